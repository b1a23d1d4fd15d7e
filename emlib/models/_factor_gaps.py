"""Factor analysis of a table with gaps, which are hidden beside the factors.

The steps see only the rows' mean and covariance. So chapter 13's E step gives what to expect of
those two, and the rest goes on as if nothing were missing.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from emlib._support.checks import Array, name_columns
from emlib._support.reading import Labels
from emlib.exponential._pieces.normal_gaps import Conditioned, conditioned_in_blocks
from emlib.models._factor_table import Columns, Rows

MOST_COLUMNS = 200  # Each pattern of gaps has a d × d regression of its own.


def refuse_hopeless(data: Array, names: Labels) -> None:
    if data.shape[1] > MOST_COLUMNS:
        raise ValueError(
            f"data has gaps and {data.shape[1]} columns, but the limit with gaps is "
            f"{MOST_COLUMNS}. Drop some columns, or the rows with gaps."
        )
    if len(few := np.flatnonzero((~np.isnan(data)).sum(axis=0) < 3)):
        raise ValueError(f"data has fewer than 3 values in {name_columns(few, names)}: drop it.")


def _blocks(x: Array, mean: Array, w: Array, noise: Any) -> Iterator[Conditioned]:
    return conditioned_in_blocks(x, mean, w @ w.T + noise * np.eye(len(w)))


def filled(x: Array, mean: Array, w: Array, noise: Any) -> Array:
    """The rows, with each gap at its expected value."""
    if not np.isnan(x).any():
        return x
    return np.vstack([block.filled for block in _blocks(x, mean, w, noise)])


class GappyRows:
    """The standardised rows of which anything is seen."""

    def __init__(self, data: Array, columns: Columns) -> None:
        seen = ~np.isnan(data)
        self._x = (data[seen.any(axis=1)] - columns.centre) / columns.spread
        self._log_units = float(seen.sum(axis=0) @ np.log(columns.spread))

    def completed(self, mean: Array, w: Array, noise: Array) -> tuple[Rows, float]:
        """Rows with the expected mean and covariance, and the log-likelihood of what is seen."""
        sums, scatter, log_likelihood, n = 0.0 * mean, 0.0, -self._log_units, len(self._x)
        for block in _blocks(self._x, mean, w, noise):
            x = block.filled
            sums += x.sum(axis=0)
            scatter = scatter + x.T @ x + block.total_doubt(np.ones(len(x)))  # type: ignore[assignment]
            log_likelihood += float(block.log_densities.sum())
        centre = sums / n
        return Rows.like(centre, scatter / n - np.outer(centre, centre), n), log_likelihood
