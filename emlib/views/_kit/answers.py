"""What the player is told: an explorer's description, and its runs as plain data."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Collection, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from emlib._support import interrupts
from emlib.views import style
from emlib.views.controls import Choice, Slider

if TYPE_CHECKING:
    from emlib.views.explorer import Explorer

FORMAT = 1
#: The longest that the kernel works on one answer, in seconds, when it could stop sooner.
FIRST_ITERATIONS = 0.004  # With the trip through Jupyter, about one frame of the screen.
MORE_FRAMES = 0.03
_MOST_IN_VIEW = 3  # sliders that repeat a handle, before they are folded away


def as_json(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"), allow_nan=False, default=lambda x: x.tolist())


def sent(explorer: Explorer, values: Mapping[str, Any]) -> dict[str, Any]:
    """An option travels as its text, whatever it is."""
    return {
        name: str(value) if isinstance(explorer.controls[name], Choice) else value
        for name, value in values.items()
    }


def _received(explorer: Explorer, values: Mapping[str, Any]) -> dict[str, Any]:
    def meant(name: str, value: Any) -> Any:
        options = getattr(explorer.controls.get(name), "options", ())
        return next((option for option in options if str(option) == value), value)

    return explorer._checked({name: meant(name, value) for name, value in values.items()})


def description(explorer: Explorer) -> dict[str, Any]:
    """All that never changes."""
    with style._DRAWING:
        drawing = explorer._drawing
        stage, panes = drawing.scene.empty_stage(), drawing.scene.panes()
    handled = {name for handle in explorer.handles for name in handle.sliders}
    folded = handled if len(handled) > _MOST_IN_VIEW else set()
    controls = [
        asdict(control)
        | {"kind": type(control).__name__, "folded": name in folded}
        | ({"whole": control.whole} if isinstance(control, Slider) else {})
        | ({"options": [*map(str, control.options)]} if isinstance(control, Choice) else {})
        for name, control in explorer.controls.items()
    ]
    return {
        "format": FORMAT,
        "alt": explorer.alt,
        "size": drawing.layout.size,
        "stage": stage,
        "panes": [] if drawing.why_pictures else panes,
        "axes": [asdict(place) for place in drawing.layout.places],
        "controls": controls,
        "columns": explorer._columns,
        "handles": [
            asdict(each) | {"when": sent(explorer, each.when)} for each in explorer.handles
        ],
        "presets": [(name, sent(explorer, start)) for name, start in explorer.presets.items()],
        "stepWidth": max(len(str(step)) for step in explorer.steps),
        "stepLabel": explorer.step_label,
        "iterations": explorer._steps.are_iterations,
        "opening": explorer._steps.rank(explorer._opening_step),
        "last": explorer._steps.rank(explorer.steps[-1]),
        "eMarks": explorer._e_marks,
    }


def position(explorer: Explorer, seconds: float = math.inf) -> dict[str, Any]:
    """Where the explorer stands, with as much of its run as can be drawn in `seconds`."""
    with style._DRAWING:
        run = _run(explorer, explorer.result, explorer.explanation, explorer.step, (), seconds)
        return {
            "values": sent(explorer, explorer.values),
            "rank": explorer._steps.rank(explorer.step),
            "run": run,
        }


def whole_run(explorer: Explorer, values: Mapping[str, Any]) -> dict[str, Any]:
    """From another start, without moving the explorer."""
    with style._DRAWING:
        return _run(explorer, *explorer._attempt(values), explorer.step, (), math.inf)


def answer(explorer: Explorer, request: Mapping[str, Any]) -> dict[str, Any]:
    """Follow the player, and send the frames that it lacks: in a `hurry`, only the one on show."""
    with style._DRAWING:
        values = _received(explorer, request["values"])
        step, hurry = explorer._steps.step(request["rank"]), request["hurry"]
        if explorer._needs_fit(values, again=hurry):
            explorer._fitted = None
            with interrupts.hurried(
                FIRST_ITERATIONS if hurry and explorer._hurry else math.inf
            ) as clock:
                result, explanation = explorer._attempt(values)
            if clock.cut_short:
                return _run(explorer, result, explanation, step, (), 0) | {"draft": True}
            explorer.result, explorer.explanation, explorer._fitted = result, explanation, values
        explorer.values, explorer.step = values, step
        seconds, have = 0 if hurry else MORE_FRAMES, request["have"]
        run = _run(explorer, explorer.result, explorer.explanation, step, have, seconds)
        shown = run["frames"].get(run.get("shown"))
        explorer.caption = shown["caption"] if shown else explorer._caption()
        return run


def _run(
    explorer: Explorer,
    result: Any,
    explanation: str,
    step: Any,
    have: Collection[int],
    seconds: float,
) -> dict[str, Any]:
    if explanation:
        return failure(explanation)
    drawing, due = explorer._drawing, time.perf_counter() + seconds
    steps, shown = explorer._steps.of(result, step), explorer._steps.shown(result, step)
    run: dict[str, Any] = {
        "steps": [(rank, str(each)) for rank, each in steps.items()],
        "shown": shown,
        "anyIteration": explorer._steps.any_iteration(result),
        "frames": {},
    }
    if not have:
        run["backdrop"] = drawing.backdrop_shapes(result)
    for rank in sorted(steps.keys() - set(have), key=lambda rank: abs(rank - shown)):
        run["frames"][rank] = drawing.frame(result, steps[rank])
        if time.perf_counter() >= due:
            break
    return run


def failure(explanation: str) -> dict[str, Any]:
    return {"explanation": explanation, "steps": [], "backdrop": [], "frames": {}}
