import math
import pickle

import numpy as np
import pytest

import emlib
from emlib import _recorder as recorder
from emlib._support import progress
from emlib._support.tree import flatten
from emlib.models import Coins, GaussianMixture


class Hills:
    """Peaks at 1, 2, 3, … with given heights. Each step halves the distance to the nearest."""

    def __init__(self, starts, heights=(-5.0, -1.0, -3.0)):
        self.starts, self.heights = iter(starts), heights

    def random_start(self, rng):
        if (start := next(self.starts)) is KeyboardInterrupt:
            raise start
        return start

    def e_step(self, x):
        if x < 0:
            raise emlib.FitError("no hill here")
        return round(x), self.heights[round(x) - 1] - (x - round(x)) ** 2

    def m_step(self, peak, x):
        return (x + peak) / 2


def test_the_best_run_need_not_be_the_last():
    runs = emlib.restarts(Hills([1.2, 2.3, 1.9, 3.1, 0.8]), 5)
    assert runs.best is runs.traces[1]
    assert [trace[0] for trace in runs.traces] == [1.2, 2.3, 1.9, 3.1, 0.8]
    assert [each.runs for each in runs.maxima] == [(1, 2), (3,), (0, 4)]
    assert [each.objective for each in runs.maxima] == pytest.approx([-1, -3, -5])
    assert [each.params for each in runs.maxima] == pytest.approx([2, 3, 1])
    assert not runs.interrupted


def test_runs_are_compared_with_their_prior():
    model = Hills([2.2, 1.2])
    model.log_prior = lambda x: -10.0 * round(x)
    runs = emlib.restarts(model, 2)
    assert runs.best.params == pytest.approx(1)
    assert "objective" in repr(runs)


def test_a_collapse_is_kept_counted_and_shown_but_never_best():
    runs = emlib.restarts(GaussianMixture([0, 0, 0, 5, 6, 7, 9, 12, 13.5], 2), 12)
    failed = [i for i, trace in enumerate(runs.traces) if trace.stop == "failed"]
    assert list(runs.failures) == failed
    assert max(runs.traces[i].objective[-1] for i in failed) > runs.best.objective[-1]
    assert runs.best.stop == "converged"
    for text in repr(runs), runs._repr_html_():
        assert f"{len(failed)} failed" in text
        assert "collapsed onto the value 0" in text


def test_if_every_run_fails_there_is_no_best_and_the_error_says_why():
    runs = emlib.restarts(Hills([-1.0, -2.0]), 2)
    assert [trace.params for trace in runs.traces] == [-1, -2]
    assert "2 failed" in repr(runs)
    with pytest.raises(emlib.FitError, match="no hill here"):
        _ = runs.best


def test_a_run_at_the_cap_is_no_maximum():
    runs = emlib.restarts(Hills([1.0, 2.4]), 2, max_iter=3)
    assert [each.runs for each in runs.maxima] == [(0,)]
    assert runs.best.stop == "max_iter"
    assert "not converged" in repr(runs)


def test_the_seed_fixes_the_runs_and_more_runs_only_add():
    def starts(n, seed):
        runs = emlib.restarts(Coins([5, 9, 8, 4, 7], 10), n, seed=seed)
        return [trace[0].tolist() for trace in runs.traces]

    assert starts(4, 1)[:2] == starts(2, 1) == starts(2, np.random.default_rng(1)) != starts(2, 2)


def test_an_interrupt_during_a_run_ends_the_search_and_keeps_the_runs():
    class Impatient(Hills):
        def m_step(self, peak, x):
            if peak == 2:
                raise KeyboardInterrupt
            return super().m_step(peak, x)

    runs = emlib.restarts(Impatient([1.2, 2.2, 3.2]), 3)
    assert [trace.stop for trace in runs.traces] == ["converged", "interrupted"]
    assert runs.best is runs.traces[0]
    assert repr(runs).startswith("Interrupted after 2 runs")


@pytest.mark.parametrize("done", [0, 1])
def test_so_does_an_interrupt_between_runs(done):
    runs = emlib.restarts(Hills([1.2] * done + [KeyboardInterrupt]), 3)
    assert len(runs.traces) == done
    assert runs.interrupted
    assert "Interrupted" in repr(runs)


def test_the_runs_share_one_memory_budget(monkeypatch):
    monkeypatch.setattr(recorder, "MEMORY_BUDGET_BYTES", 50 * 108)  # Room for 50 floats.
    runs = emlib.restarts(Hills([1.4] * 10), 10)
    assert 20 < sum(len(trace.kept) for trace in runs.traces) <= 50
    assert (runs.best[0], runs.best.params) == pytest.approx((1.4, 1))
    everything = emlib.restarts(Hills([1.4] * 10), 10, keep="all").best
    assert len(everything.kept) == len(everything) == len(runs.best)


def test_there_is_one_progress_bar(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    monkeypatch.delenv("EMLIB_PROGRESS", raising=False)
    emlib.restarts(Hills([1.2, 2.2]), 2)
    drawn = capsys.readouterr().err
    assert "Restarts" in drawn
    assert "EM" not in drawn


def test_the_result_survives_pickling():
    runs = emlib.restarts(Hills([-1.0, 2.2]), 2)
    copy = pickle.loads(pickle.dumps(runs))
    assert repr(copy) == repr(runs)
    assert flatten(copy.best.params) == flatten(runs.best.params)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (Hills([]), {"n": 0}, "n is 0"),
        (Hills([]), {"n": 2, "seed": "a"}, "seed is 'a'"),
        (Hills([]), {"n": 2, "tol": math.nan}, "tol"),
        (Hills([None]), {"n": 1}, "random_start returned None"),
        (Coins, {"n": 2}, "is a class"),
        (type("Bare", (), {"e_step": print, "m_step": print})(), {"n": 2}, "random_start"),
    ],
)
def test_bad_input_is_named(model, options, message):
    with pytest.raises(ValueError, match=message):
        emlib.restarts(model, **options)
