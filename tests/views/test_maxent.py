import numpy as np
import pytest

from emlib.views import maxent
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


def test_only_at_the_maximum_has_the_gradient_no_part_along_the_constraint():
    def arrows(ax):
        return {a.get_gid(): np.subtract(a.xy, a.xyann) for a in ax.texts if a.get_gid()}

    away, top = map(arrows, maxent.gradients([3, 1], [0.4, 0.75]).figure.axes)
    assert away["gradient"][0] / away["gradient"][1] == pytest.approx(4.5)
    assert away["along"][0] == pytest.approx(-away["along"][1])
    assert away["along"][0] > 0
    assert [*top] == ["gradient"]
    assert top["gradient"][0] == pytest.approx(top["gradient"][1])


def test_the_peak_is_where_the_curve_crosses_the_line():
    explorer = maxent.crossing()
    ratio = (1 + np.sqrt(13)) / 2  # the root of r² − r − 3, which makes the mean 2.5
    assert explorer.drawn("peak")[0].get_xdata() == pytest.approx(np.log(ratio))
    assert_allclose(explorer.drawn("line")[0].get_xdata(), 0.75)
    assert "cross at 0.116 0.268 0.616" in explorer.caption


@pytest.mark.parametrize("preset", ["Mean 2.5", "Mean 2", "Mean 3", "Favours 1"])
def test_the_likelihood_rises_to_its_ceiling_and_no_further(preset):
    explorer = maxent.crossing()
    press(explorer, preset)
    assert -0.003 < explorer.drawn("likelihood")[0].get_ydata().max() < 1e-9


def test_the_reference_moves_the_curve_and_not_the_line():
    explorer = maxent.crossing()
    line = explorer.drawn("line")[0].get_xydata()
    drag(explorer, step=0, one=1, two=2, three=1)
    assert_allclose(explorer.drawn("line")[0].get_xydata(), line)
    assert_allclose(explorer.drawn("now")[0].get_xydata(), [[0.5, np.sqrt(3) / 4]])


def test_a_corner_has_no_peak():
    explorer = maxent.crossing()
    press(explorer, "Mean 3")
    assert not explorer.drawn("peak")
    assert "no peak" in explorer.caption


def test_each_constraint_brings_the_die_to_its_target():
    explorer = maxent.limits()
    for used, own in (0, [3.5, 35 / 12]), (2, [4.5, 1]):
        drag(explorer, step=used)
        assert_allclose(explorer.drawn("own")[0].get_xydata(), [own])


@pytest.mark.parametrize("mean", [1.0, 1.1, 2.7, 3.5, 4.0, 4.5, 5.9])
def test_a_die_exists_just_where_the_region_is_shaded(mean):
    explorer = maxent.limits()
    least, most = mean % 1 * (1 - mean % 1), (mean - 1) * (6 - mean)
    for variance in 0, 0.1, 0.25, 0.5, 5.25, 6.25:
        explorer.show({"mean": mean, "variance": variance})
        assert bool(explorer.drawn("die")) == (least <= variance <= most)
