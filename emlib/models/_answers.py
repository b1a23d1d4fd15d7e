"""The door of `LatentClasses`: from a table of answers to their places in each question's list."""

from typing import Any

import numpy as np

from emlib._support.checks import Array, name_columns, same_columns
from emlib._support.counted import observations
from emlib._support.reading import Labels
from emlib.models._symbols import Alphabet

_MOST_ANSWERS = 100


class Questions:
    """The answers that each column of a table allows: those given, or else those that occur."""

    def __init__(self, table: Any, answers: Any) -> None:
        cells, self.columns = _cells("table", table)
        self.alphabets = [
            _given(answers)
            if answers is not None
            else Alphabet.of(f"table, in {self._name(j)},", {f"table[:, {j}]": column}, True)
            for j, column in enumerate(cells.T)
        ]
        self.sizes = np.array([len(each.symbols) for each in self.alphabets])
        if self.sizes.max() > _MOST_ANSWERS:
            raise ValueError(
                f"table has {self.sizes.max():,} different answers in "
                f"{self._name(int(self.sizes.argmax()))}, and the limit is {_MOST_ANSWERS}. "
                "Leave out names and row numbers, and cut measurements into a few ranges."
            )

    def _name(self, j: int) -> str:
        return name_columns([j], self.columns)

    def places(self, name: str, table: Any) -> tuple[Array, Labels]:
        """With NaN for a question that was not answered; and the table's own columns."""
        cells, columns = _cells(name, table)
        same_columns(name, cells.shape, columns, len(self.sizes), self.columns)
        each = enumerate(zip(self.alphabets, cells.T, strict=True))
        try:
            places = [a.places(f"{name}[:, {j}]", c, True) for j, (a, c) in each]
        except ValueError as error:  # The advice is written for sequences.
            raise ValueError(str(error).replace("symbols=", "answers=")) from None
        return np.column_stack(places), columns


def _cells(name: str, table: Any) -> tuple[Any, Labels]:
    cells, _, columns = observations(name, table)
    if cells.ndim != 2 or not cells.size:
        raise ValueError(f"{name} has shape {cells.shape}: give a row of answers for each case.")
    return cells, columns


def _given(answers: Any) -> Alphabet:
    try:
        alphabet = Alphabet(answers)
    except ValueError:
        alphabet = Alphabet([])
    if not 0 < len(alphabet.symbols) <= _MOST_ANSWERS:
        raise ValueError(
            f"answers is {answers!r:.60}: give a list of 1 to {_MOST_ANSWERS} different answers, "
            'such as ["no", "yes"].'
        )
    return alphabet
