"""Every problem's check, against direct maximisation and its own wrong turns."""

import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

from emlib.exercises import Steps
from emlib.exercises._catalogue import PROBLEMS, TOPICS, exercises_on
from emlib.exercises._compare import same
from emlib.exercises._steps import Estimate
from tests.exercises.slips import wrong_answers
from tests.notebooks.course import FOLDER

EXERCISES = {
    f"{problem}.{name}": exercise
    for problem in PROBLEMS
    for name, exercise in exercises_on(problem).items()
}
STEPS = [name for name, each in EXERCISES.items() if isinstance(each, Steps)]


def estimates(steps):
    return [e for e in EXERCISES.values() if isinstance(e, Estimate) and e.steps is steps]


def test_no_problem_has_the_name_of_a_chapters_checks():
    assert not {*PROBLEMS} & {*TOPICS}


@pytest.mark.parametrize("seed", [None, 10, 11], ids="seed {}".format)
@pytest.mark.parametrize("name", STEPS)
def test_direct_maximisation_confirms_the_answer(name, seed):
    steps = EXERCISES[name]
    data = steps.data if seed is None else steps.draw(np.random.default_rng(seed))
    direct = import_module(f"tests.problems.direct.{name.partition('.')[0]}").maximum(data)
    ours = steps.objective(data, steps.maximum(data))
    assert steps.objective(data, direct) == pytest.approx(ours, abs=1e-6)
    for estimate in estimates(steps):
        assert estimate.given(data).check(estimate.report(data, direct))


@pytest.mark.parametrize("name", STEPS)
def test_a_seed_fixes_the_data_and_a_friends_estimate_earns_nothing(name):
    steps = EXERCISES[name]
    mine, again, friends = (steps.draw(np.random.default_rng(seed)) for seed in (10, 10, 11))
    assert same(mine, again, 0)
    assert not same(mine, friends, 0)
    for estimate in estimates(steps):
        assert not estimate.given(mine).check(estimate.given(friends).solve())


@pytest.mark.parametrize("name", STEPS)
def test_the_solution_climbs_and_other_complete_data_pass(name):
    steps = EXERCISES[name]
    e_step, m_step = steps.solve
    for start in steps.starts:
        after = m_step(steps.data, e_step(steps.data, start))
        assert steps.objective(steps.data, after) > steps.objective(steps.data, start)
    module = import_module(f"emlib.exercises._problems.{name.partition('.')[0]}")
    for pair in getattr(module, "OTHER_CHOICES", []):
        assert steps.check(pair)


@pytest.mark.parametrize("name", [n for n, e in EXERCISES.items() if not isinstance(e, Estimate)])
def test_each_wrong_turn_earns_its_own_hint(name):
    exercise = EXERCISES[name]
    for answer, hint in wrong_answers(exercise):
        verdict = exercise.check(answer)
        assert (verdict.status, verdict.message) == ("wrong", hint)


NUMPY_ALONE = """
import sys
from tests.notebooks.numpy_alone import Blocker
sys.meta_path.insert(0, Blocker())
from emlib.exercises._catalogue import find
for steps in map(find, sys.argv[1:]):
    print(steps.check(steps.solve).status, steps.objective(steps.data, steps.starts[0]) < 1e99)
"""


def test_the_checks_run_with_numpy_alone():
    command = [sys.executable, "-c", NUMPY_ALONE, *STEPS]
    printed = subprocess.check_output(command, cwd=FOLDER.parent, text=True)
    assert printed.splitlines() == ["right True"] * len(STEPS)
