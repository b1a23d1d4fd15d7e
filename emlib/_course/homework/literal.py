"""Data as Python that a student can read, and that gives back every digit."""

from typing import Any

import numpy as np

_WIDTH = 88
_INDENT = "    "


def literal(value: Any) -> str:
    """An expression that needs only `np`.

    >>> print(literal({"x": np.array([0.1, np.nan]), "n": (np.int64(3),)}))
    {'x': np.array([0.1, np.nan]), 'n': (3,)}
    """
    if isinstance(value, np.ndarray):
        plain = value.tolist()
        if value.size == 0:
            return f"np.zeros({value.shape}, dtype={str(value.dtype)!r})"
        usual = value.dtype != object and np.array(plain).dtype == value.dtype
        return f"np.array({literal(plain)}{'' if usual else f', dtype={str(value.dtype)!r}'})"
    if isinstance(value, np.generic):
        return literal(value.item())
    if type(value) is dict:
        return _listed("{}", [f"{literal(name)}: {literal(each)}" for name, each in value.items()])
    if type(value) is tuple and len(value) == 1:
        return f"({literal(value[0])},)"
    if type(value) in (list, tuple):
        return _listed("[]" if type(value) is list else "()", [*map(literal, value)])
    if isinstance(value, float) and not np.isfinite(value):
        return repr(value).replace("nan", "np.nan").replace("inf", "np.inf")
    if value is None or type(value) in (bool, int, float, str):
        return repr(value)
    raise ValueError(
        f"`draw` returns a {type(value).__name__}, which cannot be written into a notebook. "
        "Return numbers, text and arrays, in dicts, tuples or lists."
    )


def _listed(brackets: str, items: list[str]) -> str:
    lines: list[str] = []
    for item in items:
        if lines and "\n" not in lines[-1] + item and len(lines[-1] + item) < _WIDTH:
            lines[-1] += f" {item},"
        else:
            lines.append(f"{item},")
    inside = "\n".join(lines)
    if "\n" not in inside:
        return brackets[0] + inside.removesuffix(",") + brackets[1]
    return f"{brackets[0]}\n{inside}".replace("\n", "\n" + _INDENT) + f"\n{brackets[1]}"
