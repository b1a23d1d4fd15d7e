"""A hidden Markov model: EM on it is the Baum-Welch algorithm."""

import copy
from bisect import bisect_right
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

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
)
from emlib._support.kinds import Distribution
from emlib._support.tree import largest
from emlib.exponential import Categorical, Family
from emlib.models import _emissions, _members
from emlib.models._emissions import NormalEmission
from emlib.models._fast import markov as kernel
from emlib.models._symbols import as_sequences
from emlib.special import proportions, quiet_log, weighted_log

__all__ = ["HiddenMarkov", "MarkovParams", "MarkovStats", "NormalEmission", "forward_backward"]

_FEW_STEPS = 40  # Beyond these, the tuned form of the same recursions is quicker.


def forward_backward(log_weights: Array, transition: Array) -> tuple[Array, Array, float]:
    """The E step on one sequence, in logarithms.

    Parameters
    ----------
    log_weights : `(T, K)` array
        The log-probability that state k emits observation t. The first row includes beginning
        in k, and the last row, stopping there.
    transition : `(K, K)` array
        The probability of going from state i to state j.

    Returns
    -------
    posterior : `(T, K)` array
        The probability of state k at step t, given the whole sequence.
    moves : `(K, K)` array
        The expected number of moves from i to j.
    log_likelihood : float
    """
    log_moves, log_sum = quiet_log(transition), np.logaddexp.reduce
    alpha, beta = np.array(log_weights, dtype=float), np.zeros(np.shape(log_weights))
    for t in range(1, len(alpha)):  # The observations up to t, with state k at t.
        alpha[t] += log_sum(alpha[t - 1, :, None] + log_moves, axis=0)
    for t in reversed(range(len(beta) - 1)):  # The observations after t, given state k at t.
        beta[t] = log_sum(log_moves + log_weights[t + 1] + beta[t + 1], axis=1)
    log_likelihood = float(log_sum(alpha[-1]))
    pairs = alpha[:-1, :, None] + log_moves + (log_weights + beta)[1:, None, :]
    moves = np.exp(pairs - log_likelihood).sum(axis=0)
    return np.exp(alpha + beta - log_likelihood), moves, log_likelihood


class MarkovParams(NamedTuple):
    """`initial` has shape (K,). `transition[i, j]` is the probability of going from i to j: shape
    (K, K), and with `stop` one more column, for stopping. `emission` is a table of shape
    (K, symbols), or K rates, or the pair (means, variances), or K members of another family.
    """

    initial: Array
    transition: Array
    emission: Any


class MarkovStats(NamedTuple):
    """The expected counts of first states and of moves, and a row for what each state emitted."""

    initial: Array
    transition: Array
    emission: Array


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
    emission : {"categorical", "poisson", "normal"} or emlib.exponential.Family
        For symbols, counts, measurements, or anything that a family describes.
    symbols : list, optional
        The alphabet, in the order of the emission table's columns; by default the symbols in the
        data, sorted. No symbol is special: "N" in DNA is a fifth letter.
    stop : bool
        Whether the chain itself decides when a sequence ends, by a move to a stop state.
    prior : float
        How many imaginary observations each state emits on top of its own: shared evenly among
        the symbols, or else like the data as a whole. They keep a symbol from becoming impossible.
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

    @np.errstate(under="ignore")
    def e_step(self, params: Any) -> tuple[MarkovStats, float]:
        """Forward-backward: the expected counts over all paths, without listing any."""
        params = self._ready(params)
        members = self.family._prepared(params.emission)
        posterior, moves, log_likelihood = self._forward_backward(params, members)
        if self.stop:
            moves = np.column_stack([moves, posterior[:, self._ends].sum(axis=1)])
        totals: Any = sum(
            self.family._totals(each, posterior[:, t], members) for t, each in self._blocks
        )
        firsts = posterior[:, self._begins].sum(axis=1)
        return MarkovStats(firsts, moves, totals[:, int(self._of_symbols) :]), log_likelihood

    @np.errstate(under="ignore")
    def m_step(self, stats: MarkovStats, params: Any) -> MarkovParams:
        """Relative frequencies of the first states and the moves, and a weighted fit per state."""
        (_, transition, emission), kinds = self._ready(params), self.parameters
        totals = self._totals(stats)
        if self.prior:
            totals = totals + self.prior * self.family._imaginary(emission)
        if not self._of_symbols:
            _members.refuse_empty("state", totals[:, 0], 1e-30)
        return MarkovParams(
            kinds.initial.impose(stats.initial / stats.initial.sum()),
            kinds.transition.impose(proportions(stats.transition, transition)),
            _members.fitted("state", self.family, kinds.emission, totals, emission),
        )

    def __init__(
        self,
        sequences: Any,
        states: int,
        emission: str | Family = "categorical",
        symbols: Any = None,
        stop: bool = False,
        *,
        prior: float = 0,
        fixed: Mapping[str, Any] | None = None,
        gaps: bool = False,
        floor: Any = 0,
    ) -> None:
        self.states = k = as_whole("states", states, most=MOST_STATES)
        self.emission, self.prior = emission, as_prior(prior)
        self.stop, self.gaps = as_flag("stop", stop), as_flag("gaps", gaps)
        named, self.family, self._alphabet = _emissions.chosen(sequences, emission, symbols, gaps)
        self.symbols = self._alphabet.symbols if self._alphabet else None
        self._of_symbols = isinstance(self.family, Categorical)
        arrays, columns = self._read(named)
        self.family = _emissions.adapted(self.family, np.concatenate(arrays), columns, floor, k)
        self._hold(list(named), arrays)
        kinds = MarkovParams(Distribution(k), Distribution(k, k + self.stop), self.family._kinds(k))  # type: ignore[arg-type]
        self.parameters = declared.holding(kinds, fixed)
        _members.refuse_held(self.family, self.parameters.emission)

    def posterior(self, params: Any, sequences: Any = None) -> list[Array]:
        """For each sequence, the probability of state k at step t given all of it; shape (T, K).

        The sequences are by default those that the model holds.
        """
        model, params = self._on(sequences), self.check_params(params)
        posterior = model._forward_backward(params, self.family._prepared(params.emission))[0]
        return np.split(posterior.T, model._begins[1:])

    def decode(self, params: Any, sequences: Any = None, method: str = "viterbi") -> list[Any]:
        """For each sequence, a state for every step; shape (T,).

        "viterbi" gives the likeliest whole path. "posterior" gives the likeliest state at each
        step on its own, and those need not join up into a path that the model allows.
        """
        if method == "posterior":
            return [each.argmax(axis=1) for each in self.posterior(params, sequences)]
        if method != "viterbi":
            raise ValueError(f'method is {method!r}: give "viterbi" or "posterior".')
        model, params = self._on(sequences), self.check_params(params)
        weights = model._log_weights(params, self.family._prepared(params.emission))
        return np.split(model._tuned(kernel.viterbi, weights, params), model._begins[1:])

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
        return self.family.draw(params.emission, np.array(path), rng), np.array(path)

    def simulated(self, params: Any, rng: np.random.Generator) -> Self:
        """The same model on as many simulated sequences, with the same lengths and gaps.

        With `stop` the chain chooses their lengths, up to a hundred times the longest here.
        """
        params, arrays = self.check_params(params), []
        for real in np.split(self._x, self._begins[1:]):
            x = self._draw(params, 100 * self.lengths.max() if self.stop else len(real), rng)[0]
            arrays.append(np.where(np.resize(np.isnan(real), x.shape), np.nan, x))
        return copy.copy(self)._hold(self._names, arrays)

    def relabelled(self, params: Any, like: Any) -> Any:
        """`params`, with the states in the order that agrees best with those of `like`."""
        theirs, ours = (np.vstack(self.posterior(each)) for each in (like, params))
        return _members.reordered(self, params, _members.best_order(theirs.T @ ours))

    def expected_log_likelihood(self, stats: MarkovStats, params: Any) -> float:
        initial, transition, emission = self._ready(params)
        chain = weighted_log(stats.initial, initial) + weighted_log(stats.transition, transition)
        log_base = sum(float(each.log_base.sum()) for _, each in self._blocks)
        return chain + (self.family._score(self._totals(stats), emission) + log_base)

    def log_prior(self, params: Any) -> float:
        """The log-likelihood of the imaginary observations: the log prior, up to a constant."""
        if not self.prior:
            return 0.0
        emission = self._ready(params).emission
        score = self.family._score(self.family._imaginary(emission), emission)
        return self.prior * (score + self.states * self.family._prior_constant)

    def change(self, old: MarkovParams, new: MarkovParams) -> float:
        """The largest step. A normal's is measured in its own widths."""
        chain = declared.step(self.parameters[:2], old, new)
        return largest([chain, self.family._step(old.emission, new.emission)])

    def check_params(self, params: Any) -> MarkovParams:
        transition, k = as_parts("start", params, MarkovParams._fields)[1], self.states
        if self.stop and as_array("start.transition", transition).shape == (k, k):
            raise ValueError("start.transition needs one more column: each state's chance to stop.")
        return MarkovParams(*super().check_params(params))

    def default_start(self) -> MarkovParams:
        """Sticky states, with those of several emissions that short runs take highest."""
        return MarkovParams(*_emissions.default_start(self))

    def random_start(self, rng: np.random.Generator) -> MarkovParams:
        """Random emissions, and a chain that may be anything from restless to sticky."""
        return MarkovParams(*_emissions.start(self, rng))

    def with_data(self, batch: Any) -> Self:
        """The same model, alphabet and prior on another list of sequences."""
        return self._on(batch, "batch")

    def _on(self, sequences: Any, name: str = "sequences") -> Self:
        if sequences is None and name == "sequences":
            return self
        named = as_sequences(name, sequences, self.family._takes_rows(), first=False)
        return copy.copy(self)._hold(list(named), self._read(named)[0])

    def _read(self, named: dict[str, Any]) -> tuple[list[Array], Any]:
        return _emissions.read(named, self.family, self._alphabet, self.gaps)

    def _hold(self, names: list[str], arrays: list[Array]) -> Self:
        """Lay the sequences end to end, and note where each begins and ends."""
        self._names, self.lengths = names, np.array([len(each) for each in arrays])
        if self.states * self.lengths.sum() > MOST_CELLS:
            raise ValueError(
                f"{self.lengths.sum():,} steps times {self.states} states is over the limit of "
                f"{MOST_CELLS:,}. Use fewer states, or feed the data to emlib.stepwise_em in parts."
            )
        self._x, self._ends = np.concatenate(arrays), self.lengths.cumsum() - 1
        self._begins = self._ends + 1 - self.lengths
        self._first = np.zeros(len(self._x), dtype=bool)
        self._first[self._begins] = True
        self._scored = self._blocks = self.family._blocks(self._x)
        self._columns = None
        if self._of_symbols and len(self._x) > _FEW_STEPS:  # Equal symbols share their weights.
            edges = np.concatenate([self._begins, self._ends[self.lengths > 1]])
            size, places = self.family.categories + 1, self.family._sample(self._x).features  # type: ignore[attr-defined]
            values, self._columns = kernel.share_columns(places, size, edges)
            self._scored = self.family._blocks(values)
        return self

    def _totals(self, stats: MarkovStats) -> Array:
        """A table of symbols' counts comes without the family's first column, which is its sum."""
        emitted = stats.emission
        return np.column_stack([emitted.sum(axis=1), emitted]) if self._of_symbols else emitted

    def _log_weights(self, params: MarkovParams, members: Any) -> Array:
        parts = [self.family._log_densities(each, members) for _, each in self._scored]
        log_weights = np.hstack(parts) if len(parts) > 1 else parts[0]
        begins, ends = (
            t if self._columns is None else self._columns[t] for t in (self._begins, self._ends)
        )
        log_weights[:, begins] += quiet_log(params.initial)[:, None]
        if self.stop:
            log_weights[:, ends] += quiet_log(params.transition[:, -1:])
        return log_weights

    @np.errstate(under="ignore", invalid="ignore")
    def _forward_backward(self, params: MarkovParams, members: Any) -> tuple[Array, Array, float]:
        """Of all the sequences; the posterior has shape (K, T)."""
        log_weights, moves = self._log_weights(params, members), params.transition[:, : self.states]
        if len(self._x) <= _FEW_STEPS and len(self.lengths) == 1:
            posterior, moves, log_likelihood = forward_backward(log_weights.T, moves)
            if log_likelihood > -1e4:  # Or its logarithms have too few digits left.
                return posterior.T, moves, log_likelihood
        return self._tuned(kernel.forward_backward, log_weights, params)  # type: ignore[no-any-return]

    def _tuned(self, recursion: Any, log_weights: Array, params: MarkovParams) -> Any:
        moves = params.transition[:, : self.states]
        try:
            return recursion(log_weights, moves, self._first, self._columns)
        except kernel.Impossible as error:
            raise ValueError(_emissions.why_impossible(self, params, *error.args)) from None
