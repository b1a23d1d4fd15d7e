"""Lay out the course. A rebuild changes files only under source/, keys/ and copies/."""

import argparse
import json
import os
import secrets
import shutil
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
import nbformat

from emlib._course.files import write_whole
from emlib._course.homework.drawing import draw_all
from emlib._course.homework.key import FORMAT, Key, key_path, read_key, read_stored
from emlib._course.homework.problem import Problem
from emlib._course.homework.sheet import Sheet
from emlib._course.homework.students import NAME_RULE, names_a_folder, read_students
from emlib._course.publish import destination, source
from emlib._course.publish.enclosures import Enclosures

SECRET = "secret.json"
_HOOK = "from emlib._course.homework.grading import configure"
_CONFIG = f"""\
# Made by `emlib build homework`, in format {FORMAT}. It is yours to change: no build replaces it.
{_HOOK}

c = get_config()
configure(c)
c.Execute.timeout = 60  # Seconds for each cell.
"""


def run(arguments: argparse.Namespace) -> int:
    if not (arguments.source and arguments.students):
        raise ValueError(
            "Name the problems and the class list, as in:  "
            "emlib build homework week1 --students class.csv"
        )
    students = read_students(Path(arguments.students), arguments.id_column)
    course = Path(arguments.output or "em-homework").expanduser()
    build(Path(arguments.source).expanduser(), students, course)
    return 0


def build(origin: Path, students: dict[str, str], course: Path) -> None:
    """Make the problems at `origin` an assignment of the nbgrader course in the folder `course`."""
    from emlib._course.homework import gradebook  # It needs nbgrader, and a draft does not.

    chapters = source.read(origin)
    assignment = origin.resolve().name if origin.is_dir() else origin.stem
    if not names_a_folder(assignment) or "+" in assignment or assignment != assignment.strip():
        raise ValueError(f"Rename {origin}, which names the assignment. {NAME_RULE} +")
    config, home = course / "nbgrader_config.py", chapters[0].path.parent
    if config.exists() and _HOOK.encode() not in config.read_bytes():
        raise ValueError(
            f"{course} is an nbgrader course of your own. Choose another --output, or end "
            f"{config.name} with the lines `{_HOOK}` and `configure(c)`."
        )
    is_new = not (course / SECRET).exists()
    secret = secrets.token_hex(32) if is_new else read_stored(course / SECRET, "secret")["secret"]
    folders = [Path(step, assignment) for step in ("keys", "source", "copies")]
    with TemporaryDirectory(prefix="emlib-") as scratch:
        draft = Path(scratch)
        for chapter in chapters:
            write_draft(chapter, assignment, list(students), secret, course, draft)
        for folder in folders:
            names = [path for path in (draft / folder).rglob("*") if path.is_file()]
            inside = [path.relative_to(draft / folder).as_posix() for path in names]
            destination.check(course / folder, "homework", inside, home)
        course.mkdir(mode=0o700, parents=True, exist_ok=True)
        if is_new:
            with open(course / SECRET, "x", opener=_private) as file:
                json.dump({"format": FORMAT, "secret": secret}, file)
        if not config.exists():
            write_whole(config, _CONFIG.encode())
        gradebook.enter(course, draft, assignment, students)
        for folder in folders:
            destination.deliver(draft / folder, course / folder, "homework", source=home)
    print(
        f"Built {assignment} for {len(students)} student{'s' * (len(students) > 1)}. Give each "
        f"their own folder from {course / folders[-1]}, and nothing else from {course}."
    )


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def write_draft(
    chapter: source.Chapter,
    assignment: str,
    students: list[str],
    secret: str,
    course: Path,
    draft: Path,
) -> None:
    """One problem's key, source and copies. From the `course`, it reads the data drawn so far."""
    matplotlib.use("agg")  # The problem's code runs here, and must open no window.
    problem, name = Problem(chapter), chapter.path.name
    sheet, old = Sheet(problem), key_path(course, assignment, chapter.path.stem)
    issued = read_key(old).data if old.exists() else {}
    key = Key(problem.checks(), draw_all(problem, students, secret, assignment, issued))
    sheet.rehearse(key.data.get(students[0]))
    for each in sheet.files:
        print(f"Including {each}, which {name} needs.")
    if problem.asked and not problem.personal:
        print(f"{name} asks for no estimate from drawn data, so a friend's answers may pass.")

    needed = Enclosures(chapter.path.parent)
    for at, cell in enumerate(chapter.notebook.cells):
        needed.add_named(deepcopy(cell), chapter.place(at))
    keys = draft / "keys" / assignment
    _write(keys, {name: chapter.path, **needed.files})
    key_path(draft, assignment, chapter.path.stem).write_text(key.text(), encoding="utf-8")
    notebooks = {Path("source", assignment): sheet.source()}
    for student in students:
        notebooks[Path("copies", assignment, student)] = sheet.copy(key.data.get(student))
    for folder, notebook in notebooks.items():
        _write(draft / folder, sheet.files)
        (draft / folder / name).write_bytes(nbformat.writes(notebook).encode() + b"\n")


def _write(folder: Path, files: dict[str, Path]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, original in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(original, folder / name)
