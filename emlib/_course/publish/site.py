"""The site: Sphinx and MyST-NB over the notebooks, with the API reference."""

import os
import re
import shutil
import subprocess
import sys
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote

import nbformat
from nbformat import v4

from emlib import __version__
from emlib._course.publish import credits, front, live, pages, problems, reference, slides
from emlib._course.publish.handouts import defines_exercise, exercise_makers
from emlib._course.publish.source import LECTURES, PROBLEMS, Chapter, tags
from emlib._course.refresh import METADATA

RESERVED = ("index", "search", "genindex")
SCRIPTS = ["fit.js", "zoom.js", "found.js"]
DOWNLOADS = "_notebooks"
SETTINGS = {
    "project": pages.COURSE,
    "release": __version__,
    "extensions": [
        "myst_nb",
        "sphinx.ext.autodoc",
        "sphinx.ext.napoleon",
        f"{__package__}.extension",
    ],
    "exclude_patterns": ["media", "assets"],
    "nb_execution_mode": "off",
    "myst_enable_extensions": ["amsmath", "dollarmath", "strikethrough"],
    "myst_dmath_double_inline": True,
    "myst_heading_anchors": 6,
    "myst_update_mathjax": False,
    "suppress_warnings": ["myst.header", "myst.strikethrough"],
    "mathjax_path": "mathjax.js",
    "mathjax_options": {"defer": "defer"},  # After the scripts that set it up.
    "napoleon_use_ivar": True,
    "napoleon_use_rtype": False,
    "default_role": "literal",
    "autodoc_member_order": "bysource",
    "autodoc_preserve_defaults": True,
    "python_use_unqualified_type_names": True,
    "maximum_signature_line_length": 88,
    "toc_object_entries_show_parents": "hide",
    "html_theme": "furo",
    "html_title": pages.COURSE,
    "html_static_path": ["assets"],
    "html_css_files": ["outputs.css", "player.css", "site.css", "print.css"],
    "html_js_files": ["maths.js", *SCRIPTS],
    "html_copy_source": False,
    "html_show_copyright": False,
    "html_domain_indices": False,
    "pygments_style": "xcode",
}
SETUP = """
def setup(app):
    app.add_js_file(None, body={player!r}, type="module")
"""


def build(chapters: list[Chapter], folder: Path) -> None:
    sheets = [each for each in chapters if each.section == PROBLEMS]
    taken = [*RESERVED, *([PROBLEMS] if sheets else [])]
    taken += [each.name.lower() for each in chapters if each.section]
    if clash := next((c for c in chapters if not c.section and c.name.lower() in taken), None):
        raise ValueError(f"{clash.path} has the name of one of the site's own pages: rename it.")
    lectures = [each for each in chapters if each.section == LECTURES]
    decks = _write_decks(lectures, chapters, folder) if lectures else ""
    chapters = [each for each in chapters if each.section != LECTURES]
    with TemporaryDirectory(prefix="emlib-") as scratch:
        source = Path(scratch, "source")
        writer = pages.Pages(chapters, source, ".ipynb")
        entries = [_write_page(chapter, writer, source) for chapter in chapters]
        if sheets:
            (source / f"{PROBLEMS}.md").write_text(problems.index(sheets, writer), encoding="utf-8")
        home = front.page(entries, writer, reference.write_pages(source), decks)
        (source / "index.md").write_text(home, encoding="utf-8")
        (source / front.INSTALL).parent.mkdir()
        shutil.copyfile(pages.ASSETS / "install.md", source / f"{front.INSTALL}.md")
        (source / f"{credits.PAGE}.md").write_text(_credits(folder), encoding="utf-8")
        chosen = {**SETTINGS, "emlib_notes": {each.chapter.name: _note(each) for each in entries}}
        settings = "".join(f"{name} = {value!r}\n" for name, value in chosen.items())
        settings += SETUP.format(player=live.script())
        (source / "conf.py").write_text(settings, encoding="utf-8")
        pages.copy_assets(source / "assets", "site.css", "print.css", "search.js", *SCRIPTS)
        _sphinx(source, Path(scratch, "html"))
        shutil.copytree(Path(scratch, "html"), folder, dirs_exist_ok=True)
        shutil.copytree(source / "media", folder / "media", dirs_exist_ok=True)
        (folder / DOWNLOADS).mkdir()
        for chapter in chapters:
            shutil.copyfile(chapter.path, folder / DOWNLOADS / f"{chapter.name}.ipynb")
        (folder / ".nojekyll").touch()  # Or GitHub Pages hides the folder _static.


def _write_decks(lectures: list[Chapter], chapters: list[Chapter], folder: Path) -> str:
    """Beside the pages, the decks share their MathJax, their media and their Python."""
    links = slides.write_decks(lectures, chapters, folder, "_static")

    def stamped(load: re.Match[str]) -> str:
        """As Sphinx does, so that no cache gives an old script to a new deck."""
        return f"{load[0]}?v={zlib.crc32((folder / load[1]).read_bytes()):08x}"

    for deck in folder.glob("*.html"):
        html = deck.read_text(encoding="utf-8")
        html = re.sub(r'^<(?:link|script) [^>]*"(_static/[^"]+)', stamped, html, flags=re.M)
        deck.write_text(html, encoding="utf-8")
    return links


def _credits(folder: Path) -> str:
    page = front.raw(credits.html(folder, site=True))
    return f"---\nno-search: true\n---\n\n# {credits.TITLE}\n\n{page}\n"


def _note(entry: front.Entry) -> str:
    notebook = f"{DOWNLOADS}/{quote(entry.chapter.name)}.ipynb"
    return (
        f'<p class="emlib-note"><span>{front.offer([entry])}</span> '
        f'<a class="emlib-download" href="{notebook}" download>Download the notebook</a> '
        f'<a href="{front.INSTALL}.html">How to install</a></p>'
    )


def _write_page(chapter: Chapter, writer: pages.Pages, source: Path) -> front.Entry:
    """The notebook as MyST-NB should see it, with each output as finished HTML."""
    entry = front.Entry(chapter, [])
    cells = [] if chapter.heading else [v4.new_markdown_cell(f"# {chapter.title}")]
    makers = exercise_makers(chapter.notebook)
    for index, cell in enumerate(chapter.notebook.cells):
        if cell.cell_type == "markdown" and not {"navigation", "written"} & tags(cell):
            # After a blank line, an opening --- is a rule and not front matter.
            prose = f"\n{writer.prose(chapter, index)}"
            if "solution" in tags(cell) and "<details" not in prose:
                prose = f"<details><summary>Solution</summary>\n{prose}\n\n</details>"
            cells.append(v4.new_markdown_cell(prose))
        elif cell.cell_type == "code" and cell.source.strip():
            outputs = writer.outputs(cell)
            entry.shown.append((cell, outputs))
            parts = outputs or live.left_to_the_reader(cell)
            shown = [v4.new_output("display_data", {"text/html": html}) for html in parts]
            cells.append(
                v4.new_code_cell(cell.source, outputs=shown, metadata=_folding(cell, makers))
            )
    nbformat.write(
        v4.new_notebook(cells=cells, metadata=METADATA), source / f"{chapter.name}.ipynb"
    )
    return entry


def _folding(cell: Any, makers: set[str]) -> dict[str, Any]:
    for folds, name in [
        ("setup" in tags(cell), "Imports"),
        ("solution" in tags(cell), "Solution"),
        (
            defines_exercise(cell, makers) and "exercise" not in tags(cell),
            "The check, and its answer",
        ),
    ]:
        if folds:
            prompts = {"code_prompt_show": name, "code_prompt_hide": name}
            return {"tags": ["hide-cell"], "mystnb": prompts}
    if cell.metadata.get("jupyter", {}).get("source_hidden") and "exercise" not in tags(cell):
        prompts = {"code_prompt_show": "Show the code", "code_prompt_hide": "Hide the code"}
        return {"tags": sorted({"hide-input", *tags(cell)}), "mystnb": prompts}
    return {"tags": sorted(tags(cell))}


def _sphinx(source: Path, html: Path) -> None:
    print("Writing the pages", flush=True)
    doctrees = source.with_name("doctrees")
    command = [sys.executable, "-m", "sphinx", "-q", "--no-color", "-d", doctrees, source, html]
    done = subprocess.run(list(map(str, command)), capture_output=True, errors="replace")
    print(done.stderr.replace(f"{source}{os.sep}", ""), end="", file=sys.stderr)
    if done.returncode:
        raise ValueError("Sphinx failed, for the reason above. Nothing was written.")
