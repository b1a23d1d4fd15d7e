"""Figures and the explorer of mean field, and of the variational mixture."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._support.checks import Array
from emlib.models import VariationalMixture
from emlib.trace import Trace
from emlib.views import style
from emlib.views._kit import runs
from emlib.views.controls import Handle, Slider
from emlib.views.diagrams import Node, graphical_model
from emlib.views.explorer import Explorer
from emlib.views.picture import Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "emptying",
    "explorer",
    "mixture_diagram",
    "model_diagram",
    "shifted_peak",
    "two_directions",
]

_EDGE = 3.5
_GRID = np.linspace(-4.5, 4.5, 121)
_HEIGHTS = np.exp(-(np.array([2.0, 1.0]) ** 2) / 2)  # Of a normal, 2 and 1 standard deviations out.
_READING = 0.9
_KNOT = 2.0  # The handles hold the ridge at z₁ = ±2.
_LAST_SWEEP = 30


def model_diagram() -> Picture:
    nodes = {
        "z1": Node("z_1", "hidden", 0, 0, "one cause", "left"),
        "z2": Node("z_2", "hidden", 0, 0.9, "another cause", "left"),
        "x": Node("x", "observed", 1.1, 0.45, "their sum, with noise"),
        "sigma": Node(r"\sigma", "parameter", 2.5, 0.45, "size of the noise"),
    }
    arrows = [("z1", "x"), ("z2", "x"), ("sigma", "x")]
    return graphical_model(nodes, arrows, alt="Two hidden causes and noise lead to one reading.")


def mixture_diagram() -> Picture:
    nodes = {
        "pi": Node(r"\pi", "hidden", -0.2, 0, "mixing weights"),
        "z": Node("z_i", "hidden", 1, 0, "which component"),
        "x": Node("x_i", "observed", 2.1, 0, "an eruption"),
        "shape": Node(r"\theta_k", "hidden", 3.6, 0, "mean and covariance"),
    }
    return graphical_model(
        nodes,
        [("pi", "z"), ("z", "x"), ("shape", "x")],
        {"each eruption": ["z", "x"], "each component": ["shape"]},
        alt="A Gaussian mixture in which the mixing weights, means and covariances are hidden too.",
    )


def _plane(ax: Any) -> None:
    ax.set(xlim=(-_EDGE, _EDGE), ylim=(-_EDGE, _EDGE), xlabel="z₁", ylabel="z₂", aspect=1)


def _shade(ax: Any, table: Array) -> None:
    """The posterior, from a table with a row for each z₁."""
    tints = ["#CDE3F1", "#8CC0E0"]
    ax.contourf(_GRID, _GRID, table.T / table.max(), [*_HEIGHTS, 1.1], colors=tints)


def _outline(ax: Any, table: Array) -> None:
    ax.contour(_GRID, _GRID, table.T / table.max(), _HEIGHTS, colors=style.E_STEP, linewidths=2.2)


def _bell(mean: Any, covariance: Any) -> Array:
    away = np.stack(np.meshgrid(_GRID, _GRID, indexing="ij"), axis=-1) - mean
    return np.asarray(np.exp(-(away @ np.linalg.inv(covariance) * away).sum(axis=-1) / 2))


@style.styled
def two_directions(mean: Any, covariance: Any, variances: dict[str, float]) -> Picture:
    """A normal posterior, under a round normal with each of the titled variances."""
    figure, axes = style.canvas(1, len(variances), height=370, squeeze=False)
    for ax, (title, variance) in zip(axes[0], variances.items(), strict=True):
        _shade(ax, _bell(mean, covariance))
        _outline(ax, _bell(mean, variance * np.eye(2)))
        _plane(ax)
        ax.set(title=title, xlim=(-1.8, 2.6), ylim=(-1.8, 2.6))
        style.label(ax, -0.9, 1.8, "posterior", style.LIKELIHOOD, (0, 10))
        corner = np.add(mean, np.sqrt(2 * variance))
        style.label(ax, corner[0], corner[1], "q", style.E_STEP, (4, 4), size=15)
    return Picture(figure, "One q keeps to the middle of the posterior, and the other covers it.")


@style.styled
def shifted_peak(sigmas: Any, log_likelihood: Any, elbo: Any) -> Picture:
    """The log-likelihood and the best ELBO at each size of the noise, with their peaks."""
    figure, ax = style.canvas(height=320)
    ax.fill_between(sigmas, elbo, log_likelihood, color=style.FAINT, alpha=0.5, linewidth=0)
    curves = (
        ("log-likelihood", log_likelihood, style.LIKELIHOOD, 9),
        ("ELBO", elbo, style.BOUND, -9),
    )
    for name, heights, colour, up in curves:
        top = np.argmax(heights)
        ax.plot(sigmas, heights, color=colour)
        ax.plot(sigmas[top], heights[top], "o", color=colour, markersize=10, gid="peak")
        words = f"{name}: peak at {sigmas[top]:.2f}"
        style.label(ax, sigmas[top], heights[top], words, colour, (0, up))
    fifth = len(sigmas) // 5
    style.label(
        ax, sigmas[fifth], (elbo[fifth] + log_likelihood[fifth]) / 2, "the gap", offset=(0, 0)
    )
    ax.set(xlabel="size of the noise, σ", ylabel="nats per reading")
    ax.margins(y=0.15)
    return Picture(figure, "The gap shrinks as the noise grows, so the ELBO peaks at more noise.")


@style.styled
def emptying(model: VariationalMixture, trace: Trace, iterations: Sequence[int]) -> Picture:
    """The components in use at some iterations, above every component's expected count.

    An iteration that the run did not need shows its end.
    """
    figure = style.blank_figure(style.WIDTH, 500)
    panels = figure.subplot_mosaic([[*map(str, iterations)], ["counts"] * len(iterations)])
    colours = np.resize(style.COMPONENTS, model.components)
    angles = np.linspace(0, 2 * np.pi, 73)
    circle = 2 * np.array([np.cos(angles), np.sin(angles)])
    for t in iterations:
        ax, params = panels[str(t)], trace[min(t, trace.iterations)]
        used = np.flatnonzero(model.counts(params) >= 0.5)
        ax.plot(*model.data.T, ".", color=style.DATA, markersize=3)
        for k in used:
            ring = params.means[k][:, None] + np.linalg.cholesky(params.covariances[k]) @ circle
            ax.plot(*ring, color=colours[k], linewidth=2, gid="ellipse")
        when = "At the end" if t == -1 or t > trace.iterations else f"Iteration {t}"
        ax.set(title=f"{when}: {len(used)} in use", xlim=(-2.4, 2.4), ylim=(-2.7, 2.7))
        ax.set_xlabel("length, standardised")
    panels[str(iterations[0])].set_ylabel("wait, standardised")
    ax, counts = panels["counts"], np.array([model.counts(each) for each in trace])
    for column, colour in zip(counts.T, colours, strict=True):
        ax.plot(column, color=colour, gid="count")
        if column[-1] >= 0.5:
            style.label(ax, len(column) - 1, column[-1], f"{column[-1]:.1f}", colour, (-1, 4))
    ax.set(xlabel="iteration", ylabel="expected count", xlim=(0, trace.iterations))
    ax.margins(y=0.14)
    return Picture(figure, "The spare components lose their points one by one, and stay empty.")


class _Run(NamedTuple):
    ridge: Array
    posterior: Array
    evidence: float
    sweeps: Sequence[tuple[Array, Array, float]]


_SHAPES = {
    "The sum": (2.9, -1.1, 0.5),
    "Level": (0.9, 0.9, 0.5),
    "Precise": (2.9, -1.1, 0.2),
    "Arch": (-3.0, -3.0, 0.3),
    "Noisy arch": (-3.0, -3.0, 1.5),
}


def _moments(q: Array) -> tuple[float, float]:
    mean = float(q @ _GRID)
    return mean, float(np.sqrt(q @ (_GRID - mean) ** 2))


def explorer(cavi: Callable[[Array, Array], Sequence[tuple[Array, Array, float]]]) -> Explorer:
    """Mean field on a posterior that lies along a ridge, whose ends the reader moves.

    `cavi(log_joint, q2)` takes a table of log p(x, z₁, z₂) with a row for each z₁, and a start.
    It returns (q1, q2, ELBO) for each sweep.
    """
    spacing, prior = _GRID[1] - _GRID[0], np.exp(-(_GRID**2) / 2)
    prior /= prior.sum()

    def fit(left: float, right: float, noise: float) -> _Run:
        u = _GRID / _KNOT
        ridge = _READING + (right - left) / 2 * u + ((right + left) / 2 - _READING) * u**2
        misses = (_GRID - ridge[:, None]) / noise
        log_joint = np.log(np.outer(prior, prior) / (noise * np.sqrt(2 * np.pi))) - misses**2 / 2
        joint = np.exp(log_joint)
        return _Run(ridge, joint / joint.sum(), np.log(joint.sum()), cavi(log_joint, prior))

    def stage(figure: Figure) -> Any:
        panels = figure.subplot_mosaic("ab;ac", width_ratios=[1, 1.1])
        plane, marginal, gap = axes = [panels[name] for name in "abc"]
        _plane(plane)
        plane.set_title("Posterior (shaded) and q (rings)")
        marginal.set(xlim=(-_EDGE, _EDGE), ylim=(0, 2.6), xlabel="z₁", ylabel="density")
        style.label(marginal, -_EDGE, 2.6, "posterior of z₁ (shaded)", style.LIKELIHOOD, (6, -1))
        style.label(marginal, _EDGE, 2.6, "q₁ (line)", style.E_STEP, (-1, -1))
        gap.set(xlim=(0.5, _LAST_SWEEP + 0.5), ylim=(-0.1, 2.2), xlabel="sweep", ylabel="gap, nats")
        gap.axhline(0, color=style.TRUTH, linestyle="--", linewidth=1.2)
        return axes

    def backdrop(axes: Any, run: _Run) -> None:
        _shade(axes[0], run.posterior)
        axes[0].plot(_GRID, run.ridge, ":", color=style.INK, linewidth=1.2, gid="ridge")
        density = run.posterior.sum(axis=1) / spacing
        axes[1].fill_between(_GRID, density, color="#8CC0E0", linewidth=0, gid="marginal")
        gaps = [run.evidence - elbo for *_, elbo in run.sweeps[:_LAST_SWEEP]]
        axes[2].plot(np.arange(1, len(gaps) + 1), gaps, ".-", color=style.BOUND, gid="gaps")

    def draw(axes: Any, run: _Run, sweep: int) -> str:
        q1, q2, elbo = run.sweeps[sweep - 1]
        gap = max(run.evidence - elbo, 0)
        _outline(axes[0], np.outer(q1, q2))
        axes[1].plot(_GRID, q1 / spacing, color=style.E_STEP, gid="q1")
        runs.now(axes[2], sweep, gap)
        (ours, width), (exact, true_width) = _moments(q1), _moments(run.posterior.sum(axis=1))
        ending = " (converged)" * (sweep == len(run.sweeps))
        return (
            f"Sweep {sweep}{ending}: ELBO {elbo:.3f} + gap {gap:.3f} = "
            f"log-likelihood {run.evidence:.3f}.\n"
            f"Mean and standard deviation of z₁: {ours:z.2f} and {width:.2f} under q, "
            f"{exact:z.2f} and {true_width:.2f} under the posterior."
        )

    names = "left", "right", "noise"
    return Explorer(
        "A posterior along a ridge, the mean-field q inside it, and the gap after each sweep.",
        controls=[
            Slider("left", "Left end", -3, 3, 0.1),
            Slider("right", "Right end", -3, 3, 0.1),
            Slider("noise", "Noise, σ", 0.2, 1.5, 0.05),
        ],
        presets={title: dict(zip(names, each, strict=True)) for title, each in _SHAPES.items()},
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=range(1, _LAST_SWEEP + 1),
        step_label="Sweep",
        run_steps=lambda run: range(1, min(len(run.sweeps), _LAST_SWEEP) + 1),
        handles=[
            Handle("The left end of the ridge", -_KNOT, "left"),
            Handle("The right end of the ridge", _KNOT, "right"),
        ],
        height=380,
    )
