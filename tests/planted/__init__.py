"""Planted truths: a default fit must be as good as EM started from the truth.

The suite tries a few seeds. EMLIB_SEEDS=1000:1200 tries that range instead.
"""

import os

import pytest

import emlib

SLACK = 0.1  # nats


def seeds(count):
    first, last = map(int, os.environ.get("EMLIB_SEEDS", f"0:{count}").split(":"))
    return pytest.mark.parametrize("seed", range(first, last))


def assert_as_good_as_from_the_truth(model, truth):
    """The run from the truth only sets a height to reach, so it need not have converged."""
    from_truth = emlib.em(model, truth, tol=1e-6, max_iter=2000)
    assert emlib.em(model).objective[-1] >= from_truth.objective[-1] - SLACK
