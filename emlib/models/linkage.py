"""Genetic linkage: four counts and one parameter."""

import math
from typing import Self

import numpy as np

from emlib._support.checks import Array, as_generator, as_whole
from emlib._support.declared import Declared
from emlib._support.kinds import Probability
from emlib.models._tallies import Counted, Tally, read_classes
from emlib.special import weighted_log

__all__ = ["Linkage"]


class Linkage(Declared):
    """Four phenotype counts, the first of which merges two hidden cells.

    The classes have probabilities ½ + θ/4, (1 − θ)/4, (1 − θ)/4 and θ/4, for a θ from 0 to 1.

    Parameters
    ----------
    counts
        The animals in the classes AB, Ab, aB and ab, as a list, a 2 × 2 table or by those labels.
        They need not be whole, so a Beta(1 + a, 1 + b) prior is a added to the last and b to the
        second.

    Notes
    -----
    The statistics are the expected counts of the five cells, shape (5,): the part of the first
    class with probability ½, its part with probability θ/4, and the other three classes.

    Examples
    --------
    >>> import emlib
    >>> trace = emlib.em(Linkage([125, 18, 20, 34]), start=0.5)
    >>> round(trace[1], 6), round(trace.params, 6)
    (0.608247, 0.626821)
    """

    def e_step(self, theta: float) -> tuple[Array, float]:
        """Share the first count between its two cells, in the ratio ½ to θ/4."""
        self._refuse_impossible(theta)
        x1, x2, x3, x4 = self.counts
        log_likelihood = weighted_log(self.counts, _classes(theta))
        z1, z2 = x1 * (2 / (2 + theta)), x1 * (theta / (2 + theta))
        return np.array([z1, z2, x2, x3, x4]), log_likelihood

    def m_step(self, stats: Array, theta: float) -> float:
        """A coin's estimate: the θ/4 cells are its heads, and the (1 − θ)/4 cells its tails."""
        _, z2, x2, x3, x4 = stats
        heads, tails = z2 + x4, x2 + x3
        if tails == 0:
            return 1.0  # With no heads either, Q is flat, and 1 is where the likelihood peaks.
        # Rounding up to 1 would make the tails impossible.
        return min(float(heads / (heads + tails)), math.nextafter(1, 0))

    parameters = Probability()

    def __init__(self, counts: Tally) -> None:
        self.counts = read_classes(counts)

    def _refuse_impossible(self, theta: float) -> None:
        for k in np.flatnonzero((self.counts > 0) & (_classes(theta) <= 0)):
            raise ValueError(
                f"counts[{k}] is {self.counts[k]:g}, but that class cannot occur when θ = "
                f"{theta:g}. Start from a θ strictly between 0 and 1."
            )

    def sample_e_step(self, theta: float, draws: int, rng: np.random.Generator) -> Array:
        """For `monte_carlo_em`: split the first class at random, and average over the draws."""
        # The draws' total is one binomial count. Rounding up lets the class be fractional.
        animals = max(math.ceil(self.counts[0] * as_whole("draws", draws)), 1)
        second = _binomial(animals, theta / (2 + theta), rng) / animals
        return np.append(self.counts[0] * np.array([1 - second, second]), self.counts[1:])

    def class_probabilities(self, theta: float) -> Array:
        """The probability of each observed class; shape (4,)."""
        return _classes(self.parameters.check("theta", theta))

    def maximum(self) -> float:
        """The MLE without iterating: the larger root of the score equation θ² − bθ − c = 0."""
        first, second, third, last = (self.counts / self.counts.sum()).tolist()
        b, c = first - 2 * (second + third) - last, 2 * last
        radical = math.sqrt(b * b + 4 * c)
        # Two forms of one root, so that nearly equal numbers are never subtracted.
        return min((b + radical) / 2 if b >= 0 else 2 * c / (radical - b), 1.0)

    def rate(self) -> float:
        """The derivative of the EM map at the MLE: the part of a small error that a step leaves.

        When the MLE is not 0 or 1, this is the fraction of the information that is missing.
        """
        first, second, third, last = (self.counts / self.counts.sum()).tolist()
        tails = second + third
        return float(2 * first * tails / (self.maximum() + 2 * (tails + last)) ** 2)

    def expected_log_likelihood(self, stats: Array, theta: float) -> float:
        return weighted_log(stats, _cells(theta))

    def default_start(self) -> float:
        return 0.5

    def random_start(self, rng: np.random.Generator) -> float:
        return float(rng.uniform(0.01, 0.99))

    def sample(
        self, theta: float, n: int, seed: int | np.random.Generator = 0
    ) -> tuple[Counted, Counted]:
        """Simulate n animals: (the counts of the four classes, those of the five cells)."""
        hidden = as_generator(seed).multinomial(as_whole("n", n), _cells(self.check_params(theta)))
        return np.append(hidden[:2].sum(), hidden[2:]), hidden

    def simulated(self, theta: float, rng: np.random.Generator) -> Self:
        """The same model, on as many simulated animals."""
        return self.with_data(self.sample(theta, round(self.counts.sum()), rng)[0])

    def with_data(self, batch: Tally) -> Self:
        """The same model, on four other counts."""
        return type(self)(batch)


def _classes(theta: float) -> Array:
    return np.array([2 + theta, 1 - theta, 1 - theta, theta]) / 4


def _cells(theta: float) -> Array:
    return np.array([2, theta, 1 - theta, 1 - theta, theta]) / 4


def _binomial(n: int, p: float, rng: np.random.Generator) -> float:
    """By inverting the distribution function, so that a seed means the same in every NumPy."""
    mean, sd = n * p, math.sqrt(n * p * (1 - p))
    if sd == 0 or sd > 1000:  # Too many counts to list, and by now they are as good as normal.
        return mean + sd * rng.normal()
    k = np.arange(max(math.floor(mean - 9 * sd - 9), 0), min(math.ceil(mean + 9 * sd + 9), n) + 1.0)
    ratios = np.log((n - k[:-1]) / k[1:]) + math.log(p / (1 - p))  # Of P(k + 1) to P(k).
    log_p = np.append(0, ratios.cumsum())
    below = np.exp(log_p - log_p.max()).cumsum()
    return float(k[np.searchsorted(below, rng.random() * below[-1])])
