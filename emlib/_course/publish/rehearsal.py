"""Run a handout as a student first would: top to bottom, with nothing answered."""

import copy
import json
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nbclient.exceptions import DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook

from emlib._course import kernel
from emlib._course.publish import needs, running, watch
from emlib._course.publish.source import has_blank, tags
from emlib.exercises import Verdict

#: Errors that no answer of a student's could mend.
_LACKS = {"FileNotFoundError", "ImportError", "ModuleNotFoundError", "OSError"}
_RIGHT, _WRONG = repr(Verdict("right", "")), repr(Verdict("wrong", ""))


def files_read(cells: Iterable[Any], folder: Path, place: str) -> list[str]:
    """What the cells open in `folder`, which they may change."""
    with TemporaryDirectory(prefix="emlib-") as scratch:
        (log := Path(scratch, "log")).touch()
        start = f"__import__('importlib').import_module({watch.__name__!r}).reads({str(log)!r})"
        _run([new_code_cell(start), *cells], folder, place)
        return [*map(json.loads, log.read_text(encoding="utf-8").splitlines())]


def check(cells: dict[str, Any], folder: Path, place: str) -> None:
    """Refuse a handout that shows an answer, or fails in `folder`. Keys are the cells' places."""
    earlier, theirs = list[needs.Statement](), set[int]()
    for where, cell in zip(cells, _run(cells.values(), folder, place), strict=True):
        if cell.cell_type != "code":
            continue
        asks = "exercise" in tags(cell) or has_blank(cell)
        awaits_answer = asks or bool(theirs & {*needs.needed(earlier, cell.source)})
        for output in cell.outputs:
            shown = output.get("data", {}).get("text/plain") or output.get("text", "") * asks
            if shown.startswith(_telling(tags(cell))):
                raise ValueError(
                    f"{where} holds an answer: its check says “{shown.partition('.')[0]}”. Put the "
                    "blank back, or tag a worked example starter. Nothing was written."
                )
            failed = output.output_type == "error" and "raises-exception" not in tags(cell)
            if failed and (output.ename in _LACKS or not awaits_answer):
                raise _failure(where, output)
        own = needs.statements([cell.source])
        theirs |= {*range(len(earlier), len(earlier) + len(own) * asks)}
        earlier += own


def _telling(tagged: set[str]) -> tuple[str, ...]:
    """The verdicts that give an answer away. Code to start from may be wrong, an example right."""
    if "starter" not in tagged:
        return _RIGHT, _WRONG
    return (_RIGHT,) if "exercise" in tagged else ()


def _run(cells: Iterable[Any], folder: Path, place: str) -> list[Any]:
    notebook = new_notebook()
    notebook.cells = copy.deepcopy([*cells])
    try:
        kernel.run(notebook, folder, timeout=None, allow_errors=True)
    except DeadKernelError:
        raise ValueError(f"The handout of {place} stops its kernel. Nothing was written.") from None
    return notebook.cells


def _failure(where: str, error: Any) -> ValueError:
    advice = (
        "It may need a cell that is tagged solution. If it needs the student's answer, "
        "tag it raises-exception."
    )
    if error.ename in _LACKS:
        advice = "Keep what it needs inside the notebook's folder, and name it in quotes in a cell."
    return ValueError(
        f"{where} fails in the handout: {running.in_a_line(error)}. {advice} Nothing was written."
    )
