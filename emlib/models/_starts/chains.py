"""Starts for a hidden Markov model."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from emlib._support import declared
from emlib._support.checks import Array
from emlib._support.tree import tree_map
from emlib.exponential import Categorical
from emlib.exponential._pieces.setup import says_something
from emlib.models._starts import mixtures
from emlib.models._starts.regrouping import improved, regrouped
from emlib.models._starts.trials import Climb, best_arranged, best_of
from emlib.models.mixture import Mixture
from emlib.special import proportions


def best(model: Any) -> Any:
    """Of a plain start, a mixture's and a few random ones, the one that short runs take highest."""
    first, k, rng = sticky(model, None), model.states, np.random.default_rng(0)
    if k == 1:
        return first
    steps, rivals = model.sequences.steps, []
    if not isinstance(model.setup.family, Categorical) and _distinct(steps[:9999]) >= k:
        mixture = _mixture(model)
        fit = Climb(mixture, mixture.default_start()).run(20).params
        rivals.append(_arranged(model, fit.members, mixture.responsibilities(fit)))
    if model.labels is not None:
        rivals.append(_from_labels(model))
    if declared.held_values(model.parameters[:2]) is not None:
        rivals.append(_in_stretches(model))
    # Long sequences get fewer and shorter trials, so that choosing costs about as much as fitting.
    affordable = 3e7 / (len(steps) * k * (k + model.setup.size))
    rivals += [sticky(model, rng) for _ in range(int(np.clip(affordable / 10, 2, 8)))]
    iterations = int(np.clip(affordable, 15, 100))
    found = best_of(model, [first, *rivals], iterations)
    if affordable > 100:
        found = improved(model, found, lambda fit: _regrouped(model, fit, rng), iterations)
    return found[0]


def _regrouped(model: Any, params: Any, rng: np.random.Generator) -> Iterator[Any]:
    family, steps, k = model.setup.family, model.sequences.steps, model.states
    if isinstance(family, Categorical):
        points = np.equal.outer(steps, np.arange(min(family.categories, 50))).astype(float)
    else:
        points = mixtures.standardised(model.setup, steps)
    # Two states that emit alike may differ in what comes before and after.
    points = np.hstack([points, (np.roll(points, 1, axis=0) + np.roll(points, -1, axis=0)) / 2])
    shares, once_each = np.vstack(model.posterior(params)).T, np.ones(len(steps))
    busiest_first = -(shares.sum(axis=1) @ shares)
    for path in regrouped(shares, once_each, busiest_first, points, rng):
        moves = np.ones((k, k))
        np.add.at(moves, (path[:-1], path[1:]), 1)
        emission = mixtures.fitted(model.setup, steps, 1.0 * (path == np.arange(k)[:, None]))
        yield _chain(model, np.full(k, 1 / k), proportions(moves), emission)


def _arranged(model: Any, emission: Any, responsibilities: Array) -> Any:
    """With these emissions, in the order that suits what is fixed or labelled."""
    if not model.fixed and model.labels is None:
        return sticky(model, None, emission)
    times = _times(model) @ responsibilities / (responsibilities.sum(axis=0) + 1e-300)

    def start_in(order: list[int]) -> Any:
        return sticky(model, None, tree_map(lambda part: part[order], emission))

    return best_arranged(model, start_in, np.argsort(times).tolist())


def _in_stretches(model: Any) -> Any:
    """Each state emits one stretch of every sequence, as in a left-to-right chain."""
    steps, k = model.sequences.steps, model.states
    shares = 1.0 * ((_times(model) * k).astype(int) == np.arange(k)[:, None])
    emission = mixtures.fitted(model.setup, steps, shares)
    return _arranged(model, emission, shares.T)


def _from_labels(model: Any) -> Any:
    """Each state emits its labelled steps, and a little of all the others."""
    shares = 1e-3 + 1.0 * (model.labels == np.arange(model.states)[:, None])
    shares[shares.max(axis=1) < 1] = model.labels < 0
    return sticky(model, None, mixtures.fitted(model.setup, model.sequences.steps, shares + 1e-9))


def _times(model: Any) -> Array:
    """Each step's place in its sequence, from 0 to 1."""
    return np.concatenate([(np.arange(length) + 0.5) / length for length in model.lengths])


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
    return _chain(model, initial, moves, _emission(model, rng) if emission is None else emission)


def _chain(model: Any, initial: Array, moves: Array, emission: Any) -> Any:
    """With a chance to stop if the model has one, and with what is fixed."""
    if model.stop:
        chance = 1 / (model.lengths.mean() + 1)
        moves = np.column_stack([(1 - chance) * moves, np.full(model.states, chance)])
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
    with warnings.catch_warnings(action="ignore"):  # A chain may be identified where this is not.
        return Mixture(steps, model.states, family, gaps=model.gaps, floor=model.floor)
