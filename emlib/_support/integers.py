"""NumPy's default integer has 64 bits on a desktop, but 32 in a browser: too few for 13!."""

import functools
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

#: These can overflow on the way, so to widen their result would be too late.
_ARITHMETIC = {"convolve", "cumprod", "cumsum", "dot", "inner", "outer", "prod", "sum"}


def widened(value: Any) -> Any:
    """With 64 bits for 32, if it is an integer of NumPy's, an array, or a plain tuple of them."""
    if type(value) is tuple:
        return tuple(map(widened, value))
    narrow = isinstance(value, np.ndarray | np.generic) and value.dtype == np.int32
    return value.astype(np.int64) if narrow else value


class WideNumPy(ModuleType):
    """NumPy, whose functions give integers of 64 bits everywhere."""

    def __getattr__(self, name: str) -> Any:
        found = getattr(np, name)
        if callable(found) and not isinstance(found, type | np.ufunc):
            found = _widening(found, _operand if name in _ARITHMETIC else _dtype)
        setattr(self, name, found)
        return found


def _widening(function: Callable[..., Any], prepare: Callable[[Any], Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        named = {name: _dtype(value) for name, value in named.items()}
        return widened(function(*map(prepare, arguments), **named))

    return call


def _dtype(argument: Any) -> Any:
    return np.int64 if argument is int else argument


def _operand(argument: Any) -> Any:
    return widened(np.asarray(argument) if isinstance(argument, list | range) else argument)
