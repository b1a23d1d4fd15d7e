import pickle
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import logsumexp, softmax
from sklearn.mixture import GaussianMixture as Peer

import emlib
from emlib._support.tree import add, flatten
from emlib.data import faithful
from emlib.exponential._pieces import normal_kernel, normal_setup
from emlib.models import GaussianMixture
from tests.models.contract import ModelContract

KINDS = {"full": "full", "shared": "tied", "diagonal": "diag", "spherical": "spherical"}
X = faithful.DATA
START = ([0.5, 0.5], [[2, 60], [4, 70]], np.diag([1.0, 100.0]))


def log_joint(data, params):
    points = np.reshape(data, (len(data), -1))
    return np.column_stack(
        [
            np.log(w) + stats.multivariate_normal(m, c).logpdf(points)
            for w, m, c in zip(*params, strict=True)
        ]
    )


def blobs(n, d, k):
    rng = np.random.default_rng(0)
    return rng.normal(size=(n, d)) + 2 * rng.normal(size=(k, d))[rng.integers(k, size=n)]


class TestFull(ModelContract):
    covariance, prior = "full", 0

    def data(self):
        return X[:120].tolist()

    def build(self, data):
        return GaussianMixture(data, 2, self.covariance, prior=self.prior)

    def log_likelihood(self, data, params):
        return logsumexp(log_joint(data, params), axis=1).sum()

    def halves(self, data):
        return data[:1], data[1:]


class TestShared(TestFull):
    covariance = "shared"


class TestDiagonal(TestFull):
    covariance = "diagonal"


class TestSpherical(TestFull):
    covariance = "spherical"


class TestFullWithPrior(TestFull):
    prior = 2


class TestSharedWithPrior(TestShared):
    prior = 2


class TestSphericalWithPrior(TestSpherical):
    prior = 0.5


class TestOneDimension(TestFull):
    def data(self):
        return faithful.WAITING[:120].tolist()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("data", [X, X[:, 1:], blobs(400, 4, 3)], ids=["2d", "1d", "4d"])
def test_every_iteration_is_scikit_learns(data, kind):
    model = GaussianMixture(data, 3, kind)
    trace = emlib.em(model, model.random_start(np.random.default_rng(1)), tol=0, max_iter=12)

    def short(matrices):
        diagonals = np.einsum("kii->ki", matrices)
        return dict(zip(KINDS, [matrices, matrices[0], diagonals, diagonals[:, 0]], strict=True))[
            kind
        ]

    peer = Peer(
        3, covariance_type=KINDS[kind], reg_covar=0, max_iter=1, warm_start=True,
        init_params="random", random_state=0, weights_init=trace[0].weights,
        means_init=trace[0].means, precisions_init=short(np.linalg.inv(trace[0].covariances)),
    )  # fmt: skip
    for params, log_likelihood in zip(trace[1:], trace.log_likelihood[1:], strict=True):
        peer.fit(data)
        assert_allclose(params.weights, peer.weights_, rtol=1e-9)
        assert_allclose(params.means, peer.means_, rtol=1e-9)
        assert_allclose(short(params.covariances), peer.covariances_, rtol=1e-8)
        assert log_likelihood == pytest.approx(len(data) * peer.score(data), rel=1e-11)
    assert_allclose(model.responsibilities(params), peer.predict_proba(data), atol=1e-9)
    assert_allclose(model.log_densities(params), peer.score_samples(data))
    bic = len(model.to_free(params)) * np.log(len(data)) - 2 * log_likelihood
    assert bic == pytest.approx(peer.bic(data))
    from_short = model.check_params((*params[:2], short(params.covariances)))
    assert_allclose(from_short.covariances, params.covariances)


def test_the_reference_fits():
    trace = emlib.em(GaussianMixture(X, 2))
    assert_allclose(flatten(trace.params), flatten(faithful.REFERENCE_FIT), atol=1e-6)
    assert trace.log_likelihood[-1] == pytest.approx(-1130.26396, abs=5e-6)
    waiting = emlib.em(GaussianMixture(faithful.WAITING, 2))
    assert waiting.log_likelihood[-1] == pytest.approx(-1034.00175, abs=5e-6)
    shared = emlib.em(GaussianMixture(X, 3, "shared"))
    assert shared.log_likelihood[-1] == pytest.approx(-1126.31593, abs=5e-6)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_values_credited_to_scikit_learn_are_its_own():
    for name, data in ("waiting", X[:, 1:]), ("both", X):
        peer = Peer(2, reg_covar=0, tol=0, max_iter=60, random_state=0).fit(data)
        assert round(272 * peer.score(data), 5) == faithful.REFERENCE_LOG_LIKELIHOOD[name]
    fit = tuple(a[peer.weights_.argsort()] for a in (peer.weights_, peer.means_, peer.covariances_))
    assert_allclose(flatten(fit), flatten(faithful.REFERENCE_FIT), rtol=0, atol=5e-7)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("path", ["plain", "tuned", "tuned, but subtracting"])
@pytest.mark.parametrize("n", [1, 511, 512, 513, 1500])
def test_each_path_is_the_formula_wherever_the_blocks_end(monkeypatch, n, path, kind):
    monkeypatch.setattr(normal_setup, "BLOCK_FLOATS", 1)
    monkeypatch.setattr(normal_setup, "PLAIN_FLOATS", np.inf if path == "plain" else 0)
    monkeypatch.setattr(normal_kernel, "_MOST_CANCELLED", 500 * (path == "tuned"))
    data = np.sort(blobs(1500, 3, 4), axis=0) + blobs(1500, 3, 1)
    model = GaussianMixture(data, 4, kind)
    params = emlib.em(model, model.random_start(np.random.default_rng(0)), max_iter=1).params
    part, x, logs = model.with_data(data[:n]), data[:n], log_joint(data[:n], params)
    r = softmax(logs, axis=1)
    means = r.T @ x / r.sum(axis=0)[:, None]
    scatters = np.einsum("nk,nki,nkj->kij", r, x[:, None] - means, x[:, None] - means)
    scatters = scatters if kind in ("full", "shared") else scatters.diagonal(0, 1, 2)
    plain = r.sum(axis=0), r.sum(axis=0), means, scatters, logsumexp(logs, axis=1).sum()
    assert len(part.blocks) == -(-n // 512)
    assert_allclose(flatten(part.e_step(params)), flatten(plain), rtol=1e-9, atol=1e-10)
    assert_allclose(part.responsibilities(params), r, atol=1e-12)


def test_the_tuned_kernel_sees_parameters_that_were_changed_in_place():
    model = GaussianMixture(data := blobs(9000, 2, 2), 2)
    model.e_step(params := model.random_start(np.random.default_rng(0)))
    params.means[0] += 1
    assert model.e_step(params)[1] == pytest.approx(logsumexp(log_joint(data, params), 1).sum())


def test_one_iteration_of_a_small_mixture_is_a_short_read():
    model, entered = GaussianMixture(X, 2), set()
    start = model.check_params(START)

    def note(frame, event, _):
        code = frame.f_code
        if event == "call" and Path(emlib.__file__).parent in Path(code.co_filename).parents:
            entered.add((code.co_filename, code.co_qualname))

    sys.setprofile(note)
    try:
        model.m_step(model.e_step(start)[0], start)
    finally:
        sys.setprofile(None)
    assert "MultivariateNormal.fit" in {name for _, name in entered}
    assert len(entered) <= 20
    assert len({file for file, _ in entered}) <= 6


def test_an_e_step_needs_less_memory_than_the_data():
    model = GaussianMixture(blobs(400_000, 2, 5), 5)
    start = model.random_start(np.random.default_rng(0))
    tracemalloc.start()
    model.e_step(start)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < model.data.nbytes / 2


@pytest.mark.parametrize("prior", [0, 1])
@pytest.mark.parametrize("kind", ["full", "shared", "diagonal"])
@pytest.mark.parametrize(
    ("shift", "factor"), [(1e8, 1), (0, 1e-4), (0, [1, 1e6]), (0, [1e-9, 1e9])]
)
def test_the_fit_moves_with_the_units(shift, factor, kind, prior):
    factor = np.broadcast_to(factor, 2)
    usual = emlib.em(GaussianMixture(X, 2, kind, prior=prior))
    moved = emlib.em(GaussianMixture(X * factor + shift, 2, kind, prior=prior))
    weights, means, covariances = moved.params
    back = weights, (means - shift) / factor, covariances / np.outer(factor, factor)
    assert moved.stop == "converged"
    assert moved.iterations == usual.iterations or shift
    assert_allclose(flatten(back), flatten(usual.params), rtol=1e-6)


@pytest.mark.parametrize("distance", [1e3, 1e6, 1e8])
def test_far_apart_clusters_keep_their_digits(distance):
    near, far = np.split(blobs(120, 2, 1), [50])
    far = far + np.array([distance, 0])
    fit = emlib.em(GaussianMixture(np.vstack([near, far]), 2)).params
    assert_allclose(fit.covariances, [np.cov(x.T, bias=True) for x in (near, far)], atol=1e-9)


def test_statistics_from_different_parameters_add_up():
    model = GaussianMixture(X, 2)
    old, new = emlib.em(model, START, max_iter=1)
    first, second = model.with_data(X[:100]), model.with_data(X[100:])
    mixed = model.m_step(add(first.e_step(old)[0], second.e_step(new)[0]), new)
    r = np.vstack([first.responsibilities(old), second.responsibilities(new)])
    assert_allclose(mixed.covariances, [np.cov(X.T, aweights=w, bias=True) for w in r.T])


def test_a_batch_may_be_constant_and_carries_no_other_data():
    model = GaussianMixture(np.tile(X, (10, 1)), 2, prior=1)
    start, batch = model.default_start(), model.with_data([[2, 60]] * 3)
    assert batch.e_step(start)[1] == pytest.approx(3 * logsumexp(log_joint([[2, 60]], start)))
    assert batch.log_prior(start) == model.log_prior(start)
    assert len(pickle.dumps(batch)) < model.data.nbytes / 4


def test_a_batch_with_other_columns_is_refused():
    frame = pd.DataFrame(X, columns=faithful.COLUMNS)
    with pytest.raises(ValueError, match=r"columns \['waiting', 'eruptions'\]"):
        GaussianMixture(frame, 2).with_data(frame[["waiting", "eruptions"]])
    with pytest.raises(ValueError, match="rows of 2"):
        GaussianMixture(frame, 2).with_data([2, 60])


@pytest.mark.parametrize(("shift", "factor"), [(0, 1), (1e8, 1), (0, 1e-6)])
def test_a_collapse_is_named_and_a_prior_cures_it(shift, factor):
    data = np.array([0, 0, 0, 5, 6, 7]) * factor + shift
    with pytest.raises(
        emlib.FitError, match=f"0 collapsed onto the value {shift:.0f}, .*floor=.*fewer"
    ):
        emlib.em(GaussianMixture(data, 2))
    cured = emlib.em(GaussianMixture(data, 2, prior=1))
    # The clusters barely overlap, so each is its three points and one imaginary point.
    expected = (np.array([0, 2]) * factor**2 + data.var() / 4) / 4
    assert_allclose(cured.params.covariances.ravel(), expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("tight", "onto"),
    [
        ([[20, 30]] * 3, r"the point \(20, 30\), holding about 3 "),
        ([[20, 30], [21, 30], [22, 30]], "the value 30 in column 'b'"),
        ([[20, 30], [21, 31], [22, 32]], r"a line through \(21, 31\)"),
    ],
)
def test_a_collapse_in_two_dimensions_says_onto_what(tight, onto):
    frame = pd.DataFrame(np.vstack([blobs(30, 2, 1), tight]), columns=["a", "b"])
    with pytest.raises(emlib.FitError, match=f"component 1 collapsed onto {onto}"):
        emlib.em(GaussianMixture(frame, 2))


def test_a_far_outlier_has_finite_responsibilities():
    model = GaussianMixture([*faithful.WAITING, 80 + 6000], 2)
    start = ([0.4, 0.6], [55, 80], [36, 36])
    assert_array_equal(model.responsibilities(start)[-1], [0, 1])
    assert model.e_step(start)[1] < -(1000**2) / 2


def test_a_start_far_from_the_data():
    model = GaussianMixture(faithful.WAITING, 2)
    start = ([0.5, 0.5], [1e4, 2e4], 1)
    assert_array_equal(model.responsibilities(start), [[1, 0]] * 272)
    with pytest.raises(emlib.FitError, match="Iteration 1: component 1 is left empty"):
        emlib.em(model, start)
    with pytest.raises(ValueError, match=r"data\[0\] has probability 0 .* so far"):
        emlib.em(model, ([0.5, 0.5], [1e200, 2e200], 1))
    alone = emlib.em(GaussianMixture(X, 1), ([1], [1e9, 1e9], 1))
    assert_allclose(alone[1].covariances[0], np.cov(X.T, bias=True))


@pytest.mark.parametrize("k", [2, 3, 5])
def test_equal_components_stay_equal(k):
    trace = emlib.em(GaussianMixture(X, k), ([1 / k] * k, [[3, 60]] * k, 9), tol=0, max_iter=50)
    assert all((part == part[0]).all() for part in trace.params)


def test_the_models_own_starts_are_never_symmetric():
    model = GaussianMixture([0] * 50_000 + [1, 2], 3)
    for start in model.default_start(), model.random_start(np.random.default_rng(0)):
        assert len(set(start.means.ravel())) == 3


@pytest.mark.parametrize("form", [list, tuple, pd.Series, pd.DataFrame, np.float32, np.int16])
def test_any_container_gives_the_float64_result(form):
    fits = (emlib.em(GaussianMixture(x, 2), max_iter=2) for x in (X[:, 1], form(X[:, 1].copy())))
    assert_array_equal(*(flatten(fit.params) for fit in fits))


FRAME = pd.DataFrame(X, columns=faithful.COLUMNS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], 1), "data is empty"),
        (([1, np.nan, 3], 1), r"data\[1\] is nan"),
        ((np.ones((2, 2, 2)), 1), "n rows of d values"),
        ((X.T, 1), "2 rows and 272 columns"),
        ((X * 1e200, 2), "change the units"),
        ((np.c_[X, np.full(272, 0.1)], 2), "constant in column 2"),
        ((FRAME.assign(year=1985), 2, "diagonal"), "constant in column 'year'"),
        ((FRAME.assign(seconds=60 * X[:, 0]), 2), "columns 'eruptions' and 'seconds' are linearly"),
        ((np.c_[X, X.sum(axis=1)], 2, "shared"), "columns 0, 1 and 2 are linearly"),
        ((FRAME.assign(who="me"), 2), r"data\['who'\]\[0\] is 'me'"),
        ((FRAME.assign(gap=[1, 2, np.nan, 4] * 68), 2), r"data\['gap'\]\[2\] is nan"),
        (([1, 1, 2, 2], 3), "distinct values is only 2"),
        ((X, 0), "components is 0"),
        ((X, 2, "tied"), "covariance is 'tied'.*shared"),
    ],
)
def test_bad_data_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        GaussianMixture(*arguments)


def test_a_negative_prior_is_refused():
    with pytest.raises(ValueError, match="prior is -1"):
        GaussianMixture(X, 2, prior=-1)


@pytest.mark.parametrize(
    ("kind", "part", "value", "message"),
    [
        ("full", 0, [1, 0], r"weights\[1\] is 0"),
        ("full", 0, [2, 3], "weights sums to 5"),
        ("full", 1, [2, 4], "means must be an array of shape 2 × 2"),
        ("full", 2, [1, 2, 3], r"covariances has shape \(3,\)"),
        ("full", 2, [1, -2], r"covariances\[1\] has the variance -2"),
        ("full", 2, [[1, 100], [1, 100]], "not symmetric"),
        ("full", 2, [[1, 2], [2, 1]], "not positive definite"),
        ("shared", 2, [1, 2], "the same matrix"),
        ("diagonal", 2, [[[2, 1], [1, 2]]] * 2, "zeros off the diagonal"),
        ("spherical", 2, [[1, 1], [1, 2]], r"covariances\[1\] .* multiples of the identity"),
    ],
)
def test_a_bad_start_is_named(kind, part, value, message):
    start = [*START[:part], value, *START[part + 1 :]]
    with pytest.raises(ValueError, match=message):
        emlib.em(GaussianMixture(X, 2, kind), start)
