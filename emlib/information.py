"""Entropy and its relatives, in bits unless `base` says otherwise.

A distribution is a mapping or an array. Mappings are matched by key, and a missing key has
probability 0. By continuity, 0 log(0/q) = 0 and p log(p/0) is infinite.
"""

import math
from typing import Any

from emlib._support.checks import Array, as_distribution, as_number, split_keys
from emlib._support.reading import keyed
from emlib.corpus import matched
from emlib.special import weighted_log

__all__ = ["cross_entropy", "entropy", "kl_divergence", "perplexity"]


def entropy(p: Any, base: float = 2) -> float:
    """H(p), the average surprise of a draw from p.

    Examples
    --------
    >>> entropy([0.5, 0.25, 0.25])
    1.5
    """
    weights = _distribution(p)
    return _in_base(-weighted_log(weights, weights), base)


def cross_entropy(p: Any, q: Any, base: float = 2) -> float:
    """H(p; q), the average surprise of someone who believes q when draws come from p.

    Examples
    --------
    >>> cross_entropy({"a": 1.0}, {"a": 0.25, "b": 0.75})
    2.0
    """
    p = keyed("p", p)
    return _in_base(-weighted_log(_distribution(p), matched("q", q, "p", p)), base)


def kl_divergence(p: Any, q: Any, base: float = 2) -> float:
    """KL(p ‖ q) = H(p; q) − H(p), also called the relative entropy.

    Examples
    --------
    >>> kl_divergence([1, 0], [0.5, 0.5]), kl_divergence([0.5, 0.5], [1, 0])
    (1.0, inf)
    """
    p = keyed("p", p)
    # Only rounding can make the difference negative.
    return max(0.0, cross_entropy(p, q, base) - entropy(p, base))


def perplexity(p: Any, q: Any) -> float:
    """2 ** H(p; q): a fair die with this many faces would surprise as much.

    Examples
    --------
    >>> perplexity([0.5, 0.5, 0, 0], [0.25] * 4)
    4.0
    """
    bits = cross_entropy(p, q)
    return 2**bits if bits < 1024 else math.inf


def _distribution(p: Any) -> Array:
    keys, values = split_keys(keyed("p", p))
    return as_distribution("p", values, keys=keys)


def _in_base(nats: float, base: float) -> float:
    if as_number("base", base) <= 1:
        raise ValueError(f"base is {base!r}: give a number above 1, such as 2 or math.e.")
    return nats / math.log(base) + 0.0  # Adding 0.0 turns −0.0 into 0.0.
