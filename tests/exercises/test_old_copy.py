"""A student's old copy asks an exercise that is gone. They do what the error says, in a kernel."""

import shutil
import subprocess

import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from emlib._course.refresh import execute
from tests.notebooks.course import FOLDER

CHAPTER = FOLDER / "12-trusting-a-fit.ipynb"


def run(code, folder):
    execute(new_notebook(cells=[new_code_cell(code)]), folder)


def follow_the_advice(folder):
    (theirs := folder / CHAPTER.name).write_text("my answers")
    with pytest.raises(CellExecutionError, match="no exercise") as caught:
        run("from emlib.exercises import check\ncheck('trust.louis', 1)", folder)
    run(caught.value.evalue.splitlines()[2], folder)
    assert theirs.read_text() == "my answers"
    (current,) = (folder / "current-course").rglob(CHAPTER.name)
    assert current.read_bytes() == CHAPTER.read_bytes()


def test_in_a_folder_of_their_own(tmp_path):
    follow_the_advice(tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_among_the_notebooks_of_a_clone(tmp_path, monkeypatch):
    shutil.copytree(FOLDER.parent / "emlib", tmp_path / "emlib")
    (folder := tmp_path / "notebooks").mkdir()
    shutil.copy(CHAPTER, folder)
    for command in (
        "init",
        "add notebooks",
        "-c user.name=A -c user.email=a@example.org commit -m A",
    ):
        subprocess.run(["git", *command.split()], cwd=tmp_path, check=True)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    follow_the_advice(folder)
