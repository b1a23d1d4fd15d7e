"""A mixture of two regressions, whose mixing weight is a logistic function of the input."""

from functools import partial

import numpy as np

from emlib._support.checks import Array
from emlib.exercises._kit import Value
from emlib.exercises._steps import Steps

Data = dict[str, Array]
Params = tuple[Array, Array, float]


def _simulate(rng: np.random.Generator, n: int, switch: float) -> Data:
    x = rng.uniform(0, 20, n).round(1)
    heated = rng.logistic(switch, 2.5, n) > x
    return {"x": x, "y": rng.normal(np.where(heated, 38 - 1.3 * x, 12 - 0.1 * x), 2.5).round(1)}


DATA = _simulate(np.random.default_rng(0), 150, 12)


def draw(rng: np.random.Generator) -> Data:
    return _simulate(rng, int(rng.integers(140, 200)), rng.uniform(9, 13))


def _design(data: Data) -> Array:
    return np.column_stack([np.ones(len(data["x"])), data["x"]])


def _scores(data: Data, params: Params) -> Array:
    """The logarithm of the joint density, with a column for each state."""
    (gate, lines, sd), design = params, _design(data)
    prior = -np.logaddexp(0, np.outer(design @ gate, [1, -1]))
    residuals = data["y"][:, None] - design @ lines.T
    return prior - residuals**2 / (2 * sd**2) - np.log(sd * np.sqrt(2 * np.pi))


def log_likelihood(data: Data, params: Params) -> float:
    return float(np.logaddexp(*_scores(data, params).T).sum())


def e_step(data: Data, params: Params) -> Array:
    scores = _scores(data, params)
    return np.exp(scores - np.logaddexp(*scores.T)[:, None])


def _gate(design: Array, on: Array) -> Array:
    gate = np.zeros(2)
    for _ in range(50):
        chance = 1 / (1 + np.exp(-design @ gate))
        move = np.linalg.solve(design.T * chance * (1 - chance) @ design, design.T @ (on - chance))
        gate += move
        if abs(move).max() < 1e-8:
            break
    return gate


def m_step(data: Data, weights: Array, line_power: float = 0.5, sd_power: float = 0.5) -> Params:
    design, y = _design(data), data["y"]
    lines = np.array([np.polyfit(data["x"], y, 1, w=each**line_power)[::-1] for each in weights.T])
    variance = np.sum(weights * (y[:, None] - design @ lines.T) ** 2) / len(y)
    return _gate(design, weights[:, 1]), lines, variance**sd_power


def _one_safe_move(data: Data, stats: tuple[Array, Array]) -> Params:
    (weights, gate), design = stats, _design(data)
    gradient = design.T @ (weights[:, 1] - 1 / (1 + np.exp(-design @ gate)))
    _, lines, sd = m_step(data, weights)
    return gate + 4 * np.linalg.solve(design.T @ design, gradient), lines, sd


#: A generalised EM, which only improves the gate.
OTHER_CHOICES = [(lambda data, params: (e_step(data, params), params[0]), _one_safe_move)]

steps = Steps(
    data=DATA,
    draw=draw,
    starts=[
        (np.array([0.5, -0.05]), np.array([[10.0, 0.0], [30.0, -0.5]]), 8.0),
        (np.array([-1.0, 0.1]), np.array([[35.0, -1.0], [15.0, -0.3]]), 6.0),
    ],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="The M step is two weighted regressions, and a logistic one on the responsibilities.",
    hint="Fit each line with its responsibilities as weights, and fit the gate to them as targets.",
    slips={
        "Your posterior uses the residuals alone. The gate gives each day its prior.": (
            lambda data, params: e_step(data, (np.zeros(2), params[1], params[2])),
            m_step,
        ),
        "Your weights are the gate's probabilities. The day's energy is evidence too.": (
            lambda data, params: e_step(data, (params[0], np.zeros((2, 2)), params[2])),
            m_step,
        ),
        "Your lines weigh by squared responsibilities. Scale each row by the square root.": (
            e_step,
            partial(m_step, line_power=1),
        ),
        "Your M step returns the variance. The last parameter is its square root.": (
            e_step,
            partial(m_step, sd_power=1),
        ),
    },
)
estimate = steps.estimate(
    lambda data, params: (-params[0][0] / params[0][1], params[2]),
    within=0.01,
    hint="The gate is a half where its logit is zero. Try several starts, and let each settle.",
)

by_hand = Value(
    solve=lambda: 11 + (25 - 11) / (1 + np.exp(-1)),
    why="With no energy to go on, the gate alone weighs the two lines.",
    hint="Find each line's height at 10 °C, and the gate's probability there.",
    within=0.01,
    slips={
        "That is the likelier line alone. The mean weighs both.": lambda: 25,
        "The gate is the probability of state 1, not of state 0.": lambda: (
            11 + (25 - 11) / (1 + np.exp(1))
        ),
    },
)
