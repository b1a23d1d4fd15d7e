"""Linear regression with Student's t errors: each row is normal, with a hidden weight."""

import copy
import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from emlib._support.checks import (
    Array,
    as_generator,
    as_number,
    as_parts,
    as_whole,
    same_columns,
)
from emlib._support.declared import Declared, any_form_of_params
from emlib._support.kinds import Positive
from emlib._support.reading import source_of
from emlib.models._degrees import MOST_DF, Degrees, best_df, log_peak
from emlib.models._design import Coefficients, read_rows, solve, typical
from emlib.models._starts import regression as starts
from emlib.trace import FitError

__all__ = ["StudentParams", "StudentRegression", "StudentStats"]

_USUAL_DF = 4.0


class StudentParams(NamedTuple):
    """The intercept and then p slopes; the errors' scale; their degrees of freedom."""

    coefficients: Array
    scale: float
    df: float


class StudentStats(NamedTuple):
    """Sums over the rows, with x and y in the model's own coordinates.

    u is a row's weight w as a fraction of the largest possible, (df + 1) / df. Sums of u still
    bound the likelihood once df has moved, and sums of w would not.
    """

    rows: float
    u: float  # Σ u
    xx: Array  # Σ u x xᵀ
    xy: Array  # Σ u x y
    yy: float  # Σ u y²
    tails: float  # Σ (u − 1 − log u), which is 0 if no row has lost any weight


class StudentRegression(Declared):
    """A regression that outliers cannot drag far: y = intercept + x @ slopes + scale × t.

    Parameters
    ----------
    x
        n values, n rows of p values, or None (or n × 0) for a centre alone. The model adds the
        intercept. If x and y are both pandas objects, y is put in the order of the index of x.
    y
        n values.
    df
        The degrees of freedom: 1 is the Cauchy distribution, 4 a usual choice, and a large number
        least squares. None estimates them, up to 10,000, which stands for normal errors.
    floor
        A least value for the square of the scale.

    Notes
    -----
    A start is (coefficients, scale, df). The likelihood can have several maxima, above all when
    an outlier is far out in x. The default start tries for the highest of those that fit most
    rows. If even that one obeys a far row, the trace names it. If k rows can be fitted exactly and
    df < k / (n − k), the likelihood grows without limit as the scale shrinks: a run that goes that
    way raises FitError. A batch, for `with_data` and the drivers that use it, is a pair (x, y).

    Both steps come from replacing log(1 + residual² / (df scale²)) by its tangent, which bounds
    the log-likelihood from below. With `df` fixed, that is exactly EM. With `df` free, it is an MM
    algorithm with the same fixed points, and far quicker than EM when the tails are light.

    Examples
    --------
    >>> import emlib
    >>> model = StudentRegression(range(7), [0.1, 0.9, 2.1, 30, 3.9, 5.1, 5.9], df=4)
    >>> fit = emlib.em(model).params
    >>> fit.coefficients.round(1).tolist(), model.weights(fit).round(1).tolist()[3]
    ([0.0, 1.0], 0.0)
    """

    @any_form_of_params
    @np.errstate(over="ignore", invalid="ignore")  # A wild start gets a log-likelihood of −∞.
    def e_step(self, params: StudentParams) -> tuple[StudentStats, float]:
        """Weigh each row by how well it fits, and add up the sums of weighted least squares."""
        coefficients, scale, df = params
        x, y, n = self._basis, self._target, len(self.y)
        d = self._residuals(coefficients) / scale
        logs = np.log1p(d**2 / df)
        log_likelihood = n * log_peak(scale, df) - (df + 1) / 2 * float(logs.sum())
        u = df / (df + d**2)  # The weight w = (df + 1) / (df + d²), over its largest value.
        xx, xy, yy = (x.T * u) @ x, (u * y) @ x, float((u * y) @ y)
        tails = (logs - u * d**2 / df).sum()
        return StudentStats(n, u.sum(), xx, xy, yy, tails), log_likelihood

    @any_form_of_params
    def m_step(self, stats: StudentStats, params: StudentParams) -> StudentParams:
        """Weighted least squares, and then the df and the scale that suit its residuals."""
        coefficients = self._line.least_squares(stats.xx, stats.xy, near=params.coefficients)
        mean_square = self._squares(stats, coefficients) / stats.rows
        df = self.df or self._best_df(stats, mean_square, params.df)
        scale = self._line.unit * math.sqrt(mean_square * (df + 1) / df)  # From u back to w.
        return StudentParams(coefficients, max(scale, self._least), df)

    def _residuals(self, coefficients: Array) -> Array:
        fitted = self._basis @ self._line.shift(coefficients)
        return self._line.unit * (self._target - fitted)

    def _squares(self, stats: StudentStats, coefficients: Array) -> float:
        """Σ u residual², in the model's own units."""
        shift = self._line.shift(coefficients)
        return max(float(stats.yy - 2 * shift @ stats.xy + shift @ stats.xx @ shift), 0.0)

    def _best_df(self, stats: StudentStats, mean_square: float, old: float) -> float:
        floor = (self._least / self._line.unit) ** 2
        return best_df(mean_square, stats.tails / stats.rows, floor, near=old)

    @np.errstate(under="ignore")
    def __init__(
        self, x: ArrayLike | None, y: ArrayLike, df: float | None = None, *, floor: float = 0
    ) -> None:
        self.df = None if df is None else as_number("df", df)
        self.floor = as_number("floor", floor)
        if self.df is not None and self.df <= 0:
            raise ValueError(f"df is {self.df:g}: give a number above 0, or None to estimate it.")
        if self.floor < 0:
            raise ValueError(f"floor is {self.floor:g}: a squared scale cannot be negative.")
        self.source, self.response = source_of(y if x is None else x), getattr(y, "name", None)
        if self.source.index is None:
            self.source = self.source._replace(index=source_of(y).index)
        x, y, self.columns = read_rows(x, y)
        self._least = math.sqrt(self.floor)
        self._line = Coefficients(x, y, self.columns, self._least)
        kinds = (
            self._line,
            Positive(unit=self._line.unit, least=self._least or None),
            Degrees() if self.df is None else Positive().holding("df", self.df),
        )
        self.parameters = StudentParams._make(kinds)
        self._hold(x, y)

    def check_step(self, stats: StudentStats, params: StudentParams) -> None:
        """A tiny scale is a collapse unless it is growing, as it is if the mean weight is low."""
        unit = self._line.unit
        resolved = unit * max(1e-9, 1e-6 * math.sqrt(stats.yy / stats.rows))
        growing = stats.u / stats.rows < params.df / (params.df + 1) and params.scale > 0
        if params.scale <= max(resolved, self._line.noise) and not growing:
            exact = math.ceil(stats.u)  # Only the rows on the fit still weigh.
            enough = max(math.ceil(2 * exact / max(stats.rows - exact, 1)), 1)
            raise FitError(
                "the scale collapsed. Either some rows are fitted exactly and the rest count as "
                "outliers, so that the likelihood grows without limit, or the start's scale was "
                f"far too small. Fix a larger df, such as df={enough}, or set "
                f"a least squared scale, such as floor={unit * unit / 12:.2g}."
            )

    @np.errstate(under="ignore", over="ignore")
    def weights(self, params: StudentParams) -> Array:
        """Each row's expected weight: (df + 1) / df on the line, and near 0 for an outlier."""
        coefficients, scale, df = self.check_params(params)
        return (df + 1) / (df + (self._residuals(coefficients) / scale) ** 2)

    @any_form_of_params
    def expected_log_likelihood(self, stats: StudentStats, params: StudentParams) -> float:
        """The bound that the M step maximises. With `df` fixed, it is Q plus a constant."""
        coefficients, scale, df = params
        misfit = self._squares(stats, coefficients) * (self._line.unit / scale) ** 2 / df
        return stats.rows * log_peak(scale, df) - (df + 1) / 2 * (stats.tails + misfit)

    def change(self, old: StudentParams, new: StudentParams) -> float:
        """In units of the scale itself, so that a slow collapse never passes for convergence."""
        moved = abs(self._line.shift(new.coefficients) - self._line.shift(old.coefficients)).max()
        steps = max(self._line.unit * moved, abs(new.scale - old.scale)) / new.scale
        return float(max(steps, abs(1 / new.df - 1 / old.df)))

    def remark(self, params: StudentParams) -> str:
        """Which rows decide the fit alone, and whether df is on its boundary."""
        remarks = [
            f"Row {i} is so far out in x that the fit obeys it, whatever its y: check that row."
            for i in self._rows_with_leverage(params)[:3]
        ]
        if self.df is None and params.df == MOST_DF:
            remarks.append(
                f"df reached its limit of {MOST_DF:,.0f}: the tails are no heavier than a "
                "normal's, and this is in effect least squares."
            )
        return " ".join(remarks)

    def _rows_with_leverage(self, params: StudentParams) -> list[int]:
        """Those whose fitted value is nine tenths their own y. Among few rows, that is usual."""
        weighted = self._basis * np.sqrt(self.weights(params))[:, None]
        leverages = (np.linalg.qr(weighted)[0] ** 2).sum(axis=1)
        return [*np.flatnonzero(leverages > 0.9)] if len(self.y) >= 3 * weighted.shape[1] else []

    def check_params(self, params: StudentParams) -> StudentParams:
        coefficients, scale, df = as_parts("start", params, StudentParams._fields)
        coefficients = [coefficients] if np.isscalar(coefficients) else coefficients
        return StudentParams(*super().check_params((coefficients, scale, df)))

    def default_start(self) -> StudentParams:
        """After trial runs, the best of a robust fit, least squares and fits to a few rows."""
        robust = StudentParams(self._line.rough.copy(), 1.5 * self._line.unit, self.df or _USUAL_DF)
        x, y = self._basis, self._target
        plain = self._line.shifted(solve(x.T @ x, y @ x))
        spread = np.hypot.reduce(self._residuals(plain)) / math.sqrt(len(y))
        least_squares = StudentParams(plain, max(spread, self._line.unit), self.df or MOST_DF)
        return starts.best(self, robust, least_squares)

    def random_start(self, rng: np.random.Generator) -> StudentParams:
        """The fit through a few random rows, which have a fair chance of including no outlier."""
        few = rng.permutation(len(self.y))[: self._basis.shape[1]]
        x, y = self._basis[few], self._target[few]
        shift = solve(x.T @ x, y @ x)
        width = typical(self._target - self._basis @ shift, 1e-9) or 1.0
        scale = self._least + self._line.unit * width * rng.uniform(0.5, 2)
        return StudentParams(self._line.shifted(shift), scale, self.df or rng.uniform(2, 10))

    def sample(
        self, params: StudentParams, n: int, seed: int | np.random.Generator = 0
    ) -> tuple[tuple[Array, Array], Array]:
        """Simulate n rows, at the model's own x in turn: ((x, y), the hidden weights)."""
        (coefficients, scale, df), rng = self.check_params(params), as_generator(seed)
        x = self.x[np.arange(as_whole("n", n)) % len(self.x)]
        weights = np.maximum(rng.gamma(df / 2, 2 / df, n), 1e-150)  # A tiny df can draw a 0.
        errors = scale * rng.standard_normal(n) / np.sqrt(weights)
        return (x, coefficients[0] + x @ coefficients[1:] + errors), weights

    def simulated(self, params: StudentParams, rng: np.random.Generator) -> Self:
        """The same model and x, with y drawn afresh."""
        return self.with_data(self.sample(params, len(self.y), rng)[0])

    def with_data(self, batch: tuple[ArrayLike | None, ArrayLike]) -> Self:
        """The same model and coordinates on another pair (x, y), even of one row."""
        x, y, names = read_rows(*as_parts("batch", batch, ("x", "y")))
        same_columns("x", x.shape, names, self.x.shape[1], self.columns)
        other = copy.copy(self)
        other.source = self.source._replace(index=None)
        return other._hold(x, y)

    def _hold(self, x: Array, y: Array) -> Self:
        self.x, self.y = x, y
        self._basis, self._target = self._line.rows(x, y)
        return self
