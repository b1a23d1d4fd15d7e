"""Families of counts and of categories."""

from typing import Any

import numpy as np

from emlib._support.checks import Array, Mask, as_whole
from emlib._support.kinds import Distribution, Positive, Probability
from emlib.exponential._family import Family, FeatureTotals
from emlib.special import (
    log_factorial,
    log_product,
    product,
    proportions,
    quiet_log,
    weighted_log,
)

_LARGE_COUNT = 1e4


class Poisson(Family):
    """Counts 0, 1, 2, …, with a rate λ ≥ 0. φ(x) = x, h(x) = 1/x!, η = log λ, log Z = exp η.

    Examples
    --------
    >>> float(Poisson().mle([0, 1, 5]))
    2.0
    """

    def features(self, x: Array) -> Array:
        return np.asarray(x, dtype=float)[:, None]

    def log_base(self, x: Array) -> Array:
        return -log_factorial(x)

    def natural(self, params: Array) -> Array:
        return quiet_log(params)[..., None]

    def log_normaliser(self, eta: Array) -> Array:
        return np.exp(eta)[..., 0]

    def match(self, moments: Array) -> Array:
        return np.asarray(moments, dtype=float)[..., 0]

    parameters = Positive(least=0)
    discrete = True
    support = "a Poisson count is a whole number from 0 to 2⁵³, so correct or remove it"

    def log_densities(self, x: Array, members: Array) -> Array:
        logs = super().log_densities(x, members)
        return logs if x.max() < _LARGE_COUNT else _with_stirling(logs, x, members)

    def draw(self, members: Array, which: Any, rng: np.random.Generator) -> Array:
        return np.asarray(rng.poisson(members[which]))

    def means(self, members: Array) -> Array:
        return members


def _with_stirling(logs: Array, x: Array, rates: Array) -> Array:
    """For a large count near its rate, three huge terms cancel. Stirling's series avoids them."""
    x = np.maximum(x, 1)
    excess = np.clip((rates[:, None] - x) / x, -0.5, 0.5)
    near = x * (np.log1p(excess) - excess) - np.log(2 * np.pi * x) / 2 - 1 / (12 * x)
    return np.where((x >= _LARGE_COUNT) & (np.abs(excess) < 0.5), near, logs)


class Binomial(Family):
    """The successes in so many `trials`, with a chance p. φ(x) = x, and η is the log-odds of p.

    h(x) is the binomial coefficient, so a log-likelihood includes it. With one trial this is the
    Bernoulli family.

    Examples
    --------
    >>> float(Binomial(10).mle([5, 9, 7]))
    0.7
    """

    def __init__(self, trials: int) -> None:
        self.trials = as_whole("trials", trials)

    def features(self, x: Array) -> Array:
        return np.asarray(x, dtype=float)[:, None]

    def log_base(self, x: Array) -> Array:
        failures = np.subtract(self.trials, x)
        return log_factorial(self.trials) - log_factorial(x) - log_factorial(failures)

    def natural(self, params: Array) -> Array:
        return self.parameters.to_free(params)

    def log_normaliser(self, eta: Array) -> Array:
        return self.trials * np.logaddexp(0, eta)[..., 0]

    def match(self, moments: Array) -> Array:
        return np.minimum(np.asarray(moments, dtype=float)[..., 0] / self.trials, 1)

    # η is infinite at a chance of 0 or 1, so the three methods count the failures too.

    def log_densities(self, x: Array, members: Array) -> Array:
        log_chances = quiet_log(np.column_stack([members, 1 - members]))
        return self.log_base(x) + log_product(log_chances, np.array([x, self.trials - x]))

    def totals(self, x: Array, responsibilities: Array, members: Array | None) -> FeatureTotals:
        outcomes = np.column_stack([x, self.trials - x])
        return FeatureTotals(responsibilities.sum(axis=1), product(responsibilities, outcomes))

    def fit(self, totals: FeatureTotals) -> Array:
        return proportions(totals.sums)[:, 0]

    parameters = Probability()
    discrete = True

    @property
    def support(self) -> str:
        return f"give a whole number of successes, from 0 to {self.trials}"

    def outcomes(self, width: int) -> list[int]:
        return [self.trials + 1]

    def log_likelihood(self, totals: FeatureTotals, members: Array) -> float:
        return weighted_log(totals.sums, np.column_stack([members, 1 - members]))

    def draw(self, members: Array, which: Any, rng: np.random.Generator) -> Array:
        return np.asarray(rng.binomial(self.trials, members[which]))

    def means(self, members: Array) -> Array:
        return self.trials * members


class Categorical(Family):
    """The values 0 to `categories` − 1, with a probability each, in minimal form.

    φ(x) has an indicator for each value but the last, h(x) = 1, and η is the log-odds of each
    value against the last.

    Examples
    --------
    >>> Categorical(3).mle([0, 2, 2, 1]).tolist()
    [0.25, 0.25, 0.5]
    """

    def __init__(self, categories: int) -> None:
        self.categories = as_whole("categories", categories, least=2)
        self.parameters = Distribution(self.categories)

    def features(self, x: Array) -> Array:
        return np.equal.outer(x, np.arange(self.categories - 1)).astype(float)

    def log_base(self, x: Array) -> Array:
        return np.where(self.possible(x), 0.0, -np.inf)

    def natural(self, params: Array) -> Array:
        return np.asarray(self.parameters.to_free(params))

    def log_normaliser(self, eta: Array) -> Array:
        return np.logaddexp.reduce(eta, axis=-1, initial=0.0)

    def match(self, moments: Array) -> Array:
        last = 1 - np.sum(moments, axis=-1, keepdims=True)
        return np.concatenate([moments, np.where(last > 1e-14, last, 0)], axis=-1)

    # η is infinite at a probability of 0, so the three methods count the last value too.

    def log_densities(self, x: Array, members: Array) -> Array:
        return quiet_log(members).take(x.astype(int), axis=1)

    def totals(self, x: Array, responsibilities: Array, members: Array | None) -> FeatureTotals:
        values = x.astype(int)
        sums = np.array(
            [np.bincount(values, row, self.categories) for row in responsibilities], float
        )
        return FeatureTotals(sums.sum(axis=1), sums)

    def fit(self, totals: FeatureTotals) -> Array:
        return proportions(totals.sums)

    discrete = True

    @property
    def support(self) -> str:
        return f"number the categories from 0 to {self.categories - 1}"

    def possible(self, x: Array) -> Mask:
        return np.isin(x, np.arange(self.categories))

    def outcomes(self, width: int) -> list[int]:
        return [self.categories]

    def log_likelihood(self, totals: FeatureTotals, members: Array) -> float:
        return weighted_log(totals.sums, members)

    def draw(self, members: Array, which: Any, rng: np.random.Generator) -> Array:
        return draw_categories(members, which, rng)


def draw_categories(chances: Array, which: Any, rng: np.random.Generator) -> Array:
    """A value from row k of the table, for each k in `which`."""
    values = np.zeros_like(which)
    for k, row in enumerate(chances):
        values[which == k] = rng.choice(len(row), np.sum(which == k), p=row)
    return values
