"""A saved fit: JSON, with a format version and a checksum. The library's page describes it."""

import hashlib
import json
import math
import os
from collections import namedtuple
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from emlib._fit.readings import PARAMS, READINGS
from emlib._fit.readings.base import Reading
from emlib._support.matrices import Diagonals
from emlib.data._io.write_table import write_whole

KIND, VERSION = "emlib fit", 1
_OPENING = json.dumps({"format": KIND})[:-1].encode()


def write(path: str | os.PathLike[str], parts: dict[str, Any]) -> Path:
    path, content = Path(path).expanduser(), encoded(parts)
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent.absolute()}. Create it first.")
    if path.exists() and (path.is_dir() or not _opens_as_a_fit(path)):
        raise FileExistsError(
            f"{path} exists and is no saved fit, so it was kept. Use another name."
        )
    whole = {"format": KIND, "version": VERSION, "sha256": _checksum(content), "fit": content}
    return write_whole(json.dumps(whole, allow_nan=False).encode(), path, overwrite=True)


def _opens_as_a_fit(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_OPENING)) in (_OPENING, b"")


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    path = Path(path).expanduser()
    damaged = ValueError(
        f"{path} is damaged, or is not a fit that emlib saved. Save the fit again."
    )
    try:
        whole = json.loads(path.read_bytes())
        is_ours, is_later = whole["format"] == KIND, whole["version"] > VERSION
    except (ValueError, KeyError, TypeError, RecursionError):
        raise damaged from None
    if is_ours and is_later:
        raise ValueError(
            f"{path} has format version {whole['version']}, and this emlib reads up to {VERSION}. "
            "Upgrade the course to open it."
        )
    if not is_ours or whole.get("sha256") != _checksum(whole.get("fit")):
        raise damaged
    try:
        return dict(decoded(whole["fit"]))
    except (ValueError, KeyError, TypeError):
        raise damaged from None


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def encoded(value: Any) -> Any:
    """As JSON. What JSON has no form for becomes an object whose first key says what it is."""
    value = value.item() if isinstance(value, np.generic) else value
    match value:
        case float() if not math.isfinite(value):
            return {"float": str(value)}
        case None | bool() | int() | float() | str():
            return value
        case list():
            return [*map(encoded, value)]
        case np.ndarray() if value.dtype.kind in "biuf":
            return {"array": encoded(value.tolist())}
        case Diagonals():
            return {"diagonals": value.array.tolist()}
        case Reading():
            settings = {
                each.name: getattr(value, each.name) for each in fields(value) if each.compare
            }
            return {"reading": value.kind, "settings": {k: encoded(v) for k, v in settings.items()}}
        case tuple() if hasattr(value, "_fields"):
            parts = [[name, encoded(part)] for name, part in zip(value._fields, value, strict=True)]
            return {"named": type(value).__name__, "parts": parts}
        case tuple():
            return {"tuple": [*map(encoded, value)]}
        case Mapping():
            return {"mapping": [[encoded(key), encoded(part)] for key, part in value.items()]}
    raise ValueError(
        f"The fit holds {value!r:.60}, and a {type(value).__name__} cannot be saved. Parameters, "
        "labels and names must be made of numbers, words, arrays, tuples, NamedTuples and dicts."
    )


def decoded(value: Any) -> Any:
    match value:
        case list():
            return [*map(decoded, value)]
        case {"float": text}:
            return float(text)
        case {"array": numbers}:
            return np.array(decoded(numbers))
        case {"diagonals": numbers}:
            return Diagonals(np.array(numbers))
        case {"reading": kind, "settings": settings}:
            return READINGS[kind](**{name: decoded(each) for name, each in settings.items()})
        case {"named": name, "parts": parts}:
            names = tuple(field for field, _ in parts)
            known = name in PARAMS and PARAMS[name]._fields == names
            kind = PARAMS[name] if known else namedtuple(name, names)  # type: ignore[misc]
            return kind(*(decoded(part) for _, part in parts))
        case {"tuple": parts}:
            return tuple(map(decoded, parts))
        case {"mapping": pairs}:
            return {decoded(key): decoded(part) for key, part in pairs}
    return value
