"""Where the stage's axes are: all that the moving parts need to know of Matplotlib's figure."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from emlib._support.checks import Array


@dataclass(frozen=True)
class Scale:
    """One direction of one axes: its limits, and the pixels at which they lie."""

    kind: str
    limits: tuple[float, float]
    pixels: tuple[float, float]
    threshold: float = 1.0  # A "symlog" scale is linear up to here,
    linear: float = 1.0  # and that part is as long as this many decades.

    def _straightened(self, values: Any) -> Any:
        if self.kind == "linear":
            return values
        if self.kind == "log":
            return np.log10(np.maximum(values, 1e-300))
        if self.kind != "symlog":
            raise NotImplementedError(f"a scale of the kind {self.kind}")
        size = np.abs(values) / self.threshold
        return np.sign(values) * (self.linear * np.minimum(size, 1) + np.log10(np.maximum(size, 1)))

    @cached_property
    def _line(self) -> tuple[float, float]:
        """Where the straightened scale begins, and its pixels to a unit."""
        low, high = self._straightened(np.array(self.limits))
        return low, (self.pixels[1] - self.pixels[0]) / (high - low)

    def __call__(self, values: Any) -> Array:
        low, stretch = self._line
        return np.asarray(self.pixels[0] + (self._straightened(values) - low) * stretch)


@dataclass(frozen=True)
class Place:
    """Stands for one axes in what `stage` returned."""

    number: int
    x: Scale
    y: Scale


def replaced(axes: Any, kind: type, new: Callable[[Any], Any]) -> Any:
    """What `stage` returned, in the same containers, with `new(each)` for each `kind` in it."""
    if isinstance(axes, kind):
        return new(axes)
    if isinstance(axes, np.ndarray) and axes.dtype == object:
        return np.vectorize(lambda each: replaced(each, kind, new), otypes=[object])(axes)
    if type(axes) is dict:
        return {key: replaced(each, kind, new) for key, each in axes.items()}
    if type(axes) in (tuple, list):
        return type(axes)(replaced(each, kind, new) for each in axes)
    if isinstance(axes, tuple) and hasattr(axes, "_make"):
        return axes._make(replaced(each, kind, new) for each in axes)
    return axes


@dataclass(frozen=True)
class Layout:
    size: tuple[int, int]
    places: tuple[Place, ...]
    axes: Any  # As `stage` returned them, with a Place for each.
