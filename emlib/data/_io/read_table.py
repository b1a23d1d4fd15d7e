"""Read a table as people save it."""

from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

from emlib._support.progress import Progress
from emlib.data._io.cells import Column, convert
from emlib.data._io.codes import described, find_codes, question, without_codes
from emlib.data._io.delimited import split_text
from emlib.data._io.files import Row, Source, load
from emlib.data._io.layout import Header, find_table
from emlib.data._io.original import Original
from emlib.data._io.summaries import find_summaries, without_summaries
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
    codes: Literal["gaps", "keep"] | None = None,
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
        More spellings of a missing value, such as ["-999", "not measured"]. A number counts
        however it is written.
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
        Whether to "drop" or "keep" rows that sum up the others, such as a total or a mean.
    codes
        Whether to read as "gaps", or to "keep", numbers such as -999 far from all the others.
    pad
        Fill rows that end early with missing values.

    Examples
    --------
    >>> read_table(b"minutes;wait\n3,6;79\n1,8;n/a\n").to_dict("list")
    {'minutes': [3.6, 1.8], 'wait': [79.0, nan]}
    """
    options = header, skip, missing, text, decimal, sep, encoding, sheet, totals, codes, pad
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
    codes: str | None = None,
    pad: bool = False,
) -> tuple["pd.DataFrame", Original]:
    """The table, and the file as it was written.

    With `faults`, a column that would be refused stays text, and the reason is put there.
    """
    skip, text = _several(skip), _several(text)
    gaps = {str(spelling).strip() for spelling in _several(missing)}
    if header not in ("auto", None):
        header = _line_number("header", header)
    for name, value, allowed in (
        ("decimal", decimal, (".", ",")),
        ("totals", totals, ("drop", "keep")),
        ("codes", codes, ("gaps", "keep")),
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
    names, rows, top = find_table(file, written, header, skipped, pad, sep)
    if unknown := set(text) - set(names):
        raise file.error(f"text names {unknown.pop()!r}, but the columns are {names[:20]}.")

    def as_table(rows: list[Row]) -> tuple["pd.DataFrame", dict[str, str], str]:
        import pandas as pd

        columns = []
        with Progress("Finding numbers", len(names), "column") as progress:
            for j, name in enumerate(names):
                columns.append(Column(name, [cells[j] for _, cells in rows], gaps))
                progress.advance()
        lines = [line for line, _ in rows]
        values, refused, mark = convert(file, columns, lines, sep, decimal, set(text))
        return pd.DataFrame(values), refused, mark

    noted = len(file.notes)
    table, refused, mark = as_table(rows)
    if totals != "keep" and (summaries := _summaries(table, rows, codes)):
        del file.notes[noted:]  # The columns are read again, without those rows.
        rows = without_summaries(file, rows, summaries, totals)
        table, refused, mark = as_table(rows)
    lines = [line for line, _ in rows]

    suspects = {} if codes == "keep" else find_codes(table)
    if suspects and codes == "gaps":
        file.note(f"read as gaps: {described(table, suspects)}.")
        table = without_codes(table, suspects)
    elif suspects:
        refused |= dict.fromkeys(suspects, question(file, table, suspects, lines))
        table = table.astype(dict.fromkeys(suspects, str))
    if faults is not None:
        faults.update(refused)
    elif refused:
        raise ValueError(next(iter(refused.values())))
    table.attrs["notes"] = file.notes
    return table, Original(file, written, top, lines, sep, mark)


def _summaries(table: "pd.DataFrame", rows: list[Row], codes: str | None) -> list[int]:
    found = find_summaries(rows, table)
    if not found and codes == "gaps":  # A total may have been worked out without the codes.
        return find_summaries(rows, without_codes(table, find_codes(table)))
    return found


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _line_number(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise ValueError(f"{name} is {value!r}: give a line number, counting from 1.")
    return int(value)
