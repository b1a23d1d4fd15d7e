"""Try a chapter's explorers and exercises as a browser would run them, to learn which can.

It reads a list of them as JSON, and prints for each what the page needs, or `why` not.
"""

import ast
import json
import numbers
import re
import sys
from collections.abc import Mapping
from typing import Any

from emlib._course.publish import browser
from emlib._course.publish.attempt import Attempt
from emlib._course.publish.starter import Starter
from emlib.exercises._compare import leaves
from emlib.exercises._kit import Exercise, Function, Pick, Value
from emlib.views._kit import answers


class _NumPyAlone:
    def find_spec(self, name: str, *_: Any) -> None:
        if (top := name.partition(".")[0]) not in {"numpy", "emlib", *sys.stdlib_module_names}:
            raise ModuleNotFoundError(f"No module named {top!r}", name=top)


def _explorer(item: dict[str, Any]) -> dict[str, Any]:
    found = browser.explorer(tuple(item["cells"]), item["source"], item["number"], item["layout"])
    ours = json.loads(answers.as_json(answers.position(found.state)))
    if ours != item["position"]:
        raise ValueError("on its own, its code does not give the notebook's numbers")
    return {}


def _exercise(item: dict[str, Any]) -> dict[str, Any]:
    starter, checked = Starter.of(item["source"]), list[Exercise]()
    earlier, check = [("", code) for code in item["earlier"]], Exercise.check

    def spy(exercise: Exercise, answer: Any) -> Any:
        checked.append(exercise)
        return check(exercise, answer)

    Exercise.check = spy  # type: ignore[method-assign, assignment]
    try:
        Attempt(item["cells"], starter, starter.code, earlier).run()
    finally:
        Exercise.check = check  # type: ignore[method-assign]
    exercise = checked[-1]
    exercise.check(exercise.solve if isinstance(exercise, Function) else 0)  # What that imports.
    if item["solution"]:
        solved = f"{starter.code}\n{item['solution']}"
        verdict = Attempt(item["cells"], starter, solved, earlier).run()
        if missing := re.search(r"No module named '(\w+)'", verdict.message):
            raise ModuleNotFoundError(name=missing[1])
    return {
        "key": ast.unparse(ast.parse(item["source"]).body[-1]),
        "starter": starter.code,
        "check": starter.check,
        "mark": starter.mark,
        **_form(exercise, starter),
    }


def _form(exercise: Exercise, starter: Starter) -> dict[str, Any]:
    """For a quick answer: the code around each `...`, and what may go there."""
    pieces = starter.pieces
    if isinstance(exercise, Pick) and len(pieces) == 2:
        return {"pieces": pieces, "options": sorted([exercise.right, *exercise.slips])}
    if not isinstance(exercise, Value) or len(pieces) < 2 or "def " in starter.code:
        return {}
    wanted = leaves(answer := exercise.solve())
    if isinstance(answer, Mapping) or not all(isinstance(each, numbers.Real) for each in wanted):
        return {}
    return {"pieces": pieces, "single": len(wanted) == len(pieces) - 1}


def _tried(item: dict[str, Any]) -> dict[str, Any]:
    try:
        return _explorer(item) if "layout" in item else _exercise(item)
    except ModuleNotFoundError as error:
        return {"why": f"it needs {error.name}"}
    except OSError:
        return {"why": "it needs a file"}
    except Exception as error:
        own = isinstance(error, ValueError) and str(error).startswith(("it ", "its ", "on its own"))
        return {"why": str(error) if own else f"on its own, its code raises {type(error).__name__}"}


if __name__ == "__main__":
    sys.meta_path.insert(0, _NumPyAlone())  # type: ignore[arg-type]
    results = [*map(_tried, json.load(sys.stdin))]
    print(f"\n{json.dumps(results)}")
