"""The lecture of docs/own-lecture.md does what the page says."""

import nbformat
import pytest

import emlib
from emlib.views import Explorer
from tests.course.own_lecture import notebook
from tests.course.test_publish import build
from tests.notebooks.course import cells, run_cell, solution_code
from tests.views.driving import move_everything


def test_the_model_and_the_explorer_work(capsys):
    names = {"__name__": "__main__"}
    shown = [run_cell(cell.source, names) for cell in notebook().cells if cell.cell_type == "code"]
    # In closed form: 51 months burnt over 6 failures, and that over √6.
    assert "8.50 ± 3.47" in capsys.readouterr().out
    bulbs, life = names["bulbs"], names["Life"]
    assert emlib.check_model(bulbs, life(2.0))
    with pytest.raises(ValueError, match="above 0"):
        emlib.em(bulbs, life(-1.0))
    assert names["one_step"].check(emlib.em(bulbs, life(5.0))[1].mean)
    (explorer,) = (each for each in shown if isinstance(each, Explorer))
    move_everything(explorer)
    assert explorer.handles and not explorer.state.drawing.why_pictures


def test_the_exercise_works_in_its_handout(tmp_path, capsys):
    nbformat.write(lecture := notebook(), tmp_path / "bulbs.ipynb")
    build("handouts", tmp_path / "bulbs.ipynb", "-o", tmp_path / "out", "--no-run")
    assert not capsys.readouterr().err
    handout, names = cells(tmp_path / "out" / "bulbs.ipynb"), {"__name__": "__main__"}
    *_, blank = (run_cell(cell.source, names) for cell in handout if cell.cell_type == "code")
    assert blank.status == "not attempted"
    starter = handout[-1].source
    assert "not failed" in run_cell(starter.replace("...", "5.1"), names).message
    assert run_cell(starter.replace("mean = ...", solution_code(lecture.cells[-1])), names)
    (folded,) = (
        cell for cell in handout if cell.metadata.get("jupyter") == {"source_hidden": True}
    )
    assert "one_step = Value(" in folded.source
