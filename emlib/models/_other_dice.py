"""Different dice with the same totals, found as in chapter 6: by dealing out the roots again."""

from functools import reduce
from itertools import chain, combinations, islice

import numpy as np

from emlib._support.checks import Array

_MOST_FACES, _MOST_DEALS = 30, 2000
_DIFFERENT = 0.01  # The least difference in a face that two decimals show.


def other_dice(first: Array, second: Array) -> tuple[Array, Array] | None:
    """A pair that is neither this one nor its swap, or None if the search finds none."""
    if len(first) > _MOST_FACES:
        return None
    factors = _factors(first)
    held = set(range(len(factors)))
    factors += _factors(second)
    everything = set(range(len(factors)))
    trades = chain.from_iterable(combinations(everything, n) for n in range(2, len(factors)))
    for trade in islice(trades, _MOST_DEALS):
        hand = held ^ set(trade)
        if sum(len(factors[i]) - 1 for i in hand) != len(first) - 1:
            continue
        one, other = (
            reduce(np.convolve, [factors[i] for i in h]) for h in (hand, everything - hand)
        )
        valid = min(one.min(), other.min()) >= -1e-9
        if valid and min(abs(one - first).max(), abs(one - second).max()) > _DIFFERENT:
            return abs(one), abs(other)
    return None


def _factors(die: Array) -> list[Array]:
    """The real factors of its generating function, lowest power first, each adding up to 1."""
    roots = np.sort_complex(np.roots(np.where(die > 1e-12, die, 0)[::-1]))
    factors = [
        np.poly([r, r.conjugate()] if r.imag else [r]).real[::-1] for r in roots if r.imag >= 0
    ]
    factors += [np.array([1.0, 0.0])] * (len(die) - 1 - len(roots))  # Top faces of 0.
    return [factor / factor.sum() for factor in factors]
