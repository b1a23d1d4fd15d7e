"""A mixture of normals whose parameters are hidden too, so that spare components empty.

The posterior is replaced by q(labels) q(weights, means, covariances), and each step makes one of
those two factors the best for the other. They are the lines of chapter 22's box.

Tables have a row for each of the K components, and a column for each of the n points.
"""

from collections.abc import Iterator
from functools import reduce
from typing import Any, NoReturn

import numpy as np

from emlib._support.checks import Array
from emlib._support.declared import Declared, any_form_of_params
from emlib._support.tree import add
from emlib.exponential import MultivariateNormal, NormalMembers
from emlib.exponential._normal import NormalTotals
from emlib.models._rows import Rows
from emlib.models._starts import variational as starts
from emlib.models._variational_prior import as_prior, halves
from emlib.models.gaussian_mixture import GaussianMixture, GaussianParams
from emlib.special import digamma, posterior

__all__ = ["VariationalMixture"]

_NORMAL = MultivariateNormal()

# The data are read as for GaussianMixture, whose messages offer two options that only it has.
_OUR_ADVICE = {
    "make the model with gaps=True": "drop its row, or fit a GaussianMixture with gaps=True",
    'use covariance="diagonal"': 'fit a GaussianMixture with covariance="diagonal"',
}


class VariationalMixture(Declared):
    """A Bayesian mixture of at most K normals in d dimensions, fitted by mean field.

    `trace.objective` is the ELBO, a lower bound on log p(data), with all its constants. The run
    has no log-likelihood.

    The parameters are (weights, means, covariances), as for `GaussianMixture`, and either model
    takes the other's. Here they describe a distribution: the expected weights, the expected means,
    and the inverses of the expected precisions. Its width follows from `counts`.

    Parameters
    ----------
    data : array or DataFrame
        n rows of d values, or n values.
    components : int
        K. One that is not needed ends with no points, and with the prior's mean.
    concentration : float
        α, of the weights' Dirichlet prior, for each component. Below 1 it favours few components.
    prior : {"clusters", "scikit-learn"}
        How wide a component is expected to be; see the notes.
    frequencies : array, optional
        How often each row was seen; by default once each.
    floor : float or array
        A least variance, for all columns or for each. The prior already prevents a collapse.

    Notes
    -----
    Each component has a normal-Wishart prior: its mean gets β imaginary points at the data's
    mean, and its covariance d imaginary points with the scatter Ψ. Both choices take β and Ψ from
    the data, whose covariance is T, so a shift or a change of units changes nothing.

    "clusters" expects components as wide as the data's clusters, and means spread as widely as
    the data: Ψ = d W and β = d / trace(W⁻¹ T). W is the covariance within rough clusters, plus
    that of the data's rounding. To find them, k-means cuts the data into at most max(K, 10)
    pieces, which are merged as far as BIC favours. So every K up to 10 has the same prior. This
    is empirical Bayes: the ELBO treats the prior as given, although the data chose it.

    "scikit-learn" is the default of its `BayesianGaussianMixture`: Ψ = T and β = 1. It adds the
    spread between the clusters to each of them, and so merges small ones that lie far apart.

    A cluster needs enough points to pay for its own covariance, about 10 in one column and 20 to
    50 in ten. Neighbours that are a hundred times narrower than the other clusters may merge.

    Examples
    --------
    >>> import emlib
    >>> model = VariationalMixture(emlib.data.faithful.DATA, components=6)
    >>> sorted(emlib.em(model).params.weights.round(2).tolist())
    [0.0, 0.0, 0.0, 0.0, 0.36, 0.64]
    """

    variational = True

    @any_form_of_params
    def e_step(self, params: GaussianParams) -> tuple[NormalTotals, float]:
        """Statistics add up, so large data go a block at a time. Small data are one block."""
        return reduce(add, (self.e_step_on(rows, params) for rows in self.blocks))

    def e_step_on(self, rows: Rows, params: GaussianParams) -> tuple[NormalTotals, float]:
        """Update q(labels). Returns each component's totals, and the ELBO's data term."""
        responsibilities, heights = self.bayes_rule(rows.x, params)
        totals = _NORMAL.totals(rows.x, responsibilities * rows.frequencies)
        return totals, float(rows.frequencies @ heights)

    def bayes_rule(self, x: Array, params: GaussianParams) -> tuple[Array, Array]:
        """r_ik ∝ exp(ψ(α + N_k) − c(N_k)) N(x_i | m_k, C_k), and the log of each point's sum."""
        log_claims = self.log_claims(self.counts(params))
        return posterior(log_claims[:, None] + _NORMAL.log_densities(x, params.members))

    def log_claims(self, counts: Array) -> Array:
        """What stands in for log π_k: E[log π_k], less c(N_k), the cost of an unsure shape."""
        d = self.prior.columns
        alpha, beta, nu = self.concentration + counts, self.prior.beta + counts, d + counts
        log_weights = digamma(alpha) - digamma(alpha.sum())
        doubt = (d / beta + d * np.log(nu / 2) - digamma(halves(nu, d)).sum(axis=1)) / 2
        return np.asarray(log_weights - doubt)

    def m_step(self, stats: NormalTotals, params: object = None) -> GaussianParams:
        """Update q(parameters): add the prior's imaginary points to each component's own."""
        alpha, nu = self.concentration + stats.counts, self.prior.columns + stats.counts
        both = stats.plus(self.prior.imaginary)
        members = NormalMembers(both.means, both.scatters / nu[:, None, None])
        return GaussianParams(alpha / alpha.sum(), *self.plain.setup.floored(members))

    @any_form_of_params
    def counts(self, params: GaussianParams) -> Array:
        """N_k, how many points each component has learned from. The weights are ∝ α + N_k."""
        total = self.size + self.components * self.concentration
        return np.maximum(params.weights * total - self.concentration, 0)

    @any_form_of_params
    def log_prior(self, params: GaussianParams) -> float:
        """The ELBO's other term: minus the KL divergence of q(parameters) from the prior."""
        return -self.prior.divergence(self.counts(params), params.members)

    # That is the whole algorithm. The rest reads the data, and serves the library's other tools.

    def __init__(
        self,
        data: Any,
        components: int,
        concentration: float = 1e-3,
        *,
        prior: str = "clusters",
        frequencies: Any = None,
        floor: Any = 0,
    ) -> None:
        data = list(data) if isinstance(data, Iterator) else data
        try:
            plain = GaussianMixture(data, components, frequencies=frequencies, floor=floor)
            if plain.setup.floor.any():  # A floor excuses flat data, but the prior cannot.
                GaussianMixture(data, components, frequencies=frequencies)
        except ValueError as error:
            message = str(error)
            for theirs, ours in _OUR_ADVICE.items():
                message = message.replace(theirs, ours)
            raise ValueError(message) from None
        self.plain, self.parameters, self.components = plain, plain.parameters, plain.components
        self.data, self.columns = plain.data, plain.columns
        self.rows, self.blocks, self.size = plain.rows, plain.blocks, plain.frequencies.sum()
        self.prior = as_prior(prior, concentration, self.rows, self.components)
        self.concentration = self.prior.alpha

    def responsibilities(self, params: Any) -> Array:
        """q(labels); shape (n, K)."""
        with np.errstate(under="ignore"):
            return self.bayes_rule(self.data, self.check_params(params))[0].T

    @any_form_of_params
    def expected_log_likelihood(self, stats: NormalTotals, params: GaussianParams) -> float:
        """Q, averaged over q(parameters) as well."""
        of_claims = float(stats.counts @ self.log_claims(self.counts(params)))
        return of_claims + _NORMAL.log_likelihood(stats, params.members)

    def check_params(self, params: Any) -> GaussianParams:
        return GaussianParams(*self.plain.check_params(params))

    def default_start(self) -> GaussianParams:
        """Of starts with all, some or one of the components in use, the best by the ELBO."""
        return GaussianParams(*starts.best(self))

    def random_start(self, rng: np.random.Generator) -> GaussianParams:
        return GaussianParams(*self.plain.random_start(rng))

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
