"""Exercises of factor analysis."""

from typing import Any

import numpy as np

from emlib._support.checks import Array
from emlib.exercises._kit import Function, Pick, Value


def _level(count: float, between: float = 1400, within: float = 2450) -> tuple[float, float]:
    variance = 1 / (1 / between + count / within)
    return variance * (1527.5 / between + count * 1620 / within), variance


new_batch = Value(
    solve=lambda: _level(2),
    why="Two yields count for less than five, so this batch is shrunk nearly half-way.",
    hint="Add the prior's precision to that of two yields. The variance is 1 over the sum.",
    slips={
        "This batch has two yields, not five.": lambda: _level(5),
        "Each of the two yields adds its own precision.": lambda: _level(1),
        "You swapped the two variances. The prior's is τ².": lambda: _level(2, 2450, 1400),
        "The mean is right. Give the variance, not its square root.": (
            lambda: (_level(2)[0], _level(2)[1] ** 0.5)
        ),
        "That uses the two yields alone. The prior has a say too.": lambda: (1620, 1225),
    },
    within=1.0,
)


def _arrays(*lists: Any) -> tuple[Array, ...]:
    return tuple(np.array(each, dtype=float) for each in lists)


def _within(counts: Array, means: Array, scatters: Array, m: Array, v: Array) -> Array:
    return scatters + counts * ((means - m) ** 2 + v)


def _pooled(counts: Array, means: Array, scatters: Array, m: Array, v: Array) -> float:
    return float(_within(counts, means, scatters, m, v).sum() / counts.sum())


def _variance_once(counts: Array, means: Array, scatters: Array, m: Array, v: Array) -> float:
    return float(np.sum(scatters + counts * (means - m) ** 2 + v) / counts.sum())


def _both_once(counts: Array, means: Array, scatters: Array, m: Array, v: Array) -> float:
    return float(np.sum(scatters + (means - m) ** 2 + v) / counts.sum())


uneven_batches = Function(
    solve=_pooled,
    cases=[
        _arrays([2, 6], [10, 14], [2, 30], [11, 13.5], [1.5, 0.5]),
        _arrays([1, 3, 8], [5, 2, 4], [0, 6, 9], [4.2, 2.6, 3.9], [0.9, 0.4, 0.2]),
    ],
    why="Every yield has one term in Q, so σ² averages over the yields, not over the batches.",
    hint="Write the yield less the level as (yield − batch mean) + (batch mean − level).",
    slips={
        "You left out the posterior variance, which every yield's term contains.": (
            lambda *batches: _pooled(*batches) - np.average(batches[-1], weights=batches[0])
        ),
        "You gave every batch the same weight. A larger batch has more terms in Q.": (
            lambda *batches: (_within(*batches) / batches[0]).mean()
        ),
        "Divide by the number of yields, not of batches.": (
            lambda *batches: _within(*batches).mean()
        ),
        "You added the posterior variance once for each batch. Every yield's term contains it.": (
            _variance_once
        ),
        "The miss and the posterior variance count once for each yield in the batch.": (_both_once),
    },
)


def _posterior_mean(x: Array, w: Array, psi: Array, prior: float = 1) -> Array:
    seen = ~np.isnan(x)
    weighted = w[seen].T / psi[seen]
    precision = prior * np.eye(w.shape[1]) + weighted @ w[seen]
    return np.asarray(np.linalg.solve(precision, weighted @ x[seen]), dtype=float)


with_gaps = Function(
    solve=lambda x, w, psi: _posterior_mean(x, w, psi),
    cases=[
        _arrays([1, np.nan, 2], [[1], [2], [0.5]], [0.5, 1, 0.25]),
        _arrays(
            [np.nan, -1, 0.5, 2],
            [[0.9, 0.1], [0.7, -0.4], [0.2, 0.8], [0.5, 0.5]],
            [0.2, 0.4, 0.3, 2],
        ),
    ],
    why="Given the factors the columns are independent, so an unseen one just drops out.",
    hint="Keep the rows of W, and the entries of psi and x, that were seen. Then take the E step.",
    slips={
        "A gap filled with 0 is evidence of an average value. Leave it out of V too.": (
            lambda x, w, psi: _posterior_mean(np.nan_to_num(x), w, psi)
        ),
        "You left out the prior's precision, I, so nothing is shrunk.": (
            lambda x, w, psi: _posterior_mean(x, w, psi, 0)
        ),
        "You left out the noise. Divide each column's loadings by its psi.": (
            lambda x, w, psi: _posterior_mean(x, w, psi**0)
        ),
    },
)

from_eigenvalues = Value(
    solve=lambda: (1, 3, 2),
    why="The noise is the mean of the unused eigenvalues, and the loadings supply the rest.",
    hint="Along each kept axis, the squared length and the noise add up to the eigenvalue.",
    slips={
        "Those are the squared lengths. Take their roots.": lambda: (1, 9, 4),
        "The noise supplies part of each eigenvalue. Take it off first.": (
            lambda: (1, 10**0.5, 5**0.5)
        ),
        "The noise is the mean of the unused eigenvalues, not their sum.": (
            lambda: (3, 7**0.5, 2**0.5)
        ),
        "Average over the three unused directions, not over all five.": (
            lambda: (0.6, 9.4**0.5, 4.4**0.5)
        ),
    },
    within=0.011,
)

round_cloud = Pick(
    right="b",
    why="The tangent is multiplied by 0.9 each time, and 0.9 to the 38th power is about tan 1°.",
    slips={
        "a": "That would need a long, thin cloud. What is the ratio of the eigenvalues here?",
        "c": "That is a crawl like a Heywood case's. Here the tangent shrinks by a fixed ratio.",
        "d": "Only a start at 90° is stuck. At 45°, w has a part along each eigenvector.",
    },
)

what_survives = Pick(
    right="d",
    why="It is an entry of W times its transpose, which no rotation changes.",
    slips={
        "a": "Turn the spokes by a right angle. Which factor has alcohol's loading now?",
        "b": "The posterior means turn with the loadings. What does half a turn do to them?",
        "c": "The sum over both factors is fixed, but a quarter turn swaps the two parts.",
    },
)

three_tests = Value(
    solve=lambda: 1 - np.array([0.6 * 0.7 / 0.35, 0.6 * 0.35 / 0.7, 0.7 * 0.35 / 0.6]),
    why="No variance is negative, so the best real fit has the first at 0: a Heywood case.",
    hint="Each correlation is a product of two loadings. Multiply two, and divide by the third.",
    slips={
        "Those are the squared loadings. The noise is what they leave of a variance of 1.": (
            lambda: (1.2, 0.3, 0.7 * 0.35 / 0.6)
        ),
        "Take the squared loading from 1, not the loading.": (
            lambda: 1 - np.sqrt([1.2, 0.3, 0.7 * 0.35 / 0.6])
        ),
        "That is where EM is heading. The question asks for the exact match, possible or not.": (
            lambda: (0, 0.64, 0.51)
        ),
    },
    within=0.011,
)
