"""Choosing among starts by short runs."""

import math
from collections.abc import Callable, Iterable
from itertools import combinations, islice, permutations
from typing import Any

from emlib._recorder import objective
from emlib._support.progress import Progress
from emlib._support.protocol import optional
from emlib.drivers import iterate
from emlib.trace import Collapse, FitError

CLEARLY_HIGHER = 0.05  # nats


def best_of(model: Any, starts: Iterable[Any], iterations: int = 100) -> tuple[Any, Any]:
    """The start that a short run takes highest, and where that run ends.

    The first stays unless another is clearly better. Every start gets a fifth of the run, and the
    best few get the rest.
    """
    with Progress("Choosing a start", unit="start") as progress:
        climbs = []
        for start in starts:
            climbs.append(Climb(model, start).run(iterations // 5))
            progress.advance()
        best, *others = climbs
        if others:
            best.run(iterations)
        sound = 0
        for climb in sorted(others, key=lambda each: (-each.standing, -each.height)):
            if climb.run(iterations).beats(best):
                best = climb
            if (sound := sound + (climb.standing == Climb.SOUND)) == 3:
                break
    return best.start, best.start if best.failed else best.params


class Climb:
    """A run that can be taken further."""

    FAILED, SPURIOUS, SOUND = range(3)

    def __init__(self, model: Any, start: Any) -> None:
        self.start, self._model = start, model
        self.params, self.height, self.standing = start, -math.inf, self.SOUND
        self._steps, self.onto_many = iterate(model, start), False

    @property
    def failed(self) -> bool:
        return self.standing == self.FAILED

    def run(self, iterations: int) -> "Climb":
        if self.failed:
            return self
        try:
            for params, _, log_likelihood in islice(self._steps, iterations):
                before, self.height = self.height, objective(self._model, params, log_likelihood)
                self.params = params
                if self.height - before < 1e-4 + 1e-7 * abs(self.height):
                    self._steps = iter(())
                    break
        except (FitError, ValueError) as error:
            self.standing = self.FAILED
            self.onto_many = isinstance(error, Collapse) and error.onto_many
            return self
        spurious = optional(self._model, "spurious")
        self.standing = self.SPURIOUS if spurious and spurious(self.params) else self.SOUND
        return self

    def beats(self, other: "Climb") -> bool:
        """A sound maximum beats a taller sliver, or a collapse onto a stray row.

        A collapse onto many equal rows is a fact about the data, which the reader should hear of.
        So it is beaten only by a run that climbs higher than it did.
        """
        if self.failed:
            return False
        if self.standing != other.standing and not other.onto_many:
            return self.standing > other.standing
        return self.height > other.height + CLEARLY_HIGHER


def best_arranged(model: Any, start_in: Callable[[list[int]], Any], first: list[int]) -> Any:
    """When `fixed` tells the components apart: the start whose order of them suits it best."""

    def height(order: list[int]) -> float:
        return Climb(model, start_in(order)).run(1).height

    if len(first) <= 4:
        return start_in(max(map(list, permutations(first)), key=height))
    order, top = first, height(first)
    for i, j in islice([*combinations(range(len(first)), 2)] * 2, 200):
        other = order.copy()
        other[i], other[j] = order[j], order[i]
        if (reached := height(other)) > top:
            order, top = other, reached
    return start_in(order)
