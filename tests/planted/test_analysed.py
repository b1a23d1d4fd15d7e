import numpy as np

from emlib.families import independent
from emlib.models import Analysed
from tests.planted.chapters import assert_as_good_as_from, each_seed, size


@each_seed
def test_the_default_fit_is_as_good_as_em_from_the_truth(seed):
    rng = np.random.default_rng(seed)
    first, second = (rng.dirichlet(np.full(rng.integers(2, 5), 2)) for _ in range(2))
    truth = dict(np.ndenumerate(np.outer(first, second)))
    records = [sum, max, lambda pair: abs(pair[0] - pair[1]), lambda pair: pair[0] * pair[1]]
    record = records[rng.integers(len(records))]
    corpus = dict.fromkeys(map(record, truth), 0)
    for pair, count in zip(
        truth, rng.multinomial(size(rng, 30, 1e4), [*truth.values()]), strict=True
    ):
        corpus[record(pair)] += count
    model = Analysed(corpus, lambda seen: [p for p in truth if record(p) == seen], independent)
    assert_as_good_as_from(truth, model, max_iter=500)
