"""How the fits of the two linear models are read: a factor analysis and a robust regression."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from emlib._fit.readings import families
from emlib._fit.readings.base import Reading
from emlib._fit.readings.mixtures import counted
from emlib._fit.readings.tables import NewRows, as_table, new_rows
from emlib._support.checks import Array
from emlib._support.reading import Labels, beside
from emlib.exponential import MultivariateNormal
from emlib.models import _loadings
from emlib.models._factor_gaps import filled

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class FactorReading(Reading):
    """Loadings are shown in standard deviations of their column, and rotated by varimax."""

    columns: Labels

    # The default start is a search of its own, which random ones do not beat.
    kind, unit, part, starts = "factors", "rows", "quantity", 0

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        title = f"FactorAnalysis with {counted(model.factors, 'factor')}"
        return cls(title + " (standardised, varimax)" * (model.factors > 1), model.columns)

    @staticmethod
    def presented(model: Any, params: Any) -> Any:
        """The strongest factor comes first, and each one's loadings add up to more than 0."""
        sd = _sd(params)[:, None]
        w = params.loadings / sd
        w = w @ _loadings.varimax(w, tries=8)
        w = w[:, np.argsort(-(w**2).sum(axis=0), kind="stable")]
        return params._replace(loadings=sd * w * np.where(w.sum(axis=0) < 0, -1, 1))

    def observations(self, model: Any) -> float:
        return float((~np.isnan(model.data)).any(axis=1).sum())

    def estimates(self, params: Any) -> dict[Any, float]:
        sd = _sd(params)
        w = params.loadings / sd[:, None]
        parts = {f"factor {k}": each for k, each in enumerate((w @ _loadings.varimax(w)).T)}
        parts |= {"uniqueness": params.noise / sd**2, "mean": params.mean, "sd": sd}
        names = self.columns or [f"column {j}" for j in range(len(sd))]
        return {(part, name): x[j] for part, x in parts.items() for j, name in enumerate(names)}

    def rounded(self, part: Any, name: str, value: float) -> float:
        return value if part in ("mean", "sd") else round(value, 3) + 0.0

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        """The factor scores: each factor's expectation, given what is seen of the row."""
        import pandas as pd

        rows, x = self._filled(params, data)
        noise = np.full(x.shape[1], params.noise)
        scores = (x - params.mean) @ _loadings.posterior(params.loadings, noise).gain
        return pd.DataFrame(scores, rows.table.index).add_prefix("factor ")

    def impute(self, params: Any, data: Any) -> Any:
        rows, x = self._filled(params, data)
        return rows.filled(x.T)

    def _filled(self, params: Any, data: Any) -> tuple[NewRows, Array]:
        rows = new_rows(data, self.columns, len(params.mean))
        return rows, filled(families.read(MultivariateNormal(), rows.chosen, self.columns), *params)

    def own_data(self, model: Any) -> Any:
        return as_table(model.data, model.source.index, self.columns)


def _sd(params: Any) -> Array:
    return np.asarray(np.sqrt((params.loadings**2).sum(axis=1) + params.noise))


@dataclass(frozen=True)
class RegressionReading(Reading):
    """`columns` are those of x, and `response` is the name of y."""

    columns: Labels
    response: Any

    kind, unit = "regression", "rows"

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        named = model.source.columns if model.x.shape[1] == 1 else None
        return cls("StudentRegression", model.columns or named, model.response or "y")

    def observations(self, model: Any) -> float:
        return len(model.y)

    def estimates(self, params: Any) -> dict[Any, float]:
        intercept, *slopes = params.coefficients
        names = self.columns or [f"column {j}" for j in range(len(slopes))]
        found = {f"slope of {name}": slope for name, slope in zip(names, slopes, strict=True)}
        return {"intercept": intercept, **found, "scale": params.scale, "df": params.df}

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        """The fitted values. With y, as a column or in a pair (x, y), the hidden weights too."""
        fitted, y = self._fitted(params, data)
        if y is None:
            return fitted.to_frame("fitted")
        residuals = _numbers(y)[:, 0] - fitted
        # A row without y keeps the weight that is expected of any row.
        weights = ((params.df + 1) / (params.df + (residuals / params.scale) ** 2)).fillna(1)
        return fitted.to_frame("fitted").assign(residual=residuals, weight=weights)

    def impute(self, params: Any, data: Any) -> Any:
        fitted, y = self._fitted(params, data)
        if y is None:
            raise ValueError(f"Only gaps in y can be filled: give the column {self.response!r}.")
        return y.filled([fitted])

    def _fitted(self, params: Any, data: Any) -> tuple[Any, NewRows | None]:
        import pandas as pd

        (intercept, *slopes), y = params.coefficients, None
        if isinstance(data, tuple) and len(data) == 2 and np.ndim(data[1]):
            data, y = data[0], new_rows(beside("y", data[1], "x", data[0]), None, 1, "y")
        elif self.response in getattr(data, "columns", ()):
            y = new_rows(data, (self.response,), 1)
            data = data if self.columns else data[[c for c in data.columns if c != self.response]]
        if not slopes:
            y = y or new_rows(data, None, 1)
            return pd.Series(intercept, y.table.index), y
        rows = new_rows(data, self.columns, len(slopes))
        if y and len(y.table) != len(rows.table):
            raise ValueError(f"x has {len(rows.table)} rows, and y has {len(y.table)}.")
        x = _numbers(rows)
        for i in np.flatnonzero(np.isnan(x).any(axis=1)):
            raise ValueError(f"The row {rows.table.index[i]!r} has a gap in x: drop it.")
        return pd.Series(intercept + x @ slopes, rows.table.index), y

    def own_data(self, model: Any) -> Any:
        index = model.source.index
        return as_table(model.x, index, self.columns), as_table(model.y, index, (self.response,))


def _numbers(rows: NewRows) -> Array:
    return families.read(MultivariateNormal(), rows.chosen, tuple(rows.chosen.columns))
