"""Marching squares. Matplotlib has its own, but an explorer's moving parts have only NumPy."""

from typing import Any

import numpy as np

from emlib._support.checks import Array

# The corners of a cell, clockwise. Side k runs from corner k to the next.
_DOWN, _ACROSS = np.array([0, 0, 1, 1]), np.array([0, 1, 1, 0])
_HALVINGS = 3


def outlines(x: Array, y: Array, z: Array, levels: Any) -> list[Array]:
    """For each level, the loops round the region z ≥ level, with a row of NaN after each.

    A row is x, y, and 1 where the loop only follows the border of the grid, or else 0.
    """
    # A rim below every level, on top of the border, closes each loop.
    points = np.pad(np.stack([x, y], axis=-1), [(1, 1), (1, 1), (0, 0)], "edge").reshape(-1, 2)
    rim = min(z.min(), *levels) - 1
    z = np.pad(z, 1, constant_values=rim)
    # One grid under another, so that all levels are traced at once. Their rims keep them apart.
    inner, outer, gaps = _loops((z >= np.reshape(levels, (-1, 1, 1))).reshape(-1, z.shape[1]))
    (which, inner), outer = np.divmod(inner, z.size), outer % z.size
    high, low = z.take(inner), z.take(outer)
    along = ((high - np.take(levels, which)) / (high - low))[:, None]
    near, far = points.take(inner, 0), points.take(outer, 0)
    crossings = np.column_stack([near + along * (far - near), low == rim])
    firsts = which.searchsorted(range(1, len(levels)))
    firsts += np.searchsorted(gaps, firsts, "right")
    return np.split(np.insert(crossings, gaps, np.nan, axis=0), firsts)


def straightened(x: Array, y: Array, slack: float) -> tuple[Array, Array]:
    """The same line to within `slack`, through fewer of its points."""
    z = x + 1j * y
    for _ in range(_HALVINGS):
        chord, middle = z[2::2] - z[:-2:2], z[1:-1:2] - z[:-2:2]
        needless = np.zeros(len(z), bool)
        needless[1:-1:2] = abs((middle * chord.conj()).imag) < slack / _HALVINGS * abs(chord)
        z = z[~needless]
    return z.real, z.imag


def _loops(inside: Any) -> tuple[Any, Any, list[int]]:
    """The inner and the outer end of each side that a loop crosses, and where each loop ends."""
    # A cell is named by its first corner. One that wraps round a row's end is all rim.
    width, inside = inside.shape[1], inside.ravel()
    corners = [inside[: -width - 1], inside[1:-width], inside[width + 1 :], inside[width:-1]]
    cut = (corners[0] != corners[1]) | (corners[1] != corners[2]) | (corners[2] != corners[3])
    here = np.flatnonzero(cut)[:, None] + _DOWN * width + _ACROSS
    ahead = np.roll(here, -1, axis=1)
    cell, enters = np.nonzero(~inside[here] & inside[ahead])
    later = (enters[:, None] + [1, 2, 3]) % 4
    is_out = ~inside[ahead[cell[:, None], later]]
    leaves = later[np.arange(len(cell)), is_out.argmax(axis=1)]
    # A side is named by its two ends, so the cells on either side of it agree on the name.
    entries = ahead[cell, enters] * inside.size + here[cell, enters]
    exits = here[cell, leaves] * inside.size + ahead[cell, leaves]
    order = entries.argsort()
    following = order[entries.searchsorted(exits, sorter=order)].tolist()
    visits: list[int] = []
    gaps = []
    for at in range(len(following)):
        if following[at] >= 0:
            while at >= 0:  # Back at the first side, which is marked by then, the loop is closed.
                visits.append(at)
                following[at], at = -1, following[at]
            gaps.append(len(visits))
    inner, outer = np.divmod(entries[visits], inside.size)
    return inner, outer, gaps
