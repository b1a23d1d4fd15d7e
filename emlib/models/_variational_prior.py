"""The variational mixture's prior: how it is chosen, and what the ELBO needs of it."""

from typing import NamedTuple

import numpy as np

from emlib._support.checks import Array, as_number
from emlib.exponential import NormalMembers
from emlib.exponential._normal import NormalTotals
from emlib.models._rows import Rows
from emlib.models._starts.variational import within_clusters
from emlib.special import digamma, log_gamma

# Above this, the last digits of the Dirichlet's constant outweigh the last gains of a run.
_MOST_CONCENTRATION = 1e5


class Prior(NamedTuple):
    """A Dirichlet for the weights, and one normal-Wishart, of d degrees of freedom, for all."""

    alpha: float  # imaginary points for each weight
    beta: float  # imaginary points for each mean,
    centre: Array  # and where they lie
    scatter: Array  # Ψ, of the d imaginary points for each covariance

    @property
    def columns(self) -> int:
        return len(self.centre)

    @property
    def imaginary(self) -> NormalTotals:
        return NormalTotals(np.array([self.beta]), self.centre[None], self.scatter[None])

    def divergence(self, counts: Array, members: NormalMembers) -> float:
        """KL(q ∥ prior), for the q that has learned these members from so many points each."""
        d, before = self.columns, np.full(len(counts), self.alpha)
        alpha, beta, nu = self.alpha + counts, self.beta + counts, d + counts
        log_weights = digamma(alpha) - digamma(alpha.sum())
        of_weights = _log_beta(before) - _log_beta(alpha) + counts @ log_weights

        whiten = np.linalg.inv(np.linalg.cholesky(members.covariances))
        distances = np.sum((whiten @ (members.means - self.centre)[:, :, None]) ** 2, axis=(1, 2))
        of_means = d * (self.beta / beta - 1 + np.log(beta / self.beta)) + self.beta * distances

        root = whiten @ np.linalg.cholesky(self.scatter)  # Triangular, and its square is C⁻¹ Ψ.
        log_ratio = 2 * np.log(root.diagonal(axis1=1, axis2=2)).sum(axis=1) - d * np.log(nu)
        of_precisions = (
            np.sum(root**2, axis=(1, 2))
            - d * (nu + log_ratio)
            + counts * digamma(halves(nu, d)).sum(axis=1)
            - 2 * _log_gamma_ratio(nu, d)
        )
        return float(of_weights + (of_means + of_precisions).sum() / 2)

    def log_evidence(self, groups: NormalTotals) -> Array:
        """Each group's term in log p(data, labels), less what is the same for all labellings."""
        d, counts, both = self.columns, groups.counts, groups.plus(self.imaginary)
        of_weights = log_gamma(self.alpha + counts) - log_gamma(self.alpha)
        before, after = (np.linalg.slogdet(each)[1] for each in (self.scatter, both.scatters))
        of_members = d * np.log(self.beta / both.counts) + d * before - (d + counts) * after
        return np.asarray(of_weights + of_members / 2 + _log_gamma_ratio(d + counts, d))


def as_prior(name: str, concentration: float, rows: Rows, components: int) -> Prior:
    """As `VariationalMixture` describes them."""
    alpha = as_number("concentration", concentration)
    if not 1e-100 <= alpha <= _MOST_CONCENTRATION:
        raise ValueError(
            f"concentration is {alpha:g}: give a number from 1e-100 to "
            f"{_MOST_CONCENTRATION:g}, such as 0.001."
        )
    if not isinstance(name, str) or name not in ("clusters", "scikit-learn"):
        raise ValueError(f'prior is {name!r}: give "clusters" or "scikit-learn".')
    x, frequencies, d = rows.x, rows.frequencies, rows.x.shape[1]
    centre, size = np.average(x, axis=0, weights=frequencies), max(frequencies.sum(), len(x))
    total = np.cov(x.T, aweights=frequencies, bias=True).reshape(d, d) * size / (size - 1)
    if name == "scikit-learn":
        return Prior(alpha, 1.0, centre, total)

    def expecting(within: Array, alpha: float) -> Prior:
        return Prior(alpha, float(d / np.linalg.solve(within, total).trace()), centre, d * within)

    # The pieces merge under α = 1, so that the user's α changes the weights' prior alone.
    within = within_clusters(rows, components, lambda rough: expecting(rough, 1).log_evidence)
    return expecting(within, alpha)


def halves(nu: Array, d: int) -> Array:
    """(ν − j) / 2 for j from 0 to d − 1, in a row for each ν."""
    return (nu[:, None] - np.arange(d)) / 2


def _log_beta(alpha: Array) -> float:
    """The logarithm of a Dirichlet's normaliser."""
    return float(log_gamma(alpha).sum() - log_gamma(alpha.sum()))


def _log_gamma_ratio(nu: Array, d: int) -> Array:
    """log Γ_d(ν / 2) − log Γ_d(d / 2), from the normalisers of two Wisharts."""
    return np.asarray((log_gamma(halves(nu, d)) - log_gamma(halves(np.array([d]), d))).sum(axis=1))
