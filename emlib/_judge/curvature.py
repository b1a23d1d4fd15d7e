"""The curvature of a function at its peak, by differences that choose their own steps."""

import math
from collections.abc import Callable

import numpy as np

from emlib._support.checks import Array

Drop = Callable[[Array], float]  # How far the function falls, a given step away from the peak.


def stretched(drop: Drop, directions: Array, depth: float) -> Array | None:
    """Each row, at the length at which the function bends by about `depth`; None if one never does.

    Steps chosen by what they do to the function do not depend on the units of its arguments.
    """
    steps = []
    for step in directions:
        for _ in range(60):
            bend = abs(drop(step) + drop(-step)) / 2
            if depth / 2 <= bend <= 2 * depth:
                steps.append(step)
                break
            step = step * (np.clip(math.sqrt(depth / bend), 1 / 8, 3) if bend else 3)
        else:
            return None
    return np.array(steps)


def bends(drop: Drop, steps: Array) -> Array:
    """The second derivative of `drop` along each row of `steps`."""
    return np.array([drop(step) + drop(-step) for step in steps])


def second_differences(drop: Drop, steps: Array) -> Array:
    """The Hessian of `drop`, in coordinates whose unit vectors are the rows of `steps`."""
    hessian = np.diag(bends(drop, steps))
    for i, j in zip(*np.triu_indices(len(steps), 1), strict=True):
        both = drop(steps[i] + steps[j]) + drop(-steps[i] - steps[j])
        hessian[i, j] = hessian[j, i] = (both - hessian[i, i] - hessian[j, j]) / 2
    return hessian


def is_bent(drop: Drop, step: Array, depth: float) -> bool:
    """Whether `drop`, which bends by about `depth` over `step`, does so as a parabola would."""
    return 0.1 < abs(drop(step / 10) + drop(-step / 10)) * 50 / depth < 10


def is_round(drop: Drop, steps: Array, depth: float) -> bool:
    """Whether `drop` has the Hessian 2 depth I in units of `steps`, from a few trials."""
    # The first few are the flattest and the hardest to get right. A mix of all shows other faults.
    mixes = np.random.default_rng(0).standard_normal((8, len(steps)))
    trials = np.vstack([steps[:4], mixes / np.linalg.norm(mixes, axis=1, keepdims=True) @ steps])
    found = (16 * bends(drop, trials) - bends(drop, 2 * trials)) / 12
    return bool(abs(found / (2 * depth) - 1).max() < 1e-4)


def slopes(function: Callable[[Array], Array | float], steps: Array) -> Array:
    """The derivative of `function` along each row of `steps`, from four points each."""
    near, far = (np.array([function(s) - function(-s) for s in k * steps]) for k in (1, 2))
    return np.asarray((8 * near - far) / 12)
