import numpy as np

from emlib.models import WordAlignment
from tests.planted.chapters import assert_as_good_as_from, each_seed, size


@each_seed
def test_the_default_fit_is_as_good_as_em_from_the_truth(seed):
    rng = np.random.default_rng(seed)
    words, null = size(rng, 3, 25), rng.random() < 0.5
    table = rng.dirichlet(np.full(words, 0.2), words + 1) * 0.99 + 0.01 / words  # NULL is last.
    pairs = []
    for _ in range(size(rng, 3, 60)):
        source = rng.integers(words, size=rng.integers(1, 7))
        chosen = rng.choice([*source, *[words] * null], rng.integers(1, 7))
        pairs.append((source, [rng.choice(words, p=table[s]) for s in chosen]))
    truth = {s: dict(enumerate(row)) for s, row in zip([*range(words), None], table, strict=True)}
    assert_as_good_as_from(truth, WordAlignment(pairs, null))
