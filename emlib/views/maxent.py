"""Figures, tables and the two explorers of maximum entropy."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib import maxent
from emlib._support.checks import Array, as_counts
from emlib._support.table import Table
from emlib.corpus import relative_frequency
from emlib.information import cross_entropy, entropy, kl_divergence
from emlib.special import posterior
from emlib.views import style
from emlib.views.controls import Handle, Slider
from emlib.views.diagrams import Node, graphical_model
from emlib.views.explorer import Explorer
from emlib.views.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "crossing",
    "dice",
    "die_table",
    "gradients",
    "limits",
    "model_diagram",
    "runaway",
    "two_sides",
]

_FACES = np.arange(1, 7)
_THREE = np.arange(1, 4)
_CONSTRAINED, _EXPONENTIAL = style.INK, style.LIKELIHOOD
_GREY = "#555555"


def model_diagram() -> Picture:
    nodes = {
        "eta": Node(r"\eta", "parameter", 0, 0, "natural parameters"),
        "x": Node("x_i", "observed", 1.6, 0, "the face shown"),
        "phi": Node(r"\phi", "known", 3.2, 0, "features"),
    }
    return graphical_model(
        nodes,
        [("eta", "x"), ("phi", "x")],
        {"each of N rolls": ["x"]},
        alt="The natural parameters and the given features lead to each observed roll.",
    )


def die_table(named: Mapping[str, Any], caption: str = "") -> Table:
    """A row for each named die: its probabilities, its mean and its entropy."""
    faces = np.arange(1, len(next(iter(named.values()))) + 1)
    return Table(
        [(*np.asarray(p, float), float(faces @ p), entropy(p, math.e)) for p in named.values()],
        [*faces, "mean", "entropy, nats"],
        index=named,
        corner="face",
        caption=caption,
        formats=".4f",
    )


@style.styled
def dice(named: Mapping[str, Any], behind: Any = None, behind_name: str = "") -> Picture:
    """Named dice side by side, each with its entropy. The die `behind` is marked on them all."""
    figure, axes = style.canvas(1, len(named), height=280, sharey=True, squeeze=False)
    for ax, (name, p) in zip(axes[0], named.items(), strict=True):
        faces = np.arange(1, len(p) + 1)
        ax.bar(faces, p, color=style.ESTIMATE, alpha=0.8)
        if behind is not None:
            ax.plot(faces, behind, "o", color=style.TRUTH, mfc="white", clip_on=False)
        ax.set(xticks=faces, xlabel="face")
        ax.set_title(f"{style.plain(name)}\n{entropy(p, math.e):.3f} nats", loc="center")
    axes[0, 0].set_ylabel("probability")
    if behind is not None:
        axes[0, 0].set_ylim(top=1.15 * axes[0, 0].get_ylim()[1])  # Room for the key.
        axes[0, 0].text(0.04, 0.92, f"○ {style.plain(behind_name)}", transform=axes[0, 0].transAxes)
    return Picture(figure, f"Bars of the probability of each face, for: {'; '.join(named)}.")


@style.styled
def gradients(counts: Any, at: Sequence[float]) -> Picture:
    """A coin's log-likelihood over two free probabilities, and its gradient at each p₁ in `at`."""
    seen = as_counts("counts", counts, (2,))
    if not len(at) or not all(0 < first < 1 for first in at):
        raise ValueError(f"at is {at!r}: give probabilities strictly between 0 and 1.")
    grid = np.linspace(0.005, 1.15, 150)
    heights = seen[0] * np.log(grid) + seen[1] * np.log(grid)[:, None]
    figure, axes = style.canvas(1, len(at), height=400, squeeze=False)
    for ax, first in zip(axes[0], at, strict=True):
        p = np.array([first, 1 - first])
        gradient = seen / p
        along = gradient - gradient.mean()
        levels = np.linspace(-1.6, 0.2, 10) * seen.sum()
        ax.contourf(grid, grid, heights, levels, cmap=style.LIKELIHOOD_MAP, extend="min", alpha=0.7)
        own = [seen @ np.log(p)]
        ax.contour(
            grid, grid, heights, own, colors=style.LIKELIHOOD, linestyles="-", linewidths=1.5
        )
        ax.plot([0, 1], [1, 0], "--", color=_CONSTRAINED, linewidth=1.6)
        ax.text(0.06, 0.97, "p₁ + p₂ = 1", rotation=-45, rotation_mode="anchor", va="bottom")
        style.label(ax, 1.14, 1.14, "curve: the contour\nthrough the dot", offset=(-2, -2))
        scale = 0.2 / seen.sum()
        tip = p + scale * gradient
        _arrow(ax, p, tip, style.INK, "gradient")
        numbers = f"gradient\n({gradient[0]:.3g}, {gradient[1]:.3g})"
        style.label(ax, tip[0], tip[1], numbers, offset=(0, 4))
        if is_top := np.allclose(along, 0):
            ax.plot(*(p + 0.04 * np.array([[-1, 1], [0, 2], [1, 1]])).T, color=style.INK, lw=1.2)
        else:
            end = p + scale * along
            _arrow(ax, p, end, style.ESTIMATE, "along")
            ax.plot(*np.transpose([tip, end]), ":", color=style.INK, linewidth=1.2)
            style.label(ax, end[0], end[1], "its part along\nthe line", style.ESTIMATE, (24, 0))
        ax.plot(*p, "o", color=style.ESTIMATE, markersize=9, zorder=4)
        verdict = "the maximum" if is_top else "we can still climb"
        ax.set(title=f"At ({p[0]:g}, {p[1]:g}): {verdict}", xlabel="p₁", ylabel="p₂")
        ax.set(xlim=(0, 1.15), ylim=(0, 1.15), aspect="equal")
    return Picture(
        figure,
        "Contours of a log-likelihood, and the line on which two probabilities add up to 1. "
        "Only at the maximum is the gradient at right angles to the line.",
    )


def _arrow(ax: Axes, start: Array, end: Array, colour: str, gid: str) -> None:
    look = {"arrowstyle": "-|>", "color": colour, "lw": 2.4, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(end), tuple(start), arrowprops=look, gid=gid)


def _ends(mean: float) -> Array:
    """The two three-faced dice between which all those with this mean lie."""
    fewest_ones = [2 - mean, mean - 1, 0] if mean <= 2 else [0, 3 - mean, mean - 2]
    return np.array([fewest_ones, [(3 - mean) / 2, 0, (mean - 1) / 2]])


@style.styled
def two_sides(corpus: Any) -> Picture:
    """For a three-faced die: entropy over one model, and cross-entropy over the other."""
    observed = relative_frequency(as_counts("corpus", corpus, (3,)))
    mean = float(_THREE @ observed)
    best, eta = maxent.solve(_THREE, mean)
    if eta is None:
        raise ValueError("corpus shows only 1 or only 3, so the constraint leaves just one die.")
    level = entropy(best, math.e)
    first, last = _ends(mean)
    line, etas = np.linspace(first, last, 101), eta + np.linspace(-1.3, 1.3, 101)
    costs = [cross_entropy(observed, maxent.member(_THREE, each), math.e) for each in etas]
    figure, (left, right) = style.canvas(1, 2, sharey=True)
    left.plot(line[:, 0], [entropy(p, math.e) for p in line], color=_CONSTRAINED)
    right.plot(etas, costs, color=_EXPONENTIAL)
    left.set(title=f"Constrained model: mean {mean:g}", xlabel="s, the probability of face 1")
    right.set(title="Exponential model", xlabel="natural parameter η")
    left.set_ylabel("nats")
    style.label(left, line[12, 0], entropy(line[12], math.e), "entropy", _CONSTRAINED, (8, -6))
    style.label(right, etas[8], costs[8], "cross-entropy", _EXPONENTIAL, (10, 0))
    for ax, x, name, side in (left, best[0], "highest", 1), (right, eta[0], "lowest", -1):
        ax.axhline(level, color=style.TRUTH, linestyle="--", linewidth=1.2)
        ax.plot(x, level, "o", color=style.ESTIMATE, markersize=10)
        style.label(ax, x, level, f"{name}: {level:.4f}", style.ESTIMATE, (0, 9 * side))
    return Picture(
        figure, "A hill of entropy and a valley of cross-entropy, which touch the same level."
    )


@style.styled
def runaway() -> Picture:
    """The natural parameter that a six-faced die needs for each mean."""
    etas = np.linspace(-6, 6, 121)
    means = [_FACES @ maxent.member(_FACES, eta) for eta in etas]
    figure, ax = style.canvas(height=300)
    ax.plot(means, etas, color=_EXPONENTIAL)
    for edge, outside in (1, 0), (6, 7):
        ax.axvspan(edge, outside, color=style.FAINT, linewidth=0)
        ax.text((edge + outside) / 2, 0, "no die\nhas this\nmean", ha="center", va="center")
    for mean, name, side in (3.5, "fair", -1), (4.5, "4.5", 1), (5.9, "5.9", 1):
        eta = np.interp(mean, means, etas)
        ax.plot(mean, eta, "o", color=style.ESTIMATE)
        style.label(ax, mean, eta, name, style.ESTIMATE, (-4, 7 * side))
    ax.set(xlim=(0, 7), ylim=(-6, 6), xlabel="target mean", ylabel="natural parameter η")
    return Picture(figure, "The natural parameter grows without limit as the mean nears 1 or 6.")


_CORNERS = np.array([[0, 0], [0.5, np.sqrt(0.75)], [1, 0]])
_ETAS = tuple(k / 4 for k in range(-12, 13))
_FLOOR, _CEILING = -2.5, 0.4


class _Crossing(NamedTuple):
    mean: float
    reference: Array
    answer: maxent.Solution
    curve: Array
    gains: Array
    best_gain: float


def _members(etas: Array, mean: float, reference: Array) -> tuple[Array, Array]:
    """The die of each η, and its gain: the log-likelihood per roll, less the reference's.

    Of the rolls, only their mean matters.
    """
    members, log_z = posterior(np.log(reference)[:, None] + np.outer(_THREE, etas))
    return members.T, etas * mean - log_z


def _on_triangle(ax: Axes, p: Any, *look: str, **options: Any) -> None:
    ax.plot(*(np.asarray(p) @ _CORNERS).T, *look, **options)


def _numbers(p: Array) -> str:
    return " ".join(f"{each:.3f}" for each in p)


def crossing() -> Explorer:
    """The constrained and the exponential model of a three-faced die, on the triangle."""
    grid = np.concatenate([[-20, -9, -7, -6], np.linspace(-5, 5, 61), [6, 7, 9, 20]])

    def fit(mean: float, one: float, two: float, three: float) -> _Crossing:
        reference = relative_frequency([one, two, three])
        curve, gains = _members(grid, mean, reference)
        answer = maxent.solve(_THREE, mean, reference)
        # By duality this is the gains' ceiling, even where no η reaches it.
        best_gain = kl_divergence(answer.p, reference, math.e)
        return _Crossing(mean, reference, answer, curve, gains, best_gain)

    def stage(figure: Figure) -> Any:
        left, right = figure.subplots(1, 2, width_ratios=[1.3, 1])
        _on_triangle(left, np.eye(3)[[0, 1, 2, 0]], color=style.DATA, linewidth=1.2)
        for face, offset in enumerate([(0, -8), (0, 5), (0, -8)]):
            x, y = _CORNERS[face]
            style.label(left, x, y, f"always {face + 1}", _GREY, offset)
        left.set(xlim=(-0.36, 1.14), ylim=(-0.1, 0.96), aspect="equal")
        left.set_axis_off()
        style.label(left, -0.35, 0.84, "╍ constrained", _CONSTRAINED)
        style.label(left, -0.35, 0.75, "━ exponential", _EXPONENTIAL)
        style.label(left, -0.35, 0.66, "● your η", style.ESTIMATE)
        style.label(left, -0.35, 0.57, "○ reference")
        right.set(xlim=(-5, 5), ylim=(_FLOOR, _CEILING), xlabel="natural parameter η")
        right.set(title="Log-likelihood per roll", ylabel="nats, from its ceiling")
        right.axhline(0, color=style.FAINT, linewidth=1)
        return left, right

    def backdrop(axes: Any, result: _Crossing) -> None:
        left, right = axes
        _on_triangle(left, _ends(result.mean), "--s", color=_CONSTRAINED, ms=5, gid="line")
        _on_triangle(left, result.curve, color=_EXPONENTIAL, gid="curve")
        _on_triangle(left, result.reference, "o", color=style.TRUTH, mfc="white", markersize=12)
        right.plot(grid, result.gains - result.best_gain, color=_EXPONENTIAL, gid="likelihood")
        if result.answer.eta is not None and abs(eta := result.answer.eta[0]) < 4.3:
            right.plot(eta, 0, "|", color=style.INK, markersize=16, gid="peak")
            style.label(right, eta, 0, "peak", offset=(0, 9))

    def draw(axes: Any, result: _Crossing, eta: float) -> str:
        (q,), (gain,) = _members(np.array([eta]), result.mean, result.reference)
        height = gain - result.best_gain
        _on_triangle(axes[0], q, "o", color=style.ESTIMATE, markersize=9, gid="now")
        marker = "o" if height >= _FLOOR else "v"
        axes[1].plot(eta, max(height, _FLOOR), marker, color=style.ESTIMATE, ms=9, clip_on=False)
        p, best = result.answer
        verdict = (
            "The curve only nears the one die with this mean, so the likelihood has no peak."
            if best is None
            else f"The models cross at {_numbers(p)}, where η = {round(best[0], 3) + 0:.3f}."
        )
        return (
            f"Your η = {eta:.2f} gives the die {_numbers(q)}, with mean {_THREE @ q:.3f} "
            f"(target {result.mean:g}).\n{verdict}"
        )

    return Explorer(
        "A line of dice with the target mean, a curve of exponential dice, and the likelihood.",
        controls=[
            Slider("mean", "Target mean", 1, 3, 0.05),
            Slider("one", "Reference 1", 0.1, 10, 0.1),
            Slider("two", "Reference 2", 0.1, 10, 0.1),
            Slider("three", "Reference 3", 0.1, 10, 0.1),
        ],
        presets={
            "Mean 2.5": {"mean": 2.5, "one": 2, "two": 2, "three": 2},
            "Mean 2": {"mean": 2.0},
            "Mean 3": {"mean": 3.0},
            "Favours 2": {"two": 10},
            "Favours 1": {"one": 10},
        },
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=_ETAS,
        step_label="Parameter η",
        opening_step=-0.5,
        handles=[
            Handle(
                "The reference",
                corners=dict(zip(["one", "two", "three"], _CORNERS.tolist(), strict=True)),
            )
        ],
        height=310,
    )


class _Limits(NamedTuple):
    mean: float
    variance: float

    def answer(self, used: int) -> maxent.Solution | None:
        """The flattest die that meets the first `used` of the two targets, if there is one."""
        features = np.column_stack([np.ones(6), _FACES, (_FACES - self.mean) ** 2])
        try:
            return maxent.solve(features[:, : used + 1], [1, self.mean, self.variance][: used + 1])
        except ValueError:
            return None


def limits() -> Explorer:
    """A six-faced die, given a mean and then a variance too."""

    def stage(figure: Figure) -> Any:
        left, right = figure.subplots(1, 2)
        means = np.linspace(1, 6, 251)
        least, most = (means % 1) * (1 - means % 1), (means - 1) * (6 - means)
        left.fill_between(means, least, most, facecolor="#EEEEEE", edgecolor=style.DATA)
        left.text(3.5, 5.1, "possible", ha="center", color=_GREY)
        left.text(0.95, 6.5, "impossible", color=_GREY)
        left.set(xlim=(0.8, 6.2), ylim=(-0.3, 8.4), xlabel="mean", ylabel="variance")
        left.set(title="Mean and variance", xticks=_FACES)
        style.label(left, 0.95, 7.8, "✕ your targets", offset=(1, 0))
        style.label(left, 6.2, 7.8, "● the die's own", style.ESTIMATE, (-1, 0))
        right.set(xlim=(0.4, 6.6), ylim=(0, 1.02), xticks=_FACES, xlabel="face")
        right.set(title="The die of highest entropy", ylabel="probability")
        return left, right

    def draw(axes: Any, result: _Limits, used: int) -> str:
        mean, variance = result
        axes[0].plot(mean, variance, "x", color=style.INK, ms=16, mew=2, gid="target")
        asked = ["No constraint", f"Mean {mean:g}", f"Mean {mean:g} and variance {variance:g}"][
            used
        ]
        if (answer := result.answer(used)) is None:
            axes[1].text(3.5, 0.5, "There is no such die.", ha="center", gid="none")
            return (
                f"{asked}: no die has both.\nWith this mean, the variance runs from "
                f"{mean % 1 * (1 - mean % 1):.2f} to {(mean - 1) * (6 - mean):.2f}."
            )
        p, eta = answer
        own = _FACES @ p
        axes[0].plot(own, (_FACES - own) ** 2 @ p, "o", color=style.ESTIMATE, ms=10, gid="own")
        axes[1].vlines(_FACES, 0, p, style.ESTIMATE, linewidth=28, alpha=0.8, gid="die")
        where = "" if eta is not None else " On the boundary: some faces are ruled out."
        return f"{asked}: entropy {entropy(p, math.e):.3f} nats.{where}\nThe die is {_numbers(p)}."

    return Explorer(
        "The means and variances that a die can have, and the flattest die with yours.",
        controls=[Slider("mean", "Mean", 1, 6, 0.05), Slider("variance", "Variance", 0, 7, 0.05)],
        presets={
            "Narrow": {"mean": 4.5, "variance": 1.0},
            "Wide": {"variance": 4.5},
            "Variance 0.25": {"variance": 0.25},
            "Variance 0.1": {"variance": 0.1},
            "Centred": {"mean": 3.5},
        },
        fit=_Limits,
        stage=stage,
        draw=draw,
        steps=(0, 1, 2),
        step_label="Constraints",
        handles=[Handle("Your targets", "mean", "variance")],
        height=310,
    )
