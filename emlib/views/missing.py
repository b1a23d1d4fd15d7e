"""Figures, tables and the explorer of missing data: gaps, censoring and hidden genotypes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._support.checks import Array
from emlib._support.table import Table
from emlib.data import airquality
from emlib.drivers import em
from emlib.models import MissingNormal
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
    "bias",
    "blocks",
    "explorer",
    "gap_table",
    "mechanism_diagram",
    "mechanisms",
    "model_diagram",
    "one_step",
    "remissions",
    "shortcuts",
    "summer",
    "two_maxima",
]

_GREY = "#555555"  # The data's colour, dark enough for text.
_HEAT = "temperature, °F"
_OZONE = "ozone, parts per billion"
_TURN = np.linspace(0, 2 * np.pi, 73)
_CIRCLE = np.array([np.cos(_TURN), np.sin(_TURN)])


def _ring(params: Any) -> Array:
    """The ellipse at a Mahalanobis distance of 2; shape (2, 73)."""
    return np.array(params[0])[:, None] + 2 * np.linalg.cholesky(params[1]) @ _CIRCLE


def model_diagram() -> Picture:
    """One normal makes each whole row, of which a part is seen."""
    nodes = {
        "theta": Node(r"\mu, \Sigma", "parameter", 0.7, 0, "mean and covariance", "right"),
        "x": Node("x_i", "observed", 0, 1.1, "the seen entries"),
        "z": Node("z_i", "hidden", 1.4, 1.1, "the gaps"),
    }
    return graphical_model(
        nodes,
        [("theta", "x"), ("theta", "z"), ("x", "z")],
        {"each of the 153 days": ["x", "z"]},
        alt="The mean and covariance lead to each day's seen entries, and with them to its gaps.",
    )


def mechanism_diagram() -> Picture:
    """MCAR, MAR and MNAR side by side, as the arrows that lead to a gap."""
    nodes, arrows, plates = {}, [], {}
    for place, (name, causes) in enumerate({"MCAR": "", "MAR": "u", "MNAR": "uv"}.items()):
        left = 1.85 * place
        nodes[f"u{name}"] = Node("u_i", "observed", left, 0, "seen", "above")
        nodes[f"v{name}"] = Node("v_i", "hidden", left + 0.85, 0, "may be lost", "above")
        nodes[f"m{name}"] = Node("m_i", "observed", left + 0.425, 1, "is it lost?")
        arrows += [(f"u{name}", f"v{name}"), *((cause + name, f"m{name}") for cause in causes)]
        plates[f"{name}: each row"] = [variable + name for variable in "uvm"]
    alt = "No arrow leads to the gap under MCAR, one from u under MAR, and also from v under MNAR."
    return graphical_model(nodes, arrows, plates, alt=alt)


@style.styled
def blocks(columns: Sequence[str], gaps: int) -> Picture:
    """A row, the mean and the covariance matrix, split for a row that lacks its first `gaps`."""
    from matplotlib.patches import Rectangle

    d, names = len(columns), [style.plain(name) for name in columns]
    figure, axes = style.canvas(1, 3, height=290, sharey=True, width_ratios=[1, 1, d])
    spans = {"z": (0, gaps), "x": (gaps, d - gaps)}
    fills = {"z": style.tints(style.E_STEP, 0.35), "x": style.FAINT}

    def box(ax: Axes, down: str, across: str, symbol: str) -> None:
        (top, height), (left, width) = spans[down], spans.get(across, (0, 1))
        fill = fills[down] if across in ("", down) else "white"
        ax.add_patch(Rectangle((left, top), width, height, fc=fill, ec=style.INK, clip_on=False))
        ax.text(left + width / 2, top + height / 2, symbol, size=20, ha="center", va="center")

    for down in spans:
        box(axes[0], down, "", f"${down}$")
        box(axes[1], down, "", rf"$\mu_{down}$")
        for across in spans:
            box(axes[2], down, across, rf"$\Sigma_{{{down}{across}}}$")
    for ax, title in zip(axes, ["row $y$", r"mean $\mu$", r"covariance $\Sigma$"], strict=True):
        ax.set(title=title, xticks=[], ylim=(d, 0), frame_on=False)
        ax.tick_params(length=0)
    middles = np.arange(d) + 0.5
    axes[0].set_yticks(
        middles, [f"{n}: {'gap' if j < gaps else 'seen'}" for j, n in enumerate(names)]
    )
    axes[2].set(xlim=(0, d), xticks=middles, xticklabels=names)
    return Picture(figure, "The gaps cut the mean in two, and the covariance into four blocks.")


def gap_table(data: Array, columns: Any) -> Table:
    """Each pattern of gaps, and how many rows have it."""
    patterns, counts = np.unique(np.isnan(data), axis=0, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    return Table(
        [[*np.where(patterns[p], "gap", "seen"), counts[p]] for p in order],
        [*columns, "rows"],
        highlight=[(row, column) for row, column in np.argwhere(patterns[order])],
    )


@style.styled
def summer(filled: Array | None = None, variances: Array | None = None) -> Picture:
    """Ozone by day, above the temperature or, if given, with its gaps filled in."""
    ozone, days = airquality.DATA[:, 0], np.arange(len(airquality.DATA))
    gaps = np.isnan(ozone)
    if filled is None or variances is None:
        figure, (top, bottom) = style.canvas(2, 1, height=360, sharex=True, height_ratios=[2, 1])
        bottom.plot(airquality.DATA[:, 3], color=_GREY, linewidth=1.5)
        bottom.set_ylabel("°F")
        bottom.set_title("Temperature has no gaps")
        top.set_title("Ozone; each shaded day has no reading")
        top.bar(days[gaps], 175, width=1, color=style.FAINT, gid="gap")
        top.set_ylim(0, 175)
        alt = "Ozone and temperature by day. Most of June has no ozone reading."
    else:
        figure, top = style.canvas(height=320)
        bottom, expected, reach = top, filled[gaps, 0], 2 * np.sqrt(variances[gaps, 0])
        top.vlines(days[gaps], expected - reach, expected + reach, color=style.E_STEP, lw=1)
        top.plot(days[gaps], expected, "D", color=style.E_STEP, ms=4.5, gid="filled")
        top.axhline(0, color=style.INK, linewidth=0.8)
        top.set_title("Dots: measured. Diamonds: expected, give or take two standard deviations")
        alt = "Ozone by day, each gap filled with a wide interval. Many intervals reach below 0."
    top.plot(days, ozone, "o", color=_GREY, markersize=3.5)
    top.set_ylabel(_OZONE)
    bottom.set_xticks(
        [0, 31, 61, 92, 123], ["1 May", "1 June", "1 July", "1 August", "1 September"]
    )
    bottom.set(xlim=(-1, 153), xlabel="1973")
    return Picture(figure, alt)


@style.styled
def shortcuts(pairs: Array, repaired: Mapping[str, Array]) -> Picture:
    """Ozone against temperature, after each named way of repairing the gaps in `pairs`."""
    gaps = np.isnan(pairs[:, 1])
    figure, axes = style.canvas(1, len(repaired), height=300, sharex=True, sharey=True)
    for ax, (title, table) in zip(axes, repaired.items(), strict=True):
        ax.plot(*pairs[~gaps].T, "o", color=style.DATA, markersize=3.5)
        if len(table) == len(pairs):
            ax.plot(*table[gaps].T, "D", color=style.E_STEP, markersize=4.5, gid="filled")
        ax.set(title=style.plain(title), xlabel=_HEAT, ylabel=_OZONE)
        ax.label_outer()
    return Picture(figure, "Measured days form a cloud. Filled-in days lie exactly on a line.")


@style.styled
def one_step(pairs: Array, before: Any) -> Picture:
    """A few days under a guess, what the E step makes of their gaps, and the new normal."""
    model, gaps = MissingNormal(pairs), np.isnan(pairs[:, 1])
    after = em(model, before, max_iter=1)[1]
    heat, expected = model.fill_in(before)[gaps].T
    reach = 2 * np.sqrt(model.gap_variances(before)[gaps, 1])
    figure, axes = style.canvas(1, 3, height=300, sharex=True, sharey=True)
    for ax, params, alpha in zip(axes, (before, before, after), (1, 0.25, 1), strict=True):
        ax.plot(*_ring(params), color=style.ESTIMATE, linewidth=2, alpha=alpha, gid="ellipse")
        ax.plot(*pairs[~gaps].T, "o", color=_GREY)
        ax.set(xlabel=_HEAT, ylabel=_OZONE)
        ax.label_outer()
    for x in heat:
        axes[0].axvline(x, color=_GREY, linestyle=":", linewidth=1.5)
    ends = np.array([[58, np.nan], [102, np.nan]])
    axes[1].plot(*model.with_data(ends).fill_in(before).T, color=style.E_STEP, linewidth=1)
    for ax in axes[1:]:
        ax.errorbar(heat, expected, reach, fmt="D", color=style.E_STEP, capsize=4, elinewidth=2)
    titles = {
        "The guess": style.INK,
        "E step: predict": style.E_STEP,
        "M step: refit": style.M_STEP,
    }
    for ax, (title, colour) in zip(axes, titles.items(), strict=True):
        ax.set_title(title, color=colour)
    return Picture(figure, "An ellipse, an interval for each gap, and the refitted ellipse.")


@style.styled
def bias(results: Mapping[str, Mapping[str, Any]], truth: Mapping[str, float]) -> Picture:
    """`results[cause][method]` has a row for each simulated table and a column for each truth."""
    figure, axes = style.canvas(
        len(results), len(truth), height=470, sharex="col", sharey=True, squeeze=False
    )
    for row, (cause, methods) in zip(axes, results.items(), strict=True):
        for j, (ax, (quantity, value)) in enumerate(zip(row, truth.items(), strict=True)):
            ax.axvline(value, color=style.TRUTH, linestyle="--", linewidth=1.2)
            for place, (method, estimates) in enumerate(methods.items()):
                column = np.asarray(estimates)[:, j]
                colour = style.ESTIMATE if method == "EM" else _GREY
                ax.plot(np.percentile(column, [5, 95]), [place, place], color=colour)
                ax.plot(column.mean(), place, "o", color=colour, gid="average")
            ax.set_yticks(range(len(methods)), map(style.plain, methods))
            ax.set(ylim=(len(methods) - 0.4, -0.6), xlabel=style.plain(quantity))
            ax.label_outer()
        row[0].set_title(style.plain(cause), weight=700)
    return Picture(figure, "Each method's estimates beside the truth, for each cause of the gaps.")


@style.styled
def two_maxima(pairs: Array, traces: Sequence[Trace]) -> Picture:
    """A small table with gaps in both columns, under the normal at which each run ends."""
    gaps = np.isnan(pairs)
    figure, axes = style.canvas(1, len(traces), height=350, sharex=True, sharey=True, squeeze=False)
    for ax, trace in zip(axes[0], traces, strict=True):
        for line, column in (ax.axvline, 0), (ax.axhline, 1):
            for value in np.unique(pairs[gaps[:, 1 - column], column]):
                line(value, color=style.DATA, linestyle=":", linewidth=1.5)
        ax.plot(*pairs[~gaps.any(axis=1)].T, "o", color=_GREY)
        ax.plot(*_ring(trace.params), color=style.ESTIMATE, gid="ellipse")
        first, last = (c[0, 1] / np.sqrt(c[0, 0] * c[1, 1]) for _, c in (trace[0], trace.params))
        title = f"correlation {first:z.1f} → {last:z.1f}\nℓ = {trace.log_likelihood[-1]:.3f}"
        ax.set(title=title.replace("-", "−"), xlabel="u", ylabel="v", aspect=1)
        ax.label_outer()
    return Picture(figure, "Two ellipses that tilt opposite ways fit better than a circle.")


@style.styled
def remissions(weeks: Any, relapsed: Any, trace: Trace) -> Picture:
    """Each patient's remission with the E step's extension, beside EM's estimates of the mean."""
    weeks, censored = np.asarray(weeks), ~np.asarray(relapsed, dtype=bool)
    patients, mean = np.arange(1, len(weeks) + 1), trace.params
    figure, (left, right) = style.canvas(1, 2, height=330, width_ratios=[1.6, 1])
    left.barh(patients, weeks, height=0.6, color=style.DATA)
    left.plot(weeks[~censored], patients[~censored], "x", color=style.INK, mew=2)
    left.barh(
        patients[censored], mean, 0.6, weeks[censored], color=style.E_STEP, alpha=0.6, gid="extra"
    )
    first = censored.argmin()
    style.label(left, weeks[first], patients[first], "×: relapse seen", offset=(8, 0))
    left.text(weeks[-1] / 2, len(weeks) + 0.7, "seen", color=_GREY, ha="center")
    left.text(weeks[-1] + mean / 2, len(weeks) + 0.7, "expected", color=style.E_STEP, ha="center")
    left.set(xlabel="weeks in remission", ylabel="patient", yticks=[], ylim=(0, len(weeks) + 2))
    right.axhline(mean, color=style.TRUTH, linestyle="--", linewidth=1.2)
    style.label(right, 0, mean, f"the limit, {mean:.1f}", offset=(2, 3))
    right.plot(trace[:11], "o-", color=style.ESTIMATE, markersize=5)
    right.set(xlabel="iteration", ylabel="mean remission, weeks", ylim=(0, 1.15 * mean))
    return Picture(figure, "Every censored remission is extended by the mean, which EM finds.")


_ROWS = 200
_STEPS = (*range(11), 12, 14, 16, 18, 20, 25, 30, 35, 40, 50, 60)
_CAUSES = ("chance", "high u", "high v")


class _Experiment(NamedTuple):
    complete: Array
    hidden: Any
    model: MissingNormal
    trace: Trace
    unhidden: Any  # The fit that the complete table gives.


@lru_cache(1)  # A drag of the start leaves it as it is.
def _simulated(cause: str, percent: int, correlation: float) -> tuple[Any, ...]:
    """The same random numbers every time, so that only the controls change the picture."""
    u, other, luck, chance = np.random.default_rng(0).standard_normal((4, _ROWS))
    v = correlation * u + np.sqrt(1 - correlation**2) * other
    risk = dict(zip(_CAUSES, (chance, u, v), strict=True))[cause] + luck / 2
    hidden = risk > np.percentile(risk, 100 - percent)
    complete = np.column_stack([u, v])
    model = MissingNormal(np.column_stack([u, np.where(hidden, np.nan, v)]))
    return complete, hidden, model, em(MissingNormal(complete), max_iter=1).params


def _experiment(cause: str, percent: int, correlation: float, start: float) -> _Experiment:
    complete, hidden, model, unhidden = _simulated(cause, percent, correlation)
    trace = em(model, ([0, start], 1), tol=1e-4, max_iter=_STEPS[-1])
    return _Experiment(complete, hidden, model, trace, unhidden)


def _cloud(ax: Axes, result: _Experiment) -> None:
    hidden, seen = result.complete[result.hidden], result.complete[~result.hidden]
    ax.plot(*hidden.T, "o", color=style.DATA, ms=4, mfc="none", mew=0.6, gid="hidden")
    ax.plot(*seen.T, "o", color=_GREY, ms=3, gid="seen")


@style.styled
def mechanisms() -> Picture:
    """The explorer's table under each mechanism, with the line along which EM fills the gaps."""
    figure, axes = style.canvas(1, 3, height=360, sharex=True, sharey=True)
    ends = np.array([[-3, np.nan], [3, np.nan]])
    for ax, name, cause in zip(axes, ("MCAR", "MAR", "MNAR"), _CAUSES, strict=True):
        result = _experiment(cause, 50, 0.7, 0)
        line = result.model.with_data(ends).fill_in
        _cloud(ax, result)
        ax.plot(*line(result.trace.params).T, color=style.ESTIMATE, label="EM's line", gid="fitted")
        ax.plot(
            *line(result.unhidden).T,
            "--",
            c=style.TRUTH,
            lw=1.6,
            label="nothing hidden",
            gid="unhidden",
        )
        ax.set(title=f"{name}: {cause}", xlabel="u", ylabel="v", ylim=(-3.8, 5.2))
        ax.label_outer()
    axes[0].legend(loc="upper left", borderaxespad=0, labelspacing=0.2)
    figure.suptitle("Simulated. Dots: seen. Rings: hidden", size=12)
    return Picture(figure, "EM's line is right under MCAR and MAR, and too low under MNAR.")


def _level(ax: Axes, value: float, line: str, colour: str, gid: str) -> None:
    ax.axhline(value, color=colour, linestyle=line, linewidth=1.6, gid=gid)


def explorer() -> Explorer:
    """Simulated pairs (u, v) with some v hidden: why, how many, and where EM starts."""

    def stage(figure: Figure) -> Any:
        left, right = axes = figure.subplots(1, 2, width_ratios=[1.25, 1])
        left.set(xlim=(-3.4, 3.4), ylim=(-4, 4), xlabel="u, always seen", ylabel="v")
        left.set_title("Simulated. Dots: seen. Rings: hidden")
        style.iteration_axis(right, _STEPS[-1])
        right.set(xlim=(-0.3, 1.1 * _STEPS[-1]), ylim=(-2.2, 2.2), title="Mean of v")
        keys = {"solid: EM": style.ESTIMATE, "dashed: nothing hidden": style.TRUTH}
        for place, (text, colour) in enumerate({**keys, "dotted: drop rows": _GREY}.items()):
            style.label(right, _STEPS[-1], 2 - 0.34 * place, text, colour, (-2, 0))
        style.label(left, -3.4, 3.6, "diamonds: expected", style.E_STEP)
        return axes

    def backdrop(axes: Any, result: _Experiment) -> None:
        left, right = axes
        _cloud(left, result)
        left.plot(*_ring(result.unhidden), "--", color=style.TRUTH, linewidth=1.6)
        _level(right, result.unhidden.mean[1], "--", style.TRUTH, "unhidden")
        _level(right, result.model.centre[1], ":", _GREY, "dropped")
        right.plot([each.mean[1] for each in result.trace], color=style.ESTIMATE)

    def draw(axes: Any, result: _Experiment, i: int) -> str:
        trace = result.trace
        expected = result.model.fill_in(trace[i])[result.hidden]
        axes[0].plot(*expected.T, "D", color=style.E_STEP, markersize=2.5, gid="expected")
        axes[0].plot(*_ring(trace[i]), color=style.ESTIMATE, gid="ellipse")
        runs.now(axes[1], i, trace[i].mean[1])
        return (
            f"{runs.heading(trace, i)}: log-likelihood "
            f"{trace.log_likelihood[i]:.2f}.\nMean of v: {trace[i].mean[1]:z.2f} by EM, "
            f"{result.model.centre[1]:z.2f} by dropping rows, "
            f"{result.unhidden.mean[1]:z.2f} with nothing hidden."
        )

    return Explorer(
        "A simulated cloud with some heights hidden, and the normal that EM fits to the rest.",
        controls=[
            Choice("cause", "Gaps follow", _CAUSES),
            Slider("percent", "Hidden, %", 10, 80, 5),
            Slider("correlation", "Correlation", 0, 0.95, 0.05),
            Slider("start", "Start mean", -2, 2, 0.05),
        ],
        presets={
            "High u": {"cause": "high u", "percent": 50, "correlation": 0.7, "start": -1.5},
            "By chance": {"cause": "chance"},
            "High v": {"cause": "high v"},
            "High v, unrelated": {"cause": "high v", "correlation": 0},
            "Mostly gaps": {"cause": "high u", "percent": 80},
        },
        fit=_experiment,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=_STEPS,
        handles=[Handle("The starting mean", 0, "start", axes=1)],
        e_marks=["expected"],
        hurry=True,
        height=360,
    )
