"""Pictures of the estimates alone, which need no data."""

from itertools import islice
from typing import Any

import numpy as np

from emlib._fit.fit import Fit
from emlib.views import factors, style
from emlib.views._plots import parts
from emlib.views.picture import Picture

_MOST_STRIPS = 12
_MOST_ERRORS = 100  # Beyond so many estimates, a picture would have to wait for their errors.


def classes(fit: Fit) -> Picture:
    """Of two answers, one tells all."""
    reading: Any = fit.reading
    questions = zip(parts.column_names(reading, reading.width), reading.family[1], strict=True)
    rows = [
        (f"{question}: {parts.short(answer, 20)}", fit.params.members[:, j, a])
        for j, (question, answers) in enumerate(questions)
        for a, answer in enumerate(answers)
        if a or len(answers) != 2
    ]
    names, chances = zip(*rows, strict=True)
    figure, ax = style.canvas(height=parts.height_for(len(rows)))
    parts.draw_profiles(ax, names, dict(enumerate(np.transpose(chances))))
    ax.set(xlabel="chance of that answer", xlim=(-0.03, 1.03))
    parts.key(figure, parts.weighted_names(reading, fit.params.weights))
    return Picture(figure, "For each class, the chance of each answer.")


def loadings(fit: Fit) -> Picture:
    mean, w, noise = fit.params
    variances = (w**2).sum(axis=1) + noise
    standardised = mean, w / np.sqrt(variances)[:, None], noise / variances
    reading: Any = fit.reading
    names = reading.columns or [f"column {j}" for j in range(len(w))]
    return factors.loadings(standardised, [parts.clipped(name) for name in names], first=0)


def translations(fit: Fit) -> Picture:
    words = [*islice(fit.params, 20)]
    best = [max(fit.params[word].items(), key=lambda pair: round(pair[1], 9)) for word in words]
    names = [
        f"{parts.short('NULL' if word is None else word)} → {parts.short(target)}"
        for word, (target, _) in zip(words, best, strict=True)
    ]
    figure, ax = style.canvas(height=parts.height_for(len(words)))
    ax.barh(range(len(words)), [chance for _, chance in best], color=style.ESTIMATE)
    ax.set_yticks(range(len(words)), names)
    ax.set(xlim=(0, 1), ylim=(len(words) - 0.4, -0.6), xlabel="chance of the likeliest translation")
    if len(words) < len(fit.params):
        ax.set_title(f"The first {len(words)} of {len(fit.params):,} words")
    return Picture(figure, "Each word's likeliest translation, and its chance.")


def strips(fit: Fit) -> Picture:
    """A strip for each parameter, since their units differ, with a mark for each component."""
    estimates = fit.reading.estimates(fit.params)
    errors = fit.summary()["error"].to_numpy() if len(estimates) <= _MOST_ERRORS else np.nan
    errors = np.broadcast_to(errors, len(estimates))
    marks: dict[str, list[tuple[int, float, float]]] = {}
    members: dict[Any, int] = {}
    for (label, value), error in zip(estimates.items(), errors, strict=True):
        member, name = label if isinstance(label, tuple) else (None, label)
        k = members.setdefault(member, len(members))
        marks.setdefault(name, []).append((k, float(value), 2 * error))
    names = [*islice(marks, _MOST_STRIPS)]
    height = 90 + len(names) * (44 + 8 * min(len(members), 6))
    figure, axes = style.canvas(len(names), height=height, squeeze=False)
    for ax, name in zip(axes[:, 0], names, strict=True):
        for k, value, reach in marks[name]:
            looks = {"color": style.ESTIMATE, "marker": "o"} if None in members else parts.looks(k)
            ax.plot([value - reach, value + reach], [k, k], color=looks["color"], gid="interval")
            ax.plot(value, k, gid="estimate", clip_on=False, **looks)
        ax.set_yticks([(len(members) - 1) / 2], [parts.short(name, 44)])
        ax.tick_params(axis="y", length=0)
        ax.spines["left"].set_visible(False)
        ax.set_ylim(len(members), -1)
        if name.startswith(("chance", "weight")):
            ax.set_xlim(0, 1)
    title = "Estimates" + ", give or take two standard errors" * bool(np.isfinite(errors).any())
    cut = f"\nThe first {len(names)} of {len(marks):,} parameters" * (len(names) < len(marks))
    axes[0, 0].set_title(title + cut)
    if None not in members:
        parts.key(figure, {k: parts.short(fit.reading.heading(m)) for m, k in members.items()})
    return Picture(figure, "Each parameter's estimate, on a scale of its own.")
