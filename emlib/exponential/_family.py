"""What every family does: score observations, add up their features, and match moments."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from emlib._support import declared
from emlib._support.checks import Array, as_array, as_counts, as_points, refuse, same_columns
from emlib._support.kinds import Kind, Real, Stacked
from emlib._support.reading import Labels, observations
from emlib._support.tree import tree_map

_BLOCK_FLOATS = 2**18


class Sample(NamedTuple):
    """Observations, with all that is known before the parameters are. A gap has zeros."""

    x: Array
    features: Any  # a row of ones, then φ(x) and any further rows; shape (S, n)
    log_base: Array


class Family(ABC):
    """An exponential family. To add one for single numbers, write the five abstract methods.

    `params` are a member's usual parameters, such as a rate, as an array of the family's `shape`.
    Each method works along the last axes, so that it can serve many members at once. For
    standard errors and BIC, also declare `parameters`; for sampling, also write `draw`.

    Examples
    --------
    >>> import emlib
    >>> class Waiting(Family):  # p(x) = exp(−x / mean) / mean
    ...     parameters = emlib.Positive()
    ...     def features(self, x): return x[:, None]
    ...     def log_base(self, x): return np.where(x >= 0, 0, -np.inf)
    ...     def natural(self, mean): return -1 / mean[..., None]
    ...     def log_normaliser(self, eta): return -np.log(-eta[..., 0])
    ...     def match(self, moments): return moments[..., 0]
    >>> float(Waiting().mle([1, 2, 6]))
    3.0
    """

    #: The shape of one member's parameters, which is () for a single number.
    shape: tuple[int, ...] = ()
    #: What kind of thing one member's parameters are, such as `emlib.Positive()`.
    parameters: Any = None

    @abstractmethod
    def features(self, x: Array) -> Array:
        """φ(x): from shape (n,) to (n, D)."""

    @abstractmethod
    def log_base(self, x: Array) -> Array:
        """log h(x), shape (n,); −∞ for a value that no member can give."""

    @abstractmethod
    def natural(self, params: Any) -> Array:
        """η: from shape `(..., *shape)` to `(..., D)`."""

    @abstractmethod
    def log_normaliser(self, eta: Array) -> Array:
        """log Z(η): from shape (..., D) to (...)."""

    @abstractmethod
    def match(self, moments: Array) -> Any:
        """The params that give φ this expected value: from `(..., D)` to `(..., *shape)`."""

    def draw(self, members: Any, which: Any, rng: np.random.Generator) -> Array:
        """One simulated observation from `members[k]`, for each k in `which`."""
        raise ValueError(f"Sampling needs the method draw: add it to {type(self).__name__}.")

    # A structure, such as a mixture, needs the next three and nothing more. `members` are K
    # members' params, and `totals` have a row for each: its count, then its sums of features.

    def _log_densities(self, sample: Any, members: Any) -> Array:
        """A row for each member, and a column for each observation."""
        return log_product(self._coefficients(members), sample.features) + sample.log_base

    def _totals(self, sample: Any, shares: Array, members: Any) -> Array:
        return product(shares, sample.features.T)

    def _fit(self, totals: Array, old: Any, held: Any = None) -> Any:
        """Match each member to its average features. One that has seen nothing stays."""
        seen = totals[:, 0] > 0
        new = np.array(old, dtype=float)
        new[seen] = self.match(totals[seen, 1 : 1 + self._dimension] / totals[seen, :1])
        return new

    def _coefficients(self, members: Any) -> Array:
        """Of a sample's rows of features, in the log-density: −log Z, then η."""
        eta = self.natural(members)
        return np.concatenate([-self.log_normaliser(eta)[..., None], eta], axis=-1)

    def _score(self, totals: Array, members: Any) -> float:
        """The log-likelihood of data with these totals, without their log h."""
        return float((totals * np.where(totals == 0, 0, self._coefficients(members))).sum())

    def log_density(self, values: Any, params: Any) -> Array:
        """log p(x | params) for each of n values, in nats; shape (n,)."""
        x = self.check_values("values", values)
        family = self._for_width(x[0].size)
        members = tree_map(lambda part: np.array([part]), family.check_params("params", params))
        ready = family._prepared(members)
        return np.hstack([family._log_densities(each, ready)[0] for _, each in family._blocks(x)])

    def mle(self, values: Any, frequencies: Any = None) -> Any:
        """The params whose moments match the data's. They may lie on the family's boundary.

        Examples
        --------
        >>> from emlib.exponential import Normal
        >>> Normal().mle([1, 2, 6], frequencies=[2, 1, 1]).tolist()
        [2.5, 4.25]
        """
        x = self.check_values("values", values)
        counts = np.ones(len(x)) if frequencies is None else frequencies
        counts = as_counts("frequencies", counts, (len(x),))
        return tree_map(lambda part: part[0, ...], self._for_data(x, counts)._pooled)

    def check_values(self, name: str, values: Any) -> Array:
        """The observations as float64, shape (n,), or a ValueError that calls them `name`."""
        x = as_array(name, observations(name, values).array)
        if x.ndim == 2 and x.shape[1] > 1:
            raise ValueError(
                f"{name} has {x.shape[1]} columns, but this is a family of single "
                "numbers. Give one column, or use MultivariateNormal or Independent."
            )
        x = as_array(name, x[:, 0] if x.ndim == 2 else x, (None,))
        with np.errstate(all="ignore"):
            refuse(name, x, ~self._possible(x), self._support())
        return x

    def check_params(self, name: str, params: Any) -> Any:
        """One member's parameters as float64, or a ValueError that calls them `name`."""
        if declared.declaration(self) is not None:
            return tree_map(np.asanyarray, declared.checked(self.parameters, name, params))
        params = as_array(name, params, self.shape)
        if not self._inside(params[None])[0]:
            raise ValueError(f"{name} is {params.tolist()}: give a member of the family.")
        return params

    def to_free(self, params: Any) -> Array:
        """Unconstrained coordinates: from shape `(..., *shape)` to `(..., D)`."""
        return declared.to_free(self._declaration("to_free"), params)

    def from_free(self, free: Array) -> Any:
        """The inverse of `to_free`."""
        return declared.from_free(self._declaration("from_free"), free)

    # The rest fits a family to its data and keeps the arithmetic accurate. A new family can do
    # without overriding it.

    _columns: Labels = None
    _width: int | None = None  # of a row, once a family of vectors has seen its data
    _dimension: int  # D
    _pooled: Any  # the fit to all the data, as the members of a mixture of one
    _prior_constant = 0.0  # for each imaginary observation: it sets the zero of a log prior
    _average: Array  # the totals of one average observation

    def __init_subclass__(cls) -> None:
        if "match" in vars(cls) and not cls.__module__.startswith("emlib.exponential"):
            cls._fit = Family._fit  # type: ignore[method-assign]  # A shortcut would pass it by.

    def _declaration(self, method: str) -> Any:
        if (kinds := declared.declaration(self)) is None:
            advice = f"add it to {type(self).__name__}, or declare its `parameters`"
            raise ValueError(f"This needs the method {method}: {advice}.")
        return kinds

    def _kind(self) -> Any:
        ours = all(getattr(type(self), name) is getattr(Family, name) for name in _BY_HAND)
        return self.parameters if ours and declared.declaration(self) else _ByHand(self)

    def _kinds(self, count: int) -> Any:
        """The declaration of so many members."""
        return self._kind().repeated(count)

    def _possible(self, x: Array) -> Any:
        return np.isfinite(self.log_base(x)) & np.isfinite(self.features(x)).all(axis=1)

    def _support(self) -> str:
        return f"{type(self).__name__} cannot give that value, so correct or remove it"

    def _read(self, name: str, values: Any, gaps: bool) -> tuple[Array, Labels]:
        """Checked observations, and the names of their columns."""
        try:
            if not gaps and not self._takes_rows():
                return self.check_values(name, values), None
            x, columns = as_points(name, values, gaps=gaps)
        except ValueError as error:
            advice = " If it is a gap, make the model with gaps=True." * (" is nan: " in str(error))
            raise ValueError(f"{error}{advice}") from None
        if self._width:
            same_columns(name, x.shape, columns, self._width, self._columns)
        if not (missing := np.isnan(x)).all():  # A gap is checked as a value that was seen.
            filled = np.where(missing, np.fmin.reduce(x, axis=None), x) if gaps else x
            self._refuse_values(name, filled)
        return (x, columns) if self._takes_rows() else (x[:, 0], None)

    def _refuse_values(self, name: str, x: Array) -> None:
        self.check_values(name, x)

    def _takes_rows(self) -> bool:
        return False

    def _for_width(self, width: int) -> Self:
        return self

    def _for_data(self, x: Array, counts: Array, columns: Labels = None, floor: Any = 0) -> Self:
        """The same family, with units and coordinates that suit these data."""
        if np.any(floor):
            raise ValueError(f"{type(self).__name__} has no variance: leave floor out.")
        other = copy.copy(self)
        totals = self._totals(self._sample(x), counts[None], None)[0]
        other._average = totals / totals[0]
        other._dimension = self.features(x[~np.isnan(x)][:1]).shape[1]
        other._pooled = np.asarray(self.match(other._average[None, 1 : 1 + other._dimension]))
        if isinstance(self.parameters, Real):
            other.parameters = self.parameters.but(unit=other._typical())
        return other

    def _typical(self) -> Array:
        return np.where(self._pooled[0] == 0, 1.0, abs(self._pooled[0]))

    def _refuse_data(self, name: str, x: Array) -> None:
        """Raise if no member fits the data as a whole."""
        if self._collapsed(self._pooled).any():
            raise ValueError(f"{name} do not vary enough to fit this family: give more of them.")

    def _refuse_held(self, held: Any) -> None:  # noqa: B027 (most have nothing to refuse)
        """Raise if the M step has no formula with these values held."""

    def _sample(self, x: Array) -> Any:
        seen = ~np.isnan(x)
        values = self._rows(x[seen])
        features, log_base = np.zeros((1 + values.shape[1], len(x))), np.zeros(len(x))
        features[0, seen], features[1:, seen], log_base[seen] = 1, values.T, self.log_base(x[seen])
        return Sample(x, features, log_base)

    def _rows(self, x: Array) -> Array:
        return self.features(x)

    def _further(self, counts: Array, sums: Array) -> Array:
        """The columns of the totals that follow the sums of φ, if only those are known."""
        return sums[:, :0]

    def _blocks(self, x: Array, members: int = 1) -> Any:
        """Slices of the rows, each with its sample, so that no table of K × n is ever built."""
        return [(rows, self._sample(x[rows])) for rows in cuts(len(x), _BLOCK_FLOATS // members)]

    def _prepared(self, members: Any) -> Any:
        """What `_log_densities` and `_totals` take: the members, with work that blocks share."""
        return members

    def _imaginary(self, members: Any) -> Array:
        """The totals of one imaginary observation for each member."""
        return np.tile(self._average, (len(members), 1))

    def _step(self, old: Any, new: Any) -> float:
        kind = self.parameters if declared.declaration(self) else Real(unit=self._typical())
        return float(kind.step(old, new))

    def _inside(self, members: Any) -> Any:
        """Whether each has finite natural parameters. EM never leaves the boundary."""
        with np.errstate(all="ignore"):
            return np.isfinite(self._coefficients(members)).all(axis=-1)

    def _collapsed(self, members: Any) -> Any:
        """Whether each has no density."""
        return ~self._inside(members)

    def _collapse(self, k: int, members: Any, totals: Array) -> tuple[str, str]:
        """Onto what member k has collapsed, and the remedy."""
        return f"the edge of the family, {members[k].tolist()}", "prior=1"


_BY_HAND = ("check_params", "to_free", "from_free")


class _ByHand(Kind):
    """One member of a family that has those three methods in place of a declaration."""

    def __init__(self, family: Family) -> None:
        super().__init__(*family.shape)
        self._family = family

    def in_range(self, name: str, array: Array) -> Array:
        return np.asarray(self._family.check_params(name, array))

    def to_free(self, value: Any) -> Array:
        return self._family.to_free(np.asarray(value))[..., : 0 if self._is_held() else None]

    def from_free(self, vector: Any) -> Any:
        return self.held if self._is_held() else self._family.from_free(vector)

    def size(self) -> int:
        with np.errstate(all="ignore"):
            return self.to_free(self._family._pooled[0]).size

    def _is_held(self) -> bool:
        return self.held is not None and not np.isnan(self.held).all()

    def holding(self, name: str, values: Any) -> Self:
        other = super().holding(name, values)
        if other._is_held() and not np.isnan(other.held).any():
            self.in_range(name, other.held)
        return other

    def repeated(self, count: int) -> Kind:
        return Stacked([self] * count)


def cuts(length: int, size: int) -> Iterator[slice]:
    return (slice(first, first + size) for first in range(0, length, size))


def product(rows: Array, matrix: Array) -> Array:
    """rows @ matrix, in which equal rows give exactly equal results, so that twins stay twins."""
    marks = {*map(tuple, rows[:, :: 1 + rows.shape[1] // 4].tolist())}
    return rows @ matrix if len(marks) == len(rows) else (rows[:, None] @ matrix)[:, 0]


def log_product(logs: Array, counts: Array) -> Array:
    """logs @ counts, in which a count of 0 cancels even log 0."""
    if not (never := logs == -np.inf).any():
        return product(logs, counts)
    return np.where(never @ (counts != 0), -np.inf, product(np.where(never, 0, logs), counts))
