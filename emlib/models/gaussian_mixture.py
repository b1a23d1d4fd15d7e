"""Points, each drawn from one of several normals. Nobody wrote down which.

It is a `Mixture` of the family `MultivariateNormal`. So its two steps are in `mixture.py`, and the
normal's formulas in `exponential/_normal.py`. This file only gives the parameters their names.
"""

from typing import Any, NamedTuple

from emlib._support.checks import Array
from emlib.exponential import MultivariateNormal, NormalMembers
from emlib.exponential._normal import NormalTotals
from emlib.exponential._pieces import NormalSetup
from emlib.models.mixture import Mixture

__all__ = ["GaussianMixture", "GaussianParams"]


class GaussianParams(NamedTuple):
    """Shapes (k,), (k, d) and (k, d, d), whatever the kind of covariance, and also for d = 1."""

    weights: Array
    means: Array
    covariances: Array

    @property
    def members(self) -> NormalMembers:
        return NormalMembers(self.means, self.covariances)


class GaussianMixture(Mixture[NormalMembers, NormalTotals]):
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
    **options
        `frequencies`, `fixed`, `labels`, `gaps` and `floor`, as for `Mixture`. And `prior`: how
        many imaginary points every component gets on top of its own (MAP-EM). They lie about its
        mean, 1/k as widely as the data in each column, so they widen a tight cluster a lot.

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

    def joined(self, weights: Any, members: Any) -> GaussianParams:
        return GaussianParams(weights, members.means, members.covariances)

    data_name = "data"
    setup: NormalSetup

    def __init__(
        self, data: Any, components: int, covariance: str = "full", **options: Any
    ) -> None:
        super().__init__(data, components, MultivariateNormal(covariance), **options)
        self.covariance, self.centre, self.spread = covariance, self.setup.centre, self.setup.spread

    def add_prior(self) -> float:
        self.setup.widen(self.prior, (self.setup.spread / self.components) ** 2)
        return self.prior

    @property
    def data(self) -> Array:
        """The points; shape (n, d)."""
        return self.values
