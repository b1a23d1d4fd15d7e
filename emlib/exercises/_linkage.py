"""Exercises of genetic linkage."""

import math

import numpy as np

from emlib._support.checks import Array
from emlib.drivers import em
from emlib.exercises._kit import Function, Pick, Value
from emlib.models import Linkage

more_animals = Pick(
    right="c",
    why="Both informations grow a hundredfold. The rate of convergence depends on their ratio, "
    "so it stays. The standard error is one over a square root, so it falls tenfold.",
    slips={
        "a": "The speed depends on the ratio of two informations. What happens to each of them?",
        "b": "More information is missing, but is a larger fraction of it missing?",
        "d": "Right about the speed. But the standard error is one over a square root.",
    },
)

by_hand = Value(
    solve=lambda: em(Linkage([90, 25, 15, 10]), 0.25, max_iter=1).params,
    why="Ten of the 90 go to the hidden cell, which makes 20 heads and 40 tails.",
    hint="Share out the 90 in the ratio ½ to θ/4, then take heads over heads plus tails.",
    slips={
        "That is the E step's expected count. Now do the M step.": lambda: 10,
        "You divided by all 140 animals. Those in the ½ cell are neither heads nor tails.": (
            lambda: 20 / 140
        ),
        "You took θ/4 of the 90. Divide it by the probability of the class, ½ + θ/4.": (
            lambda: (90 / 16 + 10) / (90 / 16 + 50)
        ),
        "You counted the ½ cell as heads. It is the θ/4 cell that depends on θ.": lambda: 90 / 130,
        "You left out the 10 animals of class ab, or the hidden cell. Both are heads.": (
            lambda: 10 / 50
        ),
        "That is the fraction of tails. Heads are the cells with probability θ/4.": lambda: 40 / 60,
        "That is the limit. Stop after one iteration.": Linkage([90, 25, 15, 10]).maximum,
    },
)

_CASES = [
    (0.5, np.array([100.0, 10.0, 10.0, 20.0])),
    (0.2, np.array([125.0, 18.0, 20.0, 34.0])),
    (0.9, np.array([40.0, 3.0, 8.0, 0.0])),
]


def _heads(theta: float, counts: Array) -> float:
    return float(counts[0] * 3 * theta / (2 + theta) + counts[3])


other_split = Function(
    solve=lambda theta, counts: _heads(theta, counts) / counts.sum(),
    cases=_CASES,
    why="It has the chapter's fixed point, but it hides more, so it takes longer to get there.",
    hint="Every cell is now a multiple of θ or of 1 − θ, so every animal is heads or tails.",
    slips={
        "That is the chapter's map. Share the first class in the ratio 3θ/4 to (1 − θ)/2.": (
            lambda theta, counts: em(Linkage(counts), theta, max_iter=1).params
        ),
        "The cell with probability (1 − θ)/2 depends on θ too. Count it among the tails.": (
            lambda theta, counts: _heads(theta, counts) / (_heads(theta, counts) + sum(counts[1:3]))
        ),
        "Divide 3θ/4 by the probability of the whole first class.": (
            lambda theta, counts: (counts[0] * 3 * theta / 4 + counts[3]) / counts.sum()
        ),
        "The new cell has probability 3θ/4, not θ/4.": (
            lambda theta, counts: (counts[0] * theta / (2 + theta) + counts[3]) / counts.sum()
        ),
        "The animals of class ab are still heads.": (
            lambda theta, counts: (_heads(theta, counts) - counts[3]) / counts.sum()
        ),
        "There are not always 197 animals. Use counts.sum().": (
            lambda theta, counts: _heads(theta, counts) / 197
        ),
    },
)

_CROSS = Linkage([241, 58, 54, 47])

new_cross = Value(
    solve=lambda: 1 - math.sqrt(_CROSS.maximum()),
    why="That is more than for Rao's animals, so these two genes lie further apart.",
    hint="Fit θ to the four counts, then solve θ = (1 − c)² for c.",
    slips={
        "That is θ. Now solve θ = (1 − c)² for c.": _CROSS.maximum,
        "That is 1 − θ. Take the square root of θ first.": lambda: 1 - _CROSS.maximum(),
        "That is 1 − c, the chance of no recombination.": lambda: math.sqrt(_CROSS.maximum()),
        "That comes from Rao's animals. Fit the new counts.": (
            lambda: 1 - math.sqrt(Linkage([125, 18, 20, 34]).maximum())
        ),
    },
)

three_crossings = Pick(
    right="d",
    why="A fixed point attracts when the map's derivative there is below 1, and repels when it is "
    "above 1.",
    slips={
        "a": "Near 0.5, each iteration multiplies the distance from 0.5 by 1.6. Does it shrink?",
        "b": "The map rises, so the staircase cannot jump over the fixed point at 0.5.",
        "c": "The right point. But the derivative is the part of the error that remains.",
    },
)


def _iterations(rate: float, shrink: float = 1e-4) -> float:
    return math.log(shrink) / math.log(rate)


how_long = Value(
    solve=lambda: math.ceil(_iterations(1 - 100 / 500)),
    why="With four fifths of the information missing, each digit costs about ten iterations.",
    hint="Find the fraction of missing information. Which power of it is first below 0.0001?",
    slips={
        "You used the fraction that is observed. The error is multiplied by the missing one.": (
            lambda: math.ceil(_iterations(100 / 500))
        ),
        "Nearly: after that many the error is still just too large. Round up.": (
            lambda: math.floor(_iterations(0.8))
        ),
        "The error is already 0.01, so it need only shrink by a factor of 10,000.": (
            lambda: math.ceil(_iterations(0.8, 1e-6))
        ),
    },
)
