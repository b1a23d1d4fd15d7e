import numpy as np
import pytest

from emlib.data import digits
from emlib.views import latent
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press

TRAINING = digits.IMAGES[:1500] >= 8
AVERAGE = ((TRAINING.sum(axis=0) + 1) / 1502).reshape(8, 8)


@pytest.fixture(scope="module")
def built():
    return latent.drawing_explorer()


@pytest.fixture
def explorer(built):
    built.reset()
    return built


def completion(explorer):
    return np.reshape(explorer.drawn("completion")[0].get_array(), (8, 8))[::-1]


def test_one_class_completes_any_top_as_the_average_digit(explorer):
    for name in "A 6", "No digit":
        explorer.show(name, 1)
        assert_allclose(completion(explorer)[4:], AVERAGE[4:])


def test_with_nothing_seen_thirty_classes_average_to_the_data(explorer):
    drag(explorer, hidden=8)
    assert_allclose(completion(explorer), AVERAGE, atol=0.03)


@pytest.mark.parametrize("digit", [2, 3, 6])
def test_a_top_is_completed_most_like_its_own_digit(explorer, digit):
    press(explorer, f"A {digit}")
    means = [TRAINING[digits.LABELS[:1500] == each, 32:].mean(axis=0) for each in (2, 3, 6)]
    distances = np.linalg.norm(means - completion(explorer)[4:].ravel(), axis=1)
    assert (2, 3, 6)[distances.argmin()] == digit


def test_ink_counts_only_above_the_line(explorer):
    before, drawing = completion(explorer), np.array(explorer.values["drawing"])
    drawing[4:] = 1 - drawing[4:]
    drag(explorer, drawing=drawing)
    assert_allclose(completion(explorer), before)
    cells = [(7 - bar.get_y(), bar.get_x()) for bar in explorer.drawn("ink")]
    assert_allclose(cells, np.argwhere(drawing[:4]))


def test_prototypes_begin_as_noise_and_one_class_ends_as_the_average():
    explorer = latent.prototype_explorer()
    drag(explorer, step=0)
    assert_allclose([mesh.get_array() for mesh in explorer.drawn("prototype")], 0.5, atol=0.05)
    drag(explorer, step=30, classes=1)
    (mesh,) = explorer.drawn("prototype")
    assert_allclose(np.reshape(mesh.get_array(), (8, 8)), AVERAGE)


def test_gains_counts_the_splits_that_rose():
    picture = latent.gains([1], {"made up": [[(0.5, 0.6), (0.7, 0.7), (0.8, 0.6)]]})
    assert picture.figure.axes[0].texts[0].get_text() == "helped in\n1 of 3"
