"""The site's front page: an explorer, then a card for each chapter."""

import json
import re
from dataclasses import dataclass
from html import escape
from itertools import groupby, pairwise
from typing import Any
from urllib.parse import quote

from emlib._course.publish import credits, frames, pages
from emlib._course.publish.source import PROBLEMS, Chapter, tags
from emlib.views._kit import stills

INSTALL = "about/install"  # In a folder, so that no chapter can have its name.
UNSEEN = {"setup", "exercise", "solution", "remove-cell", "remove-output"}
SENTENCE_END = re.compile(r"(?<=[.?!])(?<!\b[A-Z]\.)\s+(?=[A-Z])")  # Not after an initial.
HOME = """\
---
hide-toc: true
no-search: true
---

# {course}

<p class="emlib-lead">Expectation-Maximization estimates from data with a part missing:
guess, fill in what is missing, estimate again, and repeat.</p>

{opening}

{offer} To change the code as well, [install the course]({install}.md).{teach}

{parts}

{problems}

{lectures}

{contents}
"""
LECTURES_OFFER = """\
<h2 id="lectures">Lectures</h2>
<p>Slides for a room. The arrow keys turn them, <kbd>F</kbd> fills the screen,
and <kbd>S</kbd> opens the speaker's notes.</p>
<ul>{decks}</ul>"""
PROBLEMS_OFFER = f"""\
<h2>Problems</h2>

A story and some data, as in an exam: you decide what is hidden, and derive both steps.
[Choose a problem]({PROBLEMS}.md).
"""


@dataclass(frozen=True)
class Entry:
    """A chapter, and each of its code cells with the HTML of that cell's outputs."""

    chapter: Chapter
    shown: list[tuple[Any, list[str]]]

    def showing(self, key: str) -> list[str]:
        """The HTML of the cells that have an output with this media type or metadata."""
        return [
            "".join(html)
            for cell, html in self.shown
            if not UNSEEN & tags(cell)
            and any(
                key in {**out.get("data", {}), **out.get("metadata", {})} for out in cell.outputs
            )
        ]

    def link(self, attributes: str, content: str) -> str:
        return f'<a{attributes} href="{quote(self.chapter.name)}.html">{content}</a>'


def offer(entries: list[Entry]) -> str:
    """Promises only what these pages have."""
    drag = any(entry.showing(frames.FRAMES) for entry in entries)
    answer = any('"emlib-exercise"' in "".join(html) for each in entries for _, html in each.shown)
    acts = ["drag the rings in the pictures"] * drag + ["answer the exercises"] * answer
    return f"You can {' and '.join(acts) or 'read it all'} right here."


def page(entries: list[Entry], writer: pages.Pages, reference: list[str], decks: str = "") -> str:
    has_problems = any(each.chapter.section == PROBLEMS for each in entries)
    entries = [each for each in entries if each.chapter.section != PROBLEMS]
    parts = [
        (part, list(run)) for part, run in groupby(entries, lambda each: each.chapter.about("part"))
    ]
    untitled = "" if any(part for part, _ in parts) else "Chapters"
    contents = [(part or untitled, [each.chapter.name for each in run]) for part, run in parts]
    contents += [("Practice", [PROBLEMS])] * has_problems
    contents += [("On your computer", [INSTALL]), ("API reference", reference)]
    contents += [("About", [credits.PAGE])]
    return HOME.format(
        course=pages.COURSE,
        opening=_opening(entries),
        offer=offer(entries),
        install=INSTALL,
        lectures=raw(LECTURES_OFFER.format(decks=decks)) if decks else "",
        teach=' To teach, take <a href="#lectures">the lectures</a>.' if decks else "",
        problems=PROBLEMS_OFFER * has_problems,
        parts="\n\n".join(
            _part(part or untitled, run) + _featured(run, writer) for part, run in parts
        ),
        contents="\n".join(_toctree(*each) for each in contents),
    )


def _opening(entries: list[Entry]) -> str:
    """A live explorer, or else the still of one. A chapter with an invitation goes first."""
    for key in frames.FRAMES, *stills.CARRIES_THE_LINE:
        for entry in sorted(entries, key=lambda each: not each.chapter.about("invitation")):
            if found := entry.showing(key):
                words = escape(entry.chapter.about("invitation")) if key == frames.FRAMES else ""
                source = entry.link("", _words(entry.chapter.title))
                caption = f"<p>{words} This picture is from {source}.</p>"
                return raw(f'<div class="emlib-opening">{caption}{found[0]}</div>')
    return ""


def _part(title: str, entries: list[Entry]) -> str:
    heading = f"<h2>{escape(title)}</h2>" if title else ""
    return raw(f'{heading}<div class="emlib-cards">{"".join(map(_card, entries))}</div>')


def _featured(entries: list[Entry], writer: pages.Pages) -> str:
    return "".join(
        f"\n\n{writer.prose(each.chapter, index)}"
        for each in entries
        for index, cell in enumerate(each.chapter.notebook.cells)
        if cell.cell_type == "markdown" and tags(cell) & {"front-page", *UNSEEN} == {"front-page"}
    )


def _card(entry: Entry) -> str:
    summary = escape(entry.chapter.about("summary")) or _first_sentence(entry.chapter)
    words = f"<strong>{_words(entry.chapter.title)}</strong> <span>{summary}</span>"
    return entry.link(' class="emlib-chapter"', _picture(entry) + words)


def _picture(entry: Entry) -> str:
    """The figure of the cell that the author named, or else the first."""
    for cell, html in sorted(
        entry.shown, key=lambda pair: pair[0].get("id") != entry.chapter.about("picture")
    ):
        if not UNSEEN & tags(cell) and (
            found := re.search(r'<img src="(media/[^"]+|data:image/[^"]+)"', "".join(html))
        ):
            still = ' class="emlib-cropped"' if stills.WAKE in found.string else ""
            return f'<img{still} src="{found[1]}" alt="A figure from the chapter.">'
    return ""


def _first_sentence(chapter: Chapter) -> str:
    for cell in chapter.notebook.cells:
        if cell.cell_type == "markdown" and not UNSEEN & tags(cell):
            tokens = pages.MARKDOWN.parse(cell.source.partition("<details")[0])
            for before, token in pairwise(tokens):
                if before.type == "paragraph_open" and _words(token.content):
                    return _words(SENTENCE_END.split(token.content)[0])
    return ""


def _words(markdown: str) -> str:
    """As HTML with the maths kept, and with no link or markup to upset the card around it."""
    found = []
    for token in pages.MARKDOWN.parseInline(markdown)[0].children or []:
        if token.type.startswith("math"):
            found.append(rf'<span class="math">\({escape(token.content)}\)</span>')
        elif token.type in ("text", "code_inline"):
            found.append(escape(token.content))
        elif token.type.endswith("break"):
            found.append(" ")
    return "".join(found).strip()


def raw(html: str) -> str:
    """Passes through Markdown untouched, whatever blank lines or backticks it holds."""
    fence = "`" * (3 + max(map(len, re.findall("`+", html)), default=0))
    return f"{fence}{{raw}} html\n{html}\n{fence}"


def _toctree(caption: str, names: list[str]) -> str:
    option = f":caption: {json.dumps(caption, ensure_ascii=False)}\n" if caption else ""
    return "```{toctree}\n:hidden:\n" + option + "\n" + "\n".join(names) + "\n```\n"
