"""What a build of homework writes. None of this needs nbgrader."""

import json
import re

import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from emlib._course.homework import submission
from emlib._course.homework.build import write_draft
from emlib._course.homework.key import data_of, key_path, read_key, run
from emlib._course.homework.literal import literal
from emlib._course.publish import problems, source
from tests.homework.scripts import LYNX, answered, cell, data_in, read, varied, write
from tests.notebooks.course import PROBLEMS


def built(problem, folder, students=("ada",), secret="secret"):
    """Each student's copy. The problem is a path or a notebook."""
    if isinstance(problem, dict):
        write(folder / "mine" / LYNX.name, problem)
        problem = folder / "mine" / LYNX.name
    [chapter] = source.read(problem)
    write_draft(chapter, "week", list(students), secret, folder, folder)
    return [read(folder / "copies/week" / student / problem.name) for student in students]


def text_of(notebook):
    return "\n".join(each.source for each in notebook.cells)


def definition(notebook):
    [found] = [each for each in notebook.cells if "= Steps(" in each.source]
    return found


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.stem)
def test_a_shipped_problem_hides_its_solutions_and_they_earn_full_marks(path, tmp_path):
    [copy], [sheet] = built(path, tmp_path), source.read(path)
    cells, parts = sheet.notebook.cells, problems.parts(sheet)
    given = "\n".join(each.source for each in cells if "solution" not in source.tags(each))
    solutions = "\n".join(cells[at].source for part in parts for at in part.solutions)
    telling = [line for line in solutions.splitlines() if len(line) > 25 and line not in given]
    assert telling
    assert not [line for line in telling if line in text_of(copy)]
    assert not re.search(r"\bcheck\(|\.ipynb\)", text_of(copy))
    assert not any(each.get("outputs") for each in copy.cells)
    points = [each.metadata.get("nbgrader", {}).get("points") for each in copy.cells]
    assert [*filter(None, points)] == [part.marks for part in parts]

    key, variables, verdicts = read_key(key_path(tmp_path, "week", path.stem)), {}, {}

    def mark(label, answer):
        verdicts[label] = key.exercise(label, "ada", tmp_path).check(answer())

    model = read(tmp_path / "source/week" / path.name)
    for theirs, ours in zip(copy.cells, model.cells, strict=True):
        if ours.cell_type == "code":
            code = (theirs if "data" in source.tags(ours) else ours).source
            variables["mark"] = mark
            run(re.sub(".*import mark", "", code), variables)
    assert verdicts.keys() == key.checks.keys()
    assert all(verdicts.values()), verdicts


def test_data_depend_on_the_secret_and_the_id_alone(tmp_path):
    def photos(name, students, secret="one"):
        copies = built(LYNX, tmp_path / name, students, secret)
        return [data_in(copy)["photos"].tolist() for copy in copies]

    seven, padded = photos("first", ["7", "007"])
    assert seven != padded
    assert photos("second", ["new", "007"])[1] == padded
    assert photos("third", ["007"], secret="two") != [padded]


def test_a_student_keeps_their_data_when_draw_changes(tmp_path, capsys):
    notebook = varied()
    [before] = built(notebook, tmp_path)
    definition(notebook).source = definition(notebook).source.replace("80, 140", "900, 999")
    after, late = built(notebook, tmp_path, ["ada", "late"])
    assert after == before
    assert len(data_in(late)["photos"]) > 140
    assert "each student keeps" in capsys.readouterr().err


def test_no_two_students_share_their_answers_if_draw_allows(tmp_path, capsys):
    notebook = varied()
    definition(notebook).source = definition(notebook).source.replace(
        "def listed",
        "def draw(rng):\n"
        "    return {'photos': np.array([2, 3, rng.integers(3, 13)]), 'q': 0.5}\n"
        "def listed",
    )
    copies = built(notebook, tmp_path, "abcdef")
    assert len({data_in(copy)["photos"][-1] for copy in copies}) == 6
    assert not capsys.readouterr().err
    built(notebook, tmp_path, "abcdefghijk")
    assert "answers that another has" in capsys.readouterr().err


def test_a_lecturers_own_check_is_withheld_even_if_it_is_imported(tmp_path):
    notebook = varied()
    [copy] = built(notebook, tmp_path)
    assert "expected_totals" not in text_of(copy)

    (tmp_path / "mine/lynx_check.py").write_text(definition(notebook).source)
    definition(notebook).source = "from lynx_check import answers, steps"
    [copy] = built(notebook, tmp_path)
    assert "lynx_check" not in text_of(copy)
    assert [p.parent.parent.name for p in tmp_path.glob("*/week/**/lynx_check.py")] == ["keys"]


def test_a_value_is_worked_out_from_the_students_data(tmp_path):
    notebook = varied()
    definition(notebook).source += (
        "\nfrom emlib.exercises import Value\n"
        "n = len(data['photos'])\n"
        "answers = Value(lambda: n, 'Yes.', 'No.')"
    )
    [copy] = built(notebook, tmp_path)
    exercise = read_key(key_path(tmp_path, "week", LYNX.stem)).exercise("(d)", "ada", tmp_path)
    assert exercise.check(len(data_in(copy)["photos"]))
    assert not exercise.check(60)


def test_steps_in_a_cell_that_students_would_get_are_refused(tmp_path):
    notebook = varied()
    last = definition(notebook)
    functions, _, rest = last.source.partition("steps = Steps(")
    last.source = f"steps = Steps({rest}"
    notebook.cells.insert(notebook.cells.index(last), new_code_cell(functions))
    with pytest.raises(ValueError, match=r"holds the answer to \(c\)"):
        built(notebook, tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("estimate = ...", "estimate = 3, 80", "has been filled in"),
        ("estimate = ...", "check(steps, ...)\nestimate = ...", "one check, as its last line"),
        ("check(answers,", "check(answres,", "NameError: name 'answres'"),
        (" marks]", "]", "is no problem"),
        ("return lynx, data", "return -lynx, data", "`solve` climbs to no maximum"),
        ("def listed", "### BEGIN SOLUTION\ndef listed", "nbgrader's markers"),
    ],
)
def test_a_faulty_problem_is_refused(old, new, message, tmp_path):
    notebook = varied()
    for each in notebook.cells:
        each.source = each.source.replace(old, new)
    with pytest.raises(ValueError, match=message):
        built(notebook, tmp_path)


def test_given_code_that_needs_a_withheld_cell_is_refused(tmp_path):
    notebook = varied()
    notebook.cells.append(new_code_cell("listed(2)"))
    with pytest.raises(ValueError, match="fails in a student's copy"):
        built(notebook, tmp_path)


def test_a_key_of_format_1_opens_and_a_later_one_is_refused(tmp_path):
    check = {"exercise": "'lynx.estimate'", "code": [], "is_personal": True}
    code = "import numpy as np\ndata = {'photos': np.array([1, 2, 3]), 'q': 0.5}"
    stored = {"format": 1, "checks": {"(d)": check}, "data": {"007": code}}
    (path := tmp_path / "key.json").write_text(json.dumps(stored))
    # A truncated Poisson has the mean 2 when its own is 1.5936.
    assert read_key(path).exercise("(d)", "007", tmp_path).check((3.187, 3.765))
    for text, message in (json.dumps(stored | {"format": 2}), "later emlib"), ("{", "damaged"):
        path.write_text(text)
        with pytest.raises(ValueError, match=message):
            read_key(path)


def test_data_are_written_out_exactly():
    data = {
        "x": np.random.default_rng(0).normal(size=(40, 2)),
        "odd": (np.array([np.nan, -np.inf]), np.zeros((0, 3), int), np.array([True])),
        "small": np.array([1, 2], np.uint8),
        "words": ["it's", 'a "nan"\n'],
    }
    code = f"import numpy as np\ndata = {literal(data)}"
    back = data_of(code)
    np.testing.assert_equal(back, data)
    assert (back["small"].dtype, back["odd"][1].shape) == (np.uint8, (0, 3))
    assert max(map(len, code.splitlines())) <= 100


def test_a_script_is_mended_however_its_cells_were_treated(tmp_path):
    [script] = built(LYNX, tmp_path)
    original = read(tmp_path / "source/week" / LYNX.name)
    answered(script, a="Mine.", c="mine = 1")
    cell(script, "answer-c").metadata.clear()
    cell(script, "test-c").source = "pass"
    script.cells.append(
        new_markdown_cell("YOUR ANSWER HERE", metadata=cell(script, "answer-a").metadata)
    )
    script.cells.remove(cell(script, "answer-d"))
    assert submission.restore(script, original) == ["the cell for answer d was missing."]
    graded = [each for each in script.cells if submission.grade_id(each)]
    assert [each.metadata for each in graded] == [
        each.metadata for each in original.cells if submission.grade_id(each)
    ]
    found = [cell(script, name).source for name in ("answer-a", "answer-c", "answer-d", "test-c")]
    assert found == ["Mine.", "mine = 1", "", cell(original, "test-c").source]
