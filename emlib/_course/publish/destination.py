"""Put a finished build in its folder, replacing only what an earlier build left there."""

import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from emlib._course.files import fingerprint, write_whole

#: In the output folder: the fingerprint of every file that the last build wrote.
RECORD = ".emlib-build.json"
RECORD_FORMAT = 1


def check(folder: Path, kind: str, names: Iterable[str]) -> None:
    """Refuse if writing these files would replace anything that the user made or changed."""
    made = _read_record(folder, kind)
    for name in names:
        path = folder / name
        for parent in path.parents:
            linked = parent.is_symlink() and folder in parent.parents
            if linked or (parent.exists() and not parent.is_dir()):
                raise ValueError(f"{parent} is in the way: move it, or choose another --output.")
        if (path.exists() or path.is_symlink()) and not _is_ours(folder, name, made):
            why = "was changed after it was built" if name in made else "is not from a build"
            raise ValueError(
                f"{path} {why}, so nothing was written: move it, or choose another --output."
            )


def deliver(draft: Path, folder: Path, kind: str, whole: bool = True) -> None:
    """Unless the draft is of a `whole` folder, it removes no chapter that was built before."""
    new = {
        path.relative_to(draft).as_posix(): fingerprint(path.read_bytes())
        for path in sorted(draft.rglob("*"))
        if path.is_file()
    }
    check(folder, kind, new)
    old = {
        name: prints
        for name, prints in _read_record(folder, kind).items()
        if _is_ours(folder, name, {name: prints})
    }
    gone = sorted(old.keys() - new.keys())
    chapters = [name for name in gone if "/" not in name and name.endswith((".html", ".ipynb"))]
    kept = {}
    if chapters and not whole:
        if kind != "handouts":  # Their contents would list this one notebook only.
            raise ValueError(
                f"{folder} holds other chapters, such as {chapters[0]}, which a build of one "
                "notebook would remove. Build their whole folder, or choose another --output."
            )
        kept, gone, chapters = old, [], []
    folder.mkdir(parents=True, exist_ok=True)
    # Both versions are on record while we copy, so that an interrupted build can be run again.
    _write_record(folder, kind, old | {name: [*old.get(name, []), new[name]] for name in new})
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(draft / name, folder / name)
    for name in gone:
        (folder / name).unlink()
        with suppress(OSError):  # A folder goes only if that left it empty.
            for parent in Path(name).parents[:-1]:
                (folder / parent).rmdir()
    _write_record(folder, kind, kept | {name: [new[name]] for name in new})
    for name in chapters:
        print(f"Removed {folder / name}, since its notebook is not in this build.")


def _is_ours(folder: Path, name: str, made: dict[str, list[str]]) -> bool:
    path = folder / name
    inside = (
        path.resolve() == folder.resolve() / name and folder.resolve() in path.resolve().parents
    )
    return inside and path.is_file() and fingerprint(path.read_bytes()) in made.get(name, [])


def _read_record(folder: Path, kind: str) -> dict[str, list[str]]:
    if not (folder / RECORD).exists():
        return {}
    try:
        record = json.loads((folder / RECORD).read_bytes())
        built, made = record["kind"], {name: [*each] for name, each in record["files"].items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError(f"{folder / RECORD} is damaged: choose another --output.") from None
    if built != kind:
        raise ValueError(f"{folder} holds the {built}: choose another --output for the {kind}.")
    return made


def _write_record(folder: Path, kind: str, made: dict[str, list[str]]) -> None:
    record = {"format": RECORD_FORMAT, "kind": kind, "files": made}
    write_whole(folder / RECORD, json.dumps(record, indent=1).encode())
