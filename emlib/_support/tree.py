"""Arithmetic on parameters and statistics: numbers, arrays, and tuples or mappings of those."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self

import numpy as np

from emlib._support.checks import Array, position


class Packed(ABC):
    """Parameters with a face of their own, whose numbers all live in one array."""

    array: Array

    @abstractmethod
    def with_array(self, array: Array) -> Self:
        """The same layout, holding other numbers."""


class FrozenDict(dict[Any, Any]):
    """A dict that refuses changes, and still prints and pickles like one."""

    def _refuse(self, *args: Any, **kwargs: Any) -> Any:
        raise TypeError("A trace's estimates are read-only: change a copy, dict(estimate).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def tree_map(function: Callable[..., Any], tree: Any, *others: Any, whole: str = "") -> Any:
    """Apply `function` to matching leaves. A key that a mapping lacks counts as 0.

    A part that has a method called `whole` counts as a leaf.
    """
    if isinstance(tree, np.ndarray | float) or hasattr(tree, whole):
        return function(tree, *others)
    if isinstance(tree, tuple):
        parts = [tree_map(function, *row, whole=whole) for row in zip(tree, *others, strict=True)]
        return type(tree)(*parts) if hasattr(tree, "_fields") else tuple(parts)
    if isinstance(tree, Packed):
        return tree.with_array(function(tree.array, *(other.array for other in others)))
    if isinstance(tree, Mapping):
        trees = (tree, *others)
        keys = dict.fromkeys(key for each in trees for key in each)
        return {
            key: tree_map(function, *(each.get(key, 0.0) for each in trees), whole=whole)
            for key in keys
        }
    return function(tree, *others)


def named_leaves(tree: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each number or array, with the name that reaches it, such as 'first' or "['a']"."""
    if isinstance(tree, Packed):
        yield name, tree.array
    elif isinstance(tree, tuple) and hasattr(tree, "_fields"):
        for field, part in zip(tree._fields, tree, strict=True):
            yield from named_leaves(part, f"{name}.{field}" if name else field)
    elif isinstance(tree, tuple | Mapping):
        for key, part in tree.items() if isinstance(tree, Mapping) else enumerate(tree):
            yield from named_leaves(part, f"{name}[{key!r}]")
    else:
        yield name, tree


def number_names(tree: Any) -> list[str]:
    """Such as 'means[0, 1]', in the order of `flatten`."""
    return [
        position(name or "θ", index)
        for name, leaf in named_leaves(tree)
        for index in np.ndindex(np.shape(leaf))
    ]


def flatten(tree: Any) -> Array:
    """All the numbers as one vector."""
    return np.concatenate([np.ravel(leaf) for _, leaf in named_leaves(tree)], dtype=np.float64)


def unflatten(vector: Array, like: Any) -> Any:
    """The inverse of `flatten`: the numbers of `vector` in the shape of `like`."""
    used = 0

    def take(leaf: Any) -> Any:
        nonlocal used
        part = vector[used : used + np.size(leaf)]
        used += np.size(leaf)
        return part.reshape(np.shape(leaf)).copy() if np.ndim(leaf) else float(part[0])

    return tree_map(take, like)


def add(first: Any, second: Any) -> Any:
    """Number by number. Totals that hold an average, as a normal's do, have a method `plus`."""

    def plus(a: Any, b: Any) -> Any:
        return a.plus(b) if hasattr(a, "plus") else np.add(a, b)

    return tree_map(plus, first, second, whole="plus")


def scale(tree: Any, factor: float) -> Any:
    """Number by number. Totals that hold an average have a method `times`."""

    def times(part: Any) -> Any:
        return part.times(factor) if hasattr(part, "plus") else factor * part

    return tree_map(times, tree, whole="plus")


def largest_change(old: Any, new: Any) -> float:
    """The largest difference between matching numbers; NaN if any of them is NaN."""
    # This and `frozen` run at every iteration. On a small model they could cost more than EM.
    if type(old) is np.ndarray:
        steps = abs(new - old).ravel()
        return float(steps[steps.argmax()]) if steps.size else 0.0  # argmax finds a NaN first.
    if isinstance(old, tuple) and len(old) == len(new):
        changes = [*map(largest_change, old, new)]
    else:
        gaps = named_leaves(tree_map(np.subtract, new, old))
        changes = [float(np.abs(gap).max(initial=0.0)) for _, gap in gaps]
    return largest(changes)


def largest(numbers: list[float]) -> float:
    """Unlike `max`, it never hides a NaN."""
    return math.nan if math.isnan(sum(numbers)) else max(numbers or [0.0])


def frozen(tree: Any) -> Any:
    """A read-only snapshot, which nothing that happens to `tree` later can change."""
    if type(tree) is np.ndarray:
        return _frozen_leaf(tree)
    if isinstance(tree, tuple):  # The same kind of tuple, with each part frozen.
        return tuple.__new__(type(tree) if hasattr(tree, "_fields") else tuple, map(frozen, tree))
    snapshot = tree_map(_frozen_leaf, tree)
    return FrozenDict(snapshot) if isinstance(snapshot, dict) else snapshot


def _frozen_leaf(leaf: Any) -> Any:
    if type(leaf) is np.ndarray and not leaf.flags.writeable and leaf.base is None:
        return leaf  # Already frozen, and perhaps too large to copy.
    array = np.array(leaf, np.float64)
    array.setflags(write=False)
    return array if array.ndim else float(array)
