"""Maximum likelihood when nothing is hidden.

A family is a set of distributions. Here it is given by the one thing asked of it: a function
from a corpus to the member that makes the corpus most likely. Any such function will do.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from itertools import product
from typing import Any

import numpy as np

from emlib._support.checks import as_counts, as_distribution, as_probabilities, split_keys
from emlib._support.reading import keyed
from emlib.corpus import as_dict, in_form_of, is_series, relative_frequency

__all__ = ["Family", "fixed", "independent", "mle", "unrestricted"]

Family = Callable[[Any], Any]


def unrestricted(corpus: Any) -> Any:
    """The family of all distributions, whose estimate is the relative frequency."""
    return relative_frequency(corpus)


def mle(corpus: Any, family: Family = unrestricted) -> Any:
    """The member of `family` that gives `corpus` the highest likelihood.

    Examples
    --------
    >>> mle({"a": 2, "b": 3, "c": 5}, fixed({"a": 0.5}))
    {'a': 0.5, 'b': 0.1875, 'c': 0.3125}
    """
    corpus = corpus if hasattr(corpus, "iloc") else keyed("corpus", corpus)
    keys, values = split_keys(corpus)
    as_counts("corpus", values, keys=keys)
    if not callable(family):
        raise ValueError(
            f"family is {family!r}: give a function from a corpus to a distribution, "
            "such as emlib.families.independent."
        )
    estimate = family(corpus)
    if keys is not None and not hasattr(estimate, "keys"):
        raise ValueError("The corpus is a mapping, so family must return one: type to probability.")
    keys, values = split_keys(estimate)
    as_distribution("the family's estimate", values, keys=keys)
    return estimate


def independent(corpus: Any) -> Any:
    """The family in which the parts of a type are independent: a product of marginals.

    The corpus is an array with one axis for each part, or a mapping whose keys are tuples.

    Examples
    --------
    >>> independent([[1, 1], [0, 2]]).tolist()
    [[0.125, 0.375], [0.125, 0.375]]
    """
    if is_series(corpus):
        return type(corpus)(independent(corpus.to_dict()))
    p = relative_frequency(corpus)
    if isinstance(p, dict):
        return _independent_mapping(p)
    table = np.asarray(p)
    axes = range(table.ndim)
    marginals = (table.sum(tuple(a for a in axes if a != axis), keepdims=True) for axis in axes)
    return in_form_of(corpus, np.asarray(math.prod(marginals)))


def _independent_mapping(p: dict[Any, float]) -> dict[Any, float]:
    first = next(iter(p))
    for key in p:
        if not isinstance(key, tuple) or len(key) != len(first):
            raise ValueError(
                f"corpus has the type {key!r}: independence needs tuples of one length, "
                "such as (first die, second die)."
            )
    marginals: list[dict[Any, float]] = [defaultdict(float) for _ in first]
    for key, probability in p.items():
        for marginal, part in zip(marginals, key, strict=True):
            marginal[part] += probability
    return {
        key: math.prod(marginal[part] for marginal, part in zip(marginals, key, strict=True))
        for key in product(*marginals)
    }


def fixed(probabilities: Mapping[Any, float]) -> Family:
    """The family in which some types have given probabilities, and the rest are free.

    For an array corpus the keys are positions. The free types share what is left in proportion
    to their counts. If none of them occurs, every split is as likely, and they share equally.
    """
    keys, values = split_keys(probabilities)
    if keys is None:
        raise ValueError("probabilities must map types to numbers, such as {'a': 0.5}.")
    checked = as_probabilities("probabilities", values, (None,), keys=keys)
    given = dict(zip(keys, checked.tolist(), strict=True))
    left = 1 - math.fsum(given.values())
    if left < -1e-12:
        raise ValueError(f"probabilities sum to {1 - left:g}: they can sum to 1 at most.")

    def estimate(corpus: Any) -> Any:
        types, values = split_keys(as_dict("corpus", corpus))
        counts = as_counts("corpus", values, keys=types)
        types = types or [i if len(i) > 1 else i[0] for i in np.ndindex(counts.shape)]
        fitted = _share_the_rest(dict(zip(types, counts.flat, strict=True)), given, max(left, 0.0))
        return in_form_of(corpus, np.reshape(list(fitted.values()), counts.shape))

    return estimate


def _share_the_rest(
    counts: dict[Hashable, float], given: dict[Hashable, float], left: float
) -> dict[Hashable, float]:
    for key in given:
        if key not in counts:
            raise ValueError(f"The fixed type {key!r} is not in corpus: add it, with a count of 0.")
    free = {key: count for key, count in counts.items() if key not in given}
    if not free and left > 1e-12:
        raise ValueError(f"Every type is fixed, but the sum is {1 - left:g}: make it 1.")
    total = math.fsum(free.values())
    rest = {key: left * (count / total if total else 1 / len(free)) for key, count in free.items()}
    fitted = {key: given[key] if key in given else rest[key] for key in counts}
    for key, count in counts.items():
        if count > 0 and fitted[key] == 0:
            raise ValueError(
                f"{key!r} occurs in corpus, but the fixed probabilities leave it none: "
                "every member has likelihood 0. Leave it some probability."
            )
    return fitted
