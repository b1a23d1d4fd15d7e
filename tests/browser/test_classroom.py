"""What happens to an explorer in JupyterLab: a busy kernel, a dead one, and the next morning."""

import json
from base64 import b64decode
from io import BytesIO
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image
from playwright.sync_api import expect

from emlib.views import dice
from emlib.views._kit.stills import WAKE, WIDGET_VIEW
from tests.browser import faults, lab

SHOW, COUNT, PROSE, BUSY = 1, 3, 4, 5
CELLS = [
    "import gc, time, pathlib\nfrom emlib.views import coins, dice, own",
    "coins.explorer()",
    "tall = coins.explorer()\ntall.state.drawing.layout.__dict__['size'] = 820, 900\ntall",
    "from ipywidgets.widgets.widget import _instances\n"
    "from emlib.views._kit.scene import Scene\n"
    "gc.collect()\n"
    "print(len(_instances), sum(type(each) is Scene for each in gc.get_objects()))",
    "# Good and bad\n\n$x^2$, `$code$`, [here](#Good-and-bad), [next](00-start-here.ipynb).\n\n"
    "<details><summary>Solution</summary>\n\n"
    "$\\nosuch$, $x^2^3$, \\alpha, [file](gone.ipynb), [heading](#Gone)\n\n</details>",
    "while pathlib.Path('hold').exists():\n    time.sleep(0.01)",
    "1 / 0",
]


def write(path, sources):
    cells = [(new_markdown_cell if text[0] == "#" else new_code_cell)(text) for text in sources]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(new_notebook(cells=cells, metadata=kernel), path)


@pytest.fixture(scope="module")
def page(browser, lab_folder, lab_url):
    write(lab_folder / "small.ipynb", CELLS)
    with lab.opened(browser, lab_url("small.ipynb")) as page:
        yield page


def select(page, index):
    page.evaluate(f"window.jupyterapp.shell.currentWidget.content.activeCellIndex = {index}")


def caption(explorer):
    return explorer.query_selector(".emlib-caption").inner_text()


def pixels_apart(still, image):
    """A still has fewer colours, and a line underneath."""
    picture = np.asarray(still.convert("RGB"), dtype=int)[: image.height]
    return np.count_nonzero(abs(picture - np.asarray(image)) > 64)


def test_a_slider_stays_where_it_was_let_go(page):
    explorer = next(lab.explorers(page))
    slider = explorer.query_selector("[type=range]")
    box = slider.bounding_box()
    for share in 0.9, 0.2, 0.7, 0.35, 0.6, 0.1:
        slider.hover()
        page.mouse.down()
        page.mouse.move(box["x"] + share * box["width"], box["y"], steps=8)
        page.mouse.up()
        let_go = slider.input_value()
        lab.settle(page)
        assert slider.input_value() == let_go
        assert float(let_go) == pytest.approx(share, abs=0.05)
    explorer.query_selector(".emlib-steps [type=range]").press("Home")
    assert f"bias of A {float(let_go):.3f}" in caption(explorer)
    explorer.query_selector("button:text-is('Reset')").click()
    lab.settle(page)


def test_a_run_plays_while_a_cell_keeps_the_kernel_busy(page, lab_folder):
    (lab_folder / "hold").touch()
    try:
        select(page, BUSY)
        page.evaluate("void window.jupyterapp.commands.execute('notebook:run-cell')")
        page.get_by_text("| Busy").wait_for()
        explorer = next(lab.explorers(page))
        scrubber = explorer.query_selector(".emlib-steps [type=range]")
        for key, said in ("Home", "Iteration 0"), ("End", "(converged)"), ("ArrowLeft", ""):
            before = caption(explorer)
            scrubber.press(key)
            assert said in caption(explorer) != before
        explorer.query_selector(".emlib-play").click()
        explorer.wait_for_selector(".emlib-caption:has-text('(converged)')")
    finally:
        (lab_folder / "hold").unlink()


def test_running_a_cell_again_releases_the_explorer_that_it_showed(page):
    def run(index):
        select(page, index)
        lab.command(page, "notebook:run-cell")
        return json.dumps([each.get("text") for each in lab.cell_models(page)[index]["outputs"]])

    widgets_and_scenes = run(COUNT)
    run(SHOW)
    assert run(COUNT) == widgets_and_scenes


def test_a_second_view_opens_where_the_first_stands_and_they_move_together(page):
    first = next(lab.explorers(page))
    first.query_selector("button:text-is('Swapped')").click()
    lab.settle(page)
    select(page, SHOW)
    lab.command(page, "notebook:create-output-view")
    second = page.wait_for_selector(".jp-LinkedOutputView .emlib-explorer")
    lab.settle(page)
    assert "bias of A 0.520" in caption(second) == caption(first)
    second.query_selector("button:text-is('Reset')").click()
    lab.settle(page)
    assert "bias of A 0.797" in caption(first) == caption(second)
    page.evaluate(
        """[...window.jupyterapp.shell.widgets('main')]
            .find(each => each.node.querySelector('.jp-LinkedOutputView')).close()"""
    )


def test_shift_and_up_on_a_slider_stays_in_its_cell(page):
    slider = next(lab.explorers(page)).query_selector("[type=range]")
    slider.click()
    before = float(slider.input_value())
    page.keyboard.press("Shift+ArrowUp")
    lab.settle(page)
    assert float(slider.input_value()) > before
    assert slider.evaluate("node => node === document.activeElement")


def test_the_checks_of_every_notebook_can_fail(page, lab_folder):
    assert faults.in_outputs(page) == ["error output: division by zero"]
    lab.scroll_to(page, PROSE).wait_for_selector("mjx-merror", state="attached")
    found = faults.in_prose(page, lab_folder / "small.ipynb", patience=500)
    kinds = ["raw TeX", *["MathJax error"] * 2, *["broken link"] * 2]
    assert [fault.partition(":")[0] for fault in found] == kinds, found
    good, bad = map(faults.in_layout, lab.explorers(page))
    assert not good
    assert [fault.partition(":")[0] for fault in bad] == ["too tall"]


def test_a_small_screen_a_restarted_kernel_and_the_next_morning(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    like_jupytext = "--ServerApp.jpserver_extensions=tests.browser.like_jupytext=True"
    (folder := tmp_path / "course").mkdir()
    form = "own.table_form(columns=['bill_length_mm'], components=2)"
    write(path := folder / "day.ipynb", [CELLS[0], "dice.explorer()", form])
    with (
        lab.jupyterlab(folder, tmp_path / "today", like_jupytext) as url,
        lab.opened(browser, url(path.name), {"width": 1024, "height": 576}) as page,
    ):
        explorer = next(lab.explorers(page))
        assert not faults.in_layout(explorer)
        opening = caption(explorer)
        explorer.query_selector(".emlib-presets button:nth-child(2)").click()
        explorer.query_selector(".emlib-steps [type=range]").press("Home")
        lab.settle(page)
        lab.command(page, "docmanager:save")
        page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        note = explorer.wait_for_selector(".emlib-note:has-text('Run All')")
        assert note.is_visible() and not explorer.query_selector(".emlib-handle").is_visible()
        explorer.query_selector(".emlib-caption").evaluate(  # Polling could miss an iteration.
            """caption => new MutationObserver(() => {
                window.played ||= caption.textContent.startsWith('Iteration 2:');
            }).observe(caption, {childList: true, characterData: true, subtree: true})"""
        )
        explorer.query_selector(".emlib-play").click()
        page.wait_for_function("window.played")
        explorer.query_selector("button:text-is('Reset')").click()
        assert caption(explorer) == opening
    assert "was replaced" in (tmp_path / "today" / "lab.log").read_text()
    assert "image/png" in path.read_text("utf-8") and WIDGET_VIEW not in path.read_text("utf-8")
    notebook = nbformat.read(path, as_version=4)
    still = Image.open(BytesIO(b64decode(notebook.cells[1].outputs[0].data["image/png"])))
    ours = dice.explorer()
    as_opened = pixels_apart(still, ours.image())
    ours.show([*ours.presets][1], 0)
    assert pixels_apart(still, ours.image()) == 0 < as_opened

    # And as a server without our extension would have saved it, with a cell that is invalid.
    notebook.cells[1].outputs[0].data[WIDGET_VIEW] = {"model_id": "gone", "version_major": 2}
    notebook.cells[0].outputs = [{"output_type": "display_data", "data": {"text/plain": 7}}]
    path.write_text(json.dumps(notebook))
    with (
        lab.jupyterlab(folder, tmp_path / "tomorrow") as url,
        lab.opened(browser, url(path.name), run=False) as page,
    ):
        for index in 1, 2:
            lab.scroll_to(page, index).wait_for_selector(".jp-RenderedImage img")
            assert (
                WAKE in lab.cell_models(page)[index]["outputs"][0]["metadata"]["image/png"]["alt"]
            )
        expect(page.get_by_text("model not found")).to_have_count(0)
