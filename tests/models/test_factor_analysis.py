import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.stats import multivariate_normal

import emlib
from emlib._support.tree import flatten
from emlib.data import dyestuff, wine
from emlib.models import FactorAnalysis
from tests.models.contract import ModelContract

WINES = (wine.DATA - wine.DATA.mean(axis=0)) / wine.DATA.std(axis=0)


def table(n=60, d=6, k=2, width=0.7, seed=0):
    rng = np.random.default_rng(seed)
    angles = np.outer(np.arange(d) + 0.5, np.arange(k)) * np.pi / d
    return rng.normal(size=(n, k)) @ np.cos(angles).T + width * rng.normal(size=(n, d)) + range(d)


def covariance(params):
    return params.loadings @ params.loadings.T + params.noise * np.eye(len(params.mean))


class TestContract(ModelContract):
    lacks = ("to_free",)

    def data(self):
        return table().tolist()

    def build(self, data):
        return FactorAnalysis(data, 2)

    def log_likelihood(self, data, params):
        return multivariate_normal(params.mean, covariance(params)).logpdf(data).sum()

    def halves(self, data):
        return data[:1], data[1:]


class TestSphericalAndWide(TestContract):
    def data(self):
        return table(n=7, d=9).tolist()

    def build(self, data):
        return FactorAnalysis(data, 2, "spherical")


@pytest.mark.parametrize(("k", "top"), [(2, -2747.19105), (3, -2684.28446)])
def test_the_wines_reach_the_likelihood_of_scikit_learn(k, top):
    trace = emlib.em(FactorAnalysis(WINES, k), tol=1e-6)
    assert trace.log_likelihood[-1] == pytest.approx(top, abs=1e-5)
    assert trace.remark == ""


@pytest.mark.parametrize("x", [WINES, wine.DATA, table(20, 50)], ids=["standard", "raw", "wide"])
def test_spherical_noise_gives_the_closed_form(x):
    values, vectors = np.linalg.eigh(np.cov(x.T, bias=True))
    noise, axes = values[:-2].mean(), vectors[:, -2:]
    fit = (trace := emlib.em(FactorAnalysis(x, 2, "spherical"))).params
    assert trace.iterations < 20
    assert fit.noise == pytest.approx(noise, rel=1e-7)
    assert_allclose(fit.loadings @ fit.loadings.T, axes * (values[-2:] - noise) @ axes.T, atol=1e-5)


def test_a_step_and_the_posterior_are_those_of_the_conditional_normal():
    x, model = table(), FactorAnalysis(table(), 2)
    start = model.random_start(np.random.default_rng(0))._replace(mean=np.ones(6))
    b = np.linalg.solve(covariance(start), start.loadings)
    z, doubt = (x - start.mean) @ b, np.eye(2) - start.loadings.T @ b
    assert_allclose(model.posterior_means(start), z)
    z = np.column_stack([np.ones(60), z])
    both = x.T @ z @ np.linalg.inv(z.T @ z + 60 * np.pad(doubt, (1, 0)))
    trace = emlib.em(model, start, max_iter=1)
    assert_allclose(np.column_stack(trace[1][:2]), both)
    assert_allclose(trace[1].noise, ((x - z @ both.T) * x).mean(axis=0))
    expected = multivariate_normal(start.mean, covariance(start)).logpdf(x).sum()
    assert trace.log_likelihood[0] == pytest.approx(expected)


def test_units_and_offsets_change_nothing():
    x, units = table(), 10.0 ** np.array([-40, -3, 0, 2, 9, 40])
    plain, moved = (emlib.em(FactorAnalysis(each, 2)) for each in (x, (x + 1e9) * units))
    assert moved.stop == "converged"
    assert_allclose(moved.params.loadings / units[:, None], plain.params.loadings, atol=1e-5)
    assert_allclose(moved.params.noise / units**2, plain.params.noise, rtol=1e-5)


def test_wide_data_need_no_square_matrix():
    x = table(12, 4000)
    tracemalloc.start()
    model = FactorAnalysis(x, 2)
    trace = emlib.em(model, max_iter=3)
    free = (emlib.aic(model, trace.params) + 2 * trace.log_likelihood[-1]) / 2
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000**2
    assert free == pytest.approx(4 * 4000 - 1)


@pytest.mark.parametrize(("noise", "k", "free"), [("diagonal", 3, 62), ("spherical", 12, 104)])
def test_rotations_are_not_counted(noise, k, free):
    model = FactorAnalysis(WINES, k, noise)
    start = model.default_start()
    assert emlib.aic(model, start) + 2 * model.e_step(start)[1] == pytest.approx(2 * free)


@pytest.mark.parametrize(("noise", "width"), [("diagonal", 0.5), ("spherical", 0.005)])
def test_the_bootstrap_agrees_with_the_curvature(noise, width):
    x = table(1000, width=width)
    model = FactorAnalysis(x, 2, noise)
    fit = emlib.em(model).params
    errors, refits = emlib.standard_errors(model, fit), emlib.bootstrap(model, fit, 80)
    assert not refits.failures
    assert_allclose(errors.mean, np.sqrt(covariance(fit).diagonal() / 1000), rtol=1e-3)
    assert_allclose(flatten(refits.standard_errors), flatten(errors), rtol=0.3)


def with_covariance(matrix, n):
    z = np.random.default_rng(0).normal(size=(n, len(matrix)))
    return np.linalg.qr(z - z.mean(axis=0))[0] * n**0.5 @ np.linalg.cholesky(matrix).T


HEYWOOD = pd.DataFrame(
    with_covariance([[1, 0.8, 0.8], [0.8, 1, 0.5], [0.8, 0.5, 1]], 50), columns=[*"abc"]
)


def test_a_climb_to_a_boundary_ends_and_names_the_column():
    trace = emlib.em(model := FactorAnalysis(HEYWOOD, 1))
    assert trace.stop == "converged"
    # The factor is the first column, and the others are regressions on it.
    assert_allclose(trace.params.loadings[:, 0], [1, 0.8, 0.8], atol=1e-7)
    assert_allclose(trace.params.noise, [0, 0.36, 0.36], atol=1e-7)
    assert "column 'a' is 0, on the boundary" in trace.remark
    with pytest.warns(UserWarning, match=r"boundary.*: noise\[0\]\."):
        errors = emlib.standard_errors(model, trace.params)
    assert_allclose(errors.noise, np.array([np.nan, 0.36, 0.36]) * (2 / 50) ** 0.5, rtol=1e-4)
    assert_allclose(errors.loadings[:, 0] ** 2, np.array([0.5, 0.68, 0.68]) / 50, rtol=1e-4)
    refits = emlib.bootstrap(model, trace.params, 10)
    assert (len(refits.estimates), refits.failures) == (10, {})


def test_the_advised_floor_works_and_is_named():
    data = HEYWOOD
    assert "floor=0.005 * np.var(data, axis=0)" in emlib.em(FactorAnalysis(data, 1)).remark
    trace = emlib.em(FactorAnalysis(data, 1, floor=0.005 * np.var(data, axis=0)))
    assert (trace.stop, trace.params.noise[0]) == ("converged", pytest.approx(0.005))
    assert trace.remark == "The noise in column 'a' has reached the floor."


def test_from_a_start_of_ones_own_em_crawls_and_says_so():
    trace = emlib.em(FactorAnalysis(HEYWOOD, 1), ([0] * 3, [0.7] * 3, 0.5), max_iter=500)
    assert trace.stop == "max_iter"
    assert "column 'a' seems to be heading for 0" in trace.remark


# The correlations of the 47 provinces in R's `swiss` (Mosteller and Tukey, 1977), in the order
# fertility, agriculture, examination, education, Catholic, infant mortality.
SWISS = [
    [0.353079],
    [-0.645883, -0.686542],
    [-0.663789, -0.639523, 0.698415],
    [0.463685, 0.401095, -0.572742, -0.153859],
    [0.416556, -0.060859, -0.114022, -0.099322, 0.175496],
]


def test_swiss_reaches_the_best_of_many_direct_maximisations():
    r = np.eye(6)
    r[np.tril_indices(6, -1)] = r.T[np.tril_indices(6, -1)] = np.concatenate(SWISS)

    def misfit(v):
        c = (w := v[6:].reshape(6, 2)) @ w.T + np.diag(v[:6] ** 2)
        return 47 / 2 * (np.linalg.slogdet(2 * np.pi * c)[1] + np.linalg.solve(c, r).trace())

    starts = np.random.default_rng(0).uniform(-1, 1, (8, 18))
    ends = [-optimize.minimize(misfit, start).fun for start in starts]
    assert max(ends) - min(ends) > 1  # There is a lower maximum to be trapped by.
    trace = emlib.em(FactorAnalysis(with_covariance(r, 47), 2))
    assert (trace.stop, trace.log_likelihood[-1]) == ("converged", pytest.approx(max(ends)))
    assert "column 3 is 0" in trace.remark


@pytest.mark.parametrize(("many", "few"), [(6, 3), (90, 25)])
def test_one_factor_goes_to_the_few_columns_that_agree_closely(many, few):
    rng, w = np.random.default_rng(0), np.repeat([0.6, 0.9 if few == 3 else 0.95], [many, few])
    z = rng.normal(size=(300, 2)).repeat([many, few], axis=1)
    x = z * w + rng.normal(size=z.shape) * (1 - w**2) ** 0.5
    loadings = emlib.em(FactorAnalysis(x, 1)).params.loadings[:, 0]
    assert_allclose(loadings, w * (w > 0.6), atol=0.2)


@pytest.mark.parametrize(
    "form",
    [
        pd.DataFrame.corr,
        pd.DataFrame.cov,
        lambda x: np.tril(x.corr().round(2)),
        lambda x: x.cov().assign(mean=x.mean(), n=len(x)),
        lambda x: x.corr().reset_index(),
    ],
)
def test_a_matrix_of_correlations_is_not_taken_for_rows(form):
    with pytest.raises(ValueError, match="correlation or covariance matrix"):
        FactorAnalysis(form(pd.DataFrame(wine.DATA)), 2)
    assert FactorAnalysis(wine.DATA[:13], 2).data.shape == (13, 13)


def test_too_many_factors_are_fitted_but_not_judged():
    model = FactorAnalysis(table(d=4), 2)
    trace = emlib.em(model, max_iter=5)
    assert "at most factors=1" in repr(trace)
    for judge in emlib.aic, emlib.standard_errors, lambda *fit: emlib.bootstrap(*fit, 5):
        with pytest.raises(ValueError, match="at most factors=1"):
            judge(model, trace.params)


@pytest.mark.parametrize(
    ("x", "noise", "where"),
    [
        (table()[:, [0, 1, 2, 3, 4, 0]], "diagonal", "columns 0 and 5"),
        (table(width=0), "spherical", "every column"),
    ],
)
def test_a_collapse_is_reported_and_a_floor_prevents_it(x, noise, where):
    with pytest.raises(emlib.FitError, match=f"collapsed to 0 in {where}.*floor="):
        emlib.em(FactorAnalysis(x, 2, noise))
    assert np.min(emlib.em(FactorAnalysis(x, 2, noise, floor=0.1)).params.noise) == 0.1


def test_a_constant_column_needs_shared_noise_or_a_floor():
    x = np.column_stack([table(), np.full(60, 0.1)])
    with pytest.raises(ValueError, match="constant in column 6"):
        FactorAnalysis(x, 2)
    for model in FactorAnalysis(x, 2, "spherical"), FactorAnalysis(x, 2, floor=0.01):
        assert_allclose(emlib.em(model).params.loadings[6], 0, atol=1e-12)


def test_a_start_is_matched_by_its_labels():
    names = [*"abcdef"]
    model = FactorAnalysis(pd.DataFrame(table(), columns=names), 2)
    mean, w, noise = start = model.default_start()
    parts = pd.Series(mean, names), pd.DataFrame(w, names), pd.Series(noise, names)
    assert_allclose(flatten(model.check_params([p.iloc[::-1] for p in parts])), flatten(start))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FactorAnalysis(table(), 6), "fewer factors than columns"),
        (lambda: FactorAnalysis(table(3), 2), "two more rows"),
        (lambda: FactorAnalysis(table(), 1.5), "whole number"),
        (lambda: FactorAnalysis(table(), 2, "full"), "spherical"),
        (lambda: FactorAnalysis(table() * np.nan, 2), "finite"),
        (lambda: FactorAnalysis(table() * 1e-200, 2), "change the units"),
        (lambda: FactorAnalysis(table(), 2).with_data(table(d=5)), "rows of 6"),
        (lambda: emlib.em(FactorAnalysis(WINES, 1, floor=2), ([0] * 13, [1] * 13, 1)), "floor"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_dye_batches_have_their_published_means():
    assert dyestuff.YIELDS.mean(axis=1).tolist() == [1505, 1528, 1564, 1498, 1600, 1470]
