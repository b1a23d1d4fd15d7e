"""What sort of thing a parameter is. Its checks, coordinates and step size follow from that."""

import copy
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from emlib._support.checks import Array, as_array, as_distribution, as_whole, position, refuse
from emlib._support.reading import in_order
from emlib._support.tree import largest, largest_change


class Kind:
    """A number, or an array of the given shape. A length of None is set by the start."""

    low: Any = -math.inf
    high: Any = math.inf
    #: Values that never move, with NaN for those that do.
    held: Any = None
    #: What the entries along the last axis are called, by which a pandas object is matched.
    labels: Any = None

    def __init__(self, *shape: int | None) -> None:
        self.shape: Any = tuple(n if n is None else as_whole("A length", n) for n in shape)
        if None in self.shape[1:]:
            raise ValueError(f"The shape is {shape}: only its first length may be None.")

    def check(self, name: str, value: Any) -> Any:
        """`value` as float64, or a ValueError that calls it `name`."""
        array = self.in_range(name, self.shaped(name, value))
        if self.held is not None:
            off = abs(array - self.held) > 1e-6 * np.maximum(abs(self.held), self._slack())
            refuse(name, array, off, "fixed holds it at another value, so start it there")
        return self.impose(array) if array.ndim else float(self.impose(array))

    def to_free(self, value: Any) -> Array:
        """Unconstrained coordinates, which are not finite on the boundary."""
        with np.errstate(divide="ignore", invalid="ignore"):
            coordinates = self.coordinates(np.asarray(value, dtype=float))
        return coordinates[..., self.sized(np.shape(value)).is_free()]

    def from_free(self, vector: Any) -> Any:
        """The inverse of `to_free`."""
        vector = np.asarray(vector, dtype=float)
        free = self.sized([vector.shape[-1] // max(self.sized([1]).size(), 1)]).is_free()
        coordinates = np.zeros((*vector.shape[:-1], *free.shape))
        coordinates[..., free] = vector
        value = self.impose(self.value_at(coordinates))
        return value if np.ndim(value) else float(value)

    def step(self, old: Any, new: Any) -> float:
        """The size of a change, for the stopping rule."""
        return largest_change(old, new)

    def shaped(self, name: str, value: Any, gaps: bool = False) -> Array:
        """A table with one row or one column may come flat, and None stands for a whole row."""
        value = in_order(value, self.labels)
        if gaps and self.shape[1:] and isinstance(value, list | tuple):
            like = next((np.shape(each) for each in value if each is not None), self.shape[1:])
            value = [np.full(like, np.nan) if each is None else each for each in value]
        if len(self.shape) == 2 and 1 in self.shape and isinstance(self, Real):
            value = as_array(name, value, gaps=gaps)
            value = value.reshape(self.shape) if value.shape == (max(self.shape),) else value
        return as_array(name, value, self.shape, gaps=gaps)

    def in_range(self, name: str, array: Array) -> Array:
        self.refuse_outside(name, array)
        return array

    def refuse_outside(self, name: str, array: Array) -> None:
        """Raise for an entry that is out of range. NaN passes."""

    def coordinates(self, value: Array) -> Array:
        raise NotImplementedError

    def value_at(self, coordinates: Array) -> Any:
        raise NotImplementedError

    def is_free(self) -> Any:
        """Which of the coordinates can be chosen."""
        return np.ones(self.shape, bool) if self.held is None else np.isnan(self.held)

    def size(self) -> int:
        return int(np.sum(self.is_free()))

    def _slack(self) -> Any:
        """The size beside which a start's miss of a held 0 is judged."""
        return 1.0

    def impose(self, value: Any) -> Any:
        """The best value that respects what is held, given the best of all."""
        return value if self.held is None else np.where(np.isnan(self.held), value, self.held)

    def limits(self) -> tuple[Any, Any]:
        return np.full(self.shape, self.low), np.full(self.shape, self.high)

    def but(self, **changes: Any) -> Self:
        other = copy.copy(self)
        vars(other).update(changes)
        return other

    def holding(self, name: str, values: Any) -> Self:
        held = self.shaped(name, values, gaps=True)
        self.refuse_outside(name, held)
        return self.but(held=held)

    def repeated(self, count: int) -> "Kind":
        return self.but(shape=(count, *self.shape))

    def sized(self, shape: Sequence[int]) -> Self:
        return self.but(shape=(shape[0], *self.shape[1:])) if None in self.shape else self


class Real(Kind):
    """Any numbers.

    Parameters
    ----------
    *shape : int
        Nothing for a single number.
    centre, unit : float or array
        A typical value, and a typical difference, against which a step is measured.
    """

    def __init__(self, *shape: int | None, centre: Any = 0.0, unit: Any = 1.0) -> None:
        super().__init__(*shape)
        self._centre, self.unit = as_array("centre", centre), as_array("unit", unit)
        refuse("unit", self.unit, self.unit <= 0, "give a size above 0")

    def step(self, old: Any, new: Any) -> float:
        """In units, and without what is only rounding."""
        return float(np.maximum((abs(new - old) - 4 * np.spacing(abs(new))) / self.unit, 0).max())

    def _slack(self) -> Any:
        return self.unit

    def coordinates(self, value: Array) -> Array:
        return np.asarray((value - self._centre) / self.unit)

    def value_at(self, coordinates: Array) -> Any:
        return self._centre + self.unit * coordinates


class Positive(Real):
    """Numbers above 0, such as rates and variances.

    Parameters
    ----------
    *shape : int
        Nothing for a single number.
    unit : float or array
        A typical size, against which a step is measured.
    least : float, optional
        A lower limit that may be reached, in place of a 0 that may not.
    """

    def __init__(self, *shape: int | None, unit: Any = 1.0, least: float | None = None) -> None:
        super().__init__(*shape, unit=unit)
        self.low, self._reached = least or 0.0, least is not None

    def refuse_outside(self, name: str, array: Array) -> None:
        if self._reached:
            refuse(name, array, array < self.low, f"give {self.low:g} or more")
        else:
            refuse(name, array, array <= 0, "give a number above 0")

    def coordinates(self, value: Array) -> Array:
        return np.asarray(np.log(value - self.low))

    def value_at(self, coordinates: Array) -> Any:
        return self.low + np.exp(coordinates)


class Probability(Kind):
    """Numbers from 0 to 1, each by itself. Give their shape, or nothing for a single one."""

    low, high = 0.0, 1.0

    def refuse_outside(self, name: str, array: Array) -> None:
        refuse(name, array, (array < 0) | (array > 1), "a probability lies between 0 and 1")

    def coordinates(self, value: Array) -> Array:
        return np.asarray(np.log(value) - np.log1p(-value))

    def value_at(self, coordinates: Array) -> Any:
        return np.exp(-np.logaddexp(0, -coordinates))


class Distribution(Probability):
    """Probabilities that sum to 1. Give their number, or the shape of a table of such rows."""

    def __init__(self, *shape: int | None) -> None:
        super().__init__(*shape)
        if not shape or shape[-1] is None:
            raise ValueError("Give the number of probabilities, as in Distribution(3).")

    def in_range(self, name: str, array: Array) -> Array:
        suspect = (abs(array.sum(axis=-1) - 1) > 1e-12) | (array < 0).any(axis=-1)
        for row in map(tuple, np.argwhere(suspect)):
            array[row] = as_distribution(position(name, row), array[row])
        return array

    def _moving(self) -> Any:
        return super().is_free()

    def _last(self) -> Any:
        """In each row, the last entry that moves. The coordinates are log-odds against it."""
        moving = self._moving()
        return moving & (moving.cumsum(axis=-1) == moving.sum(axis=-1, keepdims=True))

    def is_free(self) -> Any:
        return self._moving() & ~self._last()

    def coordinates(self, value: Array) -> Array:
        last = self.sized(value.shape)._last()
        return np.log(value) - np.log((value * last).sum(axis=-1, keepdims=True))

    def value_at(self, coordinates: Array) -> Any:
        weights = np.exp(coordinates - coordinates.max(axis=-1, keepdims=True))
        return weights / weights.sum(axis=-1, keepdims=True)

    def impose(self, value: Any) -> Any:
        """The free entries share what the held ones leave, in proportion."""
        if self.held is None:
            return value
        moving, held = self._moving(), np.nan_to_num(self.held)
        parts = value * moving
        parts += moving * ~parts.any(axis=-1, keepdims=True)
        left = np.maximum(1 - held.sum(axis=-1, keepdims=True), 0)
        return held + left * parts / (parts.sum(axis=-1, keepdims=True) + ~moving)

    def holding(self, name: str, values: Any) -> Self:
        other = super().holding(name, values)
        for row in np.ndindex(self.shape[:-1]):
            held = other.held[row]
            if not np.isnan(held).any() or np.nansum(held) >= 1 - 1e-12:  # No room is left.
                held[:] = as_distribution(position(name, row), np.nan_to_num(held))
        if self.held is not None:
            refuse(name, other.held, (self.held == 0) & (other.held > 0), "it can only be 0")
            other.held[self.held == 0] = 0
        return other

    def repeated(self, count: int) -> Kind:
        held = self.held if self.held is None else np.stack([self.held] * count)
        return self.but(shape=(count, *self.shape), held=held)


class Weights(Distribution):
    """A mixture's weights."""

    def step(self, old: Any, new: Any) -> float:
        """A rise counts in proportion, so that a tiny weight that grows does not seem settled."""
        return largest(
            [
                (b - a) / b if b > a else a - b
                for a, b in zip(old.tolist(), new.tolist(), strict=True)
            ]
        )

    def refuse_outside(self, name: str, array: Array) -> None:
        super().refuse_outside(name, array)
        advice = "that component would stay empty, so give it some weight or use fewer components"
        refuse(name, array, array == 0, advice)

    def in_range(self, name: str, array: Array) -> Array:
        self.refuse_outside(name, super().in_range(name, array))
        return array

    def holding(self, name: str, values: Any) -> Self:
        self.refuse_outside(name, (other := super().holding(name, values)).held)
        return other


class Stacked(Kind):
    """An array whose first axis holds one each of other kinds, such as a mean and a variance."""

    def __init__(self, parts: Sequence[Kind]) -> None:
        super().__init__(len(parts), *parts[0].shape)
        self._parts, self._axis = parts, -len(self.shape)

    def _each(self, value: Any) -> Any:
        return zip(self._parts, np.moveaxis(value, self._axis, 0), strict=True)

    def check(self, name: str, value: Any) -> Any:
        pairs = enumerate(self._each(as_array(name, value, self.shape)))
        return np.array([part.check(f"{name}[{i}]", each) for i, (part, each) in pairs])

    def to_free(self, value: Any) -> Array:
        return np.concatenate([part.to_free(each) for part, each in self._each(value)], axis=-1)

    def from_free(self, vector: Any) -> Any:
        pieces = np.split(vector, np.cumsum([part.size() for part in self._parts])[:-1], axis=-1)
        pairs = zip(self._parts, pieces, strict=True)
        return np.stack([part.from_free(each) for part, each in pairs], self._axis)

    def step(self, old: Any, new: Any) -> float:
        pairs = zip(self._each(old), self._each(new), strict=True)
        return largest([part.step(before, after) for (part, before), (_, after) in pairs])

    def size(self) -> int:
        return sum(part.size() for part in self._parts)

    def limits(self) -> tuple[Any, Any]:
        low, high = zip(*(part.limits() for part in self._parts), strict=True)
        return np.array(low), np.array(high)

    def holding(self, name: str, values: Any) -> Self:
        pairs = enumerate(self._each(self.shaped(name, values, gaps=True)))
        parts = [part.holding(f"{name}[{i}]", each) for i, (part, each) in pairs]
        return self.but(_parts=parts, held=np.array([part.held for part in parts]))

    def impose(self, value: Any) -> Any:
        if self.held is None:
            return value
        return np.stack([part.impose(each) for part, each in self._each(value)], self._axis)

    def repeated(self, count: int) -> Kind:
        return Stacked([self] * count)
