"""Sentence pairs as arrays of table entries, so that an E step looks no word up.

Target words whose source sentences are equally long stand side by side in one rectangle, a block.
Blocks are small enough for the processor's cache, and nothing is padded.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from emlib._support.checks import Array
from emlib._support.reading import cells
from emlib.models._alignment_table import Indices, Layout, Word

Sentence = Sequence[Word]
Pair = Sequence[Sentence]  # The source and the target.

BLOCK_CELLS = 2**17


class Block(NamedTuple):
    """A column for each target word, and a row for each source position that may explain it."""

    cells: Indices  # The table entry of each cell's two words.
    unseen: tuple[Indices, ...]  # The cells whose words have no entry.
    targets: Indices  # For each column, the number of its word,
    pairs: Indices  # and of its sentence pair.

    def look_up(self, table: Array) -> Array:
        """Each cell's entry of the table, or 0 if it has none."""
        entries = table.take(self.cells)
        entries[self.unseen] = 0
        return entries

    def add_to(self, table: Array, amounts: Array) -> None:
        """Add each cell's amount to its entry of the table."""
        np.add.at(table, self.cells.ravel(), amounts.ravel())


def as_sides(name: str, pairs: Any) -> tuple[list[Sentence], list[Sentence]]:
    """The source sentences and the target sentences, each a non-empty sequence of words."""
    if hasattr(pairs, "columns"):  # A DataFrame would give its column names.
        table, _, columns = cells(name, pairs)
        pairs = table[:, ::-1] if columns == ("target", "source") else table
    if isinstance(pairs, str | bytes | Mapping) or not isinstance(pairs, Iterable):
        raise ValueError(
            f"{name} must be a list of (source words, target words). "
            "To read them from a file, use emlib.data.read_pairs."
        )
    checked = [as_pair(f"{name}[{i}], line {i + 1},", pair) for i, pair in enumerate(pairs)]
    if not checked:
        raise ValueError(f"{name} is empty: give at least one pair of sentences.")
    return [source for source, _ in checked], [target for _, target in checked]


def as_pair(name: str, pair: Any) -> tuple[Sentence, Sentence]:
    if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
        raise ValueError(f"{name} must have two parts: (source words, target words).")
    return _as_sentence(name, "source", pair[0]), _as_sentence(name, "target", pair[1])


def _as_sentence(name: str, side: str, words: Any) -> Sentence:
    if isinstance(words, str):
        words = words.split()
    elif hasattr(words, "tolist"):
        words = words.tolist()
    if not isinstance(words, tuple | list):
        raise ValueError(f"{name} has {words!r} as its {side} side: give a list of words.")
    if not words:
        raise ValueError(f"{name} has an empty {side} side: fill it in, or remove the pair.")
    if set(map(type, words)) != {str}:
        for word in words:
            if not isinstance(word, str | Integral):
                raise ValueError(f"{name} has the {side} word {word!r}: give text or an integer.")
    return words


def index(pairs: Any, null: bool) -> tuple[Layout, list[Block]]:
    """The layout of every two words that share a pair, and the pairs as blocks in it."""
    sources, targets = as_sides("pairs", pairs)
    source_numbers = _numbered(chain([None] * null, *sources))
    target_numbers = _numbered(chain(*targets))
    drafts = list(_drafts(sources, targets, source_numbers, target_numbers, null))
    keys = np.concatenate([distinct for distinct, _ in drafts])
    keys.sort()
    layout = Layout(source_numbers, target_numbers, keys[np.append(True, keys[1:] != keys[:-1])])
    return layout, [_placed(layout, *draft) for draft in drafts]


def index_in(layout: Layout, batch: Any, null: bool) -> list[Block]:
    """Other pairs as blocks in an existing layout."""
    sources, targets = as_sides("batch", batch)
    for i, pair in enumerate(zip(sources, targets, strict=True)):
        require_known(f"batch[{i}], line {i + 1},", pair, layout)
    drafts = _drafts(sources, targets, layout.sources, layout.targets, null)
    return [_placed(layout, *draft) for draft in drafts]


def require_known(name: str, pair: tuple[Sentence, Sentence], layout: Layout) -> None:
    for side, words, known in (
        ("source", pair[0], layout.sources),
        ("target", pair[1], layout.targets),
    ):
        for word in words:
            if word not in known:
                raise ValueError(
                    f"{name} has the {side} word {word!r}, which the model has never seen. "
                    "Leave the word out, or build the model on pairs that include it."
                )


def companions(layout: Layout, blocks: list[Block]) -> Iterator[tuple[Word, Word]]:
    """Source words that, to judge by a fingerprint, occur in the same ratio in every pair."""
    rng, prints = np.random.default_rng(0), np.zeros((2, len(layout.sources)))
    for block in blocks:
        if block.unseen[0].size:  # Those cells do not say what their source word is.
            return
        one_column_a_pair = block.cells[:, np.diff(block.pairs, prepend=-1) != 0]
        sources = layout.keys[one_column_a_pair] // len(layout.targets)
        for row in prints:
            np.add.at(row, sources.ravel(), np.tile(rng.random(sources.shape[1]), len(sources)))
    present = np.flatnonzero(prints[1])
    ratios = prints[0, present] / prints[1, present]
    order = ratios.argsort(kind="stable")
    for i in np.flatnonzero(np.diff(np.log(ratios[order])) < 1e-13):
        first, second = sorted(present[order[i : i + 2]])
        yield layout.source_words[first], layout.source_words[second]


def _numbered(words: Iterable[Word]) -> dict[Word, int]:
    return {word: number for number, word in enumerate(dict.fromkeys(words))}


def _drafts(
    sources: list[Sentence],
    targets: list[Sentence],
    source_numbers: dict[Word, int],
    target_numbers: dict[Word, int],
    null: bool,
) -> Iterator[tuple[Indices, Block]]:
    """Each block's distinct keys, and the block with cells that point into those."""
    width = len(target_numbers)
    dtype = np.uint32 if len(source_numbers) * width < 2**32 else np.int64
    by_length: dict[int, list[int]] = {}
    for i, sentence in enumerate(sources):
        by_length.setdefault(len(sentence), []).append(i)
    for length, members in by_length.items():
        rows = _encoded((sources[i] for i in members), source_numbers, dtype).reshape(-1, length).T
        if null:
            rows = np.vstack([rows, np.full(len(members), source_numbers[None], dtype)])
        words = _encoded((targets[i] for i in members), target_numbers, dtype)
        owners = np.repeat(np.arange(len(members)), [len(targets[i]) for i in members])
        pairs = np.array(members, dtype=np.int32)[owners]
        step = max(1, BLOCK_CELLS // len(rows))
        for first in range(0, len(words), step):
            part = slice(first, first + step)
            keys = rows[:, owners[part]] * width + words[part]
            distinct, places = np.unique(keys.ravel(), return_inverse=True)
            cells = places.astype(np.uint32).reshape(keys.shape)
            yield distinct, Block(cells, (), words[part], pairs[part])


def _encoded(sentences: Iterable[Sentence], numbers: dict[Word, int], dtype: Any) -> Indices:
    return np.fromiter(map(numbers.__getitem__, chain.from_iterable(sentences)), dtype)


def _placed(layout: Layout, distinct: Indices, draft: Block) -> Block:
    """Searching for a block's keys once each, and in order, is what makes this quick."""
    entries, stored = layout.find(distinct)
    unseen = (np.arange(0),) * 2 if stored.all() else np.nonzero(~stored[draft.cells])
    draft.cells[...] = entries[draft.cells]
    return draft._replace(unseen=unseen)
