"""Read DNA from FASTA, or from a file with one sequence a line."""

import re
from bisect import bisect_right
from itertools import accumulate

from emlib.data._io.files import File, Source, load, shown
from emlib.data._io.text import decode

_STRAY = re.compile(r"[^ACGTNURYSWKMBDHVX.*-]|\*(?![.-]*+$)", re.IGNORECASE | re.ASCII)
_CELLS = re.compile(r"[,;|]|(^|\t)[-+]?[\d.]*\d(\t|$)")
_MENDED = {  # Letters, what they become, and what the reader is told.
    "RYSWKMBDHVX": ("N", "ambiguity codes were read as N, an unknown letter"),
    "U": ("T", "U was read as T"),
    "-.": ("", "gaps were dropped, so positions count the letters that remain"),
    "*": ("", "a * at the end of a sequence was dropped"),
}


def read_sequences(path: Source, *, encoding: str | None = None) -> list[str]:
    r"""The DNA sequences of a file of up to 100 MB, in upper case and in the file's order.

    `path` is a path, bytes or a binary file object. The file is FASTA or, if no line starts
    with ">", has one sequence a line. N is kept, as an unknown letter. With one warning for
    each kind, ambiguity codes become N, U becomes T, and gaps and a final * are dropped. Protein
    is a ValueError, and so is any other character.

    >>> read_sequences(b">first\nacgt\nAC\n\n>second\nGGNT\n")
    ['ACGTAC', 'GGNT']
    """
    file = load(path)
    sequences = list(_records(file, encoding).values())
    file.announce()
    return sequences


def read_named_sequences(path: Source, *, encoding: str | None = None) -> dict[str, str]:
    r"""The same sequences as `read_sequences`, each under a name of its own.

    A name is the first word of the header. A record with none is "sequence 3", by its place in
    the file, and a name that is already taken has that place added.

    >>> read_named_sequences(b">lac operon\nACGT\n>lac\nGG\n>\nTT\n")
    {'lac': 'ACGT', 'lac (2)': 'GG', 'sequence 3': 'TT'}
    """
    file = load(path)
    records = _records(file, encoding)
    file.announce()
    return records


def _records(file: File, encoding: str | None) -> dict[str, str]:
    text = decode(file, encoding)
    lines = [
        (number, line)
        for number, line in enumerate(map(str.strip, text.split("\n")), 1)
        if line and line[0] not in ";#"
    ]
    if not lines:
        raise file.error("it holds only comments, and no sequence.")
    if lines[0][1].startswith(("@", "LOCUS ", "ID   ")):
        raise file.error("it looks like FASTQ, GenBank or EMBL. Convert it to FASTA.")
    fasta = any(line[0] == ">" for _, line in lines)
    if not fasta and len(lines) > 1 and all(_CELLS.search(line) for _, line in lines[1:4]):
        raise file.error(
            "it looks like a table, and not like DNA. Give FASTA, or one sequence on each line."
        )
    if fasta and lines[0][1][0] != ">":
        raise file.error(
            f"{shown(lines[0][1])} comes before the first header. Remove it, or put a line "
            "that starts with > above it.",
            lines[0][0],
        )
    records: dict[str, list[tuple[int, str]]] = {}  # Each one's lines; a header has no letters.
    for number, line in lines:
        is_header = line[0] == ">"
        if is_header or not fasta:
            place = len(records) + 1
            words = line[1:].split(maxsplit=1) if is_header else []
            name = words[0] if words else f"sequence {place}"
            if name in records:  # No header gives this name, since a word has no space.
                name += f" ({place})"
            records[name] = []
        if not fasta and "\t" in line:
            raise file.error("there is a tab between letters. Put one sequence on a line.", number)
        records[name].append((number, "" if is_header else "".join(line.split())))
    sequences = {name: _letters(file, name, parts) for name, parts in records.items()}
    if not fasta:
        _check_not_wrapped(file, list(map(len, sequences.values())))
    return _mended(file, sequences)


def _letters(file: File, name: str, parts: list[tuple[int, str]]) -> str:
    written = "".join(letters for _, letters in parts)
    if stray := _STRAY.search(written):
        ends = accumulate(len(letters) for _, letters in parts)
        line = parts[bisect_right(list(ends), stray.start())][0]
        where = f"{shown(name)} has {stray[0]!r} at position {stray.end()}, counting from 1."
        letters = re.sub("[^A-Z]", "", written.upper())
        if re.search("[EFILPQ]", letters) and len(re.sub("[ACGTUN]", "", letters)) > max(
            2, len(letters) / 3
        ):
            raise file.error(f"{where} It looks like protein: give DNA or RNA.", line)
        remedy = "Write N for an unknown letter." if stray[0].isalpha() else "Remove it."
        raise file.error(f"{where} That is no nucleotide code. {remedy}", line)
    if not written.strip("-.*"):
        fault = "has only gaps. Remove it" if written else "has a header but no sequence"
        remedy = "" if written else " Add it, or remove the header."
        raise file.error(f"{shown(name)} {fault}.{remedy}", parts[0][0])
    return written.upper()


def _mended(file: File, sequences: dict[str, str]) -> dict[str, str]:
    everything = "".join(sequences.values())
    for letters, (new, words) in _MENDED.items():
        if count := sum(map(everything.count, letters)):
            first = next(name for name, each in sequences.items() if set(each) & set(letters))
            file.note(f"{words} ({count:,} in all, the first in {shown(first)}).")
            change = str.maketrans(dict.fromkeys(letters, new))
            sequences = {name: each.translate(change) for name, each in sequences.items()}
    return sequences


def _check_not_wrapped(file: File, lengths: list[int]) -> None:
    width = lengths[0]
    full = 2 * lengths.count(width) >= len(lengths)
    if width in (50, 60, 70, 80) and full and min(lengths) < width == max(lengths):
        raise file.error(
            f"with no headers, these lines could be whole sequences, or ones wrapped at {width} "
            "letters. Put a line that starts with > above each sequence."
        )
