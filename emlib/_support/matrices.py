"""Symmetric matrices, stored by the entries that matter."""

from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from emlib._support.checks import Array
from emlib._support.tree import Packed

FLAT = 1e-11  # A correlation matrix with an eigenvalue this small is singular but for rounding.
_MOST_DENSE = 100  # columns, past which diagonal matrices are not written out


class Diagonals(Packed, NDArrayOperatorsMixin):
    """Diagonal matrices that act as an array of shape (..., d, d), and store only `array`."""

    def __init__(self, array: Array) -> None:
        self.array, self.shape, self.ndim = array, (*array.shape, array.shape[-1]), array.ndim + 1

    def with_array(self, array: Array) -> Self:
        return type(self)(array)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if "out" in options:
            raise TypeError("These matrices are not written out: change np.array(matrices).")
        return getattr(ufunc, method)(*map(np.asarray, inputs), **options)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return self.array[..., None] * np.eye(self.shape[-1], dtype=dtype)

    def diagonal(self, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Array:
        if not offset and {axis1 % self.ndim, axis2 % self.ndim} == {self.ndim - 2, self.ndim - 1}:
            return self.array
        return np.asarray(self).diagonal(offset, axis1, axis2)

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: Any) -> Any:
        whole = self.ndim > 2 and np.ndim(index) < 2 and not isinstance(index, tuple)
        return Diagonals(self.array[index]) if whole else np.asarray(self)[index]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __repr__(self) -> str:
        return f"Diagonals({self.array!r})"


def diagonal_matrices(diagonals: Array) -> Any:
    """From shape (..., d) to (..., d, d)."""
    d = diagonals.shape[-1]
    if d > _MOST_DENSE:
        return Diagonals(diagonals)
    matrices = np.zeros((*diagonals.shape, d))
    matrices.reshape(-1, d * d)[:, :: d + 1] = diagonals.reshape(-1, d)
    return matrices


class Entries:
    """The lower triangle of d × d matrices as a vector, or else their diagonal alone."""

    def __init__(self, d: int, correlated: bool) -> None:
        self.d, self.correlated = d, correlated and d > 1
        self.rows, self.columns = np.tril_indices(d) if correlated else (np.arange(d),) * 2
        self._flat = self.rows * d + self.columns
        self.diagonal = np.flatnonzero(self.rows == self.columns)
        self.copies = np.where(self.rows == self.columns, 1.0, 2.0)  # of each, in the matrix
        if self.correlated:
            self._places = np.zeros((d, d), dtype=np.intp)
            self._places[self.rows, self.columns] = range(len(self.rows))
            self._places = np.maximum(self._places, self._places.T)

    def outer(self, vectors: Any) -> Array:
        """The entries of v vᵀ, for each vector v."""
        if not self.correlated:
            return vectors * vectors
        return vectors.take(self.rows, -1) * vectors.take(self.columns, -1)

    def of(self, matrices: Any) -> Array:
        """From [[a, b], [b, c]] to [a, b, c]."""
        if isinstance(matrices, Diagonals) and not self.correlated:
            return matrices.array
        matrices = np.asarray(matrices)
        return matrices.reshape(*matrices.shape[:-2], self.d**2).take(self._flat, -1)

    def of_variances(self, variances: Any) -> Array:
        return np.where(self.copies == 1, variances.take(self.rows, -1), 0)

    def matrices(self, entries: Array) -> Any:
        """From [a, b, c] to [[a, b], [b, c]]."""
        if self.correlated:
            return entries.take(self._places, -1)
        return diagonal_matrices(entries)

    def widths(self, entries: Array) -> Array:
        """The standard deviations."""
        return np.sqrt(np.maximum(entries.take(self.diagonal, -1), 0))

    def is_flat(self, entries: Array) -> Any:
        """Whether each one's ellipse has flattened to a line. Its variances must be positive.

        In units of the widths, the smallest eigenvalue is the variance along the shortest axis.
        """
        if not self.correlated:
            return np.zeros(entries.shape[:-1], bool)
        correlations = self.matrices(entries / self.outer(np.sqrt(entries.take(self.diagonal, -1))))
        return np.linalg.eigvalsh(correlations)[..., 0] <= FLAT


shared_entries = lru_cache(8)(Entries)
