"""Exercises on trusting a fit."""

import math
from functools import cache

import numpy as np

from emlib._judge.bootstrap import bootstrap
from emlib._judge.errors import standard_errors
from emlib._support.checks import Array
from emlib.data import hasselblad, rao_linkage
from emlib.drivers import em
from emlib.exercises._kit import Function, Pick, Value
from emlib.models import Linkage, PoissonMixture

larger_studies = Pick(
    right="b",
    why="More data make an interval narrower. Its coverage stays at 95%.",
    slips={
        "a": "The estimates are closer to the truth, but the intervals shrink to match.",
        "c": "The intervals are narrower, but the estimates are closer to the truth as well.",
        "d": "The information is four times as large. How does the standard error depend on it?",
    },
)


def _louis(missing: float, sign: int = -1) -> tuple[float, float, float]:
    return 400, missing, (400 + sign * missing) ** -0.5


information = Value(
    solve=lambda: (400, 80, standard_errors(Linkage([125, 25, 25, 25]), 0.5)),
    why="A fifth of the information is missing, and 1/√320 = 0.0559.",
    hint="Find the hidden cell's mean and variance, then the complete and missing information.",
    slips={
        "Subtract the missing information before you take the root.": lambda: _louis(80, 0),
        "The missing information is subtracted, not added.": lambda: _louis(80, 1),
        "20 is the variance of the count. Divide it by θ² to get the score's.": lambda: _louis(20),
        "Dividing a variable by θ divides its variance by θ².": lambda: _louis(40),
        "A binomial count has variance n p (1 − p), not n p.": lambda: _louis(100),
        "The last is the variance. Take its square root.": lambda: (400, 80, 1 / 320),
    },
    within=1e-4,
)

_ENDS = np.array([-1.96, 1.96])


def _odds(p: float, error: float) -> Array:
    """The ends of an interval for the odds, given the standard error of their logarithm."""
    return np.asarray(p / (1 - p) * np.exp(error * _ENDS))


def _back(p: float, error: float) -> Array:
    return _odds(p, error) / (1 + _odds(p, error))


log_odds = Function(
    solve=lambda estimate, error: _back(estimate, error / (estimate * (1 - estimate))),
    cases=[(0.5, 0.1), (0.04, 0.03), (0.9, 0.08)],
    why="The interval is symmetric in the log-odds, and so stays between 0 and 1.",
    hint="The log-odds are log π − log(1 − π). Multiply the error by their derivative.",
    slips={
        "That is the plain Wald interval. Build it for the log-odds.": (
            lambda estimate, error: estimate + error * _ENDS
        ),
        "The log-odds have a standard error of their own. Multiply by the derivative.": _back,
        "The derivative is 1 / (π (1 − π)): divide by π (1 − π).": (
            lambda estimate, error: _back(estimate, error * estimate * (1 - estimate))
        ),
        "Those are log-odds. Turn both ends back into probabilities.": (
            lambda estimate, error: np.log(_odds(estimate, error / (estimate * (1 - estimate))))
        ),
        "Those are odds. Divide each by one more than itself.": (
            lambda estimate, error: _odds(estimate, error / (estimate * (1 - estimate)))
        ),
    },
    within=1e-4,
)


@cache
def _refits() -> Array:
    model = Linkage(rao_linkage.COUNTS)
    return np.array(bootstrap(model, em(model).params, 1000).estimates)


def _percentiles(cut: float) -> Array:
    return np.quantile(1 - np.sqrt(_refits()), [cut, 1 - cut])


recombination = Value(
    solve=lambda: _percentiles(0.1),
    why="The refits give an interval for any function of the parameters, with no derivative.",
    hint="Compute 1 − √θ for every refit, and take two quantiles with np.quantile.",
    slips={
        "That is the interval for θ. Turn each refit into ρ.": (
            lambda: np.quantile(_refits(), [0.1, 0.9])
        ),
        "That is the 95% interval. Cut 10% off each end.": lambda: _percentiles(0.025),
        "You cut 20% off each end, which leaves 60%.": lambda: _percentiles(0.2),
    },
    within=0.008,
)


def _tested(
    x: Array, *, own_mean: bool = False, own_variance: bool = False, ddof: int = 0
) -> float:
    """Each point's log-density under the others' normal, added up, with room for slips."""
    others = np.array([np.delete(x, i) for i in range(len(x))])
    mean = x.mean() if own_mean else others.mean(axis=1)
    variance = x.var() if own_variance else others.var(axis=1, ddof=ddof)
    return float(-np.sum(np.log(2 * np.pi * variance) + (x - mean) ** 2 / variance) / 2)


leave_one_out = Function(
    solve=lambda x: _tested(x),
    cases=[
        (np.array([0.0, 2.0, 6.0]),),
        (np.array([1.0, 2.0, 4.0, 9.0]),),
        (np.array([-3.0, 0.5, 1.0, 4.0, 8.0, 2.5]),),
    ],
    why="No point has a hand in the fit that it tests.",
    hint="For each i, fit the mean and variance of the rest, and add the log-density of x[i].",
    slips={
        "That is the log-likelihood of the fit to all the data. Refit without each point.": (
            lambda x: _tested(x, own_mean=True, own_variance=True)
        ),
        "The variance must be fitted without the point too.": (
            lambda x: _tested(x, own_variance=True)
        ),
        "The maximum-likelihood variance divides by the number of points, not by one fewer.": (
            lambda x: _tested(x, ddof=1)
        ),
        "That is the average. Return the total.": lambda x: _tested(x) / len(x),
        "Check the sign: a higher value should mean a better prediction.": lambda x: -_tested(x),
    },
)

how_many = Function(
    solve=lambda chance, risk: math.ceil(math.log(risk) / math.log(1 - chance)),
    cases=[(0.5, 0.1), (0.05, 0.01), (0.35, 0.001), (0.002, 0.05)],
    why="For a small chance, that is about log(1/risk) / chance.",
    hint="All n starts miss with probability (1 − chance) to the power n. Take logarithms.",
    slips={
        "Round up: there is no fraction of a start.": (
            lambda chance, risk: math.log(risk) / math.log(1 - chance)
        ),
        "Round up, not down, or the risk is still too high.": (
            lambda chance, risk: int(math.log(risk) / math.log(1 - chance))
        ),
        "One start misses with probability 1 − chance, not chance.": (
            lambda chance, risk: math.ceil(math.log(risk) / math.log(chance))
        ),
        "That many starts give one hit on average, but often none.": (
            lambda chance, risk: math.ceil(1 / chance)
        ),
    },
)


@cache
def _gain() -> float:
    """Of two Poissons over one, in nats."""
    one, two = (PoissonMixture(hasselblad.NOTICES, k, hasselblad.DAYS) for k in (1, 2))
    return float(em(two, tol=1e-6).objective[-1] - em(one).objective[-1])


_DAYS = sum(hasselblad.DAYS)

notices = Value(
    solve=lambda: 2 * _gain() - 2 * math.log(_DAYS),
    why="BIC prefers two Poissons, even though the data say little about their mixing weights.",
    hint="Fit both models, and subtract the BIC of two components from the BIC of one.",
    slips={
        "The observations are the 1,096 days, not the ten rows of the table.": (
            lambda: 2 * _gain() - 2 * math.log(10)
        ),
        "Subtract the other way round.": lambda: 2 * math.log(_DAYS) - 2 * _gain(),
        "Two mixing weights that add up to 1 are one free parameter, not two.": (
            lambda: 2 * _gain() - 3 * math.log(_DAYS)
        ),
        "That is the gain in log-likelihood. BIC doubles it, and charges for parameters.": _gain,
    },
    within=0.06,
)
