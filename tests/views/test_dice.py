import numpy as np
import pytest

from emlib.data import prescher
from emlib.views import dice
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


@pytest.fixture
def explorer():
    return dice.explorer()


def bars(explorer):
    return np.array([[top for _, (_, top) in die.get_segments()] for die in explorer.drawn("die")])


def test_the_bars_follow_the_iteration(explorer):
    drag(explorer, step=0)
    assert_allclose(bars(explorer), prescher.START)
    drag(explorer, step=1)
    assert_allclose(bars(explorer), prescher.PRINTED_DICE[1], atol=5e-7)
    assert "-229910.36" in explorer.caption


@pytest.mark.parametrize(
    ("preset", "ones"),
    [
        ("Prescher's start", (0.158429, 0.239224)),
        ("Swapped", (0.239224, 0.158429)),
        ("Almost fair", (0.144315, 0.262620)),
        ("Few fours", (0.194013, 0.195347)),
        ("Few fives", (0.176729, 0.214452)),
    ],
)
def test_the_presets_reach_all_four_factorisations(explorer, preset, ones):
    press(explorer, preset)
    assert_allclose(bars(explorer)[:, 0], ones, atol=1e-5)


def test_fair_dice_stall_at_the_saddle(explorer):
    press(explorer, "Both fair")
    assert np.array_equal(*bars(explorer))
    assert explorer.drawn("now")[0].get_ydata() == pytest.approx(229562.69 - 229505.29, abs=0.01)


def test_a_dragged_face_is_renormalised(explorer):
    drag(explorer, step=0, first1=0.38)
    assert bars(explorer)[0, 0] == pytest.approx(0.38 / 1.2)


def test_an_impossible_start_is_explained(explorer):
    drag(explorer, first1=0)
    assert "total 2 was observed" in explorer.caption
    assert not explorer.drawn("die")


def test_each_throw_shows_its_faces_and_their_total():
    figure = dice.throws([(1, 6), (2, 3), (5, 4)]).figure
    pips = figure.findobj(lambda artist: artist.get_gid() == "pips")
    totals = figure.findobj(lambda artist: artist.get_gid() == "total")
    assert [len(np.unique(die.get_xydata(), axis=0)) for die in pips] == [1, 6, 2, 3, 5, 4]
    assert [total.get_text() for total in totals] == ["7", "5", "9"]


@pytest.mark.parametrize("pairs", [[], [(0, 3)], [(1, 7)], [1, 2], [(1, 2, 3)]])
def test_a_throw_needs_two_real_faces(pairs):
    with pytest.raises(ValueError, match="pairs of faces"):
        dice.throws(pairs)
