"""Maximum entropy on a finite set of types, and its dual, the exponential model.

A type is a possible outcome, and a corpus gives a count for each.

`features` has a row for each type and a column for each feature; a flat list is one feature.
It may also map each type to its row, and then distributions are mappings too. A `reference`
is a distribution over the same types, uniform unless given.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from emlib._support import hull
from emlib._support.checks import Array, as_array, as_counts, as_distribution, position, split_keys
from emlib._support.reading import by_label, in_order, warn
from emlib.corpus import as_dict, in_form_of, is_series
from emlib.families import Family
from emlib.trace import FitError

__all__ = ["Solution", "expectations", "exponential", "log_partition", "member", "solve"]

_EPSILON = float(np.finfo(float).eps)


class Solution(NamedTuple):
    """The distribution `p`, and natural parameters `eta` for which `member` gives it.

    A feature that follows from earlier ones has an `eta` of 0. `eta` is None when the targets force
    a type's probability to 0, which no finite `eta` can do.
    """

    p: Any
    eta: Array | None


def solve(features: Any, targets: Any, reference: Any = None) -> Solution:
    """The distribution of highest entropy under which each feature averages to its target.

    With a `reference`, it is the one with the smallest KL(p ‖ reference) instead. Features may
    be redundant, and in any units. A target within rounding of the boundary counts as on it.

    Parameters
    ----------
    features
        n × d, n values, or a mapping from each type to its d values.
    targets
        d values.
    reference
        n probabilities. A type to which it gives 0 stays at 0.

    Raises
    ------
    ValueError
        If no distribution meets the targets. It names the ones that conflict.
    FitError
        In the rare case that float64 cannot get within 1e-9 of them, in the features' units.

    Examples
    --------
    >>> p, eta = solve([1, 2, 3, 4, 5, 6], 4.5)
    >>> p.round(3).tolist(), eta.round(3).tolist()
    ([0.054, 0.079, 0.114, 0.165, 0.24, 0.347], [0.371])
    >>> solve({"low": 0, "middle": 1, "high": 2}, 2)
    Solution(p={'low': 0.0, 'middle': 0.0, 'high': 1.0}, eta=None)
    """
    types = _Types(features, reference)
    goal = types.per_feature("targets", targets)
    with np.errstate(over="ignore"):
        points = np.clip((types.allowed_rows - goal) / types.units, -1e300, 1e300)
    chosen = hull.surrounding(hull.shrunk(points), types.tol)
    if not chosen.any():
        raise ValueError(_conflict(types, goal, hull.shrunk(points)))
    p, eta = types.fit(points, chosen)
    return Solution(types.labelled(p), eta)


def exponential(features: Any, reference: Any = None) -> Family:
    """The exponential model of `features`, as a family for `emlib.mle`.

    The family includes its limits, so a corpus on the boundary has an estimate, with zeros.

    Examples
    --------
    >>> from emlib import mle
    >>> mle([1, 0, 1], exponential([1, 2, 3])).round(3).tolist()
    [0.333, 0.333, 0.333]
    """
    types = _Types(features, reference)

    def estimate(corpus: Any) -> Any:
        counts = types.counts(corpus)
        for i in np.flatnonzero((counts > 0) & ~types.allowed):
            raise ValueError(
                f"{position('corpus', [i], types.keys)} is positive, but reference gives that "
                "type 0, so every member has likelihood 0. Give it some probability."
            )
        shares = counts[types.allowed] / counts.sum()
        # Subtracting a row first keeps the digits that a large offset would cost the mean.
        points = (types.allowed_rows - types.allowed_rows[shares.argmax()]) / types.units
        p, _ = types.fit(points - shares @ points, shares > 0)
        if types.keys is None:
            return in_form_of(corpus, p)
        return type(corpus)(types.labelled(p)) if is_series(corpus) else types.labelled(p)

    return estimate


def expectations(features: Any, corpus: Any) -> Array:
    """The average of each feature over a corpus, or under a distribution.

    Examples
    --------
    >>> expectations([[1, 1], [2, 4], [3, 9]], [2, 1, 1]).tolist()
    [1.75, 3.75]
    """
    types = _Types(features, None)
    counts = types.counts(corpus)
    return counts / counts.sum() @ types.rows


def member(features: Any, eta: Any, reference: Any = None) -> Any:
    """The distribution proportional to reference(x) exp(eta · features(x)).

    Examples
    --------
    >>> member([0, 1, 2], np.log(2)).round(3).tolist()
    [0.143, 0.286, 0.571]
    """
    types = _Types(features, reference)
    scores = types.scores(eta)
    weights = np.exp(scores - scores.max())
    return types.labelled(weights / weights.sum())


def log_partition(features: Any, eta: Any, reference: Any = None) -> float:
    """log Z, where Z is the sum of reference(x) exp(eta · features(x)).

    Without a reference, Z is the plain sum of exp(eta · features(x)).

    Examples
    --------
    >>> round(log_partition([0, 1], 0), 4), log_partition([0, 1], 0, reference=[1, 0])
    (0.6931, 0.0)
    """
    return _log_sum(_Types(features, reference).scores(eta))


class _Types:
    """Checked features and reference, a row for each type."""

    def __init__(self, features: Any, reference: Any) -> None:
        self.keys, values = split_keys(features.to_dict() if is_series(features) else features)
        if hasattr(features, "columns") and hasattr(features, "index"):
            self.keys = list(features.index)
        if self.keys is not None and len(set(self.keys)) < len(features):
            raise ValueError("features lists a type twice: give each type one row.")
        rows = as_array("features", values, keys=self.keys)
        if rows.ndim not in (1, 2):
            raise ValueError("features must have a row for each type, and a column per feature.")
        self._names = [*getattr(features, "columns", ())]
        self.rows = rows.reshape(len(rows), -1)
        base = np.ones(len(rows))
        if reference is not None:
            listed = self._in_order("reference", reference)
            base = as_distribution("reference", listed, (len(rows),), keys=self.keys)
        self.allowed = base > 0
        self.allowed_rows = self.rows[self.allowed]
        self.log_base = np.log(base[self.allowed])
        # Each feature gets a unit of its own. A large offset leaves fewer digits to trust.
        middle = _middle(self.allowed_rows)
        self.units = np.array([*map(_unit, self.allowed_rows.T, middle)])
        self.tol = min(1e-12 + 8 * _EPSILON * np.max(np.abs(middle) / self.units), 1e-6)

    def _in_order(self, name: str, value: Any) -> Any:
        """A value for each type. A type that a mapping leaves out has 0."""
        if self.keys is not None:
            value = as_dict(name, value)
        elif hasattr(value, "iloc") and by_label(name, value)[0] is not None:
            warn(f"{name} has labels and features has none, so they are matched by position.")
        keys, values = split_keys(value)
        if (keys is None) != (self.keys is None):
            raise ValueError(
                f"Only one of features and {name} names its types, so they cannot be matched: "
                "give two mappings or two arrays."
            )
        if keys is None or self.keys is None:
            return values
        known: set[Hashable] = set(self.keys)
        for key in keys:
            if key not in known:
                raise ValueError(f"{name} has the type {key!r}, but features does not: add it.")
        return [value.get(key, 0.0) for key in self.keys]

    def counts(self, corpus: Any) -> Array:
        listed = self._in_order("corpus", corpus)
        return as_counts("corpus", listed, (len(self.rows),), keys=self.keys)

    def per_feature(self, name: str, value: Any) -> Array:
        return as_array(
            name, np.atleast_1d(as_array(name, in_order(value, self._names))), (self.rows.shape[1],)
        )

    def labelled(self, p: Array) -> Any:
        return p if self.keys is None else dict(zip(self.keys, p.tolist(), strict=True))

    def scores(self, eta: Any) -> Array:
        scores = np.full(len(self.rows), -np.inf)
        with np.errstate(over="ignore", invalid="ignore"):
            scores[self.allowed] = self.log_base + self.allowed_rows @ self.per_feature("eta", eta)
        if not np.isfinite(scores[self.allowed]).all():
            raise ValueError("eta times features overflows: use smaller weights.")
        return scores

    def fit(self, points: Array, chosen: hull.Mask) -> tuple[Array, Array | None]:
        """Tilt the reference until `points` average to 0, as some mixture of `chosen` does."""
        face = hull.smallest_face(points, chosen, 10 * self.tol)
        columns = hull.independent_columns(points[face], 10 * self.tol)
        p, eta = np.zeros(len(self.rows)), np.zeros(len(self.units))
        at = np.flatnonzero(self.allowed)[face]
        p[at], eta[columns] = _newton(points[face][:, columns], self.log_base[face], self.tol)
        return p, eta / self.units if face.all() else None


def _middle(values: Array) -> Any:
    return np.sort(values, axis=0)[(len(values) - 1) // 2]


def _unit(values: Array, middle: float) -> float:
    """A typical distance from the middle value, beyond rounding."""
    distances = np.abs(values - middle)
    distances = distances[distances > 4 * _EPSILON * abs(middle)]
    if not len(distances):
        return abs(middle) or 1.0
    # The floor is for a feature whose zeros are only nearly 0, such as a sine's.
    return max(_middle(distances), 1e-9 * distances.max())


def _log_sum(scores: Array) -> float:
    return float(scores.max() + np.log(np.exp(scores - scores.max()).sum()))


def _log_growth(log_p: Array, rise: Array) -> float:
    """log of the mean of exp(rise), accurate even when it is far smaller than a rounding of 1."""
    if abs(rough := _log_sum(log_p + rise)) > 0.1:
        return rough
    p = np.exp(log_p)
    gains = np.where(rise < 1, p * np.expm1(np.minimum(rise, 1)), np.exp(log_p + rise) - p)
    return float(np.log1p(gains.sum()))


def _newton(points: Array, log_base: Array, tol: float) -> tuple[Array, Array]:
    """Minimise log Z(eta), whose gradient is the mean of `points` and Hessian their covariance.

    The damping (Levenberg and Marquardt's) grows after a step that fails, and shrinks after one
    that works, so that the last steps are Newton's own.
    """
    eta, log_p, damping = np.zeros(points.shape[1]), log_base - _log_sum(log_base), 1e-2
    nearest = (np.inf, np.exp(log_p), eta)
    for _ in range(2000):
        p = np.exp(log_p)
        mean, size = p @ points, p @ np.abs(points)
        # Beside the boundary, rounding can lead the last steps astray, so keep the best.
        miss = float(np.max(np.abs(mean) / (1 + size), initial=0))
        if miss <= max(nearest[0], 1e-14):
            nearest = (miss, p, eta)
        if np.all(np.abs(mean) <= 1e-14 * size) or damping > 1e12:
            break
        spread = np.sqrt(p @ points**2) + 1e-150
        centred = np.sqrt(p)[:, None] * (points - mean) / spread
        _, lengths, axes = np.linalg.svd(centred, full_matrices=False)
        step = -axes.T @ (axes @ (mean / spread) / (lengths**2 + damping)) / spread
        rise = points @ step
        if _log_growth(log_p, rise) < min(0, 0.1 * mean @ step):
            eta, log_p = eta + step, log_p + rise - _log_sum(log_p + rise)
            damping = max(damping / 10, 1e-30)
        else:
            damping *= 4
    miss, p, eta = nearest
    if miss > max(tol, 1e-9):
        raise FitError(
            "The targets cannot be met to working precision: some features are nearly "
            "combinations of the others. Centre them, or leave one out."
        )
    return p / p.sum(), eta


def _conflict(types: _Types, goal: Array, points: Array) -> str:
    """Name targets that cannot hold together, none of which can be spared."""
    low, high = types.allowed_rows.min(axis=0), types.allowed_rows.max(axis=0)
    where = "" if types.allowed.all() else " on the types that reference allows"
    slack = types.tol * types.units
    for j in np.flatnonzero((goal < low - slack) | (goal > high + slack)):
        return (
            f"targets[{j}] is {goal[j]:.15g}, but that feature only runs from {low[j]:.15g} to "
            f"{high[j]:.15g}{where}. No distribution has that average: give one in the range."
        )
    guilty = list(range(len(goal)))
    for spare in reversed(range(len(goal))):
        others = [k for k in guilty if k != spare]
        if others and not hull.surrounding(points[:, others], types.tol).any():
            guilty = others
    named = " and ".join(f"targets[{j}] = {goal[j]:.15g}" for j in guilty)
    return (
        f"No distribution{where} has {named} at once. Change or drop one of them; "
        "if they were rounded, give more digits."
    )
