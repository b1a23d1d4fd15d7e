"""A local level: a random walk that is seen through noise."""

from functools import partial

import numpy as np

from emlib._support.checks import Array
from emlib.data import nile
from emlib.exercises._kit import Value
from emlib.exercises._steps import Steps

Params = tuple[float, float]
Moments = tuple[Array, Array, Array]

DATA = np.array(nile.FLOWS, dtype=float)


def draw(rng: np.random.Generator) -> Array:
    """Drawn again until neither variance could well be zero, where EM would never settle."""
    while True:
        noise, drift, n = rng.uniform(90, 130), rng.uniform(45, 70), rng.integers(80, 110)
        flows = rng.normal(rng.normal(0, drift, n).cumsum(), noise)
        flows = (flows - flows.mean() + 1500).round()
        edges = [(flows.var(ddof=1), 0), (0, np.mean(np.diff(flows) ** 2))]
        inside = log_likelihood(flows, (noise**2, drift**2))
        if all(inside > log_likelihood(flows, edge) + 3 for edge in edges):
            return flows


def _filter(flows: Array, params: Params) -> tuple[list[float], list[float]]:
    noise, drift = map(float, params)
    first, *rest = flows.tolist()
    means, variances = [first], [noise]
    for flow in rest:
        gain = (variances[-1] + drift) / (variances[-1] + drift + noise)
        means.append(means[-1] + gain * (flow - means[-1]))
        variances.append(gain * noise)
    return means, variances


def log_likelihood(flows: Array, params: Params) -> float:
    """Given the first year."""
    means, variances = _filter(flows, params)
    spread = np.array(variances[:-1]) + sum(params)
    return float(-np.sum(np.log(2 * np.pi * spread) + (flows[1:] - means[:-1]) ** 2 / spread) / 2)


def e_step(flows: Array, params: Params) -> Moments:
    """Each level's mean and variance, and its covariance with the next, given all the flows."""
    means, variances = _filter(flows, params)
    drift, links = float(params[1]), [0.0] * (len(flows) - 1)
    for t in reversed(range(len(links))):
        back = variances[t] / (variances[t] + drift)
        means[t] += back * (means[t + 1] - means[t])
        variances[t] = back * drift + back**2 * variances[t + 1]
        links[t] = back * variances[t + 1]
    return np.array(means), np.array(variances), np.array(links)


def m_step(flows: Array, moments: Moments, extra: int = 0) -> Params:
    means, variances, links = moments
    changes = np.diff(means) ** 2 + variances[1:] + variances[:-1] - 2 * links
    return float(np.mean((flows - means) ** 2 + variances)), changes.sum() / (len(changes) + extra)


def _one_noise_term_short(flows: Array, moments: Moments, first: int) -> Params:
    """Sums the squared noise from the index `first`, and divides by n − 1."""
    means, variances, _ = moments
    squares = (flows - means) ** 2 + variances
    return squares[first:].sum() / (len(flows) - 1), m_step(flows, moments)[1]


def _filtered(flows: Array, params: Params) -> Moments:
    means, variances = _filter(flows, params)
    return np.array(means), np.array(variances), np.zeros(len(flows) - 1)


steps = Steps(
    data=DATA,
    draw=draw,
    starts=[(10000.0, 10000.0), (30000.0, 2000.0), (4000.0, 20000.0)],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="The smoother is the E step, and each variance is an expected mean square.",
    hint="Given all the flows, you need each level's mean and variance, and its covariance with "
    "the next. Try your smoother on the two years that you worked by hand.",
    slips={
        "Neighbouring levels are correlated. The variance of a change needs their covariance.": (
            lambda flows, params: (*e_step(flows, params)[:2], 0),
            m_step,
        ),
        "You treat the smoothed levels as if they had been seen. Their variances count too.": (
            lambda flows, params: (e_step(flows, params)[0], np.zeros(len(flows)), 0),
            m_step,
        ),
        "Those are the filter's moments. The E step conditions on the later years too.": (
            _filtered,
            m_step,
        ),
        "Between n levels there are only n − 1 changes.": (e_step, partial(m_step, extra=1)),
        "Your r leaves out the first year. The density of the first level holds r too.": (
            e_step,
            partial(_one_noise_term_short, first=1),
        ),
        "With the first level's, there are n terms in r. Divide their sum by n.": (
            e_step,
            partial(_one_noise_term_short, first=0),
        ),
        "Your M step returns standard deviations. The parameters are variances.": (
            e_step,
            lambda flows, moments: np.sqrt(m_step(flows, moments)),
        ),
    },
)
estimate = steps.estimate(
    lambda flows, params: np.sqrt(params),
    within=0.1,
    hint="Give standard deviations, the noise's first. EM is slow here: run it for longer.",
)

_TWO_YEARS = e_step(np.array([4.0, 10.0]), (1, 1))

by_hand = Value(
    solve=lambda: m_step(np.array([4.0, 10.0]), _TWO_YEARS)[1],
    why="That is the square of the expected change, plus the variance of the change.",
    hint="Filter forwards, smooth back one year, and find the mean and variance of the change.",
    slips={
        "That is the square of the expected change. Add its variance.": lambda: (
            np.diff(_TWO_YEARS[0])[0] ** 2
        ),
        "The two levels are correlated. Subtract twice their covariance.": lambda: (
            np.diff(_TWO_YEARS[0])[0] ** 2 + _TWO_YEARS[1].sum()
        ),
    },
)
