"""Figures, tables and the explorers of Gaussian mixtures, on Old Faithful."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._support.checks import Array, as_array
from emlib._support.table import Table
from emlib.data import faithful
from emlib.drivers import em
from emlib.models import GaussianMixture
from emlib.trace import FitError, Trace
from emlib.views import style
from emlib.views._kit import runs
from emlib.views.controls import Choice, Handle, Points, Slider
from emlib.views.diagrams import Node, graphical_model
from emlib.views.explorer import Explorer
from emlib.views.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "collapse",
    "collapse_explorer",
    "component_table",
    "distances",
    "explorer",
    "histogram",
    "model_diagram",
    "one_step",
    "panels",
]

_WAIT = "wait, minutes"
_MINUTES = np.linspace(38, 102, 641)  # Every whole minute is on the grid, so no spike is missed.
_TURN = np.linspace(0, 2 * np.pi, 73)
CIRCLE = np.array([np.cos(_TURN), np.sin(_TURN)])
_SHADES = 20  # of each colour. The player paints all the points of one shade at once.
_DOUBT = 0.8  # The grey of a point that two components claim equally.
TAG: dict[str, Any] = {"ha": "center", "va": "center_baseline", "weight": 700, "clip_on": True}


def colour_of(k: int) -> str:
    return style.COMPONENTS[k % len(style.COMPONENTS)]


def blended_colours(responsibilities: Array) -> Array:
    """Each point's colour: that of its likeliest component, fading as the next draws level."""
    colours = np.array([style.rgb(colour_of(k)) for k in range(responsibilities.shape[1])])
    ranked = np.sort(responsibilities, axis=1)
    lead = ranked[:, -1:] - ranked[:, -2:-1].sum(axis=1, keepdims=True)
    lead = np.rint(lead * _SHADES) / _SHADES
    return np.clip(lead * colours[responsibilities.argmax(axis=1)] + (1 - lead) * _DOUBT, 0, 1)


def model_diagram() -> Picture:
    nodes = {
        "pi": Node(r"\pi", "parameter", 0, 0, "mixing weights"),
        "z": Node("z_i", "hidden", 1.2, 0, "which habit"),
        "x": Node("x_i", "observed", 2.2, 0, "the wait"),
        "mu": Node(r"\mu_k", "parameter", 3.4, -0.32, "mean", "right"),
        "sigma": Node(r"\sigma_k^2", "parameter", 3.4, 0.32, "variance", "right"),
    }
    return graphical_model(
        nodes,
        [("pi", "z"), ("z", "x"), ("mu", "x"), ("sigma", "x")],
        {"each of the N eruptions": ["z", "x"], "each component": ["mu", "sigma"]},
        alt="The mixing weights lead to a hidden label. The label, means and variances lead to "
        "the observed wait.",
    )


def component_table(fits: Mapping[str, Any], caption: str = "") -> Table:
    """Named mixtures in one dimension, with a row for each component."""
    for _, means, _ in fits.values():
        if np.size(means) != len(means):
            raise ValueError(
                f"component_table is for one column, and this mixture has {np.shape(means)[1]}. "
                "For any number, show emlib.fit(model), or its summary()."
            )
    rows = {
        f"component {k}, {name}" if name else f"component {k}": (weight, mean, np.sqrt(variance))
        for name, fit in fits.items()
        for k, (weight, mean, variance) in enumerate(zip(*map(np.ravel, fit), strict=True), 1)
    }
    return Table(
        [map(float, row) for row in rows.values()],
        ["mixing weight", "mean", "standard deviation"],
        index=rows,
        caption=caption,
        formats=[".3f", ".2f", ".2f"],
    )


def weighted_bells(params: Any, x: Array = _MINUTES) -> Array:
    """Each component's density times its weight; shape (k, len(x))."""
    weights, means, variances = (np.ravel(part)[:, None] for part in params)
    return weights * np.exp(-((x - means) ** 2) / (2 * variances)) / np.sqrt(2 * np.pi * variances)


def _waits(ax: Axes, top: float = 0.065) -> None:
    shares, edges = np.histogram(faithful.WAITING, np.arange(39.5, 101), density=True)
    ax.stairs(shares, edges, fill=True, color=style.DATA, alpha=0.4)
    ax.set(xlim=(38, 102), ylim=(0, top), xlabel=_WAIT, ylabel="density")


@style.styled
def histogram(params: Any = None) -> Picture:
    """The waiting times, under the best single normal and, if given, a mixture."""
    figure, ax = style.canvas(height=300)
    _waits(ax)
    single = weighted_bells(em(GaussianMixture(faithful.WAITING, 1)).params)[0]
    ax.plot(_MINUTES, single, "--", color=style.DATA)
    style.label(ax, 66, single.max(), "one normal", "#555555", (0, 4))
    if params is None:
        return Picture(figure, "A histogram of the waits has two humps; one normal peaks between.")
    bells = weighted_bells(params)
    for k, bell in enumerate(bells):
        ax.fill_between(_MINUTES, bell, color=colour_of(k), alpha=0.25, linewidth=0)
        ax.text(_MINUTES[bell.argmax()], 0.004, f"component {k + 1}", ha="center", weight=700)
    density = bells.sum(axis=0)
    ax.plot(_MINUTES, density, color=style.ESTIMATE, gid="mixture")
    style.label(ax, 85, np.interp(85, _MINUTES, density), "the mixture", style.ESTIMATE, (12, 6))
    return Picture(figure, "The histogram of the waits, under the fitted mixture.")


@style.styled
def one_step(values: Any, before: Any, after: Any) -> Picture:
    """A few values under two normals, how each is shared out, and the normals that result."""
    values = np.sort(values)
    shares = GaussianMixture(values, 2).responsibilities(before)
    figure, axes = style.canvas(1, 3, height=290)
    for ax, params in (axes[0], before), (axes[2], after):
        for k, bell in enumerate(weighted_bells(params)):
            ax.plot(_MINUTES, bell, color=colour_of(k))
            style.label(ax, _MINUTES[bell.argmax()], bell.max(), str(k + 1), colour_of(k), (0, 3))
        ax.plot(values, np.zeros(len(values)), "^", color=style.INK, clip_on=False)
        top = 1.15 * max(weighted_bells(before).max(), weighted_bells(after).max())
        ax.set(xlim=(38, 102), ylim=(0, top), ylabel="joint density")
    for k, bell in enumerate(weighted_bells(before)):
        axes[2].plot(_MINUTES, bell, ":", color=colour_of(k), linewidth=1.4)
    places = np.arange(len(values))
    axes[1].bar(places, shares[:, 0], color=colour_of(0), tick_label=[f"{x:g}" for x in values])
    axes[1].bar(places, shares[:, 1], bottom=shares[:, 0], color=colour_of(1))
    for k, (place, height) in enumerate([(places[0], 0.35), (places[-1], 0.65)]):
        axes[1].text(
            place, height, f"to {k + 1}", color="white", rotation=90, ha="center", weight=700
        )
    axes[1].set(ylim=(0, 1), ylabel="responsibility")
    titles = {
        "The guess": style.INK,
        "E step: share out": style.E_STEP,
        "M step: refit": style.M_STEP,
    }
    for ax, (title, colour) in zip(axes, titles.items(), strict=True):
        ax.set_title(title, color=colour)
        ax.set_xlabel(_WAIT)
    return Picture(
        figure, "Two normals, their responsibilities for each wait, and the new normals."
    )


def _geyser(ax: Axes) -> None:
    ax.set(xlim=(0.8, 6.2), ylim=(35, 105), xlabel="eruption, minutes", xticks=range(1, 7))
    ax.set_ylabel(_WAIT)


def _clusters(ax: Axes, points: Array, params: Any, responsibilities: Array, size: float) -> None:
    """The points in their blended colours, and each normal's ellipse at Mahalanobis distance 2."""
    ax.scatter(
        points[:, 0], points[:, 1], s=size, c=blended_colours(responsibilities), lw=0, gid="points"
    )
    for k, (mean, covariance) in enumerate(zip(params[1], params[2], strict=True)):
        ring = np.array(mean)[:, None] + 2 * np.linalg.cholesky(covariance) @ CIRCLE
        ax.plot(*ring, color=colour_of(k), linewidth=2, gid="ellipse")


def _numbered(ax: Axes, means: Any, gid: str) -> None:
    for k, (x, y) in enumerate(means):
        ax.plot(x, y, "o", color=colour_of(k), mfc="white", mew=2, ms=14, zorder=2.5, gid=gid)
        ax.text(x, y, str(k + 1), **TAG)


@style.styled
def distances(covariances: Any) -> Picture:
    """For each 2 × 2 covariance, two contours, and the Mahalanobis distances of two points."""
    matrices = as_array("covariances", covariances, (None, 2, 2))
    figure, axes = style.canvas(1, len(matrices), height=370, sharey=True, squeeze=False)
    for ax, matrix in zip(axes.flat, matrices, strict=True):
        root = np.linalg.cholesky(matrix)
        for radius in 1, 2:
            ax.fill(*(radius * root @ CIRCLE), fc=colour_of(0) + "22", ec=colour_of(0))
        ax.plot(0, 0, "+", color=colour_of(0))
        for name, (x, y) in {"A": (1, 1), "B": (1, -1)}.items():
            words = f"{name}: Δ = {np.linalg.norm(np.linalg.solve(root, [x, y])):.1f}"
            ax.plot(x, y, "o", color=style.INK)
            line = {"arrowstyle": "-", "color": style.DATA}
            ax.annotate(words, (x, y), (1.7, 2.6 * y), ha="center", va="center", arrowprops=line)
        title = "variances {:g} and {:g}\ncovariance {:g}".format(*matrix.diagonal(), matrix[0, 1])
        ax.set(title=title, xlim=(-3.2, 3.2), ylim=(-3.2, 3.2), aspect="equal")
        ax.set(xlabel="first number", ylabel="second number")
        ax.label_outer()
    return Picture(figure, "Contours of normals, with the Mahalanobis distances of two points.")


@style.styled
def panels(
    fits: Mapping[str, Any],
    alt: str = "Mixtures of Old Faithful, side by side.",
    *,
    points: Any = None,
    names: tuple[str, str] = ("first number", "second number"),
) -> Picture:
    """A titled panel for each mixture of two columns. Up to four stand in a row.

    The data are Old Faithful's, or else `points`, on axes called `names` that have one scale.
    """
    data = as_array("points", faithful.DATA if points is None else points, (None, 2))
    rows = -(-len(fits) // 4)
    # With one scale, the layout cuts off the titles unless the height suits the shape.
    height = 110 + 180 * rows if points is None else 410 if len(fits) == 3 else 110 + 240 * rows
    figure, axes = style.canvas(
        rows, -(-len(fits) // rows), height=height, sharex=True, sharey=True, squeeze=False
    )
    for ax, (title, params) in zip(axes.flat, fits.items(), strict=False):
        model = GaussianMixture(data, len(params[0]))
        params = model.check_params(params)
        _clusters(ax, data, params, model.responsibilities(params), size=11)
        _numbered(ax, params.means, "mean")
        if points is None:
            _geyser(ax)
        else:
            across, up = np.transpose([data.min(axis=0), data.max(axis=0)])
            room = 0.12 * np.ptp(data, axis=0).max() * np.array([-1, 1])
            ax.set(xlim=across + room, ylim=up + room, aspect="equal")
            ax.set(xlabel=style.plain(names[0]), ylabel=style.plain(names[1]))
        ax.set_title(style.plain(title))
        ax.label_outer()
    return Picture(figure, alt)


@style.styled
def collapse(failed: Trace, cured: Trace, component: int) -> Picture:
    """One component's width and the log-likelihood, without a prior and with one."""
    figure, (left, right) = style.canvas(1, 2, height=300)
    shown = min(len(failed), len(cured))
    for trace, name, line in (failed, "no prior", "o-"), (cured, "with a prior", "--"):
        width = np.sqrt([each.covariances[component, 0, 0] for each in trace[:shown]])
        for ax, y, colour in (
            (left, width, style.ESTIMATE),
            (right, trace.log_likelihood[:shown], style.LIKELIHOOD),
        ):
            ax.plot(y, line, color=colour, markersize=4)
            if trace is failed:
                style.label(ax, shown - 1, y[-1], name, colour, (-8, 0))
            else:
                style.label(ax, shown - 1, y[-1], name, colour, (-4, -6))
    left.set(title=f"Width of component {component + 1}", ylabel="standard deviation", yscale="log")
    right.set(title="Log-likelihood", ylabel="nats")
    for ax in left, right:
        ax.set_xlabel("iteration")
        ax.locator_params(axis="x", nbins=5, integer=True, steps=None)
        ax.margins(y=0.14)
    return Picture(
        figure,
        "Without a prior the width plunges and the log-likelihood leaps. With one, both level off.",
    )


@lru_cache(1)  # A drag of the start leaves it as it is.
def _model(points: tuple[tuple[float, float], ...], components: int) -> GaussianMixture:
    return GaussianMixture(np.array(points), components)


def _run(model: GaussianMixture, start: Any, last: int) -> tuple[Trace, str]:
    """The run and, if it broke down, the first clause of the reason."""
    try:
        return em(model, start, tol=1e-6, max_iter=last), ""
    except FitError as error:
        if error.trace is None:
            raise
        reason = str(error).split(". ")[0].split(", holding")[0].split(": no ")[0] + "."
        # The library counts components from 0, and the picture from 1.
        return error.trace, re.sub(r"(?<=omponent )\d+", lambda k: str(int(k[0]) + 1), reason)


def _climb_axis(ax: Axes, low: float, high: float, last: int) -> None:
    style.iteration_axis(ax, last)
    ax.set(xlim=(0, 1.2 * last), ylim=(low, high), title="Log-likelihood", ylabel="nats")


def _now(ax: Axes, trace: Trace, step: int) -> str:
    """Mark the iteration on the climb, and begin the caption."""
    runs.now(ax, step, trace.log_likelihood[step])
    return f"{runs.heading(trace, step)}: log-likelihood {trace.log_likelihood[step]:.2f}."


_STEPS = (*range(11), 12, 14, 16, 18, 20, 23, 26, 30, 35, 40, 50, 60, 80, 100)
_STARTS = {
    "Crosswise": (2.0, 80, 4.5, 60, 1.0),
    "A good guess": (2.0, 55, 4.5, 80, 1.0),
    "Twins": (3.5, 70, 3.5, 70, 1.0),
    "Almost twins": (3.5, 70, 3.6, 70, 1.0),
    "Low corner": (6.0, 49, 3.9, 74, 0.5),
    "High corner": (1.6, 94, 4.5, 68, 0.2),
}


class _Plane(NamedTuple):
    """Two columns of data, and how the explorer frames them."""

    points: Array
    titles: Sequence[str]
    names: Sequence[str]  # of the sliders
    limits: Sequence[tuple[float, float]]
    sliders: Sequence[tuple[float, float, float]]
    spreads: Any  # of a starting component of width 1
    third: Sequence[float]
    starts: Mapping[str, Sequence[float]]


def _geyser_plane() -> _Plane:
    titles, limits = ["eruption, minutes", _WAIT], [(0.8, 6.2), (35, 105)]
    sliders = [(1, 6, 0.05), (40, 100, 1)]
    data = np.array(faithful.DATA)
    return _Plane(data, titles, ["eruption", "wait"], limits, sliders, [1, 10], (2, 95), _STARTS)


def _own_plane(data: Any) -> _Plane:
    points = as_array("data", data, (None, 2))
    GaussianMixture(data, 2)  # It names a column that cannot be fitted.
    sliders = []
    for column in points.T:
        step = 10.0 ** math.floor(math.log10(np.ptp(column) / 30))
        ends = np.array([column.min(), column.max()]) + 0.15 * np.ptp(column) * np.array([-1, 1])
        low, high = (float(f"{end:.14g}") for end in step * np.round(ends / step))
        sliders.append((low, high, step))

    def notched(*shares: float) -> list[float]:
        """The values that lie these shares of the way along x, y, x, y, …"""
        along = zip(shares, cycle(sliders))
        return [
            low + step * round(share * (high - low) / step) for share, (low, high, step) in along
        ]

    starts = {
        "Crosswise": [*notched(0.3, 0.7, 0.7, 0.3), 1.0],
        "Rising": [*notched(0.3, 0.3, 0.7, 0.7), 1.0],
        "Twins": [*notched(0.5, 0.5, 0.5, 0.5), 1.0],
    }
    titles = [style.plain(name) for name in getattr(data, "columns", ["x", "y"])]
    limits = [(low, high) for low, high, _ in sliders]
    return _Plane(
        points, titles, "xy", limits, sliders, points.std(axis=0), notched(0.5, 0.9), starts
    )


class _Clustering(NamedTuple):
    trace: Trace
    failure: str
    model: GaussianMixture
    points: Array


def explorer(data: Any = None) -> Explorer:
    """Starting means and a starting width, on Old Faithful or on two columns of your own `data`.

    A click in the picture adds a point, or removes one.
    """
    plane = _geyser_plane() if data is None else _own_plane(data)
    best = em(GaussianMixture(plane.points, 2), tol=1e-6).log_likelihood[-1]
    sliders = [
        Slider(f"{name}{k}", f"{name.title()} {k + 1}", *ends)
        for k in range(3)
        for name, ends in zip(plane.names, plane.sliders, strict=True)
    ]
    names = [slider.name for slider in sliders]

    def fit(points: Any, components: str, width: float, **spots: float) -> _Clustering:
        k = int(components)
        means = np.reshape([spots[name] for name in names], (3, 2))[:k]
        start = np.full(k, 1 / k), means, np.diag(np.square(plane.spreads)) * width**2
        model = _model(points, k)
        return _Clustering(*_run(model, start, _STEPS[-1]), model, model.data)

    def stage(figure: Figure) -> Any:
        axes = figure.subplots(1, 2, width_ratios=[1.7, 1])
        axes[0].set(xlim=plane.limits[0], ylim=plane.limits[1])
        axes[0].set(xlabel=plane.titles[0], ylabel=plane.titles[1])
        axes[0].set_title("Click to add or remove a point")
        size = len(plane.points)
        _climb_axis(axes[1], best - size, best + 0.15 * size, _STEPS[-1])
        runs.best_line(axes[1], best, "the usual fit")
        return axes

    def backdrop(axes: Any, run: _Clustering) -> None:
        for path in np.stack([each.means for each in run.trace], axis=2):
            axes[0].plot(*path, color=style.ESTIMATE, linewidth=1.3, gid="path")
        runs.climb(axes[1], run.trace.log_likelihood)

    def draw(axes: Any, run: _Clustering, step: int) -> str:
        params, line = run.trace[step], _now(axes[1], run.trace, step)
        _clusters(axes[0], run.points, params, run.model.responsibilities(params), size=20)
        for k, mean in enumerate(params.means):
            axes[0].plot(*mean, "D", color=colour_of(k), mec="white", mew=1.5, ms=9, gid="mean")
        _numbered(axes[0], run.trace[0].means, "start")
        if run.failure and step == run.trace.iterations:
            return f"{line}\n{run.failure}"
        digits = ("{:.2f}, {:.1f}" if data is None else "{:.4g}, {:.4g}").format
        means = " and ".join(f"({digits(*mean)})" for mean in params.means)
        weights = " and ".join(f"{weight:.3f}" for weight in params.weights)
        return f"{line} The numbered rings are the start.\nMeans {means}. Mixing weights {weights}."

    shared = {
        "points": plane.points,
        "components": "2",
        **dict(zip(names[4:], plane.third, strict=True)),
    }
    presets = {
        title: shared | dict(zip([*names[:4], "width"], start, strict=True))
        for title, start in plane.starts.items()
    }
    return Explorer(
        "Normals as EM moves them from your start, each point tinted by its responsibilities.",
        controls=[
            Slider("width", "Width", 0.1, 2, 0.1),
            Choice("components", "Normals", ["2", "3"]),
            *sliders,
            Points("points", "The data"),
        ],
        presets=presets,
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=_STEPS,
        opening_step=10,
        handles=[
            Handle(
                f"Mean {k + 1}",
                *names[2 * k : 2 * k + 2],
                when={"components": "3"} if k == 2 else {},
            )
            for k in range(3)
        ],
        e_marks=["points"],
        hurry=True,
        height=340,
    )


def collapse_explorer() -> Explorer:
    """A third component for the waiting times: where it starts, how narrow, and the prior."""
    two = em(GaussianMixture(faithful.WAITING, 2)).log_likelihood[-1]

    def fit(mean: float, width: float, prior: float) -> tuple[Trace, str]:
        start = ([0.35, 0.6, 0.05], [55, 80, mean], [36, 36, width**2])
        return _run(GaussianMixture(faithful.WAITING, 3, prior=prior), start, _STEPS[-1])

    def stage(figure: Figure) -> Any:
        axes = figure.subplots(1, 2, width_ratios=[1.5, 1])
        _waits(axes[0], top=0.1)
        _climb_axis(axes[1], -1050, -1010, _STEPS[-1])
        axes[1].axhline(two, color=style.TRUTH, linestyle="--", linewidth=1.2)
        style.label(axes[1], _STEPS[-1], two, "two components", offset=(-1, -8))
        style.label(axes[0], 38, 0.092, "line: the mixture", style.ESTIMATE)
        style.label(axes[0], 38, 0.082, "shaded: component 3", colour_of(2))
        return axes

    def backdrop(axes: Any, result: tuple[Trace, str]) -> None:
        runs.climb(axes[1], result[0].log_likelihood)
        start = result[0][0].means[2, 0]
        axes[0].plot([start] * 2, [0, 0.07], ":", color=colour_of(2), linewidth=1.5)
        axes[0].plot(start, 0.07, "o", color=colour_of(2), mfc="white", gid="start")

    def draw(axes: Any, result: tuple[Trace, str], step: int) -> str:
        trace, failure = result
        line = _now(axes[1], trace, step)
        weight, mean, variance = (part[2].item() for part in trace[step])
        x = np.sort(np.append(_MINUTES, mean))
        bells = np.minimum(weighted_bells(trace[step], x), 1)
        axes[0].fill_between(x, bells[2], color=colour_of(2), alpha=0.7, linewidth=0)
        axes[0].plot(x, bells.sum(axis=0), color=style.ESTIMATE, linewidth=2, gid="mixture")
        if failure and step == trace.iterations:
            return f"{line}\n{failure}"
        return (
            f"{line}\nComponent 3: mixing weight {weight:.3f}, mean {mean:.2f}, "
            f"standard deviation {np.sqrt(variance):.2g}."
        )

    return Explorer(
        "Three normals on the waiting times, of which the last may shrink to a spike.",
        controls=[
            Slider("mean", "Mean", 40, 100, 1),
            Slider("width", "Width", 0.2, 5, 0.1),
            Slider("prior", "Prior", 0, 2, 0.05),
        ],
        presets={
            "Narrow at 78": {"mean": 78, "width": 0.5, "prior": 0},
            "With a prior": {"prior": 1},
            "Wider": {"width": 3},
            "One point": {"mean": 96, "width": 0.3},
            "Short waits": {"mean": 43, "width": 1},
        },
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=_STEPS,
        opening_step=14,
        handles=[Handle("The start of component 3", "mean", 0.07)],
        hurry=True,
        height=320,
        columns=3,
    )
