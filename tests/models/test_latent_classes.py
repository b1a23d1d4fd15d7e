import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import emlib
from emlib.data import carcinoma
from emlib.models import LatentClasses
from tests.models.contract import ModelContract

WORDS = ["no", "yes", "maybe"], [1, 5], ["left", "right"], ["a", "b"], ["a", "b"]


def survey():
    rng = np.random.default_rng(0)
    return [
        [words[rng.binomial(len(words) - 1, p)] if rng.random() > 0.1 else None for words in WORDS]
        for p in [0.2, 0.75] * 30
    ]


class TestWordsWithGaps(ModelContract):
    prior, examples = 0, 2

    def data(self):
        return survey()

    def build(self, data):
        return LatentClasses(data, 2, prior=self.prior)

    def log_likelihood(self, data, params):
        def chance(row, table):
            given = ((j, a) for j, a in enumerate(row) if a is not None)
            return np.prod([table[j, sorted(WORDS[j]).index(a)] for j, a in given])

        return sum(np.log(params[0] @ [chance(row, t) for t in params[1]]) for row in data)

    def halves(self, data):
        return data[:1], data[1:]


class TestWithAPrior(TestWordsWithGaps):
    prior = 1


class TestWithAPseudocount(TestWordsWithGaps):
    def build(self, data):
        return LatentClasses(data, 2, pseudocount=0.5)


def test_with_every_label_it_is_naive_bayes_with_laplace_smoothing():
    table = [["y", "n"], ["y", "n"], ["n", "n"], ["n", None]]
    model = LatentClasses(table, 2, labels=[0, 0, 0, 1], pseudocount=1, answers=["y", "n"])
    fit = emlib.em(model).params
    assert_allclose(fit.weights, [4 / 6, 2 / 6])
    assert_allclose(fit.chances[:, :, 0], [[3 / 5, 1 / 5], [1 / 3, 1 / 2]])
    never_seen, no_answers = model.with_data([[None, "y"], [None, None]]).responsibilities(fit)
    assert_allclose([never_seen, no_answers], [[4 / 9, 5 / 9], fit.weights])


def test_an_answer_that_nobody_gave_changes_no_fit():
    fit = emlib.em(LatentClasses(carcinoma.SLIDES, 2, answers=[0, 1, 2]))
    assert fit.log_likelihood[-1] == pytest.approx(carcinoma.PRINTED_LOG_LIKELIHOODS[2], abs=5e-5)


def test_the_pathologists_as_in_polcas_manual():
    two, three = (emlib.em(LatentClasses(carcinoma.SLIDES, k)) for k in (2, 3))
    assert_allclose([t.log_likelihood[-1] for t in (two, three)], [-317.2568, -293.7050], atol=5e-5)
    assert_allclose(sorted(three.params.weights), [0.18171, 0.37356, 0.44473], atol=5e-6)


def test_questions_with_fewer_answers_count_fewer_parameters_and_samples_are_words():
    model = LatentClasses(pd.DataFrame(survey(), columns=[*"vwxyz"]), 2)
    fit = emlib.em(model).params
    assert emlib.aic(model, fit) == pytest.approx(-2 * model.e_step(fit)[1] + 2 * (1 + 2 * 6))
    assert [set(column) for column in model.sample(fit, 500)[0].T] == [*map(set, WORDS)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LatentClasses(survey(), 2, pseudocount=-1), "pseudocount is -1"),
        (lambda: LatentClasses(survey(), 2, answers=2), "answers is 2"),
        (lambda: LatentClasses(survey(), 2, answers=[1, 1]), "different answers"),
        (lambda: LatentClasses([[0, 1], [2, 0]], 1, answers=[0, 1]), "is 2, .* answers= that"),
        (lambda: LatentClasses(["a", "b"], 2), "a row of answers"),
        (lambda: LatentClasses(np.arange(400).reshape(-1, 2), 2), "200 different answers in col"),
        (lambda: LatentClasses([["a", None], ["b", None]], 1), "only gaps in column 1"),
        (lambda: LatentClasses([["a", 1], ["b", "c"]], 1), "column 1, mixes"),
        (lambda: LatentClasses(survey(), 2).with_data([["?", 1, "left", "a", "a"]]), r"is '\?'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
