import numpy as np
import pytest
from matplotlib.colors import to_rgba_array
from scipy import stats

from emlib.data import faithful
from emlib.views import mixtures, style
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


@pytest.fixture
def explorer():
    return mixtures.explorer()


def means(explorer):
    return np.array([mean.get_xydata()[0] for mean in explorer.drawn("mean")])


def test_the_sliders_set_the_start_and_the_run_ends_at_the_reference_fit(explorer):
    drag(explorer, step=0, eruption0=1.5, wait1=90)
    assert_allclose(means(explorer), [[1.5, 80], [4.5, 90]])
    drag(explorer, step=100)
    assert_allclose(means(explorer), faithful.REFERENCE_FIT[1], atol=1e-4)
    for ring, mean, covariance in zip(
        explorer.drawn("ellipse"), *faithful.REFERENCE_FIT[1:], strict=True
    ):
        gaps = ring.get_xydata() - mean
        assert_allclose((gaps @ np.linalg.inv(covariance) * gaps).sum(axis=1), 2**2, rtol=1e-4)


def test_points_take_the_colour_of_their_responsibilities(explorer):
    drag(explorer, step=0)
    densities = [stats.multivariate_normal(m, [1, 100]).pdf(faithful.DATA) for m in means(explorer)]
    first = densities[0] / np.sum(densities, axis=0)
    one, two = to_rgba_array(style.COMPONENTS[:2])
    ramps = zip(two, [0.8, 0.8, 0.8, 1], one, strict=True)
    expected = np.transpose([np.interp(first, [0, 0.5, 1], ramp) for ramp in ramps])
    half_a_shade = 0.8 / 20 / 2  # No channel is more than 0.8 from the grey, in twenty shades.
    assert_allclose(explorer.drawn("points")[0].get_facecolor(), expected, atol=half_a_shade)


def test_a_point_across_the_cloud_is_further_than_one_along_it():
    (ax,) = mixtures.distances([[[1, 0.8], [0.8, 1]]]).figure.axes
    along, across = np.sqrt(2 / (1 + 0.8)), np.sqrt(2 / (1 - 0.8))
    assert [text.get_text() for text in ax.texts] == [f"A: Δ = {along:.1f}", f"B: Δ = {across:.1f}"]


def test_other_points_are_drawn_on_one_scale():
    points = [[0, 0], [1, 3], [9, 1], [10, 2]]
    fit = [0.5, 0.5], [[0, 1], [9, 1]], np.eye(2)
    (ax,) = mixtures.panels({"circles": fit}, points=points).figure.axes
    assert ax.get_aspect() == 1
    assert_allclose(ax.collections[0].get_offsets(), points)
    assert [text.get_text() for text in ax.texts] == ["1", "2"]


@pytest.mark.parametrize(
    ("preset", "outcome"),
    [
        ("Crosswise", "(converged): log-likelihood -1130.26"),
        ("Almost twins", "(converged): log-likelihood -1130.26"),
        ("Twins", "(converged): log-likelihood -1289.80"),
        ("Low corner", "(converged): log-likelihood -1284.12"),
        ("High corner", "component 1 collapsed onto a line"),
    ],
)
def test_the_presets_end_as_the_chapter_says(explorer, preset, outcome):
    press(explorer, preset)
    drag(explorer, step=100)
    assert outcome in explorer.caption


def test_the_prior_removes_the_spike():
    explorer = mixtures.collapse_explorer()
    drag(explorer, step=100)
    assert "component 3 collapsed onto the value 78" in explorer.caption
    assert explorer.drawn("mixture")[0].get_ydata().max() > 0.1
    drag(explorer, prior=1)
    x, y = explorer.drawn("mixture")[0].get_data()
    assert y.max() < 0.05
    assert np.trapezoid(y, x) == pytest.approx(1, abs=0.005)
    press(explorer, "One point")
    assert "collapsed onto the value 96" in explorer.caption


def test_added_points_make_a_third_cluster_and_then_a_collapse():
    explorer = mixtures.explorer()
    added, data = (
        [(1.3, 97), (1.4, 99), (1.5, 96), (1.35, 94), (1.6, 100)],
        explorer.values["points"],
    )
    third = {"components": "3", "eruption2": 1.4, "wait2": 97, "width": 0.2}
    drag(explorer, step=explorer.steps[-1], points=[*data, *added], **third)
    assert explorer.result.trace.params.means[2] == pytest.approx(np.mean(added, axis=0), abs=1e-3)
    drag(explorer, points=[*data, *added[:2]])
    assert "collapsed" in explorer.caption
