"""course.py, with the installing left out."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat

SCRIPT = Path(__file__).parents[2] / "course.py"


def load(script, **changes):
    course = runpy.run_path(str(script))["main"].__globals__
    course.update(changes)
    return course


def test_build_takes_paths_from_the_current_folder(tmp_path, monkeypatch):
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "a.ipynb")
    (tmp_path / "argparse.py").write_text("raise SystemExit('a file of the lecturer')")
    monkeypatch.chdir(tmp_path)
    course = load(SCRIPT, set_up=lambda extras: None, PYTHON=sys.executable)
    assert course["main"]("build", "handouts", "a.ipynb", "--no-run") == 0
    assert (tmp_path / "em-handouts" / "a.ipynb").exists()


def test_a_clone_under_an_accented_folder_is_found_in_any_locale(tmp_path):
    clone = tmp_path / "José"
    packages = clone / ".venv" / "Lib" / "site-packages"
    packages.mkdir(parents=True)
    (clone / "pyproject.toml").touch()
    (clone / "in_the_clone.py").touch()
    path_file = packages / "_em_course.pth"

    def install(target):  # As hatchling does.
        return path_file.write_text(str(clone), encoding="utf-8")

    load(shutil.copy(SCRIPT, clone), install=install)["set_up"]([])
    path_file.write_text(path_file.read_text(encoding="cp1252"), encoding="utf-8")  # As misread.
    script = "import site, sys; site.addsitedir(sys.argv[1]); import in_the_clone"
    subprocess.run([sys.executable, "-c", script, os.fspath(packages)], check=True)
