"""Figures and the explorer of exponential families and the Poisson mixture."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from emlib._support.checks import Array
from emlib._support.tree import add, scale
from emlib.data import hasselblad
from emlib.drivers import em
from emlib.exponential import Poisson
from emlib.models import Linkage, PoissonMixture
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
    "curved",
    "explorer",
    "fitted",
    "matching",
    "model_diagram",
    "posterior",
    "tilting",
    "valley",
]

_POISSON = Poisson()
_GREY = "#555555"


def model_diagram() -> Picture:
    nodes = {
        "pi": Node(r"\pi", "parameter", 0, 0, "mixing weights"),
        "z": Node("z_i", "hidden", 1.3, 0, "kind of day"),
        "x": Node("x_i", "observed", 2.4, 0, "notices"),
        "rate": Node(r"\lambda_k", "parameter", 3.8, 0, "its rate"),
    }
    return graphical_model(
        nodes,
        [("pi", "z"), ("z", "x"), ("rate", "x")],
        {"each of the N days": ["z", "x"], "each kind": ["rate"]},
        alt="The mixing weights lead to a day's hidden kind. It and the rates lead to the notices.",
    )


def _parts(x: Any, params: Any) -> Array:
    """Each component's mixing weight times its probability of x; shape (K, n)."""
    weights, rates = params
    logs = [_POISSON.log_density(x, rate) for rate in rates]
    return np.asarray(weights)[:, None] * np.exp(logs)


@style.styled
def fitted(notices: Any, days: Any, params: Any, name: str) -> Picture:
    """The days with each count beside a Poisson mixture's prediction, and the differences."""
    x, observed = np.asarray(notices), np.asarray(days)
    parts = observed.sum() * _parts(x, params)
    predicted = parts.sum(axis=0)
    figure, (left, right) = style.canvas(1, 2, height=310, width_ratios=[1.5, 1])
    left.bar(x, observed, color=style.DATA, alpha=0.4)
    left.plot(x, predicted, "o-", color=style.ESTIMATE, gid="predicted")
    style.label(left, x[3], predicted[3], name, style.ESTIMATE, (12, 6))
    if len(parts) > 1:
        for k, (part, colour) in enumerate(zip(parts, style.COMPONENTS, strict=False)):
            left.plot(x, part, ["s--", "^:"][k % 2], color=colour, linewidth=1.8, markersize=5)
            left.text(5.2, (0.46 - 0.1 * k) * observed.max(), f"{'■▲'[k % 2]} component {k + 1}",
                      color=colour)  # fmt: skip
    left.set(title="Bars: the observed days", ylabel="days")
    right.bar(x, observed - predicted, color=style.DATA)
    right.axhline(0, color=style.INK, linewidth=1)
    # Set by the data alone, so that two fits can be compared by eye.
    limit = 0.15 * observed.max()
    right.set(title="Observed minus predicted", ylabel="days", ylim=(-limit, limit))
    for ax in left, right:
        ax.set(xticks=x, xlabel="notices in a day")
    return Picture(figure, f"The observed days beside the prediction of {name}, and the misfit.")


@style.styled
def tilting(etas: Any) -> Picture:
    """The Poisson's h(x) exp(ηx) for several η, with the total Z of each."""
    x = np.arange(10.0)
    figure, axes = style.canvas(1, len(etas), height=270, squeeze=False)
    for ax, eta in zip(axes[0], etas, strict=True):
        ax.bar(x, np.exp(_POISSON.log_base(x) + eta * x), color=style.ESTIMATE, gid="tilted")
        total = np.exp(_POISSON.log_normaliser(np.array([eta])))
        ax.set(title=f"η = {eta:g}, total Z = {total:.3g}".replace("-", "−"))
        ax.set(xticks=x[::3], xlabel="x")
    axes[0, 0].set_ylabel("h(x) exp(ηx)")
    return Picture(figure, "The Poisson's base measure, tilted further to the right as η grows.")


@style.styled
def matching(notices: Any, days: Any) -> Picture:
    """The Poisson's expected count and the log-likelihood, both against η."""
    mean = float(_POISSON.mle(notices, days))
    best = np.log(mean)
    etas = best + np.linspace(-0.8, 0.6, 81)
    heights = np.array([_POISSON.log_density(notices, rate) @ days for rate in np.exp(etas)])
    figure, (left, right) = style.canvas(1, 2, height=300)
    left.plot(etas, np.exp(etas), color=style.ESTIMATE)
    left.axhline(mean, color=style.DATA)
    style.label(left, etas[0], mean, f"the data's\naverage, {mean:.3f}", _GREY, (1, 4))
    style.label(left, etas[0], np.exp(etas[0]), "model's E[x]", style.ESTIMATE, (36, 0))
    left.set(title="Where the moments match…", ylabel="notices in a day")
    right.plot(etas, heights, color=style.LIKELIHOOD)
    right.set(title="…the log-likelihood peaks", ylabel="nats")
    for ax in left, right:
        ax.axvline(best, color=style.TRUTH, linestyle="--", linewidth=1.2, gid="best")
        ax.set_xlabel("η = log λ")
    style.label(right, best, heights.min(), f"η = {best:.3f}", offset=(-5, 2))
    return Picture(figure, "The model's mean crosses the average where the likelihood peaks.")


@style.styled
def posterior(model: PoissonMixture, params: Any) -> Picture:
    """Two components' responsibilities by count, and their log-odds."""
    x, r = model.values, model.responsibilities(params)
    figure, (left, right) = style.canvas(1, 2, height=290)
    for k, marker in enumerate("s^"):
        left.plot(x, r[:, k], marker=marker, color=style.COMPONENTS[k])
        side = (-1, 9 - 18 * k)
        style.label(left, x[-1], r[-1, k], f"component {k + 1}", style.COMPONENTS[k], side)
    left.set(title="The posterior of z", ylabel="responsibility")
    right.plot(x, np.log(r[:, 1] / r[:, 0]), "o-", color=style.E_STEP)
    right.set(title="Its log-odds", ylabel="log-odds, 2 against 1")
    for ax in left, right:
        ax.set(xticks=x, xlabel="notices in a day, x")
    return Picture(figure, "The responsibilities by count. Their log-odds lie on a straight line.")


@style.styled
def valley(model: PoissonMixture, params: Any) -> Picture:
    """The log-likelihood on the line, in natural parameters, from a fit to its mirror image."""
    weights, rates = model.check_params(params)
    # The complete data's natural parameters: the log-odds at x = 0, and the two log rates.
    eta = (np.log(weights) - rates, np.log(rates))
    mirror = tuple(part[::-1] for part in eta)
    along = np.linspace(-0.15, 1.15, 131)
    heights = []
    for t in along:
        odds, log_rates = add(scale(eta, 1 - t), scale(mirror, t))
        between = np.exp(odds + np.exp(log_rates))
        heights.append(model.e_step((between / between.sum(), np.exp(log_rates)))[1])
    figure, ax = style.canvas(height=280)
    ax.plot(along, heights, color=style.LIKELIHOOD, gid="slice")
    ax.plot([0, 1], [model.e_step((weights, rates))[1]] * 2, "o", color=style.ESTIMATE)
    ax.set_xticks([0, 0.5, 1], ["a good fit", "equal rates", "the same fit, labels swapped"])
    ax.set(xlabel="a straight line through the natural parameters", ylabel="log-likelihood, nats")
    return Picture(figure, "The mixture's log-likelihood has two peaks with a valley between.")


@style.styled
def curved(model: Linkage, theta: float) -> Picture:
    """Linkage's M step on a map of Q. It leaves the mismatch at right angles to the curve."""
    stats, _ = model.e_step(theta)
    asked = np.array([stats[1] + stats[4], stats[2] + stats[3]]) / stats.sum()
    new = model.m_step(stats, theta)
    if not (0 < theta < 1 and 0 < new < 1):
        raise ValueError("θ is 0 or 1 before or after this step, where η is infinite.")
    start, end = _natural(theta), _natural(new)
    top = np.log(asked / (1 - asked.sum()))  # where the moments would match
    near = max(1.7 * np.abs(top - end).max(), 0.01)
    far = max(0.85 * np.abs(start - end).max(), 2.5 * near)
    figure, (left, right) = style.canvas(1, 2, height=410)
    _map_of_q(left, asked, (start + end) / 2, 1.5 * far)
    _map_of_q(right, asked, end, near, touching=end)

    left.set_title(f"Q, and the M step from θ = {theta:g}")
    corners = end + near * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
    left.plot(*corners.T, color=_GREY, linewidth=1)
    left.plot(*start, "o", color=style.ESTIMATE, markersize=10, zorder=4)
    style.label(left, start[0], start[1], f"start, θ = {theta:g}", style.ESTIMATE, (8, 4))
    tip = start + 0.8 * far * _mismatch(asked, theta)
    _arrow(left, start, tip)
    middle = (start + tip) / 2
    style.label(left, middle[0], middle[1], "mismatch", style.E_STEP, (-8, -4))

    right.set_title("The small square, enlarged")
    across = _mismatch(asked, new)
    tip = end + 0.95 * near * across
    _arrow(right, end, tip)
    middle = (end + tip) / 2
    style.label(right, middle[0], middle[1], "mismatch", style.E_STEP, (-2, 4))
    along = np.array([1 / new, -1 / (1 - new)])
    along /= np.hypot(*along)
    square = end + 0.13 * near * np.array([along, along + across, across])
    right.plot(*square.T, color=style.INK, linewidth=1.4, gid="angle")
    right.plot(*top, "*", color=style.BOUND, markersize=14, gid="top")
    style.label(right, top[0], top[1], "top of Q", style.INK, (0, -9))
    style.label(right, end[0], end[1], f"M step,\nθ = {new:.3f}", style.M_STEP, (10, 4))
    for ax in left, right:
        ax.plot(*end, "s", color=style.M_STEP, markersize=9, zorder=4, gid="given")
    return Picture(
        figure,
        "A map of Q over two natural parameters, crossed by the linkage model's curve. The top of "
        "Q is off the curve. The M step stops where the mismatch is at right angles to the curve.",
    )


def _natural(theta: Any) -> Array:
    return np.log([theta, 1 - theta])


def _mismatch(asked: Array, theta: float) -> Array:
    """The direction from the linkage model's moments to those that the E step asks for."""
    gap = asked - np.array([theta, 1 - theta]) / 2
    return np.asarray(gap / max(np.hypot(*gap), 1e-9))


def _map_of_q(ax: Axes, asked: Array, centre: Array, reach: float, touching: Any = None) -> None:
    """Q per animal, were both natural parameters free, with the curve that θ can reach."""

    def q(heads: Any, tails: Any) -> Any:
        return asked[0] * heads + asked[1] * tails - np.log(1 + np.exp(heads) + np.exp(tails))

    xs, ys = centre[:, None] + np.linspace(-reach, reach, 81)
    heights = q(xs, ys[:, None])
    # Levels that fall with the square give evenly spaced rings.
    levels = heights.max() - np.ptp(heights) * np.linspace(1, 0, 10) ** 2
    shades = style.BOUND_MAP(np.linspace(0, 0.55, 9))
    ax.contourf(xs, ys, heights, levels, colors=shades, extend="both")
    if touching is not None:
        ax.contour(xs, ys, heights, [q(*touching)], colors=style.BOUND, linestyles="-")
    curve = _natural(np.linspace(0.001, 0.999, 999))
    ax.plot(*curve, color=style.INK, gid="curve")
    ax.set(xlim=xs[[0, -1]], ylim=ys[[0, -1]], aspect="equal")
    ax.set(xlabel="η₁, for heads", ylabel="η₂, for tails")
    ax.locator_params(nbins=4)
    if touching is None:
        low = curve[:, np.abs(curve[1] - (centre[1] - 0.85 * reach)).argmin()]
        style.label(ax, low[0], low[1], "the curve η(θ)", offset=(-8, 0))


def _arrow(ax: Axes, start: Array, end: Array) -> None:
    look = {"arrowstyle": "-|>", "color": style.E_STEP, "lw": 2.6, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tuple(end), tuple(start), arrowprops=look, gid="mismatch")


_STEPS = (0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000)
_STARTS = {
    "Our start": (0.3, 1.0, 2.5),
    "Far apart": (0.5, 0.2, 8.0),
    "Swapped": (0.7, 2.5, 1.0),
    "Equal rates": (0.5, 4.0, 4.0),
    "Almost equal": (0.5, 4.0, 4.1),
    "A zero rate": (0.3, 0.0, 2.5),
}
_SMALLEST_GAP, _TALLEST = 1e-4, 400


def explorer() -> Explorer:
    """A starting weight and two starting rates, on Hasselblad's counts."""
    model = PoissonMixture(hasselblad.NOTICES, 2, hasselblad.DAYS)
    x, days = model.values, model.frequencies
    best = em(model, hasselblad.START, tol=1e-7).log_likelihood[-1]

    def fit(weight: float, first: float, second: float) -> Trace:
        return em(model, ([weight, 1 - weight], [first, second]), max_iter=_STEPS[-1])

    def gaps(trace: Trace) -> Array:
        return np.maximum(best - trace.log_likelihood, _SMALLEST_GAP)

    def stage(figure: Figure) -> Any:
        bars, rates, gap = figure.subplots(1, 3, width_ratios=[1.15, 1, 1])
        bars.set(title="Days, shared out", xlabel="notices in a day", ylabel="days", xticks=x)
        bars.set(xlim=(-0.6, 9.6), ylim=(0, _TALLEST))
        style.label(bars, 9.6, 370, "● predicted", style.ESTIMATE, (-1, 0))
        style.label(bars, 9.6, 325, "▲ component 2", style.COMPONENTS[1], (-1, 0))
        style.label(bars, 9.6, 285, "■ component 1", style.COMPONENTS[0], (-1, 0))
        # The fits lie below 3, and only a start needs the rest.
        rates.set_yscale("symlog", linthresh=3, linscale=0.8)
        ticks = [0, 1, 2, 3, 5, 8]
        rates.set_yticks(ticks, map(str, ticks))
        rates.set(title="Rates", ylabel="λ (log scale above 3)", ylim=(-0.2, 8.6))
        style.label(rates, 1500, 8.4, "dashed: the\nmixture's mean", offset=(-1, -1))
        gap.set(title="Short of the best fit", ylabel="log-likelihood gap, nats")
        runs.gap_axis(gap, _SMALLEST_GAP, 1e5)
        for ax in rates, gap:
            style.iteration_axis(ax, int(1.5 * _STEPS[-1]))
        rates.set_xlim(left=-0.6)  # Room for the handles.
        return bars, rates, gap

    def backdrop(axes: tuple[Axes, ...], trace: Trace) -> None:
        weights, rates = np.array(list(trace)).transpose(1, 2, 0)
        for path, colour in zip(rates, style.COMPONENTS, strict=False):
            axes[1].plot(path, color=colour, gid="rate")
        axes[1].plot((weights * rates).sum(axis=0), "--", c=style.INK, linewidth=1.4, gid="mean")
        runs.climb(axes[2], gaps(trace))

    def draw(axes: tuple[Axes, ...], trace: Trace, i: int) -> str:
        weights, rates = trace[i]
        cut = days * model.responsibilities(trace[i])[:, 0]
        for k, (low, high) in enumerate([(np.zeros(len(x)), cut), (cut, days)]):
            colour = style.COMPONENTS[k]
            axes[0].vlines(x, low, high, colour, linewidth=12, gid="share")
            axes[1].plot(i, rates[k], "s^"[k], color=colour, markersize=9, clip_on=False)
            side = 1 if (rates[k], k) > (rates[1 - k], 1 - k) else -1
            height = np.clip(
                rates[k] + 0.11 * max(rates[k], 2.5) * side, 0.4 + 0.2 * side, 6.8 + 0.8 * side
            )
            style.label(axes[1], i, height, str(k + 1), colour, (10 if i < 300 else -10, 0))
        predicted = days.sum() * _parts(x, trace[i]).sum(axis=0)
        axes[0].plot(x, predicted, "o-", color=style.ESTIMATE, linewidth=1.2, markersize=5)
        if predicted[0] > _TALLEST:
            style.label(axes[0], 0.8, 330, f"↑{predicted[0]:.0f}", style.ESTIMATE, (1, 0))
        runs.now(axes[2], i, gaps(trace)[i])
        return (
            f"{runs.heading(trace, i)}: mixing weights {weights[0]:.3f} and {weights[1]:.3f}, "
            f"rates {rates[0]:.3f} and {rates[1]:.3f}, mean {weights @ rates:.4f}.\n"
            f"Log-likelihood {trace.log_likelihood[i]:.3f}, which is "
            f"{max(best - trace.log_likelihood[i], 0):.3f} short of the best fit."
        )

    return Explorer(
        "Two Poissons as EM fits them from your start: the shared days, the rates, and the gap.",
        controls=[
            Slider("weight", "Mixing weight 1", 0.05, 0.95, 0.05),
            Slider("first", "Rate 1", 0, 8, 0.1),
            Slider("second", "Rate 2", 0, 8, 0.1),
        ],
        presets={
            title: dict(zip(("weight", "first", "second"), start, strict=True))
            for title, start in _STARTS.items()
        },
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=_STEPS,
        opening_step=0,
        handles=[Handle("Rate 1", 0, "first", axes=1), Handle("Rate 2", 0, "second", axes=1)],
        e_marks=["share"],
        hurry=True,
        height=320,
        columns=3,
    )
