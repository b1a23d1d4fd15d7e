"""Run the notebooks for a build, in a scratch copy of their folder."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat.v4 import new_code_cell

from emlib._course import kernel
from emlib._course.publish import destination, frames
from emlib._course.publish.source import Chapter


def run_all(chapters: list[Chapter]) -> None:
    """Give every chapter fresh outputs. A file that a cell writes lands in the copy."""
    with TemporaryDirectory(prefix="emlib-") as scratch:
        copy = copy_of(chapters[0].path.parent, Path(scratch))
        for number, chapter in enumerate(chapters, 1):
            print(f"Running {chapter.path.name} ({number} of {len(chapters)})", flush=True)
            _run(chapter, copy / chapter.section)


def copy_of(folder: Path, scratch: Path) -> Path:
    def unwanted(parent: str, names: list[str]) -> list[str]:
        return [name for name in names if not _is_material(Path(parent, name), scratch)]

    return Path(shutil.copytree(folder, scratch / "course", ignore=unwanted))


def in_a_line(error: Any) -> str:
    return f"{error.ename}: {' '.join(error.evalue.split())[:300].rstrip('.')}"


def _is_material(path: Path, scratch: Path) -> bool:
    """Whether a notebook might read it: not so an environment, a build, or the copy itself."""
    if path.name.startswith(".") or path.name == "__pycache__":
        return False
    if not path.is_dir():
        return path.is_file()
    marks = (destination.RECORD, "pyvenv.cfg", "conda-meta")
    loops = path.resolve() in (path.parent.resolve() / path.name).parents
    return not (loops or path.samefile(scratch) or any((path / mark).exists() for mark in marks))


def _run(chapter: Chapter, folder: Path) -> None:
    cells, started = chapter.notebook.cells, []
    install = f"__import__('importlib').import_module({frames.__name__!r}).install()"
    cells.insert(0, new_code_cell(install))
    fault = None
    try:
        kernel.run(
            chapter.notebook,
            folder,
            timeout=None,
            on_cell_start=lambda cell, cell_index: started.append(cell_index),
        )
    except CellExecutionError as error:
        fault = in_a_line(error)
    except DeadKernelError:
        fault = "the kernel died"
    del cells[0]
    if fault:
        index = max(started[-1] - 1, 0)
        line = cells[index].source.strip().partition("\n")[0]
        raise ValueError(
            f"{chapter.place(index)}, which begins `{line}`, failed: {fault}. "
            "Mend it, or tag it raises-exception if it is meant to fail. Nothing was written."
        )
