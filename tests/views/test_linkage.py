import numpy as np
import pytest

import emlib
from emlib.data.rao_linkage import COUNTS
from emlib.models import Linkage
from emlib.views import linkage
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press

ROOT = (15 + np.sqrt(53809)) / 394


@pytest.fixture
def explorer():
    return linkage.explorer()


def points(explorer, gid):
    (line,) = explorer.drawn(gid)
    return line.get_xydata()


def lines(picture, gid):
    return [line.get_xydata() for line in picture.figure.findobj(lambda a: a.get_gid() == gid)]


def test_the_staircase_follows_the_start_and_the_iteration(explorer):
    drag(explorer, step=1, start=0.5)
    assert_allclose(points(explorer, "staircase"), [[0.5, 0.5], [0.5, 59 / 97], [59 / 97] * 2])
    assert_allclose(points(explorer, "error")[:, 1], [ROOT - 0.5, ROOT - 59 / 97])
    assert "0.608247" in explorer.caption
    assert "0.1328" in explorer.caption


def test_the_map_follows_the_counts(explorer):
    x, y = points(explorer, "map").T
    assert_allclose(y, (159 * x + 68) / (197 * x + 144))
    drag(explorer, first=0)
    assert_allclose(points(explorer, "map")[:, 1], 34 / 72)
    assert_allclose(points(explorer, "mle"), 34 / 72)


@pytest.mark.parametrize(
    ("preset", "theta", "mle"),
    [
        ("High start", ROOT, ROOT),
        ("No ab", 0, 0),
        ("Knife edge", 1 / (1 / 0.9 + 1.5 * 25), 0),
        ("Stuck at 0", 0, 49 / 163),
    ],
)
def test_where_the_presets_end(explorer, preset, theta, mle):
    press(explorer, preset)
    drag(explorer, step=25)
    assert_allclose(points(explorer, "now"), theta, atol=1e-7)
    assert_allclose(points(explorer, "mle"), mle)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"start": 0}, "no animal can be ab"),
        ({"start": 1}, "no animal can be Ab or aB"),
        ({"first": 0, "middle": 0, "last": 0}, "no animals"),
    ],
)
def test_an_impossible_position_is_explained(explorer, values, words):
    drag(explorer, **values)
    assert words in explorer.caption
    assert not explorer.drawn("staircase")


def test_the_errors_end_parallel_to_the_guide():
    model = Linkage(COUNTS)
    picture = linkage.errors(model, {"run": emlib.em(model, 0.1)})
    [error], [guide] = lines(picture, "error"), lines(picture, "rate")
    for line in error, guide:
        assert line[7, 1] / line[6, 1] == pytest.approx(0.1328, abs=5e-5)


def test_q_lies_under_the_likelihood_and_touches_it():
    picture = linkage.curvatures({"Rao": Linkage(COUNTS)})
    gap = (lines(picture, "likelihood")[0] - lines(picture, "q")[0])[:, 1]
    assert 0 <= gap.min() < 1e-4
    assert gap.max() > 1


def test_the_derivatives_are_those_of_the_formulas():
    picture = linkage.derivatives(Linkage(COUNTS), 0.5)
    x, score = lines(picture, "score")[0].T
    assert_allclose(score, 125 / (2 + x) - 38 / (1 - x) + 34 / x, atol=0.01)
    assert_allclose(lines(picture, "q")[0][:, 1], 59 / x - 38 / (1 - x), atol=0.01)
    assert_allclose(lines(picture, "step")[0], [[0.5, 42], [59 / 97, 0]], atol=0.01)


def test_the_merged_cells_hide_their_counts():
    words = [text.get_text() for text in linkage.merging([9, 3, 2, 1]).figure.axes[0].texts]
    assert {"15 animals", "$z_1$ = ?", "$z_2$ = ?", "AB\n$x_1$ = 9", "$x_3$ = 2"} <= set(words)
