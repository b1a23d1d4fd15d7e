"""With ordinary data and no options: the right answer, or an error whose advice works."""

from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import emlib
from emlib.data import carcinoma
from emlib.exponential import Binomial, Categorical, Independent, MultivariateNormal, Poisson
from emlib.models import (
    FactorAnalysis,
    GaussianMixture,
    HiddenMarkov,
    LatentClasses,
    MissingNormal,
    Mixture,
    PoissonMixture,
)
from tests.models.families import LogNormal

SEEN = [0, 1, 1, 5, 5, 5]


@pytest.mark.parametrize("seen", [SEEN, [0, 1, 1, 2, 2, 2]])
@pytest.mark.parametrize("values", [np.unique, lambda s: range(8), lambda s: pd.Series(s.unique())])
@pytest.mark.parametrize(
    "count",
    [
        pd.Series.value_counts,
        lambda s: s.value_counts(normalize=True),
        lambda s: s.value_counts().sort_index(),
        lambda s: s.value_counts().reset_index(),
        lambda s: s.rename("x").groupby(s.rename("x")).size(),
        lambda s: pl.Series("x", s.tolist()).value_counts(),
        Counter,
    ],
)
def test_frequencies_are_matched_to_the_values_by_label(seen, values, count):
    s = pd.Series(seen)
    fit = emlib.em(PoissonMixture(values(s), 1, frequencies=count(s))).params
    assert fit.rates == pytest.approx([np.mean(seen)])
    assert Poisson().mle(values(s), count(s)) == pytest.approx(np.mean(seen))


def test_counted_rows_are_matched_by_label():
    rows = pd.DataFrame({"a": [0, 0, 1, 1, 1, 1], "b": [0, 1, 1, 1, 1, 1]})
    model = LatentClasses(rows.drop_duplicates().to_numpy(), 1, rows.value_counts())
    assert_allclose(emlib.em(model).params.chances[0, :, 1], rows.mean())


def test_a_column_of_frequencies_stays_with_its_rows():
    table = pd.DataFrame({"x": [2, 0, 1], "count": [3, 1, 2]})
    for rows in table, table.sort_values("x"), table.iloc[[0, 2, 1]]:
        assert Poisson().mle(rows.x, rows["count"]) == pytest.approx(8 / 6)
    assert Poisson().mle(table.x.to_numpy(), table["count"]) == pytest.approx(8 / 6)
    rows = table.sort_values("x")
    with pytest.raises(ValueError, match=r"or row numbers.*to_numpy"):
        Poisson().mle(rows.x.to_numpy(), rows["count"])
    assert Poisson().mle(rows.x.to_numpy(), rows["count"].to_numpy()) == pytest.approx(8 / 6)


def test_rows_with_other_labels_are_not_matched_by_position():
    x, labels = pd.Series([1.0, 2, 8, 9], [3, 5, 6, 7]), pd.Series([0, 0, 1, 1])
    with pytest.raises(ValueError, match=r"different row labels.*labels.to_numpy"):
        GaussianMixture(x, 2, labels=labels)
    fit = emlib.em(GaussianMixture(x, 2, labels=labels.to_numpy())).params
    assert_allclose(fit.means[:, 0], [1.5, 8.5])


ANSWERS = pd.DataFrame(np.random.default_rng(0).integers(0, 3, (200, 3)), columns=[*"abc"])


@pytest.mark.parametrize(
    "make", [MissingNormal, *(lambda x, m=m: m(x, 1) for m in (LatentClasses, FactorAnalysis))]
)
@pytest.mark.parametrize(
    "counted",
    [
        ANSWERS.value_counts().reset_index(),
        ANSWERS.value_counts().sort_index().reset_index(),
        ANSWERS.groupby([*"abc"]).size(),
        ANSWERS.groupby([*"abc"]).size().reset_index(),
        ANSWERS.groupby([*"abc"]).size().reset_index(name="n"),
        ANSWERS.groupby([*"abc"], as_index=False).size(),
        pl.DataFrame(ANSWERS.to_dict("list")).group_by([*"abc"]).len(),
        pd.crosstab(ANSWERS.a, ANSWERS.b),
        ANSWERS.a.value_counts().sort_index(),
    ],
)
def test_a_counted_table_is_never_taken_for_raw_rows(make, counted):
    with pytest.raises(ValueError, match=r"looks like (the result of value_counts|a crosstab)"):
        make(counted)


def test_the_advice_for_a_counted_table_works_and_measurements_pass():
    counted = ANSWERS.value_counts().reset_index()
    once_each = LatentClasses(counted[[*"abc"]], 1, frequencies=counted["count"])
    assert_allclose(*(emlib.em(m).params.chances for m in (once_each, LatentClasses(ANSWERS, 1))))
    crossed = pd.crosstab(ANSWERS.a, ANSWERS.b)
    measured = ANSWERS.assign(a=np.arange(200) / 7, size=ANSWERS.b + 1).drop(columns="b")
    renamed = counted.rename(columns={"count": "eggs"})
    for table in crossed.rename_axis(columns=None), np.asarray(counted), renamed, measured:
        fit = emlib.em(GaussianMixture(table, 1, "diagonal")).params
        assert_allclose(fit.means[0], np.mean(table, axis=0))


def test_the_advice_for_a_doubtful_layout_of_sequences_works():
    words, panel = pd.Series(["rain", "sun", "sun"]), np.arange(80).reshape(40, 2) % 3
    assert HiddenMarkov([words], 1).symbols == ("rain", "sun")
    assert HiddenMarkov([list(word) for word in words], 1).symbols == (*"ainrsu",)
    with pytest.raises(ValueError, match="40 sequences of 2 steps"):
        HiddenMarkov(panel, 2)
    assert HiddenMarkov(np.asarray(panel).tolist(), 2).lengths.tolist() == [2] * 40


def test_a_sound_maximum_beats_a_taller_sliver():
    x = np.random.default_rng(5).normal(size=(40, 2))
    x[:20, 0] += 4
    runs = emlib.restarts(model := GaussianMixture(x, 2), 60, tol=1e-6)
    for trace in emlib.em(model), runs.best:
        assert_allclose(sorted(40 * trace.params.weights), [19.8, 20.2], atol=0.05)
    sliver = runs.maxima[0]
    assert sliver.spurious and sliver.objective > runs.best.objective[-1]
    assert "maximum 1, spurious" in repr(runs)
    assert "is a sliver through about" in repr(emlib.em(model, sliver.params))


def test_the_seven_slow_galaxies_are_no_sliver_in_the_tail_of_a_broad_component():
    model = GaussianMixture(np.array(emlib.data.galaxies.VELOCITIES) / 1000, 4)
    start = [0.16, 0.08, 0.37, 0.39], [24.4, 9.7, 22.9, 19.8], [34, 0.18, 1.2, 0.44]
    params = emlib.em(model, start).params
    assert 82 * params.weights[1] == pytest.approx(7, abs=0.2) and not model.spurious(params)


def test_the_accidents_of_a_sample_do_not_cost_large_data_a_cluster():
    rng = np.random.default_rng(0)
    means = rng.normal(scale=3 / np.sqrt(10), size=(10, 10))
    x = means[np.arange(100_000) % 10] + rng.normal(size=(100_000, 10))
    weights = emlib.em(GaussianMixture(x, 10), max_iter=20).params.weights
    assert_allclose(weights, 0.1, atol=0.02)


def test_a_small_cluster_that_chance_cannot_explain_is_no_sliver():
    rng = np.random.default_rng(0)
    trace = emlib.em(
        model := GaussianMixture([*rng.normal(size=200), *rng.normal(1, 1e-4, 10)], 2),
        ([0.95, 0.05], [0, 1], [1, 1e-8]),
    )
    assert 210 * trace.params.weights[1] == pytest.approx(10, abs=0.1)
    assert not model.spurious(trace.params)


def test_a_family_of_ones_own_names_a_collapse_and_holds_only_whole_members():
    x = [*np.random.default_rng(0).lognormal(size=170), *[6.1] * 30]
    with pytest.raises(emlib.FitError, match="component 1 collapsed"):
        emlib.em(Mixture(x, 2, LogNormal()), ([0.8, 0.2], ([0, np.log(6.1)], [1, 0.01])))
    with pytest.raises(ValueError, match="holds part of a member"):
        Mixture(x, 2, LogNormal(), fixed={"centres": [1, None]})
    whole = Mixture(x[:170], 2, LogNormal(), fixed={"centres": [1, None], "variances": [2, None]})
    assert emlib.em(whole, max_iter=5).params.members.variances[0] == 2


def test_a_wild_row_does_not_take_a_component_for_itself():
    x = np.random.default_rng(0).normal(np.repeat([0, 10, 20], 100))
    truth = [1 / 3] * 3, [0, 10, 20], 1
    model = GaussianMixture([*x, 150], 3)
    assert emlib.em(model).objective[-1] >= emlib.em(model, truth).objective[-1] - 1e-6


@pytest.mark.parametrize(
    ("levels", "top"),
    [([20, 0, 10], -118.22722), ([15, 10, 5, 0], -159.09774), ([9, 30, 0, 40, 20, 50], None)],
)
def test_a_start_respects_a_chain_that_runs_from_left_to_right(levels, top):
    k = len(levels)
    x = np.repeat(levels, 30) + np.resize([-1, 0, 1], 30 * k)
    moves = np.where(np.eye(k) + np.eye(k, k=1), np.nan, 0)
    fixed = {"initial": np.eye(k)[0], "transition": moves}
    trace = emlib.em(HiddenMarkov([x], k, "normal", fixed=fixed))
    assert_allclose(trace.params.emission.means, levels, atol=1e-5)
    assert top is None or trace.log_likelihood[-1] == pytest.approx(top, abs=5e-6)


def test_a_start_respects_fixed_members_and_weights():
    x = np.repeat([0, 10, 20], [10, 60, 30]) + np.resize([-1, 1], 100)
    for fixed in {"means": [20, None, None]}, {"weights": [0.3, 0.6, 0.1]}:
        fit = emlib.em(GaussianMixture(x, 3, fixed=fixed)).params
        assert fit.means[0, 0] == pytest.approx(20)
        assert_allclose(sorted(fit.means[:, 0]), [0, 10, 20], atol=1e-6)


FIVE_SEEN = np.column_stack([range(100), [0.3, 1.8, 4.1, 5.6, 8.2] + [np.nan] * 95])


def test_a_run_that_ends_far_from_the_top_at_the_default_limit_is_an_error():
    model = MissingNormal(FIVE_SEEN)
    with pytest.raises(emlib.FitError, match=r"still climbing.*emlib\.squarem") as failure:
        emlib.em(model)
    assert failure.value.trace.iterations == 10_000
    assert emlib.em(model, max_iter=50).stop == "max_iter"
    line = np.polyfit(range(5), FIVE_SEEN[:5, 1], 1)
    assert emlib.squarem(model).params.mean[1] == pytest.approx(np.polyval(line, 49.5), abs=0.05)


def test_columns_that_are_never_seen_together_have_no_covariance():
    x = np.random.default_rng(0).normal(size=(40, 2))
    x[:20, 0] = x[20:, 1] = np.nan
    with pytest.raises(ValueError, match="never seen in the same row"):
        GaussianMixture(x, 1, gaps=True)
    with pytest.raises(ValueError, match="never seen in the same row"):
        HiddenMarkov([x], 2, MultivariateNormal(), gaps=True)
    fit = emlib.em(GaussianMixture(x, 1, "diagonal", gaps=True)).params
    assert_allclose(fit.means[0], np.nanmean(x, axis=0))


def table(answers, questions):
    return np.random.default_rng(0).integers(answers, size=(300, questions))


@pytest.mark.parametrize(
    ("make", "free", "fixable"),
    [
        (lambda: LatentClasses(table(5, 2), 2), 17, 15),
        (lambda: LatentClasses(table(2, 2), 2), 5, 3),
        (lambda: LatentClasses(table(2, 4), 3), 14, 13),  # Goodman's (1974) example
        (lambda: Mixture(table(2, 4), 3, Independent(Binomial(1))), 14, 13),
        (lambda: Mixture(table(3, 1), 2, Binomial(2)), 3, 2),
        (lambda: Mixture(table(4, 1), 2, Categorical(4)), 7, 3),
    ],
)
def test_a_model_that_is_not_identified_is_named_and_has_no_bic(make, free, fixable):
    words = f"not identified: it has {free} free parameters, .* fix only {fixable},"
    with pytest.warns(UserWarning, match=words):
        model = make()
    trace = emlib.em(model, model.random_start(np.random.default_rng(0)), max_iter=3)
    assert "not identified" in repr(trace)
    with pytest.raises(ValueError, match=words):
        emlib.bic(model, trace.params, 300)


def test_models_that_are_identified_pass():
    known = {"chances": [[[0.9, 0.1]] * 2, [[0.2, 0.8]] * 2]}
    for model in [
        LatentClasses(table(2, 3), 2),
        LatentClasses(table(2, 5), 4),
        LatentClasses(carcinoma.SLIDES, 6),
        LatentClasses(table(2, 2), 2, fixed=known),
        Mixture(table(4, 1), 2, Binomial(3)),
    ]:
        assert not model.unidentified


def test_labels_and_seeds_as_scikit_learn_writes_them():
    x, start = [1, 2, 3, 8, 9, 11], ([0.5, 0.5], [9, 2], 1)
    ours, theirs = ([1, gap, gap, gap, gap, 0] for gap in (None, -1))
    fits = (emlib.em(GaussianMixture(x, 2, labels=each), start) for each in (ours, theirs))
    assert_allclose(*(fit.params.means for fit in fits))
    first, second = (GaussianMixture(x, 2).sample(start, 5, seed=None)[0] for _ in range(2))
    assert not np.array_equal(first, second)


def test_the_advice_for_dependent_columns_names_what_the_model_takes():
    x = np.random.default_rng(0).normal(size=(30, 1)) * [1, 2]
    with pytest.raises(ValueError, match=r'MultivariateNormal\("diagonal"\)'):
        Mixture(x, 1, MultivariateNormal())
    fit = emlib.em(Mixture(x, 1, MultivariateNormal("diagonal"))).params
    assert_allclose(fit.members.means[0], x.mean(axis=0))
