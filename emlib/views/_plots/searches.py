"""Pictures of a search: among candidates, and among a motif's many maxima."""

from numbers import Real
from typing import Any

import numpy as np

from emlib._fit.fit import Fit
from emlib._fit.select import Selection
from emlib.views import logos, style
from emlib.views._plots import parts
from emlib.views.picture import Picture


def curve(selection: Selection) -> Picture:
    tried: Any = selection.candidates
    name, scores = selection.criterion.upper(), selection.table[selection.criterion].to_numpy(float)
    are_numbers = all(isinstance(each, Real) for each in tried)
    at = np.array(tried if are_numbers else range(len(tried)), dtype=float)
    order, best = np.argsort(at), tried.index(selection.choice)
    figure, ax = style.canvas(height=300)
    colour = style.BOUND if name == "ELBO" else style.LIKELIHOOD
    ax.plot(at[order], scores[order], "o-" if are_numbers else "o", color=colour, gid="scores")
    ax.plot(at[best], scores[best], "o", color=style.ESTIMATE, ms=11, gid="best")
    words, up = ("highest", 9) if name == "ELBO" else ("lowest", -9)
    style.label(ax, at[best], scores[best], words, style.ESTIMATE, (0, up))
    for j in np.flatnonzero(np.isnan(scores)):
        why = "no fit" if tried[j] in selection.failures else "not tried"
        ax.text(at[j], 0.04, why, transform=ax.get_xaxis_transform(), ha="center", color="#666666")
    names = [parts.short(each, 24) for each in tried]
    slant: Any = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 60 else {}
    ax.set_xticks(at, names, **slant)
    room = 0.08 * (np.ptp(at) or 1)
    ax.set(xlabel="candidate", ylabel=name, xlim=(at.min() - room, at.max() + room))
    ax.margins(y=0.2)
    return Picture(figure, f"{name} for each candidate, with the {words} marked.")


def motif(fit: Fit) -> Picture:
    figure, (left, right) = style.canvas(1, 2, height=280, width_ratios=[1.8, 1])
    logos.logo_axes(left, len(fit.params.motif))
    logos.draw_logo(left, fit.params)
    left.set_title("The motif")
    ends = np.array(fit.endings)
    below = np.sort(ends[~np.isnan(ends)])[::-1] - fit.objective
    right.plot(np.arange(len(below)) + 1, below, "o", color=style.LIKELIHOOD, ms=5, gid="endings")
    depth = max(-below.min(), 1.0)  # Or rounding would look like different peaks.
    right.set(title="Where each start ended", xlabel="starts, best first")
    right.set(ylabel="nats, relative to the best", ylim=(-1.08 * depth, 0.08 * depth))
    right.set_xlim(0, len(below) + 1)
    right.locator_params(axis="x", nbins=5, integer=True)
    return Picture(figure, "The logo of the best motif, and where each start ended.")
