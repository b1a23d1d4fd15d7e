"""`emlib build`: the notebooks as a site, as slides, as handouts, in print or as homework.

The rest of this package is imported only when a build starts, so that `emlib --help` is quick.
"""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from emlib._course import files, serve

if TYPE_CHECKING:
    from emlib._course.publish.source import Chapter

#: For each kind of build: the modules that it needs, and the packages that hold them.
_DECKS = {
    "sphinx_revealjs": '"sphinx-revealjs<4"',
    "sphinx-mathjax-offline": "sphinx-mathjax-offline",
}
NEEDS = {
    "site": {"myst_nb": "myst-nb", "furo": "furo", **_DECKS},
    "slides": {"myst_nb": "myst-nb", **_DECKS},
    "handouts": {},
    "homework": {"nbgrader": "nbgrader"},
    "pdf": {"mdit_py_plugins": "mdit-py-plugins", "pypandoc": "pypandoc-binary", "typst": "typst"},
}
_ONLY_FOR = {"layout": "pdf", "students": "homework", "id_column": "homework"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Make a site, slide decks, handouts, PDFs or homework from a folder of notebooks. "
        "The notebooks are never changed, and no file of yours is replaced."
    )
    parser.add_argument("kind", choices=list(NEEDS), help="what to make")
    parser.add_argument(
        "source",
        nargs="?",
        metavar="SOURCE",
        help="a folder of notebooks, or one notebook; default: the course (slides: its lectures)",
    )
    parser.add_argument(
        "-o", "--output", metavar="DIR", help="default: em-site, em-slides, and so on"
    )
    parser.add_argument(
        "--no-run",
        action="store_true",
        help="use the stored outputs: explorers are still pictures, and handouts are not tried",
    )
    parser.add_argument(
        "--no-python",
        action="store_true",
        help="leave out Python for the browser: explorers play only their presets",
    )
    parser.add_argument(
        "--layout",
        choices=["book", "chapter", "lecture", "sheet"],
        help="of a pdf; default: lecture in a folder named lectures, sheet in one named problems, "
        "or else book for a folder and chapter for a notebook",
    )
    parser.add_argument("--students", metavar="FILE", help="for homework: the class list")
    parser.add_argument("--id-column", metavar="HEADING", help="for homework: the column of IDs")


def run(arguments: argparse.Namespace) -> int:
    kind = arguments.kind
    for option, owner in _ONLY_FOR.items():
        if getattr(arguments, option) and kind != owner:
            raise ValueError(f"--{option.replace('_', '-')} is only for `emlib build {owner}`.")
    if missing := [package for module, package in NEEDS[kind].items() if not find_spec(module)]:
        python = f'"{sys.executable}"'
        pip = f"{python} -m pip install" if find_spec("pip") else f"uv pip install -p {python}"
        extra = "homework" if kind == "homework" else "publish"
        raise ValueError(
            f"Building the {kind} needs the `{extra}` extra. To add what is missing, run  "
            f"{pip} {' '.join(missing)}"
        )
    if kind == "homework":
        from emlib._course.homework import build

        return build.run(arguments)
    from emlib._course.publish import problems, source

    course = files.shipped() / source.LECTURES if kind == "slides" else files.shipped()
    origin = Path(arguments.source or course).expanduser()
    chapters = source.read(origin)
    folder = Path(arguments.output or f"em-{kind}").expanduser()
    if kind == "pdf":
        from emlib._course.publish import pdf

        pdf.deliver(chapters, folder, arguments.layout or pdf.layout_of(origin), arguments.no_run)
        return 0
    if kind in ("site", "handouts"):
        chapters += problems.read(origin)
    if kind == "site":
        chapters += source.lectures(origin)
    make = _handouts if kind == "handouts" else _pages
    make(arguments, chapters, folder, whole=origin.is_dir())
    return 0


def _handouts(
    arguments: argparse.Namespace, chapters: list["Chapter"], folder: Path, whole: bool
) -> None:
    from emlib._course.publish import handouts

    names = [Path(chapter.section, chapter.path.name).as_posix() for chapter in chapters]
    with _draft("handouts", names, chapters, folder, whole) as draft:
        handouts.build(chapters, draft, run=not arguments.no_run)
    print(f"The handouts are in {folder}." + " They have not been run." * arguments.no_run)


def _pages(
    arguments: argparse.Namespace, chapters: list["Chapter"], folder: Path, whole: bool
) -> None:
    """A site, or decks."""
    from emlib._course.publish import running, waking

    kind, names = arguments.kind, ["index.html", *(f"{each.name}.html" for each in chapters)]
    with _draft(kind, names, chapters, folder, whole) as draft:
        if not arguments.no_run:
            running.run_all(chapters)
            waking.wake(chapters, draft, exercises=kind == "site", python=not arguments.no_python)
        import_module(f"{__name__}.{kind}").build(chapters, draft)
    print(f"Built in {folder}. To see it, run  {serve.command(folder)}")


@contextmanager
def _draft(
    kind: str, names: list[str], chapters: list["Chapter"], folder: Path, whole: bool
) -> Iterator[Path]:
    """A scratch folder, which is delivered to `folder` if nothing goes wrong."""
    from emlib._course.publish import destination

    home = chapters[0].path.parent
    destination.check(folder, kind, names, home)  # Now, and not only after minutes of running.
    with TemporaryDirectory(prefix="emlib-") as draft:
        yield Path(draft)
        destination.deliver(Path(draft), folder, kind, whole=whole, source=home)
