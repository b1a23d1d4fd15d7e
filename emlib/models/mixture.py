"""A mixture of members of any one family. Its two steps are those of chapters 9 and 10.

Tables have a row for each of the K components, and a column for each of the n observations.
"""

import copy
from collections.abc import Mapping
from functools import reduce
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from emlib._support import declared
from emlib._support.checks import MOST_COMPONENTS, Array, as_flag, as_generator, as_prior, as_whole
from emlib._support.declared import any_form_of_params
from emlib._support.kinds import Weights
from emlib._support.reading import source_of, warn
from emlib._support.tree import add, largest, scale
from emlib.exponential import Emits, Poisson
from emlib.exponential._emits import Members, Totals
from emlib.exponential._pieces import Data, set_up
from emlib.models import _identified, _labels, _order, _rows
from emlib.models._rows import Rows
from emlib.models._shares import fitter
from emlib.models._starts import mixtures as starts
from emlib.special import posterior, weighted_log

__all__ = ["Mixture", "MixtureParams", "MixtureStats", "PoissonMixture", "PoissonParams"]

SomeMembers = TypeVar("SomeMembers", covariant=True)


class MixtureParams(NamedTuple, Generic[Members]):
    """Each component's weight π_k, shape (K,), and its parameters in the family."""

    weights: Array
    members: Members


class MixtureStats(NamedTuple, Generic[Totals]):
    """Each component's expected count N_k, shape (K,), and what its family adds up."""

    counts: Array
    totals: Totals


class Params(Protocol[SomeMembers]):
    """`MixtureParams`, or the same under other names, such as weights and rates."""

    @property
    def weights(self) -> Array: ...
    @property
    def members(self) -> SomeMembers: ...


class Mixture(declared.Declared, Generic[Members, Totals]):
    """Each observation comes from one of K members of a family, and we are not told which.

    Parameters
    ----------
    values : array or mapping
        n numbers, or n rows of d for a family of vectors. A mapping gives each its frequency.
    components : int
        K, at most 1,000.
    family : emlib.exponential.Emits
        How one component's observations are distributed.
    frequencies : array, optional
        How often each value was seen, whole or not; by default once each. A mapping, or a result
        of `value_counts`, is matched to the values by its labels.
    prior : float
        How many imaginary observations each component gets on top of its own. Their features
        are the data's average, so they pull every component towards the middle.
    fixed : mapping, optional
        From the name of a parameter to values in its shape, with None for those that are free.
    labels : list, optional
        For each value its component, or None or −1 if that is not known. Components are numbered
        from 0, or else given as words, which are then sorted and become their `names`.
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

    @any_form_of_params
    def e_step(self, params: Params[Members]) -> tuple[MixtureStats[Totals], float]:
        """Statistics add up, part by part, so large data go in blocks. Small data are one."""
        return reduce(add, (self.e_step_on(rows, params) for rows in self.blocks))

    def e_step_on(self, rows: Rows, params: Params[Members]) -> tuple[MixtureStats[Totals], float]:
        """Share each observation among the components, and add up what each of them gets."""
        responsibilities, log_p = self.bayes_rule(rows, params)
        responsibilities *= rows.frequencies  # A value that was seen twice counts twice.
        counts = responsibilities.sum(axis=1)
        totals = self.family.totals(rows.x, responsibilities, params.members)
        return MixtureStats(counts, totals), float(rows.frequencies @ log_p)

    def bayes_rule(self, rows: Rows, params: Params[Members]) -> tuple[Array, Array]:
        """r_ik ∝ π_k p(x_i | member k), and log p(x_i)."""
        # The mask is 0, but for −∞ where a known label rules a component out.
        log_weights = np.log(params.weights)[:, None] + rows.mask
        log_joint = log_weights + self.family.log_densities(rows.x, params.members)
        responsibilities, log_p = posterior(log_joint)
        if log_p.min() == -np.inf:
            raise rows.impossible(log_p)
        return responsibilities, log_p

    def m_step(self, stats: MixtureStats[Totals], params: object = None) -> Params[Members]:
        """π_k = N_k / N, and each member fits its own totals."""
        weights = self.fit_weights(stats.counts)  # `proportions`, unless fixed or under a prior
        members = self.family.fit(stats.totals)
        return self.joined(weights, members)

    def joined(self, weights: Any, members: Any) -> Any:
        """The two as one value. A subclass gives them names of its own."""
        return MixtureParams(weights, members)

    # That is the whole algorithm. The rest reads the data, and serves the library's other tools.

    #: What an error calls the observations.
    data_name = "values"

    def __init__(
        self,
        values: Any,
        components: int,
        family: Emits[Members, Totals],
        frequencies: Any = None,
        *,
        prior: float = 0,
        fixed: Mapping[str, Any] | None = None,
        labels: Any = None,
        gaps: bool = False,
        floor: Any = 0,
    ) -> None:
        if not isinstance(family, Emits):
            raise ValueError(
                f"family is {family!r}: give one such as emlib.exponential.Normal(), or a subclass "
                "of Family or Emits from there."
            )
        self.components = k = as_whole("components", components, most=MOST_COMPONENTS)
        self.prior, self.gaps, name = as_prior(prior), as_flag("gaps", gaps), self.data_name
        values, frequencies = _rows.unmapped(name, values, frequencies)
        x, self.columns = family.read(name, values, self.gaps)
        frequencies = _rows.as_frequencies(frequencies, name, values, len(x))
        if labels is not None:
            labels = _labels.read("labels", labels, name, values, len(x))
        self.names, self.source = _labels.names_in(labels, k), source_of(values)
        labels = _labels.numbered(labels, self.names)

        self.setup = set_up(family, k, Data(name, x, frequencies, self.columns), floor)
        self.fixed, self.imaginary_count = fixed, self.add_prior()
        self.declare()
        self._hold(name, x, frequencies, labels)
        _rows.refuse_too_few("components", k, self.rows.x)
        self.unidentified = _identified.why_not(self)
        if self.unidentified:
            warn(self.unidentified)

    def declare(self) -> None:
        """Say what kind of thing each parameter is, and which are fixed."""
        kinds = self.joined(Weights(self.components), self.setup.unfixed)
        self.parameters = declared.holding(kinds, self.fixed)
        self.setup.hold(self.parameters.members)
        self.fit_weights = fitter(self.parameters.weights, self.imaginary_count)

    def add_prior(self) -> float:
        """Give the members their imaginary data, and say how much each weight counts of it."""
        if self.prior:
            self.setup.imagine(scale(self.setup.average, self.prior))
        return self.prior

    def with_data(self, batch: Any, frequencies: Any = None, *, labels: Any = None) -> Self:
        """The same model, units and prior on other observations, however few."""
        batch, frequencies = _rows.unmapped("batch", batch, frequencies)
        x = self.setup.read("batch", batch, self.gaps)
        frequencies = _rows.as_frequencies(frequencies, "batch", batch, len(x))
        if labels is not None:
            labels = _labels.read("labels", labels, "batch", batch, len(x))
        other = copy.copy(self)
        other.source = source_of(batch)
        return other._hold("batch", x, frequencies, _labels.numbered(labels, self.names))

    def _hold(self, name: str, x: Array, frequencies: Array, labels: Any) -> Self:
        self.values, self.frequencies, self.labels = x, frequencies, labels
        family = self.setup.family
        rows = _rows.to_fit(_rows.as_rows(name, x, frequencies, labels, self.components), family)
        return self.fitting(rows._replace(x=family.encoded(rows.x)))

    def fitting(self, rows: Rows) -> Self:
        """Make the steps run on these rows."""
        self.rows, self.blocks = rows, rows.in_blocks(self.setup.block_size(rows.x))
        self.family: Emits[Members, Totals] = self.setup.family_for(rows.x)
        return self

    def responsibilities(self, params: Any) -> Array:
        """The probability that observation i came from component k; shape (n, K)."""
        return self._of_every_value(self.check_params(params))[0].T

    def log_densities(self, params: Any) -> Array:
        """The log of the mixture's density at each observation; shape (n,)."""
        return self._of_every_value(self.check_params(params))[1]

    @any_form_of_params
    def _of_every_value(self, params: Params[Members]) -> tuple[Array, Array]:
        """In the user's order, with the rows that the steps merge or leave out."""
        x = self.setup.family.encoded(self.values)
        rows = _rows.as_rows(self.rows.name, x, self.frequencies, self.labels, self.components)
        return copy.copy(self).fitting(rows).bayes_rule(rows, params)

    def check_step(self, stats: MixtureStats[Totals], params: Params[Members]) -> None:
        """Name a component that is left empty, or that has collapsed."""
        if not self.imaginary_count:
            self.setup.refuse_empty("component", stats.counts)
        self.setup.refuse_collapse("component", stats.counts, params.members, self.rows.x)

    def spurious(self, params: Params[Members]) -> str:
        """Which component is a sliver through a few points, if any is."""
        points = max(self.rows.frequencies.sum(), len(self.rows.x))
        return self.setup.spurious("component", points * params.weights, params.members)

    def remark(self, params: Params[Members]) -> str:
        return self.unidentified or self.spurious(params)

    def coordinates_near(self, params: Params[Members]) -> tuple[Any, Any]:
        """Criteria and errors ask for these, and would mislead if the model is not identified."""
        if self.unidentified:
            raise ValueError(self.unidentified)
        return self.to_free, self.from_free

    def change(self, old: Params[Members], new: Params[Members]) -> float:
        """The largest step. A normal's is measured in its own widths."""
        of_weights = self.parameters.weights.step(old.weights, new.weights)
        return largest([of_weights, self.setup.step(old.members, new.members)])

    @any_form_of_params
    def expected_log_likelihood(
        self, stats: MixtureStats[Totals], params: Params[Members]
    ) -> float:
        """Q."""
        of_members = self.setup.family.log_likelihood(stats.totals, params.members)
        of_members += self.setup.log_base(self.rows.x, self.rows.frequencies)
        return weighted_log(stats.counts, params.weights) + of_members

    def log_prior(self, params: Any) -> float:
        """The log-likelihood of the imaginary observations: the log prior, up to a constant."""
        if not self.imaginary_count:
            return 0.0
        params = declared.tidied(self, params)
        of_weights = self.imaginary_count * float(np.log(params.weights).sum())
        return of_weights + self.setup.log_prior(params.members)

    def default_start(self) -> Any:
        """Of several starts, the one that short runs take highest. It is the same every time."""
        return starts.best(self)

    def random_start(self, rng: np.random.Generator) -> Any:
        """Components at different places in the data."""
        return starts.spread_out(self, rng)

    def sample(self, params: Any, n: int, seed: int | np.random.Generator = 0) -> tuple[Any, Any]:
        """Simulate n observations: (values, components)."""
        return self._draw(params, as_whole("n", n), as_generator(seed))

    def _draw(self, params: Any, n: int, rng: np.random.Generator) -> tuple[Any, Any]:
        params = self.check_params(params)
        hidden = rng.choice(self.components, n, p=params.weights)
        return self.setup.family.draw(params.members, hidden, rng), hidden

    def simulated(self, params: Any, rng: np.random.Generator) -> Self:
        """The same model on as many simulated observations, with the same gaps and labels."""
        cases = _rows.each_case(self.frequencies)
        x, hidden = self._draw(params, len(cases), rng)
        x = np.where(np.isnan(self.values[cases]), np.nan, x)
        labels = None if self.labels is None else np.where(self.labels[cases] < 0, -1, hidden)
        other = copy.copy(self)
        other.source = self.source._replace(index=None)
        return other._hold("batch", x, np.ones(len(x)), labels)

    def relabelled(self, params: Any, like: Any) -> Any:
        """`params`, with the components in the order that agrees best with those of `like`."""
        theirs, ours = (self.bayes_rule(self.rows, self.check_params(p))[0] for p in (like, params))
        overlap = (theirs * self.rows.frequencies) @ ours.T
        return _order.reordered(self, params, _order.best_order(overlap))


class PoissonParams(NamedTuple):
    """Each component's weight and rate; shapes (K,)."""

    weights: Array
    rates: Array

    @property
    def members(self) -> Array:
        return self.rates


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

    def __init__(
        self, values: Any, components: int, frequencies: Any = None, **options: Any
    ) -> None:
        super().__init__(values, components, Poisson(), frequencies, **options)

    def joined(self, weights: Any, members: Any) -> PoissonParams:
        return PoissonParams(weights, members)
