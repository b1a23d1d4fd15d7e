"""The check of a pair of steps, given answers that no author foresaw."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from emlib.exercises import check
from emlib.exercises._problems import lynx, motors, pumps, screening
from tests.problems.direct import lynx as direct


def says(steps, pair, words, status="wrong"):
    verdict = check(steps, pair)
    assert verdict.status == status, verdict
    assert words in verdict.message


def test_the_motors_have_the_values_of_a_separate_maximisation():
    best = motors.steps.maximum(motors.DATA)
    assert best == pytest.approx((-6.01925, 4.31125, 0.25918), abs=1e-5)
    assert motors.steps.objective(motors.DATA, best) == pytest.approx(-12.96546, abs=1e-5)


def test_statistics_and_parameters_may_come_in_any_container():
    def e_step(data, params):
        return pd.DataFrame(dict(zip("mv", motors.e_step(data, params), strict=True)))

    def m_step(data, table):
        return pd.Series(motors.m_step(data, (table.m, table.v)), index=["a", "b", "sd"])

    says(motors.steps, (e_step, m_step), motors.steps.why, "right")
    as_lists = (pumps.e_step, lambda *given: [each.tolist() for each in pumps.m_step(*given)])
    says(pumps.steps, as_lists, pumps.steps.why, "right")


def test_other_complete_data_pass_only_where_the_choice_is_free():
    says(lynx.steps, lynx.OTHER_CHOICES[0], "differ from the solution's", "right")
    says(replace(lynx.steps, free_choice=False), lynx.OTHER_CHOICES[0], "not the EM for")


def test_other_complete_data_pass_under_a_prior():
    """A fraction of the animals test at random, and only the others reveal their state."""

    def e_step(data, theta):
        false = 1 - data["specificity"]
        reveals = data["sensitivity"] - false
        chance = false + reveals * theta
        negative = data["tested"] - data["positive"]
        return data["positive"] * reveals * theta / chance, negative * reveals * (1 - theta) / (
            1 - chance
        )

    def m_step(data, revealed):
        return (revealed[0] + data["a"] - 1) / (sum(revealed) + data["a"] + data["b"] - 2)

    says(screening.steps, (e_step, m_step), "differ from the solution's", "right")


def keep(data, params):
    return params


def towards_the_maximum(fraction):
    return keep, lambda data, rate: rate + fraction * (direct.maximum(data) - rate)


@pytest.mark.parametrize(
    ("pair", "words"),
    [
        ((lynx.e_step, lambda data, _: direct.maximum(data)), "from every start"),
        ((lynx.e_step, lambda data, _: 3.0), "from every start"),
        ((keep, keep), "stop at 1.0, which is not the maximum"),
        ((lynx.e_step, lambda *given: 1.01 * lynx.m_step(*given)), "moves away"),
        (towards_the_maximum(4), "falls by"),
        (towards_the_maximum(-1), "not a finite number"),
        ((lynx.e_step, lambda *_: np.nan), "not a finite number"),
        ((lambda _, rate: lynx.e_step(lynx.DATA, rate), lynx.m_step), "But on other data"),
        ((lambda *_: None, lynx.m_step), "E step returns nothing"),
        ((lynx.e_step, lambda *_: (1, 2)), "in the form"),
        ((lynx.e_step, lambda *_: "3.1"), "in the form"),
        ((lambda data, _: data.pop("q"), lynx.m_step), "changes `data`"),
        (lynx.e_step, "both functions"),
        (None, "both functions"),
    ],
)
def test_what_is_no_em_is_refused_for_a_true_reason(pair, words):
    says(lynx.steps, pair, words)


def test_an_m_step_may_not_go_round_the_e_step():
    last = {}
    pair = (
        lambda data, rate: last.update(rate=rate) or 0,
        lambda data, _: lynx.m_step(data, lynx.e_step(data, last["rate"])),
    )
    says(lynx.steps, pair, "from every start")


def test_a_blank_is_not_attempted_and_an_error_names_its_line():
    says(lynx.steps, (lambda *_: ..., lynx.m_step), "Replace", "not attempted")
    says(lynx.steps, (lynx.e_step, lambda *_: ...), "Replace", "not attempted")
    says(lynx.steps, (lynx.e_step, lambda data, _: data["n"]), 'data["n"]', "error")


def test_an_authors_fault_is_not_put_down_to_the_student():
    with pytest.raises(ValueError, match="problem is at fault"):
        replace(lynx.steps, solve=(keep, lambda *_: 1 / 0)).check(lynx.steps.solve)
    with pytest.raises(ValueError, match="starts does not fit"):
        replace(lynx.steps, starts=[1.0])
