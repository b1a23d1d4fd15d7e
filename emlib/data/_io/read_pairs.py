"""Read sentences and their translations."""

import re
import sys

from emlib.data._io.files import File, Source, load, shown
from emlib.data._io.text import decode

_QUOTED = re.compile(r'"(?:[^"]++|"")*+"')
_SEPARATORS = {"|||": "|||", "\t": "tab"}
_LANGUAGE = "(german|french|spanish|italian|chinese|japanese|russian)"
_COLUMN_NAMES = re.compile(
    rf"(source|src) (target|tgt|trg|translation)|english {_LANGUAGE}|{_LANGUAGE} english"
)
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u30ff\u4e00-\u9fff]{4}")  # Thai, Japanese, Chinese.


def read_pairs(
    path: Source, target_path: Source | None = None, *, encoding: str | None = None
) -> list[tuple[list[str], list[str]]]:
    r"""A list of (source words, target words), from files of up to 100 MB each.

    Give two files whose lines translate each other, or one file with a tab or ||| between the
    two sides of each line. Each is a path, bytes or a binary file object. Words are whatever
    spaces separate, in any script; case and punctuation stay as written.

    >>> read_pairs(b"das Haus ||| the house\nein Buch ||| a book\n")[1]
    (['ein', 'Buch'], ['a', 'book'])
    """
    if target_path is None:
        source = target = load(path)
        sides = _from_one(source, _lines(source, encoding))
    else:
        source, target = load(path, "the source file"), load(target_path, "the target file")
        left, right = _lines(source, encoding), _lines(target, encoding)
        if len(left) != len(right):
            raise ValueError(
                f"The line counts differ: {len(left):,} in {source.name} and {len(right):,} in "
                f"{target.name}. Each line must translate the same line of the other file: look "
                "for a sentence that is missing or split, or a blank line in only one of them."
            )
        sides = list(zip(left, right, strict=True))
    pairs = []
    for line, (first, second) in enumerate(sides, 1):
        # Interning stores each distinct word once, however often it occurs.
        pair = list(map(sys.intern, first.split())), list(map(sys.intern, second.split()))
        if all(pair):
            pairs.append(pair)
        elif any(pair):
            file, side = (target, "target") if pair[0] else (source, "source")
            raise file.error(f"the {side} side is empty. Fill it in, or remove the pair.", line)
    if not pairs:
        raise source.error("it holds no words.")
    _check_words(source, target, pairs)
    source.announce()
    if target is not source:
        target.announce()
    return pairs


def _check_words(source: File, target: File, pairs: list[tuple[list[str], list[str]]]) -> None:
    top = " ".join(pairs[0][0] + pairs[0][1])
    if _COLUMN_NAMES.fullmatch(top.lower()):
        raise source.error(f"the first pair, {top!r}, names the columns. Remove it.")
    for file, side in (source, 0), (target, 1):
        unspaced = [
            pair[side][0]
            for pair in pairs
            if len(pair[side]) == 1 and len(pair[1 - side]) > 2 and _UNSPACED.search(pair[side][0])
        ]
        if 2 * len(unspaced) > len(pairs):
            raise file.error(
                f"sentences such as {shown(unspaced[0])} have no spaces, so each would be one "
                "word. Put spaces between the words, or between all the characters."
            )


def _lines(file: File, encoding: str | None) -> list[str]:
    # Not splitlines, which also breaks at characters that can occur inside a sentence.
    lines = decode(file, encoding).split("\n")
    while lines and not lines[-1].strip():
        lines.pop()
    return lines


def _from_one(file: File, lines: list[str]) -> list[tuple[str, str]]:
    sep = max(_SEPARATORS, key=lambda sep: sum(sep in line for line in lines))
    sides = []
    for number, line in enumerate(lines, 1):
        parts = line.split(sep) if line.strip() else ["", ""]
        if len(parts) == 1:
            raise file.error(
                "there is no tab or ||| to separate the two sides, as there must be on every "
                "line. If the translations are in a second file, give it as target_path.",
                number,
            )
        if any(part.strip() for part in parts[2:]):
            raise file.error(
                f"there is more than one {_SEPARATORS[sep]}. Keep just two columns: the source "
                "and the target.",
                number,
            )
        sides.append((parts[0], parts[1]))
    # A spreadsheet wraps a cell in quotes, and doubles those inside. Prose has others too.
    quoted = [side for pair in sides for side in pair if '"' in side]
    if sep == "\t" and quoted and all(_QUOTED.fullmatch(side) for side in quoted):
        file.note("the quotation marks round whole cells were taken off, as a spreadsheet's.")
        return [(_unquoted(first), _unquoted(second)) for first, second in sides]
    return sides


def _unquoted(side: str) -> str:
    return side[1:-1].replace('""', '"') if '"' in side else side
