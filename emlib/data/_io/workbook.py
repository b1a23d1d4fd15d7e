"""One sheet of an Excel workbook as rows of cells.

openpyxl reads it. `pandas.read_excel`, which wraps openpyxl, would turn #DIV/0! and a formula that
was never calculated into gaps, without a word.
"""

import datetime
import io
import re
import warnings
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING
from zipfile import BadZipFile, ZipFile

from emlib._support.progress import Progress
from emlib.data._io.cells import Stored, is_number
from emlib.data._io.files import File, Row, shown
from emlib.data._io.text import tidy

if TYPE_CHECKING:
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.worksheet.worksheet import Worksheet

_DAMAGE = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, SyntaxError, LookupError)
# A program that cannot calculate stores 0 for each formula, and leaves this for the spreadsheet.
_NOT_CALCULATED = rb"fullCalcOnLoad=.(1|true)|calc(OnSave|Completed)=.(0|false)"
_MERGED_ROWS = rb"mergeCell ref=.([A-Z]+(\d+):[A-Z]+(?!\2\b)\d+)"


def split_workbook(file: File, name: str | None) -> list[Row]:
    """The rows that are not blank. With no `name`, those of the only sheet that holds a table."""
    rows = []
    with warnings.catch_warnings(action="ignore"):  # openpyxl remarks on styles.
        try:
            _check_archive(file)
            reader = _open(file, data_only=True)
            sheet = _choose(file, reader.wb.worksheets, name)
            with Progress("Reading", unit="row") as progress:
                for row in _rows(file, sheet):
                    rows.append(row)
                    progress.advance()
            _check_what_values_hide(file, reader, sheet)
        except _DAMAGE:
            raise file.error("the workbook is damaged or cut short. Save it again.") from None
    width = max((len(cells) for _, cells in rows), default=0)
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _check_archive(file: File) -> None:
    archive = ZipFile(io.BytesIO(file.content))
    file.check_bytes(sum(part.file_size for part in archive.infolist()), "unpacks to")
    if "xl/workbook.xml" not in archive.namelist():
        raise file.error("it is a zip archive but no workbook. Save it as .xlsx or CSV.")
    if archive.testzip():  # Unpacks in small pieces, so an understated size shows here.
        raise BadZipFile
    if b"purl.oclc.org/ooxml/spreadsheetml" in archive.read("xl/workbook.xml"):
        raise file.error('it is saved as Strict Open XML. Save it as "Excel Workbook" or CSV.')


def _open(file: File, data_only: bool) -> "ExcelReader":
    from openpyxl.reader.excel import ExcelReader

    content = io.BytesIO(file.content)
    reader = ExcelReader(content, read_only=True, data_only=data_only, keep_links=False)
    try:
        reader.read()
    except (ValueError, TypeError):
        raise BadZipFile from None
    return reader


def _choose(file: File, sheets: list["Worksheet"], name: str | None) -> "Worksheet":
    if name is None:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        tops = {sheet: list(islice(_rows(file, sheet), 50)) for sheet in visible}
        filled = [sheet for sheet in visible if tops[sheet]]
        if not filled:
            raise file.error("it is empty.")
        found = [
            sheet
            for sheet in filled
            if sum(any(map(is_number, cells)) for _, cells in tops[sheet]) > 1
        ] or filled
        if len(found) == 1 < len(filled):
            file.note(
                f"read the sheet {shown(found[0].title)}, the only one with rows of numbers. For "
                "another, give its name as sheet=."
            )
    else:
        found = [sheet for sheet in sheets if sheet.title == name]
    if len(found) != 1:
        titles = [sheet.title for sheet in found or sheets]
        problem = "several sheets hold data" if found else f"there is no sheet {name!r}"
        raise file.error(f"{problem}. Choose one of {titles}, as in sheet={titles[0]!r}.")
    return found[0]


def _rows(file: File, sheet: "Worksheet") -> Iterator[Row]:
    file.check_shape(sheet.max_row or 0, sheet.max_column or 0)
    sheet.reset_dimensions()  # Some programs understate them, which would drop rows.
    width, size = 1, 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        width = max(width, len(values))
        file.check_shape(line, width)
        # Any number of cells can point at one long text.
        size += sum(len(value) for value in values if isinstance(value, str))
        file.check_bytes(size, "unpacks to")
        cells = [_as_text(value) for value in values]
        if any(cells):
            yield line, cells


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return tidy(str(value)).strip()


def _check_what_values_hide(file: File, reader: "ExcelReader", sheet: "Worksheet") -> None:
    """Merged rows look like gaps, and a formula that was never calculated like a gap or a 0."""
    parts = {each.name: link.target for each, link in reader.parser.find_sheets()}
    source = reader.archive.read(parts[sheet.title])
    if merged := re.search(_MERGED_ROWS, source):
        file.note(
            f"the cells {merged[1].decode()} are merged. Merged cells give their value to the "
            "first row only, and gaps to the others."
        )
    if not re.search(rb"[<:]f[\s/>]", source):  # With no formula, spare a second reading.
        return
    pending = re.search(_NOT_CALCULATED, reader.archive.read("xl/workbook.xml"))
    formulas = _open(file, data_only=False).wb[sheet.title]
    formulas.reset_dimensions()
    for written, results in zip(formulas.rows, sheet.rows, strict=True):
        for cell, result in zip(written, results, strict=True):
            absent = result.value is None and result.data_type != "str"  # Text can be empty.
            stand_in = pending and result.data_type != "b" and result.value in (0, None)
            if cell.data_type == "f" and (absent or stand_in):
                raise file.error(
                    f"the formula in cell {cell.coordinate} has never been calculated. Open the "
                    "workbook in a spreadsheet, recalculate it (Ctrl+Shift+F9 in LibreOffice) and "
                    "save it."
                )
