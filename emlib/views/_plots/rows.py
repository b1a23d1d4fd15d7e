"""Pictures of what a fit says of each row: a chain's states, a regression's weights, the gaps."""

from typing import Any

import numpy as np

from emlib._fit.fit import Fit
from emlib.views import style
from emlib.views._plots import parts
from emlib.views.mixtures import blended_colours, colour_of
from emlib.views.picture import Picture

_MOST_STEPS, _MOST_PANELS = 1000, 4


def _places(index: Any, otherwise: str) -> tuple[Any, str]:
    """Along the reader's index, if that is years, dates or the like."""
    if index.dtype.kind in "iufM" and index.is_monotonic_increasing and index.is_unique:
        return index.to_numpy(), parts.short(index.name or otherwise)
    return np.arange(len(index)), otherwise


def chain(fit: Fit) -> Picture | None:
    if fit.model is None:
        return None
    reading: Any = fit.reading
    model, hidden = fit.model, fit.predict()
    shown = hidden.iloc[:_MOST_STEPS, 1:]
    chances, (at, along) = shown.to_numpy(float), _places(shown.index, "step")
    values = model.sequences.steps.reshape(len(hidden), -1)[:_MOST_STEPS, :_MOST_PANELS]
    names = parts.column_names(reading, reading.width)
    names = names if reading.columns or reading.width > 1 else ["value"]
    panels = values.shape[1]
    figure, axes = style.canvas(
        panels + 1, height=280 + 120 * panels, sharex=True, height_ratios=[2] * panels + [1]
    )
    for ax, column, name in zip(axes[:-1], values.T, names, strict=False):
        ax.plot(at, column, color=style.FAINT, linewidth=1, zorder=0)
        ax.scatter(at, column, s=22, c=blended_colours(chances), lw=0, gid="points")
        ax.set_ylabel(name)
        if model.symbols is not None and len(model.symbols) <= 12:
            ax.set_yticks(range(len(model.symbols)), [parts.short(s, 16) for s in model.symbols])
    colours = map(colour_of, range(chances.shape[1]))
    axes[-1].stackplot(at, chances.T, colors=[*colours], step="mid", linewidth=0, gid="states")
    axes[-1].set(xlabel=along, ylabel="chance of\neach state", ylim=(0, 1))
    axes[-1].margins(x=0.01)
    ends = np.cumsum(model.sequences.lengths)[:-1]
    for ax in axes:
        for end in ends[ends < len(at)]:
            ax.axvline(end - 0.5, color=style.INK, linewidth=0.8)
    cuts = [f"The first {len(at):,} of {len(hidden):,} steps."] * (len(at) < len(hidden))
    cuts += [f"The first {panels} of {reading.width} columns."] * (panels < reading.width)
    axes[0].set_title(" ".join(cuts + ["Lines part the sequences."] * bool(len(ends))))
    parts.key(figure, dict(enumerate(parts.short(reading.heading(n)) for n in reading.names)))
    return Picture(figure, "The data, step by step, above the chance of each hidden state.")


def regression(fit: Fit) -> Picture | None:
    if fit.model is None or not fit.model.x.shape[1]:
        return None
    reading: Any = fit.reading
    model, hidden = fit.model, fit.predict()
    fitted, some = hidden["fitted"].to_numpy(), parts.some_rows(len(hidden))
    is_line = model.x.shape[1] == 1
    x = model.x[:, 0] if is_line else fitted
    figure, ax = style.canvas(height=360)
    ends = [x.argmin(), x.argmax()]
    ax.plot(x[ends], fitted[ends], color=style.ESTIMATE, gid="line", zorder=0)
    weights = hidden["weight"].to_numpy()[some]
    dots = ax.scatter(
        x[some], model.y[some], 36, weights, cmap="emlib.expected", vmin=0, ec=style.INK, lw=0.7
    )
    figure.colorbar(dots, label="weight")
    ax.set_xlabel((parts.short(*reading.columns or "x")) if is_line else "fitted value")
    ax.set(ylabel=parts.short(reading.response), title="The fit (line). A pale row counts less")
    return Picture(figure, "The rows about the fitted line, each shaded by its weight.")


def gaps(fit: Fit) -> Picture | None:
    if fit.model is None or not (missing := np.isnan(data := fit.model.data)).any():
        return None
    hidden, counts = fit.predict(), missing.sum(axis=0)
    expected, sds = np.hsplit(hidden.to_numpy(float), 2)
    worst = np.argsort(-counts, kind="stable")[: min(_MOST_PANELS, np.count_nonzero(counts))]
    (at, along), names = _places(hidden.index, "row"), parts.column_names(fit.reading, len(counts))
    figure, axes = style.canvas(
        len(worst), height=110 + 150 * len(worst), sharex=True, squeeze=False
    )
    some = parts.some_rows(len(data))
    for ax, j in zip(axes[:, 0], worst, strict=True):
        gap = some[missing[some, j]]
        middle, reach = expected[gap, j], 2 * sds[gap, j]
        ax.plot(at[some], data[some, j], "o", color=style.DATA, ms=3.5)
        ax.vlines(at[gap], middle - reach, middle + reach, color=style.E_STEP, lw=1)
        ax.plot(at[gap], middle, "D", color=style.E_STEP, ms=4.5, gid="filled")
        ax.set_title(f"{names[j]}: {counts[j]:,} of {len(data):,} filled")
    axes[-1, 0].set_xlabel(along)
    others = np.count_nonzero(counts) - len(worst)
    figure.supxlabel(
        "Dots: measured. Diamonds: expected, give or take two standard deviations."
        + f"\nOther columns with gaps: {others}." * bool(others),
        size=12,
    )
    return Picture(figure, "Each column that has gaps, with an interval in place of each gap.")
