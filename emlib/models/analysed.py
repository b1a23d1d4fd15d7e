"""EM in Prescher's general form: a corpus, a symbolic analyser, and a complete-data family."""

import copy
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from emlib._support.checks import Array, as_generator, as_whole
from emlib.families import Family, mle, unrestricted
from emlib.models import _analyses
from emlib.models._analyses import Corpus, Probabilities
from emlib.models._starts import best_of
from emlib.special import weighted_log

__all__ = ["Analysed"]


class Analysed:
    """Any model in which each observation has a finite list of possible analyses.

    Parameters
    ----------
    corpus
        A mapping from each observation to its frequency. List an observation that could have
        occurred and did not with frequency 0, so that the family sees its analyses.
    analyser
        `analyser(observation)` lists the complete-data types that would look like it. No two
        observations may share one.
    family
        A function from a complete-data corpus (a dict) to its maximum-likelihood distribution, such
        as `emlib.families.independent`.

    Notes
    -----
    The parameters are a dict from analysis to probability. The statistics are an array of
    expected counts, in the order of `analyses`.

    Examples
    --------
    >>> import emlib
    >>> def pairs(total):
    ...     return [(a, total - a) for a in (1, 2) if total - a in (1, 2)]
    >>> model = Analysed({2: 3, 3: 4, 4: 1}, pairs, emlib.families.independent)
    >>> round(emlib.em(model).params[1, 1], 3)
    0.375
    """

    def e_step(self, params: Probabilities) -> tuple[Array, float]:
        """Share each observation's frequency among its analyses, by their probabilities."""
        frequencies = np.array(list(self.corpus.values()))
        p = self._in_order(params)
        sums = np.bincount(self._observation_of, p, len(frequencies))
        p_observed = self._as_divisor(sums, frequencies)
        posterior = p / p_observed[self._observation_of]
        return frequencies[self._observation_of] * posterior, weighted_log(frequencies, p_observed)

    def m_step(self, stats: Array, params: Probabilities | None = None) -> Probabilities:
        """Ordinary maximum likelihood, on the expected corpus."""
        expected_corpus = dict(zip(self.analyses, stats.tolist(), strict=True))
        return dict(mle(expected_corpus, self.family))

    def __init__(
        self,
        corpus: Corpus,
        analyser: Callable[[Any], Iterable[Hashable]],
        family: Family = unrestricted,
    ) -> None:
        self.corpus = _analyses.read_corpus("corpus", corpus)
        for name, function in ("analyser", analyser), ("family", family):
            if not callable(function):
                raise ValueError(f"{name} is {function!r}: give a function.")
        self.family = family
        yields = _analyses.yields_of(self.corpus, analyser)
        self.analyses = tuple(yields)
        number = {observation: i for i, observation in enumerate(self.corpus)}
        self._observation_of = np.array([number[each] for each in yields.values()])

    def analyses_by_observation(self) -> dict[Hashable, tuple[Hashable, ...]]:
        found: dict[Hashable, tuple[Hashable, ...]] = dict.fromkeys(self.corpus, ())
        observations = list(self.corpus)
        for analysis, i in zip(self.analyses, self._observation_of, strict=True):
            found[observations[i]] += (analysis,)
        return found

    def _as_divisor(self, p_observed: ArrayLike, frequencies: Array) -> Array:
        """An observation that never occurred has nothing to share. A 1 there avoids 0/0."""
        for i in np.flatnonzero((p_observed == 0) & (frequencies > 0)):
            raise ValueError(
                f"The observation {list(self.corpus)[i]!r} has probability 0. "
                "Give one of its analyses a positive probability."
            )
        return np.where(frequencies > 0, p_observed, 1.0)

    def expected_log_likelihood(self, stats: Array, params: Probabilities) -> float:
        return weighted_log(stats, self._in_order(params))

    def _in_order(self, params: Probabilities) -> Array:
        return np.array([params.get(analysis, 0.0) for analysis in self.analyses], dtype=float)

    def check_params(self, params: Probabilities) -> Probabilities:
        return _analyses.read_member(self.family, self.analyses, params)

    def default_start(self) -> Probabilities:
        """The best, after short runs, of a few uneven starts, since an even one can be a saddle."""
        rng = np.random.default_rng(0)
        tilted = self._start(np.sqrt(np.linspace(1, 2, len(self.analyses))))
        return dict(best_of(self, [tilted, *(self.random_start(rng) for _ in range(8))])[0])

    def random_start(self, rng: np.random.Generator) -> Probabilities:
        return self._start(rng.exponential(size=len(self.analyses)))

    def _start(self, counts: Array) -> Probabilities:
        return self.m_step(counts * _analyses.allowed(self.family, self.analyses))

    def remark(self, params: Probabilities) -> str:
        """Whether the observations leave some of the family's parameters open."""
        free, told = self._freedom
        if told == free:
            return ""
        return (
            f"The observations can fix only {told} of the family's {free} free parameters, so "
            "other estimates fit exactly as well, and the start chose this one."
        )

    @cached_property
    def _freedom(self) -> tuple[int, int]:
        return _analyses.freedom(self.family, self.analyses, self._observation_of)

    def coordinates_near(self, params: Probabilities) -> _analyses.Coordinates:
        """A `to_free` and a `from_free` that hold near `params`, for standard errors and BIC."""
        return _analyses.coordinates_near(self.family, self.analyses, params)

    def sample(
        self, params: Probabilities, n: int, seed: int | np.random.Generator = 0
    ) -> tuple[Corpus, Corpus]:
        """Simulate n observations: (their corpus, that of their analyses)."""
        p = self._in_order(self.check_params(params))
        if p.sum() < 1 - 1e-6:
            raise ValueError(
                "params gives some probability to analyses of observations that the corpus does "
                "not list. To simulate, list every possible observation, with frequency 0."
            )
        hidden = as_generator(seed).multinomial(as_whole("n", n), p / p.sum()).tolist()
        seen = np.bincount(self._observation_of, hidden, len(self.corpus)).astype(int).tolist()
        return dict(zip(self.corpus, seen, strict=True)), dict(
            zip(self.analyses, hidden, strict=True)
        )

    def simulated(self, params: Probabilities, rng: np.random.Generator) -> Self:
        """The same model, on a simulated corpus of the same size."""
        size = round(sum(self.corpus.values()))
        return self.with_data(self.sample(params, size, rng)[0])

    def with_data(self, batch: Corpus) -> Self:
        """The same analyses and family, with other frequencies."""
        frequencies = _analyses.read_corpus("batch", batch)
        for observation in frequencies.keys() - self.corpus.keys():
            raise ValueError(
                f"batch has the new observation {observation!r}: "
                "list it in the model's corpus, with frequency 0."
            )
        other = copy.copy(self)
        other.corpus = {each: frequencies.get(each, 0.0) for each in self.corpus}
        return other
