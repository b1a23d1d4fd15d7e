"""Whether an estimate lies on the edge of its model, where it has no standard error."""

import inspect
import math
from contextlib import suppress
from typing import Any

import numpy as np

from emlib._judge.criteria import coordinates, height
from emlib._support.checks import Array
from emlib._support.declared import declaration
from emlib._support.protocol import optional
from emlib._support.tree import flatten, named_leaves, number_names, tree_map
from emlib.trace import FitError


def heading_for_the_boundary(model: Any, params: Any) -> int | None:
    """Which number is, if any. EM creeps there without arriving, and a leap on loses nothing."""
    to_free, from_free = coordinates(model, params)
    here, top = np.ravel(to_free(params)), height(model, params)
    before, leaps = _edge_distances(model, params), []
    if optional(model, "m_step"):
        step = np.ravel(to_free(model.m_step(model.e_step(params)[0], params))) - here
        leaps = [(5 * step / abs(step).max(), -1e-7)] if 1e-9 < abs(step).max() < math.inf else []
    leaps += [(axis * way, 1e-9) for axis in np.eye(len(here)) for way in (-5, 5)]
    for leap, gain in leaps:
        with suppress(ValueError, ArithmeticError, FitError):
            near, far = from_free(here + leap), from_free(here + 2 * leap)
            # In a coordinate with units, 5 may be no leap at all, so ask that it nears an edge.
            nearing = _edge_distances(model, near) < before / 20
            if nearing.any() and top + gain <= height(model, near) <= height(model, far) + 1e-7:
                return int(np.where(nearing, before, math.inf).argmin())
    return None


def limits(model: Any, params: Any) -> tuple[Array, Array]:
    """The least and the most that each number may be. Without a declaration, a guess: 0 and 1."""
    if (kinds := declaration(model)) is None:
        return np.zeros_like(flatten(params)), np.ones_like(flatten(params))

    def of(side: int) -> Array:
        return flatten(tree_map(lambda k, p: k.sized(np.shape(p)).limits()[side], kinds, params))

    return of(0), of(1)


def held(model: Any, params: Any) -> Any:
    """Which numbers the model itself fixes, such as the zeros of a diagonal matrix."""
    to_free, from_free = coordinates(model, params)
    size = np.size(to_free(params))
    return flatten(from_free(np.linspace(0.3, 0.7, size))) == flatten(
        from_free(np.cos(range(size)))
    )


def _edge_distances(model: Any, params: Any) -> Array:
    numbers, (low, high) = flatten(params), limits(model, params)
    return np.minimum(abs(numbers - low), abs(high - numbers))


def stuck(model: Any, params: Any, refits: Any) -> tuple[str, ...]:
    """The names of the numbers that are all but on an edge, and that no refit took away from it."""
    low, high = limits(model, params)
    distances = _edge_distances(model, params)
    farthest = np.minimum(abs(refits - low), abs(high - refits)).max(axis=0)
    # A number may be tiny and sound, but then some refits lie further out.
    near = distances < 1e-4
    there = near & (farthest <= distances)
    # Or a refit set off, too slowly to get anywhere. Then ask the likelihood, if the model can say.
    if (near & ~there).any() and optional(model, "to_free"):
        with suppress(FitError), np.errstate(all="ignore"):
            if (k := heading_for_the_boundary(model, params)) is not None:
                there |= near & np.isclose(distances, distances[k], rtol=1e-3, atol=0)
    return tuple(name for name, each in zip(number_names(params), there, strict=True) if each)


def on_the_boundary(model: Any, params: Any, k: int | None = None) -> ValueError:
    """Number k is on its way there. By default, the nearest to an edge is named."""
    distances = np.where(held(model, params), math.inf, _edge_distances(model, params))
    named, k = k is not None or distances.min() < 1e-3, int(distances.argmin()) if k is None else k
    numbers, (low, high) = flatten(params), limits(model, params)
    edge = low[k] if abs(numbers[k] - low[k]) <= abs(high[k] - numbers[k]) else high[k]
    there = distances[k] <= 1e-12 * abs(edge)
    where = f": {number_names(params)[k]} is {edge:g}{'' if there else ', or all but'}"
    advice = ["Use a prior or a smaller model."]
    if named and any("fixed" in inspect.signature(c).parameters for c in type(model).__mro__[:-1]):
        advice = [
            f"For the others' errors, hold it there: make the model with {_hold(params, k, edge)}."
        ]
    if optional(model, "simulated") and len(numbers) > 1:
        advice.append("emlib.bootstrap(model, params, 200) shows how far the other numbers vary.")
    return ValueError(
        f"The estimate lies on the boundary of the model{where * bool(named)}. The likelihood has "
        f"no rounded peak there, so there are no standard errors. {' '.join(advice)}"
    )


def _hold(params: Any, k: int, edge: float) -> str:
    """The argument `fixed` for number k, and for those in its part that are as near the edge."""
    for name, leaf in named_leaves(params):
        if k < np.size(leaf):
            near = abs(leaf - edge) <= max(abs(np.ravel(leaf)[k] - edge), 1e-6 * (edge or 1))
            return f"fixed={ {name: np.where(near, float(edge), None).tolist()} }"  # type: ignore[call-overload]
        k -= np.size(leaf)
    raise IndexError(k)
