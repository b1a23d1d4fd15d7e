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
from emlib.views._forms import typed
from emlib.views._forms.columns import checked_columns, numeric_columns, row_labels
from emlib.views._forms.findings import Findings, Size, listed
from emlib.views._forms.form import Form, box, reading_code
from emlib.views._forms.table import fit_table


def table_form(
    path: Any = samples.PENGUINS,
    columns: Sequence[str] | str | None = None,
    components: Size = 3,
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
        "components": box("Components", "3, or 1 to 6", typed.size_as_text(components)),
        "covariance": widgets.Dropdown(options=list(FORMS), description="Covariance"),
        "prior": box("Prior", "imaginary rows", "0"),
        "floor": box("Floor", "a least variance"),
        "starts": box("Starts", "random starts", "10"),
    }
    wanted = [columns] if isinstance(columns, str) else list(() if columns is None else columns)
    faults: dict[str, str] = {}
    original: Original
    opening = ""

    def read(file: Any, **options: Any) -> Any:
        nonlocal original, opening
        faults.clear()
        options = reading | options
        table, original = read_with_original(file, faults, **options)
        if faults:  # The form leaves such a column as text, where read_table must be told to.
            text = options.get("text", ())
            options["text"] = [*([text] if isinstance(text, str) else text), *faults]
        opening = reading_code("table", "read_table", file, options)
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

    def fit(table: Any, columns: Sequence[str], covariance: str, **boxes: str) -> Findings:
        if faults and not columns:
            raise ValueError(f"No column is chosen. {next(iter(faults.values()))}")
        found = fit_table(
            table,
            columns,
            typed.as_size("Components", boxes["components"]),
            covariance=covariance,
            prior=typed.as_prior(boxes["prior"]),
            floor=typed.as_floor(boxes["floor"]),
            starts=typed.as_count("Starts", boxes["starts"], least=0),
        )
        added = found.tables["rows"].iloc[:, table.shape[1] :]
        files = {"rows": partial(original.extended, added)}
        return replace(found, code=opening + found.code, files=files)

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
