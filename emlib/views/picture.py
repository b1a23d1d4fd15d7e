"""A finished figure, with the words that stand in for it."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING, Any

from emlib.views import style
from emlib.views._kit.images import image_of, png_bundle, small_png, write_new

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Picture"]


class Picture:
    """A Matplotlib `figure` and its `alt` text. It shows itself as the last line of a cell."""

    def __init__(self, figure: Figure, alt: str) -> None:
        self.figure = figure
        self.alt = alt

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A figure that is pickled or copied loses the canvas that draws it."""
        from matplotlib.backends.backend_agg import FigureCanvasAgg

        vars(self).update(state)
        FigureCanvasAgg(self.figure)

    @style.styled
    def png(self) -> bytes:
        self.figure.canvas.draw()
        return small_png(image_of(self.figure))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a PNG file. An existing file is never replaced."""
        write_new(path, self.png())

    def __repr__(self) -> str:
        return f"Figure: {self.alt}"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return png_bundle(self.png(), self.figure, self.alt, repr(self))
