"""Corpora: a frequency, whole or not, for each type. A corpus is a mapping or an array."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from emlib._support.checks import Array, as_counts, as_distribution, split_keys
from emlib._support.reading import cells, in_order, keyed
from emlib.special import weighted_log

__all__ = ["likelihood", "log_likelihood", "relative_frequency"]


def relative_frequency(corpus: Any) -> Any:
    """Each frequency divided by the size of the corpus.

    A mapping gives a dict, a pandas object one of its own kind, and anything else an array.

    Examples
    --------
    >>> relative_frequency({"a": 2, "b": 3, "c": 5})
    {'a': 0.2, 'b': 0.3, 'c': 0.5}
    """
    corpus = corpus if np.shape(getattr(corpus, "columns", ())) == (1,) else keyed("corpus", corpus)
    keys, values = split_keys(corpus)
    counts = as_counts("corpus", values, keys=keys)
    return in_form_of(corpus, counts / counts.sum())


def log_likelihood(corpus: Any, p: Any) -> float:
    """The sum of f(x) log p(x), in nats: minus infinity if p rules out a type that occurs.

    Examples
    --------
    >>> round(log_likelihood({"heads": 3, "tails": 1}, {"heads": 0.5, "tails": 0.5}), 4)
    -2.7726
    """
    keys, values = split_keys(corpus := keyed("corpus", corpus))
    counts = as_counts("corpus", values, keys=keys)
    return weighted_log(counts, matched("p", p, "corpus", corpus))


def likelihood(corpus: Any, p: Any) -> float:
    """The product of p(x) ** f(x), with 0 ** 0 = 1.

    It underflows to 0 for a corpus of a few hundred tokens; `log_likelihood` does not.

    Examples
    --------
    >>> likelihood([2, 0], [1, 0])
    1.0
    """
    return math.exp(log_likelihood(corpus, p))


def in_form_of(corpus: Any, values: Array) -> Any:
    """`values` in the same kind of container as `corpus`."""
    if isinstance(corpus, Mapping):
        return dict(zip(corpus, values.tolist(), strict=True))
    if hasattr(corpus, "axes") and hasattr(corpus, "to_numpy"):
        return type(corpus)(values, *corpus.axes)
    return values


def matched(name: str, p: Any, other_name: str, other: Any) -> Array:
    """The distribution `p`, entry for entry beside `other`. A missing key has probability 0."""
    p = keyed(name, p)
    if hasattr(other, "columns") and hasattr(p, "iloc") and p.ndim == 2:
        p = in_order(in_order(p, [*other.columns]).T, [*getattr(other, "index", ())]).T
    if is_series(p) and (is_series(other) or isinstance(other, Mapping)):
        p, other = as_dict(name, p), as_dict(other_name, other)
    elif is_series(other) and isinstance(p, Mapping):
        other = as_dict(other_name, other)
    if isinstance(p, Mapping) != isinstance(other, Mapping):
        raise ValueError(
            f"Only one of {other_name} and {name} is a mapping, so their types cannot be "
            "matched: give two mappings or two arrays."
        )
    keys, values = split_keys(p)
    if keys is None:
        shape, given = cells(other_name, other).array.shape, cells(name, values).array
        is_column = given.shape == (*shape, 1) or shape == (*given.shape, 1)
        return as_distribution(name, given.reshape(shape) if is_column else given, shape)
    table = dict(zip(keys, as_distribution(name, values, (None,), keys=keys), strict=True))
    return np.array([table.get(key, 0.0) for key in other])


def as_dict(name: str, value: Any) -> Any:
    """Of a mapping, a Series or a table with one column of numbers. Anything else stays."""
    if not is_series(value := keyed(name, value)):
        return value
    if not value.index.is_unique:
        raise ValueError(f"{name} has a label twice: add up its rows.")
    return value.to_dict()


def is_series(value: Any) -> bool:
    return hasattr(value, "to_dict") and getattr(value, "ndim", None) == 1
