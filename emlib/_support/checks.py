"""Checks of numbers, arrays and counts. Every error names the argument and the position."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emlib._support.counted import observations
from emlib._support.reading import Labels, cells

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Keys = Sequence[Hashable] | None
EPSILON = float(np.finfo(float).eps)
#: Limits, well above real use, past which a fit would take hours or all the memory.
MOST_COMPONENTS, MOST_STATES, MOST_FACES, MOST_CELLS = 1000, 500, 1000, 50_000_000


def split_keys(value: Any) -> tuple[list[Hashable] | None, Any]:
    """A mapping's keys and its values; for anything else, None and the thing itself."""
    if isinstance(value, Mapping):
        return list(value), list(value.values())
    return None, value


def position(name: str, index: Sequence[Any], keys: Keys = None) -> str:
    """How the caller would write one entry, such as counts[2] or corpus['a']."""
    if keys is not None:
        return f"{name}[{keys[index[0]]!r}]"
    return f"{name}[{', '.join(str(i) for i in index)}]" if len(index) else name


def refuse(name: str, array: Array, bad: Any, advice: str, keys: Keys = None) -> None:
    """Raise for the first entry of `array` where `bad` holds."""
    if np.count_nonzero(bad):
        index = tuple(np.argwhere(bad)[0])
        raise ValueError(f"{position(name, index, keys)} is {array[index]:g}: {advice}.")


def as_array(
    name: str,
    value: Any,
    shape: tuple[int | None, ...] | None = None,
    *,
    keys: Keys = None,
    gaps: bool = False,
    order: Any = "C",
) -> Array:
    """A finite, non-empty float64 copy. None in `shape` allows any length; `gaps` allows NaN."""
    raw, _, columns = cells(name, value)
    array = np.array(_numbers(name, raw, keys), dtype=np.float64, order=order)
    if array.size == 0:
        raise ValueError(f"{name} is empty: give at least one value.")
    if shape is not None and len(shape) == 1 and len(columns or ()) == 1:
        array = array[:, 0]
    if shape is not None and (
        array.ndim != len(shape)
        or any(want not in (None, got) for want, got in zip(shape, array.shape, strict=True))
    ):
        raise ValueError(f"{name} must be {_describe(shape)}, but is {_describe(array.shape)}.")
    bad = np.isinf(array) if gaps else ~np.isfinite(array)
    refuse(name, array, bad, "every value must be a finite number, so correct or remove it", keys)
    return array


def _numbers(name: str, raw: Any, keys: Keys) -> Any:
    if raw.dtype == object:
        for index, entry in np.ndenumerate(raw):
            is_number = hasattr(entry, "__float__") and not isinstance(entry, complex | str | bytes)
            if not is_number and entry is not None:
                raise ValueError(f"{position(name, index, keys)} is {entry!r}: give a number.")
    return raw


def as_points(name: str, value: Any, *, gaps: bool = False) -> tuple[Array, Labels]:
    """A read-only n × d copy of n rows or of n values, and the names of the columns."""
    raw, _, names = observations(name, value)
    try:
        points = as_array(name, raw, gaps=gaps, order="F")  # The kernels read it by columns.
    except ValueError:
        for j, column in enumerate(names or ()):  # Fail again, this time with the column's name.
            as_array(f"{name}[{column!r}]", raw[:, j], gaps=gaps)
        raise
    if points.ndim not in (1, 2):
        raise ValueError(f"{name} has shape {points.shape}: give n values, or n rows of d values.")
    points = points.reshape(len(points), -1)
    points.flags.writeable = False
    return points, names


def same_columns(
    name: str, shape: tuple[int, ...], names: Labels, width: int, ours: Labels
) -> None:
    if shape[1] != width:
        raise ValueError(f"{name} has shape {shape}: give rows of {width}, as in the model's data.")
    if names and ours and names != ours:
        raise ValueError(f"{name} has the columns {list(names)}: give {list(ours)}.")


def name_columns(columns: Iterable[Any], names: Labels) -> str:
    *others, last = (repr(names[j]) if names else str(j) for j in columns)
    return f"columns {', '.join(others)} and {last}" if others else f"column {last}"


def _describe(shape: tuple[int | None, ...]) -> str:
    if not shape:
        return "a single number"
    if len(shape) == 1:
        return "a flat list of numbers" if shape[0] is None else f"a list of {shape[0]} numbers"
    return "an array of shape " + " × ".join("n" if n is None else str(n) for n in shape)


def as_number(name: str, value: Any) -> float:
    return float(as_array(name, value, ()))


def as_whole(name: str, value: Any, least: int = 1, most: float = np.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} is {value!r}: give a whole number, {least} or more.")
    if int(value) > most:
        raise ValueError(f"{name} is {int(value):,}, and the limit is {most:,}: give fewer.")
    return int(value)


def as_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} is {value!r}: give True or False.")
    return bool(value)


def as_prior(value: Any) -> float:
    if (prior := as_number("prior", value)) < 0:
        raise ValueError(f"prior is {prior:g}: an imaginary count cannot be negative.")
    return prior


def as_generator(seed: Any) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(as_whole("seed", seed, least=0))


def as_counts(
    name: str, value: Any, shape: tuple[int | None, ...] | None = None, *, keys: Keys = None
) -> Array:
    """Non-negative frequencies, whole or not, with a positive and finite total."""
    counts = as_array(name, value, shape, keys=keys)
    refuse(name, counts, counts < 0, "a count cannot be negative", keys)
    with np.errstate(over="ignore"):
        total = counts.sum()
    if total == 0:
        raise ValueError(f"{name} is all zeros: at least one count must be positive.")
    if np.isinf(total):
        raise ValueError(f"{name} is too large to add up: divide every count by one number.")
    return counts


def as_probabilities(
    name: str, value: Any, shape: tuple[int | None, ...] | None = None, *, keys: Keys = None
) -> Array:
    """Numbers from 0 to 1, which need not sum to 1."""
    array = as_array(name, value, shape, keys=keys)
    refuse(name, array, (array < 0) | (array > 1), "a probability lies between 0 and 1", keys)
    return array


def as_distribution(
    name: str, value: Any, shape: tuple[int | None, ...] | None = None, *, keys: Keys = None
) -> Array:
    """Probabilities that sum to 1. A table that is off only by its rounding is rescaled."""
    p = as_array(name, value, shape, keys=keys)
    refuse(name, p, p < 0, "a probability cannot be negative", keys)
    total = float(p.sum())
    if abs(total - 1) <= 1e-12:
        return p
    if abs(total - 1) > 1e-5 and abs(total - 1) >= _printing_error(p):
        raise ValueError(
            f"{name} sums to {total:.6g}, but a distribution sums to 1. "
            "If these are counts, pass them through emlib.relative_frequency first."
        )
    return p / total


def _printing_error(p: Array) -> float:
    """How far from 1 rounding can take the sum of a table printed to so few digits."""
    for digits in range(2, 6):
        if all(float(f"{x:.{digits}g}") == x for x in p.flat):
            return min(0.499 * 10.0**-digits * np.count_nonzero(p), 0.049)
    return 0.0


def as_rows(name: str, value: Any, shape: tuple[int | None, int | None]) -> Array:
    """A table in which every row is a distribution."""
    rows = as_array(name, value, shape)
    return np.array([as_distribution(f"{name}[{i}]", row) for i, row in enumerate(rows)])


def as_parts(name: str, value: Any, fields: Sequence[Any]) -> tuple[Any, ...]:
    """The parts of a parameter tuple, one for each of `fields`."""
    if (
        hasattr(value, "keys")
        and getattr(value, "ndim", 1) == 1
        and set(value.keys()) == set(fields)
    ):
        return tuple(value[field] for field in fields)
    is_sequence = isinstance(value, tuple | list) or getattr(value, "ndim", 0) > 0
    if not is_sequence or len(value) != len(fields):
        raise ValueError(f"{name} must have {len(fields)} parts: ({', '.join(map(str, fields))}).")
    return tuple(value)
