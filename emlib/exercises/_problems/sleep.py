"""A linear mixed model: each person has their own intercept and slope."""

from functools import partial

import numpy as np

from emlib._support.checks import Array
from emlib.data import sleep
from emlib.exercises._steps import Steps

Data = dict[str, Array]
Params = tuple[Array, Array, float]
Moments = tuple[Array, Array]

DATA = {"days": np.array(sleep.DAYS), "times": np.array(sleep.TIMES)}


def _design(data: Data) -> Array:
    return np.column_stack([np.ones(len(data["days"])), data["days"]])


def draw(rng: np.random.Generator) -> Data:
    """Drawn again until the lines differ by clearly more than noise, so that D is not singular."""
    days = np.arange(rng.integers(9, 12)).astype(float)
    design = _design({"days": days})
    while True:
        lines = rng.normal([250, 10], [30, 6], (rng.integers(16, 25), 2))
        times = rng.normal(lines @ design.T, 24).round(1)
        own, squares, *_ = np.linalg.lstsq(design, times.T, rcond=None)
        noise = squares.mean() / (len(days) - 2)
        if np.linalg.eigvals(np.cov(own) @ design.T @ design).real.min() > 2 * noise:
            return {"days": days, "times": times}


def log_likelihood(data: Data, params: Params) -> float:
    (mean, spread, noise), design = params, _design(data)
    root = np.linalg.cholesky(design @ spread @ design.T + noise * np.eye(len(design)))
    scores = np.linalg.solve(root, (data["times"] - design @ mean).T)
    each = np.log(np.diag(root) * np.sqrt(2 * np.pi)).sum()
    return float(-len(data["times"]) * each - np.sum(scores**2) / 2)


def e_step(data: Data, params: Params) -> Moments:
    """The posterior mean of each person's line, and the covariance that they all have."""
    (mean, spread, noise), design = params, _design(data)
    doubt = np.linalg.inv(np.linalg.inv(spread) + design.T @ design / noise)
    return mean + (data["times"] - design @ mean) @ design @ doubt / noise, doubt


def m_step(data: Data, moments: Moments, between: int = 1, within: int = 1) -> Params:
    (lines, doubt), design = moments, _design(data)
    squares = np.mean((data["times"] - lines @ design.T) ** 2)
    return (
        lines.mean(axis=0),
        np.cov(lines.T, bias=True) + between * doubt,
        squares + within * np.trace(design @ doubt @ design.T) / len(design),
    )


def _departures(data: Data, params: Params) -> Moments:
    lines, doubt = e_step(data, params)
    return lines - params[0], doubt


def _from_departures(data: Data, moments: Moments, between: int = 1, within: int = 1) -> Params:
    (departures, doubt), design = moments, _design(data)
    mean = np.linalg.pinv(design) @ data["times"].mean(axis=0) - departures.mean(axis=0)
    noise = m_step(data, (mean + departures, doubt), within=within)[2]
    return mean, departures.T @ departures / len(departures) + between * doubt, noise


#: Hide each person's departure from the mean line, and not their line.
OTHER_CHOICES = [(_departures, _from_departures)]

steps = Steps(
    data=DATA,
    draw=draw,
    starts=[
        (np.array([200.0, 0.0]), np.array([[900.0, 0.0], [0.0, 100.0]]), 1000.0),
        (np.array([300.0, 20.0]), np.array([[400.0, 30.0], [30.0, 25.0]]), 300.0),
        (np.array([240.0, 5.0]), np.array([[2500.0, -50.0], [-50.0, 16.0]]), 2000.0),
    ],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="Each person's line is shrunk towards the mean, and what is still in doubt is added back.",
    hint="The posterior of a person's line has a covariance. It belongs in both D and σ².",
    slips={
        "You treat the posterior means as if they had been seen. Their covariance counts too.": (
            e_step,
            partial(m_step, between=0, within=0),
        ),
        "Your D is the spread of the posterior means alone. Add the posterior covariance.": (
            e_step,
            partial(m_step, between=0),
        ),
        "A residual is uncertain, since the line is. Add its variance to its square.": (
            e_step,
            partial(m_step, within=0),
        ),
        "Your D is the spread of the expected departures alone. Add their posterior covariance.": (
            _departures,
            partial(_from_departures, between=0),
        ),
        "A residual is uncertain, since the departure is. Add its variance to its square.": (
            _departures,
            partial(_from_departures, within=0),
        ),
    },
)
estimate = steps.estimate(
    lambda data, params: np.hstack([params[0], np.sqrt([*np.diag(params[1]), params[2]])]),
    within=0.01,
    hint="The last three are standard deviations. Iterate until the digits stop changing.",
)
