"""Every notebook in real JupyterLab. It is one test a notebook, so that each is run only once."""

import pytest

from tests.browser import faults, lab
from tests.notebooks.course import CHAPTERS, FOLDER, NOTEBOOKS


@pytest.mark.parametrize("path", lab.sweep(NOTEBOOKS, "04"), ids=lambda path: path.stem)
def test_a_notebook_runs_reads_cleanly_and_its_explorers_move_and_fit(path, browser, lab_url):
    with lab.opened(browser, lab_url(path.name)) as page:
        assert not faults.in_outputs(page)
        found = faults.in_prose(page, FOLDER / path.name)
        for explorer in lab.explorers(page):
            marks = explorer.query_selector(".emlib-picture svg")
            before = marks.inner_html()
            if handle := explorer.query_selector(".emlib-handle"):
                # Past the widest notch, and not square to the diagonal that one handle slides on.
                lab.drag(page, handle, -40, -40)
                page.mouse.up()
            else:
                explorer.query_selector("[type=range]").press("End")
            lab.settle(page)
            assert marks.inner_html() != before, "a new start did not change the picture"
            presets = explorer.query_selector_all(".emlib-presets button")
            assert presets
            for preset in presets:
                preset.press("Space")
                lab.settle(page)
                found += faults.in_layout(explorer)
        lab.switch_theme(page)
        other_theme = [faults.in_layout(explorer) for explorer in lab.explorers(page)]
        assert other_theme or path not in CHAPTERS, "the notebook shows no explorer"
        assert not sorted(set(found).union(*other_theme))
