import math
from itertools import islice
from typing import NamedTuple

import numpy as np
import pytest

import emlib
from emlib import _recorder as recorder
from emlib._support import progress


class Halving:
    """Halves the distance to 1, so every iterate is known: 1 − 2^−t from a start of 0."""

    def e_step(self, theta):
        return theta, -float(np.sum((1 - theta) ** 2))

    def m_step(self, stats, theta):
        return (stats + 1) / 2


def with_m_step(step):
    model = Halving()
    model.m_step = step
    return model


def test_iterate_begins_with_the_start():
    assert list(islice(emlib.iterate(Halving(), 0), 2)) == [(0, 0, -1), (0.5, 0.5, -0.25)]


def test_em_stops_at_the_first_step_of_at_most_tol():
    trace = emlib.em(Halving(), 0, tol=2**-5)
    assert (trace.stop, trace.iterations, trace.evaluations) == ("converged", 5, 5)
    assert list(trace) == [1 - 2**-t for t in range(6)]
    assert trace.log_likelihood.tolist() == [-(4**-t) for t in range(6)]
    assert trace.changes.tolist() == [2**-t for t in range(1, 6)]


def test_tol_zero_runs_until_an_estimate_repeats():
    trace = emlib.em(Halving(), 0, tol=0)
    assert trace[-1] == trace[-2] != trace[-3]


@pytest.mark.parametrize("cap", [0, 3, 5])
def test_a_run_that_hits_the_cap_is_never_converged(cap):
    trace = emlib.em(Halving(), 0, tol=2**-5, max_iter=cap)
    assert (trace.stop, trace.iterations) == ("max_iter", cap)


def test_a_model_can_measure_its_own_steps():
    model = Halving()
    model.change = lambda old, new: abs(new - old) / 4
    assert emlib.em(model, 0, tol=2**-5).iterations == 3


@pytest.mark.parametrize(
    ("bad_step", "message"),
    [
        (lambda: 0.0, "fell by"),
        (lambda: math.nan, "no longer finite"),
        (lambda: 1 / 0, "division by zero"),
        (lambda: None, "returned None"),
    ],
)
def test_a_bad_m_step_fails_with_the_iteration_and_the_trace(bad_step, message):
    model = with_m_step(lambda stats, _: (stats + 1) / 2 if stats < 0.7 else bad_step())
    with pytest.raises(emlib.FitError, match=f"Iteration 3: .*{message}") as caught:
        emlib.em(model, 0)
    assert (caught.value.iteration, caught.value.trace.stop) == (3, "failed")
    assert list(caught.value.trace) == [0, 0.5, 0.75]


def test_many_tiny_falls_add_up_to_a_failure():
    with pytest.raises(emlib.FitError, match="fell by"):
        emlib.em(with_m_step(lambda stats, _: stats - 1e-9), 0, tol=0)


def test_an_objective_that_is_not_finite_at_the_start_fails():
    model = Halving()
    model.e_step = lambda theta: (theta, -math.inf)
    with pytest.raises(emlib.FitError, match="iteration 0") as caught:
        emlib.em(model, 0)
    assert list(caught.value.trace) == [0]


def test_with_a_prior_the_objective_is_guarded_and_the_likelihood_may_fall():
    model = with_m_step(lambda stats, _: (stats + 0.5) / 2)
    model.log_prior = lambda theta: -(theta**2)
    trace = emlib.em(model, 1)
    assert (trace.log_likelihood[0], trace.objective[0]) == (0, -1)
    assert (trace.log_likelihood[-1], trace.objective[-1]) == pytest.approx((-0.25, -0.5))


def test_an_interrupt_returns_the_trace_so_far():
    def step(stats, _):
        if stats > 0.7:
            raise KeyboardInterrupt
        return (stats + 1) / 2

    trace = emlib.em(with_m_step(step), 0)
    assert (trace.stop, list(trace)) == ("interrupted", [0, 0.5, 0.75])


def test_an_m_step_that_works_in_place_harms_neither_the_start_nor_the_trace():
    def step(_, theta):
        theta += (1 - theta) / 2
        return theta

    start = np.zeros(2)
    trace = emlib.em(with_m_step(step), start, max_iter=2)
    assert [each[0] for each in trace] == [0, 0.5, 0.75]
    assert not start.any()


def test_gem_takes_the_given_step():
    trace = emlib.gem(Halving(), 0, lambda stats, _: stats + (1 - stats) / 4, max_iter=2)
    assert list(trace) == [0, 1 / 4, 7 / 16]


class Named(NamedTuple):
    rate: float
    weights: list


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (Halving(), {"start": [0, math.inf]}, r"start\[1\] is inf"),
        (Halving(), {"start": Named(1, [0, math.nan])}, r"start.weights\[1\] is nan"),
        (Halving(), {"start": "half"}, "start is 'half': give a number"),
        (Halving(), {}, "default_start"),
        (Halving(), {"start": 0, "tol": -1}, "tol is -1"),
        (Halving(), {"start": 0, "max_iter": 2.5}, "max_iter is 2.5"),
        (Halving(), {"start": 0, "keep": "some"}, "keep is 'some'"),
        (Halving, {"start": 0}, "model is a class"),
        (object(), {"start": 0}, "needs the method e_step"),
    ],
)
def test_bad_input_is_named(model, options, message):
    with pytest.raises(ValueError, match=message):
        emlib.em(model, **options)


@pytest.mark.parametrize("check", [lambda theta: None, lambda theta: theta < 1])
def test_a_check_that_returns_no_parameters_leaves_the_start_alone(check):
    model = Halving()
    model.check_params = check
    assert emlib.em(model, 0.25)[0] == 0.25


@pytest.mark.parametrize(("keep", "kept"), [("last", (0, 7)), (3, (0, 3, 6, 7))])
def test_keep_drops_estimates_but_no_likelihood(keep, kept):
    trace = emlib.em(Halving(), 0, max_iter=7, keep=keep)
    assert (trace.kept, len(trace.log_likelihood)) == (kept, 8)
    with pytest.raises(LookupError, match='keep="all"'):
        trace[1]


def test_the_memory_budget_thins_evenly(monkeypatch):
    monkeypatch.setattr(recorder, "MEMORY_BUDGET_BYTES", 50_000)
    assert emlib.em(Halving(), np.zeros(1000), max_iter=21).kept == (0, 8, 16, 21)
    assert len(emlib.em(Halving(), np.zeros(1000), max_iter=21, keep="all").kept) == 22


def test_only_slow_work_shows_a_progress_bar(monkeypatch, capsys):
    monkeypatch.delenv("EMLIB_PROGRESS")
    monkeypatch.setattr(progress, "DELAY_SECONDS", math.inf)
    emlib.em(Halving(), 0)
    assert not capsys.readouterr().err
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    emlib.em(Halving(), 0)
    assert "EM" in capsys.readouterr().err
