"""The player under a real pointer and keyboard, in two browsers, with Python behind a socket.

Nothing here is timed. To play a slow kernel, a test holds it until the hand has finished.
"""

import io
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from emlib._course.publish.live import script
from emlib.views import (
    Choice,
    Explorer,
    Handle,
    Pixels,
    Points,
    Slider,
    coins,
    dice,
    entropy,
    motifs,
)
from emlib.views._kit import answers
from emlib.views._kit.scripts import PLAYER, joined
from tests.browser import hands

PAGE = """<!doctype html><meta charset="utf-8"><style>{css}</style><body><script type="module">
{js}
const ask = async body => (await fetch('/', {{method: 'POST', body: JSON.stringify(body)}})).json();
const [explorer, position] = await (await fetch('/data')).json();
window.player = mount(document.body, explorer, position, {{ask, whyLate: () => 'Held up.'}});
</script>"""
STORED = """<!doctype html><meta charset="utf-8">
<div class="emlib-stored"><script type="application/json">{data}</script></div>
<script type="module">{js}</script>"""
NOTE, ENLARGE = ".emlib-note", ".emlib-steps >> 'Enlarge'"
ROOT = "document.querySelector('.emlib-explorer')"
PLAY, HANDLE, SCRUBBER = ".emlib-play", ".emlib-handle", ".emlib-steps [type=range]"


class Kernel(BaseHTTPRequestHandler):
    def reply(self, text):
        self.send_response(200)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.end_headers()
        self.wfile.write(text.encode())

    def do_GET(self):
        explorer = self.server.explorer
        if self.path == "/data":
            state = explorer.state
            seconds = 0 if state.drawing.why_pictures else np.inf  # As the widget does.
            self.reply(
                answers.as_json([answers.description(state), answers.position(state, seconds)])
            )
        elif self.path.startswith("/stored"):  # As on the site, with the presets and no Python.
            presets = explorer.presets.values()
            data = {
                "explorer": answers.description(explorer.state),
                "position": answers.position(explorer.state),
                "stored": [answers.whole_run(explorer.state, v) | {"values": v} for v in presets],
            }
            self.reply(STORED.format(data=answers.as_json(data), js=script()))
        else:
            js, css = joined(PLAYER / "mount.js"), (PLAYER / "player.css").read_text("utf-8")
            self.reply(PAGE.format(js=js, css=css))

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.free.wait()
        self.reply(answers.as_json(answers.answer(self.server.explorer.state, request)))

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def kernel():
    with ThreadingHTTPServer(("127.0.0.1", 0), Kernel) as server:
        server.free = threading.Event()
        server.free.set()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def show(hand, kernel):
    def show(explorer):
        kernel.explorer = explorer
        hand.open(f"http://127.0.0.1:{kernel.server_port}/")
        hand.until(ROOT)
        return explorer

    return show


@contextmanager
def held(kernel):
    kernel.free.clear()
    try:
        yield
    finally:
        kernel.free.set()


def caption(hand):
    hand.until(f"{ROOT}.getAttribute('aria-busy') === 'false'")
    return hand.text(".emlib-caption")


def pixel(hand, explorer, x, y, axes=0):
    place, (width, height) = (
        explorer.state.drawing.layout.places[axes],
        explorer.state.drawing.layout.size,
    )
    return hand.at(".emlib-picture", float(place.x(x)) / width, float(place.y(y)) / height)


def pull(hand, selector, to):
    hand.move(*hand.at(selector))
    hand.down()
    hand.move(*to)
    hand.up()


def walker(fits=None, pictures=False):
    """A dot that walks right, one unit a step, from where it is put."""

    def fit(x, y, name, points):
        (fits if fits is not None else []).append(x)
        if y == 0:
            raise ValueError("<b>Too low</b>")
        return x, y, name, points

    def draw(ax, result, step):
        x, y, name, points = result
        ax.plot(x + step, y, "o", gid="dot")
        ax.plot(x + step, 1, "s", gid="shadow")
        ax.text(1, 9, name)
        if pictures:
            ax.set_title(step)
        return f"{x} {y} {name} {len(points)} at {step}"

    limits = {"xlim": (0, 20), "ylim": (0, 10)}
    return Explorer(
        "A walk.",
        controls=[
            Slider("x", "X", 0, 20, 1),
            Slider("y", "Y", 0, 10, 0.1),
            Choice("name", "Name", ["plain", "<img src=x>"]),
            Points("points", "Points", axes=1),
        ],
        presets={"Near": {"x": 2, "y": 5, "name": "plain", "points": []}, "Far": {"x": 7}},
        fit=fit,
        stage=lambda figure: figure.subplots(1, 2, subplot_kw=limits)[0],
        draw=draw,
        steps=range(6),
        opening_step=0,
        handles=[Handle("Start", "x", "y")],
        e_marks=["shadow"],
    )


def test_a_handle_follows_the_hand_while_the_kernel_is_busy_and_stays_where_it_is_let_go(
    hand, kernel, show
):
    explorer = show(walker(fits := []))
    with held(kernel):
        hand.move(*hand.at(HANDLE))
        hand.down()
        for x in range(4, 16):
            hand.move(*(there := pixel(hand, explorer, x, 7)))
            assert hand.at(HANDLE) == pytest.approx(there, abs=1.5)
        hand.up()
        assert hand.js("document.querySelector('[aria-label=X]').value") == "15"
    assert caption(hand) == "15 7.0 plain 0 at 0"
    assert fits == [2, 4, 15]  # The one that the kernel was busy with, and the last.
    assert hand.at("[data-key=dot]") == pytest.approx(there, abs=1.5)
    assert hand.at(HANDLE) == pytest.approx(there, abs=1.5)


def test_the_sliders_follow_a_held_handle_though_no_picture_comes(hand, kernel, show):
    explorer = show(walker())
    box = "document.querySelector('[aria-label=\"X, typed\"]').value"
    with held(kernel):
        hand.move(*hand.at(HANDLE))
        hand.down()
        for x in 9, 12:
            hand.move(*pixel(hand, explorer, x, 7))
            hand.until(f"{box} === '{x}'")
        hand.up()
    assert caption(hand) == "12 7.0 plain 0 at 0"


def test_the_first_move_of_a_frame_is_taken_at_once_and_the_others_wait(hand, show):
    explorer = show(walker())

    def x_after(kind, x):
        across, down = pixel(hand, explorer, x, 5)
        event = f"new PointerEvent({kind!r}, {{clientX: {across}, clientY: {down}}})"
        hand.js(f"document.querySelector({HANDLE!r}).dispatchEvent({event})")
        return hand.js("window.player.position().values.x")

    hand.move(*hand.at(HANDLE))
    assert x_after("pointerrawupdate", 4) == 2  # It is not held yet.
    hand.down()
    moves = ["pointerrawupdate", "pointerrawupdate", "pointermove", "pointerrawupdate"]
    seen = [x_after(kind, x) for x, kind in enumerate(moves, 5)]
    hand.up()
    assert seen == [5, 5, 7, 8]


def test_cells_clips_and_transparency_look_as_they_do_in_matplotlib(browser, kernel):
    depths = np.array([[0, 1, 1, 0.5], [0.5, 0.5, 0.5, 0.5], [0.5, 0, 0.2, 0.2]])

    def draw(axes, _, step):
        axes[0].pcolormesh(range(5), range(4), depths, cmap="emlib.bound", vmin=0, vmax=1)
        axes[0].fill([3, 9, 9, 3], [0, 0, 1, 1], color="#0072B2", alpha=0.4)  # Clipped at 4.
        if step:
            axes[1].fill([0, 2, 2, 0], [1, 1, 2, 2], color="#CC3311", alpha=0.5)
        else:
            axes[1].text(3, 2.8, "Gone in the next step")

    limits = {"xlim": (0, 4), "ylim": (0, 3)}
    kernel.explorer = explorer = Explorer(
        "Cells.",
        controls=[Slider("x", "X", 0, 1, 1)],
        presets={"Only": {"x": 0}},
        fit=lambda x: x,
        stage=lambda figure: figure.subplots(1, 2, subplot_kw=limits),
        draw=draw,
        steps=range(2),
        opening_step=0,
    )
    with browser.new_page() as page:
        page.goto(f"http://127.0.0.1:{kernel.server_port}/")
        page.get_by_text("Gone in the next step").wait_for()
        page.click("[aria-label='Step on']")
        assert not page.locator(".emlib-picture text").count()
        ours = Image.open(io.BytesIO(page.locator(".emlib-picture").screenshot()))
    explorer.show(step=1)
    layout = explorer.state.drawing.layout
    assert not explorer.state.drawing.why_pictures
    middles = [
        (float(place.x(column + 0.5)), float(place.y(row + 0.5)))
        for place in layout.places
        for row, column in np.ndindex(depths.shape)
    ]
    pictures = [each.convert("RGB").resize(layout.size) for each in (ours, explorer.image())]
    played, still = ([each.getpixel(at) for at in middles] for each in pictures)
    assert len(set(still)) == 6  # White, three tints, and the two that show through.
    np.testing.assert_allclose(played, still, atol=3)


def test_a_late_answer_is_never_drawn_over_a_newer_position(hand, kernel, show):
    explorer = show(walker())
    explorer.show({"x": 11})
    newer = answers.as_json(answers.position(explorer.state))
    with held(kernel):
        hand.click(".emlib-presets button:last-child")
        hand.js(f"window.player.go({newer})")
    hand.js("void fetch('/data').then(() => setTimeout(() => window.over = true, 300))")
    hand.until("window.over")
    assert (explorer.values["x"], caption(hand)) == (7, "11 5.0 plain 0 at 0")


def test_stepping_jumping_and_playing_need_no_kernel(hand, kernel, show):
    show(walker())
    with held(kernel):
        hand.click("[aria-label='Step on']")
        assert hand.text(".emlib-caption").endswith("at 1")
        hand.click(SCRUBBER, 0.8, 0.5)
        assert hand.text(".emlib-caption").endswith("at 4")
        hand.click(PLAY)
        hand.until(f"{ROOT}.innerText.includes('at 5') && !{ROOT}.innerText.includes('Pause')")


def test_play_moves_smoothly_first_the_m_step_and_then_the_e_step(hand, show):
    explorer = show(walker())
    hand.click(SCRUBBER, 0.8, 0.5)
    hand.js(
        """void (window.film = [], function look() {
            const x = key => document.querySelector(`[data-key=${key}]`).getBoundingClientRect();
            const middle = key => x(key).x + x(key).width / 2;
            const beat = document.querySelector('.emlib-beat').textContent;
            window.film.push([beat, middle('dot'), middle('shadow')]);
            requestAnimationFrame(look);
        }())"""
    )
    hand.click(PLAY)
    hand.until("window.film.some(([beat]) => beat) && !window.film.at(-1)[0]")
    film, (before, _), (after, _) = (
        hand.js("window.film"),
        *(pixel(hand, explorer, x, 5) for x in (6, 7)),
    )
    m, e = (np.array([xs for beat, *xs in film if beat == name]) for name in ("M step", "E step"))
    assert m[:, 1] == pytest.approx(before, abs=0.5) and e[:, 0] == pytest.approx(after, abs=0.5)
    for moving in m[:, 0], e[:, 1]:
        assert (np.diff(moving) > -0.01).all()
        assert ((before + 0.5 < moving) & (moving < after - 0.5)).any()


@pytest.mark.parametrize("button", ["[aria-label='Step back']", ".emlib-steps > :last-child", PLAY])
def test_step_back_reset_and_pause_stop_play(hand, show, button):
    show(walker())
    hand.click(PLAY)
    hand.until(f"/at [2-5]/.test({ROOT}.innerText)")
    # From inside the page, so that a busy machine cannot make the press too late.
    hand.js(
        f"""void (play => {{
            if (play.textContent === 'Play') play.click();
            document.querySelector({button!r}).click();
            setTimeout(() => window.over = true, 1200);
        }})(document.querySelector({PLAY!r}))"""
    )
    stopped = caption(hand)
    hand.until("window.over")
    assert (caption(hand), hand.text(PLAY)) == (stopped, "Play")


def test_a_typed_start_is_taken_or_the_reader_is_told_why_not(hand, show):
    show(walker())
    taken = {"0,7": 0.7, "2.25": 2.25, "1/3": 1 / 3, "60%": 0.6, "33,3 %": 0.333, "7 / 2": 3.5}
    for text, y in (taken | dict.fromkeys(["99", "a", "1,2,3", "1/0", "1/2/3", "%"], 10)).items():
        hand.type(box := "[aria-label='Y, typed']", text)
        shown = [float(caption(hand).split()[1]), float(hand.value(box))]
        assert shown == pytest.approx([y, y], rel=1e-13)
        why = f"Y takes a number from 0 to 10, not “{text}”."
        assert hand.text(NOTE) == ("" if text in taken else why)
    hand.type("[aria-label='X, typed']", "1/3")
    assert hand.text(NOTE) == "X takes a whole number from 0 to 20, not “1/3”."
    hand.type("[aria-label='Iteration, typed']", "end")
    assert hand.text(NOTE) == "Iteration “end” is not in this run."
    hand.click("[aria-label='Step on']")
    assert not hand.text(NOTE)


def test_the_page_hears_shift_and_enter_but_no_arrow_that_moves_a_control(hand, show):
    show(walker())
    hand.js("(window.heard = [], addEventListener('keydown', ({key}) => heard.push(key)))")
    hand.js(f"{hands.node('[aria-label=X]')}.focus()")
    hand.keys("Shift+ArrowUp", "Shift+Enter")
    assert caption(hand).startswith("3 ")
    assert [key for key in hand.js("heard") if key != "Shift"] == ["Enter"]


def test_a_picture_that_stays_behind_its_controls_fades_and_says_why(hand, kernel, show):
    show(walker())
    opacity = f"getComputedStyle({hands.node('.emlib-picture svg')}).opacity"
    with held(kernel):
        hand.type("[aria-label='X, typed']", "9")
        hand.until(f"{hands.node(NOTE)}.textContent === 'Held up.'")
        assert float(hand.js(opacity)) < 0.5
    assert (caption(hand), hand.text(NOTE), hand.js(opacity)) == ("9 5.0 plain 0 at 0", "", "1")


def test_with_the_kernel_gone_the_controls_go_only_where_there_is_a_picture(hand, kernel, show):
    moved = threading.Event()
    fits = SimpleNamespace(append=lambda x: x == 12 and moved.set())
    explorer = show(walker(fits, pictures=True))
    hand.type(x := "[aria-label='X, typed']", "9")
    caption(hand)
    hand.click("[aria-label='Step on']")
    assert caption(hand) == "9 5.0 plain 0 at 1"
    with held(kernel):
        hand.type(x, "12")
        hand.js("window.player.connect(false)")
        assert (hand.value(x), caption(hand)) == ("9", "9 5.0 plain 0 at 1")
        hand.click(".emlib-steps >> 'Reset'")
        assert (hand.value(x), caption(hand)) == ("2", "2 5.0 plain 0 at 0")
        hand.click(SCRUBBER, 0.8, 0.5)  # Of that run, only the first picture was ever sent.
        assert (hand.value(SCRUBBER), caption(hand)) == ("0", "2 5.0 plain 0 at 0")
    assert moved.wait(120)  # The kernel was only cut off, and hears the last question late.
    hand.js("window.player.connect(true)")
    assert caption(hand) == explorer.caption == "2 5.0 plain 0 at 0"


def test_on_a_phone_a_wide_panel_can_be_enlarged_and_still_dragged(hand, show):
    explorer = show(motifs.explorer())
    assert hand.js(f"{hands.node(ENLARGE)}.hidden")
    hand.js("document.body.style.width = '358px'")
    hand.until(f"!{hands.node(ENLARGE)}.hidden")
    hand.click(ENLARGE)
    assert hand.box(".emlib-picture")["width"] >= 820
    assert hand.js("document.body.scrollWidth") == 358
    assert 0 < hand.at(HANDLE)[0] < 358
    pull(hand, HANDLE, pixel(hand, explorer, 33, 0, axes=3))
    assert "from place 30 of" in caption(hand)


def test_the_keyboard_reaches_and_works_everything(hand, show):
    show(walker())
    hand.click(".emlib-presets button")
    for keys, said in [
        ("Tab Enter", "7 5.0 plain 0 at 0"),
        ("Tab ArrowRight", "8 5.0 plain 0 at 0"),
        ("Tab Tab Tab Tab ArrowDown", "8 5.0 <img src=x> 0 at 0"),
        ("Tab Tab Tab Enter", "8 5.0 <img src=x> 0 at 1"),
        ("Tab End", "8 5.0 <img src=x> 0 at 5"),
        ("Tab Tab Enter", "2 5.0 plain 0 at 0"),
        ("Tab ArrowUp ArrowLeft", "1 5.1 plain 0 at 0"),
    ]:
        hand.keys(*keys.split())
        assert caption(hand) == said
    assert hand.js("document.activeElement.getAttribute('aria-valuetext')") == "X 1, Y 5.1"


def test_a_readers_words_and_an_explanation_stay_text(hand, show):
    explorer = walker()
    explorer.show({"name": "<img src=x>"})
    show(explorer)
    assert hand.text(".emlib-picture text") == "<img src=x>"
    hand.type("[aria-label='Y, typed']", "0")
    assert caption(hand) == hand.text(".emlib-explanation") == "<b>Too low</b>"
    assert hand.js("document.querySelectorAll('b, [src=x], [data-key=dot]').length") == 0


def test_a_click_adds_a_point_and_another_removes_it(hand, show):
    explorer = show(walker())
    for x, left in (10, [10]), (15, [10, 15]), (10, [15]):
        hand.move(*pixel(hand, explorer, x, 3, axes=1))
        hand.down()
        hand.up()
        caption(hand)
        assert np.array(explorer.values["points"])[:, 0] == pytest.approx(left, abs=0.1)


def sketch(brush=1):
    """A grid of 3 rows and 5 columns, whose caption spells out its value."""
    return Explorer(
        "A sketch.",
        controls=[Pixels("grid", "Grid", 3, 5, brush=brush)],
        presets={"Blank": {"grid": np.zeros((3, 5))}, "Slope": {"grid": np.eye(3, 5)}},
        fit=lambda grid: grid,
        stage=lambda figure: figure.subplots(subplot_kw={"xlim": (0, 5), "ylim": (3, 0)}),
        draw=lambda ax, grid, step: " ".join("".join(map(str, row)) for row in grid),
        steps=[0],
    )


def sweep(hand, explorer, *places):
    hand.move(*pixel(hand, explorer, *places[0]))
    hand.down()
    for place in places[1:]:
        hand.move(*pixel(hand, explorer, *place))
    hand.up()


def test_a_stroke_shows_before_the_kernel_answers_and_skips_no_cell(hand, kernel, show):
    explorer, fresh = show(sketch()), "document.querySelectorAll('[data-ink]').length"
    with held(kernel):
        sweep(hand, explorer, (0.5, 0.5), (4.5, 0.5), (4.5, 3.1))
        assert hand.js(fresh) == 7
    assert (caption(hand), hand.js(fresh)) == ("11111 00001 00001", 0)
    sweep(hand, explorer, (0.5, 0.5), (0.5, 1.5))  # A stroke that begins on ink still draws.
    assert caption(hand) == "11111 10001 00001"
    sweep(hand, explorer, (4.5, 1.5))
    assert caption(hand) == "11111 10000 00001"
    hand.click(".emlib-controls button")
    sweep(hand, explorer, (1.5, 0.5), (3.5, 0.5))
    assert caption(hand) == "10001 10000 00001"
    hand.click(".emlib-controls button:last-child")
    sweep(hand, explorer, (2.5, 1.5))
    assert caption(hand) == "00000 00100 00000"


def test_the_keyboard_draws(hand, show):
    show(sketch())
    hand.js("document.querySelector('.emlib-pad').focus()")
    hand.keys("ArrowUp", "ArrowRight", " ", "ArrowDown", " ", " ", "ArrowDown", " ")
    assert caption(hand) == "01000 00000 01000"
    label = hand.js("document.activeElement.getAttribute('aria-label')")
    assert label == "Grid: row 3, column 2, ink"


def test_a_finger_draws_with_a_wide_brush_and_so_do_shift_and_an_arrow(browser, kernel):
    page = browser.new_page(has_touch=True)
    hand, kernel.explorer = hands.InChromium(page), sketch(brush=1.7)
    hand.open(f"http://127.0.0.1:{kernel.server_port}/")
    hand.until(ROOT)
    touch = page.context.new_cdp_session(page)
    for kind, places in ("Start", [(1.9, 0.5)]), ("Move", [(1.9, 2.5)]), ("End", []):
        fingers = [dict(zip("xy", pixel(hand, kernel.explorer, *p), strict=True)) for p in places]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    assert caption(hand) == "01100 01100 01100"
    hand.keys("Delete", "Shift+ArrowRight", "Shift+ArrowDown")
    assert caption(hand) == "01100 00100 00000"
    page.close()


def test_a_link_carries_a_drawing_and_only_that(hand, kernel):
    kernel.explorer = sketch()
    hand.open(f"http://127.0.0.1:{kernel.server_port}/stored")
    hand.until(ROOT)
    for name in ".emlib-presets button:last-child", "[title^='Copy a link']":
        hand.js(f"document.querySelector({name!r}).click()")
    link = hand.js("document.querySelector('.emlib-link input').value")
    # Format 1, as readers have stored it: in the fragment, and in the query.
    page = f"http://127.0.0.1:{kernel.server_port}/stored"
    old = f"{page}?emlib=1&explorer=0&step=0&.grid=1_0_0_0_0_0_1_0_0_0_0_0_1_0_0"
    assert link == old.replace("?", "#")
    for address in link, old, f"{old}#a-heading":
        hand.open(address)
        assert caption(hand) == "10000 01000 00100"
    hand.open(page)
    hand.go(link)  # This loads nothing.
    hand.until(f"{ROOT}.innerText.includes('10000 01000 00100')")
    hand.open(link[:-1] + "1")
    assert "needs Python" in hand.text(NOTE)
    for wrong in link[:-2], f"{link}_0", *(link[:-1] + cell for cell in ("", "2", "0.5", "<b>")):
        hand.open(wrong)
        assert "does not suit" in hand.text(".emlib-note")
        assert caption(hand) == "00000 00000 00000"


def test_a_link_with_more_points_than_a_server_would_take_opens(hand, kernel):
    kernel.explorer = explorer = walker()
    points = np.random.default_rng(0).uniform(0, 10, (2000, 2))
    explorer.presets["Many"] = explorer.presets["Near"] | {"points": tuple(map(tuple, points))}
    hand.open(f"http://127.0.0.1:{kernel.server_port}/stored")
    for name in "Many", "Link":
        hand.click(f".emlib-explorer >> '{name}'")
    link = hand.value(".emlib-link input")
    assert len(link) > 65_536  # The most that this server reads, and eight times nginx's.
    hand.open(link)
    assert caption(hand) == "2 5.0 plain 2000 at 0"


def test_frames_that_are_pictures_play_in_the_same_player(hand, kernel, show):
    explorer = show(walker(pictures=True))
    pull(hand, HANDLE, pixel(hand, explorer, 9, 2))
    assert caption(hand) == "9 2.0 plain 0 at 0"
    with held(kernel):
        hand.click("[aria-label='Step on']")
        source = hand.js("document.querySelector('.emlib-picture img').src")
    assert source == explorer.state.drawing.frame(explorer.result, 1)["picture"]


def test_any_iteration_can_be_typed_and_six_digits_freeze_at_1584(hand, show):
    show(dice.explorer())
    box = "[aria-label='Iteration, typed']"
    assert hand.js(f"document.querySelector({box!r}).value") == "2295"
    hand.type(box, "1584")
    assert caption(hand).startswith("Iteration 1584: ")
    hand.click(SCRUBBER, 0.999, 0.5)
    hand.click(".emlib-presets button:last-child")
    assert caption(hand).startswith("Iteration 1584 (frozen")


def test_a_point_of_the_simplex_and_a_window_set_their_sliders(hand, show):
    explorer = show(entropy.explorer())
    corners = explorer.handles[0].corners
    pull(hand, HANDLE, pixel(hand, explorer, *np.dot([0.5, 0.2, 0.3], [*corners.values()])))
    caption(hand)
    assert [explorer.values[name] for name in corners] == pytest.approx([0.5, 0.2, 0.3], abs=0.011)
    explorer = show(motifs.explorer())
    pull(hand, HANDLE, pixel(hand, explorer, 13, 0, axes=3))
    assert "from place 10 of" in caption(hand)


def test_a_finger_drags_a_handle(browser, kernel):
    page = browser.new_page(has_touch=True)
    hand, kernel.explorer = hands.InChromium(page), coins.explorer()
    hand.open(f"http://127.0.0.1:{kernel.server_port}/")
    hand.until(ROOT)
    touch = page.context.new_cdp_session(page)
    path = {"Start": [hand.at(HANDLE)], "Move": [pixel(hand, kernel.explorer, 0.2, 0.9)], "End": []}
    for kind, points in path.items():
        fingers = [{"x": x, "y": y} for x, y in points]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    assert "bias of A 0.520, bias of B 0.797" in caption(hand)
    page.close()
