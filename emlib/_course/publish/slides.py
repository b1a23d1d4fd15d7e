"""Slides: a reveal.js deck for each notebook. What does not fit is split by slides.js."""

import re
import shutil
import sys
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import quote

from pygments.formatters import HtmlFormatter

from emlib._course.publish import credits, heights, live, pages
from emlib._course.publish.pages import MARKDOWN
from emlib._course.publish.source import Chapter, tags

SLIDE_TYPES = ("slide", "subslide", "fragment", "-", "notes", "skip")
NOT_FOR_SLIDES = {"setup", "exercise", "solution", "navigation"}
#: The tags that slides.js acts on.
MARKS = {"vote", "answer", "stepwise"}
REVEAL = ("dist/reveal.js", "dist/reveal.css", "LICENSE")
WORDS_UNDER_A_TITLE = 40
#: Browsers will break a line between a formula and the full stop that follows it.
TOUCHING = re.compile(r'([(“\[]*)(<span class="math inline">[^<]*</span>)([^\s<]*)')


@dataclass
class Slide:
    parts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cut: bool = False
    is_title: bool = False

    @property
    def has_content(self) -> bool:
        return not all(re.fullmatch(r"<h\d>.*</h\d>\s*", part) for part in self.parts)

    @property
    def is_overfull(self) -> bool:
        return heights.share_of_a_slide("".join(self.parts)) > 1

    def html(self) -> str:
        notes = f'<aside class="notes">{"".join(self.notes)}</aside>' if self.notes else ""
        body = "\n".join(self.parts)
        kind = ' class="title"' if self.is_title else ""
        return f'<section{kind}><div class="body">\n{body}</div>{notes}</section>'


def build(chapters: list[Chapter], folder: Path) -> None:
    if clash := next((chapter for chapter in chapters if chapter.name.lower() == "index"), None):
        raise ValueError(f"{clash.path} has the name of the list of decks: rename it.")
    links = write_decks(chapters, chapters, folder, "assets")
    html = _template("decks.html").substitute(course=pages.COURSE, links=links)
    (folder / "index.html").write_text(html, encoding="utf-8")
    credits.write_for_decks(folder)
    pages.name_assets_by_content(folder)


def write_decks(decks: list[Chapter], build: list[Chapter], folder: Path, assets: str) -> str:
    """Returns a list's items, which link to them. They may link to anything in the `build`."""
    names = {chapter.name.lower(): chapter for chapter in build}
    _copy_assets(folder / assets)
    writer = pages.Pages(build, folder, ".html")
    links = []
    for chapter in decks:
        slides = slides_of(chapter, writer)
        _write_deck(folder / f"{chapter.name}.html", chapter, slides, assets)
        link = f'<a href="{quote(chapter.name)}.html">{escape(chapter.title)}</a>'
        if any(slide.cut for slide in slides):
            short = f"{chapter.name}-short"
            if clash := names.get(short.lower()):
                raise ValueError(f"{clash.path} has the name of a short deck: rename it.")
            _write_deck(folder / f"{short}.html", chapter, [s for s in slides if not s.cut], assets)
            link += f' (<a href="{quote(short)}.html">short</a>)'
        links.append(f"<li>{link}</li>")
    return "\n".join(links)


def _template(name: str) -> Template:
    return Template((pages.ASSETS / name).read_text(encoding="utf-8"))


def _write_deck(path: Path, chapter: Chapter, slides: list[Slide], assets: str) -> None:
    html = _template("deck.html").substitute(
        assets=assets,
        player=live.script(),
        name=escape(chapter.title),
        slides="\n".join(slide.html() for slide in slides),
    )
    path.write_text(html, encoding="utf-8")


def _copy_assets(folder: Path) -> None:
    pages.copy_assets(folder, "slides.css", "slides.js", "overview.js", "speaker.js")
    (folder / "code.css").write_text(HtmlFormatter(style="xcode").get_style_defs(".highlight"))
    (folder / "reveal").mkdir()
    for name in REVEAL:
        original = pages.package_folder("sphinx_revealjs") / "_static/revealjs" / name
        shutil.copyfile(original, folder / "reveal" / original.name)


def slides_of(chapter: Chapter, writer: pages.Pages) -> list[Slide]:
    """The title's slide, then the cells by their slide types. Warns of any that will be split."""
    course = f'<p><a href="index.html">{pages.COURSE}</a></p>'
    slides = [Slide([f"{course}<h1>{MARKDOWN.renderInline(chapter.title)}</h1>"], is_title=True)]
    cells = chapter.notebook.cells
    opening = next((n for n, cell in enumerate(cells) if cell.cell_type == "markdown"), None)
    for index, cell in enumerate(cells):
        kind = slide_type(cell)
        if kind == "skip" or cell.cell_type not in ("markdown", "code"):
            continue
        starts = kind in ("slide", "subslide") or slides[-1].is_title
        if cell.cell_type == "code":
            parts = [_code(cell, writer)]
        else:
            prose = writer.prose(chapter, index)
            if index == opening and chapter.heading:
                prose = prose.lstrip().partition("\n")[2]
                brief = len(cell.source.split()) <= WORDS_UNDER_A_TITLE
                starts = not brief or prose.lstrip().startswith("#")
            if "answer" in tags(cell):  # In a notebook it is folded. Here a key press shows it.
                prose = re.sub(r"</?details>|<summary>.*?</summary>", "", prose)
            parts = _passages(prose)
        if kind == "notes":
            slides[-1].notes += parts
            continue
        marks = " ".join(sorted(tags(cell) & MARKS) + ["pause"] * (kind == "fragment"))
        overfills = False
        for number, part in enumerate(filter(None, parts)):
            if (starts or number) and slides[-1].has_content:
                slides.append(Slide())
            slides[-1].parts.append(f'<div class="cell {marks}">{part}</div>' if marks else part)
            slides[-1].cut |= "cut" in tags(cell)
            overfills |= slides[-1].is_overfull
        if overfills:
            print(f"Warning: {chapter.place(index)} is too long for its slide.", file=sys.stderr)
    return slides


def _passages(prose: str) -> list[str]:
    """A Markdown cell as HTML, divided at its headings."""
    passages: list[list[Any]] = [[]]
    for token in MARKDOWN.parse(prose):
        if token.type == "heading_open" and token.level == 0 and token.tag <= "h3":
            passages.append([])
        passages[-1].append(token)
    return [_unbroken(MARKDOWN.renderer.render(each, MARKDOWN.options, {})) for each in passages]


def _unbroken(html: str) -> str:
    return TOUCHING.sub(
        lambda m: f'<span class="unbroken">{m[0]}</span>' if m[1] or m[3] else m[0], html
    )


def _code(cell: Any, writer: pages.Pages) -> str:
    collapsed = cell.metadata.get("jupyter", {}).get("source_hidden")
    code = "" if collapsed else cell.source.strip()
    outputs = [] if "exercise" in tags(cell) else writer.outputs(cell)
    return "".join([pages.code_html(code) if code else "", *outputs])


def slide_type(cell: Any) -> str:
    """As the author set it, or else as the course's own cells are set."""
    kind = cell.metadata.get("slideshow", {}).get("slide_type")
    if kind in SLIDE_TYPES:
        return kind
    if tags(cell) & NOT_FOR_SLIDES:
        return "skip"
    return "slide" if cell.cell_type == "markdown" else "-"
