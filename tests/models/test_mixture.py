import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import emlib
from emlib._support.tree import flatten
from emlib.data.hasselblad import DAYS, NOTICES, START
from emlib.exponential import Categorical, Normal
from emlib.models import Mixture, PoissonMixture
from tests.models.contract import ModelContract
from tests.models.families import Waiting

COUNTS = [0, 0, 1, 1, 1, 2, 3, 5, 7, 8, 8, 9, 11, 12]
REALS = [-1.3, -0.4, 0.1, 0.5, 1.2, 2.4, 3.9, 4.6, 5.0, 5.3, 6.4]


class TestPoisson(ModelContract):
    def data(self):
        return list(COUNTS)

    def build(self, data):
        return PoissonMixture(data, 2)

    def log_density(self, data, member):
        return stats.poisson.logpmf(data, member)

    def log_likelihood(self, data, params):
        logs = [np.log(w) + self.log_density(data, m) for w, m in zip(*params, strict=True)]
        return special.logsumexp(logs, axis=0).sum()

    def halves(self, data):
        return data[:1], data[1:]


class TestNormalWithAPrior(TestPoisson):
    def data(self):
        return list(REALS)

    def build(self, data):
        return Mixture(data, 2, Normal(), prior=0.5)

    def log_density(self, data, member):
        return stats.norm.logpdf(data, member[0], np.sqrt(member[1]))


@pytest.mark.filterwarnings("ignore:The model is not identified")
class TestCategorical(TestPoisson):
    def data(self):
        return [0, 2, 1, 1, 2, 2, 0, 2]

    def build(self, data):
        return Mixture(data, 2, Categorical(3))

    def log_density(self, data, member):
        return np.log(member[data])


@pytest.fixture(scope="module")
def notices():
    return emlib.em(PoissonMixture(NOTICES, 2, DAYS), START, tol=1e-10)


def test_hasselblad_reference_values(notices):
    assert_allclose(notices.params.weights, [0.3598854, 0.6401146], atol=1e-7)
    assert_allclose(notices.params.rates, [1.2560951, 2.6634044], atol=1e-7)
    assert notices.log_likelihood[-1] == pytest.approx(-1989.946, abs=5e-4)
    path = np.array([[weights[0], *rates] for weights, rates in notices])
    assert np.argmax(np.linalg.norm(np.diff(path, axis=0), axis=1) < 1e-8) + 1 == 2586


@pytest.mark.parametrize("start", [None, ([1 - 1e-12, 1e-12], [2364 / 1096, 9])])
def test_the_default_rule_reaches_the_maximum_even_from_a_tiny_weight(notices, start):
    trace = emlib.em(PoissonMixture(NOTICES, 2, DAYS), start)
    assert trace.stop == "converged"
    assert_allclose(np.sort(trace.params.rates), notices.params.rates, atol=2e-5)


def test_every_form_of_the_data_gives_one_fit(notices):
    days = np.repeat(NOTICES, DAYS)[::-1]
    table = dict(zip(NOTICES, DAYS, strict=True)) | {50: 0}
    for values in days, days.astype("f4"), tuple(days), pd.Series(days), pd.DataFrame(days), table:
        model = pickle.loads(pickle.dumps(PoissonMixture(values, 2)))
        assert_allclose(emlib.em(model, START, max_iter=3).params, notices[3], rtol=1e-12)


def test_responsibilities_follow_the_order_of_the_values():
    x = np.array([4, 0, 4, 9])
    joint = stats.poisson.pmf(x[:, None], START[1]) * START[0]
    found = PoissonMixture(x, 2, [1, 1, 2, 0]).responsibilities(START)
    assert_allclose(found, joint / joint.sum(axis=1, keepdims=True))


def test_a_readers_family_needs_only_five_methods():
    x = np.array([0.1, 0.2, 0.4, 3, 9, 20])
    model = Mixture(x, 2, Waiting())
    joint = stats.expon.pdf(x[:, None], scale=[1, 5]) / 2
    r = joint / joint.sum(axis=1, keepdims=True)
    trace = emlib.em(model, ([0.5, 0.5], [1, 5]))
    assert_allclose(trace[1], [r.mean(axis=0), x @ r / r.sum(axis=0)])
    assert_allclose(emlib.em(model).params, trace.params, rtol=1e-5)
    with pytest.raises(ValueError, match=r"start.members\[1\] is -5"):
        emlib.em(model, ([0.5, 0.5], [1, -5]))
    with pytest.raises(ValueError, match="declare `parameters` in Waiting"):
        model.to_free(trace.params)


@pytest.mark.parametrize(("shift", "factor"), [(1e8, 1), (0, 1e-4), (0, 1e6)])
def test_units_do_not_matter(shift, factor):
    plain = emlib.em(Mixture(REALS, 2, Normal())).params
    moved = emlib.em(Mixture(np.array(REALS) * factor + shift, 2, Normal())).params
    assert_allclose((moved.members - [shift, 0]) / [factor, factor**2], plain.members, atol=1e-6)


@pytest.mark.parametrize("rates", [[1e12, 1e12 + 3e6], [10, 1e3, 1e5]])
def test_counts_of_any_size(rates):
    x = np.random.default_rng(0).poisson(rates, (200, len(rates))).ravel()
    trace = emlib.em(PoissonMixture(x, len(rates)))
    assert trace.stop == "converged"
    assert (np.abs(trace.params.rates - rates) < 0.5 * np.sqrt(rates)).all()


def test_a_collapse_is_named_and_a_prior_cures_it():
    x = [0, 0, 0, 5, 6, 7]
    with pytest.raises(emlib.FitError, match=r"component 0 collapsed onto the value 0,.*floor="):
        emlib.em(Mixture(x, 2, Normal()))
    assert emlib.em(Mixture(x, 2, Normal(), prior=1)).stop == "converged"


def test_a_poisson_rate_may_reach_zero():
    assert emlib.em(PoissonMixture([0, 0, 0, 5, 6, 7], 2)).params.rates[0] < 1e-6
    assert emlib.em(PoissonMixture([0, 0], 1)).log_likelihood[-1] == 0
    assert emlib.em(PoissonMixture(COUNTS, 2), ([0.5, 0.5], [0, 3])).params.rates[0] == 0


def test_an_outlier_and_a_far_start():
    assert_allclose(PoissonMixture([*COUNTS, 5000], 2).responsibilities(START)[-1], [0, 1])
    with pytest.raises(emlib.FitError, match="component 1 is left empty"):
        emlib.em(PoissonMixture(COUNTS, 2), ([0.5, 0.5], [2, 1e4]))


def test_a_symmetric_start_stays_symmetric():
    model = PoissonMixture(NOTICES, 3, DAYS)
    params = model.check_params(([1 / 3] * 3, [2] * 3))
    for _ in range(200):
        params = model.m_step(model.e_step(params)[0], params)
    assert np.ptp(params.rates) == 0


@pytest.mark.parametrize("frequencies", [[1000, 1, 1], [1, 1000, 1], [1, 1, 1000]])
def test_own_starts_are_never_symmetric_or_stuck_however_many_ties(frequencies):
    model = PoissonMixture([0, 1, 2], 3, frequencies)
    for start in model.default_start(), model.random_start(np.random.default_rng(0)):
        assert np.isfinite(flatten(start)).all()
        assert (np.diff([0, *start.rates]) > 0).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PoissonMixture([], 1), "values is empty"),
        (lambda: PoissonMixture([1, np.nan], 1), r"values\[1\] is nan"),
        (lambda: PoissonMixture([1, 2], 1, [1, -1]), r"frequencies\[1\] is -1"),
        (lambda: PoissonMixture([1, 1, 2], 2, [1, 1, 0]), "distinct values is only 1"),
        (lambda: PoissonMixture({1: 2}, 1, [2]), "give only one"),
        (lambda: PoissonMixture(COUNTS, 2, prior=-1), "prior is -1"),
        (lambda: PoissonMixture(COUNTS, 2).with_data([0.5]), r"batch\[0\] is 0.5"),
        (lambda: Mixture([3, 3], 1, Normal()), "do not vary"),
        (lambda: Mixture(REALS, 2, Normal), "family is"),
    ],
)
def test_bad_data_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (([0.5, 0.5], [1, 2, 3]), "start.rates must be a list of 2"),
        (([0.5, 0.5], [1, -2]), r"start.rates\[1\] is -2"),
        (([1, 2], [1, 2]), "start.weights sums to 3"),
        (([1, 0], [1, 2]), r"start.weights\[1\] is 0"),
        (([0.5, 0.5], [0, 0]), "The value 1 has probability 0"),
    ],
)
def test_a_bad_start_is_named(start, message):
    with pytest.raises(ValueError, match=message):
        emlib.em(PoissonMixture(COUNTS, 2), start)


def test_frequencies_may_be_a_table_with_one_column():
    model = PoissonMixture([0, 1, 9], 1, pd.DataFrame({"days": [3, 1, 4]}))
    assert emlib.em(model).params.rates == pytest.approx([37 / 8])
