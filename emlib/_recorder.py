"""What every driver shares: guarding the climb, keeping estimates, and building the trace."""

import math
from typing import Any, Literal, Self

import numpy as np

from emlib._support.checks import Array, as_whole
from emlib._support.progress import Progress
from emlib._support.protocol import is_monotone, optional
from emlib._support.tree import FrozenDict, frozen, largest_change, named_leaves, scale
from emlib.trace import FitError, Stop, Trace

Keep = Literal["auto", "all", "last"] | int

MAX_ITER = 10_000  # unless the user gives another
FAR_NATS = 0.05  # What is left to gain a third of a standard error from the peak.
MEMORY_BUDGET_BYTES = 64 * 2**20


def objective(model: Any, params: Any, log_likelihood: float) -> float:
    """What EM climbs: the log-likelihood, plus the log prior if the model has one."""
    log_prior = optional(model, "log_prior")
    return float(log_likelihood + (log_prior(params) if log_prior else 0.0))


def rounding(value: float) -> float:
    """The largest fall in an objective of this size that rounding can explain."""
    return 1e-8 + 1e-10 * abs(value)


def size_in_bytes(params: Any) -> int:
    """Counting 100 for each Python object, which matters for a mapping of floats."""
    return sum(8 * np.size(leaf) + 100 for _, leaf in named_leaves(params))


def still_to_gain(objectives: Array) -> float:
    """From how the gains shrank between the run's last two tenths; infinite if they did not."""
    tenth = max(len(objectives) // 10, 1)
    before, last = np.diff(objectives[[-1 - 2 * tenth, -1 - tenth, -1]])
    if last <= 10 * rounding(objectives[-1]):
        return 0.0
    return float(last**2 / (before - last)) if before > last else math.inf


def refuse_unfinished(trace: Trace, remedy: str) -> Trace:
    """For a run that stopped at a limit which the user did not set."""
    if trace.stop != "max_iter" or (left := still_to_gain(trace.objective)) <= FAR_NATS:
        return trace
    far = f"with about {left:.2g} nats to go" if left < 1e3 else "and not slowing down"
    raise FitError(
        f"After {trace.iterations:,} iterations the run is still climbing, {far}, so its estimate "
        f"is not the answer. {remedy} To look at the run as it is, give max_iter={MAX_ITER}.",
        trace,
        trace.iterations,
    )


class Recorder:
    """Collects a run inside a `with` block, which a keyboard interrupt leaves quietly.

    `monotone=False` is for drivers whose objective may rightly fall. A model whose steps are
    inexact on purpose says the same with an attribute of that name. With `counted`, the driver
    keeps `evaluations` up to date; otherwise each iteration is one.
    """

    def __init__(
        self,
        model: Any,
        keep: Keep = "auto",
        *,
        monotone: bool = True,
        counted: bool = False,
        own_data: bool = True,
    ) -> None:
        if isinstance(keep, str) and keep not in ("auto", "all", "last"):
            raise ValueError(f'keep is {keep!r}: give "auto", "all", "last" or a whole number.')
        self.change = math.inf
        self.evaluations = 0
        self._counted = counted
        self.iterations = -1
        self._model = model
        self._log_prior = optional(model, "log_prior")
        self._measure = optional(model, "change", largest_change)
        self._monotone = monotone and is_monotone(model)
        self._remark = optional(model, "remark") if own_data else None
        self._random, self._variational = False, bool(getattr(model, "variational", False))
        self._keep = keep
        self._stride = 1 if isinstance(keep, str) else as_whole("keep", keep)
        self._room = math.inf
        self._highest = -math.inf
        self._estimates: dict[int, Any] = {}
        self._scores: list[tuple[float, float, float, int]] = []
        self._progress = Progress("EM")

    def record(self, params: Any, log_likelihood: float) -> None:
        """Add the next estimate, or raise FitError if it is not sound."""
        snapshot, count = frozen(params), len(self._scores)
        value = log_likelihood = float(log_likelihood)
        if self._log_prior:
            value += float(self._log_prior(params))
        if count:
            self.change = float(self._measure(self._estimates[count - 1], snapshot))
            if not (self._highest <= value < math.inf and abs(self.change) < math.inf):
                self._guard(value)  # It forgives a fall that is only rounding.
            self._progress.advance()
        elif self._keep == "auto":
            self._room = max(3, MEMORY_BUDGET_BYTES // size_in_bytes(snapshot))
        if value > self._highest:
            self._highest = value
        # In this order, so that an interrupt between the lines still leaves a whole trace.
        self._estimates[count] = snapshot
        work = self.evaluations if self._counted else count
        self._scores.append((log_likelihood, value, self.change, work))
        self.iterations = count
        if self._stride > 1 or self._keep == "last" or count >= self._room:
            self._thin()
        if not math.isfinite(value):
            message = f"The objective is {value} at the start (iteration 0): try another start."
            raise FitError(message, self.trace("failed"), 0)

    def ended(self, tol: float, max_iter: int | None, remedy: str) -> Trace | None:
        """The trace, if the run has reached its limit or its last step was small enough."""
        if self.iterations == (MAX_ITER if max_iter is None else max_iter):
            trace = self.trace("max_iter")
            return (
                refuse_unfinished(trace, remedy) if max_iter is None and self._monotone else trace
            )
        return self.trace("converged") if self.change <= tol and self.can_settle(tol) else None

    def can_settle(self, tol: float) -> bool:
        """Always, unless the steps are random: two of those may tie, so they are tried again."""
        if not self._monotone and not self._random:
            last = self._estimates[self.iterations]
            steps = (
                self._model.m_step(self._model.e_step(p)[0], p)
                for p in (scale(last, 1.0) for _ in range(50))
            )
            first = frozen(next(steps))
            self._random = any(self._measure(first, each) > tol for each in steps)
        return not self._random

    def _guard(self, value: float) -> None:
        if not math.isfinite(self.change):
            raise FitError("the parameters are no longer finite. Look for a division by zero.")
        if not math.isfinite(value):
            raise FitError(f"the objective is {value}. Look for a log of 0 or a division by 0.")
        if self._monotone and value < self._highest - rounding(self._highest):
            raise FitError(
                f"the objective fell by {self._highest - value:.3g}, from {self._highest:.10g} to "
                f"{value:.10g}. EM cannot do that, so check that the M step raises Q and that the "
                "E step returns the log-likelihood of the parameters it was given."
            )

    def _thin(self) -> None:
        """Drop estimates as `keep` and the budget demand, but never the first or the last."""
        last = self.iterations
        if last > 1 and (self._keep == "last" or (last - 1) % self._stride):
            del self._estimates[last - 1]
        while len(self._estimates) > self._room:
            self._stride *= 2
            self._estimates = {
                i: each for i, each in self._estimates.items() if i % self._stride == 0 or i == last
            }

    def trace(self, stop: Stop) -> Trace:
        log_likelihood, values, changes, work = frozen(tuple(np.array(self._scores).T))
        last = len(self._scores) - 1
        estimates = FrozenDict({i: p for i, p in self._estimates.items() if i <= last})
        remark = self._remark(estimates[last]) if self._remark else ""
        if self._random:
            remark += " Its steps are random, so it cannot converge: average the last estimates."
        elif stop == "converged" and (fall := self._highest - values[-1]) > 1e-3 + rounding(
            self._highest
        ):
            remark += f" It came to rest {fall:.3g} nats under its best, so this is no maximum."
        record = estimates, log_likelihood, values, changes[1:], stop, work
        return Trace(*record, remark.strip(), self._variational)

    def __enter__(self) -> Self:
        self._progress.__enter__()
        self._quiet = np.errstate(under="ignore")  # A responsibility that rounds to 0 is no fault.
        self._quiet.__enter__()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        self._quiet.__exit__(None, None, None)
        self._progress.__exit__()
        if not self._scores or (isinstance(error, FitError) and error.trace is not None):
            return False
        if isinstance(error, FitError | ValueError | ArithmeticError):
            iteration = len(self._scores)
            failure = FitError(f"Iteration {iteration}: {error}", self.trace("failed"), iteration)
            cause = None if isinstance(error, FitError) else error
            raise failure from cause
        return isinstance(error, KeyboardInterrupt)
