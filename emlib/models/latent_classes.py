"""Cases of several classes, each of which answers every question in its own way.

It is a `Mixture`, so its two steps are in `mixture.py`. Its family is `Answers`, below.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from emlib._support.checks import Array, Mask, as_number
from emlib._support.counted import observations
from emlib._support.kinds import Distribution
from emlib._support.reading import Labels
from emlib._support.tree import add, scale
from emlib.exponential import Emits
from emlib.exponential._discrete import draw_categories
from emlib.models._answers import Questions, questions_of
from emlib.models.mixture import Mixture
from emlib.special import log_product, product, proportions, quiet_log, weighted_log

__all__ = ["ClassParams", "LatentClasses"]


class AnswerCounts(NamedTuple):
    counts: Array  # how often class k gave answer a to question j; shape (K, questions, answers)


class Answers(Emits[Array, AnswerCounts]):
    """Answers that are independent, given the class.

    A row of `x` has a 0 or a 1 for every answer to every question. An unanswered question has
    only zeros, so it drops out of both the score and the counts.
    """

    def log_densities(self, x: Array, members: Array) -> Array:
        """The sum of the log-chances of the answers that were given."""
        log_chances = quiet_log(members).reshape(len(members), -1)
        return log_product(log_chances, x.T)

    def totals(self, x: Array, responsibilities: Array, members: Array | None) -> AnswerCounts:
        """Count each case's answers, as much as each class is responsible for it."""
        return AnswerCounts(product(responsibilities, x).reshape(-1, *self.allowed.shape))

    def fit(self, totals: AnswerCounts) -> Array:
        """The relative frequency of each answer, among those who answered its question."""
        return proportions(totals.counts, if_empty=proportions(self.allowed.astype(float)))

    takes_rows = discrete = True

    def __init__(self, questions: Questions) -> None:
        self.questions = questions
        self.allowed = np.arange(max(questions.sizes.max(), 1)) < questions.sizes[:, None]
        held = np.where(self.allowed, np.nan, 0)
        self.parameters = Distribution(*self.allowed.shape).but(held=held)

    def read(self, name: str, values: Any, gaps: bool = True) -> tuple[Array, Labels]:
        return self.questions.places(name, values)

    def encoded(self, x: Array) -> Array:
        return np.equal.outer(x, np.arange(self.allowed.shape[1])).reshape(len(x), -1).astype(float)

    def outcomes(self, width: int) -> list[int]:
        return list(self.questions.sizes.tolist())

    def inside(self, members: Array) -> Mask:
        return np.asarray((members[:, self.allowed] > 0).all(axis=1))

    def log_likelihood(self, totals: AnswerCounts, members: Array) -> float:
        return weighted_log(totals.counts, members)

    def draw(self, members: Array, which: Any, rng: np.random.Generator) -> Array:
        by_question = members.swapaxes(0, 1)
        return np.column_stack([draw_categories(chances, which, rng) for chances in by_question])


class ClassParams(NamedTuple):
    """`chances[k, j, a]` is the probability that class k gives `model.answers[j][a]` to question j.

    A question with fewer answers than the others is filled up with zeros.
    """

    weights: Array
    chances: Array

    @property
    def members(self) -> Array:
        return self.chances


class LatentClasses(Mixture[Array, AnswerCounts]):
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

    def joined(self, weights: Any, members: Any) -> ClassParams:
        return ClassParams(weights, members)

    data_name = "table"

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
        questions = questions_of([*table] if isinstance(table, Mapping) else table, answers)
        self.answers = tuple(each.symbols for each in questions.alphabets)
        self._family = Answers(questions)
        options = {"prior": prior, "fixed": fixed, "labels": labels, "gaps": True}
        super().__init__(table, classes, self._family, frequencies, **options)  # type: ignore[arg-type]
        self.classes = self.components

    def add_prior(self) -> float:
        if self.prior or self.pseudocount:
            each_answer = AnswerCounts(np.where(self._family.allowed[None], self.pseudocount, 0.0))
            self.setup.imagine(add(scale(self.setup.average, self.prior), each_answer))
        return self.prior + self.pseudocount

    def sample(self, params: Any, n: int, seed: int | np.random.Generator = 0) -> tuple[Any, Any]:
        """Simulate n cases: (a table of answers, their classes)."""
        places, hidden = super().sample(params, n, seed)
        columns = zip(self.answers, places.T, strict=True)
        return np.column_stack([np.array(a, dtype=object)[place] for a, place in columns]), hidden
