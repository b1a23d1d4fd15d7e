"""A grammar in which a prepositional phrase may attach to a verb phrase or to a noun phrase.

The trees of this grammar can be counted in closed form, so the check needs no chart.
"""

from math import comb

import numpy as np

from emlib._support.checks import Array
from emlib.exercises._kit import Value
from emlib.exercises._steps import Steps

Corpus = dict[str, int]
Params = tuple[float, float]

#: Invented.
DATA = {
    "n v n": 96,
    "n v n p n": 41,
    "n p n v n": 13,
    "n v n p n p n": 22,
    "n p n v n p n": 7,
    "n p n p n v n": 4,
    "n v n p n p n p n": 9,
    "n p n v n p n p n": 3,
}


def draw(rng: np.random.Generator) -> Corpus:
    """The same sentences, at least once each, and about as often as a grammar would give them."""
    params = rng.uniform(0.15, 0.35), rng.uniform(0.1, 0.2)
    chances = np.array([_by_attachments(sentence, params).sum() for sentence in DATA])
    counts = 1 + rng.multinomial(rng.integers(300, 500), chances / chances.sum())
    return dict(zip(DATA, counts.tolist(), strict=True))


def _forests(trees: int, phrases: int) -> int:
    """In how many ways a row of noun phrases can hold this many prepositional phrases."""
    return trees * comb(2 * phrases + trees, phrases) // (2 * phrases + trees)


def _by_attachments(sentence: str, params: Params) -> Array:
    """The probability of the sentence with 0, 1, 2, ... phrases attached to the verb."""
    alpha, beta = params
    before, after = (side.count("p") for side in sentence.split("v"))
    to_verb = np.arange(after + 1)
    trees = _forests(1, before) * np.array([_forests(a + 1, after - a) for a in range(after + 1)])
    stops = (1 - alpha) * (1 - beta) ** sentence.count("n")
    return trees * alpha**to_verb * beta ** (before + after - to_verb) * stops


def log_likelihood(corpus: Corpus, params: Params) -> float:
    if not all(0 <= chance <= 1 for chance in params):
        return np.nan
    return sum(n * np.log(_by_attachments(each, params).sum()) for each, n in corpus.items())


def e_step(corpus: Corpus, params: Params) -> float:
    """The expected uses of VP → VP PP, which settle those of every other rule."""
    total = 0.0
    for sentence, n in corpus.items():
        joint = _by_attachments(sentence, params)
        total += n * (joint @ np.arange(len(joint))) / joint.sum()
    return total


def _occurrences(corpus: Corpus, word: str) -> int:
    return sum(n * sentence.count(word) for sentence, n in corpus.items())


def m_step(corpus: Corpus, to_verb: float) -> Params:
    verbs, nouns, phrases = (_occurrences(corpus, word) for word in "vnp")
    return to_verb / (to_verb + verbs), (phrases - to_verb) / (phrases - to_verb + nouns)


def _once_each(corpus: Corpus) -> Corpus:
    return dict.fromkeys(corpus, 1)


def _undivided(corpus: Corpus, params: Params) -> dict[str, float]:
    return {each: n * _by_attachments(each, params).sum() for each, n in corpus.items()}


def _likeliest_tree(corpus: Corpus, params: Params) -> float:
    after_the_verb = sum(n * each.partition("v")[2].count("p") for each, n in corpus.items())
    return after_the_verb if params[0] > params[1] else 0


def _against_each_other(corpus: Corpus, to_verb: float) -> Params:
    fraction = to_verb / _occurrences(corpus, "p")
    return fraction, 1 - fraction


steps = Steps(
    data=DATA,
    draw=draw,
    starts=[(0.5, 0.4), (0.1, 0.6), (0.7, 0.15)],
    log_likelihood=log_likelihood,
    solve=(e_step, m_step),
    why="Each rule's probability is its expected count over that of its left side.",
    hint="Try your expected counts on the sentence that you worked by hand.",
    slips={
        "Each sentence counts once in your sums. Weigh it by how often it occurs.": (
            lambda corpus, params: e_step(_once_each(corpus), params),
            lambda corpus, to_verb: m_step(_once_each(corpus), to_verb),
        ),
        "Your counts are joint with the sentence. Divide by each sentence's probability.": (
            lambda corpus, params: (_undivided(corpus, params), params),
            lambda corpus, stats: m_step(stats[0], e_step(*stats)),
        ),
        "You count the likeliest tree alone. EM averages over all of a sentence's trees.": (
            _likeliest_tree,
            m_step,
        ),
        "You count every tree of a sentence alike. Weigh each by its probability.": (
            lambda corpus, params: e_step(corpus, (0.5, 0.5)),
            m_step,
        ),
        "A rule competes with the other rules for its own left side, not for the phrase.": (
            e_step,
            _against_each_other,
        ),
        "A noun phrase can also be a bare noun. Count the uses of NP → n too.": (
            e_step,
            lambda corpus, to_verb: (m_step(corpus, to_verb)[0], 1.0),
        ),
    },
)
estimate = steps.estimate()

by_hand = Value(
    solve=lambda: e_step({"n v n p n p n": 1}, (0.4, 0.2)),
    why="That is an average over the five trees, each weighed by its posterior probability.",
    hint="There are five trees. A phrase can also attach to the noun of the phrase before it.",
    slips={
        "That counts the five trees alike. Weigh each by its probability.": lambda: 4 / 5,
        "That is the likeliest tree alone. Average over all five.": lambda: 2,
    },
)
