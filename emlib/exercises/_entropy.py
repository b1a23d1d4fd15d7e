"""Exercises of entropy and its relatives."""

from collections import Counter

import numpy as np

from emlib._support.checks import Array
from emlib.corpus import log_likelihood, relative_frequency
from emlib.exercises._kit import Function, Pick, Value
from emlib.information import cross_entropy, entropy, kl_divergence, perplexity

two_heads = Pick(
    right="b",
    why="Expecting a fair coin wastes 1 bit a toss. Expecting only heads leaves no word for tails.",
    slips={
        "a": "Relative entropy is not symmetric. Write out the term for tails in each direction.",
        "c": "The first argument gives the weights. Does p ever produce what q rules out?",
        "d": "In one direction the troublesome term has the weight 0, and 0 log 0 counts as 0.",
    },
)

_TRUE, _BELIEVED = np.array([0.5, 0.5, 0.0]), np.array([0.125, 0.25, 0.625])


def _three(p: Array, q: Array, base: float = 2) -> list[float]:
    return [entropy(p, base), cross_entropy(p, q, base), kl_divergence(p, q, base)]


by_hand = Value(
    solve=lambda: _three(_TRUE, _BELIEVED),
    why="The third outcome's word is never sent, but making room for it lengthened the others.",
    hint="The lengths come from one distribution, and the weights always come from p.",
    slips={
        "Those are nats. Use logarithms to base 2.": lambda: _three(_TRUE, _BELIEVED, np.e),
        "Lengths are minus the logarithms, so none of the three is negative.": (
            lambda: np.negative(_three(_TRUE, _BELIEVED))
        ),
        "KL is the cross-entropy minus the entropy, not the other way round.": (
            lambda: np.multiply(_three(_TRUE, _BELIEVED), [1, 1, -1])
        ),
        "Nothing is infinite here. The weights come from p, and a weight of 0 drops its term.": (
            lambda: [entropy(_TRUE), np.inf, np.inf]
        ),
    },
    within=0.01,
)

_TRAINING, _TEST = Counter("abracadabra"), Counter("barbecue")


def _smoothed(letters: str) -> dict[str, float]:
    return dict(relative_frequency({x: _TRAINING[x] + 1 for x in letters}))


_MODEL = _smoothed("abcderu")

unseen = Value(
    solve=lambda: perplexity(relative_frequency(_TEST), _MODEL),
    why="Finite, but worse than the 7 of a uniform guess: eleven letters are a poor guide.",
    hint="Add 1 to all seven counts, normalise, and apply it to the letters of barbecue.",
    slips={
        "An unseen letter still has probability 0. Add 1 to all seven, e and u included.": (
            lambda: np.inf
        ),
        "That is the cross-entropy in bits. Raise 2 to that power.": (
            lambda: cross_entropy(relative_frequency(_TEST), _MODEL)
        ),
        "Adding 1 to seven counts raises their total too. Divide by 18, not 11.": (
            lambda: perplexity(relative_frequency(_TEST), _MODEL) * 11 / 18
        ),
        "That is for abracadabra. Send barbecue.": (
            lambda: perplexity(relative_frequency(_TRAINING), _MODEL)
        ),
        "You raised 2 to a cross-entropy in nats. Use bits, or raise e.": (
            lambda: 2 ** (-log_likelihood(_TEST, _MODEL) / _TEST.total())
        ),
    },
    within=0.01,
)

kraft = Pick(
    right="c",
    why="Its words take 1/4 + 1/4 + 1/4 + 1/8 + 1/8 of the tree, which is all of it.",
    slips={
        "a": "Add up 2 to the power of minus each length. The first three already make 1.",
        "b": "The words of 1, 2, 3 and 3 bits fill the tree. Where would the fifth go?",
        "d": "That code exists, but its fractions add up to 7/8. A word could be shorter.",
    },
)


def _against_independence(joint: Array, base: float = 2) -> float:
    return kl_divergence(joint, np.outer(joint.sum(axis=1), joint.sum(axis=0)), base)


mutual = Function(
    solve=lambda joint: _against_independence(joint),
    cases=[
        (np.array([[0.4, 0.1], [0.2, 0.3]]),),
        (np.array([[0.5, 0.0], [0.0, 0.5]]),),
        (np.array([[0.1, 0.2, 0.0], [0.3, 0.1, 0.3]]),),
    ],
    why="It is a KL divergence, so it is never negative, and is 0 only for independent parts.",
    hint="Build q from the row sums and column sums with np.outer. Then find KL(joint ‖ q).",
    slips={
        "That is in nats. Use np.log2.": lambda joint: _against_independence(joint, np.e),
        "The sign is wrong: the ratio is joint / q.": lambda joint: -_against_independence(joint),
        "That is the reverse KL. The truth, joint, gives the weights.": (
            lambda joint: kl_divergence(np.outer(joint.sum(axis=1), joint.sum(axis=0)), joint)
        ),
    },
)

reported = Value(
    solve=lambda: 1000 * np.log(8 / 4),
    why="Half the perplexity is one bit, or log 2 nats, for each of the 1,000 words.",
    hint="Turn each perplexity into a cross-entropy, and each of those into a log-likelihood.",
    slips={
        "That is in bits. A bit is log 2 nats.": lambda: 1000.0,
        "That is for one word. There are 1,000.": lambda: np.log(2),
        "The lower perplexity has the higher likelihood.": lambda: -1000 * np.log(2),
        "Take the logarithm of each perplexity before you subtract.": lambda: 4000.0,
    },
    within=0.6,
)
