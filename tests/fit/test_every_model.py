"""`fit` reads every model of the library: what it shows, predicts and saves."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import emlib
from emlib import models
from emlib.data import faithful

HEADS = pd.Series([5, 9, 8, 4, 7], [*"abcde"])
DNA = {"one": "TTCAGT", "two": "CAGGGA", "three": "ATACAG"}
PAIRS = [("das Haus", "the house"), ("das Buch", "the book"), ("ein Buch", "a book")]
LINE = pd.DataFrame({"day": range(7), "height": [0.1, 0.9, 2.1, 30, 3.9, 5.1, 5.9]}, [*"abcdefg"])
GEYSER = pd.DataFrame(faithful.DATA, columns=faithful.COLUMNS)


def pairs(total):
    return [(a, total - a) for a in (1, 2) if total - a in (1, 2)]


#: Each model, and its own data as new rows.
CASES = {
    "coins": (lambda: models.Coins(HEADS, 10), HEADS),
    "dice": (lambda: models.Dice([3, 4, 1]), pd.Series([2, 3, 4], [2, 3, 4])),
    "linkage": (lambda: models.Linkage([125, 18, 20, 34]), [125, 18, 20, 34]),
    "toy": (models.ToyMixture, [1.0]),
    "analysed": (
        lambda: models.Analysed({2: 3, 3: 4, 4: 1}, pairs, emlib.families.independent),
        pd.Series([2, 3, 4], [2, 3, 4]),
    ),
    "motif": (lambda: models.Motif(DNA, 3), DNA),
    "alignment": (lambda: models.WordAlignment(PAIRS, null=False), PAIRS),
    "student": (lambda: models.StudentRegression(LINE["day"], LINE["height"], df=4), LINE),
    "variational": (lambda: models.VariationalMixture(GEYSER, 4), GEYSER),
    "factors": (lambda: models.FactorAnalysis(GEYSER, 1, "spherical"), GEYSER),
}


@pytest.fixture(scope="module")
def fits():
    return {name: emlib.fit(make()) for name, (make, _) in CASES.items()}


@pytest.mark.parametrize("name", CASES)
def test_a_saved_fit_reads_and_predicts_the_same(name, fits, tmp_path):
    fit, data = fits[name], CASES[name][1]
    loaded = emlib.load(fit.save(tmp_path / "fit.json"))
    assert repr(loaded) == repr(fit) and "Converged" in repr(fit)
    pd.testing.assert_frame_equal(summary := loaded.summary(), fit.summary())
    assert (summary["error"].notna() | (summary["note"] != "")).all()
    pd.testing.assert_frame_equal(loaded.predict(data), fit.predict())


def test_every_model_has_a_reading_of_its_own():
    from emlib._fit.readings import reading_for

    kinds = [reading_for(object.__new__(getattr(models, name))).kind for name in models.__all__]
    assert kinds and "own" not in kinds


def test_the_small_models_say_what_is_hidden(fits):
    coins = fits["coins"]
    assert_allclose(coins.params, [0.52, 0.80], atol=0.005)
    chances = stats.binom.pmf(9, 10, coins.params)
    assert coins.predict().loc["b", "responsibility 1"] == pytest.approx(chances[1] / chances.sum())
    assert coins.bic == pytest.approx(2 * np.log(5) - 2 * coins.log_likelihood)
    # The dice are (¾, ¼) and (½, ½), so a 3 is three times as likely one way as the other.
    for name in "dice", "analysed":
        assert_allclose(fits[name].predict()["probability"], [1, 0.75, 1], atol=1e-5)
        with pytest.raises(ValueError, match="data has 9, to which this fit gives probability 0"):
            fits[name].predict([9])
    assert fits["linkage"].summary().loc["θ", "error"] == pytest.approx(0.05147, abs=1e-5)
    assert fits["linkage"].predict().loc["AB", "with θ"] == pytest.approx(29.828, abs=1e-3)


def test_letters_and_words_keep_their_names(fits):
    assert fits["motif"].predict()["start"].to_dict() == {"one": 2, "two": 0, "three": 3}
    found = fits["alignment"].predict([("ein Haus", "house a")])
    assert found["label"].tolist() == ["Haus", "ein"] and found["place"].tolist() == [1, 0]
    with pytest.raises(ValueError, match="target word 'cat'"):
        fits["alignment"].predict([("ein Haus", "a cat")])


def test_a_regression_names_its_slopes_and_weighs_and_fills_rows(fits):
    fit = fits["student"]
    assert fit.summary().loc["slope of day", "estimate"] == pytest.approx(1, abs=0.02)
    assert fit.predict()["weight"].idxmin() == "d"
    assert fit.predict(pd.DataFrame({"note": "new", "day": [10]})).columns.tolist() == ["fitted"]
    filled = fit.impute(pd.DataFrame({"height": [None, 7.0], "day": [10, 11]}, dtype=float))
    assert_allclose(filled["height"], [10, 7], atol=0.15)
    centre = emlib.fit(models.StudentRegression(None, LINE["height"], df=4))
    assert centre.predict()["weight"].idxmin() == "d"


def test_a_variational_fit_puts_its_used_components_first_and_is_chosen_by_its_elbo(fits):
    fit = fits["variational"]
    assert_allclose(fit.params.weights, [0.64, 0.36, 0, 0], atol=0.005)
    assert_allclose(fit.predict().iloc[:, 1:], fit.model.responsibilities(fit.params), atol=1e-12)
    assert emlib.select(lambda k: models.VariationalMixture(GEYSER, k), [1, 2]).choice == 2
