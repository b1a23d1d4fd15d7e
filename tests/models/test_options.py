"""`fixed`, `labels`, `floor` and `frequencies`, against published values and closed forms."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import emlib
from emlib._support.tree import flatten
from emlib.data import airquality, earthquakes, faithful
from emlib.exponential import Binomial, MultivariateNormal, Normal
from emlib.models import GaussianMixture, HiddenMarkov, MissingNormal, Mixture, PoissonMixture
from tests.test_uncertainty import plain_errors

X = faithful.DATA
# Articles by 915 biochemists (Long, 1990), and boys among 12 children (Geissler, 1889).
ARTICLES = dict(
    zip([*range(13), 16, 19], [275, 246, 178, 84, 67, 27, 17, 12, 1, 2, 1, 1, 2, 1, 1], strict=True)
)
BOYS = dict(enumerate([3, 24, 104, 286, 670, 1033, 1343, 1112, 829, 478, 181, 45, 7]))


def test_a_zero_inflated_poisson_counts_only_what_is_free():
    model = PoissonMixture(ARTICLES, 2, fixed={"rates": [0, None]})
    trace = emlib.em(model)
    (share, _), (_, rate) = fit = trace.params
    assert_allclose(
        [trace.log_likelihood[-1], share, rate], [-1679.39108, 0.20662, 2.13377], atol=5e-6
    )
    assert emlib.bic(model, fit, 915) == pytest.approx(3372.42, abs=5e-3)
    events = sum(x * n for x, n in ARTICLES.items())

    def log_likelihood(x):
        zeros = 275 * np.log(x[0] + (1 - x[0]) * np.exp(-x[1]))
        return zeros + 640 * (np.log(1 - x[0]) - x[1]) + events * np.log(x[1])

    a, b = plain_errors(log_likelihood, np.array([share, rate]), 1e-4)
    assert_allclose(flatten(emlib.standard_errors(model, fit)), [a, a, 0, b], rtol=1e-4)


def test_two_binomials_on_the_saxon_families():
    trace = emlib.squarem(Mixture(BOYS, 2, Binomial(12)), tol=1e-11)
    assert_allclose(flatten(trace.params), [0.72005, 0.27995, 0.48143, 0.61640], atol=5e-6)
    assert trace.log_likelihood[-1] == pytest.approx(-12492.40622, abs=5e-6)


def test_a_fixed_initial_state_has_no_error_and_is_not_counted():
    model = HiddenMarkov([earthquakes.COUNTS], 2, "poisson")
    fit, fixed = emlib.em(model).params, {"initial": [1, 0]}
    held = HiddenMarkov([earthquakes.COUNTS], 2, "poisson", fixed=fixed)
    errors = emlib.standard_errors(held, fit)

    def log_likelihood(x):
        return model.e_step(([1, 0], [[1 - x[0], x[0]], [x[1], 1 - x[1]]], x[2:]))[1]

    best = np.array([fit.transition[0, 1], fit.transition[1, 0], *fit.emission])
    wanted = plain_errors(log_likelihood, best, 1e-4)
    assert_allclose(flatten(errors), [0, 0, *wanted[[0, 0, 1, 1, 2, 3]]], rtol=1e-3)
    assert emlib.aic(model, fit) - emlib.aic(held, fit) == pytest.approx(2)


def test_with_every_label_known_the_fit_is_that_of_each_group():
    labels = (X[:, 0] < 3).astype(int)
    trace = emlib.em(GaussianMixture(X, 2, labels=labels))
    groups = [X[labels == k] for k in (0, 1)]
    assert_allclose(trace[1].weights, np.bincount(labels) / 272)
    assert_allclose(trace[1].covariances, [np.cov(each.T, ddof=0) for each in groups])


@pytest.mark.parametrize("long", [0, 1])
def test_two_labels_decide_which_component_is_which(long):
    fit = emlib.em(GaussianMixture(X, 2, labels=[long, 1 - long] + [None] * 270)).params
    assert_allclose(fit.means[[1 - long, long]], faithful.REFERENCE_FIT[1], atol=1e-3)


def test_a_row_with_weight_three_is_three_rows():
    counts, start = np.arange(272) % 4, faithful.REFERENCE_FIT
    weighted, repeated = (
        GaussianMixture(X, 2, frequencies=counts),
        GaussianMixture(X.repeat(counts, 0), 2),
    )
    assert_allclose(*(flatten(emlib.em(m, start, 0, 3).params) for m in (weighted, repeated)))


def test_a_mixture_of_one_with_gaps_is_the_reference_fit():
    fit = emlib.em(GaussianMixture(airquality.DATA, 1, gaps=True)).params
    assert_allclose(fit.means[0], [41.871173, 184.846806, 9.957516, 77.882353], atol=5e-6)
    assert fit.covariances[0, 0, 0] == pytest.approx(1044.0186, abs=5e-5)


@pytest.mark.parametrize("make", [lambda x, **o: GaussianMixture(x, 1, **o), MissingNormal])
def test_a_floor_raises_only_the_directions_under_it(make):
    along = np.array([-3.0, -1, 1, 3])
    covariance = flatten(emlib.em(make(np.column_stack([along, along]), floor=0.5)).params)[-4:]
    assert_allclose(covariance, [5.25, 4.75, 4.75, 5.25])  # The variances 10 and ½, turned by 45°.


def test_a_variance_at_its_floor_has_no_error_bar():
    for model in (
        GaussianMixture([0, 0, 0, 5, 6, 7], 2, floor=0.1),
        Mixture([0, 0, 0, 5, 6, 7], 2, Normal(), floor=0.1),
    ):
        with pytest.warns(UserWarning, match="boundary"):
            errors = flatten(emlib.standard_errors(model, emlib.em(model).params))
        # As for two labelled samples of three: weights, means, and the other variance.
        wanted = np.sqrt([1 / 24, 1 / 24, 0.1 / 3, 2 / 9, 8 / 27, np.nan])
        assert_allclose(np.sort(errors), np.sort(wanted), rtol=1e-4)


def test_a_wide_diagonal_model_needs_memory_in_proportion_to_its_data():
    x = np.random.default_rng(0).normal(size=(200, 10_000)) + np.arange(200)[:, None] % 2
    tracemalloc.start()
    model = GaussianMixture(x, 2, "diagonal")
    fit = emlib.em(model).params
    emlib.bic(model, fit, 200)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12 * x.nbytes
    assert fit.covariances.shape == (2, 10_000, 10_000)
    wanted = sorted([x[::2].var(axis=0), x[1::2].var(axis=0)], key=lambda v: v[0])
    assert_allclose(sorted(fit.covariances.diagonal(0, 1, 2), key=lambda v: v[0]), wanted)


def test_diagonal_matrices_that_are_not_written_out_still_act_as_an_array():
    x = np.random.default_rng(0).normal(size=(9, 101))
    covariances = emlib.em(GaussianMixture(x, 1, "diagonal")).params.covariances
    dense = np.diag(x.var(axis=0))[None]
    for use in np.linalg.inv, np.sqrt, lambda c: 2 * c[0], lambda c: c[0, 3], lambda c: c.sum(1):
        assert_allclose(use(covariances), use(dense))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"rates": [0, 1]}}, r"choose from \['weights', 'means', 'covariances'\]"),
        ({"fixed": [1, 2]}, "fixed must map"),
        ({"fixed": {"weights": [0.7, 0.7]}}, "sums to 1.4"),
        ({"fixed": {"weights": [1, None]}}, "would stay empty"),
        ({"fixed": {"means": [[2, None], None]}}, "part of a mean"),
        ({"fixed": {"covariances": [[[1, None], [None, 9]], None]}}, "part of a matrix"),
        ({"fixed": {"covariances": [1, None]}, "floor": 2}, "under the floor"),
        ({"labels": [2] * 272}, r"labels\[0\] is 2"),
        ({"labels": [0, 1]}, "list of 272"),
        ({"floor": -1}, r"floor\[0\] is -1"),
        ({"gaps": "yes"}, "True or False"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        GaussianMixture(X, 2, **options)


def test_a_start_must_respect_what_is_held_and_the_floor():
    with pytest.raises(ValueError, match=r"start.rates\[0\] is 1: fixed holds"):
        emlib.em(PoissonMixture(ARTICLES, 2, fixed={"rates": [0, None]}), ([0.5, 0.5], [1, 2]))
    with pytest.raises(ValueError, match="under the floor"):
        emlib.em(
            Mixture(X, 2, MultivariateNormal(), floor=1),
            (faithful.REFERENCE_FIT[0], faithful.REFERENCE_FIT[1:]),
        )
    with pytest.raises(ValueError, match="Poisson has no variance"):
        PoissonMixture(ARTICLES, 2, floor=1)
