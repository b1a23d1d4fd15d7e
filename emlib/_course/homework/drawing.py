"""Each student's own data, from their ID and the lecturer's secret."""

import hmac
import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from emlib._course.homework.key import data_of
from emlib._course.homework.literal import literal
from emlib._course.homework.problem import Problem
from emlib._course.publish.enclosures import warn
from emlib._support.progress import Progress
from emlib.exercises._compare import same

_TRIES = 10


def draw_all(
    problem: Problem, students: Iterable[str], secret: str, assignment: str, issued: dict[str, str]
) -> dict[str, str]:
    """For each ID, the code that sets `data`. What was `issued` stays, whatever `draw` does now."""
    if not (steps := problem.steps):
        return issued
    name = problem.chapter.path.name

    def drawn(student: str, attempt: int) -> str:
        about = json.dumps([assignment, problem.chapter.path.stem, student, attempt])
        seed = hmac.digest(secret.encode(), about.encode(), "sha256")
        data = steps.draw(np.random.default_rng(int.from_bytes(seed)))
        return f"import numpy as np\n\ndata = {literal(data)}"

    for student, code in [*issued.items()][:1]:
        if not any(drawn(student, attempt) == code for attempt in range(_TRIES)):
            warn(
                name,
                "now draws other data, but each student keeps those of the first build. If you "
                f"have handed out none, delete keys/{assignment} and build again.",
            )
    everyone, alike = dict(issued), 0
    taken = [_answers(problem, steps.data)]  # The sheet's own are public.
    order = [*issued, *(student for student in students if student not in issued)]
    with Progress(f"Solving {name}", len(order), "student") as progress:
        for student in order:
            fresh = (drawn(student, attempt) for attempt in range(_TRIES))
            try:
                choices = [issued[student]] if student in issued else fresh
                everyone[student], answers, is_alike = _best(problem, choices, taken)
            except Exception as error:
                raise ValueError(
                    f"{name} cannot be solved on the data of {student!r}. {error} Mend `draw` or "
                    "the steps."
                ) from None
            taken.append(answers)
            alike += is_alike
            progress.advance()
    if alike:
        warn(name, f"gives {alike} students answers that another has. Let `draw` vary more.")
    return everyone


def _best(
    problem: Problem, choices: Iterable[str], taken: list[list[Any]]
) -> tuple[str, list[Any], bool]:
    """The first data whose answers nobody has, or else any that can be solved."""
    fallback, fault = None, ValueError()
    for code in choices:
        try:
            answers = _answers(problem, data_of(code))
        except ValueError as error:
            fault = error
            continue
        if not (answers and any(_pass_for(problem, answers, other) for other in taken)):
            return code, answers, False
        fallback = code, answers, True
    if not fallback:
        raise fault
    return fallback


def _answers(problem: Problem, data: Any) -> list[Any]:
    questions = problem.personal.values()
    tops = {steps: steps.maximum(data) for steps in {each.steps for each in questions}}
    return [each.report(data, tops[each.steps]) for each in questions]


def _pass_for(problem: Problem, answers: list[Any], others: list[Any]) -> bool:
    """With twice the tolerance, since a friend may have rounded."""
    together = zip(answers, others, problem.personal.values(), strict=True)
    return all(same(one, other, 2 * question.within) for one, other, question in together)
