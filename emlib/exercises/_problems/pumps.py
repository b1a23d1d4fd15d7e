"""A Bayesian network: age and load, then hidden wear, then noise and heat."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from emlib._support.checks import Array
from emlib.exercises._kit import Value
from emlib.exercises._steps import Steps

Params = tuple[Array, Array, Array]

#: Invented. The axes are old, loaded, noisy, hot.
DATA = np.array(
    [
        [[[452, 91], [66, 41]], [[236, 68], [58, 88]]],
        [[[219, 76], [75, 130]], [[60, 63], [69, 208]]],
    ]
)


def _params(wear: list[list[float]], noise: list[float], heat: list[float]) -> Params:
    return np.array(wear), np.array(noise), np.array(heat)


def _both(chance: Array) -> Array:
    """With a last axis for no and yes."""
    return np.stack([1 - chance, chance], axis=-1)


def _joint(params: Params) -> Array:
    """Given age and load. The axes are those of the data, and then wear."""
    return np.einsum("alw,wn,wh->alnhw", *map(_both, params))


def draw(rng: np.random.Generator) -> NDArray[np.int64]:
    wear = np.array([[0.15, 0.35], [0.5, 0.75]]) + rng.uniform(-0.05, 0.05, (2, 2))
    noise, heat = rng.uniform([0.08, 0.75], [0.15, 0.85], (2, 2))
    chances = _joint((wear, noise, heat)).sum(axis=-1).reshape(2, 2, 4)
    return rng.multinomial(rng.integers(400, 700, (2, 2)), chances).reshape(2, 2, 2, 2)


def log_likelihood(counts: Array, params: Params) -> float:
    return float(np.sum(counts * np.log(_joint(params).sum(axis=-1))))


def e_step(counts: Array, params: Params) -> Array:
    joint = _joint(params)
    return counts[..., None] * joint / joint.sum(axis=-1, keepdims=True)


def m_step(counts: Array, filled: Array, joint: bool = False) -> Params:
    wear, noise, heat = (np.einsum(f"alnhw->{axes}", filled) for axes in ("alw", "wn", "wh"))
    return (
        wear[..., 1] / wear.sum(axis=-1),
        noise[:, 1] / (counts.sum() if joint else noise.sum(axis=-1)),
        heat[:, 1] / (counts.sum() if joint else heat.sum(axis=-1)),
    )


def _without_parents(counts: Array, params: Params) -> Array:
    return e_step(counts, (np.full((2, 2), 0.5), *params[1:]))


def _hard(counts: Array, params: Params) -> Array:
    return counts[..., None] * np.eye(2)[_joint(params).argmax(axis=-1)]


steps = Steps(
    data=DATA,
    draw=draw,
    starts=[
        _params([[0.2, 0.4], [0.5, 0.8]], [0.1, 0.7], [0.2, 0.6]),
        _params([[0.6, 0.3], [0.45, 0.7]], [0.3, 0.8], [0.35, 0.9]),
        _params([[0.7, 0.6], [0.4, 0.35]], [0.85, 0.25], [0.65, 0.15]),
    ],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="Every table of the network is a ratio of expected counts.",
    hint="Split each of the 16 counts between worn and sound. Then count, as if you had seen wear.",
    slips={
        "Your posterior uses the symptoms alone. Age and load give its prior.": (
            _without_parents,
            m_step,
        ),
        "Your E step weighs by the joint probability. Divide by its sum over worn and sound.": (
            lambda counts, params: counts[..., None] * _joint(params),
            m_step,
        ),
        "Each of the 16 patterns counts once in your sums. Weigh it by its number of pumps.": (
            lambda counts, params: e_step(np.ones_like(counts), params),
            m_step,
        ),
        "You give each pump to its likelier state. EM splits it between the two.": (_hard, m_step),
        "Noise and heat are conditional on wear: divide by the pumps in that state, not by all.": (
            e_step,
            partial(m_step, joint=True),
        ),
    },
)


def _wear(counts: Array, params: Params) -> Array:
    """Worn is the noisier state."""
    wear, noise, _ = params
    return np.ravel(wear if noise[1] > noise[0] else 1 - wear)


estimate = steps.estimate(
    _wear, hint="Iterate until the digits stop changing, and call the noisier state worn."
)

by_hand = Value(
    solve=lambda: 0.8 * 0.7 * 0.4 / (0.8 * 0.7 * 0.4 + 0.2 * 0.1 * 0.8),
    why="The parents give the prior, and each child gives a factor.",
    hint="Multiply three probabilities for a worn pump, and three for a sound one.",
    slips={
        "That is the joint probability. Divide by its sum over worn and sound.": lambda: 0.224,
        "That it is not hot is evidence too.": lambda: 0.56 / (0.56 + 0.02),
        "Age and load matter too: they give the prior.": lambda: 0.28 / (0.28 + 0.08),
    },
)
