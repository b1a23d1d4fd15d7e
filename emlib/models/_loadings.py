"""The linear algebra of factor analysis. Nothing here is d × d unless the data are taller."""

from typing import NamedTuple

import numpy as np

from emlib._support.checks import EPSILON, Array

_SWEEPS = 40
_SPARE_AXES = 10  # Carried along, so that the wanted ones settle quickly.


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


@np.errstate(under="ignore")
def principal(root: Array, k: int, least: Array, spherical: bool) -> tuple[Array, Array]:
    """Loadings and noise near a maximum, for the covariance rootᵀ root.

    Given the noise, the best loadings are principal axes. Each sweep improves the axes by one
    power step, and then gives the noise whatever variance they leave.
    """
    variances, d = np.einsum("ij,ij->j", root, root), root.shape[1]
    noise = np.ones(d)
    sketch = np.random.default_rng(0).standard_normal((min(k + _SPARE_AXES, d), len(root))) @ root
    for _ in range(2):
        sketch = np.linalg.qr(root @ sketch.T)[0].T @ root
    for _ in range(_SWEEPS):
        scaled = sketch / noise
        values, vectors = np.linalg.eigh(scaled @ sketch.T)
        values, axes = np.maximum(values[::-1][:k], EPSILON), vectors[:, ::-1][:, :k].T @ sketch
        if spherical:
            left = (variances.sum() - noise[0] * values.sum()) / (d - k)
            new = np.maximum(left, least)
            values = values * noise[0] / new[0]
        # A factor with no loadings at all would keep none under EM.
        w = axes.T * np.sqrt(np.maximum(1 - 1 / values, 1e-6))
        if not spherical:
            new = np.maximum(variances - (w**2).sum(axis=1), least)
        settled, noise = (abs(new - noise) <= 1e-9 * new + 64 * EPSILON).all(), new
        if settled:
            break
        if len(sketch) < len(root):
            sketch = np.linalg.qr(root @ scaled.T)[0].T @ root
    return w * np.where(w[abs(w).argmax(axis=0), range(w.shape[1])] < 0, -1, 1), noise


def towards(w: Array, target: Array) -> Array:
    """The rotation or reflection R that brings w R nearest to `target` (Procrustes)."""
    left, _, right = np.linalg.svd(w.T @ target)
    return np.asarray(left @ right)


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
