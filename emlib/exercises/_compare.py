"""How an answer stands to the right one, whatever containers and kinds of number it comes in."""

import numbers
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from emlib._support.checks import Array

_QUOTED_NUMBERS = re.compile(r"[-+−.,;/%()\[\]\s]*\d[-+−.,;/%()\[\]\s\deE]*")
_MOST_NAMED = 6


def is_blank(answer: Any) -> bool:
    return any(leaf is ... for leaf in leaves(answer))


def same(got: Any, wanted: Any, within: float) -> bool:
    """Equal within a tolerance."""
    if isinstance(wanted, Mapping):
        return (
            isinstance(got, Mapping)
            and got.keys() == wanted.keys()
            and all(same(got[key], wanted[key], within) for key in wanted)
        )
    if isinstance(wanted, set | frozenset):  # Any order will do.
        is_listed = _is_listed(got) or isinstance(got, set | frozenset)
        return is_listed and _paired([*got], [*wanted], within)
    if isinstance(wanted, tuple | list) or (isinstance(got, tuple | list) and _is_listed(wanted)):
        return (
            _is_listed(got)
            and len(got) == len(wanted)
            and all(same(a, b, within) for a, b in zip(_rows(got), _rows(wanted), strict=True))
        )
    if isinstance(wanted, str):
        return isinstance(got, str) and got == wanted
    found, right = _numbers(got), _numbers(wanted)
    if right is None:
        return bool(np.array_equal(got, wanted))
    return (
        found is not None
        and _fits(found, right)
        and np.allclose(found, right, rtol=1e-9, atol=within, equal_nan=True)
    )


def reordered(got: Any, wanted: Any, within: float) -> bool:
    """Whether a wrong answer would be right with its parts, or its values, in other places."""
    pairs = _parts(got, wanted).values()
    if pairs and _paired([ours for ours, _ in pairs], [theirs for _, theirs in pairs], within):
        return True
    return not malformed(got, wanted) and _paired(leaves(got), leaves(wanted), within)


def decimals(value: Any) -> int:
    """To how many decimals the numbers are rounded: 0 if they are whole, or not rounded."""
    found = _numbers([leaf for leaf in leaves(value) if not isinstance(leaf, str)])
    if found is None:
        return 0
    found = found[np.abs(found) < 1e15]
    return next((n for n in range(10) if np.array_equal(found.round(n), found)), 0)


def malformed(got: Any, wanted: Any) -> str:
    """What is wrong with the form of an answer, before its values matter."""
    texts = [leaf for leaf in leaves(got) if isinstance(leaf, str)]
    needs_text = any(isinstance(leaf, str) for leaf in leaves(wanted))
    if not needs_text and texts and all(map(_QUOTED_NUMBERS.fullmatch, texts)):
        return f"holds the text {brief(texts[0])}. Give numbers, without quotes"
    if isinstance(wanted, Mapping) and not (isinstance(got, Mapping) and {*got} == {*wanted}):
        return f"should be a dict with the keys {brief(list(wanted))}"
    found, right = _numbers(got), _numbers(wanted)
    if right is not None and (found is not None or not _parts(got, wanted)):
        if found is None or not _fits(found, right):
            form = brief(got) if found is None else _form(found.shape)
            return f"is {form}, but should be {_form(right.shape)}"
        if np.isnan(found).any() and not np.isnan(right).any():
            return "contains NaN. Look for 0/0, for 0 times the log of 0, or for a gap in the data"
        return ""
    if isinstance(wanted, tuple | list) and not (_is_listed(got) and len(got) == len(wanted)):
        count = f"has {len(got)}" if _is_listed(got) else f"is {brief(got)}"
        return f"should have {len(wanted)} parts, but {count}"
    for name, pair in _parts(got, wanted).items():
        if fault := malformed(*pair):
            return f"has a fault in part {name}, which {fault}"
    return ""


def right_parts(trials: Sequence[tuple[Any, Any]], within: float) -> str:
    """A sentence on which parts are right in every pair (got, wanted), if only some are."""
    split = [_parts(got, wanted) for got, wanted in trials]
    if any(each.keys() != split[0].keys() for each in split):
        return ""
    right = [name for name in split[0] if all(same(*each[name], within) for each in split)]
    wrong = [name for name in split[0] if name not in right]
    if not right or not wrong:
        return ""
    return f"P{_naming(right)[1:]} right, but {_naming(wrong)} not. "


def _parts(got: Any, wanted: Any) -> dict[str, tuple[Any, Any]]:
    """Each part beside the right one, by its key or its number, if they line up."""
    if isinstance(got, Mapping) and isinstance(wanted, Mapping) and got.keys() == wanted.keys():
        return {brief(key): (got[key], wanted[key]) for key in wanted}
    if _is_listed(got) and _is_listed(wanted) and len(got) == len(wanted):
        pairs = zip(_rows(got), _rows(wanted), strict=True)
        return {str(number): pair for number, pair in enumerate(pairs, 1)}
    return {}


def _naming(parts: list[str]) -> str:
    if len(parts) > _MOST_NAMED:
        parts = [*parts[: _MOST_NAMED - 1], f"{len(parts) - _MOST_NAMED + 1} more"]
    *others, last = parts
    return f"parts {', '.join(others)} and {last} are" if others else f"part {last} is"


def _is_listed(value: Any) -> bool:
    return isinstance(value, tuple | list | range) or getattr(value, "ndim", 0) > 0


def _rows(value: Any) -> Any:
    """A table in pandas would list its column names."""
    return value if isinstance(value, tuple | list) else np.asarray(value)


def leaves(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        value = [*value.values()]
    if isinstance(value, tuple | list | set | frozenset):
        return [leaf for each in value for leaf in leaves(each)]
    return np.ravel(value).tolist() if _is_listed(value) else [value]


def _paired(got: list[Any], wanted: list[Any], within: float) -> bool:
    def key(value: Any) -> tuple[list[float], str]:
        found = _numbers(value)
        return ([], repr(_plain(value))) if found is None else (found.ravel().tolist(), "")

    return len(got) == len(wanted) and same(sorted(got, key=key), sorted(wanted, key=key), within)


def _numbers(value: Any) -> Array | None:
    """As floats, if it is a number or a table of them."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biuf" or all(
            isinstance(each, numbers.Real | Decimal) for each in array.flat
        ):
            return array.astype(float)
    except (ValueError, TypeError, OverflowError):
        pass
    return None


def _fits(found: Array, right: Array) -> bool:
    return found.shape == right.shape or (right.ndim == 0 and found.size == 1)


def _form(shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        return f"an array of shape {shape}"
    return f"a list of {shape[0]}" if shape else "a single number"


def brief(value: Any, most: int = 140) -> str:
    text = repr(_plain(value))
    return text if len(text) <= most else f"{text[:most]}…"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_plain, value))
    # Whole numbers keep their digits, or 1e9 and 1e9 + 4 would look alike.
    return float(f"{value:.7g}") if isinstance(value, float) and not value.is_integer() else value
