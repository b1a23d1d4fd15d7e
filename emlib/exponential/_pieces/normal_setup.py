"""Normals on some data: their units, floors, held means, priors and collapses."""

from typing import Any

import numpy as np

from emlib._support import declared
from emlib._support.checks import EPSILON, Array, Mask
from emlib._support.covariance import Covariance, as_floor
from emlib._support.kinds import Positive, Real, Stacked
from emlib.exponential._emits import Emits
from emlib.exponential._normal import (
    DiagonalNormal,
    MultivariateNormal,
    Normal,
    NormalMembers,
    NormalTotals,
)
from emlib.exponential._pieces import normal_checks as checks
from emlib.exponential._pieces.normal_gaps import NormalWithGaps
from emlib.exponential._pieces.normal_kernel import TunedNormal
from emlib.exponential._pieces.setup import BLOCK_FLOATS, Data, Setup, has_gaps
from emlib.exponential._pieces.slivers import slivers
from emlib.exponential._pieces.wrappers import Constrained, Wrapper

PLAIN_FLOATS = 2**14  # points × members × columns, up to which the plain formulas are as quick
_SMALL_PRODUCT = 10**6  # multiplications, up to which OpenBLAS does not copy the matrices first


class AboutHeldMeans(Wrapper[Any, NormalTotals]):
    """Where a mean is fixed, the scatter is measured from it. NaN marks a free one."""

    def __init__(self, family: Emits, held: Array) -> None:
        self.family, self.held = family, held

    def fit(self, totals: NormalTotals) -> Any:
        means = np.where(np.isnan(self.held), totals.means, self.held)
        return self.family.fit(totals.about(means))


class Widened(Wrapper[Any, NormalTotals]):
    """A prior that says nothing of the means: its imaginary points lie about each member's own."""

    def __init__(self, family: Emits, imaginary: NormalTotals) -> None:
        self.family, self.imaginary = family, imaginary

    def fit(self, totals: NormalTotals) -> Any:
        return self.family.fit(totals.plus(self.imaginary._replace(means=totals.means)))


class NormalSetup(Setup):
    """For `MultivariateNormal`. Covariances are handled as their `entries`.

    Attributes
    ----------
    centre, spread, floor
        Each column's mean, standard deviation and least variance.
    """

    least_share = EPSILON
    widening: NormalTotals | None = None

    def measure(self, data: Data, floor: Any) -> None:
        self.form: str = getattr(self.family, "covariance", "diagonal")
        if type(self.family) is MultivariateNormal and self.form in ("diagonal", "spherical"):
            self.family = DiagonalNormal(self.form)
        self.diagonal = isinstance(self.family, DiagonalNormal | Normal)
        x, d = data.x.reshape(len(data.x), -1), self.width
        floor = as_floor(floor, d, self.columns)
        self.floor = np.full(d, floor.max()) if self.form == "spherical" else floor
        self.centre, spread, covariance = checks.summary(x, data.frequencies, self.form)
        checks.refuse_no_spread(data.name, x, self.centre, spread, self.floor, self.columns)
        self.spread = np.where(spread > 0, spread, np.sqrt(floor + (floor == 0)))
        self.matrix = Covariance(d, d, form=self.form, unit=self.spread, floor=self.floor)
        self.entries, self.member = self.matrix.entries, self.declaration()
        self.dimensions = d if self.entries.correlated else 1
        self.size = d + len(self.entries.rows)
        scatter = self.scatter_of(spread**2) if covariance is None else covariance[None]
        self.average = NormalTotals(np.ones(1), self.centre[None], scatter)
        self.pooled = self.floored(self.family.fit(self.average))
        self.stand_in = self.centre[0]

    def declaration(self) -> Any:
        kinds = Real(self.width, centre=self.centre, unit=self.spread), self.matrix
        return NormalMembers(*(kind.but(labels=self.columns) for kind in kinds))  # type: ignore[arg-type]

    def unpack(self, members: Any) -> tuple[Array, Array]:
        """The means, and the entries of the covariances, with a row for each member."""
        return members[0], self.entries.of(members[1])

    def pack(self, means: Array, covariances: Array) -> Any:
        return NormalMembers(means, self.entries.matrices(covariances))

    def scatter_of(self, variances: Array) -> Array:
        """Of one point with these variances and no correlation."""
        return variances[None] if self.diagonal else np.diag(variances)[None]

    def floored(self, members: Any) -> Any:
        if not self.matrix.has_floor:
            return members
        means, covariances = self.unpack(members)
        return self.pack(means, self.matrix.lifted(covariances))

    def widen(self, prior: float, variances: Array) -> None:
        """Give each member so many imaginary points, which lie about its mean."""
        if prior:
            one = NormalTotals(np.ones(1), self.centre[None], self.scatter_of(variances))
            self.widening = self.for_each(one.times(prior))

    def own_pieces(self, x: Array, held: Any) -> Emits:
        return self.with_options(self.scoring(x), held)

    def with_options(self, family: Emits, held: Any) -> Emits:
        if self.widening is not None:
            family = Widened(family, self.widening)
        if held is not None:
            family = AboutHeldMeans(family, self.unpack(held)[0])
        return Constrained(family, self.floored) if self.matrix.has_floor else family

    def scoring(self, x: Array) -> Emits:
        if has_gaps(x):
            return NormalWithGaps(self.family, self.diagonal, self.pooled)
        ours = type(self.family) in (MultivariateNormal, DiagonalNormal)
        # With few members in many columns, building x xᵀ costs more than it saves.
        pays = self.diagonal or self.width <= 5 * self.count
        if ours and pays and x.size * self.count > PLAIN_FLOATS:
            return TunedNormal(self.family, self.centre, self.entries, self.diagonal)
        return self.family

    def block_size(self, x: Array) -> int:
        d, k, gaps = self.width, self.count, has_gaps(x)
        each = d * d if gaps and self.entries.correlated else d
        size = BLOCK_FLOATS // max(self.size, k * each // 2)
        if not self.entries.correlated:
            size = min(size, _SMALL_PRODUCT // (k * (1 + self.size)))
        return min(max(size, 32 if gaps or d > 100 else 512), 8192)

    def log_prior(self, members: Any) -> float:
        if self.widening is None:
            return super().log_prior(members)
        return self.family.log_likelihood(self.widening._replace(means=members[0]), members)

    def step(self, old: Any, new: Any) -> float:
        """How far the members moved, in units of their own widths; 0 if it is only rounding."""
        (old_means, old_entries), (means, entries) = self.unpack(old), self.unpack(new)
        widths = self.entries.widths(entries)
        moves = (means - old_means) / widths, (entries - old_entries) / self.entries.outer(widths)
        moved = float(abs(np.concatenate(moves, axis=1)).max())
        if moved > 1e-4:  # Too far to be rounding.
            return moved
        # A generous count of last digits that are lost: a few always, more in a mean that is many
        # widths from 0, and more in the tuned kernel, which squares the distance from the centre.
        distances = np.minimum(abs(means - self.centre) / widths, 40)
        lost = 8 + 4 * abs(means) / widths + 16 * distances**2
        return 0.0 if moved <= EPSILON * lost.max() else moved

    def inside(self, members: Any) -> Mask:
        return ~self.collapsed(members)

    def collapsed(self, members: Any) -> Mask:
        """For each member, whether a variance is 0 or its ellipse has flattened to a line."""
        means, entries = self.unpack(members)
        if not np.count_nonzero(thin := self.thin(means, entries)):
            return self.entries.is_flat(entries)
        others = np.where(thin.any(axis=1, keepdims=True), self.entries.copies == 1, entries)
        return thin.any(axis=1) | self.entries.is_flat(others)

    def thin(self, means: Array, entries: Array) -> Mask:
        """Which variances are nothing beside the data's spread, or beside a mean's last digit."""
        nothing = (1e-10 * self.spread + 16 * EPSILON * abs(means)) ** 2
        variances = entries.take(self.entries.diagonal, -1)
        return (variances <= nothing) & (self.floor < nothing)  # One on a floor cannot collapse.

    def slivers(self, counts: Array, members: Any) -> Mask:
        held = declared.held_values(self.kinds)
        if self.count == 1 or (held is not None and not np.isnan(self.unpack(held)[1]).all()):
            return np.zeros(self.count, bool)  # A width that was given is no accident.
        means, covariances = self.unpack(members)
        if self.entries.correlated:
            covariances = self.entries.matrices(covariances)
        return slivers(counts, means, covariances, self.dimensions)

    def collapse(self, k: int, members: Any, x: Array) -> tuple[str, str]:
        mean, covariance = (part[k] for part in self.unpack(members))
        onto = checks.onto(mean, self.thin(mean, covariance), self.spread, self.columns)
        floor = self.advised_floor(x)
        return onto, f"floor={floor[0] if len(set(floor)) == 1 else floor}"

    def advised_floor(self, x: Array) -> list[float]:
        """The variance of the error that rounding to the data's own steps makes."""
        rounding = checks.resolution(x.reshape(len(x), -1), self.spread) ** 2 / 12
        floor = np.maximum(np.maximum(rounding, 1e-9 * self.spread**2), 100 * self.floor)
        return [float(f"{each:.2g}") for each in floor]

    def refuse_data(self, data: Data) -> None:
        if self.entries.correlated and has_gaps(data.x):
            checks.refuse_never_together(data.name, data.x[data.frequencies > 0], self.columns)
        if self.entries.correlated and not self.matrix.has_floor:
            correlations = self.pooled.covariances[0] / np.outer(self.spread, self.spread)
            checks.refuse_flat(data.name, data.x, correlations, self.columns)

    def refuse_held(self, held: Any) -> None:
        free = np.isnan(self.unpack(held)[0])
        if self.entries.correlated and (free.any(axis=1) != free.all(axis=1)).any():
            raise ValueError(
                "fixed holds part of a mean, and with correlated columns the M step then has no "
                "formula. Hold whole means, or use a diagonal covariance."
            )


class SingleNormalSetup(NormalSetup):
    """For `Normal`, which has one column and packs its members in its own way."""

    family: Normal
    least_share = Setup.least_share

    def declaration(self) -> Any:
        mean = Real(centre=self.centre[0], unit=self.spread[0])
        variance = Positive(least=float(self.floor[0]) or None)
        if isinstance(form := self.family.parameters, Stacked):
            return Stacked([mean, variance])
        return type(form)(mean, variance)

    def unpack(self, members: Any) -> tuple[Array, Array]:
        return self.family.unpack(members)

    def pack(self, means: Array, covariances: Array) -> Any:
        return self.family.pack(means, covariances)

    def scoring(self, x: Array) -> Emits:
        return Setup.own_pieces(self, x, None)
