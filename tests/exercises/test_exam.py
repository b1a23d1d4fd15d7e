import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import norm

from emlib.data import lsat
from emlib.exercises import _exam


def test_the_fit_agrees_with_ltm_and_with_direct_maximisation_on_an_even_grid():
    z = np.linspace(-8, 8, 81)

    def loss(flat):
        log_odds = np.outer(z, flat[::2]) + flat[1::2]
        given_z = expit((2 * lsat.PATTERNS[:, None] - 1) * log_odds).prod(axis=2)
        return -np.dot(lsat.COUNTS, np.log(given_z @ norm.pdf(z) * (z[1] - z[0])))

    direct = minimize(loss, np.ones(10), jac="3-point", bounds=[(0, 4)] * 10, tol=1e-14)
    theta = _exam.lsat_fit()
    ours = _exam.log_likelihood.solve(
        theta, lsat.PATTERNS, np.array(lsat.COUNTS), *_exam.grid_of(21)
    )
    assert_allclose(theta.ravel(), direct.x, atol=2e-4)
    assert_allclose(ours, -direct.fun, rtol=0, atol=1e-6)
    # As ltm prints them. It stops a little short of the maximum.
    assert round(ours, 3) == -2466.653
    assert_allclose(theta[:, 0], [0.8254, 0.7229, 0.8905, 0.6886, 0.6575], atol=1e-3)
