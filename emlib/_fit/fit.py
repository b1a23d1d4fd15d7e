"""`fit`, and the result that it returns."""

import math
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from emlib._fit import saving, shown
from emlib._fit.readings import reading_for
from emlib._fit.readings.base import Reading
from emlib._fit.search import search
from emlib._judge.criteria import coordinates
from emlib._judge.errors import ON_THE_BOUNDARY, errors_of
from emlib._support.checks import as_generator, as_whole
from emlib._support.protocol import checked_e_step, checked_start, is_monotone, optional, require
from emlib._support.tree import frozen
from emlib.models._starts.trials import CLEARLY_HIGHER

if TYPE_CHECKING:
    import pandas as pd


def fit(model: Any, seed: int | None = 0, *, starts: int | None = None, start: Any = None) -> "Fit":
    """Search for the model's best maximum, and climb to its top.

    The default start races some random ones, on a sample if the data are large. A spurious
    maximum never wins, and a run that is still climbing is never returned.

    Parameters
    ----------
    model
        Any model of the library, or one of your own.
    seed
        For the random starts. The same seed gives the same fit.
    starts
        How many random starts: by default 10, or as suits the model.
    start
        Parameters that take the default start's place in the race.

    Raises
    ------
    FitError
        If no start leads to a sound maximum. It says why the best of them did not.

    Examples
    --------
    >>> import emlib
    >>> found = emlib.fit(emlib.models.GaussianMixture(emlib.data.faithful.DATA, 2))
    >>> round(found.bic, 2), found.predict([[2, 50], [4.5, 85]])["label"].tolist()
    (2322.19, [0, 1])
    """
    require(model, "fit", "e_step", "m_step")
    if not is_monotone(model):
        raise ValueError("fit compares heights, and this model's steps are inexact: use emlib.em.")
    kind = reading_for(model)
    count = kind.starts if starts is None else as_whole("starts", starts, least=0)
    found = search(model, start, count, as_generator(seed))
    params = frozen(kind.presented(model, found.params))
    reading = kind.of(model, params)
    free: int | str
    try:
        require(model, "A criterion", *([] if optional(model, "coordinates_near") else ["to_free"]))
        with np.errstate(all="ignore"):
            free = int(np.size(coordinates(model, params)[0](params)))
    except ValueError as error:
        free = str(error)
    scores = Scores(
        objective=found.objective,
        log_likelihood=None
        if getattr(model, "variational", False)
        else checked_e_step(model, params)[1],
        observations=reading.observations(model),
        free=free,
        endings=found.endings,
        remark=optional(model, "remark", lambda _: "")(params),
    )
    return Fit(params, reading, scores, model)


@dataclass(frozen=True)
class Scores:
    """What is known of a fit beside its parameters. `free` is their number, or why it has none."""

    objective: float
    log_likelihood: float | None
    observations: float | None
    free: int | str
    endings: tuple[float, ...]
    remark: str


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A model's best sound maximum. It shows itself as a few lines and a table of estimates.

    Attributes
    ----------
    params
        The estimate, in the model's own form.
    model
        The model, with its data; None for a fit that was loaded without one.
    """

    params: Any
    reading: Reading
    scores: Scores
    model: Any = None
    saved_errors: Any = field(default=None, kw_only=True)

    @property
    def log_likelihood(self) -> float:
        """In nats, without any prior."""
        if self.scores.log_likelihood is None:
            raise ValueError("A variational fit has no log-likelihood. Its ELBO is `objective`.")
        return self.scores.log_likelihood

    @property
    def objective(self) -> float:
        """What was maximised, which is the log-likelihood plus any log prior, or else the ELBO."""
        return self.scores.objective

    @property
    def free_parameters(self) -> int:
        """How many numbers were estimated."""
        if isinstance(self.scores.free, str):
            raise ValueError(self.scores.free)
        return self.scores.free

    @property
    def aic(self) -> float:
        """−2 ℓ + 2 m, for m free parameters. Lower is better."""
        return 2 * self.free_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """−2 ℓ + m log n, for the model's own n observations. Lower is better."""
        if (n := self.scores.observations) is None:
            raise ValueError("BIC needs the size of the data: give the model `observations = n`.")
        if self.free_parameters and n <= 1:
            raise ValueError(f"BIC needs counts, and the data add up to {n:g}: use aic, or count.")
        return self.free_parameters * math.log(n) - 2 * self.log_likelihood

    @property
    def endings(self) -> tuple[float, ...]:
        """Where each start ended or was dropped, in nats. NaN if it failed or is spurious."""
        return self.scores.endings

    @property
    def agreed(self) -> int:
        """How many of the starts reached this height."""
        return sum(end >= self.objective - CLEARLY_HIGHER for end in self.endings)

    def summary(self) -> "pd.DataFrame":
        """A row for each parameter, with its `estimate`, its standard `error`, and a `note`.

        Where there is no error, as on a boundary, it is NaN and the note says why.
        """
        import pandas as pd

        estimates, (errors, notes) = self.reading.estimates(self.params), self._errors
        index = pd.Index(list(estimates))
        index.names = [self.reading.part, "parameter"][-index.nlevels :]
        # A 0 that the run left at 1e-60 would put the whole column into scientific notation.
        each = zip(estimates.values(), notes, strict=True)
        values = [0.0 if note == ON_THE_BOUNDARY and abs(x) < 1e-12 else x for x, note in each]
        return pd.DataFrame({"estimate": values, "error": errors, "note": notes}, index)

    @cached_property
    def _errors(self) -> tuple[list[float], list[str]]:
        if self.saved_errors is not None:
            return self.saved_errors  # type: ignore[no-any-return]

        def report(params: Any) -> Any:
            return np.array([*self.reading.estimates(params).values()], dtype=float)

        try:
            values, reasons = errors_of(self.model, self.params, report)
        except ValueError as error:
            size = len(report(self.params))
            return [math.nan] * size, [str(error)] * size
        return values.tolist(), list(reasons)

    def predict(self, data: Any = None) -> "pd.DataFrame":
        """What is hidden, with a row for each of yours, on your index; by default for those fitted.

        For a mixture or a chain: the likeliest `label`, and each responsibility. Columns are
        matched by name, others are ignored, and gaps are allowed.
        """
        if data is None:
            return self.reading.predict_own(self.params, self._with_data("predict"))
        return self.reading.predict(self.params, data)

    def impute(self, data: Any = None) -> Any:
        """Your table, with each gap filled by its conditional mean, or by its likeliest answer.

        Filled values vary less than real ones, so do not analyse them as if they were measured.
        """
        if data is None:
            return self.reading.impute_own(self.params, self._with_data("impute"))
        return self.reading.impute(self.params, data)

    def forecast(self, steps: int, data: Any = None) -> "pd.DataFrame":
        """For a chain: each state's chance in each of the next steps, and what to expect there."""
        model = self._with_data("forecast") if data is None else None
        return self.reading.forecast(self.params, as_whole("steps", steps), data, model)

    def _with_data(self, method: str) -> Any:
        if self.model is None:
            raise ValueError(f"A saved fit holds no rows of data: give {method} some.")
        return self.model

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the fit as JSON, with its errors and no rows of data. `emlib.load` reads it.

        It replaces a fit that was saved there before, and no other kind of file.
        """
        parts = {"params": self.params, "reading": self.reading, "scores": vars(self.scores)}
        saving.encoded(parts)  # Refuse what cannot be saved before the errors take their time.
        return saving.write(path, {**parts, "errors": self._errors})

    def __repr__(self) -> str:
        return repr(shown.of_fit(self))

    def _repr_html_(self) -> str:
        return shown.of_fit(self)._repr_html_()


def load(path: str | os.PathLike[str], model: Any = None) -> Fit:
    """The fit that `Fit.save` wrote. Loading runs no code from the file.

    A file holds no code either. So to predict with a model or a family of your own, pass such a
    `model`, made on any suitable data.
    """
    parts = saving.read(path)
    params, reading = parts["params"], parts["reading"]
    if model is not None:
        try:
            params = checked_start(model, params)
            reading = reading_for(model).of(model, params)
        except ValueError as error:
            raise ValueError(f"The saved fit does not suit that model: {error}") from None
    scores = Scores(**parts["scores"])
    return Fit(frozen(params), reading, scores, model, saved_errors=parts["errors"])
