"""An explorer without its window: what it is made of, and where it stands."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from emlib._support import interrupts, progress
from emlib.trace import FitError
from emlib.views._kit.drawing import Drawing
from emlib.views._kit.runs import traces_in
from emlib.views._kit.steps import Steps
from emlib.views.controls import Control, Handle, checked_values

if TYPE_CHECKING:
    from emlib.views._kit.scene import Scene

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Outcome:
    """What `fit` gave from one start: the result, or else the reason why there is none."""

    result: Any = None
    explanation: str = ""
    is_draft: bool = False  # It was hurried, and holds only the first iterations.

    @property
    def interrupted(self) -> bool:
        return any(trace.stop == "interrupted" for trace in traces_in(self.result))


@dataclass(eq=False, repr=False, kw_only=True)
class State:
    """`Explorer` documents the parts. Python moves it with `move`, and the player by `answers`."""

    alt: str
    controls: dict[str, Control]
    handles: tuple[Handle, ...]
    presets: dict[str, dict[str, Any]]
    fit: Callable[..., Any]
    drawing: Drawing
    steps: Steps
    opening_step: Any
    columns: int
    e_marks: tuple[str, ...]
    hurry: bool

    values: dict[str, Any] = field(default_factory=dict)
    step: Any = None
    outcome: Outcome = field(default_factory=Outcome)
    caption: str = ""
    #: Called after each `move`, while a notebook shows the explorer.
    follower: Callable[[], None] | None = None
    _fitted: Values | None = field(default=None, init=False)

    def move(self, changes: Values, step: Any) -> None:
        self.values, self.step = {**self.values, **checked_values(self.controls, changes)}, step
        self.refit(self.values)
        self.caption = self.caption_on_show()
        if self.follower is not None:
            self.follower()

    def refit(self, values: Values, seconds: float = math.inf, retry: bool = True) -> Outcome:
        """Fit, unless `outcome` is from these values. A draft, cut short at `seconds`, is not kept.

        With `retry`, a run that was interrupted is fitted again.
        """
        if values == self._fitted and not (retry and self.outcome.interrupted):
            return self.outcome
        self._fitted = None  # If this is interrupted, the next move fits again.
        outcome = self.attempt(values, seconds)
        if not outcome.is_draft:
            self.outcome, self._fitted = outcome, values
        return outcome

    def attempt(self, values: Values, seconds: float = math.inf) -> Outcome:
        """Fit, without moving."""
        with progress.hidden(), interrupts.hurried(seconds) as hurry:
            try:
                result, explanation = self.fit(**values), ""
            except (ValueError, FitError) as error:
                result, explanation = None, str(error) or "There is no fit from here."
        return Outcome(result, explanation, hurry.cut_short)

    def step_on_show(self) -> Any:
        result = self.outcome.result
        return self.steps.of(result, self.step)[self.steps.shown(result, self.step)]

    def caption_on_show(self) -> str:
        if self.outcome.explanation:
            return self.outcome.explanation
        frame = self.drawing.frame(self.outcome.result, self.step_on_show(), picture=False)
        return str(frame["caption"])

    def still(self) -> "Scene":
        """The figure, painted with what is on show."""
        if not self.outcome.explanation:
            return self.drawing.still(self.outcome.result, self.step_on_show())
        scene = self.drawing.scene
        scene.paint(lambda: scene.explain(self.outcome.explanation))
        return scene

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"follower": None}
