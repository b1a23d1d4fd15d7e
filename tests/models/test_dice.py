import math
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import emlib
from emlib.data import prescher
from emlib.data.prescher import START, SUMS
from emlib.models import Dice
from tests.models.contract import ModelContract


class TestDice(ModelContract):
    def data(self):
        return np.array(SUMS, dtype=float)

    def build(self, data):
        return Dice(data)

    def log_likelihood(self, data, params):
        return sum(n * math.log(p) for n, p in zip(data, np.convolve(*params), strict=True) if n)

    def halves(self, data):
        low = np.where(np.arange(len(data)) < 3, data, 0)
        return low, data - low


class TestDiceWithALimitOnTheBoundary(TestDice):
    def data(self):
        return np.array([0.0, 12.5, 30, 25, 6])


@pytest.fixture(scope="module")
def trace():
    return emlib.em(Dice(SUMS), START)


def test_the_sums_are_the_diagonals_of_the_pairs():
    assert [prescher.PAIRS[::-1].trace(k) for k in range(-5, 6)] == list(SUMS)


def test_the_first_iteration_is_the_printed_one(trace):
    model = Dice(SUMS)
    assert_allclose(model.total_probabilities(START), prescher.PRINTED_START_TOTALS)
    assert_allclose(model.e_step(START)[0], prescher.PRINTED_EXPECTED_PAIRS, atol=0.005)
    assert_allclose(trace[1], prescher.PRINTED_DICE[1], atol=5e-7)
    assert_allclose(trace.log_likelihood[:2], [-230691.3753, -229910.3557], atol=5e-5, rtol=0)


def test_float64_runs_past_1584(trace):
    first = [0.15840325, 0.14127364, 0.20430559, 0.07854080, 0.17223041, 0.24524632]
    assert_allclose(trace[1584].first, first, atol=5e-9, rtol=0)
    assert (trace.iterations, trace.stop) == (2295, "converged")
    assert trace.log_likelihood[-1] == pytest.approx(-229505.28558, abs=1e-5)


@pytest.mark.parametrize(
    ("digits", "freeze"), [(3, 58), (4, 140), (5, 1087), (6, 1584), (7, 2067), (8, 2514)]
)
def test_rounding_freezes_the_run(digits, freeze):
    assert emlib.em(Dice(SUMS, digits=digits), START, tol=0).iterations == freeze


def test_six_digits_give_the_printed_dice():
    run = emlib.em(Dice(SUMS, digits=6), START, tol=0)
    assert np.array_equal(run[1], prescher.PRINTED_DICE[1])
    assert_allclose(run.params, prescher.PRINTED_DICE[1584], atol=1e-6 + 1e-12, rtol=0)
    assert np.diff(run.log_likelihood).min() > -1e-9


def test_a_fall_that_coarse_rounding_causes_is_no_failure():
    run = emlib.em(Dice(SUMS, digits=1), START, tol=0, max_iter=50)
    assert run.log_likelihood[1] < run.log_likelihood[0]


def test_equal_dice_stay_equal_and_stall_at_the_saddle():
    run = emlib.em(Dice(SUMS), (START[0], START[0]), tol=0, max_iter=3000)
    assert np.array_equal(*run.params)
    assert run.log_likelihood[-1] == pytest.approx(-229562.69, abs=0.005)


def test_the_default_start_reaches_a_perfect_fit():
    assert emlib.em(Dice(SUMS)).log_likelihood[-1] == pytest.approx(-229505.28558, abs=1e-4)


def test_four_faces_are_recovered_from_their_exact_totals():
    dice = [0.1, 0.2, 0.3, 0.4], [0.4, 0.1, 0.4, 0.1]
    model = Dice(1000 * np.convolve(*dice))
    assert_allclose(
        model.total_probabilities(emlib.em(model).params), np.convolve(*dice), atol=1e-5
    )


@pytest.mark.parametrize(
    "kind", [list, np.array, np.float32, pd.Series, lambda s: dict(enumerate(s, 2))]
)
def test_any_container_gives_the_float64_result(kind, trace):
    assert np.array_equal(emlib.em(Dice(kind(SUMS)), START, max_iter=2)[2], trace[2])


@pytest.mark.parametrize(
    ("sums", "message"),
    [
        ([], "sums is empty"),
        ([1, np.nan, 1], r"sums\[1\] is nan"),
        ([1, 1, -2], r"sums\[2\] is -2"),
        ([0, 0, 0], "all zeros"),
        ([1, 2], "odd number of totals"),
        ({2: 1, 4: 1}, "every total from 2"),
    ],
)
def test_bad_sums_are_named(sums, message):
    with pytest.raises(ValueError, match=message):
        Dice(sums)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (START[0], "start must have 2 parts"),
        (([0.5, 0.5], START[1]), "start.first must be a list of 6 numbers"),
        ((START[0], [1] * 6), "start.second sums to 6"),
        (([0, 0.2, 0.2, 0.2, 0.2, 0.2], START[1]), "total 2 was observed"),
    ],
)
def test_bad_starts_are_named(start, message):
    with pytest.raises(ValueError, match=message):
        emlib.em(Dice(SUMS), start)


def test_counts_from_pandas_are_read_by_their_totals_not_by_their_order():
    counted = pd.Series([2] * 3 + [3] * 4 + [4]).value_counts()
    for sums in counted, counted.to_frame(), pd.DataFrame({"count": [3, 4, 1]}):
        assert Dice(sums).sums.tolist() == [3, 4, 1]
    with pytest.raises(ValueError, match="give every total"):
        Dice(pd.Series([2, 3, 3, 6]).value_counts())


def test_totals_in_place_of_their_counts_are_refused_and_the_advice_works():
    sums = np.arange(2, 13).repeat(counts := [1, 2, 3, 4, 5, 11, 5, 4, 3, 2, 1])
    with pytest.raises(ValueError, match=r"np.bincount\(sums, minlength=13\)\[2:\].*enumerate"):
        Dice(sums)
    with pytest.raises(ValueError, match=r"totals 0 to 12: give sums\[2:\]"):
        Dice(np.bincount(sums))
    assert Dice(np.bincount(sums, minlength=13)[2:]).sums.tolist() == counts
    assert Dice(dict(enumerate(sums, 2))).faces == 21
    with pytest.raises(ValueError, match="which are not totals"):
        Dice(pd.Series([4, 3, 1], ["three", "two", "four"]))


def test_other_dice_with_the_same_totals_are_named(trace):
    others = [np.array(die.split(","), float) for die in re.findall(r"\((.*?)\)", trace.remark)]
    assert_allclose(np.convolve(*others), np.divide(SUMS, sum(SUMS)), atol=0.005)
    assert min(abs(others[0] - die).max() for die in trace.params) > 0.02


def test_dice_that_only_a_swap_can_match_get_no_remark():
    # Neither quadratic has a real root, so there is one way to factor their product.
    assert emlib.em(Dice(100 * np.convolve([0.5, 0.2, 0.3], [0.2, 0.2, 0.6]))).remark == ""
