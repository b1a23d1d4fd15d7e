"""An explorer in a served deck, with Python in the browser: its keys, its room, and two windows."""

import nbformat
import pytest
from nbformat import v4

from emlib._course import cli
from tests.browser.hands import node
from tests.browser.served import served

COINS, MIXTURE = (f".slides .emlib-explorer >> {n}" for n in (0, 1))
CELLS = [
    v4.new_markdown_cell("# A talk"),
    v4.new_code_cell("from emlib.views import coins, mixtures"),
    v4.new_markdown_cell("## Two coins"),
    v4.new_code_cell("coins.explorer()"),
    v4.new_markdown_cell("## A mixture"),
    v4.new_code_cell("mixtures.explorer()"),
]
READY = "window.Reveal?.isReady()"


@pytest.fixture(scope="module")
def deck(tmp_path_factory):
    folder = tmp_path_factory.mktemp("talk")
    nbformat.write(v4.new_notebook(cells=CELLS), path := folder / "talk.ipynb")
    assert cli.main(["build", "slides", str(path), "-o", str(folder / "deck")]) == 0
    with served(folder / "deck") as address:
        yield f"{address}talk.html"


def open_at(hand, deck, explorer, position=""):
    """By a link, which must turn to the explorer's slide."""
    hand.open(f"{deck}#emlib=1&explorer={explorer[-1]}{position}")
    hand.until(f"{READY} && Reveal.getCurrentSlide().contains({node(explorer)})")


def shows(hand, words):
    hand.until(f"{node(f'{COINS} >> .emlib-caption')}?.textContent.includes({words!r})")


def test_two_windows_agree_after_a_link_a_drag_and_a_reload_of_either(hand, deck):
    open_at(hand, deck, COINS, "&step=0&.a=0.123")
    with hand.popup(lambda: hand.keys("s")) as desk:
        shows(desk, "Iteration 0: bias of A 0.123")
        desk.js("addEventListener('message', ({data}) => window.echoed ||= !!data.move)")
        desk.drag(f"{COINS} >> .emlib-handle", 60, 0)
        start = float(desk.value(f"{COINS} >> [aria-label='Start of A, typed']"))
        assert start > 0.2
        for window in desk, hand:
            shows(window, words := f"Iteration 0: bias of A {start:.3f}")
        hand.js("Reveal.togglePause(true)")  # Messages keep their order, so any echo is in.
        desk.until("Reveal.isPaused()")
        assert not desk.js("window.echoed")
        hand.js("Reveal.togglePause(false)")

        hand.reload()
        shows(hand, words)
        hand.click(f"{COINS} >> 'Swapped'")
        hand.click(f"{COINS} >> .emlib-steps [type=range]", 0.999, 0.5)
        shows(desk, words := "bias of A 0.520")
        desk.reload()
        shows(desk, words)
        assert desk.js("Reveal.getIndices().h") == hand.js("Reveal.getIndices().h") > 0


def test_after_a_click_on_a_slider_the_arrows_move_it_and_escape_shows_every_slide(hand, deck):
    open_at(hand, deck, COINS)
    hand.click(slider := f"{COINS} >> .emlib-steps [type=range]")
    step, slide = int(hand.value(slider)), hand.js("Reveal.getIndices().h")
    hand.keys("ArrowRight")
    assert (int(hand.value(slider)), hand.js("Reveal.getIndices().h")) == (step + 1, slide)
    hand.keys("Escape")
    assert hand.js("!!document.querySelector('dialog.all[open]')")


def test_the_picture_makes_room_for_the_sliders_and_takes_it_back(hand, deck):
    open_at(hand, deck, MIXTURE)
    picture, sliders = f"{MIXTURE} >> .emlib-picture", f"{MIXTURE} >> 'Sliders'"
    width, bottom = f"{node(picture)}.offsetWidth", "getBoundingClientRect().bottom"
    fits = f"{node(MIXTURE)}.{bottom} <= {node(MIXTURE)}.closest('.body').{bottom} + 2"
    full = hand.js(width)
    hand.click(sliders)
    hand.until(f"{fits} && {width} < {full}")
    assert hand.js(width) > 600
    hand.click(sliders)
    hand.until(f"{fits} && {width} === {full}")
