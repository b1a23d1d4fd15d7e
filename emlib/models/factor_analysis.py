"""Rows of d numbers that a few hidden normal factors explain, up to independent noise."""

import copy
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from emlib._support import declared
from emlib._support.checks import (
    EPSILON,
    Array,
    as_array,
    as_flag,
    as_generator,
    as_parts,
    as_whole,
    refuse,
    same_columns,
)
from emlib._support.declared import any_form_of_params
from emlib._support.kinds import Positive, Real
from emlib._support.reading import in_order, source_of
from emlib.exponential import MultivariateNormal
from emlib.models import _loadings
from emlib.models._factor_gaps import GappyRows, filled, refuse_hopeless
from emlib.models._factor_table import Columns, Rows, read_table
from emlib.models._starts import factors as starts
from emlib.trace import FitError

__all__ = ["FactorAnalysis", "FactorParams", "FactorStats"]

_COLLAPSED = 1e-10  # Of a column's variance. Any less, and the M step's subtraction is rounding.
_NO_NOISE = 1e-9  # Stands for a noise of 0, which the steps would divide by.


class FactorParams(NamedTuple):
    """Shapes (d,), (d, factors) and (d,). Spherical noise is one float. Noise is a variance."""

    mean: Array
    loadings: Array
    noise: Array | float


class FactorStats(NamedTuple):
    """Expected sums over the standardised rows, x = (row − centre) / spread, and their factors."""

    rows: float
    x: Array  # Σ x, shape (d,)
    xx: Array  # Σ x², shape (d,)
    z: Array  # Σ E[z], shape (factors,)
    xz: Array  # Σ x E[z]ᵀ, shape (d, factors)
    zz: Array  # Σ E[z zᵀ], shape (factors, factors)


class FactorAnalysis:
    """x = mean + loadings @ z + noise, with z standard normal and hidden.

    Parameters
    ----------
    data
        n rows of d values (an array or a DataFrame). There may be more columns than rows.
    factors
        How many numbers z holds: fewer than d.
    noise : {"diagonal", "spherical"}
        A variance for each column, and then the columns' units do not matter. Or one for all,
        which is probabilistic PCA, and then they do.
    floor
        A least noise variance, for all columns or for each.
    gaps
        Whether NaN is a value that is missing at random. Otherwise it is an error.

    Notes
    -----
    Rotating the loadings changes no probability. So `aic` and `bic` count factors (factors − 1) / 2
    fewer parameters, and `standard_errors` and `bootstrap` give the errors of loadings that are
    rotated to lie nearest to `params`, with each column in units of `spread`. All four refuse
    more factors than the columns can identify.

    The likelihood can have several maxima, and plain EM is slow where the noise is small. The
    default start is therefore the best maximum of a direct search: to watch EM climb, give it a
    `random_start`. A maximum may put a column's noise at 0, a Heywood case. That noise is then
    given as 10⁻⁹ of the column's variance, and the trace names the column.

    Examples
    --------
    >>> import emlib
    >>> wines = emlib.data.wine.DATA
    >>> model = FactorAnalysis((wines - wines.mean(axis=0)) / wines.std(axis=0), 2, "spherical")
    >>> fit = emlib.em(model).params
    >>> round(fit.noise, 6), model.posterior_means(fit).shape
    (0.527016, (178, 2))
    """

    @any_form_of_params
    def e_step(self, params: FactorParams) -> tuple[FactorStats, float]:
        """Gaps, if there are any, are first replaced by what to expect of them."""
        if self._gappy is None:
            return self.e_step_on(self._rows, params)
        rows, log_likelihood = self._gappy.completed(*self._standardised(params))
        return self.e_step_on(rows, params)[0], log_likelihood

    def e_step_on(self, rows: Rows, params: FactorParams) -> tuple[FactorStats, float]:
        """Given its row, z is normal: its mean m is linear in the row, and its covariance is V."""
        mean, w, noise = self._standardised(params)
        x, each, n = rows.x, rows.each, rows.count
        v, gain, log_determinant = _loadings.posterior(w, noise)  # gain is Ψ⁻¹ W V
        residuals = x - mean
        m = residuals @ gain
        residuals -= m @ w.T
        # The sum of the rows' xᵀ (W Wᵀ + Ψ)⁻¹ x, with no d × d inverse.
        distances = np.einsum("ij,ij->j", residuals, residuals) @ (1 / noise) + (m**2).sum()
        log_likelihood = -(n * (self._constant + log_determinant) + each * distances) / 2
        z, xz, zz = each * m.sum(axis=0), each * (m.T @ x).T, each * m.T @ m + n * v
        return FactorStats(n, rows.sums, rows.squares, z, xz, zz), float(log_likelihood)

    def m_step(self, stats: FactorStats, params: FactorParams | None = None) -> FactorParams:
        """Regress every column on the factors. The noise is the variance that is left."""
        x, xx, z, xz, zz = (total / stats.rows for total in stats[1:])
        xx, xz, zz = xx - x**2, xz - x[:, None] * z, zz - z[:, None] * z  # About their means.
        w = xz @ np.linalg.inv(zz)
        noise = xx - (w * xz).sum(axis=1)
        return self._in_units(x - w @ z, w, noise)

    def _standardised(self, params: FactorParams) -> tuple[Array, Array, Array]:
        mean, w, noise = params
        return (mean - self.centre) / self.spread, w / self.spread[:, None], noise / self.spread**2

    def _in_units(self, mean: Array, w: Array, noise: Array) -> FactorParams:
        """The inverse of `_standardised`, with the noise pooled if it is shared, and floored."""
        noise = noise * self.spread**2
        pooled = noise.mean() if self._spherical else noise
        mean, w = self.centre + self.spread * mean, self.spread[:, None] * w
        return FactorParams(mean, w, np.maximum(pooled, self._floor))

    def __init__(
        self,
        data: ArrayLike,
        factors: int,
        noise: str = "diagonal",
        *,
        floor: ArrayLike = 0,
        gaps: bool = False,
    ) -> None:
        if not isinstance(noise, str) or noise not in ("diagonal", "spherical"):
            raise ValueError(f'noise is {noise!r}: give "diagonal" or "spherical".')
        self.gaps = as_flag("gaps", gaps)
        x, self.columns = read_table(data, self.gaps)
        if has_gaps := np.isnan(x).any():
            refuse_hopeless(x, self.columns)
        (n, d), k = x.shape, as_whole("factors", factors)
        if k >= d or k + 2 > n:
            raise ValueError(
                f"factors is {k}, but data has shape {x.shape}: give fewer factors than columns, "
                "and at least two more rows than factors."
            )
        self.factors, self.noise, self._spherical = k, noise, noise == "spherical"
        rough = np.where(np.isnan(x), np.nanmean(x, axis=0), x) if has_gaps else x
        self._columns = Columns(rough, self.columns, floor, self._spherical)
        self.centre, self.spread = self._columns.centre, self._columns.spread
        self._floor = self._columns.floor
        self._constant = d * math.log(2 * math.pi) + 2 * np.log(self.spread).sum()
        self._kinds = (
            Real(d, centre=self.centre, unit=self.spread).but(labels=self.columns),
            Real(d, k, unit=self.spread[:, None]),
            Positive(*[d][self._spherical :]).but(low=self._floor, labels=self.columns),
        )
        self.parameters = FactorParams._make(self._kinds)
        self._hold(x, data)

    def _hold(self, x: Array, given: object) -> Self:
        """With gaps, `_rows` have them at their columns' centres, which serves only to start."""
        gaps = np.isnan(x)
        self.data, self.source = x, source_of(given)
        self._gappy = GappyRows(x, self._columns) if gaps.any() else None
        self._rows = Rows.of(np.where(gaps, self.centre, x) if self._gappy else x, self._columns)
        return self

    def check_step(self, stats: FactorStats, params: FactorParams) -> None:
        if (collapsed := params.noise < _COLLAPSED * self.spread**2).any():
            raise FitError(
                f"the noise collapsed to 0 in {self._columns.named(collapsed)}: the factors "
                "explain the values exactly, or all but. Drop columns that follow from others, "
                f"use fewer factors, or {self._floor_advice()}."
            )

    def posterior_means(self, params: FactorParams) -> Array:
        """E[z | x] for each row, also called the factor scores; shape (n, factors)."""
        mean, w, noise = self._standardised(self.check_params(params))
        x = (self.data - self.centre) / self.spread
        return (filled(x, mean, w, noise) - mean) @ _loadings.posterior(w, noise).gain

    def sample(
        self, params: FactorParams, n: int, seed: int | np.random.Generator = 0
    ) -> tuple[Array, Array]:
        """Simulate n rows: (the rows, their factors)."""
        (mean, w, noise), rng = self.check_params(params), as_generator(seed)
        z = rng.standard_normal((as_whole("n", n), self.factors))
        return mean + z @ w.T + np.sqrt(noise) * rng.standard_normal((n, len(mean))), z

    def simulated(self, params: FactorParams, rng: np.random.Generator) -> "FactorAnalysis":
        """The same model on a simulated table, with an M step that suits a bootstrap's refits."""
        if reason := self._unidentified():
            raise ValueError(f"Refits on simulated data would mislead. {reason}")
        table, _ = self.sample(params, len(self.data), rng)
        table[np.isnan(self.data)] = np.nan
        return _Refit(table, self.factors, self.noise, floor=self._floor, gaps=self.gaps)

    def with_data(self, batch: ArrayLike) -> Self:
        """The same model, centre and spread on other rows, even one."""
        x, names = MultivariateNormal().read("batch", batch, self.gaps)
        same_columns("batch", x.shape, names, len(self.centre), self.columns)
        return copy.copy(self)._hold(x, batch)

    @any_form_of_params
    def expected_log_likelihood(self, stats: FactorStats, params: FactorParams) -> float:
        mean, w, noise = self._standardised(params)
        n, x, xx, z, xz, zz = stats
        residuals = xx - mean * (2 * x - n * mean - 2 * w @ z) - ((2 * xz - w @ zz) * w).sum(axis=1)
        constant = self._constant + np.log(noise).sum() + self.factors * math.log(2 * math.pi)
        return float(-(n * constant + (residuals / noise).sum() + zz.trace()) / 2)

    def default_start(self) -> FactorParams:
        """The best maximum of a direct search, with the factors on the principal axes."""
        least = np.maximum(self._floor / self.spread**2, _NO_NOISE)
        found = starts.best_with(self._rows, self._gappy, self.factors, least, self._spherical)
        return self._in_units(*found)

    def random_start(self, rng: np.random.Generator) -> FactorParams:
        d, k = len(self.centre), self.factors
        w = rng.standard_normal((d, k)) / math.sqrt(2 * k)
        return self._in_units(self._rows.mean, w, rng.uniform(0.2, 1, d))

    def check_params(self, params: FactorParams) -> FactorParams:
        """One noise variance may stand for every column's, and one factor may come flat."""
        mean, w, noise = as_parts("start", params, FactorParams._fields)
        if hasattr(w, "iloc"):
            w = in_order(w.T, self.columns).T
        noise = as_array("start.noise", in_order(noise, self.columns))
        if not self._spherical and not noise.ndim:
            noise = np.full(len(self.centre), noise)
        checked: FactorParams = declared.checked(self.parameters, "start", (mean, w, noise))
        refuse("start.noise", noise, noise < self._floor, "that is below floor, so raise it")
        return checked

    def change(self, old: FactorParams, new: FactorParams) -> float:
        """The largest step, in units of the noise, so that a crawl to 0 never passes for rest."""
        width, rounding = np.sqrt(new.noise), 64 * EPSILON * self.spread
        steps = (
            (abs(new.mean - old.mean) - 4 * np.spacing(abs(new.mean))) / width,
            (abs(new.loadings - old.loadings).max(axis=1) - rounding) / width,
            (np.abs(new.noise - old.noise) - rounding * self.spread) / new.noise,
        )
        return float(np.max(steps, initial=0))

    def relabelled(self, params: FactorParams, like: FactorParams) -> FactorParams:
        """The same fit, with its loadings rotated to lie nearest to those of `like`."""
        params, like = self.check_params(params), self.check_params(like)
        units = self.spread[:, None]
        rotation = _loadings.towards(params.loadings / units, like.loadings / units)
        return params._replace(loadings=params.loadings @ rotation)

    def coordinates_near(
        self, params: FactorParams
    ) -> tuple[Callable[[FactorParams], Array], Callable[[Array], FactorParams]]:
        """Free coordinates without the rotations: a triangle of the loadings is turned to 0."""
        if reason := self._unidentified():
            raise ValueError(reason)
        anchors = _loadings.anchors(self.check_params(params).loadings / self.spread[:, None])
        held = np.full((len(self.centre), self.factors), np.nan)
        for place, row in enumerate(anchors):
            held[row, place + 1 :] = 0
        mean, loadings, noise = self._kinds
        kinds = FactorParams._make([mean, loadings.but(held=held), noise])

        def to_free(other: FactorParams) -> Array:
            mean, w, noise = self.check_params(other)
            turned = w @ _loadings.triangular(w[anchors])
            return declared.to_free(kinds, FactorParams(mean, turned, noise))

        return to_free, lambda free: self.relabelled(declared.from_free(kinds, free), params)

    @any_form_of_params
    def remark(self, params: FactorParams) -> str:
        """What the data cannot tell, and which noise lies on a boundary or is heading for one."""
        return " ".join(filter(None, [self._unidentified(), *self._boundaries(params)]))

    def _boundaries(self, params: FactorParams) -> Iterator[str]:
        _, w, noise = self._standardised(params)
        floored = np.full(len(noise), params.noise <= self._floor * (1 + 1e-6))
        if floored.any():
            yield f"The noise in {self._columns.named(floored)} has reached the floor."
        if self._spherical:
            return
        if (zero := (noise < 2 * _NO_NOISE) & ~floored).any():
            yield (
                f"The noise in {self._columns.named(zero)} is 0, on the boundary (a Heywood case): "
                "the fit claims that the factors give those values exactly. If that is not "
                f"credible, {self._floor_advice()}."
            )
        stats, _ = self.e_step(params)
        # With all else held, the best noise lies EM's own step away, divided by (1 − leverage)².
        residuals = stats.xx - ((2 * stats.xz - w @ stats.zz) * w).sum(axis=1)
        leverage = (w * _loadings.posterior(w, noise).gain).sum(axis=1)
        past_zero = residuals / stats.rows - noise < -noise * (1 - leverage) ** 2
        if (sinking := past_zero & (noise < 0.02) & (self._floor == 0) & ~zero).any():
            yield (
                f"The noise in {self._columns.named(sinking)} seems to be heading for 0 (a Heywood "
                "case), which EM never reaches. The default start goes straight to a maximum: "
                "call emlib.em(model)."
            )

    def _unidentified(self) -> str:
        d = len(self.centre)
        most = max(k for k in range(self.factors + 1) if (d - k) ** 2 >= d + k)
        if self._spherical or most == self.factors:
            return ""
        return (
            f"With factors={self.factors}, the model has more parameters than the covariance of "
            f"{d} columns has entries, so the data do not fix them. "
            f'Use {f"at most factors={most}" if most else "more columns"}, or noise="spherical".'
        )

    def _floor_advice(self) -> str:
        if self._spherical:
            return f"standardise the columns, or set floor={0.005 * self.spread[0] ** 2:.2g}"
        return "set floor=0.005 * np.var(data, axis=0)"


class _Refit(FactorAnalysis):
    """For a bootstrap. Its refits start at the estimate, from where plain EM could crawl."""

    def m_step(self, stats: FactorStats, params: FactorParams | None = None) -> FactorParams:
        """Leap to where a default fit ends, unless EM's own step is higher."""
        return max(self._top, super().m_step(stats), key=lambda each: self.e_step(each)[1])

    @cached_property
    def _top(self) -> FactorParams:
        return self.default_start()
