import numpy as np
import pytest

from emlib import families, relative_frequency
from emlib.data import prescher
from emlib.views import counting
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press
from tests.views.simplex import read


@pytest.fixture(scope="module")
def built():
    return counting.explorer()


@pytest.fixture
def explorer(built):
    built.reset()
    return built


def height(explorer, gid="height"):
    return float(explorer.drawn(gid)[0].get_ydata()[0])


def test_the_guess_is_renormalised_and_its_likelihood_shown(explorer):
    drag(explorer, weight_a=0.4, weight_b=0.4, weight_c=0.8)
    assert_allclose(read(explorer.drawn("guess")[0]), [[0.25, 0.25, 0.5]])
    likelihood = 0.25**5 * 0.5**5
    assert height(explorer) == pytest.approx(likelihood / (0.2**2 * 0.3**3 * 0.5**5))
    assert f"{np.log(likelihood):.3f}" in explorer.caption


@pytest.mark.parametrize(
    ("preset", "best"),
    [
        ("Unrestricted", (0.2, 0.3, 0.5)),
        ("Half for a", (0.5, 0.1875, 0.3125)),
        ("A fifth for a", (0.2, 0.3, 0.5)),
        ("Two tosses", (0.35**2, 2 * 0.35 * 0.65, 0.65**2)),
        ("No b seen", (2 / 7, 0, 5 / 7)),
    ],
)
def test_each_guess_is_in_its_model_and_copies_do_not_move_the_mle(explorer, preset, best):
    press(explorer, preset)
    assert "is in the model" in explorer.caption
    for copies in 1, 10:
        drag(explorer, step=copies)
        assert_allclose(read(explorer.drawn("mle")[0]), [best], atol=1e-12)


@pytest.mark.parametrize("copies", [1, 2, 10])
def test_each_copy_of_the_sample_costs_a_wrong_model_the_same_factor(explorer, copies):
    explorer.show("Half for a", copies)
    assert height(explorer, "mle height") == pytest.approx((2.5**2 * 0.625**8) ** copies)
    assert f"N = {10 * copies}," in explorer.caption


def test_only_a_guess_outside_the_model_beats_its_mle(explorer):
    press(explorer, "Half for a")
    best = height(explorer, "mle height")
    assert height(explorer) < best
    drag(explorer, weight_a=0.2, weight_c=0.4)
    assert height(explorer) > best
    assert "outside the model" in explorer.caption


def test_zeros_are_explained(explorer):
    press(explorer, "Rule out a")
    assert height(explorer) == 0
    assert "rules out an outcome" in explorer.caption
    drag(explorer, count_a=0, count_b=0, count_c=0)
    assert "All three count sliders" in explorer.caption


@pytest.mark.parametrize("model", ["unrestricted", "p(a) = 0.5", "two tosses"])
@pytest.mark.parametrize("counts", [(1, 0, 0), (0, 50, 0)])
def test_a_sample_of_one_outcome_is_drawn(explorer, model, counts):
    explorer.show(dict(zip(["count_a", "count_b", "count_c"], counts, strict=True), model=model))
    assert_allclose(read(explorer.drawn("peak")[0]), [np.sign(counts)], atol=1e-12)


def test_each_marked_mle_is_the_highest_point_of_its_model():
    panels = counting.restrictions({"a": 6, "b": 1, "c": 3}).figure.axes
    assert panels
    for ax in panels:
        lines = {line.get_gid(): line for line in ax.lines}
        curve = read(lines["model"])
        if len(curve) == 2:
            curve = np.linspace(*curve, 501)
        highest = curve[np.prod(curve ** [6, 1, 3], axis=1).argmax()]
        assert_allclose(read(lines["mle"])[0], highest, atol=2e-3)


def test_both_landscapes_name_every_contour():
    left, right = counting.landscape({"a": 2, "b": 3, "c": 5}).figure.axes
    for ax in left, right:
        names = [text.get_text() for text in ax.texts if text.get_gid() == "level"]
        assert names == ["1%", "10%", "50%", "90%"]


def test_other_outcomes_are_refused():
    with pytest.raises(ValueError, match="'a', 'b' and 'c'"):
        counting.landscape({"heads": 1, "tails": 2})


def test_the_printed_tables_of_examples_2_to_4():
    faces = np.array([prescher.PAIRS.sum(axis=1), prescher.PAIRS.sum(axis=0)])
    assert_allclose(relative_frequency(prescher.PAIRS), prescher.PRINTED_PAIR_SHARES)
    assert_allclose(faces, prescher.PRINTED_FACE_COUNTS)
    assert_allclose([relative_frequency(die) for die in faces], prescher.PRINTED_FACE_SHARES)
    estimate = families.independent(prescher.PAIRS)
    assert_allclose(estimate, prescher.PRINTED_INDEPENDENT_PAIRS, rtol=0, atol=5e-8)
