"""The marks that the player draws lie where Matplotlib puts them in the still."""

import numpy as np
import pytest
from matplotlib.path import Path

from emlib.views._kit.contours import outlines, straightened
from tests.views.comparing import assert_allclose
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
    (ring,) = outlines(x, y, -np.hypot(x, y), [-0.5])
    radii = np.hypot(ring[:, 0], ring[:, 1])
    assert_allclose(radii[np.isfinite(radii)], 0.5, atol=1e-3)
    (corner,) = outlines(x, y, x + y, [1.01])
    inside = Path(corner[:-1, :2]).contains_points([(0.9, 0.9), (0.4, 0.4)])
    assert inside.tolist() == [True, False]


def test_each_level_gets_its_own_loops_and_one_that_is_never_reached_gets_none():
    x, y = np.meshgrid(np.linspace(-2, 2, 161), np.linspace(-1, 1, 81))
    two_peaks = -np.hypot(abs(x) - 1, y)
    wide, never, *narrow = outlines(x, y, two_peaks, [-0.8, 1, -0.5, -0.2])
    assert len(never) == 0
    for radius, rings in zip([0.8, 0.5, 0.2], [wide, *narrow], strict=True):
        ends = np.isnan(rings[:, 0])
        assert ends.sum() == 2
        assert_allclose(np.hypot(abs(rings[~ends, 0]) - 1, rings[~ends, 1]), radius, atol=1e-3)


def test_a_straightened_line_keeps_its_corners_and_gaps_and_strays_no_further_than_the_slack():
    turn, side = np.linspace(0, np.pi, 600), np.arange(41.0)
    x = np.r_[100 * np.cos(turn), np.nan, side, np.full(40, 40)]
    y = np.r_[100 * np.sin(turn), np.nan, np.zeros(41), side[1:]]
    x, y = straightened(x, y, 0.2)
    (gap,) = np.flatnonzero(np.isnan(x))
    arc, corner = np.split(x + 1j * y, [gap])
    assert len(arc) < 100
    assert_allclose(arc[[0, -1]], [100, -100], atol=1e-9)
    assert abs(arc[1:] + arc[:-1]).min() / 2 > 100 - 0.2  # A chord is furthest off in its middle.
    assert {0, 40, 40 + 40j} <= set(corner[1:])


def test_lines_over_bands_leave_out_the_border_and_another_surface_gets_its_own():
    x, y = np.meshgrid(*[np.linspace(0.1, 0.9, 30)] * 2)

    def draw(ax, a, step):
        ax.contourf(x, y, x, [0.5, 1], colors=["#cccccc"], gid="band")
        ax.contour(x, y, x, [0.5], colors="black", gid="edge")
        ax.contour(x, y, y, [0.5], colors="black", gid="other")

    explorer = plain(draw, stage=lambda figure: figure.add_subplot(xlim=(0, 1), ylim=(0, 1)))
    (place,) = explorer.state.drawing.layout.places
    boxes = {
        "band": (0.5, 0.9, 0.1, 0.9),
        "edge": (0.5, 0.5, 0.1, 0.9),
        "other": (0.1, 0.9, 0.5, 0.5),
    }
    shapes = {shape["key"]: shape for shape in drag(explorer)["frames"]["2"]["shapes"]}
    for key, (left, right, bottom, top) in boxes.items():
        across, down = np.reshape(shapes[key]["xy"], (-1, 2)).T / 10
        assert_allclose([across.min(), across.max()], place.x(np.r_[left, right]), atol=0.06)
        assert_allclose([down.max(), down.min()], place.y(np.r_[bottom, top]), atol=0.06)
