import numpy as np

from emlib.models import Coins
from tests.planted.chapters import assert_as_good_as_from, each_seed, size


@each_seed
def test_the_default_fit_is_as_good_as_em_from_the_truth(seed):
    rng = np.random.default_rng(seed)
    k, runs, longest = rng.integers(2, 6), size(rng, 10, 300), size(rng, 5, 1e5)
    biases = rng.uniform(size=k) * 10 ** rng.uniform(-2, 0)
    biases = 1 - biases if rng.random() < 0.5 else biases
    tosses = rng.integers(rng.choice([1, longest]), longest + 1, runs)
    heads = rng.binomial(tosses, rng.choice(biases, runs))
    assert_as_good_as_from(biases, Coins(heads, tosses, coins=k))
