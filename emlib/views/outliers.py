"""Figures and the explorer of Student's t as a normal with a hidden weight."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._support.checks import Array
from emlib.drivers import em
from emlib.models.student import StudentParams, StudentRegression
from emlib.special import log_gamma
from emlib.trace import Trace
from emlib.views import style
from emlib.views._kit import runs
from emlib.views.controls import Choice, Handle, Slider
from emlib.views.diagrams import Node, graphical_model
from emlib.views.explorer import Explorer
from emlib.views.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "days",
    "df_step",
    "explorer",
    "model_diagram",
    "parabolas",
    "posteriors",
    "pull",
    "race",
    "simulated_points",
    "staircase",
    "tails",
    "timings",
    "two_maxima",
]

_PLAIN = "#555555"  # Least squares and the normal, against which the t is set.


def model_diagram() -> Picture:
    nodes = {
        "nu": Node(r"\nu", "known", -0.4, 0, "degrees of freedom"),
        "z": Node("z_i", "hidden", 1, 0, "its weight"),
        "y": Node("y_i", "observed", 2.1, 0, "the timing"),
        "theta": Node(r"\mu, \sigma", "parameter", 3.5, 0, "centre and scale"),
    }
    return graphical_model(
        nodes,
        [("nu", "z"), ("z", "y"), ("theta", "y")],
        {"each of the 66 timings": ["z", "y"]},
        alt="The degrees of freedom lead to each hidden weight. With the centre and the scale, "
        "that leads to the observed timing.",
    )


def _normal(y: Array, centre: float, scale: float) -> Array:
    return np.asarray(np.exp(-(((y - centre) / scale) ** 2) / 2) / (scale * np.sqrt(2 * np.pi)))


def _loss(d: Any, df: float) -> Array:
    return np.asarray((df + 1) / 2 * np.log1p(d**2 / df))


def _weight(d: Any, df: float) -> Any:
    return (df + 1) / (df + d**2)


def _student(y: Array, centre: float, scale: float, df: float) -> Array:
    peak = log_gamma((df + 1) / 2) - log_gamma(df / 2) - np.log(df * np.pi) / 2
    return np.asarray(np.exp(peak - _loss((y - centre) / scale, df)) / scale)


@style.styled
def timings(y: Any, normal: Sequence[float], student: Sequence[float] | None = None) -> Picture:
    """Newcomb's timings under a normal (mean, deviation), and a t (centre, scale, df)."""
    y = np.asarray(y)
    grid = np.linspace(y.min() - 6, y.max() + 20, 500)
    figure, ax = style.canvas(height=320)
    edges = np.arange(y.min() - 0.5, y.max() + 3, 3).tolist()
    ax.hist(y, edges, density=True, color=style.FAINT, edgecolor=style.DATA)
    curve = _normal(grid, *normal)
    ax.plot(grid, curve, "--", color=_PLAIN, gid="normal")
    at = np.searchsorted(grid, normal[0] - 1.3 * normal[1])
    text = f"normal: mean {normal[0]:.1f},\nstandard deviation {normal[1]:.1f}"
    style.label(ax, grid[at], curve[at], text, _PLAIN, (-6, 6))
    if student is not None:
        curve = _student(grid, *student)
        ax.plot(grid, curve, color=style.ESTIMATE, gid="t")
        text = f"t: centre {student[0]:.1f},\nscale {student[1]:.1f}"
        style.label(ax, student[0], 0.85 * curve.max(), text, style.ESTIMATE, (34, 0))
    for value in np.sort(y)[:2]:
        style.label(ax, value, 1 / (3 * len(y)), f"{value:g}".replace("-", "−"), offset=(0, 3))
    ax.set(xlabel="time, in nanoseconds above 24,800", ylabel="density", xlim=grid[[0, -1]])
    fits = "The normal is too wide for them" if student is None else "The t fits the heap closely"
    return Picture(figure, f"A heap of timings near 27, and two far below it. {fits}.")


@style.styled
def tails() -> Picture:
    """The normal and two t densities, on an ordinary axis and on a logarithmic one."""
    d = np.linspace(-8, 8, 401)
    figure, (left, right) = style.canvas(1, 2, height=320)
    curves = [
        ("normal", _normal(d, 0, 1), _PLAIN, "--", 0.38, 4.4),
        ("t, ν = 4", _student(d, 0, 1, 4), style.ESTIMATE, "-", 0.33, 8),
        ("t, ν = 1", _student(d, 0, 1, 1), style.COMPONENTS[0], "-", 0.28, 8),
    ]
    for name, density, colour, dashes, height, end in curves:
        for ax in left, right:
            ax.plot(d, density, dashes, color=colour, linewidth=2)
        style.label(left, 1.6, height, name, colour)
        style.label(right, end, float(np.interp(end, d, density)), name, colour)
    xlabel = "distance from the centre, in scales"
    left.set(title="Alike in the middle", xlabel=xlabel, ylabel="density", xlim=(-6, 6))
    right.set(title="Far apart in the tails", xlabel=xlabel, ylabel="density (log scale)")
    right.set(yscale="log", ylim=(1e-6, 1), xlim=(0, 10.5), xticks=range(0, 9, 2))
    return Picture(figure, "The normal density plunges in the tails, where the t sinks slowly.")


@style.styled
def posteriors(df: float, distances: Sequence[float]) -> Picture:
    """A panel for each standardised residual: the weight's prior, and its posterior."""
    z = np.linspace(1e-4, 3, 600)

    def gamma(shape: float, rate: float) -> Any:
        return np.exp(shape * np.log(rate * z) - rate * z - log_gamma(shape)) / z

    figure, axes = style.canvas(1, len(distances), height=290, squeeze=False, sharey=True)
    for ax, d in zip(axes[0], distances, strict=True):
        density, mean = gamma((df + 1) / 2, (df + d * d) / 2), _weight(d, df)
        ax.plot(z, gamma(df / 2, df / 2), "--", color=_PLAIN, linewidth=1.6)
        ax.plot(z, density, color=style.E_STEP, gid="posterior")
        ax.fill_between(z, density, color=style.E_STEP, alpha=0.15)
        text = f"posterior,\nmean {mean:.3g}"
        style.label(ax, max(mean, 0.3), max(0.8 * density.max(), 0.75), text, style.E_STEP, (4, 4))
        ax.set(title=f"d = {d:g}", xlabel="hidden weight z", xlim=(0, 3))
    style.label(axes[0, 0], 0.4, 0.75, "prior", _PLAIN, (0, 4))
    axes[0, 0].set(ylabel="density", ylim=(0, None))
    return Picture(figure, "The larger the residual, the more the weight's posterior crowds to 0.")


@style.styled
def days(plain: Any, robust: Any, weights: Any) -> Picture:
    """Each day's residual under least squares and under the t, above its weight."""
    day, weights = np.arange(1, len(weights) + 1), np.asarray(weights)
    figure, (top, bottom) = style.canvas(2, 1, height=410, sharex=True, height_ratios=[3, 2])
    top.axhline(0, color=style.DATA, linewidth=1)
    top.vlines(day, plain, robust, style.DATA, linewidth=1)
    top.plot(day, plain, "o", color=_PLAIN, mfc="white", label="least squares")
    top.plot(day, robust, "o", color=style.ESTIMATE, label="t")
    top.legend(loc="upper right", ncols=2)
    top.set(ylabel="residual")
    bottom.bar(day, weights, color=style.E_STEP)
    for i in np.argsort(weights)[:4]:
        style.label(bottom, day[i], weights[i], f"{weights[i]:.2f}", offset=(0, 2), size=10)
    bottom.set(xlabel="day", ylabel="weight", xticks=day)
    return Picture(figure, "The days with the largest residuals get the smallest weights.")


@style.styled
def pull(df: float) -> Picture:
    """A point's weight, and its weight times its residual, as the residual grows."""
    d = np.linspace(-12, 12, 481)
    figure, (left, right) = style.canvas(1, 2, height=310)
    for ax, factor, at in (left, np.ones_like(d), 8), (right, d, 2.6):
        ax.axhline(0, color=style.DATA, linewidth=1)
        ax.plot(d, factor, "--", color=_PLAIN)
        ax.plot(d, factor * _weight(d, df), color=style.ESTIMATE, gid="t")
        offset = (0, 4) if ax is left else (8, 0)
        style.label(ax, at, float(np.interp(at, d, factor)), "least squares", _PLAIN, offset)
        height = float(np.interp(7, d, factor * _weight(d, df)))
        style.label(ax, 7, height, f"t, ν = {df:g}", style.ESTIMATE, (1, 5))
        ax.set_xlabel("standardised residual d")
    left.set(title="The weight", ylabel="w")
    right.set(title="The pull on the fit", ylabel="w × d", ylim=(-3.2, 3.2))
    return Picture(figure, "Under least squares the pull grows for ever. Under the t it fades.")


@style.styled
def two_maxima(x: Any, y: Any, fits: Mapping[str, Trace], slopes: Any, heights: Any) -> Picture:
    """The lines at which some runs end, beside the best log-likelihood for each slope."""
    figure, (left, right) = style.canvas(1, 2, height=330)
    left.plot(x, y, "o", color=style.DATA, zorder=3)
    right.plot(slopes, heights, color=style.LIKELIHOOD)
    ends = np.array([0, np.max(x) + 2])
    for (name, trace), colour in zip(fits.items(), style.COMPONENTS, strict=False):
        (intercept, slope), height = trace.params.coefficients, trace.log_likelihood[-1]
        left.plot(ends, intercept + slope * ends, color=colour)
        at = 0.75 * ends[1] if slope > 0 else 0.45 * ends[1]
        offset = (-6, 4) if slope > 0 else (1, 4)
        style.label(left, at, intercept + slope * at, style.plain(name), colour, offset)
        right.plot(slope, height, "o", color=colour, markersize=10)
        style.label(right, slope, height, f"{height:.2f}".replace("-", "−"), colour, (0, 8))
    left.set(title="Two fits", xlabel="x", ylabel="y")
    right.set(title="Two maxima", xlabel="slope", ylabel="best log-likelihood, nats")
    right.margins(y=0.15)
    return Picture(figure, "One line follows the cloud and one the far point. Each is a maximum.")


@style.styled
def staircase(q: Callable[[float, float], float], rounds: Any) -> Picture:
    """Contours of Q(centre, scale), and rounds of CM steps, as rows of those two from the start."""
    rounds = np.asarray(rounds)
    corners = np.repeat(rounds, 2, axis=0)
    centres, scales = corners[1:, 0], corners[:-1, 1]  # the centre moves first
    across, up = (
        np.linspace(each.min() - 0.3 * np.ptp(each), each.max() + 0.4 * np.ptp(each), 50)
        for each in (centres, scales)
    )
    heights = np.array([[q(centre, scale) for centre in across] for scale in up])
    levels = np.unique([q(*at) for at in zip(centres[:7], scales[:7], strict=True)])
    shades = style.tints(style.RAMPS["emlib.bound"], np.linspace(0.15, 0.9, len(levels)))
    figure, ax = style.canvas(height=380, width=620)
    ax.contourf(across, up, heights, [*levels, heights.max() + 1e-9], colors=shades)
    ax.contour(across, up, heights, levels, colors=style.BOUND, linewidths=0.7, linestyles="-")
    ax.plot(centres, scales, color=style.M_STEP, linewidth=1.3, gid="stairs")
    ax.plot(centres[:3], scales[:3], color=style.M_STEP, linewidth=3.5)
    ax.plot(*rounds[1], "o", color=style.M_STEP, markersize=10)
    ax.plot(*rounds[0], "o", color=style.INK, mfc="white", markersize=10)
    ax.plot(*rounds[-1], "*", color=style.INK, markersize=13)
    style.label(ax, rounds[0, 0], rounds[0, 1], "start", offset=(9, 0))
    style.label(ax, rounds[1, 0], rounds[1, 1], "one round: ECM", offset=(6, 7))
    style.label(ax, rounds[-1, 0], rounds[-1, 1], "the top: EM", offset=(0, 9))
    ax.set(title="Q, built at the start", xlabel="centre μ", ylabel="clock B's scale σ")
    return Picture(figure, "CM steps climb a tilted ridge of Q in a staircase, one axis at a time.")


@style.styled
def df_step(dfs: Any, log_likelihood: Any, bound: Any, current: float) -> Picture:
    """The log-likelihood and EM's bound, along the degrees of freedom, with the top of each."""
    figure, ax = style.canvas(height=330)
    for name, step, curve, colour in (
        ("log-likelihood", "ECME", log_likelihood, style.LIKELIHOOD),
        ("Q plus a constant", "ECM", bound, style.BOUND),
    ):
        top = int(np.argmax(curve))
        ax.plot(dfs, curve, color=colour, label=name)
        ax.plot(dfs[top], curve[top], "o", color=style.M_STEP, markersize=10, zorder=3)
        offset = (0, 8) if step == "ECME" else (0, -22)
        style.label(ax, dfs[top], curve[top], f"{step}: {dfs[top]:.1f}", style.M_STEP, offset)
    here, best = float(np.interp(current, dfs, log_likelihood)), np.max(log_likelihood)
    ax.plot(current, here, "o", color=style.INK, mfc="white", markersize=10, zorder=3)
    style.label(ax, current, here, f"now: {current:g}", offset=(6, 6))
    ax.set(xscale="log", xlabel="degrees of freedom ν (log scale)", ylabel="nats")
    ax.set_xticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
    ax.set_ylim(2 * here - best, best + 0.4 * (best - here))
    ax.legend(loc="upper right")
    return Picture(figure, "Q is a narrow hill, so its top is a short step from the current value.")


@style.styled
def race(paths: Mapping[str, Mapping[str, Any]]) -> Picture:
    """A panel for each data set: each method's degrees of freedom, iteration by iteration."""
    figure, axes = style.canvas(1, len(paths), height=320, squeeze=False)
    for ax, (title, methods) in zip(axes[0], paths.items(), strict=True):
        looks = zip(methods.items(), (style.BOUND, style.LIKELIHOOD), strict=True)
        for (name, dfs), colour in looks:
            ax.plot(dfs, color=colour, label=name)
            ax.plot(len(dfs) - 1, dfs[-1], "o", color=colour, clip_on=False, zorder=3)
        style.iteration_axis(ax, 2 * max(map(len, methods.values())))
        ax.set(title=style.plain(title), ylabel="degrees of freedom ν")
        ax.legend()
    return Picture(figure, "Both methods reach the same degrees of freedom, ECME first.")


@style.styled
def parabolas(df: float, touching: float) -> Picture:
    """The t's loss and the absolute value, each under the parabola that touches it at a point."""
    d = np.linspace(-9, 9, 361)
    figure, axes = style.canvas(1, 2, height=320)
    panels: list[tuple[str, Any, float]] = [
        (f"The t, ν = {df:g}", lambda d: _loss(d, df), _weight(touching, df)),
        ("The absolute value", np.abs, 1 / abs(touching)),
    ]
    for ax, (title, loss, weight) in zip(axes, panels, strict=True):
        above = loss(touching) + weight / 2 * (d**2 - touching**2)
        ax.plot(d, loss(d), color=style.LIKELIHOOD, gid="loss")
        ax.plot(d, above, color=style.BOUND, gid="parabola")
        ax.plot(touching, loss(touching), "o", color=style.INK, mfc="white", markersize=10)
        style.label(ax, touching, loss(touching), "now", offset=(8, -4))
        style.label(ax, 0, above.min(), "parabola", style.BOUND, (0, 22))
        style.label(ax, -6.5, loss(-6.5), "loss", style.LIKELIHOOD, (-4, -6))
        ax.set(title=title, xlabel="standardised residual d", ylabel="loss", ylim=(0, 11))
    return Picture(figure, "A parabola above each loss touches it at the current residual.")


def simulated_points() -> tuple[Array, Array]:
    """The explorer's twelve points: y = 2 + x / 2 with standard normal errors, to one decimal."""
    x = np.arange(1.0, 13)
    return x, np.round(2 + x / 2 + np.random.default_rng(0).normal(size=len(x)), 1)


_LAST_STEP = 100
_ENDS = np.array([0.0, 40.0])
_STARTS = ("least squares", "the twelve alone")


class _Fit(NamedTuple):
    model: StudentRegression
    least_squares: Array
    trace: Trace


def _least_squares(x: Array, y: Array) -> tuple[Array, float]:
    slope, intercept = np.polyfit(x, y, 1)
    return np.array([intercept, slope]), float(np.std(y - intercept - slope * x))


def _line(ax: Axes, coefficients: Array, **looks: Any) -> None:
    ax.plot(_ENDS, coefficients[0] + coefficients[1] * _ENDS, **looks)


def explorer() -> Explorer:
    """One point to drag, among twelve simulated ones, with the least-squares line and the t's."""
    xs, ys = simulated_points()
    n = len(xs)

    def fit(y: float, x: float, df: int, copies: int, start: str) -> _Fit:
        data = np.append(xs, [x] * copies), np.append(ys, [y] * copies)
        model, plain = StudentRegression(*data, df), _least_squares(*data)
        first = plain if start == _STARTS[0] else _least_squares(xs, ys)
        trace = em(model, StudentParams(*first, float(df)), tol=1e-4, max_iter=_LAST_STEP)
        return _Fit(model, plain[0], trace)

    def stage(figure: Figure) -> Any:
        left, right = axes = figure.subplots(1, 2, width_ratios=[1.9, 1])
        left.plot(xs, ys, "o", color=style.DATA, markersize=6)
        left.plot([], "--", color=_PLAIN, label="least squares")
        left.plot([], color=style.ESTIMATE, label="t")
        left.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, borderaxespad=0)
        left.set(title="Simulated points", xlabel="x", ylabel="y", xlim=_ENDS, ylim=(-7, 21))
        right.plot([0, n + 0.7], [1, 1], "--", color=_PLAIN, linewidth=1.2)
        right.set_title("E step: the weights", color=style.E_STEP)
        right.set(xlim=(0, n + 4), ylim=(0, 2.3), xlabel="point", ylabel="weight")
        right.set_xticks([1, 4, 7, 10, n + 2], ["1", "4", "7", "10", "yours"])
        return axes

    def backdrop(axes: Any, result: _Fit) -> None:
        _line(
            axes[0], result.least_squares, c=_PLAIN, linestyle="--", zorder=3, gid="least squares"
        )
        x, y = result.model.x[n:, 0], result.model.y[n:]
        axes[0].plot(x[0], y[0], "o", color=style.INK, markersize=9, zorder=4, gid="yours")
        if len(x) > 1:
            style.label(axes[0], x[0], y[0], f"× {len(x)}", offset=(14 if x[0] < 34 else -14, 0))

    def draw(axes: Any, result: _Fit, step: int) -> str:
        model, plain, trace = result
        params = trace[step]
        weights = model.weights(params)
        _line(axes[0], params.coefficients, color=style.ESTIMATE, gid="line")
        axes[1].bar(np.arange(1, n + 1), weights[:n], color=style.E_STEP, gid="weights")
        axes[1].bar(n + 2, weights[n], width=1.2, color=style.INK, gid="your weight")
        style.label(axes[1], n + 2, weights[n], f"{weights[n]:.2f}", offset=(0, 3), gid="number")
        intercept, slope = params.coefficients
        return (
            f"{runs.heading(trace, step)}: the t has intercept {intercept:.2f}, slope {slope:.2f}, "
            f"scale {params.scale:.2f}, log-likelihood {trace.log_likelihood[step]:.2f}.\n"
            f"Least squares has intercept {plain[0]:.2f}, slope {plain[1]:.2f}. "
            f"Your point's weight is {weights[n]:.2f}."
        )

    return Explorer(
        "Least squares follows a point that is dragged away, while the t lowers its weight.",
        controls=[
            Slider("y", "Your point's y", -6, 20, 0.1),
            Slider("x", "Your point's x", 1, 39, 0.1),
            Slider("df", "Degrees of freedom", 1, 30, 1),
            Slider("copies", "Copies of the point", 1, 6, 1),
            Choice("start", "Start from", _STARTS),
        ],
        presets={
            "Astray": {"y": -4, "x": 13, "df": 4, "copies": 1, "start": _STARTS[0]},
            "In line": {"y": 8.1},
            "Nearly normal": {"df": 30},
            "Far out": {"x": 38, "y": 0},
            "Other start": {"x": 38, "y": 0, "start": _STARTS[1]},
            "A crowd": {"x": 6.5, "y": 18, "copies": 5},
        },
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=range(_LAST_STEP + 1),
        handles=[Handle("Your point", "x", "y")],
        e_marks=["weights", "your weight", "number"],
        height=320,
    )
