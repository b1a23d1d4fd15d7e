import numpy as np
import pytest

from emlib.views import sampling
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


@pytest.fixture(scope="module")
def built():
    return sampling.explorer()


@pytest.fixture
def explorer(built):
    built.reset()
    return built


def line(explorer, gid, panel):
    return explorer.drawn(gid)[panel].get_ydata()


def misses(explorer, preset):
    press(explorer, preset)
    return line(explorer, "path", 1)


def test_both_paths_begin_at_the_handle_and_the_dashed_one_is_exact(explorer):
    drag(explorer, start=0.5)
    assert line(explorer, "path", 0)[0] == 0.5
    assert_allclose(line(explorer, "exact", 0)[:3], [0.5, 0.608247, 0.624321], atol=1e-6)


@pytest.mark.parametrize(("preset", "draws"), [("One draw", 1), ("A hundred", 100)])
def test_the_jitter_is_that_of_the_formula(explorer, preset, draws):
    assert misses(explorer, preset)[10:].std() == pytest.approx(0.0177 / np.sqrt(draws), rel=0.25)


def test_the_caption_counts_the_draws_and_the_falls(explorer):
    press(explorer, "Growing")
    falls = np.count_nonzero(np.diff(explorer.result.gaps[0]) > 0)
    assert f"Draws so far: 5,050. Falls of the log-likelihood: {falls}." in explorer.caption
    drag(explorer, step=0)
    assert "Draws so far: 0. Falls of the log-likelihood: 0." in explorer.caption


def test_saem_calms_the_path_and_early_small_steps_stall_it(explorer):
    plain, saem, stalled = (misses(explorer, p) for p in ("Slow EM", "SAEM", "Too soon"))
    assert_allclose(saem[:26], plain[:26])
    assert saem[50:].std() < plain[50:].std() / 3
    assert stalled.min() > 0.05


def test_a_chain_is_drawn_beside_its_density_normalised():
    draws = np.random.default_rng(0).normal(size=2000)
    figure = sampling.chain(draws, 100, lambda z: -900 - z**2 / 2).figure
    (curve,) = figure.findobj(lambda each: each.get_gid() == "posterior")
    density, z = curve.get_data()
    assert_allclose(density, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), atol=1e-3)
