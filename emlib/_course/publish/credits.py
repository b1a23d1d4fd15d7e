"""The page that credits what a site or its decks carry of other people's, with the licences."""

import inspect
import re
from collections.abc import Iterator
from html import escape
from importlib.metadata import files
from pathlib import Path
from string import Template
from zipfile import ZipFile

from emlib import data
from emlib._course.publish import pages, runtime

TITLE = "Credits and licences"
PAGE = "about/credits"  # In a folder, so that no chapter can have its name.


def html(build: Path, *, site: bool) -> str:
    """For the files in `build`: what each work does, and under that its terms."""
    tables = (each for _, each in inspect.getmembers(data, inspect.ismodule))
    origins = [f"{each.__name__}\n{each.__doc__}" for each in tables if "._" not in each.__name__]
    works = [
        ("MathJax, by the MathJax Consortium, sets the formulas", _text("Apache-2.0")),
        ("Pygments colours the code", _of_package("pygments")),
        *(_of_the_site() if site else ()),
        *(_of_the_decks() if any(build.rglob("reveal.js")) else ()),
        *_of_python(build),
        ("The data: each table's origin and terms", "\n\n".join(origins)),
    ]
    folds = (
        f'<details><summary>{escape(work)}</summary><pre style="white-space: pre-wrap; '
        f'font-size: 14px">{escape(terms)}</pre></details>'
        for work, terms in works
    )
    return "<p>These pages carry other people's work. Open one for its terms.</p>" + "".join(folds)


def write_for_decks(folder: Path) -> None:
    page = Template((pages.ASSETS / "credits.html").read_text(encoding="utf-8"))
    (path := folder / f"{PAGE}.html").parent.mkdir(exist_ok=True)
    path.write_text(page.substitute(title=TITLE, credits=html(folder, site=False)), "utf-8")


def _of_the_site() -> Iterator[tuple[str, str]]:
    yield "Sphinx makes the pages, and searches them", _of_package("sphinx")
    yield "MyST-NB lays out the notebooks", _of_package("myst-nb")
    yield "Furo is the theme", _of_package("furo")
    yield "Gumshoe, in Furo", _mit("2019 Chris Ferdinandi")
    yield "normalize.css, in Furo", _mit("Nicolas Gallagher and Jonathan Neal")


def _of_the_decks() -> Iterator[tuple[str, str]]:
    licence = pages.package_folder("sphinx_revealjs") / "_static/revealjs/LICENSE"
    yield "reveal.js turns the slides", licence.read_text(encoding="utf-8")


def _of_python(build: Path) -> Iterator[tuple[str, str]]:
    for wheel in build.rglob("numpy.zip"):
        source = f"This is {runtime.PYODIDE}. Its source is at https://github.com/pyodide/pyodide"
        yield "Pyodide runs Python in the browser", f"{source}\n\n{_text('MPL-2.0')}"
        yield "CPython, in Pyodide", f"{_text('CPython')}\n\n{_text('CPython-parts')}"
        yield "Emscripten, in Pyodide", _mit("2010-2014 Emscripten authors")
        yield "musl, in Pyodide", _mit("2005-2020 Rich Felker and others")
        with ZipFile(wheel) as archive:
            names = [name for name in archive.namelist() if re.search("/licenses/.*[^/]$", name)]
            texts = [f"{name}\n\n{archive.read(name).decode()}" for name in names]
        yield "NumPy does the arithmetic", "\n\n".join(texts)


def _text(name: str) -> str:
    return (pages.ASSETS / "licences" / f"{name}.txt").read_text(encoding="utf-8")


def _mit(holders: str) -> str:
    return f"Copyright (c) {holders}\n\n{_text('MIT')}"


def _of_package(name: str) -> str:
    found = [path for path in files(name) or () if path.name.startswith("LICENSE")]
    return "\n\n".join(path.read_text(encoding="utf-8") for path in found)
