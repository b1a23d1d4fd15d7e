"""The rows of a regression: reading them, and coordinates in which their sums lose few digits."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from emlib._support.checks import EPSILON, Array, as_points, name_columns, refuse
from emlib._support.kinds import Kind
from emlib._support.reading import Labels, beside, cells

_DEPENDENT = 1e-9  # A column that the others give to nine digits says nothing of its own.


def read_rows(x: ArrayLike | None, y: ArrayLike) -> tuple[Array, Array, Labels]:
    """x as n × p, y as n values in the order of x, and the names of the columns of x."""
    values, _ = as_points("y", beside("y", y, "x", x))
    if values.shape[1] != 1:
        raise ValueError(f"y has shape {values.shape}: give one value for each row, and x first.")
    x = np.empty((len(values), 0)) if x is None else list(x) if isinstance(x, Iterator) else x
    raw = cells("x", x).array
    table, names = (np.empty(raw.shape), None) if raw.shape[1:] == (0,) else as_points("x", x)
    if len(table) != len(values):
        raise ValueError(
            f"x has {len(table)} rows and y has {len(values)}: give a row of x for each value of y."
        )
    return table, values[:, 0], names


def typical(deviations: Array, noise: float = 0) -> float:
    """The median size of those that exceed `noise`, or 0 if none does."""
    sizes = abs(deviations)[abs(deviations) > noise]
    return float(np.median(sizes)) if len(sizes) else 0.0


class Coefficients(Kind):
    """An intercept and slopes. Their free coordinates are a shift from a rough, robust fit.

    Sums of raw squares cancel when there is an offset, a close fit or a wild value. So y is taken
    as its residual from the rough fit, in units of a typical one, and x in a nearly orthogonal
    basis. Medians set all of these, since an outlier would carry a mean away.
    """

    def __init__(self, x: Array, y: Array, names: Labels, least_unit: float) -> None:
        super().__init__(size := 1 + x.shape[1])
        if len(y) < size + (not least_unit):
            raise ValueError(
                f"y has {len(y)} value(s), too few for {size} coefficient(s) and a scale. "
                "Give more rows, or fewer columns of x."
            )
        self._middle = np.median(x, axis=0)
        self._widths = np.array([typical(column) for column in (x - self._middle).T])
        if (constant := np.ptp(x, axis=0) <= 4 * EPSILON * abs(self._middle)).any():
            raise ValueError(
                f"x is constant in {name_columns(np.flatnonzero(constant), names)}, and the model "
                "has an intercept already. Keep only columns that vary, or give x=None."
            )
        self._turn = self._orthogonalising(self._standardised(x), names)
        basis = self._standardised(x) @ self._turn
        unscale = np.diag(1 / np.append(1, self._widths))
        unscale[0, 1:] = -self._middle / self._widths
        self._from_shift = unscale @ self._turn

        # Each row is divided by its length, so that one with a wild x has no more say than another.
        level, lengths = np.median(y), np.linalg.norm(self._standardised(x), axis=1)
        self.rough = self._from_shift @ _rough_fit(basis / lengths[:, None], (y - level) / lengths)
        self.rough[0] += level
        terms = abs(y) + abs(self.rough[0]) + abs(x) @ abs(self.rough[1:])
        #: The size of a residual that is only rounding, and that of a typical one.
        self.noise = 4 * EPSILON * (float(np.median(terms)) + typical(y - level))
        misses = self._misses(x, y)
        misses[abs(misses) <= np.maximum(4 * EPSILON * terms, self.noise)] = 0
        self.unit = max(_middling(misses, size) or typical(misses), least_unit)
        if not self.unit:
            raise ValueError(
                f"y {'follows exactly from x' if size > 1 else 'is constant'}, so the scale would "
                "be 0. Give data with some noise, or a least squared scale with floor=."
            )

    def rows(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The basis and the target: a residual, in units, is target − basis @ shift."""
        misses = self._misses(x, y)
        advice = "it is too far from the rest to square, so correct or remove it"
        refuse("y", y, abs(misses) / 1e100 > self.unit, advice)
        return self._standardised(x) @ self._turn, misses / self.unit

    def least_squares(self, xx: Array, xy: Array, near: Array) -> Array:
        """The coefficients that solve the normal equations, found as a correction to `near`."""
        shift = self.shift(near)
        best = shift + solve(xx, xy - xx @ shift)
        new = self.shifted(best)
        # Rounding a huge intercept can cost more than the step gains.
        after, before = self.shift(new) - best, shift - best
        return new if after @ xx @ after < before @ xx @ before else near.copy()

    def shift(self, coefficients: Array) -> Array:
        moved = (coefficients - self.rough) / self.unit
        standardised = moved * np.append(1, self._widths)
        standardised[..., 0] += moved[..., 1:] @ self._middle
        return np.asarray(standardised @ self._turn_back.T)

    def shifted(self, shift: Array) -> Array:
        return np.asarray(self.rough + self.unit * (shift @ self._from_shift.T))

    def coordinates(self, value: Array) -> Array:
        return self.shift(value)

    def value_at(self, coordinates: Array) -> Array:
        return self.shifted(coordinates)

    def _misses(self, x: Array, y: Array) -> Array:
        return np.asarray(y - self.rough[0] - x @ self.rough[1:])

    def _standardised(self, x: Array) -> Array:
        table = (x - self._middle) / self._widths
        refuse("x", x, abs(table) > 1e100, "it is too far from the rest, so correct or remove it")
        return np.column_stack([np.ones(len(x)), table])

    def _orthogonalising(self, table: Array, names: Labels) -> Array:
        triangle = np.asarray(np.linalg.qr(_tamed(table) / np.sqrt(len(table)), mode="r"))
        _, sizes, directions = np.linalg.svd(triangle)
        # A large offset leaves a column fewer digits with which to differ from the others.
        least = max(_DEPENDENT, 4 * EPSILON * (abs(self._middle) / self._widths).max(initial=0))
        involved = abs(directions[sizes <= least, 1:]).max(axis=0, initial=0) > 1e-5
        if involved.sum() > 1:
            raise ValueError(
                f"In x, {name_columns(np.flatnonzero(involved), names)} are linearly dependent: "
                "one follows from the rest and the intercept, so no slopes are best. Drop one."
            )
        self._turn_back = triangle
        return np.linalg.inv(triangle)


def _tamed(table: Array) -> Array:
    """Rows of length 1, so that no far-out row decides alone."""
    return np.asarray(table / np.linalg.norm(table, axis=1, keepdims=True))


def _middling(misses: Array, size: int) -> float:
    """The median size, leaving out the `size` least, which a fit can always bring to 0."""
    others = np.sort(abs(misses))[min(size, len(misses) - 1) :]
    return float(others[(len(others) - 1) // 2])


def _rough_fit(basis: Array, y: Array) -> Array:
    """Reweighted least squares from a flat line, with the median residual as its scale."""
    fit = np.zeros(basis.shape[1])
    for _ in range(20):
        misses = y - basis @ fit
        if not (width := 2 * _middling(misses, len(fit))):
            break
        roots = width / np.hypot(width, misses)
        rows = basis * roots[:, None]
        fit += solve(rows.T @ rows, rows.T @ (misses * roots))
    return fit


def solve(gram: Array, moments: Array) -> Array:
    """The normal equations. A direction that has no weight gets 0."""
    sizes = np.sqrt(gram.diagonal()) + (gram.diagonal() == 0)
    scaled = gram / sizes / sizes[:, None]
    return np.asarray(np.linalg.lstsq(scaled, moments / sizes, rcond=None)[0] / sizes)
