"""Matplotlib's ways to say how a mark looks, as far as the player can show them."""

import re
from typing import Any

from emlib.views import style
from emlib.views._kit.colours import css_colour

PIXELS_PER_POINT = style.PIXELS_PER_INCH / 72

_ALIASES = {
    "c": "color", "colors": "color", "lw": "linewidth", "linewidths": "linewidth",
    "ls": "linestyle", "linestyles": "linestyle", "ms": "markersize", "mfc": "markerfacecolor",
    "mec": "markeredgecolor", "mew": "markeredgewidth", "fc": "facecolor", "ec": "edgecolor",
    "edgecolors": "edgecolor", "size": "fontsize", "weight": "fontweight", "family": "fontfamily",
    "ha": "horizontalalignment", "va": "verticalalignment",
}  # fmt: skip
_DASHES = {"-": [], "--": [3.7, 1.6], ":": [1, 1.65], "-.": [6.4, 1.6, 1, 1.6]}
_DASHES |= {"solid": [], "dashed": _DASHES["--"], "dotted": _DASHES[":"]}
_MARKERS = ".osD^vx+_|"
_SHORTHAND = re.compile(
    r"(?P<linestyle>--|-\.|-|:)|(?P<marker>[.osD^vx+_|])|(?P<color>C\d|[bgrcmykw])"
)


class Looks(dict[str, Any]):
    """A call's options under their full names. Any that is left over, the player cannot show."""

    def __init__(self, options: dict[str, Any], shorthand: str = "") -> None:
        if _SHORTHAND.sub("", shorthand):
            raise NotImplementedError(f"the format {shorthand!r}")
        super().__init__((str(part.lastgroup), part[0]) for part in _SHORTHAND.finditer(shorthand))
        if "marker" in self:
            self.setdefault("linestyle", "")
        self.update((_ALIASES.get(k, k), v) for k, v in options.items() if v is not None)

    def length(self, name: str, points: float) -> float:
        return round(float(self.pop(name, points)) * PIXELS_PER_POINT, 2)

    def colour(self, name: str, default: Any) -> str:
        return css_colour(self.pop(name, default))

    def stroke(self, colour: str, points: float) -> dict[str, Any] | None:
        width, kind = self.length("linewidth", points), self.pop("linestyle", "-")
        if kind in ("", "none", "None") or not width:
            return None
        dash = [round(width * each, 2) for each in _DASHES[kind]]
        return {"stroke": colour, "width": width, "dash": dash}

    def marker(self, default: str = "") -> str:
        marker = self.pop("marker", default)
        if marker not in (*_MARKERS, ""):
            raise NotImplementedError(f"the marker {marker!r}")
        return str(marker)
