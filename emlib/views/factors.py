"""Figures and the explorer of factor analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from emlib._support.checks import Array
from emlib.data import dyestuff, wine
from emlib.drivers import em
from emlib.models import FactorAnalysis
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
    "batch_diagram",
    "batches",
    "compromise",
    "crawl",
    "explorer",
    "generation",
    "loadings",
    "model_diagram",
    "principal_axes",
    "projections",
    "rotations",
    "wine_map",
]

_PAIR = [wine.COLUMNS.index(name) for name in ("alcohol", "colour intensity")]
_REACH = 3.6
_QUIET = "#555555"
_SOME = slice(None, None, 9)  # The wines whose E step is drawn. All of them would be a thicket.
_TURN = np.linspace(0, 2 * np.pi, 61)


def batch_diagram() -> Picture:
    nodes = {
        "mean": Node(r"\mu", "parameter", 0.1, -0.35, "overall mean", "left"),
        "between": Node(r"\tau^2", "parameter", 0.1, 0.35, "variance between", "left"),
        "z": Node("z_i", "hidden", 1.35, 0, "true level"),
        "x": Node("x_{ij}", "observed", 2.6, 0, "yield"),
        "noise": Node(r"\sigma^2", "parameter", 3.65, 0, "variance within"),
    }
    return graphical_model(
        nodes,
        [("mean", "z"), ("between", "z"), ("z", "x"), ("noise", "x")],
        {"5 preparations": ["x"], "each of the 6 batches": ["z", "x"]},
        alt="Each batch has a hidden level, which leads to its five observed yields.",
    )


def model_diagram() -> Picture:
    nodes = {
        "z": Node("z_i", "hidden", 0, 0, "K factors"),
        "x": Node("x_{ij}", "observed", 1.45, 0, "a measurement"),
        "mean": Node(r"\mu", "parameter", 3, -0.62, "the means", "right"),
        "w": Node("W", "parameter", 3, 0, "the loadings", "right"),
        "noise": Node(r"\Psi", "parameter", 3, 0.62, "the noise variances", "right"),
    }
    return graphical_model(
        nodes,
        [("z", "x"), ("mean", "x"), ("w", "x"), ("noise", "x")],
        {"each column j": ["x"], "each row i": ["z", "x"]},
        alt="A row's hidden factors lead to each of its measurements, through that column's "
        "loadings, mean and noise.",
    )


@style.styled
def batches(yields: Any, levels: Any = None, mean: float | None = None) -> Picture:
    """The dye's yields and batch means; with `levels` and `mean`, also the posterior means."""
    figure, ax = style.canvas(height=330)
    rows, averages = np.arange(len(yields)), np.mean(yields, axis=1)
    ax.plot(np.ravel(yields), np.repeat(rows, np.shape(yields)[1]), "o", c=style.DATA, alpha=0.6)
    ax.plot(averages, rows, "|", color=style.INK, ms=22, mew=2.5)
    style.label(ax, averages[-2], rows[-2], "batch mean", offset=(5, 7))
    alt = "Five yields from each of six batches. The batches differ, but overlap."
    if levels is not None and mean is not None:
        ax.axvline(mean, color=style.ESTIMATE, linewidth=1.5)
        style.label(ax, mean, -0.55, "μ", style.ESTIMATE)
        ax.hlines(rows, averages, levels, style.E_STEP)
        ax.plot(levels, rows, "D", color=style.E_STEP, ms=9, gid="levels")
        style.label(ax, levels[-2], rows[-2], "posterior mean", style.E_STEP, (-3, 7))
        alt = "Each batch's posterior mean lies between its own mean and the overall mean."
    ax.set_yticks(rows, dyestuff.BATCHES)
    ax.set(xlabel="yield, grams", ylabel="batch", ylim=(len(rows) - 0.5, -0.8))
    return Picture(figure, alt)


@style.styled
def compromise(prior: Any, evidence: Any, posterior: Any) -> Picture:
    """Three normal curves over a batch's level, each given as (mean, variance)."""
    figure, ax = style.canvas(height=260)
    level = np.linspace(1380, 1700, 300)
    for (mean, variance), name, colour, offset in (
        (prior, "prior", style.ESTIMATE, (0, 5)),
        (evidence, "the five yields alone", _QUIET, (22, -8)),
        (posterior, "posterior", style.E_STEP, (-16, -2)),
    ):
        peak = (2 * np.pi * variance) ** -0.5
        ax.plot(level, peak * np.exp(-((level - mean) ** 2) / variance / 2), color=colour)
        style.label(ax, mean, peak, name, colour, offset)
    ax.set(xlabel="the batch's true level, grams", ylabel="density", yticks=[], ylim=(0, None))
    return Picture(figure, "The posterior lies between the prior and the data, and is narrower.")


def _plane(ax: Axes, names: Sequence[str] = ("alcohol", "colour intensity")) -> None:
    ax.set(xlim=(-_REACH, _REACH), ylim=(-_REACH, _REACH), xlabel=names[0], ylabel=names[1])
    ax.set(aspect=1, xticks=[-2, 0, 2], yticks=[-2, 0, 2])


def _cloud(ax: Axes, points: Array) -> None:
    ax.plot(*points.T, "o", color=style.DATA, ms=4, mew=0, alpha=0.5)
    _plane(ax)


def _line(ax: Axes, w: Array, **looks: Any) -> None:
    ends = np.outer(w / np.hypot(*w), [-2 * _REACH, 2 * _REACH])
    looks = {"color": style.ESTIMATE, "linewidth": 1.2, **looks}
    ax.plot(*ends, **looks)


def _feet(ax: Axes, points: Array, feet: Array) -> None:
    """Join each point to its place on the line."""
    joins = np.stack([points, feet, np.full_like(feet, np.nan)], axis=1).reshape(-1, 2)
    ax.plot(*joins.T, color=style.E_STEP, linewidth=1, gid="joins")
    ax.plot(*points.T, "o", color=_QUIET, ms=4)
    ax.plot(*feet.T, "o", color=style.E_STEP, ms=5, gid="feet")


def _arrow(ax: Axes, tip: Any, colour: str) -> None:
    looks = {"arrowstyle": "-|>", "color": colour, "lw": 2.4, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(tip), (0, 0), arrowprops=looks)


@style.styled
def generation(w: Any, z: Any, rows: Any) -> Picture:
    """One factor and two columns of mean 0: the factors `z`, their places z w, and the `rows`."""
    w, z = np.ravel(w), np.ravel(z)
    figure, axes = style.canvas(1, 3, height=290)
    axes[0].hist(z, np.arange(-3, 3.1, 0.5), color=style.E_STEP, rwidth=0.9)
    axes[0].set(title="1. Draw the factor", xlabel="z", ylabel="rows", box_aspect=1)
    for ax, title in zip(axes[1:], ("2. Go to z times w", "3. Add noise"), strict=True):
        _plane(ax, ("column 1", "column 2"))
        _line(ax, w)
        ax.set_title(title)
    axes[1].plot(*np.outer(w, z), "o", color=style.E_STEP, ms=5)
    _arrow(axes[1], w, style.INK)
    style.label(axes[1], w[0], w[1], "w", offset=(0, 7))
    _feet(axes[2], np.asarray(rows), np.outer(z, w))
    return Picture(figure, "Simulated factors are laid along a line, and noise scatters them.")


@style.styled
def principal_axes(points: Any, values: Any, vectors: Any, w: Any, turned: Any) -> Picture:
    """A cloud with its eigenvectors (columns, the largest first), and what its covariance does."""
    figure, (left, right) = style.canvas(1, 2, height=360)
    _cloud(left, np.asarray(points))
    _plane(right)
    for k, (value, vector) in enumerate(zip(values, np.transpose(vectors), strict=True), start=1):
        vector = vector * np.sign(vector[1])
        for ax in left, right:
            _line(ax, vector, color=style.TRUTH, linestyle="--", linewidth=0.8)
        _arrow(left, vector, style.INK)
        side, box = np.sign(vector[0]), {"fc": "white", "ec": "none", "pad": 1}
        style.label(left, vector[0], vector[1], f"$u_{k}$", offset=(6 * side, 0), size=14, bbox=box)
        style.label(left, -1.9 * side, -2.5, f"$λ_{k}$ = {value:.2f}", offset=(0, 0), bbox=box)
    for tip, name, colour in (w, "$w$", style.ESTIMATE), (turned, r"$\hat\Sigma w$", style.M_STEP):
        _arrow(right, tip, colour)
        style.label(right, tip[0], tip[1], name, colour, (0, 3), size=14)
    left.set_title("The eigenvectors")
    right.set_title("Any other vector is turned")
    return Picture(
        figure, "The cloud's two axes. Its covariance turns a vector towards the longer."
    )


@style.styled
def projections(points: Any, panels: Mapping[str, Any]) -> Picture:
    """A panel for each title, with the place on the line that the E step gives to each point."""
    points = np.asarray(points)
    figure, axes = style.canvas(1, len(panels), height=370, squeeze=False)
    for ax, (title, feet) in zip(axes[0], panels.items(), strict=True):
        _plane(ax)
        _line(ax, feet[0])
        _feet(ax, points[_SOME], feet[_SOME])
        ax.set(title=style.plain(title), xlim=(-2.6, 2.6), ylim=(-2.6, 2.6))
    return Picture(figure, "Noise draws the points inwards. Without it, they move at right angles.")


@style.styled
def wine_map(factors: Any, cultivars: Any) -> Picture:
    """Each wine at the posterior mean of its two factors, marked by its cultivar."""
    figure, ax = style.canvas(height=370)
    for k, marker in enumerate("os^"):
        own = np.asarray(factors)[np.asarray(cultivars) == k + 1]
        ax.plot(*own.T, marker, color=style.COMPONENTS[k], ms=6, label=f"cultivar {k + 1}")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    ax.set(xlabel="factor 1", ylabel="factor 2", aspect=1)
    return Picture(figure, "On two factors, the three cultivars fall into three patches.")


@style.styled
def loadings(params: Any, names: Sequence[str], first: int = 1) -> Picture:
    """Bars for each factor's loadings, and for the noise. Factors are numbered from `first`."""
    _, w, noise = params
    height = max(200, 120 + 20 * len(w))
    figure, axes = style.canvas(1, w.shape[1] + 1, height=height, sharey=True)
    reach, most = max(1.0, np.abs(w).max()), max(1.0, np.max(noise))  # 1, if standardised.
    order = np.argsort(-w[:, 0])
    for k, ax in enumerate(axes[:-1]):
        ax.barh(range(len(w)), w[order, k], color=style.ESTIMATE)
        ax.axvline(0, color=style.INK, linewidth=0.8)
        ax.set(title=f"Factor {k + first}", xlabel="loading", xlim=(-reach, reach))
    axes[-1].barh(range(len(w)), np.broadcast_to(noise, len(w))[order], color=style.DATA)
    axes[-1].set(title="Noise", xlabel="variance", xlim=(0, most), ylim=(len(w) - 0.4, -0.6))
    axes[0].set_yticks(range(len(w)), [style.plain(names[j]) for j in order])
    for ax in axes:
        ax.locator_params(axis="x", nbins=2)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.grid(axis="y", color=style.FAINT)
        ax.set_axisbelow(True)
    return Picture(figure, "Each measurement's loading on each factor, and the noise that is left.")


@style.styled
def rotations(fits: Mapping[str, Any], named: Mapping[int, str]) -> Picture:
    """For each title, two-factor loadings with a spoke for each column. Some rows are `named`."""
    figure, axes = style.canvas(1, len(fits), height=380, squeeze=False)
    for ax, (title, w) in zip(axes[0], fits.items(), strict=True):
        for tip in w:
            ax.plot([0, tip[0]], [0, tip[1]], "-o", c=style.DATA, lw=1, ms=4, markevery=[1])
        for colour, (j, name) in zip(style.COMPONENTS, named.items(), strict=False):
            _arrow(ax, w[j], colour)
            style.label(ax, w[j, 0], w[j, 1], name, colour, (0, 5 if w[j, 1] > 0 else -5))
        ax.set(title=style.plain(title), xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect=1)
        ax.set(xlabel="loading on factor 1", ylabel="loading on factor 2")
        ax.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    return Picture(figure, "Two fits' loadings form the same fan of spokes, differently turned.")


@style.styled
def crawl(trace: Trace, column: int, name: str) -> Picture:
    """One column's noise along a run: on logarithmic axes, and its reciprocal on plain ones."""
    steps = np.unique(np.geomspace(1, trace.iterations, 120).round().astype(int))
    noise = np.array([trace[int(step)].noise[column] for step in steps])
    figure, (left, right) = style.canvas(1, 2, height=300)
    left.loglog(steps, noise, color=style.ESTIMATE)
    left.set(title=f"The noise of {name}", xlabel="iteration (log scale)")
    left.set_ylabel("variance (log scale)")
    right.plot(steps, 1 / noise, color=style.ESTIMATE, gid="reciprocal")
    right.set(title="Its reciprocal", xlabel="iteration", ylabel="1 / variance")
    return Picture(figure, "The noise falls ever more slowly: its reciprocal rises in a line.")


_LAST_STEP = 25
_STARTS = {
    "Far off": (-1.5, 2.0, 0.5),
    "Little noise": (-1.5, 2.0, 0.01),
    "Level": (2.5, 0.0, 0.5),
    "Backwards": (-2.0, -0.5, 0.5),
    "Exactly across": (-2.0, 2.0, 0.5),
    "Almost across": (-2.0, 2.05, 0.5),
}


def explorer() -> Explorer:
    """Probabilistic PCA with one factor, on two standardised columns of the wines."""
    points = wine.DATA[:, _PAIR]
    points = (points - points.mean(axis=0)) / points.std(axis=0)
    model = FactorAnalysis(points, 1, "spherical")
    axis = em(model).params.loadings[:, 0]

    def angle(params: Any) -> float:
        (a, b), (x, y) = axis, params.loadings[:, 0]
        return float(np.degrees(np.arctan2(abs(a * y - b * x), abs(a * x + b * y))))

    def fit(x: float, y: float, noise: float) -> Trace:
        if x == y == 0:
            raise ValueError(
                "With w = 0 there is no line. Every posterior mean is then 0, and so is the next "
                "w. Move the ring away from the centre."
            )
        return em(model, ([0, 0], [x, y], noise), tol=1e-4, max_iter=_LAST_STEP)

    def stage(figure: Figure) -> Any:
        left, right = axes = figure.subplots(1, 2)
        _cloud(left, points)
        _line(left, axis, color=style.TRUTH, linestyle="--")
        left.text(-2.9, -3.4, "principal axis", size=10)
        right.set(title="Angle to the principal axis", xlabel="iteration", ylabel="degrees")
        right.set(xlim=(-0.5, _LAST_STEP), ylim=(-4, 94), yticks=[0, 30, 60, 90])
        return axes

    def backdrop(axes: Any, trace: Trace) -> None:
        tips = np.array([each.loadings[:, 0] for each in trace])
        _line(axes[0], tips[0], color=style.INK, linestyle=":", gid="first")
        axes[0].plot(*tips.T, ".-", color=style.M_STEP, linewidth=1.2, gid="path")
        axes[0].plot(*tips[0], "o", color=style.INK, mfc="white", zorder=4, gid="start")
        axes[1].plot([*map(angle, trace)], ".-", color=style.M_STEP, linewidth=1.5, gid="angles")

    def draw(axes: Any, trace: Trace, step: int) -> str:
        _, w, noise = params = trace[step]
        _feet(axes[0], points[_SOME], model.posterior_means(params)[_SOME] @ w.T)
        ring = 2 * np.linalg.cholesky(w @ w.T + noise * np.eye(2)) @ [np.cos(_TURN), np.sin(_TURN)]
        axes[0].plot(*ring, color=style.ESTIMATE, linewidth=1, gid="ellipse")
        _line(axes[0], w[:, 0], linewidth=2.4, gid="line")
        axes[0].plot(*w[:, 0], "o", color=style.ESTIMATE, ms=10, mec="white", zorder=5, gid="tip")
        runs.now(axes[1], step, angle(params))
        return (
            f"{runs.heading(trace, step)}: {angle(params):.1f}° off the axis, length of w "
            f"{np.hypot(*w[:, 0]):.3f}, noise {noise:.3f}, "
            f"log-likelihood {trace.log_likelihood[step]:.2f}."
        )

    return Explorer(
        "EM swings a line from your start on to the principal axis of a cloud of wines.",
        controls=[
            Slider("x", "w: alcohol", -3, 3, 0.05),
            Slider("y", "w: colour", -3, 3, 0.05),
            Slider("noise", "Starting noise", 0.01, 2, 0.01),
        ],
        presets={
            title: {"x": x, "y": y, "noise": noise} for title, (x, y, noise) in _STARTS.items()
        },
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=range(_LAST_STEP + 1),
        handles=[Handle("The starting w", "x", "y")],
        e_marks=["joins", "feet"],
        opening_step=0,
        height=370,
    )
