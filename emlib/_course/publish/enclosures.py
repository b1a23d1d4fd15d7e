"""The files that go with a handout. The rest of the lecturer's folder may be the exam."""

import hashlib
import os
import re
import sys
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from emlib._course.publish.source import CODE

#: The target of a Markdown link, of a link's definition, or of an HTML attribute.
_LINK = re.compile(
    rf"{CODE}|\]\( *<(?P<angled>[^>\n]+)>"
    r"""|\]\( *(?P<bare>(?:\\.|[^()\\\n]|\([^()\n]*\))+?)(?: +(?:"[^"\n]*"|'[^'\n]*'))? *\)"""
    r"|^ {0,3}\[[^\]\n]+\]: *(?:<(?P<angled_definition>[^>\n]+)>|(?P<definition>\S+))"
    r"""|\b(?:src|href)=(?:"(?P<double>[^"\n]+)"|'(?P<single>[^'\n]+)'|(?P<plain>[^\s>]+))""",
    re.I | re.M | re.S,
)
_IMAGE = re.compile(r"\.(a?png|avif|bmp|gif|jpe?g|svg|tiff?|webp)$", re.I)


def warn(place: str, message: str) -> None:
    print(f"Warning: {place} {message}", file=sys.stderr)


class Enclosures:
    """`files` gives the original of each name beside the handout."""

    def __init__(self, root: Path) -> None:
        self.root, self.files = root, dict[str, Path]()

    def add_named(self, cell: Any, place: str) -> None:
        """Those that the cell names: in a link, in quotes, or in an import."""
        if cell.cell_type == "markdown":
            cell.source = _LINK.sub(lambda link: self._follow(link, place), cell.source)
        quoted = re.findall(r'"([^"\n]+)"', cell.source) + re.findall(r"'([^'\n]+)'", cell.source)
        for name in dict.fromkeys([*quoted, *_imported(cell.source)]):
            if cell.cell_type == "code" or not _outside(name):  # A link has had its warning.
                self.add(name, place)

    def add(self, name: str, place: str) -> None:
        # Unlike Path.is_file, isfile takes any string calmly.
        if name.lower().endswith(".ipynb") or not os.path.isfile(path := self.root / name):
            return
        if _outside(name):
            advice = "Move it beside the notebook, if the students need it."
            warn(place, f"names {name}, which is outside the folder and left out. {advice}")
        elif (name := Path(name).as_posix()) not in self.files:
            self.files[name] = path
            if path.suffix == ".py":  # It may import inside a function that only a student calls.
                for module in _imported(path.read_text(encoding="utf-8", errors="replace")):
                    self.add(module, place)

    def _follow(self, link: re.Match[str], place: str) -> str:
        """Include what the link leads to, and return the link as the handout needs it."""
        group = link.lastgroup
        if group in (None, "fence") or re.match(r"\w\w+:|//|#", link[group]):
            return link[0]
        name = unquote(re.sub(r"\\([()_ ])|[?#].*", r"\1", link[group]))
        if not _IMAGE.search(name):
            self.add(name, place)
        elif not os.path.isfile(self.root / name):
            warn(place, f"names {name}, which is missing. Mend the link, or add the image.")
        elif not _outside(name):
            self.add(name, place)
        else:
            # Two folders may each hold a figure.png.
            digest = hashlib.sha256((self.root / name).read_bytes()).hexdigest()[:8]
            moved = f"images-{digest}/{Path(name).name}"
            self.files[moved] = self.root / name
            before, after = link.start(group) - link.start(), link.end(group) - link.start()
            return link[0][:before] + quote(moved) + link[0][after:]
        return link[0]


def _imported(code: str) -> list[str]:
    return [f"{module}.py" for module in re.findall(r"^ *(?:from|import) +(\w+)", code, re.M)]


def _outside(name: str) -> bool:
    return bool(Path(name).anchor) or ".." in Path(name).parts
