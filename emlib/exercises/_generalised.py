"""Exercises of generalised EM."""

from functools import cache

import numpy as np

from emlib.data import faithful
from emlib.exercises._kit import Function, Pick, Value
from emlib.special import digamma, posterior

both_partial = Pick(
    right="b",
    why="Both half-steps raise F. The log-likelihood is sure to follow only if the bound touches.",
    slips={
        "a": "The proof for the log-likelihood needs a bound that touches it. Does it, when half "
        "of the rows are out of date?",
        "c": "The bound is safe. But the gap above it was not 0, so it has room to shrink.",
        "d": "One of the two is the very thing that each half-step is built to raise.",
    },
)

swap = Value(
    solve=lambda: (30 + (0.7 - 0.2) * 5) / (10 + (0.7 - 0.2)),
    why="The old responsibility comes out of both totals, and the new one goes in.",
    hint="Correct the count by the change in responsibility, and the sum by 5 times that.",
    slips={
        "You added the new responsibility but left the old one in, so the point counts twice.": (
            lambda: (30 + 0.7 * 5) / (10 + 0.7)
        ),
        "You corrected the sum. The expected count changes too.": lambda: (30 + 0.5 * 5) / 10,
        "The sum changes by the point's value times the change in its responsibility.": (
            lambda: (30 + 0.5) / (10 + 0.5)
        ),
        "The responsibility rose, so the totals must rise: add the new and subtract the old.": (
            lambda: (30 - 0.5 * 5) / (10 - 0.5)
        ),
    },
)

which_gem = Pick(
    right="c",
    why="The GEM condition asks only that Q does not fall, and not how the new point was found.",
    slips={
        "a": "How short is short enough depends on how sharply Q bends. Is 0.001 always safe?",
        "b": "Each move is safe with the other parameter held still. Are both safe together?",
        "d": "Shorter and shorter steps may settle, but does each of them go up?",
    },
)


def _tries() -> list[float]:
    """Where the step lands after no halving, one, and so on, until Q = 6 log θ − 2θ accepts it."""
    landings = [1 + 4 * (6 / 1 - 2)]
    while 6 * np.log(landings[-1]) - 2 * landings[-1] < -2:
        landings.append((1 + landings[-1]) / 2)
    return landings


backtrack = Value(
    solve=lambda: _tries()[-1],
    why="It overshoots the top of Q, but lands higher than it began, and that is enough.",
    hint="The first move is 4 times the derivative at 1. Compare Q at each landing with Q(1).",
    slips={
        "That is the first try. Is Q there at least Q(1)?": lambda: _tries()[0],
        "One halving is not enough: Q is still below Q(1).": lambda: _tries()[1],
        "That is the top of Q, but the search stops at the first try that does not lose.": (
            lambda: 6 / 2
        ),
        "That is the move. Add it to the old θ.": lambda: _tries()[-1] - 1,
    },
)

fading = Value(
    solve=lambda: 8 * (1 - 1 / 2),
    why="Every step gains, and yet half of the distance is never covered.",
    hint="Each step multiplies the distance that is left by 1 − 1/n². Try a few thousand steps.",
    slips={
        "That is the maximum. Do the steps add up to enough to get there?": lambda: 8,
        "Each fraction is of the distance still left, not of the distance at the start.": (
            lambda: 8 * (np.pi**2 / 6 - 1)
        ),
        "That is after one step. Keep going.": lambda: 8 / 4,
    },
    within=0.06,
)


def _derivative(a: float, s: float) -> float:
    return float(np.log(a) - digamma(a) - s)


def _trigamma(a: float) -> float:
    """ψ′(a), from the asymptotic series at a + 30 and ψ′(a) = ψ′(a + 1) + 1/a²."""
    x = a + 30
    series = 1 / x + 1 / (2 * x**2) + 1 / (6 * x**3) - 1 / (30 * x**5) + 1 / (42 * x**7)
    return series + sum(1 / (a + k) ** 2 for k in range(30))


def _newton(a: float, s: float) -> float:
    return a - _derivative(a, s) / (1 / a - _trigamma(a))


newton = Function(
    solve=_newton,
    cases=[(2.0, 0.2), (20.0, 0.012), (0.5, 1.5), (100.0, 0.006)],
    why="It needs no step size. It can still overshoot, even to below 0, so keep the check on Q.",
    hint="Differentiate log a − ψ(a) − s once more, and divide the first derivative by the second.",
    slips={
        "You moved downhill. The second derivative is negative, so subtract the ratio.": (
            lambda a, s: a + _derivative(a, s) / (1 / a - _trigamma(a))
        ),
        "The second derivative has two terms: log a has a derivative too.": (
            lambda a, s: a + _derivative(a, s) / _trigamma(a)
        ),
        "That is the move. Add it to a.": lambda a, s: -_derivative(a, s) / (1 / a - _trigamma(a)),
        "That is a plain gradient step. Divide by the second derivative.": lambda a, s: (
            a + _derivative(a, s)
        ),
    },
)


@cache
def _shape(column: int, means: tuple[float, float]) -> float:
    """The common shape of two gammas on a column of Old Faithful, by exact EM from `means`."""
    x, weights, centres, a = faithful.DATA[:, column], np.full(2, 0.5), np.array(means), 100.0
    for _ in range(100):
        log_joint = np.log(weights) - a * (np.log(centres) + x[:, None] / centres)
        r = posterior(log_joint.T)[0].T
        weights, centres = r.mean(axis=0), x @ r / r.sum(axis=0)
        s = weights @ np.log(centres) - np.log(x).mean()
        a = 0.5 / s  # Just below the root, from where Newton's method cannot overshoot.
        for _ in range(5):
            a = _newton(a, s)
    return a


waiting = Value(
    solve=lambda: _shape(1, (55, 80)),
    why="So each kind of wait varies by about 9% of its mean.",
    hint="Build GammaMixture(faithful.WAITING), and run emlib.gem until it converges.",
    slips={
        "Your two components have merged, or one is empty. Start the means near the two humps, "
        "with a larger shape.": lambda: _shape(1, (70, 70)),
        "That is the shape of the eruptions. Build a new model on the waiting times.": (
            lambda: _shape(0, (2, 4))
        ),
    },
    within=0.06,
)
