import numpy as np

from emlib.models import ToyMixture
from tests.planted.chapters import assert_as_good_as_from, each_seed


@each_seed
def test_the_default_fit_is_as_good_as_em_from_the_truth(seed):
    rng = np.random.default_rng(seed)
    m, spread = rng.normal() * 10 ** rng.uniform(0, 2), 10 ** rng.uniform(-2, 2)
    x = rng.normal(m, 1) if rng.random() < 0.6 else rng.normal(5 - m, spread)
    assert_as_good_as_from(m, ToyMixture(x, spread))
