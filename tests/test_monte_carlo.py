import pickle
from itertools import islice
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from emlib import FitError, monte_carlo_em, monte_carlo_steps
from emlib._support.series import effective_size
from emlib.data import cbpp
from emlib.models import Coins, Linkage

RAO = Linkage([125, 18, 20, 34])


class Shrinks:
    """EM's map is θ → ρθ, whose fixed point is 0. It has no likelihood."""

    def __init__(self, rho, noise=1.0):
        self.rho, self.noise = np.asarray(rho), noise

    def sample_e_step(self, theta, draws, rng):
        return self.rho @ theta + self.noise * rng.normal(size=len(theta)) / np.sqrt(draws)

    def m_step(self, stats, theta):
        return stats


class Breaks(Linkage):
    """Does `what` in place of one E step."""

    def __init__(self, at, what):
        super().__init__(RAO.counts)
        self.left, self.what = at, what

    def sample_e_step(self, theta, draws, rng):
        self.left -= 1
        return super().sample_e_step(theta, draws, rng) if self.left else self.what()


def interrupt():
    raise KeyboardInterrupt


def test_it_finds_the_mle_and_reads_like_a_trace():
    run = monte_carlo_em(RAO, 0.5, seed=0)
    assert abs(run.params - 0.6268215) < 3 * run.error < 1e-3
    assert (run.stop, run.drifting, run[0], len(run)) == ("settled", False, 0.5, run.iterations + 1)
    assert run.params == pytest.approx(np.mean([run[t] for t in run.averaged]))
    assert "Monte Carlo error" in repr(run)
    assert "onverged" not in run._repr_html_()
    assert pickle.loads(pickle.dumps(run))[:] == run[:]
    with pytest.raises(AttributeError, match="computes no log-likelihood"):
        _ = run.log_likelihood


def test_a_seed_fixes_the_run():
    first, again, other = (monte_carlo_em(RAO, seed=seed)[:] for seed in (3, 3, 4))
    assert first == again != other
    assert first[:20] == list(islice(monte_carlo_steps(RAO, seed=np.random.default_rng(3)), 20))


@pytest.mark.parametrize(
    ("model", "start", "seeds"),
    [
        (RAO, 0.5, 80),
        (Linkage([125, 30, 30, 1]), 0.9, 60),  # The rate of convergence is 0.73.
        (Shrinks([[0.9]]), [5.0], 40),
        # A slow direction, half hidden in both parameters under the noise of a fast one.
        (Shrinks([[0.4, 0.4], [0.4, 0.4]]), [5.0, 0.0], 40),
    ],
)
def test_the_error_matches_the_real_spread_about_the_mle(model, start, seeds):
    truth = model.maximum() if isinstance(model, Linkage) else 0
    runs = [monte_carlo_em(model, start, seed) for seed in range(seeds)]
    misses = np.array([(run.params - truth) / run.error for run in runs])
    assert {run.stop for run in runs} == {"settled"}
    assert 0.75 < np.sqrt(np.mean(misses**2)) < 1.3


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_the_effective_size_of_an_autoregression(rho):
    series = signal.lfilter([1], [1, -rho], np.random.default_rng(0).normal(size=100_000))
    assert effective_size(series) == pytest.approx(100_000 * (1 - rho) / (1 + rho), rel=0.15)


@pytest.mark.parametrize(
    "model",
    [
        Shrinks(np.diag([0.999, 0])),
        Shrinks(np.diag([0.99, 0]), noise=0),
        Shrinks(np.diag([1, 0])),
        Shrinks(np.diag([2, 0])),
    ],
    ids=["slow", "slow and exact", "flat", "exploding"],
)
def test_a_drifting_run_says_so_and_claims_no_error(model):
    for seed in range(5):
        run = monte_carlo_em(model, [5.0, 5.0], seed, max_iter=400)
        assert (run.stop, run.drifting, run.iterations) == ("max_iter", True, 400)
        assert np.isinf(run.error).all()
        assert_allclose(run.params, run[-1])
        assert "Still drifting" in repr(run)


@pytest.mark.parametrize("max_iter", [0, 1, 30])
def test_a_short_run_claims_nothing(max_iter):
    run = monte_carlo_em(RAO, max_iter=max_iter)
    assert (run.iterations, run.error) == (max_iter, np.inf)
    assert "too short to tell" in repr(run)


def test_tol_raises_the_draws_up_to_a_limit():
    run = monte_carlo_em(RAO, tol=5e-5)
    assert run.stop == "settled"
    assert abs(run.params - RAO.maximum()) < 3 * run.error <= 15e-5
    assert len({*run.draws[run.averaged]}) == 1
    assert run.draws[-1] > run.draws[1]
    run = monte_carlo_em(RAO, tol=1e-8, max_draws=1000)
    assert (run.stop, run.draws.max(), run.drifting) == ("max_draws", 1000, False)


def test_few_draws_and_a_stuck_estimate_are_remarked_on():
    assert "bias" in repr(monte_carlo_em(RAO, draws=1))
    stuck = monte_carlo_em(Linkage([125, 30, 30, 0]), draws=1)
    assert stuck.params == 0
    assert "did not move θ" in repr(stuck)


def test_named_parameters_and_raw_draws():
    class Params(NamedTuple):
        mean: float
        held: np.ndarray

    class Gap:
        """Two unit normals, one seen to be 3 and one lost."""

        def sample_e_step(self, params, draws, rng):
            return {"lost": list(rng.normal(params.mean, size=draws)), "note": "raw"}

        def m_step(self, stats, params):
            return Params((3 + np.mean(stats["lost"])) / 2, params.held)

    run = monte_carlo_em(Gap(), Params(0, [0.1, 0.7]), draws=10)
    assert abs(run.params.mean - 3) < 3 * run.error.mean
    assert (run.params.held.tolist(), run.error.held.tolist()) == ([0.1, 0.7], [0, 0])


def test_saem_blends_the_statistics():
    steps = monte_carlo_steps(Shrinks([[0.5]], noise=0), [8.0], step_size=lambda t: 1 / t)
    assert_allclose(list(islice(steps, 4)), [[8], [4], [3], [2.5]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: monte_carlo_em(object(), 0.5), r"sample_e_step\(params, draws, rng\)"),
        (lambda: monte_carlo_em(Coins([5], 10), [0.5]), "exact, so use emlib.em"),
        (lambda: monte_carlo_em(Linkage), "is a class"),
        (lambda: monte_carlo_em(RAO, 1.5), "start is 1.5"),
        (lambda: monte_carlo_em(RAO, seed="a"), "seed is 'a'"),
        (lambda: monte_carlo_em(RAO, draws=0), "draws is 0"),
        (lambda: monte_carlo_em(RAO, draws=2.5), "draws is 2.5"),
        (lambda: monte_carlo_em(RAO, tol=0), "never reaches 0"),
        (lambda: list(monte_carlo_steps(RAO, draws=lambda t: 3 - t)), r"draws\(3\) is 0"),
        (lambda: list(monte_carlo_steps(RAO, step_size=2)), "step_size is 2"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("what", "message"),
    [
        (lambda: np.array([1, np.nan, 1, 1, 1]), r"stats\[1\] is nan: sample_e_step"),
        (lambda: [np.ones(2), np.array([np.inf])], r"stats\[1\]\[0\] is inf"),
        (lambda: None, "sample_e_step returned None"),
        (lambda: 1 / 0, "division by zero"),
    ],
)
def test_a_failed_step_is_named_and_keeps_the_run(what, message):
    with pytest.raises(FitError, match=f"Iteration 5: .*{message}") as caught:
        monte_carlo_em(Breaks(5, what))
    assert (caught.value.iteration, caught.value.trace.stop) == (5, "failed")
    assert caught.value.trace[:] == monte_carlo_em(RAO, max_iter=4)[:]


def test_an_m_step_that_is_not_finite_is_named():
    model = Shrinks([[0.5]])
    model.m_step = lambda stats, theta: stats * np.inf
    with pytest.raises(FitError, match=r"params\[0\] is inf: .*m_step"):
        monte_carlo_em(model, [9.0])


def test_an_interrupt_keeps_the_run_and_its_last_sound_average():
    run = monte_carlo_em(Breaks(5, interrupt))
    assert (run.stop, run.iterations, run.drifting) == ("interrupted", 4, True)
    whole = monte_carlo_em(RAO)
    run = monte_carlo_em(Breaks(whole.iterations + 5, interrupt), tol=1e-6)
    assert (run.iterations, run.params) == (whole.iterations + 4, whole.params)


def test_linkage_draws_a_binomial_split():
    rng = np.random.default_rng(0)
    drawn = np.array([RAO.sample_e_step(0.5, 1, rng) for _ in range(3000)])
    assert_allclose(drawn.sum(axis=1), 197)
    below = [(drawn[:, 1].round() <= k).mean() for k in range(126)]
    assert_allclose(below, stats.binom.cdf(range(126), 125, 0.2), atol=0.025)


@pytest.mark.parametrize("first", [0, 0.3, 12.5, 1e15])
@pytest.mark.parametrize("theta", [0.0, 0.5, 1.0])
def test_linkage_draws_average_to_the_exact_e_step(first, theta):
    drawn = Linkage([first, 1, 2, 3]).sample_e_step(theta, 10**6, np.random.default_rng(0))
    assert_allclose(drawn, [*first * np.array([2, theta]) / (2 + theta), 1, 2, 3], rtol=0.02)


def test_the_herds_give_the_published_fit_by_quadrature():
    cases, sizes = np.array(cbpp.CASES), np.array(cbpp.SIZES)
    nodes, weights = np.polynomial.hermite_e.hermegauss(120)
    beta = -1.39923 + np.array([0, -0.99140, -1.12782, -1.57947])
    log_odds = beta + 0.64752 * nodes[:, None, None]
    each = np.exp((cases * log_odds - sizes * np.logaddexp(0, log_odds)).sum(axis=2))
    assert np.log(weights @ each / weights.sum()).sum() == pytest.approx(-277.45903, abs=1e-5)
    assert np.count_nonzero(sizes) == 56
