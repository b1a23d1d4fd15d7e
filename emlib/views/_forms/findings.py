"""A fit of the reader's own file: what to look at, what to beware of, and what to save."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from emlib._judge.restarts import Restarts
from emlib._support.table import Table
from emlib.data._io.write_table import checked_path, write_table, write_whole
from emlib.views.picture import Picture

SURE = 0.9


@dataclass(frozen=True, eq=False, repr=False)
class Findings:
    """A finished fit. It shows itself as its notes and its summary.

    Attributes
    ----------
    model, params, runs
        The model, the estimate that is reported, and every run behind it.
    picture, summary
        The fit as a figure and as a short table.
    notes
        The diagnostics, a sentence or two each.
    tables
        The DataFrames that `save` writes, by name.
    files
        For a table that extends your own file, a function that gives what is saved in its place.
    """

    model: Any
    params: Any
    runs: Restarts
    picture: Picture
    summary: Table
    notes: tuple[str, ...]
    tables: Mapping[str, Any]
    files: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)

    def save(self, name: str | os.PathLike[str]) -> list[Path]:
        """Write each table as `<name>-<table>.csv`. If one of them exists, write none."""
        stem = os.fspath(name).strip().removesuffix(".csv")
        if not os.path.basename(stem):
            raise ValueError("Give a name for the files to begin with, such as my-fit.")
        paths = [Path(f"{stem}-{table}.csv").expanduser() for table in self.tables]
        for path in filter(os.path.lexists, paths):
            raise FileExistsError(f"{path} exists already, so nothing was saved. Use another name.")
        for (key, table), path in zip(self.tables.items(), paths, strict=True):
            if key in self.files:
                write_whole(self.files[key](), checked_path(path))
            else:
                write_table(table, path)
        return paths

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
