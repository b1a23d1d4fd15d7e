"""Emission tomography: Poisson sources, whose photons are mixed among the detectors."""

import numpy as np

from emlib.exercises._steps import Steps

Data = dict[str, np.ndarray]

#: Invented. A row of `chances` is a detector, and a column is a region.
DATA = {
    "counts": np.array([702, 1105, 768, 271]),
    "chances": np.array([[0.3, 0.1, 0.0], [0.1, 0.3, 0.1], [0.0, 0.2, 0.2], [0.0, 0.0, 0.2]]),
}


def draw(rng: np.random.Generator) -> Data:
    chances = DATA["chances"] + rng.integers(0, 4, (4, 3)) / 100
    return {"counts": rng.poisson(chances @ rng.uniform(1500, 3000, 3)), "chances": chances}


def log_likelihood(data: Data, rates: np.ndarray) -> float:
    """Without the factorials. A negative rate is impossible, even if every mean is positive."""
    means = data["chances"] @ rates
    return float(data["counts"] @ np.log(means) - means.sum()) if min(rates) >= 0 else -np.inf


def e_step(data: Data, rates: np.ndarray) -> np.ndarray:
    """The expected number of recorded photons that came from each region."""
    return rates * (data["counts"] / (data["chances"] @ rates) @ data["chances"])


def m_step(data: Data, recorded: np.ndarray) -> np.ndarray:
    return recorded / data["chances"].sum(axis=0)


def _emitted(data: Data, rates: np.ndarray) -> np.ndarray:
    return e_step(data, rates) + rates * (1 - data["chances"].sum(axis=0))


#: Sound steps for other complete data. The tests put them through the check.
OTHER_CHOICES = [(_emitted, lambda data, emitted: emitted)]

steps = Steps(
    data=DATA,
    draw=draw,
    starts=[np.ones(3), np.array([900.0, 100.0, 500.0]), np.array([50.0, 2000.0, 300.0])],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="Share each count among the regions, then allow for the photons that were lost.",
    hint="Of the photons in one detector, what share do you expect to have come from each region?",
    slips={
        "That counts the photons that were recorded. A region also emits some that are lost.": (
            e_step,
            lambda data, recorded: recorded,
        ),
        "Your shares ignore the rates. A brighter region earns more of each count.": (
            lambda data, rates: e_step(data, np.ones(3)),
            m_step,
        ),
        "The detectors are not repeated trials. Differentiate Q to find the denominator.": (
            e_step,
            lambda data, recorded: recorded / len(data["counts"]),
        ),
    },
)
estimate = steps.estimate(within=0.1)
