"""What a reader types into a form's boxes, copied from its messages. None of it is run."""

import ast
import re
from collections.abc import Sequence
from typing import Any

_UNREADABLE = (SyntaxError, ValueError, TypeError, RecursionError, MemoryError)
_PLAIN_QUOTES = str.maketrans("“”‘’", "\"\"''")


def as_options(text: str, known: Sequence[str]) -> dict[str, Any]:
    for spelling in text, text.translate(_PLAIN_QUOTES):
        try:
            call = ast.parse(f"options({spelling})", mode="eval").body
            if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
                options = {str(each.arg): ast.literal_eval(each.value) for each in call.keywords}
                break
        except _UNREADABLE:
            continue
    else:
        raise ValueError(
            'Write Options as the message does, with commas between them: encoding="cp1252".'
        )
    if len(options) < len(call.keywords):
        raise ValueError("Options names something twice. Give it once, as in skip=[2, 5].")
    for name in options.keys() - set(known):
        raise ValueError(f"There is no option {name!r}. Options takes {', '.join(known)}.")
    return options


def as_floor(text: str) -> Any:
    try:
        floor = ast.literal_eval(text.strip().removeprefix("floor=").strip() or "0")
    except _UNREADABLE:
        floor = None
    if not isinstance(floor, int | float | list):  # 1,5 must not pass for two numbers.
        raise ValueError(
            f"Floor is {text!r}: give a number such as 0.5, or one for each column: [0.5, 2]."
        )
    return floor


def as_count(box: str, text: str, least: int = 1, advice: str = "") -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text.strip()) or int(text) < least:
        raise ValueError(f"{box} is {text!r}: type a whole number, {least} or more{advice}.")
    return int(text)


def as_size(box: str, text: str) -> int | range:
    """A whole number, or a range such as "1 to 6" or "1-6"."""
    ends = re.fullmatch(r"\s*([0-9]{1,3})\s*(?:to|-|–)\s*([0-9]{1,3})\s*", text)
    if ends and 0 < int(ends[1]) <= int(ends[2]):
        return range(int(ends[1]), int(ends[2]) + 1)
    return as_count(box, text, advice=", or a range such as 2 to 6")


def size_as_text(size: int | range) -> str:
    if isinstance(size, range) and size.step == 1:
        return f"{size.start} to {size.stop - 1}"
    return str(size)


def as_prior(text: str) -> float:
    if not re.fullmatch(r"([0-9]+\.?[0-9]*|\.[0-9]+)(e-?[0-9]{1,2})?", text.strip() or "0"):
        raise ValueError(f"Prior is {text!r}: type a number, 0 or more, such as 0.5.")
    return float(text.strip() or 0)
