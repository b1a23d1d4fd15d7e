"""The chunked kernel against the recursions of the textbook, one step at a time in logarithms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from emlib.models._fast import markov as kernel
from emlib.models.trellis import forward_backward


@np.errstate(divide="ignore")
def plain(log_weights, transition, first):
    """The posterior, the expected moves, the log-likelihood and the best path."""
    a, path = np.log(transition), []
    sequences = np.split(log_weights.T, np.flatnonzero(first)[1:])
    posteriors, moves, totals = zip(
        *(forward_backward(e, transition) for e in sequences), strict=True
    )
    for e in sequences:
        best = e.copy()
        for t in range(1, len(e)):
            best[t] += (best[t - 1, :, None] + a).max(axis=0)
        states = [best[-1].argmax()]
        for t in range(len(e) - 1, 0, -1):
            states.append((best[t - 1] + a[:, states[-1]]).argmax())
        path += states[::-1]
    return np.concatenate(posteriors).T, sum(moves), sum(totals), path


def agree(log_weights, transition, first):
    *wanted, path = plain(log_weights, transition, first)
    table, shared = np.unique(log_weights, axis=1, return_inverse=True)
    for weights, columns in (log_weights, None), (table, shared.ravel()):
        got = kernel.forward_backward(weights, transition, first, columns)
        for ours, theirs in zip(got, wanted, strict=True):
            assert_allclose(ours, theirs, rtol=1e-7, atol=1e-14)
        assert got[2] == pytest.approx(wanted[2], rel=1e-12)
        assert not got[1][transition == 0].any()
        assert_array_equal(kernel.viterbi(weights, transition, first, columns), path)


def chain(kind, states, rng):
    table = rng.dirichlet(np.ones(states), states)
    table *= {
        "dense": 1,
        "left to right": np.triu(np.ones((states, states))),
        "cycle": np.roll(np.eye(states), 1, axis=1),
        "rare": 10.0 ** -rng.integers(0, 300, (states, states)) + np.eye(states),
    }[kind]
    return table / table.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("kind", ["dense", "left to right", "cycle", "rare"])
@pytest.mark.parametrize("contrast", [1, 300])
@pytest.mark.parametrize(
    ("states", "steps", "restart"),
    [(1, 9, 0), (2, 1, 0), (2, 33, 0), (3, 601, 0), (3, 300, 0.3), (2, 200, 1), (8, 613, 0.01)],
)
def test_it_equals_the_plain_recursion(kind, contrast, states, steps, restart):
    rng = np.random.default_rng(steps)
    first = (rng.random(steps) < restart) | (np.arange(steps) == 0)
    agree(contrast * rng.normal(size=(states, steps)), chain(kind, states, rng), first)


@pytest.mark.parametrize("length", [1, 2, 7, 99, 100])
@pytest.mark.parametrize("kind", ["dense", "left to right", "rare"])
def test_where_the_cuts_fall_changes_nothing(monkeypatch, length, kind):
    monkeypatch.setattr(kernel, "_chunk_length", lambda *_: length)
    rng = np.random.default_rng(0)
    first = np.isin(np.arange(100), [0, 7, 8, 13, 99])
    agree(50 * rng.normal(size=(3, 100)), chain(kind, 3, rng), first)


def test_more_states_than_chunks_pay_for():
    rng = np.random.default_rng(0)
    agree(rng.normal(size=(45, 40)), chain("dense", 45, rng), np.arange(40) % 25 == 0)


def test_a_path_that_underflows_from_both_ends_can_still_win():
    """Rescaling alone loses state 1 in both passes, and is then sure of state 0."""
    against = np.repeat([-10.0, 10.0, -10.0], [100, 300, 100])
    posterior, moves, total = kernel.forward_backward(
        np.array([0 * against, against]), np.eye(2), np.arange(500) == 0
    )
    assert_allclose(posterior[1], 1)
    assert_allclose(moves, [[0, 0], [0, 499]])
    assert total == pytest.approx(1000)


def test_zeros_that_the_data_respect_need_no_logarithms(monkeypatch):
    monkeypatch.setattr(kernel, "LOGS", None)
    path = np.repeat([0, 1, 2], 200)
    transition = np.array([[0.9, 0.1, 0], [0, 0.9, 0.1], [0, 0, 1]])
    agree(-3.0 * (path != np.arange(3)[:, None]), transition, np.arange(600) == 0)


@pytest.mark.parametrize("recursion", [kernel.forward_backward, kernel.viterbi])
@pytest.mark.parametrize("at", [1, 299, 300, 599])
@pytest.mark.parametrize("barred", [[0], [0, 1]])
def test_the_first_impossible_step_is_found(recursion, at, barred):
    log_weights = np.zeros((2, 600))
    log_weights[1, 0] = log_weights[barred, at] = -np.inf
    with pytest.raises(kernel.Impossible, match=f"^{at}$"):
        recursion(log_weights, np.eye(2), np.arange(600) == 0)
