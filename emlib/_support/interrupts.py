"""Telling work to hurry or to stop. Both reach it as a keyboard interrupt, between two steps."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Event


@dataclass
class Hurry:
    seconds: float
    cut_short: bool = False


_hurry: ContextVar[Hurry | None] = ContextVar("hurry", default=None)
_stop: ContextVar[Event | None] = ContextVar("stop", default=None)


@contextmanager
def hurried(seconds: float) -> Iterator[Hurry]:
    """Inside this block each run is interrupted after `seconds`, and returns its trace so far."""
    token = _hurry.set(hurry := Hurry(seconds))
    try:
        yield hurry
    finally:
        _hurry.reset(token)


@contextmanager
def stopped_by(stop: Event) -> Iterator[None]:
    """Inside this block, work is interrupted once another thread has set `stop`."""
    token = _stop.set(stop)
    try:
        yield
    finally:
        _stop.reset(token)


class Orders:
    """What a piece of work that begins now has been told by the blocks around it."""

    def __init__(self) -> None:
        self._hurry, self._stop = _hurry.get(), _stop.get()
        self._began = time.perf_counter()
        self.given = self._hurry is not None or self._stop is not None

    def obey(self, steps_done: int) -> None:
        """Even in a hurry, a run gets past its start, so that there is something to show."""
        if self._stop is not None and self._stop.is_set():
            raise KeyboardInterrupt
        hurry = self._hurry
        if hurry and steps_done > 1 and time.perf_counter() - self._began > hurry.seconds:
            hurry.cut_short = True
            raise KeyboardInterrupt
