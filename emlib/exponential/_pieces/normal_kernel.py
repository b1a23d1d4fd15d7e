"""The normal's densities and totals for large data. The tests hold it to the plain formulas.

A block's features x and x xᵀ are built once. The log-densities are then one product with the
natural parameters, and the totals are one more. That expands (x − μ)², and loses digits when a
member lies many of its own widths from the data's centre. Then the plain family takes over.
"""

from functools import partial
from typing import Any

import numpy as np

from emlib._support.checks import Array
from emlib._support.matrices import Entries
from emlib._support.tree import largest
from emlib.exponential._emits import TINY, Emits
from emlib.exponential._normal import LOG_2_PI, NormalMembers, NormalTotals
from emlib.exponential._pieces.remembered import Remembered
from emlib.exponential._pieces.wrappers import Wrapper
from emlib.special import product

_MOST_CANCELLED = 500  # How much larger than their sum, per column, the expanded terms may be.


class TunedNormal(Wrapper[NormalMembers, NormalTotals]):
    def __init__(self, family: Emits, centre: Array, entries: Entries, diagonal: bool) -> None:
        self.family, self.centre, self.entries, self.diagonal = family, centre, entries, diagonal
        self._features = Remembered(partial(_features, centre, entries))
        self._coefficients = Remembered(partial(_coefficients, entries))

    def log_densities(self, x: Array, members: NormalMembers) -> Array:
        means, covariances = members
        spreads = covariances if self.entries.correlated else covariances.diagonal(0, 1, 2)
        if (coefficients := self._coefficients(self.centre, means, spreads)) is None:
            return self.family.log_densities(x, members)
        return product(coefficients, self._features(x))

    def totals(self, x: Array, responsibilities: Array, members: Any) -> NormalTotals:
        entries, d = self.entries, self.entries.d
        totals = product(responsibilities, self._features(x).T)
        counts, sums, squares = totals[:, :1] + TINY, totals[:, 1 : 1 + d], totals[:, 1 + d :]
        means = sums / counts
        lost = sums * means > 0.9999 * squares.take(entries.diagonal, 1)
        if np.count_nonzero(lost) and (lost & (counts > 1e-6)).any():
            return self.family.totals(x, responsibilities, members)
        scatters = squares - counts * entries.outer(means)
        scatters = scatters if self.diagonal else entries.matrices(scatters)
        return NormalTotals(counts[:, 0], self.centre + means, scatters)


def _features(centre: Array, entries: Entries, x: Array) -> Array:
    """A row of ones, then x from the centre, then the entries of x xᵀ; a column for each point."""
    d = entries.d
    features = np.empty((1 + d + len(entries.rows), len(x)))
    features[0], squares = 1, features[1 + d :]
    centred = np.subtract(x.T, centre[:, None], out=features[1 : 1 + d])
    if not entries.correlated:
        np.square(centred, out=squares)
        return features
    for i, last in enumerate(entries.diagonal):
        np.multiply(centred[i], centred[: i + 1], out=squares[last - i : last + 1])
    return features


@np.errstate(over="ignore", invalid="ignore")
def _coefficients(entries: Entries, centre: Array, means: Array, spreads: Array) -> Array | None:
    """Of the features, in each member's log-density. None if they would cancel too many digits."""
    means = means - centre
    if entries.correlated:
        roots = np.linalg.cholesky(spreads)
        whiten = np.linalg.inv(roots)
        precisions, volumes = whiten.mT @ whiten, roots.diagonal(0, 1, 2)
        slopes, curvatures = (precisions @ means[..., None])[..., 0], entries.of(precisions)
        widths = np.sqrt(spreads.diagonal(0, 1, 2))
    else:
        widths = volumes = np.sqrt(spreads)
        slopes, curvatures = means / spreads, 1 / spreads
    curvatures = curvatures * entries.copies / -2
    terms = np.vecdot(abs(curvatures), entries.outer(abs(means) + widths))
    if not largest(terms.tolist()) <= _MOST_CANCELLED * entries.d:
        return None
    constants = -(np.log(volumes) + LOG_2_PI / 2).sum(axis=1) - np.vecdot(slopes, means) / 2
    return np.concatenate([constants[:, None], slopes, curvatures], axis=1)
