"""Runs of tosses, each made with one of several coins. Nobody wrote down which."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from emlib._support.checks import (
    MOST_CELLS,
    MOST_COMPONENTS,
    Array,
    as_array,
    as_generator,
    as_whole,
    refuse,
)
from emlib._support.declared import Declared, any_form_of_params
from emlib._support.kinds import Probability
from emlib._support.reading import source_of
from emlib.models._starts import counts as starts
from emlib.models._tallies import Counted, read_batch_of_runs, read_runs
from emlib.special import posterior, quiet_log, weighted_log

__all__ = ["CoinStats", "Coins"]

_LOG_TINY = -500.0  # Too small to change any sum, but well clear of underflow at about -745.


class CoinStats(NamedTuple):
    """Each coin's expected number of heads, of tails and of runs; each of shape (K,)."""

    heads: Array
    tails: Array
    runs: Array


class Coins(Declared):
    """For each run, one of K coins is picked with probability 1/K and tossed several times.

    The parameters are the coins' biases (probabilities of heads), shape (K,). The start sets K.
    A bias of exactly 0 or 1 stays where it is, unless there is a prior. If that coin can have
    made none of the runs, the trace says so when it is shown.

    Parameters
    ----------
    heads
        The number of heads in each run, shape (n,).
    tosses
        The length of the runs: one number, or one for each run.
    coins
        How many coins `default_start` and `random_start` give.
    prior
        Imaginary heads and tails that every coin gets on top of its own: one number for both, or a
        pair (heads, tails). With (a, b), each bias has a Beta(a + 1, b + 1) prior.

    Examples
    --------
    >>> import emlib
    >>> trace = emlib.em(Coins([5, 9, 8, 4, 7], tosses=10), start=[0.6, 0.5])
    >>> trace.params.round(2).tolist()
    [0.8, 0.52]
    """

    @any_form_of_params
    def e_step(self, params: Array) -> tuple[CoinStats, float]:
        """Share each run's heads and tails among the coins, by their responsibilities."""
        log_joint = self._log_joint(params)
        r, log_p = posterior(log_joint)
        r = _never_all_zero(r, log_joint - log_p)
        # Not a matrix product, whose rounding could differ between two equal coins.
        heads, tails = (r * self.heads).sum(axis=1), (r * self.tails).sum(axis=1)
        return CoinStats(heads, tails, r.sum(axis=1)), float(log_p.sum())

    def m_step(self, stats: CoinStats, params: Array) -> Array:
        """Each bias is the proportion of heads among that coin's expected tosses."""
        heads, tails = stats.heads + self.prior[0], stats.tails + self.prior[1]
        unchanged = np.array(params, dtype=float)  # For a coin that can have made no run.
        return np.divide(heads, heads + tails, out=unchanged, where=heads + tails > 0)

    def _log_joint(self, params: Array) -> Array:
        """Of picking coin k and tossing run i; shape (K, n)."""
        biases = params[:, None]
        log_runs = _log_power(biases, self.heads) + _log_power(1 - biases, self.tails)
        self._refuse_impossible(log_runs)
        return log_runs - math.log(len(biases))

    parameters = Probability(None)

    def __init__(
        self, heads: ArrayLike, tosses: ArrayLike, *, coins: int = 2, prior: ArrayLike = 0
    ) -> None:
        self.heads, self.tosses = read_runs(heads, tosses)
        self.tails, self.source = self.tosses - self.heads, source_of(heads)
        self.coins = as_whole(
            "coins", coins, most=min(MOST_COMPONENTS, MOST_CELLS // len(self.heads))
        )
        imaginary = as_array("prior", prior)
        if imaginary.shape not in ((), (2,)):
            raise ValueError("prior must be one number, or a pair (heads, tails).")
        refuse("prior", imaginary, imaginary < 0, "an imaginary count cannot be negative")
        self.prior = np.full(2, imaginary)

    def remark(self, params: Array) -> str:
        """What the runs cannot tell. The rest of the fit is sound, so it is no error."""
        idle = (params == 0) & self.heads.all() | (params == 1) & self.tails.all()
        remarks = [
            f"Coin {k} can have made none of the runs, so its bias of {params[k]:g} is no "
            "estimate: start it strictly between 0 and 1."
            for k in np.flatnonzero(idle)
        ]
        if (longest := int(self.tosses.max())) < len(params):
            remarks.append(
                f"No run has more than {longest} toss{'es' * (longest > 1)}, which cannot tell "
                f"{len(params)} biases apart: others fit as well. Use at most coins={longest}."
            )
        return " ".join(remarks)

    def responsibilities(self, params: ArrayLike) -> Array:
        """The probability that run i was made with coin k; shape (n, K)."""
        return posterior(self._log_joint(self.check_params(params)))[0].T

    def _refuse_impossible(self, log_runs: Array) -> None:
        for i in np.flatnonzero(log_runs.max(axis=0) == -np.inf):
            raise ValueError(
                f"heads[{i}] is {self.heads[i]:.0f} in {self.tosses[i]:.0f} tosses, which none of "
                "these coins can give. Start at least one bias strictly between 0 and 1."
            )

    def expected_log_likelihood(self, stats: CoinStats, params: ArrayLike) -> float:
        biases = np.asarray(params, dtype=float)
        picks = -float(stats.runs.sum()) * math.log(len(biases))
        return picks + weighted_log(stats.heads, biases) + weighted_log(stats.tails, 1 - biases)

    def log_prior(self, params: ArrayLike) -> float:
        """Up to a constant; 0 without a prior."""
        biases = np.asarray(params, dtype=float)[:, None]
        return float(_log_power(np.hstack([biases, 1 - biases]), self.prior).sum())

    def check_params(self, params: ArrayLike) -> Array:
        biases: Array = super().check_params(params)
        as_whole("The length of start", len(biases), most=MOST_COMPONENTS)
        barred = (biases == 0) & (self.prior[0] > 0) | (biases == 1) & (self.prior[1] > 0)
        refuse("start", biases, barred, "the prior rules that out, so start between 0 and 1")
        return biases

    def default_start(self) -> Array:
        """The best, after short runs, of evenly spaced biases and of some runs' own proportions."""
        return starts.for_coins(self)

    def random_start(self, rng: np.random.Generator) -> Array:
        return rng.uniform(0.05, 0.95, self.coins)

    def sample(
        self, params: ArrayLike, n: int, seed: int | np.random.Generator = 0
    ) -> tuple[Counted, Counted]:
        """Simulate n runs, as long as the model's own in turn: (heads, coins)."""
        biases, rng = self.check_params(params), as_generator(seed)
        hidden = rng.integers(len(biases), size=as_whole("n", n))
        return rng.binomial(np.resize(self.tosses, n).astype(int), biases[hidden]), hidden

    def simulated(self, params: ArrayLike, rng: np.random.Generator) -> Self:
        """The same model, on as many simulated runs."""
        heads = self.sample(params, len(self.heads), rng)[0]
        return self.with_data(np.column_stack([heads, self.tosses]))

    def relabelled(self, params: Array, like: Array) -> Array:
        """`params`, with the coins ranked as in `like`."""
        return np.sort(params)[np.argsort(np.argsort(like))]

    def with_data(self, batch: ArrayLike) -> Self:
        """The same coins on other runs: a row (heads, tosses) for each, shape (n, 2).

        If all the runs here are equally long, a flat list of heads means runs of that length.
        """
        heads, tosses = read_batch_of_runs(batch, self.tosses)
        return type(self)(heads, tosses, coins=self.coins, prior=self.prior)


def _log_power(p: Array, count: Array) -> Array:
    """The log of p ** count, with 0 ** 0 = 1."""
    return count * np.where(count > 0, quiet_log(p), 0.0)


def _never_all_zero(shares: Array, log_shares: Array) -> Array:
    """After long runs, every share of one coin may underflow. The M step needs only their ratios,
    so lift them together to a size that is still negligible."""
    largest = log_shares.max(axis=1, keepdims=True)
    faint = (-np.inf < largest) & (largest < _LOG_TINY)
    return np.where(faint, np.exp(log_shares + np.where(faint, _LOG_TINY - largest, 0)), shares)
