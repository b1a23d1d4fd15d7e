"""A mixture of members of any one exponential family, and the Poisson mixture as an instance."""

import copy
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from emlib._support import declared
from emlib._support.checks import MOST_COMPONENTS, Array, as_flag, as_generator, as_prior, as_whole
from emlib._support.kinds import Weights
from emlib._support.tree import largest
from emlib.exponential import Family, Poisson
from emlib.models import _members, _starts
from emlib.models._rows import Rows, checked_rows
from emlib.special import posterior, weighted_log

__all__ = ["Mixture", "MixtureParams", "MixtureStats", "PoissonMixture", "PoissonParams"]


class MixtureParams(NamedTuple):
    """Each component's weight, shape `(K,)`, and usual parameters, shape `(K, *family.shape)`."""

    weights: Array
    members: Any


class PoissonParams(NamedTuple):
    """Each component's weight and rate; shapes (K,)."""

    weights: Array
    rates: Array


class MixtureStats(NamedTuple):
    """Each component's expected count, shape (K,), and expected sum of features, shape (K, D)."""

    counts: Array
    sums: Array


class Mixture(declared.Declared):
    """Each observation comes from one of K members of a family, and we are not told which.

    Parameters
    ----------
    values : array or mapping
        n numbers, or n rows of d for a family of vectors. A mapping gives each its frequency.
    components : int
        K, at most 1,000.
    family : emlib.exponential.Family
        How one component's observations are distributed.
    frequencies : array, optional
        How often each value was seen, whole or not; by default once each.
    prior : float
        How many imaginary observations each component gets on top of its own. Their features
        are the data's average, so they pull every component towards the middle.
    fixed : mapping, optional
        From the name of a parameter to values in its shape, with None for those that are free.
    labels : list, optional
        For each value its component, counted from 0, or None if that is not known.
    gaps : bool
        Whether NaN is a value that is missing at random. Otherwise it is an error.
    floor : float or array
        A least variance, for all columns or for each. It is the cure for a collapse.

    Examples
    --------
    >>> import emlib
    >>> model = Mixture([1, 2, 3, 11, 13], 2, emlib.exponential.Normal())
    >>> emlib.em(model).params.members.round(2).tolist()  # a mean and a variance each
    [[2.0, 0.67], [12.0, 1.0]]
    """

    @np.errstate(under="ignore")
    def e_step(self, params: Any) -> tuple[Any, float]:
        """Share each observation, and its features, among the components."""
        weights, members = self._split(self._ready(params))
        members, totals, log_likelihood = self.family._prepared(members), [], 0.0
        for rows, sample in self._rows.blocks:
            log_joint = np.log(weights)[:, None] + self.family._log_densities(sample, members)
            responsibilities, log_p = posterior(self._rows.given_labels(rows, log_joint))
            log_likelihood += self._rows.total(rows, log_p)
            shares = self._rows.weighted(rows, responsibilities)
            totals.append(self.family._totals(sample, shares, members))
        return self._stats(sum(totals[1:], totals[0])), log_likelihood

    @np.errstate(under="ignore")
    def m_step(self, stats: Any, params: Any) -> Any:
        """A weight is a fraction of the observations, and a member matches their moments."""
        totals, (_, old) = self._totals(stats), self._split(self._ready(params))
        if self._imaginary_count:
            totals = totals + self._imaginary_count * self.family._imaginary(old)
        _members.refuse_empty("component", totals[:, 0], self._least_share)
        counts = totals[:, 0] + (self.prior - self._imaginary_count)
        weights = self._weights.impose(counts / counts.sum())
        return self._join(
            weights, _members.fitted("component", self.family, self._kinds, totals, old)
        )

    def __init__(
        self,
        values: Any,
        components: int,
        family: Family,
        frequencies: Any = None,
        *,
        prior: float = 0,
        fixed: Mapping[str, Any] | None = None,
        labels: Any = None,
        gaps: bool = False,
        floor: Any = 0,
    ) -> None:
        if not isinstance(family, Family):
            raise ValueError(f"family is {family!r}: give one such as emlib.exponential.Normal().")
        self.components = k = as_whole("components", components, most=MOST_COMPONENTS)
        self.prior = self._imaginary_count = as_prior(prior)
        self.gaps = as_flag("gaps", gaps)
        x, counts, known, self.columns = self._read(self._NAME, values, frequencies, labels, family)
        self._declare(
            _members.adapted(self._NAME, family, x, counts, self.columns, floor, k), fixed
        )
        self._hold(self._NAME, x, counts, known)
        _members.refuse_too_few("components", k, self._rows.x)

    def _declare(self, family: Family, fixed: Any) -> None:
        self.family, k = family, self.components
        self.parameters = declared.holding(self._join(Weights(k), family._kinds(k)), fixed)
        self._weights, self._kinds = self._split(self.parameters)
        _members.refuse_held(self.family, self._kinds)

    def responsibilities(self, params: Any) -> Array:
        """The probability that observation i came from component k; shape (n, K)."""
        return self._posterior(params)[0]

    def log_densities(self, params: Any) -> Array:
        """The log of the mixture's density at each observation; shape (n,)."""
        return self._posterior(params)[1]

    @np.errstate(under="ignore")
    def _posterior(self, params: Any, rows: Rows | None = None) -> tuple[Array, Array]:
        weights, members = self._split(self.check_params(params))
        rows = rows or Rows(self._rows.name, self.family, self.components, self.values, self.labels)
        members, found = self.family._prepared(members), []
        for part, sample in rows.blocks:
            log_joint = np.log(weights)[:, None] + self.family._log_densities(sample, members)
            found.append(posterior(rows.given_labels(part, log_joint)))
            rows.total(part, found[-1][1])
        return np.vstack([shares.T for shares, _ in found]), np.hstack([logs for _, logs in found])

    def sample(self, params: Any, n: int, seed: int | np.random.Generator = 0) -> tuple[Any, Any]:
        """Simulate n observations: (values, components)."""
        return self._draw(params, as_whole("n", n), as_generator(seed))

    def _draw(self, params: Any, n: int, rng: np.random.Generator) -> tuple[Any, Any]:
        weights, members = self._split(self.check_params(params))
        hidden = rng.choice(self.components, n, p=weights)
        return self.family.draw(members, hidden, rng), hidden

    def simulated(self, params: Any, rng: np.random.Generator) -> Self:
        """The same model on as many simulated observations, with the same gaps and labels."""
        rows = _members.each_case("frequencies", self.frequencies)
        x, hidden = self._draw(params, len(rows), rng)
        x = np.where(np.isnan(self.values[rows]), np.nan, x)
        labels = None if self.labels is None else np.where(self.labels[rows] < 0, -1, hidden)
        return copy.copy(self)._hold("batch", x, np.ones(len(x)), labels)

    def relabelled(self, params: Any, like: Any) -> Any:
        """`params`, with the components in the order that agrees best with those of `like`."""
        theirs, ours = (self._posterior(each, self._rows)[0] for each in (like, params))
        overlap = self._rows.weighted(slice(None), theirs.T) @ ours
        return _members.reordered(self, params, _members.best_order(overlap))

    def expected_log_likelihood(self, stats: Any, params: Any) -> float:
        return self._score(self._totals(stats), params, self._rows.log_base())

    def log_prior(self, params: Any) -> float:
        """The log-likelihood of the imaginary observations: the log prior, up to a constant."""
        if not self.prior:
            return 0.0
        members = self._split(self._ready(params))[1]
        constant = self.components * self.family._prior_constant
        return self.prior * self._score(self.family._imaginary(members), params, constant)

    def _score(self, totals: Array, params: Any, constant: float) -> float:
        weights, members = self._split(self._ready(params))
        # The last two may be huge and cancel, so they are added first.
        return weighted_log(totals[:, 0], weights) + (
            self.family._score(totals, members) + constant
        )

    def change(self, old: Any, new: Any) -> float:
        """The largest step. A normal's is measured in its own widths."""
        (old_weights, before), (weights, after) = self._split(old), self._split(new)
        return largest([self._weights.step(old_weights, weights), self.family._step(before, after)])

    def default_start(self) -> Any:
        """Of several starts, the one that short runs take highest. It is the same every time."""
        return _starts.best_for_mixture(self)

    def random_start(self, rng: np.random.Generator) -> Any:
        """Components at different places in the data."""
        return _starts.for_mixture(self, rng)

    def with_data(self, batch: Any, frequencies: Any = None, *, labels: Any = None) -> Self:
        """The same model, units and prior on other observations, however few."""
        x, counts, known, _ = self._read("batch", batch, frequencies, labels, self.family)
        return copy.copy(self)._hold("batch", x, counts, known)

    def _read(self, name: str, values: Any, frequencies: Any, labels: Any, family: Family) -> Any:
        return checked_rows(name, values, frequencies, labels, family, self.components, self.gaps)

    def _hold(self, name: str, x: Array, counts: Array, labels: Any) -> Self:
        self.values, self.frequencies, self.labels = x, counts, labels
        self._rows = Rows.to_fit(name, self.family, self.components, x, labels, counts)
        return self

    # A mixture of one family may give its parameters and statistics names of their own.

    _NAME, _Params, _least_share = "values", MixtureParams, 1e-30

    def _split(self, params: Any) -> tuple[Any, Any]:
        return params[0], params[1]

    def _join(self, weights: Any, members: Any) -> Any:
        return self._Params(weights, members)

    def _stats(self, totals: Array) -> Any:
        end = 1 + self.family._dimension
        stats = _Stats(totals[:, 0], totals[:, 1:end])
        stats._rest = totals[:, end:]
        return stats

    def _totals(self, stats: Any) -> Array:
        counts, sums = stats
        rest = getattr(stats, "_rest", np.nan)
        if np.isnan(rest).any():
            rest = self.family._further(counts, sums)
        return np.concatenate([counts[:, None], sums, rest], axis=1)


class _Stats(MixtureStats):
    """With the further totals that keep a family's arithmetic accurate."""

    _rest: Any = np.nan


class PoissonMixture(Mixture):
    """Counts, each from one of K Poisson distributions. The parameters are `weights` and `rates`.

    The arguments are those of `Mixture`. A rate that starts at exactly 0 stays there, and
    `fixed={"rates": [0, None]}` is the zero-inflated Poisson.

    Examples
    --------
    >>> import emlib
    >>> model = PoissonMixture([0, 1, 2, 30], 2, frequencies=[2, 4, 2, 2])
    >>> weights, rates = emlib.em(model).params
    >>> weights.round(2).tolist(), rates.round(2).tolist()
    ([0.8, 0.2], [1.0, 30.0])
    """

    _Params: Any = PoissonParams

    def __init__(
        self,
        values: Any,
        components: int,
        frequencies: Any = None,
        *,
        prior: float = 0,
        **options: Any,
    ) -> None:
        super().__init__(values, components, Poisson(), frequencies, prior=prior, **options)
