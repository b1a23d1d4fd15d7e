"""The site's verdicts, from the code that the browser runs."""

import numpy as np
import pytest

from emlib._course.publish.attempt import Attempt
from emlib._course.publish.starter import Starter
from emlib._support.integers import WideNumPy
from emlib.exercises import Function

CHAPTER = [
    "from emlib.exercises import Function, check\nimport nosuch\nunit = 1",
    "root = Function(lambda x: x**0.5, [(4,), (9,)], 'Yes.', 'No.')",
    "def mine(x):\n    return x**0.5",
]
STARTER = Starter.of("mine = ...\ncheck(root, mine)")
RIGHT = "def mine(x):\n    return sqrt(x)"


def report(yours, *earlier):
    named = [(f"Stage {number}", code) for number, code in enumerate(earlier, 1)]
    return Attempt(CHAPTER, STARTER, yours, named).report()


def test_what_follows_an_answer_does_not_hide_its_verdict():
    found = report("mine = lambda x: x**0.5\ncheck(root, mine)\nprint(mine(16))")
    assert (found["words"], found["printed"]) == ("Right. Yes.", "4.0")


def test_only_the_cells_own_check_gives_the_verdict():
    assert report("mine = abs\ncheck(root, root.solve)")["status"] == "wrong"


def test_a_missing_answer_is_named_and_the_chapters_own_does_not_stand_in():
    assert "The check needs `mine`, which your code" in report("other = abs")["words"]


def test_a_library_that_the_chapter_imports_and_the_page_lacks_is_named():
    assert "No module named 'nosuch'" in report("mine = nosuch.root")["words"]


@pytest.mark.parametrize(
    "stage",
    [
        "from numpy import *",
        "import nosuch\nfrom math import sqrt",
        "nosuch.thing\ndef sqrt(x):\n    return unit * x**0.5",
        "powers = [1]\npowers.__setitem__(0, 0.5)\nsqrt = lambda x: x ** powers[0]",
    ],
)
def test_a_stage_has_all_that_the_earlier_ones_define(stage):
    found = report(RIGHT, "def broken(:", "return 1", stage)
    assert (found["words"], found["uses"]) == ("Right. Yes.", [2])


@pytest.mark.parametrize(
    ("stage", "told"),
    [
        ("x = 1\ndef sqrt(x)\n    return x", "Stage 2 did not run. Line 2: def sqrt(x)\nSyntaxE"),
        ("from scippy import sqrt", "Stage 2 did not run. Line 1: from scippy import sqrt"),
        ("sqrt = ...", "It needs Stage 2, which is not answered yet."),
        ("def sqrt(x):\n    return ...", "It needs Stage 2, which is not answered yet."),
        ("\ndef sqrt(x):\n    return x / 0", "In sqrt, line 3: return x / 0"),
    ],
)
def test_an_earlier_stage_that_is_at_fault_is_named(stage, told):
    found = report(RIGHT, "by_hand = ...", stage)
    assert found["status"] != "right" and told in found["words"]
    assert "Stage 1" not in found["words"]


def test_an_error_shows_the_line_in_each_stage_that_it_passed_through():
    assert report("\nmine = half(0)", "def half(x):\n    return 1 / x")["words"].splitlines() == [
        "Your code raised an error. Line 2: mine = half(0)",
        "In Stage 1, line 2: return 1 / x",
        "ZeroDivisionError: division by zero",
    ]


@pytest.mark.parametrize(
    ("cell", "pieces", "check", "mark"),
    [
        (
            "θ = (..., ...)  # or ...\nq.check(θ)\n",
            ["θ = (", ", ", ")  # or ..."],
            "q.check(θ)",
            "q.check(",
        ),
        ("check('σ', [..., 1])", ["answer = [", ", 1]"], "check('σ', answer)", "check('σ', "),
        (
            "a = '...', ...\ncheck(\n q, a\n)",
            ["a = '...', ", ""],
            "check(\n q, a\n)",
            "check(\n q, ",
        ),
    ],
)
def test_a_cell_is_split_into_what_is_asked_and_its_check(cell, pieces, check, mark):
    starter = Starter.of(cell)
    assert (starter.pieces, starter.check, starter.mark) == (pieces, check, mark)


def test_integers_of_32_bits_are_widened_before_they_overflow():
    """test_exercises.py sees the same in a browser, where they are the default."""
    narrow = np.array([100_000], np.int32)
    assert WideNumPy("numpy").asarray(narrow) ** 2 == WideNumPy("numpy").dot(narrow, narrow) == 1e10
    assert Function(lambda n: 1e10, [(narrow,)], "", "").check(lambda n: n * n)
