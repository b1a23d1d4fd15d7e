"""The two figures of the zero-inflated Poisson, the model that a reader writes in the chapter."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from emlib.trace import Trace
from emlib.views import style
from emlib.views.diagrams import Node, graphical_model
from emlib.views.picture import Picture


def model_diagram() -> Picture:
    """The zero-inflated Poisson, for the widows."""
    nodes = {
        "pi": Node(r"\pi", "parameter", 0, 0, "mixing weight"),
        "z": Node("z_i", "hidden", 1.3, 0, "which kind"),
        "x": Node("x_i", "observed", 2.5, 0, "her children"),
        "rate": Node(r"\lambda", "parameter", 3.8, 0, "Poisson rate"),
    }
    return graphical_model(
        nodes,
        [("pi", "z"), ("z", "x"), ("rate", "x")],
        {"each of the 4,075 widows": ["z", "x"]},
        alt="The mixing weight leads to each widow's hidden kind, which with the rate leads to "
        "her number of children.",
    )


@style.styled
def routes(model: Any, traces: Mapping[str, Trace]) -> Picture:
    """Named runs from one start, on the log-likelihood of a zero-inflated Poisson's (π, λ)."""
    pis, rates = np.linspace(0.42, 0.8, 50), np.linspace(0.7, 2.15, 50)
    heights = np.array([[model.e_step((pi, rate))[1] for pi in pis] for rate in rates])
    depths = np.max([trace.log_likelihood[-1] for trace in traces.values()]) - heights
    levels = [5, 20, 50, 100, 200, 400]
    figure, ax = style.canvas(height=380)
    tints = style.LIKELIHOOD_MAP(np.linspace(0.8, 0, len(levels) + 1))
    ax.contourf(pis, rates, depths, levels, colors=tints, extend="both")
    lines = ax.contour(pis, rates, depths, levels, colors=style.LIKELIHOOD, linewidths=0.7)
    ax.clabel(lines, fmt="−%d", fontsize=10)
    box = {"fc": "white", "ec": "none", "alpha": 0.85, "pad": 1.5}
    for name, trace in traces.items():
        path = np.array([*trace])
        ax.plot(*path.T, "o-", color=style.ESTIMATE, ms=4, lw=1.8, gid="route")
        ax.plot(*path[-1], "o", color=style.ESTIMATE, mec="white", ms=11)
        style.label(
            ax, path[-1, 0], path[-1, 1], style.plain(name), style.ESTIMATE, (10, -5), bbox=box
        )
    style.label(ax, path[0, 0], path[0, 1], "start", offset=(-8, 0), bbox=box)
    ax.set(xlabel="mixing weight π", ylabel="rate λ")
    ax.set_title("Log-likelihood, in nats from the top")
    return Picture(figure, "The mended run ends at the peak, and the faulty one on the hillside.")
