"""Stages of the project on two regression lines."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from emlib._support.checks import Array
from emlib.data import ethanol
from emlib.exercises._kit import Function, Value

_Theta = tuple[Array, ...]  # mixing weights, intercepts, slopes, standard deviations


def _theta(*rows: Any) -> _Theta:
    return tuple(np.array(rows, dtype=float))


def _joint(theta: _Theta, x: Array, y: Array) -> Array:
    pi, a, b, sigma = theta
    residuals = y[:, None] - a - b * x[:, None]
    return np.asarray(pi * np.exp(-0.5 * (residuals / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi)))


def _log_likelihood(theta: _Theta, x: Array, y: Array) -> float:
    return float(np.log(_joint(theta, x, y).sum(axis=1)).sum())


def _e_step(theta: _Theta, x: Array, y: Array) -> Array:
    joint = _joint(theta, x, y)
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))


def _line(w: Array, x: Array, y: Array, centre: Array | None = None) -> tuple[float, float]:
    x_bar, y_bar = np.average([x, y], axis=1, weights=w if centre is None else centre)
    slope = w @ ((x - x_bar) * (y - y_bar)) / (w @ (x - x_bar) ** 2)
    return y_bar - slope * x_bar, slope


def _m_step(r: Array, x: Array, y: Array) -> _Theta:
    a, b = np.transpose([_line(w, x, y) for w in r.T])
    scatter = (r * (y[:, None] - a - b * x[:, None]) ** 2).sum(axis=0)
    return r.mean(axis=0), a, b, np.sqrt(scatter / r.sum(axis=0))


def _fit(start: _Theta, x: Array, y: Array, most: int = 1000) -> _Theta:
    theta = start
    for _ in range(most):
        old, theta = theta, _m_step(_e_step(theta, x, y), x, y)
        if np.abs(np.subtract(theta, old)).max() <= 1e-8:
            break
    return theta


def _one_run(pi: Any = (0.4, 0.6), sigma: Any = (0.1, 0.05)) -> float:
    theta = _theta(pi, (0.6, 1.2), (0.1, -0.1), sigma)
    return float(_e_step(theta, np.array([2.5]), np.array([0.9]))[0, 0])


by_hand = Value(
    solve=_one_run,
    why="The run is as far from one line as from the other, but the lines' noise differs.",
    hint="Multiply each mixing weight by the normal density of the residual. Then normalise.",
    slips={
        "That is line 2's responsibility.": lambda: 1 - _one_run(),
        "You left out the mixing weights.": lambda: _one_run(pi=(0.5, 0.5)),
        "You left out the 1/σ in front of each density. It differs, so it does not cancel.": (
            lambda: _one_run(pi=(0.4 * 0.1, 0.6 * 0.05))
        ),
        "That is the prior. The residuals are equal, but the standard deviations are not.": (
            lambda: 0.4
        ),
    },
    within=0.006,
)

_X, _Y = np.array([0.0, 1.0, 2.0, 4.0]), np.array([0.5, 2.0, 1.0, 3.5])
_TWO = _theta((0.3, 0.7), (0, 2), (1, -0.5), (0.5, 1.5))
_THREE = _theta((0.2, 0.5, 0.3), (1, 0, 3), (0, 0.8, -1), (0.7, 0.4, 2))
_CASES = [(_TWO, _X[:3], _Y[:3]), (_THREE, _X, _Y)]


def _misread(function: Callable[[_Theta, Array, Array], Any]) -> dict[str, Callable[..., Any]]:
    """The slips in the joint density, which the log-likelihood and the E step have in common."""

    def slip(change: Callable[..., _Theta]) -> Callable[..., Any]:
        return lambda theta, x, y: function(change(*theta), x, y)

    return {
        "You left out the mixing weights.": slip(lambda pi, a, b, s: (np.ones_like(pi), a, b, s)),
        "You left out the 1/σ in front of the normal density.": (
            slip(lambda pi, a, b, s: (pi * s, a, b, s))
        ),
        "sigma holds standard deviations, and you used them as variances.": (
            slip(lambda pi, a, b, s: (pi, a, b, np.sqrt(s)))
        ),
        "a holds the intercepts, and b the slopes.": slip(lambda pi, a, b, s: (pi, b, a, s)),
    }


log_likelihood = Function(
    solve=_log_likelihood,
    cases=_CASES,
    why="It is a Gaussian mixture's, with means that move with x.",
    hint="For each run, add the joint densities over the lines. Take logs, and add over the runs.",
    slips={
        **_misread(_log_likelihood),
        "Keep the density's constant, 1/√(2π).": (
            lambda theta, x, y: _log_likelihood(theta, x, y) + len(x) * np.log(2 * np.pi) / 2
        ),
        "Add over the lines before you take the logarithm.": (
            lambda theta, x, y: np.log(_joint(theta, x, y)).sum()
        ),
    },
)

e_step = Function(
    solve=_e_step,
    cases=_CASES,
    why="Each run is shared out by its vertical distances from the lines.",
    hint="Divide each joint density by the total of its row.",
    slips={
        **_misread(_e_step),
        "Those are the joint densities. Each row must add up to 1.": _joint,
        "Your columns add up to 1. It is each run, a row, that is shared out.": (
            lambda theta, x, y: _joint(theta, x, y) / _joint(theta, x, y).sum(axis=0)
        ),
    },
)

weighted_line = Function(
    solve=lambda w, x, y: _line(w, x, y),
    cases=[(np.array([1, 0.5, 0.25]), _X[:3], _Y[:3]), (np.array([0.1, 0.9, 0, 0.6]), _X, _Y)],
    why="It is ordinary least squares, with a weighted average in place of every average.",
    hint="The line passes through the weighted means. Measure x and y from those.",
    slips={
        "That is ordinary least squares. Use the weights.": (
            lambda w, x, y: _line(np.ones_like(w), x, y)
        ),
        "The means of x and y must be weighted too.": (
            lambda w, x, y: _line(w, x, y, centre=np.ones_like(w))
        ),
        "Your weights are squared. (np.polyfit squares its w, so it needs their square roots.)": (
            lambda w, x, y: _line(w**2, x, y)
        ),
        "Return the intercept first, and then the slope.": lambda w, x, y: _line(w, x, y)[::-1],
    },
)


def _with_sigma(change: Callable[[Array, Array], Array]) -> Callable[..., _Theta]:
    def step(r: Array, x: Array, y: Array) -> _Theta:
        pi, a, b, sigma = _m_step(r, x, y)
        return pi, a, b, change(pi, sigma)

    return step


m_step = Function(
    solve=_m_step,
    cases=[
        (np.array([[0.9, 0.1], [0.2, 0.8], [0.7, 0.3]]), _X[:3], _Y[:3]),
        (_e_step(_THREE, _X, _Y), _X, _Y),
    ],
    why="Each line is fitted to all the runs, weighted by its own responsibilities.",
    hint="Fit each line first. Its variance is the weighted mean of its new squared residuals.",
    slips={
        "Those are variances. Return standard deviations.": _with_sigma(lambda pi, s: s**2),
        "Divide a line's scatter by its expected count, not by the number of runs.": (
            _with_sigma(lambda pi, s: s * np.sqrt(pi))
        ),
        "Those are expected counts. The mixing weights must add up to 1.": (
            lambda r, x, y: (r.sum(axis=0), *_m_step(r, x, y)[1:])
        ),
    },
)

_NOX, _RATIO = np.array(ethanol.NOX), np.array(ethanol.EQUIVALENCE_RATIO)

fit = Function(
    solve=lambda start, x, y: _fit(start, x, y),
    cases=[
        (_theta((0.5, 0.5), (0.8, 1), (0, 0), (0.2, 0.2)), _NOX[:30], _RATIO[:30]),
        (_theta((0.4, 0.6), (11, 8), (0, 0), (2, 2)), _NOX[50:], 10 * _RATIO[50:]),
    ],
    why="That is a whole EM, and all of it is yours.",
    hint="Feed each M step's result to the next E step, until the parameters stop moving.",
    slips={
        "That is one iteration. Is the return inside the loop, or is theta never updated?": (
            lambda start, x, y: _fit(start, x, y, most=1)
        ),
        "That is the start. Return the last estimate.": lambda start, x, y: start,
    },
    within=1e-3,
)

STARTS = [  # of line 2: intercept, slope, standard deviation
    _theta((0.5, 0.5), (0.9, a), (0, b), (0.2, sigma))
    for a, b, sigma in [(1, 0, 0.2), (0.9, 0, 0.2), (1.6, -0.5, 0.02), (0.2, 0.95, 0.01)]
]


@cache
def _ends(most: int) -> tuple[float, ...]:
    return tuple(_log_likelihood(_fit(s, _NOX, _RATIO, most), _NOX, _RATIO) for s in STARTS)


ends = Value(
    solve=lambda: _ends(1000),
    why="Four starts, four resting places. Now draw them.",
    hint="Run fit from each start on all 88 runs, and take the log-likelihood of what it returns.",
    slips={
        "Those are the log-likelihoods of the starts. Fit first.": lambda: _ends(0),
        "Ten iterations are too few. Run to the stopping rule.": lambda: _ends(10),
    },
    within=0.06,
)
