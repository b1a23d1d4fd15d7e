"""A prevalence from tests that each take a whole pool of mosquitoes."""

import numpy as np

from emlib.exercises._steps import Steps

Data = dict[str, int]

#: Invented.
DATA = {"pools": 50, "size": 10, "positive": 21}


def draw(rng: np.random.Generator) -> Data:
    pools, size = int(rng.integers(40, 100)), int(rng.integers(5, 16))
    return {"pools": pools, "size": size, "positive": round(pools * rng.uniform(0.2, 0.7))}


def _positive(data: Data, theta: float) -> float:
    return 1 - (1 - theta) ** data["size"]


def log_likelihood(data: Data, theta: float) -> float:
    clean = (data["pools"] - data["positive"]) * data["size"]
    return data["positive"] * np.log(_positive(data, theta)) + clean * np.log(1 - theta)


def e_step(data: Data, theta: float) -> float:
    """The expected number of carriers."""
    return data["positive"] * data["size"] * theta / _positive(data, theta)


def m_step(data: Data, carriers: float) -> float:
    return carriers / (data["pools"] * data["size"])


steps = Steps(
    data=DATA,
    draw=draw,
    starts=[0.5, 0.2, 0.005],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="Expect the carriers, then count as if you had seen them.",
    hint="Given that its pool is positive, what is the chance that one mosquito is a carrier?",
    slips={
        "That puts one carrier in each positive pool. There may be more.": (
            lambda data, theta: data["positive"],
            m_step,
        ),
        "That is what you expect of a pool before its test. A positive one holds more.": (
            lambda data, theta: data["positive"] * data["size"] * theta,
            m_step,
        ),
        "You set one carrier aside and treat the rest as untested. Use Bayes' rule instead.": (
            lambda data, theta: data["positive"] * (1 + (data["size"] - 1) * theta),
            m_step,
        ),
        "The mosquitoes in the negative pools count too.": (
            e_step,
            lambda data, carriers: carriers / (data["positive"] * data["size"]),
        ),
    },
)
estimate = steps.estimate(within=1e-4)
