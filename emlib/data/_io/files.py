"""From a path or an upload to bytes, within the limits, and messages that name the file."""

import gzip
import io
import os
import warnings
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

Row = tuple[int, list[str]]  # The line on which it starts, and its cells.
Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]

MAX_BYTES = 100_000_000
MAX_LINES = 2_000_000
MAX_CELLS = 10_000_000
MAX_COLUMNS = 100_000


@dataclass
class File:
    """A file's content, its name for messages, and what the reader has to be told about it."""

    name: str
    content: bytes
    notes: list[str] = field(default_factory=list)
    encoding: str | None = None  # Known once it has been decoded.
    last_lines: dict[int, int] = field(default_factory=dict)  # Of the rows that take several.

    def error(self, message: str, line: int | None = None) -> ValueError:
        return ValueError(self._located(message, line))

    def note(self, message: str, line: int | None = None) -> None:
        self.notes.append(self._located(message, line))

    def announce(self) -> None:
        """Warn of the notes, at the line that called the reader."""
        for note in self.notes[:10]:
            warnings.warn(note, stacklevel=3)
        if rest := self.notes[10:]:
            warnings.warn(f'{len(rest):,} more notes are in attrs["notes"].', stacklevel=3)

    def check_bytes(self, size: int, verb: str = "holds") -> None:
        if size > MAX_BYTES:
            raise self.error(
                f"it {verb} more than the limit of {MAX_BYTES / 1e6:g} MB. Save a part of it."
            )

    def check_shape(self, rows: int, columns: int) -> None:
        if rows > MAX_LINES:
            raise self.too_many(MAX_LINES, "lines")
        if columns > MAX_COLUMNS:
            raise self.too_many(MAX_COLUMNS, "columns")
        if rows * columns > MAX_CELLS:
            raise self.too_many(MAX_CELLS, "cells")

    def too_many(self, limit: int, unit: str) -> ValueError:
        return self.error(
            f"it extends over more than the limit of {limit:,} {unit}. Copy the part that you "
            "need to a new file."
        )

    def _located(self, message: str, line: int | None) -> str:
        where = self.name if line is None else f"{self.name}, line {line}"
        return f"{where}: {message}"


def load(source: Source, unnamed: str = "the file") -> File:
    """Read a path, bytes or a binary file object, and unpack it if it is gzipped."""
    if isinstance(source, str | os.PathLike):
        if isinstance(source, str) and ("\n" in source or "://" in source):
            raise ValueError(
                f"{shown(source)} is not a path. Save the file on this computer and give its "
                "path, or give the content itself as bytes: text.encode()."
            )
        path = Path(source).expanduser()
        file = File(path.name, b"")
        if not path.exists():
            raise FileNotFoundError(f"There is no file {path.absolute()}. Check the path.")
        if path.is_dir():
            raise ValueError(f"{path} is a folder: give the path of a file in it.")
        file.check_bytes(path.stat().st_size)
        with path.open("rb") as stream:
            file.content = _bounded(file, stream)
    elif isinstance(source, bytes | bytearray | memoryview):
        file = File(unnamed, b"")
        file.check_bytes(memoryview(source).nbytes)
        file.content = bytes(source)
    elif hasattr(source, "read") and not isinstance(source, io.TextIOBase):
        name = getattr(source, "name", None)
        file = File(Path(name).name if isinstance(name, str) else unnamed, b"")
        file.content = _bounded(file, source)
    else:
        raise ValueError(
            f"Cannot read a {type(source).__name__}: give a path, bytes, or a file opened "
            'with "rb".'
        )
    if file.content.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(io.BytesIO(file.content)) as packed:
                file.content = _bounded(file, packed, "unpacks to")
        except (OSError, EOFError, zlib.error):
            raise file.error("the gzip file is damaged or cut short. Fetch it again.") from None
    return file


def _bounded(file: File, stream: IO[bytes] | gzip.GzipFile, verb: str = "holds") -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(1 << 20):
        content.write(chunk)
        file.check_bytes(content.tell(), verb)
    return content.getvalue()


def shown(text: str) -> str:
    """A user's text, quoted and cut short for a message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(lines: list[int]) -> str:
    """Line numbers for a message: "line 3", or "lines 3, 8"."""
    more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"
