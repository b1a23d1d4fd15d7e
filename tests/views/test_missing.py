import numpy as np
import pytest

from emlib.data import airquality
from emlib.views import missing
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


@pytest.fixture(scope="module")
def explorer():
    return missing.explorer()


def height(explorer, gid):
    return np.ravel(explorer.drawn(gid)[0].get_ydata())[0]


def test_the_sliders_set_the_start_and_the_number_of_gaps(explorer):
    explorer.reset()
    drag(explorer, step=0, start=1.25, percent=20)
    assert height(explorer, "now") == 1.25
    assert_allclose(explorer.drawn("expected")[0].get_ydata(), np.full(40, 1.25))


@pytest.mark.parametrize("preset", ["By chance", "High u", "High v"])
def test_em_ends_where_the_regression_of_the_seen_points_says(explorer, preset):
    press(explorer, preset)
    drag(explorer, step=explorer.steps[-1])
    seen, hidden = (explorer.drawn(gid)[0].get_xydata() for gid in ("seen", "hidden"))
    u, v = np.vstack([seen, hidden]).mean(axis=0)
    assert height(explorer, "now") == pytest.approx(np.polyval(np.polyfit(*seen.T, 1), u), abs=5e-3)
    assert height(explorer, "dropped") == pytest.approx(seen[:, 1].mean())
    assert height(explorer, "unhidden") == pytest.approx(v)


@pytest.mark.parametrize(
    ("preset", "biased"),
    [("By chance", []), ("High u", ["dropped"]), ("High v", ["dropped", "now"])],
)
def test_each_cause_misleads_the_methods_that_theory_says(explorer, preset, biased):
    press(explorer, preset)
    drag(explorer, step=explorer.steps[-1])
    truth = height(explorer, "unhidden")
    assert [gid for gid in ("dropped", "now") if truth - height(explorer, gid) > 0.25] == biased


def test_the_table_counts_each_pattern():
    lines = repr(missing.gap_table(airquality.DATA[:, :2], ["a", "b"])).splitlines()
    assert [" ".join(line.split()) for line in lines[1:]] == [
        "seen seen 111",
        "gap seen 35",
        "seen gap 5",
        "gap gap 2",
    ]


def test_only_gaps_that_are_not_at_random_drag_the_line_down():
    drops = []
    for ax in missing.mechanisms().figure.axes:
        lines = {line.get_gid(): line.get_xydata() for line in ax.lines}
        u, v = lines["fitted"].T
        assert_allclose(v, np.polyval(np.polyfit(*lines["seen"].T, 1), u), atol=0.02)
        drops.append(np.mean(lines["unhidden"][:, 1] - v))
    assert [drop > 0.25 for drop in drops] == [False, False, True]
