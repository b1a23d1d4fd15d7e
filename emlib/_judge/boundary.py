"""Which numbers of an estimate lie on the edge of its model, and how the rest can still move."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from emlib._judge.criteria import coordinates, height
from emlib._support import declared
from emlib._support.checks import Array, Mask
from emlib._support.covariance import Covariance
from emlib._support.kinds import Kind
from emlib._support.protocol import optional
from emlib._support.tree import flatten, number_names, tree_map, unflatten
from emlib.trace import FitError


def limits(model: Any, params: Any) -> tuple[Array, Array]:
    """The least and the most that each number may be. Without a declaration, a guess: 0 and 1."""
    if (kinds := declared.declaration(model)) is None:
        return np.zeros_like(flatten(params)), np.ones_like(flatten(params))

    def of(side: int) -> Array:
        return flatten(tree_map(lambda k, p: k.sized(np.shape(p)).limits()[side], kinds, params))

    return of(0), of(1)


def held(model: Any, params: Any, report: Callable[[Any], Array] = flatten) -> Mask:
    """Which numbers the model itself fixes, such as the zeros of a diagonal matrix."""
    to_free, from_free = coordinates(model, params)
    size = np.size(to_free(params))
    one, other = from_free(np.linspace(0.3, 0.7, size)), from_free(np.cos(range(size)))
    return np.isclose(report(one), report(other), rtol=1e-14, atol=0)


class Face(NamedTuple):
    """The part of the model in which every number that is on an edge stays there."""

    at: Callable[[Array], Any]  # The parameters, a step in free coordinates from the estimate.
    directions: Array  # Rows that span the steps within the face.
    inwards: tuple[Array, Array] | None  # Steps to the very edge, and to a hair short of it.
    gain: float  # How much higher the objective is at the edge.


class Edges:
    """The nearest limit of each number in `params`, in the order of `flatten`."""

    def __init__(self, model: Any, params: Any) -> None:
        self.model, self.params, self.numbers = model, params, flatten(params)
        low, high = limits(model, params)
        lower = abs(self.numbers - low) <= abs(high - self.numbers)
        self.limits, self._side = np.where(lower, low, high), np.where(lower, 1, -1)
        self.distances = self._distances_of(params)
        # Any nearer is lost in rounding, and has no finite coordinates.
        self._least = np.maximum(1e-11 * abs(self.limits), 1e-150)
        self._bounded = np.isfinite(self.limits) & ~held(model, params)
        self._to_free, self._from_free = coordinates(model, params)
        self._floored = False
        if (kinds := declared.declaration(model)) is None:
            self._bounded &= ~np.array([*map(self._can_cross, range(len(self.numbers)))])
        else:
            kinds = tree_map(_holding_floored, kinds, params)
            to_free = lambda other: declared.to_free(kinds, other)  # noqa: E731
            if len(to_free(params)) < len(declared.to_free(model.parameters, params)):
                self._to_free, self._floored = to_free, True
                self._from_free = lambda vector: declared.from_free(kinds, vector)
        self.reached = self._bounded & (self.distances < self._least)
        self.centre = self._scaled(self.reached, 1)

    def _can_cross(self, k: int) -> bool:
        """Whether a guessed limit is none, as 0 is for a mean."""
        inside = self.limits + self._side * self._least
        numbers = np.where(self.distances < self._least, inside, self.numbers)
        numbers[k] = self.limits[k] + 1e-6 * (self.limits[k] * 2 - 1)  # Under 0, or over 1.
        with suppress(ValueError, ArithmeticError, FitError):
            past = self._from_free(self._to_free(unflatten(numbers, self.params)))
            return not 0 <= flatten(past)[k] <= 1 and math.isfinite(height(self.model, past))
        return False

    def _distances_of(self, params: Any) -> Array:
        return abs(flatten(params) - self.limits)

    def _scaled(self, which: Mask, factor: float, room: float = 1) -> Array:
        """The free coordinates, once these numbers' distances are multiplied by `factor`."""
        distances = room * np.maximum(self.distances * factor, self._least)
        numbers = np.where(which | self.reached, self.limits + self._side * distances, self.numbers)
        return np.ravel(self._to_free(unflatten(numbers, self.params))).astype(float)

    def approached(self) -> tuple[Mask, float]:
        """The numbers on an edge or creeping to one, and the most that a leap there gains.

        EM creeps without arriving. The sign of that is that a leap on loses nothing.
        """
        model, here, top = self.model, self.centre, height(self.model, self.params)
        found, gain, leaps = self.reached.copy(), 0.0, []
        if optional(model, "m_step") and len(here):
            onward = model.m_step(model.e_step(self.params)[0], self.params)
            step = np.ravel(self._to_free(onward)) - here
            if not found.any() and 1e-9 < abs(step).max() < math.inf:
                leaps.append((5 * step / abs(step).max(), -1e-7))
        for k in np.flatnonzero(self._bounded & ~found):
            with suppress(ValueError, ArithmeticError, FitError):
                leap = self._scaled(np.arange(len(found)) == k, 0.01) - here
                leaps.append((leap, -1e-7 if self.distances[k] < 1e-6 else 1e-9))
        for leap, least_gain in leaps:
            with suppress(ValueError, ArithmeticError, FitError):
                near = self._from_free(here + leap)
                # A family may undo most of a leap, so ask that it does near an edge.
                nearer = np.maximum(self.distances / 20, 2 * self._least)
                nearing = self._bounded & ~self.reached & (self._distances_of(near) < nearer)
                if nearing.any() and (rise := height(model, near) - top) >= least_gain:
                    further = height(model, self._from_free(here + 2 * leap)) - top
                    if further >= rise - 1e-7:
                        found, gain = found | nearing, max(gain, further)
        return found, gain

    def face(self) -> Face:
        def at(step: Array) -> Any:
            return self._from_free(self.centre + step)

        (found, gain), directions = self.approached(), np.eye(len(self.centre))
        if not (found.any() or self._floored):
            return Face(at, directions, None, 0.0)
        if found.any() and len(directions):
            # How each coordinate changes the logarithms of the distances that are to stay put.
            ratios = [
                self._distances_of(at(step))[found] / self._distances_of(at(-step))[found]
                for step in 0.01 * directions
            ]
            effects = np.nan_to_num(np.log(ratios) / 0.02, posinf=0, neginf=0)
            involved = abs(effects).max(axis=1) > 1e-6
            axes, sizes, _ = np.linalg.svd(effects[involved])
            harmless = axes.T[np.count_nonzero(sizes > 0.02) :]
            directions = np.vstack([directions[~involved], harmless @ directions[involved]])
        there, short = (self._scaled(found, 1e-20, room) - self.centre for room in (1, 1000))
        return Face(at, directions, (there, short), gain)

    def refusal(self) -> ValueError:
        """For an estimate that the boundary leaves no room to vary. It names the nearest edge."""
        k = np.where(self._bounded, self.distances, math.inf).argmin()
        there = self.distances[k] <= 1e-12 * abs(self.limits[k])
        where = f": {number_names(self.params)[k]} is {self.limits[k]:g}"
        return ValueError(
            f"The estimate lies on the boundary of the model{where}"
            f"{'' if there else ', or all but'}. The likelihood has no rounded peak there, so "
            "there are no standard errors. Use a prior or a smaller model."
        )


def _holding_floored(kind: Kind, value: Any) -> Kind:
    """A full matrix meets its floor in a direction and not in an entry, so all of it is held."""
    if not (isinstance(kind, Covariance) and kind.has_floor and kind.entries.correlated):
        return kind
    lower = kind.entries.of(value) * (1 - 1e-9)
    floored = (kind.lifted(lower) != lower).any(axis=-1)[..., None, None]
    return kind.but(held=np.where(floored, value, np.nan if kind.held is None else kind.held))


def stuck(model: Any, params: Any, refits: Array) -> tuple[str, ...]:
    """The names of the numbers that are all but on an edge, and that no refit took away from it."""
    numbers, (low, high) = flatten(params), limits(model, params)
    distances = np.minimum(abs(numbers - low), abs(high - numbers))
    farthest = np.minimum(abs(refits - low), abs(high - refits)).max(axis=0)
    # A number may be tiny and sound, but then some refits lie further out.
    near = distances < 1e-4
    there = near & (farthest <= distances)
    # Or a refit set off, too slowly to get anywhere. Then ask the likelihood, if the model can say.
    if (near & ~there).any() and optional(model, "to_free"):
        with suppress(FitError), np.errstate(all="ignore"):
            for distance in distances[Edges(model, params).approached()[0]]:
                there |= near & np.isclose(distances, distance, rtol=1e-3, atol=0)
    return tuple(name for name, each in zip(number_names(params), there, strict=True) if each)
