"""Stages of the project on marking an exam."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from emlib._support.checks import Array
from emlib.data import lsat
from emlib.exercises._kit import Function, Value


def grid_of(size: int) -> tuple[Array, Array]:
    z, w = np.polynomial.hermite_e.hermegauss(size)
    return z, w / w.sum()


def _chances(theta: Array, z: Array) -> Array:
    """A row for each ability. With one question's (a, c) for `theta`, just a list."""
    a, c = theta.T
    return np.asarray(1 / (1 + np.exp(-np.multiply.outer(z, a) - c)))


def _joint(theta: Array, x: Array, z: Array, w: Array) -> Array:
    p = _chances(theta, z)
    return np.asarray(w * np.where(x[:, None], p, 1 - p).prod(axis=2))


def _posterior(theta: Array, x: Array, z: Array, w: Array) -> Array:
    joint = _joint(theta, x, z, w)
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))


def _log_likelihood(theta: Array, x: Array, counts: Array, z: Array, w: Array) -> float:
    return float(counts @ np.log(_joint(theta, x, z, w).sum(axis=1)))


def _e_step(theta: Array, x: Array, counts: Array, z: Array, w: Array) -> tuple[Array, Array]:
    people = counts[:, None] * _posterior(theta, x, z, w)
    return people.sum(axis=0), people.T @ x


def _newton(question: Array, people: Array, right: Array, z: Array, cross: float = 1) -> Array:
    p, features = _chances(question, z), np.array([z, np.ones_like(z)])
    curvature = features * people * p * (1 - p) @ features.T * np.array([[1, cross], [cross, 1]])
    return np.linalg.solve(curvature, features @ (right - people * p))


def _improve(question: Array, people: Array, right: Array, z: Array, tries: int = 30) -> Array:
    def q(at: Array) -> float:
        log_odds = at[0] * z + at[1]
        return float(right @ log_odds - people @ np.logaddexp(0, log_odds))

    step = _newton(question, people, right, z)
    for halvings in range(tries):
        if q(new := question + step / 2**halvings) >= q(question):
            return np.asarray(new)
    return question


def _fit(start: Array, x: Array, counts: Array, z: Array, w: Array, most: int = 2000) -> Array:
    theta = start
    for _ in range(most):
        people, right = _e_step(theta, x, counts, z, w)
        old = theta
        theta = np.array([_improve(q, people, r, z) for q, r in zip(old, right.T, strict=True)])
        if np.abs(theta - old).max() <= 1e-6:
            break
    return theta


def _three_levels(answers: Any = (1, 0), w: Any = (0.25, 0.5, 0.25)) -> Array:
    p = np.array([[0.5, 0.1], [0.7, 0.4], [0.9, 0.8]])[:, : len(answers)]
    return np.asarray(w * np.where(answers, p, 1 - p).prod(axis=1))


def _normalised(joint: Array) -> Array:
    return np.asarray(joint / joint.sum())


by_hand = Value(
    solve=lambda: _normalised(_three_levels()),
    why="On a grid, a hidden ability is just a hidden label.",
    hint="At each ability, multiply the prior by the probability of each answer. Then normalise.",
    slips={
        "Those are the joint probabilities. Divide by their total.": _three_levels,
        "You left out the prior.": lambda: _normalised(_three_levels(w=1)),
        "Question 2 was answered wrongly, so it needs 1 − p.": (
            lambda: _normalised(_three_levels((1, 1)))
        ),
        "A wrong answer is evidence too. Include question 2.": (
            lambda: _normalised(_three_levels((1,)))
        ),
    },
    within=0.006,
)

_CASES = [
    (np.array([[1.0, 0.5], [2, -1]]), np.array([[1, 0], [1, 1]]), np.array([3, 2]), *grid_of(3)),
    (
        np.array([[0.5, 1], [1.5, 0], [1, -0.5]]),
        np.array([[0, 0, 1], [1, 0, 0], [1, 1, 0], [1, 1, 1]]),
        np.array([1, 7, 0, 4]),
        *grid_of(5),
    ),
]


def _misread(function: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    """The slips that the log-likelihood and the E step have in common."""
    return {
        "You took each pattern once. Weight it by its count.": (
            lambda theta, x, counts, z, w: function(theta, x, np.ones_like(counts), z, w)
        ),
        "You left out w, the prior probability of each ability.": (
            lambda theta, x, counts, z, w: function(theta, x, counts, z, np.ones_like(w))
        ),
        "Right and wrong are swapped. Check the minus sign in the logistic function.": (
            lambda theta, *rest: function(-theta, *rest)
        ),
        "Column 0 of theta holds a, and column 1 holds c.": (
            lambda theta, *rest: function(theta[:, ::-1], *rest)
        ),
    }


log_likelihood = Function(
    solve=_log_likelihood,
    cases=_CASES,
    why="The integral over ability has become a mixture's sum.",
    hint="Multiply over the questions, add over the abilities, and only then take the logarithm.",
    slips=_misread(_log_likelihood),
)

e_step = Function(
    solve=_e_step,
    cases=_CASES,
    why="However many sat the exam, the M step needs only this small table.",
    hint="Share out each pattern's count over the abilities. Then add up, with and without x.",
    slips={
        **_misread(_e_step),
        "Transpose right: it needs a row for each ability, and a column for each question.": (
            lambda *case: (_e_step(*case)[0], _e_step(*case)[1].T)
        ),
        "Return the expected numbers of right answers, not their proportions.": (
            lambda *case: (_e_step(*case)[0], _e_step(*case)[1] / _e_step(*case)[0][:, None])
        ),
    },
)

_TABLE = np.array([20.0, 50, 30]), np.array([6.0, 30, 24]), np.array([-1.0, 0, 1])
_WIDER = np.array([4.0, 12, 9, 2]), np.array([1, 5.5, 7, 1.5]), np.array([-2, -0.5, 1, 2])
# From the last two, the full step lowers Q.
_QUESTIONS = [
    (np.array([0.5, 0]), *_TABLE),
    (np.array([1, 0.5]), *_WIDER),
    (np.array([1.0, 3]), *_TABLE),
    (np.array([4.0, -4]), *_WIDER),
]

newton_step = Function(
    solve=lambda question, people, right, z: _newton(question, people, right, z),
    cases=_QUESTIONS[:2],
    why="That is one step of a logistic regression, on expected counts.",
    hint="The gradient adds up right − people × p, and the Hessian people × p × (1 − p).",
    slips={
        "That is the new (a, c). Return the step alone.": lambda q, *rest: q + _newton(q, *rest),
        "That goes downhill. Check the signs of the Hessian and of the step.": (
            lambda *case: -_newton(*case)
        ),
        "You left out the Hessian's mixed derivative, in a and c together.": (
            partial(_newton, cross=0)
        ),
        "Your Q counts only the right answers. The wrong ones have a term too.": (
            lambda q, _, right, z: _newton(q, right, right, z)
        ),
        "Put the change in a first, and the change in c second.": (
            lambda *case: _newton(*case)[::-1]
        ),
    },
)

improve = Function(
    solve=lambda question, people, right, z: _improve(question, people, right, z),
    cases=_QUESTIONS,
    why="Q cannot fall now, and so neither can the log-likelihood.",
    hint="Halve the step until Q does not fall. Does your Q count the wrong answers too?",
    slips={
        "You always take the whole step, but in one of the cases it lowers Q.": (
            lambda q, *rest: q + _newton(q, *rest)
        ),
        "That is the step. Return the new (a, c).": lambda q, *rest: _improve(q, *rest) - q,
        "When the whole step fails, you give up. Halve it, and try again.": (
            partial(_improve, tries=1)
        ),
        "One halving is not always enough. Go on until Q does not fall.": (
            partial(_improve, tries=2)
        ),
    },
)

_THREE_QUESTIONS = np.array([*np.ndindex(2, 2, 2)])

fit = Function(
    solve=lambda start, x, counts, z, w: _fit(start, x, counts, z, w),
    cases=[
        (np.array([[1.0, 0]] * 3), _THREE_QUESTIONS, np.array(counts), *grid_of(size))
        for counts, size in [((20, 8, 9, 9, 11, 10, 12, 21), 3), ((15, 5, 8, 6, 14, 11, 16, 25), 4)]
    ],
    why="That is Bock and Aitkin's algorithm, and all of it is yours.",
    hint="Do one E step, then improve every question. Repeat until the parameters stop moving.",
    slips={
        "That is one iteration. Is the return inside the loop, or is old the same array as new?": (
            partial(_fit, most=1)
        ),
        "That is the start. Return the last estimate.": lambda start, *_: start,
    },
    within=2e-3,
)


@cache
def lsat_fit() -> Array:
    return _fit(np.array([[1.0, 0]] * 5), lsat.PATTERNS, np.array(lsat.COUNTS), *grid_of(21))


def _marks(summary: Callable[[Array, Array], Array], prior: bool = True) -> Array:
    z, w = grid_of(21)
    x = np.array([[1, 1, 0, 1, 1], [1, 1, 1, 1, 0], [1, 1, 1, 1, 1]])
    return summary(_posterior(lsat_fit(), x, z, w if prior else np.ones_like(w)), z)


abilities = Value(
    solve=lambda: _marks(np.matmul),
    why="The first two have the same number right, and not quite the same estimate.",
    hint="Does your fit reach ltm's log-likelihood? If not, see that its start holds floats. "
    "Then average the grid z with each pattern's responsibilities.",
    slips={
        "Those are the likeliest points of the grid. Take the posterior mean.": (
            lambda: _marks(lambda r, z: z[r.argmax(axis=1)])
        ),
        "You left out w, the prior.": lambda: _marks(np.matmul, prior=False),
    },
    within=0.006,
)
