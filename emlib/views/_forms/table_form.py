"""The form for a table: its settings, and what it offers of each new file."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any

import ipywidgets as widgets

from emlib._support.covariance import FORMS
from emlib.data import read_table, samples
from emlib.data._io.original import Original
from emlib.data._io.read_table import read_with_original
from emlib.views._forms.columns import checked_columns, numeric_columns, row_labels
from emlib.views._forms.findings import Findings, listed
from emlib.views._forms.form import Form
from emlib.views._forms.table import fit_table
from emlib.views._forms.typed import as_floor


def table_form(
    path: Any = samples.PENGUINS,
    columns: Sequence[str] | str | None = None,
    components: int = 3,
    **reading: Any,
) -> Form:
    """A form for `fit_table`, which opens on a fit of `path`: by default the Palmer penguins.

    `columns` are at first the first two that hold numbers, other than row numbers and IDs. Any
    other option, such as `decimal=","`, goes to `emlib.data.read_table` for every file that the
    form opens; the box Options takes them for one file. The saved rows are the file as it was
    written, with the new columns on the right.
    """
    chooser = widgets.SelectMultiple(description="Columns", rows=7)
    settings = {
        "columns": chooser,
        "components": widgets.IntText(components, description="Components"),
        "covariance": widgets.Dropdown(options=list(FORMS), description="Covariance"),
        "prior": widgets.FloatText(0, step=0.5, description="Prior"),
        "floor": widgets.Text(
            description="Floor", placeholder="a least variance", continuous_update=False
        ),
        "starts": widgets.IntText(10, description="Starts"),
    }
    wanted = [columns] if isinstance(columns, str) else list(() if columns is None else columns)
    faults: dict[str, str] = {}
    original: Original

    def read(file: Any, **options: Any) -> Any:
        nonlocal original
        faults.clear()
        table, original = read_with_original(file, faults, **reading | options)
        notes = [*faults.values(), *original.file.notes]
        for note in notes[:10] + [f"There are {len(notes) - 10:,} more notes."] * (len(notes) > 10):
            warnings.warn(note, stacklevel=1)
        return table

    def offer(table: Any) -> str:
        usable, labels = numeric_columns(table), row_labels(table)
        chooser.options = usable
        settings["floor"].value = ""  # It was in the units of another table.
        if wanted and set(wanted) <= set(usable):
            chooser.value = list(dict.fromkeys(wanted))
        else:
            chooser.value = [name for name in usable if name not in labels][:2]
        groups = {
            "Not offered, since they were not read as numbers": [
                name for name in table if name not in usable
            ],
            "Not chosen, since they look like row numbers or IDs": [
                name for name in labels if name not in chooser.value
            ],
        }
        remarks = (f" {words}: {listed(names)}." for words, names in groups.items() if names)
        return f"{len(table):,} rows.{''.join(remarks)}"

    def fit(table: Any, floor: str, **chosen: Any) -> Findings:
        if faults and not chosen["columns"]:
            raise ValueError(f"No column is chosen. {next(iter(faults.values()))}")
        found = fit_table(table, floor=as_floor(floor), **chosen)
        added = found.tables["rows"].iloc[:, table.shape[1] :]
        return replace(found, files={"rows": partial(original.extended, added)})

    def choose_and_fit() -> str:
        for name in filter(faults.__contains__, wanted):
            raise ValueError(faults[name])
        if columns is not None:
            chooser.value = checked_columns(form.data, wanted)
        return form.run()

    form = Form(path, read, offer, fit, settings, list(signature(read_table).parameters)[1:])
    if form.data is not None:
        form.attempt(choose_and_fit)
    return form
