"""An explorer's Matplotlib figure: the stage for the player, and the still pictures."""

import textwrap
from base64 import b64encode
from collections.abc import Callable, Iterable
from io import BytesIO
from itertools import pairwise
from typing import Any, cast

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from emlib.views import style
from emlib.views._kit.images import image_of
from emlib.views._kit.layout import Layout, Place, Scale, replaced
from emlib.views._kit.pen import Mark

_LARGEST_SVG = 1_500_000  # bytes: a browser is slow to paint more.
_MARGIN = 4  # pixels
_ABOVE = 1000  # in zorder, from one layer to the next


class Scene:
    """The stage is drawn once. Layers are painted over it, and taken away again."""

    @style.styled
    def __init__(self, stage: Callable[[Figure], Any], height: int) -> None:
        self.figure = style.blank_figure(style.WIDTH, height)
        self.axes = stage(self.figure)
        self._size = style.WIDTH, height
        self._canvas = cast(FigureCanvasAgg, self.figure.canvas)
        self._settle()
        self._empty = self._canvas.copy_from_bbox(self.figure.bbox)
        self._own_axes = list(self.figure.axes)
        for ax in self._own_axes:
            ax.set_autoscale_on(False)
        self._fixed = set(self._artists())
        self._words = {text: text.get_text() for text in self._labels()}
        self._added: list[Artist] = []
        self._altered = False
        self._mark_clean()

    def _settle(self) -> None:
        """Lay the figure out. From then on nothing may move the axes."""
        self.figure.set_layout_engine("constrained")
        self._canvas.draw()
        self.figure.set_layout_engine("none")

    def _artists(self) -> list[Artist]:
        owners: list[Any] = [self.figure, *self._own_axes]
        return [artist for owner in owners for artist in owner.get_children()]

    def _labels(self) -> list[Text]:
        labels = [axis.label for ax in self._own_axes for axis in (ax.xaxis, ax.yaxis)]
        return [*labels, *(each for each in self._artists() if type(each) is Text)]

    def _mark_clean(self) -> None:
        for artist in self.figure, *self._fixed:
            artist.stale = False

    @property
    def touched(self) -> bool:
        """Whether something has drawn on the real axes since they were last painted."""
        return bool(self.figure.stale)

    def layout(self) -> Layout:
        places = {ax: self._place(number, ax) for number, ax in enumerate(self._own_axes)}
        axes = replaced(self.axes, Axes, lambda ax: places.get(ax, ax))
        self._mark_clean()  # Asking for a position counts as a change.
        return Layout(self._size, tuple(places.values()), axes)

    @style.styled
    def panes(self) -> list[list[float]]:
        """Rectangles (left, top, right, bottom) that cut through no axes, legend or title."""
        figure = self.figure
        panels, words = self._boxes(self._own_axes), self._boxes([*figure.legends, *figure.texts])
        whole, boxes = [0.0, 0.0, *self._size], panels + words
        in_bands = words or len(_cut(whole, boxes, 0)) == 1
        panes = []
        for band in _cut(whole, boxes, 1) if in_bands else [whole]:
            if _inside(band, words) and not _inside(band, panels):
                # Words alone need no more room than they take.
                band[0] = max(min(box[0] for box in _inside(band, words)) - _MARGIN, 0)
                band[2] = min(max(box[2] for box in _inside(band, words)) + _MARGIN, whole[2])
            panes += _cut(band, boxes, 0)
        return panes

    def _boxes(self, artists: Iterable[Artist]) -> list[list[float]]:
        height, scale = self._size[1], self.figure.bbox.width / self._size[0]
        tight = [each.get_tightbbox(self._canvas.get_renderer()) for each in artists]
        self._mark_clean()
        return [
            [b.x0 / scale, height - b.y1 / scale, b.x1 / scale, height - b.y0 / scale]
            for b in tight
            if b
        ]

    def _place(self, number: int, ax: Any) -> Place:
        def scale(axis: Any, limits: Any, *pixels: float) -> Scale:
            kind = axis.get_scale() if ax.name == "rectilinear" else ax.name
            bend = axis.get_transform()
            if kind == "symlog" and bend.base == 10:
                return Scale(
                    kind, limits, (pixels[0], pixels[1]), bend.linthresh, bend.linscale / 0.9
                )
            return Scale(kind.replace("symlog", "other"), limits, (pixels[0], pixels[1]))

        (width, height), box = self._size, ax.get_position()
        x = scale(ax.xaxis, ax.get_xlim(), width * box.x0, width * box.x1)
        y = scale(ax.yaxis, ax.get_ylim(), height * (1 - box.y0), height * (1 - box.y1))
        return Place(number, x, y)

    @style.styled
    def paint(self, *layers: Callable[[], Any], lay_out: bool = False) -> Any:
        """Take away what was painted, call each layer, and return what the last one returned."""
        self._clear()
        result = None
        for depth, layer in enumerate(layers, 1):
            try:
                result = layer()
            finally:
                self.figure.stale = False
            known = {*self._fixed, *self._added}
            for artist in (each for each in self._artists() if each not in known):
                artist.set_zorder(artist.get_zorder() + depth * _ABOVE)
                self._added.append(artist)
        parts = self._fixed.difference(self._own_axes)
        self._altered |= any(artist.stale for artist in parts)
        if lay_out and self._altered:  # A title that `draw` sets needs room.
            self._settle()
        self._mark_clean()
        return result

    def _clear(self) -> None:
        for artist in reversed(self._artists()):
            if artist not in self._fixed and artist.get_figure() is not None:
                artist.remove()
        for name in "_suptitle", "_supxlabel", "_supylabel":  # Matplotlib 3.9 would use it again.
            if getattr(self.figure, name, None) not in self._fixed:
                setattr(self.figure, name, None)
        for text, words in self._words.items():
            text.set_text(words)
        for ax in self._own_axes:
            ax.containers.clear()  # Or every ax.bar would be remembered for ever.
            ax.set_prop_cycle(None)
        self._added = []

    def replay(self, marks: Iterable[Mark]) -> None:
        for mark in marks:
            getattr(self._own_axes[mark.axes], mark.method)(*mark.args, **mark.options)

    def explain(self, message: str) -> None:
        box = {"facecolor": "white", "edgecolor": style.DATA, "boxstyle": "round,pad=0.8"}
        text = style.plain(textwrap.fill(message, 64))
        self.figure.text(0.5, 0.5, text, ha="center", va="center", bbox=box)

    def find(self, gid: str) -> list[Any]:
        fixed = [artist for artist in self._artists() if artist in self._fixed]
        return [artist for artist in [*fixed, *self._added] if artist.get_gid() == gid]

    @style.styled
    def image(self) -> Image.Image:
        if self._altered:
            self._canvas.draw()
        else:
            self._canvas.restore_region(self._empty)
            for artist in sorted(self._added, key=Artist.get_zorder):
                self.figure.draw_artist(artist)
        self._mark_clean()
        return image_of(self.figure)

    def photo(self) -> str:
        """As a data URL. At this quality JPEG looks like PNG, and is five times as quick."""
        self.image().save(file := BytesIO(), "jpeg", quality=93, subsampling=0)
        return f"data:image/jpeg;base64,{b64encode(file.getvalue()).decode()}"

    @style.styled
    def empty_stage(self) -> str:
        """As a data URL, of a drawing that is sharp at any size."""
        self.paint()
        nothing = dict.fromkeys(["Date", "Creator", "Format", "Type"])
        self.figure.savefig(file := BytesIO(), format="svg", metadata=nothing)
        self._mark_clean()
        if file.tell() > _LARGEST_SVG:
            return self.photo()
        return f"data:image/svg+xml;base64,{b64encode(file.getvalue()).decode()}"


def _inside(band: list[float], boxes: list[list[float]]) -> list[list[float]]:
    return [box for box in boxes if band[1] <= (box[1] + box[3]) / 2 <= band[3]]


def _cut(area: list[float], boxes: list[list[float]], axis: int) -> list[list[float]]:
    """The area in strips, cut in the middle of each gap between the boxes that lie in it."""
    edges, reached = [area[axis]], None
    for box in sorted(_inside(area, boxes), key=lambda box: box[axis]):
        if reached is not None and box[axis] > reached:
            edges.append(round((reached + box[axis]) / 2, 1))
        reached = max(reached or 0, box[axis + 2])
    strips = pairwise([*edges, area[axis + 2]])
    return [[area[0], a, area[2], b] if axis else [a, area[1], b, area[3]] for a, b in strips]
