"""From chosen columns of a table to a fit of a mixture of normals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from emlib.data._io.frames import as_frame
from emlib.models import GaussianMixture
from emlib.views._forms.columns import checked_columns
from emlib.views._forms.findings import (
    SURE,
    Findings,
    Size,
    Tables,
    keywords,
    listed,
    search_code,
    searched,
)


def fit_table(
    table: Any,
    columns: Sequence[str] | str,
    components: Size,
    *,
    covariance: str = "full",
    prior: float = 0,
    floor: float | Sequence[float] = 0,
    starts: int = 10,
    seed: int = 0,
) -> Findings:
    """What the table form does: `emlib.fit` of a `GaussianMixture` on some columns.

    `table` is a pandas or polars DataFrame. If `components` is a range, `emlib.select` chooses
    among them. `floor` is a least variance, for all of `columns` or for each.

    The tables are "parameters", which is the fit's summary, and "rows": the whole of `table`, with
    each row's likeliest component and its responsibilities. A row with a gap in `columns` takes no
    part in the fit. The notes name it, and it keeps its place in "rows", with the new cells empty.

    >>> table = pd.DataFrame({"size": [1, 2, 3, None, 11, 12, 14]})
    >>> fit_table(table, "size", 2).tables["rows"]["component"].tolist()
    [0, 0, 0, <NA>, 1, 1, 1]
    """
    table = as_frame(table)
    columns = checked_columns(table, columns)
    rows = table[columns].reset_index(drop=True).dropna()
    if rows.empty:
        raise ValueError(f"Every row has a gap in {listed(columns)}: choose fewer columns.")
    values = rows.reset_index(drop=True)  # Or a column named "count" might pass for value_counts.
    given: dict[str, Any] = {"prior": prior, "floor": floor}
    options = {"covariance": covariance} | {k: v for k, v in given.items() if np.any(v)}
    fit, selection = searched(
        lambda k: GaussianMixture(values, k, **options), components, seed, starts
    )
    labels = fit.predict(rows)
    code = [
        f"rows = table[{columns!r}].dropna()",
        *search_code(
            "GaussianMixture(rows.reset_index(drop=True)",
            keywords(options),
            components,
            seed,
            starts,
        ),
        "parameters, labels = fit.summary(), fit.predict(rows)",
    ]
    remarks = (_gap_note(table, rows), *_count_notes(columns), *_size_notes(labels, len(columns)))
    extended = _extended(table, labels)
    tables = Tables({"parameters": fit.summary, "rows": extended.copy})
    return Findings(fit, selection, fit.reading.table(fit.params), remarks, "\n".join(code), tables)


def _gap_note(table: pd.DataFrame, rows: pd.DataFrame) -> str:
    gaps = (np.setdiff1d(range(len(table)), rows.index) + 1).tolist()
    if not gaps:
        return f"All {len(table):,} rows were fitted."
    return (
        f"{len(rows):,} of {len(table):,} rows were fitted. Left out for a gap in a chosen "
        f"column: row{'s' * (len(gaps) > 1)} {listed(gaps)} (the first under the header is 1)."
    )


def _count_notes(columns: list[Any]) -> list[str]:
    return [
        f"The column {name!r} was fitted as a measurement. If it says how often each row "
        "occurred, repeat the rows that often instead."
        for name in columns
        if name in ("count", "proportion")
    ]


def _size_notes(labels: pd.DataFrame, dimensions: int) -> list[str]:
    responsibilities = labels.drop(columns="label")
    unsure = np.count_nonzero(responsibilities.max(axis=1) < SURE)
    return [f"Rows whose likeliest component has a probability under {SURE}: {unsure:,}."] + [
        f"Component {k} rests on about {count:.0f} of the rows, and may be an accident of them. "
        "Try fewer components, or a prior."
        for k, count in enumerate(responsibilities.sum())
        if count < 5 * (dimensions + 1) and responsibilities.shape[1] > 1
    ]


def _extended(table: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    added = labels.astype({"label": "Int64"}).rename(columns={"label": "component"})
    while added.columns.isin(table.columns).any():  # The reader's own columns keep their names.
        added = added.add_prefix("new ")
    added = added.reindex(range(len(table)))
    return table.assign(**{name: added[name].array for name in added})
