import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from sklearn.mixture import BayesianGaussianMixture

import emlib
import emlib.views
from emlib.data import faithful
from emlib.models import GaussianMixture, VariationalMixture
from tests.models.contract import ModelContract

STANDARD = (faithful.DATA - faithful.DATA.mean(axis=0)) / faithful.DATA.std(axis=0)
FEW = faithful.DATA[:30]


def factors(data, params, concentration):
    """Bishop's α, β, ν and W, in the data's own units."""
    alpha = params.weights * (len(data) + len(params.weights) * concentration)
    counts = np.maximum(alpha - concentration, 0)
    nu = data.shape[1] + counts
    return alpha, 1 + counts, nu, np.linalg.inv(params.covariances) / nu[:, None, None]


class TestVariationalMixture(ModelContract):
    lacks = ("with_data", "simulated")

    concentration, floor = 0.5, 0

    def data(self):
        return FEW.copy()

    def build(self, data):
        return VariationalMixture(data, 2, self.concentration, floor=self.floor)

    def log_likelihood(self, data, params):
        """The ELBO's data term, from Bishop's equations 10.46 and 10.64 to 10.66."""
        alpha, beta, nu, scales = factors(data, params, self.concentration)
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
    model = VariationalMixture(data, 6)
    fit = emlib.em(model).params
    ours, order = np.argsort(fit.weights), np.argsort(theirs.weights_)
    assert_allclose(fit.weights[ours], theirs.weights_[order], rtol=1e-5)
    assert_allclose(fit.means[ours], theirs.means_[order], atol=1e-5)
    assert_allclose(fit.covariances[ours], theirs.covariances_[order], rtol=1e-4)
    expected = theirs.predict_proba(data)[:, order]
    assert_allclose(model.responsibilities(fit)[:, ours], expected, atol=1e-5)


def test_two_of_six_survive_with_the_weights_that_the_chapter_quotes():
    trace = emlib.em(VariationalMixture(STANDARD, 6))
    assert_allclose(np.sort(trace.params.weights), [0, 0, 0, 0, 0.35725, 0.64274], atol=5e-6)
    assert "ELBO" in repr(trace) and "log-likelihood" not in repr(trace)
    assert "ELBO" in emlib.views.climb(trace).alt
    assert "2 of 6" in repr(trace)


def test_with_one_component_the_elbo_is_the_exact_evidence():
    """Each point is predicted from those before it by Student's t."""
    mean, scatter, beta, nu, evidence = FEW.mean(axis=0), np.cov(FEW.T), 1, 2, 0
    for x in FEW:
        shape = scatter * (beta + 1) / (beta * (nu - 1))
        evidence += stats.multivariate_t(mean, shape, df=nu - 1).logpdf(x)
        scatter = scatter + beta / (beta + 1) * np.outer(x - mean, x - mean)
        mean, beta, nu = (beta * mean + x) / (beta + 1), beta + 1, nu + 1
    assert emlib.em(VariationalMixture(FEW, 1)).objective[-1] == pytest.approx(evidence, abs=1e-8)


def test_the_elbo_has_all_its_constants():
    """At the limit, E[log p(x, z, θ)] over the labels, less log q(θ), is the same for every θ."""
    model, rng = VariationalMixture(FEW, 3, concentration=2), np.random.default_rng(0)
    trace = emlib.em(model, tol=1e-11)
    alpha, beta, nu, scales = factors(FEW, trace.params, 2)
    r, weights = model.responsibilities(trace.params), rng.dirichlet(alpha)
    elbo = special.entr(r).sum()
    elbo += stats.dirichlet([2] * 3).logpdf(weights) - stats.dirichlet(alpha).logpdf(weights)
    for k in range(3):
        precision = (q_precision := stats.wishart(nu[k], scales[k])).rvs(random_state=rng)
        covariance = np.linalg.inv(precision)
        q_mean = stats.multivariate_normal(trace.params.means[k], covariance / beta[k])
        mean = q_mean.rvs(random_state=rng)
        elbo += stats.wishart(2, np.linalg.inv(np.cov(FEW.T))).logpdf(precision)
        elbo += stats.multivariate_normal(FEW.mean(axis=0), covariance).logpdf(mean)
        elbo -= q_precision.logpdf(precision) + q_mean.logpdf(mean)
        densities = stats.multivariate_normal(mean, covariance).logpdf(FEW)
        elbo += r[:, k] @ (np.log(weights[k]) + densities)
    assert trace.objective[-1] == pytest.approx(elbo, abs=1e-6)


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
        ((FEW[:, [0, 0]], 2), r"linearly dependent.*Drop one\.$"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        VariationalMixture(*arguments)
