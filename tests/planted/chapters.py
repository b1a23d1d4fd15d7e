"""Planted truths for the models of single chapters. EMLIB_SEEDS=1000:1200 runs other seeds."""

import os

import numpy as np
import pytest

import emlib

SEEDS = range(*map(int, os.environ.get("EMLIB_SEEDS", "0:5").split(":")))
#: A likelihood ratio of 1.1, which no test or interval could tell from 1.
SLACK = 0.1

each_seed = pytest.mark.parametrize("seed", SEEDS)


def size(rng, low, high):
    """A whole number that is as likely to be of one order of magnitude as of another."""
    return round(np.exp(rng.uniform(np.log(low), np.log(high))))


def assert_as_good_as_from(truth, model, max_iter=2000):
    default = emlib.em(model, keep="last")
    informed = emlib.em(model, truth, max_iter=max_iter, keep="last")
    shortfall = informed.objective[-1] - default.objective[-1]
    assert shortfall <= SLACK
    return default
