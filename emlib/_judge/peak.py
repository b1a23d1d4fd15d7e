"""The shape of the objective's peak: from the gradient that the E step gives, or from values."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from emlib._judge.boundary import Face
from emlib._judge.criteria import height
from emlib._judge.curvature import is_bent, is_round, second_differences, slopes, stretched
from emlib._recorder import objective, rounding
from emlib._support.checks import Array
from emlib._support.progress import Progress
from emlib._support.protocol import optional
from emlib._support.tree import flatten, unflatten
from emlib.trace import FitError

NEGLIGIBLE_NATS = 0.005  # What is left to gain a tenth of a standard error from the peak.
HIGHER_NEARBY = "the likelihood is higher close by"


def no_maximum(why: str) -> ValueError:
    return ValueError(
        f"params is not a maximum, so it has no standard errors: {why}. "
        "Run emlib.em until it converges, or take the best of emlib.restarts."
    )


class Axes(NamedTuple):
    """Rows of steps, and an R such that RᵀR is the covariance in units of them."""

    steps: Array
    root: Array


class Peak:
    """The objective within a face of the model, around the estimate."""

    def __init__(self, model: Any, face: Face, top: float, progress: Progress) -> None:
        self._model, self._face, self._top, self._progress = model, face, top, progress
        # Deep enough to stand clear of rounding, and shallow enough to be a parabola. Close to an
        # edge, that takes the second.
        self._depths = sorted({max(depth, 1e-10 * abs(top)) for depth in (5e-4, 5e-6)})[::-1]

    def drop(self, step: Array) -> float:
        self._progress.advance()
        try:
            fall = self._top - height(self._model, self._face.at(step))
        except (ValueError, ArithmeticError, FitError):
            return math.inf  # A trial step so long that it left the model.
        if fall < -NEGLIGIBLE_NATS - rounding(self._top):
            raise no_maximum(HIGHER_NEARBY)
        return fall if math.isfinite(fall) else math.inf

    def axes(self) -> Axes | None:
        """None if the information is singular."""
        for measure in self._from_gradients, self._from_values:
            for depth in self._depths:
                steps = stretched(self.drop, 1e-3 * self._face.directions, depth)
                if steps is not None and (axes := measure(steps, depth)):
                    if (
                        np.sum((axes.root @ slopes(self.drop, axes.steps)) ** 2) / 2
                        > NEGLIGIBLE_NATS
                    ):
                        raise no_maximum(HIGHER_NEARBY)
                    return axes
        return None

    def ridges(self) -> tuple[Array, Array]:
        """Steps that span the face, and the flat directions, as rows in units of those steps."""
        depth, steps = self._depths[-1], 1e-3 * self._face.directions
        bent = np.zeros(len(steps), bool)
        for k, step in enumerate(steps):
            found = stretched(self.drop, step[None], depth)
            if found is not None and is_bent(self.drop, found[0], depth):
                steps[k], bent[k] = found[0], True
        basis = np.eye(len(steps))
        if not bent.any():
            return steps, basis
        hessian = np.nan_to_num(second_differences(self.drop, steps[bent]), posinf=0, neginf=0)
        sizes, axes = np.linalg.eigh(hessian / depth)
        flat = abs(sizes) <= max(1e-4, abs(sizes).min() * bent.all())
        return steps, np.vstack([basis[~bent], axes.T[flat] @ basis[bent]])

    def _from_gradients(self, steps: Array, depth: float) -> Axes | None:
        """None if the model has no Q, or if the objective itself does not bear the result out."""
        # Nothing cancels the error of Q's differences, so they are as short as rounding allows.
        shrink = math.sqrt(3e-7 * math.sqrt(1 + abs(self._top)) / self._depths[0])
        for _ in range(2):  # A narrow ridge needs a second look, along the peak's own axes.
            information = _information(self._model, self._face, shrink * steps, self._progress)
            if information is None:
                break
            sizes, axes = np.linalg.eigh(information)
            if sizes[0] <= 0:
                break
            steps = (axes * np.sqrt(2 * depth / sizes)).T @ (shrink * steps)
            if is_round(self.drop, steps, depth):
                return Axes(steps, np.eye(len(steps)) / math.sqrt(2 * depth))
        return None

    def _from_values(self, steps: Array, depth: float) -> Axes | None:
        drop = self.drop
        if not np.isfinite(rough := second_differences(drop, steps)).all():
            return None
        # Measure again along the peak's own axes, or a narrow ridge would be lost in the errors.
        if (axes := stretched(drop, np.linalg.eigh(rough)[1].T @ steps, depth)) is None:
            return None
        near, far = second_differences(drop, axes), second_differences(drop, 2 * axes) / 4
        # A shallow look would take the least tilt of a ridge for a saddle.
        if near.diagonal().min() < 0 and depth == self._depths[0]:
            raise no_maximum("the likelihood curves upwards in some direction, as at a saddle")
        if not np.isfinite(near + far).all() or np.linalg.eigvalsh(near)[0] < depth / 20:
            return None
        # A parabola has one curvature at every distance. A flat top that falls later does not.
        if abs(np.linalg.eigvals(np.linalg.solve(near, far)) - 1).max() > 0.5:
            return None
        extrapolated = (4 * near - far) / 3  # Their errors cancel.
        return Axes(axes, np.linalg.inv(np.linalg.cholesky(extrapolated)))


def _information(model: Any, face: Face, steps: Array, progress: Progress) -> Array | None:
    """The information in units of `steps`, from 2d E steps. None if Q cannot tell.

    At the E step's own parameters, Q has the gradient of the objective. So entry (i, j) is how
    much Q's rise along step j changes, when the E step is taken at the end of step i.
    """
    if not (expected_log_likelihood := optional(model, "expected_log_likelihood")):
        return None
    params = face.at(0 * steps[0])

    def rises(start: Any, moves: Array) -> tuple[Array, float]:
        progress.advance()
        (stats, log_likelihood), numbers = model.e_step(start), flatten(start)
        ends = [start, *(unflatten(numbers + move, params) for move in moves)]
        q = np.array([objective(model, end, expected_log_likelihood(stats, end)) for end in ends])
        return q[1:] - q[0], objective(model, start, log_likelihood)

    with suppress(ValueError, ArithmeticError, FitError):
        lower = np.zeros((len(steps), len(steps)))
        for way in 1, -1:
            points = [face.at(way * step) for step in steps]
            # Adding moves costs far less than from_free. A curved family fails `is_round`.
            moves = np.array([flatten(point) for point in points]) - flatten(params)
            at_the_peak, top = rises(params, moves)
            for i, point in enumerate(points):
                at_the_point, level = rises(point, moves[:i])
                lower[i, :i] += (at_the_peak[:i] - at_the_point) / 2
                lower[i, i] += (top - level) / 2
        return lower + lower.T if np.isfinite(lower).all() else None
    return None
