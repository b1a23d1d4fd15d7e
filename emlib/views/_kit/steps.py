"""The positions of the iteration slider, which ends where the run ends."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from numbers import Integral
from typing import Any

from emlib.views._kit.runs import traces_in


class Steps:
    """The player knows a step by its rank: an iteration's own number, or else its place in line."""

    def __init__(
        self, steps: Sequence[Any], label: str, of_run: Callable[[Any], Sequence[Any]] | None
    ) -> None:
        self.all, self.label, self._of_run = tuple(steps), label, of_run
        self.are_iterations = (
            label == "Iteration"
            and all(isinstance(step, Integral) for step in self.all)
            and all(a < b for a, b in pairwise(self.all))
        )

    def rank(self, step: Any) -> int:
        return int(step) if self.are_iterations else self.all.index(step)

    def step(self, rank: int) -> Any:
        return rank if self.are_iterations else self.all[rank]

    def any_iteration(self, result: Any) -> bool:
        """Whether the iterations between the slider's positions can be shown too."""
        return self.are_iterations and not self._of_run and bool(traces_in(result))

    def allows(self, step: Any, result: Any) -> bool:
        between = isinstance(step, Integral) and self.any_iteration(result)
        return step in self.all or (between and self.all[0] <= step <= self.all[-1])

    def of(self, result: Any, wanted: Any) -> dict[int, Any]:
        """The steps of one run, by rank. Among them is `wanted`, if the run gets there."""
        steps: Sequence[Any] = self.all
        if self._of_run:
            steps = self._of_run(result)
        elif self.any_iteration(result):
            end = max(trace.iterations for trace in traces_in(result))
            steps = sorted({min(step, end) for step in (*steps, wanted)})
        return {int(step) if self.are_iterations else i: step for i, step in enumerate(steps)}

    def shown(self, result: Any, wanted: Any) -> int:
        """The rank of the step on show: the run's last, if it ends before `wanted`."""
        ranks = [*self.of(result, wanted)]
        return max((rank for rank in ranks if rank <= self.rank(wanted)), default=ranks[0])
