"""Choosing among starts by short runs."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any

from emlib._recorder import objective
from emlib._support.progress import Progress
from emlib.drivers import iterate
from emlib.trace import FitError

CLEARLY_HIGHER = 0.05  # nats


def best_of(model: Any, starts: Iterable[Any], iterations: int = 100) -> tuple[Any, Any]:
    """The start that a short run takes highest, and where that run ends.

    The first stays unless another is clearly better, even if it fails: a collapse that the data
    invite is for the reader to hear of. Every start gets a fifth of the run, and the best the rest.
    """
    with Progress("Choosing a start", unit="start") as progress:
        climbs = []
        for start in starts:
            climbs.append(Climb(model, start).run(iterations // 5))
            progress.advance()
        first, *others = climbs
        if not others:
            return first.start, first.start if first.failed else first.params
        best = first.run(iterations)
        for climb in sorted(others, key=lambda each: (each.failed, -each.height))[:3]:
            if climb.run(iterations).height > best.height + CLEARLY_HIGHER and not climb.failed:
                best = climb
    return best.start, best.start if best.failed else best.params


class Climb:
    def __init__(self, model: Any, start: Any) -> None:
        self.start, self._model = start, model
        self.params, self.height, self.failed = start, -math.inf, False
        self._steps = iterate(model, start)

    def run(self, iterations: int) -> "Climb":
        try:
            for params, _, log_likelihood in islice(self._steps, iterations):
                before, self.height = self.height, objective(self._model, params, log_likelihood)
                self.params = params
                if self.height - before < 1e-4 + 1e-7 * abs(self.height):
                    self._steps = iter(())
                    break
        except (FitError, ValueError):
            self.failed = True
        return self
