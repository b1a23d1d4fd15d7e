"""A stand-in for Matplotlib's axes that turns each call into plain data for the player.

It knows the usual calls. Any other raises, and the explorer then sends pictures instead.
"""

import re
from collections.abc import Callable, Iterator
from copy import copy
from functools import wraps
from typing import Any, NamedTuple

import numpy as np

from emlib._support.checks import Array
from emlib.views import style
from emlib.views._kit.colours import css_colour, packed
from emlib.views._kit.contours import outlines, straightened
from emlib.views._kit.layout import Place
from emlib.views._kit.looks import PIXELS_PER_POINT, Looks

Shape = dict[str, Any]

_LINE_WIDTH = style.SETTINGS["lines.linewidth"]
_FAR = 1e5  # pixels: further out, a browser's arithmetic gives way.
_SLACK = 0.2  # pixels: how far a contour may stray, to be sent and painted in fewer points.
_LONG = 700  # points in a line, past which those that share a pixel are dropped.
# Where the first baseline lies under the anchor, in ems: a constant, less a part of the height.
_BASELINES = {"top": (0.76, 0), "center": (0.26, 0.5), "bottom": (-0.24, 1), "baseline": (0, 1)}
_BASELINES["center_baseline"] = (0.38, 0.5)


class Mark(NamedTuple):
    """One call: what to replay on real axes, and the shapes that the player draws for it."""

    axes: int
    method: str
    args: tuple[Any, ...]
    options: dict[str, Any]
    zorder: float
    shapes: list[Shape]


def _call(zorder: float, *positional: str, cycles: bool = False) -> Callable[..., Any]:
    """Record a method that yields shapes. `positional` names the options that may come unnamed."""

    def decorate(method: Callable[..., Iterator[Shape]]) -> Callable[..., Any]:
        wanted = method.__code__.co_argcount - 2

        @wraps(method)
        def recorded(pen: "Pen", *args: Any, **options: Any) -> Any:
            data, shorthand = args, ""
            if method.__name__ == "plot" and isinstance(args[-1], str):
                data, shorthand = args[:-1], args[-1]
            if len(data) > wanted + len(positional):
                raise NotImplementedError(f"{method.__name__} with {len(data)} arguments")
            looks = Looks(dict(zip(positional, data[wanted:], strict=False)) | options, shorthand)
            if cycles and not {"color", "facecolor"} & looks.keys():
                looks["color"] = options["color"] = pen._next_colour()
            common = {"key": looks.pop("gid", ""), "alpha": float(looks.pop("alpha", 1))}
            if looks.pop("clip_on", method.__name__ not in ("text", "annotate")):
                common["clip"] = pen._place.number
            level = float(looks.pop("zorder", zorder))
            looks.pop("label", None)  # It shows only in a legend, and that is a picture.
            shapes = [common | shape for shape in method(pen, looks, *data[:wanted])]
            if looks:
                raise NotImplementedError(f"{method.__name__} with {', '.join(looks)}")
            kept = tuple(map(copy, args))
            pen._marks.append(
                Mark(pen._place.number, method.__name__, kept, options, level, shapes)
            )
            return object()  # Any use of it as an artist raises.

        return recorded

    return decorate


def _numbers(*arrays: Any) -> list[Array]:
    """As floats of one shape. Words, dates and masks are left to Matplotlib."""
    plain = [np.array(each, copy=None, ndmin=1) for each in arrays]
    if any(map(np.ma.isMaskedArray, arrays)) or any(a.dtype.kind not in "biuf" for a in plain):
        raise NotImplementedError("coordinates that are not plain numbers")
    alike = len({each.shape for each in plain}) == 1
    return [each.astype(float) for each in (plain if alike else np.broadcast_arrays(*plain))]


def _apart(*columns: Any) -> Array:
    """Row after row, with NaN between them, which lifts the pen."""
    return np.column_stack([*columns, np.full(len(columns[0]), np.nan)]).ravel()


def _tenths(pixels: Any) -> Any:
    return np.rint(np.minimum(np.maximum(pixels, -_FAR), _FAR) * 10).astype(int)


def _through(across: Array, down: Array, *, thin: bool = False) -> Shape:
    """`xy` in tenths of a pixel, and in `cuts` the points at which the pen comes down again."""
    xy, sound = np.array([across, down]).T, np.isfinite(across) & np.isfinite(down)
    cuts = []
    if np.count_nonzero(sound) < len(sound):
        after_a_gap = np.concatenate([[False], ~sound[:-1]])
        xy, cuts = xy[sound], after_a_gap[sound].nonzero()[0].tolist()
    elif thin and len(xy) > _LONG:
        xy = xy[np.r_[True, np.diff(xy[:-1].round(), axis=0).any(axis=1), True]]
    return {"kind": "path", "xy": _tenths(xy).ravel().tolist(), "cuts": cuts}


class Pen:
    def __init__(self, place: Place, marks: list[Mark]) -> None:
        self._place, self._marks, self._colours_used = place, marks, 0
        self._surface: list[Array] = []
        self._traced: dict[float, Array] = {}

    def get_xlim(self) -> tuple[float, float]:
        return self._place.x.limits

    def get_ylim(self) -> tuple[float, float]:
        return self._place.y.limits

    def _next_colour(self) -> str:
        self._colours_used += 1
        return style.COMPONENTS[(self._colours_used - 1) % len(style.COMPONENTS)]

    def _path(self, x: Any, y: Any, *, thin: bool = False) -> Shape:
        if np.ndim(x) != 1:
            raise NotImplementedError("several lines in one call")
        return _through(self._place.x(x), self._place.y(y), thin=thin)

    @_call(2, cycles=True)
    def plot(self, looks: Looks, x: Any, y: Any = None) -> Iterator[Shape]:
        x, y = (np.arange(np.size(x)), x) if y is None else (x, y)
        if np.size(x) != np.size(y):
            raise NotImplementedError("x and y of different lengths")
        x, y = _numbers(x, y)
        colour, marker = looks.colour("color", None), looks.marker()
        path = self._path(x, y, thin=not marker)
        if (line := looks.stroke(colour, _LINE_WIDTH)) and len(x) > 1:
            yield path | line | {"cap": "butt" if line["dash"] else "square"}
        dots: Shape = {
            "kind": "dots",
            "marker": marker,
            "size": looks.length("markersize", style.SETTINGS["lines.markersize"]),
            "fill": looks.colour("markerfacecolor", colour),
            "stroke": looks.colour("markeredgecolor", colour),
            "width": looks.length("markeredgewidth", 1),
        }
        # A larger shape is quicker to paint than a shape and its edge.
        if marker in ("o", "s", "D") and dots["fill"] == dots["stroke"]:
            dots |= {"size": round(dots["size"] + dots["width"], 2), "stroke": "none"}
        if marker:
            yield path | dots

    @_call(1, "s", "color", cycles=True)
    def scatter(self, looks: Looks, x: Any, y: Any) -> Iterator[Shape]:
        x, y = _numbers(x, y)
        area, colour = looks.pop("s", style.SETTINGS["lines.markersize"] ** 2), looks.pop("color")
        size = (area**0.5 + looks.pop("linewidth", 1)) * PIXELS_PER_POINT
        dots: Shape = self._path(x, y)
        dots |= {"kind": "dots", "marker": "o", "size": round(float(size), 2)}
        if isinstance(colour, str):
            yield dots | {"fill": css_colour(colour)}
        elif np.shape(colour) == (len(x), 3) and len(dots["xy"]) == 2 * len(x):
            yield dots | {"tints": packed(colour)}
        else:
            raise NotImplementedError("these colours")

    def _rules(self, looks: Looks, x: Any, y: Any) -> Iterator[Shape]:
        if line := looks.stroke(looks.colour("color", "C0"), _LINE_WIDTH):
            yield self._path(_apart(*x), _apart(*y)) | line

    @_call(2, "color")
    def vlines(self, looks: Looks, x: Any, low: Any, high: Any) -> Iterator[Shape]:
        x, low, high = _numbers(x, low, high)
        return self._rules(looks, (x, x), (low, high))

    @_call(2, "color")
    def hlines(self, looks: Looks, y: Any, low: Any, high: Any) -> Iterator[Shape]:
        y, low, high = _numbers(y, low, high)
        return self._rules(looks, (low, high), (y, y))

    @_call(2)
    def axvline(self, looks: Looks, x: float) -> Iterator[Shape]:
        return self._rules(looks, _numbers(x, x), _numbers(*self.get_ylim()))

    @_call(2)
    def axhline(self, looks: Looks, y: float) -> Iterator[Shape]:
        return self._rules(looks, _numbers(*self.get_xlim()), _numbers(y, y))

    def _area(self, looks: Looks, x: Any, y: Any, *, edged: bool = True) -> Iterator[Shape]:
        colour = looks.pop("color", "none")
        edge = looks.stroke(looks.colour("edgecolor", colour if edged else "none"), 1)
        yield self._path(x, y) | {"fill": looks.colour("facecolor", colour), **(edge or {})}

    @_call(1, cycles=True)
    def fill(self, looks: Looks, x: Any, y: Any) -> Iterator[Shape]:
        return self._area(looks, *_numbers(x, y))

    @_call(1, cycles=True)
    def fill_between(self, looks: Looks, x: Any, y: Any, base: Any = 0) -> Iterator[Shape]:
        x, y, base = _numbers(x, y, base)
        if not np.isfinite(x + y + base).all():
            raise NotImplementedError("an area with gaps")
        back = slice(None, None, -1) if np.ptp(base) else [-1, 0]
        return self._area(looks, np.append(x, x[back]), np.append(y, base[back]))

    @_call(1, "width", "bottom", cycles=True)
    def bar(self, looks: Looks, x: Any, height: Any) -> Iterator[Shape]:
        x, height, width, low = _numbers(x, height, looks.pop("width", 0.8), looks.pop("bottom", 0))
        left, right, high = x - width / 2, x + width / 2, low + height
        return self._area(
            looks, _apart(left, right, right, left), _apart(low, low, high, high), edged=False
        )

    @_call(1, "height", "left", cycles=True)
    def barh(self, looks: Looks, y: Any, width: Any) -> Iterator[Shape]:
        y, width, height, left = _numbers(y, width, looks.pop("height", 0.8), looks.pop("left", 0))
        low, high, right = y - height / 2, y + height / 2, left + width
        return self._area(
            looks, _apart(left, right, right, left), _apart(low, low, high, high), edged=False
        )

    @_call(1)
    def pcolormesh(self, looks: Looks, x: Any, y: Any, values: Any) -> Iterator[Shape]:
        (x,), (y,), (values,) = _numbers(x), _numbers(y), _numbers(values)
        if values.shape != (len(y) - 1, len(x) - 1) or not np.isfinite(values).all():
            raise NotImplementedError("cells without their edges, or with gaps")
        low, high = looks.pop("vmin"), looks.pop("vmax")
        tints = style.tints(style.RAMPS[looks.pop("cmap")], (values - low) / (high - low))
        across, down = (_tenths(each).tolist() for each in (self._place.x(x), self._place.y(y)))
        edge = looks.stroke(looks.colour("edgecolor", "none"), 1) or {}
        yield {"kind": "cells", "across": across, "down": down, "tints": packed(tints), **edge}

    def _outlines(self, x: Any, y: Any, z: Any, levels: Any, closed: bool) -> Iterator[Shape]:
        x, y, z = surface = _numbers(x, np.reshape(y, (len(y), -1)), z)
        if not np.isfinite(z).all():
            raise NotImplementedError("contours with gaps")
        # Lines often go over bands of the same surface, whose edges are traced already.
        if not (self._surface and all(map(np.array_equal, surface, self._surface))):
            self._surface, self._traced = surface, {}
        if new := [level for level in levels if level not in self._traced]:
            self._traced.update(zip(new, outlines(x, y, z, new), strict=True))
        for level in levels:
            x, y, on_border = self._traced[level].T
            x = x if closed else np.where(on_border, np.nan, x)
            yield _through(*straightened(self._place.x(x), self._place.y(y), _SLACK))

    @_call(1)
    def contourf(self, looks: Looks, x: Any, y: Any, z: Any, levels: Any) -> Iterator[Shape]:
        """Each band is painted over the one below, so that no seam shows between them."""
        if np.max(z) > levels[-1]:
            raise NotImplementedError("a hole above the last level")
        bands = self._outlines(x, y, z, levels[:-1], closed=True)
        for band, colour in zip(bands, looks.pop("color"), strict=True):
            yield band | {"fill": css_colour(colour)}

    @_call(2)
    def contour(self, looks: Looks, x: Any, y: Any, z: Any, levels: Any) -> Iterator[Shape]:
        if min(levels) < 0 and "linestyle" not in looks:
            raise NotImplementedError("dashes for negative levels")
        if line := looks.stroke(css_colour(looks.pop("color")), _LINE_WIDTH):
            yield from (each | line for each in self._outlines(x, y, z, levels, closed=False))

    def _words(self, looks: Looks, point: Any, text: Any, offset: Any) -> Iterator[Shape]:
        across = looks.pop("horizontalalignment", "left")
        up = looks.pop("verticalalignment", "baseline")
        angle, box = float(looks.pop("rotation", 0)), looks.pop("bbox", None)
        turns_on_anchor = looks.pop("rotation_mode", "") == "anchor" or across == up == "center"
        only_clears = not box or (box.get("facecolor"), box.get("edgecolor")) == ("white", "none")
        if re.search(r"(?<!\\)\$", str(text)) or (angle and not turns_on_anchor) or not only_clears:
            raise NotImplementedError("mathematics, a frame, or this way to turn a text")
        lines = str(text).replace(r"\$", "$").split("\n")
        under, part = _BASELINES[up]
        yield self._path(*_numbers(*point)) | {
            "kind": "text",
            "lines": lines,
            "offset": [offset[0] * PIXELS_PER_POINT, -offset[1] * PIXELS_PER_POINT],
            "baseline": round(under - 1.2 * part * (len(lines) - 1), 2),
            "anchor": {"left": "start", "center": "middle", "right": "end"}[across],
            "angle": angle,
            "halo": bool(box),
            "fill": looks.colour("color", style.INK),
            "size": looks.length("fontsize", style.SETTINGS["font.size"]),
            "weight": looks.pop("fontweight", 400),
            "mono": {"monospace": True, "sans-serif": False}[looks.pop("fontfamily", "sans-serif")],
        }

    @_call(3)
    def text(self, looks: Looks, x: float, y: float, text: str) -> Iterator[Shape]:
        return self._words(looks, (x, y), text, (0, 0))

    @_call(3)
    def annotate(self, looks: Looks, text: str, point: Any, offset: Any) -> Iterator[Shape]:
        if looks.pop("textcoords") != "offset points":
            raise NotImplementedError("these coordinates")
        (x,), (y,) = _numbers(*point)
        limits = (x, self.get_xlim()), (y, self.get_ylim())
        inside = all(min(ends) <= value <= max(ends) for value, ends in limits)
        return self._words(looks, point, text if inside else "", offset)  # As Matplotlib does.
