"""Rows that sum up the others, such as a total or a standard deviation, and are not data."""

import re
import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from emlib.data._io.cells import is_number
from emlib.data._io.files import File, Row, listed, shown

if TYPE_CHECKING:
    import pandas as pd

Values = NDArray[np.float64]

_STATISTICS: dict[str, Callable[..., Values | np.floating]] = {
    "sum": np.nansum,
    "mean": np.nanmean,
    "sd": lambda x, axis: np.nanstd(x, axis=axis, ddof=1),
    "population sd": np.nanstd,
    "variance": lambda x, axis: np.nanvar(x, axis=axis, ddof=1),
    "population variance": np.nanvar,
    "se": lambda x, axis: np.nanstd(x, axis, ddof=1) / np.sqrt(np.isfinite(x).sum(axis)),
    "median": np.nanmedian,
    "min": np.nanmin,
    "max": np.nanmax,
    "count": lambda x, axis: np.isfinite(x).sum(axis),
}
# What a word in a label may stand for. It may also be a name: SD is a state, and Max a boy.
_WORDS = {
    r"(sub)?totals?|sum|all|overall|gesamt|insgesamt|alle": ["sum", "mean"],
    r"means?|averages?|avg|mittel(wert)?|durchschnitt|moyenne|media|promedio|ø": ["mean"],
    r"s\.?d|std|st\.?d?dev|deviation|stabw|standardabweichung": ["sd", "population sd"],
    r"var|variance|varianz": ["variance", "population variance"],
    r"s\.?e\.?m?|error": ["se"],
    r"m[eé]dian[ae]?": ["median"],
    r"min|minimum": ["min"],
    r"max|maximum": ["max"],
    r"n|count|anzahl": ["count"],
    r"range|mode|cv|iqr|q[13]|(25|50|75)(?=%)|quartile|skew(ness)?|kurtosis": [],
}
_ANY_WORD = re.compile(rf"\b({'|'.join(_WORDS)})\b")
# These are refused whatever their values, since a total can be weighted, or out of date.
_SURE = re.compile(
    r"((grand |sub-?)?totals?|sum|mean|summe|gesamt|totale|totaal|somme|итого|合计|合計)"
    r"( ?\(.*\))? ?:?"
)
_COLUMNS = 200  # Enough to judge a row by.
_FOOT = 12  # The most rows of summaries that are looked for below a table.
# With no word to go by, a match must be this much likelier for a summary than for a row of data.
_ODDS = {"sum": 500, "mean": 20_000, "sd": 20_000}
_ODDS_WITH_A_WORD = 100
_ODDS_ON_TOP = 1e6  # A table that is sorted by size starts with a row that stands out.


def find_summaries(rows: list[Row], table: "pd.DataFrame") -> list[int]:
    """The places of the summaries among the rows, which are given as written and as read."""
    labels = [next(filter(None, cells), "").lower() for _, cells in rows]
    telling = {label for label in set(labels) if _SURE.fullmatch(label) or _ANY_WORD.search(label)}
    places = defaultdict(list)
    for i, label in enumerate(labels):
        if label in telling and any(map(is_number, rows[i][1])):
            places[label].append(i)
    found = np.zeros(len(rows), bool)
    for label, where in places.items():
        at_the_foot = where == [len(rows) - 1]
        found[where] = bool(_SURE.fullmatch(label)) or (label == "average" and at_the_foot)
    values = table.select_dtypes("number").to_numpy(float)[:, :_COLUMNS]
    values = np.where(np.isfinite(values), values, np.nan)
    with warnings.catch_warnings(action="ignore"):  # A column may have no values to sum up.
        for label, where in places.items():
            if len(where) > 1 and _ends_each_group(values, where, found, _named(label)):
                found[where] = True
        # A spreadsheet's subtotals are "North Total", "South Total" and so on.
        where = sorted(i for label in places if "total" in label for i in places[label])
        if len(where) > 1 and _ends_each_group(values, where, found, ["sum"]):
            found[where] = True
        once = {where[0] for where in places.values() if len(where) == 1}
        found[_foot(values, labels, once, found)] = True
        below = values[1:][~found[1:]]
        found[0] |= _odds(values[0], below, "sum") > _ODDS_ON_TOP or (
            0 in once and len(below) > 4 and _matches(values[0], below, _named(labels[0]))
        )
    return np.flatnonzero(found).tolist()


def without_summaries(
    file: File, rows: list[Row], found: list[int], totals: str | None
) -> list[Row]:
    """The other rows, if `totals` allows."""
    lines = [rows[i][0] for i in found]
    if totals is None:
        labels = dict.fromkeys(shown(next(filter(None, rows[i][1]))) for i in found[:_FOOT])
        raise file.error(
            f"what is on {listed(lines)}, starting {', '.join(labels)}, seems to sum up other "
            'rows, and would distort a fit. Give totals="drop" to leave out such rows, or '
            'totals="keep" if they are data.',
            lines[0],
        )
    if len(found) == len(rows):
        raise file.error('every row is labelled as a total. Give totals="keep".')
    file.note(f"left out the totals on {listed(lines)}.")
    dropped = set(lines)
    return [row for row in rows if row[0] not in dropped]


def _named(label: str) -> list[str]:
    found = (names for word, names in _WORDS.items() if re.search(rf"\b({word})\b", label))
    return [name for names in found for name in names]


def _ends_each_group(
    values: Values, where: list[int], found: NDArray[np.bool_], names: list[str]
) -> bool:
    """Whether a label that recurs marks summaries, and is not just a category."""
    groups = zip([-1, *where], where[:9], strict=False)
    matched = [
        _matches(values[end], values[start + 1 : end][~found[start + 1 : end]], names)
        for start, end in groups
    ]
    return sum(matched) >= max(2, len(matched) / 2)


def _foot(values: Values, labels: list[str], once: set[int], found: NDArray[np.bool_]) -> list[int]:
    """The summaries among the last rows. `once` are those with a telling, unique label."""
    filled = np.flatnonzero(np.isfinite(values).any(axis=1)).tolist()  # Not a footnote.
    foot = filled[1:][-_FOOT:]
    for k, first in enumerate(foot):
        row, data = values[first], np.asfortranarray(values[:first][~found[:first]])
        names = _named(labels[first]) if first in once else []
        named = found[first] or _matches(row, data, names)
        if not (named or any(_odds(row, data, name) > _ODDS[name] for name in _ODDS)):
            continue
        # Under one summary, a word or a match is enough.
        known = [
            i
            for i in foot[k:]
            if i == first or found[i] or i in once or _matches(values[i], data, list(_ODDS))
        ]
        if known == foot[k:]:
            return known
        if named and any(_odds(row, data, name) > _ODDS_WITH_A_WORD for name in names):
            return [i for i in known if i in once]
    return []


def _matches(row: Values, data: Values, names: list[str]) -> bool:
    """Whether most of the row's numbers are one of these statistics of the data."""
    if len(data) < 2 or not names:
        return False
    unit = np.minimum(_unit(row[None]), np.maximum(_unit(data), 0.1))  # 2 may be 2.0.
    hits = np.zeros(len(row), bool)
    for name in names:
        hits |= _miss(row, data, name) <= _tolerance(data, name, unit)
    return bool(2 * hits.sum() > np.isfinite(row).sum())


def _odds(row: Values, data: Values, name: str) -> float:
    """How much likelier the row's agreement with a statistic is for a summary than by chance."""
    if len(data) < 3:
        return 0
    unit = np.minimum(_unit(row[None]), _unit(data))
    miss = _miss(row, data, name)
    hit = miss <= _tolerance(data, name, unit)
    if not hit.any():
        return 0
    # The chance of coming so near: by a heavy-tailed law (t with 3 degrees of freedom), or by
    # how often the data themselves do.
    spread = np.nanstd(data, axis=0, ddof=1)
    width, z = np.maximum(2 * miss, unit), (row - np.nanmean(data, axis=0)) / spread
    chance = np.fmin(width / spread * 0.37 / (1 + z**2 / 3) ** 2, 1)
    chance = np.where(spread > 0, chance, 0.01)
    chance = np.maximum(chance, (abs(data - row) <= width / 2).sum(0) / np.isfinite(data).sum(0))
    # A summary fits nine columns in ten: another may hold a row number, or a rate.
    odds = np.where(hit, 0.9 / chance, 0.1)[np.isfinite(miss)]
    return float(np.exp(np.log(odds).sum()))


def _miss(row: Values, data: Values, name: str) -> Values:
    return abs(row - _STATISTICS[name](data, axis=0))


def _tolerance(data: Values, name: str, unit: Values) -> Values:
    """A summary is rounded to `unit`, and may have been worked out before the data were rounded."""
    n = np.isfinite(data).sum(axis=0)
    carried = {"sum": np.sqrt(n) * 0.75, "mean": 0.5 / np.sqrt(n)}.get(name, 0)
    return 0.501 * unit + carried * _unit(data) + 1e-12 * np.nanmax(abs(data), axis=0)


def _unit(values: Values) -> Values:
    """For each column, the size of its last decimal place: 0.01 for 2.75."""
    sample, unit = np.nan_to_num(values[:200]), np.zeros(values.shape[1])
    for places in range(15, -1, -1):
        unit[(sample.round(places) == sample).all(axis=0)] = 10.0**-places
    return np.maximum(unit, 1e-15 * abs(sample).max(axis=0))
