import re
import subprocess
import sys

import numpy as np
import pytest
from scipy.special import digamma, polygamma

from emlib.exercises import Function, check
from emlib.exercises._catalogue import TOPICS, exercises_on
from tests.exercises.slips import wrong_answers
from tests.notebooks.course import FOLDER, NOTEBOOKS, cells

EXERCISES = {
    f"{topic}.{name}": exercise
    for topic in TOPICS
    for name, exercise in exercises_on(topic).items()
}


def test_the_notebooks_ask_every_exercise_once():
    starters = [cell.source for path in NOTEBOOKS for cell in cells(path, "code", "exercise")]
    asked = re.findall(r'check\(\s*"(.+?)"', "".join(starters))
    assert asked
    assert sorted(asked) == sorted(EXERCISES)


@pytest.mark.parametrize("name", EXERCISES)
def test_each_slip_is_rejected_with_its_own_hint(name):
    exercise = EXERCISES[name]
    for answer, hint in wrong_answers(exercise):
        verdict = check(name, answer)
        assert verdict.status == "wrong"
        assert re.sub(r"^Parts? .*? right, but .*? not\. ", "", verdict.message) == hint


@pytest.mark.parametrize("name", [n for n, each in EXERCISES.items() if isinstance(each, Function)])
def test_a_pasted_result_does_not_pass(name):
    exercise = EXERCISES[name]
    pasted = exercise.solve(*exercise.cases[0])
    assert check(name, pasted).status == "wrong"
    assert check(name, lambda *_: pasted).status == "wrong"


@pytest.mark.parametrize("name", EXERCISES)
def test_nonsense_is_wrong_and_never_a_traceback(name):
    for nonsense in None, "<b>?", [[1], [1, 2]], {"x": 1}, float("nan"), object():
        assert check(name, nonsense).status == "wrong"
        assert check(name, lambda *_, result=nonsense: result).status == "wrong"


def test_every_check_runs_with_numpy_alone():
    command = [sys.executable, "-m", "tests.exercises.numpy_alone"]
    printed = subprocess.check_output(command, cwd=FOLDER.parent, text=True)
    assert printed.splitlines() == [f"{name} right wrong" for name in EXERCISES]


def rounded(function, places):
    def nested(value):
        if isinstance(value, dict):
            return {key: nested(each) for key, each in value.items()}
        if isinstance(value, tuple | list):
            return [nested(each) for each in value]
        return np.round(value, places) if np.asarray(value).dtype.kind == "f" else value

    return lambda *arguments: nested(function(*arguments))


@pytest.mark.parametrize("places", [3, 4])
@pytest.mark.parametrize("name", [n for n, each in EXERCISES.items() if isinstance(each, Function)])
def test_rounding_neither_fails_a_solution_nor_passes_a_slip(name, places):
    exercise = EXERCISES[name]
    assert check(name, rounded(exercise.solve, places)).status == "right"
    for slip in exercise.slips.values():
        assert check(name, rounded(slip, places)).status == "wrong"


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("dice.spinners", [0.4, 0.3, 0.3]),
        ("mixtures.eruptions", 0.46),
        ("markov.geyser", 0.93),
        ("own.strays", 5),
    ],
)
def test_a_fit_from_the_default_start_gives_what_the_solution_prints(name, printed):
    assert check(name, printed)


def test_newtons_step_agrees_with_scipy():
    def step(a, s):
        return a - (np.log(a) - digamma(a) - s) / (1 / a - polygamma(1, a))

    assert check("generalised.newton", step).message == EXERCISES["generalised.newton"].why
