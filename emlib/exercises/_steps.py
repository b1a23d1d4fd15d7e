"""Judge any E step and M step by what they do together, whatever passes between them."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from emlib._support.integers import widened
from emlib.exercises._compare import brief, is_blank, same
from emlib.exercises._kit import Exercise, Value, Verdict, own_error, quietly
from emlib.exercises._params import close, is_finite, shaped_like

Step = Callable[[Any, Any], Any]
Pair = tuple[Step, Step]

_MOST_ITERATIONS = 20_000
_LEVEL = 1e-6  # In nats: two heights that differ by less are the same.
_BLANK = Verdict("not attempted", "Replace every `...` with your answer, and run the cell again.")
_AT_FAULT = "The problem is at fault, not the answer:"
_OTHER_ROUTE = (
    "Your iterations differ from the solution's, but they never go down, and they reach the "
    "maximum from every start that was tried. Your derivation must show that they are an EM, "
    "or a generalised EM if the question allows one."
)


class _Refused(Exception):
    """Ends the judging with the verdict that it carries."""


def _wrong(message: str) -> _Refused:
    return _Refused(Verdict("wrong", message))


@dataclass(frozen=True, eq=False, kw_only=True)
class Steps(Exercise):
    """A question whose answer is a whole EM, as the pair `(e_step, m_step)`.

    `e_step(data, params)` returns statistics in any form, and `m_step(data, stats)` returns the
    next parameters. One iteration is tried from each start, on `data` and on two drawn data sets.

    Parameters
    ----------
    data
        The data in the question: numbers and arrays, or a tuple or dict of them.
    draw : function
        Takes a NumPy generator, and returns fresh data of the same form.
    starts : list
        Two or more values of the parameters, away from the maximum. Each is a number or an
        array, or a tuple or dict of them.
    log_likelihood : function
        Of `(data, params)`: that of the observed data.
    log_prior : function, optional
        Of `(data, params)`, if the estimate is to be the posterior mode.
    solve : pair of functions
        Your own E step and M step.
    why : str
        Shown with a right answer.
    hint : str
        Shown with a wrong answer that no slip explains.
    slips : dict, optional
        From a hint to the pair of steps that earns it, by agreeing with it in every trial.
    free_choice : bool
        Whether the student chooses the complete data. If so, steps that differ from `solve` pass
        if they climb to the maximum. Set it to False if the question says what is hidden.

    Examples
    --------
    Lifetimes are exponential with an unknown mean, and some lamps outlast the test.

    >>> lamps = Steps(
    ...     data={"hours": 90.0, "failed": 6, "alive": 4},
    ...     draw=lambda rng: {"hours": rng.uniform(50, 99), "failed": 7, "alive": 3},
    ...     starts=[1.0, 40.0],
    ...     log_likelihood=lambda d, mean: -d["failed"] * np.log(mean) - d["hours"] / mean,
    ...     solve=(
    ...         lambda d, mean: d["hours"] + d["alive"] * mean,
    ...         lambda d, total: total / (d["failed"] + d["alive"]),
    ...     ),
    ...     why="A lamp that is alive is as good as new.",
    ...     hint="How much longer will a lamp that is alive last?",
    ... )
    >>> lamps.check((lambda d, mean: d["alive"] * mean, lambda d, more: (d["hours"] + more) / 10))
    Right. A lamp that is alive is as good as new.
    >>> lamps.estimate().check(15)
    Right. That is at the maximum.
    """

    data: Any
    draw: Callable[[np.random.Generator], Any]
    starts: Sequence[Any]
    log_likelihood: Step
    log_prior: Step | None = None
    solve: Pair
    why: str
    hint: str
    slips: Mapping[str, Pair] = field(default_factory=dict)
    free_choice: bool = True

    def __post_init__(self) -> None:
        starts = self.starts if isinstance(self.starts, list | tuple) else []
        alike = all(shaped_like(starts[0], start) is not None for start in starts)
        by_hint = isinstance(self.slips, Mapping) and all(map(_is_pair, self.slips.values()))
        for holds, name, what in [
            (len(starts) > 1 and alike, "starts", "a list of two or more, all of one form"),
            (callable(self.draw), "draw", "a function from a generator to data"),
            (callable(self.log_likelihood), "log_likelihood", "a function of (data, params)"),
            (callable(self.log_prior or abs), "log_prior", "a function of (data, params)"),
            (_is_pair(self.solve), "solve", "the pair (e_step, m_step)"),
            (by_hint, "slips", "a dict from each hint to a pair (e_step, m_step)"),
        ]:
            if not holds:
                raise ValueError(f"{name} does not fit: give {what}.")

    def objective(self, data: Any, params: Any) -> float:
        """The log-likelihood, plus the log-prior if there is one."""
        terms = filter(None, [self.log_likelihood, self.log_prior])
        return float(sum(quietly(term, (data, params)) for term in terms))

    def maximum(self, data: Any) -> Any:
        """The best parameters that `solve` reaches on these data, from any of the starts."""
        ends = [self._summit(data, start) for start in self._starts]
        return max(ends, key=lambda end: self.objective(data, end))

    def estimate(
        self,
        report: Step = lambda data, params: params,
        *,
        within: float = 1e-3,
        why: str = "That is at the maximum.",
        hint: str = "Check your steps first. Then iterate until the digits stop changing.",
    ) -> "Estimate":
        """The question that asks for `report(data, params)` at the maximum.

        If labels can be swapped, let `report` put them in the order that the question names.
        """
        unsolved = Estimate(lambda: None, why, hint, within=within, steps=self, report=report)
        return unsolved.given(self.data)

    @cached_property
    def _starts(self) -> list[Any]:
        return [shaped_like(self.starts[0], start) for start in self.starts]

    @cached_property
    def _data_sets(self) -> list[Any]:
        return [self.data, *(self.draw(np.random.default_rng(seed)) for seed in (1, 2))]

    def _judge(self, answer: Any) -> Verdict:
        if not _is_pair(answer):
            return Verdict("wrong", "Pass both functions, without calling them: (e_step, m_step).")
        try:
            found = [_first_iterations(answer, data, self._starts) for data in self._data_sets]
            expected = self._trials(self.solve)
            if close(found, expected):
                return Verdict("right", self.why)
            for hint, slip in self.slips.items():
                if close(found, self._trials(slip)):
                    return Verdict("wrong", hint)
            self._try_other_route(answer, found, expected)
        except _Refused as refusal:
            return refusal.args[0]
        if self.free_choice:
            return Verdict("right", _OTHER_ROUTE)
        return Verdict(
            "wrong",
            "Your steps climb to the maximum, but they are not the EM for the complete data that "
            f"the question names. {self.hint}",
        )

    def _try_other_route(self, answer: Pair, found: list[Any], expected: list[Any]) -> None:
        """Refuse steps that do not climb. Say only what was seen, and leave why to the hint."""
        if _all_alike(found[0]) and not _all_alike(expected[0]):
            raise _wrong(
                f"One iteration gives {brief(found[0][0])} from every start. The E step must use "
                "`params`, and the M step must use what the E step returns."
            )
        self._climb_from_every_start(answer, self.data, "On the question's data", self.hint)
        for data in self._data_sets[1:]:
            self._climb_from_every_start(
                answer,
                data,
                "Your steps work on the question's data. But on other data",
                f"Does every number come from the argument `data`? It was {brief(data)}.",
            )

    def _climb_from_every_start(self, answer: Pair, data: Any, where: str, hint: str) -> None:
        for start in self._starts:
            if fault := self._fault_in_climb(answer, data, start):
                raise _wrong(f"{where}, {fault}. {hint}")

    def _fault_in_climb(self, answer: Pair, data: Any, start: Any) -> str:
        name = "log-posterior" if self.log_prior else "log-likelihood"
        summit = self._summit(data, start)
        top, params, height = self.objective(data, summit), start, self.objective(data, start)
        # First, since a climb could pass through the maximum on its way to somewhere else.
        [moved] = _first_iterations(answer, data, [summit])
        if is_finite(moved) and not close(moved, summit, 1e-4):
            return (
                f"an iteration that starts at the maximum of the {name} moves away from it. "
                "EM would stay there"
            )
        for _ in range(_MOST_ITERATIONS):
            after = _m_step(answer, data, _e_step(answer, data, params), params)
            reached = self._height(data, after)
            if not np.isfinite(reached):
                return f"{_move(params, after)}, where the {name} is not a finite number"
            if reached < height - _LEVEL:
                fall = f"the {name} falls by {height - reached:.3g}"
                return f"{_move(params, after)}, and {fall}. EM never goes down"
            if reached > top - _LEVEL and close(self._ours(self.solve, data, after), after, 1e-3):
                return ""
            if close(after, params, 1e-12):
                return f"your steps stop at {brief(after)}, which is not the maximum"
            params, height = after, reached
        return f"your steps have not reached the maximum after {_MOST_ITERATIONS:,} iterations"

    def _height(self, data: Any, params: Any) -> float:
        """At a student's parameters, which may be impossible ones."""
        try:
            return self.objective(data, params)
        except (ArithmeticError, ValueError):
            return np.nan

    def _trials(self, pair: Pair) -> list[Any]:
        return [[self._ours(pair, data, each) for each in self._starts] for data in self._data_sets]

    def _ours(self, pair: Pair, data: Any, params: Any) -> Any:
        """Run the author's own steps, whose failure must not be put down to the student."""
        try:
            return _m_step(pair, data, _e_step(pair, data, params), params)
        except _Refused as refusal:
            raise ValueError(f"{_AT_FAULT} its own steps fail. {refusal.args[0].message}") from None

    def _summit(self, data: Any, start: Any) -> Any:
        params, height = start, self.objective(data, start)
        for _ in range(_MOST_ITERATIONS):
            before, params = params, self._ours(self.solve, data, params)
            if close(params, before, 1e-9) or not is_finite(params):
                break
        if not (close(params, before, 1e-9) and self.objective(data, params) >= height - _LEVEL):
            raise ValueError(f"{_AT_FAULT} `solve` climbs to no maximum from {brief(start)}.")
        return params


@dataclass(frozen=True, kw_only=True)
class Estimate(Value):
    """A number that depends on the data, so that each student can be asked for their own."""

    steps: Steps
    report: Step

    def given(self, data: Any) -> "Estimate":
        """The same question about other data, such as those of `steps.draw`."""
        return replace(self, solve=lambda: self.report(data, self.steps.maximum(data)))


def _is_pair(value: Any) -> bool:
    return isinstance(value, tuple | list) and len(value) == 2 and all(map(callable, value))


def _all_alike(results: list[Any]) -> bool:
    return all(close(result, results[0], 1e-4) for result in results)


def _move(params: Any, after: Any) -> str:
    return f"one iteration goes from {brief(params)} to {brief(after)}"


def _first_iterations(pair: Pair, data: Any, starts: list[Any]) -> list[Any]:
    """Every E step comes first, so that nothing reaches an M step but through `stats`."""
    stats = []
    for start in starts:
        used = widened(deepcopy(data))
        # A copy, since an E step may fill the same array each time.
        stats.append(deepcopy(_called(pair[0], "E", used, deepcopy(start), start)))
        if is_blank(stats[-1]):
            raise _Refused(_BLANK)
        if not same(used, data, 0.0):
            raise _wrong("Your E step changes `data`. Work on a copy.")
    return [_m_step(pair, data, each, start) for each, start in zip(stats, starts, strict=True)]


def _e_step(pair: Pair, data: Any, params: Any) -> Any:
    return _called(pair[0], "E", widened(deepcopy(data)), deepcopy(params), params)


def _m_step(pair: Pair, data: Any, stats: Any, params: Any) -> Any:
    result = _called(pair[1], "M", widened(deepcopy(data)), stats, params)
    if (shaped := shaped_like(params, result)) is not None:
        return shaped
    if is_blank(result):
        raise _Refused(_BLANK)
    raise _wrong(
        f"Your M step returns {brief(result)}. It should return the parameters in the form "
        f"in which the E step takes them, such as {brief(params)}."
    )


def _called(step: Step, letter: str, data: Any, argument: Any, params: Any) -> Any:
    try:
        result = quietly(step, (data, argument))
    except NotImplementedError:
        raise _Refused(_BLANK) from None
    except Exception as error:
        second = "" if letter == "E" else "the E step's result for "
        inputs = f"the data and {second}params = {brief(params)}"
        raise _Refused(Verdict("error", own_error(error, step, inputs))) from None
    if result is None:
        raise _wrong(f"Your {letter} step returns nothing. Is a `return` missing?")
    return result
