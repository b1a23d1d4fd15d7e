"""Read a table as people save it."""

from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from emlib._support.progress import Progress
from emlib.data._io.cells import Column, convert
from emlib.data._io.delimited import split_text
from emlib.data._io.files import Source, load
from emlib.data._io.layout import Header, find_table
from emlib.data._io.original import Original
from emlib.data._io.text import decode
from emlib.data._io.workbook import split_workbook

if TYPE_CHECKING:
    import pandas as pd


def read_table(
    path: Source,
    *,
    header: Header = "auto",
    skip: Iterable[int] = (),
    missing: Iterable[str | float] = (),
    text: Iterable[str] = (),
    decimal: Literal[".", ","] | None = None,
    sep: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    totals: Literal["drop", "keep"] | None = None,
    pad: bool = False,
) -> "pd.DataFrame":
    r"""Read a CSV, TSV or xlsx file of up to 100 MB into a DataFrame.

    Start with the path alone. Where a file can be read in two ways, a ValueError names the line
    and the option that settles it. Whatever was left out or assumed is given as a warning, and
    listed in `table.attrs["notes"]`. Lines count from 1, as in an editor or a spreadsheet.

    Parameters
    ----------
    path
        A path, the file's bytes, or a binary file object.
    header
        The line that holds the column names, or None if there is none.
    skip
        Lines to leave out.
    missing
        More spellings of a missing value, such as ["-999", "not measured"].
    text
        The names of columns to keep as they are written.
    decimal
        The decimal mark, "." or ",".
    sep
        The character between cells. " " stands for any run of spaces.
    encoding
        The encoding of a text file, such as "cp1251".
    sheet
        The name of a workbook's sheet.
    totals
        Whether to "drop" or "keep" rows labelled Total, Sum or Mean.
    pad
        Fill rows that end early with missing values.

    Examples
    --------
    >>> read_table(b"minutes;wait\n3,6;79\n1,8;n/a\n").to_dict("list")
    {'minutes': [3.6, 1.8], 'wait': [79.0, nan]}
    """
    options = header, skip, missing, text, decimal, sep, encoding, sheet, totals, pad
    table, original = read_with_original(path, None, *options)
    original.file.announce()
    return table


def read_with_original(
    path: Source,
    faults: dict[str, str] | None,
    header: Header = "auto",
    skip: Iterable[int] = (),
    missing: Iterable[str | float] = (),
    text: Iterable[str] = (),
    decimal: str | None = None,
    sep: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    totals: str | None = None,
    pad: bool = False,
) -> tuple["pd.DataFrame", Original]:
    """The table, and the file as it was written. `faults` is that of `convert`."""
    import pandas as pd

    skip, text = _several(skip), _several(text)
    gaps = {str(spelling).strip() for spelling in _several(missing)}
    if header not in ("auto", None):
        header = _line_number("header", header)
    for name, value, allowed in (
        ("decimal", decimal, (".", ",")),
        ("totals", totals, ("drop", "keep")),
    ):
        if value is not None and value not in allowed:
            raise ValueError(f"{name} is {value!r}: give {allowed[0]!r} or {allowed[1]!r}.")
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'):
        raise ValueError(f'sep is {sep!r}: give one character, such as ";" or "\\t".')
    skipped = {_line_number("a line in skip", line) for line in skip}

    file = load(path)
    if file.content.startswith(b"PK\x03\x04"):
        written = split_workbook(file, sheet)
    else:
        written, sep = split_text(file, decode(file, encoding), sep)
    names, rows, top = find_table(file, written, header, skipped, pad, totals, sep)
    if unknown := set(text) - set(names):
        raise file.error(f"text names {unknown.pop()!r}, but the columns are {names[:20]}.")
    columns = []
    with Progress("Finding numbers", len(names), "column") as progress:
        for j, name in enumerate(names):
            columns.append(Column(name, [row[j] for _, row in rows], gaps))
            progress.advance()
    lines = [line for line, _ in rows]
    values, mark = convert(file, columns, lines, sep, decimal, set(text), faults)
    table = pd.DataFrame(values)
    if totals is None and _ends_with_sums(table):
        file.note(
            f"this row is the sum of the rest. If it is a total, give skip=[{lines[-1]}].",
            lines[-1],
        )
    table.attrs["notes"] = file.notes
    return table, Original(file, written, top, lines, sep, mark)


def _ends_with_sums(table: "pd.DataFrame") -> bool:
    values = table.select_dtypes("number").to_numpy(dtype=float)
    values = values[:, np.isfinite(values[-1]) & (values[-1] != 0)]
    if not values.size or np.count_nonzero(np.nan_to_num(values), axis=0).max() < 4:
        return False
    with np.errstate(all="ignore"):
        return np.allclose(np.nansum(values[:-1], axis=0), values[-1], rtol=1e-9, atol=0)


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _line_number(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise ValueError(f"{name} is {value!r}: give a line number, counting from 1.")
    return int(value)
