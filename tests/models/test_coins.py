import math
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import emlib
from emlib.data import do_batzoglou
from emlib.data.do_batzoglou import HEADS, TOSSES
from emlib.models import Coins
from tests.models.contract import ModelContract

MODEL, START = Coins(HEADS, TOSSES), [0.6, 0.5]


class TestCoins(ModelContract):
    def data(self):
        return [[heads, TOSSES] for heads in HEADS]

    def build(self, data):
        return Coins(*np.transpose(data))

    def log_likelihood(self, data, params):
        return sum(
            math.log(sum(p**h * (1 - p) ** (n - h) for p in params) / len(params)) for h, n in data
        )

    def halves(self, data):
        return data[:2], data[2:]


class TestThreeCoinsWithAPriorAndUnequalRuns(TestCoins):
    def data(self):
        return [[2, 12], [11, 20], [9, 10], [0, 25], [17, 20], [6, 12], [1, 1]]

    def build(self, data):
        return Coins(*np.transpose(data), coins=3, prior=(1, 0.5))


class TestCoinsWithALimitOnTheBoundary(TestCoins):
    def data(self):
        return [[6, 6], [6, 6], [1, 6], [2, 6]]


def test_the_labelled_runs_give_the_printed_values():
    labels = np.array(do_batzoglou.LABELS)
    totals = [(MODEL.heads @ (labels == k), MODEL.tails @ (labels == k)) for k in "AB"]
    assert tuple(totals) == do_batzoglou.PRINTED_TOTALS
    assert_allclose([h / (h + t) for h, t in totals], do_batzoglou.PRINTED_BIASES)


def test_the_worked_example():
    shares = MODEL.responsibilities(START)
    assert_allclose(shares[:, 0], [0.449, 0.805, 0.733, 0.352, 0.647], atol=5e-4)
    stats, _ = MODEL.e_step(START)
    assert_allclose([stats.heads, stats.tails], [[21.30, 11.70], [8.57, 8.43]], atol=5e-3)
    trace = emlib.em(MODEL, START)
    expected = [[0.713012, 0.581339], [0.796744, 0.519659], [0.796789, 0.519583]]
    assert_allclose([trace[1], trace[10], trace.params], expected, atol=5e-7, rtol=0)


def test_q_is_the_expected_log_probability_of_runs_and_coins():
    theta, heads = np.array([0.3, 0.9]), np.array(HEADS)[:, None]
    joint = 0.5 * theta**heads * (1 - theta) ** (10 - heads)
    expected = (MODEL.responsibilities(START) * np.log(joint)).sum()
    assert MODEL.expected_log_likelihood(MODEL.e_step(START)[0], theta) == pytest.approx(expected)


@pytest.mark.parametrize("coins", [1, 2, 3, 7])
def test_equal_coins_stay_equal_at_the_pooled_share(coins):
    trace = emlib.em(MODEL, [0.3] * coins, tol=0, max_iter=200)
    assert trace.iterations >= 2
    assert {np.ptp(biases) for biases in trace} == {0}
    assert_allclose(trace.params, 33 / 50)


def test_a_swapped_start_swaps_the_answer():
    assert_allclose(emlib.em(MODEL, START[::-1]).params, emlib.em(MODEL, START).params[::-1])


def test_the_models_own_starts_are_never_symmetric():
    model = Coins(HEADS, TOSSES, coins=4)
    assert len({*model.default_start(), *model.random_start(np.random.default_rng(0))}) == 8


def test_a_prior_is_imaginary_tosses():
    model = Coins([3], 3, prior=(2, 1))
    assert emlib.em(model, [0.5]).params == pytest.approx([5 / 6])
    assert model.log_prior([0.25]) == pytest.approx(math.log(0.25**2 * 0.75))


@pytest.mark.parametrize("start", [START, [0.02, 0.01]])
def test_long_runs_take_the_step_that_decimal_arithmetic_takes(start):
    """Every probability underflows in float64, and from the far start so do B's shares."""
    heads, n = [80_000, 79_000, 45_000, 45_001], 100_000
    p = [[Decimal(b) ** h * (1 - Decimal(b)) ** (n - h) for b in start] for h in heads]
    shares = np.array([[each / sum(row) for each in row] for row in p])
    exact = np.array(heads, dtype=object) @ shares / (n * shares.sum(axis=0))
    trace = emlib.em(Coins(heads, n), start)
    assert_allclose(trace[1], exact.astype(float), rtol=1e-10)
    assert trace.log_likelihood[0] == pytest.approx(float(sum((sum(row) / 2).ln() for row in p)))
    assert_allclose(trace.params, [0.795, 0.450005])


def test_biases_of_0_and_1_share_out_the_runs_they_can_make():
    trace = emlib.em(Coins([0, 4, 4], 4), [0, 1])
    assert trace.params.tolist() == [0, 1]
    assert trace.remark == ""
    assert trace.log_likelihood[-1] == pytest.approx(3 * math.log(0.5))


@pytest.mark.parametrize("bias", [0, 1])
def test_a_coin_that_can_have_made_no_run_keeps_its_bias_and_is_named(bias):
    trace = emlib.em(MODEL, [bias, 0.5])
    assert_allclose(trace.params, [bias, 33 / 50])
    assert "Coin 0 can have made none of the runs" in repr(trace)
    assert "Coin 1" not in repr(trace)


@pytest.mark.parametrize(
    "kind", [list, tuple, np.uint8, np.float32, pd.Series, pd.DataFrame], ids=lambda k: k.__name__
)
def test_any_container_gives_the_float64_result(kind):
    params = emlib.em(Coins(kind(HEADS), kind([10] * 5)), np.float32([0.75, 0.5])).params
    assert params.dtype == np.float64
    assert np.array_equal(params, emlib.em(MODEL, [0.75, 0.5]).params)


def test_a_batch_is_read_by_the_names_of_its_columns():
    for columns in {"tosses": [9], "heads": [2]}, {"Heads": [2], "Tails": [7]}:
        other = MODEL.with_data(pd.DataFrame(columns))
        assert (other.heads.tolist(), other.tails.tolist()) == ([2], [7])
    with pytest.raises(ValueError, match="call them 'heads' and 'tosses'"):
        MODEL.with_data(pd.DataFrame({"won": [2], "lost": [7]}))


def test_rare_heads_in_long_runs_are_told_apart():
    heads = [1000, 1010, 990, 3000, 2990, 3010, 6000, 6000]
    assert_allclose(emlib.em(Coins(heads, 100_000, coins=3)).params, [0.06, 0.03, 0.01])


def test_runs_too_short_to_tell_the_coins_apart_are_named():
    heads = [0, 1, 1, 1, 0, 1]
    assert "cannot tell 2 biases apart" in (remark := emlib.em(Coins(heads, 1)).remark)
    assert "coins=1" in remark
    trace = emlib.em(Coins(heads, 1, coins=1))
    assert (trace.remark, trace.params) == ("", pytest.approx([2 / 3]))


def test_a_flat_batch_needs_runs_of_one_length():
    assert MODEL.with_data([1, 2]).tails.tolist() == [9, 8]
    with pytest.raises(ValueError, match="batch must be an array of shape n × 2"):
        Coins([1, 2], [3, 4]).with_data([1, 2])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"heads": []}, "heads is empty"),
        ({"heads": 5}, "heads must be a flat list"),
        ({"heads": [5, np.nan]}, r"heads\[1\] is nan"),
        ({"heads": [5, -1]}, r"heads\[1\] is -1.*negative"),
        ({"heads": [0.5, 0.9]}, r"heads\[0\] is 0.5.*not a share"),
        ({"heads": [5, 11]}, r"heads\[1\] is 11.*more heads than tosses"),
        ({"tosses": np.inf}, "tosses is inf"),
        ({"tosses": [10, 0]}, r"tosses\[1\] is 0"),
        ({"tosses": [10, 10, 10]}, "tosses must be a list of 2"),
        ({"coins": 0}, "coins is 0"),
        ({"prior": -1}, "prior is -1"),
        ({"prior": [1, 1, 1]}, "prior must be one number, or a pair"),
        ({"start": 0.5}, "start must be a flat list"),
        ({"start": [0.5, 1.2]}, r"start\[1\] is 1.2"),
        ({"start": [0, 1]}, r"heads\[1\] is 9 in 10 tosses, which none"),
        ({"start": [0.5, 1], "prior": 1}, r"start\[1\] is 1: the prior rules that out"),
    ],
)
def test_bad_input_is_named(changes, message):
    arguments = {"heads": [0, 9], "tosses": 10} | changes
    start = arguments.pop("start", START)
    with pytest.raises(ValueError, match=message):
        emlib.em(Coins(**arguments), start)
