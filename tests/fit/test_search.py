"""`fit` and `select`: the best sound maximum, reached; and what they say of it."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.mixture import GaussianMixture as Peer

import emlib
from emlib._support.tree import flatten
from emlib.data import carcinoma, faithful, hasselblad
from emlib.models import GaussianMixture, LatentClasses, Linkage, MissingNormal, PoissonMixture
from tests.test_declared import ExtraZeros
from tests.test_defaults import FIVE_SEEN


def test_old_faithful_has_the_published_fit_and_criteria():
    fit = emlib.fit(GaussianMixture(faithful.DATA, 2))
    assert_allclose(flatten(fit.params), flatten(faithful.REFERENCE_FIT), atol=1e-5)
    assert_allclose([fit.log_likelihood, fit.bic], [-1130.26396, 2322.1917], atol=1e-4)
    assert fit.aic == pytest.approx(2 * 1130.26396 + 22, abs=1e-4)
    assert "fitted to 272 rows" in repr(fit) and f"{fit.agreed} of 11 starts" in repr(fit)


def test_slow_climbs_are_finished():
    fit = emlib.fit(PoissonMixture(hasselblad.NOTICES, 2, hasselblad.DAYS))
    assert_allclose(flatten(fit.params), [0.3598854, 0.6401146, 1.2560951, 2.6634044], atol=1e-5)
    assert fit.bic == pytest.approx(2 * 1989.946 + 3 * np.log(1096), abs=1e-3)
    line = np.polyfit(range(5), FIVE_SEEN[:5, 1], 1)
    mean = emlib.fit(MissingNormal(FIVE_SEEN)).params.mean
    assert mean[1] == pytest.approx(np.polyval(line, 49.5), abs=0.05)


def test_a_run_that_rests_on_a_plateau_is_not_lost():
    penguins = emlib.data.read_table(emlib.data.samples.PENGUINS)
    x = penguins[["bill_length_mm", "flipper_length_mm"]].dropna().to_numpy()
    patient = emlib.restarts(model := GaussianMixture(x, 4), 1, tol=1e-5).best
    assert patient.iterations > 200
    assert emlib.fit(model).log_likelihood >= patient.log_likelihood[-1] - 0.01


def test_a_sliver_never_wins():
    x = np.random.default_rng(5).normal(size=(40, 2))
    x[:20, 0] += 4
    fit = emlib.fit(GaussianMixture(x, 2), starts=60)
    assert_allclose(sorted(40 * fit.params.weights), [19.8, 20.2], atol=0.05)


def test_a_collapse_onto_equal_rows_is_reported_with_its_cure():
    with pytest.raises(emlib.FitError, match=r"collapsed onto the value 0.*floor=0.083"):
        emlib.fit(GaussianMixture([0, 0, 0, 5, 6, 7], 2))
    fit = emlib.fit(GaussianMixture([0, 0, 0, 5, 6, 7], 2, floor=0.083))
    assert_allclose(fit.params.means[:, 0], [0, 6], atol=1e-6)


def test_large_data_are_searched_on_a_sample_and_fitted_whole():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(9000, 2)) + 3 * rng.choice([[0, 0], [1, 1], [2, 0]], 9000)
    peer = Peer(3, tol=1e-10, reg_covar=0, max_iter=1000, random_state=0).fit(x)
    fit = emlib.fit(GaussianMixture(x, 3))
    assert fit.log_likelihood == pytest.approx(9000 * peer.score(x), abs=1e-3)
    assert fit.agreed > 1


def test_the_same_seed_gives_the_same_fit():
    first, second, other = (emlib.fit(GaussianMixture(faithful.DATA, 3), s) for s in (1, 1, 2))
    assert np.array_equal(first.endings, second.endings, equal_nan=True)
    assert not np.array_equal(first.endings, other.endings, equal_nan=True)


def test_a_readers_model_goes_as_far_as_its_methods_allow():
    fit = emlib.fit(model := ExtraZeros())
    assert_allclose(fit.summary().loc[["share", "rate"], "estimate"], [0.20662, 2.13377], atol=1e-5)
    with pytest.raises(ValueError, match="observations = n"):
        _ = fit.bic
    with pytest.raises(ValueError, match=r"needs the method predict\(params, data\)"):
        fit.predict()
    model.observations, model.predict = 915, lambda params, data: {"zero": np.equal(data, 0)}
    assert emlib.fit(model).bic == pytest.approx(3372.42, abs=5e-3)
    assert fit.predict([0, 3])["zero"].tolist() == [True, False]


def test_two_steps_and_a_start_are_enough():
    class Bare:
        e_step, m_step = (linkage := Linkage([125, 18, 20, 34])).e_step, linkage.m_step

    with pytest.raises(ValueError, match="give start="):
        emlib.fit(Bare())
    fit = emlib.fit(Bare(), start=0.5)
    assert fit.params == pytest.approx((15 + 53809**0.5) / 394)
    assert "Log-likelihood" in repr(fit) and "AIC" not in repr(fit)
    assert fit.summary()["error"].isna().all() and fit.summary()["note"].all()


def test_select_has_the_published_heights_and_chooses_by_bic():
    found = emlib.select(lambda k: LatentClasses(carcinoma.SLIDES, k), range(1, 5))
    assert_allclose(found.table.loc[[2, 3], "log_likelihood"], [-317.2568, -293.7050], atol=5e-5)
    assert found.table.loc[3, "bic"] == pytest.approx(2 * 293.7050 + 23 * np.log(118), abs=1e-3)
    assert found.choice == 3 and found.best is found.fits[3]
    assert "end of the range" not in repr(found)


def test_select_names_failures_and_the_end_of_the_range():
    found = emlib.select(lambda k: GaussianMixture(faithful.DATA, k), [1, 2])
    assert "end of the range: try larger" in repr(found)
    table = np.random.default_rng(0).integers(5, size=(200, 2))
    found = emlib.select(lambda k: LatentClasses(table, k), [0, 1, 2])
    assert found.choice == 1 and found.table["bic"].isna().tolist() == [True, False, True]
    assert "Candidate 2 has no fit. The model is not identified" in repr(found)


def test_select_takes_tuples_and_refuses_what_cannot_be_compared():
    found = emlib.select(lambda c: GaussianMixture(faithful.DATA, *c), [(2, "full"), (3, "shared")])
    assert found.choice == (3, "shared")
    assert found.best.log_likelihood == pytest.approx(-1126.31593, abs=1e-4)
    with pytest.raises(ValueError, match="different numbers of observations"):
        emlib.select(lambda n: GaussianMixture(faithful.DATA[:n], 1), [50, 60])
    with pytest.raises(emlib.FitError, match=r"No candidate could be fitted.*components is 0"):
        emlib.select(lambda k: GaussianMixture(faithful.DATA, k), [0])


def test_an_interrupt_keeps_the_finished_candidates_and_no_unfinished_run():
    class Interrupted(GaussianMixture):
        def m_step(self, stats, params):
            if self.components == 3:
                raise KeyboardInterrupt
            return super().m_step(stats, params)

    found = emlib.select(lambda k: Interrupted(faithful.DATA, k), range(1, 5))
    assert list(found.fits) == [1, 2] and "interrupted" in found.table.loc[4, "note"]
    with pytest.raises(KeyboardInterrupt):
        emlib.fit(Interrupted(faithful.DATA, 3))


def test_fitting_and_showing_need_no_pandas():
    code = """import sys, emlib
found = emlib.select(lambda k: emlib.models.GaussianMixture(emlib.data.faithful.DATA, k), [1, 2])
repr(found), found.best._repr_html_(), print("pandas" in sys.modules)"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
