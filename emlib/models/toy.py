"""One point from two normals, with one unknown: small enough to draw its whole free energy."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emlib._support.checks import (
    Array,
    as_array,
    as_generator,
    as_number,
    as_probabilities,
    as_whole,
    refuse,
)
from emlib._support.declared import Declared
from emlib._support.kinds import Real
from emlib.models._starts import best_of
from emlib.special import posterior

__all__ = ["ToyMixture", "ToyStats"]

Numbers = Any  # A number for a number, and an array for an array.

_WEIGHTS = np.array([0.6, 0.4])
_SUM_OF_MEANS = 5.0


class ToyStats(NamedTuple):
    """For each component, its expected number of points, and their expected sum; shapes (2,)."""

    counts: Array
    sums: Array


class ToyMixture(Declared):
    """V. Rao's toy: one point from 0.6 N(m, 1) + 0.4 N(5 − m, spread²). The parameter is m.

    Parameters
    ----------
    x
        The one observation.
    spread
        The standard deviation of the second component.

    Notes
    -----
    Throughout, q is the weight on the first component. The methods that take q or m alone, and
    `free_energy`, take numbers or arrays.

    Examples
    --------
    >>> import emlib
    >>> trace = emlib.em(ToyMixture(), start=2.9)
    >>> print(f"{trace[1]:.6f} {trace.params:.5f}")
    1.910202 1.08425
    """

    def e_step(self, m: float) -> tuple[ToyStats, float]:
        """Maximise F(q, m) over q: share the one point between the components, by its posterior."""
        q, log_likelihood = posterior(self._log_joint(np.float64(m)))
        return ToyStats(q, q * self.x), float(log_likelihood)

    def m_step(self, stats: ToyStats, m: float) -> float:
        """Maximise F(q, m) over m. For Rao's numbers, that gives 4 / (1 + 3q)."""
        return float(self._best_m(stats.counts, stats.sums))

    def _log_joint(self, m: Array | np.float64) -> Array:
        means = np.stack([m, _SUM_OF_MEANS - m], axis=-1)
        standardised = (self.x - means) / self._spreads
        return np.log(_WEIGHTS / (self._spreads * np.sqrt(2 * np.pi))) - standardised**2 / 2

    def _best_m(self, counts: Array, sums: Array) -> Array:
        """Average the m that each component asks for, weighted by count over variance."""
        # A point x asks for m = x if it is from the first component, and 5 − x if from the second.
        asked = sums[..., 0] + (_SUM_OF_MEANS * counts[..., 1] - sums[..., 1]) / self.spread**2
        return asked / (counts[..., 0] + counts[..., 1] / self.spread**2)

    parameters = Real()

    def __init__(self, x: float = 1.0, spread: float = 2.0) -> None:
        self.x = as_number("x", x)
        self.spread = as_number("spread", spread)
        # Beyond these limits, rounding in m is no longer small beside a component's width.
        if abs(self.x) > 1e6:
            raise ValueError(f"x is {self.x:g}: give a number from -1e6 to 1e6.")
        if not 1e-3 <= self.spread <= 1e6:
            raise ValueError(
                f"spread is {self.spread:g}: give a standard deviation from 0.001 to 1e6."
            )
        self._spreads = np.array([1.0, self.spread])

    def log_joint(self, m: ArrayLike) -> Array:
        """log p(x, z | m), with the two components z along a new last axis."""
        return self._log_joint(_as_m("m", m))

    def log_likelihood(self, m: ArrayLike) -> Numbers:
        """log p(x | m), in the shape of m."""
        return np.logaddexp.reduce(self.log_joint(m), axis=-1)

    def free_energy(self, q: ArrayLike, m: ArrayLike) -> Numbers:
        """The lower bound F(q, m) on the log-likelihood, in nats. q and m broadcast.

        Examples
        --------
        >>> toy = ToyMixture()
        >>> toy.free_energy([0, toy.best_q(2.9), 1], 2.9).round(3).tolist()
        [-2.68, -2.226, -3.235]
        """
        weights = _both(q)
        log_weights = np.log(np.where(weights > 0, weights, 1))  # 0 log 0 is 0
        return (weights * (self.log_joint(m) - log_weights)).sum(axis=-1)

    def best_q(self, m: ArrayLike) -> Numbers:
        """The q that maximises F(q, m): the posterior probability of the first component."""
        return posterior(np.moveaxis(self.log_joint(m), -1, 0))[0][0]

    def best_m(self, q: ArrayLike) -> Numbers:
        """The m that maximises F(q, m)."""
        weights = _both(q)
        return self._best_m(weights, weights * self.x)

    def expected_log_likelihood(self, stats: ToyStats, m: float) -> float:
        return float(stats.counts @ self.log_joint(m))

    def check_params(self, m: ArrayLike) -> float:
        return float(_as_m("start", as_number("start", m)))

    def default_start(self) -> float:
        """One of the components centred on the point: the one that leads to the higher peak."""
        return float(best_of(self, [self.x, _SUM_OF_MEANS - self.x])[0])

    def random_start(self, rng: np.random.Generator) -> float:
        """Anywhere between the two values of m that centre a component, or a little beyond."""
        low, high = sorted([self.x, _SUM_OF_MEANS - self.x])
        return float(rng.uniform(low - 1, high + 1))

    def sample(
        self, m: float, n: int, seed: int | np.random.Generator = 0
    ) -> tuple[Array, NDArray[np.int64]]:
        """Simulate n points: (values, components)."""
        m, rng = self.check_params(m), as_generator(seed)
        hidden = rng.choice(2, as_whole("n", n), p=_WEIGHTS)
        return rng.normal(np.take([m, _SUM_OF_MEANS - m], hidden), self._spreads[hidden]), hidden

    def simulated(self, m: float, rng: np.random.Generator) -> Self:
        """The same model, on one simulated point."""
        return type(self)(self.sample(m, 1, rng)[0][0], self.spread)


def _as_m(name: str, value: ArrayLike) -> Array:
    m = as_array(name, value)
    refuse(name, m, np.abs(m) > 1e100, "that is too large to square, so choose a value nearer to x")
    return m


def _both(q: ArrayLike) -> Array:
    """The weights of both components, along a new last axis."""
    first = as_probabilities("q", q)
    return np.stack([first, 1 - first], axis=-1)
