"""Exercises on the reader's own data and own model."""

import copy
import csv
from functools import cache
from typing import Any

import numpy as np

from emlib._judge.diagnosis import check_model
from emlib._support.checks import Array
from emlib.data import samples
from emlib.drivers import em
from emlib.exercises._compare import is_blank
from emlib.exercises._kit import Function, Pick, Value, Verdict, described, own_error, quietly
from emlib.models import GaussianMixture, PoissonMixture
from emlib.special import log_gamma

stale = Pick(
    right="c",
    why="Once π has stopped moving, the old value is the new one, so the limit is unharmed. "
    "On the way there, the rate misses the maximum of Q.",
    slips={
        "a": "Is the rate that comes out the one that maximises Q, while π is still changing?",
        "b": "The E step was not touched, and its check does not ask what the M step does.",
        "d": "At the limit π no longer moves. How do the old π and the new one differ there?",
    },
)


def _step(hidden: float) -> tuple[float, float]:
    return hidden / 100, 80 / (100 - hidden)


by_hand = Value(
    solve=lambda: _step(60 * 0.2 / (0.2 + 0.8 * 0.25)),
    why="Half of the 60 zeros are structural, and the other 70 people have the 80 events.",
    hint="First find the probability that a zero is structural. Only the 60 zeros can be.",
    slips={
        "The Poisson's zeros need their mixing weight too: (1 − π) e^(−λ).": (
            lambda: _step(60 * 0.2 / (0.2 + 0.25))
        ),
        "You took π itself for the responsibility. Condition on having seen a zero.": (
            lambda: _step(60 * 0.2)
        ),
        "π is right. But structural zeros say nothing about λ, so do not count them.": (
            lambda: (0.3, 80 / 100)
        ),
        "π is right. But λ has the chapter's mistake: some zeros are the Poisson's own.": (
            lambda: (0.3, 80 / 40)
        ),
        "π is right. But λ used the old π: divide by the people not now counted as structural.": (
            lambda: (0.3, 80 / (100 * (1 - 0.2)))
        ),
        "π is a fraction of all 100 people, not of the 60 zeros.": lambda: (0.5, 80 / 70),
    },
    within=0.006,
)


def _structural(x: Array, years: Any, share: float, rate: float) -> Array:
    return (x == 0) * share / (share + (1 - share) * np.exp(-rate * years))


def _iterate(
    x: Array, years: Array, pi: float, rate: float, *, at_risk: Any = None, factorials: bool = True
) -> tuple[float, float, float]:
    """The log-likelihood, and the next π and λ. `at_risk` replaces the divisor of λ."""
    r, mean = _structural(x, years, pi, rate), rate * years
    p = pi * (x == 0) + (1 - pi) * np.exp(x * np.log(mean) - mean - factorials * log_gamma(x + 1))
    return np.log(p).sum(), r.mean(), x.sum() / (at_risk(r) if at_risk else (1 - r) @ years)


class _WholeModel(Function):
    """Also takes a class, which must iterate as `solve` does and then pass `check_model`."""

    def check(self, answer: Any) -> Verdict:
        if not isinstance(answer, type):
            if hasattr(answer, "e_step"):
                return Verdict("wrong", "Pass the class itself, without calling it.")
            return super().check(answer)
        declared = getattr(answer, "parameters", None)

        def start(*values: float) -> Any:
            return getattr(declared, "_make", tuple)(values)

        def iterate(x: Array, years: Array, pi: float, rate: float) -> Any:
            model = answer(x, years)
            if is_blank(found := model.e_step(start(pi, rate))):
                return ...
            q = getattr(model, "expected_log_likelihood", None)
            if q and q(found[0], start(pi, rate)) is ...:
                return ...
            new = model.m_step(found[0], start(pi, rate))
            return new if new is ... or new is None else (found[1], *new)

        if declared is ...:
            return super().check(...)
        x, years, *values = copy.deepcopy(case := self.cases[-1])
        try:
            quietly(iterate, copy.deepcopy(case))  # So that an error names the student's own line.
            if not (verdict := super().check(iterate)):
                return verdict
            report = check_model(answer(x, years), start(*values))
        except Exception as error:
            method = getattr(answer, "e_step", None)
            return Verdict("error", own_error(error, method, described(self.solve, case)))
        if all(each.status == "passed" for each in report.checks.values()):
            return verdict
        return Verdict(
            "wrong", f"Both steps are right, but not every check of check_model passes.\n{report}"
        )


whole_model = _WholeModel(
    solve=lambda x, years, pi, rate: _iterate(x, years, pi, rate),
    cases=[
        (np.array([0, 0, 3]), np.array([1.0, 4.0, 2.0]), 0.5, 1.0),
        (np.array([2, 0, 0, 4, 0, 6]), np.array([3.0, 0.5, 10.0, 2.0, 2.0, 5.0]), 0.2, 0.7),
    ],
    why="The new rate is the accidents divided by the expected years at risk.",
    hint="The three numbers are the log-likelihood, the next π and the next λ. Give each driver "
    "a responsibility, with a Poisson of mean rate × years. Only a zero can be structural.",
    slips={
        "You left out the years. The Poisson's mean is rate × years.": (
            lambda x, years, pi, rate: _iterate(x, np.ones_like(years), pi, rate)
        ),
        "The steps are right, but the log-likelihood lacks the Poisson's factorials.": (
            lambda x, years, pi, rate: _iterate(x, years, pi, rate, factorials=False)
        ),
        "For the rate, you divided by drivers. Divide by their years.": (
            lambda x, years, pi, rate: _iterate(x, years, pi, rate, at_risk=lambda r: (1 - r).sum())
        ),
        "The years of a structural zero are not years at risk. Weight them by 1 − r.": (
            lambda x, years, pi, rate: _iterate(x, years, pi, rate, at_risk=lambda r: years.sum())
        ),
        "That is the chapter's mistake again: some zeros were at risk too.": (
            lambda x, years, pi, rate: _iterate(
                x, years, pi, rate, at_risk=lambda r: years[x > 0].sum()
            )
        ),
    },
)


@cache
def _counter(held: float | None) -> tuple[float, float]:
    """The mixing weight and the rate of the busier component, with the other's rate `held`."""
    seconds = [200, 135, 65, 35, 27, 18, 11, 6, 3]
    model = PoissonMixture(range(9), 2, seconds, fixed={"rates": [held, None]})
    weights, rates = em(model, ([0.5, 0.5], [0.5 if held is None else held, 3]), tol=1e-6).params
    return weights[1], rates[1]


background = Value(
    solve=lambda: np.subtract(_counter(0.8), [0, 0.8]),
    why="What is known need not be estimated: the M step leaves that rate alone.",
    hint="Fit two Poissons to the clicks, with the seconds as frequencies and one rate fixed.",
    slips={
        "That rate includes the background, which goes on while the source is uncovered.": (
            lambda: _counter(0.8)
        ),
        "That is the fraction of seconds with the background alone.": (
            lambda: (1 - _counter(0.8)[0], _counter(0.8)[1] - 0.8)
        ),
        "You estimated the background too. Starting it at 0.8 does not hold it there.": (
            lambda: np.subtract(_counter(None), [0, 0.8])
        ),
    },
    within=0.006,
)

shuffles = Pick(
    right="b",
    why="Noise does as well about one time in three, so this motif is no surprise.",
    slips={
        "a": "Starts that agree have found the same maximum. Does noise have a maximum too?",
        "c": "If your sequences were noise, how many of the shuffles would you expect to beat?",
        "d": "Would this search be sure to find a faint motif, or one of another width?",
    },
)

_SIZES = ("bill_length_mm", "flipper_length_mm", "bill_depth_mm", "body_mass_g")


@cache
def _strays(columns: tuple[str, ...]) -> int:
    """How many penguins lie in a component that another species dominates."""
    table = csv.DictReader(samples.PENGUINS.read_text(encoding="utf-8").splitlines())
    rows = [row for row in table if all(row[name] != "NA" for name in columns)]
    model = GaussianMixture([[float(row[name]) for name in columns] for row in rows], 3)
    components = model.responsibilities(em(model).params).argmax(axis=1)
    species = np.unique([row["species"] for row in rows], return_inverse=True)[1]
    return len(rows) - sum(int(np.bincount(species[components == k]).max()) for k in {*components})


strays = Value(
    solve=lambda: _strays(_SIZES),
    why="Groups that overlap in two columns can be well apart in four.",
    hint="Cross the species with the component, and add up all but the largest of each column.",
    slips={
        "That is the count for the chapter's two columns. Use all four.": (
            lambda: _strays(_SIZES[:2])
        ),
        "Two penguins were not measured. They are in no component, so leave them out.": (
            lambda: _strays(_SIZES) + 2
        ),
    },
)
