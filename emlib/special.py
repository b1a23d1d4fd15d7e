"""Arithmetic in logarithms, and the special functions that NumPy lacks."""

import math
from typing import Any

import numpy as np

from emlib._support.checks import Array

__all__ = ["digamma", "log_gamma", "posterior"]

_SHIFT = 12
# Of 1/x², 1/x⁴, … in the asymptotic series of digamma: Bernoulli numbers B₂ₖ over 2k.
_SERIES = (1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760)
_LOG_GAMMA = np.frompyfunc(math.lgamma, 1, 1)
_LOG_FACTORIALS = np.array([math.lgamma(n + 1) for n in range(1000)])


@np.errstate(under="ignore", invalid="ignore")
def posterior(log_joint: Any) -> tuple[Array, Array]:
    """Bayes' rule in logarithms: from log p(x, z) to p(z | x) and log p(x).

    Parameters
    ----------
    log_joint : array
        A row for each hidden value z, and a column for each observation x.

    Returns
    -------
    responsibilities : array
        In the shape of `log_joint`.
    log_evidence : array
        For each observation. Where it is impossible this is −∞, and its responsibilities are NaN.

    Examples
    --------
    >>> shares, log_p = posterior([[-1000.0], [-1000 + np.log(3)]])
    >>> shares.round(2).tolist(), log_p.round(2).tolist()
    ([[0.25], [0.75]], [-998.61])
    """
    top = np.maximum.reduce(log_joint)  # The log-sum-exp trick: take out each column's largest.
    joint = log_joint - top
    np.exp(joint, out=joint)  # One term is now 1, so the sum cannot underflow.
    total = joint.sum(axis=0)
    joint /= total
    return joint, np.fmax(top + np.log(total), -np.inf)  # fmax turns NaN, from ∞ − ∞, into −∞.


@np.errstate(under="ignore", invalid="ignore")
def ragged_posterior(log_joint: Array, sizes: Any) -> tuple[Array, Array]:
    """`posterior`, for observations that have these numbers of hidden values, one after another."""
    begins = sizes.cumsum() - sizes
    top = np.maximum.reduceat(log_joint, begins)
    joint = np.exp(log_joint - top.repeat(sizes))
    total = np.add.reduceat(joint, begins)
    return joint / total.repeat(sizes), np.fmax(top + np.log(total), -np.inf)


def product(rows: Array, matrix: Array) -> Array:
    """rows @ matrix, in which equal rows give exactly equal results, so that twins stay twins."""
    # A product of whole matrices rounds its rows differently, so twins go one row at a time.
    samples = {*map(tuple, rows[:, :: 1 + rows.shape[1] // 4].tolist())}
    return rows @ matrix if len(samples) == len(rows) else (rows[:, None] @ matrix)[:, 0]


def log_product(logs: Array, counts: Array) -> Array:
    """logs @ counts, in which a count of 0 cancels even log 0."""
    if logs.min() > -np.inf:
        return product(logs, counts)
    never = logs == -np.inf
    return np.where(never @ (counts != 0), -np.inf, product(np.where(never, 0, logs), counts))


def quiet_log(p: Any) -> Array:
    """The logarithm, with −∞ for 0 and no warning."""
    with np.errstate(divide="ignore"):
        return np.log(p)


def weighted_log(weights: Any, p: Any) -> float:
    """The sum of weights * log p, in which a zero weight cancels even log 0."""
    seen = weights > 0
    return float(weights[seen] @ quiet_log(p[seen])) + 0.0


def proportions(counts: Array, if_empty: Any = None) -> Array:
    """Each row of counts, divided by its total.

    Any distribution fits a row of zeros equally well. It gets `if_empty`, or else the even one.
    """
    totals = counts.sum(axis=-1, keepdims=True)
    if totals.all():
        return counts / totals
    otherwise = np.full(counts.shape, 1 / counts.shape[-1] if if_empty is None else if_empty, float)
    return np.divide(counts, totals, out=otherwise, where=totals > 0)


def _positive(x: Any) -> Any:
    if isinstance(x, (float, int)) and x > 0:
        return float(x)  # Python's own arithmetic is ten times as quick on one number.
    x = np.asarray(x, dtype=float)[()]
    if not (x > 0).all():
        raise ValueError(f"x holds {np.min(x)}: give numbers above 0.")
    return x


def log_gamma(x: Any) -> Any:
    """log Γ(x) for x > 0, element by element. Γ(n + 1) is n!.

    Examples
    --------
    >>> print(round(np.exp(log_gamma(5))))
    24
    """
    return np.asarray(_LOG_GAMMA(_positive(x)), dtype=float)[()]


def log_factorial(x: Any) -> Any:
    """log x!, element by element; ∞ for what is not a whole number from 0 to 2⁵³."""
    x = np.asarray(x, dtype=float)
    whole = (x >= 0) & (x <= 2**53) & (x == np.floor(x))
    counts = np.where(whole, x, 0)
    if counts.max(initial=0) < len(_LOG_FACTORIALS):
        return np.where(whole, _LOG_FACTORIALS[counts.astype(int)], np.inf)
    values, which = np.unique(counts, return_inverse=True)
    return np.where(whole, log_gamma(values + 1)[which].reshape(x.shape), np.inf)


def digamma(x: Any) -> Any:
    """ψ(x), the derivative of log Γ(x), for x > 0, element by element.

    Examples
    --------
    >>> print(f"{digamma(1):.6f}")
    -0.577216
    """
    x = _positive(x)
    far = x + _SHIFT  # The series is good only for large x, and ψ(x) = ψ(x + 1) − 1/x leads back.
    below, square = 0.0, far**-2
    for weight in reversed(_SERIES):
        below = (below + weight) * square
    for k in range(_SHIFT):
        below = below + 1 / (x + k)
    return np.log(far) - (below + 0.5 / far)
