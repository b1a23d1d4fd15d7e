"""Figures and the explorer of Monte Carlo EM."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._support.checks import Array
from emlib.drivers import iterate
from emlib.models import Linkage
from emlib.monte_carlo import MonteCarloTrace, monte_carlo_steps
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
    "chain",
    "darts",
    "explorer",
    "falls",
    "herd_paths",
    "herds",
    "intervals",
    "jitter",
    "model_diagram",
]

_DASHED: dict[str, Any] = {"color": style.TRUTH, "linestyle": "--", "linewidth": 1.2}


def model_diagram() -> Picture:
    nodes = {
        "sigma": Node(r"\sigma", "parameter", -0.2, 0, "how much\nherds differ"),
        "z": Node("z_i", "hidden", 1.1, 0, "the herd's effect"),
        "x": Node("x_{ij}", "observed", 2.4, 0, "new cases"),
        "beta": Node(r"\beta_j", "parameter", 3.9, 0, "log-odds\nin period j"),
    }
    return graphical_model(
        nodes,
        [("sigma", "z"), ("z", "x"), ("beta", "x")],
        {"each period": ["x"], "each of the 15 herds": ["z", "x"]},
        alt="Sigma leads to each herd's hidden effect. That and the period lead to its cases.",
    )


@style.styled
def herds(cases: Any, sizes: Any) -> Picture:
    """Cases over animals, each of shape (herds, periods), shaded by their proportion."""
    cases, sizes = np.asarray(cases), np.asarray(sizes)
    across, down = (np.arange(1, n + 1) for n in cases.shape)
    figure, ax = style.canvas(height=250)
    proportions = cases / np.maximum(sizes, 1)
    ax.pcolormesh(
        across, down, proportions.T, cmap="Greys", vmin=0, vmax=1.3, ec=style.FAINT, lw=0.5
    )
    for (i, j), size in np.ndenumerate(sizes):
        ax.text(
            i + 1,
            j + 1,
            f"{cases[i, j]}/{size}" if size else "–",
            ha="center",
            va="center",
            size=11,
        )
    ax.set(xticks=across, yticks=down, xlabel="herd", ylabel="period", ylim=(len(down) + 0.5, 0.5))
    ax.set_title("New cases / animals. Darker is a larger proportion")
    return Picture(figure, "New cases by herd and period. Some herds have many more than others.")


@style.styled
def falls(model: Linkage, noisy: Sequence[float], exact: Sequence[float]) -> Picture:
    """Two runs from iteration 1 on, and their log-likelihoods with every fall marked."""
    figure, (left, right) = style.canvas(1, 2, height=320)
    t = np.arange(1, len(noisy))
    ours, theirs = _heights(model, noisy[1:]), _heights(model, exact[1:])
    left.plot(t, noisy[1:], ".-", color=style.ESTIMATE, linewidth=1.5, label="Monte Carlo EM")
    left.plot(t, exact[1:], **_DASHED, label="exact EM")
    right.plot(t, ours, ".-", color=style.LIKELIHOOD, linewidth=1.5)
    right.plot(t, theirs, **_DASHED)
    fell = np.flatnonzero(np.diff(ours) < 0) + 1
    right.plot(t[fell], ours[fell], "v", color=style.INK, label="a fall", gid="falls")
    left.set(title="The estimate", xlabel="iteration", ylabel="θ")
    right.set(title="Its log-likelihood", xlabel="iteration", ylabel="nats")
    figure.legend(loc="outside lower center", ncols=3)
    return Picture(figure, "The estimate jitters about exact EM's, and its likelihood often falls.")


@style.styled
def jitter(paths: Mapping[str, Sequence[float]], mle: float, reach: float = 0.06) -> Picture:
    """A panel for each run, showing the estimates within `reach` of the MLE."""
    figure, axes = style.canvas(1, len(paths), height=300, sharey=True, squeeze=False)
    for ax, (title, path) in zip(axes[0], paths.items(), strict=True):
        ax.plot(path, color=style.ESTIMATE, linewidth=1.3)
        ax.axhline(mle, **_DASHED)
        ax.set(title=style.plain(title), xlabel="iteration", ylim=(mle - reach, mle + reach))
    axes[0, 0].set_ylabel("θ (dashed: the MLE)")
    return Picture(figure, f"The estimates close to the MLE, with: {'; '.join(paths)}.")


@style.styled
def intervals(estimates: Any, errors: Mapping[str, Any], mle: float) -> Picture:
    """Each seed's estimate ± 2 errors, with a panel for each way to work out the error."""
    estimates = np.asarray(estimates)
    seeds = np.arange(len(estimates))
    figure, axes = style.canvas(1, len(errors), height=320, sharey=True, squeeze=False)
    for ax, (title, error) in zip(axes[0], errors.items(), strict=True):
        reach = 2 * np.asarray(error)
        hit = abs(estimates - mle) <= reach
        ax.vlines(seeds, estimates - reach, estimates + reach, style.ESTIMATE, linewidth=1.6)
        ax.plot(seeds[hit], estimates[hit], "o", color=style.ESTIMATE, markersize=4)
        ax.plot(seeds[~hit], estimates[~hit], "x", color=style.INK, mew=1.8, gid="missed")
        ax.axhline(mle, **_DASHED)
        ax.set(
            title=f"{style.plain(title)}\n{hit.sum()} of {len(hit)} reach the MLE", xlabel="seed"
        )
    axes[0, 0].set_ylabel("average ± 2 errors")
    return Picture(figure, "Each seed's error bar beside the MLE. A cross marks each that misses.")


@style.styled
def darts(z: Any, heights: Any, curve: Callable[[Array], Array], sigma: float) -> Picture:
    """Rejection sampling from a normal prior: darts at (z, heights), kept if under `curve`."""
    z, heights = np.asarray(z), np.asarray(heights)
    kept, grid = heights < curve(z), np.linspace(-3.5 * sigma, 3.5 * sigma, 300)
    figure, (left, right) = style.canvas(1, 2, height=340, sharex=True)
    left.plot(z[~kept], heights[~kept], ".", color=style.DATA, markersize=2, alpha=0.6)
    left.plot(z[kept], heights[kept], ".", color=style.E_STEP, markersize=3, gid="kept")
    left.plot(grid, curve(grid), color=style.LIKELIHOOD)
    peak = grid[curve(grid).argmax()]
    style.label(left, peak, 1, "L(z) / ceiling", style.LIKELIHOOD, (0, 3))
    left.set(title=f"{kept.sum()} of {len(z)} fall under the curve", ylim=(0, 1.12))
    left.set(xlabel="proposed effect z", ylabel="uniform number u", xlim=grid[[0, -1]])
    prior = np.exp(-0.5 * (grid / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
    posterior = prior * curve(grid) / np.trapezoid(prior * curve(grid), grid)
    right.hist(z[kept], 14, density=True, color=style.E_STEP, alpha=0.55)
    right.plot(grid, prior, color=style.DATA)
    right.plot(grid, posterior, **_DASHED)
    style.label(right, -sigma, np.interp(-sigma, grid, prior), "prior", "#555555", (-4, 4))
    style.label(right, grid[posterior.argmax()], posterior.max(), "posterior", offset=(-24, 0))
    right.set(title="Those that were kept", xlabel="effect z", ylabel="density")
    return Picture(figure, "The darts under the likelihood's curve are spread like the posterior.")


@style.styled
def chain(draws: Any, burn_in: int, log_f: Callable[[float], float]) -> Picture:
    """A Markov chain's first steps, and its later draws beside the density that is ∝ exp(log_f)."""
    draws = np.asarray(draws)
    grid = np.linspace(draws.min() - 0.3, draws.max() + 0.3, 300)
    logs = np.array([log_f(z) for z in grid])
    shape = np.exp(logs - logs.max())
    posterior = shape / np.trapezoid(shape, grid)
    figure, (left, right) = style.canvas(1, 2, height=320, sharey=True, width_ratios=[2, 1])
    first = draws[: 3 * burn_in]
    left.axvspan(0, burn_in, color=style.FAINT, zorder=0)
    left.plot(first, color=style.E_STEP, linewidth=1.5, drawstyle="steps-post")
    style.label(left, burn_in, grid[0], "burn-in", offset=(-6, 4))
    left.set(title=f"The first {len(first)} draws", xlabel="step", ylabel="effect z")
    left.set_xlim(-2, len(first))
    right.hist(
        draws[burn_in:], 24, density=True, orientation="horizontal", color=style.E_STEP, alpha=0.55
    )
    right.plot(posterior, grid, **_DASHED, gid="posterior")
    style.label(right, 0, draws[burn_in:].min(), "dashed: the posterior", offset=(8, -4))
    right.set(title="All after the burn-in", xlabel="density")
    return Picture(figure, "The chain leaves its start, and its later draws follow the posterior.")


@style.styled
def herd_paths(run: MonteCarloTrace, exact: Any) -> Picture:
    """A run whose estimates are (β₁, …, σ), beside the exact answer."""
    path = np.array(run[:])
    figure, (left, right) = style.canvas(1, 2, height=340)
    for j, value in enumerate(exact):
        ax, name = (right, "σ") if j == len(exact) - 1 else (left, rf"$\beta_{j + 1}$")
        ax.plot(path[:, j], color=style.ESTIMATE, linewidth=1.4)
        ax.axhline(value, **_DASHED)
        style.label(ax, run.iterations, value, name, annotation_clip=False)
    for ax in left, right:
        style.iteration_axis(ax, run.iterations)
        if run.averaged:
            ax.axvspan(run.averaged[0], run.averaged[-1], color=style.FAINT, zorder=0)
    left.set(title="The periods (dashed: quadrature)", ylabel="log-odds")
    right.set(title="The herds (shaded: averaged)", ylabel="standard deviation")
    return Picture(
        figure, "All five estimates arrive at the quadrature's values, and jitter there."
    )


def _heights(model: Linkage, thetas: Any) -> Array:
    return np.array([model.e_step(theta)[1] for theta in thetas])


_LAST_STEP, _FIRST_FEW, _BURN_IN = 100, 15, 25
_SMALLEST_GAP = 1e-6
_COUNTS = {"Fast (Rao's)": (125, 18, 20, 34), "Slow": (500, 120, 120, 2)}
#: For each schedule: whether its draws grow, and its step size at iteration t.
_SCHEDULES: dict[str, tuple[bool, Callable[[int], float]]] = {
    "Fixed": (False, lambda t: 1),
    "Growing": (True, lambda t: 1),
    "SAEM": (False, lambda t: max(t - _BURN_IN, 1) ** -0.7),
    "Steps 1/t": (False, lambda t: 1 / t),
}


class _Race(NamedTuple):
    """Monte Carlo EM in row 0 of `paths` and `gaps`, and exact EM in row 1."""

    paths: Array
    gaps: Array
    mle: float
    draws: Any


def _race(start: float, draws: int, schedule: str, counts: str, seed: int) -> _Race:
    model, (grows, step_size) = Linkage(_COUNTS[counts]), _SCHEDULES[schedule]
    t = np.arange(_LAST_STEP + 1)
    plan = draws * (t if grows else np.sign(t))
    noisy = monte_carlo_steps(model, start, seed, draws=plan.item, step_size=step_size)
    exact = (theta for theta, _, _ in iterate(model, start))
    paths = np.array([list(islice(each, len(t))) for each in (noisy, exact)])
    top = model.e_step(model.maximum())[1]
    return _Race(paths, top - np.array([_heights(model, p) for p in paths]), model.maximum(), plan)


def explorer() -> Explorer:
    """The start, the draws and their schedule, on two sets of linkage counts."""

    def stage(figure: Figure) -> Any:
        whole, close, gap = axes = figure.subplots(1, 3, width_ratios=[0.75, 1.2, 1])
        whole.set(title="Setting out", xlim=(-1, _FIRST_FEW), ylim=(0, 1), ylabel="θ")
        close.set(title="Close up", xlim=(0, _LAST_STEP), ylim=(-0.09, 0.13), ylabel="θ − MLE")
        close.locator_params(axis="y", nbins=5)
        gap.set(title="Log-likelihood", xlim=(0, _LAST_STEP), ylabel="nats below the top")
        runs.gap_axis(gap, _SMALLEST_GAP, 3000)
        gap.invert_yaxis()
        for ax in axes:
            ax.set_xlabel("iteration")
        whole.plot([], color=style.ESTIMATE, label="with draws")
        whole.plot([], **_DASHED, label="exact EM")
        figure.legend(loc="outside lower center", ncols=2)
        return axes

    def panels(race: _Race) -> list[Array]:
        return [
            race.paths[:, : _FIRST_FEW + 1],
            race.paths - race.mle,
            race.gaps.clip(_SMALLEST_GAP),
        ]

    def backdrop(axes: Sequence[Axes], race: _Race) -> None:
        for ax, (noisy, exact) in zip(axes, panels(race), strict=True):
            ax.plot(noisy, color=style.ESTIMATE, linewidth=1.5, gid="path")
            ax.plot(exact, **_DASHED, gid="exact")
        axes[0].plot(0, race.paths[0, 0], "o", color=style.INK, mfc="white", gid="start")

    def draw(axes: Sequence[Axes], race: _Race, step: int) -> str:
        noisy, exact = race.paths[:, step]
        runs.now(axes[1], step, noisy - race.mle)
        axes[2].plot(
            step,
            panels(race)[2][0, step],
            "o",
            c=style.ESTIMATE,
            ms=10,
            clip_on=False,
            gid="height",
        )
        fell = np.count_nonzero(np.diff(race.gaps[0, : step + 1]) > 1e-12)
        return (
            f"Iteration {step}: θ is {noisy:.4f}, against {exact:.4f} for exact EM. "
            f"The MLE is {race.mle:.4f}.\n"
            f"Draws so far: {race.draws[: step + 1].sum():,}. Falls of the log-likelihood: {fell}."
        )

    fast, slow = _COUNTS
    return Explorer(
        "Monte Carlo EM's noisy path beside exact EM's, and how far each is below the top.",
        controls=[
            Slider("start", "Start", 0.01, 0.99, 0.01),
            Slider("draws", "Draws", 1, 100, 1),
            Choice("schedule", "Schedule", [*_SCHEDULES]),
            Choice("counts", "Counts", [fast, slow]),
            Slider("seed", "Seed", 0, 20, 1),
        ],
        presets={
            "One draw": {"start": 0.9, "draws": 1, "schedule": "Fixed", "counts": fast, "seed": 0},
            "A hundred": {"draws": 100},
            "Growing": {"schedule": "Growing"},
            "Slow EM": {"counts": slow},
            "SAEM": {"counts": slow, "schedule": "SAEM"},
            "Too soon": {"counts": slow, "schedule": "Steps 1/t"},
        },
        fit=_race,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=range(_LAST_STEP + 1),
        handles=[Handle("The start", 0, "start")],
        height=320,
    )
