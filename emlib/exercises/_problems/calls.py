"""A mixture of two exponentials. The slips are the faulty programs on the sheet."""

import numpy as np

from emlib.exercises._steps import Steps

Params = tuple[float, float, float]


def draw(rng: np.random.Generator) -> np.ndarray:
    return rng.exponential(np.where(rng.random(300) < 0.75, 1, 10))


#: Simulated.
DATA = draw(np.random.default_rng(0))


def _joint(data: np.ndarray, params: Params) -> tuple[np.ndarray, np.ndarray]:
    w, a, b = params
    return w * np.exp(-data / a) / a, (1 - w) * np.exp(-data / b) / b


def log_likelihood(data: np.ndarray, params: Params) -> float:
    return float(np.log(sum(_joint(data, params))).sum())


def e_step(data: np.ndarray, params: Params) -> np.ndarray:
    query, complaint = _joint(data, params)
    return query / (query + complaint)


def m_step(data: np.ndarray, r: np.ndarray) -> Params:
    return r.mean(), r @ data / r.sum(), (1 - r) @ data / (1 - r).sum()


def _without_constants(data: np.ndarray, params: Params) -> np.ndarray:
    w, a, b = params
    return 1 / (1 + (1 - w) / w * np.exp(data / a - data / b))


steps = Steps(
    data=DATA,
    draw=draw,
    starts=[(0.6, 2.0, 6.0), (0.8, 0.5, 4.0), (0.4, 3.0, 20.0)],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    free_choice=False,
    why="These steps never go down, and they stay at the maximum.",
    hint="Write out Bayes' rule and Q on paper, and compare them with the code term by term.",
    slips={
        "That is program A's fault. Does its E step use all three parameters?": (
            lambda data, params: e_step(data, (0.5, params[1], params[2])),
            m_step,
        ),
        "That is program B's fault. Which factors of a density cancel from the odds?": (
            _without_constants,
            m_step,
        ),
        "That is program C's fault. A call of middling length could be of either kind.": (
            lambda data, params: 1.0 * (e_step(data, params) > 0.5),
            m_step,
        ),
        "A weighted mean divides by the sum of its weights.": (
            e_step,
            lambda data, r: (r.mean(), np.mean(r * data), np.mean((1 - r) * data)),
        ),
    },
)
estimate = steps.estimate(within=0.01)
