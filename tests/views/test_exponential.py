import numpy as np
import pytest

from emlib.data.hasselblad import DAYS
from emlib.models import Linkage
from emlib.views import exponential
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


@pytest.fixture(scope="module")
def built():
    return exponential.explorer()


@pytest.fixture
def explorer(built):
    built.reset()
    return built


@pytest.mark.parametrize("theta", [0.2, 0.5, 0.9])
def test_the_m_step_leaves_the_mismatch_at_right_angles_to_the_curve(theta):
    ax = exponential.curved(Linkage([125, 18, 20, 34]), theta).figure.axes[1]
    [arrow] = [each for each in ax.texts if each.get_gid() == "mismatch"]
    heads = 34 + 125 * theta / (2 + theta)
    new = heads / (heads + 38)
    assert_allclose(arrow.xyann, np.log([new, 1 - new]))
    mismatch = np.subtract(arrow.xy, arrow.xyann)
    assert np.hypot(*mismatch) > 0.005
    assert mismatch @ [1 / new, -1 / (1 - new)] == pytest.approx(0, abs=1e-9)
    assert ax.get_aspect() == 1


def test_the_bars_share_out_the_observed_days(explorer):
    lower, upper = (np.array(bars.get_segments())[:, :, 1] for bars in explorer.drawn("share"))
    assert_allclose(upper[:, 1], DAYS)
    assert_allclose(upper[:, 0], lower[:, 1])
    quiet, busy = 0.3 * np.exp(-1), 0.7 * np.exp(-2.5)
    assert lower[0, 1] == pytest.approx(162 * quiet / (quiet + busy))


def test_the_mean_is_matched_from_the_first_iteration_on(explorer):
    drag(explorer, weight=0.5, first=0.2, second=8.0)
    mean = explorer.drawn("mean")[0].get_ydata()
    assert mean[0] == pytest.approx(4.1)
    assert_allclose(mean[1:], 2364 / 1096)


@pytest.mark.parametrize(
    ("preset", "rates"),
    [
        ("Our start", (1.256, 2.663)),
        ("Far apart", (1.256, 2.663)),
        ("Swapped", (2.663, 1.256)),
        ("Equal rates", (2364 / 1096,) * 2),
        ("Almost equal", (1.256, 2.663)),
    ],
)
def test_where_the_presets_lead(explorer, preset, rates):
    press(explorer, preset)
    assert_allclose([line.get_ydata()[-1] for line in explorer.drawn("rate")], rates, atol=0.01)


def test_zero_rates(explorer):
    press(explorer, "A zero rate")
    assert_allclose(explorer.drawn("rate")[0].get_ydata(), 0)
    drag(explorer, second=0.0)
    assert "probability 0 under every component" in explorer.caption
