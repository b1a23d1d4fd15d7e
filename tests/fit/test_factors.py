"""A factor analysis, beside R's factanal and beside the likelihood of what is seen."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

import emlib
from emlib.data import wine
from emlib.models import FactorAnalysis

WINES = pd.DataFrame(wine.DATA, columns=wine.COLUMNS)
# From R 4.2.2, factanal(wines, 3): the three loadings, and the uniqueness.
FACTANAL = [
    [0.0457, 0.7792, -0.0565, 0.3875],
    [-0.4697, 0.0875, 0.2126, 0.7265],
    [0.0284, 0.2854, 0.6294, 0.5216],
    [-0.2999, -0.3219, 0.8565, 0.0729],
    [0.1261, 0.3730, 0.0880, 0.8372],
    [0.8239, 0.3470, 0.0458, 0.1986],
    [0.9276, 0.2654, 0.0160, 0.0689],
    [-0.5333, -0.1437, 0.1928, 0.6577],
    [0.6222, 0.2300, 0.0692, 0.5551],
    [-0.4126, 0.7476, 0.1571, 0.2462],
    [0.6536, -0.2021, -0.1715, 0.5026],
    [0.8636, -0.0313, -0.0355, 0.2519],
    [0.3549, 0.6879, -0.1295, 0.3841],
]


def test_the_wines_have_factanals_loadings_and_scores():
    fit = emlib.fit(FactorAnalysis(WINES, 3))
    found = fit.summary()["estimate"].unstack(0).loc[list(wine.COLUMNS)]
    # R stops turning when a turn gains less than 1e-5, a little short of the top.
    assert_allclose(found[["factor 0", "factor 1", "factor 2", "uniqueness"]], FACTANAL, atol=3e-3)
    scores = [[0.9763, 1.0314, -0.5518], [0.6910, 0.4655, -2.2133]]  # R divides by n − 1.
    ours = fit.predict(WINES.iloc[:2, ::-1]) * np.sqrt(177 / 178)
    assert_allclose(ours, scores, atol=1e-2)


def gappy(seed, rows=60):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, 1)) * [1, 2, 1.5, 1] + rng.normal(size=(rows, 4)) + [0, 5, 0, -3]
    return np.where(rng.random(x.shape) < 0.2, np.nan, x)


def of_what_is_seen(x, mean, w, noise):
    covariance, seen, total = np.outer(w, w) + np.diag(noise), ~np.isnan(x), 0
    for s in np.unique(seen[seen.any(axis=1)], axis=0):
        rows = x[(seen == s).all(axis=1)][:, s]
        total += multivariate_normal.logpdf(rows, mean[s], covariance[s][:, s]).sum()
    return total


def test_with_gaps_it_reaches_the_direct_maximum_and_fills_by_regression():
    x = gappy(0)
    direct = minimize(
        lambda v: -of_what_is_seen(x, v[:4], v[4:8], np.exp(v[8:])),
        [0, 5, 0, -3, 1, 1, 1, 1, 0, 0, 0, 0],
    )
    fit = emlib.fit(model := FactorAnalysis(x, 1, gaps=True))
    assert fit.log_likelihood == pytest.approx(-direct.fun, abs=1e-6)
    climbed = emlib.squarem(model, model.random_start(np.random.default_rng(0)))
    assert climbed.log_likelihood[-1] == pytest.approx(-direct.fun, abs=1e-6)
    mean, w, noise = direct.x[:4], direct.x[4:8], np.exp(direct.x[8:])
    score = w[1] * (9 - mean[1]) / (w[1] ** 2 + noise[1])
    row = [[np.nan, 9, np.nan, np.nan]]
    assert fit.predict(row).iloc[0, 0] == pytest.approx(score, abs=1e-3)
    assert fit.impute(row).iloc[0, 3] == pytest.approx(mean[3] + w[3] * score, abs=1e-3)
    assert_allclose(model.posterior_means(fit.params), fit.predict(), atol=1e-10)


def test_gaps_are_asked_for_and_have_limits():
    x = gappy(1)
    with pytest.raises(ValueError, match="gaps=True"):
        FactorAnalysis(x, 1)
    x[2:, 3] = np.nan
    with pytest.raises(ValueError, match="fewer than 3 values in column 3"):
        FactorAnalysis(x, 1, gaps=True)
    with pytest.raises(ValueError, match="the limit with gaps is 200"):
        FactorAnalysis(np.tile(x, 51), 1, gaps=True)
