"""Putting a fit's components, or its states, in another order."""

from itertools import combinations
from typing import Any

from emlib._support.checks import Array
from emlib._support.tree import tree_map


def best_order(overlap: Array) -> list[int]:
    """For each row a column of its own, such that no exchange of two gives more overlap."""
    order, improved = list(range(len(overlap))), True
    while improved:
        improved = False
        for i, j in combinations(range(len(order)), 2):
            a, b = order[i], order[j]
            if overlap[i, b] + overlap[j, a] > (1 + 1e-9) * (overlap[i, a] + overlap[j, b]):
                order[i], order[j], improved = b, a, True
    return order


def permuted(params: Any, order: list[int]) -> Any:
    moved = tree_map(lambda part: part[order], params)
    if hasattr(moved, "transition"):
        moved.transition[:, : len(order)] = moved.transition[:, order]
    return moved


def reordered(model: Any, params: Any, order: list[int]) -> Any:
    """Unless what the model holds fixed tells its components apart."""
    moved = permuted(model.check_params(params), order)
    try:
        return model.check_params(moved)
    except ValueError:
        return params
