import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from emlib.exponential import Categorical, Normal, Poisson

GRID = np.linspace(-20, 20, 801)
P = np.array([0.2, 0.3, 0.5])
# A family, a member, a grid that holds all its mass, the grid's spacing, and SciPy's log density.
CASES = {
    "poisson": (Poisson(), np.array(2.5), np.arange(60.0), 1, stats.poisson(2.5).logpmf),
    "normal": (Normal(), np.array([1.5, 4.0]), GRID, 0.05, stats.norm(1.5, 2).logpdf),
    "categorical": (Categorical(3), P, np.arange(3.0), 1, lambda x: np.log(P[x.astype(int)])),
}
each_family = pytest.mark.parametrize(
    ("family", "params", "x", "spacing", "oracle"), CASES.values(), ids=CASES
)


@each_family
def test_the_parts_make_up_the_density(family, params, x, spacing, oracle):
    eta = family.natural(params)
    parts = family.log_base(x) + family.features(x) @ eta - family.log_normaliser(eta)
    assert_allclose(parts, oracle(x))
    assert_allclose(family.log_density(x, params), oracle(x))


@each_family
def test_log_z_has_the_moments_as_slope_and_the_covariance_as_curvature(
    family, params, x, spacing, oracle
):
    p, phi, eta = np.exp(oracle(x)) * spacing, family.features(x), family.natural(params)
    steps = 2e-5 * np.eye(len(eta))

    def slope(at):
        return (family.log_normaliser(at + steps) - family.log_normaliser(at - steps)) / 4e-5

    curvature = [(slope(eta + step) - slope(eta - step)) / 4e-5 for step in steps]
    assert_allclose(slope(eta), p @ phi, rtol=1e-6)
    assert_allclose(curvature, np.atleast_2d(np.cov(phi.T, aweights=p, ddof=0)), rtol=1e-4)
    assert_allclose(family.match(p @ phi), params)
    assert_allclose(family.mle(x, p), params)


def test_a_variance_survives_a_large_mean():
    assert_allclose(Normal().mle(np.array([1, 2, 6]) + 1e8), [1e8 + 3, 14 / 3], rtol=1e-12)


def test_members_on_the_boundary():
    assert Poisson().log_density([0, 1], 0).tolist() == [0, -np.inf]
    assert Categorical(3).log_density([0, 1, 2], [1, 0, 0]).tolist() == [0, -np.inf, -np.inf]
    assert Normal().mle([0.1] * 7)[1] == 0


def test_huge_counts_keep_their_digits():
    x = [0, 3, 9999, 10_000, 10_300, 90_000]
    assert_allclose(Poisson().log_density(x, 10_100), stats.poisson.logpmf(x, 10_100), rtol=1e-10)
    limit = stats.norm.logpdf(1e14 + 1e7, 1e14, 1e7)
    assert Poisson().log_density([1e14 + 1e7], 1e14)[0] == pytest.approx(limit, abs=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Poisson().mle([1, 2.5]), r"values\[1\] is 2.5: .*whole"),
        (lambda: Poisson().mle([1, -1]), r"values\[1\] is -1"),
        (lambda: Poisson().mle([1, 2], [1]), "frequencies must be a list of 2"),
        (lambda: Poisson().log_density([1], -2), "params is -2"),
        (lambda: Normal().log_density([1], [0, 0]), r"params\[1\] is 0: give a number above 0"),
        (lambda: Normal().mle([1, 1e200]), r"values\[1\].*too large"),
        (lambda: Categorical(3).mle([0, 3]), r"values\[1\] is 3: .*0 to 2"),
        (lambda: Categorical(1), "categories is 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
