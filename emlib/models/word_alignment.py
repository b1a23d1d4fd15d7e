"""IBM Model 1: a dictionary, learnt from sentences and their translations."""

import copy
from collections.abc import Iterable, Iterator
from typing import Self

import numpy as np

from emlib._support.checks import Array
from emlib.models._alignment_table import (
    Translations,
    TranslationTable,
    Word,
    as_table,
    checked_table,
    sealed,
)
from emlib.models._fast.alignment import (
    Block,
    Pair,
    Sentence,
    as_pair,
    companions,
    index,
    index_in,
    require_known,
)
from emlib.special import weighted_log

__all__ = ["TranslationTable", "WordAlignment"]


class WordAlignment:
    """Each target word picks a source position at random, and translates the word there.

    Parameters
    ----------
    pairs
        A list of (source words, target words). A side is a list of words in any script, or a
        string, which is split at its spaces. Words are compared exactly as written.
    null
        Add to every source sentence a NULL word, `None`, for what no real word explains.

    Notes
    -----
    The parameters are a `TranslationTable`, read as `table[source][target]`; a mapping of
    mappings works as a start. Only words that share a pair get an entry, so memory follows those
    and not the two vocabularies. The statistics are the entries' expected counts, in the order of
    `table.array`. The likelihood is that of the target words, given their number and the source.

    The table settles very slowly, long after the alignments have. On a large corpus, give
    `max_iter`: five to twenty iterations are usual.

    Examples
    --------
    >>> import emlib
    >>> pairs = [("das Haus", "the house"), ("das Buch", "the book"), ("ein Buch", "a book")]
    >>> model = WordAlignment(pairs, null=False)
    >>> table = emlib.em(model, max_iter=3).params
    >>> round(table["das"]["the"], 4), model.align(table, ("ein Buch", "book a"))
    (0.7479, [1, 0])
    """

    def e_step(self, params: Translations) -> tuple[Array, float]:
        """Share each target word among its source words, in proportion to t(target | source)."""
        t = as_table(self._layout, params).array
        counts, log_likelihood = np.zeros(len(t)), 0.0
        for block in self._blocks:  # Many target words at once.
            r = block.look_up(t)  # Source positions down, target words across.
            totals = r.sum(axis=0)
            self._refuse_impossible(block, totals)
            log_likelihood += (np.log(totals) - np.log(len(r))).sum()
            r /= totals
            block.add_to(counts, r)
        return counts, float(log_likelihood)

    def m_step(self, stats: Array, params: Translations) -> TranslationTable:
        """Each source word's row is the relative frequency of its expected counts."""
        totals = self._layout.row_sums(stats)
        t = self._layout.by_entry(np.where(totals > 0, totals, 1.0))
        np.divide(stats, t, out=t)  # In place: there may be tens of millions of entries.
        if not totals.all():  # A word with no counts, as in a batch without it, keeps its row.
            idle = self._layout.by_entry(totals == 0)
            np.copyto(t, as_table(self._layout, params).array, where=idle)
        return sealed(self._layout, t)

    def __init__(self, pairs: Iterable[Pair], null: bool = True) -> None:
        if not isinstance(null, bool | np.bool_):
            raise ValueError("null must be True or False. Both sides go in pairs: use zip.")
        self.null = bool(null)
        self.pairs = list(pairs) if isinstance(pairs, Iterator) else pairs
        self._layout, self._blocks = index(self.pairs, self.null)

    def _refuse_impossible(self, block: Block, totals: Array) -> None:
        if not totals.all():
            i, word = block.pairs[totals.argmin()], block.targets[totals.argmin()]
            raise _unexplained(f"pairs[{i}], line {i + 1},", self._layout.target_words[word])

    def posterior(self, params: Translations, pair: Pair) -> Array:
        """For each target word (a row), the probability of each source position (a column).

        With `null`, NULL has one more column, the last. The pair may be a new one, of known words.
        """
        source, target = as_pair("pair", pair)
        require_known("pair", (source, target), self._layout)
        shares = self._translations(params, source, target)
        totals = shares.sum(axis=1, keepdims=True)
        if not totals.all():
            raise _unexplained("pair", target[totals.argmin()])
        return shares / totals

    def align(self, params: Translations, pair: Pair) -> list[int | None]:
        """The best alignment: each target word's source position from 0, or None for no link.

        That is NULL's word, or one that nothing here translates to, as when it is new. A tie,
        as between two copies of a word, goes to the earlier position, and NULL comes last.
        """
        source, target = as_pair("pair", pair)
        t = self._translations(params, source, target)
        best = (t >= t.max(axis=1, keepdims=True) * (1 - 1e-12)).argmax(axis=1)
        return [int(i) if i < len(source) and t[j, i] else None for j, i in enumerate(best)]

    def _translations(self, params: Translations, source: Sentence, target: Sentence) -> Array:
        table, known = as_table(self._layout, params), self._layout.targets
        rows = [table.get(word) for word in [*source, *[None] * self.null]]
        return np.array(
            [[r[w] if r is not None and w in known else 0.0 for r in rows] for w in target]
        )

    def expected_log_likelihood(self, stats: Array, params: Translations) -> float:
        """Q, without the constant term for the choice of positions."""
        return weighted_log(stats, as_table(self._layout, params).array)

    def remark(self, params: TranslationTable) -> str:
        """Two source words whose translations the pairs cannot tell apart, if there are any."""
        for first, second in companions(self._layout, self._blocks):
            row, other = params[first], params[second]
            if row.keys() == other.keys() and max(row[w] + other[w] for w in row) < 1.99:
                names = " and ".join("NULL" if w is None else repr(w) for w in (first, second))
                return (
                    f"Some source words, such as {names}, only ever occur together, so the pairs "
                    "cannot tell which translates to what."
                )
        return ""

    def check_params(self, params: Translations) -> TranslationTable:
        return checked_table(self._layout, params)

    def default_start(self) -> TranslationTable:
        """The uniform table: 1 / (number of target words) everywhere.

        Words that never share a pair are not stored, so until the first M step, which gives them
        0, a row's stored entries may sum to less than 1.
        """
        uniform = np.full(len(self._layout.keys), 1 / len(self._layout.targets))
        return sealed(self._layout, uniform)

    def random_start(self, rng: np.random.Generator) -> TranslationTable:
        weights = rng.gamma(2.0, size=len(self._layout.keys))
        weights /= self._layout.by_entry(self._layout.row_sums(weights))
        return sealed(self._layout, weights)

    def with_data(self, batch: Iterable[Pair]) -> Self:
        """The same table layout on other pairs of known words. It keeps none of our own pairs."""
        other = copy.copy(self)
        other.pairs = list(batch) if isinstance(batch, Iterator) else batch
        other._blocks = index_in(self._layout, other.pairs, self.null)
        return other


def _unexplained(where: str, word: Word) -> ValueError:
    return ValueError(
        f"{where} has the target word {word!r}, to which every source word there gives "
        "probability 0. Use a table in which one of them can translate to it."
    )
