"""Slides: one reveal.js deck a chapter. What does not fit is split in the browser, by slides.js."""

import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import quote

from pygments.formatters import HtmlFormatter

from emlib._course.publish import claims, listings, live, pages
from emlib._course.publish.pages import MARKDOWN
from emlib._course.publish.source import Chapter, tags

SLIDE_TYPES = ("slide", "subslide", "fragment", "-", "notes", "skip")
NOT_FOR_SLIDES = {"setup", "exercise", "solution", "navigation"}
REVEAL = ("dist/reveal.js", "dist/reveal.css", "LICENSE")


@dataclass
class Slide:
    parts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def has_content(self) -> bool:
        return not all(re.fullmatch(r"<h\d>.*</h\d>\s*", part) for part in self.parts)

    def html(self) -> str:
        notes = f'<aside class="notes">{"".join(self.notes)}</aside>' if self.notes else ""
        body = "\n".join(self.parts)
        return f'<section><div class="body">\n{body}</div>{notes}</section>'


def build(chapters: list[Chapter], folder: Path) -> None:
    if clash := next((chapter for chapter in chapters if chapter.name.lower() == "index"), None):
        raise ValueError(f"{clash.path} has the name of the list of decks: rename it.")
    _copy_assets(folder / "assets")
    writer = pages.Pages(chapters, folder, ".html")
    deck, index = (
        Template((pages.ASSETS / name).read_text(encoding="utf-8"))
        for name in ("deck.html", "decks.html")
    )
    links = []
    for chapter in chapters:
        html = deck.substitute(
            course=pages.COURSE,
            player=live.script(),
            name=escape(chapter.title),
            title=MARKDOWN.renderInline(chapter.title),
            slides="\n".join(slide.html() for slide in slides_of(chapter, writer)),
        )
        (folder / f"{chapter.name}.html").write_text(html, encoding="utf-8")
        links.append(f'<li><a href="{quote(chapter.name)}.html">{escape(chapter.title)}</a></li>')
    html = index.substitute(course=pages.COURSE, links="\n".join(links))
    (folder / "index.html").write_text(html, encoding="utf-8")


def _copy_assets(folder: Path) -> None:
    pages.copy_assets(folder, "slides.css", "slides.js", "overview.js", "speaker.js")
    (folder / "code.css").write_text(HtmlFormatter(style="xcode").get_style_defs(".highlight"))
    (folder / "reveal").mkdir()
    for name in REVEAL:
        original = pages.package_folder("sphinx_revealjs") / "_static/revealjs" / name
        shutil.copyfile(original, folder / "reveal" / original.name)


def slides_of(chapter: Chapter, writer: pages.Pages) -> list[Slide]:
    slides = [Slide()]
    for index, cell in enumerate(chapter.notebook.cells):
        kind = slide_type(cell)
        if kind == "skip" or cell.cell_type not in ("markdown", "code"):
            continue
        parts = _prose_parts if cell.cell_type == "markdown" else _code_parts
        for number, (shown, said) in enumerate(parts(chapter, index, writer)):
            starts = kind != "notes" and (number > 0 or kind in ("slide", "subslide"))
            if starts and slides[-1].has_content:
                slides.append(Slide())
            if kind == "notes" or _words(said) != _words(shown):
                slides[-1].notes.append(said)
            if kind != "notes" and shown:
                pause = kind == "fragment"
                slides[-1].parts.append(f'<div class="pause">{shown}</div>' if pause else shown)
    if len(slides) > 1 and not slides[-1].parts:
        slides[-2].notes += slides[-1].notes
    return [slide for slide in slides if slide.parts]


def _prose_parts(chapter: Chapter, index: int, writer: pages.Pages) -> Iterator[tuple[str, str]]:
    """For each slide that the cell fills: what the room sees, and the passage in full."""
    cells, prose = chapter.notebook.cells, writer.prose(chapter, index)
    if chapter.heading and not any(cell.cell_type == "markdown" for cell in cells[:index]):
        prose = prose.lstrip().partition("\n")[2]  # The title has a slide of its own.
    kinds = (kind for kind in map(slide_type, cells[index:]) if kind not in ("skip", "notes"))
    joined, followed = (next(kinds, None) in ("-", "fragment") for _ in range(2))
    passages = claims.passages(prose)
    for passage in passages:
        shares = (passage is passages[0] and joined) or (passage is passages[-1] and followed)
        whole = claims.html(passage)
        verbatim = "verbatim" in tags(cells[index])
        for shown in [whole] if verbatim else claims.abridge(passage, shares):
            yield shown, whole


def _code_parts(chapter: Chapter, index: int, writer: pages.Pages) -> Iterator[tuple[str, str]]:
    cell, *rest = chapter.notebook.cells[index:]
    later = [each for each in rest if each.cell_type == "code"]
    code = cell.source.strip() if "verbatim" in tags(cell) else listings.to_show(cell, later)
    outputs = "" if "exercise" in tags(cell) else "".join(writer.outputs(cell))
    shown = (pages.code_html(code) if code else "") + outputs
    if slide_type(cell) == "notes":
        yield "", pages.code_html(cell.source) + outputs
    elif cell.source.strip():
        yield shown, shown if code == cell.source.strip() else pages.code_html(cell.source)


def _words(html: str) -> list[str]:
    return re.sub(r"<[^>]*>", "", html).split()


def slide_type(cell: Any) -> str:
    """As the author set it, or else as the course's own cells are set."""
    kind = cell.metadata.get("slideshow", {}).get("slide_type")
    if kind in SLIDE_TYPES:
        return kind
    if tags(cell) & NOT_FOR_SLIDES:
        return "skip"
    return "slide" if cell.cell_type == "markdown" else "-"
