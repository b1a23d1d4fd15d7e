"""A family without its data: naming its parameters, scoring new rows, and filling gaps."""

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from emlib._fit.readings.base import needs_its_model
from emlib._support.checks import Array, position
from emlib._support.reading import Labels
from emlib._support.tree import named_leaves
from emlib.exponential import (
    Binomial,
    Categorical,
    Emits,
    Independent,
    MultivariateNormal,
    Normal,
    Poisson,
)
from emlib.exponential._independent import column
from emlib.exponential._normal import DiagonalNormal
from emlib.exponential._pieces.normal_gaps import NormalWithGaps, conditioned_in_blocks
from emlib.exponential._pieces.setup import has_gaps
from emlib.exponential._pieces.wrappers import InBlocks, SkippingGaps
from emlib.models._answers import Questions
from emlib.models._emissions import NormalPair, Symbols
from emlib.models._symbols import Alphabet
from emlib.models.latent_classes import Answers

if TYPE_CHECKING:
    import pandas as pd

#: A family's name in a saved file, and then its arguments.
Recipe = tuple[Any, ...]
_BLOCK = 1024


def recipe_of(family: Any) -> Recipe:
    kind = type(family)
    if kind in (MultivariateNormal, DiagonalNormal):
        return "multivariate normal", family.covariance
    if kind is Independent:
        return "independent", recipe_of(family.family)
    if kind is Answers:
        return "answers", tuple(each.symbols for each in family.questions.alphabets)
    if kind is Symbols:
        return "symbols", family.alphabet.symbols
    if kind in (Binomial, Categorical):
        return kind.__name__.lower(), family.trials if kind is Binomial else family.categories
    plain = {Poisson: "poisson", Normal: "normal", NormalPair: "normal pair"}
    return (plain[kind],) if kind in plain else ("own", kind.__name__)


def built(recipe: Recipe, columns: Labels, own: Any) -> Emits:
    """`own` is the family itself, unless the fit was loaded without it."""
    match recipe:
        case "multivariate normal", "diagonal" | "spherical" as form:
            return DiagonalNormal(form)
        case "multivariate normal", form:
            return MultivariateNormal(form)
        case "independent", inner:
            return Independent(built(inner, None, own and own.family))
        case "answers", answers:
            return Answers(Questions([*map(Alphabet, answers)], columns))
        case "symbols", symbols:
            return Symbols(Alphabet(symbols))
        case "binomial", trials:
            return Binomial(trials)
        case "categorical", categories:
            return Categorical(categories)
        case "own", name if own is None:
            raise ValueError(needs_its_model(name))
    plain: dict[str, Any] = {"poisson": Poisson, "normal": Normal, "normal pair": NormalPair}
    return own if recipe[0] == "own" else plain[recipe[0]]()  # type: ignore[no-any-return]


def named(recipe: Recipe, member: Any, columns: Labels) -> Iterator[tuple[str, float]]:
    """One member's parameters, without those that the others repeat or that are always 0."""

    def title(j: int) -> Any:
        return columns[j] if columns else f"column {j}"

    of = f" of {columns[0]}" if columns else ""
    match recipe:
        case "multivariate normal", form:
            means, covariances = member
            if len(means) == 1:
                yield from named(("normal",), (means[0], covariances.diagonal()[0]), columns)
                return
            variances, d = covariances.diagonal(), len(means)
            yield from ((f"mean of {title(j)}", means[j]) for j in range(d))
            if form == "spherical":
                yield "variance", variances[0]
                return
            yield from ((f"variance of {title(j)}", variances[j]) for j in range(d))
            for i, j in combinations(range(d * (form != "diagonal")), 2):
                yield f"covariance of {title(i)} and {title(j)}", covariances[i, j]
        case "independent", inner:
            for j in range(len(member[0] if isinstance(member, tuple) else member)):
                yield from named(inner, part_of(member, j), (title(j),))
        case "answers", answers:
            for j, allowed in enumerate(answers):
                pairs = zip(allowed, member[j], strict=False)
                yield from ((f"chance that {title(j)} is {a}", chance) for a, chance in pairs)
        case "symbols" | "categorical", values:
            pairs = zip(range(values) if isinstance(values, int) else values, member, strict=True)
            start = f"chance that {columns[0]} is" if columns else "chance of"
            yield from ((f"{start} {value}", chance) for value, chance in pairs)
        case ("normal" | "normal pair",):
            yield from [(f"mean{of}", member[0]), (f"variance{of}", member[1])]
        case "poisson" | "binomial" as name, *_:
            yield f"{'rate' if name == 'poisson' else 'chance'}{of}", member
        case _:
            for name, leaf in named_leaves(member):
                for index, value in np.ndenumerate(leaf):
                    yield f"{position(name or 'θ', index)}{of}", value


def part_of(members: Any, k: int) -> Any:
    if not isinstance(members, tuple):
        return members[k]
    parts = [part[k] for part in members]
    return type(members)(*parts) if hasattr(members, "_fields") else tuple(parts)


def read(family: Emits, rows: "pd.DataFrame", columns: Labels) -> Array:
    """As the three methods take them, with NaN for a gap."""
    rows = rows.set_axis(columns, axis=1) if columns else rows
    return family.read("data", rows if columns else rows.to_numpy(), gaps=True)[0]


@np.errstate(all="ignore")
def scores(family: Emits, x: Array, members: Any) -> Array:
    """The log-density of what is seen of each row, with a row for each member."""
    if isinstance(family, Independent):
        return sum(scores(family.family, v, column(members, j)) for j, v in enumerate(x.T))  # type: ignore[return-value]
    if has_gaps(x := family.encoded(x)):
        if isinstance(family, MultivariateNormal):
            family = NormalWithGaps(family, isinstance(family, DiagonalNormal), members)
        elif family.takes_rows:
            raise ValueError(
                f"data has gaps, which {type(family).__name__} cannot score: drop them."
            )
        else:
            family = SkippingGaps(family, 0.0)
    return InBlocks(family, _BLOCK).log_densities(x, members)


def fillings(family: Emits, x: Array, responsibilities: Array, members: Any) -> list[Any]:
    """For each column, what to expect in every row: a conditional mean, or the likeliest answer."""
    r = responsibilities.T
    if isinstance(family, Independent):
        each = enumerate(x.T)
        return [fillings(family.family, v, r.T, column(members, j))[0] for j, v in each]
    if isinstance(family, MultivariateNormal):
        means, covariances = members
        if isinstance(family, DiagonalNormal):
            return list((r @ means).T)
        expected = np.zeros(x.shape)
        for k, member in enumerate(zip(means, covariances, strict=True)):
            filled = np.vstack([block.filled for block in conditioned_in_blocks(x, *member)])
            expected += r[:, k, None] * filled
        return list(expected.T)
    if isinstance(family, Answers):
        questions = zip(family.questions.alphabets, members.swapaxes(0, 1), strict=True)
        return [_likeliest(alphabet.symbols, r @ chances) for alphabet, chances in questions]
    if isinstance(family, Categorical):
        values = (
            family.alphabet.symbols if isinstance(family, Symbols) else range(family.categories)
        )
        return [_likeliest(values, r @ members)]
    return [r @ family.means(members)]


def _likeliest(values: Any, chances: Array) -> Any:
    return np.fromiter((values[k] for k in chances.argmax(axis=1)), dtype=object)
