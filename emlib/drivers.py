"""EM and generalised EM, for any model with an `e_step` and an `m_step`."""

from collections.abc import Callable, Iterator
from typing import Any

from emlib._recorder import Keep, Recorder
from emlib._support.protocol import (
    Model,
    check_limits,
    checked_e_step,
    checked_m_step,
    checked_start,
    require,
)
from emlib.trace import Trace

__all__ = ["em", "gem", "iterate"]

SLOW = "EM is slow here: use emlib.squarem, or emlib.fit."


def iterate(model: Model, start: Any = None) -> Iterator[tuple[Any, Any, float]]:
    """Yield (params, stats, log-likelihood) for ever, beginning with the start.

    Examples
    --------
    >>> from emlib.models import Dice
    >>> steps = iterate(Dice([3, 4, 1]), start=([0.6, 0.4], [0.4, 0.6]))
    >>> params, stats, log_likelihood = next(steps)
    >>> stats.round(2).tolist()
    [[3.0, 2.77], [1.23, 1.0]]
    """
    require(model, "EM", "e_step", "m_step")
    params = checked_start(model, start)
    while True:
        stats, log_likelihood = checked_e_step(model, params)
        yield params, stats, log_likelihood
        params = checked_m_step(model, stats, params)


def em(
    model: Model,
    start: Any = None,
    tol: float = 1e-8,
    max_iter: int | None = None,
    *,
    keep: Keep = "auto",
) -> Trace:
    """Run EM until the parameters stop moving.

    Parameters
    ----------
    model
        Any object with `e_step(params)` and `m_step(stats, params)`.
    start
        The first parameters; by default the model's `default_start()`.
    tol
        Stop when no parameter changes by more than this in one iteration. With 0, stop when an
        estimate equals the one before. A model may measure the change itself, with a method
        `change(old, new)`: a normal does so in its own widths, a growing weight in its own size.
    max_iter
        Stop after this many iterations, without claiming convergence. By default 10,000, and a run
        that is then still far from the top is an error.
    keep
        Which estimates the trace keeps beside the first and the last: "all", "last" for no others,
        or n for every n-th. "auto" keeps all that fit in 64 MB, then thins them evenly.

    Returns
    -------
    Trace
        Also after a keyboard interrupt, with `stop == "interrupted"`.

    Raises
    ------
    ValueError
        For bad input, before the first iteration.
    FitError
        If the objective falls, is not finite, or is far from the top at the default limit.
        It carries the trace so far.

    Examples
    --------
    >>> from emlib.models import Dice
    >>> trace = em(Dice([3, 4, 1]), start=([0.6, 0.4], [0.4, 0.6]))
    >>> trace.stop, trace.params.first.round(3).tolist()
    ('converged', [0.75, 0.25])
    """
    check_limits(tol, max_iter)
    with Recorder(model, keep) as run:
        for params, _, log_likelihood in iterate(model, start):
            run.record(params, log_likelihood)
            if trace := run.ended(tol, max_iter, SLOW):
                return trace
    return run.trace("interrupted")


def gem(
    model: Any,
    start: Any,
    improve: Callable[[Any, Any], Any],
    tol: float = 1e-8,
    max_iter: int | None = None,
    *,
    keep: Keep = "auto",
) -> Trace:
    """Generalised EM: as `em`, with `improve(stats, params)` in place of the M step.

    `improve` need only raise Q, not maximise it. The model needs no `m_step`.
    """
    require(model, "Generalised EM", "e_step")
    if not callable(improve):
        raise ValueError(f"improve is {improve!r}: give a function improve(stats, params).")
    return em(_WithStep(model, improve), start, tol, max_iter, keep=keep)


class _WithStep:
    """A model with its M step replaced."""

    def __init__(self, model: Any, improve: Callable[[Any, Any], Any]) -> None:
        self._model = model
        self.m_step = improve

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)
