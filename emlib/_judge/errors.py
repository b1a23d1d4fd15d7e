"""Standard errors and covariances of the estimates, from the observed information."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from emlib._judge.boundary import heading_for_the_boundary, on_the_boundary
from emlib._judge.criteria import checked_estimate, coordinates, height
from emlib._judge.curvature import Drop, second_differences, slopes, stretched
from emlib._recorder import rounding
from emlib._support.checks import Array
from emlib._support.progress import Progress
from emlib._support.tree import flatten, number_names, unflatten
from emlib.trace import FitError

MOST_PARAMETERS = 100
NEGLIGIBLE_NATS = 0.005  # What is left to gain a tenth of a standard error from the peak.

_NO_MAXIMUM = (
    "params is not a maximum, so it has no standard errors: {}. "
    "Run emlib.em until it converges, or take the best of emlib.restarts."
)
_SADDLE = _NO_MAXIMUM.format("the likelihood curves upwards in some direction, as at a saddle")
_SLOPE = _NO_MAXIMUM.format("the likelihood is higher close by")
_SINGULAR = (
    "The information is singular, or too nearly so to measure: in some direction the likelihood "
    "is flat, so the data do not fix the parameters and there are no standard errors. "
    "Use a smaller model, such as one with fewer components."
)


class Covariances(NamedTuple):
    """`matrix[i, j]` is the covariance of the estimates called `names[i]` and `names[j]`."""

    names: tuple[str, ...]
    matrix: Array


class Errors(NamedTuple):
    """A standard error for each reported number, and why if it is 0 or NaN."""

    values: Array
    reasons: tuple[str, ...]


def errors_of(model: Any, params: Any, report: Callable[[Any], Array]) -> Errors:
    """The errors of `report(params)`, a smooth vector function, by the delta method."""
    params = checked_estimate(model, params, "standard_errors", free=True)
    values = np.hypot.reduce(abs(_moves(model, params, report)), axis=0)
    return Errors(values, tuple("" if value else "fixed" for value in values))


def standard_errors(model: Any, params: Any) -> Any:
    """The standard error of every number in `params`, a maximum, in the shape of `params`.

    The observed information is measured in the model's free coordinates (`to_free` and
    `from_free`), inverted, and carried back, so constraints are respected: two weights that sum
    to 1 get the same error, and a fixed number gets 0. With a prior, the curvature is that of the
    log posterior. For d free parameters it takes about 3d² E steps; d may be 100 at most.

    Raises
    ------
    ValueError
        In place of numbers that would mislead. It says whether `params` is on a boundary, is no
        maximum (a tenth of a standard error away will do), or has a singular information.

    Examples
    --------
    >>> import emlib
    >>> model = emlib.models.Linkage([125, 18, 20, 34])
    >>> round(standard_errors(model, emlib.em(model).params), 5)
    0.05147
    """
    params = checked_estimate(model, params, "standard_errors", free=True)
    return unflatten(np.hypot.reduce(abs(_moves(model, params)), axis=0), params)


def covariance_matrix(model: Any, params: Any) -> Covariances:
    """The covariance of every two numbers in `params`, found as by `standard_errors`.

    Examples
    --------
    >>> import emlib
    >>> model = emlib.models.Coins([5, 9, 8, 4, 7], tosses=10)
    >>> names, matrix = covariance_matrix(model, emlib.em(model).params)
    >>> names, matrix.shape
    (('θ[0]', 'θ[1]'), (2, 2))
    """
    params = checked_estimate(model, params, "covariance_matrix", free=True)
    moves = _moves(model, params)
    return Covariances(tuple(number_names(params)), moves.T @ moves)


def _moves(model: Any, params: Any, report: Callable[[Any], Array] = flatten) -> Array:
    """How all the numbers move with each of d independent errors; shape (d, numbers)."""
    to_free, from_free = coordinates(model, params)
    with np.errstate(all="ignore"), Progress("Standard errors", unit=" E steps") as progress:
        centre = np.ravel(to_free(params)).astype(float)
        if len(centre) > MOST_PARAMETERS:
            raise ValueError(
                f"The model has {len(centre):,} free parameters, too many for standard_errors, "
                f"which takes {MOST_PARAMETERS}. Use emlib.bootstrap."
            )
        if not np.isfinite(centre).all():
            raise on_the_boundary(model, params)
        if not len(centre):
            return np.zeros((1, len(report(params))))
        top = height(model, params)
        if not abs(height(model, from_free(centre)) - top) <= NEGLIGIBLE_NATS + rounding(top):
            raise ValueError("from_free(to_free(params)) is not params: make each undo the other.")

        def drop(step: Array) -> float:
            progress.advance()
            try:
                fall = top - height(model, from_free(centre + step))
            except (ValueError, ArithmeticError, FitError):
                return math.inf  # A trial step so long that it left the model.
            if fall < -NEGLIGIBLE_NATS - rounding(top):
                raise ValueError(_SLOPE)
            return fall if math.isfinite(fall) else math.inf

        try:
            creeping = heading_for_the_boundary(model, params)
        except FitError as error:
            raise ValueError(_NO_MAXIMUM.format(f"one step on, {error}".rstrip("."))) from None
        if creeping is not None:
            raise on_the_boundary(model, params, creeping)
        # Deep enough to stand clear of rounding, and shallow enough to be a parabola.
        axes = _error_axes(drop, len(centre), depth=max(5e-4, 1e-10 * abs(top)))
        if axes is None:
            # Log-odds of 15 mean a probability of 3e-7.
            far_out = abs(centre).max() > 15
            raise on_the_boundary(model, params) if far_out else ValueError(_SINGULAR)
        steps, root = axes
        return root @ slopes(lambda step: report(from_free(centre + step)), steps)


def _error_axes(drop: Drop, size: int, depth: float) -> tuple[Array, Array] | None:
    """Steps, and an R such that RᵀR is the covariance in units of them. None if it is singular."""
    steps = stretched(drop, 1e-4 * np.eye(size), depth)
    if steps is None or not np.isfinite(rough := second_differences(drop, steps)).all():
        return None
    # Measure again along the peak's own axes, or a narrow ridge would be lost in the errors.
    steps = stretched(drop, np.linalg.eigh(rough)[1].T @ steps, depth)
    if steps is None:
        return None
    near, far = second_differences(drop, steps), second_differences(drop, 2 * steps) / 4
    if near.diagonal().min() < 0:
        raise ValueError(_SADDLE)
    if not np.isfinite(near + far).all() or np.linalg.eigvalsh(near)[0] < depth / 20:
        return None
    # A parabola has one curvature at every distance. A flat top that falls later does not.
    if abs(np.linalg.eigvals(np.linalg.solve(near, far)) - 1).max() > 0.5:
        return None
    root = np.linalg.inv(np.linalg.cholesky((4 * near - far) / 3))  # Their errors cancel.
    if np.sum((root @ slopes(drop, steps)) ** 2) / 2 > NEGLIGIBLE_NATS:
        raise ValueError(_SLOPE)
    return steps, root
