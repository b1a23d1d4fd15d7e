"""The degrees of freedom of Student's t: its density's constant, and how to estimate them."""

import math

import numpy as np

from emlib._support.checks import Array, refuse
from emlib._support.kinds import Positive
from emlib.special import digamma

MOST_DF = 10_000.0  # Where an estimate stops on its way to infinity.


def log_peak(scale: float, df: float) -> float:
    """The log-density of the t at its centre."""
    if df < 200:
        excess = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(df / 2) / 2
    else:  # The two terms would cancel, so take the series of their difference.
        excess = -1 / (4 * df) + df**-3 / 24 - df**-5 / 20
    return excess - math.log(2 * math.pi) / 2 - math.log(scale)


def best_df(mean_square: float, tails: float, floor: float, near: float) -> float:
    """Where the bound's derivative, (gain − tails) / 2, is 0; each df has its best scale.

    `mean_square` and `tails` are means over the rows. `floor` is the least squared scale.
    """
    df = near
    for _ in range(60):
        held = mean_square / (floor * df) if floor else math.inf
        gain = digamma((df + 1) / 2) - digamma(df / 2) - (1 - min(1 / (df + 1), held)) / df
        # The gain falls like a power of df between −1 and −2, so this halves the error or more.
        old, df = df, min(df * math.sqrt(gain / max(tails, 1e-30)), MOST_DF)
        if abs(df / old - 1) < 1e-14 * (1 + df) ** 2:
            break
    return df


class Degrees(Positive):
    """Estimated degrees of freedom. Their limit is a boundary of the model."""

    high = MOST_DF

    def refuse_outside(self, name: str, array: Array) -> None:
        super().refuse_outside(name, array)
        refuse(name, array, array > MOST_DF, f"give {MOST_DF:,.0f} at most, or fix df")

    def coordinates(self, value: Array) -> Array:
        return np.asarray(-np.log(1 / value - 1 / MOST_DF))

    def value_at(self, coordinates: Array) -> Array:
        return 1 / (np.exp(-coordinates) + 1 / MOST_DF)
