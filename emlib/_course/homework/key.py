"""A problem's key: what judges each part, and the data that each student was given.

The hidden tests call `mark`, in the student's kernel. It reads the key, and never the secret.
"""

import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, redirect_stdout
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from emlib.exercises import Verdict
from emlib.exercises._catalogue import find

FORMAT = 1
#: The variable of the environment in which grading names the key and the student.
TICKET = "EMLIB_HOMEWORK"
#: The type of output in which a hidden test gives its verdict.
VERDICT = "application/vnd.emlib.verdict+json"


@dataclass
class Check:
    """How one part is judged."""

    exercise: str  # An expression: a name in quotes, or a variable that `code` sets.
    code: list[str | None]  # The lecturer's cells. At None, the student's data come in.
    is_personal: bool


@dataclass
class Key:
    checks: dict[str, Check] = field(default_factory=dict)  # By the part's label.
    data: dict[str, str] = field(default_factory=dict)  # By ID: the code that sets `data`.

    def text(self) -> str:
        return json.dumps({"format": FORMAT, **asdict(self)}, indent=1)

    def exercise(self, label: str, student: str, folder: Path) -> Any:
        """The part's check for one student. Its variables never meet the student's."""
        check, own, variables = self.checks[label], self.data.get(student, ""), dict[str, Any]()
        with working_in(folder):
            for code in check.code:
                run(own if code is None else code, variables)
        exercise = named(check.exercise, variables)
        return exercise.given(data_of(own)) if check.is_personal else exercise


def cell_name(kind: str, label: str) -> str:
    """nbgrader's ID of a part's "answer" or "test", such as test-2a."""
    return f"{kind}-{re.sub('[()]', '', label)}"


def key_path(course: Path, assignment: str, problem: str) -> Path:
    return course / "keys" / assignment / f"{problem}.json"


def read_key(path: Path) -> Key:
    stored = read_stored(path, "checks", "data")
    return Key({label: Check(**each) for label, each in stored["checks"].items()}, stored["data"])


def read_stored(path: Path, *names: str) -> dict[str, Any]:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] <= FORMAT:
            return {name: stored[name] for name in names}
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is damaged: restore it from a backup.") from None
    raise ValueError(f"{path} is from a later emlib: upgrade.")


def named(expression: str, variables: dict[str, Any]) -> Any:
    found = eval(expression, variables)
    return find(found) if isinstance(found, str) else found


def data_of(code: str) -> Any:
    variables: dict[str, Any] = {}
    exec(code, variables)
    return variables["data"]


def without_magics(code: str) -> str:
    return re.sub(r"^( *)(%%?[a-z]|![^=]).*", r"\1pass", code, flags=re.M)


def run(code: str, variables: dict[str, Any], name: str = "<key>") -> None:
    from IPython.display import display

    variables.setdefault("display", display)  # As in a notebook.
    exec(compile(without_magics(code), name, "exec"), variables)


@contextmanager
def working_in(folder: Path) -> Iterator[None]:
    """Code finds the files and modules in the folder, and prints nothing."""
    sys.path.insert(0, place := str(folder.resolve()))
    try:
        with chdir(folder), redirect_stdout(None):
            yield
    finally:
        sys.path.remove(place)


def mark(label: str, answer: Callable[[], Any]) -> None:
    """Judge a part for the student whom the ticket names, and show the verdict to the grader."""
    from IPython.display import display

    if TICKET not in os.environ:
        raise RuntimeError(
            "This test runs only under `nbgrader autograde`, in the course's folder."
        )
    path, student = json.loads(os.environ[TICKET])
    try:
        with redirect_stdout(None):  # A step that prints may be called thousands of times.
            exercise = read_key(Path(path)).exercise(label, student, Path(path).parent)
            result = asdict(_verdict(exercise, answer))
    except Exception as error:
        result = {"status": "fault", "message": f"{type(error).__name__}: {error}"}
    display({VERDICT: result}, raw=True)


def _verdict(exercise: Any, answer: Callable[[], Any]) -> Verdict:
    try:
        given = answer()
    except Exception as error:
        return Verdict("error", f"Your cells above leave no answer to judge: {error}.")
    return exercise.check(given)
