"""`Independent` on some data: every column has a setup, and pieces, of its own."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from emlib._support.checks import Array, Mask, name_columns
from emlib._support.covariance import as_floor
from emlib._support.kinds import Stacked
from emlib._support.tree import largest, tree_map
from emlib.exponential._emits import Emits
from emlib.exponential._independent import Independent, column, side_by_side
from emlib.exponential._pieces.normal_setup import NormalSetup
from emlib.exponential._pieces.setup import Data, Setup


class ByColumn(Independent):
    def __init__(self, families: list[Emits]) -> None:
        self.families = families

    def family_of(self, j: int) -> Emits:
        return self.families[j]


class IndependentSetup(Setup):
    def __init__(
        self, family: Independent, count: int, data: Data, floor: Any, set_up: Callable[..., Setup]
    ) -> None:
        name, x, frequencies, columns = data
        each = zip(
            x.T, as_floor(floor, x.shape[1], columns), columns or range(x.shape[1]), strict=True
        )
        self.parts = [
            set_up(family.family, count, Data(name, values, frequencies, (title,)), least)
            for values, least, title in each
        ]
        super().__init__(family, count, data, floor)

    def measure(self, data: Data, floor: Any) -> None:
        self.average = tuple(part.average for part in self.parts)
        self.pooled = side_by_side([part.pooled for part in self.parts])
        self.member = tree_map(lambda *kinds: Stacked(kinds), *(part.member for part in self.parts))
        self.size = sum(part.size + 1 for part in self.parts)

    def _each(self, members: Any) -> Iterator[tuple[Setup, Any]]:
        return ((part, column(members, j)) for j, part in enumerate(self.parts))

    def own_pieces(self, x: Array, held: Any) -> Emits:
        each = zip(self._each(held), x.T, strict=True)
        return ByColumn([part.own_pieces(values, ours) for (part, ours), values in each])

    def log_base(self, x: Array, frequencies: Array) -> float:
        return sum(part.log_base(x[:, j], frequencies) for j, part in enumerate(self.parts))

    def step(self, old: Any, new: Any) -> float:
        pairs = zip(self._each(old), self._each(new), strict=True)
        return largest([part.step(before, after) for (part, before), (_, after) in pairs])

    def inside(self, members: Any) -> Mask:
        return np.all([part.inside(ours) for part, ours in self._each(members)], axis=0)

    def collapsed(self, members: Any) -> Mask:
        return np.any([part.collapsed(ours) for part, ours in self._each(members)], axis=0)

    def refuse_held(self, held: Any) -> None:
        for part, ours in self._each(held):
            part.refuse_held(ours)

    def slivers(self, counts: Array, members: Any) -> Mask:
        return np.any([part.slivers(counts, ours) for part, ours in self._each(members)], axis=0)

    def collapse(self, k: int, members: Any, x: Array) -> tuple[str, str]:
        j = int(np.argmax([part.collapsed(ours)[k] for part, ours in self._each(members)]))
        onto, remedy = self.parts[j].collapse(k, column(members, j), x[:, j])
        normals = [part for part in self.parts if isinstance(part, NormalSetup)]
        if floors := [part.advised_floor(x[:, i])[0] for i, part in enumerate(normals)]:
            remedy = f"floor={floors}"
        return f"{onto} in {name_columns([j], self.columns)}", remedy
