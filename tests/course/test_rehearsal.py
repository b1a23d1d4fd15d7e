"""A handout is run, in a folder of its own, before the build calls it done."""

import py_compile

import pytest
from nbformat.v4 import new_code_cell as code

from tests.course import own_lecture
from tests.course.test_handouts import EXERCISE, SOLUTION
from tests.course.test_publish import build, contents, write
from tests.notebooks.course import FOLDER

FOUR = "from emlib.exercises import Value\nfour = Value(lambda: 4, why='Four.', hint='Count.')"


def handouts(tmp_path, *cells):
    build("handouts", write(tmp_path / "mine" / "a.ipynb", *cells).parent, "-o", tmp_path / "out")
    return {name for name in contents(tmp_path / "out") if not name.startswith(".")}


def test_it_takes_the_files_that_it_reads_however_it_names_them_and_no_others(tmp_path):
    wanted = {
        "data/a.csv": "1",
        "weeks/1.csv": "1",
        "script.py": "import helper",
        "helper.py": "import deeper\ndef later():\n    import lazy",
        "deeper.py": "",
        "lazy.py": "",
        "package/__init__.py": "from . import part",
        "package/part.py": "",
    }
    secret = dict.fromkeys(["data/key.csv", "package/solutions.py", "results.csv"], "42")
    for name, text in (wanted | secret).items():
        (path := tmp_path / "mine" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    py_compile.compile(tmp_path / "mine" / "package" / "part.py")
    assert handouts(
        tmp_path,
        code("from pathlib import Path\n(Path('data') / 'a.csv').read_text()"),
        code("[path.read_text() for path in Path('weeks').glob('*')]"),
        code("%run script.py"),
        code("import package"),
        code("mine = Path('results').with_suffix('.csv')\nmine.write_text('')\nmine.read_text()"),
        code("(Path('data') / 'key.csv').read_text()", **SOLUTION),
    ) == {"a.ipynb", *wanted}


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ([code("x = ...\nopen('../a.csv')", **EXERCISE)], r"cell 1 fails .*\.\./a\.csv"),
        ([code("x = 1", **SOLUTION), code("x + 1")], "cell 2 fails .*NameError.*tagged solution"),
        ([code(FOUR), code("x = ...\nx = 4\nfour.check(x)", **EXERCISE)], "cell 2 holds an answer"),
        ([code(FOUR), code("four.check(3.9)")], "cell 2 holds an answer"),
    ],
    ids=["a file outside", "a solution's name", "an answer under the blank", "an untagged try"],
)
def test_it_is_refused_if_it_fails_or_shows_an_answer(tmp_path, cells, said):
    (tmp_path / "a.csv").touch()
    with pytest.raises(ValueError, match=said):
        handouts(tmp_path, *cells)
    assert not (tmp_path / "out").exists()


def test_what_awaits_the_students_answer_may_fail(tmp_path):
    assert handouts(
        tmp_path,
        *own_lecture.notebook().cells,
        code("twice = 2 * mean"),
        code("twice + 1"),
        code("1 / 0", metadata={"tags": ["raises-exception"]}),
        code("check(one_step, 5.1)  # Mend it.", metadata={"tags": ["exercise", "starter"]}),
    ) == {"a.ipynb"}


@pytest.mark.sweep
def test_the_projects_and_the_problems_run_as_handouts(tmp_path):
    """A chapter's solutions are prose, so nbval has run all that its handout holds."""
    for source in *FOLDER.glob("*project*.ipynb"), *FOLDER.glob("problems"):
        build("handouts", source, "-o", tmp_path / source.stem)
        assert [*(tmp_path / source.stem).glob("*.ipynb")]
