"""A normal on rows with gaps: chapter 13's regression of what is missing on what is seen."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from emlib._support.checks import Array, Mask
from emlib.exponential._emits import Emits
from emlib.exponential._normal import LOG_2_PI, NormalMembers, NormalTotals
from emlib.exponential._pieces.remembered import Remembered
from emlib.exponential._pieces.wrappers import Wrapper, cuts


class Conditioned(NamedTuple):
    """One normal, given what is seen of each of n rows."""

    filled: Array  # the rows, with every gap at its expected value; shape (n, d)
    doubts: Array  # for each pattern of gaps, the covariance that is left in them, or its diagonal
    pattern: Any  # each row's pattern; shape (n,)
    log_densities: Array  # of what is seen; shape (n,)

    def total_doubt(self, weights: Array) -> Array:
        """Σ_i weights[i] C_i, where C_i is the covariance that is left in row i."""
        return np.tensordot(np.bincount(self.pattern, weights), self.doubts, 1)


def conditioned(x: Array, mean: Array, covariance: Array) -> Conditioned:
    """Rows with the same gaps share one regression. `covariance` may be a vector of variances."""
    seen = ~np.isnan(x)
    patterns, pattern = _patterns(seen)
    widths = np.sqrt(covariance if covariance.ndim == 1 else covariance.diagonal())
    standard = np.where(seen, (x - mean) / widths, 0)
    if covariance.ndim == 1:  # Then what is seen says nothing about the gaps.
        white, expected, volumes, doubts = standard, standard, widths, ~patterns * covariance
    else:
        # Padding with the identity gives every pattern one shape, for NumPy to take at once.
        correlation = covariance / np.outer(widths, widths)
        both = patterns[:, :, None] & patterns[:, None, :]
        roots = np.linalg.cholesky(np.where(both, correlation, np.eye(len(mean))))
        whiten, volumes = np.linalg.inv(roots) * both, roots.diagonal(0, 1, 2) * widths
        white, slopes = np.einsum("nij,nj->ni", whiten[pattern], standard), whiten @ correlation
        expected = np.einsum("nij,ni->nj", slopes[pattern], white)
        explained = slopes.mT @ slopes * np.outer(widths, widths)
        doubts = (covariance - explained) * (~patterns[:, :, None] & ~patterns[:, None, :])
    log_peaks = -((np.log(volumes) + LOG_2_PI / 2) * patterns).sum(axis=1)
    log_densities = log_peaks[pattern] - (white**2).sum(axis=1) / 2
    return Conditioned(np.where(seen, x, mean + expected * widths), doubts, pattern, log_densities)


def conditioned_in_blocks(x: Array, mean: Array, covariance: Array) -> Iterator[Conditioned]:
    """A block of rows at a time, since every row may need a matrix of its own."""
    size = max(2**20 // covariance.size, 1)
    return (conditioned(x[rows], mean, covariance) for rows in cuts(len(x), size))


def _patterns(seen: Mask) -> tuple[Mask, Any]:
    """The distinct rows, and each row's number among them. As bytes they sort far faster."""
    packed = np.ascontiguousarray(np.packbits(seen, axis=1))
    _, first, which = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], True, True)
    return seen[first], which


def completed_totals(family: Emits, rows: Conditioned, weights: Array) -> NormalTotals:
    """One member's expected totals: those of the filled rows, with the doubt in the gaps added."""
    totals: NormalTotals = family.totals(rows.filled, weights[None], None)
    return totals._replace(scatters=totals.scatters + rows.total_doubt(weights))


def _each_conditioned(x: Array, means: Array, covariances: Array) -> list[Conditioned]:
    return [conditioned(x, *member) for member in zip(means, covariances, strict=True)]


class NormalWithGaps(Wrapper[NormalMembers, NormalTotals]):
    """It scores the part of each row that is seen, and adds up expected totals."""

    def __init__(self, family: Emits, diagonal: bool, pooled: NormalMembers) -> None:
        self.family, self.diagonal, self.pooled = family, diagonal, pooled
        self._conditioned = Remembered(_each_conditioned)

    def log_densities(self, x: Array, members: NormalMembers) -> Array:
        return np.array([rows.log_densities for rows in self._given(x, members)])

    def totals(self, x: Array, responsibilities: Array, members: Any) -> NormalTotals:
        weights = responsibilities * ~np.isnan(x).all(axis=1)
        given = (
            self._given(x, self.pooled) * len(weights)
            if members is None
            else self._given(x, members)
        )
        each = [completed_totals(self.family, *pair) for pair in zip(given, weights, strict=True)]
        return NormalTotals(*map(np.concatenate, zip(*each, strict=True)))

    def _given(self, x: Array, members: NormalMembers) -> list[Conditioned]:
        means, covariances = members
        return self._conditioned(
            x, means, covariances.diagonal(0, 1, 2) if self.diagonal else covariances
        )
