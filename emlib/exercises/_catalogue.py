"""The course's exercises by name: "dice.split" is `split` in _dice.py."""

import pkgutil
from importlib import import_module
from pathlib import Path

from emlib.exercises._kit import Exercise

_PACKAGE = Path(__file__).resolve().parent
TOPICS = [
    module.name.removeprefix("_")
    for module in pkgutil.iter_modules([str(_PACKAGE)])
    if module.name not in ("_catalogue", "_compare", "_kit", "_params", "_problems", "_steps")
]
#: "motors.steps" is `steps` in _problems/motors.py.
PROBLEMS = [module.name for module in pkgutil.iter_modules([str(_PACKAGE / "_problems")])]

_UNKNOWN = """\
The course has no exercise {name!r}.{others}
If this is an older copy of the chapter, get the current one by running this in a new cell:
    {command}
Then open it in the new folder, current-course. Your notebook and your answers stay as they are.
To write your own, import Pick, Value or Function from emlib.exercises, and pass the exercise \
itself, without quotes:
    mine = Value(lambda: 0.7, why="Shown if right.", hint="Shown if wrong.")
    check(mine, answer)"""


def exercises_on(topic: str) -> dict[str, Exercise]:
    if topic not in TOPICS + PROBLEMS:
        return {}
    inside = "_problems." if topic in PROBLEMS else "_"
    module = import_module(f"{__package__}.{inside}{topic}")
    return {name: each for name, each in vars(module).items() if isinstance(each, Exercise)}


def find(name: str) -> Exercise:
    topic, _, short_name = name.partition(".")
    known = exercises_on(topic)
    if short_name not in known:
        others = f" In {topic} it has {', '.join(known)}." if known else ""
        raise ValueError(_UNKNOWN.format(name=name, others=others, command=_copy_command()))
    return known[short_name]


def _copy_command() -> str:
    # Among a clone's own notebooks, `emlib lab` would copy the very one that is out of date.
    clone = _PACKAGE.parents[1]
    if Path.cwd() == clone / "notebooks" and (clone / ".git").exists():
        return "!git clone --quiet .. current-course"
    return "%run -m emlib lab --copy-only current-course"
