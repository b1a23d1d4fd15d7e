"""Numbers such as -999 that stand for a gap, and must not be fitted."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from emlib.data._io.files import File, shown

if TYPE_CHECKING:
    import pandas as pd

Suspects = dict[str, NDArray[np.bool_]]  # For a column, the rows that seem to hold a code.

_NINES = [float("9" * n + end) for n in range(2, 10) for end in ("", ".9", ".99")]
# Surveys tell "refused" from "not known" by a neighbour of the nines.
_NEIGHBOURS = [97, 98, 997, 998, 9997, 9998, 99997, 99998, 77, 88, 777, 888, 7777, 8888]
_USUAL = [-9, *_NINES, *(-code for code in _NINES)]
_ANY = [*_USUAL, -8, -7, *_NEIGHBOURS, *(-code for code in _NEIGHBOURS)]


def find_codes(table: "pd.DataFrame") -> Suspects:
    numbers = table.select_dtypes("number")
    columns = zip(numbers, numbers.to_numpy(float).T, strict=True)
    return {name: rows for name, values in columns if (rows := _codes(values)).any()}


def _codes(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The values that are spelt like a code, and also lie apart from all the others."""
    usual = np.isin(values, _USUAL)
    if not usual.any():
        return usual
    spelt = np.isin(values, _ANY)
    rest = values[~spelt & np.isfinite(values)]
    if not rest.size:
        return spelt & (values <= -99)
    low, high = rest.min(), rest.max()
    above = (values - high > high - low) & (values > 2 * abs(high))
    below = (low - values > high - low) & (values < min(2 * low, 0))
    # However wide a column of amounts is, -99 does not belong as its only negative value.
    apart = above | below | ((values <= -99) & (low >= 0))
    return spelt & apart & (usual & apart).any()


def without_codes(table: "pd.DataFrame", suspects: Suspects) -> "pd.DataFrame":
    table = table.copy()
    for name, rows in suspects.items():
        table[name] = table[name].mask(rows)
    return table


def described(table: "pd.DataFrame", suspects: Suspects) -> str:
    """For a message: "-999 in column 'x'; 98, 99 in column 'y'"."""
    parts = [
        f"{', '.join(_spellings(table[name][rows]))} in column {shown(name)}"
        for name, rows in suspects.items()
    ]
    return "; ".join(parts[:10]) + f" and {len(parts) - 10:,} more columns" * (len(parts) > 10)


def question(file: File, table: "pd.DataFrame", suspects: Suspects, lines: list[int]) -> str:
    name, rows = next(iter(suspects.items()))
    error = file.error(
        f"far from the other values, and so perhaps a code for a gap: {described(table, suspects)}"
        '. Give codes="gaps" if so, or codes="keep" for real measurements. With '
        f"missing={_spellings(table[name][rows])}, it is a gap in every column.",
        lines[rows.argmax()],
    )
    return str(error)


def _spellings(codes: "pd.Series") -> list[str]:
    return [f"{code:.12g}" for code in np.unique(codes)]
