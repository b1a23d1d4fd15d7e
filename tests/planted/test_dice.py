import numpy as np

from emlib.models import Dice
from tests.planted.chapters import assert_as_good_as_from, each_seed, size


@each_seed
def test_the_default_fit_is_as_good_as_em_from_the_truth(seed):
    rng = np.random.default_rng(seed)
    dice = rng.dirichlet(np.full(rng.integers(2, 9), rng.choice([1, 3, 10])), 2)
    sums = rng.multinomial(size(rng, 30, 1e5), np.convolve(*dice))
    assert_as_good_as_from(dice, Dice(dict(enumerate(sums, 2))))
