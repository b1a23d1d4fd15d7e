"""Exercises of counting and likelihood."""

import numpy as np

from emlib._support.checks import Array
from emlib.corpus import likelihood, log_likelihood, relative_frequency
from emlib.exercises._kit import Function, Pick, Value
from emlib.families import fixed, independent, mle

halved = Pick(
    right="c",
    why="The log-likelihood is halved everywhere, so its peak stays put and its hill gets wider.",
    slips={
        "a": "Nothing in the sum of f(x) log p(x) needs whole numbers. Is 1.5 a legal count?",
        "b": "The estimate must still add up to 1. What happens to N when the counts are halved?",
        "d": "The peak does stay. But halving the counts halves the log-likelihood of every "
        "distribution. What does that do to the gaps between them?",
    },
)

_COUNTS = np.array([6.0, 1.0, 3.0])

by_hand = Value(
    solve=lambda: mle(_COUNTS, fixed({0: 0.2})),
    why="b and c share the remaining 0.8 in the ratio of their counts, 1 to 3.",
    hint="Give a its 0.2. How much is left, and in what ratio do b and c share it?",
    slips={
        "That is the relative frequency, which is not in the model: p(a) must be 0.2.": (
            lambda: relative_frequency(_COUNTS)
        ),
        "Your probabilities add up to 0.6. b and c must share all that a leaves.": (
            lambda: [0.2, 0.1, 0.3]
        ),
        "Your probabilities add up to 1.2. b and c share only what a leaves.": (
            lambda: [0.2, 0.25, 0.75]
        ),
        "You gave b and c equal parts of the spare 0.4. Share in proportion to the counts.": (
            lambda: [0.2, 0.3, 0.5]
        ),
        "An even split ignores the counts of b and c.": lambda: [0.2, 0.4, 0.4],
        "Divide by the count of b and c together, not by the size of the whole sample.": (
            lambda: [0.2, 0.8 * 0.1, 0.8 * 0.3]
        ),
    },
)


def _tied(counts: Array) -> Array:
    a, b, c = relative_frequency(counts)
    return np.array([(a + b) / 2, (a + b) / 2, c])


tied = Function(
    solve=_tied,
    cases=[
        (np.array([2.0, 3.0, 5.0]),),
        (np.array([7.0, 0.0, 1.0]),),
        (np.array([0.5, 4.0, 20.0]),),
    ],
    why="Outcomes that share a parameter pool their counts, and split the result evenly.",
    hint="Write p as (θ, θ, 1 − 2θ), and set the derivative of the log-likelihood to 0.",
    slips={
        "That is the relative frequency, in which p(a) and p(b) differ.": relative_frequency,
        "Your probabilities add up to more than 1. The pooled count belongs to a and b together.": (
            lambda counts: _tied(counts) * [2, 2, 1]
        ),
        "That is θ. Return all three probabilities.": lambda counts: _tied(counts)[0],
        "Those are counts. Divide by the size of the sample.": (
            lambda counts: _tied(counts) * counts.sum()
        ),
        "N is not always 10. Take it from counts.sum().": (
            lambda counts: _tied(counts) * counts.sum() / 10
        ),
    },
)

_PEAS = np.array([[315.0, 108.0], [101.0, 32.0]])


def _gap(p: Array) -> float:
    return log_likelihood(_PEAS, relative_frequency(_PEAS)) - log_likelihood(_PEAS, p)


peas = Value(
    solve=lambda: _gap(mle(_PEAS, independent)),
    why="Independence costs almost nothing: these peas give no reason to link shape and colour.",
    hint="Fit both models to the 2 × 2 table, and subtract their log-likelihoods.",
    slips={
        "Subtract the other way round: a restricted model never has the higher likelihood.": (
            lambda: -_gap(mle(_PEAS, independent))
        ),
        "That is twice the gap, as a likelihood-ratio test reports it. Give the gap itself.": (
            lambda: 2 * _gap(mle(_PEAS, independent))
        ),
        "That is in bits. Give it in nats.": lambda: _gap(mle(_PEAS, independent)) / np.log(2),
        "You used Mendel's 9 : 3 : 3 : 1. Estimate the two marginals from the table instead.": (
            lambda: _gap(np.array([[9, 3], [3, 1]]) / 16)
        ),
        "A gap of 0 means that both fits are the same. Keep the counts as a 2 × 2 table, and "
        "give the family to emlib.mle.": lambda: 0.0,
    },
)

ratio = Value(
    solve=lambda: likelihood([3, 2, 0], [0.5, 0.5, 0]) / likelihood([3, 2, 0], [0.25, 0.5, 0.25]),
    why="Each a doubles the ratio, each b leaves it alone, and c contributes no factor.",
    hint="Multiply one factor p(x) / q(x) for each of the five observations.",
    slips={
        "No c occurs, so p(c) = 0 is raised to the power 0, which gives 1.": lambda: 0.0,
        "That is L(q) / L(p). Turn it over.": lambda: 1 / 8,
        "That is the factor for one a. There are three of them.": lambda: 2.0,
        "Probabilities multiply: the count is a power, not a factor.": lambda: 6.0,
        "That is the difference of the log-likelihoods. Undo the logarithm.": lambda: np.log(8),
    },
    within=0.01,
)

arrow = Function(
    solve=lambda table: np.array([relative_frequency(row) for row in table]),
    cases=[
        (np.array([[3.0, 1.0], [2.0, 6.0]]),),
        (np.array([[5.0, 0.0, 3.0], [1.0, 1.5, 2.5], [0.0, 9.0, 1.0]]),),
    ],
    why="Each row has its own constraint, and so its own multiplier: the sum of that row.",
    hint="Collect the terms of the log-likelihood that hold row i of b. What must add up to 1?",
    slips={
        "That is p(i, j), whose whole table adds up to 1. Each row of b must.": (
            lambda table: table / table.sum()
        ),
        "Your columns add up to 1. The first outcome is given, so each row must.": (
            lambda table: table / table.sum(axis=0)
        ),
        "NumPy laid your row sums along the columns. Give sum the argument keepdims=True.": (
            lambda table: table / table.sum(axis=1)
        ),
        "That is the second die with no arrow. Now it needs a row for each first outcome.": (
            lambda table: table.sum(axis=0) / table.sum()
        ),
    },
)

traps = Pick(
    right="d",
    why="The data depend on α and β only through their product, so neither is identifiable.",
    slips={
        "a": "A trap is a coin. Can α and β give it the probability 30/100?",
        "b": "That is one MLE. Compare its likelihood with that of α = 0.5 and β = 0.6.",
        "c": "Take (0.5, 0.6) and (1, 0.3). Is there any result on which they disagree?",
    },
)
