"""Decide what a column of cells holds: numbers, truth values or text."""

import re
import unicodedata
from collections.abc import Collection
from typing import Any

import numpy as np

from emlib.data._io.files import File, shown

# In a column of text, "None", "-" and "Nan" can be values, so fewer spellings count there.
_MISSING_TEXT = {"", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "\\N"}
_MISSING = {spelling.lower() for spelling in _MISSING_TEXT} | {
    *("n.a.", "n.a", "#na", "#nv", "-nan", "none", "missing", "unknown"),
    *(".", "..", "...", "-", "--", "---", "–", "—", "?"),
}
_MARK_NAMES = {".": "point", ",": "comma"}
_ALMOST_A_NUMBER = re.compile(r"[-(<>~$€£¥ ]*+\d[\d., ]*+(?:[-)%€$£]|(?<= )[^\W\d]{1,3})?")


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{other} '’]\d{{3}})++|(?:[{other}]\d\d)++[{other}]\d{{3}})"
    digits = rf"(?:\d++|{grouped})(?:[{mark}]\d*+)?|[{mark}]\d++"
    return re.compile(rf"[+-]?(?:(?:{digits})(?:e[+-]?\d++)?|inf|infinity)", re.I | re.A)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


class Stored(str):
    """A number that a workbook stores as one, so that its point is a decimal point."""


def _plain(cell: str) -> str:
    """With ordinary digits, spaces and minus signs. A superscript is not a digit."""
    if cell.isascii():
        return cell
    return "".join(
        unicodedata.normalize("NFKC", c) if c.isspace() or "！" <= c <= "～" else c for c in cell
    ).translate({ord("−"): "-", ord("–"): "-"})


def is_number(cell: str) -> bool:
    return bool(_NUMBER["."].fullmatch(cell := _plain(cell)) or _NUMBER[","].fullmatch(cell))


def _values(spellings: Collection[str]) -> list[float]:
    """Those of the spellings that are numbers, as numbers."""
    return [
        float(plain.translate(_TO_PYTHON["." if _NUMBER["."].fullmatch(plain) else ","]))
        for plain in map(_plain, spellings)
        if is_number(plain)
    ]


def is_label(cell: str) -> bool:
    return cell.lower() not in _MISSING and not is_number(cell)


class Column:
    """A column's cells, sorted into gaps, numbers and other text."""

    def __init__(self, name: str, cells: list[str], missing: Collection[str]) -> None:
        self.name, self.cells, self.missing = name, cells, missing
        self.numbers: list[int] = []
        self.strays: list[int] = []
        self.proof: dict[str, int] = {}  # For each decimal mark, a cell that allows no other.
        self.doubt: int | None = None  # A cell like 1,234, whose value depends on the mark.
        for i, cell in enumerate(cells):
            if cell in missing or cell.lower() in _MISSING:
                continue
            if isinstance(cell, Stored) or (cell.isascii() and cell.isdigit()):
                self.numbers.append(i)
                continue
            cell = _plain(cell)
            point, comma = _NUMBER["."].fullmatch(cell), _NUMBER[","].fullmatch(cell)
            (self.numbers if point or comma else self.strays).append(i)
            if bool(point) != bool(comma):
                self.proof.setdefault("." if point else ",", i)
            elif point and self.doubt is None and ("." in cell or "," in cell):
                self.doubt = i

    def text(self, literal: bool = False) -> list[str | None]:
        gaps = {""} if literal else _MISSING_TEXT
        return [None if c in gaps or c in self.missing else str(c) for c in self.cells]


def convert(
    file: File,
    columns: list[Column],
    lines: list[int],
    sep: str | None,
    decimal: str | None,
    text: Collection[str],
) -> tuple[dict[str, Any], dict[str, str], str]:
    """Each column's values; for any that had to stay text, the fault; and the decimal mark."""
    marks = {mark for c in columns if not c.strays and c.name not in text for mark in c.proof}

    def read(column: Column) -> Any:
        if column.name in text:
            return column.text(literal=True)
        if column.strays:
            return _not_numbers(file, column, lines)
        if not column.numbers and any(column.text()):  # Such as a strand that is always "-".
            return column.text()
        mark = decimal or _decimal_mark(file, column, lines, sep, marks)
        numbers = _numbers(file, column, lines, mark)
        if not decimal and (i := column.doubt) is not None and mark not in column.cells[i]:
            file.note(
                f"{shown(column.cells[i])} was read as thousands, because other numbers have "
                f'a decimal {_MARK_NAMES[mark]}. If that is right, give decimal="{mark}".',
                lines[i],
            )
        return numbers

    values: dict[str, Any] = {}
    faults: dict[str, str] = {}
    for column in columns:
        try:
            values[column.name] = read(column)
        except ValueError as error:
            values[column.name], faults[column.name] = column.text(literal=True), str(error)
    comma = marks == {","} or (sep == ";" and not marks)
    return values, faults, decimal or ("," if comma else ".")


def _not_numbers(file: File, column: Column, lines: list[int]) -> Any:
    first, strays = column.strays[0], len(column.strays)
    cell, line, name = shown(column.cells[first]), lines[first], column.name
    if strays <= min(len(column.numbers), max(2, len(lines) // 50)):
        on_top = f"header={line} if it holds the column names, " * (first < column.numbers[0])
        raise file.error(
            f"{cell} is not a number, unlike other values in column {shown(name)}. Correct it, or "
            f"give missing=[{cell}] if it marks a gap, skip=[{line}] if the line is not data, "
            f"{on_top}or text=[{shown(name)}].",
            line,
        )
    if len(column.numbers) >= strays or all(
        _ALMOST_A_NUMBER.fullmatch(column.cells[i]) and not re.search(r"\..*\.", column.cells[i])
        for i in column.strays
    ):
        file.note(
            f"column {shown(name)} was kept as text, because {cell} is not a plain number. Remove "
            "any units or signs, or list the words that mark a gap in missing=[...].",
            line,
        )
    values = column.text()
    if all(value and value.lower() in ("true", "false") for value in values):
        return np.array([cell.lower() == "true" for cell in column.cells])
    if "NA" in column.cells and all(re.fullmatch("[A-Z]{2}", v) for v in values if v):
        file.note(f"NA in column {shown(name)} was read as a gap. If not, give text=[{name!r}].")
    return values


def _decimal_mark(
    file: File, column: Column, lines: list[int], sep: str | None, marks: set[str]
) -> str:
    if len(column.proof) == 1:
        [(mark, i)] = column.proof.items()
        if mark == "," and (sep == "," or "." in marks):
            file.note(
                f"{shown(column.cells[i])} was read as a number with a decimal comma. If it is "
                f"a list, give text=[{shown(column.name)}].",
                lines[i],
            )
        return mark
    if column.proof:  # Both: the first one met stands, and `_numbers` names the other.
        return next(iter(column.proof))
    if column.doubt is None:
        return "."
    if len(marks) == 1:
        return next(iter(marks))
    cell, line = column.cells[column.doubt], lines[column.doubt]
    beside_whole = any(column.cells[i].lstrip("-").isdigit() for i in column.numbers)
    if "," in _plain(cell) or sep == ";" or (sep != "," and beside_whole):
        raise file.error(
            f"{shown(cell)} in column {shown(column.name)} could have a decimal mark or a mark for "
            'thousands. Say which is the decimal mark, with decimal="." or decimal=",".',
            line,
        )
    return "."


def _numbers(file: File, column: Column, lines: list[int], mark: str) -> Any:
    cells, name = column.cells, shown(column.name)
    if wrong := [i for other, i in column.proof.items() if other != mark]:
        raise file.error(
            f"{shown(cells[wrong[0]])} does not fit column {name}, which is being read with a "
            f"decimal {_MARK_NAMES[mark]}. Use one decimal mark throughout, or give text=[{name}].",
            lines[wrong[0]],
        )
    written = [cells[i] for i in column.numbers]
    joined = "".join(written)
    if mark == "," or not joined.isascii() or any(sign in joined for sign in ", '"):
        written = [
            cell if isinstance(cell, Stored) else _plain(cell).translate(_TO_PYTHON[mark])
            for cell in written
        ]
    values = np.full(len(cells), np.nan)
    values[column.numbers] = list(map(float, written))
    values[np.isin(values, _values(column.missing))] = np.nan  # -999 also stands for -999.0.
    whole = all(number.lstrip("+-").isdigit() for number in written)
    if whole:
        for i, number in zip(column.numbers, written, strict=True):
            if (number[0] == "0" and len(number) > 1) or abs(values[i]) >= 2**53:
                file.note(
                    f"column {name} was kept as text, because {shown(cells[i])} looks like a "
                    "code, and would lose digits as a number. pandas.to_numeric converts it.",
                    lines[i],
                )
                return column.text()
    return values.astype(np.int64) if whole and not np.isnan(values).any() else values
