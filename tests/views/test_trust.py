import numpy as np
import pytest
from scipy import stats

import emlib
from emlib.data import galaxies, hasselblad
from emlib.models import GaussianMixture, Linkage, PoissonMixture
from emlib.views import trust
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press

X = np.array(galaxies.VELOCITIES) / 1000


@pytest.fixture(scope="module")
def explorer():
    return trust.explorer()


def lines(picture, gid):
    return [line.get_xydata() for line in picture.figure.findobj(lambda a: a.get_gid() == gid)]


def test_the_galaxies_are_in_order_with_the_typo_corrected():
    assert len(X) == 82
    assert (np.diff(X) > 0).all()
    assert galaxies.VELOCITIES[77] == 26960


def test_the_mixture_follows_the_start(explorer):
    drag(explorer, step=0, first=12, second=30)
    x, y = explorer.drawn("mixture")[0].get_data()
    assert_allclose(y, (stats.norm.pdf(x, 12, 2) + stats.norm.pdf(x, 30, 2)) / 2)
    assert explorer.drawn("start")[0].get_xydata().tolist() == [[12, 30]]


@pytest.mark.parametrize(
    ("preset", "letter"),
    [
        ("Slow group", "A"),
        ("Swapped", "A"),
        ("Both ends", "B"),
        ("Fast group", "C"),
        ("Equal", "D"),
    ],
)
def test_the_map_shows_where_a_run_really_ends(explorer, preset, letter):
    press(explorer, preset)
    assert f"leads to {letter}" in explorer.caption
    first, second = explorer.values.values()
    assert explorer.drawn("basins")[0].get_array()[second - 9, first - 9] == "ABCD".index(letter)


def test_equal_components_end_as_one_normal(explorer):
    press(explorer, "Equal")
    assert f"{stats.norm.logpdf(X, X.mean(), X.std()).sum():.2f}" in explorer.caption


def test_every_sound_run_is_drawn_and_the_failed_ones_are_counted():
    runs = emlib.restarts(GaussianMixture([0, 0, 0, 5, 6, 7, 9, 12, 13.5], 2), 12)
    picture = trust.maxima(runs)
    assert len(lines(picture, "climb")) == 12 - len(runs.failures)
    assert f"{len(runs.failures)} failed" in picture.figure.axes[0].get_title("left")
    assert picture.png()


def test_the_blurred_likelihood_is_the_sum_over_every_hidden_count():
    picture = trust.blur(Linkage([125, 18, 20, 34]), 0.627, [20, 30, 40])
    low, _, high, real, _ = lines(picture, "likelihood")
    assert low[low[:, 1].argmax(), 0] == pytest.approx(54 / 92, abs=1e-3)
    assert high[high[:, 1].argmax(), 0] == pytest.approx(74 / 112, abs=1e-3)
    splits = [[125 - z, z, 18, 20, 34] for z in range(126)]
    sums = np.array(
        [
            stats.multinomial.pmf(splits, 197, np.array([2, t, 1 - t, 1 - t, t]) / 4).sum()
            for t in real[::40, 0]
        ]
    )
    assert_allclose(real[::40, 1] / real[0, 1], sums / sums[0])


def test_an_interval_can_miss_on_either_side():
    picture = trust.coverage([(0, 2), (2, 4), (0.5, 3), (-1, 0)], truth=1)
    assert lines(picture, "miss")[0].tolist() == [[2, 3], [4, -0.5]]
    assert picture.figure.axes[0].get_title("left").startswith("2 of 4")


def test_a_clump_keeps_its_colour_whatever_its_label():
    fit = np.array([[0.1, 0.8, 0.1], [10, 21, 33], [1, 4, 1]])
    first, second = trust.galaxy_fits({"one": fit, "other": fit[:, [2, 0, 1]]}).figure.axes
    assert len(first.collections) >= 3  # One for each clump.
    for one, other in zip(first.collections, second.collections, strict=True):
        assert_allclose(one.get_paths()[0].vertices, other.get_paths()[0].vertices)


def test_each_criterion_picks_a_size_and_the_likelihood_picks_none():
    picture = trust.sizes([1, 2, 3], [-9, -5, -4], [20, 14, 16], [-6, -7, -9], aic=[19, 12, 11])
    assert [line[0, 0] for line in lines(picture, "best")] == [2, 3, 1]


def test_the_early_stop_is_the_first_small_gain():
    model = PoissonMixture(hasselblad.NOTICES, 2, hasselblad.DAYS)
    trace = emlib.em(model, hasselblad.START, max_iter=30)
    ((t, gain),), ((_, weight),) = lines(trust.early_stop(trace, 1e-3), "stop")
    assert gain < 1e-3 < np.diff(trace.objective[: int(t)]).min()
    assert weight == trace[int(t)].weights[0]
    with pytest.raises(ValueError, match="larger threshold"):
        trust.early_stop(trace, 1e-9)
