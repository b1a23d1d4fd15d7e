"""One cell as it is printed: HTML with nothing in it but text, maths, tables and pictures.

An element with a `data-call` becomes the body of that function of `book.typ`. Only `call` makes
one: every attribute of the author's own HTML is dropped, but for the few in `KEPT`.
"""

import ast
import hashlib
import re
import sys
from base64 import b64decode
from dataclasses import dataclass
from html import escape
from io import BytesIO
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Comment
from PIL import Image

from emlib._course.publish import frames, pages
from emlib._course.publish.handouts import defines_exercise, exercise_makers
from emlib._course.publish.source import Chapter, tags
from emlib.views._kit import stills

KEPT = ("href", "src", "alt", "width", "colspan", "rowspan", "start")
UNPRINTABLE = "script, style, iframe, object, embed, video, audio, svg, template, form, base"
LEFT_OUT = {"setup", "navigation", "written", "remove-cell"}
NUMBER = re.compile(r"[-−+±(\[]?[\d.,]*\d.{0,14}|[…–—-]?|-?inf|nan", re.I)
TINT = re.compile(r"background: *rgba\((\d{1,3}), *(\d{1,3}), *(\d{1,3}), *(0?\.\d+)\)")
#: What pandoc would set wrongly or drop, and TeX that looks the same.
RESPELT: dict[str, Any] = {
    "&&": r"&& \\quad ",
    r"\d+(\{,\}\d+)+": lambda number: rf"\text{{{number[0].replace('{,}', ',')}}}",
    r"\\text\{ ?([^{}]*[^{} \\]) ?\}": r"\\text{\1}",
    r"\\tag\{([^{}]*)\}": r"\\qquad\\text{(\1)}",
}
FIGURE_PIXELS = 820  # The course's figures are this wide, and fill the line.


@dataclass(frozen=True)
class Part:
    cell: Any
    html: str


def call(function: str, content: str = "", element: str = "div") -> str:
    return f'<{element} data-call="{escape(function)}">{content}</{element}>'


def parse(html: str) -> Any:
    return BeautifulSoup(html, "html.parser")


def inline(markdown: str) -> str:
    return str(_plain(pages.MARKDOWN.renderInline(markdown)))


def read(chapter: Chapter, writer: pages.Pages, folder: Path) -> list[Part]:
    """The cells that are printed. Their pictures go into `folder`, where `writer` keeps its own."""
    parts, makers = [], exercise_makers(chapter.notebook)
    for index, cell in enumerate(chapter.notebook.cells):
        if tags(cell) & LEFT_OUT or cell.cell_type == "raw" or defines_exercise(cell, makers):
            continue
        if cell.cell_type == "markdown":
            page = _plain(pages.MARKDOWN.render(writer.prose(chapter, index)))
        else:
            page = parse(_code(cell, chapter) + _outputs(cell, writer))
        for image in page.find_all("img"):
            _place_picture(image, folder, chapter.place(index), cell.cell_type == "code")
        parts.append(Part(cell, str(page)))
    return parts


def _code(cell: Any, chapter: Chapter) -> str:
    source, folded = cell.source, cell.metadata.get("jupyter", {}).get("source_hidden")
    if "exercise" in tags(cell):
        source = _without_blanks(source)
    elif "solution" not in tags(cell) and (
        folded or tags(cell) & {"remove-input", "hide-input"} or _only_shows(cell, chapter)
    ):
        return ""
    return f'<pre class="python">{escape(source.strip())}</pre>' if source.strip() else ""


def _statements(source: str) -> list[ast.stmt]:
    try:
        return ast.parse(source).body
    except (SyntaxError, ValueError):  # IPython's own syntax, such as %time.
        return []


def _without_blanks(source: str) -> str:
    """On paper there is no blank to fill in and no check to call. Any other code is given."""
    lines = source.split("\n")
    for statement in reversed(_statements(source)):
        if re.fullmatch(
            r"check\w*\(.*|[\w, ()]+ = [][(), ]*\.\.\.[][(), .]*", ast.unparse(statement)
        ):
            del lines[statement.lineno - 1 : statement.end_lineno]
    return "\n".join(lines)


def _only_shows(cell: Any, chapter: Chapter) -> bool:
    """Whether the cell is one call that draws a figure, or sets a table with `emlib.views`."""
    match _statements(cell.source):
        case [ast.Expr(value)] if cell.outputs and "verbatim" not in tags(cell):
            name = re.split(r"\W", ast.unparse(value))[0]
            imported = re.compile(rf"from emlib\.views\S* import .*\b{name}\b")
            drawn = any("image/png" in output.get("data", {}) for output in cell.outputs)
            return drawn or any(imported.search(each.source) for each in chapter.notebook.cells)
    return False


def _outputs(cell: Any, writer: pages.Pages) -> str:
    if tags(cell) & {"exercise", "remove-output"}:
        return ""
    for output in cell.outputs:
        output.get("data", {}).pop(frames.FRAMES, None)  # Which leaves the still.
        match output.get("metadata"):
            case {stills.CAPTION: str(caption), "image/png": {"alt": str(alt)} as about}:
                about["alt"] = alt.replace(stills.WAKE, f"{caption} {stills.WAKE}")
    return "".join(call("output", str(_plain(html))) for html in writer.outputs(cell))


def _plain(html: str) -> Any:
    page = parse(html)
    for unseen in [*page.select(UNPRINTABLE), *page.find_all(string=lambda s: type(s) is Comment)]:
        unseen.extract()
    for element in page.find_all(True):
        classes, style = element.get("class", []), element.get("style", "")
        element.attrs = {name: value for name, value in element.attrs.items() if name in KEPT}
        if "math" in classes:
            _mark_maths(element, display="block" in classes or element.name == "div")
        elif element.name == "pre":
            coloured, element.string = element.find("span"), element.get_text()
            element["class"] = "python" if coloured else "txt"
        elif element.name in ("td", "th") and (tint := TINT.search(style)):
            red, green, blue = (min(int(each), 255) for each in tint.groups()[:3])
            element["typst:fill"] = f"rgb({red}, {green}, {blue}, {float(tint[4]):.0%})"
    for table in page.find_all("table"):
        _align(table)
    return page


def _mark_maths(element: Any, display: bool) -> None:
    """As the one form of TeX that pandoc finds in HTML, which a `</` would end."""
    tex = re.sub(r"^\\[(\[](.*)\\[)\]]$", r"\1", element.get_text().strip(), flags=re.S)
    for old, new in RESPELT.items():
        tex = re.sub(old, new, tex)
    element.name, element["type"] = "script", "math/tex" + "; mode=display" * display
    element.string = re.sub("<(?=[/!])", "< ", tex)


def _align(table: Any) -> None:
    """Numbers to the right, and words to the left."""
    rows = [row.find_all(["td", "th"]) for row in table.find_all("tr")]
    body = [row for row in rows if row and not row[0].find_parent("thead")]
    for row in rows:
        for back, cell in enumerate(reversed(row), 1):  # Headings that span rows are on the left.
            column = [each[-back].get_text().strip() for each in body if len(each) >= back]
            cell["align"] = "right" if all(map(NUMBER.fullmatch, column)) else "left"


def _place_picture(image: Any, folder: Path, place: str, captioned: bool) -> None:
    alt, width = image.get("alt", ""), image.get("width", "")
    pixels = int(width) if width.isdecimal() and int(width) else None
    still = alt.endswith(stills.WAKE)
    alt = alt.removesuffix(stills.WAKE).strip()
    try:
        name, natural = _picture_file(image.get("src", ""), folder, pixels if still else None)
    except (OSError, ValueError):
        advice = "Put it beside the notebook, as a PNG, JPEG or SVG file."
        print(f"Warning: {place} has an image that cannot be printed. {advice}", file=sys.stderr)
        image.replace_with(f"[Image: {alt}]" if alt else "[Image]")
        return
    share = min((pixels or natural) / FIGURE_PIXELS, 1)
    html = call(f'picture("{name}", {share:.1%})', escape(alt), "span")
    if captioned:
        caption = "" if alt == pages.NO_ALT else escape(alt)
        html = call("plate", html + call("explorer" if still else "caption", caption))
    image.replace_with(parse(html))


def _picture_file(address: str, folder: Path, still_width: int | None) -> tuple[str, int]:
    """A file that Typst reads, and its width in pixels. Nothing is fetched."""
    if found := re.fullmatch(r"data:image/[\w+.-]+;base64,(.*)", address, re.S):
        content = b64decode(found[1])
    elif re.fullmatch(r"media/\w+(\.\w+)?", address):
        content = (folder / address).read_bytes()
    else:
        raise ValueError(address)
    name = hashlib.sha256(content).hexdigest()[:16]
    if content.lstrip()[:1] == b"<":
        (folder / f"{name}.svg").write_bytes(content)
        return f"{name}.svg", FIGURE_PIXELS
    picture: Image.Image = Image.open(BytesIO(content))
    picture.load()
    if still_width or picture.format not in ("PNG", "JPEG"):
        # The foot of a still says how to wake it, which paper has no use for.
        foot = round(stills.LINE_PIXELS * picture.width / still_width) if still_width else 0
        file = BytesIO()
        cropped = picture.crop((0, 0, picture.width, picture.height - foot))
        cropped.convert("RGBA").save(file, "png", compress_level=1)
        content = file.getvalue()
    (folder / name).write_bytes(content)
    return name, picture.width
