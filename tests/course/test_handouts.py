"""`emlib build handouts`."""

from urllib.parse import unquote

import nbformat
import pytest
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as prose

from emlib._course.publish import destination
from tests.course.test_publish import build, write
from tests.notebooks.course import NOTEBOOKS, cells, run_cell

EXERCISE, SOLUTION = ({"metadata": {"tags": [tag]}} for tag in ("exercise", "solution"))


@pytest.fixture(scope="module")
def handouts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handouts")
    build("handouts", "-o", folder, "--no-run")
    return folder


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_handout_is_the_chapter_without_solutions_and_outputs(handouts, path):
    handout = nbformat.read(handouts / path.name, as_version=4)
    nbformat.validate(handout)
    solutions = cells(path, tag="solution")
    assert solutions or path.stem in ("00-start-here", "glossary")
    kept = [cell.source for cell in cells(path) if cell not in solutions]
    assert [cell.source for cell in handout.cells] == kept
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in handout.cells)


def test_the_checks_in_a_handout_work(handouts):
    path, namespace = handouts / "06-two-dice.ipynb", {}
    run_cell(cells(path, tag="setup")[0].source, namespace)
    exercise = cells(path, "code", "exercise")[0].source
    verdicts = [run_cell(exercise.replace("...", x), namespace) for x in ("...", "'a'", "'b'")]
    assert [verdict.status for verdict in verdicts] == ["not attempted", "wrong", "right"]


def test_a_handout_takes_the_files_that_it_names_and_no_others(tmp_path):
    mine = tmp_path / "mine"
    write(
        mine / "a.ipynb",
        prose("![](my%20die.png)\n<details><summary><b>Solution</b></summary>42</details>"),
        code(f"import helper\nread('data/x.csv', '{'long' * 99}')"),
        code("read('answers.csv')", metadata={"tags": ["solution"]}),
    )
    (mine / "data").mkdir()
    for name in ("my die.png", "data/x.csv", "helper.py", "answers.csv", "exam.pdf"):
        (mine / name).write_text(name)
    build("handouts", mine, "-o", tmp_path / "out", "--no-run")
    made = {path.name for path in (tmp_path / "out").rglob("*.*")} - {destination.RECORD}
    assert made == {"a.ipynb", "my die.png", "x.csv", "helper.py"}
    assert cells(tmp_path / "out" / "a.ipynb")[0].source == "![](my%20die.png)"


def handout(tmp_path, *written):
    path = write(tmp_path / "mine" / "a.ipynb", *written)
    build("handouts", path, "-o", tmp_path / "out", "--no-run")
    return cells(tmp_path / "out" / "a.ipynb")


HINT = "<details><summary>Hint</summary>Think.</details>"
OPEN = '<DETAILS open>\n<summary class="x"><b style="y">Solution</b> 2</summary>'


@pytest.mark.parametrize(
    ("text", "left"),
    [
        (f"Ask {OPEN}4{HINT}2{HINT}!</details>on", "Ask on"),
        (f"{HINT}{OPEN}42</details>{HINT}{OPEN}43</details>", HINT * 2),
        (HINT.replace("Think.", f"Think.{OPEN}{HINT}42</details>"), HINT),
        (f"Ask {OPEN}`</details>` <!-- </details> -->\n```\n</details>\n```\n42</details>", "Ask"),
        (f"Ask {OPEN}{HINT} never closed: 42", "Ask"),
        (f"```html\n{OPEN}an example</details>\n```", None),
    ],
)
def test_a_solution_is_removed_up_to_its_own_end(tmp_path, text, left):
    assert handout(tmp_path, prose(text))[0].source == (left or text)


def test_a_picture_pasted_into_a_solution_goes_with_it(tmp_path):
    pasted = {name: {"image/png": "AAAA"} for name in ("the task.png", "answer.png")}
    text = f"![](attachment:the%20task.png){OPEN}![](attachment:answer.png)</details>"
    assert [*handout(tmp_path, prose(text, attachments=pasted))[0].attachments] == ["the task.png"]


@pytest.mark.parametrize("where", ["", "../"])
@pytest.mark.parametrize(
    ("before", "name", "after"),
    [
        ("![a](", "coin (1).png", ")"),
        ("![a](", "coin%20(1).png", ' "A (fair) coin")'),
        ("![a](", r"coin%20\(1\).png", ")"),
        ("![a](<", "coin (1).png", ">)"),
        ("![a][c]\n\n[c]: ", "coin%20%281%29.png", ""),
        ('<img src="', "coin%20(1).png", '" width=9>'),
        ("<img src='", "coin (1).png", "'>"),
    ],
)
def test_an_image_arrives_however_it_is_named(tmp_path, capsys, where, before, name, after):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / where / "coin (1).png").write_text("heads")
    (cell,) = handout(tmp_path, prose(before + where + name + after))
    link = unquote(cell.source.removeprefix(before).removesuffix(after)).replace("\\", "")
    assert ".." not in link
    assert (tmp_path / "out" / link).read_text() == "heads"
    assert not capsys.readouterr().err


def test_a_file_that_is_left_behind_is_reported(tmp_path, capsys):
    for name in "exam.pdf", "x.csv":
        (tmp_path / name).write_text(name)
    text = "![](lost.png) [exam](../exam.pdf) ![](https://example.org/a.png) `![](code.png)`"
    handout(tmp_path, prose(text), code("read('../x.csv')"))
    lost, exam, table = capsys.readouterr().err.splitlines()
    assert "cell 1 names lost.png" in lost and "../exam.pdf" in exam
    assert "cell 2 names ../x.csv" in table
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"a.ipynb", destination.RECORD}


@pytest.mark.parametrize(
    ("imports", "maker", "folded"),
    [
        ("from emlib.exercises import Pick", "Pick", True),
        ("from emlib.exercises import Value as V", "V", True),
        ("from emlib.exercises import *", "Function", True),
        ("%matplotlib inline\nfrom emlib import exercises", "exercises.Value", True),
        ("import emlib.exercises as ex", "ex.Value", True),
        ("import emlib.exercises", "emlib.exercises.Value", True),
        ("from sympy import Function", "Function", False),
    ],
)
def test_a_cell_that_defines_an_exercise_is_folded(tmp_path, imports, maker, folded):
    first, cell = handout(tmp_path, code(imports), code(source := f"mine = {maker}('secret')"))
    assert not first.metadata and cell.source.endswith(source)
    assert cell.metadata == ({"jupyter": {"source_hidden": True}} if folded else {})
    assert ("secret" not in cell.source.splitlines()[0]) == folded  # JupyterLab shows that line.


def test_an_exercise_that_cannot_be_folded_is_reported(tmp_path, capsys):
    source = "from emlib.exercises import Value\nmine = Value()"
    (cell,) = handout(
        tmp_path, code(source, metadata={"tags": ["solution"]}), code(f"{source}\nanswer = ...")
    )
    left_out, shown = capsys.readouterr().err.splitlines()
    assert "cell 1 defines an exercise, but is left out" in left_out
    assert "cell 2 shows an exercise's answer" in shown and not cell.metadata


@pytest.mark.parametrize(
    "heading", ["Show solution", "Answer", "▶ <b>Model answers</b>", "Click for the&nbsp;Solution"]
)
def test_a_solution_is_known_by_any_usual_heading_and_its_removal_is_said(
    tmp_path, capsys, heading
):
    hint = HINT.replace("Hint", "Hint: the answer is small")
    (cell,) = handout(tmp_path, prose(f"{hint}<details><summary>{heading}</summary>42</details>"))
    assert cell.source == hint
    assert "from a.ipynb, cell 1" in capsys.readouterr().out


@pytest.mark.parametrize("tag", ["Solution", "solutions", "ANSWER"])
def test_a_solution_is_known_by_any_usual_tag(tmp_path, tag):
    tagged = {"metadata": {"tags": [tag]}}
    assert len(handout(tmp_path, prose("Ask"), prose("42", **tagged), code("42", **tagged))) == 1


def test_a_comment_and_an_image_that_only_a_solution_links_are_left_out(tmp_path):
    (tmp_path / "mine").mkdir()
    for name in "task.png", "key.png":
        (tmp_path / "mine" / name).write_text(name)
    text = f"![][Task]<!-- 42 -->{OPEN}![][key]</details>\n\n[key]: key.png\n[task]: task.png"
    assert handout(tmp_path, prose(text))[0].source == "![][Task]\n\n[task]: task.png"
    assert [path.name for path in (tmp_path / "out").glob("*.png")] == ["task.png"]


@pytest.mark.parametrize(
    "source",
    [
        "mean = 7.1\ncheck(one_step, mean)",
        "mean = 7.1  # replace the ...",
        "def f(x):\n    '''Sum ...\n'''\n    return x[..., 0].sum()",
        "### BEGIN SOLUTION\nmean = 7.1\n### END SOLUTION\nother = ...",
    ],
)
def test_an_exercise_that_was_filled_in_is_refused_by_name(tmp_path, source):
    with pytest.raises(ValueError, match=r'a\.ipynb, cell 3 \(under "Two"\) .*(filled|answer)'):
        handout(tmp_path, code("1", **SOLUTION), prose("# Two"), code(source, **EXERCISE))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "source", ["", "# Your code", "x = [..., ...]", "def f():\n    raise NotImplementedError"]
)
def test_an_exercise_that_is_still_blank_is_kept(tmp_path, source):
    assert handout(tmp_path, code(source, **EXERCISE))[0].source == source


def test_a_written_answer_is_refused_and_its_prompt_is_not(tmp_path):
    written, prompt = {"metadata": {"tags": ["exercise", "written"]}}, "*Write your answer here.*"
    assert handout(tmp_path, prose(prompt, **written))[0].source == prompt
    for tried in f"{prompt} It is 42.", "The coin is hidden.":
        with pytest.raises(ValueError, match="cell 1 is an exercise that has been filled in"):
            handout(tmp_path, prose(tried, **written))
