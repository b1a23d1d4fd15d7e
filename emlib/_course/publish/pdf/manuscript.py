"""The cells in the order in which they are printed, with their cross-references."""

import re
from html import escape
from itertools import count
from typing import Any
from urllib.parse import unquote

from emlib._course.publish import handouts
from emlib._course.publish.pdf.cells import Part, call, inline, parse
from emlib._course.publish.slides import slide_type
from emlib._course.publish.source import Chapter, tags

HEADING = re.compile(r"^h[1-6]$")
#: What waits at the back, by its cell's tag or by the name of its fold. An answer is a vote's.
TAGGED = {"solution": "Solutions", "hint": "Hints", "answer": "Answers"}
FOLDS = {
    "Hints": re.compile(r"\W*(\w+ ){0,2}hint", re.I),
    "Solutions": handouts.SOLUTION,
}


class Manuscript:
    """One PDF as HTML. Only a `private` one has the solutions and a lecture's notes.

    The headings are those of a book in every layout: h1 for a part, and h2 for a notebook.
    """

    def __init__(self, read: list[tuple[Chapter, list[Part]]], layout: str, private: bool) -> None:
        self.layout, self._private = layout, private
        self.edition = ("with notes" if layout == "lecture" else "with solutions") * private
        self.title = read[0][0].title
        self._numbers = count()
        #: For a notebook's name and a heading's anchor, the label to which a link leads.
        self._labels: dict[tuple[str, str], str] = {}
        self._back: dict[str, list[str]] = {"Hints": [], "Answers": [], "Solutions": []}
        self._owners: dict[str, str] = {}  # The notebook whose hints or solutions came last.
        html, part = [], ""
        for chapter, parts in read:
            if layout == "book" and chapter.about("part") not in ("", part):
                part = chapter.about("part")
                html.append(f"<h1>{escape(part)}</h1>")
            html.append(self._notebook(chapter, parts))
        for kind, entries in self._back.items():
            if entries:
                html.append(call("back-matter", f"<h2>{kind}</h2>{''.join(entries)}"))
        self.html = self._linked("\n".join(html))

    def _label(self) -> str:
        return f"at-{next(self._numbers)}"

    def _notebook(self, chapter: Chapter, parts: list[Part]) -> str:
        self._chapter, title = chapter, inline(chapter.title)
        self._question = title, self._labels.setdefault((chapter.name, ""), self._label())
        self._pointed: set[tuple[str, str]] = set()
        html = [call("summary", escape(chapter.about("summary")))]
        html.append(f'<h2 id="{self._question[1]}">{title}</h2>')
        titled, printed = not chapter.heading, []
        for part in parts:
            page = parse(part.html)
            if not titled and (first := page.find("h1")):
                titled = first.extract()
            if self.layout != "lecture" or slide_type(part.cell) != "skip":
                printed.append(Part(part.cell, self._cell(page, _marks(part.cell))))
        body = self._slides(printed) if self.layout == "lecture" else [p.html for p in printed]
        return "\n".join([*html, *body])

    def _cell(self, page: Any, marks: set[str]) -> str:
        for link in page.select('a[href^="#"]'):
            link["href"] = f"{self._chapter.name}.html{link['href']}"
        if kind := next((kind for tag, kind in TAGGED.items() if tag in marks), None):
            folds = page.find_all("details", recursive=False)
            if len(folds) == 1 and _name(folds[0]) in ("", kind[:-1]):  # The heading will say it.
                _summary(folds[0])
                folds[0].unwrap()
            if kind == "Answers" and self.layout != "lecture":
                kind = "Solutions"
            return self._set_aside(kind, page)
        done: set[int] = set()
        for element in page.find_all([HEADING, "details"]):
            if id(element) in done:
                continue
            if element.name != "details":
                self._heading(element)
                continue
            name = _name(element)
            if kind := next((kind for kind in FOLDS if FOLDS[kind].match(name)), None):
                done |= set(map(id, element.find_all(True)))
                if name != kind[:-1]:
                    element.insert(0, parse(call("fold-name", _summary(element))))
                _summary(element)
                element.name = "div"
                place = page.new_tag("div")
                place.append(parse(self._set_aside(kind, parse(str(element.replace_with(place))))))
        return _unfolded(page)

    def _heading(self, heading: Any) -> None:
        words = re.sub(r"\s", "-", heading.get_text().strip().lower())
        heading["id"], heading.name = self._label(), f"h{min(max(int(heading.name[1]), 2) + 1, 6)}"
        self._labels.setdefault((self._chapter.name, re.sub(r"[^\w-]", "", words)), heading["id"])
        self._question = heading.decode_contents(), heading["id"]

    def _set_aside(self, kind: str, page: Any) -> str:
        """Put a hint or a solution where it belongs, and return what stands in its place."""
        for fold in page.find_all("details") if not self._private else []:
            if FOLDS["Solutions"].match(_name(fold)):
                fold.extract()  # A hint may end with one.
        for heading in page.find_all(HEADING):
            heading.name, heading["data-call"] = "div", "fold-name"
        html = _unfolded(page)
        if not html.strip() or (kind == "Solutions" and not self._private):
            return ""
        if kind != "Hints" and self._private and self.layout in ("sheet", "lecture"):
            return call(f'solution("{kind[:-1]}")', html)  # Whoever marks or talks wants it here.
        (question, asked), entries, pointer = self._question, self._back[kind], ""
        if self.layout == "book" and self._owners.get(kind) != self._chapter.name:
            self._owners[kind] = self._chapter.name
            entries.append(f"<h3>{inline(self._chapter.title)}</h3>")
        if (kind, asked) not in self._pointed:
            self._pointed.add((kind, asked))
            label = self._label()
            entries.append(call(f"answer(<{asked}>, <{label}>)", question))
            pointer = call(f"pointer(<{label}>)", kind[:-1])
        entries.append(html)
        return pointer

    def _slides(self, parts: list[Part]) -> list[str]:
        slides: list[tuple[list[str], list[str]]] = [([], [])]
        for part in parts:
            kind = slide_type(part.cell)
            if kind in ("slide", "subslide") and "".join(slides[-1][0]).strip():
                slides.append(([], []))
            slides[-1][kind == "notes"].append(part.html)
        return [
            call("slide", "".join(shown)) * bool("".join(shown).strip())
            + (call("notes", "".join(said)) if said and self._private else "")
            for shown, said in slides
        ]

    def _linked(self, html: str) -> str:
        """A link within this PDF gains its page. One to a notebook or a file outside is words."""
        page = parse(html)
        for link in page.find_all("a"):
            if re.match(r"https?://|mailto:", address := link.get("href", "")):
                continue
            name, _, anchor = map(unquote, address.partition("#"))
            name = name.removesuffix(".html")
            if label := self._labels.get((name, anchor)) or self._labels.get((name, "")):
                numbered = not anchor and re.fullmatch(r"(chapters? )?\d+", link.get_text(), re.I)
                function = "link" if numbered else "see"
                link.name, link.attrs = "span", {"data-call": f"{function}(<{label}>)"}
            else:
                link.unwrap()
        return str(page)


def _marks(cell: Any) -> set[str]:
    gives_away = handouts.is_filled_in(cell) or handouts.NBGRADER.search(cell.source)
    return tags(cell) | ({"solution"} if gives_away else set())


def _name(fold: Any) -> str:
    return fold.summary.get_text().strip() if fold.summary else ""


def _summary(fold: Any) -> str:
    """Takes the name out of a fold."""
    summary = fold.find("summary", recursive=False)
    return summary.extract().decode_contents() if summary else ""


def _unfolded(page: Any) -> str:
    for fold in page.find_all("details"):
        fold.insert(0, parse(call("fold-name", _summary(fold))))
        fold.name, fold["data-call"] = "div", "fold"
    return str(page)
