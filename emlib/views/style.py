"""One look for the course, in which a colour means one thing everywhere.

The colours come from the colour-blind safe sets of Okabe and Ito and of Paul Tol, darkened
where a label in that colour must be read on white.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, wraps
from threading import RLock
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import numpy as np

from emlib._support.checks import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure
    from matplotlib.text import Annotation

__all__ = [
    "BOUND",
    "BOUND_MAP",
    "COMPONENTS",
    "DATA",
    "ESTIMATE",
    "EXPECTED_MAP",
    "E_STEP",
    "FAINT",
    "INK",
    "LIKELIHOOD",
    "LIKELIHOOD_MAP",
    "M_STEP",
    "TRUTH",
    "canvas",
    "iteration_axis",
    "label",
    "plain",
    "styled",
]

E_STEP = "#B87400"  # and what it makes: posteriors, expected counts
M_STEP = "#008561"
LIKELIHOOD = "#0072B2"
BOUND = "#AA4499"  # the lower bound, and Q
ESTIMATE = "#CC3311"  # the current parameters, and their path
TRUTH = "#000000"  # true or reference values, dashed or hollow
DATA = "#8C8C8C"
COMPONENTS = ("#332288", "#DD6E86", "#2F9BC4", "#7F7F1F", "#882255", "#117733")  # hidden classes
INK = "#222222"
FAINT = "#DDDDDD"

# These three need Matplotlib, so they are made when first used. An explorer's moving parts
# must do without it, and give a name from RAMPS as their `cmap`.
LIKELIHOOD_MAP: Colormap
BOUND_MAP: Colormap
EXPECTED_MAP: Colormap
RAMPS = {"emlib.likelihood": "#6FB1D8", "emlib.bound": "#D9A0D0", "emlib.expected": "#EFAE3C"}
RAMPS["emlib.estimate"] = ESTIMATE

# Sizes are in CSS pixels. A picture has more pixels than that, to stay sharp on a projector.
WIDTH = 820
PIXELS_PER_INCH = 100
_OVERSAMPLING = 1.5

SETTINGS: dict[Any, Any] = {
    "font.size": 12,
    "axes.titlesize": 13,
    "axes.titlelocation": "left",
    "xtick.labelsize": 11,
    "ytick.labelsize": 11,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#666666",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": f"cycler(color={COMPONENTS})",
    "lines.linewidth": 2.4,
    "lines.markersize": 7,
    "legend.frameon": False,
    "figure.facecolor": "white",
    "axes.facecolor": "white",
    "svg.hashsalt": "emlib",
}
_LOOKS = ("axes", "font", "grid", "legend", "lines", "math", "patch", "text", "xtick", "ytick")
_FILES = ("savefig", "svg")

# Matplotlib's settings are global, and JupyterLab answers widgets on a thread of their own.
DRAWING_LOCK = RLock()

_P = ParamSpec("_P")
_R = TypeVar("_R")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _colour_maps()[f"emlib.{name.removesuffix('_MAP').lower()}"]


@cache
def _colour_maps() -> dict[str, Colormap]:
    import matplotlib
    from matplotlib.colors import LinearSegmentedColormap

    maps: dict[str, Colormap] = {}
    for name, darkest in RAMPS.items():
        maps[name] = LinearSegmentedColormap.from_list(name, ["#FFFFFF", darkest])
        if name not in matplotlib.colormaps:
            matplotlib.colormaps.register(maps[name])
    return maps


def rgb(colour: str) -> Array:
    return np.array([*bytes.fromhex(colour[1:])]) / 255


def tints(darkest: str, depths: Any) -> Array:
    """Rows of (red, green, blue), from white at depth 0 to `darkest` at depth 1."""
    return np.asarray(1 + np.clip(depths, 0, 1)[..., None] * (rgb(darkest) - 1))


@cache
def _settings() -> dict[Any, Any]:
    """The defaults come first, so that a reader's dark style cannot put white text on our white."""
    import matplotlib

    _colour_maps()
    defaults = matplotlib.rcParamsDefault.items()
    return {
        **matplotlib.RcParams(
            {k: v for k, v in defaults if k.startswith(_LOOKS + _FILES)} | SETTINGS
        )
    }


def styled(draw: Callable[_P, _R]) -> Callable[_P, _R]:
    """Run a drawing function in the course's style, leaving the reader's own settings alone."""

    @wraps(draw)
    def in_style(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        from matplotlib import rcParams

        with DRAWING_LOCK:
            theirs = {key: rcParams[key] for key in _settings()}
            rcParams.update(_settings())
            ours = {key: rcParams[key] for key in theirs}
            try:
                return draw(*args, **kwargs)
            finally:
                # Not rc_context, which would also undo what a cell has set in the meantime.
                rcParams.update({k: v for k, v in theirs.items() if rcParams[k] is ours[k]})

    return in_style


def blank_figure(width: int, height: int) -> Figure:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    inches = (width / PIXELS_PER_INCH, height / PIXELS_PER_INCH)
    figure = Figure(inches, dpi=PIXELS_PER_INCH * _OVERSAMPLING, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def canvas(
    rows: int = 1, columns: int = 1, *, width: int = WIDTH, height: int = 340, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, as from `pyplot.subplots`. Sizes are in screen pixels."""
    figure = blank_figure(width, height)
    return figure, figure.subplots(rows, columns, **options)


def label(
    ax: Axes,
    x: float,
    y: float,
    text: str,
    color: str = INK,
    offset: tuple[float, float] = (6, 0),
    **options: Any,
) -> Annotation:
    """Write beside the point (x, y), `offset` points away and aligned away from it."""
    across, up = offset
    options.setdefault("ha", "center" if across == 0 else "left" if across > 0 else "right")
    options.setdefault("va", "center" if up == 0 else "bottom" if up > 0 else "top")
    return ax.annotate(text, (x, y), offset, textcoords="offset points", color=color, **options)


def iteration_axis(ax: Axes, last: int) -> None:
    """Make the x axis count iterations: logarithmic, but with room for iteration 0."""
    ax.set_xscale("symlog", linthresh=1, linscale=0.5)
    ticks = [0, *(10**power for power in range(len(str(last))))]
    ax.set_xticks(ticks, map(str, ticks))
    ax.set(xlim=(0, max(last, 1)), xlabel="iteration (log scale)")


def plain(text: object) -> str:
    """A reader's text, safe to draw: Matplotlib would read $…$ as mathematics."""
    return str(text).replace("$", r"\$")
