"""What a mixture and a hidden Markov model both do with the members of their family."""

from itertools import combinations
from typing import Any

import numpy as np

from emlib._support import declared
from emlib._support.checks import MOST_CELLS, Array, name_columns
from emlib._support.reading import Labels
from emlib._support.tree import named_leaves, tree_map
from emlib.exponential import Family
from emlib.trace import FitError


def fitted(noun: str, family: Family, kinds: Any, totals: Array, old: Any) -> Any:
    """The M step of the members."""
    held = held_values(kinds)
    members = family._fit(totals, old, held)
    members = members if held is None else declared.imposed(kinds, members)
    if np.count_nonzero(collapsed := family._collapsed(members)):
        k = int(collapsed.argmax())
        onto, remedy = family._collapse(k, members, totals)
        share = f"about {totals[k, 0]:,.0f}" if totals[k, 0] >= 0.5 else "less than 1"
        raise FitError(
            f"{noun} {k} collapsed onto {onto}, holding {share} of the points. The likelihood "
            f"grows without limit there. Make the model with {remedy}, or with fewer {noun}s."
        )
    return members


def refuse_empty(noun: str, counts: Array, least_share: float) -> None:
    if min(listed := counts.tolist()) <= least_share * sum(listed):
        raise FitError(
            f"{noun} {counts.argmin()} is left empty: no observation has any real chance of "
            f"coming from it. Leave the start to the model, or use fewer {noun}s."
        )


def held_values(kinds: Any) -> Any:
    """In the form of the members, with NaN for what is free. None if all is."""
    parts = kinds if isinstance(kinds, tuple) else [kinds]
    if all(kind.held is None for kind in parts):
        return None
    return tree_map(lambda k: np.broadcast_to(np.nan, k.shape) if k.held is None else k.held, kinds)


def refuse_held(family: Family, kinds: Any) -> None:
    if (held := held_values(kinds)) is not None:
        family._refuse_held(held)


def adapted(
    name: str, family: Family, x: Array, counts: Array, columns: Labels, floor: Any, k: int
) -> Family:
    """The family in the units of these data, if it can be fitted to them at all."""
    if np.isnan(x.min()) and (unseen := np.isnan(x[counts > 0]).all(axis=0)).any():
        where = f" in {name_columns(np.flatnonzero(unseen), columns)}" * (x.ndim > 1)
        raise ValueError(f"{name} has only gaps{where}: give only columns that were measured.")
    with np.errstate(under="ignore"):
        family = family._for_data(x, counts, columns, floor)
        family._refuse_data(name, x)
    if k * family._dimension > MOST_CELLS / 5:
        raise ValueError(
            f"That model has about {k * family._dimension:,} parameters, and the limit is "
            f"{MOST_CELLS // 5:,}. Use fewer columns or components, or a diagonal covariance."
        )
    return family


def refuse_too_few(name: str, k: int, x: Array) -> None:
    """Of the first rows, then of all: there are usually enough among the first."""
    for rows in x[: 8 * k], x:
        if (distinct := len({each.tobytes() for each in rows + 0.0})) >= k:
            return
    raise ValueError(
        f"{name} is {k}, but the number of distinct values is only {distinct}: use fewer {name}, "
        "or give more data."
    )


def each_case(name: str, counts: Array) -> Any:
    """Each row's number, as many times as it was seen. Fractions are carried to the next row."""
    if counts.sum() > MOST_CELLS / 5:
        raise ValueError(f"{name} add up to more than {MOST_CELLS // 5:,}, too many to simulate.")
    return np.searchsorted(counts.cumsum(), np.arange(0.5, max(counts.sum(), 1))).clip(
        max=len(counts) - 1
    )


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


def reordered(model: Any, params: Any, order: list[int]) -> Any:
    """Unless what the model holds fixed tells its components apart."""
    moved = tree_map(lambda part: part[order], model.check_params(params))
    if "transition" in dict(named_leaves(moved)):
        moved.transition[:, : len(order)] = moved.transition[:, order]
    try:
        return model.check_params(moved)
    except ValueError:
        return params
