"""A translation table that stores only the pairs of words that occur together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from emlib._support.checks import Array, as_distribution, as_whole
from emlib._support.table import Table
from emlib._support.tree import Packed

Word = str | int | None
#: Read as t[source][target]: a `TranslationTable`, or plain dicts.
Translations = Mapping[Word, Mapping[Word, float]]
Indices = NDArray[np.integer[Any]]


class Layout:
    """Which pair of words each number of a table belongs to. It never changes.

    `keys` holds source number × number of target words + target number, in rising order. So a
    source word's entries are neighbours: those of source s are `starts[s]:starts[s + 1]`.
    """

    def __init__(self, sources: dict[Word, int], targets: dict[Word, int], keys: Indices) -> None:
        self.sources, self.targets, self.keys = sources, targets, keys
        self.source_words, self.target_words = list(sources), list(targets)
        self.starts = keys.searchsorted(
            (np.arange(len(sources) + 1) * len(targets)).astype(keys.dtype)
        )

    def find(self, keys: Any) -> tuple[Indices, NDArray[np.bool_]]:
        """The entry of each key, and whether it has one at all."""
        keys = np.asarray(keys, self.keys.dtype)  # Or NumPy would convert all of ours instead.
        entries = np.minimum(self.keys.searchsorted(keys), len(self.keys) - 1)
        return entries, self.keys[entries] == keys

    def row_sums(self, array: Array) -> Array:
        return np.add.reduceat(array, self.starts[:-1])

    def by_entry(self, per_row: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(per_row, np.diff(self.starts))

    def matches(self, other: "Layout") -> bool:
        return self is other or (
            (self.source_words, self.target_words) == (other.source_words, other.target_words)
            and np.array_equal(self.keys, other.keys)
        )

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Layout, (self.sources, self.targets, self.keys)


class TranslationTable(Packed, Mapping[Word, Mapping[Word, float]]):
    """`table[source][target]` is t(target | source). The NULL word's row is `table[None]`.

    A row lists the target words that share a pair with its source word, and gives 0 for any
    other. `array` holds all the numbers, row after row. A model makes its tables itself.

    Examples
    --------
    >>> import emlib
    >>> table = emlib.em(emlib.models.WordAlignment([("a", "x x y")], null=False)).params
    >>> round(table["a"]["x"], 4), table["a"]["z"]
    (0.6667, 0.0)
    """

    def __init__(self, layout: Layout, array: Array) -> None:
        self._layout = layout
        self.array = array

    def with_array(self, array: Array) -> Self:
        """The same pairs of words with other numbers, such as the E step's expected counts."""
        if np.shape(array) != self.array.shape:
            raise ValueError(f"array must have shape {self.array.shape}, not {np.shape(array)}.")
        return type(self)(self._layout, array)

    def translations(self, source: Word, n: int = 3) -> list[tuple[Word, float]]:
        """The `n` likeliest translations. Of two that tie, the earlier in the data comes first."""
        row = self[source].items()
        return sorted(row, key=lambda item: -round(item[1], 12))[: as_whole("n", n)]

    def __getitem__(self, source: Word) -> Mapping[Word, float]:
        number = self._layout.sources[source]
        entries = slice(*self._layout.starts[number : number + 2])
        targets = self._layout.keys[entries] % len(self._layout.targets)
        return _Row(self._layout, targets, self.array[entries])

    def __iter__(self) -> Iterator[Word]:
        return iter(self._layout.sources)

    def __len__(self) -> int:
        return len(self._layout.sources)

    def _preview(self, most: int = 8) -> Table:
        words = self._layout.source_words[:most]
        rows = [", ".join(f"{w} {p:.3f}" for w, p in self.translations(s)) for s in words]
        return Table(
            [[row] for row in rows],
            ["likeliest translations"],
            index=["NULL" if word is None else word for word in words],
            corner="source",
            caption=f"{len(words)} of {len(self):,} source words; {len(self.array):,} word pairs",
        )

    def __repr__(self) -> str:
        return repr(self._preview())

    def _repr_html_(self) -> str:
        return self._preview()._repr_html_()


@dataclass(frozen=True, eq=False, repr=False)
class _Row(Mapping[Word, float]):
    """Like a Counter, it answers 0 for a word that it does not list."""

    _layout: Layout
    _targets: Indices
    _numbers: Array

    def _place(self, target: Any) -> int | None:
        number = self._layout.targets.get(target)
        if number is None:
            return None
        place = int(self._targets.searchsorted(self._targets.dtype.type(number)))
        return place if place < len(self) and self._targets[place] == number else None

    def __getitem__(self, target: Word) -> float:
        place = self._place(target)
        return 0.0 if place is None else float(self._numbers[place])

    def __contains__(self, target: object) -> bool:
        return self._place(target) is not None

    def __iter__(self) -> Iterator[Word]:
        return (self._layout.target_words[number] for number in self._targets.tolist())

    def __len__(self) -> int:
        return len(self._targets)

    def __repr__(self) -> str:
        return repr(dict(self))


def sealed(layout: Layout, array: Array) -> TranslationTable:
    """A table that takes `array` over. Being read-only, it goes into a trace without a copy."""
    array.flags.writeable = False
    return TranslationTable(layout, array)


def as_table(layout: Layout, params: Translations) -> TranslationTable:
    """`params` in this layout. The numbers of a table that has it already are not checked."""
    if isinstance(params, TranslationTable) and layout.matches(params._layout):
        return params
    if not isinstance(params, Mapping):
        raise ValueError("start must be a mapping of mappings, read as start[source][target].")
    array = np.zeros(len(layout.keys))
    for source, number in layout.sources.items():
        name = f"start[{source!r}]"
        if source not in params:
            advice = "the NULL word one, or use null=False" if source is None else "each word one"
            raise ValueError(f"{name} is missing. A start needs every row: give {advice}.")
        row = params[source]
        if not isinstance(row, Mapping):
            raise ValueError(f"{name} must be a mapping from target words to probabilities.")
        p = np.array(list(row.values())) if isinstance(row, _Row) else _distribution(name, row)
        targets = np.array([layout.targets.get(word, -1) for word in row])
        known = targets >= 0
        entries, stored = layout.find(number * len(layout.targets) + targets[known])
        array[entries[stored]] = p[known][stored]
    return sealed(layout, array)


def _distribution(name: str, row: Mapping[Word, Any]) -> Array:
    return as_distribution(name, list(row.values()), (None,), keys=list(row))


def checked_table(layout: Layout, params: Translations) -> TranslationTable:
    """A row may sum to less than 1: the rest belongs to pairs of words that are not stored."""
    array = as_table(layout, params).array
    if array.flags.writeable or array.base is not None or array.dtype != np.float64:
        array = np.array(array, dtype=np.float64)
    for entry in np.flatnonzero(~(array >= 0))[:1]:
        source, target = divmod(int(layout.keys[entry]), len(layout.targets))
        raise ValueError(
            f"start[{layout.source_words[source]!r}][{layout.target_words[target]!r}] is "
            f"{array[entry]:g}: a probability lies between 0 and 1."
        )
    sums = layout.row_sums(array)
    for source in np.flatnonzero(sums > 1 + 1e-9)[:1]:
        raise ValueError(
            f"start[{layout.source_words[source]!r}] sums to {sums[source]:.10g}, but a word's "
            "translations cannot sum to more than 1. Divide the row by its sum."
        )
    return sealed(layout, array)
