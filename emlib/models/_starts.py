"""Starts for mixtures and hidden Markov models, and the choice of a default among them."""

import copy
import math
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from emlib._recorder import objective
from emlib._support import declared
from emlib._support.checks import Array
from emlib._support.progress import Progress
from emlib._support.tree import tree_map
from emlib.drivers import iterate
from emlib.exponential import Family, MultivariateNormal
from emlib.models import _members
from emlib.trace import FitError

_SAMPLE = 2000  # rows, which are enough to choose a start on
_MOST_CLUSTERED = 5_000_000  # rows times components, for k-means on all the data
_SHORT_RUN = 50_000_000  # products of a statistic and a share, in one run on a sample
_CLEARLY_HIGHER = 0.05  # nats


def best_of(model: Any, starts: Iterable[Any], iterations: int = 100) -> tuple[Any, Any]:
    """The start that a short run takes highest, and where that run ends.

    The first stays unless another is clearly better, even if it fails: a collapse that the data
    invite is for the reader to hear of. Every start gets a fifth of the run, and the best the rest.
    """
    with Progress("Choosing a start", unit="start") as progress:
        climbs = []
        for start in starts:
            climbs.append(_Climb(model, start).run(iterations // 5))
            progress.advance()
        first, *others = climbs
        if not others:
            return first.start, first.start if first.failed else first.params
        best = first.run(iterations)
        for climb in sorted(others, key=lambda each: (each.failed, -each.height))[:3]:
            if climb.run(iterations).height > best.height + _CLEARLY_HIGHER and not climb.failed:
                best = climb
    return best.start, best.start if best.failed else best.params


class _Climb:
    def __init__(self, model: Any, start: Any) -> None:
        self.start, self._model = start, model
        self.params, self.height, self.failed = start, -math.inf, False
        self._steps = iterate(model, start)

    def run(self, iterations: int) -> "_Climb":
        try:
            for params, _, log_likelihood in islice(self._steps, iterations):
                before, self.height = self.height, objective(self._model, params, log_likelihood)
                self.params = params
                if self.height - before < 1e-4 + 1e-7 * abs(self.height):
                    self._steps = iter(())
                    break
        except (FitError, ValueError):
            self.failed = True
        return self


@np.errstate(under="ignore")
def best_for_mixture(model: Any) -> Any:
    first = for_mixture(model, None)
    if model.components == 1:
        return first
    rng, small = np.random.default_rng(0), _thinned(model)
    work = len(small._rows.x) * model.components * model.family._dimension
    iterations = 100 if small is model else int(np.clip(_SHORT_RUN // work, 20, 100))
    best, end = best_of(small, [first, *_rivals(small, rng)], iterations)
    for _ in range(min(model.components, 6)):
        winner, further = best_of(small, [end, *_regrouped(small, end, rng)], iterations)
        if winner is end:
            break
        best, end = winner, further
    if small is not model:  # What is best on a sample may only have fitted its accidents.
        finalists = [first, best, end]
        if len(model._rows.x) * model.components <= _MOST_CLUSTERED:
            points = _standardised(model)
            means = _k_means(points[:: 1 + len(points) // (5 * _SAMPLE)], model.components, rng, 3)
            finalists.append(_from_groups(model, _lloyd(points, means, 1)[1]))
        heights = [_Climb(model, each).run(2).height for each in finalists]
        best = (
            first if max(heights) <= heights[0] + _CLEARLY_HIGHER else finalists[np.argmax(heights)]
        )
    if best is first or model.labels is not None:
        return best
    shares = small._rows.weighted(slice(None), small._posterior(best, small._rows)[0].T)
    places = shares @ _standardised(small)[:, 0] / (shares.sum(axis=1) + 1e-300)
    return _members.reordered(model, best, np.argsort(places.round(9), kind="stable").tolist())


def _rivals(model: Any, rng: np.random.Generator) -> Iterator[Any]:
    """Clusters found by k-means and by its seeds alone, and random starts."""
    rows, k, points = model._rows, model.components, _standardised(model)
    counts = np.ones(len(points)) if rows.counts is None else rows.counts
    for turn in range(int(np.clip(5e6 // (len(points) * k * model.family._dimension), 1, 4))):
        yield for_mixture(model, rng)
        for means in _k_means(points, k, rng, 3, counts), _seeds(points, k, rng, counts):
            groups = rng.permutation(k)[_nearest(points, means)]
            if rows.labels is not None and not turn:
                groups = np.where(rows.labels < 0, groups, rows.labels)
            yield _from_groups(model, groups)


def _regrouped(model: Any, params: Any, rng: np.random.Generator) -> Iterator[Any]:
    """Merge the two components that overlap most, and split one of those that fit worst."""
    shares, log_p = model._posterior(params, model._rows)
    weighted = model._rows.weighted(slice(None), shares.T)
    sizes, overlap = weighted.sum(axis=1) + 1e-300, weighted @ shares
    overlap = np.triu(overlap / np.minimum.outer(sizes, sizes), 1)
    if overlap.max() < 0.1:
        return
    keeps, spare = np.unravel_index(overlap.argmax(), overlap.shape)
    merged, points = shares.argmax(axis=1), _standardised(model)
    merged[merged == spare] = keeps
    for k in [k for k in np.argsort(weighted @ log_p / sizes) if k not in (keeps, spare)][:3]:
        if len(members := np.flatnonzero(merged == k)) > 1:
            half = _nearest(points[members], _k_means(points[members], 2, rng, 2)) == 1
            groups = merged.copy()
            groups[members[half]] = spare
            yield _from_groups(model, groups)


def _from_groups(model: Any, groups: Any) -> Any:
    rows, k = model._rows, model.components
    shares = rows.weighted(slice(None), 1.0 * (groups == np.arange(k)[:, None]))
    sizes = shares.sum(axis=1) + 1e-6 * shares.sum()
    return _finished(model, sizes / sizes.sum(), _fitted(model.family, rows.blocks, shares))


def _thinned(model: Any) -> Any:
    """The model on a weighted sample, which favours far points so as to keep small clusters."""
    rows = model._rows
    size = max(_SAMPLE, min(10 * model.components * model.family._dimension, 10 * _SAMPLE))
    if len(rows.x) <= size:
        return model
    counts = np.ones(len(rows.x)) if rows.counts is None else rows.counts
    far = np.zeros(len(rows.x))
    for column in rows.x.reshape(len(far), -1).T:
        far += np.nan_to_num((column - np.nanmean(column)) / (np.nanstd(column) or 1)) ** 2
    odds = counts * (far + far.mean())
    chances = np.minimum(size * odds / odds.sum(), 1)
    kept = np.random.default_rng(0).random(len(far)) < chances
    labels = None if rows.labels is None else rows.labels[kept]
    weights = counts[kept] / chances[kept]
    return copy.copy(model)._hold(rows.name, rows.x[kept], weights, labels)


def for_mixture(model: Any, rng: np.random.Generator | None) -> Any:
    """Without a generator: the same every time, and in order of the first column."""
    rows, family, k = model._rows, model.family, model.components
    weights = np.full(k, 1 / k)
    if not family._takes_rows():
        members = in_groups(family, rows.x, rows.counts, k, rng)
        return _finished(model, rng.dirichlet(np.full(k, 5.0)) if rng else weights, members)
    some = np.arange(len(rows.x))
    if len(some) > _SAMPLE:
        fewer = np.random.default_rng(0).choice(len(some), _SAMPLE, replace=False)
        some = fewer if len(np.unique(rows.x[fewer], axis=0)) >= k else some
    points = _standardised(model, some)
    means = _seeds(points, k, rng) if rng else _k_means(points, k, np.random.default_rng(0), 8)
    if isinstance(family, MultivariateNormal):  # Each is wide enough to find its way.
        wide = np.tile(family.entries.of_variances(family._spread**2 / k), (k, 1))
        wide = family._matrix.lifted(family._matrix.restricted(wide, weights))
        return _finished(model, weights, family._pack(family._spread * means, wide))
    shares = (_nearest(points, means) == np.arange(k)[:, None]) * rows.counts[some]
    if rng:
        shares = 0.9 * shares + 0.1 * rng.dirichlet(np.ones(k), len(some)).T * rows.counts[some]
    return _finished(model, weights, _fitted(family, family._blocks(rows.x[some], k), shares))


def _finished(model: Any, weights: Array, members: Any) -> Any:
    """With what is fixed, and with the components in the order that suits the labels."""
    start, rows = model._join(weights, members), model._rows
    if rows.labels is not None:
        ready, overlap = model.family._prepared(members), np.zeros((len(weights),) * 2)
        for part, sample in rows.blocks:
            likeliest = model.family._log_densities(sample, ready).argmax(axis=0)
            known = rows.labels[part] >= 0
            np.add.at(overlap, (rows.labels[part][known], likeliest[known]), 1)
        order = _members.best_order(overlap)
        start = tree_map(lambda part: part[order], start)
    return declared.imposed(model.parameters, start)


def in_groups(family: Family, x: Array, counts: Any, k: int, rng: Any) -> Any:
    """Cut the sorted values into k groups, at random or else evenly, and fit a member to each."""
    values, which = np.unique(x, return_inverse=True)
    counts, steps = np.bincount(which, counts), np.arange(1, k)
    if len(values) < k:  # Counts that repeat can still come from more states than they have values.
        shares = np.random.default_rng(0).dirichlet(np.ones(k), len(values)).T * counts
        return _fitted(family, family._blocks(values, k), shares)
    if rng:
        cuts = np.sort(rng.choice(np.arange(1, len(values)), k - 1, replace=False))
    else:
        cuts = np.searchsorted(counts.cumsum(), counts.sum() * steps / k) + 1
        # Every group needs a value of its own, however many of the observations are tied.
        cuts = np.minimum(np.maximum.accumulate(cuts - steps), len(values) - k) + steps
    groups = np.searchsorted(cuts, np.arange(len(values)), side="right")
    return _fitted(family, family._blocks(values, k), (groups == np.arange(k)[:, None]) * counts)


@np.errstate(under="ignore")
def _fitted(family: Family, blocks: Any, shares: Array) -> Any:
    """A member for each row of shares. EM never leaves a boundary, so one there is moved."""
    old = tree_map(lambda part: part[[0] * len(shares)], family._pooled)
    for _ in range(2):  # The second time, from means that are near enough to lose no digits.
        ready = family._prepared(old)
        totals: Any = sum(family._totals(sample, shares[:, rows], ready) for rows, sample in blocks)
        members = family._fit(totals, old)
        if (stuck := ~family._inside(members)[:, None]).any():
            average = totals[:, :1] * family._imaginary(old)
            members = family._fit(np.where(stuck, 0.8 * totals + 0.2 * average, totals), old)
        old = members
    return members


def _standardised(model: Any, some: Any = slice(None)) -> Array:
    """The rows as points between which a distance makes sense. A gap lies in the middle."""
    family, x = model.family, model._rows.x[some]
    if isinstance(family, MultivariateNormal):
        return np.nan_to_num((x.reshape(len(x), -1) - family._centre) / family._spread)
    if hasattr(family, "indicators"):
        return family.indicators(x)
    x = x.reshape(len(x), -1)
    x = np.nan_to_num(x - np.nansum(x, axis=0) / np.maximum(np.isfinite(x).sum(axis=0), 1))
    return x / np.where(x.any(axis=0), x.std(axis=0), 1)


def _seeds(points: Array, k: int, rng: np.random.Generator, counts: Any = 1) -> Array:
    """k-means++ (Arthur and Vassilvitskii): a point far from those before is likelier."""
    chosen = [points[rng.integers(len(points))]]
    distances = np.full(len(points), np.inf)
    while len(chosen) < k:
        distances = np.minimum(distances, ((points - chosen[-1]) ** 2).sum(axis=1))
        odds = counts * distances + 1e-290
        chosen.append(points[rng.choice(len(points), p=odds / odds.sum())])
    return np.array(chosen)


def _nearest(points: Array, means: Array) -> Any:
    return ((means**2).sum(axis=1) - 2 * points @ means.T).argmin(axis=1)


def _k_means(points: Array, k: int, rng: np.random.Generator, runs: int, counts: Any = 1) -> Array:
    """The centres of the best of a few runs, in order of the first column."""
    found = [_lloyd(points, _seeds(points, k, rng, counts), counts) for _ in range(runs)]
    best, _ = min(found, key=lambda run: np.sum(counts * ((points - run[0][run[1]]) ** 2).sum(1)))
    return best[np.lexsort(best.T[::-1])]


def _lloyd(points: Array, means: Array, counts: Any) -> tuple[Array, Any]:
    """Move each mean to the middle of the points nearest to it. Returns them, and whose each is."""
    for _ in range(15):
        shares = (
            ((nearest := _nearest(points, means)) == np.arange(len(means))[:, None]) * 1.0 * counts
        )
        sizes, before = shares.sum(axis=1, keepdims=True), means
        means = np.where(sizes > 0, shares @ points / np.where(sizes > 0, sizes, 1), means)
        if np.array_equal(means, before):
            break
    return means, nearest
