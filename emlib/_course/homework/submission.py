"""Make a notebook that was handed in fit to grade. Nothing that it says of itself is believed."""

from copy import deepcopy
from typing import Any

from emlib._course.homework.sheet import BLANK

_ELSEWHERE = "*The answer may be in another cell.*"


def grade_id(cell: Any) -> str:
    about = cell.metadata.get("nbgrader")
    return str(about.get("grade_id", "")) if isinstance(about, dict) else ""


def restore(notebook: Any, source: Any) -> list[str]:
    """Give it the source's tests and points, once each. Returns notes for the lecturer."""
    wanted = {grade_id(cell): cell for cell in source.cells if grade_id(cell)}
    found: dict[str, Any] = {}
    for cell in notebook.cells:
        # An editor may drop the metadata, and a student may copy a cell along with them.
        name = grade_id(cell) or cell.get("id")
        cell.metadata.clear()
        if name in wanted and not (name in found and cell.source.strip() == BLANK):
            found[name] = cell
    cells, notes = notebook.cells, []
    for name, original in wanted.items():
        kind, _, part = name.partition("-")
        cell = deepcopy(original)
        if name in found:
            at = _index(cells, found[name])
            theirs = cells.pop(at)
        else:
            at = _place_for(cells, found, kind, part)
        if kind == "answer" and name in found:
            cell.source = theirs.source
            if cell.cell_type == "markdown":
                cell.attachments = theirs.get("attachments", {})
                if cell.source.strip() == BLANK:
                    cell.source = _ELSEWHERE if _is_added(cells[at : at + 1], source) else BLANK
        elif kind == "answer":
            cell.source = "" if cell.cell_type == "code" else _ELSEWHERE
            notes.append(f"the cell for answer {part} was missing.")
        cells.insert(at, cell)
        found[name] = cell
    notebook.nbformat_minor = source.nbformat_minor
    for number, cell in enumerate(cells, 1):
        cell.id = grade_id(cell) or f"cell-{number}"
    return notes


def _index(cells: list[Any], cell: Any) -> int:
    return [*map(id, cells)].index(id(cell))


def _place_for(cells: list[Any], found: dict[str, Any], kind: str, part: str) -> int:
    """A test goes just after its answer, and an answer just before its test."""
    other = found.get(f"{'answer' if kind == 'test' else 'test'}-{part}")
    return len(cells) if other is None else _index(cells, other) + (kind == "test")


def _is_added(cells: list[Any], source: Any) -> bool:
    given = {"", *(cell.source.strip() for cell in source.cells)}
    return any(cell.source.strip() not in given for cell in cells)


def owners(notebook: Any, issued: dict[str, str]) -> list[str]:
    """The students whose data are in the notebook."""
    text = "".join("".join(cell.source for cell in notebook.cells).split())
    return [student for student, code in issued.items() if "".join(code.split()) in text]
