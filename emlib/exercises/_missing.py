"""Exercises of missing data."""

from collections.abc import Callable
from typing import Any

import numpy as np

from emlib._support.checks import Array
from emlib.data import airquality
from emlib.drivers import em
from emlib.exercises._kit import Function, Pick, Value
from emlib.models import MissingNormal

cause = Pick(
    right="c",
    why="The gaps depend only on the first reading, which is in the table: missing at random.",
    slips={
        "a": "The patients who return began with high readings. Are their second readings "
        "typical of everybody's?",
        "b": "Dropping rows keeps only the patients who began high. Which method uses the others?",
        "d": "The gaps are far from haphazard, but what decides them? Is that in the table?",
    },
)

mechanism = Pick(
    right="d",
    why="The chance of a gap depends on the income itself, even among people of one age.",
    slips={
        "a": "The die knows nothing about the person. That is missing completely at random.",
        "b": "The missing incomes are lower, but is that still so once you know the age?",
        "c": "That is far from haphazard, but it depends only on the age, which is seen.",
    },
)

thermometer = Value(
    solve=lambda: [80 + 200 / 900 * 45, 100 - 200**2 / 900],
    why="The blocks change places with the pattern of gaps, so each pattern has its own B.",
    hint="Now x is the ozone and z is the temperature. Find B from those blocks.",
    slips={
        "You ran the chapter's line backwards. Predicting u from v needs a B of its own.": (
            lambda: [80 + 45 / 2, 100 - 200**2 / 900]
        ),
        "B = 2 predicts ozone. Divide the covariance by the variance of what is seen.": (
            lambda: [80 + 2 * 45, 100 - 2 * 200]
        ),
        "The mean is right. But knowing the ozone removes some of the variance.": lambda: [90, 100],
        "That is the variance that ozone explains. Give what is left.": lambda: [90, 200**2 / 900],
    },
    within=0.06,
)

shrinkage = Value(
    solve=lambda: [0.7 * 100, 0.7 * 100 + 0.3 * 0.6**2 * 100],
    why="A better predictor loses less, but only a perfect one would lose nothing.",
    hint="Average the variance of the seen rows and that of the filled rows, weighted 0.7 and 0.3.",
    slips={
        "The line explains the square of the correlation, as a fraction of the variance.": (
            lambda: [70, 70 + 0.3 * 60]
        ),
        "The filled values have the variance that u explains, not the variance that is left.": (
            lambda: [70, 70 + 0.3 * 64]
        ),
        "30% of the values are missing, so 70% keep their variance.": lambda: [30, 30 + 0.7 * 36],
        "Those are the variances of the filled rows alone. Include the seen rows.": lambda: [0, 36],
    },
    within=0.06,
)


def _genotypes(counts: Array, p: Array, orders: int = 2) -> Array:
    """The expected counts of AA, AO, BB and BO."""
    pure = p[:2] / (p[:2] + orders * p[2])
    return np.asarray(counts[:2, None] * np.column_stack([pure, 1 - pure])).ravel()


def _gene_count(counts: Array, p: Array, orders: int = 2, ab: int = 1) -> Array:
    aa, ao, bb, bo = _genotypes(counts, p, orders)
    both, neither = ab * counts[2], counts[3]
    alleles = np.array([2 * aa + ao + both, 2 * bb + bo + both, ao + bo + 2 * neither])
    return np.asarray(alleles / (2 * counts.sum()))


blood = Function(
    solve=lambda counts, p: _gene_count(counts, p),
    cases=[
        (np.array([30.0, 30.0, 10.0, 30.0]), np.array([0.25, 0.25, 0.5])),
        (np.array([186.0, 38.0, 13.0, 284.0]), np.array([0.3, 0.1, 0.6])),
        (np.array([5.0, 0.0, 2.0, 9.0]), np.array([0.2, 0.5, 0.3])),
    ],
    why="Groups AB and O hide nothing, so only A and B need sharing out.",
    hint="Share out group A between AA and AO, and B between BB and BO. Then count the alleles.",
    slips={
        "AO can be inherited in two ways, so its probability is 2 × p_A × p_O.": (
            lambda counts, p: _gene_count(counts, p, orders=1)
        ),
        "Your probabilities sum to 2. Each person has two alleles.": (
            lambda counts, p: 2 * _gene_count(counts, p)
        ),
        "You left out group AB, in which each person has one A and one B.": (
            lambda counts, p: _gene_count(counts, p, ab=0)
        ),
        "Those are counts of alleles. Divide by their total.": (
            lambda counts, p: 2 * counts.sum() * _gene_count(counts, p)
        ),
    },
)


def _below(limit: Array, mean: float) -> Array:
    return np.asarray(mean - limit / np.expm1(limit / mean))


def _step_with(fill: Callable[[Array, float], Any]) -> Callable[..., float]:
    return lambda times, early, mean: float(np.where(early, fill(times, mean), times).mean())


early = Function(
    solve=_step_with(_below),
    cases=[
        (np.array([4.0, 10.0]), np.array([True, False]), 5.0),
        (np.array([2.0, 7.0, 30.0, 3.0]), np.array([True, False, True, False]), 8.0),
        (np.array([1.0, 1.0, 6.0]), np.array([True, True, False]), 0.5),
    ],
    why="Only the E step changed. This time the fixed point has no closed form, so EM is needed.",
    hint="Split the mean: μ = P(z ≤ c) E[z | z ≤ c] + P(z > c) (c + μ), and solve.",
    slips={
        "That is the chapter's step, for a relapse after the time. Here it came before.": (
            _step_with(lambda limit, mean: limit + mean)
        ),
        "The midpoint would suit a flat density. An exponential favours early times.": (
            _step_with(lambda limit, mean: limit / 2)
        ),
        "Divide by P(z ≤ c): the expectation is conditional on an early relapse.": _step_with(
            lambda limit, mean: _below(limit, mean) * -np.expm1(-limit / mean)
        ),
        "You took each visit for the time of the relapse, which came earlier.": (
            _step_with(lambda limit, mean: limit)
        ),
    },
)


def _logged() -> Array:
    return np.column_stack([np.log(airquality.DATA[:, 0]), airquality.DATA[:, 1:]])


def _fit() -> Any:
    return em(MissingNormal(_logged())).params


logs = Value(
    solve=lambda: np.exp(_fit().mean[0]),
    why="It lies well below the mean, as the median of a quantity with a long upper tail does.",
    hint="Take np.log of the first column only, fit all four columns, and undo the log.",
    slips={
        "That is the mean of the logs. Undo the log with np.exp.": lambda: _fit().mean[0],
        "That uses only the days with a reading. Let EM use the others too.": (
            lambda: np.exp(np.nanmean(_logged()[:, 0]))
        ),
        "That is the fitted mean of ozone. The median is the exponential of the mean log.": (
            lambda: np.exp((fit := _fit()).mean[0] + fit.covariance[0, 0] / 2)
        ),
    },
    within=0.02,
)
