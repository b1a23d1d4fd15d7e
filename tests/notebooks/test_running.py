"""What nbval cannot see: the explorers when they move, and the worked solutions."""

import ast
import contextlib
import subprocess
import sys

import cloudpickle
import pytest
from matplotlib import pyplot

from emlib.exercises import Verdict, check
from emlib.views import Explorer
from tests.notebooks import numpy_alone
from tests.notebooks.course import (
    CHAPTERS,
    FOLDER,
    NOTEBOOKS,
    PROJECTS,
    cells,
    exercises,
    run_cell,
    solution_code,
)
from tests.views.driving import move_everything


@pytest.fixture(scope="module", params=NOTEBOOKS, ids=lambda path: path.stem)
def chapter(request, tmp_path_factory):
    """The notebook's path, its variables after Run All, and what its cells showed."""
    namespace = {"__name__": "__main__"}
    with contextlib.chdir(tmp_path_factory.mktemp("chapter")):
        shown = [run_cell(cell.source, namespace) for cell in cells(request.param, "code")]
        yield request.param, namespace, shown


@pytest.fixture
def explorers(chapter):
    path, _, shown = chapter
    found = [each for each in shown if isinstance(each, Explorer)]
    assert found or path not in CHAPTERS
    return found


def test_every_control_of_every_explorer_draws(explorers):
    for explorer in explorers:
        move_everything(explorer)
        assert not explorer.state.drawing.why_pictures


def test_the_moving_parts_run_with_numpy_alone(explorers, tmp_path):
    (path := tmp_path / "explorers").write_bytes(cloudpickle.dumps(explorers))
    command = [sys.executable, "-m", numpy_alone.__name__, path]
    done = subprocess.run(command, cwd=FOLDER.parent, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines() == [numpy_alone.runs(each) for each in explorers]


def test_starters_are_not_attempted_and_solutions_are_right(chapter):
    path, namespace, _ = chapter
    assert len(exercises(path)) >= 4 or path.stem in ("00-start-here", "glossary")
    variables = dict(namespace)
    for starter, solution in exercises(path):
        assert ("stage" in starter.metadata.tags) == (path in PROJECTS)
        if path not in PROJECTS:  # Only a stage may build on the answers before it.
            variables = dict(namespace)
        verdict = run_cell(starter.source, variables)
        assert isinstance(verdict, Verdict)
        assert verdict.status == "not attempted", starter.source
        run_cell(solution_code(solution), variables)
        verdict = run_cell(ast.unparse(ast.parse(starter.source).body[-1]), variables)
        assert verdict.status == "right", f"{starter.source}\n{verdict}"


@pytest.mark.parametrize("path", PROJECTS, ids=lambda path: path.stem)
def test_a_projects_whole_solution_stands_alone_passes_every_stage_and_plots(path, monkeypatch):
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: None)
    whole, variables = solution_code(cells(path, tag="solution")[-1]), {"check": check}
    run_cell(whole, variables)
    drawn = [ax for number in pyplot.get_fignums() for ax in pyplot.figure(number).axes]
    pyplot.close("all")
    assert any(ax.has_data() and ax.get_xlabel() for ax in drawn)
    assert exercises(path)
    for starter, _ in exercises(path):
        verdict = run_cell(ast.unparse(ast.parse(starter.source).body[-1]), variables)
        assert verdict.status == "right", f"{starter.source}\n{verdict}"
