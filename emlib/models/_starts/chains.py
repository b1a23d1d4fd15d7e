"""Starts for a hidden Markov model."""

from typing import Any

import numpy as np

from emlib._support import declared
from emlib.exponential import Categorical
from emlib.exponential._pieces.setup import says_something
from emlib.models._starts import mixtures
from emlib.models._starts.trials import best_of
from emlib.models.mixture import Mixture


def best(model: Any) -> Any:
    """Of a plain start, a mixture's and a few random ones, the one that short runs take highest."""
    first, k, rng = sticky(model, None), model.states, np.random.default_rng(0)
    if k == 1:
        return first
    steps, rivals = model.sequences.steps, []
    if not isinstance(model.setup.family, Categorical) and _distinct(steps[:9999]) >= k:
        rivals.append(sticky(model, None, _mixture(model).default_start().members))
    # Long sequences get fewer and shorter trials, so that choosing costs about as much as fitting.
    affordable = 3e7 / (len(steps) * k * (k + model.setup.size))
    rivals += [sticky(model, rng) for _ in range(int(np.clip(affordable / 10, 2, 8)))]
    return best_of(model, [first, *rivals], int(np.clip(affordable, 15, 100)))[0]


def sticky(model: Any, rng: np.random.Generator | None, emission: Any = None) -> Any:
    """Without a generator: states that tend to stay, whose emissions run from low to high."""
    k = model.states
    moves: Any
    stickiness: Any
    if rng is None:
        initial, moves, stickiness = np.full(k, 1 / k), 1 / k, np.linspace(0.8, 0.7, k)[:, None]
    else:
        initial, *rows = rng.dirichlet(np.full(k, 2.0), size=k + 1)
        moves, stickiness = np.array(rows), rng.uniform(0, 0.9)
    moves = stickiness * np.eye(k) + (1 - stickiness) * moves
    if model.stop:
        chance = 1 / (model.lengths.mean() + 1)
        moves = np.column_stack([(1 - chance) * moves, np.full(k, chance)])
    emission = _emission(model, rng) if emission is None else emission
    return declared.imposed(model.parameters, (initial, moves, emission))


def _emission(model: Any, rng: np.random.Generator | None) -> Any:
    family, k = model.setup.family, model.states
    if family.takes_rows:
        return mixtures.spread_out(_mixture(model), rng).members
    x = model.sequences.steps[says_something(model.sequences.steps)]
    if not isinstance(family, Categorical):
        return mixtures.in_groups(model.setup, x, None, rng)
    size = family.categories
    even = np.exp(np.outer(np.linspace(-1, 1, k), np.linspace(-1, 1, size)))
    tilts = rng.exponential(size=(k, size)) if rng else even
    emission = tilts * (np.bincount(x.astype(int), minlength=size) + 1)
    return emission / emission.sum(axis=1, keepdims=True)


def _distinct(steps: Any) -> int:
    return len(np.unique(steps[says_something(steps)], axis=0))


def _mixture(model: Any) -> Mixture:
    """The same family on the same observations, whose order is forgotten."""
    steps, family = model.sequences.steps, model.setup.family
    return Mixture(steps, model.states, family, gaps=model.gaps, floor=model.floor)
