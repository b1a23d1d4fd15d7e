import numpy as np
import pytest
from scipy import stats

from emlib.views import entropy
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press
from tests.views.simplex import read


@pytest.fixture(scope="module")
def built():
    return entropy.explorer()


@pytest.fixture
def explorer(built):
    built.reset()
    return built


def now(explorer):
    return explorer.drawn("now")[0].get_ydata()


@pytest.mark.parametrize("preset", ["Far apart", "Close", "q doubts a", "p rules out a"])
@pytest.mark.parametrize("step", [0, 35, 100])
def test_the_curves_and_dots_are_the_divergences_of_the_drawn_points(explorer, preset, step):
    explorer.show(preset, step)
    p, q = (read(explorer.drawn(gid)[0])[0].round(12) for gid in "pq")
    expected = np.minimum([stats.entropy(p, q, base=2), stats.entropy(q, p, base=2)], 3)
    assert_allclose(now(explorer), expected, atol=1e-9)
    curves = [explorer.drawn(gid)[0].get_ydata()[step] for gid in ("forward", "backward")]
    assert_allclose(curves, expected, atol=1e-9)


def test_the_numbers_that_the_chapter_quotes(explorer):
    press(explorer, "q doubts a")
    assert_allclose(now(explorer), [1.70, 0.66], atol=0.005)
    press(explorer, "q rules out a")
    assert "KL(p ‖ q) = ∞" in explorer.caption
    assert now(explorer)[1] == pytest.approx(np.log2(5 / 3))
    press(explorer, "Close")
    whole = now(explorer)
    drag(explorer, step=50)
    assert_allclose(now(explorer) / whole, 0.25, atol=0.02)


def test_a_preset_shows_its_start_even_at_the_end_of_the_walk(explorer):
    drag(explorer, step=100)
    press(explorer, "q rules out a")
    assert f"At the start: ∞ and {np.log2(5 / 3):.3f}." in explorer.caption


def test_a_certain_truth_is_drawn_and_an_empty_one_explained(explorer):
    drag(explorer, p_a=0, p_b=0)
    assert "H(p) = 0.000" in explorer.caption
    drag(explorer, p_c=0)
    assert "All three p sliders" in explorer.caption


def test_the_areas_are_the_entropy_and_the_cross_entropy():
    p, q = {"x": 0.5, "y": 0.25, "z": 0.25}, {"z": 0.5, "y": 0.25, "x": 0.25}
    axes = entropy.bills(p, q).figure.axes
    areas = [sum(bar.get_width() * bar.get_height() for bar in ax.patches) for ax in axes]
    assert_allclose(areas, [1.5, 1.75])


def test_an_infinite_bill_is_refused():
    with pytest.raises(ValueError, match="infinitely tall"):
        entropy.bills({"x": 0.5, "y": 0.5}, {"x": 1.0})


def test_a_leaf_is_as_deep_as_its_word_is_long_and_uses_up_all_below_it():
    (ax,) = entropy.trees({"code": {"x": "1", "y": "01", "z": "000"}}).figure.axes
    leaves = [text.get_position() for text in ax.texts if text.get_gid() == "leaf"]
    assert leaves == [(3 / 4, 1), (3 / 8, 2), (1 / 16, 3)]
    # Six strings lie below 1, two below 01, and 001 is spare.
    assert sum(line.get_gid() == "unused" for line in ax.lines) == 6 + 2 + 1


def test_a_code_word_covers_the_strings_that_begin_with_it():
    (ax,) = entropy.budget({"code": {"x": "1", "y": "01", "z": "000"}}).figure.axes
    spans = [(bar.get_x(), bar.get_width()) for bar in ax.patches]
    assert spans == [(0.5, 0.5), (0.25, 0.25), (0, 0.125)]
