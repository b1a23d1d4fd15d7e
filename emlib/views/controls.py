"""What an explorer lets the reader set. These only describe; the player shows them."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from emlib._support.checks import as_array, as_whole

__all__ = ["Choice", "Handle", "Pixels", "Points", "Slider"]

_MOST_PIXELS = 32  # along a side, so that a drawing fits into a link.


@dataclass(frozen=True)
class Slider:
    """A number from `low` to `high`; a whole one if `low`, `high` and `step` are all ints."""

    name: str
    label: str
    low: float
    high: float
    step: float

    def __post_init__(self) -> None:
        if not (self.low < self.high and self.step > 0):
            raise ValueError(f"Slider {self.name!r} needs low < high, and a positive step.")

    @property
    def ends(self) -> Sequence[Any]:
        return (self.low, self.high)

    @property
    def whole(self) -> bool:
        return all(isinstance(x, int) for x in (self.low, self.high, self.step))

    def checked(self, value: Any) -> Any:
        if not self.low <= value <= self.high or (self.whole and value != int(value)):
            kind = "a whole number" if self.whole else "a number"
            raise ValueError(f"{self.name} is {value}: give {kind} from {self.low} to {self.high}.")
        # The browser adds up steps in floating point, and sends 0.09999999999999999 for 0.1.
        return int(value) if self.whole else float(f"{value:.14g}")


@dataclass(frozen=True)
class Choice:
    """One of a few named options."""

    name: str
    label: str
    options: Sequence[str]

    @property
    def ends(self) -> Sequence[Any]:
        return self.options

    def checked(self, value: Any) -> Any:
        if value not in self.options:
            raise ValueError(f"{self.name} is {value!r}: give one of {list(self.options)}.")
        return value


@dataclass(frozen=True)
class Points:
    """Data in the picture: a click adds a point, or removes the one that it hits.

    Its value is a tuple of (x, y). `axes` counts the stage's axes from 0, in the order made.
    """

    name: str
    label: str
    axes: int = 0

    def checked(self, value: Any) -> Any:
        rows = as_array(self.name, value, (None, 2)).tolist() if len(value) else []
        return tuple(map(tuple, rows))


@dataclass(frozen=True)
class Pixels:
    """A grid to draw on, which fills one of the stage's axes.

    Its value is a tuple of rows, the top one first, with 1 for ink and 0 for blank. The player
    shows a stroke only until its answer comes, so `backdrop` or `draw` must draw the value.
    `axes` is as for `Points`, and `brush` is the width of a stroke, in cells.
    """

    name: str
    label: str
    rows: int
    columns: int
    axes: int = 0
    brush: float = 1.0

    def __post_init__(self) -> None:
        for side in "rows", "columns":
            as_whole(side, getattr(self, side), most=_MOST_PIXELS)
        if not 0 < self.brush <= _MOST_PIXELS:
            raise ValueError(f"brush is {self.brush}: give a width in cells, such as 1 or 2.")

    def checked(self, value: Any) -> Any:
        grid = as_array(self.name, value, (self.rows, self.columns))
        if (other := grid[(grid != 0) & (grid != 1)]).size:
            raise ValueError(f"{self.name} holds {other[0]:g}: give 1 for ink and 0 for blank.")
        return tuple(map(tuple, grid.astype(int).tolist()))


@dataclass(frozen=True)
class Handle:
    """A place in the picture that the reader drags, and the sliders that it moves.

    Parameters
    ----------
    label
        Its name, for a tooltip and a screen reader.
    x, y
        Each the name of a slider, or a number at which that coordinate stays.
    axes
        Which of the stage's axes it is on, counted from 0 in the order in which they were made.
    corners
        In place of x and y, three sliders and their corners of a triangle. The handle stands at the
        average of the corners, weighted by the sliders.
    span
        A slider that gives it a width. It is then a window over x, x + 1, …
    when
        Values that other controls must have for the handle to be there.
    """

    label: str
    x: str | float = 0.0
    y: str | float = 0.0
    _: KW_ONLY
    axes: int = 0
    corners: Mapping[str, Sequence[float]] = field(default_factory=dict)
    span: str | None = None
    when: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.sliders or len(self.corners) not in (0, 3):
            raise ValueError(
                f"Handle {self.label!r} needs a slider's name as x or y, or three corners."
            )

    @property
    def sliders(self) -> list[str]:
        """The names of those that it moves."""
        return [*self.corners] or [name for name in (self.x, self.y) if isinstance(name, str)]


Control = Slider | Choice | Points | Pixels


def checked_values(controls: Mapping[str, Control], values: Mapping[str, Any]) -> dict[str, Any]:
    for name in values.keys() - controls.keys():
        raise ValueError(f"There is no control {name!r}: choose from {[*controls]}.")
    return {name: controls[name].checked(value) for name, value in values.items()}
