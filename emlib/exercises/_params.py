"""Parameters as a student may return them: numbers and arrays, in tuples, lists or dicts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from emlib._support.checks import Array


def shaped_like(pattern: Any, value: Any) -> Any:
    """The value's numbers in the pattern's containers, or None if they do not fit."""
    if isinstance(pattern, Mapping):
        if not (isinstance(value, Mapping) and value.keys() == pattern.keys()):
            return None
        parts = shaped_like([*pattern.values()], [value[key] for key in pattern])
        return parts and dict(zip(pattern, parts, strict=True))
    if isinstance(pattern, tuple | list):
        is_listed = isinstance(value, tuple | list) or getattr(value, "ndim", 0) > 0
        if not is_listed or len(value) != len(pattern):
            return None
        parts = [shaped_like(*pair) for pair in zip(pattern, value, strict=True)]
        if any(part is None for part in parts):
            return None
        return pattern._make(parts) if hasattr(pattern, "_make") else type(pattern)(parts)
    try:
        array = np.array(value)
    except ValueError:
        return None
    if array.dtype.kind not in "iuf":
        return None
    if np.ndim(pattern) == 0:
        return np.float64(array.item()) if array.size == 1 else None
    return array.astype(float) if array.shape == np.shape(pattern) else None


def close(got: Any, wanted: Any, within: float = 1e-7) -> bool:
    """Of two values of one form. A NaN is close to nothing, so it never earns a slip's hint."""
    found, right = _flat(got), _flat(wanted)
    with np.errstate(all="ignore"):
        return bool(np.all(abs(found - right) / (1 + abs(right)) <= within))


def is_finite(params: Any) -> bool:
    return bool(np.isfinite(_flat(params)).all())


def _flat(value: Any) -> Array:
    if isinstance(value, Mapping):
        value = [*value.values()]
    if isinstance(value, tuple | list):
        return np.concatenate([_flat(each) for each in value])
    return np.ravel(value)
