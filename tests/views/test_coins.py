import numpy as np
import pytest

from emlib.data.do_batzoglou import HEADS, TOSSES
from emlib.models import Coins
from emlib.views import coins
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press

MODEL = Coins(HEADS, TOSSES)


@pytest.fixture(scope="module")
def built():
    return coins.explorer()


@pytest.fixture
def explorer(built):
    built.reset()
    return built


def point(explorer, gid="now"):
    return explorer.drawn(gid)[0].get_xydata()[0]


def test_the_dot_and_the_bars_follow_the_iteration(explorer):
    drag(explorer, step=0)
    ends = [end for _, (end, _) in explorer.drawn("share")[0].get_segments()]
    assert_allclose(ends, [0.449, 0.805, 0.733, 0.352, 0.647], atol=5e-4)
    assert "Coin A expects 21.30 heads and 8.57 tails" in explorer.caption
    drag(explorer, step=1)
    assert_allclose(point(explorer), [0.713012, 0.581339], atol=5e-7)


@pytest.mark.parametrize(
    ("preset", "end"),
    [
        ("Our start", (0.796789, 0.519583)),
        ("Swapped", (0.519583, 0.796789)),
        ("Far away", (0.796789, 0.519583)),
        ("Equal", (0.66, 0.66)),
        ("Almost equal", (0.796789, 0.519583)),
        ("Two-headed", (1, 0.66)),
    ],
)
def test_where_each_preset_ends(explorer, preset, end):
    press(explorer, preset)
    assert_allclose(point(explorer), end, atol=1e-5)


def test_the_path_begins_at_the_sliders(explorer):
    drag(explorer, a=0.2, b=0.9)
    assert_allclose([point(explorer, "start"), point(explorer, "path")], [[0.2, 0.9]] * 2)


def test_an_empty_coin_and_an_impossible_start_are_explained(explorer):
    drag(explorer, b=0)
    assert "Coin B can have made none of the runs" in explorer.caption
    drag(explorer, a=1)
    assert "Neither coin" in explorer.caption
    assert not explorer.drawn("path")


def test_the_table_ends_with_the_expected_totals():
    table = coins.count_table(MODEL, MODEL.responsibilities([0.6, 0.5]))
    assert repr(table).splitlines()[-1].split() == ["total", "21.30", "8.57", "11.70", "8.43"]


def test_the_share_curve_is_bayes_rule():
    _, curve, *_ = coins.shares(MODEL, [0.6, 0.5]).figure.axes[0].lines
    odds = 1.2 ** np.arange(11) * 0.8 ** np.arange(10, -1, -1)
    assert_allclose(curve.get_ydata(), odds / (1 + odds))


def test_the_map_of_q_peaks_at_the_m_step():
    ax = coins.stand_in(MODEL, [0.6, 0.5]).figure.axes[1]
    summit = ax.collections[0].get_paths()[-1]
    assert summit.contains_point((0.713, 0.581))
    assert not summit.contains_point((0.581, 0.713))


def test_the_cut_sorts_the_same_runs_in_two_ways():
    left, right = coins.cut([0, 1, 1, 2], [1, 0, 1, 0], [1, 1, 1, 0]).figure.axes
    assert [bar.get_height() for bar in left.patches] == [0, 1, 1, 1, 1, 0]
    assert [bar.get_height() for bar in right.patches] == [0, 0, 1, 1, 2, 0]
