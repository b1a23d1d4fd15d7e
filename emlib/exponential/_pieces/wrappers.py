"""Options for any family. Each changes one or two of the three methods."""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Generic

import numpy as np

from emlib._support.checks import Array
from emlib._support.tree import add
from emlib.exponential._emits import Emits, Members, Totals


class Wrapper(Emits[Members, Totals], Generic[Members, Totals]):
    """It changes nothing."""

    def __init__(self, family: Emits[Members, Totals]) -> None:
        self.family = family

    def log_densities(self, x: Array, members: Members) -> Array:
        return self.family.log_densities(x, members)

    def totals(self, x: Array, responsibilities: Array, members: Members | None) -> Totals:
        return self.family.totals(x, responsibilities, members)

    def fit(self, totals: Totals) -> Members:
        return self.family.fit(totals)


class WithPrior(Wrapper[Members, Totals]):
    """A prior is imaginary data, whose totals join the real ones."""

    def __init__(self, family: Emits[Members, Totals], imaginary: Totals) -> None:
        self.family, self.imaginary = family, imaginary

    def fit(self, totals: Totals) -> Members:
        return self.family.fit(add(totals, self.imaginary))


class Constrained(Wrapper[Members, Totals]):
    """For `fixed` and `floor`: from the best members of all, `allowed` finds the best allowed."""

    def __init__(
        self, family: Emits[Members, Totals], allowed: Callable[[Members], Members]
    ) -> None:
        self.family, self.allowed = family, allowed

    def fit(self, totals: Totals) -> Members:
        return self.allowed(self.family.fit(totals))


class SkippingGaps(Wrapper[Members, Totals]):
    """A single number that is missing has probability 1, and adds nothing to the totals."""

    def __init__(self, family: Emits[Members, Totals], stand_in: float) -> None:
        self.family, self.stand_in = family, stand_in

    def log_densities(self, x: Array, members: Members) -> Array:
        gaps = np.isnan(x)
        logs = self.family.log_densities(np.where(gaps, self.stand_in, x), members)
        return np.where(gaps, 0, logs)

    def totals(self, x: Array, responsibilities: Array, members: Members | None) -> Totals:
        gaps = np.isnan(x)
        filled = np.where(gaps, self.stand_in, x)
        return self.family.totals(filled, responsibilities * ~gaps, members)


class InBlocks(Wrapper[Members, Totals]):
    """At most `size` observations at a time, so that the family's own tables stay in the cache."""

    def __init__(self, family: Emits[Members, Totals], size: int) -> None:
        self.family, self.size = family, size

    def log_densities(self, x: Array, members: Members) -> Array:
        if len(x) <= self.size:
            return self.family.log_densities(x, members)
        return np.hstack([self.log_densities(x[rows], members) for rows in cuts(len(x), self.size)])

    def totals(self, x: Array, responsibilities: Array, members: Members | None) -> Totals:
        if len(x) <= self.size:
            return self.family.totals(x, responsibilities, members)
        blocks = cuts(len(x), self.size)
        return reduce(add, (self.totals(x[i], responsibilities[:, i], members) for i in blocks))


def cuts(length: int, size: int) -> Iterator[slice]:
    return (slice(first, first + size) for first in range(0, length, size))
