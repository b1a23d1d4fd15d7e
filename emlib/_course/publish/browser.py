"""What runs in the reader's browser: a chapter's own code, with NumPy and emlib alone.

A build tries the same code first, with every other import blocked: see trial.py.
"""

import io
import json
import pickle
from base64 import b64decode
from contextlib import redirect_stdout
from functools import cache
from typing import Any

from emlib._course.publish.attempt import Attempt
from emlib._course.publish.session import Session
from emlib._course.publish.starter import Starter
from emlib.views import Explorer
from emlib.views._kit import answers
from emlib.views._kit.drawing import Drawing


def respond(message: str) -> str:
    """`cells` are those before the one in question, whose code is `source`.

    For an exercise, `yours` is the reader's code, and `earlier` theirs for the stages before.
    """
    asked = json.loads(message)
    cells, source = tuple(asked["cells"]), asked["source"]
    if "request" not in asked:
        attempt = Attempt(cells, Starter.of(source), asked["yours"], asked["earlier"])
        return answers.as_json(attempt.report())
    try:
        found = explorer(cells, source, asked["number"], asked["layout"])
        return answers.as_json(answers.answer(found.state, asked["request"]))
    except Exception as error:
        return answers.as_json(answers.fault(error))


@cache
def explorer(cells: tuple[str, ...], source: str, number: int, layout: str) -> Explorer:
    Drawing.stored_layout = pickle.loads(b64decode(layout))  # The build made it, never a link.
    with redirect_stdout(io.StringIO()):
        return [each for each in shown_by(cells, source) if isinstance(each, Explorer)][number]


def shown_by(cells: tuple[str, ...], source: str) -> list[Any]:
    return Session(cells, [source]).run(source, "<cell>")
