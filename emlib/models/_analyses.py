"""For `Analysed`: reading a corpus and a start, and probing a family known only as a function."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emlib._support.checks import Array, as_counts, as_distribution, split_keys
from emlib._support.tree import largest_change
from emlib.corpus import as_dict
from emlib.families import Family, mle

#: The keys are the user's own types: strings, tuples, or anything else that can be hashed.
Corpus = Mapping[Any, float]
Probabilities = Mapping[Any, float]
Coordinates = tuple[Callable[[Probabilities], Array], Callable[[Array], Probabilities]]

_MOST_TYPES = 500
_MOST_PROBED = 150  # Unasked, at the end of a run.


def read_corpus(name: str, corpus: Corpus) -> dict[Any, float]:
    keys, values = split_keys(as_dict(name, corpus))
    if keys is None:
        raise ValueError(
            f"{name} must map each observation to its frequency. "
            "For a list of observations, use collections.Counter."
        )
    return dict(zip(keys, as_counts(name, values, (None,), keys=keys).tolist(), strict=True))


def yields_of(corpus: Corpus, analyser: Callable[[Any], Any]) -> dict[Hashable, Any]:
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


def read_member(
    family: Family, analyses: Sequence[Hashable], params: Probabilities
) -> Probabilities:
    """A start as a dict, if it is a member of the family."""
    keys, values = split_keys(as_dict("start", params))
    if keys is None:
        raise ValueError(f"start must map analyses, such as {analyses[0]!r}, to numbers.")
    p = as_distribution("start", values, (None,), keys=keys)
    start = dict(zip(keys, p.tolist(), strict=True))
    # A distribution is in the family exactly when it is its own estimate.
    corpus = {**dict.fromkeys(analyses, 0.0), **start}
    for analysis, possible in zip(corpus, allowed(family, list(corpus)), strict=True):
        if corpus[analysis] > 0 and not possible:
            raise ValueError(
                f"start[{analysis!r}] is {corpus[analysis]:g}, but the family rules that "
                "analysis out: give it 0."
            )
    nearest = mle(corpus, family)
    if largest_change(start, nearest) > 1e-5:
        raise ValueError(
            "start is not a member of the family, so the first step could lower the "
            "likelihood. emlib.mle(start, family) is the nearest member."
        )
    return start


def allowed(family: Family, types: Sequence[Hashable]) -> list[bool]:
    """Which types may occur. A family that holds one at 0 refuses a corpus that has it."""

    def fits(occurring: Iterable[Hashable]) -> bool:
        try:
            family(dict.fromkeys(types, 0.0) | dict.fromkeys(occurring, 1.0))
        except ValueError:
            return False
        return True

    alone = [] if fits(types) else [fits([each]) for each in types]
    # A family that refuses everything has some other complaint, which the user should see.
    return alone if any(alone) else [True] * len(types)


def coordinates_near(
    family: Family, analyses: Sequence[Hashable], params: Probabilities
) -> Coordinates:
    """A `to_free` and a `from_free` that hold near `params`.

    The family is known only by its estimates, so no formula covers all of it. But nudge the
    corpus that `params` fits perfectly, and the estimate shows which ways a member can move.
    """
    types = list(dict.fromkeys([*params, *analyses]))
    if len(types) > _MOST_TYPES:
        raise ValueError(
            f"There are {len(types):,} analyses, too many to find the family's free "
            f"parameters: the limit is {_MOST_TYPES}. Use emlib.bootstrap."
        )

    def listed(p: Probabilities) -> Array:
        return np.array([p.get(each, 0.0) for each in types])

    def fitted(counts: Array) -> Array:
        return listed(family(dict(zip(types, counts.tolist(), strict=True))))

    here = listed(params)
    broad = fitted(here + allowed(family, types))  # A 0 that the family imposes is no boundary.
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

    def to_free(p: Probabilities) -> Array:
        return np.asarray(directions @ np.log(listed(p)[possible]))

    def from_free(vector: Array) -> Probabilities:
        p = nudged((vector - directions @ np.log(base[possible])) @ directions)
        return dict(zip(params, p.tolist(), strict=False))

    return to_free, from_free


def freedom(
    family: Family, analyses: Sequence[Hashable], observation_of: NDArray[np.int64]
) -> tuple[int, int]:
    """In how many ways a typical member can move, and how many of those the observations show.

    Both are 0 if the family is too large to probe, or cannot be.
    """
    if len(analyses) > _MOST_PROBED:
        return 0, 0
    counts = np.random.default_rng(0).uniform(1, 3, len(analyses)) * allowed(family, analyses)
    try:
        member = dict(family(dict(zip(analyses, counts.tolist(), strict=True))))
        to_free, from_free = coordinates_near(family, analyses, member)
    except ValueError:
        return 0, 0

    def observed(vector: Array) -> Array:
        p = from_free(vector)
        return np.bincount(observation_of, [p.get(each, 0.0) for each in analyses]).astype(float)

    here = to_free(member)
    moves = [(observed(here + v) - observed(here - v)) / 2e-4 for v in 1e-4 * np.eye(len(here))]
    return len(here), int(np.linalg.matrix_rank(moves, tol=1e-8)) if moves else 0
