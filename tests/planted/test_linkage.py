import numpy as np

from emlib.models import Linkage
from tests.planted.chapters import assert_as_good_as_from, each_seed, size


@each_seed
def test_the_default_fit_is_as_good_as_em_from_the_truth(seed):
    rng = np.random.default_rng(seed)
    theta = rng.beta(0.5, 0.5)
    p = np.array([2 + theta, 1 - theta, 1 - theta, theta]) / 4
    assert_as_good_as_from(theta, Linkage(rng.multinomial(size(rng, 3, 1e6), p)))
