"""Exercises of Monte Carlo EM."""

import numpy as np

from emlib._support.checks import Array
from emlib.exercises._kit import Function, Pick, Value

how_often = Pick(
    right="c",
    why="More draws make the falls smaller. They do not make them rarer.",
    slips={
        "a": "The guarantee needs the exact Q. Is the noise gone, or only smaller?",
        "b": "That is what happens to the size of a fall. Once the run has arrived, can it keep "
        "rising 199 times out of 200?",
        "d": "The log-likelihood stays near the top. Could it, if nearly every step went down?",
    },
)

_DRAWN = np.array([0, 1, 5, 2])

one_step = Value(
    solve=lambda: (_DRAWN.mean() + 1) / (_DRAWN.mean() + 4),
    why="The draws' average stands in for the expected count, and the M step is the usual one.",
    hint="Average the four draws, and use that as z₂ in (z₂ + x₄) / (z₂ + x₂ + x₃ + x₄).",
    slips={
        "You took an M step for each draw. Average the draws first, and take one M step.": (
            lambda: np.mean((_DRAWN + 1) / (_DRAWN + 4))
        ),
        "You added the draws up. Divide by their number, or z₂ outweighs the other counts.": (
            lambda: (_DRAWN.sum() + 1) / (_DRAWN.sum() + 4)
        ),
        "You left out x₄, which counts among the heads too.": lambda: 2 / 5,
        "You divided by all 14 animals. Those in the first cell say nothing about θ.": lambda: (
            3 / 14
        ),
    },
    within=0.006,
)

error_bar = Value(
    solve=lambda: 0.03 / np.sqrt(900 * 0.2 / 1.8),
    why="The 900 correlated estimates are worth 100 independent ones.",
    hint="Find the effective sample size first, and divide 0.03 by its square root.",
    slips={
        "That treats the 900 estimates as independent.": lambda: 0.03 / 30,
        "That is the jitter of one estimate. Their average does better.": lambda: 0.03,
        "Correlation makes the effective size smaller than 900. Turn your fraction over.": (
            lambda: 0.03 / 90
        ),
        "Divide by the square root of the effective size.": lambda: 0.03 / 100,
        "That is the effective sample size. Now find the error.": lambda: 100,
    },
    within=1e-5,
)


def _blend(drawn: Array, step_sizes: Array) -> float:
    average = 0.0
    for new, size in zip(drawn, step_sizes, strict=True):
        average = (1 - size) * average + size * new
    return average


blend = Function(
    solve=_blend,
    cases=[
        (np.array([20.0, 28.0]), np.array([1, 0.25])),
        (np.array([31.0, 24.0, 35.0]), np.array([1, 0.6, 0.3])),
        (np.array([9.0, 3.0, 7.0, 2.0, 6.0]), np.array([1, 1, 0.7, 0.4, 0.2])),
    ],
    why="Each blend shrinks the weight of all the earlier draws, so the poor early ones fade.",
    hint="Go through the draws in order, and move the average the fraction γ towards each.",
    slips={
        "That is the plain average, which only the step sizes 1/t give.": (
            lambda drawn, step_sizes: drawn.mean()
        ),
        "The step size is the weight of the new draw, and not of the old average.": (
            lambda drawn, step_sizes: _blend(drawn, np.append(1, 1 - step_sizes[1:]))
        ),
        "You never shrink the old average. Multiply it by 1 − γ.": (
            lambda drawn, step_sizes: drawn @ step_sizes
        ),
        "Blend each draw with the running average, and not with the draw before it.": (
            lambda drawn, step_sizes: _blend(drawn[-2:], np.array([1, step_sizes[-1]]))
        ),
    },
)


def _log_ratio(z: Array, x: int) -> Array:
    return np.asarray(x * z - np.exp(z) - (x * np.log(x) - x))


keep_count = Function(
    solve=lambda z, x: np.exp(_log_ratio(z, x)),
    cases=[(np.array([0.5, 1.0]), 2), (np.array([-1.0, 0.3, 2.0]), 1), (np.array([1.0, 2.5]), 7)],
    why="The likelihood peaks where the mean equals the count, and there every proposal is kept.",
    hint="Set the derivative of xz − exp(z) to zero to find the ceiling, and divide L(z) by it.",
    slips={
        "That is the logarithm of the probability.": _log_ratio,
        "That is L(z) itself. Divide by its largest value.": lambda z, x: np.exp(x * z - np.exp(z)),
        "The ceiling is the top of the whole curve, and not the best of these proposals.": (
            lambda z, x: np.exp(_log_ratio(z, x) - _log_ratio(z, x).max())
        ),
        "Leave the prior out: it has had its say, in making the proposals.": (
            lambda z, x: np.exp(_log_ratio(z, x) - z**2 / 2)
        ),
    },
)

_MINUTES = np.repeat([0.0, 1, 2, 3], [3, 14, 11, 2])


def _unrounded(shift: float = 0) -> tuple[float, float]:
    """EM with a fine grid across each minute in place of draws."""
    z = _MINUTES[:, None] + shift + np.linspace(0.0025, 0.9975, 200)
    mean, variance = z.mean(), z.var()
    for _ in range(20):
        r = np.exp(-((z - mean) ** 2) / (2 * variance))
        r /= r.sum(axis=1, keepdims=True)
        mean = np.average(z, weights=r)
        variance = np.average((z - mean) ** 2, weights=r)
    return float(mean), float(np.sqrt(variance))


stopwatch = Value(
    solve=_unrounded,
    why="The spread is below that of the readings, since rounding added some of its own.",
    hint="For each reading k, keep normal proposals between k and k + 1. Average z and z².",
    slips={
        "Those are the readings' own mean and spread. The true times are hidden.": (
            lambda: (_MINUTES.mean(), _MINUTES.std())
        ),
        "You put each time in the middle of its minute. Draw it from its posterior.": (
            lambda: (_MINUTES.mean() + 0.5, _MINUTES.std())
        ),
        "You drew evenly across each minute. Times nearer the mean are likelier.": (
            lambda: (_MINUTES.mean() + 0.5, np.sqrt(_MINUTES.var() + 1 / 12))
        ),
        "The clock rounds down, and not to the nearest minute.": lambda: _unrounded(-0.5),
        "That is the variance. Take its square root.": lambda: np.power(_unrounded(), [1, 2]),
    },
    within=0.012,
)

enough_draws = Value(
    solve=lambda: (0.04 / 0.002) ** 2 / (1 - 0.6**2),
    why="The errors of earlier steps linger, so the slower EM is, the more draws it needs.",
    hint="The jitter is s / √(m (1 − ρ²)). Set that to 0.002, and solve for m.",
    slips={
        "That makes one step's error small enough. Earlier errors linger too.": lambda: 400,
        "Multiplying a distance by ρ multiplies its variance by ρ².": lambda: 400 / 0.4,
        "That is the square root of the number of draws.": lambda: 25,
        "Slow EM needs more draws. Divide by 1 − ρ², where you multiplied.": lambda: 400 * 0.64,
    },
    within=1.5,
)


def _three_moves(z: float = 1) -> list[float]:
    recorded = []
    for proposal, u in (2, 0.6), (4, 0.5), (3, 0.4):
        if u < proposal / z * np.exp(z - proposal):
            z = proposal
        recorded.append(z)
    return recorded


three_moves = Value(
    solve=_three_moves,
    why="A refused proposal repeats the old draw, and the next is compared with that.",
    hint="At each step, move if u is below f(proposal) / f(where the chain stands).",
    slips={
        "Those are the proposals. Is every ratio above its u?": lambda: (2, 4, 3),
        "The chain may go downhill too: it does whenever u is below the ratio.": lambda: (1, 1, 1),
        "Move when u is below the ratio, and not above it.": lambda: (1, 4, 4),
    },
    within=0.01,
)
