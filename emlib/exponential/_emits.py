"""The three methods that every family has."""

from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

import numpy as np

from emlib._support import declared
from emlib._support.checks import Array, Mask, as_array, as_counts, as_points, refuse
from emlib._support.counted import matched
from emlib._support.reading import Labels
from emlib._support.tree import named_leaves, tree_map

Members = TypeVar("Members")
Totals = TypeVar("Totals")

#: Added to a count that will be divided by, so that a member with no data gives 0 and not NaN.
TINY = 1e-300


class Emits(ABC, Generic[Members, Totals]):
    """A family scores, adds up and fits. The steps of a mixture or a chain ask for nothing else.

    `members` are the parameters of K members at once: an array whose first axis has length K, or
    a NamedTuple of such arrays. `x` holds n clean observations. The docs' page on the library
    works through an example.
    """

    @abstractmethod
    def log_densities(self, x: Array, members: Members) -> Array:
        """log p(x[i] | member k), in row k and column i."""

    @abstractmethod
    def totals(self, x: Array, responsibilities: Array, members: Members | None) -> Totals:
        """Each member's sufficient statistics, counting x[i] `responsibilities[k, i]` times.

        They are an array, or a NamedTuple of arrays, with a row for each member, and they add up
        over the data. Only a family that hides something itself, such as a gap, reads `members`.
        They are None while there are none yet.
        """

    @abstractmethod
    def fit(self, totals: Totals) -> Members:
        """The members under which data with these totals are likeliest."""

    # The rest is optional, and no step uses it.

    #: What kind of thing one member's parameters are, such as `emlib.Positive()`.
    parameters: Any = None
    #: Whether an observation is a row of numbers, and not a single one.
    takes_rows = False
    #: Whether its densities are probabilities, which cannot grow without limit.
    discrete = False

    def possible(self, x: Array) -> Mask:
        """For each number in `x`, whether some member can give it."""
        return np.broadcast_to(True, x.shape)

    @property
    def support(self) -> str:
        """The advice for a value that is not possible."""
        return f"{type(self).__name__} cannot give that value, so correct or remove it"

    def inside(self, members: Members) -> Mask:
        """For each member, whether it is clear of the family's edge, which EM never leaves."""
        parts = [np.reshape(part, (len(part), -1)) for _, part in named_leaves(members)]
        with np.errstate(all="ignore"):
            if declared.declaration(self) is not None:
                parts = [declared.to_free(self.parameters, members)]
        return np.isfinite(np.hstack(parts)).all(axis=1)

    def log_likelihood(self, totals: Totals, members: Members) -> float:
        """Of data with these totals, up to a constant. Q and `prior=` need it."""
        raise self._lacks("Q, or a prior,", "log_likelihood(totals, members)")

    def draw(self, members: Members, which: Any, rng: np.random.Generator) -> Array:
        """One simulated observation from member k, for each k in `which`."""
        raise self._lacks("Sampling", "draw")

    def means(self, members: Members) -> Array:
        """Each member's expected observation, with which a gap is filled."""
        raise self._lacks("Filling a gap", "means(members)")

    def _lacks(self, purpose: str, method: str) -> ValueError:
        return ValueError(f"{purpose} needs the method {method}: add it to {type(self).__name__}.")

    def log_density(self, values: Any, params: Any) -> Array:
        """log p(x | params) for each of n values, under one member; shape (n,)."""
        x, _ = self.read("values", values)
        if (kinds := self.declaration(x[0].size)) is not None:
            params = declared.checked(kinds, "params", params)
        elif not isinstance(params, tuple):
            params = as_array("params", params)
        members = tree_map(lambda part: np.array([part]), params)
        if kinds is None and not self.inside(members)[0]:
            raise ValueError(f"params is {params}: give a member of the family.")
        return self.log_densities(self.encoded(x), members)[0]

    def mle(self, values: Any, frequencies: Any = None) -> Any:
        """The one member that fits these values best. It may lie on the family's edge.

        Examples
        --------
        >>> from emlib.exponential import Normal
        >>> Normal().mle([1, 2, 6], frequencies=[2, 1, 1]).tolist()
        [2.5, 4.25]
        """
        x, _ = self.read("values", values)
        counts = np.ones(len(x))
        if frequencies is not None:
            given = matched("frequencies", frequencies, "values", values)
            counts = as_counts("frequencies", given, (len(x),))
        members = self.fit(self.totals(self.encoded(x), counts[None], None))
        return tree_map(lambda part: part[0, ...], members)

    def declaration(self, width: int) -> Any:
        """`parameters`, for observations of so many numbers. None if there is none."""
        return declared.declaration(self)

    def read(self, name: str, values: Any, gaps: bool = False) -> tuple[Array, Labels]:
        """The observations as float64, and the names of their columns; or a ValueError."""
        try:
            x, columns = as_points(name, values, gaps=gaps)
        except ValueError as error:
            advice = " If it is a gap, make the model with gaps=True." * (" is nan: " in str(error))
            raise ValueError(f"{error}{advice}") from None
        if not self.takes_rows and x.shape[1] > 1:
            raise ValueError(
                f"{name} has {x.shape[1]} columns, but this is a family of single "
                "numbers. Give one column, or use MultivariateNormal or Independent."
            )
        x, columns = (x, columns) if self.takes_rows else (x[:, 0], None)
        seen = ~np.isnan(x)
        with np.errstate(all="ignore"):
            refuse(name, x, seen & ~self.possible(np.nan_to_num(x) if gaps else x), self.support)
        return x, columns

    def outcomes(self, width: int) -> list[int]:
        """How many values each column can take. Empty if there is no end to them."""
        return []

    def encoded(self, x: Array) -> Array:
        """The observations as the three methods take them, if that is not as they were read."""
        return x
