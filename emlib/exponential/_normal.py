"""The normal, for rows of numbers and for single ones: chapter 9's formulas.

There are K members and n points, each of d numbers.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from emlib._support.checks import Array, Mask
from emlib._support.covariance import Covariance, checked_form
from emlib._support.kinds import Positive, Real, Stacked
from emlib._support.matrices import diagonal_matrices
from emlib.exponential._emits import TINY, Emits
from emlib.exponential._family import Family

LOG_2_PI = math.log(2 * math.pi)
_TOO_LARGE = "that is too large to square, so change the units"


class NormalMembers(NamedTuple):
    """Shapes (K, d) and (K, d, d), whatever the kind of covariance."""

    means: Array
    covariances: Array


class NormalTotals(NamedTuple):
    """What each of K normals has seen. Two of these add up with `plus`.

    Plain sums of x and x xᵀ would say the same, but lose their digits far from the origin.
    """

    counts: Array  # N_k = Σ_i r_ik, shape (K,)
    means: Array  # μ_k = Σ_i r_ik x_i / N_k, shape (K, d)
    scatters: Array  # S_k = Σ_i r_ik (x_i − μ_k)(x_i − μ_k)ᵀ, shape (K, d, d), or its diagonals

    def plus(self, other: "NormalTotals") -> "NormalTotals":
        """The totals of both sets of data together (Chan, Golub and LeVeque's update)."""
        counts = self.counts + other.counts
        ours, theirs = ((each.counts / (counts + TINY))[:, None] for each in (self, other))
        apart = other.means - self.means
        # From the heavier side, since the other's mean may be that of no data at all.
        means = np.where(ours >= theirs, self.means + theirs * apart, other.means - ours * apart)
        between = self.squares(apart, self.counts * theirs[:, 0])
        return NormalTotals(counts, means, self.scatters + other.scatters + between)

    def times(self, factor: float) -> "NormalTotals":
        """The totals of the same data, seen `factor` times over."""
        return NormalTotals(factor * self.counts, self.means, factor * self.scatters)

    def about(self, means: Array) -> "NormalTotals":
        """With the scatters measured from other means."""
        further = self.squares(self.means - means, self.counts)
        return NormalTotals(self.counts, means, self.scatters + further)

    def squares(self, vectors: Array, counts: Array) -> Array:
        """counts[k] times the outer product of vectors[k], in the shape of `scatters`."""
        roots = vectors * np.sqrt(counts)[:, None]
        return roots**2 if self.scatters.ndim == 2 else roots[:, :, None] * roots[:, None, :]


class MultivariateNormal(Emits[NormalMembers, NormalTotals]):
    """Rows of d numbers, with params (means, covariances).

    Parameters
    ----------
    covariance : {"full", "diagonal", "spherical", "shared"}
        "diagonal" has a variance for each column, and "spherical" one for all. "shared" is full,
        and the same in every component or state.

    Examples
    --------
    >>> mean, covariance = MultivariateNormal().mle([[0, 0], [2, 2], [4, 1]])
    >>> mean.tolist(), covariance.round(2).tolist()
    ([2.0, 1.0], [[2.67, 0.67], [0.67, 0.67]])
    """

    def log_densities(self, x: Array, members: NormalMembers) -> Array:
        """log N(x_i | μ_k, Σ_k) = −(Δ² + log det(2π Σ_k)) / 2, in row k and column i."""
        deviations = x.T - members.means[:, :, None]  # x_i − μ_k, shape (K, d, n)
        roots = np.linalg.cholesky(members.covariances)  # Triangular, with L Lᵀ = Σ.
        z = np.linalg.inv(roots) @ deviations  # So Δ² = vᵀ Σ⁻¹ v is the squared length of L⁻¹ v,
        distances = np.einsum("kdn,kdn->kn", z, z)  # which is the sum of z² over the d axis.
        diagonals = roots.diagonal(axis1=1, axis2=2)  # det Σ is the product of their squares.
        log_determinants = np.log(2 * np.pi * diagonals**2).sum(axis=1)
        return -(distances + log_determinants[:, None]) / 2

    def totals(self, x: Array, responsibilities: Array, members: Any = None) -> NormalTotals:
        """N_k, and the weighted mean and scatter of the points."""
        counts = responsibilities.sum(axis=1) + TINY
        means = weighted_means(x, responsibilities / counts[:, None])
        deviations = x.T - means[:, :, None]  # (K, d, n)
        halves = deviations * np.sqrt(responsibilities)[:, None, :]  # Each factor carries √r.
        return NormalTotals(counts, means, halves @ halves.mT)  # mT transposes each matrix.

    def fit(self, totals: NormalTotals) -> NormalMembers:
        """Σ_k = S_k / N_k."""
        covariances = totals.scatters / totals.counts[:, None, None]
        if self.covariance != "full":
            covariances = _restricted(self.covariance, covariances, totals.counts)
        return NormalMembers(totals.means, covariances)

    def __init__(self, covariance: str = "full") -> None:
        self.covariance = checked_form(covariance)

    takes_rows = True
    support = _TOO_LARGE

    def possible(self, x: Array) -> Mask:
        return (x >= -1e150) & (x <= 1e150)

    def declaration(self, width: int) -> Any:
        return NormalMembers(Real(width), Covariance(width, width, form=self.covariance))  # type: ignore[arg-type]

    def log_likelihood(self, totals: NormalTotals, members: NormalMembers) -> float:
        scatters = totals.about(members.means).scatters
        log_determinants = np.linalg.slogdet(2 * np.pi * members.covariances)[1]
        distances = np.linalg.solve(members.covariances, scatters).trace(axis1=1, axis2=2)
        return float(-(totals.counts @ log_determinants + distances.sum()) / 2)

    def draw(self, members: NormalMembers, which: Any, rng: np.random.Generator) -> Array:
        means, covariances = members
        noise = rng.standard_normal((len(which), means.shape[1]))
        for k, root in enumerate(np.linalg.cholesky(covariances)):
            noise[which == k] @= root.T
        return np.asarray(means[which] + noise)


def weighted_means(x: Array, weights: Array) -> Array:
    """Of the rows of x, under each row of weights, which sums to 1; shape (K, d)."""
    rough = np.vecdot(weights[:, None, :], x.T)
    # The second term is 0 on paper. Far from the origin it wins back what rounding lost.
    return np.asarray(rough + np.vecdot(weights[:, None, :], x.T - rough[:, :, None]))


def _restricted(form: str, covariances: Array, counts: Array) -> Array:
    if form == "shared":
        return np.stack([np.average(covariances, axis=0, weights=counts)] * len(counts))
    return diagonal_matrices(_pooled(form, covariances.diagonal(axis1=1, axis2=2)))


def _pooled(form: str, variances: Array) -> Array:
    if form == "spherical":
        return variances.mean(axis=1, keepdims=True).repeat(variances.shape[1], axis=1)
    return variances


class DiagonalNormal(MultivariateNormal):
    """The same for a "diagonal" or "spherical" covariance, at a cost of d a point and not d²."""

    def log_densities(self, x: Array, members: NormalMembers) -> Array:
        variances = members.covariances.diagonal(axis1=1, axis2=2)
        z = (x.T - members.means[:, :, None]) / np.sqrt(variances)[:, :, None]
        log_determinants = np.log(2 * np.pi * variances).sum(axis=1)
        return -(np.einsum("kdn,kdn->kn", z, z) + log_determinants[:, None]) / 2

    def totals(self, x: Array, responsibilities: Array, members: Any = None) -> NormalTotals:
        counts = responsibilities.sum(axis=1) + TINY
        means = weighted_means(x, responsibilities / counts[:, None])
        squares = (x.T - means[:, :, None]) ** 2
        return NormalTotals(counts, means, np.vecdot(responsibilities[:, None, :], squares))

    def fit(self, totals: NormalTotals) -> NormalMembers:
        variances = _pooled(self.covariance, totals.scatters / totals.counts[:, None])
        return NormalMembers(totals.means, diagonal_matrices(variances))

    def log_likelihood(self, totals: NormalTotals, members: NormalMembers) -> float:
        variances = members.covariances.diagonal(axis1=1, axis2=2)
        distances = totals.about(members.means).scatters / variances
        return float(
            -(totals.counts[:, None] * np.log(2 * np.pi * variances) + distances).sum() / 2
        )

    def draw(self, members: NormalMembers, which: Any, rng: np.random.Generator) -> Array:
        widths = np.sqrt(members[1].diagonal(axis1=1, axis2=2))[which]
        return np.asarray(members[0][which] + widths * rng.standard_normal(widths.shape))


class Normal(Family):
    """Real numbers, with params (μ, σ²). φ(x) = (x, x²), h(x) = 1/√2π, η = (μ/σ², −1/2σ²).

    Examples
    --------
    >>> Normal().natural([3, 2]).tolist()
    [1.5, -0.25]
    """

    def features(self, x: Array) -> Array:
        return np.column_stack([x, np.square(x, dtype=float)])

    def log_base(self, x: Array) -> Array:
        return np.full(len(x), -LOG_2_PI / 2)

    def natural(self, params: Array) -> Array:
        mean, variance = self.unpack(params)
        return np.concatenate([mean / variance, -1 / (2 * variance)], axis=-1)

    def log_normaliser(self, eta: Array) -> Array:
        first, second = np.moveaxis(eta, -1, 0)
        return np.asarray(-(first**2) / (4 * second) - np.log(-2 * second) / 2)

    def match(self, moments: Array) -> Array:
        mean, square = np.split(np.asarray(moments, dtype=float), 2, axis=-1)
        variance = square - mean**2
        return np.concatenate([mean, np.where(variance > 1e-13 * square, variance, 0)], axis=-1)

    # Far from 0, x² would swamp the variance. So the three methods subtract the mean first.

    def log_densities(self, x: Array, members: Array) -> Array:
        means, variances = self.unpack(members)
        return -((x - means) ** 2 / variances + np.log(2 * np.pi * variances)) / 2

    def totals(self, x: Array, responsibilities: Array, members: Any = None) -> NormalTotals:  # type: ignore[override]
        return _ONE_COLUMN.totals(x[:, None], responsibilities)

    def fit(self, totals: NormalTotals) -> Array:  # type: ignore[override]
        return self.pack(totals.means, totals.scatters / totals.counts[:, None])

    def unpack(self, members: Any) -> tuple[Array, Array]:
        """The means and the variances, each as a column."""
        members = np.asarray(members, dtype=float)
        return members[..., :1], members[..., 1:]

    def pack(self, means: Array, variances: Array) -> Any:
        return np.concatenate([means, variances], axis=-1)

    parameters: Any = Stacked([Real(), Positive()])
    support = _TOO_LARGE

    def possible(self, x: Array) -> Mask:
        return _ONE_COLUMN.possible(x)

    def log_likelihood(self, totals: NormalTotals, members: Array) -> float:  # type: ignore[override]
        means, variances = self.unpack(members)
        distances = totals.about(means).scatters / variances
        return float(-(totals.counts[:, None] * np.log(variances) + distances).sum() / 2)

    def draw(self, members: Array, which: Any, rng: np.random.Generator) -> Array:
        means, variances = (part[which, 0] for part in self.unpack(members))
        return np.asarray(means + np.sqrt(variances) * rng.standard_normal(len(which)))

    def means(self, members: Array) -> Array:
        return self.unpack(members)[0][:, 0]


_ONE_COLUMN = DiagonalNormal("diagonal")
