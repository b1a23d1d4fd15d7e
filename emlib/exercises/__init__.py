"""The checks behind the exercises. A name such as "dice.split" is a module and an exercise in it.

Write your own with `Pick`, `Value`, `Function` or `Steps`.

>>> check("dice.split", ...)
Not attempted. Replace every `...` with your answer, and run the cell again.
"""

from typing import Any

from emlib.exercises._catalogue import find
from emlib.exercises._kit import Exercise, Function, Pick, Value, Verdict
from emlib.exercises._steps import Steps

__all__ = ["Function", "Pick", "Steps", "Value", "Verdict", "check"]


def check(name: str | Exercise, answer: Any) -> Verdict:
    """Say whether `answer` is right, and if not, what is probably wrong.

    Parameters
    ----------
    name : str, Pick, Value, Function or Steps
        The name of one of the course's exercises, or an exercise of your own.
    answer
        A letter, a value, a function or a pair of steps. An error in a function becomes a verdict.

    Returns
    -------
    Verdict
        True only if the answer is right, so `assert check(...)` is a test.

    Raises
    ------
    ValueError
        If there is no such exercise, or if the exercise's own code fails.

    Examples
    --------
    >>> mine = Value(lambda: 7 / 10, why="Heads over tosses.", hint="Count all the tosses.")
    >>> check(mine, 0.7)
    Right. Heads over tosses.
    """
    if isinstance(name, Exercise):
        return name.check(answer)
    if not isinstance(name, str):
        raise ValueError(
            f"The exercise comes first, as in check(exercise, answer), but this is of type "
            f"{type(name).__name__}. If its name was reused, run the cell that defines it again."
        )
    return find(name).check(answer)
