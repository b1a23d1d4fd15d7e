"""The library's messages speak of arguments. In a form they must speak of its boxes."""

import re
from collections.abc import Sequence

_VALUE = r"(\[[^\]]*\]|[\d.e+-]*\d)"
_REWORDED = {
    rf"Make the model with floor={_VALUE}, or with": r"Type \1 in the box Floor, or use",
    rf"(?:use |give )?\bfloor={_VALUE}": r"type \1 in the box Floor",
    rf"(?:use |give )?\bprior={_VALUE}": r"type \1 in the box Prior",
    r"give more starts": "raise the number in the box Starts",
    r"try (larger|smaller) candidates": r"try \1 numbers",
    r"data looks like the result of value_counts\..*": "The last column looks like counts. If it "
    "says how often each row occurred, repeat the rows that often. If not, rename it in the file.",
    r"(^|: )sequences\[('.*?'|\".*?\")\]": r"\1The sequence \2",
    r"(^|: )data (is|has)": r"\1The table \2",
    r"(^|: )In data,": r"\1In the table,",
    r"(^|: )floor\[\d+\]": r"\1floor",
}
_ARGUMENT = re.compile(r"(^|: |no fit\. )(components|floor|prior|starts|width)(?= is| must)")


def for_a_form(message: str, options: Sequence[str] = ()) -> str:
    """`options` are the keywords that the box Options takes."""
    for pattern, words in _REWORDED.items():
        message = re.sub(pattern, words, message)
    message = _ARGUMENT.sub(lambda found: found[1] + found[2].title(), message)
    if any(f"{option}=" in message for option in options) and "Options" not in message:
        message += " Type that in the box Options, and press Enter."
    return message
