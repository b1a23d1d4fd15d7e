"""Exercises of variational EM."""

from functools import cache
from typing import Any

import numpy as np

from emlib._support.checks import Array
from emlib.data import faithful
from emlib.drivers import em
from emlib.exercises._kit import Function, Pick, Value
from emlib.models import VariationalMixture
from emlib.special import digamma

two_bounds = Pick(
    right="d",
    why="An ELBO is a floor under the log-likelihood, and each model has a gap of its own.",
    slips={
        "a": "That would need the two gaps to be equal. What do you know about B's gap?",
        "b": "A's gap may be 0, and B's may be 10. Which log-likelihood is higher then?",
        "c": "The gap is a KL divergence, and is never negative. Which way does the bound go?",
    },
)

_JOINT = np.array([[0.45, 0.01], [0.14, 0.40]])


def _first(scores: Any) -> float:
    return float(scores[0] / np.sum(scores))


one_update = Value(
    solve=lambda: _first(np.exp(np.log(_JOINT).mean(axis=1))),
    why="Averaging logarithms lets one nearly impossible cell veto its whole row.",
    hint="Average the logarithms in each row, exponentiate, and make the two add up to 1.",
    slips={
        "That is the exact marginal. CAVI averages the logarithms, not the probabilities.": (
            lambda: _first(_JOINT.sum(axis=1))
        ),
        "You have not normalised. Divide by the sum for both rows.": (
            lambda: np.sqrt(_JOINT[0].prod())
        ),
        "You added the logarithms. Weight each by q₂, which is one half.": (
            lambda: _first(_JOINT.prod(axis=1))
        ),
        "You averaged down the columns, which updates q₂. Average along the rows.": (
            lambda: _first(np.sqrt(_JOINT.prod(axis=0)))
        ),
    },
    within=0.006,
)

_PRECISION = np.linalg.inv([[4, 3.84], [3.84, 4]])[0, 0]

too_narrow = Value(
    solve=lambda: _PRECISION**-0.5,
    why="Mean field reports the spread of one variable when the other is known.",
    hint="Invert the covariance matrix. A factor's variance is 1 over a diagonal entry of that.",
    slips={
        "That is the posterior's own standard deviation, which the forward KL would match.": (
            lambda: 2
        ),
        "That is the variance. Take its square root.": lambda: 1 / _PRECISION,
        "That is the precision. The variance is 1 over it.": lambda: _PRECISION,
        "That is right for standard deviations of 1. These are 2.": lambda: _PRECISION**-0.5 / 2,
    },
    within=0.006,
)


def _discounted(alpha: Array) -> Array:
    return np.asarray(np.exp(digamma(alpha) - digamma(alpha.sum())))


discounted_weights = Function(
    solve=lambda r, alpha: _discounted(alpha + r.sum(axis=0)),
    cases=[
        (np.array([[0.9, 0.1], [0.6, 0.4], [1.0, 0.0]]), 0.5),
        (np.array([[0.2, 0.5, 0.3], [0.1, 0.1, 0.8]]), 2.0),
        (np.array([[0.7, 0.3], [0.2, 0.8], [0.9, 0.1], [0.5, 0.5]]), 0.001),
    ],
    why="They add up to less than 1, by Jensen's inequality, and the smallest loses most.",
    hint="The Dirichlet's parameters are alpha plus each column's sum.",
    slips={
        "Those are the expected weights. You need the exponential of the expected logarithm.": (
            lambda r, alpha: (alpha + r.sum(axis=0)) / (alpha + r.sum(axis=0)).sum()
        ),
        "Those are the expected logarithms. Exponentiate them.": (
            lambda r, alpha: np.log(_discounted(alpha + r.sum(axis=0)))
        ),
        "You left out the prior. Add alpha to every expected count.": (
            lambda r, alpha: _discounted(r.sum(axis=0))
        ),
        "Subtract the digamma of the total. Only the responsibilities can do without it.": (
            lambda r, alpha: np.exp(digamma(alpha + r.sum(axis=0)))
        ),
        "You made them add up to 1. Leave them as they are.": (
            lambda r, alpha: (w := _discounted(alpha + r.sum(axis=0))) / w.sum()
        ),
    },
)


@cache
def _gain(both_columns: bool = False, height: str = "objective") -> float:
    data = faithful.DATA if both_columns else faithful.WAITING
    one, two = (getattr(em(VariationalMixture(data, k), tol=1e-6), height)[-1] for k in (1, 2))
    return float(two - one)


second_component = Value(
    solve=_gain,
    why="The ELBO has already charged for the second component's parameters.",
    hint="Fit VariationalMixture with 1 and with 2 components, and compare trace.objective[-1].",
    slips={
        "That is the data term alone. The whole ELBO is trace.objective.": (
            lambda: _gain(height="data_term")
        ),
        "That is for both columns. Use the waits alone.": lambda: _gain(both_columns=True),
        "Subtract the other way: two components less one.": lambda: -_gain(),
    },
    within=0.06,
)


def _through(m: float, s: float, eps: Array, factor: Any) -> tuple[float, float]:
    by_z = 4 * (m + s * eps) ** 3
    return by_z.mean(), (by_z * factor).mean()


fourth_power = Function(
    solve=lambda m, s, eps: _through(m, s, eps, eps),
    cases=[
        (1.0, 0.5, np.array([-1.0, 2.0])),
        (-0.5, 2.0, np.array([0.3, -1.2, 0.8])),
        (0.0, 1.5, np.array([0.5, 1.0, -0.4, -2.0])),
    ],
    why="With the draws held fixed, it is the ordinary chain rule.",
    hint="Write z = m + s * eps, differentiate z**4 through it, and average over the draws.",
    slips={
        "You differentiated by log s, as the chapter does. Here it is s itself.": (
            lambda m, s, eps: _through(m, s, eps, s * eps)
        ),
        "For s, the chain rule needs the derivative of z by s as well.": (
            lambda m, s, eps: _through(m, s, eps, 1)
        ),
        "You added over the draws. Take their mean.": (
            lambda m, s, eps: np.multiply(_through(m, s, eps, eps), len(eps))
        ),
        "Those are the exact derivatives: keep them as a check. Estimate them from the draws.": (
            lambda m, s, eps: (4 * m**3 + 12 * m * s**2, 12 * m**2 * s + 12 * s**3)
        ),
    },
)

without_kl = Pick(
    right="b",
    why="Only the KL term holds s up, and only it ties the means to the prior.",
    slips={
        "a": "Does noise in z help to rebuild the image? Which term kept s from shrinking?",
        "c": "That is posterior collapse, which makes the KL term 0. What would favour it now?",
        "d": "The KL term depends on the encoder, so its gradient is not 0.",
    },
)

frozen_decoder = Pick(
    right="c",
    why="Training the encoder is the E step: it narrows the gap, and leaves the model alone.",
    slips={
        "a": "That would leave the gap as it was. Which of F, ℓ and the gap depend on q?",
        "b": "Write down p(x) as an average over the prior. Where is the encoder in it?",
        "d": "That can happen in an M step. Has any parameter of p(x, z) changed here?",
    },
)
