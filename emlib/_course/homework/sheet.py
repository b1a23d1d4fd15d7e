"""A problem as two notebooks: the students' copy, and nbgrader's source.

The source is the copy with the answers added. So no answer has to be found and taken out again.
"""

import re
from copy import deepcopy
from dataclasses import replace
from typing import Any

from nbformat import v4

from emlib._course.homework.key import FORMAT, cell_name, run, working_in
from emlib._course.homework.problem import Problem
from emlib._course.publish import handouts
from emlib._course.publish.enclosures import Enclosures
from emlib._course.publish.problems import Part
from emlib._course.publish.source import tags

#: What nbgrader leaves of a written answer. One that still says so gets no marks, unread.
BLANK = "YOUR ANSWER HERE"
_NOBODY = 'raise RuntimeError("This copy has no data. Ask your lecturer for your own.")'
_OWN = "These data are simulated, for you alone. Your numbers will differ from everyone else's."
_RULES = (
    "**Handing in.** Answer in the cells provided, and add others if you need them. Keep the "
    "file's name. To be marked, the notebook is run from top to bottom, so try "
    "**Kernel ▸ Restart Kernel and Run All Cells** first."
)
_TEST = """
### BEGIN HIDDEN TESTS
from emlib._course.homework.key import mark

mark({label!r}, lambda: {answer})
### END HIDDEN TESTS"""
#: The chapters are not beside a homework.
_LINK_TO_NOTEBOOK = re.compile(r"\[([^\[\]]*)\]\((?!\w+:)[^()]*\.ipynb(#[^()]*)?\)")


class Sheet:
    """`files` gives the original of each file that goes beside the notebook."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.cells = problem, list[Any]()
        self._places: dict[int, str] = {}  # Of the code that is given, by its index in `cells`.
        self._answers: dict[int, str] = {}  # What the source has in place of a cell's text.
        self._data: int | None = None
        enclosures = Enclosures(problem.chapter.path.parent)
        answers = {part.answer: part for part in problem.parts}
        for at, cell in self._handout().items():
            if at in problem.data_cells[:1]:
                self._add_data()
            if cell is None:
                continue
            if cell.cell_type == "markdown":
                cell.source = _LINK_TO_NOTEBOOK.sub(r"\1", cell.source)
            if at in answers:
                self._add_answer(cell, answers[at])
            else:
                if cell.cell_type == "code" and "exercise" not in tags(cell):
                    self._places[len(self.cells)] = problem.chapter.place(at)
                self.cells.append(cell)
            enclosures.add_named(cell, problem.chapter.place(at))
        self.cells.append(v4.new_markdown_cell(_RULES))
        self.files = enclosures.files
        problem.refuse_shown_answers(self.files)

    def copy(self, data: str | None) -> Any:
        """For the student whose data this code sets."""
        cells = deepcopy(self.cells)
        if self._data is not None:
            cells[self._data].source = data or _NOBODY
        for number, cell in enumerate(cells, 1):
            cell.id = cell.metadata.get("nbgrader", {}).get("grade_id", f"cell-{number}")
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        about = {"kernelspec": kernel, "emlib_homework": {"format": FORMAT}}
        return v4.new_notebook(cells=cells, metadata=about)

    def source(self) -> Any:
        notebook = self.copy(None)
        for at, text in self._answers.items():
            notebook.cells[at].source = text
        return notebook

    def rehearse(self, data: str | None) -> None:
        """The code that is given must run without the cells that are withheld."""
        variables: dict[str, Any] = {}
        with working_in(self.problem.chapter.path.parent):
            for at, cell in enumerate(self.copy(data).cells):
                try:
                    if at in self._places or at == self._data:
                        run(cell.source, variables)
                except Exception as error:
                    raise ValueError(
                        f"{self._places[at]} fails in a student's copy. {type(error).__name__}: "
                        f"{error}. It must need nothing but `data` from the cells tagged data, "
                        "and nothing from a solution or from a cell that makes an exercise."
                    ) from None

    def _handout(self) -> dict[int, Any]:
        """Each cell as a handout has it, or None."""
        problem = self.problem
        chapter = replace(problem.chapter, notebook=deepcopy(problem.chapter.notebook))
        cells = [*chapter.notebook.cells]
        for at in problem.hidden | {*problem.data_cells}:
            cells[at].source, cells[at].metadata["tags"] = "", ["solution"]
        kept = {*map(id, handouts.cleared(chapter).values())}
        for cell in cells:
            cell.metadata.pop("nbgrader", None)
        return {at: cell if id(cell) in kept else None for at, cell in enumerate(cells)}

    def _add_data(self) -> None:
        self._data = len(self.cells) + 1
        fixed = {"tags": ["data"], "editable": False, "deletable": False}
        self.cells += [v4.new_markdown_cell(_OWN), v4.new_code_cell(metadata=fixed)]

    def _add_answer(self, cell: Any, part: Part) -> None:
        name, asked = cell_name("answer", part.label), self.problem.asked.get(part.label)
        solutions = [self.problem.cells[at] for at in part.solutions]
        cell.metadata.update(_graded(name, None if asked else part.marks, True))
        if part.is_code:
            cell.source = (asked.starter if asked else cell.source.rstrip()) + "\n"
            code = "\n".join(map(_code_in, solutions))
            answer = f"{cell.source}### BEGIN SOLUTION\n{code}\n### END SOLUTION"
        else:
            cell.source, answer = BLANK, "\n\n".join(each.source for each in solutions)
        self._answers[len(self.cells)] = answer
        self.cells.append(cell)
        if asked:
            notice = f"# After you hand in, a test here judges {asked.answer}."
            self._answers[len(self.cells)] = notice + _TEST.format(
                label=part.label, answer=asked.answer
            )
            about = _graded(cell_name("test", part.label), part.marks, False)
            self.cells.append(v4.new_code_cell(notice, metadata=about))


def _graded(name: str, marks: int | None, is_answer: bool) -> dict[str, Any]:
    about = {"schema_version": 3, "grade_id": name, "solution": is_answer, "locked": not is_answer}
    about |= {"grade": False} if marks is None else {"grade": True, "points": marks}
    return {"nbgrader": about, "deletable": False, "editable": is_answer}


def _code_in(cell: Any) -> str:
    if cell.cell_type == "code":
        return cell.source
    return "\n".join(re.findall(r"^```python\n(.*?)\n```", cell.source, re.M | re.S))
