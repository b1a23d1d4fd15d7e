"""How the fits of models of letters and of words are read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from emlib._fit.readings.base import Reading
from emlib._support.reading import index_of
from emlib._support.table import Table
from emlib.models import Motif
from emlib.models._fast.alignment import as_sides
from emlib.models.motif import LETTERS, Site

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class MotifReading(Reading):
    both_strands: bool

    kind, unit, part, starts = "motif", "sequences", "letter", 5

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        strands = " on either strand" * model.both_strands
        return cls(f"The motif {params.consensus}{strands}", model.both_strands)

    def observations(self, model: Any) -> float:
        return len(model.sequences)

    def estimates(self, params: Any) -> dict[Any, float]:
        dice = {f"chance at position {i}": die for i, die in enumerate(params.motif, 1)}
        dice["chance elsewhere"] = params.background
        return {(a, name): die[j] for name, die in dice.items() for j, a in enumerate(LETTERS)}

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        """The likeliest site in each sequence."""
        return self.predict_own(params, Motif(data, len(params.motif), self.both_strands))

    def predict_own(self, params: Any, model: Any) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(model.best_sites(params), model.source.index, Site._fields)


@dataclass(frozen=True)
class AlignmentReading(Reading):
    null: bool

    # Every maximum of this likelihood is as high as any other.
    kind, unit, part, starts = "alignment", "pairs", "source", 0

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        return cls("WordAlignment", model.null)

    def observations(self, model: Any) -> float:
        return len(model.pairs)

    def estimates(self, params: Any) -> dict[Any, float]:
        return {
            (_named(source), f"chance of {target}"): chance
            for source, row in params.items()
            for target, chance in row.items()
        }

    def table(self, params: Any) -> Table:
        words = [word for word, _ in zip(params, range(20), strict=False)]
        best = [max(params[word].items(), key=lambda pair: round(pair[1], 9)) for word in words]
        return Table(
            best,
            ["likeliest translation", "chance"],
            index=[*map(_named, words)],
            caption="These are the first words. summary() has them all." * (len(params) > 20),
        )

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        """A row for each target word, with the source word that it likeliest translates."""
        import pandas as pd

        rows, names = {}, index_of(data)
        for i, (source, target) in enumerate(zip(*as_sides("data", data), strict=True)):
            words = [*source, *[None] * self.null]
            for j, word in enumerate(target):
                chances = [_chance(params, each, word) for each in words]
                best, total = chances.index(max(chances)), sum(chances)
                if not total:
                    raise ValueError(
                        f"data[{i}] has the target word {word!r}, which the fit never saw beside "
                        "any of its source words. Leave it out, or fit pairs that have it."
                    )
                place = best if best < len(source) else None
                row = word, _named(words[best]), place, chances[best] / total
                rows[i if names is None else names[i], j] = row
        index = pd.MultiIndex.from_tuples(list(rows), names=["pair", "word"])
        table = pd.DataFrame([*rows.values()], index, ["target", "label", "place", "probability"])
        return table.astype({"place": "Int64"})

    def own_data(self, model: Any) -> Any:
        return model.pairs


def _named(word: Any) -> Any:
    return "NULL" if word is None else word


def _chance(table: Mapping[Any, Any], source: Any, target: Any) -> float:
    return float(table.get(source, {}).get(target, 0.0))
