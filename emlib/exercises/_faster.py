"""Exercises of faster EM."""

from functools import cache

import numpy as np

from emlib._support.checks import Array
from emlib.acceleration import squarem
from emlib.drivers import em
from emlib.exercises._kit import Function, Pick, Value
from emlib.models import PoissonMixture

_JACOBIAN = np.array([[0.8, 0.3], [0.075, 0.8]])


def _iterations(factor: float, shrink: float = 1e-3) -> float:
    return float(np.log(shrink) / np.log(factor))


three_digits = Value(
    solve=lambda: _iterations(np.linalg.eigvals(_JACOBIAN).real.max()),
    why="The largest eigenvalue sets the pace, and it is larger than any entry of the matrix.",
    hint="Find the largest eigenvalue ρ, and solve ρⁿ = 0.001 for n.",
    slips={
        "0.8 is an entry of the Jacobian. You need an eigenvalue.": lambda: _iterations(0.8),
        "That is the smaller eigenvalue, whose error is soon gone. The other sets the pace.": (
            lambda: _iterations(np.linalg.eigvals(_JACOBIAN).real.min())
        ),
        "That gains one digit. A factor of 1000 is three.": (
            lambda: _iterations(np.linalg.eigvals(_JACOBIAN).real.max(), 0.1)
        ),
    },
    within=1,
)

_FIRST, _STEP, _RATIO = 2.0, 0.1, 0.09 / 0.1

limit = Value(
    solve=lambda: _FIRST + _STEP / (1 - _RATIO),
    why="Three estimates stand in for dozens of iterations, if the ratio holds.",
    hint="Find the two steps and their ratio ρ. All the steps add up to the first over 1 − ρ.",
    slips={
        "That is only the next estimate. Add up all the steps to come.": (
            lambda: _FIRST + _STEP * (1 + _RATIO + _RATIO**2)
        ),
        "That is the distance from the first estimate. Add it to that estimate.": (
            lambda: _STEP / (1 - _RATIO)
        ),
        "You counted two steps twice. The sum that begins with the first step starts from 2.00.": (
            lambda: 2.19 + _STEP / (1 - _RATIO)
        ),
        "You counted one step twice. Start each sum from the estimate before its first step.": (
            lambda: 2.1 + _STEP / (1 - _RATIO)
        ),
        "ρ is the ratio of the steps, not of the estimates.": (
            lambda: _FIRST + _STEP / (1 - 2.19 / 2.1)
        ),
    },
    within=0.005,
)

shortest = Function(
    solve=lambda u, v: -(u @ v) / (v @ v),
    cases=[
        (np.array([2.0, 1.0]), np.array([-0.2, -0.5])),
        (np.array([0.3, -1.0, 0.5]), np.array([-0.1, 0.05, -0.2])),
    ],
    why="Along one eigenvector this is 1 / (1 − ρ) too. Otherwise it is the more cautious jump.",
    hint="Expand (u + αv)·(u + αv), and set its derivative in α to zero.",
    slips={
        "Mind the sign: v points against u, and α should come out positive.": (
            lambda u, v: (u @ v) / (v @ v)
        ),
        "That is the chapter's length. It equals the one you want only if u and v are parallel.": (
            lambda u, v: np.linalg.norm(u) / np.linalg.norm(v)
        ),
        "That makes u + αv perpendicular to u. The shortest one is perpendicular to v.": (
            lambda u, v: -(u @ u) / (u @ v)
        ),
        "Differentiating α² v·v gives a factor of 2 as well.": lambda u, v: -2 * (u @ v) / (v @ v),
        "One α serves all the parameters. Use dot products, u @ v.": lambda u, v: -u / v,
    },
)

_CALLS = PoissonMixture(range(12), 2, [1013, 2261, 2578, 2005, 1195, 582, 241, 87, 28, 8, 2, 1])


@cache
def _weights(accelerated: bool) -> Array:
    weights, rates = (squarem if accelerated else em)(_CALLS).params
    return np.asarray(weights[np.argsort(rates)])


calls = Value(
    solve=lambda: _weights(True)[0],
    why="Plain EM gives up after 10,000 iterations, with the second decimal still wrong.",
    hint="Fit two Poissons with the minutes as frequencies, and check that the run converged.",
    slips={
        "That is the mixing weight of the busier component.": lambda: _weights(True)[1],
        "That is where plain EM ran out of iterations. Look at trace.stop.": (
            lambda: _weights(False)[0]
        ),
    },
    within=0.001,
)

step_sizes = Pick(
    right="c",
    why="For large t it behaves as 10 / t: the sum is infinite, and that of the squares is finite.",
    slips={
        "a": "The newest batch always makes up a hundredth of the average. Does its noise fade?",
        "b": "These shrink, and their sum is infinite. But what do their squares add up to?",
        "d": "The squares have a finite sum. So do the step sizes themselves: how far can we go?",
    },
)


def _blend(old: Array, new: Array, step: float) -> Array:
    return (1 - step) * old + step * new


online_means = Function(
    solve=lambda counts, sums, x, r, step: (
        _blend(sums, x @ r, step) / _blend(counts, r.sum(axis=0), step)
    ),
    cases=[
        (
            np.array([1.0, 1.0]),
            np.array([1.0, 4.0]),
            np.array([0, 5]),
            np.array([[0.9, 0.1], [0.3, 0.7]]),
            0.25,
        ),
        (
            np.array([0.5, 2.5]),
            np.array([1.0, 9.0]),
            np.array([1, 2, 7]),
            np.array([[0.8, 0.2], [0.6, 0.4], [0.1, 0.9]]),
            0.4,
        ),
    ],
    why="Online EM averages the sufficient statistics, and only then takes the usual M step.",
    hint="Find the batch's expected counts and sums, blend each with the old one, then divide.",
    slips={
        "You blended the means. Blend the counts and the sums, and divide afterwards.": (
            lambda counts, sums, x, r, step: _blend(sums / counts, x @ r / r.sum(axis=0), step)
        ),
        "The step size multiplies the new batch, and 1 − step the old average.": (
            lambda counts, sums, x, r, step: (
                _blend(x @ r, sums, step) / _blend(r.sum(axis=0), counts, step)
            )
        ),
        "That is the M step on this batch alone. Blend its statistics with the old ones.": (
            lambda counts, sums, x, r, step: x @ r / r.sum(axis=0)
        ),
        "The counts need blending too.": (
            lambda counts, sums, x, r, step: _blend(sums, x @ r, step) / counts
        ),
    },
)


def _pooled(counts: Array, means: Array, variances: Array) -> float:
    gaps = means - np.average(means, weights=counts)
    return float(np.average(variances + gaps**2, weights=counts))


pooled_variance = Function(
    solve=_pooled,
    cases=[
        (np.array([1.0, 3.0]), np.array([0.0, 4.0]), np.array([1.0, 2.0])),
        (np.array([5, 2.5, 0.5]), np.array([-1.0, 2.0, 6.0]), np.array([0.5, 1.0, 3.0])),
        (np.array([1.0, 3.0]), np.array([1e9, 1e9 + 4]), np.array([1.0, 2.0])),
    ],
    why="That is the variance within the shards plus that between them, with no large square.",
    hint="A shard's mean squared distance from the overall mean is its variance plus the square "
    "of its mean's distance. Subtract before you square, or means near 1e9 will lose every digit.",
    slips={
        "That is the variance within the shards. Their means differ too, which adds to it.": (
            lambda counts, means, variances: np.average(variances, weights=counts)
        ),
        "Shards with larger counts must count for more, in both averages.": (
            lambda counts, means, variances: variances.mean() + means.var()
        ),
        "That is the scatter. Divide it by the total count.": (
            lambda counts, means, variances: _pooled(counts, means, variances) * counts.sum()
        ),
    },
)
