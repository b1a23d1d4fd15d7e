import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_equal
from scipy.stats import multivariate_normal

import emlib
from emlib._support.tree import flatten
from emlib.data import airquality, gehan, moths
from emlib.exponential._pieces import normal_setup
from emlib.models import MissingNormal
from tests.models.contract import ModelContract

AIR = airquality.DATA


def table(n=24, d=3, share=0.2, seed=0):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n, d)) + rng.normal(size=(n, 1)) + np.arange(d)
    return np.where(rng.random((n, d)) < share, nan, values)


def frame(**columns):
    return pd.DataFrame(AIR, columns=airquality.COLUMNS).assign(**columns)


class TestContract(ModelContract):
    def data(self):
        return [*table().tolist(), [nan] * 3]

    def build(self, data):
        return MissingNormal(data)

    def log_likelihood(self, data, params):
        data, (mean, covariance) = np.array(data), params
        seen = ~np.isnan(data)
        return sum(
            multivariate_normal(mean[s], covariance[np.ix_(s, s)])
            .logpdf(data[(seen == s).all(axis=1)][:, s])
            .sum()
            for s in np.unique(seen, axis=0)
            if s.any()
        )

    def halves(self, data):
        return data[:1], data[1:]


class TestContractWithAPrior(TestContract):
    def build(self, data):
        return MissingNormal(data, prior=2)


@pytest.fixture(scope="module")
def fit():
    return emlib.em(MissingNormal(AIR), tol=1e-12).params


def test_air_quality_matches_the_reference(fit):
    assert np.isnan(AIR).sum(axis=0).tolist() == [37, 7, 0, 0]
    assert_allclose(fit.mean, [41.871173, 184.846806, 9.957516, 77.882353], atol=5e-7, rtol=0)
    assert fit.covariance[0, 0] == pytest.approx(1044.0186, abs=5e-5)


def test_the_other_tables_have_their_published_totals():
    totals = {group: (sum(gehan.WEEKS[group]), sum(gehan.RELAPSED[group])) for group in gehan.WEEKS}
    assert totals == {"6-MP": (359, 9), "control": (182, 21)}
    assert (moths.COUNTS["typica"] / sum(moths.COUNTS.values())) ** 0.5 == pytest.approx(
        moths.REFERENCE_FREQUENCIES["T"], abs=1e-8
    )


def test_gaps_in_one_column_have_a_closed_form():
    ozone, heat = AIR[:, 0], AIR[:, 3]
    seen = ~np.isnan(ozone)
    line = np.polyfit(heat[seen], ozone[seen], 1)
    left = np.var(ozone[seen] - np.polyval(line, heat[seen]))
    model = MissingNormal(AIR[:, [0, 3]])
    fit = emlib.em(model, tol=1e-12).params
    assert_allclose(fit.mean, [np.polyval(line, heat.mean()), heat.mean()])
    assert_allclose(fit.covariance[0], [left + line[0] ** 2 * heat.var(), line[0] * heat.var()])
    assert_allclose(model.fill_in(fit)[:, 0], np.where(seen, ozone, np.polyval(line, heat)))
    assert_allclose(model.gap_variances(fit), np.outer(~seen, [left, 0]))


def test_without_gaps_one_step_gives_the_sample_moments():
    data = table(share=0)
    first = emlib.em(MissingNormal(data), ([9, 9, 9], 1))[1]
    assert_allclose(first.mean, data.mean(axis=0))
    assert_allclose(first.covariance, np.cov(data.T, bias=True))


def test_one_column_and_its_standard_error():
    model = MissingNormal([1, nan, 2, 6])
    fit = emlib.em(model, (0, 1)).params
    assert_allclose(flatten(fit), [3, 14 / 3])
    assert emlib.standard_errors(model, fit).mean == pytest.approx((14 / 9) ** 0.5, rel=1e-4)


def test_rows_that_are_all_gaps_change_nothing_and_are_filled_with_the_mean(fit):
    model = MissingNormal(np.vstack([np.full((500, 4), nan), AIR]))
    assert_allclose(flatten(model.e_step(fit)), flatten(MissingNormal(AIR).e_step(fit)))
    assert_equal(model.fill_in(fit)[0], fit.mean)
    assert_equal(model.gap_variances(fit)[0], fit.covariance.diagonal())
    with pytest.raises(emlib.FitError, match="every row is all gaps"):
        emlib.em(model.with_data([[nan] * 4]))


def test_blocks_do_not_change_the_answer(fit, monkeypatch):
    whole = MissingNormal(AIR)
    monkeypatch.setattr(normal_setup, "BLOCK_FLOATS", 7 * 16)
    cut = MissingNormal(AIR)
    assert_allclose(flatten(cut.e_step(fit)), flatten(whole.e_step(fit)), atol=1e-8)
    assert_allclose(cut.fill_in(fit), whole.fill_in(fit))


def test_drawn_gaps_have_the_conditional_distribution(fit):
    n, (mean, covariance) = 20_000, fit
    model = MissingNormal(AIR).with_data([[nan, nan, 5, 90]] * n)
    drawn = model.fill_in(fit, np.random.default_rng(0))
    expected = mean[:2] + covariance[:2, 2:] @ np.linalg.solve(
        covariance[2:, 2:], [5, 90] - mean[2:]
    )
    whiten = np.linalg.cholesky(np.linalg.inv(covariance)[:2, :2])
    white = (drawn[:, :2] - expected) @ whiten
    assert (drawn[:, 2:] == [5, 90]).all()
    assert_allclose(white.mean(axis=0), 0, atol=5 / n**0.5)
    assert_allclose(np.cov(white.T), np.eye(2), atol=7 / n**0.5)
    with pytest.raises(ValueError, match="default_rng"):
        model.fill_in(fit, 0)


@pytest.mark.parametrize(("shift", "scale"), [(1e8, 1), (0, 1e-4), (0, [1e6, 1, 1e-6, 1])])
def test_shifts_and_scales_give_the_same_fit(fit, shift, scale):
    scale = np.ones(4) * scale
    trace = emlib.em(MissingNormal(AIR * scale + shift))
    assert trace.stop == "converged"
    assert_allclose((trace.params.mean - shift) / scale, fit.mean, rtol=1e-6)
    assert_allclose(trace.params.covariance / np.outer(scale, scale), fit.covariance, rtol=1e-5)


def test_the_default_start_avoids_the_saddle_of_murrays_table():
    corners = [[1, 1], [1, -1], [-1, 1], [-1, -1]]
    model = MissingNormal(corners + [[2, nan], [-2, nan], [nan, 2], [nan, -2]] * 2)
    assert_allclose(emlib.em(model, ([0, 0], 1)).params.covariance, 2.5 * np.eye(2), atol=1e-6)
    assert_allclose(emlib.em(model).params.covariance, np.array([[8, 4], [4, 8]]) / 3, atol=1e-5)


def test_nearly_dependent_columns_converge():
    data = table(200, 3)
    data[:, 2] = data[:, 0] + 1e-4 * table(200, 1, seed=1)[:, 0]
    assert emlib.em(MissingNormal(data)).stop == "converged"
    data[:, 2] = data[:, 0] + 1e-5 * table(200, 1, seed=1)[:, 0]
    with pytest.raises(ValueError, match="columns 0 and 2 are linearly dependent"):
        MissingNormal(data)


def test_pandas_gaps_of_every_kind(fit):
    given = frame().convert_dtypes()
    assert given["ozone"][4] is pd.NA
    assert_equal(flatten(emlib.em(MissingNormal(given), tol=1e-12).params), flatten(fit))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "data is empty"),
        ([[1, 2], [np.inf, nan]], r"data\[1, 0\] is inf"),
        ([[1, nan], [2, nan], [3, 4]], "fewer than two values in column 1"),
        ([[1, 5], [2, nan], [3, 5]], "constant in column 1"),
        (frame(rain=nan), "fewer than two values in column 'rain'"),
        (frame(year=1973), "constant in column 'year'"),
        (frame(city="New York"), r"data\['city'\]\[0\] is 'New York'"),
        (
            frame(spare=np.where(np.isnan(AIR[:, 0]), AIR[:, 2], nan)),
            "'ozone' and 'spare' are never",
        ),
        (frame(celsius=(AIR[:, 3] - 32) / 1.8), "'temperature' and 'celsius' are linearly"),
        (frame(both=AIR[:, 0] + AIR[:, 2]), "columns 'ozone', 'wind' and 'both' are linearly"),
    ],
)
def test_bad_data_is_refused_by_name(data, message):
    with pytest.raises(ValueError, match=message):
        MissingNormal(data)


def test_dependence_in_the_complete_rows_alone_is_not_refused():
    MissingNormal([[1, 1, 3], [2, 2, 1], [3, 3, 7], [4, 4, 2], [1, 4, nan], [3, 0, nan]])


def test_a_collapse_is_named_and_a_prior_cures_it():
    data = [[1, 2], [2, 5], [3, nan], [0, nan]]  # A line passes through both complete rows.
    with pytest.raises(emlib.FitError, match=r"collapsed in columns 0 and 1.*prior=1"):
        emlib.em(MissingNormal(data))
    assert emlib.em(MissingNormal(data, prior=1)).stop == "converged"


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (([0, 0, 0], 1), "start.mean must be a list of 2"),
        (([0, 0], np.eye(3)), "start.covariance has .* an array of shape 2 × 2"),
        (([0, 0], [[1, 2], [2, 1]]), "start.covariance is not positive definite"),
        (([0, 0], [[1, 0.5], [0, 1]]), "start.covariance is not symmetric"),
        (([0, 0], 0), "every variance must be positive"),
    ],
)
def test_a_bad_start_is_refused(start, message):
    with pytest.raises(ValueError, match=message):
        emlib.em(MissingNormal(table(d=2)), start)


def test_a_batch_needs_the_same_columns():
    model = MissingNormal(frame())
    with pytest.raises(ValueError, match="give rows of 4"):
        model.with_data([[1, 2]])
    with pytest.raises(ValueError, match="batch has the columns"):
        model.with_data(frame().iloc[:, ::-1])
