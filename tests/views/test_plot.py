"""`views.plot` draws what the fit says, for every kind of fit, with or without its data."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import emlib
from emlib import models
from emlib.data import airquality, faithful
from emlib.views import factors, mixtures, plot
from tests.fit.test_every_model import CASES, GEYSER, LINE
from tests.views.comparing import assert_allclose

ODD = ["$\\nonsense$", "_<b>", "a very long name that goes on and on, number 1", "d"]
RNG = np.random.default_rng(0)
WIDE = pd.DataFrame(RNG.normal(size=(80, 4)) + np.outer(np.arange(80) % 2, [0, 9, 0, 7]), None, ODD)
COUNTS = pd.Series([1, 0, 2, 1, 1, 12, 15, 11, 14, 2, 0, 1], range(1990, 2002), name=ODD[0])
SURVEY = pd.DataFrame(
    [["yes", "yes", "$x^$", "yes"]] * 9 + [["no", "no", "b", "no"]] * 5 + [["no", None, "c", "no"]],
    columns=ODD,
)


class Own:
    parameters = emlib.Real()

    def e_step(self, mean):
        return None, stats.norm(mean).logpdf([1, 2, 3, 6]).sum()

    def m_step(self, stats, mean):
        return 3.0


MODELS = {name: make for name, (make, _) in CASES.items()} | {
    "one column": lambda: models.GaussianMixture(faithful.WAITING, 2),
    "two columns": lambda: models.GaussianMixture(GEYSER, 2, "diagonal"),
    "many columns": lambda: models.GaussianMixture(WIDE, 2),
    "counts": lambda: models.PoissonMixture(range(7), 2, [3062, 587, 284, 103, 33, 4, 2]),
    "classes": lambda: models.LatentClasses(SURVEY, 2),
    "chain": lambda: models.HiddenMarkov([COUNTS], 2, emlib.exponential.Poisson()),
    "letters": lambda: models.HiddenMarkov(["aaaaabbbbbaaaa", "bbbbbcaaaa"], 2),
    "gaps": lambda: models.MissingNormal(pd.DataFrame(airquality.DATA[:, :4], None, ODD)),
    "loadings": lambda: models.FactorAnalysis(1000 * WIDE, 1, "spherical"),
    "own": Own,
}


@cache
def fitted(name):
    return emlib.fit(MODELS[name](), starts=2)


def drawn(picture, gid):
    return picture.figure.findobj(lambda artist: artist.get_gid() == gid)


@pytest.mark.parametrize("name", MODELS)
def test_every_fit_is_drawn_and_so_is_one_that_was_loaded(name, tmp_path):
    for fit in fitted(name), emlib.load(fitted(name).save(tmp_path / "fit.json")):
        picture = plot(fit)
        picture.figure.draw_without_rendering()  # A name that was read as mathematics would raise.
        assert picture.alt and all(ax.has_data() for ax in picture.figure.axes)


def test_the_curve_of_a_mixture_is_its_density():
    weights, means, variances = map(np.ravel, fitted("one column").params)
    x, y = drawn(plot(fitted("one column")), "mixture")[0].get_data()
    assert_allclose(y, stats.norm(means, np.sqrt(variances)).pdf(x[:, None]) @ weights)


def test_of_many_columns_all_are_named_and_the_telling_two_are_drawn():
    picture = plot(fitted("many columns"))
    assert len(picture.figure.axes[0].get_yticklabels()) == 4
    assert_allclose(drawn(picture, "points")[0].get_offsets(), WIDE.iloc[:, [1, 3]])


def test_shared_bars_add_up_to_the_frequencies():
    heights = [bar.get_height() for bar in drawn(plot(fitted("counts")), "share")]
    assert_allclose(np.reshape(heights, (2, 7)).sum(axis=0), [3062, 587, 284, 103, 33, 4, 2])


def test_classes_chains_lines_and_gaps_show_the_data():
    profiles = sorted(
        line.get_xdata().tolist() for line in drawn(plot(fitted("classes")), "profile")
    )
    assert_allclose(profiles, [[0, 0, 0, 5 / 6, 1 / 6, 0], [1, 1, 1, 0, 0, 1]], atol=1e-4)
    points = drawn(plot(fitted("chain")), "points")[0].get_offsets()
    assert_allclose(points, COUNTS.reset_index())
    ends = drawn(plot(fitted("student")), "line")[0].get_ydata()
    assert_allclose(ends, LINE["height"].iloc[[0, -1]], atol=0.15)
    filled = [len(each.get_xdata()) for each in drawn(plot(fitted("gaps")), "filled")]
    assert filled == [37, 7]


def test_a_model_of_ones_own_shows_two_standard_errors():
    assert_allclose(drawn(plot(fitted("own")), "interval")[0].get_xdata(), [2, 4], atol=1e-4)


def test_loadings_are_never_clipped():
    fit = fitted("loadings")
    for picture in plot(fit), factors.loadings(fit.params, ODD):
        for ax in picture.figure.axes:
            low, high = ax.get_xlim()
            assert ax.patches and all(low <= bar.get_width() <= high for bar in ax.patches)


def test_a_selection_marks_its_choice_and_what_failed():
    chosen = emlib.select(
        lambda k: models.GaussianMixture(faithful.WAITING, k), [2, 1, 0], starts=1
    )
    picture = plot(chosen)
    assert_allclose(drawn(picture, "best")[0].get_xydata(), [[2, chosen.best.bic]])
    assert "no fit" in [text.get_text() for text in picture.figure.axes[0].texts]


def test_what_is_not_a_fit_is_named():
    with pytest.raises(ValueError, match="not a Trace"):
        plot(emlib.em(Own(), 0.0))
    with pytest.raises(ValueError, match="for one column, and this mixture has 2"):
        mixtures.component_table({"": fitted("two columns").params})


def test_a_picture_is_still_drawn_after_pickling():
    picture = plot(fitted("own"))
    assert pickle.loads(pickle.dumps(picture)).png() == picture.png()
