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


@np.errstate(under="ignore", invalid="ignore")
def posterior(log_joint: Any, sizes: Any = None) -> tuple[Array, Array]:
    """Bayes' rule in logarithms: from log p(x, z) to p(z | x) and log p(x).

    Parameters
    ----------
    log_joint : array
        A row for each hidden value z, and a column for each observation x.
    sizes : array, optional
        For observations that differ in their number of hidden values: those numbers.
        `log_joint` is then flat, with one observation after another.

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

    def over_z(how: np.ufunc, table: Any) -> Any:
        return how.reduce(table) if sizes is None else how.reduceat(table, sizes.cumsum() - sizes)

    def for_each_z(row: Any) -> Any:
        return row if sizes is None else row.repeat(sizes)

    top = over_z(np.maximum, log_joint)
    joint = log_joint - for_each_z(top)  # The largest is now e⁰, so the sum cannot underflow.
    np.exp(joint, out=joint)
    total = over_z(np.add, joint)
    joint /= for_each_z(total)
    return joint, np.fmax(top + np.log(total), -np.inf)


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
