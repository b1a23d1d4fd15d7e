"""The code blocks of the lecturer's pages, and docs/own-lecture.md as a notebook."""

import re
from pathlib import Path

from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page):
    """The language and text of each outermost fenced block. `page` is in docs/, or a path."""
    text = (DOCS / page).read_text(encoding="utf-8")
    found = re.findall(r"^(```+)(\w*)\n(.*?)\n\1$", text, flags=re.M | re.S)
    return [(language, source) for _, language, source in found]


def notebook():
    """What a lecturer has after following the page."""
    cells = [new_markdown_cell("# Ten bulbs")]
    for language, source in blocks("own-lecture.md"):
        cell = (new_code_cell if language == "python" else new_markdown_cell)(source)
        if "= ..." in source:
            cell.metadata.tags = ["exercise"]
        elif source.startswith("<details>"):
            cell.metadata.tags = ["solution"]
        elif "= Value(" in source:
            cell.metadata.slideshow = {"slide_type": "skip"}
        cells.append(cell)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})
