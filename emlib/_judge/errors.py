"""Standard errors and covariances of the estimates, from the observed information."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from emlib._judge.boundary import Edges, Face, held
from emlib._judge.criteria import checked_estimate, height
from emlib._judge.curvature import slopes
from emlib._judge.peak import HIGHER_NEARBY, NEGLIGIBLE_NATS, Axes, Peak, no_maximum
from emlib._recorder import rounding
from emlib._support.checks import Array, Mask
from emlib._support.progress import Progress
from emlib._support.tree import flatten, number_names, unflatten
from emlib.trace import FitError

Report = Callable[[Any], Array]

MOST_PARAMETERS = 300
_MOST_NAMED = 4

FIXED, ON_THE_BOUNDARY = "fixed", "on the boundary"
NOT_IDENTIFIED, BESIDE_A_RIDGE = "not identified", "another is not identified"


class Covariances(NamedTuple):
    """`matrix[i, j]` is the covariance of the estimates called `names[i]` and `names[j]`."""

    names: tuple[str, ...]
    matrix: Array


class Errors(NamedTuple):
    """A standard error for each reported number, and why if it is 0 or NaN."""

    values: Array
    reasons: tuple[str, ...]


def errors_of(model: Any, params: Any, report: Report) -> Errors:
    """The errors of `report(params)`, a smooth vector function, by the delta method.

    A number has 0 if it is "fixed", and NaN if it is "on the boundary". If some are "not
    identified", all that are not fixed have NaN. There is no warning.
    """
    params = checked_estimate(model, params, "standard_errors", free=True)
    moves, reasons = _moves(model, params, report)
    return Errors(_lengths(moves), reasons)


def standard_errors(model: Any, params: Any) -> Any:
    """The standard error of every number in `params`, a maximum, in the shape of `params`.

    The observed information is measured in the model's free coordinates (`to_free` and
    `from_free`), inverted, and carried back, so constraints are respected: two weights that sum
    to 1 get the same error, and a fixed number gets 0. With a prior, the curvature is that of the
    log posterior. For d free parameters, 300 at most, it takes some 10d E steps and d² values of
    Q. Without `expected_log_likelihood`, or where Q is too coarse a guide, it takes 3d² E steps.

    A number on the boundary, such as a probability of 0, gets NaN, and a warning names it. The
    other errors are those of the model with that number held there.

    Raises
    ------
    ValueError
        In place of numbers that would mislead. It says whether `params` is no maximum (a tenth of
        a standard error away will do), is wholly on a boundary, or has a singular information.
        Then it names the numbers that are not identified.

    Examples
    --------
    >>> import emlib
    >>> model = emlib.models.Linkage([125, 18, 20, 34])
    >>> round(standard_errors(model, emlib.em(model).params), 5)
    0.05147
    """
    params = checked_estimate(model, params, "standard_errors", free=True)
    return unflatten(_lengths(_moves_with_warning(model, params)), params)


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
    moves = _moves_with_warning(model, params)
    return Covariances(tuple(number_names(params)), moves.T @ moves)


def _lengths(moves: Array) -> Array:
    return np.asarray(np.hypot.reduce(abs(moves), axis=0))


def _moves_with_warning(model: Any, params: Any) -> Array:
    moves, reasons = _moves(model, params, flatten)

    def named(reason: str) -> str:
        names = [n for n, each in zip(number_names(params), reasons, strict=True) if each == reason]
        more = f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
        return ", ".join(names[:_MOST_NAMED]) + more

    if NOT_IDENTIFIED in reasons or BESIDE_A_RIDGE in reasons:
        raise ValueError(
            "The information is singular, or nearly so: the data do not identify "
            f"{named(NOT_IDENTIFIED) or 'the parameters'}. There are no standard errors. "
            "Use a smaller model, such as one with fewer components."
        )
    if ON_THE_BOUNDARY in reasons:
        if all(reasons):
            with np.errstate(all="ignore"):
                raise Edges(model, params).refusal()
        warnings.warn(
            f"On the boundary, so with NaN for an error: {named(ON_THE_BOUNDARY)}. "
            "The other errors take that as known.",
            stacklevel=3,
        )
    return moves


@np.errstate(all="ignore")
def _moves(model: Any, params: Any, report: Report) -> tuple[Array, tuple[str, ...]]:
    """How the numbers move with each of d independent errors, (d, numbers), and why if not."""
    face, top = _face(model, params)
    if not len(face.directions):
        fixed = held(model, params, report)
        why = np.where(fixed, FIXED, ON_THE_BOUNDARY).tolist()
        return np.where(fixed, 0, np.nan)[None], tuple(why)
    with Progress("Standard errors", unit=" E steps") as progress:
        peak = Peak(model, face, top, progress)
        axes = peak.axes()
        steps, ridges = (axes.steps, None) if axes else peak.ridges()
    axes = axes or Axes(steps, 100 * np.eye(len(steps)))  # Only to see what moves at all.
    changes = slopes(lambda step: report(face.at(step)), steps)
    moves = axes.root @ changes
    reasons = np.full(moves.shape[1], "", object)
    if ridges is not None:
        along = _lengths(ridges @ changes) > 0.01 * _lengths(changes)
        reasons[:], reasons[along] = BESIDE_A_RIDGE, NOT_IDENTIFIED
    reasons[~moves.any(axis=0)] = FIXED
    reasons[_on_the_boundary(face, report, axes)] = ON_THE_BOUNDARY
    reasons[held(model, params, report)] = FIXED
    moves[:, reasons != ""] = np.nan
    moves[:, reasons == FIXED] = 0
    return moves, tuple(reasons)


def _face(model: Any, params: Any) -> tuple[Face, float]:
    """Where the estimate can still move, and the objective there."""
    edges = Edges(model, params)
    if len(edges.centre) > MOST_PARAMETERS:
        raise ValueError(
            f"The model has {len(edges.centre):,} free parameters, too many for standard_errors, "
            f"which takes {MOST_PARAMETERS}. Use emlib.bootstrap."
        )
    if not np.isfinite(edges.centre).all():
        raise edges.refusal()
    try:
        face = edges.face()
    except FitError as error:
        raise no_maximum(f"one step on, {error}".rstrip(".")) from None
    top = height(model, face.at(np.zeros_like(edges.centre)))
    if not abs(height(model, params) - top) <= NEGLIGIBLE_NATS + rounding(top):
        if edges.reached.any():
            raise edges.refusal()
        raise ValueError("from_free(to_free(params)) is not params: make each undo the other.")
    if face.gain > 0.5:  # The edge is still a standard error away.
        raise no_maximum(HIGHER_NEARBY)
    return face, top


def _on_the_boundary(face: Face, report: Report, axes: Axes) -> Mask:
    """The reported numbers whose error vanishes at the very edge: a hair's move from it is more."""
    if face.inwards is None:
        return np.zeros(len(report(face.at(0 * axes.steps[0]))), bool)
    there, short = face.inwards
    errors = _lengths(axes.root @ slopes(lambda step: report(face.at(there + step)), axes.steps))
    values = report(face.at(there))
    return np.asarray(~(errors > abs(report(face.at(short)) - values) + 1e-12 * abs(values)))
