"""How a fit shows itself, without pandas and without the cost of its errors."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from emlib._support.table import Table

if TYPE_CHECKING:
    from emlib._fit.fit import Fit


@dataclass(frozen=True, repr=False)
class Report:
    """A few sentences above a table."""

    lines: Sequence[str]
    table: Table

    def __repr__(self) -> str:
        return "\n".join([*self.lines, repr(self.table)])

    def _repr_html_(self) -> str:
        text = "<br>\n".join(map(escape, self.lines))
        return f'<p class="tex2jax_ignore mathjax_ignore">{text}</p>\n{self.table._repr_html_()}'


def of_fit(fit: "Fit") -> Report:
    return Report(notes(fit), fit.reading.table(fit.params))


def notes(fit: "Fit") -> list[str]:
    """What was fitted to what, how the search went, and the scores."""
    n, reading, starts = fit.scores.observations, fit.reading, len(fit.endings)
    size = "" if n is None else f", fitted to {n:,.10g} {reading.unit}"
    search = f"Converged. {fit.agreed} of {starts} start{'s' * (starts > 1)} reached this maximum."
    if fit.agreed == 1 < starts:
        search += " A higher one may have been missed: give more starts."
    scores = [f"ELBO {fit.objective:,.2f}"]
    with suppress(ValueError):
        scores = [f"Log-likelihood {fit.log_likelihood:,.2f}"]
        scores.append(f"{fit.free_parameters:,} free parameter{'s' * (fit.free_parameters != 1)}")
        scores.append(f"AIC {fit.aic:,.1f}")
        scores.append(f"BIC {fit.bic:,.1f}")
    lines = [f"{reading.title}{size}.", search, f"{'; '.join(scores)}.", fit.scores.remark]
    return [line for line in lines if line]
