"""A mixture of normals whose parameters are hidden too, so that spare components empty.

The posterior is replaced by q(labels) q(weights, means, covariances), and each step makes one of
those two factors the best for the other::

    E step   r[i, k] ∝ exp E[log weights[k] + log N(x[i]; means[k], covariances[k])]
    M step   the posterior of the parameters, as if the expected counts had been seen
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np

from emlib._support.checks import Array, as_number
from emlib._support.declared import Declared, any_form_of_params
from emlib.exponential import NormalMembers
from emlib.models._starts import mixtures as starts
from emlib.models.gaussian_mixture import GaussianMixture, GaussianParams
from emlib.special import digamma, log_gamma, posterior

__all__ = ["VariationalMixture", "VariationalStats"]

# Above this, the last digits of the Dirichlet's constant outweigh the last gains of a run.
_MOST_CONCENTRATION = 1e5


class VariationalStats(NamedTuple):
    """Sums over the points, weighted by the responsibilities r.

    y is a point in the prior's own coordinates, in which the data have mean 0 and covariance I.
    """

    counts: Array  # Σ r, shape (k,)
    sums: Array  # Σ r y, shape (k, d)
    squares: Array  # Σ r y yᵀ, shape (k, d, d)


class _Factor(NamedTuple):
    """q(parameters), in the prior's coordinates: a Dirichlet, and k normal-Wisharts."""

    alpha: Array  # of the Dirichlet
    beta: Array  # how many points each mean is worth
    nu: Array  # each Wishart's degrees of freedom
    means: Array
    precisions: Array  # expected
    log_weights: Array  # expected
    log_dets: Array  # expected, of the precisions


class VariationalMixture(Declared):
    """A Bayesian mixture of at most k normals in d dimensions, fitted by mean field.

    `trace.objective` is the ELBO, a lower bound on log p(data), with all its constants. It has two
    terms. `trace.log_likelihood` is the first alone, in which each log-density is averaged over the
    uncertain parameters; it is not the likelihood of any one mixture. `log_prior` is the second.

    The parameters are (weights, means, covariances), as for `GaussianMixture`, and either model
    takes the other's. Here they describe a distribution: the expected weights, the expected means,
    and the inverses of the expected precisions. Its width follows from `counts`.

    Parameters
    ----------
    data : array or DataFrame
        n rows of d values, or n values.
    components : int
        k. One that is not needed ends with no points, and with the prior's mean.
    concentration : float
        Of the weights' Dirichlet prior, for each component. Below 1 it favours few components.
    floor : float or array
        A least variance, for all columns or for each. The prior already prevents a collapse.

    Notes
    -----
    The other priors are the defaults of scikit-learn's `BayesianGaussianMixture`. Each precision
    is Wishart, with d degrees of freedom and the inverse of the data's covariance as its scale.
    Each mean is normal about the data's mean, and is worth one point.

    Examples
    --------
    >>> import emlib
    >>> model = VariationalMixture(emlib.data.faithful.DATA, components=6)
    >>> sorted(emlib.em(model).params.weights.round(3).tolist())
    [0.0, 0.0, 0.0, 0.0, 0.357, 0.643]
    """

    variational = True

    @any_form_of_params
    def e_step(self, params: GaussianParams) -> tuple[VariationalStats, float]:
        """Bayes' rule on the expected log-densities. Returns the ELBO's data term as well."""
        r, heights = self._posterior(params)
        squares = np.array([(self._y.T * each) @ self._y for each in r])
        return VariationalStats(r.sum(axis=1), r @ self._y, squares), float(heights.sum())

    def m_step(self, stats: VariationalStats, params: object = None) -> GaussianParams:
        """Add the prior's imaginary data to the expected statistics."""
        counts, sums, squares = stats
        alpha, d = self.concentration + counts, len(self._centre)
        means = sums / (1 + counts)[:, None]
        scatters = np.eye(d) + squares - sums[:, :, None] * means[:, None, :]
        covariances = self._root @ (scatters / (d + counts)[:, None, None]) @ self._root.T
        members = NormalMembers(
            self._centre + means @ self._root.T, (covariances + covariances.mT) / 2
        )
        return GaussianParams(alpha / alpha.sum(), *self._plain.setup.floored(members))

    @any_form_of_params
    def log_prior(self, params: GaussianParams) -> float:
        """The ELBO's other term: minus the KL divergence of q(parameters) from the prior."""
        q, d = self._factor(params), len(self._centre)
        prior = np.full(self.components, self.concentration)
        of_weights = _log_beta(prior) - _log_beta(q.alpha) + (q.alpha - prior) @ q.log_weights
        distances = np.einsum("ki,kij,kj->k", q.means, q.precisions, q.means)
        of_means = (d * (1 / q.beta - 1 + np.log(q.beta)) + distances) / 2
        scales = np.linalg.slogdet(q.precisions)[1] - d * np.log(q.nu)
        of_precisions = (
            _log_wishart(np.array([d]), 0, d)
            - _log_wishart(q.nu, scales, d)
            + ((q.nu - d) * q.log_dets + np.trace(q.precisions, axis1=1, axis2=2) - q.nu * d) / 2
        )
        return -float(of_weights + of_means.sum() + of_precisions.sum())

    def __init__(
        self, data: Any, components: int, concentration: float = 1e-3, *, floor: Any = 0
    ) -> None:
        self.concentration = as_number("concentration", concentration)
        if not 1e-100 <= self.concentration <= _MOST_CONCENTRATION:
            raise ValueError(
                f"concentration is {self.concentration:g}: give a number from 1e-100 to "
                f"{_MOST_CONCENTRATION:g}, such as 0.001."
            )
        data = list(data) if isinstance(data, Iterator) else data
        try:  # Without the floor, since the prior needs data that spread in every direction.
            plain = GaussianMixture(data, components)
        except ValueError as error:
            raise ValueError(str(error).replace(', or use covariance="diagonal"', "")) from None
        self.data, self.components, self.columns = plain.data, plain.components, plain.columns
        self._plain = GaussianMixture(data, components, floor=floor)
        self.parameters, self._centre = self._plain.parameters, plain.centre
        self._root = np.linalg.cholesky(np.atleast_2d(np.cov(self.data.T)))
        self._whiten = np.linalg.inv(self._root)
        self._y = (self.data - self._centre) @ self._whiten.T
        self._log_unit = -np.log(np.sqrt(2 * np.pi) * self._root.diagonal()).sum()

    @any_form_of_params
    def counts(self, params: Any) -> Array:
        """How many points each component has learned from; shape (k,)."""
        return np.maximum(self._alpha(params.weights) - self.concentration, 0)

    def responsibilities(self, params: Any) -> Array:
        """q(labels); shape (n, k)."""
        return self._posterior(self.check_params(params))[0].T

    @any_form_of_params
    def expected_log_likelihood(self, stats: VariationalStats, params: GaussianParams) -> float:
        """Q, averaged over q(parameters) as well."""
        q = self._factor(params)
        cross = q.means[:, :, None] * (stats.counts[:, None] * q.means - 2 * stats.sums)[:, None]
        distances = np.sum(q.precisions * (stats.squares + cross))
        return float(stats.counts @ self._peaks(q) - distances / 2)

    def check_params(self, params: Any) -> GaussianParams:
        return GaussianParams(*self._plain.check_params(params))

    def default_start(self) -> GaussianParams:
        """Wide normals on the centres that k-means finds."""
        return GaussianParams(*starts.spread_out(self._plain, None))

    def random_start(self, rng: np.random.Generator) -> GaussianParams:
        return GaussianParams(*self._plain.random_start(rng))

    def remark(self, params: Any) -> str:
        used = np.count_nonzero(self.counts(params) >= 0.5)
        return f"Components in use: {used} of {self.components}."

    def coordinates_near(self, params: Any) -> NoReturn:
        """Refuse AIC, BIC and standard errors, which all begin by asking for these."""
        raise ValueError(
            "VariationalMixture has no AIC, BIC or standard errors: it fits a distribution over "
            "the parameters, not a maximum of the likelihood. Compare fits by their ELBO, "
            "trace.objective[-1], or fit a GaussianMixture with the components that are in use."
        )

    def _alpha(self, weights: Array) -> Array:
        return weights * (len(self.data) + self.components * self.concentration)

    def _factor(self, params: GaussianParams) -> _Factor:
        weights, means, covariances = params
        alpha, counts, d = self._alpha(weights), self.counts(params), len(self._centre)
        precisions = np.linalg.inv(self._whiten @ covariances @ self._whiten.T)
        nu = d + counts
        shortfall = digamma(_halves(nu, d)).sum(axis=1) - d * np.log(nu / 2)
        return _Factor(
            alpha,
            1 + counts,
            nu,
            (means - self._centre) @ self._whiten.T,
            precisions,
            digamma(alpha) - digamma(alpha.sum()),
            np.linalg.slogdet(precisions)[1] + shortfall,
        )

    def _peaks(self, q: _Factor) -> Array:
        """The expected log of weight times density, at each component's expected mean."""
        return np.asarray(
            q.log_weights + (q.log_dets - len(self._centre) / q.beta) / 2 + self._log_unit
        )

    @np.errstate(under="ignore")
    def _posterior(self, params: Any) -> tuple[Array, Array]:
        q = self._factor(params)
        distances = [
            np.einsum("ij,ij->i", (self._y - mean) @ precision, self._y - mean)
            for mean, precision in zip(q.means, q.precisions, strict=True)
        ]
        return posterior(self._peaks(q)[:, None] - np.array(distances) / 2)


def _halves(nu: Array, d: int) -> Array:
    return (nu[:, None] - np.arange(d)) / 2


def _log_beta(alpha: Array) -> float:
    """The logarithm of a Dirichlet's normaliser."""
    return float(log_gamma(alpha).sum() - log_gamma(alpha.sum()))


def _log_wishart(nu: Array, log_det_scale: Any, d: int) -> Array:
    """The logarithm of a Wishart's normaliser, without a term that depends on d alone."""
    gammas = log_gamma(_halves(nu, d)).sum(axis=1)
    return np.asarray(nu / 2 * (log_det_scale + d * np.log(2)) + gammas)
