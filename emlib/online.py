"""EM that updates before it has seen all the data: over blocks, or over a stream.

Both drivers need only `with_data(batch)`, and statistics that add up over the data.
"""

from collections.abc import Iterable
from functools import reduce
from itertools import accumulate, chain, islice
from typing import Any

from emlib._recorder import Keep, Recorder
from emlib._support.checks import as_number, as_whole
from emlib._support.protocol import (
    check_limits,
    checked_batches,
    checked_e_step,
    checked_m_step,
    checked_start,
    require,
)
from emlib._support.tree import add, scale
from emlib.trace import Trace

__all__ = ["incremental_em", "stepwise_em"]


def incremental_em(
    model: Any,
    blocks: Iterable[Any],
    start: Any = None,
    tol: float = 1e-8,
    max_iter: int | None = None,
    *,
    passes: int = 1,
    keep: Keep = "auto",
) -> Trace:
    """Neal and Hinton's incremental EM: renew one block's statistics, then take an M step.

    Parameters
    ----------
    model
        Gives the steps. The data that are fitted are those of `blocks`.
    blocks
        The data in pieces, each as the model's `with_data` takes it.
    passes
        How many passes through the blocks make one iteration of the trace. An exact log-likelihood
        costs one more pass, so a larger number spends less on scoring. `trace.evaluations` counts
        both kinds of pass.
    start, tol, max_iter, keep
        As for `em`.

    Notes
    -----
    The free energy never falls, and at each scoring pass it equals the log-likelihood. So a fall
    from one of those to the next raises `FitError`, as in `em`.

    Examples
    --------
    >>> from emlib.models import Coins
    >>> model = Coins([5, 9, 8, 4, 7], tosses=10)
    >>> incremental_em(model, [[5, 9], [8, 4, 7]], start=[0.6, 0.5]).params.round(3).tolist()
    [0.797, 0.52]
    """
    require(model, "incremental_em", "e_step", "m_step", "with_data")
    check_limits(tol, max_iter)
    passes = as_whole("passes", passes)
    parts = list(checked_batches(model, "blocks", blocks))
    params = checked_start(model, start)
    with Recorder(model, keep, counted=True, own_data=False) as run:
        while True:
            # Scoring renews every block's statistics too, so the pass is not wasted.
            stats, scores = map(list, zip(*(checked_e_step(p, params) for p in parts), strict=True))
            run.record(params, sum(scores))
            if trace := run.ended(tol, max_iter, "Use emlib.squarem, on emlib.Sharded blocks."):
                return trace
            params = checked_m_step(model, reduce(add, stats), params)
            for _ in range(passes):
                params = _one_pass(model, parts, stats, params)
            run.evaluations += passes + 1
    return run.trace("interrupted")


def _one_pass(model: Any, parts: list[Any], stats: list[Any], params: Any) -> Any:
    """Renew `stats` block by block, with an M step after each."""
    # Sums of the stale blocks still to come. Subtracting instead could leave a count at −1e-17.
    stale = list(accumulate(reversed(stats[1:]), add))
    renewed = None
    for i, part in enumerate(parts):
        stats[i], _ = checked_e_step(part, params)
        renewed = add(renewed, stats[i]) if i else stats[i]
        params = checked_m_step(model, add(renewed, stale.pop()) if stale else renewed, params)
    return params


def stepwise_em(
    model: Any,
    stream: Iterable[Any],
    start: Any = None,
    *,
    decay: float = 0.7,
    max_iter: int | None = None,
    keep: Keep = "auto",
) -> Trace:
    """Stepwise EM: blend each batch's statistics into a running average, then forget the batch.

    Parameters
    ----------
    model
        Built on a first batch, about as large as the others. It fixes the alphabet and the scale,
        and begins the average.
    stream
        Any iterable of further batches, each as `with_data` takes it. It is read once.
    decay
        The t-th batch gets the weight t ** −decay in the average. Above 0.5 and up to 1, the noise
        dies out; 1 never forgets the early, poor statistics.
    max_iter
        The most batches to take; by default all, and then `stop` is "exhausted".
    start, keep
        As for `em`.

    Notes
    -----
    One iteration is one batch. The log-likelihoods are those of the model's own batch, so they
    can be compared from one iteration to the next. They are a gauge, and may fall.

    Examples
    --------
    >>> from emlib.models import Coins
    >>> stream = ([5, 9, 8, 4, 7] for _ in range(200))
    >>> trace = stepwise_em(Coins([5, 9, 8, 4, 7], tosses=10), stream, start=[0.6, 0.5])
    >>> trace.stop, trace.params.round(2).tolist()
    ('exhausted', [0.8, 0.52])
    """
    require(model, "stepwise_em", "e_step", "m_step", "with_data")
    if not 0.5 < as_number("decay", decay) <= 1:
        raise ValueError(f"decay is {decay!r}: give a number above 0.5, and 1 at most.")
    if max_iter is not None:
        as_whole("max_iter", max_iter, least=0)
    parts = checked_batches(model, "stream", stream)
    # The first is read now, so that an empty or malformed stream is refused as bad input.
    parts = chain(list(islice(parts, 1)), parts)
    params = checked_start(model, start)
    with Recorder(model, keep, monotone=False, counted=True, own_data=False) as run:
        average, log_likelihood = checked_e_step(model, params)
        run.record(params, log_likelihood)
        while run.iterations != max_iter:
            if (part := next(parts, None)) is None:
                return run.trace("exhausted")
            seen = run.iterations + 2  # The model's own batch was the first.
            weight = seen**-decay
            stats, _ = checked_e_step(part, params)
            average = add(scale(average, 1 - weight), scale(stats, weight))
            # Scaled up to all the data seen, so that a prior fades as it should.
            params = checked_m_step(model, scale(average, seen), params)
            run.evaluations += 2
            run.record(params, checked_e_step(model, params)[1])
        return run.trace("max_iter")
    return run.trace("interrupted")
