"""An explorer: controls for the start, a slider for the iteration, and a picture."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from emlib.views import style
from emlib.views._kit import stills
from emlib.views._kit.drawing import Drawing
from emlib.views._kit.images import small_png, write_new
from emlib.views._kit.state import State
from emlib.views._kit.steps import Steps
from emlib.views.controls import Choice, Handle, Pixels, Points, Slider, checked_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL import Image

__all__ = ["Explorer"]


class Explorer:
    """An interactive picture. Without a kernel it shows a still of its opening position.

    Parameters
    ----------
    alt
        What the picture shows, in a sentence.
    controls
        The sliders, choices, points and pixels that set the start.
    handles
        The places in the picture at which the reader takes hold of the sliders.
    presets
        Named positions of the controls. The first is the opening one and sets every control; the
        others give only what differs from it.
    fit
        `fit(**values)` does all the computing for one position of the controls. If it raises
        ValueError or FitError, the reader sees the message in place of the picture.
    stage
        `stage(figure)` makes the axes, sets their limits, draws what never moves, and returns the
        axes. It is called once.
    backdrop
        `backdrop(axes, result)` draws what changes with the start but not with the step.
    draw
        `draw(axes, result, step)` draws one step, and returns a line or two of text with its
        numbers. Like `backdrop`, it only adds artists: the explorer takes them away again. The
        usual calls (`plot`, `bar`, `text`, …) reach the browser as shapes, which is quick and
        sharp. With any other, all of Matplotlib is there, and each step is sent as a picture. A
        built site then plays only the presets, and a line under the explorer names the call.
    steps
        The positions of the iteration slider, and `step_label` its name. If that is "Iteration" and
        the result is a Trace or holds one, the slider ends where the run ends.
    run_steps
        `run_steps(result)` gives the positions of a run in any other case: the first few of
        `steps`, and perhaps a last one of its own.
    opening_step
        The step shown first; by default the last.
    height
        Of the picture, in screen pixels.
    columns
        How many controls stand in a row.
    e_marks
        The `gid` of each mark that the E step makes. Play then moves these in a beat of their own.
    hurry
        For a slow `fit`. While the hand moves, its runs are stopped after a few milliseconds, and
        the first iterations are shown. It must then keep no run for later.
    """

    def __init__(
        self,
        alt: str,
        *,
        controls: Sequence[Slider | Choice | Points | Pixels],
        presets: Mapping[str, Mapping[str, Any]],
        fit: Callable[..., Any],
        stage: Callable[[Figure], Any],
        draw: Callable[[Any, Any, Any], str],
        backdrop: Callable[[Any, Any], object] = lambda axes, result: None,
        steps: Sequence[Any],
        step_label: str = "Iteration",
        opening_step: Any = None,
        height: int = 340,
        columns: int = 2,
        handles: Sequence[Handle] = (),
        run_steps: Callable[[Any], Sequence[Any]] | None = None,
        e_marks: Sequence[str] = (),
        hurry: bool = False,
    ) -> None:
        self.alt = alt
        self.controls = {control.name: control for control in controls}
        self.handles = tuple(handles)
        self.steps = tuple(steps)
        self.step_label = step_label
        opening = next(iter(presets.values()), {})
        if not self.steps or not presets or set(opening) != set(self.controls):
            raise ValueError("Give at least one step, and a first preset that sets every control.")
        self.presets = {
            name: checked_values(self.controls, {**opening, **each})
            for name, each in presets.items()
        }
        self.state = State(
            alt=alt,
            controls=self.controls,
            handles=self.handles,
            presets=self.presets,
            fit=fit,
            drawing=Drawing(stage, backdrop, draw, height),
            steps=Steps(self.steps, step_label, run_steps),
            opening_step=self.steps[-1] if opening_step is None else opening_step,
            columns=columns,
            e_marks=tuple(e_marks),
            hurry=hurry,
        )
        self._check_places()
        self.reset()

    @property
    def values(self) -> dict[str, Any]:
        """Where each control stands."""
        return self.state.values

    @property
    def step(self) -> Any:
        """Where the iteration slider stands."""
        return self.state.step

    @property
    def result(self) -> Any:
        """What `fit` returned for these values, or None if it raised."""
        return self.state.outcome.result

    @property
    def explanation(self) -> str:
        """Why there is no result. It is empty if there is one."""
        return self.state.outcome.explanation

    @property
    def caption(self) -> str:
        """The words under the picture."""
        return self.state.caption

    def show(self, values: Mapping[str, Any] | str | None = None, step: Any = None) -> None:
        """Move some controls (or go to a preset, by name) and the iteration slider."""
        if isinstance(values, str):
            if values not in self.presets:
                raise ValueError(f"There is no preset {values!r}: choose from {[*self.presets]}.")
            values = self.presets[values]
        with style.DRAWING_LOCK:
            if step is not None and not self.state.steps.allows(step, self.result):
                raise ValueError(f"step is {step!r}: give one of explorer.steps.")
            self.state.move(values or {}, self.step if step is None else step)

    def reset(self) -> None:
        """Go back to the opening position."""
        self.show(next(iter(self.presets)), self.state.opening_step)

    def drawn(self, gid: str) -> list[Any]:
        """The Matplotlib artists now in the picture that were given this `gid`."""
        with style.DRAWING_LOCK:
            return self.state.still().find(gid)

    def image(self) -> Image.Image:
        with style.DRAWING_LOCK:
            return self.state.still().image()

    def save(self, path: str | PathLike[str]) -> None:
        """Write the current picture as a PNG file. An existing file is never replaced."""
        write_new(path, small_png(self.image()))

    def _check_places(self) -> None:
        sliders = [name for name, each in self.controls.items() if isinstance(each, Slider)]
        for handle in self.handles:
            checked_values(self.controls, handle.when)
            for name in {*handle.sliders, *filter(None, [handle.span])} - {*sliders}:
                raise ValueError(f"Handle {handle.label!r} names {name!r}: choose from {sliders}.")
        count = len(self.state.drawing.layout.places)
        for each in *self.handles, *self.controls.values():
            if isinstance(each, Handle | Points | Pixels) and each.axes not in range(count):
                raise ValueError(
                    f"{each.label!r} is on axes {each.axes!r}: give a number from 0 to {count - 1}."
                )

    def __repr__(self) -> str:
        return f"Explorer (run this cell for the sliders): {self.alt}"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        from emlib.views._kit.widget import player_for  # A browser's Python has no widgets.

        with style.DRAWING_LOCK:
            player = player_for(self.state)
            image, figure = self.image(), self.state.drawing.scene.figure
            data, metadata = stills.live_bundle(player, figure, image, self.alt, repr(self))
            return data, metadata | {stills.CAPTION: self.caption}
