"""nbgrader's gradebook: what a build enters in it, and the CSV that comes out."""

import logging
import os
import sysconfig
from pathlib import Path
from typing import Any
from unittest.mock import patch

from nbgrader.api import Gradebook
from nbgrader.converters import GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from nbgrader.plugins import ExportPlugin
from traitlets.config import Config

from emlib._course.publish.source import load
from emlib.data import write_table

_COLUMNS = ["assignment", "student_id", "name", "score", "max_score", "parts_to_mark", "note"]


def enter(course: Path, draft: Path, assignment: str, students: dict[str, str]) -> None:
    """Enter the students, and the assignment whose source is in `draft`. No mark changes."""
    url = CourseDirectory(root=str(course.resolve())).db_url
    folders = CourseDirectory(root=str(draft), assignment_id=assignment, db_url=url)
    # nbgrader runs `alembic`, which is beside this Python even if its environment is not active.
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    with patch.dict(os.environ, PATH=path), Gradebook(url, folders.course_id) as book:
        for known in book.assignments:
            if known.name == assignment and known.submissions:
                _refuse_other_parts(known, draft / "source" / assignment)
        for student, name in students.items():
            book.update_or_create_student(student, last_name=name)
    # The starter is the stub.
    config = Config({"ClearSolutions": {"code_stub": {"python": ""}}})
    log = logging.Logger(__name__, logging.ERROR)
    GenerateAssignment(coursedir=folders, config=config, log=log).start()


def _refuse_other_parts(assignment: Any, source: Path) -> None:
    old = {
        (notebook.name, cell.name, cell.max_score)
        for notebook in assignment.notebooks
        for cell in notebook.grade_cells
    }
    new = {
        (path.stem, about.grade_id, about.points)
        for path in source.glob("*.ipynb")
        for cell in load(path).cells
        if (about := cell.metadata.get("nbgrader")) and about.grade
    }
    if old != new:
        problem, cell, _ = min(old ^ new)
        raise ValueError(
            f"{assignment.name} has been graded, and this build would change its parts or their "
            f"marks, such as {cell.partition('-')[2]} of {problem}. Nothing was written. Put them "
            "back, or rename the problems' folder to make a new assignment."
        )


class Export(ExportPlugin):
    """nbgrader's own CSV quotes nothing, and does not say which scores are unfinished."""

    def export(self, gradebook: Gradebook) -> None:
        rows = [
            self._row(assignment, student)
            for assignment in gradebook.assignments
            if not self.assignment or assignment.name in map(str, self.assignment)
            for student in sorted(gradebook.students, key=lambda each: each.id)
            if not self.student or student.id in map(str, self.student)
        ]
        table = {name: [row[j] for row in rows] for j, name in enumerate(_COLUMNS)}
        self.log.info("Wrote %s", write_table(table, self.to or "grades.csv", overwrite=True))

    def _row(self, assignment: Any, student: Any) -> list[Any]:
        work = [each for each in student.submissions if each.assignment is assignment]
        grades = [grade for each in work for sheet in each.notebooks for grade in sheet.grades]
        return [
            assignment.name,
            student.id,
            " ".join(filter(None, [student.first_name, student.last_name])),
            float(sum(max(0, each.score - each.late_submission_penalty) for each in work)),
            assignment.max_score,
            sum(grade.auto_score is None and grade.manual_score is None for grade in grades),
            " ".join(self._notes(assignment, student.id)),
        ]

    def _notes(self, assignment: Any, student: str) -> list[str]:
        folders = self.parent.coursedir
        submitted, graded = (
            Path(folders.format_path(step, student, assignment.name))
            for step in (folders.submitted_directory, folders.autograded_directory)
        )
        if not any(submitted.glob("*")):
            return ["Nothing was handed in."]
        notes = []
        for name in (f"{notebook.name}.ipynb" for notebook in assignment.notebooks):
            if (graded / name).exists():
                about = load(graded / name).metadata.get("emlib_homework", {})
                notes += [f"{name}: {note}" for note in about.get("notes", [])]
            elif (submitted / name).exists():
                notes.append(f"{name} has not been graded.")
            else:
                notes.append(f"No file is named {name}.")
        return notes
