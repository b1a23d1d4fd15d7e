"""A Bayesian network, ice then delay then a missed connection, in which any entry may be blank."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from emlib._support.checks import Array
from emlib.exercises._kit import Value
from emlib.exercises._steps import Steps

Params = tuple[float, Array, Array]

#: Invented. The axes are ice, late, missed; along each come no, yes and blank.
DATA = np.array(
    [
        [[164, 35, 21], [12, 55, 3], [135, 11, 17]],
        [[23, 7, 4], [15, 69, 5], [34, 8, 6]],
        [[148, 5, 19], [22, 13, 7], [141, 3, 18]],
    ]
)

#: Whether an entry, in the row, agrees with a true value, in the column.
_AGREES = np.array([[1, 0], [0, 1], [1, 1]])
_FITS = np.einsum("ai,bl,cm->abcilm", _AGREES, _AGREES, _AGREES)
_TRUTH = (3, 4, 5)


def _params(ice: float, late: list[float], missed: list[float]) -> Params:
    return ice, np.array(late), np.array(missed)


def _joint(params: Params) -> Array:
    ice, late, missed = (np.stack([1 - np.array(p), p], axis=-1) for p in params)
    return np.einsum("i,il,lm->ilm", ice, late, missed)


def draw(rng: np.random.Generator) -> NDArray[np.int64]:
    ice, *rest = rng.uniform([0.2, 0.1, 0.5, 0.07, 0.55], [0.35, 0.2, 0.7, 0.14, 0.75])
    chances = np.sum(_FITS * _joint(_params(ice, rest[:2], rest[2:])), axis=_TRUTH)
    blank = np.array([0.45, 0.1, 0.45])
    pattern = np.array([1 - blank, 1 - blank, blank])
    chances *= pattern[:, None] * pattern * [0.9, 0.9, 0.1]
    return rng.multinomial(rng.integers(900, 1300), chances.ravel()).reshape(3, 3, 3)


def log_likelihood(counts: Array, params: Params) -> float:
    return float(np.sum(counts * np.log(np.sum(_FITS * _joint(params), axis=_TRUTH))))


def _posterior(params: Params) -> Array:
    joint = _FITS * _joint(params)
    return joint / joint.sum(axis=_TRUTH, keepdims=True)


def e_step(counts: Array, params: Params) -> Array:
    return np.tensordot(counts, _posterior(params), 3)


def m_step(counts: Array, filled: Array, joint: bool = False) -> Params:
    late, missed = filled.sum(axis=2), filled.sum(axis=0)
    return (
        filled[1].sum() / filled.sum(),
        late[:, 1] / (filled.sum() if joint else late.sum(axis=1)),
        missed[:, 1] / (filled.sum() if joint else missed.sum(axis=1)),
    )


def _blank_by_blank(counts: Array, params: Params) -> Array:
    each = [np.einsum(f"abcilm->abc{axis}", _posterior(params)) for axis in "ilm"]
    return np.einsum("abc,abci,abcl,abcm->ilm", counts, *each)


def _from_parents(counts: Array, params: Params) -> Array:
    ice, late, missed = (np.stack([1 - np.array(p), p], axis=-1) for p in params)
    seen = np.eye(2)
    tables = [np.array([*seen, ice])]
    tables += [np.array([[*seen, row] for row in table]) for table in (late, missed)]
    return np.einsum("abc,ai,ibl,lcm->ilm", counts, *tables)


def _hard(counts: Array, params: Params) -> Array:
    likeliest = _posterior(params).reshape(27, 8).argmax(axis=1)
    return np.bincount(likeliest, counts.ravel(), 8).reshape(2, 2, 2).astype(float)


def _without_blank_leaves(counts: Array, params: Params) -> tuple[Array, Array]:
    return e_step(counts, params), e_step(counts * [1, 1, 0], params)


def _each_from_its_own(counts: Array, filled: tuple[Array, Array]) -> Params:
    return *m_step(counts, filled[0])[:2], m_step(counts, filled[1])[2]


#: A blank with nothing below it in the network can be summed out, and need not be hidden.
OTHER_CHOICES = [(_without_blank_leaves, _each_from_its_own)]

steps = Steps(
    data=DATA,
    draw=draw,
    starts=[
        _params(0.4, [0.25, 0.7], [0.2, 0.55]),
        _params(0.8, [0.65, 0.3], [0.6, 0.15]),
        _params(0.1, [0.45, 0.85], [0.35, 0.9]),
    ],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="Each record is split among the ways to fill its blanks, and then the tables are counted.",
    hint="Split each count among the full records that agree with it, by their probabilities.",
    slips={
        "You use the full records alone. A record with a blank is evidence too.": (
            lambda counts, params: counts[:2, :2, :2],
            m_step,
        ),
        "Two blanks in one record are not independent. Find their joint posterior.": (
            _blank_by_blank,
            m_step,
        ),
        "You fill each blank from its parent alone. Its child is evidence too.": (
            _from_parents,
            m_step,
        ),
        "You fill the blanks with their likeliest values. EM splits the record.": (_hard, m_step),
        "A table is conditional on its parent: divide by the parent's expected count.": (
            e_step,
            partial(m_step, joint=True),
        ),
    },
)
estimate = steps.estimate(lambda counts, params: np.hstack(params))

_ICY_LATE, _ICY_ON_TIME = 0.2 * 0.75 * 0.6, 0.2 * 0.25 * 0.1
_MILD_LATE, _MILD_ON_TIME = 0.8 * 0.25 * 0.6, 0.8 * 0.75 * 0.1
_MISSED = _ICY_LATE + _ICY_ON_TIME + _MILD_LATE + _MILD_ON_TIME

by_hand = Value(
    solve=lambda: _ICY_LATE / _MISSED,
    why="That fraction of the record is counted as an icy morning with a late train.",
    hint="Find the probability of each of the four full records that end in a missed connection.",
    slips={
        "That is the joint probability. Divide by its sum over both blanks.": lambda: _ICY_LATE,
        "That is the prior. The missed connection is evidence.": lambda: 0.2 * 0.75,
        "That multiplies two posteriors, but ice and delay are not independent.": lambda: (
            (_ICY_LATE + _ICY_ON_TIME) * (_ICY_LATE + _MILD_LATE) / _MISSED**2
        ),
    },
)
