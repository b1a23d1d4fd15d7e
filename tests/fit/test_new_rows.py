"""From a file to a labelled answer, beside a peer or direct maximisation."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hmmlearn.hmm import PoissonHMM
from numpy.testing import assert_allclose
from scipy import optimize, special, stats
from sklearn.mixture import GaussianMixture as Peer

import emlib
from emlib.data import airquality, earthquakes, read_table, samples
from emlib.exponential import Independent, MultivariateNormal
from emlib.models import (
    GaussianMixture,
    HiddenMarkov,
    LatentClasses,
    MissingNormal,
    Mixture,
    PoissonMixture,
)
from tests.models.families import FAMILIES, log_densities, with_gaps

BILL = ["bill_length_mm", "bill_depth_mm"]
QUAKES = pd.Series(earthquakes.COUNTS, earthquakes.YEARS, name="quakes")


@pytest.fixture(scope="module")
def penguins():
    table = read_table(samples.PENGUINS).dropna(subset=BILL)
    return table, emlib.fit(GaussianMixture(table[BILL], 3))


def test_groups_among_the_penguins_are_scikit_learns(penguins):
    table, fit = penguins
    peer = Peer(3, tol=1e-12, reg_covar=0, max_iter=2000, n_init=3, random_state=0).fit(table[BILL])
    order, found = peer.means_[:, 0].argsort(), fit.predict()
    assert found.index.equals(table.index)
    assert_allclose(found.iloc[:, 1:], peer.predict_proba(table[BILL])[:, order], atol=1e-3)
    assert fit.bic == pytest.approx(peer.bic(table[BILL]), abs=1e-4)
    summary = fit.summary()
    assert summary.loc[(0, "mean of bill_depth_mm"), "estimate"] == pytest.approx(
        peer.means_[order[0], 1], abs=1e-3
    )
    assert (summary["error"] > 0).all()


def test_new_rows_are_matched_by_name_and_keep_their_index(penguins):
    table, fit = penguins
    wanted, rows = fit.predict().iloc[[200, 5]], table.iloc[[200, 5], ::-1]
    pd.testing.assert_frame_equal(fit.predict(rows), wanted)
    for same in (
        pl.DataFrame(rows[BILL[::-1]].to_dict("list")),
        rows.to_dict("list"),
        rows[BILL].values,
    ):
        assert_allclose(fit.predict(same), wanted)
    assert_allclose(fit.predict(rows.iloc[0]), wanted.iloc[:1])
    with pytest.raises(ValueError, match="data has no column 'bill_depth_mm'"):
        fit.predict(rows.drop(columns=BILL[1]))


def test_a_gap_in_a_new_row_is_left_out_and_filled_by_regression(penguins):
    _, fit = penguins
    w, m, c = fit.params
    r = w * stats.norm.pdf(45, m[:, 0], np.sqrt(c[:, 0, 0]))
    row = pd.DataFrame({"who": ["a"], BILL[1]: [None], BILL[0]: [45]}, index=["new"])
    assert_allclose(fit.predict(row).iloc[0, 1:], r / r.sum())
    filled = fit.impute(row)
    lines = m[:, 1] + c[:, 0, 1] / c[:, 0, 0] * (45 - m[:, 0])
    assert filled.loc["new"].tolist() == ["a", pytest.approx(r @ lines / r.sum()), 45]
    assert row[BILL[1]].isna().all()


def test_classes_in_a_survey_with_gaps_are_those_of_direct_maximisation():
    rng = np.random.default_rng(0)
    yes = rng.random((400, 4)) < np.where(rng.random((400, 1)) < 0.4, 0.85, 0.2)
    survey = pd.DataFrame(np.where(yes, "yes", "no"), columns=[*"abcd"]).mask(
        rng.random((400, 4)) < 0.1
    )
    fit = emlib.fit(LatentClasses(survey, 2))
    said_yes, said_no = (survey.eq(word).to_numpy(bool)[:, None] for word in ("yes", "no"))

    def joint(free):
        w, chances = special.expit(free[0]), special.expit(free[1:]).reshape(2, 4)
        return [w, 1 - w] * (chances**said_yes * (1 - chances) ** said_no).prod(axis=2)

    best = optimize.minimize(lambda v: -np.log(joint(v).sum(1)).sum(), [0] + [1] * 4 + [-1] * 4).x
    r = joint(best) / joint(best).sum(axis=1, keepdims=True)
    assert_allclose(fit.predict().iloc[:, 1:], r, atol=1e-4)
    chances = special.expit(best[1:]).reshape(2, 4)
    assert fit.summary().loc[(0, "chance that c is yes"), "estimate"] == pytest.approx(
        chances[0, 2], abs=1e-4
    )
    likeliest = survey.fillna(
        pd.DataFrame(np.where(r @ chances > 0.5, "yes", "no"), columns=[*"abcd"])
    )
    for filled in fit.impute(), fit.impute(survey.astype("category")):
        assert filled.to_numpy().tolist() == likeliest.to_numpy().tolist()
    with pytest.raises(ValueError, match=r"data\['b'\]\[0\] is 'maybe'"):
        fit.predict(survey.assign(b="maybe"))


def test_regimes_in_the_earthquakes_are_hmmlearns():
    fit = emlib.fit(HiddenMarkov([QUAKES], 2, "poisson"))
    assert fit.log_likelihood == pytest.approx(-341.87870, abs=1e-5)
    peer = PoissonHMM(2)
    peer.startprob_, peer.transmat_, peer.lambdas_ = *fit.params[:2], fit.params.emission[:, None]
    r = peer.predict_proba(QUAKES.to_numpy()[:, None])
    for found in fit.predict(), fit.predict(QUAKES), fit.predict([QUAKES]):
        assert found.index.equals(QUAKES.index)
        assert_allclose(found.iloc[:, 1:], r, atol=1e-9)
    assert fit.predict([QUAKES[:5], [30, 31]]).loc[1, "label"].tolist() == [0, 1]
    ahead = [
        r[-1] @ np.linalg.matrix_power(peer.transmat_, n) @ peer.lambdas_[:, 0] for n in (1, 2, 3)
    ]
    assert_allclose(fit.forecast(3)["expected quakes"], ahead)
    assert_allclose(fit.impute([*QUAKES, None, None, None])[-3:], ahead)
    summary = fit.summary()
    assert "boundary" in summary.loc[(0, "chance of being first"), "note"]
    assert summary.loc[(0, "rate of quakes"), "error"] > 0


def test_the_gaps_of_the_air_quality_table():
    air = pd.DataFrame(airquality.DATA, columns=airquality.COLUMNS).rename(lambda day: day + 1)
    fit = emlib.fit(MissingNormal(air))
    filled = fit.impute()
    assert_allclose(filled.mean(), [41.871173, 184.846806, 9.957516, 77.882353], atol=1e-5)
    pd.testing.assert_frame_equal(filled.mask(air.isna()), air)
    (mean, c), row = fit.params, air.loc[10].to_numpy()  # Only its ozone is missing.
    slopes = np.linalg.solve(c[1:, 1:], c[0, 1:])
    wanted = mean[0] + slopes @ (row - mean)[1:], np.sqrt(c[0, 0] - slopes @ c[0, 1:])
    assert_allclose(fit.predict().iloc[9, [0, 4]], wanted)


def test_known_states_and_components_keep_their_names():
    known = [None] * 107
    known[0], known[43] = "quiet", "active"
    fit = emlib.fit(HiddenMarkov([QUAKES], 2, "poisson", labels=[known]))
    assert fit.predict().loc[[1900, 1943], "label"].tolist() == ["quiet", "active"]
    assert fit.summary().loc[("active", "rate of quakes"), "estimate"] == pytest.approx(
        26.018, abs=1e-2
    )
    assert "chance of moving to quiet" in repr(fit)
    fit = emlib.fit(PoissonMixture(QUAKES, 3, labels=known))
    assert list(fit.predict()) == [
        "label",
        *(f"responsibility {n}" for n in ("active", "quiet", 2)),
    ]


@pytest.mark.parametrize("steps", [6, 150])
def test_with_every_state_known_a_chain_is_fitted_by_counting(steps):
    rng = np.random.default_rng(0)
    path = np.resize([0, 0, 1, 0, 1, 1], steps)
    x = rng.poisson(3 + 2 * path)
    fit = emlib.em(HiddenMarkov([x], 2, "poisson", labels=[path])).params
    moves = pd.crosstab(path[:-1], path[1:], normalize="index")
    assert_allclose(fit.transition, moves)
    assert_allclose(fit.emission, pd.Series(x).groupby(path).mean())


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ([0, 1, 0], "in brackets"),
        ([[0, 1]], r"labels\[0\] must be a list of 3"),
        ([["a", "b", "c"]], "3 different words"),
        ([["a", 1, None]], r"labels\[1\] is 1"),
        ([[-1, 1, 1]], "could be a class"),
    ],
)
def test_bad_labels_are_named(labels, words):
    with pytest.raises(ValueError, match=words):
        HiddenMarkov([[1, 5, 2]], 2, "poisson", labels=labels)


def test_words_stay_text_and_a_string_is_one_sequence():
    fit = emlib.fit(HiddenMarkov([["<b>", "x", "x", "<b>", "<b>", "x"]], 1))
    assert "chance of &lt;b&gt;" in fit._repr_html_() and "<b>" not in fit._repr_html_()
    assert len(fit.predict("xx")) == 2 and len(fit.predict(["x", "<b>", "x"])) == 3
    with pytest.raises(ValueError, match="is 'z', a symbol"):
        fit.predict(["x", "z"])


@pytest.mark.filterwarnings("ignore:The model is not identified")
@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_scores_new_rows_with_gaps(name):
    family, x, _ = FAMILIES[name]
    fit, new = emlib.fit(Mixture(x, 2, family), starts=0), with_gaps(x)
    wanted = special.softmax(
        np.log(fit.params.weights) + log_densities(name, new, fit.params.members), 1
    )
    assert_allclose(fit.predict(new).iloc[:, 1:], wanted, atol=1e-9)
    assert len({*fit.reading.estimates(fit.params)}) >= 4
    if type(family.family if isinstance(family, Independent) else family).__module__.startswith(
        "emlib"
    ):
        filled = np.asarray(fit.impute(new), dtype=float)
        assert np.isfinite(filled).all() and np.array_equal(filled[new == new], new[new == new])
    else:
        with pytest.raises(ValueError, match=r"needs the method means\(members\)"):
            fit.impute(new)


def test_a_chain_of_rows_matches_columns_by_name():
    table = pd.DataFrame(FAMILIES["full"][1], columns=[*"abc"])
    fit = emlib.fit(HiddenMarkov([table], 2, MultivariateNormal()))
    pd.testing.assert_frame_equal(fit.predict(table[[*"cab"]].assign(d="text")), fit.predict())
    assert list(fit.forecast(2))[-3:] == ["expected a", "expected b", "expected c"]
