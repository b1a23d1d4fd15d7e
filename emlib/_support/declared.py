"""What follows from a declaration: a tuple or a dict of kinds, in the form of the parameters."""

from collections.abc import Callable, Mapping
from functools import wraps
from inspect import signature
from typing import Any, TypeVar

import numpy as np

from emlib._support.checks import Array, as_array, as_parts
from emlib._support.kinds import Kind
from emlib._support.tree import largest, named_leaves, tree_map

Result = TypeVar("Result")


def any_form_of_params(method: Callable[..., Result]) -> Callable[..., Result]:
    """Let a method that is called by hand take `params`, its last argument, as `em` takes a start.

    Parameters that a driver or a step made are already in the model's own form, and go straight in.
    """

    @wraps(method)
    @np.errstate(under="ignore", over="ignore")  # Far out, a density is 0 and its log −∞.
    def with_tidy_params(model: Any, *arguments: Any, **named: Any) -> Result:
        if named:
            arguments = signature(method).bind(model, *arguments, **named).args[1:]
        return method(model, *arguments[:-1], tidied(model, arguments[-1]))

    return with_tidy_params


def tidied(model: Any, params: Any) -> Any:
    return params if has_form(model.parameters, params) else model.check_params(params)


class Declared:
    """Four optional methods, for a model that declares its `parameters`."""

    parameters: Any

    def check_params(self, params: Any) -> Any:
        """The parameters as float64 and in the model's form, or a ValueError."""
        return checked(self.parameters, "start", params)

    def to_free(self, params: Any) -> Array:
        """An unconstrained vector: the coordinates of each part in turn, without what is fixed."""
        return to_free(self.parameters, tidied(self, params))

    def from_free(self, vector: Array) -> Any:
        """The inverse of `to_free`."""
        return from_free(self.parameters, vector)

    def change(self, old: Any, new: Any) -> float:
        """The size of a step."""
        return step(self.parameters, old, new)


def declaration(model: Any) -> Any:
    """None unless `parameters` is one, for a model may use that name for something else."""
    kinds = getattr(model, "parameters", None)
    leaves = [isinstance(leaf, Kind) for _, leaf in named_leaves(kinds)]
    return kinds if leaves and all(leaves) else None


def has_form(kinds: Any, value: Any) -> bool:
    """Whether `value` already has the declared type of tuple, and arrays with the right axes."""
    if isinstance(kinds, Kind):
        axes = 0 if isinstance(value, float) else getattr(value, "ndim", None)
        return axes == len(kinds.shape)
    return (
        type(value) is type(kinds) and isinstance(kinds, tuple) and all(map(has_form, kinds, value))
    )


def checked(kinds: Any, name: str, value: Any) -> Any:
    if isinstance(kinds, Kind):
        return kinds.check(name, value)
    keys: Any = (
        [*kinds] if isinstance(kinds, Mapping) else getattr(kinds, "_fields", range(len(kinds)))
    )
    named = hasattr(kinds, "_fields")
    parts = [
        checked(getattr(kinds, key), f"{name}.{key}", part)
        if named
        else checked(kinds[key], f"{name}[{key!r}]", part)
        for key, part in zip(keys, as_parts(name, value, keys), strict=True)
    ]
    if isinstance(kinds, Mapping):
        return dict(zip(keys, parts, strict=True))
    return type(kinds)(*parts) if named else tuple(parts)


def to_free(kinds: Any, params: Any) -> Array:
    parts = named_leaves(tree_map(lambda kind, value: kind.to_free(value), kinds, params))
    return np.concatenate([part for _, part in parts], axis=-1)


def from_free(kinds: Any, vector: Any) -> Any:
    if isinstance(kinds, Kind):
        return kinds.from_free(np.atleast_1d(vector))
    leaves = [kind for _, kind in named_leaves(kinds)]
    if any(None in kind.shape for kind in leaves):
        raise ValueError("parameters has several parts, so give each its whole shape, not None.")
    ends = np.cumsum([kind.size() for kind in leaves])
    if np.shape(vector)[-1:] != (ends[-1],):
        as_array("vector", vector, (ends[-1],))
    pieces = iter(np.split(np.asarray(vector, dtype=float), ends[:-1], axis=-1))
    return tree_map(lambda kind: kind.from_free(next(pieces)), kinds)


def step(kinds: Any, old: Any, new: Any) -> float:
    if isinstance(kinds, Kind):
        return kinds.step(old, new)
    if isinstance(kinds, tuple):
        return largest([*map(step, kinds, old, new)])
    return largest([step(kind, old[key], new[key]) for key, kind in kinds.items()])


def holding(kinds: Any, fixed: Any) -> Any:
    """The declaration with some values held. A part is known by its own name, or its whole path."""
    paths = [path for path, _ in named_leaves(kinds)]
    names = {path.rpartition(".")[2]: path for path in paths}
    if not isinstance(fixed, Mapping | None):
        raise ValueError(f"fixed must map some of {[*names]} to values, with None for a free one.")
    held: dict[str, Any] = {}
    for name, values in (fixed or {}).items():
        inside = [path for path in paths if path.startswith(f"{name}.")]
        if inside:
            parts = as_parts(f"fixed[{name!r}]", values, [p.partition(".")[2] for p in inside])
            held |= dict(zip(inside, parts, strict=True))
        elif name in paths or name in names:
            held[name if name in paths else names[name]] = values
        else:
            raise ValueError(f"fixed names {name!r}: choose from {[*names]}.")
    in_turn = iter(paths)

    def hold(kind: Kind) -> Kind:
        values = held.get(path := next(in_turn))
        return kind if values is None else kind.holding(f"fixed[{path!r}]", values)

    return tree_map(hold, kinds)


def imposed(kinds: Any, params: Any) -> Any:
    if isinstance(kinds, Kind):
        return kinds.impose(params)
    return type(kinds)(*map(imposed, kinds, params))


def held_values(kinds: Any) -> Any:
    """In the form of the parameters, with NaN for what is free. None if all is."""
    if all(kind.held is None for _, kind in named_leaves(kinds)):
        return None
    return tree_map(
        lambda kind: np.broadcast_to(np.nan, kind.shape) if kind.held is None else kind.held, kinds
    )
