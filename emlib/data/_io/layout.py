"""Find the table among a file's rows: the titles above it, its header and its comments."""

import re
from collections import Counter
from itertools import pairwise
from typing import Literal

from emlib.data._io.cells import is_label, is_number
from emlib.data._io.files import File, Row, listed, shown

Header = int | Literal["auto"] | None

_SAMPLE = 200


def find_table(
    file: File,
    rows: list[Row],
    header: Header,
    skip: set[int],
    pad: bool,
    sep: str | None,
) -> tuple[list[str], list[Row], int | None]:
    """The column names, the rows of data with a cell for every name, and the header's line."""
    blank = [(file.last_lines.get(a, a) + 1, b) for (a, _), (b, _) in pairwise(rows) if b > a + 1]
    rows = [row for row in rows if row[0] not in skip]
    if not rows:
        raise file.error("it is empty.")
    if isinstance(header, int):
        rows = [row for row in rows if row[0] >= header]
        if not rows or rows[0][0] != header:
            raise file.error(f"header is {header}, but that line holds nothing. Count from 1.")
    else:
        rows = _without_titles(file, rows)
    named = header is not None and (header != "auto" or _has_header(file, rows))
    first_line, first = rows[0]
    body = _without_comments(file, rows[named:], len(first))
    if not body:
        raise file.error("there are column names, but no rows of data below them.", first_line)
    if gaps := [line for start, end in blank if start > body[0][0] for line in range(start, end)]:
        file.note(f"left out {listed(gaps)}, with nothing in any column.")

    if named and not any(is_label(cell) or is_number(cell) for cell in body[0][1]) and first[1:]:
        line = body[0][0]
        file.note(f"this row has only gaps. If it is a row of units, give skip=[{line}].", line)

    if named and has_row_names(first, [cells for _, cells in body], sep):
        file.note("the header is one name short, so the first column was read as row names.")
        first = ["", *first]

    width = len(first)
    file.check_shape(len(body), width)
    needed = _extent(first)
    for line, cells in body:
        if any(cells[width:]) or (len(cells) < needed and not pad):
            remedy = (
                "If its last cells are missing values, give pad=True"
                if len(cells) < width
                else "Put quotes round any text with the separator in it, and name every column"
            )
            raise file.error(
                f"this row has {len(cells)} cell{'s' * (len(cells) > 1)}, but line {first_line} "
                f"has {width}. {remedy}. If it is not data, give skip=[{line}]; if the file was "
                "split wrongly, give sep= or header=.",
                line,
            )
    body = [(line, c if len(c) >= width else c + [""] * (width - len(c))) for line, c in body]
    names = list(first) if named else [""] * width
    if named and re.match("# ", names[0]) and not re.match("# of ", names[0]):
        names[0] = names[0][2:]  # As numpy.savetxt writes a header.
    used = [j for j in range(width) if names[j] or any(cells[j] for _, cells in body)]
    if len(used) < width:
        body = [(line, [cells[j] for j in used]) for line, cells in body]
    names = _unique(file, [names[j] for j in used])
    return names, body, first_line if named else None


def has_row_names(header: list[str], rows: list[list[str]], sep: str | None) -> bool:
    """R's write.table leaves its column of row names out of the header."""
    return sep in (" ", "\t") and all(len(row) == len(header) + 1 and row[-1] for row in rows)


def _extent(cells: list[str]) -> int:
    """The number of cells up to the last that is filled."""
    return next((len(cells) - j for j, cell in enumerate(reversed(cells)) if cell), 0)


def _without_titles(file: File, rows: list[Row]) -> list[Row]:
    sample = [cells for _, cells in rows[:_SAMPLE]]
    extents = Counter(map(_extent, sample))
    usual = max(extents, key=lambda extent: (extents[extent], extent))
    margin = min(next(j for j, cell in enumerate(cells) if cell) for cells in sample)
    start = 0
    for cells, below in pairwise(sample):
        filled = [cell for cell in cells if cell]
        narrow = _extent(cells) < usual and is_label(filled[0])
        remark = cells[0].startswith("#") and (below[0].startswith("#") or _all_labels(below))
        lone = len(filled) == 1 and usual - margin > 2 and is_label(filled[0])
        if not (narrow or remark or lone):
            break
        start += 1
    # In a table of one or two columns a title is as wide as the rest, but a gap sets it apart.
    for i in range(start + 1, min(len(sample) - 1, 20) if usual - margin <= 2 else 0):
        if not is_label(next(filter(None, sample[i - 1]))):
            break
        gap = rows[i][0] > rows[i - 1][0] + 1
        if gap and _all_labels(sample[i]) and all(map(is_number, filter(None, sample[i + 1]))):
            start = i
    # A short row right above the data is a header that lacks a name, not a title.
    if start and sum(map(bool, sample[start - 1])) > 1 and not _all_labels(sample[start]):
        above = sample[start - 1]
        start -= rows[start][0] == rows[start - 1][0] + 1 and not above[0].startswith("#")
    if start:
        file.note(
            f"left out {listed([line for line, _ in rows[:start]])}, above the table, starting "
            f"{shown(next(filter(None, sample[0])))}. If that is wrong, give the line of the "
            "column names as header=."
        )
    return rows[start:]


def _all_labels(cells: list[str]) -> bool:
    return all(is_label(cell) for cell in cells if cell)


def _has_header(file: File, rows: list[Row]) -> bool:
    line, first = rows[0]
    below = rows[1][1] if len(rows) > 1 else []
    if any(is_label(a) and is_number(b) for a, b in zip(first, below, strict=False)):
        return True
    # Without a number, the row is data only if it has a gap such as NA where numbers belong.
    values = [a for a in first if is_number(a)] or [
        a for a, b in zip(first, below, strict=False) if a and is_number(b)
    ]
    if not values:
        return True
    filled = [cell for cell in first if cell]
    counted = len(filled) > 1 and filled == [str(j) for j in range(len(filled))]
    years = len(filled) > 1 and all(re.fullmatch(r"(19|20)\d\d", cell) for cell in filled)
    if any(map(is_label, first)) or counted or years:
        raise file.error(
            f"this row has values in it, such as {shown(values[0])}. Give "
            f"header={line} if it holds the column names, or header=None if it is data.",
            line,
        )
    file.note(
        f"these values were read as data. If they name the columns, give header={line}.", line
    )
    return False


def _without_comments(file: File, rows: list[Row], width: int) -> list[Row]:
    comments = {
        line
        for line, cells in rows
        if cells[0].startswith("# ") and (len(cells) != width or _extent(cells) == 1 < width)
    }
    if comments:
        file.note(f"left out the comment on {listed(sorted(comments))}.")
    return [row for row in rows if row[0] not in comments]


def _unique(file: File, names: list[str]) -> list[str]:
    taken, unique = set(names), {}
    for j, written in enumerate(names, 1):
        name = " ".join(written.split()) or f"column {j}"
        if name in unique or (name != written and name in taken):
            file.note(f"the name {shown(name)} is used twice, so column {j} has ({j}) added to it.")
            while name in unique or name in taken:
                name += f" ({j})"
        unique[name] = j
    return list(unique)
