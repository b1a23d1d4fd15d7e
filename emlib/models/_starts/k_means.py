"""k-means, as a source of starts. Points are rows, and `counts` weights them."""

from typing import Any

import numpy as np

from emlib._support.checks import Array


def seeds(points: Array, k: int, rng: np.random.Generator, counts: Any = 1) -> Array:
    """k-means++ (Arthur and Vassilvitskii): a point far from those before is likelier."""
    chosen = [points[rng.integers(len(points))]]
    distances = np.full(len(points), np.inf)
    while len(chosen) < k:
        distances = np.minimum(distances, ((points - chosen[-1]) ** 2).sum(axis=1))
        odds = counts * distances + 1e-290
        chosen.append(points[rng.choice(len(points), p=odds / odds.sum())])
    return np.array(chosen)


def nearest(points: Array, means: Array) -> Any:
    return ((means**2).sum(axis=1) - 2 * points @ means.T).argmin(axis=1)


def k_means(points: Array, k: int, rng: np.random.Generator, runs: int, counts: Any = 1) -> Array:
    """The centres of the best of a few runs, in order of the first column."""
    found = [lloyd(points, seeds(points, k, rng, counts), counts) for _ in range(runs)]
    best, _ = min(found, key=lambda run: np.sum(counts * ((points - run[0][run[1]]) ** 2).sum(1)))
    return best[np.lexsort(best.T[::-1])]


def lloyd(points: Array, means: Array, counts: Any) -> tuple[Array, Any]:
    """Move each mean to the middle of the points nearest to it. Returns them, and whose each is."""
    for _ in range(15):
        groups = nearest(points, means)
        shares = (groups == np.arange(len(means))[:, None]) * 1.0 * counts
        sizes, before = shares.sum(axis=1, keepdims=True), means
        means = np.where(sizes > 0, shares @ points / np.where(sizes > 0, sizes, 1), means)
        if np.array_equal(means, before):
            break
    return means, groups
