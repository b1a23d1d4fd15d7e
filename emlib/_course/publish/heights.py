"""An estimate, with no browser, of how much of a slide some HTML takes at the smallest type."""

import re
from html import unescape
from math import ceil

#: In pixels, as slides.css and the last of the sizes in slides.js have them.
ROOM, HEADING, LINE, CODE_LINE, ROW, GAP = 630, 48, 34, 24, 36, 16
FORMULA_LINE, PICTURE = 60, 300
LETTERS_IN_A_LINE = 88

BLOCK = re.compile(
    r"<(?P<tag>script|style|pre|tr|h\d|li|p)\b[^>]*>(?P<inside>.*?)</(?P=tag)>"
    r'|<div class="math[^>]*>(?P<formula>.*?)</div>|<img\b',
    re.S,
)


def share_of_a_slide(html: str) -> float:
    return sum(map(_height, BLOCK.finditer(html))) / ROOM


def _height(block: re.Match[str]) -> int:
    tag, inside = block["tag"], block["inside"]
    if block["formula"] is not None:
        return GAP + FORMULA_LINE * (block["formula"].count(r"\\") + 1)
    if tag in ("script", "style"):
        return 0
    if tag == "tr":
        return ROW
    if tag == "pre":
        return GAP + CODE_LINE * (inside.count("\n") + 1)
    if not tag or "<img" in inside:
        return GAP + PICTURE
    if tag.startswith("h"):
        return GAP + HEADING
    letters = re.sub(r"\\[a-zA-Z]+|[\\{}^_]", "", unescape(re.sub(r"<[^>]*>", "", inside)))
    return GAP + LINE * ceil(len(letters) / LETTERS_IN_A_LINE)
