"""Put a finished build in its folder, and change nothing there that something else needs.

A build with an index.html is one thing, which the next replaces. Any other, such as a handout,
joins those that are there.
"""

import json
import os
import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from emlib._course.files import fingerprint, shipped, write_whole
from emlib._course.publish import mentions

#: In the output folder: what builds wrote there. Format 1 has no `sources`.
RECORD = ".emlib-build.json"
RECORD_FORMAT = 2


@dataclass
class _Record:
    files: dict[str, list[str]] = field(default_factory=dict)  # Each one's fingerprints.
    sources: dict[str, str] = field(default_factory=dict)  # A mark of each chapter's folder.


def check(folder: Path, kind: str, names: Iterable[str], source: Path | None = None) -> None:
    """Refuse if writing these files would replace the user's work, or another source's."""
    record, mark = _read_record(folder, kind), _mark(source, folder)
    for name in names:
        path = folder / name
        for parent in path.parents:
            linked = parent.is_symlink() and folder in parent.parents
            if linked or (parent.exists() and not parent.is_dir()):
                raise ValueError(f"{parent} is in the way: move it, or choose another --output.")
        if not (path.exists() or path.is_symlink()):
            continue
        if not _is_ours(folder, name, record.files):
            why = (
                "was changed after it was built" if name in record.files else "is not from a build"
            )
        elif record.sources.get(name, mark) != mark:
            why = "was built from another folder's notebook of that name"
        else:
            continue
        raise ValueError(
            f"{path} {why}, so nothing was written: move it, or choose another --output."
        )


def deliver(
    draft: Path, folder: Path, kind: str, whole: bool = True, source: Path | None = None
) -> None:
    """`source` is the notebooks' folder. A chapter goes only in a build of the `whole` of it."""
    new = {
        path.relative_to(draft).as_posix(): fingerprint(path.read_bytes())
        for path in sorted(draft.rglob("*"))
        if path.is_file()
    }
    check(folder, kind, new, source)
    record, mark = _read_record(folder, kind), _mark(source, folder)
    old = {
        name: record.files[name] for name in record.files if _is_ours(folder, name, record.files)
    }
    joins = "index.html" not in new
    others = [name for name in sorted(old.keys() - new.keys()) if _is_chapter(name, kind, joins)]
    if others and not (whole or joins):  # Their contents would list this one notebook only.
        raise ValueError(
            f"{folder} holds other chapters, such as {others[0]}, which a build of one "
            "notebook would remove. Build their whole folder, or choose another --output."
        )
    staying = {name for name in others if not whole or record.sources.get(name, mark) != mark}
    gone = old.keys() - new.keys() - staying
    needed = _needed(folder, old, leaving=gone | new.keys())
    for name, document in needed.items():
        if name in new and new[name] != fingerprint((folder / name).read_bytes()):
            raise ValueError(
                f"This build would change {folder / name}, which {document} needs, so nothing was "
                f"written. Move {document}, build the two together, or choose another --output."
            )
    for document in sorted({needed[name] for name in gone & needed.keys()} - staying):
        print(f"Kept the files that {folder / document} needs.")
    gone -= needed.keys()

    folder.mkdir(parents=True, exist_ok=True)
    sources = {name: record.sources[name] for name in staying & record.sources.keys()}
    sources |= {name: mark for name in new if joins and _is_chapter(name, kind, joins)}
    # Both versions are on record while we copy, so that an interrupted build can be run again.
    both = old | {name: [*old.get(name, []), new[name]] for name in new}
    _write_record(folder, kind, _Record(both, sources))
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(draft / name, folder / name)
    for name in sorted(gone):
        _remove(folder, name)
        if name in others:
            print(f"Removed {folder / name}, since its notebook is not in this build.")
        elif joins:  # A site's hundreds of figures are not worth a line each.
            print(f"Removed {folder / name}, which nothing there needs now.")
    kept = {name: old[name] for name in old if name not in gone}
    _write_record(folder, kind, _Record(kept | {name: [new[name]] for name in new}, sources))


def _is_chapter(name: str, kind: str, joins: bool) -> bool:
    """As opposed to a file that is there only for a chapter's sake."""
    if joins:
        return name.endswith((".ipynb", f".{kind}"))
    return "/" not in name and name.endswith(".html")


def _needed(folder: Path, built: Collection[str], leaving: set[str]) -> dict[str, str]:
    """The built files that are needed by the documents that stay, be they ours or the user's."""
    places = {folder, *((folder / name).parent for name in built)}
    present = {
        path.relative_to(folder).as_posix()
        for place in places
        for path in place.glob("*")
        if path.suffix in mentions.DOCUMENTS and path.is_file()
    }
    return mentions.needs(folder, sorted(present - leaving), built)


def _remove(folder: Path, name: str) -> None:
    (folder / name).unlink()
    with suppress(OSError):  # A folder goes only if that left it empty.
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()


def _mark(source: Path | None, folder: Path) -> str:
    """Tells sources apart without naming them to the students. It holds if both folders move."""
    source, start = (source or shipped()).resolve(), folder.resolve()
    if source.is_relative_to(shipped()):  # The course is the same, wherever it is installed.
        start = shipped()
    way = Path(os.path.relpath(source, start)) if source.drive == start.drive else source
    return fingerprint(os.fsencode(way.as_posix()))[:16]


def _is_ours(folder: Path, name: str, made: dict[str, list[str]]) -> bool:
    path = folder / name
    inside = (
        path.resolve() == folder.resolve() / name and folder.resolve() in path.resolve().parents
    )
    return inside and path.is_file() and fingerprint(path.read_bytes()) in made.get(name, [])


def _read_record(folder: Path, kind: str) -> _Record:
    if not (folder / RECORD).exists():
        return _Record()
    try:
        stored = json.loads((folder / RECORD).read_bytes())
        built, later = stored["kind"], stored["format"] > RECORD_FORMAT
        files = {name: [*each] for name, each in stored["files"].items()}
        record = _Record(files, dict(stored.get("sources", {})))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError(f"{folder / RECORD} is damaged: choose another --output.") from None
    if later:
        raise ValueError(f"{folder} is from a later emlib: upgrade, or choose another --output.")
    if built != kind:
        raise ValueError(f"{folder} holds the {built}: choose another --output for the {kind}.")
    return record


def _write_record(folder: Path, kind: str, record: _Record) -> None:
    stored = {"format": RECORD_FORMAT, "kind": kind, **vars(record)}
    write_whole(folder / RECORD, json.dumps(stored, indent=1).encode())
