"""Whether the chances of a discrete mixture's outcomes fix its parameters, as chapter 18 asks."""

import copy
import math
from itertools import product
from typing import Any

import numpy as np

from emlib.exponential import Binomial, Emits, Independent
from emlib.models import _rows

_MOST_ENTRIES = 2e7  # of a Jacobian


def why_not(model: Any) -> str:
    """Why many fits are equally good, however much data there is. Empty if they are not."""
    k, sizes = model.components, model.setup.family.outcomes(model.setup.width)
    if k == 1 or not sizes or model.labels is not None or _surely(model.setup.family, k, sizes):
        return ""
    free, patterns = sum(kind.size() for kind in model.parameters), math.prod(sizes)
    if len(sizes) == 1 or free >= patterns:
        fixable = min(free, patterns - 1)
    elif free * patterns <= _MOST_ENTRIES:
        fixable = _rank(model, sizes, free)
    else:  # Two questions make a matrix, and a matrix has many sets of factors.
        fixable = free - k * (k - 1) * (len(sizes) == 2)
    if fixable >= free:
        return ""
    return (
        f"The model is not identified: it has {free} free parameters, but the chances of its "
        f"{patterns:,} patterns of data fix only {fixable}, so many fits are equally good. Use "
        f"fewer than {k} components, or more columns."
    )


def _surely(family: Emits, k: int, sizes: list[int]) -> bool:
    """By Teicher's condition for binomials, or by Kruskal's for three groups of columns."""
    single = family.family if isinstance(family, Independent) else family
    if isinstance(single, Binomial) and single.trials >= 2 * k - 1:
        return True
    groups = [1, 1, 1]
    for size in sorted(sizes, reverse=True):
        least = groups.index(min(groups))
        groups[least] = min(groups[least] * size, k)
    return sum(groups) >= 2 * k + 2


def _rank(model: Any, sizes: list[int], free: int) -> int:
    """Of the Jacobian of every pattern's chance. It is the same at almost every point."""
    x = model.setup.family.encoded(np.array([*product(*map(range, sizes))], dtype=float))
    rows = _rows.as_rows("patterns", x, np.ones(len(x)), None, model.components)
    everything = copy.copy(model).fitting(rows)

    def chances(point: Any) -> Any:
        return np.exp(everything.bayes_rule(rows, model.from_free(point))[1])

    point = np.random.default_rng(0).normal(size=free)
    jacobian = [chances(point + step) - chances(point - step) for step in 1e-5 * np.eye(free)]
    return int(np.linalg.matrix_rank(jacobian, rtol=1e-8))
