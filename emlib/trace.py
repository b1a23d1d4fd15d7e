"""The record of a run: every estimate, every log-likelihood, and why it stopped."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from emlib._support.checks import Array, position
from emlib._support.table import Table
from emlib._support.tree import named_leaves

__all__ = ["FitError", "Stop", "Trace"]

Stop = Literal["converged", "max_iter", "interrupted", "failed", "exhausted"]


class Run(ABC):
    """A numbered series of estimates, which shows itself as a table."""

    estimates: Mapping[int, Any]

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def outcome(self) -> str:
        """How the run ended, in a few words."""

    @abstractmethod
    def table(self) -> Table:
        """The first and last few estimates."""

    @property
    def iterations(self) -> int:
        return len(self) - 1

    @property
    def kept(self) -> tuple[int, ...]:
        """The iterations whose estimates are still there."""
        return tuple(self.estimates)

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, iteration: int | slice) -> Any:
        if isinstance(iteration, slice):
            return [self[i] for i in range(len(self))[iteration]]
        if not -len(self) <= operator.index(iteration) < len(self):
            raise IndexError(f"There is no estimate {iteration}. {self.outcome()}.")
        iteration %= len(self)
        if iteration not in self.estimates:
            raise LookupError(
                f"Estimate {iteration} was dropped to save memory; trace.kept lists the others. "
                'Run again with keep="all" to keep every one.'
            )
        return self.estimates[iteration]

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()

    def shown(self) -> list[Any]:
        """The iterations that a table has room for."""
        shown: list[Any] = list(self.kept)
        if len(shown) > 7:
            shown[4:-2] = ["…"]
        return shown


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Run):
    """An immutable run. `trace[0]` is the start and `trace[i]` the estimate after iteration i.

    Attributes
    ----------
    log_likelihood
        Array, shape (iterations + 1,). Entry i belongs to `trace[i]`; in nats. A variational run
        has none.
    data_term
        What the E step returned: the log-likelihood, or in a variational run one term of the ELBO.
    objective
        That plus the log prior, if the model has one; or the whole ELBO. This is what never falls.
    changes
        Array, shape (iterations,). Entry i is the step from `trace[i]` to `trace[i + 1]`, as the
        stopping rule measured it.
    stop
        "converged", "max_iter", "interrupted" or "failed"; "exhausted" when a stream ends.
    work
        Array, shape (iterations + 1,). Entry i counts the E steps spent to reach `trace[i]`, beyond
        the one that scores the start. For plain EM it is i.
    estimates
        Those that were kept, by iteration.
    remark
        What the model has to say about the last estimate. The trace shows it.
    variational
        Whether the objective is an evidence lower bound.
    """

    estimates: Mapping[int, Any]
    data_term: Array
    objective: Array
    changes: Array
    stop: Stop
    work: Array
    remark: str = ""
    variational: bool = False

    @property
    def log_likelihood(self) -> Array:
        if self.variational:
            raise AttributeError(
                "A variational run never computes the log-likelihood. Use trace.objective, which "
                "is the ELBO, a lower bound on it."
            )
        return self.data_term

    @property
    def evaluations(self) -> int:
        """The cost of the whole run in E steps. For plain EM it equals `iterations`."""
        return int(self.work[-1])

    @property
    def params(self) -> Any:
        """The last estimate."""
        return self[-1]

    def __len__(self) -> int:
        return len(self.objective)

    def outcome(self) -> str:
        count = f"{self.iterations} iteration{'' if self.iterations == 1 else 's'}"
        if self.evaluations != self.iterations:
            count += f" ({self.evaluations} evaluations)"
        return {
            "exhausted": f"The stream ended after {count}",
            "converged": f"Converged after {count}",
            "max_iter": f"Not converged: reached max_iter after {count}",
            "interrupted": f"Interrupted after {count}",
            "failed": f"Failed after {count}",
        }[self.stop]

    def table(self) -> Table:
        scores = {"log-likelihood": self.data_term}
        if self.variational:
            scores = {"ELBO": self.objective}
        elif not np.array_equal(self.objective, self.log_likelihood, equal_nan=True):
            scores["objective"] = self.objective
        names = list(first_numbers(self.params))
        shown = self.shown()
        rows = []
        for i in shown:
            numbers = {} if i == "…" else first_numbers(self[i])
            values = [None if i == "…" else score[i] for score in scores.values()]
            rows.append(values + [numbers.get(name) for name in names])
        formats = [".4f"] * len(scores) + [".6g"] * len(names)
        return Table(
            rows,
            [*scores, *names],
            index=shown,
            corner="iteration",
            caption=". ".join(filter(None, [self.outcome(), self.remark])),
            formats=formats,
        )


def first_numbers(params: Any, most: int = 6) -> dict[str, Any]:
    """As many of the parameters as fit in a row, by name."""
    numbers: dict[str, Any] = {}
    for name, leaf in named_leaves(params):
        for index, value in np.ndenumerate(leaf):
            if len(numbers) == most:
                return {**numbers, "…": "…"}
            # Rounding noise, such as 1e-17 for 0, would differ from machine to machine.
            numbers[position(name or "θ", index)] = round(float(value), 12)
    return numbers


class FitError(RuntimeError):
    """A run went wrong: the objective fell or is not finite, or a component collapsed.

    Attributes
    ----------
    iteration
        The iteration that failed; 0 is the start.
    trace
        The sound part of the run, before that iteration. Its `stop` is "failed". If the start
        itself failed, it holds the start alone.

    Notes
    -----
    A model's step may raise `FitError("what happened")`; the driver adds both attributes.
    """

    def __init__(
        self, message: str, trace: Trace | None = None, iteration: int | None = None
    ) -> None:
        super().__init__(message)
        self.trace = trace
        self.iteration = iteration


class Collapse(FitError):
    """A component shrank to nothing: `onto_many` equal rows, or else onto a stray one or two."""

    onto_many = False
