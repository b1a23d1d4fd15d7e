"""A progress bar that appears only once work has taken a couple of seconds."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self

from emlib._support.interrupts import Orders

DELAY_SECONDS = 2.0

_hidden = ContextVar("hidden", default=False)
_file: ContextVar[object] = ContextVar("file", default=None)
_outermost: ContextVar["Progress | None"] = ContextVar("outermost", default=None)


@contextmanager
def hidden() -> Iterator[None]:
    """No bars inside this block."""
    token = _hidden.set(True)
    try:
        yield
    finally:
        _hidden.reset(token)


@contextmanager
def written_to(file: object) -> Iterator[None]:
    """Inside this block bars go to `file`, and not to standard error."""
    token = _file.set(file)
    try:
        yield
    finally:
        _file.reset(token)


class Progress:
    """Counts steps. Only the outermost one draws, and none does if EMLIB_PROGRESS=0.

    A step's end is also where work that was told to hurry or stop does so: see `interrupts`.
    """

    def __init__(self, label: str, total: int | None = None, unit: str = "it") -> None:
        self._options = {"desc": label, "total": total, "unit": unit, "leave": False}
        self._done = 0
        self._bar: Any = None

    def __enter__(self) -> Self:
        self._wanted = not _hidden.get() and os.environ.get("EMLIB_PROGRESS") != "0"
        self._outer = _outermost.get()
        self._token = _outermost.set(self._outer or self)
        self._due = time.perf_counter() + DELAY_SECONDS
        self._orders = Orders()
        return self

    def advance(self, steps: int = 1) -> None:
        self._done += steps
        if self._orders.given:  # By an explorer that is in a hurry, or by a Stop button.
            self._orders.obey(self._done)
        if self._outer is not None:
            self._outer.advance(0)  # So that its bar appears, and ticks, during one long step.
        elif self._bar is not None:
            self._bar.update(steps)
        elif self._wanted and time.perf_counter() >= self._due:
            from tqdm import tqdm  # Late, because most runs end before they need it.

            self._bar = tqdm(
                initial=self._done, file=_file.get(), miniters=0, smoothing=0, **self._options
            )

    def __exit__(self, *exception: object) -> None:
        _outermost.reset(self._token)
        if self._bar is not None:
            self._bar.close()
