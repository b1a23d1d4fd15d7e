"""Forward-backward: the E step of a chain, as in chapter 14's box."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emlib._support.checks import Array, Indices
from emlib.special import posterior, quiet_log

__all__ = ["forward_backward"]


class Impossible(Exception):
    """No path gives the data as far as the step `args[0]`."""


def forward_backward(log_weights: Array, transition: Array) -> tuple[Array, Array, float]:
    """The posteriors of one sequence. It works in logarithms, so nothing underflows.

    Parameters
    ----------
    log_weights : `(T, K)` array
        log b_k(x_t), the log-probability that state k emits observation t. The first row includes
        beginning in k, and the last row, stopping there.
    transition : `(K, K)` array
        a_jk, the probability of going from state j to state k.

    Returns
    -------
    r : `(T, K)` array
        The probability of state k at step t, given the whole sequence.
    moves : `(K, K)` array
        The expected number of moves from j to k: the sum of ξ over the steps.
    log_likelihood : float
    """
    log_a, log_sum = quiet_log(transition), np.logaddexp.reduce
    alpha, beta = np.array(log_weights, dtype=float), np.zeros(np.shape(log_weights))
    for t in range(1, len(alpha)):  # Forward: the observations up to t, with state k at t.
        alpha[t] += log_sum(alpha[t - 1, :, None] + log_a, axis=0)
    for t in reversed(range(len(beta) - 1)):  # Backward: those after t, given state j at t.
        beta[t] = log_sum(log_a + (log_weights[t + 1] + beta[t + 1]), axis=1)
    log_likelihood = float(log_sum(alpha[-1]))
    if not log_likelihood > -np.inf:
        raise Impossible(int(np.isfinite(alpha).any(axis=1).argmin()))
    r, _ = posterior((alpha + beta).T)  # α β / p
    arrows = alpha[:-1, :, None] + log_a + (log_weights + beta)[1:, None, :]  # α a b β, by t, j, k
    xi, _ = posterior(arrows.reshape(-1, log_a.size).T)
    return r.T, xi.sum(axis=1).reshape(log_a.shape), log_likelihood


class Expected(NamedTuple):
    """What forward-backward finds, over all the sequences."""

    responsibilities: Array  # r, with a row for each state and a column for each score
    firsts: Array  # the expected count of each first state
    moves: Array  # that of each move, and in one more column, of each stop
    log_likelihood: float


class Trellis:
    """Sequences of these lengths, laid end to end. `refusal(t)` explains an impossible step."""

    def __init__(self, lengths: Indices, refusal: Callable[[int, Array], ValueError]) -> None:
        self.ends = np.cumsum(lengths) - 1
        self.begins = self.ends + 1 - lengths
        self.refusal = refusal

    def expected(self, scores: Array, initial: Array, transition: Array) -> Expected:
        """`scores[k, t]` is log b_k(x_t), and is overwritten. `transition` may end in the stops."""
        r, moves, log_likelihood = self.posterior(scores, initial, transition)
        if transition.shape[1] > len(initial):
            moves = np.column_stack([moves, r[:, self.ends].sum(axis=1)])
        return Expected(r, r[:, self.begins].sum(axis=1), moves, log_likelihood)

    def posterior(
        self, scores: Array, initial: Array, transition: Array
    ) -> tuple[Array, Array, float]:
        """r with a column for each step, the expected moves, and the log-likelihood."""
        log_weights = with_ends(scores, initial, transition, self.begins, self.ends)
        found = []
        for begin, end in zip(self.begins, self.ends + 1, strict=True):
            try:
                found.append(
                    forward_backward(log_weights.T[begin:end], transition[:, : len(initial)])
                )
            except Impossible as error:
                t = begin + error.args[0]
                raise self.refusal(t, scores[:, t]) from None
        r, moves, log_likelihoods = zip(*found, strict=True)
        return np.vstack(r).T, np.sum(moves, axis=0), sum(log_likelihoods)


def with_ends(
    scores: Array, initial: Array, transition: Array, begins: Indices, ends: Indices
) -> Array:
    """Add, in place, the chance of beginning to some columns and that of stopping to others."""
    scores[:, begins] += quiet_log(initial)[:, None]
    if transition.shape[1] > len(initial):
        scores[:, ends] += quiet_log(transition[:, -1:])
    return scores
