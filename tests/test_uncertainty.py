import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import emlib
from emlib._support.tree import flatten
from emlib.data import faithful, hasselblad, prescher
from emlib.families import fixed, independent
from emlib.models import (
    Analysed,
    Coins,
    Dice,
    GaussianMixture,
    Linkage,
    Motif,
    PoissonMixture,
    ToyMixture,
    WordAlignment,
)


def errors(model, start=None):
    return emlib.standard_errors(model, emlib.em(model, start).params)


def itself(observation):
    return [observation]


def pairs(total):
    return [(i, total - i) for i in range(1, 4) if 1 <= total - i <= 3]


def plain_errors(log_likelihood, x, h):
    """By a fixed-step Hessian in the natural parameters, sharing no code with emlib."""
    steps, signs = h * np.eye(len(x)), [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    hessian = [
        [sum(i * j * log_likelihood(x + i * a + j * b) for i, j in signs) for a in steps]
        for b in steps
    ]
    return np.sqrt(np.linalg.inv(-np.array(hessian) / (4 * h * h)).diagonal())


@pytest.mark.parametrize("times", [1 / 197, 1, 1e10])
def test_linkage_matches_its_second_derivative(times):
    theta = (15 + math.sqrt(53809)) / 394
    information = 125 / (2 + theta) ** 2 + 38 / (1 - theta) ** 2 + 34 / theta**2
    error = errors(Linkage(times * np.array([125, 18, 20, 34])))
    assert isinstance(error, float)
    assert error == pytest.approx((times * information) ** -0.5, rel=1e-4)


def test_one_normal_matches_the_closed_form():
    n, s = len(faithful.DATA), np.cov(faithful.DATA.T, ddof=0)
    weights, means, covariances = errors(GaussianMixture(faithful.DATA, 1))
    assert weights.tolist() == [0]
    assert_allclose(means[0], np.sqrt(s.diagonal() / n), rtol=1e-6)
    expected = np.sqrt((s**2 + np.outer(s.diagonal(), s.diagonal())) / n)
    assert_allclose(covariances[0], expected, rtol=1e-6)


def test_two_poissons_match_an_independent_hessian():
    def log_likelihood(x):
        first, second = stats.poisson.pmf(hasselblad.NOTICES, x[1:, None])
        return np.log(x[0] * first + (1 - x[0]) * second) @ hasselblad.DAYS

    best = np.array([0.3598854, 1.2560951, 2.6634044])
    model = PoissonMixture(hasselblad.NOTICES, 2, hasselblad.DAYS)
    found = emlib.standard_errors(model, ([best[0], 1 - best[0]], best[1:]))
    assert_allclose(flatten(found), plain_errors(log_likelihood, best, 3e-4)[[0, 0, 1, 2]], 1e-3)


def test_the_toy_matches_an_independent_hessian():
    model = ToyMixture()
    best = emlib.em(model).params
    expected = plain_errors(lambda x: model.e_step(x[0])[1], np.array([best]), 1e-3)
    assert emlib.standard_errors(model, best) == pytest.approx(expected[0], rel=1e-4)


def test_the_dice_on_their_narrow_ridge_match_the_exact_information():
    a, b = best = emlib.em(Dice(prescher.SUMS), prescher.START).params
    # At a perfect fit the information is N Jᵀ diag(1/p) J, where J is the Jacobian of the totals.
    moves = np.eye(6)[:5] - np.eye(6)[5]
    jacobian = np.array([np.convolve(move, other) for other in (b, a) for move in moves])
    information = np.sum(prescher.SUMS) * (jacobian / np.convolve(a, b)) @ jacobian.T
    first, second = emlib.standard_errors(Dice(prescher.SUMS), best)
    expected = np.sqrt(np.linalg.inv(information).diagonal())
    assert_allclose([*first[:5], *second[:5]], expected, rtol=1e-3)


@pytest.mark.parametrize(("factor", "shift"), [(1, 1e8), (1e-4, 0), ([1e6, 1], 0), (1e30, 0)])
def test_errors_follow_the_units_of_the_data(factor, shift):
    factor = np.broadcast_to(factor, 2)
    plain = errors(GaussianMixture(faithful.DATA, 2, "shared"))
    moved = errors(GaussianMixture(faithful.DATA * factor + shift, 2, "shared"))
    assert_allclose(moved.weights, plain.weights, rtol=1e-4)
    assert_allclose(moved.means, plain.means * factor, rtol=1e-4)
    assert_allclose(moved.covariances, plain.covariances * np.outer(factor, factor), rtol=1e-4)


def test_tight_clusters_far_apart_have_the_errors_of_labelled_data():
    x = np.array(faithful.ERUPTIONS)
    found = errors(GaussianMixture(np.concatenate([x, x + 1e6]), 2))
    assert_allclose(found.weights, math.sqrt(0.25 / 544), rtol=1e-4)
    assert_allclose(found.means, x.std() / math.sqrt(272), rtol=1e-4)


def test_a_prior_counts_as_its_imaginary_tosses():
    assert_allclose(errors(Coins([0], 8, coins=1, prior=1)), math.sqrt(0.1 * 0.9 / 10), rtol=1e-4)


def test_a_motif_with_one_place_to_be_has_multinomial_errors():
    found = errors(Motif(["AC", "AG", "AC", "TC"], 2, prior=1))
    p = np.array([[4, 1, 1, 2], [1, 4, 2, 1]]) / 8
    assert_allclose(found.motif, np.sqrt(p * (1 - p) / 8), rtol=1e-4)


def test_analysed_respects_its_family():
    corpus = {"a": 3, "b": 5, "c": 2}
    multinomial = {x: math.sqrt(n * (10 - n) / 1000) for x, n in corpus.items()}
    assert errors(Analysed(corpus, itself)) == pytest.approx(multinomial, rel=1e-4)
    half = 0.5 * math.sqrt(5 * 2 / 7**3)
    model = Analysed({**corpus, "d": 0}, itself, fixed({"a": 0.5, "d": 0}))
    found = errors(model, {"a": 0.5, "b": 0.25, "c": 0.25})
    assert found == pytest.approx({"a": 0, "b": half, "c": half, "d": 0}, rel=1e-4)


def test_analysed_with_a_curved_family_of_ones_own():
    def linkage(f):
        theta = (f["hidden"] + f["ab"]) / (f["hidden"] + f["ab"] + f["one"])
        return {"half": 0.5, "hidden": theta / 4, "one": (1 - theta) / 2, "ab": theta / 4}

    analyses = {"AB": ["half", "hidden"], "Ab or aB": ["one"], "ab": ["ab"]}
    model = Analysed({"AB": 125, "Ab or aB": 38, "ab": 34}, analyses.get, linkage)
    assert 4 * errors(model)["ab"] == pytest.approx(0.05147, abs=5e-6)


def test_a_model_of_ones_own_may_have_free_coordinates_with_units():
    class Mean:
        to_free, from_free = staticmethod(np.atleast_1d), staticmethod(lambda v: v[0])

        def __init__(self, spread):
            self.spread = spread

        def e_step(self, mean):
            return None, -0.5 * (mean / self.spread - 3) ** 2

    for spread in 1e-12, 1, 1e15:
        assert emlib.standard_errors(Mean(spread), 3 * spread) == pytest.approx(spread, 1e-6, 0)


SPINS = {2: 12, 3: 25, 4: 33, 5: 21, 6: 9}


@pytest.mark.parametrize(
    ("model", "start", "message"),
    [
        (Linkage([100, 50, 47, 0]), None, "boundary of the model: θ is 0, or all but"),
        (Linkage([10, 0, 0, 4]), None, r"boundary of the model: θ is 1\."),
        (Analysed({"a": 3, "b": 5, "c": 0}, itself), None, r"boundary.*\['c'\] is 0"),
        (Analysed({"a": 0, "b": 5, "c": 2, "d": 0}, itself, fixed({"a": 0})), None, r"'d'\] is 0"),
        (Analysed(SPINS, pairs), None, "singular"),
        (Coins([1, 0, 1, 1, 0], 1), None, r"singular.*not identify θ\[0\], θ\[1\]\."),
        (PoissonMixture([1, 2, 3], 2, [20, 40, 20]), None, "singular"),
        (Coins([5, 9, 8, 4, 7], 10), [0.5, 0.5], "saddle"),
        (Dice(prescher.SUMS), np.full((2, 6), 1 / 6), "saddle"),
        (Motif(["ACGT" * 25], 100, prior=1), None, "303 free parameters, too many"),
    ],
)
def test_where_there_is_no_error_bar_it_says_why(model, start, message):
    with pytest.raises(ValueError, match=message):
        errors(model, start)


def test_a_rounded_estimate_will_do_but_an_unfinished_one_will_not():
    model = Linkage([125, 18, 20, 34])
    assert emlib.standard_errors(model, 0.627) == pytest.approx(0.05147, abs=1e-4)
    for theta in 0.001, 0.5, 0.618, 0.99:
        with pytest.raises(ValueError, match="not a maximum"):
            emlib.standard_errors(model, theta)


def test_bad_input_is_named():
    model = Linkage([125, 18, 20, 34])
    for params, message in [(1.5, "params is 1.5"), (emlib.em(model), r"\.params"), (None, "est")]:
        with pytest.raises(ValueError, match=message):
            emlib.standard_errors(model, params)
    with pytest.raises(ValueError, match="needs the method to_free"):
        emlib.standard_errors(type("Bare", (), {"e_step": print})(), 0.5)
    with pytest.raises(ValueError, match="observations is 0"):
        emlib.bic(model, 0.5, 0)
    model.from_free = lambda vector: 0.3
    with pytest.raises(ValueError, match="undo the other"):
        errors(model)


def test_bic_matches_the_reference_for_old_faithful():
    model = GaussianMixture(faithful.DATA, 2)
    assert emlib.bic(model, faithful.REFERENCE_FIT, 272) == pytest.approx(2322.1917, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "free"),
    [
        (Linkage([10, 0, 0, 4]), 1),
        (Coins([5, 9, 8], 10, prior=3), 2),
        (Analysed(SPINS, pairs, independent), 4),
        (Analysed({"a": 3, "b": 5, "c": 0}, itself), 2),
    ],
)
def test_bic_counts_free_parameters_even_on_a_boundary_and_ignores_a_prior(model, free):
    trace = emlib.em(model, max_iter=5)
    expected = -2 * trace.log_likelihood[-1] + free * math.log(50)
    assert emlib.bic(model, trace.params, 50) == pytest.approx(expected)


def test_nobody_is_told_to_add_a_method_to_a_shipped_model():
    model = WordAlignment([(["a"], ["x", "y"])])
    with pytest.raises(ValueError, match=r"not available for WordAlignment.*resampled"):
        errors(model)
    with pytest.raises(ValueError, match=r"not available for WordAlignment.*held-out"):
        emlib.bic(model, model.default_start(), 2)
    with pytest.raises(ValueError, match=r"not available for ToyMixture.*emlib\.em"):
        emlib.incremental_em(ToyMixture(), [1.0])
