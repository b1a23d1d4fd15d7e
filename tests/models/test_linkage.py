import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import emlib
from emlib.data.rao_linkage import COUNTS, PRINTED_ITERATES, PRINTED_RATIOS
from emlib.models import Linkage
from tests.models.contract import ModelContract

ROOT = (15 + math.sqrt(53809)) / 394


def log_likelihood(counts, theta):
    p = [1 / 2 + theta / 4, 1 / 4 - theta / 4, 1 / 4 - theta / 4, theta / 4]
    return sum(n * math.log(each) for n, each in zip(counts, p, strict=True) if n)


class TestLinkage(ModelContract):
    counts = COUNTS

    def data(self):
        return np.array(self.counts, dtype=float)

    def build(self, data):
        return Linkage(data)

    def log_likelihood(self, data, params):
        return log_likelihood(data, params)

    def halves(self, data):
        some = data * [0.3, 1, 0, 0.5]
        return some, data - some


class TestLinkageWithItsLimitAtZero(TestLinkage):
    counts = (100, 50, 47, 0)


class TestLinkageWithItsLimitAtOne(TestLinkage):
    counts = (30, 0, 0, 7.5)


def test_the_first_step_is_the_one_done_by_hand():
    model = Linkage(COUNTS)
    stats, _ = model.e_step(0.5)
    assert_allclose(stats, [100, 25, 18, 20, 34])
    assert model.m_step(stats, 0.5) == pytest.approx(59 / 97)


def test_the_iterates_reach_the_root_of_the_quadratic():
    trace = emlib.em(Linkage(COUNTS), 0.5)
    first = [0.608247423, 0.624321050, 0.626488879, 0.626777322, 0.626815632, 0.626820719]
    assert_allclose(trace[1:7], first, atol=5e-10, rtol=0)
    assert (trace.stop, trace.params) == ("converged", pytest.approx(ROOT, abs=1e-8))
    assert Linkage(COUNTS).maximum() == pytest.approx(ROOT, abs=1e-15)


def test_the_run_is_the_one_that_dempster_laird_and_rubin_print():
    thetas = np.array(emlib.em(Linkage(COUNTS), 0.5)[:9])
    assert_allclose(thetas, PRINTED_ITERATES, atol=1e-9, rtol=0)
    assert_allclose((thetas[1:7] - ROOT) / (thetas[:6] - ROOT), PRINTED_RATIOS, atol=5e-5)


def test_the_rate_is_the_missing_information_and_the_ratio_of_errors():
    model = Linkage(COUNTS)
    trace = emlib.em(model, 0.5)
    assert model.rate() == pytest.approx(1 - 377.517 / 435.318, abs=2e-6)
    assert model.rate() == pytest.approx((trace[7] - ROOT) / (trace[6] - ROOT), abs=1e-6)


@given(st.lists(st.integers(0, 60), min_size=4, max_size=4).filter(any))
def test_the_closed_form_beats_a_grid_and_em_never_overshoots_it(counts):
    model = Linkage(counts)
    best = model.maximum()
    grid = np.linspace(0.001, 0.999, 50)
    assert log_likelihood(counts, best) >= max(log_likelihood(counts, x) for x in grid) - 1e-9
    path = np.array(list(emlib.em(model, 0.5, max_iter=5)))
    assert ((path - best) * (0.5 - best) >= -1e-12).all()
    assert 0 <= model.rate() <= 1 + 1e-12


@pytest.mark.parametrize(
    ("counts", "limit"),
    [([0, 3, 4, 0], 0), ([100, 50, 47, 0], 0), ([0, 0, 0, 5], 1), ([9, 0, 0, 0], 1)],
)
def test_a_limit_on_the_boundary_is_reached(counts, limit):
    trace = emlib.em(Linkage(counts))
    assert (trace.stop, trace.params) == ("converged", pytest.approx(limit, abs=1e-7))
    assert Linkage(counts).maximum() == pytest.approx(limit, abs=1e-15)


def test_on_the_knife_edge_the_error_falls_only_as_one_over_the_iteration():
    model = Linkage([120, 30, 30, 0])
    trace = emlib.em(model, 0.5, max_iter=1000)
    assert (trace.stop, model.maximum(), model.rate()) == ("max_iter", 0, pytest.approx(1))
    assert_allclose(list(trace), 1 / (2 + 1.5 * np.arange(1001)))


def test_zero_stays_zero_unless_there_is_nothing_to_count():
    assert emlib.em(Linkage([125, 18, 20, 0]), 0).params == 0
    assert emlib.em(Linkage([9, 0, 0, 0]), 0).params == 1


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_only_the_shares_matter(factor):
    model = Linkage(np.multiply(COUNTS, factor))
    assert_allclose([emlib.em(model).params, model.maximum()], ROOT, atol=1e-8)


def test_lopsided_counts_do_not_round_to_an_impossible_theta():
    assert emlib.em(Linkage([1, 1e-20, 0, 1])).stop == "converged"
    assert Linkage([0, 1, 0, 1e-20]).maximum() == pytest.approx(1e-20, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "counts",
    [
        list(COUNTS),
        np.array(COUNTS, dtype=np.int8),
        np.array(COUNTS, dtype=np.float32),
        pd.Series(COUNTS, index=["AB", "Ab", "aB", "ab"]),
        pd.DataFrame({"animals": COUNTS}),
        pd.DataFrame([COUNTS[:2], COUNTS[2:]]),
    ],
)
def test_any_container_gives_the_float64_result(counts):
    result = emlib.em(Linkage(counts), np.float32(0.5)).params
    assert type(result) is float
    assert result == emlib.em(Linkage(COUNTS), 0.5).params


@pytest.mark.parametrize(
    ("counts", "start", "message"),
    [
        ([], 0.5, "counts is empty"),
        ([0, 0, 0, 0], 0.5, "counts is all zeros"),
        ([1, 2, 3], 0.5, "counts must be a list of 4"),
        ([1, 2, np.nan, 4], 0.5, r"counts\[2\] is nan"),
        ([1, np.inf, 3, 4], 0.5, r"counts\[1\] is inf"),
        ([1, 2, 3, -4], 0.5, r"counts\[3\] is -4"),
        (COUNTS, [0.5, 0.5], "start must be a single number"),
        (COUNTS, 1.2, "start is 1.2"),
        (COUNTS, "0.5", "start is '0.5'"),
        (COUNTS, 0, r"counts\[3\] is 34, but that class cannot occur"),
        ([5, 0, 2, 1], 1, r"counts\[2\] is 2, but that class cannot occur"),
    ],
)
def test_bad_input_is_named(counts, start, message):
    with pytest.raises(ValueError, match=message):
        emlib.em(Linkage(counts), start)


@pytest.mark.parametrize(
    "counts",
    [
        {"aabb": 34, "A_bb": 18, "A_B_": 125, "aaB_": 20},
        {"AABB": 25, "AaBb": 100, "Aabb": 18, "aaBb": 20, "aabb": 34},
        pd.DataFrame([[34, 18], [20, 125]], ["b", "B"], ["a", "A"]),
    ],
)
def test_classes_are_matched_by_label_however_they_are_written(counts):
    assert Linkage(counts).counts.tolist() == [125, 18, 20, 34]


@pytest.mark.parametrize(
    "counts",
    [
        pd.Series(
            [125, 34, 20, 18], ["green starchy", "white sugary", "green sugary", "white starchy"]
        ),
        pd.DataFrame([[34, 20], [18, 125]], columns=["b", "B"]),
        pd.crosstab(np.array([0, 0, 1, 1, 1]), np.array([0, 1, 0, 1, 1])),
    ],
)
def test_other_labels_are_never_read_by_position(counts):
    with pytest.raises(ValueError, match="Use those labels, or give a plain list"):
        Linkage(counts)


def test_an_m_step_that_divides_by_all_the_animals_is_caught():
    with pytest.raises(emlib.FitError, match=r"Iteration 1.*fell"):
        emlib.gem(Linkage(COUNTS), 0.5, lambda stats, _: (stats[1] + stats[4]) / stats.sum())


def test_unlinked_genes_give_mendels_ratio():
    assert_allclose(16 * Linkage(COUNTS).class_probabilities(0.25), [9, 3, 3, 1])
