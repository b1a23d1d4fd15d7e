"""Exercises of hidden Markov models."""

from functools import cache
from typing import Any

import numpy as np

from emlib._support.checks import Array
from emlib.data import faithful
from emlib.drivers import em
from emlib.exercises._kit import Function, Pick, Value
from emlib.models import HiddenMarkov

last_day = Pick(
    right="c",
    why="α looks only at the past, β only at the future, and r needs both.",
    slips={
        "a": "Which days appear in the definition of α for day 30? Is day 33 among them?",
        "b": "β does change. Now write r in terms of α and β.",
        "d": "The state on day 30 affects the state on day 33. So is day 33 no evidence about it?",
    },
)

_ALPHA, _MOVES, _EMITS = np.array([0.02, 0.05]), np.array([[0.7, 0.2], [0.4, 0.5]]), [0.6, 0.1]

next_day = Value(
    solve=lambda: _ALPHA @ _MOVES * _EMITS,
    why="Four products and two sums, however many paths led to yesterday.",
    hint="For each state today, add up the two ways in, then multiply by today's emission.",
    slips={
        "You used the arrows out of each state. α collects the arrows into it.": (
            lambda: _MOVES @ _ALPHA * _EMITS
        ),
        "Those are the ways in. Each state must still emit today's observation.": (
            lambda: _ALPHA @ _MOVES
        ),
        "The emission belongs to today's state, so it comes after the move.": (
            lambda: (_ALPHA * _EMITS) @ _MOVES
        ),
        "You kept only the better way in, as Viterbi does. α adds up both.": (
            lambda: (_ALPHA[:, None] * _MOVES).max(axis=0) * _EMITS
        ),
        "You rescaled them to add up to 1. The question asks for α itself.": (
            lambda: _ALPHA @ _MOVES * _EMITS / (_ALPHA @ _MOVES @ _EMITS)
        ),
    },
    within=5e-5,
)

_BETA = np.array([0.3, 0.1])
_ALONG = _ALPHA[:, None] * _MOVES * _EMITS * _BETA  # all the paths along each arrow

one_arrow = Value(
    solve=lambda: _ALONG[1, 0] / _ALONG.sum(),
    why="Every path takes exactly one of the four arrows, so their totals add up to p(x).",
    hint="For each of the four arrows, multiply α, transition, emission and β. Then normalise.",
    slips={
        "That is the joint probability with the diary. Divide by p(x).": lambda: _ALONG[1, 0],
        "That is from cold to hot.": lambda: _ALONG[0, 1] / _ALONG.sum(),
        "You left out β. The later days are evidence too.": (
            lambda: (_ALONG / _BETA)[1, 0] / (_ALONG / _BETA).sum()
        ),
        "You left out today's emission, which is in neither yesterday's α nor today's β.": (
            lambda: (_ALONG / _EMITS)[1, 0] / (_ALONG / _EMITS).sum()
        ),
        "That takes yesterday's heat as given. Divide by the total of all four arrows.": (
            lambda: _ALONG[1, 0] / _ALONG[1].sum()
        ),
        "Today's α adds up to the probability of the days so far. p(x) needs β as well.": (
            lambda: _ALONG[1, 0] / (_ALONG / _BETA).sum()
        ),
        "You multiplied two responsibilities, but the two days are not independent.": (
            lambda: _ALONG[1].sum() * _ALONG[:, 0].sum() / _ALONG.sum() ** 2
        ),
    },
    within=0.0007,
)

_MACHINE = np.array([0.8, 0.2]), np.array([[0.7, 0.3], [0.2, 0.8]])
_NOISES = np.array([[0.5, 0.4], [0.4, 0.5], [0.1, 0.8]])  # a row for each day


def _paths() -> dict[tuple[str, ...], float]:
    """The probability of each of the machine's paths, together with its noises."""
    initial, moves = _MACHINE
    return {
        tuple(("sound", "worn")[k] for k in z): float(
            initial[z[0]] * moves[z[:-1], z[1:]].prod() * _NOISES[range(3), z].prod()
        )
        for z in np.ndindex(2, 2, 2)
    }


def _best() -> tuple[str, ...]:
    return max(_paths(), key=_paths().__getitem__)


best_path = Value(
    solve=lambda: (*_best(), _paths()[_best()]),
    why="The best path need not pass through the larger δ of each day.",
    hint="Keep the better way into each box, and note where it came from. Then read backwards.",
    slips={
        "You took the larger δ of each day. Follow the back-pointers from the last day.": (
            lambda: ("sound", "sound", "worn", _paths()[_best()])
        ),
        "That path has the larger δ on each day, but another is likelier. Which way into worn "
        "won on day 3?": lambda: ("sound", "sound", "worn", _paths()["sound", "sound", "worn"]),
        "That is the probability of all the paths. Viterbi takes a maximum, not a sum.": (
            lambda: (*_best(), sum(_paths().values()))
        ),
        "That is the path's posterior probability. The question asks for the joint one.": (
            lambda: (*_best(), _paths()[_best()] / sum(_paths().values()))
        ),
    },
    within=5e-5,
)


def _log_scales(initial: Array, moves: Array, emits: Array) -> Any:
    """The log-probability of each observation given those before it."""
    predicted, scales = initial, []
    for row in emits:
        scales.append(predicted @ row)
        predicted = (predicted * row / scales[-1]) @ moves
    return np.log(scales)


_CHAIN = np.array([0.6, 0.4]), np.array([[0.9, 0.1], [0.3, 0.7]])

rescaled = Function(
    solve=lambda initial, moves, emits: _log_scales(initial, moves, emits).sum(),
    cases=[
        (*_CHAIN, np.array([[0.5, 0.1], [0.2, 0.6]])),
        (
            np.array([0.2, 0.3, 0.5]),
            np.array([[0.5, 0.5, 0], [0.1, 0.6, 0.3], [0.2, 0, 0.8]]),
            np.arange(1, 13).reshape(4, 3) / 20,
        ),
        (*_CHAIN, np.tile([[0.5, 0.1], [0.2, 0.6], [0.3, 0.3]], (400, 1))),
    ],
    why="Each day's total is that day's probability given the past, and their logs add up.",
    hint="Each day, add the log of α's total to a running sum, then divide α by that total.",
    slips={
        "Right for short sequences, but a long one underflows to 0. Rescale α every day.": (
            lambda initial, moves, emits: np.log(np.exp(_log_scales(initial, moves, emits).sum()))
        ),
        "The first day's total is missing from your sum.": (
            lambda initial, moves, emits: _log_scales(initial, moves, emits)[1:].sum()
        ),
        "That is only the last day's total. Add up the logs of them all.": (
            lambda initial, moves, emits: _log_scales(initial, moves, emits)[-1]
        ),
        "Your moves are transposed: moves[j, k] goes from j to k, so use alpha @ moves.": (
            lambda initial, moves, emits: _log_scales(initial, moves.T, emits).sum()
        ),
        "You made a move before the first day. It starts from initial itself.": (
            lambda initial, moves, emits: _log_scales(initial @ moves, moves, emits).sum()
        ),
    },
)

stickiness = Function(
    solve=lambda moves: np.trace(moves) / moves.sum(),
    cases=[
        (np.array([[9.0, 1.0], [2.0, 3.0]]),),
        (np.array([[4.0, 0.5, 1.5], [2.0, 17.0, 3.0], [1.0, 1.0, 0.5]]),),
    ],
    why="Tied parameters pool their counts. The E step needs no change.",
    hint="In Q, collect everything that multiplies log ρ, and everything that multiplies log(1−ρ).",
    slips={
        "You averaged the states' own estimates. A state that is left more often must count for "
        "more: pool the counts first.": lambda moves: np.mean(moves.diagonal() / moves.sum(axis=1)),
        "That is the estimate for the first state alone. One ρ serves all the states.": (
            lambda moves: moves[0, 0] / moves[0].sum()
        ),
        "That is the probability of switching.": lambda moves: 1 - np.trace(moves) / moves.sum(),
        "Right for two states, but there may be more: np.trace adds up the whole diagonal.": (
            lambda moves: (moves[0, 0] + moves[1, 1]) / moves.sum()
        ),
    },
)


@cache
def _geyser() -> Array:
    """The fitted transitions, with the state of the shorter waits first."""
    params = em(HiddenMarkov([np.asarray(faithful.DATA)[:, 1]], 2, "normal"), tol=1e-5).params
    order = params.emission.means.argsort()
    return np.asarray(params.transition[np.ix_(order, order)])


geyser = Value(
    solve=lambda: _geyser()[0, 1],
    why="This chain is restless: a short wait is nearly always followed by a long one.",
    hint="Find which state has the smaller mean, and read its row of the transition table.",
    slips={
        "That is the chance of another short wait.": lambda: _geyser()[0, 0],
        "That is from long to short. A row is the state that the chain leaves.": (
            lambda: _geyser()[1, 0]
        ),
        "That is from long to long. Which state has the smaller mean?": lambda: _geyser()[1, 1],
    },
    within=0.006,
)

_TWO_DAYS = np.array([[0.40, 0, 0], [0, 0, 0.35], [0, 0, 0.25]])  # a row for each state of day 1


def _days_right() -> Array:
    first, second = _TWO_DAYS.sum(axis=1), _TWO_DAYS.sum(axis=0)
    j, k = divmod(_TWO_DAYS.argmax(), 3)
    return np.array([first[j] + second[k], first.max() + second.max()])


two_decodings = Value(
    solve=_days_right,
    why="One is best day by day, and the other has the best chance of being wholly right.",
    hint="For each day and state, r adds up the paths through it. Add the r of the chosen states.",
    slips={
        "Those are the chances that both days are right. Add up each day's own chance.": (
            lambda: (_TWO_DAYS.max(), _TWO_DAYS[0, 2])
        ),
        "Those are fractions of the days. Give the expected number, out of two.": (
            lambda: _days_right() / 2
        ),
    },
    within=0.005,
)

_IN_A, _A_TO_B = np.array([0.9, 0.6, 0.5, 0.8]), np.array([0.35, 0.25, 0.10])
_SAID_YES = np.array([1, 0, 1, 1])

standard_m_step = Value(
    solve=lambda: (_A_TO_B.sum() / _IN_A[:-1].sum(), _IN_A @ _SAID_YES / _IN_A.sum()),
    why="Every day emits, but the last day is followed by no transition.",
    hint="Divide each expected count by the expected number of days on which A had the chance.",
    slips={
        "The last day is followed by no transition. Leave it out of that denominator.": (
            lambda: (0.7 / 2.8, 2.2 / 2.8)
        ),
        "The last day does emit. Leave it out only for the transitions.": (
            lambda: (0.7 / 2.0, 1.4 / 2.0)
        ),
        "Those are the expected counts. Now make them relative frequencies.": lambda: (0.7, 2.2),
        "Divide by the expected days in A, and not by all the days.": lambda: (0.7 / 3, 2.2 / 4),
    },
    within=0.006,
)
