"""Chapter 10's theorem: the five parts of an exponential family give the three methods."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from emlib._support.checks import Array, Mask
from emlib.exponential._emits import TINY, Emits
from emlib.special import log_product, product


class FeatureTotals(NamedTuple):
    """What each of K members has seen."""

    counts: Array  # N_k = Σ_i r_ik, shape (K,)
    sums: Array  # T_k = Σ_i r_ik φ(x_i), shape (K, D)


class Family(Emits[Array, FeatureTotals]):
    """An exponential family, p(x | η) = h(x) exp(η · φ(x)) / Z(η). To add one, write five methods.

    `params` are a member's usual parameters, such as a rate. Each method works along the last
    axes, so that it can serve many members at once. For standard errors and BIC, also declare
    `parameters`; for sampling, also write `draw`.

    Examples
    --------
    >>> import emlib
    >>> class Waiting(Family):  # p(x) = exp(−x / mean) / mean
    ...     parameters = emlib.Positive()
    ...     def features(self, x): return x[:, None]
    ...     def log_base(self, x): return np.where(x >= 0, 0, -np.inf)
    ...     def natural(self, mean): return -1 / mean[..., None]
    ...     def log_normaliser(self, eta): return -np.log(-eta[..., 0])
    ...     def match(self, moments): return moments[..., 0]
    >>> float(Waiting().mle([1, 2, 6]))
    3.0
    """

    def log_densities(self, x: Array, members: Array) -> Array:
        """log h(x) + η · φ(x) − log Z(η), with a row for each member."""
        eta = self.natural(members)  # (K, D)
        exponents = log_product(eta, self.features(x).T)  # eta @ features.T, shape (K, n)
        return self.log_base(x) + exponents - self.log_normaliser(eta)[:, None]

    def totals(self, x: Array, responsibilities: Array, members: Array | None) -> FeatureTotals:
        """Each member's expected count, and its expected sum of features."""
        counts = responsibilities.sum(axis=1)
        sums = product(responsibilities, self.features(x))  # responsibilities @ features
        return FeatureTotals(counts, sums)

    def fit(self, totals: FeatureTotals) -> Array:
        """Give each member the moments T_k / N_k."""
        return np.asarray(self.match(totals.sums / (totals.counts[:, None] + TINY)))

    @abstractmethod
    def features(self, x: Array) -> Array:
        """φ(x): from shape (n,) to (n, D)."""

    @abstractmethod
    def log_base(self, x: Array) -> Array:
        """log h(x), shape (n,); −∞ for a value that no member can give."""

    @abstractmethod
    def natural(self, params: Array) -> Array:
        """η, along a last axis of length D."""

    @abstractmethod
    def log_normaliser(self, eta: Array) -> Array:
        """log Z(η): from shape (..., D) to (...)."""

    @abstractmethod
    def match(self, moments: Array) -> Array:
        """The params that give φ the expected value `moments`, which has shape (..., D)."""

    def log_likelihood(self, totals: FeatureTotals, members: Array) -> float:
        """Σ_k (η_k · T_k − N_k log Z(η_k)), which leaves out the sum of log h."""
        eta = self.natural(members)
        exponents = totals.sums * np.where(totals.sums == 0, 0, eta)  # 0 cancels even log 0.
        return float(exponents.sum() - totals.counts @ self.log_normaliser(eta))

    def possible(self, x: Array) -> Mask:
        return np.isfinite(self.log_base(x)) & np.isfinite(self.features(x)).all(axis=1)

    def inside(self, members: Array) -> Mask:
        with np.errstate(all="ignore"):
            eta = self.natural(members)
            return np.isfinite(eta).all(axis=-1) & np.isfinite(self.log_normaliser(eta))
