"""Families of counts and of categories."""

from typing import Any

import numpy as np

from emlib._support.checks import Array, as_whole
from emlib._support.kinds import Distribution, Positive, Probability
from emlib.exponential._family import Family, Sample
from emlib.special import log_gamma, proportions, quiet_log


class Discrete(Family):
    def _collapsed(self, members: Any) -> Any:
        return np.zeros(len(members), bool)  # On the boundary there is still a distribution.


def _log_factorial(x: Array, most: float) -> Array:
    """∞ for what is not a whole number from 0 to `most`."""
    values, which = np.unique(x, return_inverse=True)
    whole = (values >= 0) & (values <= most) & (values % 1 == 0)
    return np.where(whole, log_gamma(np.where(whole, values, 0) + 1), np.inf)[which]


class Poisson(Discrete):
    """Counts 0, 1, 2, …, with a rate λ ≥ 0. φ(x) = x, h(x) = 1/x!, η = log λ, log Z = exp η.

    Examples
    --------
    >>> float(Poisson().mle([0, 1, 5]))
    2.0
    """

    parameters = Positive(least=0)

    def features(self, x: Array) -> Array:
        return np.asarray(x, dtype=np.float64)[:, None]

    def log_base(self, x: Array) -> Array:
        return -_log_factorial(x, 2**53)

    def natural(self, params: Any) -> Array:
        return quiet_log(params)[..., None]

    def log_normaliser(self, eta: Array) -> Array:
        return np.exp(eta)[..., 0]

    def match(self, moments: Array) -> Any:
        return np.asarray(moments, dtype=np.float64)[..., 0]

    def draw(self, members: Any, which: Any, rng: np.random.Generator) -> Array:
        return np.asarray(rng.poisson(members[which]))

    def _support(self) -> str:
        return "a Poisson count is a whole number from 0 to 2⁵³, so correct or remove it"

    def _log_densities(self, sample: Any, members: Any) -> Array:
        logs, x = super()._log_densities(sample, members), sample.features[1]
        if x.max() < 1e4:
            return logs
        # For a large count near its rate, three huge terms cancel. Stirling's series avoids them.
        x = np.maximum(x, 1)
        excess = np.clip((members[:, None] - x) / x, -0.5, 0.5)
        near = x * (np.log1p(excess) - excess) - np.log(2 * np.pi * x) / 2 - 1 / (12 * x)
        return np.where((x >= 1e4) & (np.abs(excess) < 0.5), near, logs)


class Binomial(Discrete):
    """The successes in so many `trials`, with a chance p. φ(x) = x, and η is the log-odds of p.

    h(x) is the binomial coefficient, so a log-likelihood includes it. With one trial this is the
    Bernoulli family.

    Examples
    --------
    >>> float(Binomial(10).mle([5, 9, 7]))
    0.7
    """

    parameters = Probability()

    def __init__(self, trials: int) -> None:
        self.trials = as_whole("trials", trials)

    def features(self, x: Array) -> Array:
        return np.asarray(x, dtype=np.float64)[:, None]

    def log_base(self, x: Array) -> Array:
        n = self.trials
        return log_gamma(n + 1) - _log_factorial(x, n) - _log_factorial(np.subtract(n, x), n)

    def natural(self, params: Any) -> Array:
        return self.to_free(params)

    def log_normaliser(self, eta: Array) -> Array:
        return self.trials * np.logaddexp(0, eta)[..., 0]

    def match(self, moments: Array) -> Any:
        return np.minimum(np.asarray(moments, dtype=np.float64)[..., 0] / self.trials, 1)

    def draw(self, members: Any, which: Any, rng: np.random.Generator) -> Array:
        return np.asarray(rng.binomial(self.trials, members[which]))

    def _support(self) -> str:
        return f"give a whole number of successes, from 0 to {self.trials}"

    # Failures are counted too, since η is infinite at a chance of 0 or 1.

    def _rows(self, x: Array) -> Array:
        return np.column_stack([x, self.trials - x])

    def _further(self, counts: Array, sums: Array) -> Array:
        return np.maximum(self.trials * counts[:, None] - sums, 0)

    def _coefficients(self, members: Any) -> Array:
        return quiet_log(np.column_stack([np.ones(len(members)), members, 1 - members]))

    def _fit(self, totals: Array, old: Any, held: Any = None) -> Any:
        return proportions(totals[:, 1:], np.column_stack([old, old]))[:, 0]


class Categorical(Discrete):
    """The values 0 to `categories` − 1, with a probability each, in minimal form.

    φ(x) has an indicator for each value but the last, h(x) = 1, and η is the log-odds of each
    value against the last.

    Examples
    --------
    >>> Categorical(3).mle([0, 2, 2, 1]).tolist()
    [0.25, 0.25, 0.5]
    """

    _fewest = 2

    def __init__(self, categories: int) -> None:
        self.categories = as_whole("categories", categories, least=self._fewest)
        self.shape, self.parameters = (self.categories,), Distribution(self.categories)

    def features(self, x: Array) -> Array:
        return np.equal.outer(x, np.arange(self.categories - 1)).astype(np.float64)

    def log_base(self, x: Array) -> Array:
        return np.where(np.isin(x, np.arange(self.categories)), 0.0, -np.inf)

    def natural(self, params: Any) -> Array:
        return self.to_free(params)

    def log_normaliser(self, eta: Array) -> Array:
        return np.logaddexp.reduce(eta, axis=-1, initial=0.0)

    def match(self, moments: Array) -> Any:
        moments = np.asarray(moments, dtype=np.float64)
        return np.concatenate([moments, self._further(np.ones(()), moments)], axis=-1)

    def draw(self, members: Any, which: Any, rng: np.random.Generator) -> Array:
        values = np.zeros_like(which)
        for k, row in enumerate(members):
            values[which == k] = rng.choice(len(row), np.sum(which == k), p=row)
        return values

    def _possible(self, x: Array) -> Any:
        return self.log_base(x) == 0

    def _support(self) -> str:
        return f"number the categories from 0 to {self.categories - 1}"

    # The last value is counted too, and a table is looked up in place of indicators multiplied.

    def _sample(self, x: Array) -> Any:
        return Sample(x, np.nan_to_num(x, nan=self.categories).astype(np.intp), np.zeros(1))

    def _further(self, counts: Array, sums: Array) -> Array:
        rest = counts - sums.sum(axis=-1)
        return np.where(rest > 1e-14 * counts, rest, 0)[..., None]

    def _coefficients(self, members: Any) -> Array:
        rows = np.reshape(members, (len(members), -1))
        return quiet_log(np.column_stack([np.ones(len(rows)), rows]))

    def _log_densities(self, sample: Any, members: Any) -> Array:
        return np.roll(self._coefficients(members), -1, axis=1).take(sample.features, axis=1)

    def _totals(self, sample: Any, shares: Array, members: Any) -> Array:
        sums = np.array([np.bincount(sample.features, row, self.categories + 1) for row in shares])
        return np.column_stack([sums[:, :-1].sum(axis=1), sums[:, :-1]])

    def _fit(self, totals: Array, old: Any, held: Any = None) -> Any:
        return proportions(totals[:, 1:].reshape(np.shape(old)), old)
