"""Handouts: the notebooks without their solutions and outputs, and the files that they need."""

import ast
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import unquote

import nbformat

from emlib._course.publish import rehearsal, running
from emlib._course.publish.enclosures import Enclosures, warn
from emlib._course.publish.source import CODE, Chapter, has_blank, tags

_FLAGS = re.I | re.M | re.S
_DETAILS = re.compile(
    rf"{CODE}|<!--.*?-->|(?P<open><details\b[^>]*>)|(?P<close></details\s*>)", _FLAGS
)
_SUMMARY = re.compile(r"\s*<summary\b[^>]*>(.*?)(</summary|$)", re.I | re.S)
#: The heading of a folded solution, if its author did not tag it.
SOLUTION = re.compile(r"(?![\W_]*hint).*(?<![a-z])(solution|answer)s?(?![a-z])", re.I | re.S)
_COMMENT = re.compile(rf"(?P<code>{CODE})|<!--.*?-->", _FLAGS)
_DEFINITION = re.compile(rf"{CODE}|^ {{0,3}}(?P<label>\[[^\]\n]+\]):[^\n]*\n?", _FLAGS)
NBGRADER = re.compile(r"BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)")
#: All that a place for a written answer holds, until someone answers.
_PROMPT = re.compile(r"[\W_]*((write|your answer)[^.:\n]*[\W_]*)?", re.I)
_WITHHELD = {"solution", "answer"}
_KINDS = {"Pick", "Value", "Function", "Steps"}
_FOLDED = "# Run this cell, and leave it folded: it holds an exercise's answer."


def build(chapters: list[Chapter], folder: Path, run: bool = True) -> None:
    kept = [cleared(chapter) for chapter in chapters]  # All of them, before any slow run.
    for number, (chapter, cells) in enumerate(zip(chapters, kept, strict=True), 1):
        name, enclosures = chapter.path.name, Enclosures(chapter.path.parent)
        for place, cell in cells.items():
            enclosures.add_named(cell, place)
        if run:
            print(f"Running the handout of {name} ({number} of {len(chapters)})", flush=True)
            beside = [each for each in chapters if each.section == chapter.section]
            _rehearse(chapter, cells, enclosures, beside)
        for each in enclosures.files:
            print(f"Including {each}, which {name} needs.")
        (folder / chapter.section).mkdir(exist_ok=True)
        _write(chapter, enclosures.files, folder / chapter.section)


def _rehearse(
    chapter: Chapter, cells: dict[str, Any], enclosures: Enclosures, chapters: list[Chapter]
) -> None:
    """In a folder of its own, where another notebook is there only as its handout."""
    name, root = chapter.path.name, chapter.path.parent
    if any(path.suffix != ".ipynb" and path.is_file() for path in root.rglob("*")):
        with TemporaryDirectory(prefix="emlib-") as scratch:  # First, to learn what it reads.
            everything = running.copy_of(root, Path(scratch))
            for other in chapters:
                _write(other, {}, everything)
            for each in rehearsal.files_read(cells.values(), everything, name):
                enclosures.add(each, name)
    with TemporaryDirectory(prefix="emlib-") as scratch:
        for other in chapters:
            _write(other, enclosures.files if other is chapter else {}, Path(scratch))
        rehearsal.check(cells, Path(scratch), name)


def _write(chapter: Chapter, files: dict[str, Path], folder: Path) -> None:
    notebook = chapter.notebook
    for name, original in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, folder / name)
    if files:  # So that no later build takes them from it, or from a copy of it.
        notebook.metadata["emlib_files"] = {"format": 1, "names": sorted(files)}
    text = nbformat.writes(notebook) + "\n"
    (folder / chapter.path.name).unlink(missing_ok=True)  # A copy may be read-only.
    (folder / chapter.path.name).write_text(text, encoding="utf-8", newline="\n")


def cleared(chapter: Chapter) -> dict[str, Any]:
    """Leave in the notebook only what a student should get. Gives those cells by their places."""
    notebook, kept = chapter.notebook, {}
    makers = exercise_makers(notebook)
    places = [*map(chapter.place, range(len(notebook.cells)))]
    for place, cell in zip(places, notebook.cells, strict=True):
        if defines_exercise(cell, makers):
            _fold(cell, place)
        if not tags(cell) & _WITHHELD and _clear(cell, place):
            _refuse_answers(cell, place)
            kept[place] = cell
    notebook.cells = [*kept.values()]
    for key in "widgets", "emlib_files":
        notebook.metadata.pop(key, None)
    return kept


def is_filled_in(cell: Any) -> bool:
    if "starter" in tags(cell):
        return False
    if cell.cell_type != "code":
        return "written" in tags(cell) and not _PROMPT.fullmatch(cell.source.strip())
    return "exercise" in tags(cell) and bool(_nodes(cell)[1:]) and not has_blank(cell)


def _refuse_answers(cell: Any, place: str) -> None:
    if NBGRADER.search(cell.source):
        raise ValueError(
            f"{place} holds an answer between nbgrader's markers. Hand out nbgrader's release of "
            "it, or move the answer to a cell tagged solution. Nothing was written."
        )
    if is_filled_in(cell):
        raise ValueError(
            f"{place} is an exercise that has been filled in. Put its blank back, or tag it "
            "starter as well if the students should begin from this. Nothing was written."
        )


def _clear(cell: Any, place: str) -> bool:
    """Take out of the cell what a student should not get, and say whether to keep the rest."""
    if cell.cell_type == "code":
        cell.outputs, cell.execution_count = [], None
        cell.metadata.pop("execution", None)
        return True
    rest = _COMMENT.sub(lambda found: found["code"] or "", _without_solutions(cell.source, place))
    rest = _without_unused_links(rest)
    for name in [*cell.get("attachments", ())]:
        if f"attachment:{name}" not in unquote(rest):
            del cell.attachments[name]
    if rest == cell.source:
        return True
    cell.source = rest.strip()
    return bool(cell.source)


def _without_solutions(text: str, place: str) -> str:
    """A solution ends at its own closing tag, or else with the cell."""
    kept, start, depth = "", 0, 0
    for tag in _DETAILS.finditer(text):
        if depth:
            depth += bool(tag["open"]) - bool(tag["close"])
            start = tag.end()
        elif tag["open"] and (summary := _SUMMARY.match(text, tag.end())):
            heading = " ".join(re.sub(r"<[^>]*>|&\w+;", " ", summary[1]).split())
            if SOLUTION.match(heading):
                print(f"Leaving out “{heading[:60]}” from {place}.")
                kept, depth = kept + text[start : tag.start()], 1
    return kept if depth else kept + text[start:]


def _without_unused_links(text: str) -> str:
    """A line such as `[plot]: answer.png` may have served only a solution."""
    prose = " ".join(_DEFINITION.sub("", text).lower().split())

    def if_used(found: re.Match[str]) -> str:
        return found[0] * (not found["label"] or " ".join(found["label"].lower().split()) in prose)

    return _DEFINITION.sub(if_used, text)


def _nodes(cell: Any) -> list[ast.AST]:
    if cell.cell_type != "code":
        return []
    for source in cell.source, re.sub(r"^( *)[%!].*", r"\1pass", cell.source, flags=re.M):
        try:
            return [*ast.walk(ast.parse(source))]
        except (SyntaxError, ValueError):
            continue
    return []


def exercise_makers(notebook: Any) -> set[str]:
    """What this notebook calls the kinds of exercise. SymPy has a `Function` too."""
    full = {f"emlib.exercises.{kind}" for kind in _KINDS}
    names = set(full)
    for node in (node for cell in notebook.cells for node in _nodes(cell)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                path, local = base + alias.name, alias.asname or alias.name
                names |= _KINDS if path == "emlib.exercises.*" else set()
                names |= {local + n[len(path) :] for n in full if f"{n}.".startswith(f"{path}.")}
    return names


def defines_exercise(cell: Any, makers: set[str]) -> bool:
    return any(isinstance(n, ast.Call) and ast.unparse(n.func) in makers for n in _nodes(cell))


def _fold(cell: Any, place: str) -> None:
    """The check needs the cell, so it stays. Folded, it shows only its first line."""
    advice = "Define the exercise in a cell of its own, with no tag."
    if tags(cell) & _WITHHELD:
        warn(place, f"defines an exercise, but is left out as a solution. {advice}")
    elif "exercise" in tags(cell) or re.search(r"(=|^|return) *\.\.\. *(#|$)", cell.source, re.M):
        warn(place, f"shows an exercise's answer in the cell that the student fills in. {advice}")
    else:
        cell.metadata.setdefault("jupyter", {})["source_hidden"] = True
        if not cell.source.startswith(("%%", _FOLDED)):  # A cell magic must come first.
            cell.source = f"{_FOLDED}\n{cell.source}"
