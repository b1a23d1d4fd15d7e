"""What happens to an explorer in JupyterLab: a busy kernel, a dead one, and the next morning."""

import json

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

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


def test_the_checks_of_every_notebook_can_fail(page, lab_folder):
    assert faults.in_outputs(page) == ["error output: division by zero"]
    lab.scroll_to(page, PROSE).wait_for_selector("mjx-merror", state="attached")
    found = faults.in_prose(page, lab_folder / "small.ipynb", patience=500)
    kinds = ["raw TeX", *["MathJax error"] * 2, *["broken link"] * 2]
    assert [fault.partition(":")[0] for fault in found] == kinds, found
    good, bad = map(faults.in_layout, lab.explorers(page))
    assert not good
    assert [fault.partition(":")[0] for fault in bad] == ["too tall"]


def test_a_small_screen_a_restarted_kernel_and_the_next_morning(browser, tmp_path):
    (folder := tmp_path / "course").mkdir()
    form = "own.table_form(columns=['bill_length_mm'], components=2)"
    write(path := folder / "day.ipynb", [CELLS[0], "dice.explorer()", form])
    with (
        lab.jupyterlab(folder, tmp_path / "today") as url,
        lab.opened(browser, url(path.name), {"width": 1024, "height": 576}) as page,
    ):
        explorer = next(lab.explorers(page))
        assert not faults.in_layout(explorer)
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
    assert "image/png" in path.read_text("utf-8") and WIDGET_VIEW not in path.read_text("utf-8")

    # And as a server without our extension would have saved it.
    notebook = nbformat.read(path, as_version=4)
    notebook.cells[1].outputs[0].data[WIDGET_VIEW] = {"model_id": "gone", "version_major": 2}
    nbformat.write(notebook, path)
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
