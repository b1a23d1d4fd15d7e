"""A normal regression whose responses are censored on the right."""

import math
from functools import partial

import numpy as np

from emlib._support.checks import Array
from emlib.data import motors
from emlib.exercises._steps import Steps

Data = dict[str, Array]
Params = tuple[float, float, float]
Moments = tuple[Array, Array]

DATA = {
    "x": 1000 / (np.array(motors.CELSIUS) + 273.2),
    "y": np.log10(motors.HOURS),
    "failed": np.array(motors.FAILED, dtype=bool),
}


def draw(rng: np.random.Generator) -> Data:
    x = 1000 / (np.repeat([150, 170, 190, 220], rng.integers(10, 15)) + 273.2)
    mean = 3.3 + rng.uniform(3.8, 4.8) * (x - 2.16)
    life, stop = rng.normal(mean, rng.uniform(0.2, 0.3)), mean + 0.1
    return {"x": x, "y": np.minimum(life, stop).round(3), "failed": life < stop}


def _tail(a: Array) -> Array:
    return np.array([math.erfc(each / math.sqrt(2)) / 2 for each in a])


def log_likelihood(data: Data, params: Params) -> float:
    intercept, slope, sd = params
    a = (data["y"] - intercept - slope * data["x"]) / sd
    density = -(a**2) / 2 - np.log(sd * math.sqrt(2 * math.pi))
    return float(np.where(data["failed"], density, np.log(_tail(a))).sum())


def e_step(data: Data, params: Params) -> Moments:
    """The mean and the variance of each log-life, given what was seen."""
    intercept, slope, sd = params
    mean = intercept + slope * data["x"]
    a = (data["y"] - mean) / sd
    hazard = np.exp(-(a**2) / 2) / math.sqrt(2 * math.pi) / _tail(a)
    return (
        np.where(data["failed"], data["y"], mean + sd * hazard),
        np.where(data["failed"], 0, sd**2 * (1 + a * hazard - hazard**2)),
    )


def m_step(data: Data, moments: Moments, lost: int = 0, power: float = 0.5) -> Params:
    (life, variance), x = moments, data["x"]
    slope = (x - x.mean()) @ life / np.sum((x - x.mean()) ** 2)
    intercept = life.mean() - slope * x.mean()
    squares = np.sum((life - intercept - slope * x) ** 2 + variance)
    return intercept, slope, (squares / (len(x) - lost)) ** power


def _unconditional(data: Data, params: Params) -> Moments:
    intercept, slope, sd = params
    return np.where(data["failed"], data["y"], intercept + slope * data["x"]), _whole(data, sd)


def _whole(data: Data, sd: float) -> Array:
    return np.where(data["failed"], 0, sd**2)


steps = Steps(
    data=DATA,
    draw=draw,
    starts=[(-5.0, 3.8, 0.4), (3.0, 0.0, 1.0), (-7.0, 4.9, 0.2)],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="The E step fills in each hidden life and its square, and the M step is least squares.",
    hint="A running motor needs two moments, each given that its life exceeds the time seen.",
    slips={
        "You fill in each life, but not its variance. The mean of a square is more than the "
        "square of the mean.": (lambda data, params: (e_step(data, params)[0], 0), m_step),
        "That treats a motor that was still running as if it had just failed.": (
            lambda data, params: (data["y"], 0),
            m_step,
        ),
        "You fill in from the line alone. A running motor is known to have outlived the test.": (
            _unconditional,
            m_step,
        ),
        "The variance of a life that is known to exceed a limit is less than σ².": (
            lambda data, params: (e_step(data, params)[0], _whole(data, params[2])),
            m_step,
        ),
        "Maximising Q divides by n. Dividing by n − 2 gives another estimator.": (
            e_step,
            partial(m_step, lost=2),
        ),
        "Your M step returns the variance. The third parameter is its square root.": (
            e_step,
            partial(m_step, power=1),
        ),
    },
)
estimate = steps.estimate()
life = steps.estimate(
    lambda data, params: 10 ** (params[0] + params[1] * 1000 / 403.2) / 1000,
    within=0.1,
    why="The median of the logarithm is the logarithm of the median.",
    hint="Keep every digit of the fit. Find x at 130 °C, and give thousands of hours.",
)
