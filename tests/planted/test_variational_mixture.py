import numpy as np
from scipy.spatial.distance import pdist

from emlib.models import VariationalMixture
from tests.planted.chapters import assert_as_good_as_from, each_seed


def planted(rng):
    """Tilted clusters of unequal size and width, the nearest two 10 to 100 of the widest apart."""
    d, clusters = rng.choice([1, 2, 3, 5, 10]), rng.integers(1, 7)
    labels = np.repeat(np.arange(clusters), rng.integers(20 + 5 * d, 150, clusters))
    means = rng.normal(size=(clusters, d))
    means[:, rng.integers(1, d + 1) :] = 0  # Some columns may say nothing.
    if clusters > 1:
        means *= 10 ** rng.uniform(1, 2) / pdist(means).min()
    tilts = np.linalg.qr(rng.normal(size=(clusters, d, d)))[0]
    roots = tilts * rng.uniform(0.3, 1, (clusters, 1, d))
    labels = rng.permutation(labels)
    x = means[labels] + np.einsum("nij,nj->ni", roots[labels], rng.normal(size=(len(labels), d)))
    return (x + rng.normal(0, 100, d))[:, rng.permutation(d)] * 10 ** rng.uniform(-3, 3, d), labels


@each_seed
def test_clear_clusters_survive_and_no_others(seed):
    rng = np.random.default_rng(seed)
    x, labels = planted(rng)
    groups = [x[labels == each] for each in np.unique(labels)]
    spare = rng.integers(0, 7)
    model = VariationalMixture(x, len(groups) + spare)
    weights = np.array([*map(len, groups), *[1e-3] * spare])
    groups += [x] * spare
    means = [each.mean(axis=0) for each in groups]
    covariances = [np.atleast_2d(np.cov(each.T)) for each in groups]
    trace = assert_as_good_as_from((weights / weights.sum(), means, covariances), model)

    found = model.responsibilities(trace.params).argmax(axis=1)
    assert len(set(zip(found, labels, strict=True))) == len(set(found)) == len(set(labels))
