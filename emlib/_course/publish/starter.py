"""An exercise's cell in two parts: the code that the reader edits, and the check that ends it."""

import ast
from dataclasses import dataclass


@dataclass(frozen=True)
class Starter:
    code: str
    check: str

    @classmethod
    def of(cls, cell: str) -> "Starter":
        last = ast.parse(cell).body[-1]
        start = _offset(cell, last.lineno, last.col_offset)
        code, check = cell[:start].removesuffix("\n"), cell[start:].rstrip()
        if not _blanks(check) or not (answer := _answer(check)):
            return cls(code, check)
        start, end = answer  # As in check(bias, ...), which would leave nothing to edit.
        code = f"{code}\nanswer = {check[start:end]}".lstrip("\n")
        return cls(code, f"{check[:start]}answer{check[end:]}")

    @property
    def cell(self) -> str:
        return f"{self.code}\n{self.check}"

    @property
    def mark(self) -> str:
        """The check as far as its answer. It finds the cell in a notebook that was worked on."""
        answer = _answer(self.check)
        return self.check[: answer[0]] if answer else self.check

    @property
    def pieces(self) -> list[str]:
        """The code around each `...`."""
        edges = [0, *(edge for blank in _blanks(self.code) for edge in blank), len(self.code)]
        return [self.code[a:b] for a, b in zip(edges[::2], edges[1::2], strict=True)]


def _blanks(code: str) -> list[tuple[int, int]]:
    constants = (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Constant))
    return sorted(_span(code, node) for node in constants if node.value is ...)


def _answer(check: str) -> tuple[int, int] | None:
    """Where the call's last argument lies."""
    call = next((node for node in ast.walk(ast.parse(check)) if isinstance(node, ast.Call)), None)
    arguments = [*call.args, *(each.value for each in call.keywords)] if call else []
    return _span(check, arguments[-1]) if arguments else None


def _span(code: str, node: ast.expr) -> tuple[int, int]:
    start = _offset(code, node.lineno, node.col_offset)
    return start, start + len(ast.get_source_segment(code, node) or "")


def _offset(code: str, line: int, column: int) -> int:
    """`ast` counts a column in bytes."""
    *above, own = code.split("\n")[:line]
    return sum(len(each) + 1 for each in above) + len(own.encode()[:column].decode())
