import numpy as np
import pytest

from emlib.data import eisner
from emlib.models import HiddenMarkov
from emlib.views import markov
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


def forward(days, params):
    alpha = [params.initial * params.emission[:, days[0] - 1]]
    for eaten in days[1:]:
        alpha.append(alpha[-1] @ params.transition[:, :2] * params.emission[:, eaten - 1])
    return np.array(alpha)


def backward(days, params):
    beta = [params.transition[:, 2]]
    for eaten in days[:0:-1]:
        beta.append(params.transition[:, :2] @ (params.emission[:, eaten - 1] * beta[-1]))
    return np.array(beta[::-1])


@pytest.fixture
def trellis():
    return markov.trellis_explorer(forward, backward)


@pytest.fixture
def explorer():
    return markov.explorer()


def numbers(explorer, gid):
    return [float(text.get_text().split()[-1]) for text in explorer.drawn(gid)]


def hot(explorer):
    return explorer.drawn("hot")[0].get_ydata()


def test_the_trellis_fills_forwards_and_then_backwards(trellis):
    drag(trellis, step="α 2")
    assert numbers(trellis, "α") == [0.1, 0.1, 0.009, 0.063]
    assert not trellis.drawn("β")
    assert "hot: α = 0.1 × 0.07 + 0.1 × 0.56 = 0.063" in trellis.caption
    drag(trellis, step="total")
    assert trellis.caption.endswith("= 0.001458")
    drag(trellis, step="β 2")
    assert numbers(trellis, "β") == [0.057, 0.015, 0.1, 0.1]
    assert "cold: β = 0.56 × 0.1 + 0.01 × 0.1 = 0.057" in trellis.caption


def test_the_finished_trellis_shows_the_models_posteriors(trellis):
    drag(trellis, step="moves", day1=3, day2=1, day3=2)
    model = HiddenMarkov([[3, 1, 2]], 2, stop=True)
    assert_allclose(numbers(trellis, "r"), model.posterior(eisner.START)[0].ravel(), atol=5e-4)
    moves = np.reshape(numbers(trellis, "arrow")[2:-2], (2, 2, 2)).sum(axis=0)
    assert_allclose(moves, model.e_step(eisner.START)[0].transition[:, :2], atol=0.01)


def test_the_trellis_says_what_is_on_its_arrows(trellis):
    drag(trellis, step="α 2")
    assert "transition × emission" in trellis.drawn("key")[0].get_text()
    drag(trellis, step="moves")
    assert "posterior" in trellis.drawn("key")[0].get_text()


def test_the_state_diagram_puts_each_probability_on_its_own_arrow():
    params = (0.3, 0.7), ((0.5, 0.4, 0.1), (0.15, 0.6, 0.25)), eisner.START[2]
    cold, middle, _ = markov.state_diagram(params).figure.axes
    shown = {text.get_gid(): text.get_text() for text in middle.texts}
    arrows = "start to hot", "cold to hot", "hot to cold", "hot to hot", "hot to stop"
    assert [shown[arrow] for arrow in arrows] == ["0.70", "0.40", "0.15", "0.60", "0.25"]
    assert [bar.get_height() for bar in cold.patches] == [0.7, 0.2, 0.1]


def test_the_viterbi_trellis_keeps_one_arrow_into_each_box():
    back = np.array([[0, 0], [1, 1]])
    (ax,) = markov.viterbi_trellis((3, 1), eisner.START, np.ones((2, 2)), back, [1, 0]).figure.axes
    arrows = [text.get_text() for text in ax.texts if text.get_gid() == "arrow"]
    assert arrows == ["0.05", "0.35", "0.07", "0.08", "0.10"]
    heights = [line.get_ydata()[1] for line in ax.lines if line.get_gid() == "path"]
    assert heights == [1, 0, 0.5]


def test_the_posterior_follows_the_iteration(explorer):
    drag(explorer, step=0)
    assert hot(explorer)[10] > 0.5
    assert explorer.drawn("now")[0].get_ydata() == pytest.approx(np.log(9.12756e-19))
    drag(explorer, step=10)
    assert hot(explorer)[10] < 0.01
    assert explorer.drawn("now")[0].get_ydata() == pytest.approx(np.log(4.51357e-16))


def test_the_presets_do_what_the_chapter_says(explorer):
    eisners, top = hot(explorer), explorer.result.log_likelihood[-1]
    for preset in "Swapped", "Almost equal":
        press(explorer, preset)
        assert_allclose(hot(explorer), 1 - eisners, atol=1e-4)
    press(explorer, "Equal")
    assert_allclose(hot(explorer), 0.5)
    press(explorer, "Restless")
    assert explorer.result.log_likelihood[-1] < top - 2
    assert_allclose(explorer.result.params.emission[[0, 1], [2, 1]], 0, atol=1e-3)
    press(explorer, "No cold 3s")
    assert hot(explorer)[20] == pytest.approx(1)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"cold2": 0, "hot2": 0}, "neither state can emit"),
        ({"hot1": 0, "hot2": 0, "hot3": 0}, "emits nothing"),
        ({"cold3": 0, "hot1": 0, "stay": 0.9}, "no path gives the diary"),
    ],
)
def test_an_impossible_start_is_explained(explorer, values, words):
    drag(explorer, **values)
    assert words in explorer.caption
    assert not explorer.drawn("hot")
