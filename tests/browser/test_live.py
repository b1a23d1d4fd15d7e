"""The built site with Python in the browser, beside the same chapters in this Python."""

import contextlib
import io
import shutil
from urllib.parse import parse_qs, urlparse

import nbformat
import pytest
from nbformat import v4
from playwright.sync_api import expect

from emlib._course import cli
from emlib._course.publish.starter import Starter
from emlib.exercises import Function, Pick, _kit
from emlib.exercises._catalogue import TOPICS, exercises_on
from emlib.views import Explorer
from emlib.views._kit import answers
from tests.browser import lab
from tests.browser.served import page_of, served
from tests.course import own_lecture
from tests.notebooks.course import FOLDER, NOTEBOOKS, cells, run_cell, solution_code
from tests.notebooks.course import exercises as exercises_in

COINS, OWN, ODD = "04-two-coins", "own", "odd"
COINS_EXERCISES = len(exercises_in(FOLDER / f"{COINS}.ipynb"))
#: All that the course's own site may leave to the notebook.
ONLY_IN_THE_NOTEBOOK = "it is a widget", "it needs pandas", "it needs scipy"
ODD_CELLS = [
    "import scipy.special\nfrom emlib.views import Explorer, Slider",
    "Explorer('Odd.', controls=[Slider('a', 'A', 1, 5, 1)], "
    " presets={'One': {'a': 1}, 'Four': {'a': 4}},"
    " fit=lambda a: scipy.special.gamma(a), stage=lambda figure: figure.subplots(), steps=[0],"
    " draw=lambda ax, result, step: f'Gamma is {result}')",
]


def build(kind, source, folder, *options):
    with contextlib.redirect_stdout(io.StringIO()) as said:
        assert cli.main(["build", kind, str(source), "-o", str(folder), *options]) == 0
    return [line for line in said.getvalue().splitlines() if line.startswith("Only in")]


@pytest.fixture(scope="module")
def source(browser, request, tmp_path_factory):
    """The whole course for a sweep, and otherwise one chapter. Then a lecturer's own two."""
    folder = tmp_path_factory.mktemp("source")
    for path in NOTEBOOKS if request.config.getoption("sweep") else [FOLDER / f"{COINS}.ipynb"]:
        shutil.copy(path, folder)
    nbformat.write(own_lecture.notebook(), folder / f"{OWN}.ipynb")
    odd = v4.new_notebook(cells=[*map(v4.new_code_cell, ODD_CELLS)])
    nbformat.write(odd, folder / f"{ODD}.ipynb")
    return folder


@pytest.fixture(scope="module")
def site(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server") / "any-path"
    left_out = build("site", source, folder)
    with served(folder) as address:
        yield address, left_out, folder


@pytest.fixture
def page(browser, site):
    with page_of(browser, site[0]) as page:
        yield page


def caption(explorer):
    expect(explorer).to_have_attribute("aria-busy", "false", timeout=120_000)
    return explorer.locator(".emlib-caption").text_content()


def position(explorer):
    return explorer.evaluate("root => root.moved")


def verdict(exercise):
    found = exercise.locator(".emlib-verdict:not([data-status=''])")
    return found.get_attribute("data-status"), found.text_content()


def submit(exercise, code):
    if not exercise.locator("textarea").count():
        exercise.get_by_role("button", name="Use code").click()
    exercise.locator("textarea").fill(code)
    exercise.get_by_role("button", name="Check").click()
    return verdict(exercise)


def a_slip(exercise, starter):
    """Code for a usual mistake, or failing that for any, and the words that it earns here."""
    if isinstance(exercise, Pick):
        return next(iter(exercise.slips.items()))
    call = "" if isinstance(exercise, Function) else "()"
    code, wrong = "", "-7.0" if call else "lambda *given: -7.0"
    for chapter in TOPICS:
        for name, each in exercises_on(chapter).items():
            if each is exercise and exercise.slips:
                code = f"from emlib.exercises import _{chapter}"
                wrong = f"[*_{chapter}.{name}.slips.values()][0]{call}"
    answer = starter.check.removeprefix(starter.mark).removesuffix(")")
    code += f"\n{answer} = {wrong}"
    return code, run_cell(f"{code}\nexercise.check({answer})", {"exercise": exercise}).message


@pytest.mark.parametrize("name", lab.sweep([*(path.stem for path in NOTEBOOKS), OWN], COINS, OWN))
def test_every_explorer_and_exercise_gives_what_cpython_gives(
    name, page, site, source, monkeypatch, tmp_path
):
    path, names, checked = source / f"{name}.ipynb", {"__name__": "__main__"}, []
    check = _kit.Exercise.check
    monkeypatch.setattr(_kit.Exercise, "check", lambda e, a: checked.append(e) or check(e, a))
    monkeypatch.chdir(tmp_path)
    shown = [run_cell(cell.source, names) for cell in cells(path, "code")]
    page.goto(f"{site[0]}{name}.html")
    page.evaluate("addEventListener('emlib:moved', event => event.target.moved = event.detail)")

    ours = [each for each in shown if isinstance(each, Explorer)]
    for explorer, theirs in zip(page.locator(".emlib-explorer").all(), ours, strict=True):
        if (handle := explorer.locator(".emlib-handle:visible").first).count():
            lab.drag(page, handle, -13, -11)
            page.mouse.up()
        explorer.locator(".emlib-controls [type=range]").first.evaluate(
            "slider => slider.parentNode.hidden = false"
        )
        slider = explorer.locator(".emlib-controls [type=range]").first
        slider.press("ArrowLeft" if slider.evaluate("s => s.value === s.max") else "ArrowRight")
        said, moved = caption(explorer), position(explorer)
        values = answers.received(theirs.state, moved["values"])
        for _ in theirs.presets:  # Several may be neighbours.
            if values not in theirs.presets.values():
                break
            slider.press("ArrowRight")
            said, moved = caption(explorer), position(explorer)
            values = answers.received(theirs.state, moved["values"])
        assert values not in theirs.presets.values()
        theirs.show(values, theirs.state.steps.step(moved["rank"]))
        assert said == theirs.caption

    asked = exercises_in(path)
    hosts = page.locator(".emlib-exercise, .emlib-why:has-text('This exercise')").all()
    once_each = [*{id(each): each for each in checked}.values()]  # A check may call itself.
    kinds = once_each[-len(asked) :] if asked else []
    if name == OWN:
        folded = page.locator("details:not([open])", has_text="The check, and its answer")
        assert folded.count() == 1
    if name in (COINS, OWN):  # Other notebooks may have none, or leave some to the notebook.
        assert ours and page.locator(".emlib-exercise").count() == len(asked) > 0
    for host, (cell, solution), exercise in zip(hosts, asked, kinds, strict=True):
        if "emlib-why" in host.get_attribute("class"):
            continue
        slip, words = a_slip(exercise, starter := Starter.of(cell.source))
        if isinstance(exercise, Pick):
            host.get_by_role("button", name=f"({slip})").click()
            assert verdict(host) == ("wrong", f"Not yet. {words}")
            host.get_by_role("button", name=f"({exercise.right})").click()
            assert verdict(host)[0] == "right"
        else:
            assert submit(host, slip) == ("wrong", f"Not yet. {words}")
            right = submit(host, f"{starter.code}\n{solution_code(solution)}")
            assert right == ("right", f"Right. {exercise.why}")


@pytest.mark.parametrize("_", ["one chapter", pytest.param("all", marks=pytest.mark.sweep)])
def test_what_cannot_run_is_listed_says_so_and_offers_the_notebook(_, page, site):
    odd = [line for line in site[1] if f"{ODD}.ipynb" in line]
    assert odd == [f"Only in the notebook: {ODD}.ipynb, cell 2: it needs scipy."]
    others = [line for line in site[1] if line not in odd]
    assert all(any(why in line for why in ONLY_IN_THE_NOTEBOOK) for line in others), others
    page.goto(f"{site[0]}{ODD}.html")
    page.get_by_role("button", name="Four").click()
    assert caption(page.locator(".emlib-explorer")) == "Gamma is 6.0"
    assert (
        page.locator(".emlib-why:has-text('needs scipy') a")
        .get_attribute("href")
        .endswith(".ipynb")
    )


def test_presets_play_with_no_python_and_a_new_start_shows_that_it_is_loading(page, site):
    held = []
    page.route("**/python/worker-*.js", lambda route: held.append(route))
    page.goto(f"{site[0]}{COINS}.html")
    explorer = page.locator(".emlib-explorer")
    explorer.get_by_role("button", name="Equal", exact=True).click()
    explorer.get_by_role("button", name="Play").click()
    explorer.get_by_role("button", name="Play").wait_for()
    assert "bias of A 0.660" in caption(explorer) and not held
    explorer.get_by_role("slider", name="Start of A").press("Home")
    explorer.locator(".emlib-loading progress").wait_for()
    explorer.get_by_role("button", name="Swapped").click()  # The page is not blocked.
    assert "bias of A 0.520" in caption(explorer)


def test_a_start_that_waits_for_an_exercise_says_so(page, site):
    page.goto(f"{site[0]}{COINS}.html")
    explorer, function = page.locator(".emlib-explorer"), page.locator(".emlib-exercise").nth(3)
    function.locator("textarea").fill("while True: pass")
    function.get_by_role("button", name="Check").click()
    explorer.get_by_label("Start of A, typed").fill("0.123")
    explorer.get_by_role("slider", name="Iteration").press("Home")
    explorer.get_by_text("Waiting for an exercise").wait_for()
    function.get_by_role("button", name="Stop").click()
    assert caption(explorer).startswith("Iteration 0: bias of A 0.123")
    expect(explorer.locator(".emlib-note")).to_be_empty()


def test_a_link_carries_a_position_and_only_that(page, site):
    page.goto(f"{site[0]}{COINS}.html")
    explorer = page.locator(".emlib-explorer")
    explorer.get_by_label("Start of A, typed").fill("0.123")
    explorer.get_by_role("slider", name="Iteration").press("Home")
    explorer.get_by_role("button", name="Link").click()
    link = explorer.get_by_label("Link to this position").input_value()
    assert parse_qs(urlparse(link).fragment)[".a"] == ["0.123"]
    for address in f"{site[0]}{COINS}.html?emlib=1&explorer=0&step=0&.a=0.123", link:
        page.goto(address)
        assert caption(explorer).startswith("Iteration 0: bias of A 0.123, bias of B 0.500")
        expect(explorer).to_be_in_viewport()
    for old, new in (
        ("0.123", "7"),
        ("0.123", "print(1)"),
        (".a", ".__proto__"),
        ("emlib=1", "emlib=2"),
    ):
        page.goto("about:blank")
        page.goto(link.replace(old, new))
        expect(explorer.locator(".emlib-note")).to_contain_text("does not suit")
        assert "bias of A 0.797" in caption(explorer)


def test_on_a_phone_the_panels_stack_and_a_finger_moves_the_start(browser, site):
    phone = {"viewport": {"width": 390, "height": 800}, "has_touch": True}
    with page_of(browser, site[0], **phone) as page:
        page.goto(f"{site[0]}{COINS}.html")
        expect(panes := page.locator(".emlib-pane")).to_have_count(2)
        (handle := page.locator(".emlib-handle")).evaluate(
            "n => n.scrollIntoView({block: 'center', behavior: 'instant'})"
        )
        upper, lower = (each.bounding_box() for each in panes.all())
        assert upper["y"] + upper["height"] <= lower["y"] + 1 and upper["width"] > 300
        box, touch = handle.bounding_box(), page.context.new_cdp_session(page)
        for kind, left in ("Start", [0]), ("Move", [100]), ("End", []):
            fingers = [{"x": box["x"] + 8 - each, "y": box["y"] + 8} for each in left]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
        assert "bias of A 0.520" in caption(page.locator(".emlib-explorer"))


def test_from_a_disk_the_presets_play_and_it_says_why_that_is_all(browser, site):
    with page_of(browser, "file:") as page:
        page.goto((site[2] / f"{COINS}.html").as_uri())
        page.get_by_role("button", name="Swapped").click()
        assert "bias of A 0.520" in caption(page.locator(".emlib-explorer"))
        reasons = page.locator(".emlib-why:has-text('opened from a disk')")
        expect(reasons).to_have_count(1 + COINS_EXERCISES)


@pytest.mark.parametrize("python", [True, False])
def test_slides_take_any_start_or_with_no_python_keep_their_presets(
    python, browser, source, tmp_path
):
    options = [] if python else ["--no-python"]
    build("slides", source / f"{OWN}.ipynb", folder := tmp_path / "slides", *options)
    with served(folder) as address, page_of(browser, address) as page:
        page.goto(f"{address}{OWN}.html")
        page.wait_for_function("Reveal.isReady()")
        explorer = page.locator(".emlib-explorer").first
        explorer.evaluate("node => Reveal.slide(Reveal.getIndices(node.closest('section')).h)")
        explorer.locator(".emlib-steps [type=range]").press("Home")
        before = caption(explorer)
        if python:
            lab.drag(page, explorer.locator(".emlib-handle").first, 40, -40)
            page.mouse.up()
        else:
            expect(explorer).to_contain_text("built without Python")
            explorer.locator(".emlib-presets button").last.click()
        assert before != caption(explorer) and caption(explorer).startswith(before[:9])
