import numpy as np

from emlib.models import StudentRegression
from tests.planted.chapters import assert_as_good_as_from, each_seed, size


@each_seed
def test_the_default_fit_is_as_good_as_em_from_the_truth(seed):
    rng = np.random.default_rng(seed)
    p, df = rng.integers(5), rng.choice([1, 2, 4, 10])
    n, units = size(rng, 10 * (p + 1), 400), 10 ** rng.uniform(-3, 3, p)
    scale = 10 ** rng.uniform(-3, 3)
    slopes = rng.normal(size=p) / units * scale * 10 ** rng.uniform(0, 2)
    x, intercept = (rng.normal(size=(n, p)) + 5 * rng.normal(size=p)) * units, 100 * rng.normal()
    y = intercept + x @ slopes + scale * rng.standard_t(df, n)
    for i in rng.permutation(n)[: rng.integers(1 + n // 10) if p else 0]:  # Mistyped values of x.
        x[i, rng.integers(p)] *= rng.choice([-1, 10, 100])
    model = StudentRegression(x, y, df if rng.random() < 0.5 else None)
    assert assert_as_good_as_from(([intercept, *slopes], scale, df), model).stop == "converged"
