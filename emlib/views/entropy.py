"""Figures and the explorer of entropy and its relatives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from emlib._support.checks import Array, as_distribution
from emlib.information import cross_entropy, entropy, kl_divergence
from emlib.views import _simplex as simplex
from emlib.views import style
from emlib.views.controls import Slider
from emlib.views.diagrams import Node, graphical_model
from emlib.views.explorer import Explorer
from emlib.views.picture import Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "bills",
    "budget",
    "coin",
    "criteria",
    "directions",
    "explorer",
    "model_diagram",
    "tangent",
    "trees",
]

_LEVELS = (-1, 0.02, 0.1, 0.3, 1, 100)  # bits
_DEPTHS = np.linspace(0, 1, len(_LEVELS) - 1)  # darker is higher, as on every map of the course
_FORWARD_BANDS = style.tints(style.RAMPS["emlib.likelihood"], _DEPTHS)
_BACKWARD_BANDS = style.tints("#B5B5B5", _DEPTHS)
_BACKWARD = "#555555"
_TOP = 3.0  # bits: the highest that the explorer's axis goes


def _bits(p: Any, q: Any) -> Array:
    return simplex.divergence(p, q) / np.log(2)


def _heights(p: Any, q: Any) -> Array:
    """Finite, because a contour cannot be drawn next to infinity."""
    return np.minimum(_bits(p, q), 4)


def _fill(place: int) -> tuple[float, ...]:
    """An outcome's colour, by its place in the list, and pale enough to write on."""
    return tuple(style.tints(style.COMPONENTS[place % len(style.COMPONENTS)], 0.45))


def model_diagram() -> Picture:
    """The weather station, as a graphical model."""
    nodes = {
        "p": Node("p", "known", 0, 0, "the true climate"),
        "x": Node("x_i", "observed", 1.3, 0, "the weather"),
        "k": Node("k_i", "observed", 2.4, 0, "bits sent"),
        "q": Node("q", "parameter", 3.7, 0, "the belief\nbehind the code"),
    }
    return graphical_model(
        nodes,
        [("p", "x"), ("x", "k"), ("q", "k")],
        {"each day": ["x", "k"]},
        alt="The climate leads to the weather. The weather and the code lead to the bits sent.",
    )


def _fork(word: str) -> tuple[float, int]:
    """Where a string of bits sits in the tree: over the middle of the strings that it begins."""
    return (int(word or "0", 2) + 0.5) / 2 ** len(word), len(word)


@style.styled
def trees(codes: Mapping[str, Mapping[str, str]]) -> Picture:
    """Named prefix codes as binary trees. The strings that a code word uses up are dotted."""
    depth = max(len(word) for code in codes.values() for word in code.values())
    strings = [format(n, f"0{k}b") for k in range(1, depth + 1) for n in range(2**k)]
    figure, axes = style.canvas(1, len(codes), height=290, sharey=True, squeeze=False)
    for ax, (title, code) in zip(axes[0], codes.items(), strict=True):
        for string in strings:
            xs, ys = np.transpose([_fork(string[:-1]), _fork(string)])
            if any(word.startswith(string) for word in code.values()):
                ax.plot(xs, ys, color=style.INK, linewidth=1.8)
                side = 5 if string[-1] == "1" else -5
                style.label(ax, xs @ [0.6, 0.4], ys @ [0.6, 0.4], string[-1], offset=(side, 1))
            else:
                ax.plot(xs, ys, ":o", color=style.DATA, linewidth=1.2, markersize=4, gid="unused")
        for place, (name, word) in enumerate(code.items()):
            box = {"boxstyle": "round,pad=0.2", "fc": _fill(place), "ec": style.INK}
            words = f"{style.plain(name)}\n{word}"
            ax.text(*_fork(word), words, ha="center", va="center", size=10, bbox=box, gid="leaf")
        ax.set(xlim=(0, 1.02), ylim=(depth + 0.45, -0.15), xticks=[], yticks=range(depth + 1))
        ax.set_title(style.plain(title), loc="center")
        ax.spines["bottom"].set_visible(False)
    axes[0, 0].set_ylabel("length in bits")
    return Picture(figure, "Each code is a binary tree, with a code word at each leaf.")


@style.styled
def budget(codes: Mapping[str, Mapping[str, str]]) -> Picture:
    """Named codes. Each code word covers the fraction of all bit strings that begin with it."""
    figure, ax = style.canvas(height=70 + 75 * len(codes))
    for row, code in enumerate(codes.values()):
        for place, (name, word) in enumerate(code.items()):
            width = 2.0 ** -len(word)
            left = int(word, 2) * width
            ax.barh(row, width, 0.8, left, color=_fill(place), edgecolor=style.INK, gid="word")
            ax.text(left + width / 2, row, f"{style.plain(name)}\n{word}", ha="center", va="center")
    ax.set_yticks(range(len(codes)), map(style.plain, codes))
    ax.set_xticks(np.arange(9) / 8, ["0", "1/8", "1/4", "3/8", "1/2", "5/8", "3/4", "7/8", "1"])
    ax.set(xlim=(-0.005, 1.005), xlabel="fraction of the tree's bottom row")
    ax.invert_yaxis()
    ax.spines["left"].set_visible(False)
    return Picture(figure, "Each code cuts a bar into parts. A shorter word takes a wider part.")


@style.styled
def coin() -> Picture:
    """The surprise of the valley's weather, and the entropy of a coin."""
    figure, (left, right) = style.canvas(1, 2, height=290)
    p = np.linspace(0, 1, 401)
    left.plot(p[1:], -np.log2(p[1:]), color=style.INK)
    for place, (bits, name) in enumerate([(1, "sun"), (2, "cloud"), (3, "rain and snow")]):
        left.plot(2.0**-bits, bits, "o", color=_fill(place), mec=style.INK, markersize=10)
        style.label(left, 2.0**-bits, bits, f"{name}, 1/{2**bits}", offset=(6, 4))
    left.set(title="Surprise of one outcome", xlabel="its probability", ylabel="bits")
    left.set(xlim=(0, 1), ylim=(0, 6))
    right.plot(p, [entropy([each, 1 - each]) for each in p], color=style.INK)
    for heads, offset in (0.5, (0, 7)), (0.9, (-9, 0)):
        height = entropy([heads, 1 - heads])
        right.plot(heads, height, "o", color=style.INK)
        style.label(right, heads, height, f"{height:.2f} at {heads}", offset=offset)
    right.set(title="Entropy of a coin", xlabel="probability of heads", ylabel="bits")
    right.set(xlim=(0, 1), ylim=(0, 1.18))
    return Picture(
        figure, "Surprise falls with probability. A coin's entropy peaks when it is fair."
    )


@style.styled
def bills(p: Mapping[str, float], q: Mapping[str, float]) -> Picture:
    """Entropy and cross-entropy as areas: each outcome is p wide, and as tall as its code word."""
    if min(q.get(x, 0) for x in p) <= 0 or min(p.values()) <= 0:
        raise ValueError(
            "A bar would be infinitely tall: give every outcome of p some p and some q."
        )
    widths = np.array(list(p.values()))
    middles = widths.cumsum() - widths / 2
    figure, axes = style.canvas(1, 2, height=290, sharey=True)
    for ax, code, name, symbol in zip(axes, [p, q], "pq", ["H(p)", "H(p; q)"], strict=True):
        lengths = -np.log2([code[x] for x in p])
        fills = [_fill(place) for place in range(len(p))]
        ax.bar(middles, lengths, widths, color=fills, edgecolor=style.INK, gid="bill")
        for x, middle, length in zip(p, middles, lengths, strict=True):
            style.label(ax, middle, length, style.plain(x), offset=(0, 3), fontsize=11)
        ax.set_title(f"Code for {name}: area {symbol} = {cross_entropy(p, code):.4g}")
        ax.set(xlim=(0, 1.02), xlabel="fraction of the days, p")
        ax.margins(y=0.15)
    axes[0].set_ylabel("bits in the code word")
    axes[0].yaxis.get_major_locator().set_params(integer=True)
    return Picture(figure, "Bars as wide as a probability and as tall as a code word is long.")


@style.styled
def tangent() -> Picture:
    """The logarithm under its tangent at 1."""
    figure, ax = style.canvas(width=560, height=260)
    u = np.linspace(0.08, 3, 200)
    ax.plot(u, u - 1, "--", color=style.TRUTH, linewidth=1.5)
    ax.plot(u, np.log(u), color=style.LIKELIHOOD)
    ax.plot(1, 0, "o", color=style.INK)
    style.label(ax, 3, 2, "u − 1")
    style.label(ax, 3, np.log(3), "log u", style.LIKELIHOOD)
    style.label(ax, 1, 0, "equal only at u = 1", offset=(6, -6))
    ax.set(xlim=(0, 3.5), xticks=range(4), xlabel="u", ylabel="value")
    return Picture(figure, "The curve log u lies under the line u − 1, and touches it at u = 1.")


@style.styled
def directions(p: Sequence[float]) -> Picture:
    """The divergence between p and every q over three outcomes, in both directions."""
    centre = as_distribution("p", p, (3,))
    figure, axes = style.canvas(1, 2, height=350)
    panels = [
        ("Forward: KL(p ‖ q), in bits", _heights(centre, simplex.GRID), _FORWARD_BANDS),
        ("Reverse: KL(q ‖ p), in bits", _heights(simplex.GRID, centre), _BACKWARD_BANDS),
    ]
    for ax, (title, heights, colours) in zip(axes, panels, strict=True):
        simplex.triangle(ax)
        simplex.name_levels(ax, simplex.shade(ax, heights, _LEVELS, colours), "g")
        simplex.plot(ax, centre, **simplex.SMALL_REFERENCE)
        simplex.key(ax, {"p": simplex.SMALL_REFERENCE})
        ax.set_title(title, loc="center")
    return Picture(
        figure, "Forward KL's contours avoid the edges. Reverse KL's outermost does not."
    )


@style.styled
def criteria(thetas: Array, scores: Mapping[str, Array], best: Mapping[str, float]) -> Picture:
    """A panel for each named measure of fit at `thetas`, with its `best` θ marked."""
    figure, axes = style.canvas(2, -(-len(scores) // 2), height=400, sharex=True, squeeze=False)
    for ax, (name, values) in zip(axes.flat, scores.items(), strict=False):
        height = np.interp(best[name], thetas, values)
        ax.plot(thetas, values, color=style.LIKELIHOOD)
        ax.axvline(best[name], color=style.M_STEP, linewidth=1, linestyle=":")
        ax.plot(best[name], height, **simplex.BEST, gid="best")
        offset = (24, 0) if height > np.median(values) else (4, 34)
        style.label(ax, best[name], height, f"θ = {best[name]:.3f}", style.M_STEP, offset)
        ax.set_title(style.plain(name))
        ax.margins(y=0.12)
    for ax in axes[-1]:
        ax.set_xlabel("θ")
    return Picture(figure, "Several measures of one model's fit, with the best θ of each marked.")


def _spell(bits: float) -> str:
    return "∞" if np.isinf(bits) else f"{bits:.3f}"


def explorer() -> Explorer:
    """Two distributions over three outcomes. The steps walk q to p."""

    def fit(**values: float) -> Array:
        return simplex.walk(simplex.distribution(values, "q"), simplex.distribution(values, "p"))

    def stage(figure: Figure) -> Any:
        left, right = figure.subplots(1, 2, width_ratios=[1.3, 1])
        simplex.triangle(left, left=-0.3)
        simplex.key(left, {"the truth p": simplex.REFERENCE, "the belief q": simplex.INSTANCE})
        style.label(left, -0.29, 0.7, "contours:\nKL(p ‖ q)", style.LIKELIHOOD, (1, 0), fontsize=11)
        right.set(xlim=(-4, 104), ylim=(-0.1, 1.06 * _TOP))
        right.set(xlabel="% of the way from q to p", ylabel="bits")
        right.set_yticks([0, 1, 2, _TOP], ["0", "1", "2", f"≥ {_TOP:g}"])
        style.label(right, 94, 2.7, "solid: KL(p ‖ q)", style.LIKELIHOOD, (-1, 0))
        style.label(right, 94, 2.4, "dashed: KL(q ‖ p)", _BACKWARD, (-1, 0))
        return left, right

    def backdrop(axes: Any, walk: Array) -> None:
        left, right = axes
        p = walk[-1]
        simplex.shade(left, _heights(p, simplex.GRID), _LEVELS, _FORWARD_BANDS)
        simplex.plot(left, walk[[0, -1]], color=style.ESTIMATE, linestyle=":", linewidth=1.5)
        simplex.plot(left, p, **simplex.REFERENCE, gid="p")
        right.plot(np.minimum(_bits(p, walk), _TOP), color=style.LIKELIHOOD, gid="forward")
        right.plot(np.minimum(_bits(walk, p), _TOP), "--", color=_BACKWARD, gid="backward")

    def draw(axes: Any, walk: Array, step: int) -> str:
        p, q = walk[-1], walk[step]
        forward, backward = kl_divergence(p, q), kl_divergence(q, p)
        simplex.plot(axes[0], q, **simplex.INSTANCE, gid="q")
        heights = np.minimum([forward, backward], _TOP)
        axes[1].plot([step, step], heights, linestyle="", **simplex.INSTANCE, gid="now")
        # A preset keeps the step, and at the end of the walk every preset would look alike.
        first = kl_divergence(p, walk[0]), kl_divergence(walk[0], p)
        began = f" At the start: {_spell(first[0])} and {_spell(first[1])}." if step else ""
        return (
            f"p = {simplex.spell(p)} and q = {simplex.spell(q)}. "
            f"H(p) = {entropy(p):.3f} and H(p; q) = {_spell(cross_entropy(p, q))} bits.\n"
            f"KL(p ‖ q) = {_spell(forward)} bits. The other way, KL(q ‖ p) = {_spell(backward)}."
            f"{began}"
        )

    pairs = {
        "q doubts a": ((0.4, 0.3, 0.3), (0.01, 0.49, 0.5)),
        "Far apart": ((0.2, 0.3, 0.5), (0.8, 0.15, 0.05)),
        "Close": ((0.2, 0.3, 0.5), (0.35, 0.3, 0.35)),
        "q rules out a": ((0.4, 0.3, 0.3), (0, 0.5, 0.5)),
        "p rules out a": ((0, 0.5, 0.5), (0.4, 0.3, 0.3)),
    }
    return Explorer(
        "The truth p and a belief q on the simplex, and the divergence in both directions.",
        controls=[Slider(f"{d}_{x}", f"{d}({x})", 0, 1, 0.01) for d in "pq" for x in simplex.TYPES],
        presets={
            name: simplex.position("p", p) | simplex.position("q", q)
            for name, (p, q) in pairs.items()
        },
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=simplex.WALK,
        step_label="% to p",
        opening_step=0,
        handles=[simplex.handle("The truth p", "p"), simplex.handle("The belief q", "q")],
        height=330,
        columns=3,
    )
