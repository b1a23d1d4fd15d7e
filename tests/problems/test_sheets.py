"""The problem sheets: their form, their solutions, and every number in those."""

import ast
import re

import pytest
from nbformat import v4

from emlib._course.publish import problems, source
from emlib.exercises import Steps, _catalogue
from emlib.exercises._compare import same
from tests.notebooks.course import PROBLEMS, cells, run_cell
from tests.problems.sheets import printed_by_solutions

DECIMAL = r"\d+\.\d+"
every_sheet = pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.stem)


def asked(path):
    starters = "".join(cell.source for cell in cells(path, "code", "exercise"))
    return re.findall(r'check\(\s*"(.+?)"', starters)


def test_the_sheets_ask_every_check_once():
    known = [f"{p}.{name}" for p in _catalogue.PROBLEMS for name in _catalogue.exercises_on(p)]
    assert sorted(name for path in PROBLEMS for name in asked(path)) == sorted(known)


@every_sheet
def test_it_states_its_time_and_needs_and_each_scheme_adds_up(path):
    [sheet] = source.read(path)
    every = sheet.notebook.cells
    assert problems.stated(every[0].source, "Time")
    assert ".ipynb)" in problems.stated(every[0].source, "Needs")
    parts = problems.parts(sheet)
    assert len(parts) == len(cells(path, tag="solution")) > 0
    for part in parts:
        [scheme] = re.findall(r"\*\*Marking\.\*\* (.*)", every[part.solutions[0]].source)
        assert sum(map(int, re.findall(r"(?:^|[;.] )(\d+) for ", scheme))) == part.marks, part
    assert any("**The usual wrong turn**" in cell.source for cell in cells(path, tag="solution"))
    for first in cells(path, tag="hint")[:1]:
        assert "What would make this easy?</summary>" in first.source.partition("\n")[0]


@every_sheet
def test_the_solutions_pass_and_their_numbers_are_computed(path):
    every, variables = cells(path), {}
    given = [c for c in every if "solution" not in c.metadata.get("tags", [])]
    known = re.findall(DECIMAL, " ".join(cell.source for cell in given))
    for cell, printed in printed_by_solutions(path, variables):
        assert "".join(re.findall(r"```text\n(.*?)\n```", cell.source, re.S)) == printed
        known += re.findall(DECIMAL, printed)
        for number in re.findall(DECIMAL, re.sub(r"```.*?```", "", cell.source, flags=re.S)):
            places = len(number.partition(".")[2])
            assert number in {f"{float(each):.{places}f}" for each in known}, cell.id
        starter = every[[each.id for each in every].index(cell.id) - 1]
        if starter.cell_type == "code":
            assert run_cell(starter.source, dict(variables)).status == "not attempted"
            verdict = run_cell(ast.unparse(ast.parse(starter.source).body[-1]), variables)
            assert verdict.status == "right", f"{starter.source}\n{verdict}"
    for steps in map(_catalogue.find, asked(path)):
        if isinstance(steps, Steps):
            assert cells(path, "code", "data")
            assert same(variables["data"], steps.data, 1e-12)


def sheet_of(*texts):
    written = {"tags": ["exercise", "written"]}
    made = [v4.new_markdown_cell(text, metadata={} if text else written) for text in texts]
    return source.Chapter(PROBLEMS[0], v4.new_notebook(cells=made))


def test_parts_are_read_from_their_headings():
    sheet = sheet_of("# A paper", "### 2(a) Show [this] [1 mark]", "", "## (b) More [12 marks]", "")
    found = [(each.label, each.title, each.marks, each.answer) for each in problems.parts(sheet)]
    assert found == [("2(a)", "Show [this]", 1, 2), ("(b)", "More", 12, 4)]
    assert problems.parts(sheet_of("# No parts")) == []


def test_a_part_without_an_answer_or_with_a_used_label_is_refused():
    with pytest.raises(ValueError, match="has 0 cells for the answer"):
        problems.parts(sheet_of("### (a) One [1 mark]"))
    with pytest.raises(ValueError, match=r"repeats the label \(a\)"):
        problems.parts(sheet_of(*["### (a) One [1 mark]", ""] * 2))
