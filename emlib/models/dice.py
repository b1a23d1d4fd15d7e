"""Two loaded dice, of which only the total was written down."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from emlib._support.checks import MOST_FACES, Array, as_counts, as_generator, as_whole
from emlib._support.declared import Declared
from emlib._support.kinds import Distribution
from emlib._support.tree import largest_change
from emlib.models._other_dice import other_dice
from emlib.models._starts import counts as starts
from emlib.models._tallies import Counted, Tally, read_totals
from emlib.special import weighted_log

__all__ = ["Dice", "DiceParams"]


class DiceParams(NamedTuple):
    """The probability of each face, for each die."""

    first: Array
    second: Array


class Dice(Declared):
    """Two independent dice, seen only through their total.

    Parameters
    ----------
    sums
        How often the totals 2, 3, … came up, as a list or a mapping from total to count. Dice with
        F faces have 2F − 1 totals.
    digits
        Round every stored table to this many significant digits, as a program that keeps its tables
        as text would. None keeps float64.

    Notes
    -----
    The statistics are the expected counts of the pairs: shape (F, F), rows for the first die.

    Examples
    --------
    >>> import emlib
    >>> trace = emlib.em(Dice([3, 4, 1]), start=([0.6, 0.4], [0.4, 0.6]))
    >>> trace.params.second.round(3).tolist()
    [0.5, 0.5]
    """

    def e_step(self, params: DiceParams) -> tuple[Array, float]:
        """Share each total's count among its pairs, in proportion to their probabilities."""
        first, second = params
        p_pair = np.multiply.outer(first, second)
        p_total = self._as_divisor(np.bincount(self._total_of.ravel(), p_pair.ravel()))
        log_likelihood = float(self.sums.dot(np.log(p_total)))
        return p_pair * (self.sums / p_total)[self._total_of], log_likelihood

    def m_step(self, stats: Array, params: DiceParams) -> DiceParams:
        """Each die is the relative frequency of its faces among the expected pairs."""
        # The sums of the rows and of the columns. np.sum could round two equal dice apart.
        first = np.bincount(self._first_of, stats.ravel())
        second = np.bincount(self._second_of, stats.ravel())
        throws = sum(first.tolist())
        return DiceParams(first / throws, second / throws)

    def __init__(self, sums: Tally, digits: int | None = None) -> None:
        self.sums = read_totals("sums", sums)
        if len(self.sums) % 2 == 0:
            raise ValueError(
                f"sums has {len(self.sums)} counts, but two dice have an odd number of totals "
                "(11 for six faces). Start at the total 2, and give 0 for one that never came up."
            )
        self.faces = as_whole("The number of faces", (len(self.sums) + 1) // 2, most=MOST_FACES)
        die = Distribution(self.faces).but(labels=range(1, self.faces + 1))
        self.parameters = DiceParams._make([die, die])
        # For each pair: its two faces and its total, all counted from 0.
        first, second = np.indices((self.faces, self.faces))
        self._first_of, self._second_of = first.ravel(), second.ravel()
        self._total_of = first + second
        self._unseen = (self.sums == 0).astype(float)
        self.digits = None if digits is None else as_whole("digits", digits)
        self.monotone = digits is None  # A rounded step can lose a little, and that is no bug.
        if self.digits:
            vars(self).update(_Rounded(self).steps())

    def _as_divisor(self, p_total: ArrayLike) -> Array:
        """A total that never came up has nothing to share. Adding 1 there avoids 0/0 and log 0."""
        divisor: Array = np.add(p_total, self._unseen)
        if 0 in divisor.tolist():
            raise ValueError(
                f"The total {divisor.argmin() + 2} was observed, but these dice cannot "
                "roll it. Give a positive probability to two faces that add up to it."
            )
        return divisor

    def total_probabilities(self, params: Sequence[ArrayLike]) -> Array:
        """The probability of each total 2, 3, …; shape (2F − 1,)."""
        return np.convolve(*self.check_params(params))

    def expected_log_likelihood(self, stats: Array, params: DiceParams) -> float:
        return weighted_log(stats, np.multiply.outer(*params))

    def remark(self, params: DiceParams) -> str:
        """Other dice that no record of totals could tell from these, if a search finds some."""
        if (others := other_dice(*params)) is None:
            return ""
        first, second = (", ".join(f"{p:.2f}" for p in die) for die in others)
        return f"The totals cannot tell these dice from others, such as ({first}) and ({second})."

    def default_start(self) -> DiceParams:
        """The best, after short runs, of some unequal dice, since equal dice would stay equal."""
        return self.check_params(starts.for_dice(self))

    def random_start(self, rng: np.random.Generator) -> DiceParams:
        return DiceParams(*rng.dirichlet(np.full(self.faces, 2.0), size=2))

    def sample(
        self, params: DiceParams, n: int, seed: int | np.random.Generator = 0
    ) -> tuple[Counted, Counted]:
        """Simulate n throws: (the counts of the totals, those of the pairs)."""
        pairs = np.multiply.outer(*self.check_params(params))
        hidden = as_generator(seed).multinomial(as_whole("n", n), pairs.ravel())
        return np.bincount(self._total_of.ravel(), hidden).astype(int), hidden.reshape(pairs.shape)

    def simulated(self, params: DiceParams, rng: np.random.Generator) -> Self:
        """The same model, on as many simulated throws."""
        return self.with_data(self.sample(params, round(self.sums.sum()), rng)[0])

    def relabelled(self, params: DiceParams, like: DiceParams) -> DiceParams:
        """`params`, with the dice swapped if that brings them nearer to `like`."""
        params, like = self.check_params(params), self.check_params(like)
        return min(params, DiceParams(*params[::-1]), key=lambda each: largest_change(each, like))

    def with_data(self, batch: Tally) -> Self:
        """The same dice, on other counts of the same totals."""
        counts = as_counts("batch", read_totals("batch", batch, len(self.sums)), self.sums.shape)
        return type(self)(dict(enumerate(counts, 2)), self.digits)


class _Rounded:
    """The same two steps, with every table rounded as it is stored.

    With rounding, the order of additions decides ties. np.sum's order depends on the processor,
    so these use bincount and cumsum, which add strictly from left to right.
    """

    def __init__(self, dice: Dice) -> None:
        self._dice = dice

    def steps(self) -> dict[str, Callable[..., object]]:
        """Those that a subclass has not replaced by its own."""
        ours = (
            name
            for name in ("e_step", "m_step")
            if getattr(type(self._dice), name) is getattr(Dice, name)
        )
        return {name: getattr(self, name) for name in ours}

    def e_step(self, params: DiceParams) -> tuple[Array, float]:
        dice, totals = self._dice, self._dice._total_of.ravel()
        log_likelihood, pairs = Dice.e_step(dice, params)[1], np.multiply.outer(*params).ravel()
        # Rounded dice do not sum to 1, and the excess must not count as likelihood.
        log_likelihood -= float(dice.sums.sum() * np.log(pairs.sum()))
        pairs = self._shares(pairs)
        p_total = self._shares(self._stored(np.bincount(totals, pairs)))
        expected = dice.sums[totals] * pairs / np.where(p_total == 0, 1, p_total)[totals]
        return self._stored(expected).reshape(dice.faces, -1), log_likelihood

    def m_step(self, stats: Array, params: DiceParams) -> DiceParams:
        pairs = self._shares(stats.ravel())
        faces = self._dice._first_of, self._dice._second_of
        return DiceParams(*(self._shares(np.bincount(face, pairs)) for face in faces))

    def _shares(self, table: Array | Counted) -> Array:
        return self._stored(table / table.cumsum()[-1])

    def _stored(self, table: Array | Counted) -> Array:
        return np.array([float(f"{x:.{self._dice.digits}g}") for x in table.tolist()])
