"""Run a problem's own code, to learn what judges each part and which cells give that away."""

import ast
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emlib._course.homework.key import Check, named, run, without_magics, working_in
from emlib._course.publish import handouts
from emlib._course.publish.problems import Part, parts
from emlib._course.publish.source import Chapter, tags
from emlib.exercises._compare import same
from emlib.exercises._kit import Exercise
from emlib.exercises._steps import Estimate, Steps

_WITHHELD = {"solution", "answer"}


@dataclass(frozen=True)
class Asked:
    """A part's code, split at the `check(exercise, answer)` that ends it."""

    starter: str
    exercise: str
    answer: str


class Problem:
    """`hidden` and `data_cells` are places among the cells. The rest is by a part's label."""

    def __init__(self, chapter: Chapter) -> None:
        self.chapter, self.cells, self.parts = chapter, chapter.notebook.cells, parts(chapter)
        if not self.parts:
            raise ValueError(
                f"{chapter.path} is no problem: no cell begins like `### (a) Title [3 marks]`. "
                "Name a folder that holds only the problems to set."
            )
        for at, cell in enumerate(self.cells):
            if handouts.NBGRADER.search(cell.source):
                raise ValueError(
                    f"{chapter.place(at)} has nbgrader's markers, which the build adds itself. "
                    "Move what is between them to a cell tagged solution."
                )
        self.asked = {part.label: found for part in self.parts if (found := self._asked(part))}
        self.hidden = {at for at, cell in enumerate(self.cells) if tags(cell) & _WITHHELD}
        self.exercises: dict[str, Exercise] = {}
        with working_in(chapter.path.parent):
            data = self._run()
        self.data_cells = [at for at, cell in enumerate(self.cells) if "data" in tags(cell)]
        judges = [_steps_of(each) for each in self.exercises.values()]
        every = [each for each in judges if each and self.data_cells and data is not None]
        #: The check whose `draw` gives each student's data, if there is one.
        self.steps = min(every, key=lambda each: not same(each.data, data, 1e-12), default=None)
        if not self.steps:
            self.data_cells = []
        #: The questions whose answers differ from student to student.
        self.personal = {
            label: each
            for label, each in self.exercises.items()
            if self.steps and isinstance(each, Estimate)
            if same(each.steps.data, self.steps.data, 1e-12)
        }

    def checks(self) -> dict[str, Check]:
        return {
            part.label: Check(asked.exercise, self._code_for(part), part.label in self.personal)
            for part in self.parts
            if (asked := self.asked.get(part.label))
        }

    def refuse_shown_answers(self, files: dict[str, Path]) -> None:
        """`files` go to the students."""
        shown = {self.chapter.place(at) for at in self._given() if at not in self.hidden}
        shown |= {str(path.resolve()) for path in files.values()}
        for label, exercise in self.exercises.items():
            solve = getattr(_steps_of(exercise) or exercise, "solve", ())
            for function in solve if isinstance(solve, tuple | list) else [solve]:
                home = getattr(getattr(function, "__code__", None), "co_filename", None)
                if home in shown:
                    raise ValueError(
                        f"{home} holds the answer to {label}, and the students would get it. "
                        "Define or import that only in the cell that makes the exercise."
                    )

    def _given(self) -> list[int]:
        """The code that is not the student's to write."""
        code = (at for at, cell in enumerate(self.cells) if cell.cell_type == "code")
        return [at for at in code if "exercise" not in tags(self.cells[at])]

    def _code_for(self, part: Part) -> list[str | None]:
        if isinstance(ast.parse(self.asked[part.label].exercise, mode="eval").body, ast.Constant):
            return []
        given = [at for at in self._given() if at < part.answer]
        code: list[str | None] = []
        for at in given:
            code += [self.cells[at].source, None][: 1 + (at in self.data_cells)]
        return code

    def _run(self) -> Any:
        """Find the exercises, and hide each cell that makes one. Returns the sheet's data."""
        variables: dict[str, Any] = {}
        labels = {part.answer: part.label for part in self.parts if part.label in self.asked}
        makers, data = handouts.exercise_makers(self.chapter.notebook), None
        for at in sorted([*self._given(), *labels]):
            cell, place, before = self.cells[at], self.chapter.place(at), dict(variables)
            try:
                if at in labels:
                    exercise = named(self.asked[labels[at]].exercise, variables)
                    if not isinstance(exercise, Exercise):
                        raise TypeError("the first argument of `check` is no exercise")
                    self.exercises[labels[at]] = exercise
                    continue
                run(cell.source, variables, place)
            except Exception as error:
                raise ValueError(f"{place} fails. {type(error).__name__}: {error}") from None
            new = [each for name, each in variables.items() if before.get(name) is not each]
            if handouts.defines_exercise(cell, makers) or any(isinstance(n, Exercise) for n in new):
                self.hidden.add(at)
            if "data" in tags(cell):
                data = variables.get("data")
        return data

    def _asked(self, part: Part) -> Asked | None:
        if not part.is_code:
            return None
        source, place = self.cells[part.answer].source, self.chapter.place(part.answer)
        try:
            tree = ast.parse(without_magics(source))
        except SyntaxError as error:
            raise ValueError(f"{place} is not Python ({error.msg}): mend it.") from None
        calls = [(node, found) for node in ast.walk(tree) if (found := _arguments(node))]
        if not calls:
            return None
        last = tree.body[-1]
        if len(calls) > 1 or not (isinstance(last, ast.Expr) and last.value is calls[0][0]):
            raise ValueError(f"{place} must have one check, as its last line: split the part.")
        starter = "\n".join(source.split("\n")[: last.lineno - 1]).rstrip()
        return Asked(starter, *map(ast.unparse, calls[0][1]))


def _arguments(node: ast.AST) -> list[ast.expr]:
    """The exercise and the answer, if this is a check."""
    match node:
        case ast.Call(ast.Name("check") | ast.Attribute(attr="check"), [exercise, answer]):
            return [exercise, answer]
        case ast.Call(ast.Attribute(exercise, "check"), [answer]):
            return [exercise, answer]
    return []


def _steps_of(exercise: Exercise) -> Steps | None:
    if isinstance(exercise, Estimate):
        return exercise.steps
    return exercise if isinstance(exercise, Steps) else None
