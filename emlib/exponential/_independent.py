"""Rows whose columns are independent, given the member."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from emlib._support.checks import Array, Mask
from emlib._support.kinds import Stacked
from emlib._support.tree import tree_map
from emlib.exponential._emits import Emits


class Independent(Emits[Any, tuple[Any, ...]]):
    """Rows of d numbers, with one member of `family` for each column.

    The members' second axis is the column. Each column costs a few calls of NumPy, so for hundreds
    of them a diagonal `MultivariateNormal` or `LatentClasses` is quicker.

    Examples
    --------
    >>> from emlib.exponential import Poisson
    >>> Independent(Poisson()).mle([[0, 10], [2, 30]]).tolist()
    [1.0, 20.0]
    """

    def log_densities(self, x: Array, members: Any) -> Array:
        logs = (
            self.family_of(j).log_densities(values, column(members, j))
            for j, values in enumerate(x.T)
        )
        return np.asarray(sum(logs))

    def totals(self, x: Array, responsibilities: Array, members: Any) -> tuple[Any, ...]:
        return tuple(
            self.family_of(j).totals(values, responsibilities, column(members, j))
            for j, values in enumerate(x.T)
        )

    def fit(self, totals: tuple[Any, ...]) -> Any:
        return side_by_side([self.family_of(j).fit(each) for j, each in enumerate(totals)])

    def __init__(self, family: Emits) -> None:
        if not isinstance(family, Emits) or family.takes_rows:
            raise ValueError(
                f"family is {family!r}: give one of single numbers, such as Poisson()."
            )
        self.family, self.discrete = family, family.discrete

    def family_of(self, j: int) -> Emits:
        return self.family

    takes_rows = True

    @property
    def support(self) -> str:
        return self.family.support

    def possible(self, x: Array) -> Mask:
        return self.family.possible(x.ravel()).reshape(x.shape)

    def outcomes(self, width: int) -> list[int]:
        return self.family.outcomes(1) * width

    def declaration(self, width: int) -> Any:
        kinds = self.family.declaration(1)
        return None if kinds is None else tree_map(lambda kind: Stacked([kind] * width), kinds)

    def log_likelihood(self, totals: tuple[Any, ...], members: Any) -> float:
        each = enumerate(totals)
        return sum(self.family.log_likelihood(part, column(members, j)) for j, part in each)

    def draw(self, members: Any, which: Any, rng: np.random.Generator) -> Array:
        width = np.shape(members[0] if isinstance(members, tuple) else members)[1]
        drawn = [self.family.draw(column(members, j), which, rng) for j in range(width)]
        return np.column_stack(drawn)


def column(members: Any, j: int) -> Any:
    """Every member's parameters for column j."""
    return None if members is None else tree_map(lambda part: part[:, j], members)


def side_by_side(columns: Sequence[Any]) -> Any:
    """The inverse of `column`."""
    return tree_map(lambda *parts: np.stack(parts, axis=1), *columns)
