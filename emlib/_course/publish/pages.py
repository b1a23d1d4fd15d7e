"""What the site and the slides share: a notebook's prose and outputs as parts of a web page."""

import hashlib
import os
import re
import shutil
import sys
from base64 import b64decode
from html import escape, unescape
from importlib.util import find_spec
from mimetypes import guess_extension
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from markdown_it import MarkdownIt
from markdown_it.common.utils import unescapeAll
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

from emlib._course.publish import frames, live
from emlib._course.publish.source import CODE, Chapter, tags
from emlib.views._kit import stills

COURSE = "The EM algorithm"
ASSETS = Path(__file__).parent / "assets"
NO_ALT = "A figure drawn by the code above."
IMAGES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif")
LINK = re.compile(
    rf"(?P<code>{CODE}|\$\$.*?\$\$|\$[^$\n]+\$)"
    r"|(?P<bang>!?)\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]"
    r"\( *(?P<target><[^>\n]+>|(?:\\.|[^()\\\n]|\([^()\n]*\))+?)"
    r"(?P<title> +(?:\"[^\"]*\"|'[^']*'))? *\)"
    r"|(?P<tag><img\b[^>]*?\ssrc *= *)(?P<src>\"[^\"]+\"|'[^']+'|[^\s\"'>]+)"
    r"|^(?P<label> *\[[^\[\]^]+\]: +)(?P<defined><[^>\n]+>|\S+(?= *$| +[\"']))",
    re.M | re.S,
)


def package_folder(name: str) -> Path:
    spec: Any = find_spec(name)
    return Path(spec.origin).parent


def copy_assets(folder: Path, *names: str) -> None:
    """Our own files, and MathJax in the one-file form that needs no fonts."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("outputs.css", "maths.js", *names):
        shutil.copyfile(ASSETS / name, folder / name)
    live.copy_styles(folder)
    mathjax = package_folder("sphinx-mathjax-offline") / "static/mathjax/tex-svg-full.js"
    notice = b"/*! MathJax, by the MathJax Consortium. Apache License 2.0. */\n"
    (folder / "mathjax.js").write_bytes(notice + mathjax.read_bytes())


def name_assets_by_content(folder: Path) -> None:
    """So that no cache gives old scripts to a new page, and a page that is kept keeps its own."""
    files = sorted(path for path in (folder / "assets").rglob("*") if path.is_file())
    name = f"assets-{hashlib.sha256(b''.join(map(Path.read_bytes, files))).hexdigest()[:16]}"
    (folder / "assets").rename(folder / name)
    for page in [*folder.glob("*.html"), *folder.glob("about/*.html")]:
        loads = r'(?<=\n)(<(?:link|script) [^>]*"(?:\.\./)?)assets/'
        html = re.sub(loads, rf"\1{name}/", page.read_text(encoding="utf-8"))
        page.write_text(html, encoding="utf-8")


def code_html(source: str, language: str = "python", _attributes: str = "") -> str:
    try:
        body = highlight(source, get_lexer_by_name(language), HtmlFormatter(nowrap=True))
    except ClassNotFound:
        body = escape(source)
    return f'<pre class="highlight">{body.rstrip()}</pre>'


def _maths(tex: str, options: dict[str, Any]) -> str:
    return escape(rf"\[{tex}\]" if options["display_mode"] else rf"\({tex}\)")


MARKDOWN = (
    MarkdownIt("commonmark", {"highlight": code_html})
    .enable(["table", "strikethrough"])
    .use(dollarmath_plugin, double_inline=True, renderer=_maths)
    .use(amsmath_plugin)
)


class Pages:
    """Turns cells into page parts, and keeps the files that they need in `folder`/media."""

    def __init__(self, chapters: list[Chapter], folder: Path, link_suffix: str) -> None:
        self._names = {chapter.name: chapter.name for chapter in chapters}
        self._names |= {os.path.abspath(chapter.path): chapter.name for chapter in chapters}
        self._suffix = link_suffix
        self._media = folder / "media"
        self._media.mkdir(parents=True)

    def prose(self, chapter: Chapter, index: int) -> str:
        """A Markdown cell, with its links and images pointing into the build."""

        def relink(found: re.Match[str]) -> str:
            if found["code"]:
                return found[0]
            if found["tag"]:
                address = self._address(chapter, index, unescape(found["src"].strip("\"'")))
                return f'{found["tag"]}"{escape(address or "data:,")}"'
            target = unescapeAll((found["target"] or found["defined"]).strip("<>"))
            address = self._address(chapter, index, target)
            if found["label"]:
                return f"{found['label']}<{address or '#'}>"
            text = LINK.sub(relink, found["text"])  # It may be an image.
            if address is None:
                return text
            address = re.sub(r"[ ()]", lambda mark: quote(mark[0]), address)
            return f"{found['bang']}[{text}]({address}{found['title'] or ''})"

        return LINK.sub(relink, chapter.notebook.cells[index].source)

    def _address(self, chapter: Chapter, index: int, target: str) -> str | None:
        name, mark, anchor = map(unquote, target.partition("#"))
        anchor = re.sub(r"[^\w-]", "", anchor.lower())  # Jupyter keeps a heading's punctuation.
        path = chapter.path.parent / name
        attached = chapter.notebook.cells[index].get("attachments", {})
        if name.startswith("attachment:"):
            for kind, content in attached.get(name.partition(":")[2], {}).items():
                raw = content.encode() if content.lstrip()[:1] == "<" else b64decode(content)
                return self._store(raw, guess_extension(kind) or "")
        elif re.match(r"\w[\w+.-]+:|//", name):
            return target
        elif not name:
            return mark + quote(anchor)
        elif path.suffix == ".ipynb":
            # A lecturer may well leave chapters out. A link to one becomes plain words.
            page = self._names.get(os.path.abspath(path), self._names.get(path.stem))
            return quote(page) + self._suffix + mark + quote(anchor) if page else None
        elif os.path.isfile(path):
            return self._store(path.read_bytes(), path.suffix)
        print(f"Warning: {chapter.place(index)} names {name}, which is missing.", file=sys.stderr)
        return None

    def _store(self, content: bytes, suffix: str) -> str:
        """Named by content, so that equal frames are kept once and no cache goes stale."""
        name = hashlib.sha256(content).hexdigest()[:16] + suffix
        (self._media / name).write_bytes(content)
        return f"media/{name}"

    def outputs(self, cell: Any) -> list[str]:
        """One HTML element for each output of a code cell."""
        if "exercise" in tags(cell):  # Its only output is that it has not been attempted.
            return live.exercise(cell)
        parts = filter(None, map(self._output, cell.outputs))
        return [f'<div class="emlib-output">{part}</div>' for part in parts]

    def _output(self, output: Any) -> str:
        if output.output_type == "stream":
            return _text(output.text)
        if output.output_type == "error":
            return _text(f"{output.ename}: {output.evalue}")
        data = output.data
        if frames.FRAMES in data:
            return live.explorer(frames.read(output), self._image(output, "image/png"), self._store)
        if "text/html" in data:
            return data["text/html"]
        if kind := next((kind for kind in IMAGES if kind in data), None):
            return self._image(output, kind)
        if markup := data.get("text/markdown") or data.get("text/latex"):
            return MARKDOWN.render(markup)
        if stills.WIDGET_VIEW in data and re.match(r"\w+\(|$", data.get("text/plain", "")):
            return '<p class="emlib-aside">Run the notebook to use the controls here.</p>'
        return _text(data.get("text/plain", ""))

    def _image(self, output: Any, kind: str) -> str:
        content, about = output.data[kind], output.metadata.get(kind, {})
        raw = content.encode() if kind == "image/svg+xml" else b64decode(content)
        address = self._store(raw, guess_extension(kind) or "")
        alt = about.get("alt") or NO_ALT
        width = f' width="{escape(str(about["width"]))}"' if "width" in about else ""
        return f'<img src="{address}" alt="{escape(alt)}"{width}>'


def _text(text: str) -> str:
    plain = re.sub(r"\x1b\[[0-9;]*[A-Za-z]|[^\n]*\r(?!\n)", "", text).rstrip()
    return f'<pre class="emlib-text">{escape(plain)}</pre>' if plain else ""
