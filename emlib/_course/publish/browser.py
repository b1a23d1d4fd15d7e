"""What runs in the reader's browser: a chapter's own code, with NumPy and emlib alone.

A build tries the same code first, with every other import blocked: see trial.py.
"""

import ast
import io
import json
import linecache
import pickle
import traceback
import warnings
from base64 import b64decode
from contextlib import redirect_stdout
from functools import cache
from typing import Any

from emlib._course.publish import needs
from emlib.exercises import Verdict
from emlib.views import Explorer
from emlib.views._kit import answers
from emlib.views._kit.drawing import Drawing

_YOURS = "<your code>"
_MOST_PRINTED = 5000


def respond(message: str) -> str:
    """`cells` are those before the one in question, whose code is `source`.

    In a project, `earlier` holds the reader's code for the stages before this one.
    """
    asked = json.loads(message)
    cells = (*asked["cells"], *asked.get("earlier", []))
    if "request" not in asked:
        return answers.as_json(verdict(cells, asked["source"]))
    try:
        found = explorer(cells, asked["source"], asked["number"], asked["layout"])
        return answers.as_json(answers.answer(found.state, asked["request"]))
    except Exception as error:
        return answers.as_json(answers.fault(error))


@cache
def explorer(cells: tuple[str, ...], source: str, number: int, layout: str) -> Explorer:
    Drawing.stored_layout = pickle.loads(b64decode(layout))  # The build made it, never a link.
    with redirect_stdout(io.StringIO()):
        return [each for each in shown_by(cells, source) if isinstance(each, Explorer)][number]


def verdict(cells: tuple[str, ...], source: str) -> dict[str, str]:
    printed = _Printed()
    try:
        with redirect_stdout(printed):
            shown = shown_by(cells, source)
        found = [each for each in shown if isinstance(each, Verdict)]
        last = found[-1] if found else Verdict("not attempted", "Keep the check as the last line.")
    except (Exception, SystemExit) as error:
        lines = [
            each for each in traceback.extract_tb(error.__traceback__) if each.filename == _YOURS
        ]
        where = f"Line {lines[-1].lineno}: {lines[-1].line}\n" if lines else ""
        advice = "\nThis page has NumPy and emlib only." * isinstance(error, ImportError)
        last = Verdict(
            "error", where + "".join(traceback.format_exception_only(error)).rstrip() + advice
        )
    return {"status": last.status, "words": repr(last), "printed": printed.getvalue().strip()}


class _Printed(io.StringIO):
    def write(self, text: str) -> int:
        """An endless loop that prints must not fill the memory."""
        super().write(text[: max(_MOST_PRINTED - self.tell(), 0)])
        return len(text)


def shown_by(cells: tuple[str, ...], source: str) -> list[Any]:
    """What the code displays, and the value of its last line."""
    tree, shown = ast.parse(source, _YOURS), list[Any]()
    names = _names(cells, needs.needed(_statements(cells), source))
    names.setdefault("display", lambda *things: shown.extend(things))
    last: Any = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    linecache.cache[_YOURS] = len(source), None, source.splitlines(keepends=True), _YOURS
    exec(compile(tree, _YOURS, "exec"), names)
    return [*shown, last and eval(compile(ast.Expression(last.value), _YOURS, "eval"), names)]


@cache
def _statements(cells: tuple[str, ...]) -> list[needs.Statement]:
    return needs.statements(list(cells))


def _names(cells: tuple[str, ...], places: tuple[int, ...]) -> dict[str, Any]:
    """Made afresh each time, so that nothing that a student's code changes is left behind."""
    names: dict[str, Any] = {"__name__": "__main__"}
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        for place in places:
            exec(_statements(cells)[place].source, names)
    return names
