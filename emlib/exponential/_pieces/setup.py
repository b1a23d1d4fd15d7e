"""K members of a family on some data: all that a model needs of them outside its two steps."""

import math
from functools import partial
from typing import Any, NamedTuple, NoReturn

import numpy as np

from emlib._support import declared
from emlib._support.checks import (
    MOST_CELLS,
    Array,
    Mask,
    name_columns,
    refuse,
    same_columns,
)
from emlib._support.kinds import Distribution, Positive, Real
from emlib._support.reading import Labels
from emlib._support.tree import named_leaves, scale, tree_map
from emlib.exponential._emits import Emits
from emlib.exponential._family import Family
from emlib.exponential._pieces.wrappers import Constrained, InBlocks, SkippingGaps, WithPrior
from emlib.trace import Collapse, FitError

BLOCK_FLOATS = 2**18


class Data(NamedTuple):
    """Observations as a family read them, under the name that an error should give them."""

    name: str
    x: Array
    frequencies: Array
    columns: Labels = None


class Setup:
    """For any family. The normal and `Independent` have subclasses. It keeps none of the data.

    Attributes
    ----------
    member
        The declaration of one member, in the data's units.
    unfixed, kinds
        That of all K, before and after some values are fixed.
    average, pooled
        The totals of one average observation, and the one member that fits all the data.
    imaginary
        The totals of a prior, or None.
    """

    #: The fraction of the data under which a member counts as empty.
    least_share = 1e-30
    #: One more point than this fixes a member's shape.
    dimensions = 1
    imaginary: Any = None

    def __init__(self, family: Emits, count: int, data: Data, floor: Any) -> None:
        self.family, self.count = family, count
        self.columns, self.width = data.columns, data.x[0].size
        self.measure(data, floor)
        self.kinds = self.unfixed = tree_map(lambda kind: kind.repeated(count), self.member)
        if count * self.size > MOST_CELLS / 5:
            raise ValueError(
                f"That model has about {count * self.size:,} parameters, and the limit is "
                f"{MOST_CELLS // 5:,}. Use fewer columns or components, or a diagonal covariance."
            )

    def measure(self, data: Data, floor: Any) -> None:
        """Set `average`, `pooled`, `member` and `size`, the number of one member's sums."""
        family = self.family
        if np.any(floor):
            raise ValueError(f"{type(family).__name__} has no variance: leave floor out.")
        seen = says_something(data.x)
        x, frequencies = family.encoded(data.x[seen]), data.frequencies[seen]
        self.stand_in = x.flat[0]
        weights = frequencies[None] / frequencies.sum()
        self.average = InBlocks(family, BLOCK_FLOATS).totals(x, weights, None)
        self.size = max(sum(np.size(part) for _, part in named_leaves(self.average)) - 1, 1)
        self.pooled = family.fit(self.average)
        kinds = family.declaration(self.width)
        if kinds is None:
            kinds = tree_map(lambda part: Undeclared(family, *part.shape[1:]), self.pooled)
        self.member = tree_map(_in_units_of, kinds, self.pooled)

    # What the model tells it.

    def hold(self, kinds: Any) -> None:
        """Take the declaration back, with some values fixed."""
        self.kinds = kinds
        if (held := declared.held_values(kinds)) is not None:
            self.refuse_held(held)

    def imagine(self, totals: Any) -> None:
        """Give every member a prior: imaginary data with these totals of one."""
        self.imaginary = self.for_each(totals)

    def for_each(self, one: Any) -> Any:
        return tree_map(lambda part: part[[0] * self.count], one)

    # The family that the steps call.

    def family_for(self, x: Array) -> Emits:
        """The plain family, inside whichever pieces these observations and the options call for."""
        held = declared.held_values(self.kinds)
        family = self.own_pieces(x, held)
        if len(x) > (size := self.block_size(x)):
            family = InBlocks(family, size)
        if held is not None:
            family = Constrained(family, partial(declared.imposed, self.kinds))
        return family if self.imaginary is None else WithPrior(family, self.imaginary)

    def own_pieces(self, x: Array, held: Any) -> Emits:
        """Those that differ from family to family."""
        if not has_gaps(x):
            return self.family
        family = SkippingGaps(self.family, self.stand_in)
        # A member may be responsible for gaps alone. Then any fit is right, and this gives it one.
        hint = self.for_each(scale(self.average, 1e-200))
        return family if self.family.discrete else WithPrior(family, hint)

    def block_size(self, x: Array) -> int:
        return BLOCK_FLOATS // self.count

    # The rest.

    def read(self, name: str, values: Any, gaps: bool) -> Array:
        """Further observations, which must have the same columns."""
        x, columns = self.family.read(name, values, gaps)
        if self.family.takes_rows:
            same_columns(name, x.shape, columns, self.width, self.columns)
        return x

    def log_prior(self, members: Any) -> float:
        if self.imaginary is None:
            return 0.0
        return self.family.log_likelihood(self.imaginary, members)

    def log_base(self, x: Array, frequencies: Array) -> float:
        """The constant that the family's `log_likelihood` leaves out of Q."""
        if not isinstance(self.family, Family):
            return 0.0
        seen = ~np.isnan(x)
        return float(frequencies[seen] @ self.family.log_base(x[seen]))

    def step(self, old: Any, new: Any) -> float:
        return declared.step(self.member, old, new)

    def inside(self, members: Any) -> Mask:
        return self.family.inside(members)

    def collapsed(self, members: Any) -> Mask:
        """For each member, whether it has no density."""
        if self.family.discrete:
            return np.zeros(1, bool)
        vanished = named_leaves(tree_map(_has_vanished, self.member, members))
        return np.asarray(~self.inside(members) | np.any([part for _, part in vanished], axis=0))

    def collapse(self, k: int, members: Any, x: Array) -> tuple[str, str]:
        """Onto what member k has collapsed, and the remedy."""
        member = tree_map(lambda part: part[k].tolist(), members)
        can_score = type(self.family).log_likelihood is not Emits.log_likelihood
        remedy = "prior=1" + ", once the family has the method log_likelihood" * (not can_score)
        return f"the edge of the family, {member}", remedy

    def refuse_data(self, data: Data) -> None:
        """Raise if no member fits the data as a whole."""
        if self.collapsed(self.pooled).any():
            raise ValueError(
                f"{data.name} do not vary enough to fit this family: give more of them."
            )

    def refuse_held(self, held: Any) -> None:
        """Raise if the M step has no formula with these values held."""
        if isinstance(self.member, Distribution):
            return  # Its free entries share what the held ones leave.
        free = np.hstack([np.isnan(part).reshape(self.count, -1) for _, part in named_leaves(held)])
        if (free.any(axis=1) != free.all(axis=1)).any():
            raise ValueError(
                f"fixed holds part of a member, and {type(self.family).__name__}.fit does not know "
                "of it. Hold whole members, or write a family in which that number is a constant."
            )

    def refuse_empty(self, noun: str, counts: Array) -> None:
        if min(listed := counts.tolist()) <= self.least_share * sum(listed):
            raise FitError(
                f"{noun} {counts.argmin()} is left empty: no observation has any real chance of "
                f"coming from it. Leave the start to the model, or use fewer {noun}s."
            )

    def refuse_collapse(self, noun: str, counts: Array, members: Any, x: Array) -> None:
        if np.count_nonzero(collapsed := self.collapsed(members)):
            k = int(collapsed.argmax())
            onto, remedy = self.collapse(k, members, x)
            share = f"about {counts[k]:,.0f}" if counts[k] >= 0.5 else "less than 1"
            error = Collapse(
                f"{noun} {k} collapsed onto {onto}, holding {share} of the points. The likelihood "
                f"grows without limit there. Make the model with {remedy}, or with fewer {noun}s."
            )
            error.onto_many = counts[k] > self.dimensions + 1.5
            raise error

    def slivers(self, counts: Array, members: Any) -> Mask:
        """For each member, whether its shape is an accident of a few points."""
        return np.zeros(self.count, bool)

    def spurious(self, noun: str, counts: Array, members: Any) -> str:
        for k in np.flatnonzero(self.slivers(counts, members)):
            return (
                f"This maximum is spurious: {noun} {k} is a sliver through about "
                f"{counts[k]:.0f} points. Use fewer {noun}s, or prior=1."
            )
        return ""


class Undeclared(Real):
    """Parameters of a family that does not say what kind they are. It has no coordinates."""

    def __init__(self, family: Emits, *shape: int) -> None:
        super().__init__(*shape)
        self.family = family

    def in_range(self, name: str, array: Array) -> Array:
        if isinstance(self.family, Family):
            one = array.ndim == np.ndim(self.unit)
            outside = ~self.family.inside(array[None] if one else array)
            bad = np.broadcast_to(outside.squeeze(), array.T.shape).T
            refuse(name, array, bad, "give a member of the family")
        return array

    def coordinates(self, value: Array) -> NoReturn:
        name = type(self.family).__name__
        raise ValueError(
            f"Criteria and errors need the kind of each parameter: declare `parameters` in {name}."
        )

    value_at = coordinates  # type: ignore[assignment]


def _in_units_of(kind: Any, pooled: Array) -> Any:
    """A step in a rate or a scale is measured against the size of the pooled one."""
    if not isinstance(kind, Positive | Undeclared):
        return kind
    return kind.but(unit=np.where(abs(pooled[0]) < 1e-100, 1.0, abs(pooled[0])))


def _has_vanished(kind: Any, values: Array) -> Mask:
    """Rounding can hold a scale just short of 0, and so its inverse just short of infinity."""
    if not isinstance(kind, Positive):
        return np.zeros(len(values), bool)
    ratios = np.reshape(values / kind.unit, (len(values), -1))
    return np.asarray(((ratios < 1e-12) | (ratios > 1e12)).any(axis=1))


def has_gaps(x: Array) -> bool:
    return math.isnan(x.min())


def says_something(x: Array) -> Mask:
    """For each observation, whether it is more than gaps."""
    return np.asarray(~np.isnan(x.reshape(len(x), -1)).all(axis=1))


def refuse_unmeasured(data: Data) -> None:
    name, x, frequencies, columns = data
    if has_gaps(x) and (unseen := np.isnan(x[frequencies > 0]).all(axis=0)).any():
        where = f" in {name_columns(np.flatnonzero(unseen), columns)}" * (x.ndim > 1)
        raise ValueError(f"{name} has only gaps{where}: give only columns that were measured.")
