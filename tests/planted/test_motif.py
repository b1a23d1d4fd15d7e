import numpy as np

from emlib.models import Motif
from tests.planted.chapters import assert_as_good_as_from, each_seed, size


@each_seed
def test_the_default_fit_is_as_good_as_em_from_the_truth(seed):
    rng = np.random.default_rng(seed)
    width, length, count = rng.integers(6, 13), size(rng, 20, 100), size(rng, 10, 40)
    fidelity, background = rng.uniform(0.8, 0.98), rng.dirichlet(np.full(4, 15))
    motif = np.where(np.eye(4)[rng.integers(4, size=width)], fidelity, (1 - fidelity) / 3)
    blank = Motif(
        ["A" * n for n in rng.integers(width, length + 1, count)], width, rng.random() < 0.3
    )
    assert_as_good_as_from((motif, background), blank.simulated((motif, background), rng))
