"""Tables of counts, as pandas and polars make them. They must never pass for raw observations."""

from typing import Any

import numpy as np

from emlib._support.reading import COUNTED, Cells, beside, by_label, cells

#: What the column of counts is called after value_counts, groupby, table, count and their kin.
_NAMES = (*COUNTED, "counts", "size", "len", "n", "freq", "frequency")
_RAW_ROWS = "give the rows that were counted; a mixture also takes them once each with frequencies="


def observations(name: str, value: Any) -> Cells:
    """As `cells`, for data with a row for each case. A table of counts is refused."""
    read = cells(name, value)
    if read.array.ndim not in (1, 2) or len(read.array) < 2:
        return read
    if _is_crossed(value, read):
        raise ValueError(
            f"{name} looks like a crosstab. If its numbers say how often each pair occurred, give "
            f"the rows that were counted. If they are the observations, give "
            f"{name}.rename_axis(columns=None)."
        )
    if _is_counted_column(value, read) or _is_counted_table(value, read):
        raise ValueError(
            f"{name} looks like the result of value_counts. If its numbers say how often each "
            f"value occurred, {_RAW_ROWS}. If they are the observations, rename the column, or "
            f"give np.asarray({name})."
        )
    return read


def _are_counts(column: Any, title: Any = None, least: int = 1) -> bool:
    try:
        numbers = np.asarray(column, dtype=float)
    except (TypeError, ValueError):
        return False
    if title == "proportion":
        return bool((numbers > 0).all() and abs(numbers.sum() - 1) < 1e-6)
    return bool(((numbers >= least) & (numbers == np.floor(numbers))).all())


def _is_crossed(value: Any, read: Cells) -> bool:
    titles = [axis.names for axis in getattr(value, "axes", ())]
    return (
        len(titles) == 2
        and None not in (*titles[0], *titles[1])
        and _are_counts(read.array, least=0)
    )


def _has_keys(index: Any) -> bool:
    """Whether a pandas index may hold values that were counted, and not just row numbers."""
    return index.is_unique and (type(index).__name__ != "RangeIndex" or index.name is not None)


def _is_counted_column(value: Any, read: Cells) -> bool:
    """One column of counts, with the values in its index."""
    if not hasattr(value, "iloc") or read.array.shape[1:] not in ((), (1,)):
        return False
    title = read.columns[0] if read.columns else value.name
    grouped = title in (None, 0) and None not in value.index.names  # From groupby().size()
    if not (title in COUNTED or grouped) or not _has_keys(value.index):
        return False
    numeric = np.array(value.index.tolist()).dtype.kind in "biuf"  # Counts by word may be data.
    return numeric and _are_counts(read.array, title, least=0)


def _is_counted_table(value: Any, read: Cells) -> bool:
    """Distinct rows of values, and a last column of counts."""
    if len(read.columns or ()) < 2:
        return False
    *names, title = read.columns or ()
    named = str(title).lower() in _NAMES or (title == 0 and all(isinstance(n, str) for n in names))
    keys, counts = read.array[:, :-1], read.array[:, -1]
    if not named or not _are_counts(counts, title, least=0):
        return False
    if len({*map(tuple, keys.tolist())}) < len(keys):
        return False
    if title in COUNTED and (counts[1:] <= counts[:-1]).all():  # As value_counts sorts them.
        return True
    # Rows of measurements are distinct too. But counted ones are made of few values, or of codes.
    if len(names) > 1:
        return all(len({*column.tolist()}) < len(keys) for column in keys.T) and len(
            keys
        ) >= 0.25 * min(
            np.prod([len({*column.tolist()}) for column in keys.T], dtype=float), counts.sum()
        )
    return all(not isinstance(key, float) or key % 1 == 0 for key in keys[:, 0].tolist())


def matched(name: str, counts: Any, other_name: str, values: Any) -> Any:
    """`counts` in the order of `values`: by the values if those are its labels, or else by row."""
    is_pandas = hasattr(counts, "iloc") and np.shape(counts)[1:] in ((), (1,))
    if is_pandas and (
        not _has_keys(counts.index) or counts.index.equals(getattr(values, "index", None))
    ):
        return beside(name, counts, other_name, values)
    labels, numbers = by_label(name, counts)
    if is_pandas and labels is None:
        labels, numbers = counts.index.tolist(), np.ravel(numbers)
    if labels is None:
        return np.ravel(numbers) if np.shape(numbers)[1:] == (1,) else numbers
    rows = cells(other_name, values).array
    rows = rows.reshape(len(rows), -1).tolist()
    keys = [tuple(row) if len(row) > 1 else row[0] for row in rows]
    tallied = (
        not is_pandas or getattr(counts, "name", None) in COUNTED or None not in counts.index.names
    )
    fits = len({*keys}) == len(keys) and ({*labels} <= {*keys} if tallied else {*labels} == {*keys})
    if not fits and is_pandas:
        return beside(name, counts, other_name, values)
    if not fits:
        raise ValueError(
            f"{name} has the labels {labels[:6]}, so {other_name} must list each of them once. "
            f"Or give {name} as a plain list, in the order of {other_name}."
        )
    could_be_by_row = is_pandas and len(labels) == len(keys) and labels != keys
    if could_be_by_row and _may_be_row_numbers(counts, labels, np.asarray(numbers)):
        if hasattr(values, "iloc"):
            return beside(name, counts, other_name, values)
        raise ValueError(
            f"The labels of {name} could be the values that were counted, or row numbers. For the "
            f"first, give {name}.to_dict(). For the second, give {name}.to_numpy()."
        )
    by_value = dict(zip(labels, numbers, strict=True))
    return [by_value.get(key, 0) for key in keys]


def _may_be_row_numbers(counts: Any, labels: list[Any], numbers: Any) -> bool:
    as_value_counts = getattr(counts, "name", None) in COUNTED and (np.diff(numbers) <= 0).all()
    shuffled_range = {*labels} == {*range(len(labels))} and None in counts.index.names
    return bool(shuffled_range and not as_value_counts)
