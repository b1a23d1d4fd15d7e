"""Points, each drawn from one of several normals. Nobody wrote down which.

It is a `Mixture` of the family `MultivariateNormal`, whose two steps come to this::

    E step   r[i, k] ∝ weights[k] · N(x[i]; means[k], covariances[k])
    M step   counts[k] = Σᵢ r[i, k], and weights = counts / n
             means[k] = Σᵢ r[i, k] x[i] / counts[k]
             covariances[k] = Σᵢ r[i, k] (x[i] − means[k]) (x[i] − means[k])ᵀ / counts[k]
"""

from typing import Any, NamedTuple

import numpy as np

from emlib._support.checks import EPSILON, Array
from emlib.exponential import MultivariateNormal, NormalMembers
from emlib.models.mixture import Mixture

__all__ = ["GaussianMixture", "GaussianParams", "GaussianStats"]


class GaussianParams(NamedTuple):
    """Shapes (k,), (k, d) and (k, d, d), whatever the kind of covariance, and also for d = 1."""

    weights: Array
    means: Array
    covariances: Array


class GaussianStats(NamedTuple):
    """Sums over the points, weighted by the responsibilities r; c is the model's `centre`."""

    counts: Array  # Σ r, shape (k,)
    sums: Array  # Σ r (x − c), shape (k, d)
    squares: Array  # Σ r (x − c)(x − c)ᵀ, shape (k, d, d)
    near_squares: Array  # The same about the E step's own means, which loses fewer digits.


class GaussianMixture(Mixture):
    """A mixture of k normals in d dimensions.

    A start is (weights, means, covariances). In one dimension all three may be flat lists. The
    covariances may also be one variance or k of them; one d × d matrix if "full" or "shared";
    and k × d variances if "diagonal". They are variances, not standard deviations.

    Nothing is quietly added to a variance. A component that collapses or is left empty raises
    `FitError`, which names it, counting from 0.

    Parameters
    ----------
    data : array or DataFrame
        n rows of d values, or n values.
    components : int
        k, the number of normals.
    covariance : {"full", "shared", "diagonal", "spherical"}
        "full" gives each component its own matrix, "shared" one matrix to all, "diagonal" each
        its own variance in each column, and "spherical" each one variance.
    prior : float
        How many imaginary points every component gets on top of its own (MAP-EM). They lie about
        its mean, 1/k as widely as the data in each column, so they widen a tight cluster a lot.
    **options
        `frequencies`, `fixed`, `labels`, `gaps` and `floor`, as for `Mixture`.

    Examples
    --------
    >>> import emlib
    >>> model = GaussianMixture([1, 2, 3, 11, 12, 13, 14], components=2)
    >>> fit = emlib.em(model, start=([0.5, 0.5], [0, 10], [4, 4])).params
    >>> fit.means.round(2).tolist(), fit.covariances.round(2).tolist()
    ([[2.0], [12.5]], [[[0.67]], [[1.25]]])
    >>> model.with_data([0, 10]).responsibilities(fit).round(2).tolist()
    [[1.0, 0.0], [0.0, 1.0]]
    """

    _NAME, _least_share = "data", EPSILON
    family: MultivariateNormal

    def __init__(
        self,
        data: Any,
        components: int,
        covariance: str = "full",
        *,
        prior: float = 0,
        **options: Any,
    ) -> None:
        super().__init__(data, components, MultivariateNormal(covariance), prior=prior, **options)
        self.covariance, self.centre = covariance, self.family._centre
        self.spread = self.family._spread
        # This prior says nothing about the means.
        widths = self.family.entries.of_variances((self.spread / self.components) ** 2)
        self.family._pull, self._imaginary_count = (self.prior, widths), 0

    @property
    def data(self) -> Array:
        """The points; shape (n, d)."""
        return self.values

    def log_prior(self, params: Any) -> float:
        """The log-likelihood of the imaginary points: the log prior, up to a constant."""
        if not self.prior:
            return 0.0
        weights, members = self._split(self._ready(params))
        return self.prior * float(np.log(weights).sum()) + self.family._log_pull(members)

    def _split(self, params: Any) -> tuple[Any, Any]:
        return params[0], NormalMembers(params[1], params[2])

    def _join(self, weights: Any, members: Any) -> Any:
        return GaussianParams(weights, *members)

    def _stats(self, totals: Array) -> Any:
        d, end = len(self.centre), 1 + self.family._dimension
        squares = map(self.family.entries.matrices, (totals[:, 1 + d : end], totals[:, end:-d]))
        stats = _Stats(totals[:, 0], totals[:, 1 : 1 + d], *squares)
        stats._rest = totals[:, -d:]
        return stats

    def _totals(self, stats: Any) -> Array:
        counts, sums, *squares = stats
        rest = getattr(stats, "_rest", np.nan) + 0 * sums
        return np.concatenate(
            [counts[:, None], sums, *map(self.family.entries.of, squares), rest], 1
        )


class _Stats(GaussianStats):
    """With the means that `near_squares` are about, times the counts."""

    _rest: Any = np.nan
