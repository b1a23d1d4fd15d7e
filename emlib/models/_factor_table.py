"""The table of a factor analysis, read once: its columns' units, and its rows in those units."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emlib._support.checks import EPSILON, Array, name_columns
from emlib._support.covariance import as_floor
from emlib._support.reading import Labels
from emlib.exponential import MultivariateNormal


def read_table(data: ArrayLike, gaps: bool) -> tuple[Array, Labels]:
    x, names = MultivariateNormal().read("data", data, gaps)
    size, spare = min(x.shape), abs(x.shape[0] - x.shape[1])
    # A printed matrix may have a few more rows or columns, such as the means. A small table
    # could have a symmetric corner by chance.
    corners = x[:size, :size], x[-size:, -size:]
    if size >= (5 if spare else 3) and spare <= 3 and any(map(_is_matrix_of_pairs, corners)):
        raise ValueError(
            "data looks like a correlation or covariance matrix, whose rows are no "
            "observations. Give the table that it was computed from, with a row for each case."
        )
    return x, names


def _is_matrix_of_pairs(square: Array) -> bool:
    """Symmetric, or one half of that, with a positive diagonal."""
    sizes = np.sqrt(abs(square.diagonal()))
    halved = len(square) > 3 and not (np.triu(square, 1).any() and np.tril(square, -1).any())
    symmetric = (abs(square - square.T) <= 1e-6 * sizes * sizes[:, None]).all()
    return bool((square.diagonal() > 0).all() and (symmetric or halved))


class Columns:
    """Each column's centre, the spread that it is divided by, and its least noise.

    Spherical noise needs one spread and one floor for all.
    """

    @np.errstate(all="ignore")
    def __init__(self, data: Array, names: Labels, floor: ArrayLike, spherical: bool) -> None:
        self._names = names
        floors = as_floor(floor, data.shape[1], names)
        self.floor: Array = floors.max() if spherical else floors
        deviations = data - data[0]  # So that the mean of a constant column is exact.
        self.centre: Array = data[0] + (offset := deviations.mean(axis=0))
        deviations -= offset
        spread = np.sqrt(np.einsum("ij,ij->j", deviations, deviations) / len(data))
        constant = (spread <= 2 * EPSILON * abs(self.centre)) & (floors == 0)
        if constant.any():  # Or their squares were too small to hold.
            constant &= np.ptp(data, axis=0) <= 1e6 * EPSILON * abs(self.centre)
        self.spread: Array = np.maximum(spread, np.sqrt(floors))
        if spherical:
            self.spread[:] = np.hypot.reduce(self.spread) / len(spread) ** 0.5
            constant[:] = constant.all()
        if constant.any():
            raise ValueError(
                f"data is constant in {self.named(constant)}, so the noise there would be 0. "
                "Keep only columns that vary, or set a floor."
            )
        if (extreme := ~((self.spread > 1e-100) & (self.spread < 1e100))).any():
            raise ValueError(
                f"data is too large or too small to square in {self.named(extreme)}: "
                "change the units."
            )

    def named(self, which: NDArray[np.bool_]) -> str:
        if which.all():
            return "every column"
        found = np.flatnonzero(which)
        return name_columns(found[:8], self._names) + ", among others" * (len(found) > 8)


class Rows:
    """The standardised rows, as few as give the same steps, and their sums."""

    def __init__(self, x: Array, count: int) -> None:
        self.x, self.count = x, float(count)
        #: How many rows of the data each row of x stands for.
        self.each = count / len(x)
        self.mean: Array = x.mean(axis=0)
        self.sums: Array = self.count * self.mean
        self.squares: Array = self.each * np.einsum("ij,ij->j", x, x)

    @classmethod
    @np.errstate(under="ignore")
    def of(cls, data: Array, columns: Columns) -> Self:
        x = data - columns.centre
        x /= columns.spread
        if len(x) <= 2 * x.shape[1]:
            return cls(x, len(x))
        x -= (mean := x.mean(axis=0))
        return cls.like(mean, x.T @ x / len(x), len(x))

    @classmethod
    def like(cls, mean: Array, covariance: Array, count: int) -> Self:
        """2d rows with this mean and covariance, which is all that the steps can see."""
        try:
            root = np.linalg.cholesky(covariance).T
        except np.linalg.LinAlgError:  # Some columns follow from others.
            values, vectors = np.linalg.eigh(covariance)
            root = (vectors * np.sqrt(np.maximum(values, 0))).T
        return cls(mean + np.sqrt(len(mean)) * np.vstack([root, -root]), count)
