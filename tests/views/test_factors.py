import numpy as np
import pytest

from emlib.data import wine
from emlib.views import factors
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press

R = np.corrcoef(wine.DATA[:, 0], wine.DATA[:, 9])[0, 1]  # The eigenvalues are 1 + R and 1 − R.


@pytest.fixture(scope="module")
def built():
    return factors.explorer()


@pytest.fixture
def explorer(built):
    built.reset()
    return built


def drawn(explorer, gid):
    return explorer.drawn(gid)[0].get_xydata()


@pytest.mark.parametrize(
    ("preset", "sign"),
    [
        ("Far off", 1),
        ("Little noise", 1),
        ("Level", 1),
        ("Backwards", -1),
        ("Exactly across", 0),
        ("Almost across", 1),
    ],
)
def test_where_each_preset_ends(explorer, preset, sign):
    press(explorer, preset)
    drag(explorer, step=25)
    assert_allclose(drawn(explorer, "tip")[0], sign * R**0.5, atol=2e-3)


@pytest.mark.parametrize("noise", [0.01, 2])
def test_the_line_turns_as_in_the_power_method_whatever_the_noise(explorer, noise):
    drag(explorer, x=1, y=0, noise=noise)
    tangents = np.tan(np.radians(drawn(explorer, "angles")[:5, 1]))
    assert_allclose(tangents, ((1 - R) / (1 + R)) ** np.arange(5), rtol=1e-3)


def test_the_posterior_means_are_shrunken_projections(explorer):
    drag(explorer, x=1, y=0, noise=1)
    drag(explorer, step=0)
    alcohol = (wine.DATA[:, 0] - wine.DATA[:, 0].mean()) / wine.DATA[:, 0].std()
    assert_allclose(drawn(explorer, "feet"), np.outer(alcohol[::9], [0.5, 0]), atol=1e-3)


def test_a_start_with_no_direction_is_explained(explorer):
    drag(explorer, x=0, y=0)
    assert "there is no line" in explorer.caption
