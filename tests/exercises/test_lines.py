import numpy as np
from numpy.testing import assert_allclose

from emlib.data import ethanol
from emlib.exercises import _lines

X, Y = np.array(ethanol.NOX), np.array(ethanol.EQUIVALENCE_RATIO)


def test_the_fit_is_the_maximum_that_a_direct_search_finds():
    theta = _lines.fit.solve(_lines.STARTS[0], X, Y)
    direct = [(0.48972, 0.51028), (0.56499, 1.24708), (0.08502, -0.08300), (0.04331, 0.02414)]
    assert_allclose(theta, direct, atol=1e-5)
    assert_allclose(_lines.log_likelihood.solve(theta, X, Y), 122.03836, atol=1e-5)


def test_equal_lines_end_on_the_least_squares_line():
    _, a, b, _ = _lines.fit.solve(_lines.STARTS[1], X, Y)
    assert_allclose(np.column_stack([b, a]), [np.polyfit(X, Y, 1)] * 2)
