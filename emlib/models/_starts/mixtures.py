"""Starts for a mixture."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

from emlib._support import declared
from emlib._support.checks import Array
from emlib.exponential._pieces import NormalSetup, Setup
from emlib.models import _order
from emlib.models._starts.k_means import k_means, lloyd, nearest, seeds
from emlib.models._starts.regrouping import improved, regrouped
from emlib.models._starts.trials import Climb, best_arranged, best_of

_SAMPLE = 2000  # rows, which are enough to choose a start on
ON_ALL_ROWS = 10  # iterations, in which a raw start catches up with a fit to the sample
_MOST_CLUSTERED = 5_000_000  # rows times components, for k-means on all the data
_SHORT_RUN = 50_000_000  # products of a statistic and a share, in one run on a sample


@np.errstate(under="ignore")
def best(model: Any) -> Any:
    """Of starts of several kinds, the one that short runs take highest."""
    first, k = spread_out(model, None), model.components
    if k == 1:
        return first
    rng, small = np.random.default_rng(0), thinned(model)
    work = len(small.rows.x) * k * model.setup.size
    iterations = 100 if small is model else int(np.clip(_SHORT_RUN // work, 20, 100))
    rivals = [*_rivals(small, rng), *_without_wild_rows(small), *_suited_to_fixed(small)]
    found = best_of(small, [first, *rivals], iterations)
    start, end = improved(small, found, lambda fit: _regrouped(small, fit, rng), iterations)
    if small is not model:  # What is best on a sample may only have fitted its accidents.
        pair = [Climb(model, each).run(2) for each in (start, end)]
        finalists = [Climb(model, first), max(pair, key=lambda climb: climb.height)]
        if len(model.rows.x) * k <= _MOST_CLUSTERED:
            points = _standardised(model)
            means = k_means(points[:: 1 + len(points) // (5 * _SAMPLE)], k, rng, 3)
            finalists.append(Climb(model, _from_groups(model, lloyd(points, means, 1)[1])))
        winner = max(finalists, key=lambda climb: climb.run(ON_ALL_ROWS).height)
        start = winner.start if winner.beats(finalists[0]) else first
    if start is first or model.labels is not None:
        return start
    return in_order_of_first_column(small, start)


def in_order_of_first_column(model: Any, params: Any) -> Any:
    """With the components sorted by their average there, unless what is fixed tells them apart."""
    shares = model.bayes_rule(model.rows, params)[0] * model.rows.frequencies
    first = standardised(model.setup, model.rows.x)[:, 0]
    places = shares @ first / (shares.sum(axis=1) + 1e-300)
    return _order.reordered(model, params, np.argsort(places.round(9), kind="stable").tolist())


def _rivals(model: Any, rng: np.random.Generator) -> Iterator[Any]:
    """Clusters found by k-means and by its seeds alone, and random starts."""
    rows, k, points = model.rows, model.components, _standardised(model)
    for turn in range(int(np.clip(5e6 // (len(points) * k * model.setup.size), 1, 4))):
        yield spread_out(model, rng)
        counts = rows.frequencies
        for means in k_means(points, k, rng, 3, counts), seeds(points, k, rng, counts):
            groups = rng.permutation(k)[nearest(points, means)]
            if rows.labels is not None and not turn:
                groups = np.where(rows.labels < 0, groups, rows.labels)
            yield _from_groups(model, groups)
        if model.setup.dimensions > 1:  # One common factor, such as size, can hide the clusters.
            white = _whitened(points)
            yield _from_groups(model, nearest(white, k_means(white, k, rng, 3, counts)))


def _whitened(points: Array) -> Array:
    """With no correlation left, and the same variance in every direction."""
    sizes, axes = np.linalg.eigh(np.cov(points.T))
    return np.asarray(points @ axes / np.sqrt(np.maximum(sizes, 1e-9 * sizes[-1])))


def _without_wild_rows(model: Any) -> Iterator[Any]:
    """A few rows far from all the rest would each draw a component, and squeeze the others."""
    if not isinstance(model.setup, NormalSetup):
        return
    x = model.rows.x.reshape(len(model.rows.x), -1)
    low, high = np.nanquantile(x, [0.05, 0.95], axis=0, method="nearest")
    wild = ((x < low - 3 * (high - low)) | (x > high + 3 * (high - low))).any(axis=1)
    if 0 < wild.sum() <= model.setup.dimensions + 1 and len(x) > 5 * model.components:
        tame = copy.copy(model).fitting(model.rows.part(~wild))
        tame.setup = copy.copy(model.setup)
        tame.setup.spread = np.where(high > low, (high - low) / 3, model.setup.spread)
        rng = np.random.default_rng(0)
        yield best_of(tame, _rivals(tame, rng))[1]


def _suited_to_fixed(model: Any) -> Iterator[Any]:
    """The fit with nothing fixed, in the order in which it agrees best with what is."""
    if not model.fixed:
        return
    free = copy.copy(model)
    free.fixed, free.setup = None, copy.copy(model.setup)
    free.declare()
    fit = Climb(free.fitting(model.rows), best(free)).run(50).params

    def start_in(order: list[int]) -> Any:
        return declared.imposed(model.parameters, _order.permuted(fit, order))

    yield best_arranged(model, start_in, [*range(model.components)])


def _regrouped(model: Any, params: Any, rng: np.random.Generator) -> Iterator[Any]:
    shares, log_p = model.bayes_rule(model.rows, params)
    for groups in regrouped(shares, model.rows.frequencies, log_p, _standardised(model), rng):
        yield _from_groups(model, groups)


def _from_groups(model: Any, groups: Any) -> Any:
    shares = (groups == np.arange(model.components)[:, None]) * model.rows.frequencies
    sizes = shares.sum(axis=1) + 1e-6 * shares.sum()
    return _finished(model, sizes / sizes.sum(), fitted(model.setup, model.rows.x, shares))


def thinned(model: Any) -> Any:
    """The model on a weighted sample, which favours far points so as to keep small clusters."""
    rows = model.rows
    size = max(_SAMPLE, min(10 * model.components * model.setup.size, 10 * _SAMPLE))
    if len(rows.x) <= size:
        return model
    far = np.zeros(len(rows.x))
    for column in rows.x.reshape(len(far), -1).T:
        far += np.nan_to_num((column - np.nanmean(column)) / (np.nanstd(column) or 1)) ** 2
    odds = rows.frequencies * (far + far.mean())
    chances = np.minimum(size * odds / odds.sum(), 1)
    kept = np.random.default_rng(0).random(len(far)) < chances
    sample = rows.part(kept)._replace(frequencies=rows.frequencies[kept] / chances[kept])
    return copy.copy(model).fitting(sample)


def spread_out(model: Any, rng: np.random.Generator | None) -> Any:
    """Without a generator: the same every time, and in order of the first column."""
    rows, setup, k = model.rows, model.setup, model.components
    weights = np.full(k, 1 / k)
    if not setup.family.takes_rows:
        members = in_groups(setup, rows.x, rows.frequencies, rng)
        return _finished(model, rng.dirichlet(np.full(k, 5.0)) if rng else weights, members)
    some = np.arange(len(rows.x))
    if len(some) > _SAMPLE:
        fewer = np.random.default_rng(0).choice(len(some), _SAMPLE, replace=False)
        some = fewer if len(np.unique(rows.x[fewer], axis=0)) >= k else some
    points = _standardised(model, some)
    means = seeds(points, k, rng) if rng else k_means(points, k, np.random.default_rng(0), 8)
    if isinstance(setup, NormalSetup):  # Each is wide enough to find its way.
        wide = np.tile(setup.entries.of_variances(setup.spread**2 / k), (k, 1))
        wide = setup.matrix.lifted(setup.matrix.restricted(wide, weights))
        return _finished(model, weights, setup.pack(setup.centre + setup.spread * means, wide))
    shares = 1.0 * (nearest(points, means) == np.arange(k)[:, None])
    if rng:
        shares = 0.9 * shares + 0.1 * rng.dirichlet(np.ones(k), len(some)).T
    return _finished(model, weights, fitted(setup, rows.x[some], shares * rows.frequencies[some]))


def _finished(model: Any, weights: Array, members: Any) -> Any:
    """With what is fixed, and with the components in the order that suits the labels."""
    start, rows = model.joined(weights, members), model.rows
    if rows.labels is not None:
        known, overlap = rows.labels >= 0, np.zeros((len(weights),) * 2)
        likeliest = model.family.log_densities(rows.x, members).argmax(axis=0)
        np.add.at(overlap, (rows.labels[known], likeliest[known]), 1)
        start = _order.permuted(start, _order.best_order(overlap))
    return declared.imposed(model.parameters, start)


def in_groups(setup: Setup, x: Array, counts: Any, rng: Any) -> Any:
    """Cut the sorted values into K groups, at random or else evenly, and fit a member to each."""
    values, which = np.unique(x, return_inverse=True)
    k, counts, steps = setup.count, np.bincount(which, counts), np.arange(1, setup.count)
    if len(values) < k:  # Counts that repeat can still come from more states than they have values.
        shares = np.random.default_rng(0).dirichlet(np.ones(k), len(values)).T
        return fitted(setup, values, shares * counts)
    if rng:
        cuts = np.sort(rng.choice(np.arange(1, len(values)), k - 1, replace=False))
    else:
        cuts = np.searchsorted(counts.cumsum(), counts.sum() * steps / k) + 1
        # Every group needs a value of its own, however many of the observations are tied.
        cuts = np.minimum(np.maximum.accumulate(cuts - steps), len(values) - k) + steps
    groups = np.searchsorted(cuts, np.arange(len(values)), side="right")
    return fitted(setup, values, 1.0 * (groups == np.arange(k)[:, None]) * counts)


@np.errstate(all="ignore")
def fitted(setup: Setup, x: Array, shares: Array) -> Any:
    """A member for each row of shares. EM never leaves a family's edge, so one there is moved."""
    family = setup.family_for(x)
    members = family.fit(family.totals(x, shares, None))
    if (stuck := ~setup.inside(members)[:, None]).any():
        sizes = np.maximum(shares.sum(axis=1, keepdims=True), 1e-9 * shares.sum())
        everywhere = sizes * shares.sum(axis=0) / shares.sum()
        shares = np.where(stuck, 0.8 * shares + 0.2 * everywhere, shares)
        members = family.fit(family.totals(x, shares, None))
    return members


def _standardised(model: Any, some: Any = slice(None)) -> Array:
    return standardised(model.setup, model.rows.x[some])


def standardised(setup: Setup, x: Array) -> Array:
    """The rows as points between which a distance makes sense. A gap lies in the middle."""
    x = x.reshape(len(x), -1)
    if isinstance(setup, NormalSetup):
        return np.nan_to_num((x - setup.centre) / setup.spread)
    if x.shape[1] > setup.width:  # These are indicators, which have one scale already.
        return np.asarray(x)
    x = np.nan_to_num(x - np.nansum(x, axis=0) / np.maximum(np.isfinite(x).sum(axis=0), 1))
    return np.asarray(x / np.where(x.any(axis=0), x.std(axis=0), 1))
