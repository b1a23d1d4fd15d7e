import numpy as np
import pytest

import emlib
from emlib.models import WordAlignment
from emlib.views import alignment
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


@pytest.fixture
def explorer():
    return alignment.explorer()


def posterior(explorer):
    return np.asarray(explorer.drawn("posterior")[0].get_array())


def bars(explorer):
    return np.array([end for _, (end, _) in explorer.drawn("row")[0].get_segments()])


@pytest.mark.parametrize(("null", "positions"), [("off", 5), ("on", 6)])
def test_the_uniform_start_shares_evenly(explorer, null, positions):
    press(explorer, "Uniform")
    drag(explorer, step=0, null=null)
    assert_allclose(posterior(explorer), np.full((positions, 5), 1 / positions))


def test_every_start_ends_at_the_right_alignment_and_the_same_height(explorer):
    right = [0, 1, 4, 2, 3]  # I have read the book: ich habe gelesen das Buch
    press(explorer, "Misled")
    drag(explorer, step=0)
    assert not (explorer.drawn("best")[0].get_ydata() == np.array(right)).any()
    for preset in "Misled", "Noisy", "Uniform":
        explorer.show(preset, 200)
        assert list(explorer.drawn("best")[0].get_ydata()) == right
        assert explorer.drawn("now")[0].get_ydata() < 0.1


def test_the_two_greetings_end_at_opposite_dictionaries(explorer):
    explorer.show("Greeting A", 200)
    merry, christmas = bars(explorer)
    assert merry > 0.7 > christmas
    explorer.show("Greeting B")
    merry, christmas = bars(explorer)
    assert christmas > 0.7 > merry


def test_a_grid_gives_each_source_word_a_row():
    pair = ("a b", "x y z")
    model = WordAlignment([pair], null=False)
    (ax,) = alignment.grids({"": (model, model.default_start(), pair)}).figure.axes
    assert [text.get_text() for text in ax.get_yticklabels()] == ["a", "b"]
    assert_allclose(ax.images[0].get_array(), np.full((2, 3), 0.5))


def test_links_join_each_target_word_to_its_source_and_count_from_one():
    picture = alignment.links(("a b", r"x $\y$ z"), [1, 0, None])
    assert picture.png()
    assert [[*line.get_xdata()] for line in picture.figure.axes[0].lines] == [
        [2, 1],
        [1, 2],
        [0, 3],
    ]


@pytest.mark.parametrize("positions", [[0], [0, 2], [-1, 0]])
def test_links_refuse_an_alignment_that_does_not_fit(positions):
    with pytest.raises(
        ValueError, match="each of the 2 target words a source position from 0 to 1"
    ):
        alignment.links(("a b", "x y"), positions)


def test_a_grid_shows_the_posterior_and_draws_words_as_text():
    pair = ("$a$ b", r"$\x$")
    model = WordAlignment([pair])
    picture = alignment.grids({"$": (model, emlib.em(model).params, pair)})
    assert picture.png()
    assert [text.get_text() for text in picture.figure.axes[0].texts] == ["33"] * 3
