"""New rows: finding the model's columns among them, and handing results back on their index."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._support.checks import Array, name_columns
from emlib._support.reading import Labels, cells
from emlib.data._io.frames import as_frame

if TYPE_CHECKING:
    import pandas as pd


class NewRows(NamedTuple):
    """The user's whole table, and the places in it of the model's columns, in the model's order."""

    table: "pd.DataFrame"
    places: list[int]
    was_series: bool

    @property
    def chosen(self) -> "pd.DataFrame":
        """Without the index, which might make a column of counts look like `value_counts`."""
        return self.table.iloc[:, self.places].reset_index(drop=True).rename_axis(columns=None)

    def filled(self, columns: Any) -> Any:
        """A copy of the table, with the gaps in each chosen column taken from `columns`."""
        table = self.table.copy()
        for place, values in zip(self.places, columns, strict=True):
            old = table.iloc[:, place]
            if (gaps := old.isna().to_numpy()).any():
                new = old.astype(object).mask(gaps, np.asarray(values, dtype=object))
                is_words = np.asarray(values).dtype == object
                keeps_type = is_words and not gaps.all() and set(new) <= set(old.dropna())
                table.isetitem(place, new.astype(old.dtype) if keeps_type else new.infer_objects())
        return table.iloc[:, 0] if self.was_series else table


def new_rows(data: Any, columns: Labels, width: int, name: str = "data") -> NewRows:
    """Columns are matched by name if both sides have names, and otherwise by position."""
    import pandas as pd

    if isinstance(data, Mapping | pd.Series) and columns and set(columns) <= set(data.keys()):
        is_one_row = np.ndim(data[columns[0]]) == 0
        data = pd.DataFrame([data]).infer_objects() if is_one_row else pd.DataFrame(data)
    is_column = isinstance(data, pd.Series)
    if hasattr(data, "columns") or is_column:
        table = as_frame(data)
    else:
        array = cells(name, data).array
        is_column = array.ndim < 2 and width == 1
        table = pd.DataFrame(array.reshape(-1, 1) if is_column else np.atleast_2d(array))
    if not len(table):
        raise ValueError(f"{name} is empty: give at least one row.")
    found = list(table.columns)
    if not columns or is_column or isinstance(table.columns, pd.RangeIndex):
        if len(found) != width:
            wanted = f": {list(columns)}" if columns else ""
            raise ValueError(f"{name} has {len(found)} columns, but the fit has {width}{wanted}.")
        return NewRows(table, [*range(width)], is_column)
    if wrong := [j for j, column in enumerate(columns) if found.count(column) != 1]:
        fault = "more than one" if columns[wrong[0]] in found else "no"
        raise ValueError(
            f"{name} has {fault} {name_columns(wrong, columns)}. The fit needs {list(columns)}; "
            "a column that was not measured may be all gaps."
        )
    return NewRows(table, [found.index(column) for column in columns], False)


def listed(data: Any) -> list[Any]:
    """The values of one column, in any container."""
    shape: Any = getattr(data, "shape", ())
    if len(shape) == 2:
        if shape[1] != 1:
            raise ValueError(f"data has {shape[1]} columns: give the one that was fitted.")
        return list(cells("data", data).array[:, 0].tolist())
    return list(data) if isinstance(data, Iterable) and not isinstance(data, str) else [data]


def as_table(values: Any, index: Any, columns: Labels) -> Any:
    """A model's own data, as the user gave them."""
    import pandas as pd

    if np.ndim(values) == 1:
        return pd.Series(values, index, name=columns[0] if columns else None)
    return pd.DataFrame(values, index, columns)


def labelled(responsibilities: Array, names: tuple[Any, ...], index: Any) -> "pd.DataFrame":
    """The likeliest label, and a column for each responsibility; they come with a row for each."""
    import pandas as pd

    table = pd.DataFrame(responsibilities.T, index, [f"responsibility {name}" for name in names])
    table.insert(0, "label", [names[k] for k in responsibilities.argmax(axis=0)])
    return table
