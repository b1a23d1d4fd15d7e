"""The default start of a factor analysis: its maximum, found without EM's crawl.

Given the noise, the best loadings are principal axes, so the search is over the noise alone. The
covariance comes as a root, with rootᵀ root = S, so that nothing is d × d for a wide table.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emlib._support.checks import EPSILON, Array
from emlib.models._factor_gaps import GappyRows
from emlib.models._factor_table import Rows

_SWEEPS, _NEWTON_STEPS, _FILLINGS = 40, 100, 300
_SPARE_AXES = 10  # Carried along, so that the wanted ones settle quickly.
_MOST_SEARCHED, _MOST_POLISHED = 100, 500  # Columns. A step of Newton's costs k d³.
_CLEAR_GAP = 20  # An axis this many times as long as the next has no rival.
_ROUGH_LEAST = 1e-4  # Near enough to 0 for comparing one maximum with another.


class Guess(NamedTuple):
    loadings: Array
    noise: Array
    misfit: float  # −2 log-likelihood / n, less a constant
    settled: bool
    gap: float  # The variance along the last axis that is used, over that along the next


@np.errstate(under="ignore")
def best_with(
    rows: Rows, gappy: GappyRows | None, k: int, least: Array, spherical: bool
) -> tuple[Array, Array, Array]:
    """The mean, the loadings and the noise of the highest maximum that can be found.

    With gaps this is an EM of its own, whose M step is the search: at first, and again once the
    gaps have settled, among all maxima, and otherwise near the last one.
    """
    w, noise = _best(_root(rows), k, least, spherical)
    height, searched_again = -np.inf, False
    for _ in range(_FILLINGS if gappy else 0):
        assert gappy
        before, (rows, height) = height, gappy.completed(rows.mean, w, noise)
        if (at_rest := height - before < 1e-8) and searched_again:
            break
        root, searched_again = _root(rows), searched_again or at_rest
        if at_rest or spherical:
            w, noise = _best(root, k, least, spherical)
        else:
            w, noise, *_ = _by_newton(root, k, noise, least, tol=1e-12)
    return rows.mean, w, noise


def _root(rows: Rows) -> Array:
    return np.asarray((rows.x - rows.mean) / np.sqrt(len(rows.x)))


def _best(root: Array, k: int, least: Array, spherical: bool) -> tuple[Array, Array]:
    d = root.shape[1]
    guess = _by_turns(root, k, np.ones(d), least, spherical)
    if not (spherical or (guess.settled and guess.gap > _CLEAR_GAP)):
        if len(root) > d:
            root = np.asarray(np.linalg.qr(root, mode="r"))
        guess = _searched(root, k, least, guess)
    w = guess.loadings
    return w * np.where(w[abs(w).argmax(axis=0), range(k)] < 0, -1, 1), guess.noise


def _searched(root: Array, k: int, least: Array, first: Guess) -> Guess:
    d, rough = root.shape[1], np.maximum(least, _ROUGH_LEAST)
    # With factors to spare, even a small group of columns that agree closely gets a small noise.
    generous = _by_turns(root, max(k, min(k + _SPARE_AXES, len(root) // 2)), np.ones(d), rough)
    if d <= _MOST_SEARCHED:
        noises = first.noise, generous.noise, *_varied(generous.noise)
        guesses = [_by_newton(root, k, noise, rough, tol=1e-6) for noise in noises]
    else:
        guesses = [first, _by_turns(root, k, generous.noise, least)]
    winner = min(guesses, key=lambda guess: guess.misfit)
    if d <= _MOST_SEARCHED or (d <= _MOST_POLISHED and not winner.settled):
        return _by_newton(root, k, winner.noise, least, tol=0)
    return winner


def _varied(noise: Array) -> Iterator[Array]:
    """Rival maxima differ in which columns have almost no noise. Wider tables have fewer rivals."""
    d, rng = len(noise), np.random.default_rng(0)
    count = min(12, 8000 // d**2)
    for j in np.argsort(noise)[:count]:
        yield np.where(np.arange(d) == j, 0.01 * noise, 1.0)
    for _ in range(count):
        yield rng.uniform(0.1, 1, d) ** 2


def _by_turns(root: Array, k: int, noise: Array, least: Array, spherical: bool = False) -> Guess:
    """Each sweep improves the axes by one power step, and gives the noise what they leave."""
    variances, d = np.einsum("ij,ij->j", root, root), root.shape[1]
    sketch = np.random.default_rng(0).standard_normal((min(k + _SPARE_AXES, d), len(root))) @ root
    for _ in range(2):
        sketch = np.linalg.qr(root @ (sketch / noise).T)[0].T @ root
    for _ in range(_SWEEPS):
        scaled = sketch / noise
        spectrum, vectors = np.linalg.eigh(scaled @ sketch.T)
        spectrum = np.maximum(spectrum[::-1], EPSILON)
        values, axes = spectrum[:k], vectors[:, ::-1][:, :k].T @ sketch
        used = np.maximum(values, 1)
        misfit = (np.log(noise) + variances / noise).sum() + (np.log(used) + 1 - used).sum()
        if spherical:
            new = np.maximum((variances.sum() - noise[0] * values.sum()) / (d - k), least)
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
    return Guess(w, noise, misfit, bool(settled), spectrum[k - 1] / spectrum[k])


class _Axes:
    """The principal axes in units of some noise, and the misfit of the best loadings for it."""

    def __init__(self, root: Array, k: int, noise: Array) -> None:
        # The eigenvalues of the covariance itself would lose twice as many digits.
        _, lengths, axes = np.linalg.svd(root / np.sqrt(noise))
        self.noise, self.axes, self.values = noise, axes.T, np.zeros(len(noise))
        self.values[: len(lengths)] = lengths**2
        self.used = used = np.count_nonzero(self.values[:k] > 1)
        explained, left = self.values[:used], self.values[used:]
        self.misfit = float(np.log(noise).sum() + (np.log(explained) + 1).sum() + left.sum())

    def derivatives(self) -> tuple[Array, Array]:
        """The gradient and the Hessian of the misfit, with respect to the log of the noise."""
        others, left = self.axes[:, self.used :], self.values[self.used :]
        hessian = ((others * left) @ others.T) * (others @ others.T)
        for axis, value in zip(self.axes.T[: self.used], self.values, strict=False):
            turning = (left - 1) * (left + value) / np.minimum(left - value, -1e-12)
            hessian += ((others * turning) @ others.T) * (axis[:, None] * axis)
        return others**2 @ (1 - left), hessian


def _by_newton(root: Array, k: int, noise: Array, least: Array, tol: float) -> Guess:
    """A noise that is heading for 0 shrinks by a factor of e in a step, and so soon gets there."""
    here = _Axes(root, k, np.maximum(noise, least))
    for _ in range(_NEWTON_STEPS):
        gradient, hessian = here.derivatives()
        free = (here.noise > least) | (gradient < 0)
        step = np.zeros(len(noise))
        step[free] = _downhill(gradient[free], hessian[free][:, free])
        if settled := abs(step).max() < 1e-10 or -gradient @ step < tol:
            break
        step /= max(abs(step).max() / 2, 1)
        for halvings in range(20):
            there = _Axes(root, k, np.maximum(here.noise * np.exp(step / 2**halvings), least))
            if there.misfit <= here.misfit + 1e-10:  # Less is rounding.
                break
        else:
            break
        here = there
    lengths = np.sqrt(np.maximum(here.values[:k] - 1, 1e-6))
    w = np.sqrt(here.noise)[:, None] * here.axes[:, :k] * lengths
    return Guess(
        w, here.noise, here.misfit, bool(settled), here.values[k - 1] / (here.values[k] + EPSILON)
    )


def _downhill(gradient: Array, hessian: Array) -> Array:
    """Newton's step, with every curvature taken as positive, so that it leaves a saddle."""
    units = np.sqrt(abs(hessian.diagonal()) + abs(gradient) + 1e-14)
    curvatures, directions = np.linalg.eigh(hessian / units / units[:, None])
    along = (gradient / units) @ directions / np.maximum(abs(curvatures), 1e-6)
    return -(directions @ along) / units
