"""Run the notebooks for a build, in a scratch copy of their folder."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat.v4 import new_code_cell

from emlib._course import kernel
from emlib._course.publish import destination, frames
from emlib._course.publish.source import Chapter


def run_all(chapters: list[Chapter]) -> None:
    """Give every chapter fresh outputs. A file that a cell writes lands in the copy."""
    with TemporaryDirectory(prefix="emlib-") as scratch:

        def unwanted(folder: str, names: list[str]) -> list[str]:
            return [name for name in names if not _is_material(Path(folder, name), Path(scratch))]

        copy = Path(scratch, "course")
        shutil.copytree(chapters[0].path.parent, copy, ignore=unwanted)
        for number, chapter in enumerate(chapters, 1):
            print(f"Running {chapter.path.name} ({number} of {len(chapters)})", flush=True)
            _run(chapter, copy)


def _is_material(path: Path, scratch: Path) -> bool:
    """Whether a notebook might read it: not so an environment, a build, or the copy itself."""
    if path.name.startswith("."):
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
        fault = f"{error.ename}: {' '.join(error.evalue.split())[:300].rstrip('.')}"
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
