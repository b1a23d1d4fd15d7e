"""Give a student their own copy of the notebooks, and never lose their work."""

import hashlib
import json
from itertools import count
from pathlib import Path

#: In the student's folder: the fingerprint of each notebook as the course last handed it out.
RECORD = ".emlib-course.json"
RECORD_FORMAT = 1
SUBFOLDERS = ("lectures", "problems")


def shipped() -> Path:
    """The course's own notebooks: inside an installed wheel, or beside the package in a clone."""
    package = Path(__file__).resolve().parents[1]
    packed = package / "_notebooks"
    return packed if packed.is_dir() else package.parent / "notebooks"


def notebooks_in(course: Path) -> list[Path]:
    """The chapters, then the lectures and the problems."""
    folders = [course, *(course / name for name in SUBFOLDERS)]
    return [path for folder in folders for path in sorted(folder.glob("*.ipynb"))]


def copy_course(source: Path, folder: Path, *, fresh: bool = False) -> list[str]:
    """Bring `folder` up to date, and return what the student should be told.

    A notebook that the student changed, even by running it, is never replaced. With `fresh`,
    the course's version is put beside it under another name.
    """
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: name a folder for the course.")
    if folder.resolve() == source.resolve():
        return []
    folder.mkdir(parents=True, exist_ok=True)
    handed_out = _read_record(folder)
    added, news = 0, []
    for original in notebooks_in(source):
        name = original.relative_to(source).as_posix()
        content, copy = original.read_bytes(), folder / name
        if copy.parent.is_file():
            news.append(f"Left out {name}: to get it, rename your file {copy.parent}.")
            continue
        copy.parent.mkdir(exist_ok=True)
        latest, given = fingerprint(content), handed_out.get(name)
        theirs = fingerprint(copy.read_bytes()) if copy.exists() else None
        if theirs is None:
            write_whole(copy, content)
            added += 1
        elif theirs == given != latest:
            write_whole(copy, content)
            news.append(f"Updated {name}, which you had not changed.")
        elif theirs != latest and fresh:
            news.append(f"Kept your {name}. The course's is {_beside(copy, content).name}.")
        elif latest not in (theirs, given):
            news.append(
                f"Kept your {name}. The course has a {'newer' if given else 'different'} "
                f'one: to get it beside yours, run  emlib lab --fresh "{folder}"'
            )
            continue
        handed_out[name] = latest
    record = {"format": RECORD_FORMAT, "notebooks": handed_out}
    write_whole(folder / RECORD, json.dumps(record, indent=1).encode())
    return ([f"Copied {added} notebook{'s' * (added > 1)} to {folder}."] if added else []) + news


def _beside(copy: Path, content: bytes) -> Path:
    """Write under the first name that is free, or that holds this content already."""
    names = (copy.with_stem(f"{copy.stem}-fresh{f'-{n}' if n > 1 else ''}") for n in count(1))
    path = next(path for path in names if not path.exists() or path.read_bytes() == content)
    write_whole(path, content)
    return path


def fingerprint(content: bytes) -> str:
    # Git on Windows changes line ends, and that is no work of the user's.
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _read_record(folder: Path) -> dict[str, str]:
    """Without a readable record, every notebook that differs counts as the student's own."""
    try:
        return dict(json.loads((folder / RECORD).read_bytes())["notebooks"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def write_whole(path: Path, content: bytes) -> None:
    """All or nothing, so that a full disk leaves no half-written notebook."""
    draft = path.with_name(f".{path.name}.part")
    draft.write_bytes(content)
    draft.replace(path)
