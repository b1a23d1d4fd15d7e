"""`fit` or `select` on the reader's own file: what to look at, to beware of, and to save."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

from emlib._fit import shown
from emlib._fit.fit import Fit, fit
from emlib._fit.select import Selection, select
from emlib._judge.restarts import Restarts
from emlib._support.table import Table
from emlib.data._io.write_table import checked_path, write_table, write_whole
from emlib.drivers import em
from emlib.views._plots.plot import plot
from emlib.views.picture import Picture

SURE = 0.9
#: A number of components or a width; or a range of them, to choose among.
Size = int | range


def searched(
    make: Callable[[int], Any], size: Size, seed: int, starts: int
) -> tuple[Fit, Selection | None]:
    if isinstance(size, range):
        selection = select(make, size, seed, starts=starts)
        return selection.best, selection
    return fit(make(size), seed, starts=starts), None


def search_code(model: str, arguments: str, size: Size, seed: int, starts: int) -> list[str]:
    """What `searched` does. `model` is a call up to its size, and `arguments` are the rest."""
    options = f"seed={seed}, " * (seed != 0) + f"starts={starts}"
    if isinstance(size, range):
        return [
            f"\ndef make(k):\n    return emlib.models.{model}, k{arguments})\n",
            f"selection = emlib.select(make, {size!r}, {options})",
            "fit = selection.best",
        ]
    return [
        f"model = emlib.models.{model}, {size}{arguments})",
        f"fit = emlib.fit(model, {options})",
    ]


def keywords(options: Mapping[str, Any]) -> str:
    """As they follow other arguments in a call."""
    plain = {k: v.tolist() if hasattr(v, "tolist") else v for k, v in options.items()}
    return "".join(f", {name}={value!r}" for name, value in plain.items())


@dataclass(frozen=True)
class Tables(Mapping[str, Any]):
    """DataFrames that are made on demand, since standard errors take time."""

    makers: Mapping[str, Callable[[], Any]]

    def __getitem__(self, name: str) -> Any:
        return self.makers[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self.makers)

    def __len__(self) -> int:
        return len(self.makers)


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """What a form shows and saves of a fit. It shows itself as its notes and its summary.

    Attributes
    ----------
    fit, selection
        What `emlib.fit` gave; or what `emlib.select` gave, and its best fit.
    summary
        A short table.
    remarks
        What to know about the rows, beside what the fit says of itself.
    code
        The lines that give `fit`, from the data.
    tables
        The DataFrames that `save` writes, by name.
    files
        For a table that extends your own file, a function that gives what is saved in its place.
    """

    fit: Fit
    selection: Selection | None
    summary: Table
    remarks: tuple[str, ...]
    code: str
    tables: Tables
    files: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)

    @property
    def model(self) -> Any:
        return self.fit.model

    @property
    def params(self) -> Any:
        return self.fit.params

    @property
    def notes(self) -> tuple[str, ...]:
        choice = self.selection.notes if self.selection else ()
        return (*choice, *shown.notes(self.fit), *self.remarks)

    @cached_property
    def picture(self) -> Picture:
        return plot(self.fit)

    @cached_property
    def runs(self) -> Restarts:
        """Plain EM from the estimate, as the one run. Every start's height is in `fit.endings`."""
        return Restarts((em(self.model, self.params),), {}, False)

    def save(self, name: str | os.PathLike[str]) -> list[Path]:
        """Write each table as `<name>-<table>.csv`. If one of them exists, write none."""
        stem = os.fspath(name).strip().removesuffix(".csv")
        if not os.path.basename(stem):
            raise ValueError("Give a name for the files to begin with, such as my-fit.")
        paths = {key: Path(f"{stem}-{key}.csv").expanduser() for key in self.tables}
        for path in filter(os.path.lexists, paths.values()):
            raise FileExistsError(f"{path} exists already, so nothing was saved. Use another name.")
        # All is made before any is written, so that a Stop leaves no file without the other.
        made = {key: self.files.get(key, self.tables.makers[key])() for key in paths}
        for key, path in paths.items():
            if key in self.files:
                write_whole(made[key], checked_path(path))
            else:
                write_table(made[key], path)
        return [*paths.values()]

    def __repr__(self) -> str:
        return "\n".join([*self.notes, repr(self.summary)])

    def _repr_html_(self) -> str:
        return as_list(self.notes) + self.summary._repr_html_()


def as_list(lines: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>\n" for line in lines)
    return f'<ul class="tex2jax_ignore mathjax_ignore">\n{items}</ul>\n'


def listed(names: Sequence[Any], most: int = 8) -> str:
    rest = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(map(str, names[:most])) + rest
