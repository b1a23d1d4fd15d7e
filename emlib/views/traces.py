"""Pictures of a run of any model."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from emlib._support.checks import Array, position
from emlib._support.tree import flatten, named_leaves, tree_map
from emlib.trace import Trace
from emlib.views import style
from emlib.views.picture import Picture

__all__ = ["climb", "paths"]

_MOST_PANELS = 4
_MOST_CURVES = 12


@style.styled
def climb(trace: Trace) -> Picture:
    """The objective by iteration, beside the size of each step on a logarithmic axis."""
    name = objective_name(trace)
    figure, (left, right) = style.canvas(1, 2, height=300)
    marker = "o" if trace.iterations <= 30 else ""
    left.plot(trace.objective, color=style.LIKELIHOOD, marker=marker, markersize=5)
    left.set(title=name[0].upper() + name[1:], ylabel="nats")
    moved = np.flatnonzero(trace.changes > 0)
    right.plot(moved + 1, trace.changes[moved], color=style.ESTIMATE, marker=marker, markersize=5)
    right.set(title="Size of each step", ylabel="largest change")
    if len(moved):
        right.set_yscale("log")
    else:
        right.text(0.5, 0.5, "the start did not move", ha="center", transform=right.transAxes)
    for ax in left, right:
        ax.set_xlabel("iteration")
        ax.locator_params(axis="x", nbins=5, integer=True, min_n_ticks=1, steps=None)
    return Picture(figure, f"The {name} by iteration, and the size of each step.")


@style.styled
def paths(trace: Trace) -> Picture:
    """The parameters by iteration, with a panel for each part, since their units differ.

    Of more than four parts, the first four are drawn; of more than twelve numbers in a part, the
    twelve that move furthest. The picture says so.
    """
    start = trace[0]
    names, values = number_names(start), numbers_of(trace, start)
    sizes = {name or "θ": np.size(leaf) for name, leaf in named_leaves(start)}
    if len(sizes) > _MOST_PANELS and set(sizes.values()) == {1}:
        sizes = {"θ": len(names)}  # A mapping of numbers is one part.
    parts = list(
        zip(sizes, np.split(np.arange(len(names)), np.cumsum([*sizes.values()])), strict=False)
    )
    figure, axes = style.canvas(1, min(len(parts), _MOST_PANELS), height=300, squeeze=False)
    for ax, (part, places) in zip(axes[0], parts, strict=False):
        travel = np.ptp(values[:, places], axis=0)
        drawn = np.sort(places[np.argsort(-travel.round(10), kind="stable")[:_MOST_CURVES]])
        ax.plot(trace.kept, values[:, drawn], color=style.ESTIMATE, linewidth=1.8, gid="path")
        ax.plot(np.zeros(len(drawn)), values[0, drawn], "o", c=style.ESTIMATE, ms=5, clip_on=False)
        style.iteration_axis(ax, trace.iterations)
        some = f"\n{len(drawn)} of {len(places):,}" * (len(drawn) < len(places))
        ax.set(title=style.plain(part) + some)
        if len(places) > 1:
            _label_ends(ax, [names[i].removeprefix(part) for i in drawn], values[-1, drawn])
    if len(parts) > _MOST_PANELS:
        figure.suptitle(f"The first {_MOST_PANELS} of {len(parts):,} parts")
    return Picture(figure, "The parameters by iteration, which is on a logarithmic axis.")


def _label_ends(ax: Any, labels: list[str], ends: Array) -> None:
    """Name each curve at its right end, moving names apart where they would overlap."""
    low, high = ax.get_ylim()
    leader = {"arrowstyle": "-", "color": style.DATA, "relpos": (0, 0.5), "shrinkB": 0}
    order = np.argsort(ends.round(10), kind="stable")
    gaps = 0.07 * np.arange(len(ends))
    heights = np.maximum.accumulate((ends[order] - low) / (high - low) - gaps)
    for i, y in zip(order, np.minimum(heights, 1 - gaps[-1]) + gaps, strict=True):
        end, name = (1, (ends[i] - low) / (high - low)), style.plain(labels[i])
        ax.annotate(name, end, (1.1, y), "axes fraction", va="center", size=10, arrowprops=leader)


def objective_name(trace: Trace) -> str:
    if trace.variational:
        return "ELBO"
    has_prior = not np.array_equal(trace.objective, trace.log_likelihood, equal_nan=True)
    return "log-likelihood + log prior" if has_prior else "log-likelihood"


def number_names(params: Any) -> list[str]:
    """A name for every number, as in the table of a trace."""
    return [
        position(name or "θ", index)
        for name, leaf in named_leaves(params)
        for index in np.ndindex(np.shape(leaf))
    ]


def numbers_of(trace: Trace, like: Any, iterations: Iterable[int] | None = None) -> Array:
    """A row of numbers for each iteration, in the order of `like`: a mapping's order may change."""
    size = len(flatten(like))
    rows = (tree_map(lambda _, leaf: leaf, like, trace[t]) for t in iterations or trace.kept)
    return np.array([flatten(row)[:size] for row in rows])
