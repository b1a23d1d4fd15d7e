"""The linear algebra of factor analysis. Nothing here is d × d unless the data are taller."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from emlib._support.checks import Array


class Posterior(NamedTuple):
    covariance: Array  # Of z given x: V = (I + Wᵀ Ψ⁻¹ W)⁻¹
    gain: Array  # Ψ⁻¹ W V, so that E[z | x] = (x − mean) @ gain
    log_determinant: float  # Of the rows' covariance, W Wᵀ + Ψ


def posterior(w: Array, noise: Array) -> Posterior:
    """What is the same for every row, in the posterior of its factors."""
    widths = np.sqrt(noise)[:, None]
    # Inverting I + WᵀΨ⁻¹W itself would lose twice as many digits when some noise is tiny.
    left, sizes, right = np.linalg.svd(w / widths, full_matrices=False)
    precisions = 1 + sizes**2
    gain = (left * (sizes / precisions)) @ right / widths
    covariance = (right.T / precisions) @ right
    return Posterior(covariance, gain, np.log(noise).sum() + np.log(precisions).sum())


def towards(w: Array, target: Array) -> Array:
    """The rotation or reflection R that brings w R nearest to `target` (Procrustes)."""
    left, _, right = np.linalg.svd(w.T @ target)
    return np.asarray(left @ right)


def varimax(w: Array, tries: int = 0) -> Array:
    """The R for which the squares of w R vary most, with each row scaled to length 1 (Kaiser).

    It climbs from no rotation at all, and from `tries` random ones.
    """
    w = w / np.maximum(np.linalg.norm(w, axis=1, keepdims=True), 1e-150)
    k, rng = w.shape[1], np.random.default_rng(0)
    starts = [np.eye(k), *(np.linalg.qr(rng.normal(size=(k, k)))[0] for _ in range(tries))]
    ends = [_varimax_from(w, start) for start in starts]
    return max(ends, key=lambda rotation: ((w @ rotation) ** 2).var(axis=0).sum().round(10))


def _varimax_from(w: Array, rotation: Array) -> Array:
    """Each pair of factors has a best angle in closed form. Turn the pairs until none moves."""
    rotation = rotation.copy()
    for _ in range(1000):
        largest = 0.0
        for pair in map(list, combinations(range(len(rotation)), 2)):
            doubled = (w @ rotation[:, pair] @ [1, 1j]) ** 2
            angle = np.angle(((doubled - doubled.mean()) ** 2).sum()) / 4
            cos, sin = np.cos(angle), np.sin(angle)
            rotation[:, pair] = rotation[:, pair] @ [[cos, -sin], [sin, cos]]
            largest = max(largest, abs(angle))
        if largest < 1e-12:
            break
    return rotation


def anchors(w: Array) -> list[int]:
    """A row for each factor, each as far as can be from the span of those before it."""
    chosen: list[int] = []
    for _ in range(w.shape[1]):
        lengths = (w**2).sum(axis=1)
        lengths[chosen] = -1
        chosen.append(row := int(lengths.argmax()))
        w = w - np.outer(w @ w[row], w[row]) / (lengths[row] or 1)
    return chosen


def triangular(square: Array) -> Array:
    """The R that makes square R lower triangular, with no negative on its diagonal."""
    rotation, triangle = np.linalg.qr(square.T)
    return np.asarray(rotation * np.where(triangle.diagonal() < 0, -1, 1))
