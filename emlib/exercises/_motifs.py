"""Exercises of the motif finder."""

import numpy as np

from emlib._support.checks import Array
from emlib.data.motifs import simulate
from emlib.drivers import em
from emlib.exercises._kit import Function, Pick, Value
from emlib.models import Motif

flat_start = Pick(
    right="c",
    why="Every letter has the same probability inside a site as outside, so all sites tie.",
    slips={
        "a": "A word is likely under this motif exactly when it is likely as background. "
        "Write out the odds of a window.",
        "b": "Do not forget the left-over letters. What a common letter gains inside the window, "
        "it would also gain outside.",
        "d": "The E step sees one sequence at a time, through the parameters alone. "
        "Do these parameters know anything about GATTACA?",
    },
)

_WINDOWS = np.array([0.6 * 0.4, 0.2 * 0.3])
_LEFT_OVER = np.array([0.1, 0.3])


def _normalised(parts: Array) -> Array:
    return parts / parts.sum()


two_sites = Value(
    solve=lambda: _normalised(_WINDOWS * _LEFT_OVER),
    why="AC fits the motif four times as well as CG does, but it leaves a rare G unexplained.",
    hint="For each site, multiply the window's two motif probabilities by the background "
    "probability of the letter left over. Then divide by the sum.",
    slips={
        "You forgot the left-over letter. It differs between the sites, so it does not cancel.": (
            lambda: _normalised(_WINDOWS)
        ),
        "Those are the probabilities of the sequence given each site. Divide by their sum.": (
            lambda: _WINDOWS * _LEFT_OVER
        ),
        "The left-over letters are swapped: the site AC leaves G, and CG leaves A.": (
            lambda: _normalised(_WINDOWS * _LEFT_OVER[::-1])
        ),
        "You gave everything to the likelier site. EM shares the sequence out.": lambda: [1, 0],
        "Right numbers, wrong order: the site AC comes first.": (
            lambda: _normalised(_WINDOWS * _LEFT_OVER)[::-1]
        ),
    },
    within=0.006,
)


maybe_absent = Function(
    solve=lambda odds, gamma: gamma * odds / (gamma * odds.sum() + (1 - gamma) * len(odds)),
    cases=[
        (np.array([6.0, 2.0]), 0.2),
        (np.array([0.1, 0.3, 0.2]), 0.5),
        (np.array([0.5, 40.0, 1.0, 0.0, 2.5]), 0.9),
        (np.array([1.0, 3.0]), 1.0),
    ],
    why="What your responsibilities lack of 1 is the probability that the sequence has no site.",
    hint="List the m + 1 cases, multiply each one's prior probability by its odds, and normalise.",
    slips={
        "Yours add up to 1, which leaves nothing for the case of no site.": (
            lambda odds, gamma: _normalised(odds)
        ),
        "The m sites share the probability gamma, so each has the prior gamma / m.": (
            lambda odds, gamma: gamma * odds / (gamma * odds.sum() + 1 - gamma)
        ),
        "Yours add up to gamma whatever the sequence. Poor windows should make a site less "
        "likely: put the case of no site in the denominator.": (
            lambda odds, gamma: gamma * _normalised(odds)
        ),
        "Those are prior times odds. Divide by their sum over all m + 1 cases.": (
            lambda odds, gamma: gamma * odds / len(odds)
        ),
    },
)

_PROMOTERS = Motif(simulate("TTGACA", count=12, length=30, seed=1).sequences, width=6)


def _found_from(window: str) -> str:
    return em(_PROMOTERS, _PROMOTERS.start_from(window), tol=1e-4).params.consensus


_SHIFTED = "That is a shifted local maximum: its logo is weak at {}. Compare several starts."

promoters = Value(
    solve=lambda: _found_from("TTGACA"),
    why="It is the −35 box, one of two words by which E. coli marks where to start reading.",
    hint="Run EM from several windows, keep the run with the highest log-likelihood, "
    "and give its params.consensus: six capital letters.",
    slips={
        _SHIFTED.format("the last position"): lambda: _found_from("TGACAN"),
        _SHIFTED.format("the first position"): lambda: _found_from("NTTGAC"),
        _SHIFTED.format("both ends"): lambda: _found_from(_PROMOTERS.sequences[0][:6]),
    },
)

_AS = np.array([0.25 + 0.75 + 0.6, 0.75 + 0.4])  # at position 1, and in the background

count_letters = Value(
    solve=lambda: (_AS + 0.5) / (2 + 4 * 0.5),
    why="And G and T, which were never seen, now have probability 0.125 in place of 0.",
    hint="List the four windows with their left-over letters. Each counts with its responsibility.",
    slips={
        "Those are the expected counts. Add the pseudocount, and divide.": lambda: _AS,
        "That is the plain M step. Add the pseudocount to every count first.": lambda: _AS / 2,
        "Divide by the sum that includes the pseudocounts.": lambda: (_AS + 0.5) / 2,
        "A die has four letters, and each gets a pseudocount.": lambda: (_AS + 0.5) / 2.5,
        "G and T get a pseudocount too, although they were never seen.": lambda: (_AS + 0.5) / 3,
        "You counted only each sequence's likelier window. Count both.": lambda: [2.5 / 4, 1.5 / 4],
    },
)

stack = Value(
    solve=lambda: [2 - 1.5, (2 - 1.5) / 2],
    why="A letter that comes up half the time is only an eighth as tall as a certain one.",
    hint="Find the entropy in bits, with 0 log 0 = 0. The stack is 2 minus that.",
    slips={
        "That is the entropy. The stack shows how far it falls short of 2 bits.": (
            lambda: [1.5, 0.75]
        ),
        "The stack is right. A's height is its probability times the stack's.": lambda: [0.5, 0.5],
        "Only a certain letter fills the 2 bits. Subtract the entropy.": lambda: [2, 1],
        "You took natural logarithms. Bits need base 2.": (
            lambda: (2 - 1.5 * np.log(2)) * np.array([1, 0.5])
        ),
    },
    within=0.006,
)
