"""The trellis of long sequences, on the tuned recursions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from emlib._support.checks import Array, Indices
from emlib.models._fast import markov
from emlib.models.trellis import Expected, Impossible, Trellis, with_ends


class TunedTrellis(Trellis):
    """With `columns`, step t reads `scores[:, columns[t]]`, so equal steps share their work."""

    def __init__(
        self, lengths: Indices, refusal: Callable[[int, Array], ValueError], columns: Any = None
    ) -> None:
        super().__init__(lengths, refusal)
        self.columns = columns
        self._first = np.zeros(self.ends[-1] + 1, dtype=bool)
        self._first[self.begins] = True
        self._edges = np.union1d(self.begins, self.ends)
        self._places = None
        if columns is not None:  # The first and the last steps get columns to themselves.
            self._places = columns.copy()
            self._places[self._edges] = columns.max() + 1 + np.arange(len(self._edges))

    def expected(self, scores: Array, initial: Array, transition: Array) -> Expected:
        found = super().expected(scores, initial, transition)
        if self.columns is None:
            return found
        merged = np.array([np.bincount(self.columns, row) for row in found.responsibilities], float)
        return found._replace(responsibilities=merged)

    def posterior(self, scores: Array, initial: Array, transition: Array) -> Any:
        return self._run(markov.forward_backward, scores, initial, transition)

    def viterbi(self, scores: Array, initial: Array, transition: Array) -> Any:
        """The likeliest path, with a state for each step."""
        return self._run(markov.viterbi, scores, initial, transition)

    def _run(self, recursion: Any, scores: Array, initial: Array, transition: Array) -> Any:
        if self._places is None:
            table, begins, ends = scores, self.begins, self.ends
        else:
            table = np.hstack([scores, scores[:, self.columns[self._edges]]])
            begins, ends = self._places[self.begins], self._places[self.ends]
        log_weights = with_ends(table, initial, transition, begins, ends)
        try:
            return recursion(log_weights, transition[:, : len(initial)], self._first, self._places)
        except Impossible as error:
            (t,) = error.args
            column = t if self.columns is None else self.columns[t]
            raise self.refusal(t, scores[:, column]) from None
