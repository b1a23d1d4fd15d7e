"""A mixture's observations, with their frequencies and labels: read, merged and cut up."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from emlib._support.checks import MOST_CELLS, Array, as_counts
from emlib._support.counted import matched
from emlib.exponential import Emits, MultivariateNormal
from emlib.exponential._pieces.setup import has_gaps, says_something
from emlib.exponential._pieces.wrappers import cuts


class Rows(NamedTuple):
    """n observations, as the steps see them."""

    x: Array
    frequencies: Array  # how often each was seen
    mask: Any  # (K, n), with −∞ for a component that a label rules out; 0 if there are no labels
    labels: Any  # each one's component, with −1 for none; None if there are no labels
    name: str  # what the user calls them,
    places: Any  # and where each stands among theirs

    def part(self, which: Any) -> "Rows":
        labelled = self.labels is not None
        mask, labels = (self.mask[:, which], self.labels[which]) if labelled else (0.0, None)
        places = self.places if isinstance(which, slice) else np.asarray(self.places)
        return Rows(self.x[which], self.frequencies[which], mask, labels, self.name, places[which])

    def in_blocks(self, size: int) -> list["Rows"]:
        return [self.part(each) for each in cuts(len(self.x), size)]

    def impossible(self, log_p: Array) -> ValueError:
        i = int(log_p.argmin())
        which = f"The value {self.x[i]:g}" if self.x.ndim == 1 else f"{self.name}[{self.places[i]}]"
        known = self.labels is not None and self.labels[i] >= 0
        return ValueError(
            f"{which} has probability 0 under {'its own' if known else 'every'} component, or is "
            "so far away that even its log is lost. Start one nearer to it or wider, and with no "
            "probability or rate at exactly 0. If the family cannot give it at all, remove it."
        )


def as_rows(name: str, x: Array, frequencies: Array, labels: Any, k: int) -> Rows:
    return Rows(x, frequencies, mask_of(labels, k), labels, name, range(len(x)))


def mask_of(labels: Any, k: int) -> Any:
    """To add to the scores: an observation whose label is known cannot have come from another."""
    if labels is None:
        return 0.0
    return np.where((labels < 0) | (labels == np.arange(k)[:, None]), 0.0, -np.inf)


def to_fit(rows: Rows, family: Emits) -> Rows:
    """Rows that say nothing go. Equal ones are merged, so a million counts cost as ten do."""
    if has_gaps(rows.x) or not rows.frequencies.all():
        counted = rows.frequencies > 0
        telling = counted & says_something(rows.x)
        rows = rows.part(telling if telling.any() else counted)
    if isinstance(family, MultivariateNormal):  # These rarely repeat, and sorting them is dear.
        return rows
    first, which = distinct(rows.x, rows.labels)
    return rows.part(first)._replace(frequencies=np.bincount(which, rows.frequencies).astype(float))


def distinct(x: Array, labels: Any = None) -> tuple[Any, Any]:
    """The place of the first of each kind of observation, in sorted order; and each one's kind."""
    keys = np.column_stack([x, *([] if labels is None else [labels])])
    keys = keys[:, 0] if keys.shape[1] == 1 else np.nan_to_num(keys, nan=np.inf)
    _, first, which = np.unique(keys, True, True, axis=0 if keys.ndim > 1 else None)
    return first, which.ravel()


def unmapped(name: str, values: Any, frequencies: Any) -> tuple[Any, Any]:
    """A mapping gives each of its keys a frequency."""
    if not isinstance(values, Mapping):
        return values, frequencies
    if frequencies is not None:
        raise ValueError(f"{name} is a mapping, which has its own frequencies: give only one.")
    return list(values), list(values.values())


def as_frequencies(frequencies: Any, name: str, values: Any, n: int) -> Array:
    if frequencies is None:
        return np.broadcast_to(1.0, n)
    return as_counts("frequencies", matched("frequencies", frequencies, name, values), (n,))


def refuse_too_few(name: str, k: int, x: Array) -> None:
    """Of the first rows, then of all: there are usually enough among the first."""
    for rows in x[: 8 * k], x:
        if (kinds := len({each.tobytes() for each in rows + 0.0})) >= k:
            return
    raise ValueError(
        f"{name} is {k}, but the number of distinct values is only {kinds}: use fewer {name}, "
        "or give more data."
    )


def each_case(frequencies: Array) -> Any:
    """Each row's number, as many times as it was seen. Fractions are carried to the next row."""
    if (total := frequencies.sum()) > MOST_CELLS / 5:
        raise ValueError(
            f"frequencies add up to more than {MOST_CELLS // 5:,}, too many to simulate."
        )
    cases = np.searchsorted(frequencies.cumsum(), np.arange(0.5, max(total, 1)))
    return cases.clip(max=len(frequencies) - 1)
