"""The verdict on a reader's code for one exercise of the site."""

import io
import re
import traceback
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

from emlib._course.publish import needs
from emlib._course.publish.session import Session
from emlib._course.publish.starter import Starter
from emlib.exercises import Verdict

_YOURS, _CHECK = "<your code>", "<the check>"
_BLANK = re.compile(r"^[^#\n]*(=|return)[ (\[]*\.\.\.", flags=re.M)
_MOST_PRINTED = 5000


class Attempt:
    """Before `yours` come the chapter's `cells`, then the name and code of each `earlier` stage."""

    def __init__(
        self, cells: Sequence[str], starter: Starter, yours: str, earlier: Sequence[tuple[str, str]]
    ) -> None:
        self._cells, self._starter, self._yours = tuple(cells), starter, yours
        self._earlier = [code for _, code in earlier]
        #: What the page calls each earlier stage, by the file name that its code runs under.
        self._stages = {f"<stage {place}>": name for place, (name, _) in enumerate(earlier)}
        self._failures: list[str] = []

    def run(self) -> Verdict:
        """The reader's own code may raise anything."""
        session = Session(self._cells, [self._starter.cell, self._yours], self._earlier)
        for code, (file, stage) in zip(self._earlier, self._stages.items(), strict=True):
            for error in session.salvage(code, file)[:1]:
                self._failures.append(f"{stage} did not run. {_described(error, self._stages)}")
        session.run(self._yours, _YOURS)
        shown = session.run(self._starter.check, _CHECK)
        if not (verdicts := [each for each in shown if isinstance(each, Verdict)]):
            raise ValueError("its last line gives no verdict")
        return verdicts[-1]

    def report(self) -> dict[str, Any]:
        """`uses` are the places of the earlier stages on which the verdict rests."""
        with redirect_stdout(printed := _Printed()):
            try:
                verdict = self.run()
            except (Exception, SystemExit) as error:
                verdict = Verdict("error", _described(error, self._stages))
        blamed = self._blamed(verdict)
        return {
            "status": verdict.status,
            "words": "\n".join([repr(verdict), *blamed]),
            "printed": printed.getvalue().strip(),
            "blamesEarlier": bool(blamed),
            "uses": self._used() if verdict else [*range(len(self._earlier))],
        }

    def _blamed(self, verdict: Verdict) -> list[str]:
        if verdict.status == "error" and "NameError" in verdict.message:
            return self._failures
        if verdict.status != "not attempted" and "ellipsis" not in verdict.message.lower():
            return []
        names = [*self._stages.values()]
        blank = (place for place in self._used() if _BLANK.search(self._earlier[place]))
        return [f"It needs {names[place]}, which is not answered yet." for place in blank]

    def _used(self) -> list[int]:
        stages = [needs.statements([stage]) for stage in self._earlier]
        owners = [place for place, stage in enumerate(stages) for _ in stage]
        used = needs.needed([each for stage in stages for each in stage], self._yours)
        return sorted({owners[place] for place in used})


def _described(error: BaseException, stages: dict[str, str]) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    typed = [each for each in frames if each.filename in (_YOURS, *stages)]
    if isinstance(error, NameError) and frames[-1].filename == _CHECK:
        return f"The check needs `{error.name}`, which your code does not define."
    # The last line reached in each cell, and in the order of the calls.
    places = {each.filename: (each.lineno, each.line) for each in typed}
    said = "".join(traceback.format_exception_only(error)).rstrip()
    if isinstance(error, SyntaxError) and not typed:
        places = {"": (error.lineno, (error.text or "").strip())}
        said = f"{type(error).__name__}: {error.msg}"
    lines = [
        f"In {stages[file]}, line {number}: {line}"
        if order and file in stages
        else f"Line {number}: {line}"
        for order, (file, (number, line)) in enumerate(places.items())
    ]
    advice = ["This page has NumPy and emlib only."] * isinstance(error, ImportError)
    return "\n".join([*lines, said, *advice])


class _Printed(io.StringIO):
    def write(self, text: str) -> int:
        """An endless loop that prints must not fill the memory."""
        super().write(text[: max(_MOST_PRINTED - self.tell(), 0)])
        return len(text)
