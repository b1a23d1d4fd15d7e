from itertools import combinations

import numpy as np

from emlib.models import FactorAnalysis
from tests.planted.chapters import assert_as_good_as_from, each_seed, size


@each_seed
def test_the_default_fit_is_as_good_as_em_from_the_truth(seed):
    """Groups of columns differ in size and strength, and some may be left without a factor."""
    rng = np.random.default_rng(seed)
    groups = rng.integers(1, 5)
    group = rng.permutation(np.repeat(range(groups), rng.integers(3, 9, groups)))
    d, k, n = len(group), rng.integers(1, groups + 1), size(rng, 15, 1000)
    strengths = rng.uniform(0.4, 0.97, groups)[group] * rng.choice([-1, 1], d)
    w = np.eye(groups)[group] * strengths[:, None] + rng.choice([0, 0.15]) * rng.normal(
        size=(d, groups)
    )
    kind = "spherical" if rng.random() < 0.2 else "diagonal"
    units = 10 ** (rng.uniform(-3, 3, d) if kind == "diagonal" else np.full(d, rng.uniform(-3, 3)))
    w, noise, mean = (
        w * units[:, None],
        (1 - strengths**2) * units**2,
        50 * rng.normal(size=d) * units,
    )
    x = mean + rng.normal(size=(n, groups)) @ w.T + rng.normal(size=(n, d)) * noise**0.5
    model = FactorAnalysis(x, k, kind)
    for kept in combinations(range(groups), k):
        rest = noise + (np.delete(w, kept, axis=1) ** 2).sum(axis=1)
        truth = mean, w[:, kept], rest if kind == "diagonal" else rest.mean()
        assert assert_as_good_as_from(truth, model, max_iter=300).stop == "converged"
