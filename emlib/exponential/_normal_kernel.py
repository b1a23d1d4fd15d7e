"""The normal's densities and totals, arranged for speed and accuracy.

Usually a block's features x and x xᵀ are built once. The log-densities are then one product with
the natural parameters, and the totals are one more. That expands (x − μ)², and loses digits when
a member lies many of its own widths from the centre. In that case we subtract first.

Points and means are measured from the data's centre, and points lie along the last axis.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from emlib._support.checks import Array
from emlib._support.covariance import Entries
from emlib._support.tree import largest
from emlib.exponential._family import product

_MOST_CANCELLED = 500  # How much larger than their sum, per column, the expanded terms may be.
_LOG_ROOT_TAU = math.log(2 * math.pi) / 2


class Points:
    """A block of observations. A gap is NaN."""

    log_base = np.zeros(1)

    def __init__(self, x: Array, centre: Array, entries: Entries, has_gaps: bool) -> None:
        self.x, self._centre, self.entries, self.has_gaps = x, centre[:, None], entries, has_gaps

    @cached_property
    def centred(self) -> Array:
        return np.subtract(self.x.T, self._centre, order="C")

    @cached_property
    def features(self) -> Array:
        entries, d = self.entries, self.entries.d
        features = np.empty((1 + d + len(entries.rows), len(self.x)))
        features[0], squares = 1, features[1 + d :]
        x = np.subtract(self.x.T, self._centre, out=features[1 : 1 + d])
        if not entries.correlated:
            np.square(x, out=squares)
        for i, last in enumerate(entries.diagonal if entries.correlated else ()):
            np.multiply(x[i], x[: i + 1], out=squares[last - i : last + 1])
        return features

    @cached_property
    def patterns(self) -> tuple[Any, Any]:
        """The distinct rows of which values are seen, and each point's number among them."""
        seen, which = np.unique(~np.isnan(self.centred.T), axis=0, return_inverse=True)
        return seen, which.ravel()


class Normals:
    """K members, factored once for all the blocks."""

    def __init__(self, means: Array, covariances: Array, entries: Entries) -> None:
        self.means, self.covariances, self.entries = means, covariances, entries
        self.widths = widths = np.sqrt(covariances.take(entries.diagonal, 1))
        (k, d), volumes = means.shape, widths
        if entries.correlated:
            # Factor the correlations, so that columns in very different units cost no accuracy.
            self.correlations = entries.matrices(covariances / entries.outer(widths))
            roots = np.linalg.cholesky(self.correlations)
            self.whiten = np.linalg.inv(roots) / widths[:, None, :]
            precisions, volumes = self.whiten.mT @ self.whiten, roots.diagonal(0, 1, 2) * widths
            slopes, curvatures = (precisions @ means[..., None])[..., 0], entries.of(precisions)
        else:
            slopes, curvatures = means / covariances, 1 / covariances
        self.log_peaks = -np.add.reduce(np.log(volumes) + _LOG_ROOT_TAU, 1)
        self.curvatures = curvatures * entries.copies / -2
        constants = self.log_peaks - np.vecdot(slopes, means) / 2
        self.coefficients = np.concatenate([constants[:, None], slopes, self.curvatures], axis=1)
        terms = np.vecdot(abs(self.curvatures), entries.outer(abs(means) + widths))
        # With few members in many columns, building x xᵀ costs more than it saves.
        pays = not entries.correlated or d <= 5 * k
        self.expands = pays and largest(terms.tolist()) <= _MOST_CANCELLED * d
        self._last: tuple[Points, list[tuple[Array, Array, Array]]] | None = None

    def log_densities(self, points: Points) -> Array:
        if points.has_gaps:
            return np.array([logs for *_, logs in self.given(points)])
        if self.expands:
            return product(self.coefficients, points.features)
        gaps = points.centred - self.means[..., None]
        white = self.whiten @ gaps if self.entries.correlated else gaps / self.widths[..., None]
        return self.log_peaks[:, None] - np.einsum("kdb,kdb->kb", white, white) / 2

    def totals(self, points: Points, shares: Array) -> Array:
        """The count, Σ x, Σ x xᵀ, the same about each member's own mean, and Σ that mean."""
        if points.has_gaps:
            seen, which = points.patterns
            shares = shares * seen.any(axis=1)[which]
            filled, doubts, _ = map(np.array, zip(*self.given(points), strict=True))
            in_gaps = np.array([np.bincount(which, row) for row in shares])[:, None] @ doubts
            counts, means, scatter = self._moments(filled + self.means[..., None], shares)
            scatter += in_gaps[:, 0]
        elif self.expands and (totals := self._expanded_totals(points, shares)) is not None:
            return totals
        else:
            counts, means, scatter = self._moments(points.centred, shares)
        squares = (scatter + counts * self.entries.outer(m) for m in (means, means - self.means))
        return np.concatenate([counts, counts * means, *squares, counts * self.means], axis=1)

    def _expanded_totals(self, points: Points, shares: Array) -> Array | None:
        """None if a member turns out to be much narrower than it was."""
        totals, d, outer = product(shares, points.features.T), self.entries.d, self.entries.outer
        counts, sums, squares = totals[:, :1], totals[:, 1 : 1 + d], totals[:, 1 + d :]
        means = sums / np.maximum(counts, 1e-300)
        lost = sums * means > 0.9999 * squares.take(self.entries.diagonal, 1)
        if np.count_nonzero(lost) and (lost & (counts > 1e-6)).any():
            return None
        near = squares + counts * (outer(means - self.means) - outer(means))
        return np.concatenate([totals, near, counts * self.means], axis=1)

    def _moments(self, x: Array, shares: Array) -> tuple[Array, Array, Array]:
        """Each member's count, mean, and scatter about that mean."""
        counts = shares.sum(axis=1, keepdims=True)
        means = (x @ shares[..., None])[..., 0] / np.maximum(counts, 1e-300)
        gaps = x - means[..., None]
        if self.entries.correlated:
            gaps *= np.sqrt(shares)[:, None]  # A matrix times its own transpose is half the work.
            return counts, means, self.entries.of(gaps @ gaps.mT)
        return counts, means, (np.square(gaps, out=gaps) @ shares[..., None])[..., 0]

    def given(self, points: Points) -> list[tuple[Array, Array, Array]]:
        if self._last is None or self._last[0] is not points:
            self._last = points, [self._regress(k, points) for k in range(len(self.means))]
        return self._last[1]

    def _regress(self, k: int, points: Points) -> tuple[Array, Array, Array]:
        """Condition member k on what is seen of each point.

        Returns the completed points less its mean, the covariance that is left in each
        pattern's gaps, and the log-density of what is seen.
        """
        (patterns, which), widths = points.patterns, self.widths[k]
        seen = patterns[which]
        white = standard = np.where(seen, (points.centred.T - self.means[k]) / widths, 0)
        left, volumes = np.ones(len(self.entries.rows)), widths
        if self.entries.correlated:
            # Padding with the identity gives every pattern one shape, for NumPy to take at once.
            both = patterns[..., None] * patterns[:, None]
            roots = np.linalg.cholesky(np.where(both, self.correlations[k], np.eye(len(widths))))
            whiten, volumes = np.linalg.inv(roots) * both, roots.diagonal(0, 1, 2) * widths
            white, slopes = (
                np.einsum("bij,bj->bi", whiten[which], white),
                whiten @ self.correlations[k],
            )
            standard = np.where(seen, standard, np.einsum("bij,bi->bj", slopes[which], white))
            left = self.entries.of(self.correlations[k] - slopes.mT @ slopes)
        log_peaks = -((np.log(volumes) + _LOG_ROOT_TAU) * patterns).sum(axis=1)
        logs = log_peaks[which] - (white**2).sum(axis=1) / 2
        return (standard * widths).T, left * self.entries.outer(~patterns * widths), logs
