import numpy as np
import pytest
from scipy.special import entr, softmax

import emlib
from emlib.data import faithful
from emlib.views import autoencoder, variational
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


def cavi(log_joint, q2):
    sweeps = []
    for _ in range(40):
        q1 = softmax(log_joint @ q2)
        q2 = softmax(q1 @ log_joint)
        sweeps.append((q1, q2, q1 @ log_joint @ q2 + entr(q1).sum() + entr(q2).sum()))
    return sweeps


@pytest.fixture(scope="module")
def ridge():
    return variational.explorer(cavi)


@pytest.mark.parametrize(("preset", "correlation"), [("The sum", 0.8), ("Level", 0)])
def test_the_gap_of_a_normal_posterior_is_that_of_the_formula(ridge, preset, correlation):
    press(ridge, preset)
    gap = ridge.drawn("gaps")[0].get_ydata()[-1]
    assert gap == pytest.approx(-np.log(1 - correlation**2) / 2, abs=1e-4)


def test_the_first_sweep_is_the_one_done_by_hand(ridge):
    ridge.show("The sum", 1)
    assert "0.72 and 0.45 under q, 0.40 and 0.75 under the posterior" in ridge.caption
    assert f"log-likelihood {-(np.log(2 * np.pi * 2.25) + 0.81 / 2.25) / 2:.3f}" in ridge.caption
    assert np.trapezoid(*ridge.drawn("q1")[0].get_data()[::-1]) == pytest.approx(1)


def test_the_ridge_passes_through_both_handles(ridge):
    drag(ridge, left=-1.0, right=2.5)
    heights = np.interp([-2, 0, 2], *ridge.drawn("ridge")[0].get_data())
    assert_allclose(heights, [-1, 0.9, 2.5], atol=1e-3)


def test_only_components_in_use_are_drawn_and_the_counts_add_up():
    data = (faithful.DATA - faithful.DATA.mean(axis=0)) / faithful.DATA.std(axis=0)
    model = emlib.models.VariationalMixture(data, 4, prior="scikit-learn")
    *panels, counts = variational.emptying(model, emlib.em(model), [0, -1]).figure.axes
    assert [sum(line.get_gid() == "ellipse" for line in ax.lines) for ax in panels] == [4, 2]
    assert_allclose(sum(line.get_ydata() for line in counts.lines), 272)


def test_the_atlas_puts_each_image_at_its_own_place():
    def ink_at_top_right(z):
        return np.outer((z > 1.9).all(axis=1), np.ones(64))

    picture = autoencoder.atlas({"": ink_at_top_right}).figure.axes[0].images[0].get_array()
    assert picture[:10, -10:].sum() == picture.sum() == 64


def test_the_plane_decodes_the_handles_place_with_the_steps_parameters():
    images = np.eye(64)[:4]  # One pixel each, along the top row.
    places = np.zeros((64, 2))
    places[:4] = [[-1, 0], [1, 0], [0, 1], [0, -1]]
    plane = autoencoder.explorer(
        {0: 0.5, 10: 1.0},
        lambda scale, x: scale * x @ places,
        lambda scale, z: scale * z[:, :1] * np.eye(64)[-1],
        images,
        [5, 6, 7, 8],
    )
    drag(plane, z1=1.0, z2=0.0, step=0)
    assert "0.50 away, and shows the digit 6" in plane.caption
    assert plane.drawn("decoded 8")[0].get_xy() == (7, 0)
    assert plane.drawn("real 16")[0].get_xy() == (1, 7)
    drag(plane, step=10)
    assert "0.00 away" in plane.caption
    assert plane.drawn("decoded 16")


def test_an_iteration_that_the_run_did_not_need_shows_its_end():
    model = emlib.models.VariationalMixture(faithful.DATA, 2)
    trace = emlib.em(model)
    picture = variational.emptying(model, trace, [1, trace.iterations + 1])
    assert picture.figure.axes[1].get_title("left") == "At the end: 2 in use"
