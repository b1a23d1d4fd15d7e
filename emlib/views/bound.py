"""Figures and the explorer of the lower bound. A path is a list of (q, m), one per half-step."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._support.checks import as_number, as_whole
from emlib.data import rao_toy
from emlib.drivers import em
from emlib.models import ToyMixture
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
    "chords",
    "climb",
    "explorer",
    "gains",
    "half_step",
    "levels",
    "likelihoods",
    "mixture",
    "model_diagram",
    "surface",
]

_Path = Sequence[tuple[float, float]]

_Q = np.linspace(0, 1, 101)
_M = np.linspace(-0.5, 5.5, 151)
_FLOOR, _CEILING = -4.0, -0.6
_PAPER = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}


def _nats(value: float) -> str:
    return f"{value:.3f}".replace("-", "−")


def model_diagram() -> Picture:
    nodes = {
        "z": Node("z", "hidden", 0, 0, "which component"),
        "x": Node("x", "observed", 1.4, 0, "the point"),
        "m": Node("m", "parameter", 2.8, 0, "sets both means"),
    }
    alt = "The hidden component and the parameter m lead to the one observed point."
    return graphical_model(nodes, [("z", "x"), ("m", "x")], alt=alt)


@style.styled
def mixture(model: ToyMixture, m: float) -> Picture:
    """Both weighted components, and their heights at the observation."""
    xs = np.linspace(-3, 8, 221)
    joint = np.exp([ToyMixture(x, model.spread).log_joint(m) for x in xs])
    at_x = np.exp(model.log_joint(m))
    figure, ax = style.canvas(height=290)
    ax.axvline(model.x, color=style.DATA, linewidth=1.5)
    for z, name in enumerate(["first", "second"]):
        colour, curve = style.COMPONENTS[z], joint[:, z]
        ax.plot(xs, curve, color=colour)
        ax.plot(model.x, at_x[z], "o", color=colour)
        value = (model.x, at_x[z], f"{at_x[z]:.4f}", colour)
        style.label(ax, *value, (-8, 5) if at_x[z] == at_x.max() else (8, -2))
        side = np.flatnonzero(curve > (0.7, 0.2)[z] * curve.max())[-1]
        style.label(ax, xs[side], curve[side], f"{name} component", colour, (6, 4))
    style.label(ax, model.x, 0.9 * joint.max(), f"the point, x = {model.x:g}", offset=(-6, 0))
    ax.set(xlabel="x", ylabel="mixing weight × density", ylim=(0, None))
    ax.set_title(f"The model at m = {m:g}")
    return Picture(figure, "Two weighted bell curves, with their heights at the observed point.")


@style.styled
def chords(model: ToyMixture, m: float, weights: Sequence[float]) -> Picture:
    """Jensen's chord under the logarithm, for each q in `weights`."""
    if not len(weights) or not all(0 < q < 1 for q in weights):
        raise ValueError(f"weights is {weights!r}: give values of q strictly between 0 and 1.")
    joint, top = np.exp(model.log_joint(m)), model.log_likelihood(m)
    ends = np.array([joint / [q, 1 - q] for q in weights])
    u = np.geomspace(0.6 * ends.min(), 1.15 * ends.max(), 200)
    figure, axes = style.canvas(1, len(weights), height=310, sharey=True, squeeze=False)
    for ax, q, pair in zip(axes[0], weights, ends, strict=True):
        below = model.free_energy(q, m)
        ax.plot(u, np.log(u), color=style.DATA)
        ax.plot(pair, np.log(pair), "o-", color=style.BOUND, mfc="white", linewidth=1.8)
        ax.plot(joint.sum(), top, "o", color=style.LIKELIHOOD, markersize=9)
        ax.plot(joint.sum(), below, "s", color=style.BOUND, markersize=5.5)
        style.label(ax, 0.45 * u[-1], np.log(u[0]) + 0.65, f"● ℓ = {_nats(top)}", style.LIKELIHOOD)
        style.label(ax, 0.45 * u[-1], np.log(u[0]) + 0.25, f"■ F = {_nats(below)}", style.BOUND)
        style.label(ax, u[-25], np.log(u[-25]), "log u", "#555555", (-6, 4))
        if np.ptp(pair) > 0.2 * u[-1]:
            style.label(ax, pair.mean(), np.log(pair).mean(), "chord", style.BOUND, (4, -4))
        ax.set(title=f"q = {q:.3g}", xlabel="u", xlim=(0, None))
    axes[0, 0].set_ylabel("nats")
    return Picture(figure, "The logarithm with a chord below it, for several values of q.")


def _rung(ax: Axes, model: ToyMixture, t: int, old: float, new: float) -> None:
    """Bound t, which touches at `old`; the move to its top at `new`; and the gap closing there."""
    q = model.best_q(old)
    m = np.linspace(_M[0], _M[-1], 400)
    heights = model.free_energy(q, m)
    ax.plot(m, heights, color=style.BOUND, linewidth=1.7, zorder=1, gid="bound")
    touch, top, above = (
        model.log_likelihood(old),
        model.free_energy(q, new),
        model.log_likelihood(new),
    )
    along = np.linspace(old, new, 30)
    ax.plot(along, model.free_energy(q, along), color=style.M_STEP, linewidth=4.5, gid="M step")
    ax.plot([new, new], [top, above], color=style.E_STEP, linewidth=4.5, gid="E step")
    ax.plot(new, top, "s", color=style.BOUND, markersize=8, zorder=4)
    ax.plot(old, touch, "o", color=style.ESTIMATE, markersize=10, zorder=4)
    style.label(ax, old, touch, f"$m^{{({t - 1})}}$", style.ESTIMATE, (5, 4), size=15)
    name_at = new - 0.58 * np.sign(old - new)
    inwards = 9 * np.sign(old - new), 0
    style.label(ax, name_at, model.free_energy(q, name_at), f"bound {t}", style.BOUND, inwards)
    if t == 2:  # The first rung is usually too small to hold the names.
        side = np.sign(new - old)
        way = along[12], model.free_energy(q, along[12])
        style.label(ax, *way, "M step", style.M_STEP, (4 * side, -5), weight=700)
        style.label(ax, new, (top + above) / 2, "E step", style.E_STEP, (6 * side, 0), weight=700)


@style.styled
def climb(model: ToyMixture, trace: Trace, bounds: int = 3) -> Picture:
    """The log-likelihood, with the bounds that the first iterations of `trace` climbed."""
    if as_whole("bounds", bounds) > trace.iterations:
        raise ValueError(f"bounds is {bounds}, but the run has only {trace.iterations} iterations.")
    m = np.linspace(-0.3, 4.9, 521)
    curve = model.log_likelihood(m)
    figure, ax = style.canvas(height=520)
    ax.plot(m, curve, color=style.LIKELIHOOD, linewidth=3.4, gid="likelihood")
    for t in range(1, bounds + 1):
        _rung(ax, model, t, trace[t - 1], trace[t])
    ax.plot(trace[bounds], trace.log_likelihood[bounds], "o", color=style.ESTIMATE, ms=10, zorder=4)
    for at in np.flatnonzero(np.diff(np.sign(np.diff(curve))) < 0) + 1:
        name = "global maximum" if at == curve.argmax() else "local maximum"
        style.label(ax, m[at], curve[at], name, offset=(0, 10))
    style.label(ax, 3.3, model.log_likelihood(3.3), "log-likelihood ℓ", style.LIKELIHOOD, (8, -4))
    low, high = trace.log_likelihood[0], curve.max()
    ax.set(xlabel="the parameter, m", ylabel="nats", xlim=(m[0], m[-1]))
    ax.set_ylim(low - 0.35 * (high - low) - 0.02, high + 0.1 * (high - low) + 0.02)
    return Picture(
        figure,
        "Each bound touches the log-likelihood from below. An M step climbs to the bound's top, "
        "and an E step rises from there to the log-likelihood, where the next bound touches.",
    )


def _step_name(i: int) -> str:
    return f"{'ME'[i % 2]} step {(i + 1) // 2}" if i else "Start"


def _step_colour(i: int) -> str:
    return (style.M_STEP, style.E_STEP)[i % 2] if i else style.INK


@style.styled
def levels(model: ToyMixture, path: _Path) -> Picture:
    """The log-likelihood as the bound plus a gap, after each half-step."""
    q, m = np.transpose(path)
    tops, bounds = model.log_likelihood(m), model.free_energy(q, m)
    figure, ax = style.canvas()
    for i, (top, below) in enumerate(zip(tops, bounds, strict=True)):
        ax.fill_between([i - 0.33, i + 0.33], below, top, color=style.FAINT, linewidth=0)
        ax.hlines(top, i - 0.4, i + 0.4, style.LIKELIHOOD, linewidth=4)
        ax.hlines(below, i - 0.33, i + 0.33, style.BOUND, linewidth=4)
        style.label(ax, i, top, f"ℓ = {_nats(top)}", style.LIKELIHOOD, (0, 4))
        style.label(ax, i, below, f"F = {_nats(below)}", style.BOUND, (0, -6))
        if top - below > 0.1 * (tops.max() - bounds.min()):
            ax.text(i, (top + below) / 2, f"KL = {top - below:.3f}", ha="center", va="center")
    names = [f"after {_step_name(i)}" if i else "start" for i in range(len(path))]
    ax.set_xticks(range(len(path)), names)
    for i, tick in enumerate(ax.get_xticklabels()):
        tick.set(color=_step_colour(i), fontsize=12)
    ax.set(ylabel="nats", ymargin=0.14)
    return Picture(figure, "The levels of the log-likelihood and the bound after each half-step.")


def _slice_axes(against_q: Axes, against_m: Axes) -> None:
    against_q.set(xlabel="q", ylabel="nats", xlim=(0, 1), xticks=[0, 0.5, 1])
    against_m.set(xlabel="m", xlim=(_M[0], _M[-1]), xticks=range(6))
    for ax in against_q, against_m:
        ax.set(ylim=(_FLOOR, _CEILING), yticks=[-4, -3, -2, -1])


def _slices(axes: Any, model: ToyMixture, q: float, m: float) -> None:
    """F against q and against m, both through the point (q, m)."""
    axes[0].plot([0, 1], [model.log_likelihood(m)] * 2, color=style.LIKELIHOOD)
    axes[0].plot(_Q, model.free_energy(_Q, m), color=style.BOUND, gid="against q")
    axes[1].plot(_M, model.free_energy(q, _M), color=style.BOUND, gid="against m")
    now = {"color": style.ESTIMATE, "markersize": 9, "zorder": 4, "clip_on": False, "gid": "now"}
    for ax, across in zip(axes, (q, m), strict=False):
        ax.plot(across, max(model.free_energy(q, m), _FLOOR), "o", **now)


@style.styled
def half_step(model: ToyMixture, path: _Path, i: int) -> Picture:
    """The bound against q and against m at `path[i]`, and the move that led there."""
    if as_whole("i", i, least=0) >= len(path):
        raise ValueError(f"i is {i}, but the path has only {len(path)} points: give a smaller one.")
    q, m = path[i]
    figure, axes = style.canvas(1, 2, height=270, sharey=True)
    _slice_axes(*axes)
    axes[1].plot(_M, model.log_likelihood(_M), color=style.LIKELIHOOD)
    _slices(axes, model, q, m)
    style.label(axes[0], 0.02, model.log_likelihood(m), "ℓ", style.LIKELIHOOD, (1, 3))
    side = 0.1 if q > 0.5 else 0.9
    style.label(axes[0], side, model.free_energy(side, m), "F", style.BOUND, (0, -7))
    style.label(axes[1], 5, model.log_likelihood(5), "ℓ", style.LIKELIHOOD, (0, 5))
    low = _M[model.free_energy(q, _M) > _FLOOR + 0.4]
    for right in low[-1:]:
        offset = (8, 0) if right < _M[-1] else (-8, -2)
        style.label(axes[1], right, model.free_energy(q, right), "F", style.BOUND, offset)
    axes[0].set_title(f"Against q, with m = {m:.3f}")
    axes[1].set_title(f"Against m, with q = {q:.3f}")
    if i:
        moved = (i + 1) % 2  # An E step moves along q, and an M step along m.
        old, new = ((point[moved], model.free_energy(*point)) for point in path[i - 1 : i + 1])
        axes[moved].plot(*old, "o", color=style.ESTIMATE, mfc="white", zorder=3)
        arrow = {"arrowstyle": "-|>", "color": _step_colour(i), "lw": 2, "shrinkB": 5}
        bend = f"arc3,rad={0.4 * np.sign(new[0] - old[0])}"
        axes[moved].annotate("", new, old, arrowprops=arrow | {"connectionstyle": bend})
        middle = (old[0] + new[0]) / 2
        style.label(
            axes[moved], middle, old[1], _step_name(i), _step_colour(i), (0, -24), weight=700
        ).set_bbox(_PAPER)
    return Picture(figure, f"{_step_name(i)}: the bound under the log-likelihood, against q and m.")


@style.styled
def gains(model: ToyMixture, m: float) -> Picture:
    """What a move away from `m` gains in Q, and in log-likelihood."""
    q = model.best_q(as_number("m", m))
    in_q = model.free_energy(q, _M) - model.free_energy(q, m)  # The entropy of q cancels.
    in_likelihood = model.log_likelihood(_M) - model.log_likelihood(m)
    figure, ax = style.canvas(height=300)
    ax.axhline(0, color=style.DATA, linewidth=1)
    ax.fill_between(_M, 0, in_q, where=in_q > 0, interpolate=True, color=style.BOUND, alpha=0.15)
    ax.plot(_M, in_likelihood, color=style.LIKELIHOOD)
    ax.plot(_M, in_q, color=style.BOUND)
    ax.plot(m, 0, "o", color=style.ESTIMATE, markersize=9)
    style.label(ax, m, 0, f"now, m = {m:g}", style.ESTIMATE, (6, 5))
    style.label(ax, _M[in_q.argmax()], in_q.max(), "gain in Q", style.BOUND, (0, -9))
    peak = _M[in_likelihood.argmax()], in_likelihood.max()
    style.label(ax, *peak, "gain in log-likelihood", style.LIKELIHOOD, (0, 5))
    ax.set(xlabel="new m", ylabel="nats", xlim=(_M[0], _M[-1]), ylim=(-0.7, peak[1] + 0.25))
    return Picture(figure, "The gain in Q lies below the gain in log-likelihood at every new m.")


def _surface_axes(ax: Axes) -> None:
    ax.set(xlabel="m", ylabel="q", xlim=(_M[0], _M[-1]), ylim=(0, 1), xticks=range(6))


_CONTOURS = np.linspace(_FLOOR, -1, 16)


def _heights(ax: Axes, model: ToyMixture) -> Any:
    heights = model.free_energy(_Q[:, None], _M)
    ax.contour(_M, _Q, heights, _CONTOURS, colors="white", linewidths=0.6, linestyles="-")
    return ax.contourf(_M, _Q, heights, _CONTOURS, cmap=style.BOUND_MAP, extend="both")


def _zigzag(ax: Axes, path: _Path, **look: Any) -> None:
    q, m = np.transpose(path)
    ax.plot(m, q, color=style.ESTIMATE, gid="zigzag", clip_on=False, **look)
    ax.plot(m[0], q[0], "o", color=style.ESTIMATE, mfc="white", clip_on=False, gid="start")
    ax.plot(m[-1], q[-1], "o", color=style.ESTIMATE, clip_on=False, zorder=4, gid="end")


@style.styled
def surface(model: ToyMixture, path: _Path) -> Picture:
    """The free energy over (m, q), with the best q for each m, the best m for each q, and EM."""
    figure, ax = style.canvas(height=400)
    _surface_axes(ax)
    figure.colorbar(_heights(ax, model), label="free energy F, nats", ticks=[-4, -3, -2, -1])
    ax.plot(_M, model.best_q(_M), "--", color=style.E_STEP, linewidth=2)
    ax.plot(model.best_m(_Q), _Q, ":", color=style.M_STEP)
    _zigzag(ax, path)
    for x, y, text, colour, offset in [
        (3.4, model.best_q(3.4), "best q for each m\n(E steps end here)", style.E_STEP, (10, 4)),
        (model.best_m(0.3), 0.3, "best m for each q\n(M steps end here)", style.M_STEP, (-10, -4)),
        (path[0][1], path[0][0], "start", style.ESTIMATE, (-9, 0)),
        (path[-1][1], path[-1][0], "end", style.ESTIMATE, (-8, -8)),
    ]:
        style.label(ax, x, y, text, colour, offset, bbox=_PAPER)
    return Picture(figure, "Contours of the free energy over m and q, with EM's zigzag to the top.")


@style.styled
def likelihoods(models: Mapping[str, ToyMixture], zoom: tuple[float, float]) -> Picture:
    """The log-likelihood of each named model, with the stretch of m in `zoom` magnified."""
    near = np.linspace(*zoom, 60)
    figure, axes = style.canvas(1, len(models), height=320, sharey=True, squeeze=False)
    for ax, (name, model) in zip(axes[0], models.items(), strict=True):
        ax.plot(_M, model.log_likelihood(_M), color=style.LIKELIHOOD)
        ax.set(title=style.plain(name), xlabel="m", xticks=range(6))
        inset = ax.inset_axes((0.62, 0.66, 0.36, 0.32), xticks=zoom, yticks=[], xmargin=0)
        inset.plot(near, model.log_likelihood(near), color=style.LIKELIHOOD)
        inset.spines[:].set_visible(True)
        inset.set_title("magnified", fontsize=11, loc="center")
        ax.axvspan(*zoom, ymax=0.55, color=style.FAINT, zorder=0)
    axes[0, 0].set_ylabel("log-likelihood, nats")
    return Picture(figure, "The log-likelihood against m, for each reading of the model.")


_ITERATIONS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 50, 500)
# Each position of the slider, and how many half-steps lead to it.
_STEPS = {"start": 0} | {f"{'ME'[i % 2]} {t}": i for t in _ITERATIONS for i in (2 * t - 1, 2 * t)}


class _Run(NamedTuple):
    model: ToyMixture
    path: _Path
    trace: Trace


def _fit(start: float, q: float, spread: float) -> _Run:
    model = ToyMixture(rao_toy.X, spread)
    trace = em(model, start, tol=1e-6, max_iter=_ITERATIONS[-1])
    m = np.array(list(trace))
    best = model.best_q(m)
    # Half-step i holds the q of the last E step and the m of the last M step.
    path = [(best[(i - 1) // 2], m[i // 2]) for i in range(1, 2 * trace.iterations + 1)]
    return _Run(model, [(q, start), *path], trace)


def _run_steps(run: _Run) -> list[str]:
    last = len(run.path) - 1
    return [*(name for name, i in _STEPS.items() if i < last), f"M {last // 2}"]


def _stage(figure: Figure) -> Any:
    axes = figure.subplots(1, 3, width_ratios=[0.75, 1.25, 1.1])
    _slice_axes(axes[0], axes[1])
    _surface_axes(axes[2])
    for ax, title in zip(axes, ["Against q", "Against m", "F from above"], strict=True):
        ax.set_title(title)
    style.label(axes[1], _M[0], -0.78, "log-likelihood ℓ", style.LIKELIHOOD)
    style.label(axes[1], _M[-1], -0.78, "bound F", style.BOUND, (-2, 0))
    return axes


def _backdrop(axes: Any, run: _Run) -> None:
    axes[1].plot(_M, run.model.log_likelihood(_M), color=style.LIKELIHOOD, gid="likelihood")
    m, q = _M[::3], _Q[::2]  # Coarser, since every drag draws it again.
    heights = np.minimum(run.model.free_energy(q[:, None], m), _CEILING)
    bands = style.tints(style.RAMPS["emlib.bound"], np.linspace(0.03, 1, len(_CONTOURS)))
    axes[2].contourf(m, q, heights, [*_CONTOURS, 0], colors=bands)


def _draw(axes: Any, run: _Run, step: str) -> str:
    i = _STEPS.get(step, len(run.path) - 1)
    q, m = run.path[i]
    top, below = run.model.log_likelihood(m), run.model.free_energy(q, m)
    _slices(axes, run.model, q, m)
    _zigzag(axes[2], run.path[: i + 1], linewidth=1.8)
    when = f"After {_step_name(i)}{runs.ending(run.trace, i / 2)}" if i else "Start"
    return (
        f"{when}: q = {q:.3f}, m = {m:.3f}.\n"
        f"Log-likelihood {top:.3f} = bound {below:.3f} + KL {max(top - below, 0):.3f}."
    )


def explorer() -> Explorer:
    """The start and the second component's spread, one half-step at a time."""
    return Explorer(
        "The bound against q, against m and from above, as EM climbs from your start.",
        controls=[
            Slider("start", "Start m", 0, 5, 0.05),
            Slider("q", "Start q", 0, 1, 0.01),
            Slider("spread", "Spread", 0.5, 3, 0.01),
        ],
        presets={
            "Rao's start": {"start": rao_toy.START, "q": 0.1, "spread": 2.0},
            "Spread 1.41": {"spread": 1.41},
            "1.41, from 4.5": {"start": 4.5, "spread": 1.41},
            "0.5, from 2.8": {"start": 2.8, "spread": 0.5},
            "0.5, from 2.7": {"start": 2.7, "spread": 0.5},
        },
        fit=_fit,
        stage=_stage,
        backdrop=_backdrop,
        draw=_draw,
        steps=list(_STEPS),
        step_label="Half-step",
        run_steps=_run_steps,
        handles=[
            Handle("The start", "start", "q", axes=2),
            Handle("The starting q", "q", _FLOOR, axes=0),
            Handle("The starting m", "start", _FLOOR, axes=1),
        ],
        hurry=True,
        height=330,
        columns=3,
    )
