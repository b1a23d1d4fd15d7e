"""How the fits of the first chapters' models are read: coins, dice, linkage and their kin."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from emlib._fit.readings.base import Reading
from emlib._fit.readings.tables import as_table, labelled, listed
from emlib._support.reading import index_of
from emlib.models import Coins, Linkage, ToyMixture
from emlib.models._tallies import read_batch_of_runs

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class CoinsReading(Reading):
    """`tosses` are the lengths of the shortest run and of the longest."""

    tosses: tuple[float, float]

    kind, unit, part = "coins", "runs", "coin"

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        return cls("Coins", (model.tosses.min(), model.tosses.max()))

    @staticmethod
    def presented(model: Any, params: Any) -> Any:
        return np.sort(params)

    def observations(self, model: Any) -> float:
        return len(model.heads)

    def estimates(self, params: Any) -> dict[Any, float]:
        return {(k, "chance of heads"): bias for k, bias in enumerate(params)}

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        known = ("heads", "tails", "tosses")
        wanted = [c for c in getattr(data, "columns", ()) if str(c).strip().lower() in known]
        runs = read_batch_of_runs(data[wanted] if wanted else data, np.array(self.tosses))
        chances = Coins(*runs).responsibilities(params).T
        return labelled(chances, tuple(range(len(params))), index_of(data))

    def own_data(self, model: Any) -> Any:
        runs = np.column_stack([model.heads, model.tosses])
        return as_table(runs, model.source.index, ("heads", "tosses"))


@dataclass(frozen=True)
class DiceReading(Reading):
    kind, unit, part = "dice", "throws", "die"

    def observations(self, model: Any) -> float:
        return float(model.sums.sum())

    def estimates(self, params: Any) -> dict[Any, float]:
        dice = zip(("first die", "second die"), params, strict=True)
        return {(name, f"chance of {i}"): p for name, die in dice for i, p in enumerate(die, 1)}

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        """For each total, the likeliest pair of faces."""
        pairs: dict[Any, dict[Any, float]] = {}
        for (i, j), p in np.ndenumerate(np.outer(*params)):
            pairs.setdefault(i + j + 2, {})[i + 1, j + 1] = p
        return _likeliest(pairs, data)

    def own_data(self, model: Any) -> Any:
        totals = np.flatnonzero(model.sums) + 2
        return as_table(totals, totals, ("total",))


@dataclass(frozen=True)
class AnalysedReading(Reading):
    """`analyses` lists those of each type of observation."""

    analyses: dict[Any, tuple[Any, ...]]

    kind = "analysed"

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        return cls("Analysed", model.analyses_by_observation())

    def observations(self, model: Any) -> float:
        return float(sum(model.corpus.values()))

    def estimates(self, params: Any) -> dict[Any, float]:
        every = (analysis for each in self.analyses.values() for analysis in each)
        return {f"chance of {analysis!r}": params.get(analysis, 0.0) for analysis in every}

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        """For each observation, the likeliest analysis."""
        chances = {x: {y: params.get(y, 0.0) for y in ys} for x, ys in self.analyses.items()}
        return _likeliest(chances, data)

    def own_data(self, model: Any) -> Any:
        import pandas as pd

        seen = [each for each, frequency in model.corpus.items() if frequency]
        return pd.Series(seen, pd.Index(seen, tupleize_cols=False))


def _likeliest(chances: dict[Any, dict[Any, float]], data: Any) -> "pd.DataFrame":
    import pandas as pd

    rows = []
    for observation in listed(data):
        if not (total := sum((ways := chances.get(observation, {})).values())):
            raise ValueError(f"data has {observation!r}, to which this fit gives probability 0.")
        best = max(ways, key=ways.__getitem__)
        rows.append((best, ways[best] / total))
    return pd.DataFrame(rows, index_of(data), ["label", "probability"])


@dataclass(frozen=True)
class LinkageReading(Reading):
    kind, unit, starts = "linkage", "animals", 3

    def observations(self, model: Any) -> float:
        return float(model.counts.sum())

    def estimates(self, params: Any) -> dict[Any, float]:
        return {"θ": params}

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        """Four counts, each shared between the cell that has θ in it and the one that does not."""
        import pandas as pd

        without, *others = Linkage(data).e_step(params)[0]
        shares = {"without θ": [without, 0, 0, 0], "with θ": others}
        return pd.DataFrame(shares, ["AB", "Ab", "aB", "ab"])

    def own_data(self, model: Any) -> Any:
        return model.counts


@dataclass(frozen=True)
class ToyReading(Reading):
    spread: float

    kind, unit = "toy", "point"

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        return cls("ToyMixture", model.spread)

    def observations(self, model: Any) -> float:
        return 1

    def estimates(self, params: Any) -> dict[Any, float]:
        return {"m": params}

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        first = np.array([ToyMixture(x, self.spread).best_q(params) for x in listed(data)])
        return labelled(np.array([first, 1 - first]), (0, 1), index_of(data))

    def own_data(self, model: Any) -> Any:
        return [model.x]
