"""Probabilistic latent semantic analysis: each word of a document has its own hidden topic."""

import numpy as np
from numpy.typing import NDArray

from emlib._support.checks import Array
from emlib.exercises._kit import Value
from emlib.exercises._steps import Steps

Params = tuple[Array, Array]

#: Invented. A row for each document; the columns are goal, team, pitch, score, chord, band.
DATA = np.array(
    [
        [31, 24, 15, 19, 3, 5],
        [19, 22, 9, 14, 6, 7],
        [12, 15, 17, 13, 14, 12],
        [6, 9, 18, 10, 21, 19],
        [4, 5, 20, 17, 33, 26],
    ]
)


def _rows(table: Array) -> Array:
    return table / table.sum(axis=-1, keepdims=True)


def draw(rng: np.random.Generator) -> NDArray[np.int64]:
    topics = _rows(np.array([[6, 6, 3, 4, 1, 1], [1, 1, 4, 3, 6, 5]]) + rng.uniform(0, 1, (2, 6)))
    first = np.linspace(0.9, 0.1, 5) + rng.uniform(-0.05, 0.05, 5)
    chances = np.column_stack([first, 1 - first]) @ topics
    return 1 + rng.multinomial(rng.integers(150, 250, 5), chances)


def log_likelihood(counts: Array, params: Params) -> float:
    mix, topics = params
    # Rows that add up to more than 1 would pass for a better fit.
    if not all(np.allclose(table.sum(axis=1), 1) for table in params):
        return np.nan
    return float(np.sum(counts * np.log(mix @ topics)))


def _joint(params: Params) -> Array:
    """The axes are document, word and topic."""
    return np.einsum("dk,kw->dwk", *params)


def e_step(counts: Array, params: Params) -> Array:
    return counts[..., None] * _rows(_joint(params))


def m_step(counts: Array, split: Array) -> Params:
    return _rows(split.sum(axis=1)), _rows(split.sum(axis=0).T)


def _one_topic_each(counts: Array, params: Params) -> Array:
    mix, topics = params
    scores = np.log(mix) + counts @ np.log(topics).T
    return counts[..., None] * _rows(np.exp(scores - scores.max(axis=1, keepdims=True)))[:, None]


def _start(first: list[float], topics: list[list[int]]) -> Params:
    return np.column_stack([first, 1 - np.array(first)]), _rows(np.array(topics))


steps = Steps(
    data=DATA,
    draw=draw,
    starts=[
        _start([0.7, 0.6, 0.55, 0.4, 0.3], [[9, 8, 4, 5, 1, 2], [1, 2, 5, 4, 9, 7]]),
        _start([0.2, 0.45, 0.6, 0.7, 0.65], [[1, 1, 6, 3, 8, 9], [7, 9, 3, 4, 2, 1]]),
    ],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="Each count is split between the topics, and both tables are its margins, normalised.",
    hint="Split each count between the topics. Each row of both new tables must add up to 1.",
    slips={
        "That gives a whole document one topic. Here each word has its own.": (
            _one_topic_each,
            m_step,
        ),
        "Your posterior uses the word alone. The document's proportions are its prior.": (
            lambda counts, params: e_step(counts, (np.ones_like(params[0]), params[1])),
            m_step,
        ),
        "Each word counts once in a document. Weigh it by how often it occurs there.": (
            lambda counts, params: _rows(_joint(params)),
            m_step,
        ),
        "Your E step weighs by the joint probability. Divide by its sum over the topics.": (
            lambda counts, params: counts[..., None] * _joint(params),
            m_step,
        ),
        "A topic is a distribution over words. Normalise it over words, not over topics.": (
            e_step,
            lambda counts, split: (_rows(split.sum(axis=1)), _rows(split.sum(axis=0)).T),
        ),
    },
)
estimate = steps.estimate(
    lambda counts, params: params[0][0] @ params[1],
    hint="Mix the two topics in the first document's proportions, once EM has stopped moving.",
)

by_hand = Value(
    solve=lambda: 12 * 0.75 * 0.1 / (0.75 * 0.1 + 0.25 * 0.2),
    why="Each of the 12 has the same posterior, and expectations add.",
    hint="Apply Bayes' rule to one occurrence of the word, and then count the occurrences.",
    slips={
        "That is for one occurrence. There are 12.": lambda: 0.075 / (0.075 + 0.05),
        "That uses the document alone. The word is evidence too.": lambda: 12 * 0.75,
        "That uses the word alone. The document gives the prior.": lambda: 12 * 0.1 / (0.1 + 0.2),
    },
)
