from functools import cached_property

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from sklearn.mixture import BayesianGaussianMixture

import emlib
import emlib.views
from emlib.data import faithful
from emlib.models import GaussianMixture, VariationalMixture
from emlib.views import trust
from tests.models.contract import ModelContract

STANDARD = (faithful.DATA - faithful.DATA.mean(axis=0)) / faithful.DATA.std(axis=0)
FEW = faithful.DATA[:30]


def factors(data, params, concentration, beta):
    """Bishop's α, β, ν and W, in the data's own units."""
    alpha = params.weights * (len(data) + len(params.weights) * concentration)
    counts = np.maximum(alpha - concentration, 0)
    nu = data.shape[1] + counts
    return alpha, beta + counts, nu, np.linalg.inv(params.covariances) / nu[:, None, None]


class TestVariationalMixture(ModelContract):
    lacks = ("with_data", "simulated")

    concentration, floor = 0.5, 0

    @cached_property
    def beta(self):
        return self.build(self.data()).prior.beta

    def data(self):
        return FEW.copy()

    def build(self, data):
        return VariationalMixture(data, 2, self.concentration, floor=self.floor)

    def log_likelihood(self, data, params):
        """The ELBO's data term, from Bishop's equations 10.46 and 10.64 to 10.66."""
        alpha, beta, nu, scales = factors(data, params, self.concentration, self.beta)
        logs = []
        for k, scale in enumerate(scales):
            log_det = special.digamma([nu[k] / 2, (nu[k] - 1) / 2]).sum()
            log_det += np.log(np.linalg.det(2 * scale))
            away = data - params.means[k]
            distance = 2 / beta[k] + nu[k] * (away @ scale * away).sum(axis=1)
            log_weight = special.digamma(alpha[k]) - special.digamma(alpha.sum())
            logs.append(log_weight + (log_det - distance) / 2 - np.log(2 * np.pi))
        return special.logsumexp(logs, axis=0).sum()


class TestWithAFloor(TestVariationalMixture):
    floor = (0.3, 20)

    def test_the_floor_is_reached(self, model):
        scaled = emlib.em(model).params.covariances / np.sqrt(np.outer(self.floor, self.floor))
        assert np.linalg.eigvalsh(scaled).min() == pytest.approx(1)


@pytest.mark.parametrize("data", [STANDARD, faithful.DATA, faithful.DATA[:, :1]])
def test_old_faithful_is_fitted_as_by_scikit_learn(data):
    theirs = BayesianGaussianMixture(
        n_components=6,
        weight_concentration_prior_type="dirichlet_distribution",
        weight_concentration_prior=1e-3,
        reg_covar=0,
        tol=1e-11,
        max_iter=2000,
        random_state=0,
    ).fit(data)
    model = VariationalMixture(data, 6, prior="scikit-learn")
    fit = emlib.em(model).params
    ours, order = np.argsort(fit.weights), np.argsort(theirs.weights_)
    assert_allclose(fit.weights[ours], theirs.weights_[order], rtol=1e-5)
    assert_allclose(fit.means[ours], theirs.means_[order], atol=1e-5)
    assert_allclose(fit.covariances[ours], theirs.covariances_[order], rtol=1e-4)
    expected = theirs.predict_proba(data)[:, order]
    assert_allclose(model.responsibilities(fit)[:, ours], expected, atol=1e-5)


def test_two_of_six_survive_with_the_weights_that_the_chapter_quotes():
    trace = emlib.em(VariationalMixture(STANDARD, 6, prior="scikit-learn"))
    assert_allclose(np.sort(trace.params.weights), [0, 0, 0, 0, 0.35725, 0.64274], atol=5e-6)
    assert "ELBO" in repr(trace) and "log-likelihood" not in repr(trace)
    assert "ELBO" in emlib.views.climb(trace).alt
    assert "2 of 6" in repr(trace)


def test_nothing_calls_a_part_of_the_elbo_a_log_likelihood():
    runs = emlib.restarts(VariationalMixture(FEW, 2), 2)
    assert "ELBO" in repr(runs)
    assert trust.maxima(runs).figure.axes[0].get_ylabel() == "ELBO"
    with pytest.raises(AttributeError, match=r"Use trace\.objective"):
        runs.best.log_likelihood  # noqa: B018


@pytest.mark.parametrize("prior", ["clusters", "scikit-learn"])
def test_with_one_component_the_elbo_is_the_exact_evidence(prior):
    """Each point is predicted from those before it by Student's t."""
    model = VariationalMixture(FEW, 1, prior=prior)
    mean, scatter, beta, nu, evidence = (
        FEW.mean(axis=0),
        model.prior.scatter,
        model.prior.beta,
        2,
        0,
    )
    for x in FEW:
        shape = scatter * (beta + 1) / (beta * (nu - 1))
        evidence += stats.multivariate_t(mean, shape, df=nu - 1).logpdf(x)
        scatter = scatter + beta / (beta + 1) * np.outer(x - mean, x - mean)
        mean, beta, nu = (beta * mean + x) / (beta + 1), beta + 1, nu + 1
    assert emlib.em(model).objective[-1] == pytest.approx(evidence, abs=1e-8)


def test_the_elbo_has_all_its_constants():
    """At the limit, E[log p(x, z, θ)] over the labels, less log q(θ), is the same for every θ."""
    model, rng = VariationalMixture(FEW, 3, concentration=2), np.random.default_rng(0)
    trace = emlib.em(model, tol=1e-11)
    alpha, beta, nu, scales = factors(FEW, trace.params, 2, model.prior.beta)
    r, weights = model.responsibilities(trace.params), rng.dirichlet(alpha)
    elbo = special.entr(r).sum()
    elbo += stats.dirichlet([2] * 3).logpdf(weights) - stats.dirichlet(alpha).logpdf(weights)
    for k in range(3):
        precision = (q_precision := stats.wishart(nu[k], scales[k])).rvs(random_state=rng)
        covariance = np.linalg.inv(precision)
        q_mean = stats.multivariate_normal(trace.params.means[k], covariance / beta[k])
        mean = q_mean.rvs(random_state=rng)
        elbo += stats.wishart(2, np.linalg.inv(model.prior.scatter)).logpdf(precision)
        prior_mean = stats.multivariate_normal(FEW.mean(axis=0), covariance / model.prior.beta)
        elbo += prior_mean.logpdf(mean)
        elbo -= q_precision.logpdf(precision) + q_mean.logpdf(mean)
        densities = stats.multivariate_normal(mean, covariance).logpdf(FEW)
        elbo += r[:, k] @ (np.log(weights[k]) + densities)
    assert trace.objective[-1] == pytest.approx(elbo, abs=1e-6)


def in_use(data, components, **options):
    model = VariationalMixture(data, components, **options)
    counts = model.counts(emlib.em(model).params)
    return sorted(counts[counts >= 0.5].round())


@pytest.mark.parametrize(
    "means",
    [8 * np.eye(3, 10), np.outer([0, 1, 2], np.full(10, 4)), np.outer([0, 12, 24], np.eye(10)[4])],
)
def test_three_clusters_in_ten_columns_leave_three_of_ten(means):
    x = np.random.default_rng(0).normal(means.repeat(50, axis=0))
    assert in_use(x, 10) == [50] * 3


@pytest.mark.parametrize("components", [5, 10])
@pytest.mark.parametrize("each", [10, 30, 200])
def test_five_clusters_in_a_row_survive(each, components):
    x = np.random.default_rng(0).normal(np.repeat([0, 10, 20, 30, 40], each))
    assert in_use(x, components) == [each] * 5


def test_the_default_prior_is_the_one_that_the_docstring_states():
    groups = np.random.default_rng(0).normal([[[0, 0]], [[30, 5]], [[9, 40]]], size=(3, 200, 2))
    x, within = groups.reshape(-1, 2), np.mean([np.cov(each.T) for each in groups], axis=0)
    for k in 1, 10:
        prior = VariationalMixture(x, k).prior
        assert_allclose(prior.scatter, 2 * within, atol=1e-3)
        assert_allclose(prior.beta, 2 / np.trace(np.linalg.solve(within, np.cov(x.T))), rtol=1e-3)


def test_rounding_makes_no_clusters_and_a_wild_value_hides_none():
    x = np.random.default_rng(0).normal(np.repeat([0, 10], 300))
    assert in_use(x.round(), 10) == [300, 300]
    assert in_use([*x, 1e5], 10) == [1, 300, 300]


def test_a_start_that_is_given_is_left_as_it_is():
    weights = emlib.em(VariationalMixture(FEW, 2), ([0.5, 0.5], [[3, 70]] * 2, 50)).params.weights
    assert_allclose(weights, 0.5)


def test_counted_values_give_the_fit_of_the_raw_ones():
    values, counts = np.unique(faithful.WAITING, return_counts=True)
    raw, *counted = (
        emlib.em(VariationalMixture(x, 2, prior="scikit-learn", frequencies=frequencies))
        for x, frequencies in [
            (faithful.WAITING, None),
            (values, counts),
            (dict(zip(values, counts, strict=True)), None),
        ]
    )
    assert_allclose([each.objective[-1] for each in counted], raw.objective[-1])
    assert in_use(values, 6, frequencies=counts) == in_use(faithful.WAITING, 6)


@pytest.mark.parametrize("concentration", [1e-100, 1e5])
def test_the_extreme_concentrations_climb(concentration):
    assert emlib.em(VariationalMixture(FEW, 3, concentration)).stop == "converged"


def test_units_change_nothing_but_the_constant():
    plain, moved = (emlib.em(VariationalMixture(x, 3)) for x in (FEW, FEW * [1e-6, 1e4] + [0, 1e9]))
    assert_allclose(moved.params.weights, plain.params.weights, rtol=1e-6)
    assert moved.objective[-1] == pytest.approx(plain.objective[-1] + 30 * np.log(100))


def test_tied_points_cannot_collapse_a_component():
    assert emlib.em(VariationalMixture([0] * 20 + [5, 6, 7, 8], 2)).stop == "converged"


def test_a_plain_mixture_and_this_one_take_each_others_parameters():
    plain = GaussianMixture(FEW, 2)
    fit = emlib.em(VariationalMixture(FEW, 2), emlib.em(plain).params).params
    assert emlib.em(plain, fit).stop == "converged"


def test_columns_are_matched_by_name():
    table = pd.DataFrame(FEW, columns=["a", "b"])
    model = VariationalMixture(table, 1, floor=pd.Series({"b": 900, "a": 9}))
    start = [1], pd.DataFrame({"b": [70], "a": [3]}), 1000
    trace = emlib.em(model, start)
    assert_allclose(trace[0].means, [[3, 70]])
    assert_allclose(trace.params.covariances[0].diagonal(), [9, 900])


@pytest.mark.parametrize(
    "judge",
    [emlib.aic, lambda *fit: emlib.bic(*fit, 30), emlib.standard_errors, emlib.covariance_matrix],
)
def test_what_needs_a_maximum_of_the_likelihood_is_refused(judge):
    model = VariationalMixture(FEW, 2)
    with pytest.raises(ValueError, match="not a maximum of the likelihood"):
        judge(model, emlib.em(model).params)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((FEW, 2, 0), "concentration is 0"),
        ((FEW, 2, 1e9), "concentration is 1e"),
        ((FEW, 0), "components is 0"),
        (([1, np.nan, 3], 1), r"data\[1\] is nan"),
        (([2, 2, 2], 1), "constant"),
        ((FEW[:, [0, 0]], 2), "linearly dependent"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        VariationalMixture(*arguments)


GAP, TWINS = np.vstack([FEW, [np.nan, 70]]), FEW[:, [0, 1, 1]]
COUNTED = pd.Series(faithful.WAITING).value_counts()
CONSTANT = pl.DataFrame({"a": FEW[:, 0], "b": FEW[:, 1], "c": 1.0})
DIAGONAL = 'fit a GaussianMixture with covariance="diagonal"'


@pytest.mark.parametrize(
    ("data", "advice", "followed"),
    [
        (GAP, "drop its row", lambda x: VariationalMixture(x[:-1], 2)),
        (GAP, "fit a GaussianMixture with gaps=True", lambda x: GaussianMixture(x, 2, gaps=True)),
        (TWINS, "Drop one", lambda x: VariationalMixture(x[:, :2], 2)),
        (TWINS, DIAGONAL, lambda x: GaussianMixture(x, 2, covariance="diagonal")),
        (FEW.T, "Give one row for each point", lambda x: VariationalMixture(x.T, 2)),
        (
            CONSTANT,
            "'c'.*Keep only columns",
            lambda x: VariationalMixture(x.drop("c"), 2, floor=0.1),
        ),
        (FEW * 1e120, "change the units", lambda x: VariationalMixture(x / 1e120, 2)),
        (COUNTED, "frequencies=", lambda x: VariationalMixture(x.index, 2, frequencies=x)),
    ],
)
@pytest.mark.parametrize("floor", [0, 0.1])
def test_advice_works(data, advice, followed, floor):
    with pytest.raises(ValueError, match=advice):
        VariationalMixture(data, 2, floor=floor)
    assert emlib.em(followed(data)).stop == "converged"


def test_a_floor_holds_on_a_polars_table():
    fit = emlib.em(VariationalMixture(CONSTANT.drop("c"), 1, floor=[9, 900])).params
    assert_allclose(fit.covariances[0].diagonal(), [9, 900])


def test_an_unknown_prior_is_refused_with_the_choices():
    with pytest.raises(ValueError, match='give "clusters" or "scikit-learn"'):
        VariationalMixture(FEW, 2, prior=1)
