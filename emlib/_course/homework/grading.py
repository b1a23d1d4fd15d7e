"""What `nbgrader autograde` does with a homework. Whose it is, only its folder's name can say."""

import json
import os
import textwrap
from pathlib import Path
from typing import Any
from unittest.mock import patch

from jupyter_client.kernelspec import KernelSpecManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat.v4 import new_output
from nbgrader.converters import Autograde
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import Execute, NbGraderPreprocessor

from emlib._course.homework import submission
from emlib._course.homework.gradebook import Export
from emlib._course.homework.key import FORMAT, TICKET, VERDICT, cell_name, key_path, read_key
from emlib._course.publish.destination import RECORD
from emlib._course.publish.source import load
from emlib.exercises import Verdict

_STOPS = "This cell stopped Python, or could not be interrupted, so it was left out."
_NOT_THEIRS = "This notebook holds someone else's data. Only the answer for your own earns marks."


def configure(config: Any) -> None:
    """For a course's nbgrader_config.py. Assignments that emlib did not build are left alone."""
    usual = Autograde.class_traits()
    first, then = (usual[f"{step}_preprocessors"].default() for step in ("sanitize", "autograde"))
    config.Autograde.sanitize_preprocessors = [Restore, *first]
    config.Autograde.autograde_preprocessors = [Judge if p is Execute else p for p in then]
    config.Autograde.create_student = False  # A mistyped folder has no data.
    config.CourseDirectory.ignore = [*CourseDirectory().ignore, RECORD]
    config.ExportApp.plugin_class = Export


def _key_of(resources: Any) -> Path:
    about = resources["nbgrader"]  # nbgrader works in the course's folder.
    return key_path(Path.cwd(), about["assignment"], about["notebook"])


def _source_of(resources: Any) -> Any:
    """None, unless it is a homework."""
    about = resources["nbgrader"]
    source = load(Path("source", about["assignment"], f"{about['notebook']}.ipynb"))
    return source if "emlib_homework" in source.metadata else None


class Restore(NbGraderPreprocessor):
    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        if not (source := _source_of(resources)):
            return nb, resources
        student, issued = resources["nbgrader"]["student"], read_key(_key_of(resources)).data
        if issued and student not in issued:
            raise ValueError(f"{student!r} has no data: add them to the class list, and rebuild.")
        notes, owners = submission.restore(nb, source), submission.owners(nb, issued)
        is_borrowed = bool(owners) and student not in owners
        if is_borrowed:
            notes.append(f"it holds the data of {', '.join(owners)}.")
        elif issued and not owners:
            notes.append("its data were changed.")
        nb.metadata = source.metadata
        nb.metadata.emlib_homework = {"format": FORMAT, "notes": notes, "borrowed": is_borrowed}
        return nb, resources


class Judge(Execute):
    """Runs the notebook, and leaves under each test nothing but its verdict."""

    def create_kernel_manager(self) -> Any:
        manager = super().create_kernel_manager()
        if self._is_homework:  # With no folders to search, it is this Python, which has emlib.
            manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        return manager

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        self._is_homework = bool(_source_of(resources))
        if not self._is_homework:
            return super().preprocess(nb, resources)
        student, path = resources["nbgrader"]["student"], _key_of(resources)
        self._left_out: set[int] = set()
        with patch.dict(os.environ, {TICKET: json.dumps([str(path), student])}):
            while not self._ran(nb, resources):
                pass
        about = nb.metadata.emlib_homework
        about.notes += ["a cell that stopped Python was left out."] * bool(self._left_out)
        checks = {cell_name("test", label): check for label, check in read_key(path).checks.items()}
        for cell in nb.cells:
            if check := checks.get(submission.grade_id(cell)):
                self._show_verdict(cell, about, about.borrowed and check.is_personal)
        for note in about.notes:
            self.log.warning("%s, %s: %s", student, path.stem, note)
        return nb, resources

    def preprocess_cell(self, cell: Any, resources: Any, index: int) -> tuple[Any, Any]:
        self._current = index
        if self._is_homework and index in self._left_out:
            cell.outputs = [_error(_STOPS)]
            return cell, resources
        cell, resources = super().preprocess_cell(cell, resources, index)
        if self._is_homework and _timed_out(cell):
            shown = [each for each in cell.outputs if each.output_type != "error"]
            why = f"Your code was stopped after {self.timeout} seconds. Does a loop never end?"
            cell.outputs = [*shown, _error(why, "CellTimeoutError")]
        return cell, resources

    def _ran(self, nb: Any, resources: Any) -> bool:
        """If a cell takes the kernel with it, the other parts can still earn their marks."""
        self._current = -1
        try:
            super().preprocess(nb, resources)
        except (CellTimeoutError, DeadKernelError):
            if self._current < 0:
                raise
            self._left_out.add(self._current)
            return False
        return True

    def _show_verdict(self, cell: Any, about: Any, is_borrowed: bool) -> None:
        cell.source = cell.source.partition("\n")[0]
        found = [each.data[VERDICT] for each in cell.outputs if VERDICT in each.get("data", {})]
        errors = [each.evalue for each in cell.outputs if each.output_type == "error"]
        if not found:
            cell.outputs = [_error(errors[-1] if errors else "The test gave no verdict.")]
        elif found[-1]["status"] == "fault":
            about.notes.append(f"mark {submission.grade_id(cell)} by hand. {found[-1]['message']}")
            cell.outputs = [_error("The test itself failed, so your lecturer must mark this.")]
        elif is_borrowed:
            cell.outputs = [_error(_NOT_THEIRS)]
        elif verdict := Verdict(**found[-1]):
            cell.outputs = [new_output("stream", name="stdout", text=_wrapped(repr(verdict)))]
        elif verdict.status == "not attempted":
            cell.outputs = [_error("Not attempted.")]
        else:
            cell.outputs = [_error(repr(verdict).replace("Not yet.", "Not right.", 1))]


def _timed_out(cell: Any) -> bool:
    return any(each.get("ename") == "CellTimeoutError" for each in cell.get("outputs", []))


def _error(message: str, name: str = "NoMarks") -> Any:
    """nbgrader gives a test its points unless it shows an error."""
    return new_output("error", ename=name, evalue=message, traceback=[_wrapped(message)])


def _wrapped(text: str) -> str:
    """The feedback page does not wrap an output."""
    return "\n".join(textwrap.fill(line, 90) for line in text.splitlines())
