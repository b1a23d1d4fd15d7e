"""Work that `log_densities` and `totals` share, or that every block does, done once."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from emlib._support.checks import Array

Answer = TypeVar("Answer")


class Remembered(Generic[Answer]):
    """A function that keeps its last answer. A copy or a pickle keeps none.

    Its first argument is data, which never change. The rest are parameters, compared by value.
    """

    def __init__(self, function: Callable[..., Answer]) -> None:
        self.function = function
        self._last: tuple[Array, list[Array], Answer] | None = None

    def __call__(self, data: Array, *params: Array) -> Answer:
        last = self._last
        if last is None or last[0] is not data or not all(map(np.array_equal, last[1], params)):
            self._last = last = None  # Free the old answer before the new one takes its room.
            self._last = last = data, [*map(np.array, params)], self.function(data, *params)
        return last[2]

    def __reduce__(self) -> tuple[Any, ...]:
        return Remembered, (self.function,)
