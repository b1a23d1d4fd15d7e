"""Figures for judging a fit: error bars, restarts, the number of components, and when to stop."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from emlib._judge.restarts import Restarts
from emlib._support.checks import Array, as_array
from emlib.data import galaxies
from emlib.drivers import em
from emlib.models import GaussianMixture, Linkage
from emlib.trace import Trace
from emlib.views import style
from emlib.views._kit.runs import heading
from emlib.views.controls import Handle, Slider
from emlib.views.explorer import Explorer
from emlib.views.picture import Picture
from emlib.views.traces import objective_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "blur",
    "bootstrap",
    "coverage",
    "early_stop",
    "explorer",
    "galaxy_fits",
    "maxima",
    "sizes",
]

_VELOCITIES = np.array(galaxies.VELOCITIES) / 1000
_DASHED: dict[str, Any] = {"color": style.TRUTH, "linestyle": "--", "linewidth": 1.2}


def _bell(x: Array, mean: Any, variance: Any) -> Array:
    return np.asarray(np.exp(-((x - mean) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance))


@style.styled
def blur(model: Linkage, estimate: float, hidden: Sequence[int]) -> Picture:
    """The likelihood if the hidden count were each of three values, and as it really is."""
    low, middle, high = as_array("hidden", hidden, (3,))
    x1, x2, x3, x4 = model.counts
    theta = np.linspace(max(estimate - 0.22, 1e-3), min(estimate + 0.22, 1 - 1e-3), 441)
    figure, (left, right) = style.canvas(1, 2, height=310, sharey=True)

    def curve(ax: Axes, logs: Array, words: str, side: int, colour: str, line: str) -> None:
        """`side` is -1 or 1 for words on that flank, and 0 for words above the peak."""
        heights = np.exp(logs - logs.max())
        ax.plot(theta, heights, line, color=colour, linewidth=2, gid="likelihood")
        at = np.flatnonzero(heights > 0.6)[0 if side < 0 else -1] if side else heights.argmax()
        style.label(ax, theta[at], heights[at], words, colour, (8 * side, 0 if side else 4))

    def coin(z: float) -> Array:
        return np.asarray((z + x4) * np.log(theta) + (x2 + x3) * np.log(1 - theta))

    for side, z in (-1, low), (0, middle), (1, high):
        curve(left, coin(z), f"z = {z:g}", side, style.E_STEP, "-" if side else "--")
    curve(right, coin(0) + x1 * np.log(2 + theta), "z unknown", 1, style.LIKELIHOOD, "-")
    curve(right, coin(middle), f"z = {middle:g}", 0, style.E_STEP, "--")
    left.set(title="Each z has a peak of its own", ylabel="likelihood, scaled")
    right.set(title="Not knowing z widens the peak a little", ylim=(0, 1.15))
    for ax in left, right:
        ax.set_xlabel("θ")
    return Picture(figure, "Three hidden counts give three peaks. The real likelihood is wider.")


@style.styled
def coverage(intervals: Any, truth: float) -> Picture:
    """An interval from each simulated study. Those that miss `truth` are bold, and crossed."""
    low, high = as_array("intervals", intervals, (None, 2)).T
    study, missed = np.arange(1, len(low) + 1), (truth < low) | (high < truth)
    figure, ax = style.canvas(height=290)
    ax.vlines(study[~missed], low[~missed], high[~missed], color=style.DATA, linewidth=1.6)
    ax.vlines(study[missed], low[missed], high[missed], color=style.ESTIMATE, linewidth=3)
    ax.plot(study[missed], (low + high)[missed] / 2, "X", color=style.ESTIMATE, ms=9, gid="miss")
    ax.axhline(truth, **_DASHED)
    style.label(ax, len(low), truth, "truth", offset=(8, 3))
    title = f"{(~missed).sum()} of {len(low)} intervals hold the truth. Crosses mark the rest"
    ax.set(title=title, xlabel="simulated study", ylabel="θ", xlim=(0, 1.09 * len(low)))
    return Picture(figure, f"{title}.")


@style.styled
def bootstrap(estimates: Any, estimate: float, error: float) -> Picture:
    """Estimates from resampled data, under the normal curve that a standard error stands for."""
    figure, ax = style.canvas(height=280)
    x = estimate + error * np.linspace(-4, 4, 201)
    heights = _bell(x, estimate, error**2)
    values = as_array("estimates", estimates, (None,))
    ax.hist(values, 16, density=True, color=style.DATA, alpha=0.45)
    ax.plot(x, heights, color=style.LIKELIHOOD, gid="normal")
    words = f"normal curve with\nstandard deviation {error:.3g}"
    style.label(ax, x[128], heights[128], words, style.LIKELIHOOD, (16, 8))
    style.label(ax, x[62], heights[62], f"{len(values):,} refits", "#555555", (-22, 8))
    ax.set(xlabel="estimate of θ", ylabel="density")
    return Picture(figure, "A histogram of bootstrap estimates, under a normal curve.")


_CEILING = 0.27


def _sky(ax: Axes) -> None:
    shares, edges = np.histogram(_VELOCITIES, np.arange(5, 40), density=True)
    ax.stairs(shares, edges, fill=True, color=style.DATA, alpha=0.35)
    ax.plot(_VELOCITIES, np.full(len(_VELOCITIES), -0.012), "|", color=style.INK, mew=0.7)
    ax.set(xlim=(6, 38), ylim=(-0.025, _CEILING), yticks=[0, 0.1, 0.2])


def _by_role(params: Any) -> list[Array]:
    """The slowest component, the fastest, the large, the small: so a clump keeps its colour."""
    weights, means, _ = parts = [np.ravel(part) for part in params]
    between = (means.min() < means) & (means < means.max())
    order = np.lexsort((means, between & (weights < 0.1), between))
    return [part[order] for part in parts]


def _mixture(ax: Axes, params: Any) -> None:
    weights, means, variances = (np.ravel(part)[:, None] for part in params)
    # Extra points about each mean, or a narrow component would fall between the others.
    x = np.union1d(np.linspace(6, 38, 200), means + np.sqrt(variances) * np.linspace(-4, 4, 33))
    bells = weights * _bell(x, means, variances)
    for k, bell in enumerate(bells):
        colour = style.COMPONENTS[k % len(style.COMPONENTS)]
        ax.fill_between(x, bell, color=colour, alpha=0.4, linewidth=0)
    density = bells.sum(axis=0)
    ax.plot(x, density, color=style.ESTIMATE, linewidth=1.6, gid="mixture")
    if density.max() > _CEILING:
        words = f"rises to {density.max():.2f}"
        style.label(ax, x[density.argmax()], _CEILING, words, style.ESTIMATE, (5, -1), size=11)


@style.styled
def galaxy_fits(fits: Mapping[str, Any] | None = None) -> Picture:
    """The galaxies' velocities, in 1000 km/s: alone, or in a panel under each named mixture."""
    panels = fits or {"82 galaxies, with a tick for each": None}
    columns = min(len(panels), 2)
    rows = math.ceil(len(panels) / columns)
    figure, axes = style.canvas(
        rows, columns, height=100 + 160 * rows, squeeze=False, sharex=True, sharey=True
    )
    for ax, (name, params) in zip(axes.flat, panels.items(), strict=False):
        _sky(ax)
        ax.set_title(style.plain(name))
        if params is not None:
            _mixture(ax, _by_role(params))
    for ax in axes[-1]:
        ax.set_xlabel("velocity (1000 km/s)")
    for ax in axes[:, 0]:
        ax.set_ylabel("density")
    fitted = "a fitted mixture" if len(panels) == 1 else f"{len(panels)} fitted mixtures"
    under = f", under {fitted}" if fits else ": a crowd, and a group each side"
    return Picture(figure, f"A histogram of the galaxies' velocities{under}.")


@style.styled
def maxima(runs: Restarts) -> Picture:
    """The climb of every run that did not fail, beside how many converged at each height."""
    top, found = runs.best.objective[-1], runs.maxima
    sound = [trace for trace in runs.traces if trace.stop != "failed"]
    span = max(top - min(trace.objective[-1] for trace in sound), 1.0)
    figure, (climbs, ends) = style.canvas(1, 2, height=320, sharey=True, width_ratios=[3, 2])
    for trace in sound:
        look: dict[str, Any] = {"color": style.LIKELIHOOD, "alpha": 0.55, "linewidth": 1.3}
        climbs.plot(np.arange(1, len(trace)), trace.objective[1:], gid="climb", **look)
        climbs.plot(max(trace.iterations, 1), trace.objective[-1], "o", markersize=4, **look)
    counts = [len(each.runs) for each in found]
    ends.barh([each.objective for each in found], counts, span / 25, color=style.LIKELIHOOD)
    labelled = math.inf
    for rank, each in enumerate(found, 1):
        if labelled - each.objective > span / 10:  # Or the words would overlap.
            labelled = each.objective
            style.label(ends, len(each.runs), labelled, f"maximum {rank}", style.LIKELIHOOD)
    climbs.set(xscale="log", xlabel="iteration", ylim=(top - 1.6 * span, top + 0.1 * span))
    climbs.set_ylabel(objective_name(runs.best))
    climbs.xaxis.set_major_formatter("{x:g}")
    failed = f" ({len(runs.failures)} failed, not drawn)" if runs.failures else ""
    climbs.set_title(f"{len(runs.traces)} runs{failed}")
    ends.set(title="Where they converged", xlabel="runs", xlim=(0, 1.7 * max(counts, default=1)))
    ends.locator_params(axis="x", nbins=5, integer=True, steps=None)
    return Picture(figure, "Each run's climb, and the number of runs that end at each height.")


@style.styled
def sizes(
    components: Sequence[int], fitted: Any, bic: Any, held_out: Any, *, aic: Any = None
) -> Picture:
    """The log-likelihood by the number of components, and the size that each criterion picks."""
    figure, (left, middle, right) = style.canvas(1, 3, height=300)
    shape = (len(components),)
    left.plot(components, as_array("fitted", fitted, shape), "o-", color=style.LIKELIHOOD)
    criteria = [(middle, "BIC", bic, -1, "o-"), (right, "held_out", held_out, 1, "o-")]
    if aic is not None:
        criteria.append((middle, "AIC", aic, -1, "s--"))
    for ax, name, given, sign, line in criteria:
        values = as_array(name, given, shape)
        best = int(np.argmax(sign * values))
        ax.plot(components, values, line, color=style.LIKELIHOOD)
        ax.plot(components[best], values[best], "o", color=style.ESTIMATE, ms=11, gid="best")
        words = "highest" if sign > 0 else "lowest"
        style.label(ax, components[best], values[best], words, style.ESTIMATE, (0, 8 * sign))
        if ax is middle:
            style.label(ax, components[-1], values[-1], name, style.LIKELIHOOD, (0, 7))
    left.set(title="Fit: always rises", ylabel="log-likelihood")
    middle.set(title="With a charge", ylabel="criterion")
    right.set(title="Cross-validation", ylabel="held-out log-likelihood")
    for ax in left, middle, right:
        ax.set(xlabel="components", xticks=components)
        ax.margins(0.2, 0.2)
    return Picture(figure, "The log-likelihood, and the criteria, by the number of components.")


@style.styled
def early_stop(trace: Trace, threshold: float) -> Picture:
    """A mixture's run, with the first iteration that gains less than `threshold` marked."""
    gains = np.diff(trace.objective)
    if not (gains < threshold).any():
        raise ValueError(f"No iteration gains less than {threshold:g}: give a larger threshold.")
    stop, t = int(np.argmax(gains < threshold)) + 1, np.arange(1, len(trace))
    weights = np.array([params[0][0] for params in trace[1:]])
    figure, (left, right) = style.canvas(1, 2, height=300)
    clear = gains > 1e-9  # Smaller gains are mostly rounding.
    left.plot(t[clear], gains[clear], color=style.LIKELIHOOD)
    left.axhline(threshold, **_DASHED)
    style.label(left, 1, threshold, f"threshold\n{threshold:g}", offset=(2, -4))
    left.set(title="Gain in log-likelihood", ylabel="nats", yscale="log")
    right.plot(t, weights, color=style.ESTIMATE)
    right.set(title="Mixing weight of component 1", ylabel="mixing weight")
    right.margins(y=0.2)
    style.label(right, t[-1], weights[-1], f"limit {weights[-1]:.3f}", style.ESTIMATE, (-1, 5))
    for ax, values, offset in (left, gains, (2, 8)), (right, weights, (4, -7)):
        ax.plot(stop, values[stop - 1], "o", color=style.INK, gid="stop")
        style.label(ax, stop, values[stop - 1], f"stops at {stop}", offset=offset)
        ax.set(xscale="log", xlabel="iteration", xlim=(0.9, 1.1 * t[-1]))
        ax.xaxis.set_major_formatter("{x:g}")
    return Picture(figure, "The gain falls under the threshold long before the estimate settles.")


_MEANS = range(9, 36)
_BASINS = ("#8FC1E3", "#F5E6A8", "#B5DDB0", "#9A9A9A")
_STEPS = (*range(11), 12, 15, 20, 25, 30, 40, 60)


def _run(first: int, second: int, tol: float = 1e-6) -> Trace:
    return em(GaussianMixture(_VELOCITIES, 2), ([0.5, 0.5], [first, second], [4, 4]), tol)


@cache
def _basins() -> tuple[Array, Array]:
    """The heights at which runs end, highest first, and which of them each pair of means gets."""
    cells = list(zip(*np.tril_indices(len(_MEANS)), strict=True))
    traces = tuple(_run(_MEANS[i], _MEANS[j], tol=1e-4) for i, j in cells)
    found = Restarts(traces, {}, interrupted=False).maxima
    ranks = np.zeros((len(_MEANS), len(_MEANS)))
    for rank, each in enumerate(found):
        for i, j in (cells[run] for run in each.runs):
            ranks[i, j] = ranks[j, i] = rank  # Swapping the two means only swaps the labels.
    return np.array([each.objective for each in found]), ranks


def explorer() -> Explorer:
    """Two normals for the galaxies, on a map of which starting means lead to which ending."""
    heights, ranks = _basins()
    letters = "ABCDEFGH"

    def stage(figure: Figure) -> Any:
        from matplotlib.colors import ListedColormap

        chart, sky = axes = figure.subplots(1, 2, width_ratios=[1, 1.45])
        shades = {"cmap": ListedColormap(_BASINS), "vmin": 0, "vmax": len(heights) - 1}
        chart.pcolormesh(_MEANS, _MEANS, ranks, gid="basins", edgecolors="face", **shades)
        for first, second in (10, 17), (17, 10), (16, 30), (30, 16), (27, 33), (33, 27), (34, 34):
            letter = letters[int(ranks[_MEANS.index(first), _MEANS.index(second)])]
            chart.text(first, second, letter, ha="center", va="center", weight=700)
        chart.set(title="Where each start ends", xlabel="first mean", ylabel="second mean")
        _sky(sky)
        sky.set(title="The mixture now", xlabel="velocity (1000 km/s)", ylabel="density")
        return axes

    def draw(axes: Any, trace: Trace, t: int) -> str:
        path = np.array([params.means.ravel() for params in trace[: t + 1]]).T
        look: dict[str, Any] = {"color": style.ESTIMATE, "clip_on": False}
        axes[0].plot(*path, linewidth=1.8, gid="path", **look)
        axes[0].plot(*path[:, 0], "o", mfc="white", mew=2, markersize=11, gid="start", **look)
        axes[0].plot(*path[:, -1], "o", **look)
        _mixture(axes[1], trace[t])
        (w, v), (a, b), (s, r) = trace[t].weights, path[:, -1], trace[t].covariances.ravel() ** 0.5
        first, second = (_MEANS.index(mean) for mean in path[:, 0])
        rank = int(ranks[first, second])
        return (
            f"{heading(trace, t)}: mixing weights {w:.2f} and {v:.2f}, means {a:.1f} and {b:.1f}, "
            f"standard deviations {s:.1f} and {r:.1f}.\n"
            f"Log-likelihood {trace.objective[t]:.2f}. This start (the ring) leads to "
            f"{letters[rank]}, at {heights[rank]:.2f}."
        )

    return Explorer(
        "A map of where EM ends from each pair of starting means, and the mixture from yours.",
        controls=[
            Slider("first", "First mean", _MEANS[0], _MEANS[-1], 1),
            Slider("second", "Second mean", _MEANS[0], _MEANS[-1], 1),
        ],
        presets={
            "Slow group": {"first": 13, "second": 20},
            "Swapped": {"first": 20, "second": 13},
            "Both ends": {"first": 10, "second": 33},
            "Fast group": {"first": 22, "second": 33},
            "Equal": {"first": 15, "second": 15},
        },
        fit=_run,
        stage=stage,
        draw=draw,
        steps=_STEPS,
        handles=[Handle("The start", "first", "second")],
        hurry=True,
    )
