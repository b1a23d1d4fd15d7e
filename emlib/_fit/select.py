"""Choosing among models by a criterion."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from emlib._fit.fit import Fit, fit
from emlib._fit.shown import Report
from emlib._support.progress import Progress
from emlib._support.table import Table
from emlib.trace import FitError

if TYPE_CHECKING:
    import pandas as pd

_CRITERIA = {"bic": "BIC", "aic": "AIC", "elbo": "ELBO"}


def select(
    make: Callable[[Any], Any],
    candidates: Iterable[Hashable],
    seed: int | None = 0,
    *,
    criterion: str | None = None,
    starts: int | None = None,
) -> "Selection":
    """Fit `make(candidate)` for each candidate, and choose the best.

    A candidate that cannot be fitted is named, and takes no part. A keyboard interrupt returns
    those that were finished.

    Parameters
    ----------
    make
        From a candidate, such as a number of components, to a model. All must have the same data.
    criterion : {"bic", "aic", "elbo"}
        By default BIC, or the ELBO for variational models.
    seed, starts
        As for `fit`.

    Examples
    --------
    >>> import emlib
    >>> waits = emlib.data.faithful.WAITING
    >>> emlib.select(lambda k: emlib.models.GaussianMixture(waits, k), [1, 2, 3]).choice
    2
    """
    if not callable(make) or hasattr(make, "e_step"):
        raise ValueError("make must be a function, such as lambda k: GaussianMixture(data, k).")
    if criterion is not None and criterion not in _CRITERIA:
        raise ValueError(f"criterion is {criterion!r}: give one of {[*_CRITERIA]}.")
    try:
        tried = list(dict.fromkeys(candidates))
    except TypeError:
        tried = []
    if not tried:
        raise ValueError("candidates must list numbers, words or tuples, such as range(1, 7).")
    fits: dict[Hashable, Fit] = {}
    failures: dict[Hashable, str] = {}
    with suppress(KeyboardInterrupt), Progress("Selecting", len(tried), "model") as progress:
        for candidate in tried:
            try:
                with warnings.catch_warnings():  # It becomes this candidate's failure.
                    warnings.filterwarnings("ignore", "The model is not identified")
                    model = make(candidate)
                criterion = criterion or ("elbo" if getattr(model, "variational", False) else "bic")
                _score(found := fit(model, seed, starts=starts), criterion)
                fits[candidate] = found
            except (ValueError, FitError) as error:
                failures[candidate] = str(error)
            progress.advance()
    if not fits and len(failures) < len(tried):
        raise KeyboardInterrupt
    if not fits:
        raise FitError(
            f"No candidate could be fitted. The first, {tried[0]!r}: {failures[tried[0]]}"
        )
    if len(sizes := {each.scores.observations for each in fits.values()}) > 1:
        raise ValueError(
            f"The candidates have different numbers of observations, {sorted(map(str, sizes))}, so "
            "their criteria cannot be compared. Make every one on the same data."
        )
    return Selection(tuple(tried), fits, failures, criterion or "bic")


def _score(found: Fit, criterion: str) -> float:
    """Lower is better."""
    if criterion != "elbo":
        return float(getattr(found, criterion))
    if found.scores.log_likelihood is not None:
        raise ValueError('Only a variational model has an ELBO: give criterion="bic".')
    return -found.objective


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """What `select` found. It shows itself as its table.

    Attributes
    ----------
    fits, failures
        For each of the `candidates`, its `Fit`, or why it has none. After an interrupt, the
        last ones are in neither.
    """

    candidates: tuple[Hashable, ...]
    fits: Mapping[Hashable, Fit]
    failures: Mapping[Hashable, str]
    criterion: str

    @property
    def choice(self) -> Any:
        """The candidate that wins."""
        return min(self.fits, key=lambda each: _score(self.fits[each], self.criterion))

    @property
    def best(self) -> Fit:
        """Its fit."""
        return self.fits[self.choice]

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each candidate. One that failed has only a `note`."""
        import pandas as pd

        rows = [self._numbers(each) | {"note": self._note(each)} for each in self.candidates]
        index = pd.Index(self.candidates, name="candidate", tupleize_cols=False)
        return pd.DataFrame(rows, index, [*self._numbers(self.choice), "note"])

    def _numbers(self, candidate: Hashable) -> dict[str, Any]:
        if (found := self.fits.get(candidate)) is None:
            return {}
        if self.criterion == "elbo":
            return {"elbo": found.objective}
        numbers = {"log_likelihood": found.log_likelihood, "parameters": found.free_parameters}
        for name in "aic", "bic":
            with suppress(ValueError):
                numbers[name] = getattr(found, name)
        return numbers

    def _note(self, candidate: Hashable) -> str:
        if candidate in self.fits:
            return self.fits[candidate].scores.remark
        return self.failures.get(candidate, "Not tried, since the search was interrupted.")

    @property
    def notes(self) -> list[str]:
        """The choice, and what to beware of."""
        notes = [f"{_CRITERIA[self.criterion]} chooses {self.choice!r}."]
        numbers: list[Any] = list(self.candidates)
        if len(numbers) > 1 and all(isinstance(each, Real) for each in numbers):
            if self.choice == max(numbers):
                notes.append("That is the end of the range: try larger candidates too.")
            elif self.choice == min(numbers):
                further = ": try smaller candidates too" * (self.choice > 1)
                notes.append(f"That is the end of the range{further}.")
        words = {True: "Candidate {!r}: {}", False: "Candidate {!r} has no fit. {}"}
        told = ((each, self._note(each)) for each in self.candidates)
        return notes + [words[each in self.fits].format(each, note) for each, note in told if note]

    def _report(self) -> Report:
        names = list(self._numbers(self.choice))
        rows = [[self._numbers(each).get(name) for name in names] for each in self.candidates]
        titles = [_CRITERIA.get(name, name.replace("_", "-")) for name in names]
        winner = self.candidates.index(self.choice), names.index(self.criterion)
        table = Table(
            rows,
            titles,
            index=self.candidates,
            corner="candidate",
            formats=".1f",
            highlight=[winner],
        )
        return Report(self.notes, table)

    def __repr__(self) -> str:
        return repr(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()
