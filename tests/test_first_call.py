"""Default starts find what is plain to the eye, advice works, and verdicts are true."""

import re
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_iris, load_wine

import emlib
from emlib._support.tree import flatten
from emlib.data import motifs, read_table, samples
from emlib.exponential import Binomial, Independent, Normal
from emlib.models import (
    Coins,
    GaussianMixture,
    HiddenMarkov,
    LatentClasses,
    Linkage,
    MissingNormal,
    Mixture,
    Motif,
    PoissonMixture,
)

SEEDS = pytest.mark.parametrize("seed", range(10))


def same_partition(found, planted):
    return len({*zip(found, planted, strict=True)}) == len({*planted}) == len({*found})


@SEEDS
def test_planted_clusters_of_very_different_sizes(seed):
    rng = np.random.default_rng(seed)
    k, d = rng.integers(2, 6), rng.integers(1, 5)
    z = np.repeat(range(k), rng.choice([15, 60, 400, 4000], k))
    levels = np.array([rng.permutation(k) * rng.uniform(20, 40) for _ in range(d)]).T
    x = (levels[z] + rng.normal(size=(len(z), d))) * 10.0 ** rng.integers(-3, 4, d)
    counts = rng.poisson((3 + 12 * z) ** 2)
    for model in GaussianMixture(x, k), Mixture(x[:, 0], k, Normal()), PoissonMixture(counts, k):
        assert same_partition(model.responsibilities(emlib.em(model).params).argmax(axis=1), z)


@SEEDS
def test_planted_classes(seed):
    rng = np.random.default_rng(seed)
    z = np.repeat(range(4), rng.choice([20, 150], 4))
    x = 1 * (rng.random((len(z), 40)) < rng.choice([0.03, 0.97], (4, 40))[z])
    for model in [LatentClasses(x, 4), Mixture(x, 4, Independent(Binomial(1)))][: 1 + (seed < 2)]:
        assert same_partition(model.responsibilities(emlib.em(model).params).argmax(axis=1), z)


@SEEDS
def test_planted_regimes(seed):
    rng = np.random.default_rng(seed)
    k = rng.integers(2, 5)
    visits = np.concatenate([[0, state] for state in rng.permutation(range(1, k))] * 2)
    z = visits.repeat(rng.choice([20, 30], len(visits)) * (1 + (visits == 0)))
    levels = rng.permutation(k) * 30 + rng.uniform(0, 20, k)
    alphabets = rng.permutation(3 * k).reshape(k, 3)
    for x, kind in [
        (levels[z] + rng.normal(0, 0.1, len(z)), "normal"),
        (rng.poisson(levels[z] ** 2), "poisson"),
        (alphabets[z, rng.integers(3, size=len(z))], "categorical"),
    ]:
        model = HiddenMarkov([x], k, kind)
        assert same_partition(model.decode(emlib.em(model, tol=1e-4).params)[0], z), kind


@SEEDS
@pytest.mark.parametrize("fidelity", [1, 0.9])
def test_a_planted_word(seed, fidelity):
    word = "".join(np.random.default_rng(seed).choice([*"ACGT"], 10))
    model = Motif(motifs.simulate(word, 20, 500, fidelity, seed).sequences, 10)
    assert emlib.em(model, tol=1e-3).params.consensus == word


def test_the_default_start_rarely_loses_to_ten_restarts_on_real_tables():
    penguins = read_table(samples.PENGUINS).filter(regex="_mm|_g").dropna()
    losses = 0
    for x in load_iris().data, load_wine().data, penguins:
        for kind, k in (
            (kind, k) for kind in ("full", "shared", "diagonal", "spherical") for k in (2, 3, 4)
        ):
            model = GaussianMixture(x, k, kind)
            best = emlib.restarts(model, 10, tol=1e-3).best.log_likelihood[-1]
            losses += emlib.em(model, tol=1e-3).log_likelihood[-1] < best - 0.01
    assert losses <= 6


def advised(make, start=None, **options):
    """The fit with the keyword argument that the model's own error advises."""
    with pytest.raises((emlib.FitError, ValueError)) as failure:
        emlib.em(make(**options), start)
    name, value = re.findall(
        r"(floor|prior|gaps|covariance|emission)=(\[.*?\]|\"\w+\"|True|[\d.e+-]*\d)",
        str(failure.value),
    )[-1]
    trace = emlib.em(make(**options | {name: eval(value)}), start)
    assert trace.stop == "converged"
    return trace.params


STRAY = [-1, 0, 1, 9, 10, 11] * 10 + [300]


@pytest.mark.parametrize(
    "make",
    [
        lambda **o: GaussianMixture(STRAY, 3, **o),
        lambda **o: Mixture(STRAY, 3, Normal(), **o),
        lambda **o: Mixture(STRAY, 3, Independent(Normal()), **o),
        lambda **o: HiddenMarkov([sorted(STRAY, key=lambda x: round(x / 10))], 3, "normal", **o),
    ],
)
def test_the_cure_for_a_collapse_leaves_the_sound_components_alone(make):
    numbers = flatten(advised(make))[-6:]
    assert_allclose(sorted(numbers), [0, 0.083, 2 / 3, 2 / 3, 10, 300], atol=1e-9)


@SEEDS
def test_the_cure_fits_rounded_measurements_in_several_units(seed):
    rng = np.random.default_rng(seed)
    x = np.vstack([rng.normal([170, 7], [8, 0.2], (60, 2)), [[210, 9]] * 4]).round(1)
    assert len(advised(lambda **o: GaussianMixture(x * [1, 1e3], 3, **o)).weights) == 3


def test_other_advice_works():
    x = np.random.default_rng(0).normal(size=(40, 1)) + np.repeat([[0], [9]], 20, axis=0)
    twice = np.hstack([x, 2 * x])
    fit = advised(lambda **o: GaussianMixture(twice, 2, **o))
    assert_allclose(fit.means, [twice[:20].mean(axis=0), twice[20:].mean(axis=0)])
    assert_allclose(advised(lambda **o: MissingNormal(twice, **o)).mean, twice.mean(axis=0))
    assert_allclose(advised(lambda **o: HiddenMarkov([x], 2, **o)).emission.means, fit.means[:, 0])
    assert_allclose(advised(lambda **o: HiddenMarkov([["a", None, "b"]], 1, **o)).emission, 0.5)
    assert_allclose(advised(lambda **o: PoissonMixture([1, None, 5], 1, **o)).rates, 3)
    far = ([0.5, 0.5], [1e4, 2e4], 1)
    with pytest.raises(emlib.FitError, match="Leave the start to the model"):
        emlib.em(GaussianMixture(x, 2), far)
    assert_allclose(emlib.em(GaussianMixture(x, 2)).params.means, fit.means[:, :1])


def test_a_start_that_rules_out_the_data_is_blamed_and_not_the_prior():
    model = HiddenMarkov(["abab"], 2, prior=1)
    with pytest.raises(
        ValueError, match=r"In the start, put small probabilities in place of zeros\.$"
    ):
        emlib.em(model, ([1, 0], np.eye(2), np.eye(2)))
    smooth = 0.01 + 0.98 * np.eye(2)
    assert emlib.em(model, ([0.99, 0.01], smooth, smooth)).stop == "converged"


@pytest.mark.parametrize("far", [1e5, 1e7, 1e9])
def test_far_apart_is_no_collapse_and_no_mistake(far):
    x = [1, 2, 3, far + 1, far + 3]
    for model in Mixture(x, 2, Normal()), GaussianMixture(x, 2), HiddenMarkov([x], 2, "normal"):
        assert_allclose(sorted(flatten(emlib.em(model).params)[-4:]), [2 / 3, 1, 2, far + 2])
        assert (report := emlib.check_model(model)).ok, report
    counts = np.random.default_rng(0).poisson(np.repeat([far, far + 5 * far**0.5], 30))
    for model in PoissonMixture(counts, 2), HiddenMarkov([counts], 2, "poisson"):
        assert (report := emlib.check_model(model)).ok, report


def test_blocks_do_not_hide_a_fall():
    class Halving(Coins):
        def m_step(self, stats, params):
            return super().m_step(stats, params) / 2

    with pytest.raises(emlib.FitError, match="fell"):
        emlib.incremental_em(Halving([5, 9, 8, 4, 7], 10), [[5, 9], [8, 4, 7]], [0.6, 0.5])


@pytest.mark.parametrize("driver", [emlib.em, emlib.squarem])
def test_two_draws_that_tie_are_no_convergence(driver):
    class Drawn(Linkage):
        monotone, rng = False, np.random.default_rng(0)

        def e_step(self, theta):
            stats, log_likelihood = super().e_step(theta)
            stats[1] = self.rng.binomial(125, stats[1] / 125)
            return stats, log_likelihood

    trace = driver(Drawn([125, 18, 20, 34]), max_iter=300)
    assert (trace.changes == 0).any()
    assert trace.stop == "max_iter" and "random" in repr(trace)


class RandomIntercept:
    """On Box and Tiao's second set of dye yields, where the batches' variance is best at 0."""

    y = np.reshape([
        7.298, 3.846, 2.434, 9.566, 7.99, 5.22, 6.556, 0.608, 11.788, -0.892,
        0.11, 10.386, 13.434, 5.51, 8.166, 2.212, 4.852, 7.092, 9.288, 4.98,
        0.282, 9.014, 4.458, 9.446, 7.198, 1.722, 4.782, 8.106, 0.758, 3.758,
    ], (6, 5))  # fmt: skip

    def e_step(self, params):
        mean, between, within = params
        total, misses = within + 5 * between, self.y.mean(axis=1) - mean
        squares = 5 * (self.y.var(axis=1).sum() / within + misses @ misses / total)
        log_likelihood = -(24 * np.log(within) + 6 * np.log(total) + squares) / 2
        return (5 * between * misses / total, between * within / total), log_likelihood

    def m_step(self, stats, params):
        effects, doubt = stats
        rest = self.y - effects[:, None]
        return np.array([rest.mean(), np.mean(effects**2) + doubt, rest.var() + doubt])

    def to_free(self, params):
        return np.append(params[0], np.log(params[1:]))

    def from_free(self, vector):
        return np.append(vector[0], np.exp(vector[1:]))


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
def test_a_variance_that_creeps_to_zero_gets_no_error_bar(tol):
    fit = emlib.em(model := RandomIntercept(), np.array([5.0, 1, 10]), tol).params
    with pytest.warns(UserWarning, match=r"boundary.*: θ\[1\]\."):
        assert np.isnan(emlib.standard_errors(model, fit)).tolist() == [False, True, False]


def test_underflow_between_far_clusters_is_no_error():
    with np.errstate(under="raise"):
        fit = emlib.em(model := GaussianMixture([1, 2, 3, 1001, 1002, 1004], 2)).params
        assert_allclose(model.responsibilities(fit)[:, 0], [1, 1, 1, 0, 0, 0])


@pytest.mark.skipif(sys.platform != "linux", reason="It caps memory in Linux's way.")
def test_past_a_limit_the_refusal_comes_at_once_and_within_4_gb():
    code = """
import resource, numpy as np, emlib
from emlib.models import *
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
x = np.arange(1e6)
for call in [
    lambda: HiddenMarkov(["ab"], 5000), lambda: HiddenMarkov(["ab"], 10**6),
    lambda: HiddenMarkov([x], 400, "poisson"), lambda: Coins([1], 2, coins=10**6),
    lambda: emlib.em(Coins([1], 2), x / 1e6), lambda: Dice(np.ones(20_001)),
    lambda: PoissonMixture(x, 10**5), lambda: GaussianMixture(np.cos(x).reshape(100, -1), 2),
]:
    try:
        call()
    except ValueError as error:
        print(error)
"""
    said = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert len(said) == 8 and all("limit" in line for line in said), said
