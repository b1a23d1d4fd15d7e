"""A lecturer's own problem, wholly in its notebook, on the site and as a handout."""

import re

import nbformat
import pytest
from nbformat import v4

from emlib._course.cli import main
from tests.notebooks.course import run_cell

CHECK = """\
import numpy as np
from emlib.exercises import Steps, check
steps = Steps(
    data=data,
    draw=lambda rng: rng.uniform(50, 99),
    starts=[1, 40],
    log_likelihood=lambda hours, mean: -6 * np.log(mean) - hours / mean,
    solve=(lambda hours, mean: hours + 4 * mean, lambda hours, total: total / 10),
    why="Yes.",
    hint="No.",
)"""
ANSWER = "check(steps, (lambda x, mean: ..., lambda x, more: (x + more) / 10))"


def tagged(cell, *tags):
    cell.metadata.tags = list(tags)
    return cell


@pytest.fixture
def course(tmp_path):
    text, code = v4.new_markdown_cell, v4.new_code_cell
    notebooks = {
        "lamps": [text("# A chapter\n\nTry [this](problems/lamps.ipynb).")],
        "problems/private": [text("# Next week's exam")],
        "problems/lamps": [
            text("# Lamps\n\n**Time:** 9 minutes. **Needs:** [one](../lamps.ipynb)."),
            tagged(code("data = 90.0"), "data"),
            code(CHECK),
            text("### (a) Derive [3 marks]"),
            tagged(text("Write here."), "exercise", "written"),
            tagged(text("Memoryless."), "solution"),
            text("### (b) Code [4 marks]"),
            tagged(code(ANSWER), "exercise"),
        ],
    }
    (tmp_path / "course" / "problems").mkdir(parents=True)
    for name, cells in notebooks.items():
        nbformat.write(v4.new_notebook(cells=cells), tmp_path / "course" / f"{name}.ipynb")
    return tmp_path / "course"


def test_the_handout_has_a_folded_check_that_works_and_no_solution(course, tmp_path):
    main(["build", "handouts", str(course), "--no-run", "-o", str(tmp_path / "out")])
    [path] = (tmp_path / "out" / "problems").iterdir()
    assert "Memoryless" not in path.read_text()
    code = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert code[1].metadata.jupyter.source_hidden
    variables = {}
    assert [run_cell(cell.source.replace("...", "4 * mean"), variables) for cell in code][-1]


def test_the_site_has_an_index_and_links_both_ways(course, tmp_path, capsys):
    main(["build", "site", str(course), "--no-run", "-o", str(tmp_path / "out")])
    assert "WARNING" not in capsys.readouterr().err
    pages = {
        path.stem: path.read_text(encoding="utf-8").partition("<article")[2].split("</article>")[0]
        for path in (tmp_path / "out").glob("*.html")
    }
    assert "problems-private" not in pages
    assert 'href="problems.html"' in pages["index"]
    assert 'href="problems-lamps.html"' in pages["lamps"]
    assert 'href="lamps.html"' in pages["problems-lamps"]
    assert "Write here" not in pages["problems-lamps"]
    row = re.sub(r"<.*?>", "", pages["problems"].partition("<tbody>")[2]).split()
    assert row == ["Lamps", "9", "minutes", "7", "one"]
