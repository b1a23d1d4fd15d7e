"""What several of the pictures share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from emlib._support.checks import Array
from emlib.views import style
from emlib.views.mixtures import colour_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_DOTS, MOST_ROWS = 5000, 30
_MARKERS = "osD^v"  # With six colours, these tell thirty components apart.


def clipped(name: Any, most: int = 32) -> str:
    """On one line. Long names often differ at the end, so the middle goes."""
    text = " ".join(str(name).split())
    return text if len(text) <= most else f"{text[: most - 11]}…{text[-10:]}"


def short(name: Any, most: int = 32) -> str:
    """A reader's name, ready to draw."""
    return style.plain(clipped(name, most))


def column_names(reading: Any, width: int) -> list[str]:
    return [*map(short, reading.columns or [f"column {j}" for j in range(width)])]


def some_rows(count: int) -> Any:
    return np.sort(np.random.default_rng(0).permutation(count)[:MOST_DOTS])


def looks(k: int) -> dict[str, Any]:
    return {"color": colour_of(k), "marker": _MARKERS[k % len(_MARKERS)]}


def key(figure: Figure, names: dict[int, str]) -> None:
    """Which colour is which component, under the picture."""
    from matplotlib.lines import Line2D

    marks = [Line2D([], [], linestyle="", **looks(k)) for k in names]
    across = max(1, min(len(names), 80 // (6 + max(map(len, names.values())))))
    figure.legend(marks, names.values(), loc="outside lower center", ncols=across, handletextpad=0)


def weighted_names(reading: Any, weights: Array) -> dict[int, str]:
    each = enumerate(zip(reading.names, weights, strict=True))
    return {k: f"{short(reading.heading(name), 24)} ({weight:.0%})" for k, (name, weight) in each}


def height_for(rows: int) -> int:
    return max(260, 130 + 21 * min(rows, MOST_ROWS))


def draw_profiles(ax: Axes, names: Sequence[str], profiles: dict[int, Array]) -> None:
    """A line for each component, down the names. Of too many, those where they differ most."""
    spread = np.ptp([*profiles.values()], axis=0)
    shown = np.sort(np.argsort(-spread.round(9), kind="stable")[:MOST_ROWS])
    for k, values in profiles.items():
        ax.plot(values[shown], range(len(shown)), linewidth=1.2, gid="profile", **looks(k))
    ax.set_yticks(range(len(shown)), [names[j] for j in shown])
    ax.set_ylim(len(shown) - 0.5, -0.5)
    ax.grid(axis="y", color=style.FAINT)
    if len(shown) < len(names):
        ax.set_title(f"The {len(shown)} of {len(names):,}\nthat differ most")
