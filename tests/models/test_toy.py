import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import entropy, norm

import emlib
from emlib.data.rao_toy import PRINTED, START
from emlib.models import ToyMixture
from tests.models.contract import ModelContract


def joint(x, spread, m):
    return np.array([0.6 * norm.pdf(x, m, 1), 0.4 * norm.pdf(x, 5 - m, spread)])


class TestToy(ModelContract):
    lacks = ("with_data",)

    def data(self):
        return [1.0, 2.0]

    def build(self, data):
        return ToyMixture(*data)

    def log_likelihood(self, data, params):
        return math.log(joint(*data, params).sum())


class TestToyWithTwoPeaks(TestToy):
    def data(self):
        return [3.5, 0.6]


@pytest.mark.parametrize(
    ("spread", "half_steps"),
    [
        (2, [0.364673, 1.910202, 0.773869, 1.204237]),
        (math.sqrt(2), [0.320721, 2.542974, 0.523080, 1.939386]),
    ],
)
def test_the_first_half_steps_under_both_readings(spread, half_steps):
    toy = ToyMixture(spread=spread)
    trace = emlib.em(toy, START)
    ours = [toy.best_q(trace[0]), trace[1], toy.best_q(trace[1]), trace[2]]
    assert_allclose(ours, half_steps, atol=5e-7)


@pytest.mark.parametrize(
    ("variance", "start", "end"), [(4, 5, 1.08425), (2, 3.479, 1.08213), (2, 3.480, 3.67224)]
)
def test_the_start_picks_the_peak_only_when_there_are_two(variance, start, end):
    toy = ToyMixture(spread=math.sqrt(variance))
    assert emlib.em(toy, start).params == pytest.approx(end, abs=5e-6)


def test_each_printed_value_raises_the_bound():
    (q1, m1), (q2, m2) = PRINTED
    assert (np.diff(ToyMixture().free_energy([q1, q1, q2, q2], [START, m1, m1, m2])) > 0).all()


@given(st.floats(-1, 6), st.floats(0.5, 3), st.integers(0, 100), st.floats(-1, 6))
def test_the_log_likelihood_is_the_bound_plus_kl(x, spread, percent, m):
    q, densities = percent / 100, joint(x, spread, m)
    total = ToyMixture(x, spread).free_energy(q, m) + entropy([q, 1 - q], densities)
    assert total == pytest.approx(math.log(densities.sum()))


def test_best_q_and_best_m_match_a_search_of_the_surface():
    toy, q, m = ToyMixture(0.5, 0.8), np.linspace(0, 1, 201), np.linspace(0, 5, 501)
    surface = toy.free_energy(q[:, None], m)
    assert_allclose(toy.best_q(m), q[surface.argmax(axis=0)], atol=0.005)
    assert_allclose(toy.best_m(q), m[surface.argmax(axis=1)], atol=0.01)


def test_the_m_step_reads_only_the_statistics():
    stats, _ = ToyMixture(x=1).e_step(START)
    assert ToyMixture(x=-7).m_step(stats, START) == pytest.approx(1.910202)


@pytest.mark.parametrize("x", [-1e6, 1, 1e6])
@pytest.mark.parametrize("spread", [1e-3, 1, 1e6])
@pytest.mark.parametrize("start", [-1e100, START, 1000])
def test_extremes_converge_without_underflow(x, spread, start):
    assert emlib.em(ToyMixture(x, spread), start).stop == "converged"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ToyMixture(x=math.nan), "x is nan"),
        (lambda: ToyMixture(x=[1, 2]), "x must be a single number"),
        (lambda: ToyMixture(x=1e300), r"x is 1e\+300"),
        (lambda: ToyMixture(spread=0), "spread is 0"),
        (lambda: ToyMixture(spread=-2), "spread is -2"),
        (lambda: ToyMixture().free_energy([0.5, 1.2], 1), r"q\[1\] is 1.2"),
        (lambda: ToyMixture().free_energy(0.5, math.inf), "m is inf"),
        (lambda: emlib.em(ToyMixture(), (0.5, 2.9)), "start must be a single number"),
        (lambda: emlib.em(ToyMixture(), 1e200), "start is .* too large"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
