"""Exercises of the lower bound."""

import math
from collections.abc import Callable

import numpy as np

from emlib._support.checks import Array
from emlib.drivers import em
from emlib.exercises._kit import Function, Pick, Value
from emlib.information import kl_divergence
from emlib.models import ToyMixture
from emlib.special import weighted_log

_BEFORE, _GAIN_IN_Q, _AFTER = -12.0, 0.3, -11.2

ledger = Value(
    solve=lambda: [_BEFORE + _GAIN_IN_Q, _AFTER - _BEFORE - _GAIN_IN_Q],
    why="The M step moves the bound by what Q gains, and the E step adds the gap that was left.",
    hint="The bound starts level with the log-likelihood, and differs from Q by a constant.",
    slips={
        "The bound touches only after an E step. The M step opens a gap again.": (
            lambda: [_AFTER, 0.0]
        ),
        "F is right. But the M step has already collected part of the log-likelihood's gain.": (
            lambda: [_BEFORE + _GAIN_IN_Q, _AFTER - _BEFORE]
        ),
        "F is right. An E step leaves the log-likelihood alone, but it does move the bound.": (
            lambda: [_BEFORE + _GAIN_IN_Q, 0.0]
        ),
        "The gain in Q is what the bound rose by, not what it lacks.": (
            lambda: [_AFTER - _GAIN_IN_Q, _GAIN_IN_Q]
        ),
    },
)

two_bounds = Pick(
    right="d",
    why="An ELBO is a floor under the log-likelihood, and does not say how far above it that lies.",
    slips={
        "a": "Each log-likelihood is its ELBO plus a gap. Need the two gaps be equal?",
        "b": "That takes a gap of 0. Is q the posterior here?",
        "c": "Which side of the log-likelihood does the bound lie on?",
    },
)


def _free_energy(q: Array, joint: Array) -> float:
    return weighted_log(q, joint) - weighted_log(q, q)


_JOINT, _HALVES = np.array([0.1, 0.3]), np.array([0.5, 0.5])
_POSTERIOR = _JOINT / _JOINT.sum()


def _split() -> Array:
    return np.array([_free_energy(_HALVES, _JOINT), kl_divergence(_HALVES, _POSTERIOR, math.e)])


def _split_without_entropy() -> Array:
    return _split() + np.log(2) * np.array([-1, 1])


split = Value(
    solve=_split,
    why="The two add up to log 0.4, the log-likelihood.",
    hint="F averages log(joint / q) with the weights q. The gap is what F lacks to reach log 0.4.",
    slips={
        "Those are bits. Use the natural logarithm.": lambda: _split() / np.log(2),
        "Those are logarithms to base 10. Use the natural one.": lambda: _split() / np.log(10),
        "You left out the entropy of q: divide each joint probability by q before taking its "
        "logarithm.": _split_without_entropy,
        "F is right, but your KL is the wrong way round. The weights are q, not the posterior.": (
            lambda: [_split()[0], kl_divergence(_POSTERIOR, _HALVES, math.e)]
        ),
        "F is right, but a KL is never negative: it is the log-likelihood minus F.": (
            lambda: _split() * [1, -1]
        ),
        "Right numbers, wrong order: F comes first.": lambda: _split()[::-1],
    },
    within=0.002,
)

free_energy = Function(
    solve=_free_energy,
    cases=[
        (np.array([0.2, 0.8]), np.array([0.1, 0.3])),
        (np.array([0.5, 0.2, 0.3]), np.array([0.02, 0.4, 0.1])),
        (np.array([0.0, 0.25, 0.75, 0.0]), np.array([0.3, 0.05, 0.2, 0.0])),
    ],
    why="A value of z that q rules out adds nothing, even if the model rules it out too.",
    hint="Add up q log(joint / q) over the entries where q is positive.",
    slips={
        "Right, except that you get NaN where q is 0. Leave those entries out of the sum.": (
            lambda q, joint: np.sum(q * np.log(joint / q))
        ),
        "That is Q. Add the entropy of q.": weighted_log,
        "That is Q, and it is NaN where q is 0. Add the entropy of q, and skip the zeros.": (
            lambda q, joint: np.sum(q * np.log(joint))
        ),
        "You subtracted the entropy. It is −Σ q log q, and F adds it.": (
            lambda q, joint: weighted_log(q, joint) + weighted_log(q, q)
        ),
        "Those are bits. Use np.log.": lambda q, joint: _free_energy(q, joint) / np.log(2),
        "That is −KL: you normalised the joint probabilities. Use them as they are.": (
            lambda q, joint: _free_energy(q, joint / joint.sum())
        ),
        "That is the log-likelihood. For the bound, the logarithm goes inside the sum.": (
            lambda q, joint: np.log(joint.sum())
        ),
    },
)


def _weighted_by(second: Callable[[float], float]) -> Callable[[float, float, float], float]:
    """An M step in which the second component's weight is multiplied by second(spread)."""
    return lambda q, x, spread: float(np.average([x, 5 - x], weights=[q, (1 - q) * second(spread)]))


m_step = Function(
    solve=lambda q, x, spread: ToyMixture(x, spread).best_m(q),
    cases=[(0.5, 1.0, 3.0), (0.2, 4.0, 0.5), (0.9, -1.0, 2.0)],
    why="Each component asks for its own m, and pulls with its responsibility over its variance.",
    hint="Set the derivative q (x − m) + (1 − q)(5 − x − m) / spread² to zero.",
    slips={
        "The spread has gone missing. A wide component pulls less.": _weighted_by(lambda s: 1),
        "Divide by the variance, which is the spread squared.": _weighted_by(lambda s: 1 / s),
        "You multiplied by the variance. A wide component pulls less.": (
            _weighted_by(lambda s: s**2)
        ),
        "The mixing weights only add constants to F. They act through q.": (
            _weighted_by(lambda s: 0.4 / 0.6 / s**2)
        ),
        "That is the chapter's formula, for x = 1 and a spread of 2. Use the arguments.": (
            lambda q, x, spread: 4 / (1 + 3 * q)
        ),
        "The second component asks for 5 − x, which is 4 only when x is 1.": (
            lambda q, x, spread: np.average([x, 4], weights=[q, (1 - q) / spread**2])
        ),
        "You swapped the components: q is the probability of the first.": (
            lambda q, x, spread: ToyMixture(x, spread).best_m(1 - q)
        ),
    },
)


def _peaks(x: float, spread: float) -> list[float]:
    """Where EM ends from either side, the higher peak first."""
    runs = [em(ToyMixture(x, spread), start) for start in (0, 5)]
    return [run.params for run in sorted(runs, key=lambda run: -run.log_likelihood[-1])]


new_point = Value(
    solve=lambda: _peaks(3.5, 0.6)[0],
    why="The narrow component explains the point best, though its mixing weight is smaller.",
    hint="Run EM on ToyMixture(x=3.5, spread=0.6) from several starts, and keep the best.",
    slips={
        "That is a peak, but the lower one. Try another start, and compare log-likelihoods.": (
            lambda: _peaks(3.5, 0.6)[1]
        ),
        "That is the answer for a spread of 2. Pass spread=0.6.": lambda: _peaks(3.5, 2)[0],
        "That centres the second component on the point, but the first still pulls a little.": (
            lambda: 5 - 3.5
        ),
    },
    within=0.006,
)
