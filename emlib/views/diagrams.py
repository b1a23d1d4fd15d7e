"""Graphical models: how the data come about, and which part is hidden."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from emlib.views import style
from emlib.views.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.transforms import Bbox

__all__ = ["Node", "graphical_model"]

_STEP = np.array([150, 105])  # pixels from one column, and one row, to the next
_RADIUS = 27
_QUIET = "#666666"
_SIDES = {"above": (0, 1), "below": (0, -1), "left": (-1, 0), "right": (1, 0)}
#: For each kind: its outline, its fill, whether it is round, and its words in the key.
_LOOKS = {
    "observed": (style.INK, style.FAINT, True, "observed"),
    "hidden": (style.E_STEP, "white", True, "hidden (latent)"),
    "parameter": (style.ESTIMATE, "white", False, "parameter"),
    "known": (style.INK, style.FAINT, False, "given"),
    "dots": ("none", "none", True, ""),
}


class Node(NamedTuple):
    """One variable of a model.

    Parameters
    ----------
    symbol : str
        In TeX, without dollars.
    kind : {"observed", "hidden", "parameter", "known", "dots"}
        "known" is given and not modelled. "dots" has no outline, for the middle of a chain.
    column, row : float
        Its place. Rows count downwards, and about five columns fit.
    note : str, optional
        What it is, in a few plain words.
    side : {"below", "above", "left", "right"}
        Where the note goes.
    """

    symbol: str
    kind: Literal["observed", "hidden", "parameter", "known", "dots"]
    column: float
    row: float
    note: str = ""
    side: Literal["below", "above", "left", "right"] = "below"


@style.styled
def graphical_model(
    nodes: Mapping[str, Node],
    arrows: Sequence[tuple[str, str]],
    plates: Mapping[str, Sequence[str]] | None = None,
    *,
    alt: str,
) -> Picture:
    """Draw a model. An arrow leads from a variable to one whose distribution depends on it.

    Parameters
    ----------
    nodes : dict
        A `Node` for each name.
    arrows : list of pairs of names
    plates : dict, optional
        From the words on a frame, such as "each of 5 runs", to the names of the nodes that it
        repeats. Put an inner frame before the one around it.
    alt : str
        The picture in words.

    Examples
    --------
    >>> nodes = {"z": Node("z_i", "hidden", 0, 0), "x": Node("x_i", "observed", 1, 0)}
    >>> graphical_model(nodes, [("z", "x")], {"each run": ["z", "x"]}, alt="z leads to x.")
    Figure: z leads to x.
    """
    from matplotlib.transforms import Bbox

    _check(nodes, [*arrows, *(plates or {}).values()])
    figure, ax = style.canvas(height=style.WIDTH)
    figure.set_layout_engine("none")
    ax.set(position=(0, 0, 1, 1), xlim=(0, style.WIDTH), ylim=(0, style.WIDTH))
    ax.set_axis_off()
    boxes = {name: _node(ax, node) for name, node in nodes.items()}
    for source, target in arrows:
        _arrow(ax, nodes[source], nodes[target])
    for words, names in (plates or {}).items():
        frame = _plate(ax, words, Bbox.union([boxes[name] for name in names]))
        boxes |= dict.fromkeys(names, frame)

    # A unit stays one pixel, so that the words still fit: the figure is cut to the drawing.
    whole = Bbox.union([*boxes.values()]).padded(12)
    middle, width = whole.intervalx.mean(), max(whole.width, style.WIDTH)
    _key(ax, {node.kind for node in nodes.values()}, middle, whole.y0 - 18)
    ax.set(xlim=(middle - width / 2, middle + width / 2), ylim=(whole.y0 - 40, whole.y1))
    figure.set_size_inches(*np.round([width, whole.height + 40]) / style.PIXELS_PER_INCH)
    return Picture(figure, alt)


def _check(nodes: Mapping[str, Node], groups: Sequence[Sequence[str]]) -> None:
    if not nodes:
        raise ValueError("There are no nodes: give at least one.")
    for name, node in nodes.items():
        for given, allowed in (node.kind, _LOOKS), (node.side, _SIDES):
            if given not in allowed:
                raise ValueError(f"The node {name!r} has {given!r}: use one of {[*allowed]}.")
    if unknown := [name for group in groups for name in group if name not in nodes]:
        raise ValueError(f"There is no node {unknown[0]!r}: use one of {[*nodes]}.")


def _centre(node: Node) -> np.ndarray:
    return _STEP * [node.column, -node.row]


def _shape(ax: Axes, kind: str, centre: np.ndarray, radius: float) -> None:
    from matplotlib.patches import Circle, Rectangle

    (x, y), (outline, fill, is_round, _) = centre, _LOOKS[kind]
    square = Rectangle((x - radius, y - radius), 2 * radius, 2 * radius)
    ax.add_patch(Circle((x, y), radius) if is_round else square).set(ec=outline, fc=fill, lw=2)


def _write(ax: Axes, at: np.ndarray, words: str, towards: tuple[int, int], colour: str) -> Bbox:
    written = style.label(ax, at[0], at[1], style.plain(words), colour, towards)
    written.set_annotation_clip(False)
    return written.get_window_extent().transformed(ax.transData.inverted())


def _node(ax: Axes, node: Node) -> Bbox:
    """Returns the room that the node takes, with its note."""
    from matplotlib.transforms import Bbox

    centre, towards = _centre(node), _SIDES[node.side]
    _shape(ax, node.kind, centre, _RADIUS)
    ax.text(centre[0], centre[1], f"${node.symbol}$", size=16, ha="center", va="center")
    boxes = [Bbox([centre - _RADIUS, centre + _RADIUS])]
    if node.note:
        edge = centre + np.multiply(towards, _RADIUS + 4)
        boxes.append(_write(ax, edge, node.note, towards, style.INK))
    return Bbox.union(boxes)


def _arrow(ax: Axes, source: Node, target: Node) -> None:
    from matplotlib.patches import FancyArrowPatch

    way = _centre(target) - _centre(source)
    way = way / np.hypot(*way)

    def reach(node: Node) -> np.ndarray:
        is_round = _LOOKS[node.kind][2]
        return way * _RADIUS / (1 if is_round else abs(way).max())

    ends = tuple(_centre(source) + reach(source)), tuple(_centre(target) - reach(target))
    ax.add_patch(
        FancyArrowPatch(*ends, arrowstyle="-|>", mutation_scale=18, color=style.INK, lw=1.6)
    )


def _plate(ax: Axes, words: str, inside: Bbox) -> Bbox:
    from matplotlib.patches import Rectangle
    from matplotlib.transforms import Bbox

    written = _write(ax, np.array([inside.x1, inside.y0 - 6]), words, (-1, -1), _QUIET)
    frame = Bbox.union([inside, written]).padded(20, 10)
    corner = frame.x0, frame.y0
    ax.add_patch(Rectangle(corner, frame.width, frame.height, ec=style.DATA, fc="none", lw=1.4))
    return frame


def _key(ax: Axes, kinds: set[str], middle: float, y: float) -> None:
    used = [kind for kind, looks in _LOOKS.items() if kind in kinds and looks[3]]
    for place, kind in enumerate(used):
        centre = np.array([middle + 180 * (place - len(used) / 2) + 30, y])
        _shape(ax, kind, centre, 8)
        _write(ax, centre + np.array([12, 0]), _LOOKS[kind][3], (1, 0), _QUIET)
