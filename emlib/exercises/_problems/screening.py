"""A prevalence from an imperfect test, with a beta prior."""

from functools import partial
from typing import Any

import numpy as np

from emlib.exercises._steps import Steps

Data = dict[str, Any]
DATA = {"tested": 200, "positive": 9, "sensitivity": 0.9, "specificity": 0.95, "a": 3, "b": 40}


def draw(rng: np.random.Generator) -> Data:
    tested = int(rng.integers(150, 400))
    sensitivity, specificity = rng.uniform([0.8, 0.9], [0.95, 0.97]).round(2).tolist()
    data = {"tested": tested, "sensitivity": sensitivity, "specificity": specificity}
    data |= {"a": int(rng.integers(2, 6)), "b": int(rng.integers(20, 50))}
    return data | {"positive": int(rng.binomial(tested, _positive(data, rng.uniform(0.02, 0.3))))}


def _positive(data: Data, theta: float) -> float:
    return theta * data["sensitivity"] + (1 - theta) * (1 - data["specificity"])


def log_likelihood(data: Data, theta: float) -> float:
    chance = _positive(data, theta)
    negative = data["tested"] - data["positive"]
    return data["positive"] * np.log(chance) + negative * np.log(1 - chance)


def log_prior(data: Data, theta: float) -> float:
    return (data["a"] - 1) * np.log(theta) + (data["b"] - 1) * np.log(1 - theta)


def _caught(data: Data, theta: float) -> float:
    return data["positive"] * theta * data["sensitivity"] / _positive(data, theta)


def e_step(data: Data, theta: float) -> float:
    missed = theta * (1 - data["sensitivity"]) / (1 - _positive(data, theta))
    return _caught(data, theta) + (data["tested"] - data["positive"]) * missed


def m_step(data: Data, infected: float, less: int = 1) -> float:
    return (infected + data["a"] - less) / (data["tested"] + data["a"] + data["b"] - 2 * less)


steps = Steps(
    data=DATA,
    draw=draw,
    starts=[0.1, 0.5, 0.01],
    log_likelihood=log_likelihood,
    log_prior=log_prior,
    solve=(e_step, m_step),
    why="The prior leaves the E step alone, and adds imaginary animals to the M step.",
    hint="Count the infected among the positives and among the negatives, then add the prior.",
    slips={
        "That climbs the likelihood. Add the log-prior to Q before you maximise.": (
            e_step,
            lambda data, infected: infected / data["tested"],
        ),
        "Your M step takes the mean of a beta distribution. Maximising gives its mode.": (
            e_step,
            partial(m_step, less=0),
        ),
        "The prior's imaginary animals belong in the denominator too.": (
            e_step,
            lambda data, infected: (infected + data["a"] - 1) / data["tested"],
        ),
        "Some of the animals that tested negative are infected too.": (_caught, m_step),
        "That takes every test at its word. Who is infected is hidden.": (
            lambda data, theta: data["positive"],
            m_step,
        ),
    },
)
estimate = steps.estimate(within=1e-4, why="That is the posterior mode.")
