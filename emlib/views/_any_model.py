"""Sliders for the start of any model that has the two steps."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from emlib._judge.boundary import held, limits
from emlib._support.checks import Array, as_array
from emlib._support.declared import declaration
from emlib._support.protocol import checked_start, require
from emlib._support.tree import flatten, named_leaves, unflatten
from emlib.drivers import em
from emlib.trace import FitError, Trace
from emlib.views import style
from emlib.views._kit import runs
from emlib.views.controls import Handle, Slider
from emlib.views.explorer import Explorer
from emlib.views.traces import number_names, numbers_of, objective_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_SLIDERS = 4
STEPS = (*range(11), 12, 15, 20, 25, 30, 40, 50, 70, 100, 150, 200)


def explore(model: Any, start: Any, ranges: Any = None) -> Explorer:
    """An explorer of the first 200 iterations, with a slider for each range.

    Parameters
    ----------
    model
        Any object with `e_step` and `m_step`.
    start
        Where the sliders open. The numbers without a slider keep these values.
    ranges
        A mapping from up to four names to (low, high), with the names that head the columns of a
        trace's table, such as "rate" or "means[0]". One pair alone serves for every number. A model
        that declares its `parameters` needs none, or only a list of the names.

    Notes
    -----
    In a row that sums to 1 in the start and in its fit, the other entries make way for a slider.

    Examples
    --------
    >>> from emlib.models import Linkage
    >>> explorer = explore(Linkage([125, 18, 20, 34]), 0.5, (0.01, 0.99))
    >>> explorer.show({"θ": 0.1})
    >>> round(explorer.result.params, 4)
    0.6268
    """
    require(model, "explore", "e_step", "m_step")
    start = checked_start(model, start)
    names, numbers = number_names(start), flatten(start)
    first = _run(model, start)
    if ranges is None or (
        isinstance(ranges, list | tuple) and all(isinstance(n, str) for n in ranges)
    ):
        ranges = _declared_ranges(model, first, ranges)
    sliders = _sliders(ranges, names)
    moved = [names.index(slider.name) for slider in sliders]
    opening = {s.name: _on_notch(s, numbers[i]) for s, i in zip(sliders, moved, strict=True)}
    distributions = _distributions(start, first.params)

    def fit(**values: float) -> Trace:
        vector = numbers.copy()
        vector[moved] = [values[slider.name] for slider in sliders]
        for row in distributions:
            _rescale(vector, row, np.setdiff1d(row, moved))
        return _run(model, unflatten(vector, start))

    def curves(trace: Trace) -> Array:
        """One row for each slider and one for the objective, at the kept iterations."""
        return np.vstack([numbers_of(trace, start)[:, moved].T, trace.objective[list(trace.kept)]])

    def stage(figure: Figure) -> Any:
        axes = figure.subplots(1, len(sliders) + 1)
        *paths, heights = curves(first)
        spans = [(*s.ends, *path) for s, path in zip(sliders, paths, strict=True)]
        drop = max(np.ptp(heights), 1.0)
        spans.append((heights.min() - drop, heights.max() + 0.2 * drop))
        titles = [*opening, objective_name(first).replace(" + ", "\n+ ")]
        for ax, span, title in zip(axes, spans, titles, strict=True):
            style.iteration_axis(ax, STEPS[-1])
            margin = 0.05 * np.ptp(span)
            ax.set(xlim=(-0.4, 1.2 * STEPS[-1]), ylim=(min(span) - margin, max(span) + margin))
            if len(axes) > 3:
                ax.set_xlabel("iteration")
            ax.set_title(style.plain(title), size=13 if len(axes) < 5 else 10)
            ax.locator_params(axis="y", nbins=5, steps=None)
        return axes

    def backdrop(axes: Any, trace: Trace) -> None:
        for ax, curve in zip(axes, curves(trace), strict=True):
            colour = style.LIKELIHOOD if ax is axes[-1] else style.ESTIMATE
            ax.plot(trace.kept, curve, color=colour, gid="path")

    def draw(axes: Any, trace: Trace, step: int) -> str:
        t = max(kept for kept in trace.kept if kept <= step)
        values = [*numbers_of(trace, start, [t])[0, moved], trace.objective[t]]
        for ax, value in zip(axes, values, strict=True):
            runs.now(ax, t, value)
        listed = ", ".join(f"{name} {x:.4g}" for name, x in zip(opening, values, strict=False))
        return (
            f"{runs.heading(trace, t)}: {objective_name(trace)} "
            f"{values[-1]:.2f}. A triangle marks a value off the scale.\n{listed}"
        )

    return Explorer(
        "The parameters that have a slider, and the log-likelihood, by iteration from your start.",
        controls=sliders,
        presets={"Given start": opening},
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=STEPS,
        handles=[Handle(s.label, 0, s.name, axes=i) for i, s in enumerate(sliders)],
        hurry=True,
        height=300,
    )


def _run(model: Any, start: Any) -> Trace:
    try:
        with np.errstate(all="ignore"):  # The end of a slider may be the edge of the model.
            return em(model, start, max_iter=STEPS[-1])
    except ArithmeticError as error:
        raise FitError(f"The first E step failed ({error}): try another start.") from error


def _declared_ranges(model: Any, run: Trace, wanted: Any) -> dict[str, tuple[float, float]]:
    """A parameter's own limits, or else room about its path. By default, for the first free few."""
    if declaration(model) is None:
        raise ValueError("ranges is needed: give (low, high), or declare the model's `parameters`.")
    path, names = numbers_of(run, run[0]), number_names(run[0])
    low, high = limits(model, run[0])
    room = np.maximum(np.ptp(path, axis=0), abs(path).max(axis=0) / 2 + ~path.any(axis=0))
    step = 10.0 ** np.floor(np.log10(room / 10))
    low = np.where(np.isfinite(low), low, step * np.floor((path.min(axis=0) - room) / step))
    high = np.where(np.isfinite(high), high, step * np.ceil((path.max(axis=0) + room) / step))
    ranges = dict(zip(names, zip(low.tolist(), high.tolist(), strict=True), strict=True))
    if wanted is None:
        repeats = {names[row[-1]] for row in _distributions(run[0], run.params)}
        moving = (name for name, fixed in zip(names, held(model, run[0]), strict=True) if not fixed)
        wanted = [name for name in moving if name not in repeats][:MOST_SLIDERS]
    return {name: ranges.get(name, (0, 1)) for name in wanted}


def _sliders(ranges: Any, names: list[str]) -> list[Slider]:
    if not isinstance(ranges, Mapping):
        ranges = dict.fromkeys(names, ranges)
    choice = f"{names[:12]}{' and more' * (len(names) > 12)}"
    if not 1 <= len(ranges) <= MOST_SLIDERS:
        raise ValueError(
            f"ranges asks for {len(ranges)} sliders: map 1 to {MOST_SLIDERS} of {choice} "
            "to (low, high)."
        )
    sliders = []
    for name, ends in ranges.items():
        if name not in names:
            raise ValueError(f"ranges names {name!r}: choose from {choice}.")
        low, high = (float(f"{end:.14g}") for end in as_array(f"ranges[{name!r}]", ends, (2,)))
        if low >= high:
            raise ValueError(f"ranges[{name!r}] is ({low:g}, {high:g}): put the lower end first.")
        step = 10.0 ** math.floor(math.log10((high - low) / 30))
        sliders.append(Slider(name, name, low, high, step))
    return sliders


def _on_notch(slider: Slider, value: float) -> float:
    """The browser would move any other value there anyway."""
    notches = round((slider.checked(value) - slider.low) / slider.step)
    return min(slider.low + notches * slider.step, slider.high)


def _distributions(start: Any, end: Any) -> list[Any]:
    """The places, among all the numbers, of each row that is a distribution in both."""
    rows, used = [], 0
    fitted = dict(named_leaves(end))
    for name, leaf in named_leaves(start):
        places = used + np.arange(np.size(leaf)).reshape(np.shape(leaf))
        used += np.size(leaf)
        both = leaf, fitted.get(name, -1)
        if np.size(leaf) > 1 and all(
            np.min(p) >= 0 and np.allclose(np.sum(p, -1), 1) for p in both
        ):
            rows += list(places.reshape(-1, places.shape[-1]))
    return rows


def _rescale(vector: Array, row: Any, others: Any) -> None:
    """Make the row sum to 1 again: by its other entries if they can do it, or else by all."""
    rest = vector[others].sum()
    room = 1 - (vector[row].sum() - rest)
    if rest > 0:
        vector[others] *= max(room, 0) / rest
    if not vector[row].sum() > 0:
        raise ValueError("These probabilities are all 0: raise one of them.")
    vector[row] /= vector[row].sum()
