"""Figures, tables and the two explorers of hidden Markov models."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._support.checks import Array
from emlib._support.table import Table
from emlib.corpus import relative_frequency
from emlib.data import eisner
from emlib.drivers import em
from emlib.models import HiddenMarkov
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
    "centuries",
    "diary",
    "explorer",
    "model_diagram",
    "regimes",
    "state_diagram",
    "table",
    "trellis",
    "trellis_explorer",
    "viterbi_trellis",
    "weather",
]

_STATE_COLOURS = style.COMPONENTS[:2]
_HOT = _STATE_COLOURS[1]
_AMOUNTS = (1, 2, 3)
_TAG: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 11}
_BLANK = {"facecolor": "white", "edgecolor": "none", "pad": 1}  # behind a number on an arrow


def table(parts: Any, digits: str = ".3f", caption: str = "") -> Table:
    """(initial, transition, emission) of the ice-cream model, or their counts; a row per state."""
    columns = ["first day", "to cold", "to hot", "stop", *(f"emits {n}" for n in _AMOUNTS)]
    rows = np.column_stack(list(parts))
    return Table(rows, columns, index=eisner.STATES, caption=caption, formats=digits)


def model_diagram() -> Picture:
    """The chain of hidden states, with the observation that each emits."""
    days = {"1": 0, "2": 1, "3": 2, "N": 4}
    nodes = {"dots": Node(r"\cdots", "dots", 3, 0)}
    for n, column in days.items():
        nodes[f"z{n}"] = Node(f"z_{n}", "hidden", column, 0, f"weather, day {n}", "above")
        nodes[f"x{n}"] = Node(f"x_{n}", "observed", column, 1, "ice creams")
    return graphical_model(
        nodes,
        [*pairwise(["z1", "z2", "z3", "dots", "zN"]), *((f"z{n}", f"x{n}") for n in days)],
        alt="Each day's hidden weather leads to the next day's, and to that day's ice creams.",
    )


# The state diagram is drawn in pixels from its middle.
_PLACES = {"start": (0, 125), "cold": (-125, 0), "hot": (125, 0), "stop": (0, -125)}
_RADIUS = 36
_LOOP = np.array([[0.85, 0.55], [2.8, 1.7], [2.8, -1.7], [0.9, -0.58]])  # a Bézier curve, in radii


def _transition(ax: Axes, tail: str, head: str, probability: float) -> None:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    here, there = np.array(_PLACES[tail], dtype=float), np.array(_PLACES[head], dtype=float)
    if tail == head:
        outwards = _RADIUS * np.array([np.sign(here[0]), 1])
        path = Path(here + outwards * _LOOP, [Path.MOVETO, *[Path.CURVE4] * 3])
        at = here + outwards * [2.3, 0]
    else:
        way = (there - here) / np.hypot(*(there - here))
        left = np.array([-way[1], way[0]])
        lane = 13 * left * (here[1] == there[1])  # Two arrows run between the states.
        ends = np.array([here + _RADIUS * way, there - _RADIUS * way]) + lane
        path, at = Path(ends), ends.mean(axis=0)
    look: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 16, "color": style.INK}
    ax.add_patch(FancyArrowPatch(path=path, lw=1.5, **look))
    ax.text(at[0], at[1], f"{probability:.2f}", bbox=_BLANK, gid=f"{tail} to {head}", **_TAG)


@style.styled
def state_diagram(params: Any) -> Picture:
    """The ice-cream model: a probability on every transition, and each state's emissions."""
    from matplotlib.patches import Circle

    initial, transition, emission = params
    figure, (left, ax, right) = style.canvas(1, 3, height=320, width_ratios=[1, 3.6, 1])
    ax.set(xlim=(-230, 230), ylim=(-150, 150), aspect="equal")
    ax.set_axis_off()
    for name in "start", "stop":
        x, y = _PLACES[name]
        ax.text(x, y - 12 * np.sign(y), name, ha="center", va="center", size=13)
    for k, (name, bars) in enumerate(zip(eisner.STATES, (left, right), strict=True)):
        colour = _STATE_COLOURS[k]
        ax.add_patch(Circle(_PLACES[name], _RADIUS, fill=False, edgecolor=colour, linewidth=2.5))
        ax.text(*_PLACES[name], name, color=colour, weight=700, size=13, ha="center", va="center")
        _transition(ax, "start", name, initial[k])
        for head, probability in zip([*eisner.STATES, "stop"], transition[k], strict=True):
            _transition(ax, name, head, probability)
        bars.bar_label(
            bars.bar(_AMOUNTS, emission[k], color=colour, alpha=0.6), fmt="%.2f", size=11
        )
        bars.set(xticks=_AMOUNTS, yticks=[], ylim=(0, 1), xlabel="ice creams", box_aspect=1.2)
        bars.set_title(f"{name} emits", color=colour, loc="center")
        bars.spines["left"].set_visible(False)
    return Picture(figure, "Cold and hot, with the probability of each transition and emission.")


def _bars(ax: Axes, ice_creams: Sequence[int]) -> None:
    ax.bar(range(1, len(ice_creams) + 1), ice_creams, color=style.DATA, alpha=0.7)
    ax.set(xlim=(0.3, len(ice_creams) + 0.7), yticks=_AMOUNTS, ylabel="ice\ncreams")


@style.styled
def diary(ice_creams: Sequence[int]) -> Picture:
    """How many ice creams were eaten on each day."""
    figure, ax = style.canvas(height=200)
    _bars(ax, ice_creams)
    ax.set(xlabel="day", ylabel="ice creams")
    return Picture(figure, "A bar for each day of the diary, showing one, two or three ice creams.")


def _posterior_axes(ax: Axes, name: str) -> None:
    ax.axhline(0.5, color=style.FAINT, linewidth=1, zorder=0)
    ax.set(ylim=(-0.07, 1.07), ylabel=name)
    ax.set_yticks([0, 0.5, 1], ["0", "0.5", "1"])


@style.styled
def weather(ice_creams: Sequence[int], hot: Mapping[str, Array]) -> Picture:
    """The diary, above a row for each named curve of the probability that a day was hot."""
    ratios = [0.7] + [1] * len(hot)
    figure, axes = style.canvas(len(ratios), height=430, sharex=True, height_ratios=ratios)
    _bars(axes[0], ice_creams)
    days = range(1, len(ice_creams) + 1)
    for ax, (name, curve) in zip(axes[1:], hot.items(), strict=True):
        _posterior_axes(ax, "p(hot)")
        ax.fill_between(days, curve, color=_HOT, alpha=0.15, linewidth=0)
        ax.plot(days, curve, "o-", color=_HOT, markersize=5)
        ax.text(0.6, 0.75, name, ha="center", va="center", transform=ax.transAxes)
    axes[-1].set_xlabel("day")
    return Picture(figure, "The diary, and the probability that each day was hot, by iteration.")


# A column of the trellis is a day, with the start in column 0 and the stop after the last day.
_HALF_WIDTH, _HALF_HEIGHT = 0.25, 0.27
_HEAD = np.array([[0, 0], [-0.07, 0.025], [-0.07, -0.025]])  # of an arrow that points right


class _Lattice(NamedTuple):
    """`arrows[n][j, k]` is the probability on the arrow from row j of column n to row k."""

    days: Sequence[int]
    arrows: list[Array]
    alpha: Array
    beta: Array


def _lattice(days: Sequence[int], params: Any, alpha: Array, beta: Array) -> _Lattice:
    initial, transition, emission = (np.asarray(part) for part in params)
    into = [initial[None], *[transition[:, :-1]] * (len(days) - 1)]
    arrows = [moves * emission[:, eaten - 1] for moves, eaten in zip(into, days, strict=True)]
    return _Lattice(days, [*arrows, transition[:, -1:]], alpha, beta)


def _ends(column: int, j: int, k: int, days: int) -> Array:
    """The two ends of the arrow from row j of a column to row k of the next."""
    tail = (0.14, 0.5) if column == 0 else (column + _HALF_WIDTH, j)
    head = (days + 0.86, 0.5) if column == days else (column + 1 - _HALF_WIDTH, k)
    return np.array([tail, head], dtype=float)


def _frame(ax: Axes, days: int) -> None:
    ax.set(xlim=(-0.2, days + 1.2), ylim=(1.55, -0.62))
    ax.set_axis_off()
    for column, j, k in product(range(days + 1), (0, 1), (0, 1)):
        ax.plot(*_ends(column, j, k, days).T, color=style.FAINT, linewidth=1.5, zorder=0)
    for k, (name, colour) in enumerate(zip(eisner.STATES, _STATE_COLOURS, strict=True)):
        size = 2 * _HALF_HEIGHT, 2 * _HALF_WIDTH, k - _HALF_HEIGHT
        ax.bar(range(1, days + 1), *size, fill=False, edgecolor=colour, linewidth=2)
        for x in 0, days + 1:
            ax.text(x, k, name, color=colour, weight=700, ha="center", va="center")
    for x, name in (0, "start"), (days + 1, "stop"):
        ax.text(x, 0.5, name, ha="center", va="center")


def _headings(ax: Axes, days: Sequence[int]) -> None:
    for n, eaten in enumerate(days, 1):
        ax.text(n, -0.32, f"day {n}\n{eaten} ice cream{'s' * (eaten > 1)}", ha="center")


def _key(
    ax: Axes, days: int, words: str = "transition × emission", colour: str = style.INK
) -> None:
    ax.text((days + 1) / 2, 1.45, f"On the arrows: {words}", color=colour, gid="key", **_TAG)


def _arrows(ax: Axes, days: int, column: int, values: Array, *, posterior: bool = False) -> None:
    """Stress and label the arrows that leave a column, except those whose value is NaN."""
    for j, k in np.argwhere(~np.isnan(values)):
        (tail, head), value = _ends(column, j, k, days), values[j, k]
        key = f"from {column}"  # So that Play does not slide one day's arrows to the next.
        if posterior:
            look: dict[str, Any] = {"color": style.E_STEP, "linewidth": 0.5 + 8 * value}
            ax.plot(*np.transpose([tail, head]), gid=f"posterior {key}", **look)
        else:
            across, down = way = (head - tail) / np.hypot(*(head - tail))
            tip = head + _HEAD @ [[across, down], [-down, across]]
            shaft = np.transpose([tail, head - 0.05 * way])
            ax.plot(*shaft, color=style.INK, linewidth=1.2, gid=key)
            ax.fill(*tip.T, color=style.INK, linewidth=0, gid=key)
        _label(ax, tail, head, value, gid="arrow")


def _label(ax: Axes, tail: Array, head: Array, value: float, **look: Any) -> None:
    along = 0.27 if abs(head[1] - tail[1]) == 1 else 0.5  # The diagonals cross in the middle.
    x, y = tail + along * (head - tail)
    ax.text(x, y, f"{value:.2f}", bbox=_BLANK, **_TAG | look)


def _numbers(ax: Axes, symbol: str, values: Array, days: Any, **options: Any) -> None:
    line = {"α": -0.16, "β": 0, "r": 0.16}[symbol]
    for n, k in product(days, (0, 1)):
        text = format(values[n, k], ".3f" if symbol == "r" else ".5g")
        x, y = n + 1.03 - _HALF_WIDTH, k + line
        ax.text(x, y, f"{symbol} {text}", va="center", fontsize=10, gid=symbol, **options)


def _boxes(ax: Axes, symbol: str, values: Array) -> None:
    for (n, k), value in np.ndenumerate(values):
        ax.text(n + 1, k, f"{symbol}\n{value:.5g}", ha="center", va="center", weight=700)


@style.styled
def trellis(days: Sequence[int], params: Any, alpha: Array) -> Picture:
    """A few days of the ice-cream model, with every arrow's probability and the forward table."""
    figure, ax = style.canvas(height=330)
    _frame(ax, len(days))
    _headings(ax, days)
    for column, values in enumerate(_lattice(days, params, alpha, alpha).arrows):
        _arrows(ax, len(days), column, values)
    _boxes(ax, "α", alpha)
    _key(ax, len(days))
    return Picture(figure, "A box for each state on each day, joined by arrows with probabilities.")


@style.styled
def viterbi_trellis(
    days: Sequence[int], params: Any, delta: Array, back: Any, path: Sequence[int]
) -> Picture:
    """The trellis with the best arrow into each box in black, and a band along `path`.

    `delta[n, k]` is the probability of the best way into state k on day n, and `back[n, k]` the
    state that it came from. Both count from 0.
    """
    figure, ax = style.canvas(height=330)
    _frame(ax, len(days))
    _headings(ax, days)
    origins = [[0, 0], *back[1:], [path[-1]]]  # The start and the stop each have only a row 0.
    for column, values in enumerate(_lattice(days, params, delta, delta).arrows):
        kept = np.arange(len(values))[:, None] == origins[column]
        _arrows(ax, len(days), column, np.where(kept, values, np.nan))
        for j, k in np.argwhere(~kept):
            tail, head = _ends(column, j, k, len(days))
            _label(ax, tail, head, values[j, k], color=style.DATA, gid="beaten")
    for column, (j, k) in enumerate(pairwise([0, *path, 0])):
        band = {"color": style.E_STEP, "alpha": 0.35, "linewidth": 20, "solid_capstyle": "butt"}
        ax.plot(*_ends(column, j, k, len(days)).T, zorder=0, gid="path", **band)
    _boxes(ax, "δ", delta)
    _key(ax, len(days), "transition × emission. The broad band is the best path.")
    return Picture(figure, "The trellis with the best arrow into each box, and the best path.")


_STAGES = ("α 1", "α 2", "α 3", "total", "β 3", "β 2", "β 1", "days", "moves")


def _sum_of(*factors: Any) -> str:
    return " + ".join(" × ".join(f"{x:.5g}" for x in term) for term in zip(*factors, strict=True))


def _fill_in(ax: Axes, lattice: _Lattice, stage: str) -> str:
    """Draw the trellis as far as `stage`, and say how its newest numbers came about."""
    _, arrows, alpha, beta = lattice
    done = _STAGES.index(stage) + 1
    before, after = [np.ones(1), *alpha], [*beta, np.ones(1)]
    total = float(alpha[-1] @ beta[-1])
    _numbers(ax, "α", alpha, range(min(done, 3)))
    _numbers(ax, "β", beta, range(max(7 - done, 0), 3))
    if stage == "moves":
        _key(ax, 3, "posterior probability, which between two days is ξ", style.E_STEP)
    elif stage != "days":
        _key(ax, 3)
    if stage == "total":
        _arrows(ax, 3, 3, arrows[3])
        return (
            "Every path ends with an arrow to the stop, so the probability of the three days is\n"
            f"{_sum_of(alpha[-1], arrows[3][:, 0])} = {total:.5g}"
        )
    if stage in ("days", "moves"):
        _numbers(ax, "r", alpha * beta / total, range(3), color=style.E_STEP, weight=700)
    if stage == "days":
        return (
            "α × β adds up the paths through a box. Divide by the total to get r.\n"
            f"Day 2, hot: {alpha[1, 1]:.5g} × {beta[1, 1]:.5g} / {total:.5g} = "
            f"{alpha[1, 1] * beta[1, 1] / total:.3f}"
        )
    if stage == "moves":
        xi = [before[n][:, None] * arrows[n] * after[n] / total for n in range(4)]
        for column, values in enumerate(xi):
            _arrows(ax, 3, column, values, posterior=True)
        return (
            "An arrow's ξ is the α behind it × transition × emission × the β ahead / the total."
            f"\nHot on day 2 to cold on day 3: {alpha[1, 1]:.5g} × {arrows[2][1, 0]:.5g} × "
            f"{beta[2, 0]:.5g} / {total:.5g} = {xi[2][1, 0]:.3f}"
        )
    symbol, n = stage[0], int(stage[-1])
    column = n - 1 if symbol == "α" else n
    _arrows(ax, 3, column, arrows[column])
    if symbol == "α":
        terms, values = [(before[column], into) for into in arrows[column].T], alpha[n - 1]
    else:
        terms, values = [(out, after[column]) for out in arrows[column]], beta[n - 1]
    return "\n".join(
        f"Day {n}, {name}: {symbol} = {_sum_of(*factors)} = {value:.5g}"
        for name, factors, value in zip(eisner.STATES, terms, values, strict=True)
    )


def trellis_explorer(forward: Callable[..., Array], backward: Callable[..., Array]) -> Explorer:
    """Fill in three days step by step, under Eisner's start.

    `forward(days, params)` and `backward(days, params)` each return a table of shape (3, 2).
    """

    def fit(**eaten: int) -> _Lattice:
        days = [eaten[f"day{n}"] for n in (1, 2, 3)]
        params = HiddenMarkov([days], 2, symbols=_AMOUNTS, stop=True).check_params(eisner.START)
        return _lattice(days, params, forward(days, params), backward(days, params))

    def stage(figure: Figure) -> Axes:
        _frame(ax := figure.subplots(), 3)
        return ax

    return Explorer(
        "The trellis of three days, filled in forwards, then backwards, then with posteriors.",
        controls=[Slider(f"day{n}", f"Day {n}", 1, 3, 1) for n in (1, 2, 3)],
        presets={
            ", ".join(days): {f"day{n}": int(eaten) for n, eaten in enumerate(days, 1)}
            for days in ("231", "233", "131", "222")
        },
        fit=fit,
        stage=stage,
        backdrop=lambda ax, lattice: _headings(ax, lattice.days),
        draw=_fill_in,
        steps=_STAGES,
        step_label="Step",
        height=335,
        columns=3,
    )


_STEPS = (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 30, 50, 100, 300)
_STOP = eisner.START[1][0][-1]
_COLD_START, _HOT_START = eisner.START[2]
_EVEN = (0.3, 0.4, 0.3)
_STARTS = {
    "Eisner's start": (_COLD_START, _HOT_START, 0.8),
    "Swapped": (_HOT_START, _COLD_START, 0.8),
    "Equal": (_EVEN, _EVEN, 0.8),
    "Almost equal": (_EVEN, (0.3, 0.35, 0.35), 0.8),
    "Restless": (_COLD_START, _HOT_START, 0.1),
    "No cold 3s": ((0.7, 0.3, 0), _HOT_START, 0.8),
}
_LOWEST = -47
_SLOTS = np.array([[1, 2, 3], [4.5, 5.5, 6.5]])  # where the bars of the emissions stand


def explorer() -> Explorer:
    """The starting emissions and the stickiness, on Eisner's diary."""
    model = HiddenMarkov([eisner.ICE_CREAMS], 2, stop=True)
    eisners_end = em(model, eisner.START).log_likelihood[-1]
    days = np.arange(1, len(eisner.ICE_CREAMS) + 1)
    names = [f"{state}{n}" for state in eisner.STATES for n in _AMOUNTS]

    def fit(stay: float, **emits: float) -> Trace:
        rows = np.reshape([emits[name] for name in names], (2, 3))
        if not rows.any(axis=1).all():
            raise ValueError("One state emits nothing at all. Raise one of its three sliders.")
        if not rows.any(axis=0).all():
            n = rows.any(axis=0).argmin() + 1
            raise ValueError(f"The diary has a {n}, but neither state can emit one. Raise either.")
        switch = max(round(1 - _STOP - stay, 12), 0)
        moves = [[stay, switch, _STOP], [switch, stay, _STOP]]
        start = eisner.START[0], moves, [relative_frequency(row) for row in rows]
        try:
            return em(model, start, tol=1e-6, max_iter=_STEPS[-1])
        except ValueError:
            raise ValueError("With these zeros, no path gives the diary. Raise one.") from None

    def stage(figure: Figure) -> Any:
        layout: Any = [["emits", "diary", "climb"], ["emits", "hot", "climb"]]
        axes = figure.subplot_mosaic(layout, width_ratios=[1.25, 2, 1], height_ratios=[1, 2.4])
        emits = axes["emits"]
        emits.set(title="Emissions (○ start)", xlim=(0.3, 7.2), ylim=(0, 1.03), yticks=[0, 0.5, 1])
        emits.set_xticks(_SLOTS.ravel(), [*map(str, _AMOUNTS)] * 2)
        emits.set_xlabel("“cold”         “hot”")
        _bars(axes["diary"], eisner.ICE_CREAMS)
        axes["diary"].tick_params(labelbottom=False)
        _posterior_axes(axes["hot"], "p(“hot”)")
        axes["hot"].set(xlim=axes["diary"].get_xlim(), xlabel="day")
        climb = axes["climb"]
        runs.best_line(climb, eisners_end, "Eisner's fit")
        climb.set(ylim=(_LOWEST, -33.5), ylabel="log-likelihood, nats")
        climb.set_yticks([_LOWEST, -44, -41, -38, -35], ["≤ −47", "−44", "−41", "−38", "−35"])
        style.iteration_axis(climb, int(1.4 * _STEPS[-1]))
        climb.set_xlabel("iteration")
        return axes

    def backdrop(axes: Any, trace: Trace) -> None:
        runs.climb(axes["climb"], trace.log_likelihood.clip(_LOWEST))

    def draw(axes: Any, trace: Trace, i: int) -> str:
        hot = model.posterior(trace[i])[0][:, 1]
        axes["hot"].fill_between(days, hot, color=_HOT, alpha=0.15, lw=0, gid="area")
        axes["hot"].plot(days, hot, "o-", color=_HOT, markersize=5, gid="hot")
        runs.now(axes["climb"], i, max(trace.log_likelihood[i], _LOWEST))
        _, transition, emission = trace[i]
        for slots, row, colour in zip(_SLOTS, emission, _STATE_COLOURS, strict=True):
            axes["emits"].bar(slots, row, color=colour, alpha=0.6, gid="emission")
        look = {"color": style.INK, "mfc": "white", "clip_on": False, "gid": "start"}
        axes["emits"].plot(_SLOTS.ravel(), trace[0].emission.ravel(), "o", **look)
        cold, warm = (" ".join(f"{p:.2f}" for p in row) for row in emission)
        return (
            f"{runs.heading(trace, i)}: log-likelihood {trace.log_likelihood[i]:.2f}.\n"
            f"“Cold” emits {cold} and stays {transition[0, 0]:.2f}. "
            f"“Hot” emits {warm} and stays {transition[1, 1]:.2f}."
        )

    return Explorer(
        "The probability that each day was hot, as EM runs from your start, and the likelihood.",
        controls=[
            *(Slider(name, f"{name[:-1].title()} {name[-1]}", 0, 1, 0.05) for name in names),
            Slider("stay", "Stay", 0, 0.9, 0.05),
        ],
        presets={
            title: dict(zip([*names, "stay"], [*cold, *hot, stay], strict=True))
            for title, (cold, hot, stay) in _STARTS.items()
        },
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=_STEPS,
        handles=[
            Handle(f"{name[:-1].title()} {name[-1]}", slot, name)
            for name, slot in zip(names, _SLOTS.ravel().tolist(), strict=True)
        ],
        e_marks=["hot", "area"],
        hurry=True,
        height=300,
        columns=3,
    )


@style.styled
def regimes(years: Any, counts: Any, rates: Array, posterior: Array, path: Any) -> Picture:
    """Yearly counts with the rate along a path of two states, above the busier one's posterior."""
    figure, (top, bottom) = style.canvas(2, height=380, sharex=True, height_ratios=[2, 1])
    top.bar(years, counts, color=style.DATA, alpha=0.5)
    top.step(years, rates[path], where="mid", color=style.ESTIMATE)
    style.label(
        top, years[-1], 1.02 * rates.max(), "rate along the\nViterbi path", style.ESTIMATE, (-22, 0)
    )
    top.set(ylabel="earthquakes", xlim=(years[0] - 1, years[-1] + 1))
    busy = posterior[:, rates.argmax()]
    _posterior_axes(bottom, "p(active)")
    bottom.fill_between(years, busy, color=style.E_STEP, alpha=0.15, linewidth=0)
    bottom.plot(years, busy, color=style.E_STEP)
    bottom.set_xlabel("year")
    return Picture(figure, "Earthquakes by year, the Viterbi path, and the posterior of activity.")


@style.styled
def centuries(series: Mapping[str, Any]) -> Picture:
    """Named series of yearly counts, one above another on the same scale."""
    figure, axes = style.canvas(len(series), height=400, sharex=True, sharey=True, squeeze=False)
    for ax, (name, counts) in zip(axes[:, 0], series.items(), strict=True):
        ax.bar(range(1, len(counts) + 1), counts, width=1, color=style.DATA, alpha=0.7)
        ax.set(title=style.plain(name), xlim=(0, len(counts) + 1))
    ax.set_xlabel("year of the record")
    figure.supylabel("earthquakes", fontsize=12)
    return Picture(figure, f"Yearly counts: {'; '.join(series)}.")
