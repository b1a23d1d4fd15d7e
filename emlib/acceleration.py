"""SQUAREM: take two EM steps, see where they are heading, and jump there.

The method is scheme S3 of R. Varadhan and C. Roland (2008), with the jump's length capped as in
their R package. That package lets the likelihood fall a little. Here a jump that gains less than
a plain step gets one more jump to recover, and otherwise both are thrown away.
"""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from emlib._recorder import Keep, Recorder, objective, rounding
from emlib._support.protocol import (
    Model,
    check_limits,
    checked_e_step,
    checked_m_step,
    checked_start,
    optional,
    require,
)
from emlib._support.tree import add, flatten, frozen, largest_change, scale, tree_map
from emlib.trace import FitError, Trace

__all__ = ["squarem"]

_GROWTH = 4.0
_STILL_SLOW = "The data say little about some parameter: use a smaller model, or a prior."
_REFUSALS = (ValueError, ArithmeticError, FitError)


class _Point(NamedTuple):
    params: Any
    stats: Any
    log_likelihood: float
    objective: float


def squarem(
    model: Model,
    start: Any = None,
    tol: float = 1e-8,
    max_iter: int | None = None,
    *,
    keep: Keep = "auto",
) -> Trace:
    """As `em`, for any model, but in far fewer E steps when EM is slow.

    One iteration is two EM steps, a jump, and one more EM step, all twice if the jump lost
    height; `trace.evaluations` counts every E step. It stops as `em` does, when a plain step is
    at most `tol`. The objective never falls, and every estimate comes out of an M step. A jump
    stays where the model's `check_params` allows; without that method, no parameter may jump
    across 0 or 1. Where there are several maxima, it need not reach the same one as `em`.

    Examples
    --------
    >>> from emlib.data import hasselblad
    >>> from emlib.models import PoissonMixture
    >>> model = PoissonMixture(hasselblad.NOTICES, 2, hasselblad.DAYS)
    >>> squarem(model, start=([0.3, 0.7], [1, 2.5])).params.rates.round(3).tolist()
    [1.256, 2.663]
    """
    require(model, "squarem", "e_step", "m_step")
    check_limits(tol, max_iter)
    measure, cap = optional(model, "change", largest_change), 1.0
    with Recorder(model, keep, counted=True) as run:
        run.evaluations = -1  # As in `em`, scoring the start is not counted.

        def visit(params: Any) -> _Point:
            run.evaluations += 1
            snapshot = frozen(params)  # Unlike `em`, we still need it after the next M step.
            stats, log_likelihood = checked_e_step(model, params)
            return _Point(snapshot, stats, log_likelihood, objective(model, params, log_likelihood))

        here, converged = visit(checked_start(model, start)), False
        while True:
            run.record(here.params, here.log_likelihood)
            run.change = run.change if converged else math.inf  # Only a plain step can end a run.
            if trace := run.ended(tol, max_iter, _STILL_SLOW):
                return trace
            one = visit(_m_step(model, here))
            converged = measure(here.params, one.params) <= tol
            if converged or not one.objective >= here.objective - rounding(here.objective):
                here = one  # If the plain step fell, the recorder must see it: no jump may hide it.
            else:
                here, cap = _leap(model, visit, here, one, cap)
    return run.trace("interrupted")


def _leap(model: Any, visit: Any, here: _Point, one: _Point, cap: float) -> tuple[_Point, float]:
    """The next point, and the next cap on a jump's length. `one` is one EM step from `here`."""
    two = _m_step(model, one)
    # Near the top, gains are below the last digits of the objective.
    to_beat = one.objective - 4 * math.ulp(one.objective)
    with suppress(*_REFUSALS), np.errstate(all="ignore"):
        landed, longer = _jump(model, visit, here.params, one.params, two, cap)
        if landed.objective < to_beat:
            # A long jump along a curved ridge lands beside it. The next one usually climbs back.
            after = visit(_m_step(model, landed))
            steps = landed.params, after.params, _m_step(model, after)
            landed, longer = _jump(model, visit, *steps, longer)
        if to_beat <= landed.objective < math.inf:
            return landed, longer
    return visit(two), max(1.0, cap / _GROWTH)


def _jump(
    model: Any, visit: Any, zero: Any, one: Any, two: Any, cap: float
) -> tuple[_Point, float]:
    """Extrapolate three successive estimates, then settle with one EM step."""
    step = tree_map(np.subtract, one, zero)
    bend = tree_map(np.subtract, tree_map(np.subtract, two, one), step)
    length = max(1.0, min(_norm(step) / _norm(bend) if _norm(bend) else cap, cap))
    next_cap = cap * _GROWTH if length == cap else cap
    while length > 1.01:  # A jump of length 1 lands on `two`.
        aim = add(zero, add(scale(step, 2 * length), scale(bend, length**2)))
        if (aim := _allowed(model, aim, two)) is not None:
            settled = _m_step(model, visit(aim))
            checked_start(model, settled)  # Raises if the jump led out of the model after all.
            return visit(settled), next_cap
        length, next_cap = (1 + length) / 2, cap
    return visit(two), next_cap


def _allowed(model: Any, params: Any, sound: Any) -> Any:
    """`params` in the model's own form, or None if they lie outside the model."""
    if not optional(model, "check_params"):
        crossed = tree_map(lambda a, b: (a * b < 0) | ((a - 1) * (b - 1) < 0), params, sound)
        if flatten(crossed).any():
            return None
    try:
        return checked_start(model, params)
    except _REFUSALS:
        return None


def _m_step(model: Any, point: _Point) -> Any:
    # A writable copy, since a reader's M step may work in place.
    return checked_m_step(model, point.stats, scale(point.params, 1.0))


def _norm(tree: Any) -> float:
    return float(np.linalg.norm(flatten(tree)))
