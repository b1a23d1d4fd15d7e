"""How a mixture's fit is read, and that of one normal with gaps."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from emlib._fit.readings import families
from emlib._fit.readings.base import Reading
from emlib._fit.readings.tables import NewRows, as_table, labelled, new_rows
from emlib._support.checks import Array
from emlib._support.reading import Labels
from emlib.exponential import Emits, MultivariateNormal
from emlib.exponential._pieces.normal_gaps import conditioned_in_blocks
from emlib.models._starts.mixtures import in_order_of_first_column
from emlib.special import posterior

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class MembersReading(Reading):
    """K members of a family, on so many columns. `names` are those of the members."""

    family: families.Recipe
    columns: Labels
    width: int
    names: tuple[Any, ...]

    @classmethod
    def made(cls, model: Any, title: str, *more: Any) -> Self:
        family, width = model.setup.family, model.setup.width
        columns = model.columns or model.source.columns
        if columns == tuple(range(width)):  # A DataFrame without names.
            columns = None
        return cls(
            title, families.recipe_of(family), columns, width, model.names, *more, own=family
        )

    @property
    def emits(self) -> Emits:
        return families.built(self.family, self.columns, self.own)

    def of_member(self, members: Any, k: int) -> dict[Any, float]:
        each = families.named(self.family, families.part_of(members, k), self.columns)
        return {(self.names[k], name): float(value) for name, value in each}

    def read(self, data: Any) -> tuple[NewRows, Array]:
        rows = new_rows(data, self.columns, self.width)
        return rows, families.read(self.emits, rows.chosen, self.columns)


def counted(number: int, noun: str) -> str:
    plural = f"{noun}es" if noun.endswith("s") else f"{noun}s"
    return f"{number} {noun if number == 1 else plural}"


@dataclass(frozen=True)
class MixtureReading(MembersReading):
    kind, unit = "mixture", "rows"

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        form = getattr(model.setup.family, "covariance", None)
        title = f"{type(model).__name__} with {counted(model.components, cls.part)}"
        return cls.made(model, f"{title} and {form} covariance" if form else title)

    def observations(self, model: Any) -> float:
        return float(model.rows.frequencies.sum())

    @staticmethod
    def presented(model: Any, params: Any) -> Any:
        return params if model.labels is not None else in_order_of_first_column(model, params)

    def estimates(self, params: Any) -> dict[Any, float]:
        found: dict[Any, float] = {}
        for k, name in enumerate(self.names):
            found |= {(name, "weight"): params.weights[k], **self.of_member(params.members, k)}
        return found

    def log_weights(self, params: Any) -> Array:
        return np.asarray(np.log(params.weights))

    def responsibilities(self, params: Any, x: Array, index: Any) -> Array:
        scores = families.scores(self.emits, x, params.members)
        responsibilities, log_p = posterior(self.log_weights(params)[:, None] + scores)
        for i in np.flatnonzero(log_p == -np.inf):
            raise ValueError(
                f"The row {index[i]!r} has probability 0 under every {self.part}. A fit with "
                "prior=1 keeps more rows possible."
            )
        return responsibilities

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        rows, x = self.read(data)
        index = rows.table.index
        return labelled(self.responsibilities(params, x, index), self.names, index)

    def impute(self, params: Any, data: Any) -> Any:
        rows, x = self.read(data)
        return self._filled(params, rows, x, self.responsibilities(params, x, rows.table.index))

    def _filled(self, params: Any, rows: NewRows, x: Array, responsibilities: Array) -> Any:
        return rows.filled(families.fillings(self.emits, x, responsibilities, params.members))

    # The model's own rows may have known labels, which new rows do not.

    def predict_own(self, params: Any, model: Any) -> "pd.DataFrame":
        return labelled(model.responsibilities(params).T, self.names, model.source.index)

    def impute_own(self, params: Any, model: Any) -> Any:
        rows = new_rows(self.own_data(model), self.columns, self.width)
        return self._filled(params, rows, model.values, model.responsibilities(params).T)

    def own_data(self, model: Any) -> Any:
        return as_table(model.values, model.source.index, self.columns)


@dataclass(frozen=True)
class ClassesReading(MixtureReading):
    kind, part = "classes", "class"

    def own_data(self, model: Any) -> Any:
        each = zip(model.answers, model.values.T, strict=True)
        columns = [[None if p != p else answers[int(p)] for p in codes] for answers, codes in each]
        return as_table([*zip(*columns, strict=True)], model.source.index, self.columns)


@dataclass(frozen=True)
class VariationalReading(MixtureReading):
    """`log_claims` stand in for the log weights, as in the model's own E step."""

    log_claims: tuple[float, ...]

    # The default start is a search of its own, among starts with few components in use.
    kind, starts = "variational", 3

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        title = f"VariationalMixture with at most {counted(model.components, cls.part)}"
        return cls.made(model.plain, title, tuple(model.log_claims(model.counts(params))))

    @staticmethod
    def presented(model: Any, params: Any) -> Any:
        order = np.argsort(-params.weights.round(9), kind="stable")
        return type(params)(*(part[order] for part in params))

    def log_weights(self, params: Any) -> Array:
        return np.array(self.log_claims)

    def predict_own(self, params: Any, model: Any) -> "pd.DataFrame":
        return self.predict(params, self.own_data(model.plain))

    def impute_own(self, params: Any, model: Any) -> Any:
        return self.own_data(model.plain)


@dataclass(frozen=True)
class NormalReading(Reading):
    columns: Labels

    kind, unit, starts = "normal", "rows", 3

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        return cls("One normal with gaps", model.columns or model.source.columns)

    def observations(self, model: Any) -> float:
        return float(sum(map(len, model.blocks)))

    def estimates(self, params: Any) -> dict[Any, float]:
        return dict(families.named(("multivariate normal", "full"), params, self.columns))

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        """What is hidden is the gaps: each value's expectation, and its standard deviation."""
        import pandas as pd

        rows, x = self._read(params, data)
        blocks = list(conditioned_in_blocks(x, *params))
        doubts = np.vstack([each.doubts.diagonal(0, 1, 2)[each.pattern] for each in blocks])
        both = np.hstack([np.vstack([each.filled for each in blocks]), np.sqrt(doubts)])
        names = list(self.columns or range(x.shape[1]))
        return pd.DataFrame(both, rows.table.index, [*names, *(f"sd of {n}" for n in names)])

    def impute(self, params: Any, data: Any) -> Any:
        rows, x = self._read(params, data)
        once_each = np.ones((1, len(x)))
        return rows.filled(families.fillings(MultivariateNormal(), x, once_each, params.members))

    def _read(self, params: Any, data: Any) -> tuple[NewRows, Array]:
        rows = new_rows(data, self.columns, len(params.mean))
        return rows, families.read(MultivariateNormal(), rows.chosen, self.columns)

    def own_data(self, model: Any) -> Any:
        return as_table(model.data, model.source.index, self.columns)
