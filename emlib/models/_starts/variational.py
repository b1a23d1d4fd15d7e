"""Starts for a variational mixture, and the pieces of the data that they and its prior come from.

Its steps never refill an empty component, and in many columns they seldom empty a spare one. So
the start has to try several numbers of components: it cuts the data small, and merges the pieces.
"""

import copy
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np

from emlib._support.checks import Array
from emlib._support.tree import tree_map
from emlib.exponential import MultivariateNormal
from emlib.exponential._normal import NormalTotals
from emlib.exponential._pieces.normal_checks import resolution
from emlib.models._rows import Rows
from emlib.models._starts.k_means import k_means, lloyd, nearest
from emlib.models._starts.trials import CLEARLY_HIGHER, Climb, best_of

Evidence = Callable[[NormalTotals], Array]  # the log evidence of each group

_PIECES = 10  # at least, however few components are offered
_SAMPLE = 2000  # rows, which are enough to place the centres of k-means
_SHORT_RUN = 200_000_000  # multiplications


@np.errstate(under="ignore")
def best(model: Any) -> Any:
    """All K components in use, as in textbooks, if that ends as the best merger of pieces does."""
    k, rng, trial = model.components, np.random.default_rng(0), _unrounded(model)
    rows = trial.rows
    first = model.m_step(_totals(rows, _clustered(_standardised(rows), rows, k, rng), k))
    if k == 1:
        return first
    iterations = int(np.clip(_SHORT_RUN // (rows.x.size * k * rows.x.shape[1]), 10, 200))
    rivals = _rivals(trial, _cuts(rows, max(k, _PIECES), rng))
    _, end = best_of(trial, [first, *rivals], iterations)
    for _ in range(k):
        rivals = _rivals(trial, _split(trial, end, rng))
        winner, further = best_of(trial, [end, *rivals], iterations)
        if winner is end:
            break
        end = further
    plain, searched = (Climb(model, each).run(iterations).height for each in (first, end))
    return first if abs(plain - searched) < CLEARLY_HIGHER else end


@np.errstate(under="ignore")
def within_clusters(rows: Rows, k: int, evidence_given: Callable[[Array], Evidence]) -> Array:
    """The covariance within rough clusters: the merger of pieces that has the best BIC."""
    n, d = rows.x.shape
    pieces = int(np.clip((n - d) // 3, 1, max(k, _PIECES)))
    cuts = list(_cuts(rows, pieces, np.random.default_rng(0)))
    tightest = min(cuts, key=lambda groups: _cost(_within(rows, groups), groups))
    mergers = _ranked(rows, cuts, evidence_given(_within(rows, tightest)))
    size = max(rows.frequencies.sum(), n)

    def bic(groups: Any) -> float:
        """Of normals that share one covariance, each with a weight and a mean of its own."""
        penalty = groups.max() * (1 + d) * np.log(size)
        return float(2 * size * _cost(_within(rows, groups), groups) + penalty)

    return _within(rows, min((_refined(rows, groups) for groups in mergers), key=bic))


def _cost(within: Array, groups: Any) -> float:
    """Nats to name a row's group and its place there. Slicing a cluster saves none."""
    sizes = np.unique(groups, return_counts=True)[1] / len(groups)
    return float(np.linalg.slogdet(within)[1] / 2 - sizes @ np.log(sizes))


def _cuts(rows: Rows, pieces: int, rng: np.random.Generator) -> Iterator[Any]:
    """Each row's piece, by k-means with several ideas of distance."""
    pieces, whole = min(pieces, len(rows.x)), np.zeros(len(rows.x), int)
    by_one = _whitened(rows, _by_one_column(rows, pieces, rng))
    for points in _standardised(rows), _whitened(rows, whole), by_one:
        yield (groups := _clustered(points, rows, pieces, rng))
        yield _clustered(_whitened(rows, _refined(rows, groups)), rows, pieces, rng)


def _refined(rows: Rows, groups: Any) -> Any:
    """k-means in the groups' own units, in which the gaps between clusters are wider."""
    for _ in range(3):
        points = _whitened(rows, groups)
        groups = lloyd(points, _centres(points, groups), rows.frequencies)[1]
    return np.unique(groups, return_inverse=True)[1]


def _by_one_column(rows: Rows, pieces: int, rng: np.random.Generator) -> Any:
    """The best cut of any one column, whose gaps k-means would miss among many without."""
    points, found = _standardised(rows), []
    sample = points[rng.permutation(len(points))[:_SAMPLE]]
    for j, k in product(range(points.shape[1]), {min(k, pieces) for k in (2, 3, 5)}):
        column = sample[:, [j]]
        groups = nearest(column, means := k_means(column, k, rng, 2))
        within = np.var(column - means[groups], keepdims=True) + 1e-6
        found.append((_cost(within, groups), j, means))
    _, j, means = min(found, key=lambda each: each[0])
    return nearest(points[:, [j]], means)


def _rivals(model: Any, cuts: Iterable[Any]) -> list[Any]:
    """Starts from the best mergers of these cuts, with several numbers of components in use."""
    k, ranked = model.components, _ranked(model.rows, cuts, model.prior.log_evidence)
    chosen = [groups for groups in ranked if groups.max() < k][:4]
    # In many columns a component bends to keep a stray row, which a shared covariance gives back.
    chosen += [_refined(model.rows, groups) for groups in chosen[:3]]
    return [model.m_step(_totals(model.rows, groups, k)) for groups in chosen]


def _ranked(rows: Rows, cuts: Iterable[Any], evidence: Evidence) -> list[Any]:
    """For each number of groups the best merger of any of these cuts, and the best of all first."""
    found: dict[int, tuple[float, Any]] = {}
    for cut in cuts:
        for height, groups in _mergers(rows, cut, evidence):
            if groups.max() not in found or height > found[groups.max()][0]:
                found[groups.max()] = height, groups
    return [groups for _, groups in sorted(found.values(), key=lambda each: -each[0])]


def _mergers(rows: Rows, groups: Any, evidence: Evidence) -> Iterator[tuple[float, Any]]:
    """Merge the best pair until one group is left. Yields each stage's evidence, and groups."""
    groups = np.unique(groups, return_inverse=True)[1]
    totals = _totals(rows, groups, groups.max() + 1)
    alone, left = evidence(totals), list(range(groups.max() + 1))
    gains = np.full((len(left), len(left)), -np.inf)

    def rate(i: int) -> None:
        if others := [j for j in left if j != i]:
            together = evidence(_some(totals, others).plus(_some(totals, [i])))
            gains[i, others] = gains[others, i] = together - alone[others] - alone[i]

    for i in left:
        rate(i)
    while True:
        yield alone[left].sum(), np.searchsorted(left, groups)
        if len(left) == 1:
            return
        i, j = divmod(int(gains.argmax()), len(gains))
        both = _some(totals, [i]).plus(_some(totals, [j]))
        for part, value in zip((*totals, alone), (*both, evidence(both)), strict=True):
            part[i] = value[0]
        groups[groups == j], gains[j], gains[:, j] = i, -np.inf, -np.inf
        left.remove(j)
        rate(i)


def _split(model: Any, params: Any, rng: np.random.Generator) -> Iterator[Any]:
    """A fit's groups as they are, and then with each cut up, in two ways."""
    rows = model.rows
    groups = np.concatenate([model.bayes_rule(b.x, params)[0].argmax(axis=0) for b in model.blocks])
    yield groups
    for points, parts in (_whitened(rows, groups), 2), (_standardised(rows), 3):
        finer = parts * groups
        for group in np.flatnonzero(np.bincount(groups) >= parts):
            inside = groups == group
            finer[inside] += _clustered(points[inside], rows.part(inside), parts, rng)
        yield finer


def _unrounded(model: Any) -> Any:
    """The model on jittered data, so that a start cannot win by a spike on tied values."""
    rows, trial = model.rows, copy.copy(model)
    jitter = np.random.default_rng(0).uniform(-0.5, 0.5, rows.x.shape) * _steps(rows)
    trial.rows = rows._replace(x=rows.x + jitter)
    trial.blocks = trial.rows.in_blocks(len(model.blocks[0].x))
    return trial


def _steps(rows: Rows) -> Array:
    """What each column is rounded to. It is at most the spread: wider steps part clusters."""
    spread = rows.x.std(axis=0)
    return np.minimum(resolution(rows.x, spread), spread)


def _clustered(points: Array, rows: Rows, k: int, rng: np.random.Generator) -> Any:
    some = rng.permutation(len(points))[: max(_SAMPLE, k)]
    return nearest(points, k_means(points[some], k, rng, 3, rows.frequencies[some]))


def _centres(points: Array, groups: Any) -> Array:
    return np.array([points[groups == each].mean(axis=0) for each in np.unique(groups)])


def _totals(rows: Rows, groups: Any, k: int) -> NormalTotals:
    """Of each of k groups, which may be empty."""
    inside = (groups == each for each in range(k))
    totals = [MultivariateNormal().totals(rows.x[i], rows.frequencies[None, i]) for i in inside]
    return NormalTotals(*map(np.concatenate, zip(*totals, strict=True)))


def _some(totals: NormalTotals, which: list[int]) -> NormalTotals:
    return NormalTotals(*tree_map(lambda part: part[which], totals))


def _within(rows: Rows, groups: Any) -> Array:
    totals, n = _totals(rows, groups, groups.max() + 1), len(rows.x)
    freedom = totals.counts.sum() * max(n - len(np.unique(groups)), 1) / n
    return np.asarray(totals.scatters.sum(axis=0) / freedom + np.diag(_steps(rows) ** 2 / 12))


def _standardised(rows: Rows) -> Array:
    return np.asarray((rows.x - rows.x.mean(axis=0)) / rows.x.std(axis=0))


def _whitened(rows: Rows, groups: Any) -> Array:
    """The rows, in units in which these groups are round on average."""
    root = np.linalg.cholesky(_within(rows, groups))
    return np.asarray((rows.x - rows.x.mean(axis=0)) @ np.linalg.inv(root).T)
