"""Three kinds of exercise: pick an option, work out a value, write a function."""

import copy
import inspect
import numbers
import re
import traceback
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal

import numpy as np

from emlib._support.integers import widened
from emlib.exercises._compare import (
    brief,
    decimals,
    is_blank,
    malformed,
    reordered,
    right_parts,
    same,
)


@dataclass(frozen=True, repr=False)
class Verdict:
    """What a check found: its `status`, and a `message` for the student."""

    status: Literal["not attempted", "right", "wrong", "error"]
    message: str

    def __bool__(self) -> bool:
        return self.status == "right"

    def __repr__(self) -> str:
        return f"{_LOOKS[self.status][0]} {self.message}"

    def _repr_html_(self) -> str:
        title, colour = _LOOKS[self.status]
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="border-left:4px solid {colour};'
            f'padding:.3em .8em;white-space:pre-wrap"><b>{title}</b> {escape(self.message)}</div>'
        )


_LOOKS = {
    "not attempted": ("Not attempted.", "#8C8C8C"),
    "right": ("Right.", "#008561"),
    "wrong": ("Not yet.", "#B87400"),
    "error": ("Your code raised an error.", "#CC3311"),
}
_NOT_ATTEMPTED = Verdict(
    "not attempted", "Replace every `...` with your answer, and run the cell again."
)
_REORDERED = "The values are right, but in the wrong order. See which the question puts first."


class Exercise(ABC):
    """What the three kinds share. Every verdict passes through `check`."""

    def check(self, answer: Any) -> Verdict:
        """Say whether `answer` is right, and if not, what is probably wrong."""
        return _NOT_ATTEMPTED if is_blank(answer) else self._judge(answer)

    @abstractmethod
    def _judge(self, answer: Any) -> Verdict: ...


@dataclass(frozen=True)
class Pick(Exercise):
    """A question with lettered options. Write the options themselves in the cell above.

    Parameters
    ----------
    right : str
        The right letter, in lower case.
    why : str
        Shown with a right answer.
    slips : dict
        For every other letter, the hint that it earns.

    Examples
    --------
    >>> falls = Pick("b", why="EM never goes down.", slips={"a": "Look at the bound again."})
    >>> falls.check("a")
    Not yet. Look at the bound again.
    >>> falls.check("B")
    Right. EM never goes down.
    """

    right: str
    why: str
    slips: Mapping[str, str]

    def __post_init__(self) -> None:
        is_dict = isinstance(self.slips, Mapping) and self.slips
        _need(is_dict, "slips", self.slips, 'a hint for each wrong letter, as {"a": "A hint."}')
        for name, letter in ("right", self.right), *(("A key of slips", k) for k in self.slips):
            is_letter = isinstance(letter, str) and re.fullmatch("[a-z]", letter)
            _need(is_letter, name, letter, 'one letter in lower case, such as "b"')
        _need(self.right not in self.slips, "right", self.right, "a letter that is not in slips")
        _need_text(why=self.why, **{f"slips[{k!r}]": hint for k, hint in self.slips.items()})

    def _judge(self, answer: Any) -> Verdict:
        letter = str(answer).strip(" ().").lower()
        if letter == self.right:
            return Verdict("right", self.why)
        letters = ", ".join(f'"{each}"' for each in sorted([self.right, *self.slips]))
        return Verdict("wrong", self.slips.get(letter, f"Answer with one of {letters}."))


@dataclass(frozen=True)
class Value(Exercise):
    """A question whose answer is a number, or several.

    Parameters
    ----------
    solve : function
        Takes no arguments, and returns the answer: a number, a string or an array, or a list,
        tuple or dict of those. A set of them may be answered in any order.
    why : str
        Shown with a right answer.
    hint : str
        Shown with a wrong answer that nothing else explains.
    slips : dict, optional
        From a hint to the wrong computation that earns it, written like `solve`.
    within : float
        How far each number may be from the answer. Say in the question how many decimals to give.

    Examples
    --------
    >>> share = Value(
    ...     solve=lambda: 0.2 / (0.2 + 0.1),
    ...     why="That is Bayes' rule.",
    ...     hint="Divide one joint probability by the sum of both.",
    ...     slips={"That is the joint probability.": lambda: 0.2},
    ... )
    >>> share.check(0.2)
    Not yet. That is the joint probability.
    >>> share.check(0.667)
    Right. That is Bayes' rule.
    """

    solve: Callable[[], Any]
    why: str
    hint: str
    slips: Mapping[str, Callable[[], Any]] = field(default_factory=dict)
    within: float = 1e-3

    def __post_init__(self) -> None:
        _need_parts(self, [()], "a function of no arguments, such as `lambda: 0.5`")

    def _judge(self, answer: Any) -> Verdict:
        expected = _authors("solve", self.solve)
        if same(answer, expected, self.within):
            return Verdict("right", self.why)
        parts = right_parts([(answer, expected)], self.within)
        return Verdict("wrong", parts + self._diagnose(answer, expected))

    def _diagnose(self, answer: Any, expected: Any) -> str:
        for hint, slip in self.slips.items():
            if same(answer, _authors(f"slips[{hint!r}]", slip), self.within):
                return hint
        if reordered(answer, expected, self.within):
            return _REORDERED
        if fault := malformed(answer, expected):
            return f"Your answer {fault}."
        if same(answer, expected, 10 * self.within):
            return f"Close. If you rounded on the way, keep more digits. {self.hint}"
        return self.hint


@dataclass(frozen=True)
class Function(Exercise):
    """A question whose answer is a function, which is tried against your own.

    Parameters
    ----------
    solve : function
        The right function. Messages name the arguments as it does.
    cases : list of tuples
        The arguments of each trial. A student is shown the first case that fails, with its
        right result, so put the smallest first. Give several, or a pasted result will pass.
    why : str
        Shown with a right answer.
    hint : str
        Shown with a wrong answer that nothing else explains.
    slips : dict, optional
        From a hint to the wrong function that earns it.
    within : float
        How far each number may be from that of `solve`. Right results that were rounded to three
        decimals or more also pass, unless the rounding could hide a slip.

    Examples
    --------
    >>> m_step = Function(
    ...     solve=lambda heads, tails: heads / (heads + tails),
    ...     cases=[(3, 1), (2.5, 7.5)],
    ...     why="It is the relative frequency.",
    ...     hint="Which share of the tosses are heads?",
    ...     slips={"Those are the odds.": lambda heads, tails: heads / tails},
    ... )
    >>> m_step.check(lambda h, t: h / t)
    Not yet. Those are the odds.
    >>> m_step.check(lambda h, t: 1 - t / (h + t))
    Right. It is the relative frequency.
    """

    solve: Callable[..., Any]
    cases: Sequence[tuple[Any, ...]]
    why: str
    hint: str
    slips: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    within: float = 1e-6

    def __post_init__(self) -> None:
        is_listed = isinstance(self.cases, Sequence) and self.cases
        are_tuples = is_listed and all(isinstance(case, tuple) for case in self.cases)
        _need(are_tuples, "cases", self.cases, "a list of tuples of arguments, as [(1,), (2,)]")
        _need_parts(self, self.cases, "a function that takes the arguments of each case")

    def _judge(self, answer: Any) -> Verdict:
        if not callable(answer):
            return Verdict("wrong", "Pass the function itself, without calling it.")
        expected, results = self._results("solve", self.solve), []
        for case in self.cases:
            arguments = widened(copy.deepcopy(case))
            try:
                results.append(quietly(answer, arguments))
            except NotImplementedError:
                return _NOT_ATTEMPTED
            except Exception as error:
                return Verdict("error", own_error(error, answer, described(self.solve, case)))
            if is_blank(results[-1]):
                return _NOT_ATTEMPTED
            if any(map(_changed, arguments, case)):
                return Verdict("wrong", "Your function changes its arguments. Work on a copy.")
        if same(results, expected, self.within):
            return Verdict("right", self.why)
        return self._near_miss(results, expected)

    def _near_miss(self, results: list[Any], expected: list[Any]) -> Verdict:
        """Look for a known slip and for rounding, which may come together."""
        slips = {hint: self._results(f"slips[{hint!r}]", f) for hint, f in self.slips.items()}
        places = decimals(results)
        rounding = self.within + (0.5 * 10.0**-places if places else 0)
        exact = [hint for hint, slip in slips.items() if same(results, slip, self.within)]
        alike = [hint for hint, slip in slips.items() if same(results, slip, rounding)]
        if exact or not same(results, expected, rounding):
            parts = right_parts([*zip(results, expected, strict=True)], rounding)
            several = isinstance(expected[0], tuple)  # An array is one result, however long.
            hint = [*exact, *alike, self._diagnose(results, expected)][0]
            return Verdict("wrong", parts * several + hint)
        if places < 3 or alike:
            return Verdict(
                "wrong",
                "Your formula looks right, but it rounds too much to be sure. Return every digit.",
            )
        advice = f"It rounds to {places} decimals, though: round only what you print."
        return Verdict("right", f"Your formula is right. {advice} {self.why}")

    def _diagnose(self, results: list[Any], expected: list[Any]) -> str:
        trials = list(zip(self.cases, results, expected, strict=True))
        case, got, wanted = next(each for each in trials if not same(*each[1:], self.within))
        if got is None:
            return "Your function returns nothing. Is a `return` missing?"
        if _constant(results) and not _constant(expected):
            return "Your function gives one result for every input. Compute it from the arguments."
        hint = self.hint
        if all(reordered(*each[1:], self.within) for each in trials):
            hint = _REORDERED
        elif fault := malformed(got, wanted):
            return f"For {described(self.solve, case)}, your result {fault}."
        elif same(results, expected, 2e-3):
            hint = f"That is close. If you round on the way, keep every digit. {hint}"
        return (
            f"For {described(self.solve, case)}, yours gives {brief(got)}, "
            f"but it should give {brief(wanted)}. {hint}"
        )

    def _results(self, name: str, function: Callable[..., Any]) -> list[Any]:
        return [_authors(name, function, case) for case in self.cases]


def described(function: Callable[..., Any], case: tuple[Any, ...]) -> str:
    """The arguments, under the names that `function` gives them."""
    signature = _signature(function)
    named = signature.bind(*case).arguments if signature else {"arguments": case}
    return ", ".join(f"{name} = {brief(x)}" for name, x in named.items()) or "no arguments"


def _need(holds: object, name: str, value: Any, what: str) -> None:
    if not holds:
        shown = "a function that does not fit" if callable(value) else brief(value)
        raise ValueError(f"{name} is {shown}: give {what}.")


def _need_text(**texts: Any) -> None:
    for name, text in texts.items():
        _need(isinstance(text, str), name, text, "a sentence in quotes")


def _need_parts(exercise: Value | Function, cases: Sequence[tuple[Any, ...]], what: str) -> None:
    """Refuse a badly written exercise in its author's cell. Nothing is run: it may take a fit."""
    slips, within = exercise.slips, exercise.within
    _need(_takes(exercise.solve, cases), "solve", exercise.solve, what)
    _need_text(why=exercise.why, hint=exercise.hint)
    by_hint = isinstance(slips, Mapping) and all(isinstance(hint, str) for hint in slips)
    _need(by_hint, "slips", slips, "a dict from each hint to the wrong function that earns it")
    for hint, slip in slips.items():
        _need(_takes(slip, cases), f"slips[{hint!r}]", slip, what)
    is_distance = isinstance(within, numbers.Real) and 0 <= float(within) < np.inf
    _need(is_distance, "within", within, "a number, 0 or more")


def _signature(function: Callable[..., Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):  # Some compiled functions have none.
        return None


def _takes(function: Any, cases: Sequence[tuple[Any, ...]]) -> bool:
    if signature := _signature(function):
        try:
            for case in cases:
                signature.bind(*case)
        except TypeError:
            return False
    return callable(function)


def _authors(name: str, function: Callable[..., Any], case: tuple[Any, ...] = ()) -> Any:
    """Run the author's own code, whose failure must not be put down to the student."""
    fault = f"The exercise is at fault, not the answer: its {name}"
    given = f" for the case {brief(case)}" if case else ""
    try:
        result = quietly(function, widened(copy.deepcopy(case)))
    except Exception as error:
        raise ValueError(
            f"{fault} raised {error!r}{given}. Run the cells above it, or tell its author."
        ) from error
    if result is None or callable(result) or is_blank(result):
        raise ValueError(f"{fault} returns {brief(result)}{given}. It must return the answer.")
    return result


def quietly(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = function(*arguments)
        return list(result) if inspect.isgenerator(result) else result


def _changed(used: Any, original: Any) -> bool:
    """An object such as a model differs even from a fresh copy, so nothing can be told of it."""
    return not same(used, original, 0.0) and same(copy.deepcopy(original), original, 0.0)


def _constant(results: list[Any]) -> bool:
    return all(same(result, results[0], 0.0) for result in results)


def own_error(error: Exception, function: Any, inputs: str) -> str:
    """The student's line, that of any other cell that it led to, and the error."""
    own_file = getattr(getattr(function, "__code__", None), "co_filename", None)
    notebook = getattr(function, "__globals__", None)
    theirs = (
        each for each in traceback.walk_tb(error.__traceback__) if each[0].f_globals is notebook
    )
    frames = traceback.StackSummary.extract(theirs)
    own = [each for each in frames if each.filename == own_file][-1:]
    lines = [f"It was called with {inputs}."]
    for frame in own + [each for each in frames[-1:] if each.filename != own_file]:
        lines.append(f"In {frame.name}, line {frame.lineno}: {frame.line or ''}".rstrip(": "))
    return "\n".join([*lines, f"{type(error).__name__}: {str(error)[:300]}"])
