"""The M step of a mixture's weights or a chain's moves, when they are fixed or have a prior."""

from collections.abc import Callable
from functools import partial
from typing import Any

from emlib._support.checks import Array
from emlib._support.kinds import Kind
from emlib.special import proportions


def fitter(kind: Kind, imaginary_count: float = 0) -> Callable[..., Array]:
    """`proportions`, or else the same with imaginary counts added and held values respected."""
    if kind.held is None and not imaginary_count:
        return proportions
    return partial(_constrained, kind, imaginary_count)


def _constrained(kind: Kind, imaginary_count: float, counts: Array, if_empty: Any = None) -> Any:
    return kind.impose(proportions(counts + imaginary_count, if_empty))
