"""The search for the best sound maximum: many short runs, and one long one."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from emlib._support import declared
from emlib._support.progress import Progress
from emlib._support.protocol import checked_start, optional
from emlib._support.tree import named_leaves
from emlib.acceleration import squarem
from emlib.models import Mixture
from emlib.models._starts import mixtures
from emlib.models._starts.trials import CLEARLY_HIGHER, Climb
from emlib.trace import FitError

_ROUND, _ROUNDS = 10, 15  # iterations in one round of the short runs, and their number
_HOPE = 20  # A run is dropped if so many more rounds like its last would not catch the leader.
_STRETCH, _STRETCHES = 25, 400  # the same for the last climb, in cycles of SQUAREM
_CLOSE = 2  # nats behind the leader
_AT_REST = 1e-7  # nats gained in one stretch


class Found(NamedTuple):
    """A sound maximum, and for each start the objective at which it ended, or NaN if it failed."""

    params: Any
    objective: float
    endings: tuple[float, ...]


def search(model: Any, start: Any, count: int, rng: np.random.Generator) -> Found:
    """From `start` or the default one, and from `count` random ones."""
    sample = mixtures.thinned(model) if isinstance(model, Mixture) else model
    with Progress("Searching", total=count + 2, unit="start") as progress:
        climbs = []
        for each in _starts(model, sample, start, count, rng):
            climbs.append(Climb(sample, each).run(_ROUND))
            progress.advance()
        _race(climbs, progress)
        params, top = _best_top(model, _finalists(model, climbs, sample is not model), sample)
    return Found(params, top, _endings(climbs, sample, model, params, top))


def _best_top(model: Any, finalists: list[Climb], sample: Any) -> tuple[Any, float]:
    """Take the leader to its top. On small data, those close behind go too: plateaus end."""
    best: tuple[Any, float] | None = None
    failure: FitError | None = None
    tried: list[float] = []
    for climb in finalists:
        if best and (sample is not model or climb.height < tried[0] - _CLOSE):
            break
        if best and any(abs(climb.height - height) < CLEARLY_HIGHER for height in tried):
            continue
        try:
            params, top = climbed(model, climb.start if climb.failed else climb.params)
        except FitError as error:
            if climb.onto_many and not best:
                raise
            failure = failure or error
            continue
        if why := optional(model, "spurious", lambda _: "")(params):
            failure = failure or FitError(why)
            continue
        tried.append(climb.height)
        if not best or top > best[1] + CLEARLY_HIGHER:
            best = params, top
    if not best:
        raise FitError(f"No start led to a sound maximum. The best: {failure}")
    return best


def _starts(model: Any, sample: Any, start: Any, count: int, rng: Any) -> Iterator[Any]:
    draw = optional(sample, "random_start")
    if start is not None or optional(model, "default_start"):
        yield checked_start(model, start)
    kinds = declared.declaration(model)
    if not draw and kinds is not None and all(None not in k.shape for _, k in named_leaves(kinds)):
        size = sum(kind.size() for _, kind in named_leaves(kinds))

        def draw(rng: np.random.Generator) -> Any:
            return declared.from_free(kinds, rng.normal(size=size))

    if not draw and start is None and not optional(model, "default_start"):
        raise ValueError(
            "fit needs somewhere to begin: give start=, declare the model's `parameters`, or add "
            "the method random_start(rng)."
        )
    for _ in range(count if draw else 0):
        yield draw(rng)


def _race(climbs: list[Climb], progress: Progress) -> None:
    """Take the runs further, round by round, and drop each as soon as it is hopeless."""
    running = climbs
    for _ in range(_ROUNDS):
        before = [climb.height for climb in running]
        for climb in running:
            climb.run(_ROUND)
            progress.advance(0)
        sound = [climb.height for climb in climbs if climb.standing == Climb.SOUND]
        leader = max(sound, default=-math.inf)
        running = [
            climb
            for climb, was in zip(running, before, strict=True)
            if climb.height > was and climb.height + _HOPE * (climb.height - was) >= leader
        ]


def _finalists(model: Any, climbs: list[Climb], on_a_sample: bool) -> list[Climb]:
    """The best first. The first start stays there unless another is clearly better."""
    first, *others = climbs
    others.sort(key=lambda climb: (-climb.standing, -climb.height))
    if on_a_sample and not first.failed:  # What wins there may only have fitted its accidents.
        pair = [Climb(model, first.start), *(Climb(model, each.params) for each in others[:1])]
        first, *others = *(climb.run(mixtures.ON_ALL_ROWS) for climb in pair), *others[1:]
    wins = others and others[0].beats(first)
    return ([others[0], first, *others[1:]] if wins else [first, *others])[:5]


def climbed(model: Any, params: Any) -> tuple[Any, float]:
    """All the way to the top, with SQUAREM: until the estimate or else its height is at rest."""
    for _ in range(_STRETCHES):
        trace = squarem(model, params, max_iter=_STRETCH, keep="last")
        if trace.stop == "interrupted":
            raise KeyboardInterrupt
        params, top = trace.params, float(trace.objective[-1])
        if trace.stop == "converged" or top - trace.objective[0] < _AT_REST + 1e-10 * abs(top):
            return params, top
    raise FitError(
        f"The run was still climbing after {_STRETCH * _STRETCHES:,} cycles of SQUAREM. The data "
        "say little about some parameter: use a smaller model, or a prior.",
        trace,
    )


def _endings(climbs: list[Climb], sample: Any, model: Any, params: Any, top: float) -> Any:
    """Heights on a sample are given by how far they lie from the answer's own height there."""
    shift = 0.0
    if sample is not model:
        there = Climb(sample, params).run(_ROUND * _ROUNDS)
        shift = top - there.height
    ends = [c.height + shift if c.standing == Climb.SOUND else math.nan for c in climbs]
    ends = [min(end, top) if sample is not model else end for end in ends]
    if not any(end >= top - CLEARLY_HIGHER for end in ends):  # The winner went on to the top.
        ends[int(np.nanargmax(np.nan_to_num(ends, nan=-np.inf)))] = top
    return tuple(ends)
