"""Out of a poor maximum by merging two components and splitting a third (Ueda and others, 2000)."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from emlib._support.checks import Array, Indices
from emlib.models._starts.k_means import k_means, nearest
from emlib.models._starts.trials import best_of


def improved(
    model: Any, found: tuple[Any, Any], others: Callable[[Any], Iterator[Any]], iterations: int
) -> tuple[Any, Any]:
    """From a start and where it ends: a better such pair, for as long as `others(end)` has one."""
    start, end = found
    for _ in range(6):
        winner, further = best_of(model, [end, *others(end)], iterations)
        if winner is end:
            break
        start, end = winner, further
    return start, end


def regrouped(
    shares: Array, counts: Array, merit: Array, points: Array, rng: np.random.Generator
) -> Iterator[Indices]:
    """Groups with the two that overlap most merged, and one of the lowest average `merit` split."""
    weighted = shares * counts
    sizes = weighted.sum(axis=1) + 1e-300
    overlap = np.triu(weighted @ shares.T / np.minimum.outer(sizes, sizes), 1)
    if overlap.max() < 0.02:
        return
    keeps, spare = np.unravel_index(overlap.argmax(), overlap.shape)
    merged = shares.argmax(axis=0)
    merged[merged == spare] = keeps
    worst = [k for k in np.argsort(weighted @ merit / sizes) if k not in (keeps, spare)]
    for k in [*worst[:3], keeps]:
        if len(members := np.flatnonzero(merged == k)) > 3:
            for half in _halves(points[members], rng):
                groups = merged.copy()
                groups[members[half]] = spare
                yield groups


def _halves(points: Array, rng: np.random.Generator) -> Iterator[Any]:
    """One side of a group; and its core, for a narrow component inside a wide one."""
    yield nearest(points, k_means(points, 2, rng, 2)) == 1
    some = points[:: 1 + len(points) // 200]
    distances = (some**2).sum(axis=1)[:, None] + (some**2).sum(axis=1) - 2 * some @ some.T
    densest = some[np.quantile(distances, 0.25, axis=1).argmin()]
    from_there = ((points - densest) ** 2).sum(axis=1)
    yield from_there <= np.quantile(from_there, 0.25)
