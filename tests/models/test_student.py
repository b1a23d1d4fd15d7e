import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import emlib
from emlib._support.tree import flatten
from emlib.data import newcomb, stackloss
from emlib.models.student import StudentRegression
from tests.models.contract import ModelContract

X, Y = stackloss.CONDITIONS, np.array(stackloss.LOSS, float)


def log_likelihood(x, y, params):
    coefficients, scale, df = params
    return stats.t.logpdf(y, df, coefficients[0] + x @ coefficients[1:], scale).sum()


def fit(*data, **options):
    trace = emlib.em(StudentRegression(*data, **options))
    assert trace.stop == "converged"
    return trace.params


def line(n=60, df=3):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, 2))
    return x, 1 + x @ [2, -1] + rng.standard_t(df, n)


class TestEstimatedDf(ModelContract):
    options = ()

    def data(self):
        return line()

    def build(self, data):
        return StudentRegression(*data, **dict(self.options))

    def log_likelihood(self, data, params):
        return log_likelihood(*data, params)

    def halves(self, data):
        return [(data[0][rows], data[1][rows]) for rows in (slice(1), slice(1, None))]


class TestFixedDf(TestEstimatedDf):
    options = (("df", 4),)


class TestFloor(TestEstimatedDf):
    options = (("floor", 1.5),)

    def test_the_floor_is_reached(self, model):
        assert emlib.em(model).params.scale == 1.5**0.5


@pytest.mark.parametrize("x", [None, np.empty((66, 0)), [[]] * 66, pd.DataFrame(index=range(66))])
def test_newcomb_agrees_with_direct_maximisation(x):
    trace = emlib.em(StudentRegression(x, newcomb.TIMES))
    assert_allclose(flatten(trace.params), [27.40175, 3.81037, 2.13113], atol=1e-5)
    assert trace.log_likelihood[-1] == pytest.approx(-215.37590, abs=1e-5)


def test_the_stack_loss_agrees_with_direct_maximisation():
    trace = emlib.em(StudentRegression(X, Y, df=4))
    expected = [-40.06809, 0.85709, 0.74527, -0.11512, 2.02453, 4]
    assert_allclose(flatten(trace.params), expected, atol=1e-5)
    assert trace.log_likelihood[-1] == pytest.approx(-51.42334, abs=1e-5)


def test_a_step_with_fixed_df_is_the_textbook_em_step():
    model, start = StudentRegression(None, [20, 26, 28, 30, -44], df=4), (12, 28, 4)
    w = 5 / (4 + ((model.y - 12) / 28) ** 2)
    centre = w @ model.y / w.sum()
    assert_allclose(model.weights(start), w)
    expected = [centre, np.mean(w * (model.y - centre) ** 2) ** 0.5, 4]
    assert_allclose(flatten(emlib.em(model, start, max_iter=1)[1]), expected)


@pytest.mark.parametrize(("df", "free"), [(4, 5), (None, 6)])
def test_a_fixed_df_is_not_counted(df, free):
    params = fit(X, Y, df)
    expected = free * np.log(21) - 2 * log_likelihood(X, Y, params)
    assert emlib.bic(StudentRegression(X, Y, df), params, 21) == pytest.approx(expected)


@pytest.mark.parametrize("df", [4, None])
def test_standard_errors_are_those_of_the_hessian(df):
    x, y = line()
    params, free = fit(x, y, df), 4 if df else 5

    def gradient(v):
        return optimize.approx_fprime(
            v, lambda v: -log_likelihood(x, y, (v[:3], v[3], df or v[4])), 1e-4
        )

    hessian = optimize.approx_fprime(flatten(params)[:free], gradient, 1e-4)
    expected = np.append(np.linalg.inv(hessian).diagonal() ** 0.5, [0] * (5 - free))
    errors = emlib.standard_errors(StudentRegression(x, y, df), params)
    assert_allclose(flatten(errors), expected, rtol=5e-3)
    far = StudentRegression(x + 1e8, y, df)
    errors = emlib.standard_errors(far, emlib.em(far).params)
    assert_allclose(flatten(errors)[1:], expected[1:], rtol=5e-3)


def test_light_tails_end_at_the_limit_of_df_and_say_so():
    x = np.arange(200)
    y = x + np.random.default_rng(0).permutation(stats.norm.ppf((x + 0.5) / 200))
    trace = emlib.em(model := StudentRegression(x, y))
    assert (trace.stop, trace.params.df) == ("converged", 10_000)
    assert "least squares" in repr(trace)
    assert_allclose(trace.params.coefficients, np.polyfit(x, y, 1)[::-1], atol=1e-3)
    with pytest.warns(UserWarning, match=r"boundary.*: df\."):
        errors = emlib.standard_errors(model, trace.params)
    assert np.isnan(errors.df)
    expected = np.polyfit(x, y, 1, cov=True)[1].diagonal()[::-1] ** 0.5
    assert_allclose(errors.coefficients, expected, rtol=0.01)


@pytest.mark.parametrize("df", [199, 201, 1e15])
def test_the_density_is_right_for_a_large_df(df):
    reference = stats.t(df) if df < 1e3 else stats.norm
    reported = StudentRegression(None, [-1, 0, 2], df).e_step((0, 1, df))[1]
    assert reported == pytest.approx(reference.logpdf([-1, 0, 2]).sum(), abs=1e-11)


@pytest.mark.parametrize("df", [2, None])
@pytest.mark.parametrize("x", [None, np.arange(20) / 7])
def test_an_exact_fit_of_most_rows_collapses_unless_there_is_a_floor(x, df):
    y = np.zeros(20) if x is None else 0.1 + 0.3 * x
    y[[2, 9, 15]] += [1, -2, 4]
    with pytest.raises(emlib.FitError, match=r"scale collapsed.*floor="):
        fit(x, y, df)
    assert fit(x, y, df, floor=0.01).scale == 0.1


@pytest.mark.parametrize(
    ("x_unit", "x_offset", "y_unit", "y_offset"),
    [(1, 1e12, 1, 0), (1, 0, 1, 1e12), (1e-150, 0, 1e-150, 0), (1e-9, 1, 1e150, 0)],
)
def test_units_and_offsets_do_not_matter(x_unit, x_offset, y_unit, y_offset):
    x, y = line()
    plain, moved = fit(x, y), fit(x * x_unit + x_offset, y * y_unit + y_offset)
    assert_allclose(moved.coefficients[1:] * x_unit / y_unit, plain.coefficients[1:], rtol=1e-3)
    assert_allclose([moved.scale / y_unit, moved.df], plain[1:], rtol=1e-3)


def test_the_advised_floor_is_the_variance_of_rounding():
    with pytest.raises(emlib.FitError, match=r"floor=0\.083"):
        fit(None, [5] * 18 + [4, 6], 4)


def test_a_tied_majority_is_no_collapse_if_df_is_large_enough():
    y = [0] * 12 + [-3, -2, -1, 1, 2, 3, 4, 5]
    _, centre, scale = stats.t.fit(y, fdf=4)
    assert_allclose(flatten(fit(None, y, 4)), [centre, scale, 4], atol=1e-3)


def test_a_close_fit_is_no_collapse():
    x, y = line()
    assert fit(x, x @ [3, 5] + 1e-10 * y).scale == pytest.approx(1e-10 * fit(x, y).scale, rel=1e-3)


def test_it_does_not_matter_how_wild_a_wild_value_is():
    x, y = line()
    wild, wilder = (flatten(fit(x, [far, *y[1:]], 4)) for far in (1e9, 1e37))
    assert_allclose(wild, wilder, rtol=1e-6)


def test_restarts_find_both_maxima_of_a_point_with_leverage():
    x, y = np.append(np.arange(12), 60), np.append(np.arange(12) + np.cos(np.arange(12)), 0)
    model, rng = StudentRegression(x, y, 4), np.random.default_rng(0)
    slopes = [emlib.em(model, model.random_start(rng)).params.coefficients[1] for _ in range(12)]
    assert {round(slope) for slope in slopes} == {0, 1}


MISTYPED = (
    np.array([[1, 2, 3, 4, 50, 6, 7, 8, 9, 10]]).T,
    np.array([2.3, 3.8, 6.1, 7.6, 10.2, 12.1, 13.7, 16.4, 17.9, 19.8]),
)


@pytest.mark.parametrize("df", [4, None])
def test_one_mistyped_x_does_not_carry_the_line(df):
    def misfit(v):
        return -log_likelihood(*MISTYPED, (v[:2], np.exp(v[2]), df or np.exp(v[3])))

    direct = optimize.minimize(misfit, [0, 2, -1, 0])
    trace = emlib.em(StudentRegression(*MISTYPED, df))
    assert trace.log_likelihood[-1] == pytest.approx(-direct.fun, abs=1e-5)
    assert_allclose(trace.params.coefficients, direct.x[:2], atol=1e-4)
    assert trace.params.coefficients[1] == pytest.approx(2, abs=0.06)
    assert trace.remark == ""


def test_a_start_of_ones_own_may_follow_the_mistyped_x_and_the_row_is_named():
    trace = emlib.em(StudentRegression(*MISTYPED, 4), ([10, 0], 5, 4))
    assert trace.log_likelihood[-1] == pytest.approx(-32.33549, abs=1e-5)
    assert trace.remark.startswith("Row 4 is so far out in x")


@pytest.mark.parametrize("n", [30, 5000])
def test_a_very_wild_x_costs_a_close_fit_no_digits(n):
    x, errors = np.linspace(0, 1, n), 1e-8 * np.random.default_rng(0).normal(size=n)
    params = fit(np.append(x, 1e6), np.append(2 * x + errors, 1), 4)
    assert params.coefficients[1] == pytest.approx(2, abs=1e-7)
    assert 0.5e-8 < params.scale < 2e-8


@pytest.mark.parametrize(
    "data", [(None, [5] * 9 + [7], 4), (None, [5] * 30 + [4, 7]), (range(9), [*range(8), 0])]
)
def test_both_remedies_for_a_collapse_work(data):
    with pytest.raises(emlib.FitError) as error:
        fit(*data)
    df, floor = map(float, re.search(r"df=(\d+).*floor=(.+)\.$", str(error.value)).groups())
    assert fit(*data[:2], df).scale > 0.01
    assert fit(*data, floor=floor).scale == pytest.approx(floor**0.5)


def test_blocks_give_the_same_fit():
    x, y = line()
    blocks = [(x[i::3], y[i::3]) for i in range(3)]
    trace = emlib.incremental_em(StudentRegression(x, y), blocks)
    assert_allclose(flatten(trace.params), flatten(fit(x, y)), rtol=1e-5)


def test_rows_are_matched_by_their_labels():
    x, y, expected = pd.DataFrame(X), pd.Series(Y), flatten(fit(X, Y, 4))
    for data in (x, y[::-1]), (x[::-1], y), (pl.DataFrame(X), iter(Y)):
        assert_allclose(flatten(fit(*data, 4)), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((pd.DataFrame(X).assign(one=1), Y), "constant in column 'one'"),
        ((np.c_[X, X[:, 0] - 0.1 * X[:, 2] + 7], Y), "columns 0, 2 and 3 are linearly dependent"),
        ((X, X @ [0.1, 0.2, 0.3]), "follows exactly from x"),
        ((None, [3, 3, 3]), "y is constant"),
        ((X[:4], Y[:4]), "too few"),
        ((X, Y[1:]), "21 rows and y has 20"),
        ((Y, X), "x first"),
        ((X, [np.nan, *Y[1:]]), r"y\[0\] is nan"),
        ((X, [1e200, *Y[1:]]), r"y\[0\].*too far"),
        ((X, Y, 0), "df is 0"),
    ],
)
def test_bad_input_names_its_cause(data, message):
    with pytest.raises(ValueError, match=message):
        StudentRegression(*data)
