"""What a normal asks of its data, and the words for a collapse."""

from itertools import combinations
from typing import Any

import numpy as np

from emlib._support.checks import EPSILON, Array, Mask, name_columns
from emlib._support.matrices import FLAT
from emlib._support.reading import Labels

ROUNDING_FLAT = 1e-9  # With gaps, any thinner and rounding outweighs EM's last gains.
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
            f"{_MOST_CORRELATED:,}. Give one row for each point, or fit a diagonal GaussianMixture."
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


def refuse_no_spread(
    name: str, x: Array, centre: Array, spread: Array, floor: Array, columns: Labels
) -> None:
    def refuse(bad: Mask, fault: str, advice: str) -> None:
        if np.count_nonzero(bad):
            named = x.shape[1] > 1 or bool(columns)
            where = f" in {name_columns(np.flatnonzero(bad), columns)}" * named
            raise ValueError(f"{name} {fault}{where}{advice}.")

    constant = spread <= 2 * EPSILON * abs(centre)
    if np.count_nonzero(constant):  # Or their squares were too small to hold.
        constant &= np.fmax.reduce(x) - np.fmin.reduce(x) <= 1e6 * EPSILON * abs(centre)
    advice = ", and a normal needs some spread: the values do not vary. Keep only columns that do"
    refuse(constant & (floor == 0), "is constant", advice)
    extreme = ~((spread > 1e-100) & (spread < 1e100)) & ~constant
    refuse(extreme, "is too large or too small to square", ": change the units")


def refuse_flat(name: str, x: Array, correlations: Array, columns: Labels) -> None:
    """Raise if no full covariance fits."""
    n, d = x.shape
    # Only a GaussianMixture calls its observations "data". Other models are given a family.
    diagonal = 'covariance="diagonal"' if name == "data" else 'MultivariateNormal("diagonal")'
    if n <= d:
        raise ValueError(
            f"{name} has {n} rows and {d} columns, but a full covariance needs more rows than "
            f"columns. Give one row for each point, or use {diagonal}."
        )
    # Far-apart clusters may look nearly flat, so this asks for less than a fit does.
    if involved := flat_columns(correlations, FLAT / 100):
        raise ValueError(
            f"In {name}, {name_columns(involved, columns)} are linearly dependent: one follows "
            f"from the rest, so no covariance fits. Drop one, or use {diagonal}."
        )


def flat_columns(covariance: Array, least: float) -> list[int]:
    """The columns that take part in a direction with no more variance than `least`."""
    values, vectors = np.linalg.eigh(covariance)
    shares = abs(vectors[:, values <= least]).max(axis=1, initial=0)
    return [int(j) for j in np.flatnonzero(shares > 1e-5)]


def onto(mean: Array, thin: Mask, spread: Array, columns: Labels) -> str:
    """What a normal has collapsed onto, given which of its variances are 0."""
    if not thin.any():
        shape = "a line" if len(mean) == 2 else "a flat slice"
        return f"{shape} through ({', '.join(f'{x:.6g}' for x in mean[:8])})"
    digits = 7 - np.log10(spread).astype(int)  # Hides rounding noise, as in 1e-17.
    named = np.flatnonzero(thin)[:8]
    spot = ", ".join(f"{round(mean[j], digits[j]) + 0:.12g}" for j in named)
    where = "" if thin.all() else f" in {name_columns(named, columns)}"
    return (f"the value {spot}" if len(named) == 1 else f"the point ({spot})") + where


def refuse_seldom_seen(name: str, x: Array, names: Labels) -> None:
    if (few := (~np.isnan(x)).sum(axis=0) < 2).any():
        raise ValueError(
            f"{name} has fewer than two values in {name_columns(np.flatnonzero(few), names)}, too "
            "few for a variance. Give a row for each case, and only columns that were measured."
        )


def refuse_never_together(name: str, x: Array, names: Labels) -> None:
    seen = ~np.isnan(x)
    for pair in np.argwhere(~(seen.T @ seen)):
        raise ValueError(
            f"In {name}, {name_columns(pair, names)} are never seen in the same row, so nothing "
            "tells their covariance. Drop one of them, or add rows that have both."
        )


def refuse_dependence(name: str, standardised: Array, names: Labels) -> None:
    """Look at all the columns at once, then at each pair. The M step catches what is left."""
    d = standardised.shape[1]
    for columns in range(d), *combinations(range(d), 2):
        # Ask twice: more rows show the suspects alone, and may clear them.
        if involved := _dependent(standardised, _dependent(standardised, list(columns))):
            raise ValueError(
                f"In {name}, {name_columns(involved, names)} are linearly dependent wherever they "
                "are seen together, so no covariance fits. Drop one, or use prior=1."
            )


def _dependent(data: Array, columns: list[int]) -> list[int]:
    """Those of the columns that obey an exact linear relation, in the rows that show them all."""
    rows = data[:, columns]
    rows = rows[~np.isnan(rows).any(axis=1)]
    if not 1 < len(columns) < len(rows):  # So few rows always lie flat, which proves nothing.
        return []
    involved = flat_columns(np.cov(rows.T, bias=True), ROUNDING_FLAT)
    return [columns[j] for j in involved] if len(involved) > 1 else []
