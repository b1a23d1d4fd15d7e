"""Counts as people hold them, read once into plain arrays: for linkage, the dice and the coins."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emlib._support.checks import Array, as_array, as_counts, refuse
from emlib._support.reading import beside, by_label, cells, observations, warn

#: Counts in their documented order, or under labels: a mapping, a Series or a small DataFrame.
Tally = ArrayLike | Mapping[Any, float]
Counted = NDArray[np.int64]

_CLASSES = ["AB", "Ab", "aB", "ab"]


def read_classes(counts: Tally) -> Array:
    """The counts of AB, Ab, aB and ab."""
    return as_counts("counts", _in_order(counts), (4,))


def _in_order(counts: Any) -> Any:
    labels, values = by_label("counts", counts)
    if labels is None:
        _, rows, columns = cells("counts", counts if hasattr(counts, "columns") else values)
        values = as_counts("counts", values)
        if columns and rows is not None and values.shape == (2, 2):  # A and a down, B and b across
            labels = [f"{row}{column}" for row in rows for column in columns]
        elif columns and columns != (0, 1, 2, 3) and values.shape == (1, 4):
            labels = [*columns]
        values = values.ravel() if values.shape in ((2, 2), (4, 1), (1, 4)) else values
    names = ["".join(map(str, each)) if isinstance(each, tuple) else each for each in labels or ()]
    if names and set(names) <= set(_CLASSES):
        return [dict(zip(names, values, strict=True)).get(name, 0) for name in _CLASSES]
    if names:
        warn(f"counts has the labels {names}, so it is read by position, as {_CLASSES}.")
    return values


def read_totals(name: str, sums: Any, length: int | None = None) -> Array:
    """The counts of the totals 2, 3, …, whatever the order of their labels."""
    if len(getattr(sums, "shape", ())) == 2 and sums.shape[0] == 1 and hasattr(sums, "columns"):
        row, _, columns = cells(name, sums)
        sums = dict(zip(columns or (), row[0], strict=True))
    labels, values = by_label(name, sums)
    counts = as_counts(
        name, values[:, 0] if np.shape(values)[1:] == (1,) else values, (None,), keys=labels
    )
    if labels is None:
        if len(counts) > 40 and set(counts) <= set(range(2, 41)):
            warn(
                f"{name} looks like {len(counts):,} totals, but is read as how often each total "
                "came up. For totals, give np.bincount(totals, minlength=13)[2:]."
            )
        return counts
    totals = [str(label).strip().removesuffix(".0") for label in labels]
    if hasattr(sums, "iloc") and not any(map(str.isdecimal, totals)):
        warn(f"The labels of {name} are not totals, so it is read by position, from the total 2.")
        return counts
    wanted = [str(total) for total in range(2, (length or len(labels)) + 2)]
    if not set(totals) <= set(wanted) or len(set(totals)) < len(totals):
        raise ValueError(
            f"{name} has the labels {labels[:12]}: give every total from 2 up to the largest "
            "possible, with 0 for one that never came up."
        )
    return np.array([dict(zip(totals, counts, strict=True)).get(each, 0.0) for each in wanted])


def read_runs(heads: ArrayLike, tosses: ArrayLike) -> tuple[Array, Array]:
    """The heads and the tosses of each run."""
    counts = as_array("heads", _whole_counts("heads", heads), (None,))
    lengths = _whole_counts("tosses", beside("tosses", tosses, "heads", heads))
    if lengths.ndim:
        as_array("tosses", lengths, counts.shape)
    refuse("tosses", lengths, lengths == 0, "a run needs at least one toss")
    refuse("heads", counts, counts > lengths, "a run cannot have more heads than tosses")
    return counts, np.full(counts.shape, lengths)


def read_batch_of_runs(batch: ArrayLike, usual_tosses: Array) -> tuple[Array, Array]:
    """From rows of (heads, tosses); or from heads alone, if the usual tosses are all equal."""
    given, _, columns = observations("batch", batch)
    runs = as_array("batch", given[:, ::-1] if columns == ("tosses", "heads") else given)
    runs = runs[:, 0] if runs.shape[1:] == (1,) else runs
    if runs.ndim == 1 and np.ptp(usual_tosses) == 0:
        return runs, usual_tosses[0]
    heads, tosses = as_array("batch", runs, (None, 2)).T
    return heads, tosses


def _whole_counts(name: str, value: ArrayLike) -> Array:
    counts = as_array(name, observations(name, value).array)
    if counts.shape[1:] == (1,):  # A table with one column.
        counts = counts[:, 0]
    refuse(name, counts, counts < 0, "a count cannot be negative")
    refuse(name, counts, counts % 1 != 0, "give a whole count, not a share")
    return counts
