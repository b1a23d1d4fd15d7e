"""The problems on published tables, against what other programs give."""

import numpy as np
import pytest

from emlib.exercises._problems import chests, nile, sleep


def test_the_nile_has_the_variances_of_durbin_and_koopman():
    """Time Series Analysis by State Space Methods, chapter 2."""
    assert nile.steps.maximum(nile.DATA) == pytest.approx((15099, 1469.1), rel=1e-4)


def test_the_sleep_study_has_the_fit_of_lme4_without_reml():
    mean, spread, noise = params = sleep.steps.maximum(sleep.DATA)
    assert mean == pytest.approx([251.405, 10.467], abs=1e-3)
    assert [*np.diag(spread), noise] == pytest.approx([565.5, 32.68, 654.9], rel=1e-4)
    assert sleep.log_likelihood(sleep.DATA, params) == pytest.approx(-875.97, abs=0.005)


def test_the_chests_have_quetelets_total_and_sheppards_variance():
    sizes = np.repeat(chests.DATA["inches"], chests.DATA["counts"])
    assert len(sizes) == 5738
    sheppard = sizes.mean(), np.sqrt(sizes.var() - 1 / 12)
    assert chests.steps.maximum(chests.DATA) == pytest.approx(sheppard, abs=1e-4)
