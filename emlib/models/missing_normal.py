"""Rows drawn from one normal, with some of their entries missing."""

import copy
from functools import reduce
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
from emlib._support.declared import Declared, any_form_of_params
from emlib._support.reading import in_order, source_of
from emlib._support.tree import add
from emlib.exponential import MultivariateNormal, NormalMembers
from emlib.exponential._emits import TINY
from emlib.exponential._normal import NormalTotals
from emlib.exponential._pieces import Data, NormalSetup
from emlib.exponential._pieces.normal_checks import (
    ROUNDING_FLAT,
    flat_columns,
    refuse_dependence,
    refuse_never_together,
    refuse_seldom_seen,
)
from emlib.exponential._pieces.normal_gaps import conditioned
from emlib.exponential._pieces.setup import says_something
from emlib.exponential._pieces.wrappers import cuts
from emlib.trace import FitError

__all__ = ["MissingNormal", "NormalParams"]


class NormalParams(NamedTuple):
    """Shapes (d,) and (d, d), also for d = 1."""

    mean: Array
    covariance: Array

    @property
    def members(self) -> NormalMembers:
        return NormalMembers(self.mean[None], self.covariance[None])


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

    @any_form_of_params
    def e_step(self, params: NormalParams) -> tuple[NormalTotals, float]:
        """Statistics add up, so large data go a block at a time. Small data are one block."""
        return reduce(add, (self.e_step_on(x, params) for x in self.blocks), self._no_rows)

    def e_step_on(self, x: Array, params: NormalParams) -> tuple[NormalTotals, float]:
        """Predict each gap from the rest of its row, and add the variance of that prediction."""
        rows = conditioned(x, params.mean, params.covariance)
        once_each = np.ones(len(x))
        count, mean, scatter = self.family.totals(rows.filled, once_each[None], None)
        scatter += rows.total_doubt(once_each)  # Σ_i C_i
        return NormalTotals(count, mean, scatter), float(rows.log_densities.sum())

    def m_step(self, stats: NormalTotals, params: object = None) -> NormalParams:
        """The mean and covariance of the completed table: chapter 9's fit, for one normal."""
        (mean,), (covariance,) = self.family.fit(stats)
        return NormalParams(mean, covariance)

    def __init__(self, data: Any, *, prior: float = 0, floor: Any = 0) -> None:
        self.prior, family = as_prior(prior), MultivariateNormal()
        x, self.columns = family.read("data", data, gaps=True)
        self.source = source_of(data)
        refuse_seldom_seen("data", x, self.columns)
        refuse_never_together("data", x, self.columns)
        self.setup = NormalSetup(family, 1, Data("data", x, np.ones(len(x)), self.columns), floor)
        self.centre, self.spread = self.setup.centre, self.setup.spread
        if not self.prior and not self.setup.floor.any():
            refuse_dependence("data", (x - self.centre) / self.spread, self.columns)
        self.setup.widen(self.prior, self.spread**2)
        self.family = self.setup.with_options(family, held=None)
        self.parameters = NormalParams(*self.setup.member)
        self._no_rows = self.setup.average.times(TINY), 0.0
        self._hold(x)

    def check_step(self, stats: NormalTotals, params: NormalParams) -> None:
        """Name the columns in which the covariance has collapsed."""
        if stats.counts[0] < 1e-200:
            raise FitError("every row is all gaps, so there is nothing to fit. Give other rows.")
        units = np.sqrt(np.maximum(params.covariance.diagonal(), self.spread**2))
        if flat := flat_columns(params.covariance / np.outer(units, units), ROUNDING_FLAT):
            raise FitError(
                f"the covariance collapsed in {name_columns(flat, self.columns)}. Either too few "
                "rows are seen there, or the values follow from each other, or the start was very "
                f"far off. Use fewer columns, or prior={self.prior * 10 or 1:g}."
            )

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
        blocks = self._cut(self.data - filled)
        corrections = np.vstack([conditioned(x, 0 * mean, covariance).filled for x in blocks])
        return np.where(np.isnan(self.data), filled + corrections, self.data)

    def gap_variances(self, params: Any) -> Array:
        """The variance of each gap given the rest of its row, and 0 elsewhere; shape (n, d)."""
        mean, covariance = self.check_params(params)
        blocks = (conditioned(x, mean, covariance) for x in self._cut(self.data))
        return np.vstack([rows.doubts.diagonal(0, 1, 2)[rows.pattern] for rows in blocks])

    def sample(self, params: Any, n: int, seed: int | np.random.Generator = 0) -> tuple[Any, Any]:
        """Simulate n rows, with the gaps of the model's own in turn: (those, the whole rows)."""
        members, which = self.check_params(params).members, np.zeros(as_whole("n", n), int)
        whole = self.setup.family.draw(members, which, as_generator(seed))
        return np.where(np.resize(np.isnan(self.data), whole.shape), np.nan, whole), whole

    def simulated(self, params: Any, rng: np.random.Generator) -> Self:
        """The same model, on a simulated table with the same gaps."""
        return self.with_data(self.sample(params, len(self.data), rng)[0])

    @any_form_of_params
    def expected_log_likelihood(self, stats: NormalTotals, params: NormalParams) -> float:
        """Q."""
        return self.setup.family.log_likelihood(stats, params.members)

    @any_form_of_params
    def log_prior(self, params: NormalParams) -> float:
        """The log-likelihood of the imaginary rows: the log prior, up to a constant."""
        return self.setup.log_prior(params.members)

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
        return NormalParams(mean, covariance + np.diag(self.setup.floor))

    def with_data(self, batch: Any) -> Self:
        """The same model, centre and prior on other rows: even one, or with a column all gaps."""
        other = copy.copy(self)
        other.source = source_of(batch)
        return other._hold(self.setup.read("batch", batch, gaps=True))

    def _hold(self, x: Array) -> Self:
        telling = x[says_something(x)]
        order = np.lexsort(np.isnan(telling).T)  # Rows with the same gaps share one regression.
        self.data, self.blocks = x, self._cut(telling[order]) if len(order) else []
        return self

    def _cut(self, x: Array) -> list[Array]:
        return [x[rows] for rows in cuts(len(x), self.setup.block_size(x))]
