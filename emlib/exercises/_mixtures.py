"""Exercises of Gaussian mixtures."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from emlib._support.checks import Array
from emlib.data import faithful
from emlib.drivers import em
from emlib.exercises._kit import Function, Pick, Value
from emlib.models import GaussianMixture

far_out = Pick(
    right="b",
    why="Far enough out, on either side, the wider normal always wins.",
    slips={
        "a": "Distance counts in standard deviations. How many is −20 from each mean?",
        "c": "Both densities are tiny, but a responsibility depends only on their ratio.",
        "d": "The responsibilities of a point add up to 1, however unlikely the point is.",
    },
)


def _first_share(weights: Any = (0.25, 0.75), heights: Any = (1, 2), widths: Any = (1, 2)) -> Array:
    """Weight times density at x = 1, for means 0 and 3, with each ingredient open to a slip."""
    z = (1 - np.array([0, 3])) / widths
    return np.array(weights) * np.exp(-(z**2) / 2) / heights / np.sqrt(2 * np.pi)


def _share_of(k: int, **slip: Any) -> Callable[[], float]:
    return lambda: _first_share(**slip)[k] / _first_share(**slip).sum()


share = Value(
    solve=_share_of(0),
    why="The point is one standard deviation from each mean, so π over σ decides.",
    hint="Find mixing weight times density for each component, and divide the first by their sum.",
    slips={
        "That is mixing weight times density. Divide by its sum over both components.": (
            lambda: _first_share()[0]
        ),
        "You left out the mixing weights.": _share_of(0, weights=(1, 1)),
        "You left out the 1/σ in front of the density: a wider normal is lower.": _share_of(
            0, heights=(1, 1)
        ),
        "The factor in front of the density is 1/σ, not 1/σ².": _share_of(0, heights=(1, 4)),
        "The 2 is a standard deviation. You used it as a variance.": _share_of(
            0, heights=np.sqrt([1, 2]), widths=np.sqrt([1, 2])
        ),
        "That is the responsibility of the other component.": _share_of(1),
        "You gave the whole point to one component. EM shares it out.": lambda: 0,
    },
    within=0.006,
)


_FOUR, _OWNED = np.array([[0.0, 0.0], [2, 2], [4, 0], [6, 4]]), np.array([1, 0.5, 0.5, 0])


def _update(divisor: float = 2, about: Any = (1.5, 0.5), r: Array = _OWNED) -> Any:
    gaps = _FOUR - about
    return _OWNED.mean(), _OWNED @ _FOUR / _OWNED.sum(), (r * gaps.T) @ gaps / divisor


m_step_by_hand = Value(
    solve=lambda: (*_update()[:2], np.cov(_FOUR.T, aweights=_OWNED, bias=True)),
    why="They are the ordinary estimates, with each point counted r times.",
    hint="Add the responsibilities to get N_k. Find the weighted mean, then the deviations.",
    slips={
        "The first is the expected count. Divide it by the number of points.": (
            lambda: (_OWNED.sum(), *_update()[1:])
        ),
        "That matrix is the scatter. Divide it by N_k.": lambda: _update(divisor=1),
        "Divide the scatter by N_k, not by the number of points.": lambda: _update(divisor=4),
        "Subtract the new mean before you multiply.": lambda: _update(about=(0, 0)),
        "Weight each outer product by r, not by r².": lambda: _update(r=_OWNED**2),
    },
    within=0.006,
)

common_mean = Function(
    solve=lambda x, r, variances: np.average(x, weights=r @ (1 / variances)),
    cases=[
        (np.array([0.0, 6.0]), np.array([[1, 0], [0.25, 0.75]]), np.array([1.0, 4.0])),
        (
            np.array([-3.0, 0.5, 1.0, 8.0]),
            np.array([[1, 2, 7], [6, 3, 1], [7, 2, 1], [0, 1, 9]]) / 10,
            np.array([0.5, 2.0, 9.0]),
        ),
    ],
    why="Each reading is weighted by its expected precision, one over the variance.",
    hint="The derivative of Q is the sum of r[i, k] * (x[i] - mean) / variances[k] over i and k.",
    slips={
        "That is the plain mean. The variances differ, so they do not cancel.": (
            lambda x, r, variances: x.mean()
        ),
        "Those are separate means. One mean appears in every component's terms.": (
            lambda x, r, variances: x @ r / r.sum(axis=0)
        ),
        "Divide by the variances, not by the standard deviations.": (
            lambda x, r, variances: np.average(x, weights=r @ variances**-0.5)
        ),
        "A noisy reading should count for less. Divide by the variances.": (
            lambda x, r, variances: np.average(x, weights=r @ variances)
        ),
        "Divide by each variance first, and then add over the components.": (
            lambda x, r, variances: np.average(x, weights=1 / (r @ variances))
        ),
    },
)

boundary = Value(
    solve=lambda: (2 + np.log(0.8 / 0.2), 2),
    why="The mixing weights shift the boundary by a multiple of σ², so k-means ignores them.",
    hint="Set the logarithms of mixing weight times density equal. The terms in x² cancel.",
    slips={
        "You left out the mixing weights.": lambda: (2, 2),
        "Check a sign: the commoner component should gain ground.": lambda: (2 - np.log(4), 2),
        "The 2 is σ, and the density has σ².": lambda: (2 + np.log(4) / 2, 2),
        "Use the natural logarithm.": lambda: (2 + np.log10(4), 2),
    },
    within=0.006,
)

bounded = Pick(
    right="b",
    why="Neither component can shrink while the other stays wide to cover the rest.",
    slips={
        "a": "Half of an infinite density is still infinite.",
        "c": "Component 1 now covers every point. What is component 2 free to do?",
        "d": "How many points does a component need to sit on, for its density to grow for ever?",
    },
)

_ERUPTIONS = GaussianMixture(faithful.ERUPTIONS, 2)


@cache
def _fit() -> Any:
    return em(_ERUPTIONS).params


def _long(minutes: float, weighted: bool = True) -> float:
    fit = _fit() if weighted else _fit()._replace(weights=np.full(2, 0.5))
    return float(_ERUPTIONS.with_data([minutes]).responsibilities(fit)[0, fit.means.argmax()])


eruptions = Value(
    solve=lambda: _long(2.8),
    why="Nearly a toss-up: the short mean is nearer, but long eruptions are commoner and wider.",
    hint="Fit two components to faithful.ERUPTIONS, then find the responsibilities at 2.8.",
    slips={
        "That is the probability of the short kind.": lambda: 1 - _long(2.8),
        "You left out the mixing weights: long eruptions are commoner.": (
            lambda: _long(2.8, weighted=False)
        ),
        "That is the proportion of long eruptions, before you have timed this one.": (
            lambda: _fit().weights[_fit().means.argmax()]
        ),
    },
    within=0.006,
)


_NEARER, _LOG_ODDS = 2.2**2 - 1.8**2, np.log(0.9 / 0.1)

like_k_means = Value(
    solve=lambda: np.sqrt(_NEARER / (2 * _LOG_ODDS)),
    why="The distances' vote grows like 1 / σ², and that of the mixing weights stays as it is.",
    hint="Set the two products of mixing weight and density equal, and take logarithms.",
    slips={
        "That is the variance. Take its square root.": lambda: _NEARER / (2 * _LOG_ODDS),
        "The exponent divides by 2σ², and you left out the 2.": (
            lambda: np.sqrt(_NEARER / _LOG_ODDS)
        ),
        "Square each distance before you subtract.": lambda: np.sqrt(0.4 / (2 * _LOG_ODDS)),
    },
    within=0.005,
)
