import pytest

import emlib
from emlib._course.cli import main
from tests.notebooks.course import EVERY_NOTEBOOK, FOLDER


@pytest.mark.parametrize(("flag", "text"), [("--help", "build"), ("--version", emlib.__version__)])
def test_help_and_version(flag, text, capsys):
    with pytest.raises(SystemExit) as stopped:
        main([flag])
    assert stopped.value.code == 0
    assert text in capsys.readouterr().out


def test_lab_copies_every_notebook(tmp_path):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    copied = {path.relative_to(tmp_path) for path in tmp_path.rglob("*.ipynb")}
    assert copied == {path.relative_to(FOLDER) for path in EVERY_NOTEBOOK}


def test_an_error_is_one_line(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["lab", str(tmp_path / "file")]) == 1
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_an_option_of_another_kind_of_build_is_refused(tmp_path, capsys):
    assert main(["build", "site", "--students", "class.csv", "-o", str(tmp_path)]) == 1
    assert "--students is only for `emlib build homework`" in capsys.readouterr().err
