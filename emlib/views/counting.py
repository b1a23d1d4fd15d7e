"""Figures and the explorer of counting and likelihood."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._support.checks import Array
from emlib.corpus import log_likelihood, relative_frequency
from emlib.families import Family, fixed, independent, mle, unrestricted
from emlib.views import _simplex as simplex
from emlib.views import style
from emlib.views.controls import Choice, Slider
from emlib.views.diagrams import Node, graphical_model
from emlib.views.explorer import Explorer
from emlib.views.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "coin",
    "dice_diagram",
    "explorer",
    "landscape",
    "model_diagram",
    "restrictions",
    "triangle",
    "troubles",
]

_THETA = np.linspace(0, 1, 501)
_LEVELS = (0, 0.01, 0.1, 0.5, 0.9, 1.01)  # of the highest likelihood
_COPIES = range(1, 11)
_OPEN: dict[str, Any] = {"color": style.LIKELIHOOD, "mfc": "white", "ms": 10, "mew": 2}


class _Model(NamedTuple):
    family: Family
    curve: Array  # its members in a row; none if they fill the triangle


def _fixing_a(p: float) -> _Model:
    return _Model(fixed({0: p}), np.array([[p, 1 - p, 0], [p, 0, 1 - p]]))


def _two_tosses(counts: Array) -> Array:
    """Two independent tosses, with the mixed results shared between their two orders."""
    a, b, c = counts
    table = independent([[a, b / 2], [b / 2, c]])
    return np.array([table[0, 0], table[0, 1] + table[1, 0], table[1, 1]])


_MODELS = {
    "unrestricted": _Model(unrestricted, np.empty((0, 3))),
    "p(a) = 0.5": _fixing_a(0.5),
    "p(a) = 0.2": _fixing_a(0.2),
    "two tosses": _Model(
        _two_tosses, np.column_stack([_THETA**2, 2 * _THETA * (1 - _THETA), (1 - _THETA) ** 2])
    ),
}


def _over_peak(counts: Array, p: Any) -> Array:
    """The likelihood of distributions p, divided by that of the relative frequency."""
    return np.exp(-counts.sum() * simplex.divergence(relative_frequency(counts), p))


def _hill(ax: Axes, counts: Array, levels: Sequence[float] = _LEVELS) -> Any:
    bands = style.tints(style.RAMPS["emlib.likelihood"], np.linspace(0, 1, len(levels) - 1))
    return simplex.shade(ax, _over_peak(counts, simplex.GRID), levels, bands)


def _abc(corpus: Mapping[str, float]) -> Array:
    if set(corpus) != set(simplex.TYPES):
        raise ValueError(f"The outcomes are {list(corpus)}: the triangle shows 'a', 'b' and 'c'.")
    return np.array([corpus[x] for x in simplex.TYPES], dtype=float)


def model_diagram() -> Picture:
    """An i.i.d. sample, as a graphical model."""
    nodes = {
        "p": Node("p", "parameter", 0, 0, "the probabilities"),
        "x": Node("x_i", "observed", 1.7, 0, "a, b or c"),
    }
    return graphical_model(
        nodes,
        [("p", "x")],
        {"each of the N draws": ["x"]},
        alt="One set of probabilities leads to each of the N observations.",
    )


def dice_diagram() -> Picture:
    """Two independent dice, as a graphical model."""
    nodes = {
        "a": Node("a", "parameter", 0, 0, "its six\nprobabilities"),
        "i": Node("i", "observed", 1.2, 0, "first die"),
        "j": Node("j", "observed", 2.4, 0, "second die"),
        "b": Node("b", "parameter", 3.6, 0, "its six\nprobabilities"),
    }
    return graphical_model(
        nodes,
        [("a", "i"), ("b", "j")],
        {"each of the 100,000 throws": ["i", "j"]},
        alt="Each die's face depends on its own probabilities. No arrow joins the dice.",
    )


@style.styled
def coin(corpora: Sequence[tuple[int, int]]) -> Picture:
    """The likelihood of a coin's bias, with a panel for each (heads, tails)."""
    figure, axes = style.canvas(1, len(corpora), height=270, sharey=True, squeeze=False)
    for ax, counts in zip(axes[0], corpora, strict=True):
        heights = _over_peak(np.array(counts), np.column_stack([_THETA, 1 - _THETA]))
        best = relative_frequency(counts)[0]
        ax.plot(_THETA, heights, color=style.LIKELIHOOD)
        ax.plot(best, 1, **simplex.BEST)
        style.label(ax, best, 1, f"MLE {best:.2g}", style.M_STEP, (0, 7))
        ax.set(title=f"{counts[0]} heads in {sum(counts)}", xlabel="θ", ylim=(0, 1.2), xlim=(0, 1))
        ax.set_xticks(np.arange(6) / 5, ["0", "0.2", "0.4", "0.6", "0.8", "1"])
    axes[0, 0].set(ylabel="likelihood ÷ its peak", yticks=[0, 0.5, 1])
    return Picture(figure, "A coin's likelihood peaks at the relative frequency, and narrows.")


@style.styled
def triangle(instances: Mapping[str, Mapping[str, float]]) -> Picture:
    """Named distributions over a, b and c, as points of the simplex."""
    figure, ax = style.canvas(width=620, height=360)
    simplex.triangle(ax)
    for level in 0.25, 0.5, 0.75:
        line = _fixing_a(level).curve
        simplex.plot(ax, line, color=style.FAINT, linewidth=1.2, zorder=1)
        simplex.write(ax, line[0], f"p(a) = {level}", "#555555", (-8, 0))
    for name, instance in instances.items():
        p = _abc(instance)
        simplex.plot(ax, p, **simplex.INSTANCE)
        offset = (10, 0) if p[1] == 0 else (0, 8 if p[0] > 0.25 else -9)
        simplex.write(ax, p, style.plain(name), style.ESTIMATE, offset)
    return Picture(figure, "A triangle with the corners a, b and c. Each point is a distribution.")


@style.styled
def landscape(corpus: Mapping[str, float]) -> Picture:
    """The likelihood of every distribution over a, b and c: for the corpus, and ten times it."""
    figure, axes = style.canvas(1, 2, height=350)
    for ax, counts in zip(axes, [_abc(corpus), 10 * _abc(corpus)], strict=True):
        simplex.triangle(ax)
        lines = _hill(ax, counts)
        if ax is axes[0]:
            simplex.name_levels(ax, lines, ".0%")
        elif lines:
            simplex.point_to_levels(ax, lines, ".0%", relative_frequency(counts))
        simplex.plot(ax, relative_frequency(counts), **simplex.SMALL_REFERENCE)
        ax.set_title(f"Counts {', '.join(f'{count:g}' for count in counts)}", loc="center")
    simplex.key(axes[1], {"relative\nfrequency": simplex.SMALL_REFERENCE})
    return Picture(figure, "Contours of the likelihood close in on the relative frequency.")


@style.styled
def restrictions(corpus: Mapping[str, float]) -> Picture:
    """Two restricted models on the likelihood's contours, and the MLE of each."""
    counts = _abc(corpus)
    figure, axes = style.canvas(1, 2, height=325)
    for ax, name in zip(axes, ["p(a) = 0.5", "two tosses"], strict=True):
        best = mle(counts, _MODELS[name].family)
        simplex.triangle(ax, left=-0.27)
        level = float(_over_peak(counts, best))
        # The other contours keep their distance from the one that the model touches.
        _hill(ax, counts, sorted({0, level**3, level, level**0.25, 1.01}))
        heights = _over_peak(counts, simplex.GRID)
        ax.contour(
            *simplex.place(simplex.GRID), heights, [level], colors=style.M_STEP, linewidths=2
        )
        simplex.plot(ax, _MODELS[name].curve, color=style.INK, gid="model")
        simplex.plot(ax, relative_frequency(counts), **simplex.SMALL_REFERENCE)
        simplex.plot(ax, best, **simplex.BEST, mec="white", gid="mle")
        ax.set_title(f"Model: {name}", loc="center")
        looks: dict[str, dict[str, Any]] = {
            "the model": {"marker": "_", "color": style.INK, "ms": 14, "mew": 2.4}
        }
        looks |= {"its MLE": simplex.BEST, "rel. frequency": simplex.SMALL_REFERENCE}
        looks[f"{level:.0%} of peak"] = looks["the model"] | {"color": style.M_STEP, "mew": 2}
        simplex.key(ax, looks)
    return Picture(figure, "A line and a curve in the triangle each touch a contour at their MLE.")


@style.styled
def troubles(
    open_ended: Callable[[float], float],
    flat: Callable[[float], float],
    twin: Callable[[float], float],
) -> Picture:
    """Three likelihoods of θ from 0 to 1. The first model leaves out both ends."""
    figure, axes = style.canvas(1, 3, height=270, sharey=True)
    panels = {"1. No MLE": open_ended, "2. Every θ ties": flat, "3. Two peaks": twin}
    for ax, (title, likelihood) in zip(axes, panels.items(), strict=True):
        heights = np.array([likelihood(theta) for theta in _THETA])
        heights /= heights.max()
        ax.plot(_THETA, heights, color=style.LIKELIHOOD, gid="likelihood")
        ax.set(title=title, xlabel="θ", xlim=(-0.05, 1.05), ylim=(-0.05, 1.2))
        ax.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        if ax is axes[0]:
            ax.plot([0, 1], heights[[0, -1]], "o", **_OPEN)
            style.label(ax, 1, heights[-1], "not in the model", offset=(-10, 0))
    axes[0].set(ylabel="likelihood ÷ its top", yticks=[0, 0.5, 1])
    return Picture(figure, "A likelihood that rises to a missing end, a flat one, and twin peaks.")


class _Contest(NamedTuple):
    counts: Array
    model: str
    guess: Array
    best: Array  # the model's MLE


def explorer() -> Explorer:
    """A guess, a sample and a model. The steps repeat the sample, which sharpens the hill."""

    def fit(model: str, **values: float) -> _Contest:
        counts = simplex.three(values, "count")
        guess = simplex.distribution(values, "weight", "p")
        return _Contest(counts, model, guess, mle(counts, _MODELS[model].family))

    def stage(figure: Figure) -> Any:
        left, right = figure.subplots(1, 2, width_ratios=[1.5, 1])
        simplex.triangle(left, left=-0.45)
        looks = {"your guess": simplex.INSTANCE, "the model's MLE": simplex.BEST}
        simplex.key(left, looks | {"relative frequency": simplex.REFERENCE})
        right.axhline(1, color=style.TRUTH, linestyle="--", linewidth=1.2)
        style.label(right, 1, 1, "the peak: relative frequency", offset=(2, 7))
        right.set(xlim=(0.6, 10.4), xticks=_COPIES, ylim=(-0.04, 1.16), yticks=[0, 0.5, 1])
        right.set(xlabel="copies of the sample", ylabel="likelihood ÷ its peak")
        return left, right

    def backdrop(axes: Any, contest: _Contest) -> None:
        copies = np.linspace(_COPIES[0], _COPIES[-1], 46)
        for p, colour in (contest.best, style.M_STEP), (contest.guess, style.ESTIMATE):
            axes[1].plot(copies, _over_peak(contest.counts, p) ** copies, color=colour, lw=1.5)

    def draw(axes: Any, contest: _Contest, copies: int) -> str:
        left, right = axes
        counts, guess, best = copies * contest.counts, contest.guess, contest.best
        _hill(left, counts)
        # The hill would cover these if they were in the backdrop.
        simplex.plot(left, _MODELS[contest.model].curve, color=style.INK, gid="model")
        simplex.plot(left, relative_frequency(counts), **simplex.REFERENCE, gid="peak")
        simplex.plot(left, best, **simplex.BEST, gid="mle")
        simplex.plot(left, guess, **simplex.INSTANCE, gid="guess")
        right.plot(copies, _over_peak(counts, best), **simplex.BEST, gid="mle height")
        right.plot(copies, _over_peak(counts, guess), **simplex.INSTANCE, gid="height")
        # A distribution is in a model just when fitting the model to it gives it back.
        inside = np.allclose(mle(guess, _MODELS[contest.model].family), guess, rtol=0, atol=1e-9)
        return (
            f"Your guess {simplex.spell(guess)} is {'in' if inside else 'outside'} the model: "
            f"{_verdict(counts, guess)}.\nWith N = {counts.sum():g}, the model's MLE is "
            f"{simplex.spell(best)}: {_verdict(counts, best)}."
        )

    def preset(guess: Any, counts: Any = (2, 3, 5), model: str = "unrestricted") -> Any:
        return {
            **simplex.position("weight", guess),
            **simplex.position("count", counts),
            "model": model,
        }

    return Explorer(
        "Your guess and the model's MLE on the likelihood's contours, as the sample grows.",
        controls=[
            *(Slider(f"weight_{x}", f"p({x})", 0, 1, 0.01) for x in simplex.TYPES),
            *(Slider(f"count_{x}", f"Count {x}", 0, 50, 1) for x in simplex.TYPES),
            Choice("model", "Model", list(_MODELS)),
        ],
        presets={
            "Unrestricted": preset((0.35, 0.3, 0.35)),
            "Half for a": preset((0.5, 0.4, 0.1), model="p(a) = 0.5"),
            "A fifth for a": preset((0.2, 0.7, 0.1), model="p(a) = 0.2"),
            "Two tosses": preset((0.49, 0.42, 0.09), model="two tosses"),
            "No b seen": preset((0.3, 0.4, 0.3), (2, 0, 5)),
            "Rule out a": preset((0, 0.4, 0.6)),
        },
        fit=fit,
        stage=stage,
        backdrop=backdrop,
        draw=draw,
        steps=_COPIES,
        step_label="Copies",
        opening_step=1,
        handles=[simplex.handle("Your guess", "weight")],
        height=310,
        columns=3,
    )


def _verdict(counts: Array, p: Array) -> str:
    height = log_likelihood(counts, p)
    if np.isinf(height):
        return "it rules out an outcome that occurs, so L = 0"
    return f"log-likelihood {height:.3f}"
