"""Sequences and symbols as a user gives them."""

from collections.abc import Iterable, Mapping, Sized
from itertools import chain, repeat
from typing import Any, Self

import numpy as np

from emlib._support.checks import Array
from emlib._support.counted import observations
from emlib._support.reading import cells

_ONE_SEQUENCE = "For one sequence, with time running down the rows, put it in brackets: [{0}]."


def as_sequences(name: str, sequences: Any, of_rows: bool, first: bool) -> dict[str, Any]:
    """Each sequence under the name that an error should give it.

    The `first` data of a model are also refused if their layout could well be a slip.
    """
    one = _ONE_SEQUENCE.format(name)
    if is_table := len(getattr(sequences, "shape", ())) == 2:
        if of_rows or sequences.shape[1] == 1:
            table = "a table" if of_rows else "a table with one column"
            raise ValueError(f"{name} is {table}, but must be a list of sequences. {one}")
        sequences = observations(name, sequences).array
    if isinstance(sequences, str) or not is_ordered(sequences):
        raise ValueError(f"{name} must be a list of sequences: put a single one in brackets.")
    is_column = len(getattr(sequences, "shape", ())) == 1
    named = {f"{name}[{i}]": each for i, each in enumerate(sequences)}
    if not named:
        raise ValueError(f"{name} is empty: give at least one sequence.")
    for label, each in named.items():
        if not is_ordered(each):
            raise ValueError(
                f"{label} is {each!s:.40}, but {name} must be a list of sequences: "
                "put a single one in brackets."
            )
        named[label] = each if isinstance(each, Sized) else cells(label, each).array
        if not len(named[label]):
            raise ValueError(f"{label} is empty: remove it.")
    count, longest = len(named), max(map(len, named.values()))
    if not first or count == 1:
        return named
    words = all(isinstance(each, str) for each in named.values())
    if longest == 1:
        raise ValueError(f"Each of the {count:,} {name} has one step, so no move is seen. {one}")
    if words and (is_column or 2 * len(set(named.values())) <= count) and longest <= 30:
        raise ValueError(
            f"Each string in {name} could be one step, or a sequence of letters. {one} For "
            f"letters, give [list(word) for word in {name}]."
        )
    if is_table and count >= 10 * longest:
        raise ValueError(
            f"{name} could be {count:,} sequences of {longest} steps. If so, give "
            f"np.asarray({name}).tolist(). {one} Rows of several numbers also need "
            "emission=emlib.exponential.MultivariateNormal()."
        )
    return named


def is_ordered(value: Any) -> bool:
    unordered = isinstance(value, Mapping | set | frozenset)
    return isinstance(value, Iterable) and not unordered and getattr(value, "ndim", 1) > 0


class Alphabet:
    """Symbols in order, each known to a family by its place."""

    def __init__(self, symbols: Any) -> None:
        if not is_ordered(symbols):
            raise ValueError(f"symbols is {symbols!r}: give a list, in the order of the columns.")
        self.symbols = tuple(_listed("symbols", symbols, False))
        self._places: dict[Any, float] = {symbol: i for i, symbol in enumerate(self.symbols)}
        for place, symbol in enumerate(self.symbols):
            if self._places[symbol] != place:
                raise ValueError(f"symbols has {symbol!r} twice: list each symbol once.")
        self._places[None] = np.nan

    @classmethod
    def of(cls, name: str, sequences: dict[str, Any], gaps: bool) -> Self:
        """The symbols that occur, sorted."""
        found = {*chain(*(_listed(*each, gaps) for each in sequences.items()))} - {None}
        try:
            return cls(sorted(found))
        except TypeError:
            raise ValueError(
                f"{name} mixes symbols that cannot be sorted, such as text and numbers: "
                "make them one kind."
            ) from None

    def places(self, name: str, sequence: Any, gaps: bool) -> Array:
        symbols = _listed(name, sequence, gaps)
        places = np.fromiter(map(self._places.get, symbols, repeat(-1)), float, len(symbols))
        for at in np.flatnonzero(places < 0)[:1]:
            raise ValueError(
                f"{name}[{at}] is {symbols[at]!r}, a symbol that the model does not know. "
                "Correct it, or make the model on data or symbols= that include it."
            )
        return places


def _listed(name: str, sequence: Any, gaps: bool) -> list[Any]:
    """With None for a gap."""
    if not isinstance(sequence, str | list | tuple):
        array = observations(name, sequence).array
        sequence = (array[:, 0] if array.shape[1:] == (1,) else array).tolist()
    symbols = list(sequence)
    try:
        if all(map(_is_symbol, set(symbols))):
            return symbols
    except TypeError:
        pass
    for at, each in enumerate(symbols):
        if gaps and (each is None or type(each).__name__ == "NAType" or each != each):
            symbols[at] = None
        elif not _is_symbol(each):
            raise ValueError(
                f"{name}[{at}] is {each!r}: give a symbol, such as a letter, a word or a whole "
                "number. If it is a gap, make the model with gaps=True."
            )
    return symbols


def _is_symbol(value: Any) -> bool:
    try:
        hash(value)
        return value is not None and bool(value == value and value not in (np.inf, -np.inf))
    except TypeError:  # A list has no hash, and pandas' NA has no truth value.
        return False
