"""EM for a model that can only sample its E step.

The model needs `sample_e_step(params, draws, rng)` and `m_step(stats, params)`, and no likelihood.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from emlib._support.checks import Array, as_generator, as_number, as_whole, refuse
from emlib._support.progress import Progress
from emlib._support.protocol import SampledModel, checked_m_step, checked_start, optional, require
from emlib._support.series import error_of_mean
from emlib._support.table import Table
from emlib._support.tree import (
    add,
    flatten,
    frozen,
    named_leaves,
    number_names,
    scale,
    tree_map,
    unflatten,
)
from emlib.trace import FitError, Run, Trace, first_numbers

__all__ = ["MonteCarloTrace", "monte_carlo_em", "monte_carlo_steps"]

_Stop = Literal["settled", "max_iter", "max_draws", "interrupted", "failed"]
_FIRST_LOOK = 100
_ENOUGH = 20  # A stretch worth fewer independent estimates cannot be told from a drift.
_FEW_DRAWS = 50


def monte_carlo_steps(
    model: SampledModel,
    start: Any = None,
    seed: int | np.random.Generator = 0,
    *,
    draws: int | Callable[[int], int] = 100,
    step_size: float | Callable[[int], float] = 1.0,
) -> Iterator[Any]:
    """Yield the estimates of Monte Carlo EM or SAEM for ever, beginning with the start.

    Parameters
    ----------
    model, start, seed
        As for `monte_carlo_em`.
    draws, step_size
        Each a number, or a function of the iteration t = 1, 2, … A step size below 1 blends the
        new statistics into the old, which is SAEM. `sample_e_step` must then return averaged
        statistics, and not the draws themselves.

    Examples
    --------
    >>> from itertools import islice
    >>> from emlib.models import Linkage
    >>> saem = monte_carlo_steps(Linkage([125, 18, 20, 34]), draws=1, step_size=lambda t: t**-0.7)
    >>> round(list(islice(saem, 500))[-1], 2)
    0.63
    """
    require(model, "Monte Carlo EM", "sample_e_step", "m_step")
    rng, params = as_generator(seed), checked_start(model, start)
    stats = None
    yield params
    for t in count(1):
        m = as_whole(*_scheduled("draws", draws, t))
        name, size = _scheduled("step_size", step_size, t)
        if size != 1 and not 0 < (size := as_number(name, size)) <= 1:
            raise ValueError(f"{name} is {size:g}: give a number above 0, and 1 at most.")
        new = model.sample_e_step(params, m, rng)
        if new is None:
            raise ValueError("sample_e_step returned None: it must return what m_step reads.")
        _check_finite("stats", new, "sample_e_step must return finite numbers")
        stats = new if size == 1 or t == 1 else add(scale(stats, 1 - size), scale(new, size))
        params = checked_m_step(model, stats, params)
        _check_finite("params", params, "look for a division by 0 in m_step, or take more draws")
        yield params


def monte_carlo_em(
    model: SampledModel,
    start: Any = None,
    seed: int | np.random.Generator = 0,
    *,
    draws: int = 100,
    tol: float | None = None,
    max_iter: int = 10_000,
    max_draws: int = 100_000,
) -> "MonteCarloTrace":
    """Run Monte Carlo EM until it only jitters, and average the jitter away.

    After 100, 200, 400, … iterations it looks at the last half of the run. Once that has been
    worth 20 independent estimates of every parameter, at two looks in a row, it reports their
    average, with a Monte Carlo error that allows for their correlation.

    Parameters
    ----------
    model
        Any object with `m_step(stats, params)` and `sample_e_step(params, draws, rng)`. The latter
        draws the latent variables `draws` times from their posterior, using `rng` alone. It returns
        what `m_step` reads: their statistics averaged over the draws, or the draws themselves.
    start
        The first parameters; by default the model's `default_start()`.
    seed
        A whole number or a generator. The same seed gives the same run.
    draws
        For each E step. The average has a bias in proportion to 1 / draws, which the error leaves
        out. To check it, run again with four times as many.
    tol
        If given, go on with four times the draws, again and again, until no error is above this.
    max_iter, max_draws
        Limits on the iterations, and on the draws to which `tol` may lead.

    Returns
    -------
    MonteCarloTrace
        Also after a keyboard interrupt, with `stop == "interrupted"`.

    Raises
    ------
    ValueError
        For bad input, before the first iteration.
    FitError
        If a step fails or gives a number that is not finite. It carries the run so far.

    Examples
    --------
    >>> from emlib.models import Linkage
    >>> run = monte_carlo_em(Linkage([125, 18, 20, 34]), 0.5, seed=0)
    >>> run.stop, round(run.params, 3), round(run.error, 4)
    ('settled', 0.627, 0.0002)
    """
    draws, max_draws = as_whole("draws", draws), as_whole("max_draws", max_draws)
    max_iter = as_whole("max_iter", max_iter, least=0)
    if tol is not None and (tol := as_number("tol", tol)) <= 0:
        raise ValueError(f"tol is {tol:g}: a Monte Carlo error never reaches 0, so give more.")
    steps = monte_carlo_steps(model, start, seed, draws=lambda _: draws)
    history = [_Step(frozen(next(steps)), 0)]
    length, look, average = _FIRST_LOOK // 2, _FIRST_LOOK, None
    try:
        with Progress("Monte Carlo EM") as progress:
            while True:
                while len(history) <= look:
                    if len(history) > max_iter:
                        return _result(model, history, "max_iter")
                    history.append(_Step(frozen(next(steps)), draws))
                    progress.advance()
                before, average = average, _average(history, length, _ENOUGH)
                # The first stretch to pass tends to be a lucky one, whose error looks too small.
                if not (before and average):
                    length *= 2
                elif tol is None or flatten(average.error).max() <= tol:
                    return _result(model, history, "settled", average)
                elif draws >= max_draws:
                    return _result(model, history, "max_draws", average)
                else:  # More iterations would shrink the error too, but would leave the bias.
                    draws = min(4 * draws, max_draws)
                look += length
    except KeyboardInterrupt:
        return _result(model, history, "interrupted")
    except (FitError, ValueError, ArithmeticError) as error:
        run = cast(Trace, _result(model, history, "failed"))
        raise FitError(f"Iteration {len(history)}: {error}", run, len(history)) from error


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarloTrace(Run):
    """An immutable run. `run[0]` is the start and `run[t]` the noisy estimate after iteration t.

    Attributes
    ----------
    params
        The answer: the average of the estimates in `averaged`, or the last if the run is drifting.
    error
        The Monte Carlo standard error of `params`, in the same form: its typical distance from
        where exact EM would end. It is infinite if the run is drifting. It is not the statistical
        error, which more draws cannot shrink.
    averaged
        The range of iterations behind `params`; empty if the run is drifting.
    draws
        Array, shape (iterations + 1,). Entry t counts the draws that made `run[t]`.
    stop
        "settled", "max_iter", "max_draws", "interrupted" or "failed". Never "converged".
    """

    estimates: Mapping[int, Any]
    params: Any
    error: Any
    averaged: range
    draws: Array
    stop: _Stop
    remark: str = ""

    @property
    def drifting(self) -> bool:
        """Whether the estimates are still on their way, or too few to show that they are not."""
        return not self.averaged

    @property
    def log_likelihood(self) -> Any:
        """Not available, since the method never computes one."""
        raise AttributeError(
            "Monte Carlo EM computes no log-likelihood. If the model has an exact E step, use "
            "[model.e_step(params)[1] for params in run]."
        )

    def __len__(self) -> int:
        return len(self.draws)

    def outcome(self) -> str:
        how = {
            "settled": "Settled",
            "max_iter": "Reached max_iter",
            "max_draws": "Reached max_draws, with an error above tol,",
            "interrupted": "Interrupted",
            "failed": "Failed",
        }[self.stop]
        return f"{how} after {self.iterations} iteration{'' if self.iterations == 1 else 's'}"

    def table(self) -> Table:
        names, index = list(first_numbers(self.params)), self.shown()
        rows: list[list[Any]] = []
        for t in index:
            numbers = {} if t == "…" else first_numbers(self[t])
            rows.append([None if t in ("…", 0) else int(self.draws[t]), *map(numbers.get, names)])
        if self.drifting:
            verdict = "Still drifting, or too short to tell, so no error can be given."
        else:
            verdict = f"The average is of iterations {self.averaged[0]} to {self.averaged[-1]}."
            errors = (e if e == "…" else f"± {e:.2g}" for e in first_numbers(self.error).values())
            rows += [[None, *first_numbers(self.params).values()], [None, *errors]]
            index += ["average", "Monte Carlo error"]
        caption = f"{self.outcome()}. {verdict} {self.remark}".strip()
        return Table(rows, ["draws", *names], index=index, corner="iteration", caption=caption)


class _Step(NamedTuple):
    params: Any
    draws: int


class _Average(NamedTuple):
    params: Any
    error: Any
    iterations: range


def _average(history: list[_Step], length: int, enough: int) -> _Average | None:
    """Of the last `length` estimates; None if they may be drifting."""
    steps = history[len(history) - length :]
    if not steps:
        return None
    like = steps[-1].params  # A mapping may change its order from one step to the next.
    rows = np.array([flatten(tree_map(lambda _, leaf: leaf, like, s.params)) for s in steps])
    errors = np.array([error_of_mean(column, enough) for column in rows.T])
    if np.isinf(errors).any():  # One that drifts pulls the others along, however still they look.
        return None
    mean = rows[-1] + (rows - rows[-1]).mean(axis=0)  # So that a constant keeps every digit.
    iterations = range(len(history) - length, len(history))
    return _Average(unflatten(mean, like), unflatten(errors, like), iterations)


def _latest_average(history: list[_Step]) -> _Average | None:
    """For a run that was cut short: from its last number of draws, or else the one before."""
    stages = sorted({step.draws for step in history[1:]}, reverse=True)
    # Draws are raised only once a run has settled. Before that, one look must do the work of two.
    enough = _ENOUGH if len(stages) > 1 else 2 * _ENOUGH
    for draws in stages[:2]:
        own = [t for t, step in enumerate(history) if step.draws == draws]
        if average := _average(history[: own[-1] + 1], min(len(own), own[-1] // 2), enough):
            return average
    return None


def _result(
    model: Any, history: list[_Step], stop: _Stop, average: _Average | None = None
) -> MonteCarloTrace:
    last = history[-1].params
    if average is None and stop != "failed":
        average = _latest_average(history)
    params, error, averaged = average or (
        last,
        tree_map(lambda x: abs(x) + math.inf, last),
        range(0),
    )
    remarks = [optional(model, "remark", lambda _: "")(params)]
    if still := [n for n, e in zip(number_names(error), flatten(error), strict=True) if e == 0]:
        names = ", ".join(still[:3] + ["…"] * (len(still) > 3))
        remarks.append(
            f"The draws did not move {names}: exact, or stuck and in need of more draws."
        )
    if averaged and history[averaged[-1]].draws < _FEW_DRAWS:
        remarks.append("With so few draws, the bias may be larger than the error.")
    estimates = dict(enumerate(step.params for step in history))
    draws = np.array([step.draws for step in history])
    draws.flags.writeable = False
    remark = " ".join(filter(None, remarks))
    return MonteCarloTrace(estimates, frozen(params), frozen(error), averaged, draws, stop, remark)


def _scheduled(name: str, schedule: Any, t: int) -> tuple[str, Any]:
    return (f"{name}({t})", schedule(t)) if callable(schedule) else (name, schedule)


def _check_finite(name: str, tree: Any, advice: str) -> None:
    for path, leaf in named_leaves(tree, name):
        if isinstance(leaf, list):  # Its parts may differ in shape.
            _check_finite(path, tuple(leaf), advice)
        elif (array := np.asarray(leaf)).dtype.kind == "f":
            refuse(path, array, ~np.isfinite(array), advice)
