"""A normal sample of which only the counts in classes are known."""

import math
from functools import partial

import numpy as np

from emlib._support.checks import Array
from emlib.data import chests
from emlib.exercises._steps import Steps

Data = dict[str, Array]
Params = tuple[float, float]
Moments = tuple[Array, Array]

DATA = {"inches": np.array(chests.INCHES), "counts": np.array(chests.COUNTS)}


def draw(rng: np.random.Generator) -> Data:
    sizes = rng.normal(rng.uniform(38.5, 41), rng.uniform(1.8, 2.3), rng.integers(2000, 6000))
    inches, counts = np.unique(sizes.round().astype(int), return_counts=True)
    return {"inches": inches, "counts": counts}


def _classes(data: Data, params: Params) -> tuple[Array, Array, Array]:
    """The limits of each class in standard units, and its probability."""
    mean, sd = params
    a, b = (data["inches"] - 0.5 - mean) / sd, (data["inches"] + 0.5 - mean) / sd
    # Reflected into the upper tail, where erfc keeps its digits.
    side = np.where(a + b > 0, 1, -1) / math.sqrt(2)
    erfc = np.vectorize(math.erfc)
    return a, b, abs(erfc(side * a) - erfc(side * b)) / 2


def log_likelihood(data: Data, params: Params) -> float:
    return float(data["counts"] @ np.log(_classes(data, params)[2])) if params[1] > 0 else np.nan


def e_step(data: Data, params: Params) -> Moments:
    """The mean and the variance of a chest in each class."""
    mean, sd = params
    a, b, chance = _classes(data, params)
    at_a, at_b = (np.exp(-(u**2) / 2) / math.sqrt(2 * math.pi) / chance for u in (a, b))
    return mean + sd * (at_a - at_b), sd**2 * (1 + a * at_a - b * at_b - (at_a - at_b) ** 2)


def m_step(data: Data, moments: Moments, lost: int = 0, power: float = 0.5) -> Params:
    (means, variances), counts = moments, data["counts"]
    mean = counts @ means / counts.sum()
    return mean, (counts @ ((means - mean) ** 2 + variances) / (counts.sum() - lost)) ** power


steps = Steps(
    data=DATA,
    draw=draw,
    starts=[(38.0, 3.0), (42.0, 4.0), (40.0, 2.5)],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="The E step fills in each class's mean and variance, and the M step pools them.",
    hint="Each class needs two moments, given that the chest lies within half an inch of its size.",
    slips={
        "You fill in each class's mean, but the chests within a class vary too.": (
            lambda data, params: (e_step(data, params)[0], 0),
            m_step,
        ),
        "That puts every chest at the middle of its class, whatever the parameters.": (
            lambda data, params: (data["inches"], 0),
            m_step,
        ),
        "That spreads the chests evenly over a class. The normal density leans to the mean.": (
            lambda data, params: (data["inches"], 1 / 12),
            m_step,
        ),
        "Each class counts once in your sums. Weigh it by its number of soldiers.": (
            e_step,
            lambda data, moments: m_step({"counts": np.ones(len(data["counts"]))}, moments),
        ),
        "Maximising Q divides by n. Dividing by n − 1 gives another estimator.": (
            e_step,
            partial(m_step, lost=1),
        ),
        "Your M step returns the variance. The second parameter is its square root.": (
            e_step,
            partial(m_step, power=1),
        ),
    },
)
estimate = steps.estimate()
