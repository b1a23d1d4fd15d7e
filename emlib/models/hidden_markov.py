"""A hidden Markov model, on which EM is Baum-Welch. `trellis.py` has forward-backward."""

import copy
from bisect import bisect_right
from collections.abc import Mapping
from typing import Any, Generic, NamedTuple, Self

import numpy as np

from emlib._support import declared
from emlib._support.checks import (
    MOST_CELLS,
    MOST_STATES,
    Array,
    as_array,
    as_flag,
    as_generator,
    as_parts,
    as_prior,
    as_whole,
    same_columns,
)
from emlib._support.declared import any_form_of_params
from emlib._support.kinds import Distribution
from emlib._support.reading import source_of
from emlib._support.tree import largest, scale
from emlib.exponential import Categorical, Emits, Normal
from emlib.exponential._emits import Members, Totals
from emlib.exponential._pieces import Data, set_up
from emlib.models import _emissions, _labels, _order, _rows
from emlib.models._emissions import NormalEmission, Sequences
from emlib.models._fast.trellis import TunedTrellis
from emlib.models._shares import fitter
from emlib.models._starts import chains as starts
from emlib.models._symbols import as_sequences
from emlib.models.trellis import Trellis
from emlib.special import weighted_log

__all__ = ["HiddenMarkov", "MarkovParams", "MarkovStats", "NormalEmission"]

PLAIN_STEPS = 120  # Beyond these, the tuned form of the same recursions takes over.


class MarkovParams(NamedTuple, Generic[Members]):
    """`initial` has shape (K,). `transition[j, k]` is the probability of going from j to k: shape
    (K, K), and with `stop` one more column, for stopping. `emission` is a table of shape
    (K, symbols), or K rates, or the pair (means, variances), or K members of another family.
    """

    initial: Array
    transition: Array
    emission: Members


class MarkovStats(NamedTuple, Generic[Totals]):
    """The expected counts of first states and of moves, and the totals of the emissions."""

    initial: Array
    transition: Array
    emission: Totals


class HiddenMarkov(declared.Declared):
    """A chain of hidden states, each of which depends on the one before and emits one observation.

    A probability that starts at 0 stays there, which is one way to ask for a left-to-right model.

    Parameters
    ----------
    sequences : list
        Sequences of any lengths, or a table with one in each row. A string is a sequence of
        letters. For a family of vectors, each has shape (T, d).
    states : int
        K, the number of hidden states; at most 500.
    emission : {"categorical", "poisson", "normal"} or emlib.exponential.Emits
        For symbols, counts, measurements, or anything that a family describes.
    symbols : list, optional
        The alphabet, in the order of the emission table's columns; by default the symbols in the
        data, sorted. No symbol is special: "N" in DNA is a fifth letter.
    stop : bool
        Whether the chain itself decides when a sequence ends, by a move to a stop state.
    prior : float
        How many imaginary observations each state emits on top of its own: shared evenly among
        the symbols, or else like the data as a whole. They keep a symbol from becoming impossible.
    labels : list, optional
        For each sequence, its known states, with None for the rest: numbers from 0, or words.
    fixed, gaps, floor
        As for `Mixture`.

    Examples
    --------
    >>> import emlib
    >>> model = HiddenMarkov([[1, 0, 2, 1, 9, 11, 10, 1, 0]], 2, emission="poisson")
    >>> params = emlib.em(model).params
    >>> params.emission.round(1).tolist(), model.decode(params)[0].tolist()
    ([0.8, 10.0], [0, 0, 0, 0, 1, 1, 1, 0, 0])
    """

    @any_form_of_params
    def e_step(self, params: MarkovParams) -> tuple[MarkovStats, float]:
        """Forward-backward: the expected counts over all paths, without listing any."""
        initial, transition, emission = params
        scores = self.family.log_densities(self.x, emission)  # log b_k(x_t)
        scores = scores + self.mask  # It is 0, but for −∞ where a known state rules another out.
        r, firsts, moves, log_likelihood = self.trellis.expected(scores, initial, transition)
        emitted = self.family.totals(self.x, r, emission)
        return MarkovStats(firsts, moves, emitted), log_likelihood

    @any_form_of_params
    def m_step(self, stats: MarkovStats, params: MarkovParams) -> MarkovParams:
        """Relative frequencies of the first states and the moves, and a weighted fit per state."""
        initial = self.fit_initial(stats.initial)  # These two are `proportions`, unless fixed.
        transition = self.fit_moves(stats.transition, if_empty=params.transition)
        return MarkovParams(initial, transition, self.family.fit(stats.emission))

    # That is the whole algorithm. The rest reads the data, and serves the library's other tools.

    def __init__(
        self,
        sequences: Any,
        states: int,
        emission: str | Emits = "categorical",
        symbols: Any = None,
        stop: bool = False,
        *,
        prior: float = 0,
        fixed: Mapping[str, Any] | None = None,
        labels: Any = None,
        gaps: bool = False,
        floor: Any = 0,
    ) -> None:
        self.states = k = as_whole("states", states, most=MOST_STATES)
        self.emission, self.prior = emission, as_prior(prior)
        self.fixed, self.floor = fixed, floor
        self.stop, self.gaps = as_flag("stop", stop), as_flag("gaps", gaps)
        named, family = _emissions.chosen(sequences, emission, symbols, self.gaps)
        read = _emissions.read(named, family, self.gaps, self.stop)
        self.symbols, self.columns = read.symbols, read.columns
        self.sources = [*map(source_of, named.values())]
        self.source = self.sources[0]
        labels = None if labels is None else _labels.of_sequences(labels, named, read.lengths)
        self.names = _labels.names_in(labels, k)

        data = Data("sequences", read.steps, np.broadcast_to(1.0, len(read.steps)), read.columns)
        self.setup = set_up(family, k, data, floor)
        if family.takes_rows or isinstance(family, Normal):
            _rows.refuse_too_few("states", k, read.steps)
        kinds: Any = Distribution(k), Distribution(k, k + self.stop), self.setup.kinds
        self.parameters = declared.holding(MarkovParams(*kinds), fixed)
        self.setup.hold(self.parameters.emission)
        if self.prior:
            self.setup.imagine(scale(self._imaginary_observation(), self.prior))
        self.fit_initial, self.fit_moves = map(fitter, self.parameters[:2])
        self._hold(read, _labels.numbered(labels, self.names))

    def _imaginary_observation(self) -> Any:
        """Like the data's average; but even among symbols, so that none is impossible."""
        if not isinstance(family := self.setup.family, Categorical):
            return self.setup.average
        size = family.categories
        return family.totals(np.arange(float(size)), np.full((1, size), 1 / size), None)

    def with_data(self, batch: Any, *, labels: Any = None) -> Self:
        """The same model, alphabet and prior on another list of sequences."""
        return self._on(batch, "batch", labels)

    def _on(self, sequences: Any, name: str = "sequences", labels: Any = None) -> Self:
        if sequences is None and name == "sequences":
            return self
        family = self.setup.family
        named = as_sequences(name, sequences, family.takes_rows, first=False)
        read = _emissions.read(named, family, self.gaps, self.stop)
        if family.takes_rows:
            same_columns(
                read.names[0], read.steps.shape, read.columns, self.setup.width, self.columns
            )
        labels = None if labels is None else _labels.of_sequences(labels, named, read.lengths)
        other = copy.copy(self)
        other.sources = [*map(source_of, named.values())]
        return other._hold(read, _labels.numbered(labels, self.names))

    def _hold(self, sequences: Sequences, labels: Any) -> Self:
        self.labels = labels
        self.sequences, self.lengths, self.x = sequences, sequences.lengths, sequences.steps
        if self.states * len(self.x) > MOST_CELLS:
            raise ValueError(
                f"{len(self.x):,} steps times {self.states} states is over the limit of "
                f"{MOST_CELLS:,}. Use fewer states, or feed the data to emlib.stepwise_em in parts."
            )
        self.trellis = Trellis(self.lengths, sequences.impossible)
        if len(self.x) > PLAIN_STEPS:
            columns = None
            if self.setup.family.discrete and self.x.ndim == 1:  # Score each value only once.
                first, columns = _rows.distinct(self.x, labels)
                self.x, labels = self.x[first], None if labels is None else labels[first]
            self.trellis = TunedTrellis(self.lengths, sequences.impossible, columns)
        self.mask = _rows.mask_of(labels, self.states)
        self.family: Emits = self.setup.family_for(self.x)
        return self

    @np.errstate(under="ignore", over="ignore")
    def posterior(self, params: Any, sequences: Any = None) -> list[Array]:
        """For each sequence, the probability of state k at step t given all of it; shape (T, K).

        The sequences are by default those that the model holds.
        """
        model, (initial, transition, emission) = self._on(sequences), self.check_params(params)
        scores = model.family.log_densities(model.x, emission) + model.mask
        return model.sequences.apart(model.trellis.posterior(scores, initial, transition)[0].T)

    def decode(self, params: Any, sequences: Any = None, method: str = "viterbi") -> list[Any]:
        """For each sequence, a state for every step; shape (T,).

        "viterbi" gives the likeliest whole path. "posterior" gives the likeliest state at each
        step on its own, and those need not join up into a path that the model allows.
        """
        if method == "posterior":
            return [each.argmax(axis=1) for each in self.posterior(params, sequences)]
        if method != "viterbi":
            raise ValueError(f'method is {method!r}: give "viterbi" or "posterior".')
        model, (initial, transition, emission) = self._on(sequences), self.check_params(params)
        trellis = model.trellis
        if not isinstance(trellis, TunedTrellis):
            trellis = TunedTrellis(model.lengths, trellis.refusal)
        scores = model.family.log_densities(model.x, emission) + model.mask
        return model.sequences.apart(trellis.viterbi(scores, initial, transition))

    def check_params(self, params: Any) -> MarkovParams:
        transition, k = as_parts("start", params, MarkovParams._fields)[1], self.states
        if self.stop and as_array("start.transition", transition).shape == (k, k):
            raise ValueError("start.transition needs one more column: each state's chance to stop.")
        return MarkovParams(*super().check_params(params))

    def check_step(self, stats: MarkovStats, params: MarkovParams) -> None:
        """Name a state that is left empty, or that has collapsed."""
        if isinstance(self.setup.family, Categorical):
            return  # An unused state of symbols does no harm.
        visits = stats.initial + stats.transition[:, : self.states].sum(axis=0)
        if not self.prior:
            self.setup.refuse_empty("state", visits)
        self.setup.refuse_collapse("state", visits, params.emission, self.x)

    def spurious(self, params: MarkovParams) -> str:
        """Which state is a sliver through a few points, if any is."""
        if self.setup.family.discrete:
            return ""
        visits = np.vstack(self.posterior(params)).sum(axis=0)
        return self.setup.spurious("state", visits, params.emission)

    remark = spurious

    def change(self, old: MarkovParams, new: MarkovParams) -> float:
        """The largest step. A normal's is measured in its own widths."""
        chain = declared.step(self.parameters[:2], old, new)
        return largest([chain, self.setup.step(old.emission, new.emission)])

    @any_form_of_params
    def expected_log_likelihood(self, stats: MarkovStats, params: MarkovParams) -> float:
        """Q."""
        initial, transition, emission = params
        chain = weighted_log(stats.initial, initial) + weighted_log(stats.transition, transition)
        steps = self.sequences.steps
        log_base = self.setup.log_base(steps, np.ones(len(steps)))
        return chain + (self.setup.family.log_likelihood(stats.emission, emission) + log_base)

    def log_prior(self, params: Any) -> float:
        """The log-likelihood of the imaginary observations: the log prior, up to a constant."""
        return self.setup.log_prior(declared.tidied(self, params).emission) if self.prior else 0.0

    def default_start(self) -> MarkovParams:
        """Sticky states, with those of several emissions that short runs take highest."""
        return MarkovParams(*starts.best(self))

    def random_start(self, rng: np.random.Generator) -> MarkovParams:
        """Random emissions, and a chain that may be anything from restless to sticky."""
        return MarkovParams(*starts.sticky(self, rng))

    def sample(
        self, params: Any, length: int, seed: int | np.random.Generator = 0
    ) -> tuple[Any, Any]:
        """Simulate one sequence: (observations, states). With `stop` it may end sooner."""
        x, path = self._draw(
            self.check_params(params), as_whole("length", length), as_generator(seed)
        )
        return (x if self.symbols is None else [self.symbols[i] for i in x.tolist()]), path

    def _draw(self, params: MarkovParams, length: int, rng: np.random.Generator) -> tuple[Any, Any]:
        # A uniform draw falls between two of a row's running totals, the last of which is 1.
        *rows, row = [(p.cumsum() / p.cumsum()[-1]).tolist() for p in (*params[1], params[0])]
        path: list[int] = []
        while len(path) < length and (state := bisect_right(row, rng.random())) < self.states:
            path.append(state)
            row = rows[state]
        return self.setup.family.draw(params.emission, np.array(path), rng), np.array(path)

    def simulated(self, params: Any, rng: np.random.Generator) -> Self:
        """The same model on as many simulated sequences, with the same lengths, gaps and labels.

        With `stop` the chain chooses their lengths, up to a hundred times the longest here.
        """
        params, arrays, labels = self.check_params(params), [], []
        known = np.full(self.lengths.sum(), False) if self.labels is None else self.labels >= 0
        for real, seen in zip(
            *map(self.sequences.apart, (self.sequences.steps, known)), strict=True
        ):
            x, path = self._draw(params, 100 * self.lengths.max() if self.stop else len(real), rng)
            arrays.append(np.where(np.resize(np.isnan(real), x.shape), np.nan, x))
            labels.append(np.where(np.resize(seen, len(path)), path, -1))
        lengths = np.array([len(each) for each in arrays])
        drawn = self.sequences._replace(steps=np.concatenate(arrays), lengths=lengths)
        other = copy.copy(self)
        other.sources = [self.source._replace(index=None)] * len(lengths)
        return other._hold(drawn, np.concatenate(labels) if known.any() else None)

    def relabelled(self, params: Any, like: Any) -> Any:
        """`params`, with the states in the order that agrees best with those of `like`."""
        theirs, ours = (np.vstack(self.posterior(each)) for each in (like, params))
        return _order.reordered(self, params, _order.best_order(theirs.T @ ours))
