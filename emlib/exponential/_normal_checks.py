"""What a normal asks of its data, and the words for a collapse."""

from typing import Any

import numpy as np

from emlib._support.checks import EPSILON, Array, name_columns
from emlib._support.covariance import FLAT

_BLOCK_FLOATS = 2**17
_MOST_CORRELATED = 2000  # columns


@np.errstate(all="ignore")
def summary(x: Array, counts: Array, form: str) -> tuple[Array, Array, Any]:
    """Each column's mean and standard deviation, and the covariance if the form has one.

    With gaps, that covariance is diagonal.
    """
    (n, d), has_gaps, correlated = x.shape, np.isnan(x.min()), form in ("full", "shared")
    if correlated and d > _MOST_CORRELATED:
        raise ValueError(
            f"The data have {d:,} columns, and the limit for a full covariance is "
            f'{_MOST_CORRELATED:,}. Give one row for each point, or use covariance="diagonal".'
        )
    size = 1 + _BLOCK_FLOATS // d
    parts = [(x[i : i + size], counts[i : i + size]) for i in range(0, n, size)]
    seen = sum(c @ ~np.isnan(rows) for rows, c in parts) if has_gaps else counts.sum()

    def deviations(origin: Any) -> Any:
        return (
            (np.nan_to_num(rows - origin) if has_gaps else rows - origin, c) for rows, c in parts
        )

    first = np.fmax.reduce(x[counts > 0]) if has_gaps else x[counts.argmax()]
    centre = first + sum(c @ rows for rows, c in deviations(first)) / seen  # Exact if constant.
    if correlated and not has_gaps:
        covariance = sum((rows.T * c) @ rows for rows, c in deviations(centre)) / seen
        return centre, np.sqrt(np.diagonal(covariance)), covariance
    variances = sum(c @ rows**2 for rows, c in deviations(centre)) / seen
    return centre, np.sqrt(variances), np.diag(variances) if correlated else None


def resolution(x: Array, spread: Array) -> Array:
    """In each column, the usual step from one value to the next: for rounded data, the rounding."""
    steps = np.diff(np.sort(x[:: 1 + len(x) // 2000], axis=0), axis=0, append=np.nan)
    steps = np.sort(np.where(steps > 0, steps, np.nan), axis=0)
    middle = steps[(np.isfinite(steps).sum(axis=0) - 1) // 2, range(x.shape[1])]
    return np.where(np.isnan(middle), spread, middle)


def refuse_data(family: Any, name: str, x: Array) -> None:
    (n, d), spread, names = x.shape, family._data_spread, family._columns
    floored = family._floor.any()

    def refuse(bad: Any, fault: str, advice: str) -> None:
        if bad.any():
            where = f" in {name_columns(np.flatnonzero(bad), names)}" * (d > 1 or bool(names))
            raise ValueError(f"{name} {fault}{where}{advice}.")

    constant = spread <= 2 * EPSILON * abs(family._centre)
    if constant.any():  # Or their squares were too small to hold.
        constant &= np.fmax.reduce(x) - np.fmin.reduce(x) <= 1e6 * EPSILON * abs(family._centre)
    advice = ", and a normal needs some spread: the values do not vary. Keep only columns that do"
    refuse(constant & ~floored, "is constant", advice)
    extreme = ~((spread > 1e-100) & (spread < 1e100)) & ~(constant & floored)
    refuse(extreme, "is too large or too small to square", ": change the units")
    if not family.entries.correlated or floored:
        return
    if n <= d:
        raise ValueError(
            f"{name} has {n} rows and {d} columns, but a full covariance needs more rows than "
            'columns. Give one row for each point, or use covariance="diagonal".'
        )
    # Far-apart clusters may look nearly flat, so this asks for less than a fit does.
    if involved := flat_columns(
        family._pooled.covariances[0] / np.outer(spread, spread), FLAT / 100
    ):
        raise ValueError(
            f"In {name}, {name_columns(involved, names)} are linearly dependent: one follows "
            'from the rest, so no covariance fits. Drop one, or use covariance="diagonal".'
        )


def flat_columns(covariance: Array, least: float) -> list[int]:
    """The columns that take part in a direction with no more variance than `least`."""
    values, vectors = np.linalg.eigh(covariance)
    shares = abs(vectors[:, values <= least]).max(axis=1, initial=0)
    return [int(j) for j in np.flatnonzero(shares > 1e-5)]


def onto(family: Any, mean: Array, covariance: Array) -> str:
    thin, mean = family._thin(mean, covariance), family._centre + mean
    if not thin.any():
        shape = "a line" if len(mean) == 2 else "a flat slice"
        return f"{shape} through ({', '.join(f'{x:.6g}' for x in mean[:8])})"
    digits = 7 - np.log10(family._spread).astype(int)  # Hides rounding noise, as in 1e-17.
    columns = np.flatnonzero(thin)[:8]
    spot = ", ".join(f"{round(mean[j], digits[j]) + 0:.12g}" for j in columns)
    where = "" if thin.all() else f" in {name_columns(columns, family._columns)}"
    return (f"the value {spot}" if len(columns) == 1 else f"the point ({spot})") + where
