"""What stands in for a kernel in the reader's browser: cells run in turn, and share their names."""

import ast
import builtins
import io
import linecache
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from functools import cache
from typing import Any

import numpy as np

from emlib._course.publish import needs
from emlib._support.integers import WideNumPy

_NUMPY = WideNumPy("numpy")


class Session:
    """Made afresh for each question, so that nothing that a student's code changes is left behind.

    Of the chapter's `cells` it runs what the code in `own` needs, and what it can for `others`.
    """

    def __init__(
        self, cells: tuple[str, ...], own: Sequence[str], others: Sequence[str] = ()
    ) -> None:
        self._shown: list[Any] = []
        self.names: dict[str, Any] = {
            "__name__": "__main__",
            "__builtins__": vars(builtins) | {"__import__": _import, "display": self._display},
        }
        statements = _statements(cells)
        required = {place for each in own for place in needs.needed(statements, each)}
        wished = {place for each in others for place in needs.needed(statements, each)}
        with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            for place in sorted(required | wished):
                try:
                    exec(statements[place].source, self.names)
                except Exception:
                    if place in required:
                        raise

    def run(self, source: str, name: str) -> list[Any]:
        """What the code displays, and the value of its last line."""
        body, self._shown = _parsed(source, name), []
        last: Any = body.pop() if body and isinstance(body[-1], ast.Expr) else None
        exec(compile(ast.Module(body, []), name, "exec"), self.names)
        value = last and eval(compile(ast.Expression(last.value), name, "eval"), self.names)
        return [*self._shown, value]

    def salvage(self, source: str, name: str) -> list[BaseException]:
        """Run every statement that will run, unheard, and return the errors of the rest."""
        try:
            body = _parsed(source, name)
        except SyntaxError as error:
            return [error]
        errors: list[BaseException] = []
        with redirect_stdout(io.StringIO()):
            for statement in body:
                try:
                    exec(compile(ast.Module([statement], []), name, "exec"), self.names)
                except (Exception, SystemExit) as error:
                    errors.append(error)
        return errors

    def _display(self, *things: Any) -> None:
        self._shown.extend(things)


def _parsed(source: str, name: str) -> list[ast.stmt]:
    linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name
    return ast.parse(source, name).body


def _import(*arguments: Any, **named: Any) -> Any:
    module = __import__(*arguments, **named)
    return _NUMPY if module is np else module


@cache
def _statements(cells: tuple[str, ...]) -> list[needs.Statement]:
    return needs.statements(list(cells))
