"""The normal, for rows of numbers and for single ones. Every model with a normal uses this one."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple, Self

import numpy as np

from emlib._support import declared
from emlib._support.checks import EPSILON, Array, as_parts, as_points, refuse
from emlib._support.covariance import Covariance, as_floor, checked_form
from emlib._support.kinds import Positive, Real, Stacked
from emlib._support.reading import Labels
from emlib.exponential import _normal_checks as checks
from emlib.exponential._family import Family, cuts
from emlib.exponential._normal_kernel import Normals, Points

_BLOCK_FLOATS = 2**18
_SMALL_PRODUCT = 10**6  # multiplications, up to which OpenBLAS does not copy the matrices first
_QUIET = np.errstate(over="ignore", invalid="ignore", under="ignore")


class NormalMembers(NamedTuple):
    """Shapes (..., d) and (..., d, d), whatever the kind of covariance."""

    means: Array
    covariances: Array


class MultivariateNormal(Family):
    """Rows of d numbers, with params (means, covariances). φ(x) is x, then the entries of x xᵀ.

    Inside `mle` and a model, x is measured from the data's mean, or x² would swamp the variance.

    Parameters
    ----------
    covariance : {"full", "diagonal", "spherical", "shared"}
        "diagonal" has a variance for each column, and "spherical" one for all. "shared" is full,
        and the same in every component or state.

    Examples
    --------
    >>> mean, covariance = MultivariateNormal().mle([[0, 0], [2, 2], [4, 1]])
    >>> mean.tolist(), covariance.round(2).tolist()
    ([2.0, 1.0], [[2.67, 0.67], [0.67, 0.67]])
    """

    #: A prior that lies about each member's own mean: its imaginary count, and its covariance.
    _pull: tuple[float, Any] = (0.0, 0.0)

    def __init__(self, covariance: str = "full") -> None:
        self.covariance = checked_form(covariance)

    def _fit(self, totals: Array, old: Any, held: Any = None) -> Any:
        """Each member takes the weighted mean and covariance of its share of the data."""
        counts, means, scatter = self._moments(totals)
        if held is not None:  # The scatter is then about the held mean.
            shift = np.nan_to_num(self._unpack(held)[0] - means)
            means, scatter = means + shift, scatter + counts * self.entries.outer(shift)
        extra, spread = self._pull
        if extra:
            counts, scatter = counts + extra, scatter + extra * spread
        if np.count_nonzero(counts) < len(counts):
            old_means, old_covariances = self._unpack(old)
            means = np.where(counts > 0, means, old_means)
            scatter = np.where(counts > 0, scatter, 1e-200 * old_covariances)
            counts = np.where(counts > 0, counts, 1e-200)
        covariances = self._matrix.restricted(scatter / counts, counts[:, 0])
        return self._pack(means, self._matrix.lifted(covariances))

    def _moments(self, totals: Array) -> tuple[Array, Array, Array]:
        """Each member's count, its mean, and its scatter about that mean."""
        outer, d = self.entries.outer, self.entries.d
        counts, squares = totals[:, :1], totals[:, 1 + d : 1 + self._dimension]
        divisor = np.maximum(counts, 1e-300)
        means, old_means = totals[:, 1 : 1 + d] / divisor, totals[:, -d:] / divisor
        scatter = squares - counts * outer(means)
        # That subtraction loses digits for a tight cluster far from the centre. The next does
        # not, but holds only if all the totals came from one E step: trust it where they agree.
        sharper = totals[:, 1 + self._dimension : -d] - counts * outer(means - old_means)
        noise = 32 * EPSILON * outer(self.entries.widths(squares))
        agree = abs(sharper - scatter) <= noise
        return counts, means, np.where(agree, sharper, scatter * (abs(scatter) > noise))

    @_QUIET
    def _prepared(self, members: Any) -> Normals:
        return Normals(*self._unpack(members), self.entries)

    @_QUIET
    def _log_densities(self, sample: Any, members: Any) -> Array:
        return np.asarray(members.log_densities(sample))

    @_QUIET
    def _totals(self, sample: Any, shares: Array, members: Any) -> Array:
        return np.asarray(members.totals(sample, shares))

    def _score(self, totals: Array, members: Any) -> float:
        normals = self._prepared(members)
        counts, means, scatter = self._moments(totals)
        scatter += counts * self.entries.outer(means - normals.means)
        return float(counts[:, 0] @ normals.log_peaks + (normals.curvatures * scatter).sum())

    def _log_pull(self, members: Any) -> float:
        """The log-likelihood of the imaginary points of `_pull`."""
        normals, (extra, spread) = self._prepared(members), self._pull
        return float(extra * (normals.log_peaks.sum() + (normals.curvatures * spread).sum()))

    def _imaginary(self, members: Any) -> Array:
        means = self._unpack(members)[0]
        about_own = self._average[1 + self.entries.d :] + self.entries.outer(means)
        return np.hstack([np.tile(self._average, (len(means), 1)), about_own, means])

    def _further(self, counts: Array, sums: Array) -> Array:
        return np.full((len(counts), self._dimension), np.nan)

    def _step(self, old: Any, new: Any) -> float:
        """In units of each member's own widths; 0 if it is only rounding."""
        (old_means, before), (means, after) = self._unpack(old), self._unpack(new)
        widths = self.entries.widths(after)
        steps = (means - old_means) / widths, (after - before) / self.entries.outer(widths)
        if (step := abs(np.concatenate(steps, axis=1)).max()) > 1e-4:
            return float(step)
        distance = abs(means) / widths
        rounding = 4 + distance + 2 * abs(self._centre) / widths + 8 * np.minimum(distance, 40) ** 2
        return 0.0 if step <= 2 * EPSILON * rounding.max() else float(step)

    # The five methods of any family, which need no data.

    def features(self, x: Array) -> Array:
        rows = np.reshape(x, (len(x), -1)).astype(float)
        return self._for_width(rows.shape[1])._sample(rows).features[1:].T

    def log_base(self, x: Array) -> Array:
        return np.full(len(x), -np.prod(np.shape(x)[1:]) * math.log(2 * math.pi) / 2)

    def natural(self, params: Any) -> Array:
        family = self._for_width(np.shape(params[0])[-1] if self._takes_rows() else 1)
        means, covariances = family._unpack(params)
        rows, entries = (part.reshape(-1, part.shape[-1]) for part in (means, covariances))
        eta = Normals(rows, entries, family.entries).coefficients[:, 1:]
        return eta.reshape(*means.shape[:-1], -1)

    def log_normaliser(self, eta: Array) -> Array:
        family, slopes, curvatures = self._halves(eta)
        precisions = np.asarray(family.entries.matrices(-2 * curvatures / family.entries.copies))
        means = np.linalg.solve(precisions, slopes[..., None])[..., 0]
        return np.asarray((slopes * means).sum(axis=-1) - np.linalg.slogdet(precisions)[1]) / 2

    def match(self, moments: Array) -> Any:
        family, means, squares = self._halves(moments)
        covariances = squares - family.entries.outer(means)
        covariances *= abs(covariances) > 1e-13 * family.entries.outer(
            family.entries.widths(squares)
        )
        if self.covariance == "spherical":
            covariances = family._matrix.restricted(covariances, np.ones(1))
        return family._pack(means, covariances)

    def draw(self, members: Any, which: Any, rng: np.random.Generator) -> Array:
        family = self._for_width(np.shape(members[0])[-1] if self._takes_rows() else 1)
        (means, covariances), entries = family._unpack(members), family.entries
        noise = rng.standard_normal((len(which), entries.d))
        for k, each in enumerate(covariances):
            if entries.correlated:
                noise[which == k] @= np.linalg.cholesky(entries.matrices(each)).T
            else:
                noise[which == k] *= np.sqrt(each)
        points = family._centre + means[which] + noise
        return points if self._takes_rows() else points[:, 0]

    def check_values(self, name: str, values: Any) -> Array:
        """The rows as float64, shape (n, d), or a ValueError that calls them `name`."""
        self._refuse_values(name, x := as_points(name, values)[0])
        return x

    def _refuse_values(self, name: str, x: Array) -> None:
        if max(x.max(), -x.min()) > 1e150:
            refuse(name, x, abs(x) > 1e150, self._support())

    def check_params(self, name: str, params: Any) -> Any:
        means, _ = as_parts(name, params, NormalMembers._fields)
        return declared.checked(self._for_width(np.size(means)).parameters, name, params)

    def to_free(self, params: Any) -> Array:
        return declared.to_free(self._for_width(np.shape(params[0])[-1]).parameters, params)

    def from_free(self, free: Array) -> Any:
        family = self._of_size(np.shape(free)[-1], lambda each: each._matrix.size())
        return declared.from_free(family.parameters, free)

    def _halves(self, vectors: Any) -> tuple[Self, Array, Array]:
        """The parts of η or of φ that go with x, and with x xᵀ."""
        vectors = np.asarray(vectors, dtype=float)
        family = self._of_size(vectors.shape[-1], lambda each: len(each.entries.rows))
        return family, vectors[..., : family.entries.d], vectors[..., family.entries.d :]

    def _of_size(self, size: int, beside_means: Any) -> Self:
        sized = map(self._for_width, count(1))
        return (
            self if self._width else next(f for f in sized if f.entries.d + beside_means(f) >= size)
        )

    # Fitting the family to its data.

    def _takes_rows(self) -> bool:
        return True

    def _support(self) -> str:
        return "that is too large to square, so change the units"

    def _unpack(self, members: Any) -> tuple[Array, Array]:
        """The means less the centre, and the entries of the covariances."""
        return members[0] - self._centre, self.entries.of(members[1])

    def _pack(self, means: Array, covariances: Array) -> Any:
        return NormalMembers(self._centre + means, self.entries.matrices(covariances))

    def _declared(self, *stack: int) -> Any:
        d = len(self._centre)
        means = Real(*stack, d, centre=self._centre, unit=self._spread)
        options = {"form": self.covariance, "unit": self._spread, "floor": self._floor}
        kinds = means, Covariance(*stack, d, d, **options)  # type: ignore[arg-type]
        return NormalMembers(*(kind.but(labels=self._columns) for kind in kinds))  # type: ignore[arg-type]

    def _kinds(self, count: int) -> Any:
        return self._declared(count)

    def _for_width(self, width: int) -> Self:
        return self if self._width == width else self._placed(np.zeros(width), np.ones(width), 0)

    def _placed(self, centre: Array, spread: Array, floor: Any, columns: Labels = None) -> Self:
        other, d = copy.copy(self), len(centre)
        floor, other._columns = as_floor(floor, d, columns), columns
        other._floor = np.full(d, floor.max()) if self.covariance == "spherical" else floor
        other._width, other._centre, other._data_spread = d, centre, spread
        other._spread = np.where(
            (spread > 0) & np.isfinite(spread), spread, np.sqrt(floor + (floor == 0))
        )
        other._matrix = Covariance(d, d, form=self.covariance, floor=other._floor)
        other.entries, other.parameters = other._matrix.entries, other._declared()
        other._dimension = d + len(other.entries.rows)
        return other

    _centre: Array
    _spread: Array
    _data_spread: Array
    _floor: Array
    _matrix: Covariance
    entries: Any
    _resolution: Array

    def _for_data(self, x: Array, counts: Array, columns: Labels = None, floor: Any = 0) -> Self:
        rows = x.reshape(len(x), -1)
        centre, spread, covariance = checks.summary(rows, counts, self.covariance)
        other = self._placed(centre, spread, floor, columns)
        entries, zeros = other.entries, np.zeros((1, len(centre)))
        covariance = entries.of(covariance) if entries.correlated else spread**2
        other._resolution = checks.resolution(rows, other._spread)
        other._average = np.concatenate([[1], zeros[0], covariance])
        guess = other._pack(zeros, covariance[None])
        other._pooled = other._fit(other._imaginary(guess), guess)
        return other

    def _sample(self, x: Array, has_gaps: bool = True) -> Any:
        return Points(x, self._centre, self.entries, has_gaps and math.isnan(x.min()))

    def _blocks(self, x: Array, members: int = 1) -> Any:
        """Their features are kept only if they are few. Otherwise each pass makes them again."""
        d, has_gaps = self.entries.d, math.isnan(x.min())
        each = d * d if has_gaps and self.entries.correlated else d
        size = _BLOCK_FLOATS // max(self._dimension, members * each // 2)
        if not self.entries.correlated:
            size = min(size, _SMALL_PRODUCT // (members * (1 + self._dimension)))
        size = min(max(size, 32), 8192)
        blocks = _Blocks(self, x, size if has_gaps or d > 100 else max(size, 512), has_gaps)
        return list(blocks) if has_gaps or len(x) * self._dimension <= _BLOCK_FLOATS else blocks

    def _refuse_data(self, name: str, x: Array) -> None:
        checks.refuse_data(self, name, x.reshape(len(x), -1))

    def _refuse_held(self, held: Any) -> None:
        free = np.isnan(self._unpack(held)[0])
        if self.entries.correlated and (free.any(axis=1) != free.all(axis=1)).any():
            raise ValueError(
                "fixed holds part of a mean, and with correlated columns the M step then has no "
                "formula. Hold whole means, or use a diagonal covariance."
            )

    def _thin(self, means: Array, covariances: Array) -> Any:
        least = (1e-10 * self._spread + 16 * EPSILON * abs(self._centre + means)) ** 2
        return (covariances.take(self.entries.diagonal, -1) <= least) & (self._floor < least)

    def _inside(self, members: Any) -> Any:
        return ~self._collapsed(members)

    def _collapsed(self, members: Any) -> Any:
        means, covariances = self._unpack(members)
        if not np.count_nonzero(thin := self._thin(means, covariances)):
            return self.entries.is_flat(covariances)
        others = np.where(thin.any(axis=1, keepdims=True), self.entries.copies == 1, covariances)
        return thin.any(axis=1) | self.entries.is_flat(others)

    def _collapse(self, k: int, members: Any, totals: Array) -> tuple[str, str]:
        floor = self._advised_floor()
        return checks.onto(self, *(part[k] for part in self._unpack(members))), (
            f"floor={floor[0] if len(set(floor)) == 1 else floor}"
        )

    def _advised_floor(self) -> list[float]:
        """The variance of the error that rounding to the data's own steps makes."""
        floor = np.maximum(
            np.maximum(self._resolution**2 / 12, 1e-9 * self._spread**2), 100 * self._floor
        )
        return [float(f"{each:.2g}") for each in floor]


@dataclass
class _Blocks:
    family: MultivariateNormal
    x: Array
    size: int
    has_gaps: bool

    def __iter__(self) -> Iterator[tuple[slice, Any]]:
        for rows in cuts(len(self.x), self.size):
            yield rows, self.family._sample(self.x[rows], self.has_gaps)


class Normal(MultivariateNormal):
    """Real numbers, with params (μ, σ²). φ(x) = (x, x²), h(x) = 1/√2π, η = (μ/σ², −1/2σ²).

    Inside `mle` and a model, x is measured from the data's mean, or x² would swamp the variance.

    Examples
    --------
    >>> Normal().natural([3, 2]).tolist()
    [1.5, -0.25]
    """

    shape, covariance = (2,), "diagonal"
    _prior_constant = math.log(2 * math.pi) / 2
    parameters = Stacked([Real(), Positive()])
    check_values, check_params = Family.check_values, Family.check_params
    _refuse_values = Family._refuse_values
    to_free, from_free = Family.to_free, Family.from_free

    def __init__(self) -> None:
        pass

    def _takes_rows(self) -> bool:
        return False

    def _unpack(self, members: Any) -> tuple[Array, Array]:
        members = np.asarray(members, dtype=float)
        return members[..., :1] - self._centre, members[..., 1:]

    def _pack(self, means: Array, covariances: Array) -> Any:
        return np.concatenate([self._centre + means, covariances], axis=-1)

    def _pair(self, *stack: int) -> tuple[Real, Positive]:
        mean = Real(*stack, centre=self._centre[0], unit=self._spread[0])
        return mean, Positive(*stack, least=float(self._floor[0]) or None)

    def _declared(self, *stack: int) -> Any:
        return Stacked(self._pair())

    def _kinds(self, count: int) -> Any:
        return Family._kinds(self, count)
