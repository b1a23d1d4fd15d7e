"""Mixtures, chains and the normal with gaps."""

import numpy as np
import pytest

import emlib
from emlib.exponential import Binomial, MultivariateNormal, Normal
from emlib.models import (
    GaussianMixture,
    HiddenMarkov,
    LatentClasses,
    MissingNormal,
    Mixture,
    PoissonMixture,
)
from tests.planted.chapters import SLACK, each_seed, size

FORMS = ["full", "diagonal", "spherical", "shared"]


def assert_as_good(truth, model):
    """To a tolerance that settles heights. A sliver or a collapse is no height to reach."""
    default = emlib.em(model, tol=1e-4, keep="last")
    try:
        informed = emlib.em(model, truth, tol=1e-4, max_iter=2000, keep="last")
    except emlib.FitError:
        pytest.skip("EM from the truth collapses.")
    if getattr(model, "spurious", lambda _: "")(informed.params):
        pytest.skip("EM from the truth ends on a sliver.")
    assert default.objective[-1] >= informed.objective[-1] - SLACK


def labels(rng, k, least):
    """Every component has some rows, and their shares differ widely."""
    z = np.repeat(range(k), [size(rng, least, 20 * least) for _ in range(k)])
    return rng.permutation(z), np.bincount(z) / len(z)


def normals(rng, k, d, form):
    """Means a few widths apart, in columns whose units and origins differ."""
    roots = rng.normal(size=(k, d, d + 3)) / np.sqrt(d + 3) * rng.uniform(0.5, 2, (k, 1, 1))
    covariances = roots @ roots.mT
    if form == "shared":
        covariances[:] = covariances[0]
    elif form != "full":
        variances = covariances.diagonal(0, 1, 2)
        covariances = np.eye(d) * (variances if form == "diagonal" else variances[:, :1])[:, None]
    units = 10 ** rng.uniform(-3, 3, 1 if form == "spherical" else d) * np.ones(d)
    means = rng.normal(size=(k, d)) * rng.uniform(3, 10) / d**0.5 + rng.uniform(-100, 100, d)
    return means * units, covariances * np.outer(units, units)


def chain(rng, k):
    moves = rng.dirichlet(np.ones(k), k)
    stay = rng.uniform(0, 0.9)
    return np.full(k, 1 / k), stay * np.eye(k) + (1 - stay) * (0.8 * moves + 0.2 / k)


def path(rng, initial, transition, steps):
    states = [rng.choice(len(initial), p=initial)]
    while len(states) < steps:
        states.append(rng.choice(len(initial), p=transition[states[-1]]))
    return np.array(states)


@each_seed
def test_gaussian_mixture(seed):
    rng = np.random.default_rng(seed)
    k, d, form = rng.integers(2, 6), size(rng, 1, 8), rng.choice(FORMS).item()
    (z, weights), members = labels(rng, k, 15 + 5 * d), normals(rng, k, d, form)
    x = MultivariateNormal().draw(members, z, rng)
    assert_as_good((weights, *members), GaussianMixture(x, k, form))


@each_seed
def test_mixture_of_single_normals(seed):
    rng = np.random.default_rng(seed)
    z, weights = labels(rng, k := rng.integers(2, 5), 20)
    members = np.column_stack([part.ravel() for part in normals(rng, k, 1, "full")])
    assert_as_good((weights, members), Mixture(Normal().draw(members, z, rng), k, Normal()))


@each_seed
def test_mixtures_of_counts(seed):
    rng = np.random.default_rng(seed)
    z, weights = labels(rng, k := rng.integers(2, 5), 20)
    rates = (rng.uniform(0.5, 6, k) * 10 ** rng.uniform(0, 1)) ** 2
    assert_as_good((weights, rates), PoissonMixture(rng.poisson(rates[z]), k))
    trials, chances = size(rng, 10, 300), rng.uniform(size=k)
    assert_as_good(
        (weights, chances), Mixture(rng.binomial(trials, chances[z]), k, Binomial(trials))
    )


@each_seed
def test_latent_classes(seed):
    rng = np.random.default_rng(seed)
    k, questions, answers = rng.integers(2, 5), size(rng, 6, 20), rng.integers(2, 5)
    (z, weights), chances = labels(rng, k, 25), rng.dirichlet([0.7] * answers, (k, questions))
    table = (rng.random((len(z), questions, 1)) > chances.cumsum(axis=-1)[z]).sum(axis=-1)
    table = np.where(rng.random(table.shape) < rng.choice([0, 0.1]), np.nan, table)
    assert_as_good((weights, chances), LatentClasses(table, k, answers=range(answers)))


@each_seed
def test_hidden_markov(seed):
    rng = np.random.default_rng(seed)
    k, kind = rng.integers(2, 5), rng.choice(["categorical", "poisson", "normal", "vectors"]).item()
    z = path(rng, *(moves := chain(rng, k)), k * size(rng, 60, 300))
    options = {}
    if kind == "categorical":
        emission = rng.dirichlet([0.3] * (3 * k), k)
        x = (rng.random((len(z), 1)) > emission.cumsum(axis=1)[z]).sum(axis=1)
        options["symbols"] = range(3 * k)
    elif kind == "poisson":
        x = rng.poisson((emission := (rng.uniform(0.5, 6, k) * 10 ** rng.uniform(0, 1)) ** 2)[z])
    else:
        emission = normals(rng, k, 1 if kind == "normal" else rng.integers(2, 5), "full")
        x = MultivariateNormal().draw(emission, z, rng)
        emission = [part.ravel() for part in emission] if kind == "normal" else emission
    family = MultivariateNormal() if kind == "vectors" else kind
    sequences = np.array_split(x, rng.choice([1, 4]))
    assert_as_good((*moves, emission), HiddenMarkov(sequences, k, family, **options))


@each_seed
def test_missing_normal(seed):
    rng = np.random.default_rng(seed)
    d = size(rng, 1, 8)
    (mean,), (covariance,) = members = normals(rng, 1, d, "full")
    x = MultivariateNormal().draw(members, np.zeros(size(rng, 30 * d, 1000), int), rng)
    x[rng.random(x.shape) < rng.uniform(0, 0.25)] = np.nan
    assert_as_good((mean, covariance), MissingNormal(x))
