"""What the tests of the site and of the slides share: Chromium on file://, with the network off.

The source is the whole course plus a lecturer's untidy notebook. Only the first chapter is run,
for its explorer: the others keep their stored outputs.
"""

import base64
import io
import re
import shutil
from contextlib import redirect_stderr
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import nbformat
import pytest
from nbformat import v4
from PIL import Image

from emlib._course.publish import running, site, source
from emlib.views import Table
from tests.browser import lab
from tests.notebooks.course import FOLDER, NOTEBOOKS

LIVE, ADDED = NOTEBOOKS[0].stem, "zz my café"
NAMES = [*(path.stem for path in NOTEBOOKS), ADDED]


def add_untidy_notebook(folder):
    """No title, no metadata, images of every sort, and each kind of block too big for a slide."""
    Image.new("RGB", (900, 2000), "teal").save(folder / "tall one.png")
    png = base64.b64encode((folder / "tall one.png").read_bytes()).decode()
    table = Table([[f"row{n}", "$1 or $2"] for n in range(40)], ["name", "price"])
    added = [
        v4.new_markdown_cell(" ".join(f"Zebra{n} is $x_{{{n}}}$ in a line." for n in range(70))),
        v4.new_markdown_cell("## List\n" + "\n".join(f"1. item{n}" for n in range(40))),
        v4.new_markdown_cell("![Tall](tall%20one.png)\n\n<img src='tall one.png' alt='Raw'>"),
        v4.new_markdown_cell(
            f"![Pasted](attachment:a.png)\n\n[Back](#List), [away]({LIVE}.ipynb)",
            attachments={"a.png": {"image/png": png}},
        ),
        v4.new_code_cell(
            "\n".join(f"line{n} = {'1 + ' * n}1" for n in range(45)),
            outputs=[
                v4.new_output("stream", text="".join(f"out{n}\n" for n in range(50))),
                v4.new_output("display_data", {"text/html": table._repr_html_()}),
                v4.new_output("display_data", {"text/latex": r"$\alpha$"}),
                v4.new_output("display_data", {"image/png": png}),
            ],
        ),
    ]
    nbformat.write(v4.new_notebook(cells=added), folder / f"{ADDED}.ipynb")


@pytest.fixture(scope="module")
def chapters(browser, tmp_path_factory):
    folder = shutil.copytree(FOLDER, tmp_path_factory.mktemp("lecturer") / "copy")
    add_untidy_notebook(folder)
    chapters = source.read(folder)
    running.run_all(chapters[:1])
    return chapters


@pytest.fixture(scope="module")
def built(chapters, tmp_path_factory):
    folders, lecture = {}, source.lectures(chapters[0].path.parent)[-1:]

    def url(builder, name):
        if builder not in folders:
            folder = tmp_path_factory.mktemp("built")
            with redirect_stderr(io.StringIO()) as warnings:
                builder.build(chapters + lecture * (builder is site), folder)
            folders[builder] = folder, warnings.getvalue()
        return (folders[builder][0] / f"{name}.html").as_uri()

    url.warnings = lambda builder: folders[builder][1]
    return url


@pytest.fixture
def page(browser):
    """Fails the test if the page has an error, lacks a file, or asks the network for one."""
    context = browser.new_context(viewport=lab.PROJECTOR, offline=True)
    context.set_default_timeout(120_000)
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("requestfailed", lambda r: "ABORTED" in r.failure or faults.append(r.url))
    yield page
    context.close()
    assert not faults


def visit(page, url):
    page.goto(url)
    page.evaluate("MathJax.startup.promise")
    page.wait_for_function("!window.Reveal || Reveal.isReady()")


def check_content(page):
    assert not page.locator(".math:not(:has(mjx-container)), [data-mjx-error]").all_text_contents()
    assert not page.locator('mjx-container [fill="red"]').count(), "an unknown TeX command"
    assert page.evaluate("[...document.images].every(i => i.alt && i.naturalWidth)")
    prose = page.evaluate(
        """() => {
            const copy = document.querySelector('article, .slides').cloneNode(true);
            copy.querySelectorAll('.math, pre, code, .emlib-output').forEach(n => n.remove());
            return copy.textContent;
        }"""
    )
    assert not re.findall(r"\$.*\$|\\[a-z]{3,}", prose), "raw TeX"
    for link in map(urlparse, page.evaluate("[...document.links].map(a => a.href)")):
        assert link.scheme != "file" or Path(url2pathname(link.path)).is_file()
