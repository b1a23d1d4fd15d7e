import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import emlib
from emlib.data.prescher import START, SUMS
from emlib.families import fixed, independent, unrestricted
from emlib.models import Analysed, Dice
from tests.models.contract import ModelContract


def pairs_up_to(faces):
    return lambda total: [(i, total - i) for i in range(1, faces + 1) if 1 <= total - i <= faces]


class TestAnalysed(ModelContract):
    lacks = ("to_free",)

    def data(self):
        return {2: 12, 3: 25, 4: 33, 5: 21, 6: 9.5}

    def build(self, data):
        return Analysed(data, pairs_up_to(3), independent)

    def log_likelihood(self, data, params):
        return sum(
            count * math.log(sum(p for pair, p in params.items() if sum(pair) == total))
            for total, count in data.items()
        )

    def nearby(self, model, params, rng, distance):
        # A blend of two products is no product, so go back into the family.
        yield from map(independent, super().nearby(model, params, rng, distance))

    def halves(self, data):
        return {x: n for x, n in data.items() if x < 4}, {x: n for x, n in data.items() if x >= 4}


def test_the_dice_are_one_instance():
    start = {(i + 1, j + 1): p for (i, j), p in np.ndenumerate(np.outer(*START))}
    model = Analysed(dict(enumerate(SUMS, 2)), pairs_up_to(6), independent)
    general, special = emlib.em(model, start, max_iter=20), emlib.em(Dice(SUMS), START, max_iter=20)
    assert_allclose(general.log_likelihood, special.log_likelihood, rtol=1e-13)
    assert general.params[2, 5] == pytest.approx(special.params.first[1] * special.params.second[4])


def test_an_unrestricted_family_is_done_in_one_step():
    model = Analysed({"x": 3, "y": 1}, lambda seen: [seen + "1", seen + "2"], unrestricted)
    trace = emlib.em(model, {"x1": 0.1, "x2": 0.2, "y1": 0.7})
    assert trace[1] == pytest.approx({"x1": 0.25, "x2": 0.5, "y1": 0.25, "y2": 0})


def test_parameters_that_the_observations_leave_open_are_counted():
    corpus = {2: 12, 3: 25, 4: 33, 5: 21, 6: 9}
    assert emlib.em(Analysed(corpus, pairs_up_to(3), independent), max_iter=1).remark == ""
    remark = emlib.em(Analysed(corpus, pairs_up_to(3), unrestricted)).remark
    assert "only 4 of the family's 8 free parameters" in remark  # 5 totals and 9 pairs, less 1.


def test_the_family_may_give_probability_to_what_was_never_observed():
    trace = emlib.em(Analysed({2: 1, 4: 1}, pairs_up_to(2), independent))
    assert trace.log_likelihood[-1] == pytest.approx(2 * math.log(1 / 4))


@pytest.mark.parametrize(
    ("corpus", "analyser", "message"),
    [
        ([2, 3], pairs_up_to(2), "Counter"),
        ({}, pairs_up_to(2), "corpus is empty"),
        ({2: -1}, pairs_up_to(2), r"corpus\[2\] is -1"),
        ({9: 1}, pairs_up_to(2), r"analyser\(9\) lists no analysis"),
        ({"a": 1, "b": 1}, lambda _: ["same"], "already an analysis of 'a'"),
        ({"a": 1}, lambda _: "AA", "return a list"),
        ({"a": 1}, lambda _: [[1, 2]], "use a tuple"),
    ],
)
def test_bad_input_is_named(corpus, analyser, message):
    with pytest.raises(ValueError, match=message):
        Analysed(corpus, analyser, independent)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ({(1, 1): 1.0}, "observation 3 has probability 0"),
        ({(1, 1): 0.5, (2, 2): 0.5}, "not a member of the family"),
        ([0.25] * 4, "start must map"),
    ],
)
def test_bad_starts_are_named(start, message):
    with pytest.raises(ValueError, match=message):
        emlib.em(Analysed({2: 1, 3: 1, 4: 1}, pairs_up_to(2), independent), start)


def pinned(corpus, family=None):
    analyses = {"x": ["x1", "x2"], "y": ["y1"], "z": ["z1"]}
    return Analysed(corpus, analyses.get, family or fixed({"x1": 0}))


def test_an_analysis_may_be_fixed_at_0():
    model = pinned({"x": 3, "y": 1})
    for trace in emlib.em(model), emlib.restarts(model, 2).best:
        assert trace.params == pytest.approx({"x1": 0, "x2": 0.75, "y1": 0.25})
    binomial = math.sqrt(0.75 * 0.25 / 4)
    errors = emlib.standard_errors(model, trace.params)
    assert errors == pytest.approx({"x1": 0, "x2": binomial, "y1": binomial}, rel=1e-4)


def test_an_estimate_of_0_is_still_a_free_parameter_beside_a_fixed_0():
    model = pinned({"x": 3, "y": 1, "z": 0})
    trace = emlib.em(model)
    penalty = emlib.bic(model, trace.params, 4) + 2 * trace.log_likelihood[-1]
    assert penalty == pytest.approx(2 * math.log(4))


def test_what_a_fixed_0_rules_out_is_named():
    with pytest.raises(ValueError, match=r"start\['x1'\] is 0.5, but the family rules"):
        emlib.em(pinned({"x": 3, "y": 1}), {"x1": 0.5, "y1": 0.5})
    with pytest.raises(ValueError, match="observation 'y' has probability 0"):
        emlib.em(pinned({"x": 3, "y": 1}, fixed({"y1": 0})))
    with pytest.raises(ValueError, match="fixed type 'w' is not in corpus"):
        emlib.em(pinned({"x": 3, "y": 1}, fixed({"w": 0})))
