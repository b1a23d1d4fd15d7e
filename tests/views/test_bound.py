import numpy as np
import pytest

import emlib
from emlib.models import ToyMixture
from emlib.views import bound
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


@pytest.fixture
def explorer():
    return bound.explorer()


def position(explorer):
    return [dot.get_xdata()[0] for dot in explorer.drawn("now")]


def test_each_half_step_moves_one_coordinate(explorer):
    corners = [(0.364673, 2.9), (0.364673, 1.910202), (0.773869, 1.910202), (0.773869, 1.204237)]
    for step, corner in zip(["E 1", "M 1", "E 2", "M 2"], corners, strict=True):
        drag(explorer, step=step)
        assert_allclose(position(explorer), corner, atol=5e-7)
    assert_allclose(explorer.drawn("zigzag")[0].get_xydata()[1:, ::-1], corners, atol=5e-7)


def test_the_bound_stays_below_and_touches_where_the_e_step_was_taken(explorer):
    drag(explorer, step="E 1", start=3.5)
    m, likelihood = explorer.drawn("likelihood")[0].get_data()
    gap = likelihood - explorer.drawn("against m")[0].get_ydata()
    assert gap.min() == pytest.approx(0, abs=1e-12)
    assert m[gap.argmin()] == pytest.approx(3.5)
    assert "KL 0.000" in explorer.caption


@pytest.mark.parametrize(
    ("preset", "peaks", "side"),
    [
        ("Rao's start", 1, 0),
        ("Spread 1.41", 2, 0),
        ("1.41, from 4.5", 2, 1),
        ("0.5, from 2.8", 2, 1),
        ("0.5, from 2.7", 2, 0),
    ],
)
def test_the_presets_land_on_either_peak(explorer, preset, peaks, side):
    press(explorer, preset)
    m, likelihood = explorer.drawn("likelihood")[0].get_data()
    tops = m[1:-1][np.diff(np.sign(np.diff(likelihood))) < 0]
    assert len(tops) == peaks
    assert position(explorer)[1] == pytest.approx(tops[side], abs=m[1] - m[0])
    assert "converged" in explorer.caption


def test_each_bound_of_the_climb_touches_at_one_estimate_and_peaks_at_the_next():
    model = ToyMixture(spread=1)
    lines = bound.climb(model, emlib.em(model, 2.4)).figure.axes[0].lines
    bounds = [line.get_data() for line in lines if line.get_gid() == "bound"]
    assert len(bounds) == 3
    old = 2.4
    for m, heights in bounds:
        new = 4 - 3 / (1 + np.exp(3 * old - 7.5) / 1.5)  # both steps, for equal spreads
        gap = model.log_likelihood(m) - heights
        assert 0 <= gap.min() < 1e-4
        assert_allclose(m[[gap.argmin(), heights.argmax()]], [old, new], atol=m[1] - m[0])
        old = new


def test_the_climb_needs_an_iteration_for_each_bound():
    with pytest.raises(ValueError, match="only 2 iterations"):
        bound.climb(ToyMixture(), emlib.em(ToyMixture(), 2.9, max_iter=2))


def test_a_chord_needs_both_of_its_ends():
    with pytest.raises(ValueError, match="strictly between 0 and 1"):
        bound.chords(ToyMixture(), 2.9, [0.5, 1])


def test_a_half_step_beyond_the_path_is_refused():
    with pytest.raises(ValueError, match="only 2 points"):
        bound.half_step(ToyMixture(), [(0.9, 2.9), (0.4, 2.9)], 2)
