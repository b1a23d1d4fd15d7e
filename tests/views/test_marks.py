"""The marks that the player draws lie where Matplotlib puts them in the still."""

import numpy as np
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose

from emlib.views._kit.contours import outlines
from tests.views.driving import drag
from tests.views.test_explorer import plain


@pytest.mark.parametrize("scale", ["linear", "log", "symlog"])
def test_a_point_has_matplotlibs_pixel(scale):
    explorer = plain(
        lambda ax, a, step: ax.plot([0.2, 1.5, 700], [0.9, 0.1, 0.4], gid="line") and "",
        stage=lambda figure: figure.add_subplot(xscale=scale, xlim=(0.1, 1e3), ylim=(1, 0)),
    )
    (shape,) = drag(explorer)["frames"]["2"]["shapes"]
    (line,) = explorer.drawn("line")
    x, y = (line.get_transform() - line.figure.transFigure).transform(line.get_xydata()).T
    assert_allclose(np.reshape(shape["xy"], (-1, 2)).T / 10, [820 * x, 340 * (1 - y)], atol=0.06)


def test_contours_of_a_bowl_are_circles_and_enclose_what_is_higher():
    x, y = np.meshgrid(*[np.linspace(-1, 1, 81)] * 2)
    (ring,) = outlines(x, y, -np.hypot(x, y), [-0.5], closed=False)
    radii = np.hypot(*ring.T)
    assert_allclose(radii[np.isfinite(radii)], 0.5, atol=1e-3)
    (corner,) = outlines(x, y, x + y, [1.01], closed=True)
    inside = Path(corner[np.isfinite(corner[:, 0])]).contains_points([(0.9, 0.9), (0.4, 0.4)])
    assert inside.tolist() == [True, False]


def test_each_level_gets_its_own_loops_and_one_that_is_never_reached_gets_none():
    x, y = np.meshgrid(np.linspace(-2, 2, 161), np.linspace(-1, 1, 81))
    two_peaks = -np.hypot(abs(x) - 1, y)
    radii = [0.8, -1, 0.5, 0.2]
    found = outlines(x, y, two_peaks, np.negative(radii), closed=False)
    for radius, rings in zip(radii, found, strict=True):
        ends = np.isnan(rings[:, 0])
        assert ends.sum() == (2 if radius > 0 else 0)
        assert_allclose(np.hypot(abs(rings[~ends, 0]) - 1, rings[~ends, 1]), radius, atol=1e-3)
