"""Every family, with some data for it and a log-density that shares no code with emlib."""

from typing import NamedTuple

import numpy as np
from scipy import stats

import emlib
from emlib.exponential import (
    Binomial,
    Categorical,
    Emits,
    Family,
    Independent,
    MultivariateNormal,
    Normal,
    Poisson,
)


class Waiting(Family):
    """A family as a reader would add it."""

    def features(self, x):
        return x[:, None]

    def log_base(self, x):
        return np.where(x >= 0, 0, -np.inf)

    def natural(self, mean):
        return -1 / mean[..., None]

    def log_normaliser(self, eta):
        return -np.log(-eta[..., 0])

    def match(self, moments):
        return moments[..., 0]


class DeclaredWaiting(Waiting):
    parameters = emlib.Positive()

    def draw(self, members, which, rng):
        return rng.exponential(members[which])


class LogNormals(NamedTuple):
    centres: np.ndarray
    variances: np.ndarray


class LogNormal(Emits):
    """A family of three methods, whose members have two parts."""

    parameters = LogNormals(emlib.Real(), emlib.Positive())

    def log_densities(self, x, members):
        centres, variances = members.centres[:, None], members.variances[:, None]
        return -((np.log(x) - centres) ** 2 / variances + np.log(2 * np.pi * variances * x**2)) / 2

    def totals(self, x, responsibilities, members):
        return responsibilities @ np.column_stack([np.ones(len(x)), np.log(x), np.log(x) ** 2])

    def fit(self, totals):
        counts, sums, squares = totals.T
        return LogNormals(sums / counts, squares / counts - (sums / counts) ** 2)

    def possible(self, x):
        return x > 0

    def log_likelihood(self, totals, members):
        (counts, sums, squares), (m, v) = totals.T, members
        return -((squares - 2 * m * sums + counts * m**2) / v + counts * np.log(v)).sum() / 2

    def draw(self, members, which, rng):
        return rng.lognormal(members.centres[which], np.sqrt(members.variances[which]))


def single(log_density):
    """A gap has probability 1."""
    return lambda x, m: np.where(np.isnan(x), 0, log_density(np.nan_to_num(x), m))


def columns(log_density):
    return lambda x, member: sum(map(log_density, x.T, member))


def rows(x, member):
    mean, covariance = member
    logs, seen = np.zeros(len(x)), ~np.isnan(x)
    for pattern in {tuple(row) for row in seen if row.any()}:
        which, kept = (seen == pattern).all(axis=1), np.flatnonzero(pattern)
        normal = stats.multivariate_normal(mean[kept], covariance[np.ix_(kept, kept)])
        logs[which] = normal.logpdf(x[np.ix_(which, kept)])
    return logs


_RNG = np.random.default_rng(0)
_Z = np.repeat([0, 1, 0, 1, 1, 0], 8)[:, None]
_POINTS = _RNG.normal(size=(48, 3)) @ [[1, 0.5, 0], [0, 1, 0.3], [0, 0, 2]] + _Z * [5, -4, 6]
_COUNTS = _RNG.poisson(np.where(_Z, [9, 2], [2, 8])).astype(float)
_TOSSES = _RNG.binomial(6, np.where(_Z, [0.8, 0.3], [0.25, 0.7])).astype(float)
_LETTERS = _RNG.binomial(2, np.where(_Z, 0.75, [0.25] * 4)).astype(float)
_WAITS = _RNG.exponential(np.where(_Z, 20, [1, 1]))

poisson = single(stats.poisson.logpmf)
binomial = single(lambda x, p: stats.binom.logpmf(x, 6, p))
normal = single(lambda x, m: stats.norm.logpdf(x, m[0], np.sqrt(m[1])))
categorical = single(lambda x, p: np.log(p[x.astype(int)] + 1e-300))
waiting = single(lambda x, mean: stats.expon.logpdf(x, scale=mean))
log_normal = single(lambda x, m: stats.lognorm.logpdf(x, np.sqrt(m[1]), scale=np.exp(m[0])))

FAMILIES = {
    "poisson": (Poisson(), _COUNTS[:, 0], poisson),
    "binomial": (Binomial(6), _TOSSES[:, 0], binomial),
    "categorical": (Categorical(3), _LETTERS[:, 0], categorical),
    "normal": (Normal(), _POINTS[:, 0], normal),
    "own": (DeclaredWaiting(), _WAITS[:, 0], waiting),
    "three_methods": (LogNormal(), np.exp(_POINTS[:, 0]), log_normal),
    **{
        form: (MultivariateNormal(form), _POINTS, rows)
        for form in ("full", "diagonal", "spherical", "shared")
    },
    "poissons": (Independent(Poisson()), _COUNTS, columns(poisson)),
    "binomials": (Independent(Binomial(6)), _TOSSES, columns(binomial)),
    "categoricals": (Independent(Categorical(3)), _LETTERS, columns(categorical)),
    "normals": (Independent(Normal()), _POINTS[:, :2], columns(normal)),
    "owns": (Independent(DeclaredWaiting()), _WAITS, columns(waiting)),
}


def log_densities(name, x, members):
    """Shape (n, K)."""
    each = zip(*members, strict=True) if isinstance(members, tuple) else members
    return np.column_stack([FAMILIES[name][2](np.array(x), member) for member in each])


def with_gaps(x):
    return np.where(np.random.default_rng(1).random(x.shape) < 0.12, np.nan, x)
