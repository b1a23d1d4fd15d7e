"""Figures and the explorer of the linkage model."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._support.checks import Array, refuse
from emlib.data import rao_linkage
from emlib.drivers import em
from emlib.models import Linkage
from emlib.trace import Trace
from emlib.views import style
from emlib.views._kit import runs
from emlib.views.controls import Handle, Slider
from emlib.views.diagrams import Node, graphical_model
from emlib.views.explorer import Explorer
from emlib.views.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "classes",
    "cobweb",
    "curvatures",
    "derivatives",
    "errors",
    "explorer",
    "likelihood",
    "merging",
    "model_diagram",
    "split",
]

_GRID = np.linspace(0, 1, 201)[1:-1]  # Without the ends, where a class may be impossible.
_DASHED: dict[str, Any] = {"color": style.TRUTH, "linestyle": "--", "linewidth": 1.2}
_HOLLOW: dict[str, Any] = {"color": style.TRUTH, "markerfacecolor": "white", "clip_on": False}


def model_diagram() -> Picture:
    """The graphical model: θ, the counts of the five cells, and those of the four classes."""
    nodes = {
        "theta": Node(r"\theta", "parameter", 0, 0, "the linkage"),
        "y": Node("y", "hidden", 1.5, 0, "counts of five cells"),
        "x": Node("x", "observed", 3, 0, "counts of four classes"),
    }
    return graphical_model(
        nodes,
        [("theta", "y"), ("y", "x")],
        alt="θ leads to the hidden counts of five cells, and they to the four observed counts.",
    )


@style.styled
def merging(counts: Any) -> Picture:
    """How the counts come about: animals fall into five cells, two of which look alike."""
    seen = Linkage(counts).counts
    figure, ax = style.canvas(height=310)

    def box(x: float, y: float, words: str, edge: str, fill: str) -> None:
        frame = {"boxstyle": "round,pad=0.4", "ec": edge, "fc": fill, "lw": 2}
        ax.text(x, y, words, ha="center", va="center", size=13, bbox=frame)

    def arrow(tail: tuple[float, float], head: tuple[float, float]) -> None:
        ax.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": style.INK})

    box(2, 0, f"{seen.sum():g} animals", style.INK, "white")
    ax.plot([0, 4, 2, 2], [0.35, 0.35, 0.35, 0], color=style.INK, linewidth=1)
    places = [0.5, 2, 3, 4]
    probabilities = ["1/2", "θ/4", "(1−θ)/4", "(1−θ)/4", "θ/4"]
    for k, symbol in enumerate(["z_1", "z_2", "x_2", "x_3", "x_4"]):
        arrow((k, 0.33), (k, 0.88))
        style.label(ax, k, 0.6, probabilities[k], style.ESTIMATE)
        if k < 2:
            box(k, 1.05, f"${symbol}$ = ?", style.E_STEP, "white")
        else:
            box(k, 1.05, f"${symbol}$ = {seen[k - 1]:g}", style.INK, style.FAINT)
        arrow((k, 1.22), (0.4 + 0.2 * k if k < 2 else k, 1.7))
    for k, (x, name) in enumerate(zip(places, rao_linkage.CLASSES, strict=True)):
        box(x, 1.97, f"{name}\n$x_{k + 1}$ = {seen[k]:g}", style.INK, style.FAINT)
    ax.set_yticks([0.6, 1.05, 1.97], ["probability", "five cells", "four classes"], size=12)
    ax.set(xlim=(-0.45, 4.5), ylim=(2.3, -0.2), xticks=[])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return Picture(figure, "Animals fall into five cells. The first two merge into the class AB.")


@style.styled
def classes(counts: Any) -> Picture:
    """The observed counts, beside what two unlinked genes would give."""
    model = Linkage(counts)
    unlinked = model.counts.sum() * model.class_probabilities(0.25)
    figure, ax = style.canvas(height=280)
    x = np.arange(4)
    seen = ax.bar(x - 0.22, model.counts, 0.36, color=style.DATA, alpha=0.6, gid="observed")
    free = ax.bar(x + 0.22, unlinked, 0.36, fill=False, linestyle="--", gid="unlinked")
    ax.bar_label(seen, [f"observed\n{n:g}" for n in model.counts], padding=2, fontsize=11)
    ax.bar_label(free, [f"unlinked\n{n:.1f}" for n in unlinked], padding=2, fontsize=11)
    ax.set_xticks(x, rao_linkage.CLASSES)
    ax.set(xlabel="class", ylabel="animals")
    ax.margins(y=0.22)
    return Picture(figure, "The four observed counts, beside the 9:3:3:1 of unlinked genes.")


def _log_likelihoods(model: Linkage, thetas: Array) -> Array:
    return np.array([model.e_step(theta)[1] for theta in thetas])


@style.styled
def likelihood(model: Linkage, trace: Trace) -> Picture:
    """The log-likelihood around a run, with the first estimates on it."""
    first = np.array(trace[:3])
    reach = 1.3 * max(abs(trace[0] - trace.params), 0.05)
    thetas = np.linspace(max(trace.params - reach, 1e-3), min(trace.params + reach, 0.999), 200)
    heights = _log_likelihoods(model, thetas)
    figure, ax = style.canvas(height=300)
    ax.plot(thetas, heights, color=style.LIKELIHOOD)
    ax.plot(first, trace.log_likelihood[:3], "o", color=style.ESTIMATE, markersize=9, gid="path")
    places = [("start", (-9, 4)), ("iteration 1", (-6, 7)), ("iteration 2", (6, 7))]
    for theta, height, (name, offset) in zip(first, trace.log_likelihood, places, strict=False):
        style.label(ax, theta, height, name, style.ESTIMATE, offset)
    style.label(ax, thetas[175], heights[175], "log-likelihood", style.LIKELIHOOD, (-8, -4))
    ax.set(xlabel="θ", ylabel="nats")
    ax.margins(y=0.15)
    return Picture(figure, "The log-likelihood of θ, with the first estimates climbing its peak.")


@style.styled
def split(model: Linkage, theta: float) -> Picture:
    """One iteration: four counts become five, and four of the five are a coin's tosses."""
    cells, _ = model.e_step(theta)
    figure, ax = style.canvas(height=300)
    names = ["probability ½", "θ/4", "(1−θ)/4", "(1−θ)/4", "θ/4"]
    sides = ["says nothing about θ", "heads", "tails", "tails", "heads"]
    rows = [
        (model.counts, rao_linkage.CLASSES, [style.DATA] * 4),
        (cells, names, [style.E_STEP] * 2 + [style.DATA] * 3),
        (cells, sides, ["white"] + [style.M_STEP] * 4),
    ]
    for row, (widths, words, colours) in enumerate(rows):
        lefts = np.cumsum(widths) - widths
        ax.barh(row, widths, 0.8, lefts, color=colours, alpha=0.35, gid=f"row {row}")
        ax.barh(row, widths, 0.8, lefts, fill=False, edgecolor=style.INK)
        for left, width, word in zip(lefts, widths, words, strict=True):
            text = f"{word}\n{round(width, 1):g}"
            ax.text(left + width / 2, row, text, ha="center", va="center", fontsize=10.5)
    ax.set_yticks(range(3), ["observed", "E step", "M step"])
    ax.set(xlim=(-0.3, cells.sum() + 0.3), ylim=(2.5, -0.5), xticks=[])
    ax.set_title(f"One iteration from θ = {theta:g}. Widths are numbers of animals.")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return Picture(figure, "The first class is cut in two, and the cells become heads and tails.")


def _map(model: Linkage, thetas: Array) -> Array:
    return np.array([model.m_step(model.e_step(theta)[0], theta) for theta in thetas])


def _staircase(estimates: Any) -> tuple[Array, Array]:
    """From the diagonal, up or down to the map and across to the diagonal again."""
    corners = np.repeat(estimates, 2)
    return corners[:-1], corners[1:]


def _map_axes(ax: Axes, low: float, high: float) -> None:
    ax.plot([0, 1], [0, 1], **_DASHED)
    ax.set(xlim=(low, high), ylim=(low, high), xlabel="this θ", ylabel="next θ")


@style.styled
def cobweb(model: Linkage, trace: Trace) -> Picture:
    """A run as a staircase between the EM map and the diagonal, whole and magnified."""
    best = model.maximum()
    near = 1.25 * max(abs(trace[min(2, trace.iterations)] - best), 1e-6)
    figure, (whole, close) = style.canvas(1, 2, height=380)
    windows = [(whole, 0.0, 1.0), (close, best - near, best + near)]
    for ax, low, high in windows:
        thetas = np.linspace(max(low, 1e-9), min(high, 1 - 1e-9), 200)
        heights = _map(model, thetas)
        _map_axes(ax, low, high)
        ax.plot(thetas, heights, color=style.INK, gid="map")
        ax.plot(*_staircase(list(trace)), color=style.ESTIMATE, linewidth=1.8, gid="staircase")
        ax.plot(best, best, "o", **_HOLLOW)
        style.label(ax, thetas[-1], heights[-1], "the map M", offset=(-2, -16))
        style.label(ax, thetas[180], thetas[180], "next = this", offset=(-8, 2))
        ax.locator_params(nbins=5)
    for ax, t in (whole, 0), (whole, 1), (close, 2), (close, 3):
        if t <= trace.iterations:
            ax.plot(trace[t], trace[t], "o", color=style.ESTIMATE)
            name = f"iteration {t}" if t else "start"
            style.label(ax, trace[t], trace[t], name, style.ESTIMATE, (6, -4))
    style.label(close, best, best, "fixed point", offset=(-4, 8))
    whole.set_title("The whole map")
    close.set_title(f"Magnified {0.5 / near:.0f} times")
    return Picture(figure, "A staircase between the EM map and the diagonal ends where they cross.")


_FLOOR = 1e-10  # Well above rounding, which would bend the lines.


@style.styled
def errors(model: Linkage, traces: Mapping[str, Trace]) -> Picture:
    """The distance to the MLE by iteration, for named runs, beside the rate of convergence."""
    figure, ax = style.canvas()
    last = max(trace.iterations for trace in traces.values())
    for (name, trace), marker in zip(traces.items(), "os^vD" * len(traces), strict=False):
        distances = np.abs(np.array(list(trace)) - model.maximum())
        ax.plot(distances, marker=marker, color=style.ESTIMATE, linewidth=1.5, gid="error")
        style.label(ax, 0, distances[0], style.plain(name), style.ESTIMATE, (-9, 0))
    t = np.arange(last + 1)
    guide = 20 * model.rate() ** t
    ax.plot(t, guide, gid="rate", **_DASHED)
    words = f"× {model.rate():.4f} at every step"
    style.label(ax, last // 2, guide[last // 2], words, offset=(6, 4))
    ax.set(yscale="log", ylim=(_FLOOR, 40), xlim=(-0.22 * last - 0.1, last + 0.3))
    ax.set(xticks=t[:: last // 15 + 1], xlabel="iteration", ylabel="distance to the MLE")
    return Picture(figure, "On a logarithmic axis, the errors of the runs fall in parallel lines.")


@style.styled
def curvatures(models: Mapping[str, Linkage]) -> Picture:
    """For each named model, the log-likelihood and Q around the MLE, with their peaks level."""
    figure, axes = style.canvas(1, len(models), height=320, sharey=True, squeeze=False)
    for ax, (name, model) in zip(axes[0], models.items(), strict=True):
        best = model.maximum()
        thetas = np.linspace(max(best - 0.22, 1e-4), min(best + 0.22, 1 - 1e-4), 300)
        stats, top = model.e_step(best)
        q = np.array([model.expected_log_likelihood(stats, theta) for theta in thetas])
        q -= model.expected_log_likelihood(stats, best)
        heights = _log_likelihoods(model, thetas) - top
        ax.plot(thetas, heights, color=style.LIKELIHOOD, gid="likelihood")
        ax.plot(thetas, q, "--", color=style.BOUND, gid="q")
        for curve, level, word, colour, offset in [
            (heights, -0.5, "log-likelihood", style.LIKELIHOOD, (6, 3)),
            (q, -1.6, "Q", style.BOUND, (-7, -2)),
        ]:
            k = np.flatnonzero(curve >= level)[-1]  # Where the right flank passes this level.
            style.label(ax, thetas[k], curve[k], word, colour, offset)
        ax.set(xlim=(best - 0.14, best + 0.26), ylim=(-2.5, 0.2), xlabel="θ")
        ax.set_xticks([tick for tick in np.arange(11) / 10 if -0.14 < tick - best < 0.26])
        ax.set_title(f"{style.plain(name)}\nrate of convergence {model.rate():.2f}")
    axes[0, 0].set_ylabel("nats, relative to the peak")
    return Picture(figure, "Q is narrower than the log-likelihood, the more so where EM is slow.")


@style.styled
def derivatives(model: Linkage, theta: float) -> Picture:
    """The derivatives of the log-likelihood and of Q, which agree at the estimate `theta`."""
    stats, _ = model.e_step(theta)
    best, new = model.maximum(), model.m_step(stats, theta)
    room = max(0.25 * abs(theta - best), 1e-3)
    low, high = max(min(theta, best) - room, 1e-4), min(max(theta, best) + room, 1 - 1e-4)
    thetas = np.linspace(low, high, 200)
    q = [model.expected_log_likelihood(stats, each) for each in thetas]
    score = np.gradient(_log_likelihoods(model, thetas), thetas, edge_order=2)
    steeper = np.gradient(q, thetas, edge_order=2)
    figure, ax = style.canvas(height=320)
    ax.axhline(0, color=style.DATA, linewidth=1)
    ax.plot(thetas, score, color=style.LIKELIHOOD, gid="score")
    ax.plot(thetas, steeper, "--", color=style.BOUND, gid="q")
    style.label(ax, thetas[70], score[70], "ℓ′, the score", style.LIKELIHOOD, (-6, -6))
    style.label(ax, thetas[70], steeper[70], "Q′", style.BOUND, (6, 4))
    now = float(np.interp(theta, thetas, score))
    ax.plot([theta, new], [now, 0], "o", color=style.ESTIMATE, markersize=9, gid="step")
    ax.plot(best, 0, "o", markersize=9, **_HOLLOW)
    style.label(ax, theta, now, "this estimate", style.ESTIMATE, (-6, -6))
    style.label(ax, new, 0, "next estimate", style.ESTIMATE, (6, 6))
    style.label(ax, best, 0, "MLE", offset=(0, 8))
    ax.set(xlabel="θ", ylabel="derivative")
    return Picture(
        figure, "The two derivatives meet at this estimate. Q's is steeper, and reaches 0 sooner."
    )


@lru_cache(1)  # A drag of the start leaves it as it is.
def _map_on_grid(*counts: float) -> Array:
    return _map(Linkage(counts), _GRID)


class _Run(NamedTuple):
    model: Linkage
    estimates: Array
    distances: Array


_LAST = 25
_PRESETS: dict[str, dict[str, float]] = {
    "Rao's animals": {"start": 0.1, "first": 125, "middle": 38, "last": 34},
    "High start": {"start": 0.99},
    "Few ab": {"start": 0.9, "middle": 60, "last": 1},
    "No ab": {"start": 0.9, "first": 100, "middle": 97, "last": 0},
    "Knife edge": {"start": 0.9, "first": 120, "middle": 60, "last": 0},
    "Stuck at 0": {"start": 0, "last": 0},
}


def explorer(counts: Any = None) -> Explorer:
    """The start and the counts. Ab and aB share a slider, since only their sum matters.

    It opens on Rao's animals, or on your own four `counts`, in the order AB, Ab, aB, ab.
    """
    presets, most = _PRESETS, 100
    if counts is not None:
        given = Linkage(counts).counts
        refuse("counts", given, given % 1 != 0, "the sliders count animals, so give whole numbers")
        own = {"first": given[0], "middle": given[1] + given[2], "last": given[3]}
        presets = {"Low start": {"start": 0.1, **own}, "High start": {"start": 0.99}}
        most = max(most, int(given[0]), 2 * int(given[1:].sum()))

    def fit(start: float, first: int, middle: int, last: int) -> _Run:
        if first + middle + last == 0:
            raise ValueError("There are no animals. Raise at least one of the counts.")
        for edge, count, name in (0, last, "ab"), (1, middle, "Ab or aB"):
            if start == edge and count:
                raise ValueError(
                    f"At θ = {edge} no animal can be {name}, but the data hold {count}. "
                    f"Move the start away from {edge}."
                )
        model = Linkage([first, middle, 0, last])
        trace = em(model, start, tol=0, max_iter=_LAST)
        estimates = np.array([trace[min(t, trace.iterations)] for t in range(_LAST + 1)])
        return _Run(model, estimates, np.abs(estimates - model.maximum()))

    def stage(figure: Figure) -> Any:
        web, fall = axes = figure.subplots(1, 2, width_ratios=[1, 1.1])
        _map_axes(web, -0.02, 1.02)
        web.set_title("The map M and its staircase (◇ MLE)")
        fall.set(title="Distance to the MLE", xlabel="iteration", xlim=(-0.7, _LAST + 0.7))
        runs.gap_axis(fall, _FLOOR, 3)
        return axes

    def backdrop(axes: Any, run: _Run) -> None:
        heights = _map_on_grid(*run.model.counts)
        axes[0].plot(_GRID, heights, color=style.INK, gid="map")
        style.label(
            axes[0], _GRID[-10], heights[-10], "M", offset=(0, 6 if heights[-1] < 0.2 else -9)
        )
        axes[0].plot(*[run.estimates[0]] * 2, "o", gid="start", **_HOLLOW)
        axes[1].plot(np.maximum(run.distances, _FLOOR), ".-", color=style.FAINT, linewidth=1.5)

    def draw(axes: Any, run: _Run, step: int) -> str:
        theta, best, distance = run.estimates[step], run.model.maximum(), run.distances[step]
        path: dict[str, Any] = {"color": style.ESTIMATE, "linewidth": 1.8}
        axes[0].plot(*_staircase(run.estimates[: step + 1]), gid="staircase", **path)
        axes[0].plot(best, best, "D", markersize=9, gid="mle", **_HOLLOW)
        axes[0].plot(theta, theta, "o", markersize=6, gid="now", **path)
        axes[1].plot(np.maximum(run.distances[: step + 1], _FLOOR), ".-", gid="error", **path)
        ratio = ""
        if step and distance > _FLOOR:
            ratio = f", {distance / run.distances[step - 1]:.4f} times the distance before"
        away = f"{distance:.1e} from" if distance > _FLOOR else f"within {_FLOOR:.0e} of"
        return (
            f"Iteration {step}: θ = {theta:.6f}, which is {away} the MLE{ratio}.\n"
            f"The MLE is {best:.6f}. The rate of convergence there is "
            f"{run.model.rate():.4f}."
        )

    return Explorer(
        "EM's staircase from your start and your counts, and its distance to the MLE.",
        controls=[
            Slider("start", "Start θ", 0, 1, 0.01),
            Slider("first", "AB", 0, 2 * most, 1),
            Slider("middle", "Ab + aB", 0, most, 1),
            Slider("last", "ab", 0, most, 1),
        ],
        presets=presets,
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=range(_LAST + 1),
        opening_step=6,
        handles=[Handle("The start", "start", "start")],
        height=330,
    )
