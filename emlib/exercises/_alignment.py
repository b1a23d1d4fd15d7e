"""Exercises of word alignment."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from emlib._support.checks import Array
from emlib.data import sentences
from emlib.drivers import em
from emlib.exercises._kit import Function, Pick, Value
from emlib.models import WordAlignment

easter = Pick(
    right="b",
    why="The new pair has neither merry nor Christmas, so it cannot tell them apart.",
    slips={
        "a": "Elimination needs another word to claim merry. Does the new pair give frohe any "
        "reason to prefer merry to Christmas?",
        "c": "The model does not know that happy and merry are alike. They are just two words.",
        "d": "Weihnachten is in no pair with Easter. What is their expected count?",
    },
)


def _normalised(*counts: float) -> Array:
    return np.array(counts) / sum(counts)


repeated = Value(
    solve=lambda: _normalised(1 / 2 + 2 / 3, 1 / 2, 2 / 3),
    why="A link leads to a position, so a word that stands in two collects from both.",
    hint="Share each target word evenly among the source positions. Add up what sehr gets.",
    slips={
        "Those are the expected counts. The M step divides them by their sum.": (
            lambda: [1 / 2 + 2 / 3, 1 / 2, 2 / 3]
        ),
        "In the second pair, sehr stands in two of the three positions. Count both.": (
            lambda: _normalised(1 / 2 + 1 / 2, 1 / 2, 1 / 2)
        ),
        "Each sehr of the second pair gets a third of each word, and there are two of them.": (
            lambda: _normalised(1 / 2 + 1 / 3, 1 / 2, 1 / 3)
        ),
        "You counted a whole link for each meeting. A target word has only one to share out.": (
            lambda: _normalised(3, 1, 2)
        ),
    },
    within=0.006,
)


def _entries(t: Any, source: Sequence[str], target: Sequence[str]) -> Array:
    return np.array([[t[s][w] for s in source] for w in target])


_TABLE = {"a": {"x": 0.7, "y": 0.3}, "b": {"x": 0.2, "y": 0.8}, "c": {"x": 0.9, "y": 0.1}}


def _rows(table: Array) -> Array:
    return table / table.sum(axis=1, keepdims=True)


def _linked(grid: Array, z: Sequence[int]) -> Array:
    return grid[range(len(z)), z]


whole_alignment = Function(
    solve=lambda t, source, target, z: _linked(_rows(_entries(t, source, target)), z).prod(),
    cases=[
        (_TABLE, ["a", "b"], ["x", "y"], [0, 1]),
        (_TABLE, ["a", "b", "c"], ["x", "y"], [2, 0]),
        (_TABLE, ["a", "a", "b"], ["y", "x", "y"], [2, 1, 2]),
    ],
    why="The links are independent given the pair, so their responsibilities multiply.",
    hint="Divide p(x, z) by p(x). Both are products with a factor for each target word.",
    slips={
        "That is the joint probability p(x, z). Divide by p(x).": (
            lambda t, source, target, z: _linked(
                _entries(t, source, target) / len(source), z
            ).prod()
        ),
        "That is the product of the table's entries. Divide each by its target word's total.": (
            lambda t, source, target, z: _linked(_entries(t, source, target), z).prod()
        ),
        "The 1/I is in both p(x, z) and p(x), so it cancels. You kept it in p(x) alone.": (
            lambda t, source, target, z: _linked(
                _rows(_entries(t, source, target)) * len(source), z
            ).prod()
        ),
        "All the links must hold at once: multiply their responsibilities, do not add them.": (
            lambda t, source, target, z: _linked(_rows(_entries(t, source, target)), z).sum()
        ),
    },
)

positions = Function(
    solve=lambda entries, prior: _rows(entries * prior),
    cases=[
        (np.array([[0.5, 0.5], [0.1, 0.4]]), np.array([[0.8, 0.2], [0.3, 0.7]])),
        (
            np.array([[0.6, 0.1, 0.6], [0.0, 0.9, 0.2], [0.3, 0.3, 0.1]]),
            np.array([[0.5, 0.3, 0.2], [0.25, 0.5, 0.25], [0.1, 0.3, 0.6]]),
        ),
    ],
    why="Two copies of a word no longer tie. Learn the prior as well, and you have Model 2.",
    hint="A position and a word have joint probability prior × entry. Condition on the word.",
    slips={
        "That is Model 1. The prior no longer cancels, as it differs between positions.": (
            lambda entries, prior: _rows(entries)
        ),
        "Those are joint probabilities. Each row must add up to 1.": (
            lambda entries, prior: entries * prior
        ),
        "Multiply by the prior first, and only then divide by the sum.": (
            lambda entries, prior: _rows(entries) * prior
        ),
        "You normalised the columns. Each target word, a row, is shared out.": (
            lambda entries, prior: _rows((entries * prior).T).T
        ),
        "Each row is divided by another row's sum. Use keepdims=True.": (
            lambda entries, prior: entries * prior / (entries * prior).sum(axis=1)
        ),
        "You divided by the sum of the whole grid. Each row has a sum of its own.": (
            lambda entries, prior: entries * prior / (entries * prior).sum()
        ),
    },
)


still_concave = Pick(
    right="d",
    why="With the π fixed, each logarithm still holds a linear function of the parameters.",
    slips={
        "a": "Write out what is inside one logarithm. Is π × t linear when both are parameters?",
        "b": "NULL's term becomes its probability times an entry of its row, and both are learnt.",
        "c": "The brackets no longer separate, so entries for different words multiply each other.",
    },
)


def _articles(null: bool = False, swap: bool = True, iterations: int = 20) -> list[float]:
    pairs = [pair[::-1] if swap else pair for pair in sentences.EVERYDAY]
    table = em(WordAlignment(pairs, null), max_iter=iterations).params
    return [table["the"][w] if swap else table[w]["the"] for w in ("der", "die", "das")]


backwards = Value(
    solve=_articles,
    why="One English word has several German forms, so its row must divide among them.",
    hint="Swap the sides of every pair, use null=False and max_iter=20, and read table['the'].",
    slips={
        "Those are t(the | der) and so on. Swap the sides, and fit again.": (
            lambda: _articles(swap=False)
        ),
        "That is the fit with NULL, which is the default. Pass null=False.": (
            lambda: _articles(null=True)
        ),
    },
    within=0.0011,
)
