"""The default start of a motif: promising words of the data, compared after short runs."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from emlib.models._dna import Codes, Sites, decoded
from emlib.models._starts.trials import best_of

if TYPE_CHECKING:
    from emlib.models.motif import Motif, MotifParams

_CANDIDATES, _RIVALS = 100, 12
_MOST_SITES, _MOST_PAIRS = 30_000, 60_000_000  # So that the search takes about a second.


def best(model: "Motif", sites: Sites) -> "MotifParams":
    """The best of the data's first words and of those with many near copies, or a shift of it."""

    def score(start: "MotifParams") -> float:
        stepped = model.m_step(model.e_step(start)[0], start)
        return round(model.e_step(stepped)[1] + model.log_prior(stepped), 8)

    words = dict.fromkeys(map(decoded, sites.windows.T[:_CANDIDATES]))
    first = max(map(model.start_from, words), key=score)
    common = _most_copied(sites.windows, sites.firsts, _RIVALS)
    start, end = best_of(model, [first, *(model.start_from(word, 0.7) for word in common)], 25)
    for _ in range(model.width):  # EM cannot slide a motif along, so we do.
        shifted = [_shifted(end, by) for by in (-3, -2, -1, 1, 2, 3) if abs(by) < model.width]
        winner, further = best_of(model, [end, *shifted], 15)
        if winner is end:
            break
        start, end = winner, further
    return model.check_params(start)


def _shifted(params: "MotifParams", by: int) -> "MotifParams":
    """Softened, and with the background's letters in the new positions."""
    motif, background = params
    moved = np.vstack([[background] * 3, motif, [background] * 3])[3 + by :][: len(motif)]
    return params._replace(motif=0.9 * moved + 0.025, background=0.9 * background + 0.025)


def _most_copied(windows: Codes, firsts: NDArray[np.int64], count: int) -> list[str]:
    """The words, among those of the first sequences, that all the others come nearest to having.

    `windows` has a column of codes for every site, and each sequence's begin at `firsts`.
    """
    ends = np.append(firsts[1:], windows.shape[1])
    kept = max(int(np.searchsorted(ends, _MOST_SITES)), min(len(ends), 2))
    windows, firsts = (
        windows[:, : min(ends[kept - 1], firsts[kept - 1] + _MOST_SITES)],
        firsts[:kept],
    )
    letters = np.eye(5, 4, dtype=np.float32)[windows.T].reshape(windows.shape[1], -1)
    # A match of a rare letter says more than that of a common one.
    worth = np.tile(-np.log(letters.reshape(-1, 4).mean(axis=0) + 1e-3), len(windows))
    words = letters[: max(_MOST_PAIRS // len(letters), 1)] * worth.astype(np.float32)
    scores = np.hstack(
        [
            np.maximum.reduceat(block @ letters.T, firsts, axis=1).sum(axis=1)
            - len(firsts) * block @ letters.mean(axis=0)
            for block in np.array_split(words, 1 + len(words) * len(letters) // 2**22)
        ]
    )
    ranked = np.argsort(-scores.round(2), kind="stable")[: 50 * count]
    return [*dict.fromkeys(map(decoded, windows.T[ranked]))][:count]
