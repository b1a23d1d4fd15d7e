import numpy as np
import pytest
from scipy import optimize, stats

from emlib.data import newcomb
from emlib.views import outliers
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


@pytest.fixture(scope="module")
def built():
    return outliers.explorer()


@pytest.fixture
def explorer(built):
    built.reset()
    return built


def line(explorer, gid="line"):
    return np.polyfit(*explorer.drawn(gid)[0].get_data(), 1)[::-1]


def curves(picture, gid):
    return [each.get_data() for each in picture.figure.findobj(lambda a: a.get_gid() == gid)]


def test_the_lines_are_least_squares_and_the_maximum_of_the_t(explorer):
    drag(explorer, x=3, y=15)
    x, y = np.column_stack([outliers.simulated_points(), [3, 15]])
    best = optimize.minimize(
        lambda v: -stats.t.logpdf(y, 4, v[0] + v[1] * x, np.exp(v[2])).sum(), [2, 0.5, 0]
    )
    assert_allclose(line(explorer), best.x[:2], atol=1e-3)
    assert_allclose(line(explorer, "least squares"), np.polyfit(x, y, 1)[::-1])
    assert_allclose(explorer.drawn("yours")[0].get_xydata(), [[3, 15]])


def test_the_weight_falls_as_the_point_leaves(explorer):
    weights = []
    for y in 8.1, 5, 0, -6:
        drag(explorer, y=y)
        weights.append(explorer.drawn("your weight")[0].get_height())
    assert weights == sorted(weights, reverse=True)
    assert weights[0] > 1.2
    assert weights[-1] < 0.02


@pytest.mark.parametrize(
    ("preset", "slope"), [("Astray", 0.43), ("Far out", -0.09), ("Other start", 0.40)]
)
def test_the_slopes_that_the_chapter_quotes(explorer, preset, slope):
    press(explorer, preset)
    assert line(explorer)[1] == pytest.approx(slope, abs=0.005)


def test_a_crowd_wins_unless_the_tails_are_heavier(explorer):
    press(explorer, "A crowd")
    assert line(explorer)[0] > 4
    drag(explorer, df=1)
    assert line(explorer)[0] < 2.6


def test_the_densities_are_scipys():
    picture = outliers.timings(newcomb.TIMES, (26, 10), (27, 4, 3))
    for gid, density in ("normal", stats.norm(26, 10)), ("t", stats.t(3, 27, 4)):
        ((y, drawn),) = curves(picture, gid)
        assert_allclose(drawn, density.pdf(y))


def test_the_posterior_is_the_prior_times_the_normal():
    ((z, drawn),) = curves(outliers.posteriors(4, [3]), "posterior")
    joint = stats.gamma.pdf(z, 2, scale=0.5) * stats.norm.pdf(3, scale=z**-0.5)
    assert_allclose(drawn, joint / stats.t.pdf(3, 4))


def test_each_parabola_lies_above_its_loss_and_touches_it():
    picture = outliers.parabolas(4, 4)
    pairs = zip(curves(picture, "loss"), curves(picture, "parabola"), strict=True)
    gaps = [(above - loss).min() for (_, loss), (_, above) in pairs]
    assert gaps == pytest.approx([0, 0], abs=1e-12)


def test_the_staircase_moves_the_centre_and_then_the_scale():
    picture = outliers.staircase(
        lambda a, b: -(a**2 + a * b + b**2), [(4, 4), (-2, 1), (-0.5, 0.25)]
    )
    ((centres, scales),) = curves(picture, "stairs")
    assert_allclose(centres, [4, -2, -2, -0.5, -0.5])
    assert_allclose(scales, [4, 4, 1, 1, 0.25])
