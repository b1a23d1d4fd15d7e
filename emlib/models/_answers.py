"""The door of `LatentClasses`: from a table of answers to their places in each question's list."""

from typing import Any, NamedTuple

import numpy as np

from emlib._support.checks import Array, Indices, name_columns, same_columns
from emlib._support.counted import observations
from emlib._support.reading import Labels
from emlib.models._symbols import Alphabet

_MOST_ANSWERS = 100


class Questions(NamedTuple):
    """The answers that each column of a table allows."""

    alphabets: list[Alphabet]
    columns: Labels

    @property
    def sizes(self) -> Indices:
        return np.array([len(each.symbols) for each in self.alphabets])

    def places(self, name: str, table: Any) -> tuple[Array, Labels]:
        """With NaN for a question that was not answered; and the table's own columns."""
        cells, columns = _cells(name, table)
        same_columns(name, cells.shape, columns, len(self.sizes), self.columns)
        places = []
        for j, (alphabet, column) in enumerate(zip(self.alphabets, cells.T, strict=True)):
            title = f"{name}[{columns[j]!r}]" if columns else f"{name}[:, {j}]"
            try:
                places.append(alphabet.places(title, column, True))
            except ValueError as error:  # The advice is written for sequences.
                words = str(error).replace("symbols=", "answers=").replace("a symbol", "an answer")
                raise ValueError(words) from None
        return np.column_stack(places), columns


def questions_of(table: Any, answers: Any) -> Questions:
    """With the given answers, or else with those that occur in each column."""
    cells, columns = _cells("table", table)
    alphabets = [
        _given(answers)
        if answers is not None
        else Alphabet.of(
            f"table, in {name_columns([j], columns)},", {f"table[:, {j}]": column}, True
        )
        for j, column in enumerate(cells.T)
    ]
    sizes = (questions := Questions(alphabets, columns)).sizes
    if sizes.max() > _MOST_ANSWERS:
        raise ValueError(
            f"table has {sizes.max():,} different answers in "
            f"{name_columns([sizes.argmax()], columns)}, and the limit is {_MOST_ANSWERS}. "
            "Leave out names and row numbers, and cut measurements into a few ranges."
        )
    return questions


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
