"""Read a class list. An ID is text, and names a folder."""

import re
from pathlib import Path

from emlib.data._io.delimited import split_text
from emlib.data._io.files import File, Row, load, shown
from emlib.data._io.text import decode
from emlib.data._io.workbook import split_workbook

#: Headings, in lower case and with letters only.
_ID = re.compile(
    r"(student|candidate|user|sisuser|sislogin|login|net|orgdefined)?id(number)?"
    r"|(student|candidate|matriculation|registration)(number|no)|username|login"
)
_NAMES = ["(first|given|fore)names?", "(last|family|sur)name", "(full|student)?name|student"]
_NO_FOLDER = re.compile(
    r'[\0-\x1f\x7f/\\:*?"<>|\[\]]|^[.-]|\.$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|^.{101}', re.I
)
_MANGLED = re.compile(r"\d+[.,]0+|\d[.,]\d+E\+?\d+", re.I)
NAME_RULE = 'It must not begin with . or -, nor hold any of / \\ : * ? " < > | [ ]'


def names_a_folder(text: str) -> bool:
    """On every system, and in nbgrader, which finds folders by patterns."""
    return bool(text) and not _NO_FOLDER.search(text)


def read_students(path: Path, column: str | None = None) -> dict[str, str]:
    """Each student's name, or nothing, by their ID. `column` is the heading of the IDs."""
    file = load(path)
    if file.content.startswith(b"PK\x03\x04"):
        rows = split_workbook(file, None)
    else:
        rows, _ = split_text(file, decode(file, None), None)
    header, at, rows = _table(file, rows, column)
    first, last, whole = (_columns(header, pattern)[:1] for pattern in _NAMES)
    naming = [j for j in (first + last if first and last else whole or first + last) if j != at]
    students: dict[str, str] = {}
    seen: dict[str, tuple[int, str, str]] = {}
    for line, cells in rows:
        if cells == header:
            continue
        if header and any(cells[len(header) :]):
            raise file.error("this row has more cells than there are headings. Mend it.", line)
        cells = cells + [""] * len(header)
        student, name = cells[at].strip(), " ".join(" ".join(cells[j] for j in naming).split())
        if not student:
            file.note(f"left out {shown(' '.join(cells).strip())}, which has no ID.", line)
            continue
        if not names_a_folder(student):
            raise file.error(f"the ID {shown(student)} cannot name a folder. {NAME_RULE}", line)
        if _MANGLED.fullmatch(student):
            advice = "Format the column as text, and fetch the IDs again."
            raise file.error(f"the ID {student} has been saved as a number. {advice}", line)
        earlier, *same = seen.setdefault(student.casefold(), (line, student, name))
        if same != [student, name]:
            raise file.error(f"the ID {shown(student)} is on line {earlier} too. Change one.", line)
        students[student] = name
    if not students:
        raise file.error("it lists no student.")
    for note in file.notes:
        print(note)
    return students


def _table(file: File, rows: list[Row], column: str | None) -> tuple[list[str], int, list[Row]]:
    """The headings, the place of the IDs among them, and the rows below."""
    for number, (line, cells) in enumerate(rows):
        wanted = [j for j, cell in enumerate(cells) if column and _plain(cell) == _plain(column)]
        found = wanted if column else _columns(cells, _ID.pattern)
        if len(found) > 1:
            choices = " or ".join(shown(cells[j]) for j in found)
            raise file.error(f"the IDs could be {choices}. Choose one with --id-column.", line)
        if found:
            return cells, found[0], rows[number + 1 :]
    if column or any(any(cells[1:]) for _, cells in rows):
        raise file.error(
            f"no column is headed {shown(column or 'id')}. Give the IDs that heading, or name "
            "theirs with --id-column."
        )
    for line, cells in rows[:1]:
        file.note(f"with no heading `id`, {shown(cells[0])} is taken for the first ID.", line)
    return [], 0, rows


def _columns(header: list[str], pattern: str) -> list[int]:
    return [j for j, cell in enumerate(header) if re.fullmatch(pattern, _plain(cell))]


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())
