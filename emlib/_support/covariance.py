"""Covariance matrices as a kind of parameter."""

import math
from typing import Any, Self

import numpy as np

from emlib._support.checks import Array, as_array, position, refuse
from emlib._support.kinds import Kind
from emlib._support.matrices import Diagonals, shared_entries
from emlib._support.reading import in_order

FORMS = {
    "full": "any matrices",
    "shared": "the same matrix for every component",
    "diagonal": "zeros off the diagonal",
    "spherical": "multiples of the identity",
}


class Covariance(Kind):
    """A symmetric, positive definite matrix, or several.

    Parameters
    ----------
    *shape : int
        d, d for one matrix; k, d, d for k of them.
    form : {"full", "shared", "diagonal", "spherical"}
        "shared" matrices are all the same, and "spherical" ones have one variance each.
    unit : float or array
        A typical standard deviation in each column.
    floor : float or array
        A least variance in each column. A direction between columns gets its mix of those.
    """

    def __init__(self, *shape: int, form: str = "full", unit: Any = 1.0, floor: Any = 0.0) -> None:
        super().__init__(*shape)
        if len(shape) not in (2, 3) or shape[-1] != shape[-2] or None in shape:
            raise ValueError(f"The shape is {shape}: give (d, d), or (k, d, d).")
        self._form, d = checked_form(form), shape[-1]
        self.entries = shared_entries(d, form in ("full", "shared"))
        self.unit, self._floor = np.full(d, unit), np.full(d, floor)
        self.has_floor = bool(self._floor.any())

    def check(self, name: str, value: Any) -> Any:
        """As for any kind. It may also be one variance or k, one matrix, or k diagonals."""
        given, entries = self._read(name, value), self.entries
        for index in map(tuple, np.argwhere(~entries.widths(given).all(axis=-1))):
            least = given[index][entries.diagonal].min()
            advice = "every variance must be positive"
            raise ValueError(f"{position(name, index)} has the variance {least:g}: {advice}.")
        advice = "is not positive definite: shrink its off-diagonal entries"
        self._fault(name, entries.is_flat(given), advice)
        scale = 1e-6 * entries.outer(entries.widths(given))
        allowed = self.restricted(given, np.eye(len(given))[0])
        self._fault(name, (abs(given - allowed) > scale).any(axis=-1), self._unsuited())
        advice = "has a variance under the floor: start it wider"
        self._fault(name, (abs(self.lifted(allowed) - allowed) > scale).any(axis=-1), advice)
        if self.held is not None:
            advice = "is not what fixed holds it at, so start it there"
            self._fault(name, (abs(allowed - entries.of(self.held)) > scale).any(-1), advice)
        return self.impose(entries.matrices(allowed))

    def to_free(self, value: Any) -> Array:
        """Cholesky factors of what lies above the floor, with logs on their diagonals."""
        entries = self.entries
        spare = (entries.of(value) - entries.of_variances(self._floor)) / entries.outer(self.unit)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.has_floor:  # What is left of a variance at the floor is rounding.
                above = entries.of(value) * (1 - 1e-12)
                spare[(self.lifted(above) != above).any(axis=-1)] = 0
            roots = np.sqrt(spare)
            if entries.correlated:
                inside = spare.any(axis=-1)
                roots[inside] = entries.of(np.linalg.cholesky(entries.matrices(spare[inside])))
            roots[..., entries.diagonal] = np.log(roots[..., entries.diagonal])
        return roots[..., self.is_free()]

    def step(self, old: Any, new: Any) -> float:
        """Against the new standard deviations."""
        entries = self.entries
        before, after = entries.of(old), entries.of(new)
        return float(abs((after - before) / entries.outer(entries.widths(after))).max())

    def value_at(self, coordinates: Array) -> Any:
        entries = self.entries
        coordinates[..., entries.diagonal] = np.exp(coordinates[..., entries.diagonal])
        spare = coordinates**2
        if entries.correlated:
            roots = np.tril(entries.matrices(coordinates))
            spare = entries.of(roots @ roots.mT)
        value = spare * entries.outer(self.unit) + entries.of_variances(self._floor)
        if self._form == "spherical":
            value[...] = value[..., :1]
        elif self._form == "shared" and len(self.shape) == 3:
            value[...] = value[..., :1, :]
        return entries.matrices(value)

    def restricted(self, values: Array, weights: Array) -> Array:
        """The best entries of this form, given the best of all and their counts."""
        if self._form == "spherical":
            return values.mean(axis=-1, keepdims=True).repeat(self.entries.d, axis=-1)
        if self._form == "shared" and values.ndim == 2:
            return np.stack([(weights[:, None] / weights.sum() * values).sum(axis=0)] * len(values))
        return values

    def lifted(self, values: Array) -> Array:
        """The best entries that respect the floor: in its units, no eigenvalue is under 1."""
        entries = self.entries
        if not self.has_floor or not entries.correlated:
            return np.maximum(values, self._floor) if self.has_floor else values
        units = entries.outer(np.sqrt(self._floor))
        sizes, axes = np.linalg.eigh(entries.matrices(values / units))
        return values + units * entries.of(axes * np.maximum(1 - sizes, 0)[..., None, :] @ axes.mT)

    def _read(self, name: str, value: Any, gaps: bool = False) -> Array:
        entries, stack, d = self.entries, self.shape[:-2], self.shape[-1]
        full = self._form in ("full", "shared")
        value = in_order(value, self.labels, both_axes=True)
        given = as_array(name, value.array if isinstance(value, Diagonals) else value, gaps=gaps)
        if not isinstance(value, Diagonals) and given.shape in (self.shape, (d, d) * full or None):
            matrices = np.broadcast_to(given, self.shape)
            widths = np.sqrt(abs(np.nan_to_num(matrices.diagonal(0, -2, -1))))
            scale = 1e-6 * widths[..., None] * widths[..., None, :]
            advice = "is not symmetric: make it equal to its transpose"
            self._fault(name, (abs(matrices - matrices.mT) > scale).any(axis=(-2, -1)), advice)
            if not full:
                stray = abs(matrices * (1 - np.eye(d))) > scale
                self._fault(name, stray.any(axis=(-2, -1)), self._unsuited())
            return entries.of(matrices + matrices.mT) / 2
        if given.shape in ((), (1,), stack, (*stack, 1)) or (
            not full and given.shape == (*stack, d)
        ):
            return entries.of_variances(np.broadcast_to(given.T, (d, *stack)).T)
        short = f"{(d, d)} for one matrix" if full else f"{(*stack, d)} for the diagonals"
        advice = (
            f"{self.shape}, or {short}, or {stack[0]} variances"
            if stack
            else f"an array of shape {d} × {d}"
        )
        raise ValueError(f"{name} has shape {given.shape}: give {advice}.")

    def _unsuited(self) -> str:
        return f'does not suit covariance="{self._form}": give {FORMS[self._form]}'

    def _fault(self, name: str, bad: Any, words: str) -> None:
        if np.count_nonzero(bad):
            raise ValueError(f"{position(name, np.argwhere(bad)[0])} {words}.")

    def is_free(self) -> Any:
        free = np.ones((*self.shape[:-2], len(self.entries.rows)), bool)
        if self._form == "spherical":
            free[..., 1:] = False
        elif self._form == "shared" and free.ndim == 2:
            free[1:] = False
        return free if self.held is None else free & np.isnan(self.entries.of(self.held))

    def impose(self, value: Any) -> Any:
        if self.held is None:
            return value
        held = self.entries.of(self.held)
        return self.entries.matrices(np.where(np.isnan(held), self.entries.of(value), held))

    def holding(self, name: str, values: Any) -> Self:
        if isinstance(values, list | tuple) and len(self.shape) == 3:  # None for a whole matrix
            like = next((np.shape(each) for each in values if each is not None), ())
            values = [np.full(like, np.nan) if each is None else each for each in values]
        held = self._read(name, values, gaps=True)
        loose = np.isnan(held[..., self.entries.diagonal])
        held[loose.all(axis=-1) & ~np.nan_to_num(held).any(axis=-1)] = np.nan
        free = np.atleast_2d(np.isnan(held.ravel() if self._form == "shared" else held))
        if self._form != "diagonal" and (free.any(axis=1) != free.all(axis=1)).any():
            raise ValueError(
                f'{name} holds part of a matrix, and with covariance="{self._form}" the M step '
                "then has no formula. Hold whole matrices, or use a diagonal covariance."
            )
        roomy = self.entries.of_variances(np.full(self.shape[-1], 1 + self._floor.max()))
        self.check(name, self.entries.matrices(np.where(np.isnan(held), roomy, held)))
        return self.but(held=self.entries.matrices(held))

    def limits(self) -> tuple[Any, Any]:
        entries, shape = self.entries, self.is_free().shape
        low = np.where(entries.copies == 1, self._floor.take(entries.rows), -math.inf)
        return entries.matrices(np.broadcast_to(low, shape)), entries.matrices(
            np.full(shape, np.inf)
        )


def checked_form(form: Any) -> str:
    if not isinstance(form, str) or form not in FORMS:
        raise ValueError(f"covariance is {form!r}: give one of {list(FORMS)}.")
    return form


def as_floor(value: Any, d: int, columns: Any = None) -> Array:
    floor = as_array("floor", in_order(value, columns))
    floor = as_array("floor", floor, (d,)) if floor.ndim else np.full(d, floor)
    if floor.any():
        refuse("floor", floor, floor <= 0, "give a variance above 0 for every column")
    return floor
