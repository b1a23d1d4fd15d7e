"""Delimited text as rows of cells. `csv` splits it, once we have found the separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from emlib._support.progress import Progress
from emlib.data._io.cells import is_number
from emlib.data._io.files import MAX_BYTES, MAX_CELLS, File, Row, shown

NO_SEPARATOR = "\0"  # Decoded text never holds it, so it leaves a line in one piece.
# In order of preference: a file with semicolons is often full of commas too.
_SEPARATORS = "\t;|,"


def split_text(file: File, text: str, sep: str | None) -> tuple[list[Row], str]:
    """The rows that are not blank, and the separator."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # A hint meant for Excel.
        sep, text = sep or declared[1], text[declared.end() - 1 :]
    sep = sep or _find_separator(text)
    # Counting separators is quick, so a table that is too large is refused before it is split.
    if text.count(sep) + text.count("\n") > MAX_CELLS:
        bare = re.sub(r'"[^"]*"|  +', "", text)
        if bare.count(sep) + bare.count("\n") > MAX_CELLS:
            raise file.too_many(MAX_CELLS, "cells")
    rows: list[Row] = []
    usual_limit = csv.field_size_limit(MAX_BYTES)
    try:
        with Progress("Reading", text.count("\n"), "line") as progress:
            for line, cells in _rows(file, text, sep):
                progress.advance()
                if any(cells):
                    rows.append((line, cells))
                    file.check_shape(len(rows), len(cells))
    finally:
        csv.field_size_limit(usual_limit)
    top = [cells[0] for _, cells in rows[:200]]
    if sep == NO_SEPARATOR and 2 * sum(map(_holds_numbers, top)) > len(top):
        file.note(
            'it was read as one column. If it has more, give the separator, such as sep=" ", and '
            "the line of the column names as header=."
        )
    return rows, sep


def _rows(file: File, text: str, sep: str) -> Iterator[Row]:
    lines = text.split("\n")[:-1]
    if sep == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=sep, skipinitialspace=True)
    start = 1
    for cells in reader:
        if "\n" in "".join(cells):
            _check_quotes(file, start, lines[start - 1 : reader.line_num], sep)
            file.last_lines[start] = reader.line_num
        if sep == " " and cells[:1] == ["#"]:  # The mark of a comment is no cell of its own.
            cells[:2] = [" ".join(cells[:2])]
        yield start, [cell.strip() for cell in cells]
        start = reader.line_num + 1


def _check_quotes(file: File, start: int, lines: list[str], sep: str) -> None:
    """A row of several lines may be a stray quotation mark that has swallowed other rows."""
    trimmed = (re.sub('" +', '"', line) if sep != " " else line for line in lines)
    try:
        cells = next(csv.reader(trimmed, delimiter=sep, skipinitialspace=True, strict=True))
    except csv.Error:
        raise file.error(
            f"the quotation mark in {shown(lines[0])} is not closed at the end of a cell. Close "
            'it or remove it; inside quotes, write " as "".',
            start,
        ) from None
    like_rows = all(line.count(sep) == len(cells) - 1 > 0 for line in lines)
    if like_rows and '"' in map(str.strip, lines[0].split(sep)):
        raise file.error(
            'a cell that is only " would join this row to the next. If it is a ditto mark, write '
            "the value out; if it opens a text, start the text on the same line.",
            start,
        )
    if sep in "".join(cells) and not any("several lines" in note for note in file.notes):
        file.note(
            "a quoted cell runs over several lines. If those are rows, remove the quotation marks.",
            start,
        )


def _holds_numbers(cell: str) -> bool:
    return not is_number(cell) and sum(map(is_number, cell.split(maxsplit=20))) > 1


def _find_separator(text: str) -> str:
    lines = [line for line in text.lstrip().split("\n", 200)[:200] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    bare = re.sub(r'"[^"]*"', "q", "\n".join(lines)).split("\n")
    spaces = " " if _in_columns(bare) else NO_SEPARATOR
    # The commas may all be decimal ones, under names that have none.
    sample = "\n".join(bare)
    if (
        "," not in bare[0]
        and not re.search("[\t;|]", sample)
        and all(is_number(word) for word in sample.split() if "," in word)
    ):
        return spaces
    scores = {}  # For each separator, how many lines it splits alike.
    for sep in _SEPARATORS:
        counts = Counter(line.count(sep) for line in bare if sep in line)
        at_an_end = sep in bare[0] or sep in bare[-1]
        if 2 * counts.total() >= len(bare) or (at_an_end and counts.total() > 1):
            scores[sep] = max(counts.values())
    best = max(scores.values(), default=0)
    # The margin keeps a title with a comma in it from tipping the balance.
    return next((sep for sep in scores if scores[sep] >= 0.75 * best), spaces)


def _in_columns(lines: list[str]) -> bool:
    """Whether spaces split most lines like the first, and set numbers apart."""
    words = [line.split() for line in lines]
    width = len(words[0])  # R leaves its column of row names out of the header.
    alike = sum(
        width > 1 and len(row) in (width, width + 1) and any(map(is_number, row)) for row in words
    )
    return 2 * alike >= len(lines)
