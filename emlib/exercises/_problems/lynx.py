"""A Poisson count that is thinned, and is not seen at all if it is zero."""

from typing import Any

import numpy as np

from emlib.exercises._steps import Steps

Data = dict[str, Any]

#: Invented.
DATA = {"photos": np.repeat([1, 2, 3, 4, 5], [31, 18, 8, 2, 1]), "q": 0.4}


def draw(rng: np.random.Generator) -> Data:
    q = round(rng.uniform(0.3, 0.6), 2)
    photos = rng.poisson(rng.uniform(1, 2), rng.integers(80, 140))
    return {"photos": np.sort(photos[photos > 0]), "q": q}


def log_likelihood(data: Data, rate: float) -> float:
    """Without the factorials."""
    mean = data["q"] * rate
    return float(np.sum(data["photos"] * np.log(mean) - mean - np.log(1 - np.exp(-mean))))


def e_step(data: Data, rate: float) -> float:
    """The expected number of lynx, seen or not."""
    return len(data["photos"]) / (1 - np.exp(-data["q"] * rate))


def m_step(data: Data, lynx: float) -> float:
    return data["photos"].sum() / (data["q"] * lynx)


def _lynx_and_passes(data: Data, rate: float) -> tuple[float, float]:
    lynx = e_step(data, rate)
    return lynx, data["photos"].sum() + lynx * (1 - data["q"]) * rate


def _passes_of_the_seen(data: Data, rate: float) -> tuple[float, float]:
    return e_step(data, rate), data["photos"].sum() + len(data["photos"]) * (1 - data["q"]) * rate


def _passes_per_lynx(data: Data, totals: tuple[float, float]) -> float:
    return totals[1] / totals[0]


#: Sound steps for other complete data. The tests put them through the check.
OTHER_CHOICES = [(_lynx_and_passes, _passes_per_lynx)]

steps = Steps(
    data=DATA,
    draw=draw,
    starts=[1.0, 6.0, 15.0],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="Put back the lynx that were never photographed, and the estimate is an average.",
    hint="For each lynx that was photographed, how many do you expect that were not?",
    slips={
        "That averages over the lynx that were seen. The others count too.": (
            lambda data, rate: len(data["photos"]),
            m_step,
        ),
        "You take the unseen as a fraction of those seen. They are that fraction of all lynx.": (
            lambda data, rate: len(data["photos"]) * (1 + np.exp(-data["q"] * rate)),
            m_step,
        ),
        "A lynx is unseen if it is never photographed, even if it does pass a camera.": (
            lambda data, rate: len(data["photos"]) / (1 - np.exp(-rate)),
            m_step,
        ),
        "Your M step returns the mean number of photographs. The parameter counts passes.": (
            e_step,
            lambda data, lynx: data["photos"].sum() / lynx,
        ),
        "The lynx that were never photographed made passes too.": (
            _passes_of_the_seen,
            _passes_per_lynx,
        ),
    },
)
estimate = steps.estimate(
    lambda data, rate: (rate, e_step(data, rate)),
    within=0.01,
    hint="Iterate until the rate stops changing. What fraction of all the lynx is then listed?",
)
