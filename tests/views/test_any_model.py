"""What a model gets with only its two steps."""

import math

import numpy as np
import pytest

import emlib
from emlib.views import explore, paths
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, move_everything


class Censored:
    """Lifetimes of 2 and 4, and one known only to exceed 6. The best mean is 12 / 2."""

    def e_step(self, mean):
        return 12 + mean, -12 / mean - 2 * math.log(mean)

    def m_step(self, total, mean):
        return total / 3


class Reordered:
    """A mapping whose keys change places, and halve their distance to their targets."""

    def __init__(self, size):
        self.targets = {f"${k}": float(k) for k in range(size)}

    def e_step(self, params):
        return None, -sum((params[key] - goal) ** 2 for key, goal in self.targets.items())

    def m_step(self, stats, params):
        return {key: (params[key] + self.targets[key]) / 2 for key in reversed(params)}


def test_one_call_gives_a_slider_for_the_start():
    explorer = explore(Censored(), 3, (0, 20))
    move_everything(explorer)
    drag(explorer, step=1, θ=15)
    assert_allclose(explorer.drawn("path")[0].get_ydata()[[0, 1, -1]], [15, 9, 6])
    assert_allclose(explorer.drawn("now")[0].get_xydata(), [[1, 9]])
    drag(explorer, θ=0)
    assert "try another start" in explorer.caption


def test_the_other_probabilities_make_way_for_a_slider():
    start = [0.5, 0.3, 0.2], [0.2, 0.3, 0.5]
    explorer = explore(emlib.models.Dice([12, 25, 33, 21, 9]), start, {"first[0]": (0, 1)})
    explorer.show({"first[0]": 0.8})
    assert_allclose(explorer.result[0], [[0.8, 0.12, 0.08], start[1]])


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({"mean": (1, 5)}, r"choose from \['θ'\]"),
        ((5, 1), "lower end first"),
        ((4, 9), "θ is 3"),
        ({}, "0 sliders"),
        (5, "list of 2 numbers"),
    ],
)
def test_bad_ranges_are_refused(ranges, message):
    with pytest.raises(ValueError, match=message):
        explore(Censored(), 3, ranges)


def test_paths_has_a_panel_for_each_part():
    trace = emlib.em(emlib.models.Dice([3, 4, 1]), keep=5)
    axes = paths(trace).figure.axes
    assert [ax.get_title("left") for ax in axes] == ["first", "second"]
    expected = [(t, trace[t].second[1]) for t in trace.kept]
    assert_allclose(axes[1].lines[1].get_xydata(), expected)


def test_paths_follows_the_keys_that_move_furthest():
    model = Reordered(20)
    picture = paths(emlib.em(model, dict.fromkeys(model.targets, 0.0), max_iter=3))
    (ax,) = picture.figure.axes
    curves = [line.get_ydata() for line in ax.lines if line.get_gid() == "path"]
    assert_allclose(curves, np.outer(range(8, 20), [0, 0.5, 0.75, 0.875]))
    assert "12 of 20" in ax.get_title("left") and picture.png()
