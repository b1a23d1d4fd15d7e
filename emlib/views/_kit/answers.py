"""What the player is told: an explorer's description, and its runs as plain data."""

import json
import math
import time
from collections.abc import Collection, Mapping
from dataclasses import asdict
from typing import Any

from emlib.views import style
from emlib.views._kit.state import Outcome, State
from emlib.views.controls import Choice, Slider, checked_values

FORMAT = 1
#: The longest that the kernel works on one answer, in seconds, when it could stop sooner.
FIRST_ITERATIONS = 0.004  # With the trip through Jupyter, about one frame of the screen.
MORE_FRAMES = 0.03
_MOST_IN_VIEW = 3  # sliders that repeat a handle, before they are folded away


def as_json(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"), allow_nan=False, default=lambda x: x.tolist())


def sent(state: State, values: Mapping[str, Any]) -> dict[str, Any]:
    """An option travels as its text, whatever it is."""
    return {
        name: str(value) if isinstance(state.controls[name], Choice) else value
        for name, value in values.items()
    }


def received(state: State, values: Mapping[str, Any]) -> dict[str, Any]:
    def meant(name: str, value: Any) -> Any:
        options = getattr(state.controls.get(name), "options", ())
        return next((option for option in options if str(option) == value), value)

    in_python = {name: meant(name, value) for name, value in values.items()}
    return checked_values(state.controls, in_python)


def description(state: State) -> dict[str, Any]:
    """All that never changes."""
    with style.DRAWING_LOCK:
        drawing = state.drawing
        stage, panes = drawing.scene.empty_stage(), drawing.scene.panes()
    handled = {name for handle in state.handles for name in handle.sliders}
    folded = handled if len(handled) > _MOST_IN_VIEW else set()
    controls = [
        asdict(control)
        | {"kind": type(control).__name__, "folded": name in folded}
        | ({"whole": control.whole} if isinstance(control, Slider) else {})
        | ({"options": [*map(str, control.options)]} if isinstance(control, Choice) else {})
        for name, control in state.controls.items()
    ]
    return {
        "format": FORMAT,
        "alt": state.alt,
        "size": drawing.layout.size,
        "stage": stage,
        "panes": [] if drawing.why_pictures else panes,
        "axes": [asdict(place) for place in drawing.layout.places],
        "controls": controls,
        "columns": state.columns,
        "handles": [asdict(each) | {"when": sent(state, each.when)} for each in state.handles],
        "presets": [(name, sent(state, start)) for name, start in state.presets.items()],
        "stepWidth": max(len(str(step)) for step in state.steps.all),
        "stepLabel": state.steps.label,
        "iterations": state.steps.are_iterations,
        "opening": state.steps.rank(state.opening_step),
        "last": state.steps.rank(state.steps.all[-1]),
        "eMarks": state.e_marks,
    }


def position(state: State, seconds: float = math.inf) -> dict[str, Any]:
    """Where the explorer stands, with as much of its run as can be drawn in `seconds`."""
    with style.DRAWING_LOCK:
        run = _run(state, state.outcome, state.step, (), seconds)
        return {
            "values": sent(state, state.values),
            "rank": state.steps.rank(state.step),
            "run": run,
        }


def whole_run(state: State, values: Mapping[str, Any]) -> dict[str, Any]:
    """From another start, without moving the explorer."""
    with style.DRAWING_LOCK:
        return _run(state, state.attempt(values), state.step, (), math.inf)


def answer(state: State, request: Mapping[str, Any]) -> dict[str, Any]:
    """Follow the player, and send the frames that it lacks: in a `hurry`, only the one on show."""
    with style.DRAWING_LOCK:
        values = received(state, request["values"])
        step, hurry = state.steps.step(request["rank"]), request["hurry"]
        patience = FIRST_ITERATIONS if hurry and state.hurry else math.inf
        outcome = state.refit(values, patience, retry=hurry)
        if outcome.is_draft:
            return _run(state, outcome, step, (), 0) | {"draft": True}
        state.values, state.step = values, step
        run = _run(state, outcome, step, request["have"], 0 if hurry else MORE_FRAMES)
        shown = run["frames"].get(run.get("shown"))
        state.caption = shown["caption"] if shown else state.caption_on_show()
        return run


def _run(
    state: State, outcome: Outcome, step: Any, have: Collection[int], seconds: float
) -> dict[str, Any]:
    if outcome.explanation:
        return failure(outcome.explanation)
    result, drawing, due = outcome.result, state.drawing, time.perf_counter() + seconds
    steps, shown = state.steps.of(result, step), state.steps.shown(result, step)
    run: dict[str, Any] = {
        "steps": [(rank, str(each)) for rank, each in steps.items()],
        "shown": shown,
        "anyIteration": state.steps.any_iteration(result),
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


def fault(error: BaseException) -> dict[str, Any]:
    """The answer when working one out has raised, or the player would wait for ever."""
    return failure(f"Stopped by {type(error).__name__}. {error}") | {"failed": True}
