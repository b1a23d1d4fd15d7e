"""Rows drawn from one normal, with some of their entries missing."""

import copy
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np

from emlib._support.checks import (
    EPSILON,
    Array,
    as_array,
    as_generator,
    as_parts,
    as_prior,
    as_whole,
    name_columns,
)
from emlib._support.declared import Declared
from emlib._support.reading import in_order
from emlib.exponential import MultivariateNormal, NormalMembers
from emlib.exponential._normal_checks import flat_columns
from emlib.trace import FitError

__all__ = ["MissingNormal", "NormalParams", "NormalStats"]

_FLAT = 1e-9  # Any thinner, and rounding in the log-likelihood outweighs EM's last gains.


class NormalParams(NamedTuple):
    """Shapes (d,) and (d, d), also for d = 1."""

    mean: Array
    covariance: Array


class NormalStats(NamedTuple):
    """Expected sums over the completed rows y; c is the model's `centre`."""

    rows: float  # how many, apart from those that are all gaps
    sums: Array  # Σ E[y − c], shape (d,)
    squares: Array  # Σ E[(y − c)(y − c)ᵀ], shape (d, d)


class MissingNormal(Declared):
    """One normal in d dimensions, fitted to a table with gaps.

    The fit is sound if the values are missing at random: the chance of a gap may depend on what
    is seen in its row, but not also on what is missing. The data cannot tell you whether it does.

    Parameters
    ----------
    data
        n rows of d values (an array or a DataFrame), or n values, with NaN for a gap. A row that is
        all gaps says nothing, and changes neither the fit nor the likelihood.
    prior
        How many imaginary complete rows to add (MAP-EM). They lie about the mean, as widely as the
        data and uncorrelated, so the covariance cannot collapse.
    floor
        A least variance, for all columns or for each.

    Notes
    -----
    A start is (mean, covariance). The covariance may also be one variance for every column.

    Examples
    --------
    >>> import emlib
    >>> model = MissingNormal([[1, 2], [2, 5], [3, 5], [6, np.nan]])
    >>> fit = emlib.em(model).params
    >>> fit.mean.round(2).tolist()
    [3.0, 5.5]
    >>> model.fill_in(fit)[-1].round(2).tolist(), model.gap_variances(fit)[-1].round(2).tolist()
    ([6.0, 10.0], [0.0, 0.5])
    """

    @np.errstate(under="ignore")
    def e_step(self, params: Any) -> tuple[NormalStats, float]:
        """Predict each gap from the rest of its row, and add the variance of that prediction."""
        mean, covariance = self._ready(params)
        normal, d = self._prepared(mean, covariance), len(mean)
        rows, sums, squares, log_likelihood = 0.0, np.zeros(d), np.zeros((d, d)), 0.0
        for _, points in self._blocks:
            ((deviations, doubts, log_densities),) = normal.given(points)
            completed = deviations + (mean - self.centre)[:, None]
            rows += len(log_densities)
            sums += completed.sum(axis=1)
            squares += completed @ completed.T
            squares += self._family.entries.matrices(np.bincount(points.patterns[1]) @ doubts)
            log_likelihood += float(log_densities.sum())
        return NormalStats(rows, sums, (squares + squares.T) / 2), log_likelihood

    def m_step(self, stats: NormalStats, params: Any = None) -> NormalParams:
        """The mean and covariance of the completed table."""
        if not stats.rows:
            raise FitError("every row is all gaps, so there is nothing to fit. Give other rows.")
        (mean,), (covariance,) = self._family._fit(self._totals(stats), self._family._pooled)
        units = np.sqrt(np.maximum(covariance.diagonal(), self.spread**2))
        if flat := flat_columns(covariance / np.outer(units, units), _FLAT):
            raise FitError(
                f"the covariance collapsed in {name_columns(flat, self.columns)}. Either too few "
                "rows are seen there, or the values follow from each other, or the start was very "
                f"far off. Use fewer columns, or prior={self.prior * 10 or 1:g}."
            )
        return NormalParams(mean, covariance)

    def __init__(self, data: Any, *, prior: float = 0, floor: Any = 0) -> None:
        self.prior, family = as_prior(prior), MultivariateNormal()
        x, self.columns = family._read("data", data, gaps=True)
        _refuse_unseen(~np.isnan(x), self.columns)
        family = family._for_data(x, np.ones(len(x)), self.columns, floor)
        MultivariateNormal("diagonal")._for_data(
            x, np.ones(len(x)), self.columns, floor
        )._refuse_data("data", x)
        self._family, self.centre, self.spread = family, family._centre, family._spread
        family._pull = self.prior, family.entries.of_variances(self.spread**2)
        self.parameters = NormalParams(*family.parameters)
        if not self.prior and not family._floor.any():
            _refuse_dependence((x - self.centre) / self.spread, self.columns)
        self._hold(x)

    def fill_in(self, params: Any, rng: np.random.Generator | None = None) -> Array:
        """A copy of the data with every gap at its expected value; shape (n, d).

        Expected values vary less than real ones, so do not analyse the result as if it had been
        measured. With `rng`, each gap is drawn from its distribution under `params` instead.
        """
        mean, covariance = self.check_params(params)
        filled = np.broadcast_to(mean, self.data.shape).copy()
        if rng is not None:
            if not isinstance(rng, np.random.Generator):
                raise ValueError(f"rng is {rng!r}: give np.random.default_rng(seed).")
            # Draw whole rows. Regressing on how far they miss the data then corrects their gaps.
            filled += rng.standard_normal(filled.shape) @ np.linalg.cholesky(covariance).T
        misses = self.data - filled
        corrections = self._given(misses + self.centre, self.centre, covariance)[0]
        return np.where(np.isnan(self.data), filled + corrections, self.data)

    def gap_variances(self, params: Any) -> Array:
        """The variance of each gap given the rest of its row, and 0 elsewhere; shape (n, d)."""
        mean, covariance = self.check_params(params)
        blank = np.isnan(self.data).all(axis=1, keepdims=True)
        return np.where(blank, covariance.diagonal(), self._given(self.data, mean, covariance)[1])

    def _given(self, x: Array, mean: Array, covariance: Array) -> tuple[Array, Array]:
        """Each value's expected deviation from the mean, and its variance."""
        normal, found = self._prepared(mean, covariance), []
        for _, points in self._family._blocks(x):
            ((deviations, doubts, _),) = normal.given(points)
            found.append(
                [deviations.T, doubts[:, self._family.entries.diagonal][points.patterns[1]]]
            )
        deviations, variances = np.hstack(found)
        return deviations, variances

    def sample(self, params: Any, n: int, seed: int | np.random.Generator = 0) -> tuple[Any, Any]:
        """Simulate n rows, with the gaps of the model's own in turn: (those, the whole rows)."""
        members = [part[None] for part in self.check_params(params)]
        whole = self._family.draw(members, np.zeros(as_whole("n", n), int), as_generator(seed))
        return np.where(np.resize(np.isnan(self.data), whole.shape), np.nan, whole), whole

    def simulated(self, params: Any, rng: np.random.Generator) -> Self:
        """The same model, on a simulated table with the same gaps."""
        return self.with_data(self.sample(params, len(self.data), rng)[0])

    def expected_log_likelihood(self, stats: NormalStats, params: Any) -> float:
        return self._family._score(self._totals(stats), [p[None] for p in self._ready(params)])

    def log_prior(self, params: Any) -> float:
        """The log-likelihood of the imaginary rows: the log prior, up to a constant."""
        return self._family._log_pull([p[None] for p in self._ready(params)]) if self.prior else 0.0

    def change(self, old: NormalParams, new: NormalParams) -> float:
        """The largest step, in units of the normal's own widths; 0 if it is only rounding.

        Widths are taken along every direction, so a slow collapse never passes for convergence.
        """
        whiten = np.linalg.inv(
            np.linalg.cholesky(new.covariance / np.outer(self.spread, self.spread))
        )
        whiten /= self.spread
        steps = (
            whiten @ (new.mean - old.mean),
            whiten @ (new.covariance - old.covariance) @ whiten.T,
        )
        step = np.max([abs(each).max() for each in steps])
        widths = np.sqrt(new.covariance.diagonal())
        rounding = (abs(whiten) @ abs(new.mean) + 4 * (abs(whiten) @ widths) ** 2).max()
        return 0.0 if step <= 2 * EPSILON * rounding else float(step)

    def check_params(self, params: Any) -> NormalParams:
        mean, covariance = as_parts("start", params, NormalParams._fields)
        mean = np.atleast_1d(as_array("start.mean", in_order(mean, self.columns)))
        return NormalParams(*super().check_params((mean, covariance)))

    def default_start(self) -> NormalParams:
        """Each column's own mean and variance, and correlations of 0.1, since 0 can be a saddle."""
        correlation = 0.1 + 0.9 * np.eye(len(self.centre))
        return self._start(self.centre.copy(), correlation * np.outer(self.spread, self.spread))

    def random_start(self, rng: np.random.Generator) -> NormalParams:
        d = len(self.centre)
        points = self.spread * rng.standard_normal((2 * d + 4, d))
        return self._start(self.centre + points[0], points.T @ points / len(points))

    def _start(self, mean: Array, covariance: Array) -> NormalParams:
        return NormalParams(mean, covariance + np.diag(self._family._floor))

    def with_data(self, batch: Any) -> Self:
        """The same model, centre and prior on other rows: even one, or with a column all gaps."""
        return copy.copy(self)._hold(self._family._read("batch", batch, gaps=True)[0])

    def _hold(self, x: Array) -> Self:
        self.data, telling = x, x[~np.isnan(x).all(axis=1)]
        order = np.lexsort(np.isnan(telling).T)  # Rows with the same gaps share one regression.
        self._blocks = self._family._blocks(telling[order]) if len(order) else []
        return self

    def _prepared(self, mean: Array, covariance: Array) -> Any:
        return self._family._prepared(NormalMembers(mean[None], covariance[None]))

    def _totals(self, stats: NormalStats) -> Array:
        squares = self._family.entries.of(stats.squares)
        return np.concatenate(
            [[stats.rows], stats.sums, squares, squares * np.nan, stats.sums * np.nan]
        )[None]


def _refuse_unseen(seen: Any, names: Any) -> None:
    if (few := seen.sum(axis=0) < 2).any():
        raise ValueError(
            f"data has fewer than two values in {name_columns(np.flatnonzero(few), names)}, too "
            "few for a variance. Give a row for each case, and only columns that were measured."
        )
    for pair in np.argwhere(~(seen.T @ seen)):
        raise ValueError(
            f"In data, {name_columns(pair, names)} are never seen in the same row, so nothing "
            "tells their covariance. Drop one of them, or add rows that have both."
        )


def _refuse_dependence(standardised: Array, names: Any) -> None:
    """Look at all the columns at once, then at each pair. The M step catches what is left."""
    d = standardised.shape[1]
    for columns in range(d), *combinations(range(d), 2):
        # Ask twice: more rows show the suspects alone, and may clear them.
        if involved := _dependent(standardised, _dependent(standardised, list(columns))):
            raise ValueError(
                f"In data, {name_columns(involved, names)} are linearly dependent wherever they "
                "are seen together, so no covariance fits. Drop one, or use prior=1."
            )


def _dependent(data: Array, columns: list[int]) -> list[int]:
    """Those of the columns that obey an exact linear relation, in the rows that show them all."""
    rows = data[:, columns]
    rows = rows[~np.isnan(rows).any(axis=1)]
    if not 1 < len(columns) < len(rows):  # So few rows always lie flat, which proves nothing.
        return []
    involved = flat_columns(np.cov(rows.T, bias=True), _FLAT)
    return [columns[j] for j in involved] if len(involved) > 1 else []
