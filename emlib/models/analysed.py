"""EM in Prescher's general form: a corpus, a symbolic analyser, and a complete-data family."""

import copy
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from emlib._support.checks import (
    Array,
    as_counts,
    as_distribution,
    as_generator,
    as_whole,
    split_keys,
)
from emlib._support.tree import largest_change
from emlib.corpus import as_dict
from emlib.families import Family, mle, unrestricted
from emlib.special import weighted_log

__all__ = ["Analysed"]

_MOST_TYPES = 500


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

    def e_step(self, params: Mapping[Any, float]) -> tuple[Array, float]:
        """Share each observation's frequency among its analyses, by their probabilities."""
        frequencies = np.array(list(self.corpus.values()))
        p = self._in_order(params)
        p_observed = np.bincount(self._observation_of, p, len(frequencies)).astype(float)
        for i in np.flatnonzero((p_observed == 0) & (frequencies > 0)):
            raise ValueError(
                f"The observation {list(self.corpus)[i]!r} has probability 0. "
                "Give one of its analyses a positive probability."
            )
        posterior = p / np.where(p_observed > 0, p_observed, 1)[self._observation_of]
        return frequencies[self._observation_of] * posterior, weighted_log(frequencies, p_observed)

    def m_step(self, stats: Array, params: Any = None) -> dict[Any, float]:
        """Ordinary maximum likelihood, on the expected corpus."""
        estimate = mle(dict(zip(self.analyses, stats.tolist(), strict=True)), self.family)
        if not isinstance(estimate, Mapping):
            raise ValueError("family must return a mapping from analysis to probability.")
        return dict(estimate)

    def __init__(
        self,
        corpus: Mapping[Any, float],
        analyser: Callable[[Any], Iterable[Hashable]],
        family: Family = unrestricted,
    ) -> None:
        self.corpus = _checked_corpus("corpus", corpus)
        for name, function in ("analyser", analyser), ("family", family):
            if not callable(function):
                raise ValueError(f"{name} is {function!r}: give a function.")
        self.family = family
        yields = _yields(self.corpus, analyser)
        self.analyses = tuple(yields)
        number = {observation: i for i, observation in enumerate(self.corpus)}
        self._observation_of = np.array([number[each] for each in yields.values()])

    def expected_log_likelihood(self, stats: Array, params: Mapping[Any, float]) -> float:
        return weighted_log(stats, self._in_order(params))

    def _in_order(self, params: Mapping[Any, float]) -> Array:
        return np.array([params.get(analysis, 0.0) for analysis in self.analyses], dtype=float)

    def check_params(self, params: Any) -> dict[Any, float]:
        keys, values = split_keys(as_dict("start", params))
        if keys is None:
            raise ValueError(f"start must map analyses, such as {self.analyses[0]!r}, to numbers.")
        p = as_distribution("start", values, (None,), keys=keys)
        start = dict(zip(keys, p.tolist(), strict=True))
        # A distribution is in the family exactly when it is its own estimate.
        corpus = {**dict.fromkeys(self.analyses, 0.0), **start}
        for analysis, allowed in zip(corpus, self._allowed(list(corpus)), strict=True):
            if corpus[analysis] > 0 and not allowed:
                raise ValueError(
                    f"start[{analysis!r}] is {corpus[analysis]:g}, but the family rules that "
                    "analysis out: give it 0."
                )
        nearest = mle(corpus, self.family)
        if largest_change(start, nearest) > 1e-5:
            raise ValueError(
                "start is not a member of the family, so the first step could lower the "
                "likelihood. emlib.mle(start, family) is the nearest member."
            )
        return start

    def default_start(self) -> dict[Any, float]:
        """The estimate from slightly uneven counts, since even ones can be a saddle."""
        return self._start(np.sqrt(np.linspace(1, 2, len(self.analyses))))

    def random_start(self, rng: np.random.Generator) -> dict[Any, float]:
        return self._start(rng.exponential(size=len(self.analyses)))

    def _start(self, counts: Array) -> dict[Any, float]:
        return self.m_step(counts * self._allowed(self.analyses))

    def _allowed(self, types: Sequence[Hashable]) -> list[bool]:
        """Which types may occur. A family that holds one at 0 refuses a corpus that has it."""

        def fits(occurring: Iterable[Hashable]) -> bool:
            try:
                self.family(dict.fromkeys(types, 0.0) | dict.fromkeys(occurring, 1.0))
            except ValueError:
                return False
            return True

        alone = [] if fits(types) else [fits([each]) for each in types]
        # A family that refuses everything has some other complaint, which the user should see.
        return alone if any(alone) else [True] * len(types)

    def coordinates_near(self, params: Mapping[Any, float]) -> tuple[Any, Any]:
        """A `to_free` and a `from_free` that hold near `params`, for standard errors and BIC.

        The family is known only by its estimates, so no formula covers all of it. But nudge the
        corpus that `params` fits perfectly, and the estimate shows which ways a member can move.
        """
        types = list(dict.fromkeys([*params, *self.analyses]))
        if len(types) > _MOST_TYPES:
            raise ValueError(
                f"There are {len(types):,} analyses, too many to find the family's free "
                f"parameters: the limit is {_MOST_TYPES}. Use emlib.bootstrap."
            )

        def listed(p: Mapping[Any, float]) -> Array:
            return np.array([p.get(each, 0.0) for each in types])

        def fitted(counts: Array) -> Array:
            return listed(self.family(dict(zip(types, counts.tolist(), strict=True))))

        here = listed(params)
        broad = fitted(here + self._allowed(types))  # A 0 that the family imposes is no boundary.
        possible = broad > 0
        base = here if here[possible].all() else broad

        def nudged(logs: Array) -> Array:
            counts = base.copy()
            counts[possible] *= np.exp(logs)
            return fitted(counts)

        nudges = 1e-4 * np.eye(possible.sum())
        moves = [np.log(nudged(v)[possible] / nudged(-v)[possible]) / 2e-4 for v in nudges]
        # Fitting twice is fitting once: a projection, whose singular values are 0 or at least 1.
        _, sizes, directions = np.linalg.svd(moves)
        directions = directions[sizes > 0.5]

        def to_free(p: Mapping[Any, float]) -> Array:
            return np.asarray(directions @ np.log(listed(p)[possible]))

        def from_free(vector: Array) -> dict[Any, float]:
            p = nudged((vector - directions @ np.log(base[possible])) @ directions)
            return dict(zip(params, p.tolist(), strict=False))

        return to_free, from_free

    def sample(self, params: Any, n: int, seed: int | np.random.Generator = 0) -> tuple[Any, Any]:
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

    def simulated(self, params: Any, rng: np.random.Generator) -> Self:
        """The same model, on a simulated corpus of the same size."""
        size = round(sum(self.corpus.values()))
        return self.with_data(self.sample(params, size, rng)[0])

    def with_data(self, batch: Mapping[Any, float]) -> Self:
        """The same analyses and family, with other frequencies."""
        frequencies = _checked_corpus("batch", batch)
        for observation in frequencies.keys() - self.corpus.keys():
            raise ValueError(
                f"batch has the new observation {observation!r}: "
                "list it in the model's corpus, with frequency 0."
            )
        other = copy.copy(self)
        other.corpus = {each: frequencies.get(each, 0.0) for each in self.corpus}
        return other


def _checked_corpus(name: str, corpus: Any) -> dict[Any, float]:
    keys, values = split_keys(as_dict(name, corpus))
    if keys is None:
        raise ValueError(
            f"{name} must map each observation to its frequency. "
            "For a list of observations, use collections.Counter."
        )
    return dict(zip(keys, as_counts(name, values, (None,), keys=keys).tolist(), strict=True))


def _yields(corpus: dict[Any, float], analyser: Callable[[Any], Any]) -> dict[Hashable, Any]:
    """Each analysis, with the one observation that it yields."""
    yields: dict[Hashable, Any] = {}
    for observation, frequency in corpus.items():
        call = f"analyser({observation!r})"
        listed = analyser(observation)
        if isinstance(listed, str) or not isinstance(listed, Iterable):
            raise ValueError(f"{call} returned {listed!r}: return a list of analyses.")
        # A set's order changes from one Python session to the next; a seeded start must not.
        analyses = sorted(listed, key=repr) if isinstance(listed, set | frozenset) else list(listed)
        if not analyses and frequency > 0:
            raise ValueError(f"{call} lists no analysis: whatever occurs needs at least one.")
        for analysis in analyses:
            if not isinstance(analysis, Hashable):
                raise ValueError(f"{call} lists {analysis!r}: use a tuple or a string instead.")
            if analysis in yields:
                raise ValueError(
                    f"{call} lists {analysis!r}, which is already an analysis of "
                    f"{yields[analysis]!r}. List each once, and make the observation part of it."
                )
            yields[analysis] = observation
    return yields
