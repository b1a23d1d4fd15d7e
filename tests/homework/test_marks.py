"""The commands of docs/homework.md, with nbgrader itself: `.ci/installs marks`."""

import csv
import html
import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from scipy import optimize, stats

from emlib._course.cli import main
from tests.homework.scripts import (
    GUIDE,
    ITERATE,
    LYNX,
    STEPS,
    answered,
    cell,
    data_in,
    read,
    varied,
    write,
)

pytestmark = pytest.mark.skipif(not find_spec("nbgrader"), reason="`.ci/installs marks` runs it")

BUILD, GRADE, EXPORT = (source for language, source in GUIDE if language == "sh")
[CLASS] = (source for language, source in GUIDE if language == "csv")
RIGHT, OTHER = "007", "s1024"  # The guide's own class.
MORE = """
wrong turn,"=HYPERLINK(""x"")"
$(copier),Zoë O'Example
typist,
blank,
loop,
crash,
absent,
"""
OTHER_STEPS = """
def e_step(data, rate):
    import sys
    print("nbgrader takes this for a failure", file=sys.stderr) if rate == 15 else None
    lynx = len(data["photos"]) / -np.expm1(-data["q"] * rate)
    return {"lynx": lynx, "passes": data["photos"].sum() + lynx * (1 - data["q"]) * rate}

def m_step(data, stats):
    return stats["passes"] / stats["lynx"]
"""
WRONG_STEPS = STEPS.replace('/ -np.expm1(-data["q"] * rate)', '* (1 + np.exp(-data["q"] * rate))')
ENDLESS_STEPS = STEPS + "    \ndef m_step(data, stats):\n    while True:\n        pass"


def shell(commands, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run(
        ["bash", "-ec", commands], cwd=folder, env=os.environ | {"PATH": path}, check=True
    )


def by_scipy(data, least=1):
    """The estimate by direct maximisation, typed as a student would type it."""

    def cost(rate):
        photos = stats.poisson(data["q"] * rate)
        return -np.sum(photos.logpmf(data["photos"]) - photos.logsf(least - 1))

    rate = optimize.minimize_scalar(cost, bounds=(0.1, 30), options={"xatol": 1e-9}).x
    lynx = len(data["photos"]) / stats.poisson.sf(least - 1, data["q"] * rate)
    return f"estimate = {rate:.2f}, {lynx:.2f}"


def gradebook(course):
    from nbgrader.api import Gradebook

    return Gradebook(f"sqlite:///{course / 'gradebook.db'}")


def exported(course):
    with open(course / "grades.csv", encoding="utf-8-sig", newline="") as file:
        return {row["student_id"]: row for row in csv.DictReader(file)}


def feedback(course, student, assignment="week1"):
    page = (course / "feedback" / student / assignment / f"{LYNX.stem}.html").read_text("utf-8")
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page.partition("<body")[2])).split())


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    home = tmp_path_factory.mktemp("a lecturer's")
    (home / "class.csv").write_text(CLASS + MORE, encoding="utf-8")
    shell(BUILD, home)
    course = home / "em-homework"
    config = course / "nbgrader_config.py"
    config.write_text(config.read_text().replace("= 60", "= 15"))

    def copy(student, **answers):
        return answered(read(course / "copies/week1" / student / LYNX.name), **answers)

    right = copy(RIGHT, a="My likelihoods.", b="My steps.", c=STEPS, d=ITERATE)
    crash = copy("crash", c=STEPS, d="import os; os._exit(1)")
    # It also claims more points, and has lost a test.
    cell(crash, "test-c").metadata.nbgrader.points = 99
    crash.cells.remove(cell(crash, "test-d"))
    other = copy(OTHER, c=OTHER_STEPS, d=by_scipy(data_in(copy(OTHER))))
    other.cells.insert(other.cells.index(cell(other, "answer-a")) + 1, new_markdown_cell("Here."))
    for student, script in {
        RIGHT: right,
        OTHER: other,
        "wrong turn": copy("wrong turn", c=WRONG_STEPS, d=ITERATE),
        "$(copier)": right,
        "typist": copy("typist", d=by_scipy(data_in(right))),
        "blank": copy("blank"),
        "loop": copy("loop", c=ENDLESS_STEPS, d=by_scipy(data_in(copy("loop")))),
        "crash": crash,
    }.items():
        write(course / "submitted" / student / "week1" / LYNX.name, script)
    (course / "secret.json").rename(home / "secret.json")
    shell(GRADE, course)
    (home / "secret.json").rename(course / "secret.json")
    with gradebook(course) as book:  # As the formgrader does.
        for part, marks in ("a", 4), ("b", 3):
            book.find_grade(f"answer-{part}", LYNX.stem, "week1", RIGHT).manual_score = marks
        book.find_comment("answer-b", LYNX.stem, "week1", RIGHT).manual_comment = "Where is Q?"
        book.db.commit()
    shell(EXPORT, course)
    return course


@pytest.mark.parametrize(
    ("student", "steps", "estimate", "reasons"),
    [
        (RIGHT, 3, 2, ["Right. Put back the lynx", "Right. That is at the", "Where is Q?"]),
        (OTHER, 3, 2, ["Right. Your iterations differ from the solution's"]),
        ("wrong turn", 0, 0, ["Not right. You take the unseen as a fraction of those seen."]),
        ("$(copier)", 3, 0, ["This notebook holds someone else's data."]),
        ("typist", 0, 0, ["Not attempted.", "Not right."]),
        ("blank", 0, 0, ["Not attempted.", "No response."]),
        ("loop", 0, 2, ["Your code was stopped after 15 seconds."]),
        ("crash", 3, 0, ["This cell stopped Python", "no answer to judge"]),
    ],
)
def test_each_script_gets_its_marks_and_is_told_why(course, student, steps, estimate, reasons):
    with gradebook(course) as book:
        given = [book.find_grade(f"test-{p}", LYNX.stem, "week1", student).score for p in "cd"]
    assert given == [steps, estimate]
    row = exported(course)[student]
    by_hand = 7 * (student == RIGHT)
    assert (float(row["score"]), float(row["max_score"])) == (steps + estimate + by_hand, 18)
    for reason in reasons:
        assert reason in feedback(course, student)


def test_the_csv_says_what_is_left_to_do_and_keeps_text_as_text(course):
    rows = exported(course)
    left = {student: row["parts_to_mark"] for student, row in rows.items()}
    assert {s: n for s, n in left.items() if n != "0"} == {"$(copier)": "2", OTHER: "1"}
    assert {student: row["note"] for student, row in rows.items() if row["note"]} == {
        "$(copier)": f"{LYNX.name}: it holds the data of {RIGHT}.",
        "crash": f"{LYNX.name}: a cell that stopped Python was left out.",
        "absent": "Nothing was handed in.",
    }
    names = [rows[student]["name"] for student in (OTHER, "wrong turn", "$(copier)")]
    assert names == ["Sample, Bo", '\'=HYPERLINK("x")', "Zoë O'Example"]


def test_students_get_neither_the_secret_nor_a_solution(course):
    secret = json.loads((course / "secret.json").read_text())["secret"]
    assert (course / "secret.json").stat().st_mode & 0o077 == 0
    files = contents(course)
    assert [path.name for path in files if secret.encode() in files[path]] == ["secret.json"]
    source = (course / "source/week1" / LYNX.name).read_text()
    for student in {*exported(course)} - {"absent"}:
        [page] = contents(course / "feedback" / student)
        [copy] = contents(course / "copies/week1" / student)
        for hidden in "Marking.", "geometric series", "m_step(data, lynx)", "HIDDEN TESTS":
            assert hidden in source
            assert hidden not in feedback(course, student) + copy.read_text()
        assert "a lecturer's" not in html.unescape(page.read_text())


def test_a_rebuild_keeps_submissions_marks_and_data(course, monkeypatch, capsys):
    home, before = course.parent, contents(course)
    monkeypatch.chdir(home)
    command = ["build", "homework", "week1", "--students", "late.csv"]
    Path("late.csv").write_text(CLASS.replace("\n", "\nlate,\n", 1) + MORE, encoding="utf-8")

    text = LYNX.read_text(encoding="utf-8")
    (home / "week1" / LYNX.name).write_text(text.replace("[3 marks]", "[9 marks]"), "utf-8")
    assert main(command) == 1
    assert "has been graded" in capsys.readouterr().err
    assert contents(course) == before

    (home / "week1" / LYNX.name).write_text(text.replace("one winter", "one summer"), "utf-8")
    assert main(command) == 0
    after = contents(course)
    assert course / "copies/week1/late" / LYNX.name in after
    for path, content in before.items():
        if path.name == LYNX.name and path.is_relative_to(course / "copies"):
            assert after[path] == content.replace(b"one winter", b"one summer") != content
        elif path.relative_to(course).parts[0] not in ("source", "keys", "copies", "gradebook.db"):
            assert after[path] == content
    marks = exported(course)
    shell(
        f"nbgrader autograde week1 --force --student {RIGHT}; nbgrader export --to again.csv",
        course,
    )
    again = (course / "again.csv").read_text(encoding="utf-8-sig").splitlines()
    assert {r["student_id"]: r for r in csv.DictReader(again) if r["student_id"] != "late"} == marks


def test_a_varied_problem_is_marked_and_the_public_solution_fails(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "week2" / LYNX.name, varied())
    Path("class.csv").write_text(CLASS)
    assert main(["build", "homework", "week2", "--students", "class.csv"]) == 0
    course = tmp_path / "em-homework"
    script = read(course / "copies/week2" / RIGHT / LYNX.name)
    # The student's variables must not reach the lecturer's code, nor the other way round.
    estimate = f"listed = answers = None\n{by_scipy(data_in(script), least=2)}"
    answered(script, c=STEPS, d=estimate)
    script.cells.append(new_code_cell("print(sorted(globals()))"))
    write(course / "submitted" / RIGHT / "week2" / LYNX.name, script)
    shell(f"{GRADE}\n{EXPORT}".replace("week1", "week2"), course)
    assert exported(course)[RIGHT]["score"] == "2.0"
    page = feedback(course, RIGHT, "week2")
    assert "Which lynx are missing from the list" in page
    assert "'e_step'" in page and "expected_totals" not in page


def test_a_check_is_a_hidden_test_in_an_assignment_of_ones_own(tmp_path):
    answer = (
        "def m_step(h, t):\n    ### BEGIN SOLUTION\n    return h / (h + t)\n    ### END SOLUTION"
    )
    test = """### BEGIN HIDDEN TESTS
from emlib.exercises import Function

slips = {"Those are the odds.": lambda h, t: h / t}
verdict = Function(lambda h, t: h / (h + t), [(3, 1), (0, 4)], "Yes.", "No.", slips).check(m_step)
assert verdict, verdict
### END HIDDEN TESTS"""

    def graded(source, name, **kind):
        usual = {"grade_id": name, "grade": False, "solution": False, "locked": False}
        return new_code_cell(source, metadata={"nbgrader": usual | kind | {"schema_version": 3}})

    cells = [graded(answer, "a", solution=True), graded(test, "b", grade=True, points=2)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    source = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    write(tmp_path / "source/week1/coins.ipynb", source)
    shell("nbgrader generate_assignment week1", tmp_path)
    for student, line in {"right": "return 1 - t / (h + t)", "odds": "return h / t"}.items():
        script = read(tmp_path / "release/week1/coins.ipynb")
        script.cells[0].source = script.cells[0].source.replace("raise NotImplementedError()", line)
        write(tmp_path / "submitted" / student / "week1/coins.ipynb", script)
    shell("nbgrader autograde week1; nbgrader export", tmp_path)
    assert {s: row["score"] for s, row in exported(tmp_path).items()} == {
        "right": "2.0",
        "odds": "0.0",
    }
    returned = read(tmp_path / "autograded/odds/week1/coins.ipynb")
    assert returned.cells[-1].outputs[0].evalue == "Not yet. Those are the odds."
