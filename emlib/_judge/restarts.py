"""EM from many random starts, keeping every run."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from emlib import _recorder as recorder
from emlib._recorder import Keep, rounding, size_in_bytes
from emlib._support.checks import as_generator, as_whole
from emlib._support.progress import Progress
from emlib._support.protocol import check_limits, is_monotone, optional, require
from emlib._support.table import Table
from emlib._support.tree import FrozenDict, frozen
from emlib.drivers import SLOW, em
from emlib.trace import FitError, Trace

SAME_HEIGHT_NATS = 1e-4
MOST_ROWS = 8


class Maximum(NamedTuple):
    """A height at which runs converged, their numbers, and the estimate of the first of them."""

    objective: float
    runs: tuple[int, ...]
    params: Any
    spurious: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Restarts:
    """What `restarts` found. It shows itself as a table of the maxima and of the other endings.

    Attributes
    ----------
    traces
        Every run in the order made, the failed ones too. `traces[i][0]` is start i.
    failures
        For each run that failed, its number and what went wrong.
    interrupted
        Whether a keyboard interrupt cut the search short.
    spurious
        For each run that ended on a spurious maximum, its number and why the model says so.
    """

    traces: tuple[Trace, ...]
    failures: Mapping[int, str]
    interrupted: bool
    spurious: Mapping[int, str] = field(default_factory=FrozenDict)

    @property
    def best(self) -> Trace:
        """The run that ended highest without failing, and on a sound maximum if any did."""
        ended = {i: t for i, t in enumerate(self.traces) if t.stop in ("converged", "max_iter")}
        sound = [t for i, t in ended.items() if i not in self.spurious] or [*ended.values()]
        sound = sound or [t for t in self.traces if t.stop == "interrupted"]
        if not sound:
            why = f" Run 0: {self.failures[0]}" if self.failures else ""
            raise FitError(f"There is no best run. {self._summary()}.{why}")
        top = max(trace.objective[-1] for trace in sound)
        # Rounding must not choose between relabelled copies of one fit: the first one wins.
        level = [trace for trace in sound if trace.objective[-1] >= top - rounding(top)]
        return min(level, key=lambda trace: trace.stop != "converged")

    @property
    def maxima(self) -> tuple[Maximum, ...]:
        """The distinct heights at which runs converged, highest first.

        Heights within 0.0001 nats count as one, so relabelled copies of a fit do too. Nothing
        here proves that a run stopped at a peak and not at a saddle: `standard_errors` does.
        """
        ends = {i: t.objective[-1] for i, t in enumerate(self.traces) if t.stop == "converged"}
        found = []
        while ends:
            top = float(max(ends.values()))
            runs = tuple(i for i in ends if ends[i] >= top - SAME_HEIGHT_NATS - rounding(top))
            found.append(Maximum(top, runs, self.traces[runs[0]].params, runs[0] in self.spurious))
            for i in runs:
                del ends[i]
        return tuple(found)

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

    def _summary(self) -> str:
        words = {"max_iter": "reached max_iter", "interrupted": "cut short"}
        stops = Counter(words.get(trace.stop, trace.stop) for trace in self.traces)
        counts = ", ".join(f"{count} {stop}" for stop, count in sorted(stops.items()))
        total = f"{len(self.traces)} run{'' if len(self.traces) == 1 else 's'}"
        return f"{'Interrupted after ' * self.interrupted}{total}{counts and ': '}{counts}"

    def _table(self) -> Table:
        maxima = self.maxima
        groups = {
            f"maximum {rank}{', spurious' * each.spurious}": each.runs
            for rank, each in enumerate(maxima[:MOST_ROWS], 1)
        }
        groups["lower maxima"] = tuple(i for each in maxima[MOST_ROWS:] for i in each.runs)
        for name, stop in ("not converged", "max_iter"), ("cut short", "interrupted"):
            groups[name] = tuple(i for i, trace in enumerate(self.traces) if trace.stop == stop)
        rows: dict[str, list[Any]] = {
            name: [max(self.traces[i].objective[-1] for i in runs), len(runs), min(runs)]
            for name, runs in groups.items()
            if runs
        }
        caption = self._summary()
        if self.failures:
            first = min(self.failures)
            rows["failed"] = [None, len(self.failures), first]
            caption += f". The first to fail was run {first}. {self.failures[first]}"
        plain = all(np.array_equal(t.objective, t.data_term, True) for t in self.traces)
        name = "log-likelihood" if plain else "objective"
        columns = ["ELBO" if any(t.variational for t in self.traces) else name, "runs", "first run"]
        return Table(rows.values(), columns, index=rows, caption=caption, formats=".4f")


def restarts(
    model: Any,
    n: int,
    seed: int | np.random.Generator = 0,
    *,
    tol: float = 1e-8,
    max_iter: int | None = None,
    keep: Keep = "auto",
) -> Restarts:
    """Run EM from `n` starts drawn by the model's `random_start(rng)`.

    The same seed gives the same runs, and a larger `n` only adds to them. Runs are compared by
    their objective: the log-likelihood, plus the log prior if there is one. A run that fails is
    kept and counted, but is never the best. Nor is a spurious maximum, if there is a sound one.
    A keyboard interrupt returns the runs so far.

    `tol`, `max_iter` and `keep` are those of `em`. With "auto", the finished runs share one
    budget of 64 MB, though each keeps its first and last estimate.

    Examples
    --------
    >>> from emlib.models import Coins
    >>> runs = restarts(Coins([5, 9, 8, 4, 7], tosses=10), 5, seed=0)
    >>> sorted(runs.best.params.round(2).tolist()), len(runs.traces), len(runs.maxima)
    ([0.52, 0.8], 5, 1)
    """
    require(model, "restarts", "e_step", "m_step", "random_start")
    n = as_whole("n", n)
    check_limits(tol, max_iter)
    rng, limit = as_generator(seed), recorder.MAX_ITER if max_iter is None else max_iter
    runs: list[tuple[Trace, str | None]] = []
    try:
        with Progress("Restarts", total=n, unit="run") as progress:
            for _ in range(n):
                trace, failure = _run(model, model.random_start(rng), tol, limit, keep)
                runs.append((_within_share(trace, n) if keep == "auto" else trace, failure))
                if trace.stop == "interrupted":
                    break
                progress.advance()
    except KeyboardInterrupt:
        pass  # It came between two runs. One that comes during a run is caught by `em`.
    traces = tuple(trace for trace, _ in runs)
    failures = FrozenDict({i: why for i, (_, why) in enumerate(runs) if why is not None})
    interrupted = len(traces) < n or traces[-1].stop == "interrupted"
    found = Restarts(traces, failures, interrupted, spurious_runs(model, traces))
    if max_iter is None and is_monotone(model) and len(failures) < len(traces):
        recorder.refuse_unfinished(found.best, SLOW)
    return found


def spurious_runs(model: Any, traces: Sequence[Trace]) -> Mapping[int, str]:
    judge = optional(model, "spurious", lambda params: "")
    verdicts = {i: judge(trace.params) for i, trace in enumerate(traces) if trace.stop != "failed"}
    return FrozenDict({i: why for i, why in verdicts.items() if why})


def _run(model: Any, start: Any, tol: float, limit: int, keep: Keep) -> tuple[Trace, str | None]:
    """One run, and why it failed if it did."""
    if start is None:
        raise ValueError("random_start returned None: it must return the parameters.")
    try:
        return em(model, start, tol, limit, keep=keep), None
    except FitError as error:
        if error.trace is not None:
            return error.trace, str(error)
        # The very first E step failed, so there is only the start to show.
        unknown = np.broadcast_to(math.nan, 1)
        estimates, no_work = FrozenDict({0: frozen(start)}), np.broadcast_to(0.0, 1)
        trace = Trace(estimates, unknown, unknown, unknown[1:], "failed", no_work)
        return trace, f"Iteration 0: {error}"


def _within_share(trace: Trace, n: int) -> Trace:
    """The trace, its estimates thinned evenly to one n-th of the memory budget."""
    room = max(2, recorder.MEMORY_BUDGET_BYTES // (n * size_in_bytes(trace.params)))
    stride = max(1, math.ceil((len(trace.kept) - 1) / (room - 1)))
    kept = (*trace.kept[:-1:stride], trace.iterations)
    return replace(trace, estimates=FrozenDict({i: trace[i] for i in kept}))
