"""How a hidden Markov model's fit is read."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from emlib._fit.readings import families
from emlib._fit.readings.mixtures import MembersReading, counted
from emlib._fit.readings.tables import NewRows, as_table, labelled
from emlib._support.checks import Array
from emlib.models import _order
from emlib.models._emissions import Sequences
from emlib.models._fast.trellis import TunedTrellis
from emlib.models._rows import mask_of
from emlib.models._starts.mixtures import standardised
from emlib.models._symbols import is_ordered

if TYPE_CHECKING:
    import pandas as pd


class Smoothed(NamedTuple):
    """One sequence, and each state's probability at each step, given all of it."""

    rows: NewRows
    x: Array
    responsibilities: Array


@dataclass(frozen=True)
class ChainReading(MembersReading):
    kind, unit, part, starts = "chain", "steps", "state", 5

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        return cls.made(model, f"{type(model).__name__} with {counted(model.states, 'state')}")

    def observations(self, model: Any) -> float:
        steps = model.sequences.steps
        return float((~np.isnan(steps.reshape(len(steps), -1))).any(axis=1).sum())

    @staticmethod
    def presented(model: Any, params: Any) -> Any:
        if model.labels is not None:
            return params
        shares = np.vstack(model.posterior(params)).T
        first_column = standardised(model.setup, model.sequences.steps)[:, 0]
        places = shares @ first_column / (shares.sum(axis=1) + 1e-300)
        return _order.reordered(model, params, np.argsort(places.round(9), kind="stable").tolist())

    def estimates(self, params: Any) -> dict[Any, float]:
        ways = [*(f"moving to {self.heading(name)}" for name in self.names), "stopping"]
        found: dict[Any, float] = {}
        for k, name in enumerate(self.names):
            found |= self.of_member(params.emission, k)
            found[name, "chance of being first"] = params.initial[k]
            moves = zip(ways, params.transition[k], strict=False)
            found |= {(name, f"chance of {way}"): chance for way, chance in moves}
        return found

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        return self._labelled(self._smoothed(params, self._listed(data)))

    def predict_own(self, params: Any, model: Any) -> "pd.DataFrame":
        return self._labelled(self._smoothed(params, self.own_data(model), model))

    def _labelled(self, sequences: list[Smoothed]) -> "pd.DataFrame":
        return _stacked([labelled(r, self.names, rows.table.index) for rows, _, r in sequences])

    def impute(self, params: Any, data: Any) -> Any:
        return self._filled(params, self._smoothed(params, self._listed(data)))

    def impute_own(self, params: Any, model: Any) -> Any:
        return self._filled(params, self._smoothed(params, self.own_data(model), model))

    def _filled(self, params: Any, sequences: list[Smoothed]) -> Any:
        family, members = self.emits, params.emission
        return _stacked(
            [rows.filled(families.fillings(family, x, r, members)) for rows, x, r in sequences]
        )

    def forecast(self, params: Any, steps: int, data: Any, model: Any) -> "pd.DataFrame":
        """With a stop state, it supposes that the sequence goes on at each step."""
        import pandas as pd

        sequences = self._listed(data) if model is None else self.own_data(model)
        moves, tables = params.transition[:, : len(self.names)], []
        for _, x, r in self._smoothed(params._replace(transition=moves), sequences, model):
            ahead = [r[:, -1]]
            for _ in range(steps):
                if not (chances := ahead[-1] @ moves).any():
                    raise ValueError(f"The chain must stop within {len(ahead) - 1} more steps.")
                ahead.append(chances / chances.sum())
            future, unseen = np.array(ahead[1:]).T, np.full((steps, *x.shape[1:]), np.nan)
            table = labelled(future, self.names, pd.RangeIndex(1, steps + 1, name="steps ahead"))
            table.columns = table.columns.str.replace("responsibility", "chance of", n=1)
            values = families.fillings(self.emits, unseen, future, params.emission)
            names = self.columns or (range(self.width) if x.ndim > 1 else ["value"])
            expected = {f"expected {name}": each for name, each in zip(names, values, strict=True)}
            tables.append(table.assign(**expected).infer_objects())
        return _stacked(tables)

    def own_data(self, model: Any) -> list[Any]:
        steps = model.sequences.steps
        if model.symbols is not None:
            steps = np.array([*model.symbols, None], dtype=object)[
                np.nan_to_num(steps, nan=-1).astype(int)
            ]
        each = zip(model.sequences.apart(steps), model.sources, strict=True)
        return [as_table(x, source.index, self.columns) for x, source in each]

    def _listed(self, data: Any) -> list[Any]:
        """One sequence may come without its brackets, since the fit knows what a step is."""
        if isinstance(data, str) or hasattr(data, "columns") or not is_ordered(data):
            return [data]
        data = data if hasattr(data, "__len__") else list(data)
        first: Any = next(iter(data), None)
        symbols = self.family[1] if self.family[0] == "symbols" else ()
        if isinstance(first, str):
            is_step = first in symbols or not set(first) <= set(symbols)
        else:
            is_step = np.ndim(first) <= self.emits.takes_rows and not hasattr(first, "columns")
        return [data] if is_step else list(data)

    def _smoothed(self, params: Any, sequences: list[Any], model: Any = None) -> list[Smoothed]:
        """With `model`, they are its own sequences, and its known states count."""
        read = [self.read(list(each) if isinstance(each, str) else each) for each in sequences]
        x, lengths = np.concatenate([x for _, x in read]), np.array([len(x) for _, x in read])
        scores = families.scores(self.emits, x, params.emission)
        scores = scores + mask_of(model and model.labels, len(self.names))
        names = [f"data[{i}]" for i in range(len(read))] if len(read) > 1 else ["data"]
        symbols = self.family[1] if self.family[0] == "symbols" else None
        laid_out = Sequences(
            x, lengths, names, None, symbols, params.transition.shape[1] > len(self.names)
        )
        trellis = TunedTrellis(lengths, laid_out.impossible)
        found = trellis.posterior(scores, params.initial, params.transition)[0]
        return [Smoothed(*each, r.T) for each, r in zip(read, laid_out.apart(found.T), strict=True)]


def _stacked(tables: list[Any]) -> Any:
    """Several sequences get one more level in their index."""
    import pandas as pd

    return tables[0] if len(tables) == 1 else pd.concat(dict(enumerate(tables)), names=["sequence"])
