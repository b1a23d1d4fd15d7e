"""What a fit can say of any model. The library's own models have subclasses that say more."""

from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any, ClassVar, Self

from emlib._support.table import Table
from emlib._support.tree import flatten, number_names

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS, _MOST_COLUMNS = 40, 12


@dataclass(frozen=True)
class Reading:
    """A model without its data. A saved file holds its fields, so they are plain values, and keep
    their names. One with `compare=False` is not saved.
    """

    title: str
    own: Any = field(default=None, compare=False, kw_only=True)  # A reader's model, or family.

    kind: ClassVar[str] = "own"
    unit: ClassVar[str] = "observations"
    #: What owns an estimate, where the model has several of a kind.
    part: ClassVar[str] = "component"
    #: How many random starts `fit` tries.
    starts: ClassVar[int] = 10

    @classmethod
    def of(cls, model: Any, params: Any) -> Self:
        return cls(type(model).__name__, own=model)

    def observations(self, model: Any) -> float | None:
        size: Any = getattr(model, "observations", None)
        return float(size) if hasattr(size, "__float__") and not hasattr(size, "__len__") else None

    @staticmethod
    def presented(model: Any, params: Any) -> Any:
        """Of the parameters that describe this one fit, those that read best."""
        return params

    def estimates(self, params: Any) -> dict[Any, float]:
        """By name, or by (part, name). Each is smooth in the parameters, so as to have an error."""
        return dict(zip(number_names(params), flatten(params).tolist(), strict=True))

    def table(self, params: Any) -> Table:
        """The estimates, with a column for each component if there are components."""
        cells: dict[str, dict[Any, float]] = {}
        columns: dict[Any, None] = {}
        for label, value in self.estimates(params).items():
            part, name = label if isinstance(label, tuple) else (None, label)
            columns[part] = None
            cells.setdefault(name, {})[part] = self.rounded(part, name, float(value))
        parts, names = [*islice(columns, _MOST_COLUMNS)], [*islice(cells, _MOST_ROWS)]
        cut = len(parts) < len(columns) or len(names) < len(cells)
        return Table(
            [[cells[name].get(part) for part in parts] for name in names],
            [self.heading(part) for part in parts],
            index=names,
            caption="These are the first estimates. summary() has them all." * cut,
            formats=".4g",
        )

    def heading(self, part: Any) -> str:
        if part is None:
            return "estimate"
        return part if isinstance(part, str) else f"{self.part} {part}"

    def rounded(self, part: Any, name: str, value: float) -> float:
        """For display. A probability that is 0 but for where the run stopped is shown as 0."""
        return round(value, 5) if name.startswith(("chance", "weight")) else value

    def predict(self, params: Any, data: Any) -> "pd.DataFrame":
        return self._from_own("predict", params, data)

    def impute(self, params: Any, data: Any) -> Any:
        return self._from_own("impute", params, data)

    def predict_own(self, params: Any, model: Any) -> "pd.DataFrame":
        return self.predict(params, self.own_data(model))

    def impute_own(self, params: Any, model: Any) -> Any:
        return self.impute(params, self.own_data(model))

    def own_data(self, model: Any) -> Any:
        """The model's data, as `predict` takes them."""
        return None

    def forecast(self, params: Any, steps: int, data: Any, model: Any) -> "pd.DataFrame":
        raise ValueError("Only a HiddenMarkov has next steps to forecast.")

    def _from_own(self, method: str, params: Any, data: Any) -> "pd.DataFrame":
        import pandas as pd

        if self.kind != "own":
            raise ValueError(f"There is nothing to {method} for this model: {self.title}.")
        if self.own is None:
            raise ValueError(needs_its_model(self.title))
        if not callable(getattr(self.own, method, None)):
            raise ValueError(
                f"To {method}, {self.title} needs the method {method}(params, data), which returns "
                "a table with a row for each of `data`. For its own data, `data` is None."
            )
        table = pd.DataFrame(getattr(self.own, method)(params, data))
        has_index = hasattr(data, "iloc") and len(data) == len(table)
        return table.set_axis(data.index) if has_index else table


def needs_its_model(name: str) -> str:
    return (
        f"A saved fit holds no code, and {name} is your own. Give a model made with it, as in "
        "emlib.load(path, model)."
    )
