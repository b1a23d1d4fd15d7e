import numpy as np
import pytest
from scipy.stats import poisson

import emlib
from emlib.data import hasselblad
from emlib.views import faster
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press

MAXIMUM = (0.3598854, 1.2560951)
NOTICES = emlib.models.PoissonMixture(hasselblad.NOTICES, 2, hasselblad.DAYS)


@pytest.fixture(scope="module")
def shared():
    return faster.explorer()


@pytest.fixture
def explorer(shared):
    shared.reset()
    return shared


def ends(explorer):
    return np.array([line.get_xydata()[-1] for line in explorer.drawn("path")])


def test_both_runners_leave_from_the_readers_start(explorer):
    drag(explorer, step=0, weight=0.6, first=3.0)
    assert_allclose(ends(explorer), [(0.6, 3.0)] * 2)


def test_no_runner_spends_more_than_the_allowance(explorer):
    for step in 1, 2, 10, 40:
        drag(explorer, step=step)
        plain, fast = (dot.get_xdata()[0] for dot in explorer.drawn("now"))
        assert plain == step
        assert step - 7 < fast <= step


def test_squarem_is_home_while_plain_em_is_on_the_ridge(explorer):
    press(explorer, "Usual start")
    drag(explorer, step=100)
    plain, fast = ends(explorer)
    assert_allclose(fast, MAXIMUM, atol=1e-5)
    assert plain[0] < 0.32
    assert ["converged" in line for line in explorer.caption.splitlines()] == [False, True]


def test_equal_means_stay_at_the_fit_of_one_poisson(explorer):
    press(explorer, "Equal means")
    mean = np.average(hasselblad.NOTICES, weights=hasselblad.DAYS)
    assert_allclose(ends(explorer), [(0.5, mean)] * 2)
    assert explorer.caption.count("11 nats short") == 2


@pytest.mark.parametrize("preset", ["Far off", "Almost equal"])
def test_squarem_arrives_from_the_hard_presets(explorer, preset):
    press(explorer, preset)
    drag(explorer, step=200)
    assert_allclose(ends(explorer)[1], MAXIMUM, atol=1e-4)


def lines(picture, gid):
    return [line for ax in picture.figure.axes for line in ax.lines if line.get_gid() == gid]


def test_the_factors_begin_at_two_plain_steps_and_vanish_at_aitkens_length():
    picture = faster.factors(0.99, 0.5)
    for name, rate, best in ("slow", 0.99, 100), ("fast", 0.5, 2):
        alpha, factor = lines(picture, name)[0].get_data()
        assert factor[0] == pytest.approx(rate**2)
        assert alpha[factor.argmin()] == pytest.approx(best)


def test_races_are_drawn_by_e_steps_and_not_by_iterations():
    pair = [run(NOTICES, hasselblad.START, max_iter=20) for run in (emlib.em, emlib.squarem)]
    for picture in faster.races({"a": pair}), faster.passes(dict(zip("ab", pair, strict=True))):
        plain, fast = (line.get_xdata()[-1] for line in lines(picture, "gap"))
        assert plain == 20
        assert fast == pair[1].evaluations > 40


def test_the_ridges_contours_lie_as_far_below_the_maximum_as_they_say():
    x, days = np.array(hasselblad.NOTICES), np.array(hasselblad.DAYS)

    def height(weight, first):
        second = (np.average(x, weights=days) - weight * first) / (1 - weight)
        return days @ np.log(weight * poisson.pmf(x, first) + (1 - weight) * poisson.pmf(x, second))

    [ax] = faster.crawl(np.array([(0.3, 1.0, 2.5), (*MAXIMUM, 2.6634044)])).figure.axes
    [contours] = [each for each in ax.collections if not each.filled]
    assert len(contours.levels) > 1
    for level, line in zip(contours.levels, contours.get_paths(), strict=True):
        assert height(*MAXIMUM) - height(*line.vertices[0]) == pytest.approx(level, rel=0.03)


def test_only_the_refused_jumps_are_crossed_out():
    picture = faster.lengths([1, 50, 3, 90], 0.99, 0.5, ["kept", "fell", "kept", "outside"])
    assert [line.get_xydata().tolist() for line in lines(picture, "refused")] == [
        [[2, 50]],
        [[4, 90]],
    ]
