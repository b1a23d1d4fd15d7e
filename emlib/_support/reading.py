"""The one way in: any container to plain cells, with its labels kept and its gaps marked."""

import warnings
from collections.abc import Hashable, Iterator, KeysView, Mapping, Set, ValuesView
from typing import Any, NamedTuple

import numpy as np

Labels = tuple[Hashable, ...] | None
COUNTED = ("count", "proportion")  # What value_counts calls its result.


class Cells(NamedTuple):
    """Numbers with NaN for a gap, or else objects with None. Rows 0, 1, … have no labels."""

    array: Any
    rows: Labels = None
    columns: Labels = None


class Source(NamedTuple):
    """How the user's table was labelled, so that results can be handed back in the same way."""

    index: Any = None
    columns: Labels = None


def index_of(value: Any) -> Any:
    """The index of a pandas object, or None."""
    return value.index if hasattr(value, "iloc") else None


def source_of(value: Any) -> Source:
    name = getattr(value, "name", None)
    columns = tuple(getattr(value, "columns", (name,) if isinstance(name, str) and name else ()))
    return Source(list(value) if isinstance(value, Mapping) else index_of(value), columns or None)


def _is_from(library: str, value: Any) -> bool:
    return any(kind.__module__.partition(".")[0] == library for kind in type(value).__mro__)


def cells(name: str, value: Any) -> Cells:
    if type(value) is np.ndarray and value.dtype.kind in "biuf":
        return Cells(value)
    if isinstance(value, int | float):
        return Cells(np.array(value))
    if _is_from("pandas", value) and hasattr(value, "isna"):
        return _from_pandas(value)
    if _is_from("polars", value):
        return _from_polars(value.collect() if hasattr(value, "collect") else value)
    if isinstance(value, Iterator | KeysView | ValuesView):
        value = list(value)
    if isinstance(value, Mapping | Set):
        kind = "mapping" if isinstance(value, Mapping) else "set, which has no order or repeats"
        raise ValueError(f"{name} is a {kind}: give a list, an array or a DataFrame.")
    if hasattr(value, "toarray"):
        raise ValueError(f"{name} is a sparse matrix: give {name}.toarray().")
    if isinstance(value, list | tuple) and not set(map(type, value)) <= {int, float, str}:
        value = [each if _is_plain(each) else _row(name, each) for each in value]
    return Cells(_from_numpy(name, value))


def _is_plain(value: Any) -> bool:
    return isinstance(value, int | float | str | list | tuple | np.number | None)


def _row(name: str, row: Any) -> Any:
    """NumPy would drop the mask of a row in a list, and cannot read a generator there."""
    return cells(name, row).array[()] if hasattr(row, "__iter__") else row


def _from_numpy(name: str, value: Any) -> Any:
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths: make them equal.") from None
    if array.dtype.names:
        raise ValueError(f"{name} is a structured array: give pandas.DataFrame({name}).")
    if array.dtype.kind in "mM":  # As objects, nanoseconds would pass for numbers.
        array = array.astype(f"{array.dtype.kind}8[us]").astype(object)
    elif array.dtype.kind not in "biuf":
        array = np.array(value, dtype=object)
        flat = array.reshape(-1)
        flat[[type(each).__name__ in ("NAType", "NaTType") for each in flat]] = None
    if np.ma.is_masked(value):
        gap: Any = None if array.dtype == object else np.nan
        array = np.where(value.mask, gap, array)
    return array


def _from_pandas(value: Any) -> Cells:
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        array = np.array(value.astype(object))
        array[np.asarray(value.isna())] = None
    rows, columns = getattr(value, "index", None), getattr(value, "columns", None)
    numbered = rows is None or (rows.dtype.kind in "iu" and (rows == np.arange(len(rows))).all())
    labels = None if numbered else rows
    return Cells(array, labels, None if columns is None else tuple(columns))


def _from_polars(value: Any) -> Cells:
    table = hasattr(value, "columns")
    columns = [
        each.to_numpy() if each.dtype.is_numeric() else np.array(each.to_list(), dtype=object)
        for each in (value.get_columns() if table else [value])
    ]
    if not table:
        return Cells(columns[0])
    return Cells(np.column_stack(columns or [[]]), None, tuple(value.columns))


def by_label(name: str, value: Any) -> tuple[list[Hashable] | None, Any]:
    """The labels and numbers of a mapping, a labelled column or a table of `value_counts`.

    For anything else, None and the cells.
    """
    if isinstance(value, Mapping):
        return list(value), list(value.values())
    array, rows, columns = cells(name, value)
    if columns and len(columns) == 2 and columns[1] in COUNTED:
        rows, array = array[:, 0].tolist(), array[:, 1]
    elif rows is None or array.shape[1:] not in ((), (1,)):
        return None, array
    labels = [each[0] if isinstance(each, tuple) and len(each) == 1 else each for each in rows]
    if len(set(labels)) < len(labels):
        twice = next(each for each in labels if labels.count(each) > 1)
        raise ValueError(f"{name} has the label {twice!r} twice: add up its rows.")
    return labels, array.reshape(-1)


def keyed(name: str, value: Any) -> Any:
    """A table of `value_counts` as a dict, a one-column DataFrame as a Series, a generator as a
    list, and anything else as it is."""
    if isinstance(value, Iterator):
        return list(value)
    columns = tuple(getattr(value, "columns", ()))
    if len(columns) == 2 and columns[1] in COUNTED:
        labels, numbers = by_label(name, value)
        return dict(zip(labels or (), numbers, strict=True))
    return getattr(value, "iloc", value)[:, 0] if len(columns) == 1 else value


def in_order(value: Any, labels: Any, both_axes: bool = False) -> Any:
    """A Series or a DataFrame with its last axis in the order of `labels`, if it has just those."""
    axes = value.axes if labels and hasattr(value, "iloc") else []
    for number in range(len(axes))[0 if both_axes else -1 :]:
        if len(axes[number]) == len(labels) and set(axes[number]) == set(labels):
            value = value.reindex(list(labels), axis=number)
    return value


def beside(name: str, value: Any, other_name: str, other: Any) -> Any:
    """`value` in the order of the rows of `other`, if both are pandas objects."""
    ours, theirs = index_of(value), index_of(other)
    if ours is None or theirs is None or ours.equals(theirs):
        return value
    if ours.is_unique and len(ours) == len(theirs) and theirs.isin(ours).all():
        return value.loc[theirs]
    raise ValueError(
        f"{name} and {other_name} have different row labels. Give them the same index or, to match "
        f"them by position, give {name}.to_numpy()."
    )


def warn(message: str) -> None:
    """For what the reader should know of a result that is right all the same."""
    warnings.warn(message, UserWarning, stacklevel=3)
