"""A form's search for the highest peak, and what it says and draws of how the starts ended."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from emlib._judge.restarts import SAME_HEIGHT_NATS, Restarts, restarts
from emlib._support.checks import as_whole
from emlib.drivers import em
from emlib.trace import FitError
from emlib.views import style

LIMITS: dict[str, Any] = {"tol": 1e-6, "max_iter": 1000, "keep": "last"}


def search(model: Any, starts: int, seed: int) -> Restarts:
    """Random starts, and the model's default start as one more if it ends higher than they do."""
    runs = restarts(model, as_whole("starts", starts), seed, **LIMITS)
    if runs.interrupted:
        return runs
    try:
        last = em(model, **LIMITS)
    except FitError:
        return runs
    except KeyboardInterrupt:
        return replace(runs, interrupted=True)
    ends = [trace.objective[-1] for trace in runs.traces if trace.stop != "failed"]
    higher = last.objective[-1] > max(ends, default=-np.inf) + SAME_HEIGHT_NATS
    traces = runs.traces + (last,) * bool(higher)
    return replace(runs, traces=traces, interrupted=last.stop == "interrupted")


def search_notes(runs: Restarts) -> list[str]:
    """Whether the search for the highest peak can be trusted."""
    best, total = runs.best, len(runs.traces)
    notes = ["The search was interrupted, so this is only the best so far."] * runs.interrupted
    if best.stop != "converged":
        notes.append(
            f"The best run had not converged after {best.iterations:,} iterations, so its numbers "
            "are rough. The data may not support so large a model."
        )
    else:
        reached = len(runs.maxima[0].runs)
        advice = " A higher peak may have been missed: use more starts." * (reached == 1)
        notes.append(f"{reached} of {total} starts converged to this height.{advice}")
    if runs.failures:
        why = next(iter(runs.failures.values()))
        notes.append(f"{len(runs.failures)} of {total} starts failed. The first: {why}")
    return notes


def draw_endings(ax: Axes, runs: Restarts) -> None:
    """How far below the best each run ended. A shelf at 0 is a peak found again and again."""
    ends = [trace.objective[-1] for trace in runs.traces if trace.stop != "failed"]
    gaps = np.sort(ends)[::-1] - max(ends)
    ax.plot(np.arange(len(gaps)) + 1, gaps, "o", color=style.LIKELIHOOD, ms=5, gid="endings")
    depth = max(-gaps.min(), 1.0)  # Or rounding would look like different peaks.
    ax.set(title="Where each start ended", xlabel="starts, best first")
    ax.set(ylim=(-1.08 * depth, 0.08 * depth), xlim=(0, len(gaps) + 1))
    ax.set_ylabel("nats, relative to the best")
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
