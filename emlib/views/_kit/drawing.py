"""An explorer's three drawing functions, and what they give: marks if possible, else pictures."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from traceback import extract_tb
from typing import TYPE_CHECKING, Any, ClassVar

from emlib.views._kit.layout import Layout, Place, replaced
from emlib.views._kit.pen import Mark, Pen, Shape

if TYPE_CHECKING:
    from emlib.views._kit.scene import Scene


class Drawing:
    """`why_pictures` is empty while the pen can follow, and then says what it could not."""

    #: Where there is no Matplotlib, the layout that it gave when the site was built.
    stored_layout: ClassVar[Layout | None] = None

    def __init__(
        self,
        stage: Callable[[Any], Any],
        backdrop: Callable[[Any, Any], object],
        draw: Callable[[Any, Any, Any], str],
        height: int,
    ) -> None:
        self.stage, self.backdrop, self.draw, self.height = stage, backdrop, draw, height
        self.why_pictures = ""
        self.layout = self.stored_layout or self.scene.layout()
        self._opened = False

    @cached_property
    def scene(self) -> Scene:
        from emlib.views._kit.scene import Scene

        return Scene(self.stage, self.height)

    def __getstate__(self) -> dict[str, Any]:
        """The layout is enough to make marks, so a copy runs where there is no Matplotlib."""
        return {name: each for name, each in vars(self).items() if name != "scene"}

    def release(self) -> None:
        if not self.why_pictures:  # Or the room that was made for its titles would be lost.
            vars(self).pop("scene", None)

    def _marks(self, function: Callable[..., Any], *args: Any) -> tuple[list[Mark], Any]:
        marks: list[Mark] = []
        said = None
        if not self.why_pictures:
            pens = replaced(self.layout.axes, Place, lambda place: Pen(place, marks))
            try:
                said = function(pens, *args)
            except Exception as error:
                # A fault of the function's own comes again here, and is the one to report.
                self.scene.paint(lambda: function(self.scene.axes, *args))
                self.why_pictures = f"The player cannot draw {_culprit(error)}."
            if "scene" in vars(self) and self.scene.touched:
                self.why_pictures = "It draws on axes that it was not handed."
        return marks, said

    def backdrop_shapes(self, result: Any) -> list[Shape]:
        return _shapes(self._marks(self.backdrop, result)[0])

    def frame(self, result: Any, step: Any, picture: bool = True) -> dict[str, Any]:
        """The caption, with the shapes to draw over the backdrop's or else a whole picture."""
        if not self._opened:
            self._marks(self.backdrop, result)
        marks, caption = self._marks(self.draw, result, step)
        frame: dict[str, Any]
        if self.why_pictures:
            caption = self._paint_for_real(result, step)
            frame = {"picture": self.scene.photo()} if picture else {}
        else:
            frame = {"shapes": _shapes(marks)}
        self._opened = True
        return {"caption": "" if caption is None else str(caption), **frame}

    def _paint_for_real(self, result: Any, step: Any) -> Any:
        scene, axes = self.scene, self.scene.axes
        layers = lambda: self.backdrop(axes, result), lambda: self.draw(axes, result, step)
        caption = scene.paint(*layers, lay_out=not self._opened)
        self.layout = scene.layout()
        return caption

    def still(self, result: Any, step: Any) -> Scene:
        scene = self.scene
        (below, _), (above, _) = (
            self._marks(self.backdrop, result),
            self._marks(self.draw, result, step),
        )
        if self.why_pictures:
            self._paint_for_real(result, step)
        else:
            scene.paint(lambda: scene.replay(below), lambda: scene.replay(above))
        return scene


def _culprit(error: Exception) -> str:
    """The line of the author's function at which the pen gave up."""
    lines = [frame.line for frame in extract_tb(error.__traceback__)[1:2] if frame.line]
    return f"“{lines[0]}”" if lines else f"all of it ({error})"


def _shapes(marks: list[Mark]) -> list[Shape]:
    return [shape for mark in sorted(marks, key=attrgetter("zorder")) for shape in mark.shapes]
