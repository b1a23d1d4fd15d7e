"""Problem sheets: their parts and marks as a program reads them, and their index on the site."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from emlib._course.publish.source import PROBLEMS, Chapter, load, tags

if TYPE_CHECKING:  # It needs the `publish` extra, and reading parts does not.
    from emlib._course.publish.pages import Pages

_HEADING = re.compile(r"\s*#+ +(?P<label>\d*\([a-z]+\)) +(?P<title>.*?) *\[(?P<marks>\d+) marks?\]")
_INDEX = """\
# Problems

A problem gives a story and data, and nothing else. You decide what is hidden, derive both steps,
and only then write code. Do the written parts on paper, and mark them with the solution's scheme.

| Problem | Time | Marks | Needs |
|---|---|--:|---|
{rows}

```{{toctree}}
:hidden:

{names}
```
"""


@dataclass(frozen=True)
class Part:
    """One part of a problem. Each list holds places among the notebook's cells."""

    label: str
    title: str
    marks: int
    question: int
    hints: list[int]
    answer: int
    solutions: list[int]
    is_code: bool


def read(course: Path) -> list[Chapter]:
    """The sheets in a course's subfolder. Any other notebook there may be private."""
    sheets = []
    for path in sorted((course / PROBLEMS).glob("[!.]*.ipynb")):
        if parts(sheet := Chapter(path, load(path), PROBLEMS)):
            sheets.append(sheet)
        else:
            print(f"Left out {path}: no cell begins like `### (a) Title [3 marks]`.")
    return sheets


def parts(chapter: Chapter) -> list[Part]:
    """A part runs from a cell that begins like `### (a) Title [3 marks]` to the next such cell."""
    cells = chapter.notebook.cells
    begins = [(at, found) for at, cell in enumerate(cells) if (found := _heading(cell))]
    ends, found_parts = [*(at for at, _ in begins), len(cells)][1:], list[Part]()
    for (at, heading), end in zip(begins, ends, strict=True):
        inside = range(at + 1, end)
        answers = [i for i in inside if _is_answer(cells[i])]
        if len(answers) != 1:
            raise ValueError(
                f"{chapter.place(at)} has {len(answers)} cells for the answer. Give it one: a code "
                "cell tagged exercise, or a Markdown cell tagged exercise and written."
            )
        if heading["label"] in [part.label for part in found_parts]:
            raise ValueError(
                f"{chapter.place(at)} repeats the label {heading['label']}: change it."
            )
        found_parts.append(
            Part(
                label=heading["label"],
                title=heading["title"],
                marks=int(heading["marks"]),
                question=at,
                hints=[i for i in inside if "hint" in tags(cells[i])],
                answer=answers[0],
                solutions=[i for i in inside if "solution" in tags(cells[i])],
                is_code=cells[answers[0]].cell_type == "code",
            )
        )
    return found_parts


def _heading(cell: Any) -> re.Match[str] | None:
    is_question = cell.cell_type == "markdown" and "solution" not in tags(cell)
    return _HEADING.match(cell.source) if is_question else None


def _is_answer(cell: Any) -> bool:
    return ("exercise" if cell.cell_type == "code" else "written") in tags(cell)


def stated(text: str, name: str) -> str:
    """What follows `**Time:**` or `**Needs:**`, as far as the next bold words or the line's end."""
    found = re.search(rf"\*\*{name}:\*\* *(.*?)\.? *(?=\*\*|$)", text, flags=re.M)
    return found[1] if found else ""


def index(sheets: list[Chapter], writer: "Pages") -> str:
    rows = []
    for sheet in sheets:
        opening = writer.prose(sheet, 0)
        marks = sum(part.marks for part in parts(sheet))
        link = f"[]({quote(sheet.name)}.ipynb)"  # Sphinx fills in the title.
        row = [
            link,
            stated(opening, "Time").replace(" ", "\N{NO-BREAK SPACE}"),
            str(marks),
            stated(opening, "Needs"),
        ]
        rows.append("| " + " | ".join(each.replace("|", r"\|") for each in row) + " |")
    return _INDEX.format(rows="\n".join(rows), names="\n".join(sheet.name for sheet in sheets))
