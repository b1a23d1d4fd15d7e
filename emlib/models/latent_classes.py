"""Cases of several classes, each of which answers every question in its own way.

It is a `Mixture` whose answers are independent, given the class. Its two steps come to this::

    E step   r[i, k] ∝ weights[k] · Πⱼ chances[k, j, x[i, j]], over the questions j that i answered
    M step   weights[k] = Σᵢ r[i, k] / n
             chances[k, j, a] = the relative frequency of answer a to question j, counted by r[:, k]
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from emlib._support.checks import Array, as_number, name_columns, same_columns
from emlib._support.kinds import Distribution
from emlib._support.reading import Labels, observations, warn
from emlib.exponential import Categorical, Family
from emlib.exponential._family import Sample
from emlib.models._symbols import Alphabet
from emlib.models.mixture import Mixture, MixtureStats

__all__ = ["ClassParams", "LatentClasses"]

_MOST_ANSWERS = 100


class ClassParams(NamedTuple):
    """`chances[k, j, a]` is the probability that class k gives `model.answers[j][a]` to question j.

    A question with fewer answers than the others is filled up with zeros.
    """

    weights: Array
    chances: Array


class LatentClasses(Mixture):
    """A mixture of independent answers: latent class analysis, or naive Bayes without labels.

    Parameters
    ----------
    table : array, DataFrame or mapping
        A row for each case and a column for each question. Answers may be words or numbers, and
        None or NaN is an unanswered question. A mapping gives each row its frequency.
    classes : int
        Their number.
    frequencies : array, optional
        How often each row was seen.
    prior : float
        How many imaginary cases each class gets, who answer as the whole table does.
    fixed, labels
        As for `Mixture`.
    pseudocount : float
        Added to every count in the M step: of each class, and of each answer in each class.
        1 is Laplace smoothing. Unlike `prior`, it also lifts an answer that nobody gave.
    answers : list, optional
        The answers that every question allows, in order. By default each question has those that
        occur in its column, and new data may hold no others.

    Attributes
    ----------
    answers : tuple
        For each question, its answers: sorted, unless they were given.

    Examples
    --------
    >>> import emlib
    >>> model = LatentClasses({("no", "no", "no"): 6, ("yes", "yes", "yes"): 2}, 2)
    >>> weights, chances = emlib.em(model).params
    >>> weights.round(2).tolist(), model.answers[0], chances[:, 0].round(2).tolist()
    ([0.25, 0.75], ('no', 'yes'), [[0.0, 1.0], [1.0, 0.0]])
    """

    _NAME = "table"
    _Params: Any = ClassParams

    def __init__(
        self,
        table: Any,
        classes: int,
        frequencies: Any = None,
        *,
        prior: float = 0,
        fixed: Mapping[str, Any] | None = None,
        labels: Any = None,
        pseudocount: float = 0,
        answers: Any = None,
    ) -> None:
        self.pseudocount = as_number("pseudocount", pseudocount)
        if self.pseudocount < 0:
            raise ValueError(f"pseudocount is {pseudocount}: give 0 or more.")
        if not isinstance(table, Mapping) and not hasattr(table, "__len__"):
            table = observations("table", table).array
        cells, columns = _cells("table", [*table] if isinstance(table, Mapping) else table)
        family = _Answers(cells, columns, answers, self.pseudocount)
        self._real = family._real
        options = {"prior": prior, "fixed": fixed, "labels": labels, "gaps": True}
        super().__init__(table, classes, family, frequencies, **options)  # type: ignore[arg-type]
        self.classes, self.answers = self.components, tuple(a.symbols for a in family.alphabets)
        if (free := len(self.to_free(self.random_start(np.random.default_rng(0))))) >= np.prod(
            family.sizes, dtype=float
        ) and self.labels is None:
            warn(
                f"{classes} classes have {free} free parameters, but the table has only "
                f"{np.prod(family.sizes)} patterns of answers, so many fits are equally good. "
                "Use fewer classes or more questions."
            )

    def m_step(self, stats: Any, params: Any) -> Any:
        """Relative frequencies. The family adds the answers' pseudocounts, to its starts too."""
        counts, sums = stats
        return super().m_step(MixtureStats(counts + self.pseudocount, sums), params)

    def log_prior(self, params: Any) -> float:
        """The log-likelihood of the imaginary cases and counts."""
        if not self.pseudocount:
            return super().log_prior(params)
        weights, chances = self._ready(params)
        with np.errstate(divide="ignore"):
            logs = np.log(weights).sum() + np.log(chances[:, self._real]).sum()
        return super().log_prior(params) + self.pseudocount * float(logs)

    def sample(self, params: Any, n: int, seed: int | np.random.Generator = 0) -> tuple[Any, Any]:
        """Simulate n cases: (a table of answers, their classes)."""
        places, hidden = super().sample(params, n, seed)
        columns = zip(self.answers, places.T, strict=True)
        return np.column_stack([np.array(a, dtype=object)[place] for a, place in columns]), hidden


def _cells(name: str, table: Any) -> tuple[Any, Labels]:
    cells, _, columns = observations(name, table)
    if cells.ndim != 2 or not cells.size:
        raise ValueError(f"{name} has shape {cells.shape}: give a row of answers for each case.")
    return cells, columns


def _given(answers: Any) -> Alphabet:
    try:
        alphabet = Alphabet(answers)
    except ValueError:
        alphabet = Alphabet([])
    if not 0 < len(alphabet.symbols) <= _MOST_ANSWERS:
        raise ValueError(
            f"answers is {answers!r:.60}: give a list of 1 to {_MOST_ANSWERS} different answers, "
            'such as ["no", "yes"].'
        )
    return alphabet


class _Answers(Categorical):
    """`Independent(Categorical)` for questions that differ in their answers, as one product."""

    def __init__(self, cells: Any, columns: Labels, answers: Any, pseudocount: float) -> None:
        self._columns, self._width, self._pseudocount = columns, cells.shape[1], pseudocount
        self.alphabets = [
            Alphabet.of(
                f"table, in {name_columns([j], columns)},", {f"table[:, {j}]": column}, True
            )
            if answers is None
            else _given(answers)
            for j, column in enumerate(cells.T)
        ]
        self.sizes = np.array([len(each.symbols) for each in self.alphabets])
        if self.sizes.max() > _MOST_ANSWERS:
            raise ValueError(
                f"table has {self.sizes.max():,} different answers in "
                f"{name_columns([self.sizes.argmax()], columns)}, and the limit is "
                f"{_MOST_ANSWERS}. "
                "Leave out names and row numbers, and cut measurements into a few ranges."
            )
        self.shape = self._width, self.categories = len(self.sizes), max(int(self.sizes.max()), 1)
        self._real = np.arange(self.categories) < self.sizes[:, None]
        self.parameters = Distribution(*self.shape).but(held=np.where(self._real, np.nan, 0))

    def indicators(self, x: Array) -> Array:
        return np.equal.outer(x, np.arange(self.categories)).reshape(len(x), -1).astype(float)

    def draw(self, members: Any, which: Any, rng: np.random.Generator) -> Array:
        each = (Categorical.draw(self, chances, which, rng) for chances in members.swapaxes(0, 1))
        return np.column_stack([*each])

    def _read(self, name: str, values: Any, gaps: bool) -> tuple[Array, Labels]:
        cells, columns = _cells(name, values)
        same_columns(name, cells.shape, columns, len(self.sizes), self._columns)
        each = enumerate(zip(self.alphabets, cells.T, strict=True))
        try:
            places = [a.places(f"{name}[:, {j}]", c, True) for j, (a, c) in each]
        except ValueError as error:  # The advice is written for sequences.
            raise ValueError(str(error).replace("symbols=", "answers=")) from None
        return np.column_stack(places), columns

    def _fit(self, totals: Array, old: Any, held: Any = None) -> Any:
        return super()._fit(totals + self._pseudocount * np.append(0, self._real), old, held)

    def _takes_rows(self) -> bool:
        return True

    def _for_data(self, x: Array, counts: Array, columns: Labels = None, floor: Any = 0) -> Self:
        totals = self._totals(self._sample(x), counts[None], None)
        self._average, self._dimension = totals[0] / totals[0, 0], totals.shape[1] - 1
        self._pooled = self._fit(totals, np.zeros((1, *self.shape)))
        return self

    def _sample(self, x: Array) -> Any:
        return Sample(x, np.vstack([~np.isnan(x).all(axis=1), self.indicators(x).T]), np.zeros(1))

    def _further(self, counts: Array, sums: Array) -> Array:
        return sums[:, :0]

    def _inside(self, members: Any) -> Any:
        return (members[:, self._real] > 0).all(axis=1)

    _log_densities, _totals = Family._log_densities, Family._totals
