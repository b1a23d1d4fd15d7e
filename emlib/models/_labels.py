"""Known components and states, as people give them: numbers from 0, or words."""

from typing import Any

import numpy as np

from emlib._support.checks import Indices, as_array, refuse
from emlib._support.reading import beside, cells
from emlib.models._symbols import is_ordered

Names = tuple[Any, ...]


def read(name: str, labels: Any, data_name: str, data: Any, n: int) -> Any:
    """One for each of n observations, in their order. Those not known are None or NaN."""
    given = beside(name, labels, data_name, data)
    array = cells(name, list(given) if isinstance(given, str) else given).array
    array = array[:, 0] if array.shape[1:] == (1,) else array
    if array.shape != (n,):
        raise ValueError(f"{name} must be a list of {n} labels, one for each of {data_name}.")
    return array


def of_sequences(labels: Any, sequences: dict[str, Any], lengths: Indices) -> Any:
    """Laid end to end. None stands for a whole sequence whose states are not known."""
    listed = list(labels) if is_ordered(labels) and not isinstance(labels, str) else []
    if len(listed) != len(lengths) or not all(each is None or is_ordered(each) for each in listed):
        raise ValueError(
            f"labels must have a list of states for each of the {len(lengths)} sequences, with "
            "None for those not known. For one sequence, put it in brackets: [labels]."
        )
    each = enumerate(zip(listed, sequences.items(), lengths, strict=True))
    return np.concatenate(
        [
            np.full(n, None) if known is None else read(f"labels[{i}]", known, *sequence, n)
            for i, (known, sequence, n) in each
        ]
    )


def names_in(labels: Any, k: int) -> Names:
    """The words among the labels, sorted, and a number for each of the K that has none."""
    given = {*(() if labels is None else labels.tolist())}
    words = sorted(each for each in given if isinstance(each, str))
    if len(words) > k:
        raise ValueError(
            f"labels has {len(words)} different words, {words[:8]}: use that many, not {k}."
        )
    return (*words, *range(len(words), k))


def numbered(labels: Any, names: Names) -> Any:
    """Each label's place among the names, and −1 for one that is not known."""
    if labels is None:
        return None
    if isinstance(names[0], str):
        places = {name: k for k, name in enumerate(names) if isinstance(name, str)} | {
            None: -1,
            -1: -1,
        }
        for i, each in enumerate(listed := labels.tolist()):
            if each == each and each not in places:
                raise ValueError(f"labels[{i}] is {each!r}: give one of {[*places][:-2]}, or None.")
        return np.array([places.get(each, -1) for each in listed])
    k, given = len(names), as_array("labels", labels, gaps=True)
    wrong = ~np.isin(given, np.arange(-1, k)) & ~np.isnan(given)
    refuse(
        "labels", given, wrong, f"give words, or numbers from 0 to {k - 1}; and None for the rest"
    )
    if k == 2 and {*np.unique(given[~np.isnan(given)])} == {-1, 1}:
        raise ValueError(
            "labels has −1 and 1, so −1 could be a class, or mean that none is known. Give the "
            "classes as 0 and 1, and None for what is not known."
        )
    return np.nan_to_num(given, nan=-1).astype(int)
