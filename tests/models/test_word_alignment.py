import math
import pickle
import tracemalloc
from collections import Counter, defaultdict
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import emlib
from emlib import _recorder as recorder
from emlib._support.tree import frozen
from emlib.data import read_pairs, sentences
from emlib.models import WordAlignment
from emlib.models._fast import alignment
from tests.models.contract import ModelContract

LINES = ["a|x x y", "b|y z z", "c|x z w", "a b a|x y", "b c|z", "c|w", "a|x", "b|z"]


def small_pairs():
    return [[side.split() for side in line.split("|")] for line in LINES]


def alignments(source, target, table, null):
    """Every alignment, as the source word of each target word, with its joint probability."""
    source = [*source, None] if null else source
    for chosen in product(source, repeat=len(target)):
        links = list(zip(chosen, target, strict=True))
        yield links, math.prod(table[s][w] / len(source) for s, w in links)


class TestWithoutNull(ModelContract):
    lacks = ("to_free", "simulated")

    null = False

    def data(self):
        return small_pairs()

    def build(self, data):
        return WordAlignment(data, null=self.null)

    def log_likelihood(self, data, params):
        table = {source: dict(row) for source, row in params.items()}
        return sum(math.log(sum(p for _, p in alignments(*x, table, self.null))) for x in data)

    def halves(self, data):
        return data[:2], data[2:]

    @pytest.mark.parametrize("block_cells", [1, 7, 2**17])
    def test_the_counts_are_those_of_listing_every_alignment(self, block_cells, monkeypatch):
        monkeypatch.setattr(alignment, "BLOCK_CELLS", block_cells)
        model = self.build(self.data())
        start = model.random_start(np.random.default_rng(0))
        expected = Counter()
        for pair in self.data():
            listed = list(alignments(*pair, start, self.null))
            total = sum(p for _, p in listed)
            for links, p in listed:
                for link in links:
                    expected[link] += p / total
        counts = start.with_array(model.e_step(start)[0])
        assert {(s, w): counts[s][w] for s in counts for w in counts[s]} == pytest.approx(expected)


class TestWithNull(TestWithoutNull):
    null = True


def fit(pairs, null=False, iterations=20):
    model = WordAlignment(pairs, null)
    return model, emlib.em(model, max_iter=iterations).params


UNIFORM = {
    source: dict.fromkeys(["the", "house", "book", "a"], 0.25)
    for source in ["das", "Haus", "Buch", "ein"]
}


@pytest.mark.parametrize("start", [None, UNIFORM])
def test_koehns_three_pairs(start):
    trace = emlib.em(WordAlignment(sentences.KOEHN, null=False), start, max_iter=3)
    assert trace.log_likelihood[0] == pytest.approx(6 * math.log(1 / 4))
    for (source, target), reference in sentences.REFERENCE.items():
        assert_allclose([table[source][target] for table in trace[1:]], reference, atol=5e-5)


def test_check_model_accepts_the_everyday_sentences():
    assert emlib.check_model(WordAlignment(sentences.EVERYDAY), max_iter=20).ok


def test_a_repeated_target_word_counts_each_time():
    _, table = fit([(["a"], ["x", "x", "y"])])
    assert dict(table["a"]) == pytest.approx({"x": 2 / 3, "y": 1 / 3})


@pytest.mark.parametrize("null", [False, True])
def test_rows_sum_to_one_and_words_that_never_meet_have_zero(null):
    _, table = fit([("a .", "x ."), ("b b .", "z .")], null)
    assert_allclose([sum(row.values()) for row in table.values()], 1)
    assert table["a"]["z"] == table["b"]["x"] == 0
    assert "z" not in table["a"]
    assert len(table.array) == 7 + 3 * null
    with pytest.raises(KeyError, match="c"):
        table["c"]


def test_every_positive_start_reaches_one_likelihood_but_not_one_table():
    model = WordAlignment([("a b", "x y"), ("c", "z z w")], null=False)
    runs = emlib.restarts(model, 4).traces
    top = 2 * math.log(1 / 2) + 2 * math.log(2 / 3) + math.log(1 / 3)
    assert_allclose([run.log_likelihood[-1] for run in runs], top)
    assert np.ptp([run.params["a"]["x"] for run in runs]) > 0.05


def test_words_that_only_occur_together_are_named():
    pairs = [("a b b c", "x y z"), ("b a b", "x y"), ("c", "z")]
    assert "such as 'a' and 'b', only ever" in emlib.em(WordAlignment(pairs), max_iter=9).remark
    assert emlib.em(WordAlignment([*pairs, ("a", "x")]), max_iter=9).remark == ""


def test_any_script_and_a_word_spelt_null():
    pairs = [("这 书", "هذا كتاب"), ("这 NULL", "هذا 🏠"), ("一 书", "один كتاب")]
    _, table = fit(pairs, null=True)
    assert [table.translations(w, 1)[0][0] for w in ("这", "书", "NULL")] == ["هذا", "كتاب", "🏠"]
    assert set(table[None]) > set(table["NULL"])


def test_words_stay_text_in_a_notebook():
    html = fit([("<b>", "<b>")])[1]._repr_html_()
    assert (html.count("&lt;b&gt;"), html.count("<b>")) == (2, 0)


def test_other_containers_give_the_same_table():
    texts = [line.split("|") for line in LINES]
    numbers = [[np.array([*map(ord, side)]) for side in pair] for pair in small_pairs()]
    file = read_pairs("\n".join(LINES).replace("|", "\t").encode())
    for pairs in texts, iter(texts), np.array(texts), pd.DataFrame(texts), numbers, file:
        assert np.array_equal(fit(pairs)[1].array, fit(small_pairs())[1].array)


def test_the_best_alignment():
    model, table = fit([("a", "x ."), ("b", "y ."), ("c", "z .")], null=True)
    assert model.align(table, ("b a a", "x . y")) == [1, None, 0]
    shares = model.posterior(table, ("b a", "x"))
    assert_allclose(shares, np.array([[0, table["a"]["x"], table[None]["x"]]]) / (
        table["a"]["x"] + table[None]["x"]
    ))  # fmt: skip
    with pytest.raises(ValueError, match="source word 'q', which the model has never seen"):
        model.posterior(table, ("q", "x"))
    assert model.align(table, ("q b a", "x new y")) == [2, None, 1]


def test_a_long_pair_does_not_underflow():
    model = WordAlignment([(["a", "b"] * 50, ["x", "y"] * 1000)])
    assert model.e_step(model.default_start())[1] == pytest.approx(-1386.294361)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([], "pairs is empty"),
        ("pairs.txt", "read_pairs"),
        ([("a", "x"), ("b", [])], r"pairs\[1\], line 2, has an empty target side"),
        ([(" ", "x")], "line 1, has an empty source side"),
        ([("a", "x", "y")], "two parts"),
        (["ax"], "two parts"),
        ([("a", math.nan)], "nan as its target side"),
        ([(["a", None], "x")], "source word None"),
    ],
)
def test_bad_pairs_are_named(pairs, message):
    with pytest.raises(ValueError, match=message):
        WordAlignment(pairs)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([0.5, 0.5], "mapping of mappings"),
        ({"das": UNIFORM["das"]}, r"start\['Haus'\] is missing"),
        (UNIFORM | {"ein": [1]}, r"start\['ein'\] must be a mapping"),
        (UNIFORM | {"ein": {"a": 2, "book": 1}}, r"start\['ein'\] sums to 3"),
        (UNIFORM | {"ein": {"a": 2, "book": -1}}, r"start\['ein'\]\['book'\] is -1"),
        (UNIFORM | {"ein": {"book": 1}, "Buch": {"book": 1}}, "line 3, has the target word 'a'"),
    ],
)
def test_bad_starts_are_named(start, message):
    with pytest.raises(ValueError, match=message):
        emlib.em(WordAlignment(sentences.KOEHN, null=False), start)


def test_a_table_of_counts_is_no_start_and_a_writable_start_stays_so():
    model, table = fit(sentences.KOEHN)
    with pytest.raises(ValueError, match=r"start\['das'\] sums to 2"):
        emlib.em(model, table.with_array(2 * table.array))
    mine = table.array.copy()
    emlib.em(model, table.with_array(mine), max_iter=1)
    assert mine.flags.writeable


def test_a_table_from_other_pairs_is_matched_by_word():
    model, table = fit(sentences.KOEHN)
    reordered = WordAlignment(sentences.KOEHN[::-1], null=False)
    assert reordered.e_step(table)[1] == pytest.approx(model.e_step(table)[1])


def test_a_zero_stays_zero():
    start = UNIFORM | {"Haus": {"the": 1.0}}
    table = emlib.em(WordAlignment(sentences.KOEHN, null=False), start, max_iter=5).params
    assert dict(table["Haus"]) == {"the": 1, "house": 0}


def test_a_shard_holds_only_its_batch_and_works_in_another_process():
    model, table = fit(small_pairs() * 500, iterations=1)
    batch = small_pairs()[:1]
    sent = pickle.dumps(model.with_data(batch))
    assert len(sent) == len(pickle.dumps(WordAlignment(small_pairs(), False).with_data(batch)))
    shard = pickle.loads(sent)
    stepped = shard.m_step(shard.e_step(table)[0], table)
    assert stepped["a"]["x"] == pytest.approx(2 / 3)
    assert stepped["b"] == table["b"]


def test_held_out_pairs():
    model, table = fit(sentences.KOEHN)
    counts, score = model.with_data([("ein Haus", "a house")]).e_step(table)
    assert score == pytest.approx(math.log(table["ein"]["a"] * table["Haus"]["house"] / 4))
    counts = table.with_array(counts)
    assert (counts["ein"]["a"], counts["Haus"]["house"], counts.array.sum()) == (1, 1, 2)
    with pytest.raises(ValueError, match=r"batch\[0\].*target word 'dog'"):
        model.with_data([("ein Haus", "a dog")])


def test_vocabularies_whose_product_passes_32_bits():
    n = 66_000
    _, table = fit([([i], [-i]) for i in range(n)], iterations=1)
    assert len(table.array) == n
    assert dict(table[n - 1]) == {1 - n: 1.0}


def test_memory_does_not_grow_with_the_iterations(monkeypatch):
    monkeypatch.setattr(recorder, "MEMORY_BUDGET_BYTES", 1)  # As for a table of many megabytes.
    model = WordAlignment(np.random.default_rng(0).integers(2000, size=(300, 2, 20)))
    start = model.default_start()
    assert frozen(start).array is start.array
    tracemalloc.start()
    try:
        emlib.em(model, start, max_iter=30)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * start.array.nbytes


def test_it_agrees_with_plain_loops_on_the_everyday_sentences():
    t = defaultdict(lambda: 1.0)
    for _ in range(3):
        counts, totals = Counter(), Counter()
        for source, target in sentences.EVERYDAY:
            for w, s in product(target, [None, *source]):
                share = t[s, w] / sum(t[other, w] for other in [None, *source])
                counts[s, w] += share
                totals[s] += share
        t = {(s, w): count / totals[s] for (s, w), count in counts.items()}
    _, table = fit(sentences.EVERYDAY, null=True, iterations=3)
    assert {(s, w): p for s, row in table.items() for w, p in row.items()} == pytest.approx(t)
