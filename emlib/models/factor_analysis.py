"""Rows of d numbers that a few hidden normal factors explain, up to independent noise."""

import copy
import math
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from emlib._support import declared
from emlib._support.checks import (
    EPSILON,
    Array,
    as_array,
    as_generator,
    as_parts,
    as_points,
    as_whole,
    name_columns,
    refuse,
    same_columns,
)
from emlib._support.covariance import as_floor
from emlib._support.kinds import Positive, Real
from emlib._support.reading import in_order
from emlib.exponential._normal_checks import summary
from emlib.models import _loadings
from emlib.trace import FitError

__all__ = ["FactorAnalysis", "FactorParams", "FactorStats"]

_COLLAPSED = 1e-10  # Of a column's variance. Any less, and the M step's subtraction is rounding.


class FactorParams(NamedTuple):
    """Shapes (d,), (d, factors) and (d,). Spherical noise is one float. Noise is a variance."""

    mean: Array
    loadings: Array
    noise: Any


class FactorStats(NamedTuple):
    """Expected sums over the rows u = (x − centre) / spread, and their factors z."""

    rows: float
    u: Array  # Σ u, shape (d,)
    uu: Array  # Σ u², shape (d,)
    z: Array  # Σ E[z], shape (factors,)
    uz: Array  # Σ u E[z]ᵀ, shape (d, factors)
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

    Notes
    -----
    Rotating the loadings changes no probability. So `aic` and `bic` count factors (factors − 1) / 2
    fewer parameters, and `standard_errors` and `bootstrap` give the errors of loadings that are
    rotated to lie nearest to `params`, with each column in units of `spread`. All four refuse
    more factors than the columns can identify.

    The steps are plain EM, which is slow where the noise is small. The default start is
    therefore at or near a maximum already: to watch EM climb, give it a `random_start`.

    Examples
    --------
    >>> import emlib
    >>> wines = emlib.data.wine.DATA
    >>> model = FactorAnalysis((wines - wines.mean(axis=0)) / wines.std(axis=0), 2, "spherical")
    >>> fit = emlib.em(model).params
    >>> round(fit.noise, 6), model.posterior_means(fit).shape
    (0.527016, (178, 2))
    """

    @np.errstate(under="ignore")
    def e_step(self, params: Any) -> tuple[FactorStats, float]:
        """Given its row, z is normal: its mean is linear in the row, and its covariance fixed."""
        mean, w, noise = self._standardised(params)
        gain, doubt, log_determinant = _loadings.posterior(w, noise)
        u, n = self._rows, len(self.data)
        residuals = u - mean
        z = residuals @ gain
        residuals -= z @ w.T
        # The sum of the rows' squared Mahalanobis distances, with no d × d inverse.
        distances = np.einsum("ij,ij->j", residuals, residuals) @ (1 / noise) + (z**2).sum()
        each = n / len(u)  # how many rows of the data each row of u stands for
        uz, zz = each * (z.T @ u).T, each * z.T @ z + n * doubt
        stats = FactorStats(float(n), *self._sums, each * z.sum(axis=0), uz, zz)
        return stats, float(-(n * (self._constant + log_determinant) + each * distances) / 2)

    @np.errstate(under="ignore")
    def m_step(self, stats: FactorStats, params: Any = None) -> FactorParams:
        """Regress every column on the factors. The noise is the variance that is left."""
        u, uu, z, uz, zz = (total / stats.rows for total in stats[1:])
        uz, zz = uz - u[:, None] * z, zz - z[:, None] * z
        w = uz @ np.linalg.inv(zz)
        mean, noise = u - w @ z, uu - u**2 - (w * uz).sum(axis=1)
        if self._expanded:  # Fit the factors' own mean and covariance too, and absorb them.
            mean, w = u, w @ np.linalg.cholesky(zz)
        new = self._in_units(mean, w, noise)
        if (collapsed := new.noise < _COLLAPSED * self.spread**2).any():
            raise FitError(
                f"the noise collapsed to 0 in {self._name(collapsed)}: the factors explain the "
                "values exactly, or all but. Drop columns that follow from others, use fewer "
                f"factors, or {self._floor_advice()}."
            )
        return new

    def __init__(self, data: Any, factors: int, noise: str = "diagonal", *, floor: Any = 0) -> None:
        if not isinstance(noise, str) or noise not in ("diagonal", "spherical"):
            raise ValueError(f'noise is {noise!r}: give "diagonal" or "spherical".')
        x, self.columns = as_points("data", data)
        (n, d), k = x.shape, as_whole("factors", factors)
        if k >= d or k + 2 > n:
            raise ValueError(
                f"factors is {k}, but data has shape {x.shape}: give fewer factors than columns, "
                "and at least two more rows than factors."
            )
        self.factors, self.noise, self._expanded = k, noise, False
        self._spherical, self._floor = noise == "spherical", as_floor(floor, d, self.columns)
        self.centre, spread, _ = summary(x, np.ones(n), "diagonal")
        self.spread = self._units(x, spread)
        self._constant = d * math.log(2 * math.pi) + 2 * np.log(self.spread).sum()
        if self._spherical:
            self._floor = self._floor.max()
        self.parameters: Any = FactorParams(
            Real(d, centre=self.centre, unit=self.spread).but(labels=self.columns),  # type: ignore[arg-type]
            Real(d, k, unit=self.spread[:, None]),  # type: ignore[arg-type]
            Positive(*[d][self._spherical :]).but(low=self._floor, labels=self.columns),
        )
        self._hold(x)

    def posterior_means(self, params: Any) -> Array:
        """E[z | x] for each row, also called the factor scores; shape (n, factors)."""
        mean, w, noise = self._standardised(self.check_params(params))
        rows = (self.data - self.centre) / self.spread - mean
        return np.asarray(rows @ _loadings.posterior(w, noise)[0])

    def posterior_covariance(self, params: Any) -> Array:
        """The covariance of z given x, which is the same for every row; (factors, factors)."""
        return _loadings.posterior(*self._standardised(self.check_params(params))[1:])[1]

    def sample(self, params: Any, n: int, seed: int | np.random.Generator = 0) -> tuple[Any, Any]:
        """Simulate n rows: (the rows, their factors)."""
        (mean, w, noise), rng = self.check_params(params), as_generator(seed)
        z = rng.standard_normal((as_whole("n", n), self.factors))
        return mean + z @ w.T + np.sqrt(noise) * rng.standard_normal((n, len(mean))), z

    def simulated(self, params: Any, rng: np.random.Generator) -> Self:
        """The same model on a simulated table.

        Its M step is parameter-expanded (Liu, Rubin and Wu, 1998). That has the same fixed points,
        and does not crawl when the factors are strong, which would cut a bootstrap's refits short.
        """
        if reason := self.remark(params):
            raise ValueError(f"Refits on simulated data would mislead. {reason}")
        other = self.with_data(self.sample(params, len(self.data), rng)[0])
        other._expanded = True
        return other

    def with_data(self, batch: Any) -> Self:
        """The same model, centre and spread on other rows, even one."""
        x, names = as_points("batch", batch)
        same_columns("batch", x.shape, names, len(self.centre), self.columns)
        return copy.copy(self)._hold(x)

    def expected_log_likelihood(self, stats: FactorStats, params: Any) -> float:
        mean, w, noise = self._standardised(params)
        n, u, uu, z, uz, zz = stats
        residuals = uu - mean * (2 * u - n * mean - 2 * w @ z) - ((2 * uz - w @ zz) * w).sum(axis=1)
        constant = self._constant + np.log(noise).sum() + self.factors * math.log(2 * math.pi)
        return float(-(n * constant + (residuals / noise).sum() + zz.trace()) / 2)

    def default_start(self) -> FactorParams:
        """By turns, the principal axes in units of the noise, and the noise that they leave."""
        least = np.maximum(self._floor / self.spread**2, 10 * _COLLAPSED)
        root = (self._rows - self._average) / math.sqrt(len(self._rows))
        w, noise = _loadings.principal(root, self.factors, least, self._spherical)
        return self._in_units(self._average, w, noise)

    def random_start(self, rng: np.random.Generator) -> FactorParams:
        d, k = len(self.centre), self.factors
        w = rng.standard_normal((d, k)) / math.sqrt(2 * k)
        return self._in_units(self._average, w, rng.uniform(0.2, 1, d))

    def check_params(self, params: Any) -> FactorParams:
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
            (abs(new.noise - old.noise) - rounding * self.spread) / new.noise,
        )
        return float(np.max(steps, initial=0))

    def relabelled(self, params: Any, like: Any) -> FactorParams:
        """The same fit, with its loadings rotated to lie nearest to those of `like`."""
        params, like, units = self._ready(params), self._ready(like), self.spread[:, None]
        rotation = _loadings.towards(params.loadings / units, like.loadings / units)
        return params._replace(loadings=params.loadings @ rotation)

    def coordinates_near(self, params: Any) -> tuple[Callable[[Any], Array], Callable[[Any], Any]]:
        """Free coordinates without the rotations: a triangle of the loadings is turned to 0."""
        if reason := self._unidentified():
            raise ValueError(reason)
        anchors = _loadings.anchors(self._standardised(params)[1])
        held = np.full((len(self.centre), self.factors), np.nan)
        for place, row in enumerate(anchors):
            held[row, place + 1 :] = 0
        kinds = self.parameters._replace(loadings=self.parameters.loadings.but(held=held))

        def to_free(other: Any) -> Array:
            mean, w, noise = self._ready(other)
            turned = w @ _loadings.triangular(w[anchors])
            return declared.to_free(kinds, FactorParams(mean, turned, noise))

        return to_free, lambda free: self.relabelled(declared.from_free(kinds, free), params)

    def remark(self, params: Any) -> str:
        """Why the estimate is not to be trusted, if it is not."""
        if (reason := self._unidentified()) or self._spherical:
            return reason
        _, w, noise = self._standardised(params)
        stats, _ = self.e_step(params)
        # With all else held, the best noise lies EM's own step away, divided by (1 − leverage)².
        residuals = stats.uu - ((2 * stats.uz - w @ stats.zz) * w).sum(axis=1)
        leverage = (w * _loadings.posterior(w, noise)[0]).sum(axis=1)
        past_zero = residuals / stats.rows - noise < -noise * (1 - leverage) ** 2
        if (sinking := past_zero & (noise < 0.02) & (self._floor == 0)).any():
            return (
                f"The noise in {self._name(sinking)} seems to be heading for 0 (a Heywood case), "
                f"which EM never reaches. Use fewer factors, or {self._floor_advice()}."
            )
        return ""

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

    def _name(self, which: Any) -> str:
        if which.all():
            return "every column"
        found = np.flatnonzero(which)
        return name_columns(found[:8], self.columns) + ", among others" * (len(found) > 8)

    def _units(self, x: Array, spread: Array) -> Array:
        """What each column is divided by. Spherical noise needs the same for all."""
        constant = spread <= 2 * EPSILON * abs(self.centre)
        if constant.any():  # Or their squares were too small to hold.
            constant &= np.ptp(x, axis=0) <= 1e6 * EPSILON * abs(self.centre)
        units = np.maximum(spread, np.sqrt(self._floor))
        constant &= self._floor == 0
        if self._spherical:
            units[:], constant[:] = np.hypot.reduce(units) / len(units) ** 0.5, constant.all()
        if constant.any():
            raise ValueError(
                f"data is constant in {self._name(constant)}, so the noise there would be 0. "
                "Keep only columns that vary, or set a floor."
            )
        if (extreme := ~((units > 1e-100) & (units < 1e100))).any():
            raise ValueError(
                f"data is too large or too small to square in {self._name(extreme)}: "
                "change the units."
            )
        return np.asarray(units)

    @np.errstate(under="ignore")
    def _hold(self, x: Array) -> Self:
        rows = x - self.centre
        rows /= self.spread
        self.data, self._average = x, rows.mean(axis=0)
        self._sums = len(x) * self._average, np.einsum("ij,ij->j", rows, rows)
        self._rows = _loadings.fewer_rows(rows, self._average)
        return self

    def _ready(self, params: Any) -> FactorParams:
        """The steps take a plain tuple too, but do not check their own results again."""
        return params if declared.has_form(self.parameters, params) else self.check_params(params)

    def _standardised(self, params: Any) -> tuple[Array, Array, Array]:
        mean, w, noise = self._ready(params)
        return (mean - self.centre) / self.spread, w / self.spread[:, None], noise / self.spread**2

    def _in_units(self, mean: Array, w: Array, noise: Array) -> FactorParams:
        """The inverse of `_standardised`, with the noise pooled and floored."""
        noise = noise * self.spread**2
        return FactorParams(
            self.centre + self.spread * mean,
            self.spread[:, None] * w,
            float(max(noise.mean(), self._floor))
            if self._spherical
            else np.maximum(noise, self._floor),
        )
