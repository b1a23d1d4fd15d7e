"""Counts as people hold them, read once into plain arrays: for linkage, the dice and the coins."""

from collections.abc import Hashable, Mapping
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emlib._support.checks import Array, as_array, as_counts, refuse
from emlib._support.counted import observations
from emlib._support.reading import beside, by_label, cells

#: Counts in their documented order, or under labels: a mapping, a Series or a small DataFrame.
Tally = ArrayLike | Mapping[Any, float]
Counted = NDArray[np.int64]

_CLASSES = ["AB", "Ab", "aB", "ab"]


def read_classes(counts: Tally) -> Array:
    """The counts of AB, Ab, aB and ab."""
    return as_counts("counts", _in_order(counts), (4,))


def _in_order(counts: Tally) -> ArrayLike:
    labels, values = by_label("counts", counts)
    if labels is None:
        _, rows, columns = cells("counts", counts if hasattr(counts, "columns") else values)
        values = as_counts("counts", values)
        crossed = getattr(getattr(counts, "columns", None), "name", None) is not None
        if (
            columns
            and values.shape == (2, 2)
            and (crossed or rows is not None or columns != (0, 1))
        ):
            labels = [*product((0, 1) if rows is None else rows, columns)]
        elif columns and columns != (0, 1, 2, 3) and values.shape == (1, 4):
            labels = [*columns]
        values = values.ravel() if values.shape in ((2, 2), (4, 1), (1, 4)) else values
    if labels is None:
        return np.asarray(values)
    classes = [_class_of(label) for label in labels]
    return np.bincount(classes, as_counts("counts", values, (None,), keys=labels), minlength=4)


def _class_of(label: Hashable) -> int:
    """Its place among the four. "Ab", "bA", "A_bb", "Aabb" and ("A", "b") are all one class."""
    letters = set("".join(map(str, label)) if isinstance(label, tuple) else str(label))
    if {letter.lower() for letter in letters if letter.isalnum()} != {"a", "b"}:
        raise ValueError(
            f"counts has the label {label!r}, which is none of {_CLASSES}. Use those labels, or "
            "give a plain list, which is read by position in that order."
        )
    return 2 * ("A" not in letters) + ("B" not in letters)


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
        _refuse_other_readings(name, counts)
        return counts
    totals = [str(label).strip().removesuffix(".0") for label in labels]
    if not any(map(str.isdecimal, totals)):
        raise ValueError(
            f"{name} has the labels {labels[:12]}, which are not totals. Label each count with its "
            "total, or give a plain list, which is read by position from the total 2."
        )
    wanted = [str(total) for total in range(2, (length or len(labels)) + 2)]
    if not set(totals) <= set(wanted) or len(set(totals)) < len(totals):
        raise ValueError(
            f"{name} has the labels {labels[:12]}: give every total from 2 up to the largest "
            "possible, with 0 for one that never came up."
        )
    return np.array([dict(zip(totals, counts, strict=True)).get(each, 0.0) for each in wanted])


def _refuse_other_readings(name: str, counts: Array) -> None:
    """Counts with no labels that were far more likely meant as something else."""
    otherwise = f"If they are the counts of 2, 3, …, give dict(enumerate({name}, 2))."
    if len(counts) > 40 and set(counts) <= set(range(2, 41)):
        raise ValueError(
            f"{name} looks like {len(counts):,} totals, and not how often each came up. For "
            f"six faces, give np.bincount({name}, minlength=13)[2:]. {otherwise}"
        )
    if len(counts) == 13 and not counts[:2].any():
        raise ValueError(
            f"{name} looks like the counts of the totals 0 to 12: give {name}[2:]. {otherwise}"
        )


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
    runs = as_array("batch", given)
    if columns and len(columns) > 1 and any(isinstance(each, str) for each in columns):
        return _named_runs({str(c).strip().lower(): runs[:, j] for j, c in enumerate(columns)})
    runs = runs[:, 0] if runs.shape[1:] == (1,) else runs
    if runs.ndim == 1 and np.ptp(usual_tosses) == 0:
        return runs, usual_tosses[0]
    heads, tosses = as_array("batch", runs, (None, 2)).T
    return heads, tosses


def _named_runs(columns: dict[str, Array]) -> tuple[Array, Array]:
    if {"heads", "tosses"} <= columns.keys():
        return columns["heads"], columns["tosses"]
    if {"heads", "tails"} <= columns.keys():
        return columns["heads"], columns["heads"] + columns["tails"]
    raise ValueError(f"batch has the columns {[*columns]}: call them 'heads' and 'tosses'.")


def _whole_counts(name: str, value: ArrayLike) -> Array:
    counts = as_array(name, observations(name, value).array)
    if counts.shape[1:] == (1,):  # A table with one column.
        counts = counts[:, 0]
    refuse(name, counts, counts < 0, "a count cannot be negative")
    refuse(name, counts, counts % 1 != 0, "give a whole count, not a share")
    return counts
