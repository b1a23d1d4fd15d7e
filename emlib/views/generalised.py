"""Figures and the explorer of generalised EM.

The gamma mixture and its steps are written in the notebook, and are passed in. Such a `model` has
its data in `x`, an `e_step` and an `expected_log_likelihood`; its parameters are (weights, means,
shape).
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._recorder import rounding
from emlib._support.checks import Array
from emlib.drivers import gem
from emlib.models import ToyMixture
from emlib.trace import Trace
from emlib.views import style
from emlib.views._kit.runs import climb, gap_axis, now
from emlib.views.controls import Choice, Handle, Slider
from emlib.views.diagrams import Node, graphical_model
from emlib.views.explorer import Explorer
from emlib.views.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "boundary",
    "circling",
    "explorer",
    "histogram",
    "lingering",
    "model_diagram",
    "passes",
    "shape_steps",
    "staircases",
    "stale",
    "stall",
]

_PAPER = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
_DASHES = ("-", "--", ":")
_SMALLEST_GAP, _LARGEST_GAP = 1e-6, 1e4


def model_diagram() -> Picture:
    nodes = {
        "pi": Node(r"\pi", "parameter", 0, 0, "mixing weights"),
        "z": Node("z_i", "hidden", 1.35, 0, "short or long"),
        "x": Node("x_i", "observed", 2.5, 0, "its duration"),
        "mu": Node(r"\mu_k", "parameter", 3.9, 0, "its mean"),
        "a": Node("a", "parameter", 2.5, -1, "the common shape", "right"),
    }
    return graphical_model(
        nodes,
        [("pi", "z"), ("z", "x"), ("mu", "x"), ("a", "x")],
        {"each of the 272 eruptions": ["z", "x"], "each component": ["mu"]},
        alt="The mixing weights lead to each eruption's hidden component. That, the components' "
        "means and one common shape lead to its observed duration.",
    )


@style.styled
def staircases(model: ToyMixture, paths: Mapping[str, Sequence[tuple[float, float]]]) -> Picture:
    """Named paths of (q, m), one point for each half-step, over the contours of the free energy."""
    m, q = np.linspace(-0.2, 3.3, 80), np.linspace(0, 1, 60)
    heights = model.free_energy(q[:, None], m)
    levels = heights.max() - np.linspace(1.6, 0, 9) ** 2
    figure, axes = style.canvas(1, len(paths), height=310, sharey=True, squeeze=False)
    for ax, (name, path) in zip(axes[0], paths.items(), strict=True):
        ax.contourf(m, q, heights, levels, cmap=style.BOUND_MAP)
        ax.contour(m, q, heights, levels[:-1], colors=style.BOUND, linewidths=0.9, linestyles="-")
        qs, ms = np.transpose(path)
        for i in range(len(path) - 1):
            colour = (style.E_STEP, style.M_STEP)[i % 2]
            ax.plot(ms[i : i + 2], qs[i : i + 2], color=colour, linewidth=3)
        ax.plot(ms[0], qs[0], "o", color=style.INK, mfc="white")
        ax.plot(ms[-1], qs[-1], "o", color=style.ESTIMATE)
        style.label(ax, ms[0], qs[0], "start", offset=(-7, 0), bbox=_PAPER)
        ax.set(title=name, xlabel="m", xticks=range(4))
    qs, ms = np.transpose(next(iter(paths.values()))[:4])
    style.label(axes[0, 0], ms[2], qs[2:].mean(), "E step", style.E_STEP, bbox=_PAPER)
    style.label(axes[0, 0], ms[1:3].mean(), qs[1], "M step", style.M_STEP, (-1, -5), bbox=_PAPER)
    axes[0, 0].set_ylabel("q")
    return Picture(figure, "Staircases with steps of different lengths climb to the same summit.")


def _bars(ax: Axes, x: Array) -> None:
    heights, _, _ = ax.hist(x, 24, density=True, color=style.DATA, alpha=0.45)
    margin = 0.2 * np.ptp(x)
    ax.set(xlim=(max(x.min() - margin, 0), x.max() + margin), ylim=(0, 1.25 * np.max(heights)))
    ax.set(xlabel="minutes", ylabel="density")


def _densities(ax: Axes, params: Any) -> None:
    weights, means, a = params
    x = np.linspace(*ax.get_xlim(), 200)[1:]
    for k, (weight, mean) in enumerate(zip(weights, means, strict=True)):
        log_density = a * np.log(a * x / mean) - a * x / mean - np.log(x) - math.lgamma(a)
        ax.plot(x, weight * np.exp(log_density), color=style.COMPONENTS[k], gid="component")


@style.styled
def histogram(x: Array, params: Any, title: str) -> Picture:
    """The data, under each weighted gamma density."""
    figure, ax = style.canvas(height=280)
    _bars(ax, x)
    _densities(ax, params)
    for k, line in enumerate(ax.lines):
        xs, ys = np.transpose(line.get_xydata())
        peak, colour = (xs[ys.argmax()], ys.max()), style.COMPONENTS[k]
        above = peak[0], (0.9 - 0.1 * k) * ax.get_ylim()[1]  # Clear of the bars and of each other.
        leader = {"arrowstyle": "-", "color": colour, "linewidth": 1}
        ax.annotate(f"component {k + 1}", peak, above, color=colour, ha="center", arrowprops=leader)
    ax.set_title(title)
    return Picture(figure, f"{title}: a histogram, under two weighted gamma densities.")


def _q_of_shape(model: Any, stats: Any, params: Any, shapes: Any) -> Array:
    """Q at each shape, with the weights and means of `params`."""
    return np.array([model.expected_log_likelihood(stats, (*params[:2], a)) for a in shapes])


def _shape_axis(ax: Axes, low: float, high: float, ticks: Sequence[int]) -> None:
    ax.set(xscale="log", xlim=(low, high), xlabel="shape (log scale)")
    ax.set_xticks(ticks, map(str, ticks))
    ax.minorticks_off()


@style.styled
def shape_steps(model: Any, stats: Any, params: Any, landings: Mapping[str, float]) -> Picture:
    """The gain in Q against the shape, the shapes that lose nothing, and where some steps land."""
    ends = [params[2], *landings.values()]
    shapes = np.geomspace(0.85 * min(ends), 1.05 * max(ends), 300)
    before = model.expected_log_likelihood(stats, params)
    gains = _q_of_shape(model, stats, params, shapes) - before
    figure, ax = style.canvas(height=300)
    ax.axhline(0, color=style.DATA, linewidth=1)
    ax.fill_between(shapes, gains, where=list(gains >= 0), color=style.BOUND, alpha=0.13, lw=0)
    ax.plot(shapes, gains, color=style.BOUND)
    ax.plot(params[2], 0, "o", color=style.INK, mfc="white", markersize=9)
    style.label(ax, params[2], 0, "start", offset=(-6, 4))
    best = shapes[gains.argmax()]
    style.label(ax, best, 0, "any shape in the shaded stretch will do", style.BOUND, (0, -5))
    for name, shape in landings.items():
        gain = _q_of_shape(model, stats, params, [shape])[0] - before
        ax.plot(shape, gain, "o", color=style.M_STEP, markersize=9)
        style.label(ax, shape, gain, name, style.M_STEP, (6 if shape > best else -6, 4))
    ticks = [t for t in (1, 2, 5, 10, 20, 30, 50, 100, 200, 500) if shapes[0] < t < shapes[-1]]
    _shape_axis(ax, shapes[0], 1.1 * shapes[-1], ticks)
    ax.set(ylabel="gain in Q, nats", ymargin=0.15)
    return Picture(figure, "Q is a hill against the shape. Short steps gain; a long one loses.")


def _gaps(top: float, log_likelihood: Any) -> Array:
    return np.clip(top - np.asarray(log_likelihood), _SMALLEST_GAP, _LARGEST_GAP)


@style.styled
def passes(batch: Trace, log_likelihood: Array, points: int) -> Picture:
    """EM beside a run that has a log-likelihood after one full pass, and after each point since."""
    top, last = batch.log_likelihood[-1], 1 + (len(log_likelihood) - 1) // points
    whole, single = _gaps(top, batch.log_likelihood[: last + 1]), _gaps(top, log_likelihood)
    x = 1 + np.arange(len(single)) / points
    figure, ax = style.canvas(height=300)
    ax.step(range(len(whole)), whole, "o--", where="post", color=style.TRUTH, linewidth=1.4)
    ax.plot(x, single, color=style.LIKELIHOOD)
    style.label(ax, 3, whole[3], "EM: one update a pass", style.TRUTH, (7, 5))
    at = 2 * points
    style.label(ax, x[at], single[at], "one point at a time", style.LIKELIHOOD, (-8, -6))
    gap_axis(ax, _SMALLEST_GAP, 3 * whole[0])
    ax.set(
        xlabel="passes through the data", ylabel="nats below the maximum", xticks=range(last + 1)
    )
    return Picture(figure, "The gap to the maximum closes in fewer passes one point at a time.")


@style.styled
def stale(free_energy: Array, log_likelihood: Array) -> Picture:
    """The bound and the log-likelihood, after each point of an incremental run."""
    figure, ax = style.canvas(height=300)
    x = np.arange(len(free_energy))
    ax.fill_between(x, free_energy, log_likelihood, color=style.FAINT, alpha=0.5, linewidth=0)
    ax.plot(log_likelihood, color=style.LIKELIHOOD)
    ax.plot(free_energy, color=style.BOUND)
    ax.plot(0, log_likelihood[0], "o", color=style.INK, mfc="white")
    style.label(ax, 0, log_likelihood[0], "start: the maximum", offset=(4, 5))
    at = len(x) // 4
    style.label(ax, at, log_likelihood[at], "log-likelihood", style.LIKELIHOOD, (-4, 2))
    style.label(ax, at, free_energy[at], "bound F", style.BOUND, (6, -5))
    ax.set(xlabel="points updated", ylabel="nats", ymargin=0.12)
    return Picture(figure, "The log-likelihood drops and recovers, while the bound only rises.")


@style.styled
def stall(model: ToyMixture, trace: Trace) -> Picture:
    """The estimates of a run, on the toy's log-likelihood."""
    m = np.linspace(0, 3.6, 150)
    curve = model.log_likelihood(m)
    figure, ax = style.canvas(height=270)
    ax.plot(m, curve, color=style.LIKELIHOOD)
    ax.plot(list(trace), trace.log_likelihood, "o", color=style.ESTIMATE, markersize=6)
    style.label(ax, trace[0], trace.log_likelihood[0], "start", offset=(5, 5))
    style.label(ax, trace.params, trace.log_likelihood[-1], "the end", style.ESTIMATE, (-6, -5))
    style.label(ax, m[curve.argmax()], curve.max(), "the maximum", style.LIKELIHOOD, (0, -9))
    ax.set(xlabel="m", ylabel="log-likelihood, nats")
    return Picture(figure, "Ever shorter steps pile up part of the way up the log-likelihood.")


@style.styled
def lingering(traces: Mapping[str, Trace]) -> Picture:
    """The log-likelihood of named runs that start near a saddle, labelled where they leave it."""
    figure, ax = style.canvas(height=280)
    for name, trace in traces.items():
        heights = trace.log_likelihood
        ax.plot(heights, color=style.LIKELIHOOD)
        at = int(np.argmax(heights > (heights[0] + heights[-1]) / 2))
        style.label(ax, at - 0.5, heights[max(at - 1, 0) : at + 1].mean(), name, offset=(8, 0))
    style.label(ax, 1, heights[0], "the saddle", offset=(1, -5))
    ax.set(xlabel="iteration", ylabel="log-likelihood, nats", ymargin=0.16)
    return Picture(figure, "Each run lies flat and then climbs. A smaller nudge waits longer.")


@style.styled
def boundary(traces: Mapping[str, Trace]) -> Picture:
    """Named runs of one parameter that tends to 0, on a logarithmic axis."""
    figure, ax = style.canvas(height=280)
    for i, (name, trace) in enumerate(traces.items()):
        values = np.array(list(trace))
        ax.plot(values, _DASHES[i % len(_DASHES)], color=style.ESTIMATE)
        at = len(values) // 2
        style.label(ax, at, values[at], name, style.ESTIMATE, (6, 5))
    ax.set(yscale="log", xlabel="iteration", ylabel="θ (log scale)")
    return Picture(
        figure, "One run falls towards 0 by a steady factor; the other ever more slowly."
    )


@style.styled
def circling(u: Array, v: Array) -> Picture:
    """A path of two parameters, over the contours of a round hill whose top is at the origin."""
    reach = 1.15 * np.hypot(u, v).max()
    across, up = np.linspace(-1.6 * reach, 1.6 * reach, 90), np.linspace(-reach, reach, 60)
    figure, ax = style.canvas(height=380)
    ax.contourf(across, up, -np.hypot(across, up[:, None]), 9, cmap=style.LIKELIHOOD_MAP)
    ax.plot(u, v, "o-", color=style.ESTIMATE, linewidth=1.2, markersize=3.5)
    ax.plot(u[0], v[0], "o", color=style.ESTIMATE, mfc="white")
    ax.plot(0, 0, "+", color=style.TRUTH, markersize=10)
    style.label(ax, u[0], v[0], "start")
    style.label(ax, 0, 0, "maximum", offset=(0, -7))
    ax.set(xlabel="u", ylabel="v", aspect="equal")
    return Picture(
        figure, "A path spirals in towards a circle, and never nears the maximum inside."
    )


_ITERATIONS = 25
_SHAPES = np.geomspace(1, 1000, 70)
_LOWEST_Q = -300.0
_AT_REST = 1e-3  # Later steps of the exact run are far too small to see.
_DEPTH = 250  # How many nats below the maximum the climb shows.
_CHECKED, _UNCHECKED = "halve it", "take it anyway"


class _Runs(NamedTuple):
    partial: Trace
    exact: Trace
    size: float


def explorer(
    model: Any, start: Any, partial_step: Callable[..., Any], exact_step: Callable[..., Any]
) -> Explorer:
    """The size of the gradient step, whether it is checked, and the starting shape.

    The steps are `partial_step(stats, params, size, careful)` and `exact_step(stats, params)`.
    """
    model, start = copy.deepcopy((model, start))
    top = gem(model, start, exact_step).log_likelihood[-1]
    may_fall = copy.copy(model)
    may_fall.monotone = False  # We want to draw a fall, not to stop at it.

    def fit(size: float, shape: int, bad_step: str) -> _Runs:
        step = partial(partial_step, size=size, careful=bad_step == _CHECKED)
        first = (*start[:2], shape)
        ours = gem(may_fall, first, step, 0, _ITERATIONS)
        return _Runs(ours, gem(model, first, exact_step, _AT_REST, _ITERATIONS), size)

    def stage(figure: Figure) -> Any:
        grid = figure.add_gridspec(2, 2, height_ratios=[1, 1.5])
        axes = [figure.add_subplot(place) for place in (grid[0, :], grid[1, 0], grid[1, 1])]
        _bars(axes[0], model.x)
        _shape_axis(axes[1], _SHAPES[0], _SHAPES[-1], [1, 10, 100, 1000])
        axes[1].set(title="The last M step, from ○ to ●", ylabel="Q − max Q", ylim=(_LOWEST_Q, 40))
        axes[1].set_yticks([-300, -200, -100, 0], ["≤ −300", "−200", "−100", "0"])
        axes[2].set(ylabel="log-likelihood", ylim=(top - _DEPTH, top + 20))
        axes[2].set(title="The climb", xlabel="iteration", xlim=(-1, _ITERATIONS + 1))
        style.label(axes[2], _ITERATIONS, top - _DEPTH, "dashed: exact EM", offset=(-1, 4))
        return axes

    def backdrop(axes: Any, runs: _Runs) -> None:
        # A run that has come to rest early stays where it is.
        ours, exact = (
            run.log_likelihood.take(range(_ITERATIONS + 1), mode="clip")
            for run in (runs.partial, runs.exact)
        )
        climb(axes[2], ours)
        axes[2].plot(exact, "--", color=style.TRUTH, linewidth=1.3, gid="exact climb")

    def draw(axes: Any, runs: _Runs, step: int) -> str:
        trace = runs.partial
        i = min(step, trace.iterations)
        old, new, height = trace[max(i - 1, 0)], trace[i], trace.log_likelihood[i]
        _densities(axes[0], new)
        stats, _ = model.e_step(old)
        best = exact_step(stats, old)
        marks = [old[2], new[2], partial_step(stats, old, size=runs.size, careful=False)[2]]
        heights = _q_of_shape(model, stats, best, [*_SHAPES, *marks])
        heights -= model.expected_log_likelihood(stats, best)
        axes[1].plot(_SHAPES, heights[:-3], color=style.BOUND)
        xs = np.clip(marks, _SHAPES[0], _SHAPES[-1])
        ys = np.maximum(heights[-3:], _LOWEST_Q)
        axes[1].plot(xs[0], ys[0], "o", c=style.INK, mfc="white", ms=11, clip_on=False)
        if i:
            axes[1].plot(xs[:2], ys[:2], color=style.M_STEP, clip_on=False, gid="step")
            axes[1].plot(xs[1], ys[1], "o", color=style.M_STEP, clip_on=False)
            if not math.isclose(marks[1], marks[2], rel_tol=1e-3):
                axes[1].plot(xs[2], ys[2], "x", c=style.INK, mew=2, clip_on=False, gid="refused")
        now(axes[2], step, float(height))
        falls = np.flatnonzero(np.diff(trace.log_likelihood[: i + 1]) < -rounding(top)) + 1
        return (
            f"Iteration {step}: shape {new[2]:.4g}, means {new[1][0]:.2f} and {new[1][1]:.2f}. "
            f"Log-likelihood {height:.3f}, {max(top - height, 0):.3f} below the maximum.\n"
        ) + (
            f"The log-likelihood first fell at iteration {falls[0]}, so this is not a GEM run."
            if len(falls)
            else "The log-likelihood has not fallen."
        )

    return Explorer(
        "Two gamma densities fitted by gradient steps, the last step on Q, and the climb.",
        controls=[
            Slider("size", "Step size", 0.25, 6, 0.25),
            Slider("shape", "Start shape", 2, 200, 2),
            Choice("bad_step", "If Q falls", [_CHECKED, _UNCHECKED]),
        ],
        presets={
            "Bold": {"size": 5, "shape": 20, "bad_step": _CHECKED},
            "Bold, unchecked": {"bad_step": _UNCHECKED},
            "Size 2": {"size": 2},
            "Size 1": {"size": 1},
            "Timid": {"size": 0.25},
            "Vague start": {"size": 1, "shape": 2},
        },
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=range(_ITERATIONS + 1),
        opening_step=3,
        handles=[Handle("The starting shape", "shape", _LOWEST_Q, axes=1)],
        height=360,
    )
