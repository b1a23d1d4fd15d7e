"""DNA as a user gives it, and as numbers."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emlib._support.checks import Array, position, split_keys
from emlib._support.reading import cells
from emlib.special import quiet_log

Codes = NDArray[np.uint8]  # 0 to 3 for A, C, G and T, and 4 for N.

_CODES = bytes.maketrans(b"ACGTN", bytes(range(5)))
_ONE_HOT = np.eye(5)[:, :4]  # N is none of the four.


class Sites:
    """Every candidate site of every sequence in one flat list, so that no step loops over them.

    A sequence's sites on the strand "-" follow those on "+".
    """

    def __init__(
        self, names: list[str], sequences: Sequence[str], width: int, both_strands: bool
    ) -> None:
        strands = 1 + both_strands
        windows, outside = [], []
        for sequence in sequences:
            codes = encoded(sequence)
            forward = np.lib.stride_tricks.sliding_window_view(codes, width)
            backward = np.where(forward < 4, 3 - forward, 4)[:, ::-1]
            windows += [forward, backward][:strands]
            outside += [_ONE_HOT[codes].sum(axis=0) - _ONE_HOT[forward].sum(axis=1)] * strands
        #: Each site's letters, shape (width, sites), and the counts of the others, (sites, 4).
        self.windows: Codes = np.concatenate(windows).T.copy()
        self.outside: Array = np.concatenate(outside)
        #: For each sequence, how many sites it has, and where in the list they begin.
        self.sizes = np.array([strands * (len(s) - width + 1) for s in sequences])
        self.firsts = self.sizes.cumsum() - self.sizes
        self.log_choice: Array = -np.log(self.sizes).repeat(self.sizes)
        #: The counts of A, C, G and T in all the sequences.
        self.letters: Array = _ONE_HOT[encoded("".join(sequences))].sum(axis=0)
        self._names = names

    def log_outside(self, background: Array) -> Array:
        """For each site, the log probability of the letters that it leaves to the background."""
        never = background == 0  # Kept out of the product, where 0 times log 0 would be NaN.
        logs = self.outside @ np.where(never, 0, quiet_log(background))
        logs[self.outside[:, never].any(axis=1)] = -np.inf
        return logs

    def refuse_impossible(self, log_joint: Array) -> None:
        for i in np.flatnonzero(np.maximum.reduceat(log_joint, self.firsts) == -np.inf):
            raise ValueError(
                f"{self._names[i]} has probability 0 wherever the motif is put. "
                "Smooth the start, so that it holds no zeros."
            )


def logs_with_n(dice: Array) -> Array:
    """The log probabilities of the five codes. An unknown letter has probability 1."""
    return quiet_log(np.column_stack([dice, np.ones(len(dice))]))


def encoded(sequence: str) -> Codes:
    return np.frombuffer(sequence.encode().translate(_CODES), dtype=np.uint8)


def decoded(codes: Iterable[int]) -> str:
    return "".join("ACGTN"[c] for c in codes)


def as_dna(name: str, text: Any) -> str:
    if not isinstance(text, str):
        raise ValueError(f"{name} is of type {type(text).__name__}: give a string, such as 'ACGT'.")
    if stray := re.search("[^ACGTNacgtn]", text):
        raise ValueError(
            f"{name}[{stray.start()}] is {stray.group()!r}: "
            "DNA is written with A, C, G and T, and N for an unknown letter."
        )
    return text.upper()


def as_sequences(sequences: Any, width: int) -> tuple[list[str], tuple[str, ...]]:
    """How the caller would name each sequence, and the sequences in upper case."""
    keys, texts = split_keys(sequences)
    shape: Any = getattr(texts, "shape", ())
    if len(shape) == 2:  # Iterating it might give its headings.
        texts = cells("sequences", texts).array[:, 0] if shape[1] == 1 else None
    if isinstance(texts, str | bytes) or not isinstance(texts, Iterable):
        raise ValueError("sequences must be a list of strings, one for each sequence.")
    names, checked = [], []
    for i, text in enumerate(sorted(texts) if isinstance(texts, set | frozenset) else texts):
        names.append(position("sequences", [i], keys))
        checked.append(as_dna(names[-1], text))
        if len(text) < width:
            raise ValueError(
                f"{names[-1]} has length {len(text)}, too short for a motif of width {width}: "
                "remove it, or lower the width."
            )
    if not checked:
        raise ValueError("sequences is empty: give at least one.")
    if not "".join(checked).strip("N"):
        raise ValueError("sequences hold only N, the unknown letter: give some A, C, G or T.")
    return names, tuple(checked)
