"""`emlib build pdf`, judged by what a reader of the PDF finds in it."""

import re
from base64 import b64decode, b64encode
from io import BytesIO

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from nbformat.v4 import new_markdown_cell as prose
from PIL import Image
from pypdf import PdfReader

from emlib._course.cli import main
from emlib.views import Table
from tests.notebooks.course import FOLDER, NOTEBOOKS, cells

RIGHT_MARGIN = (210 - 26) / 25.4 * 72


def write(path, *content, **about):
    path.parent.mkdir(exist_ok=True)
    metadata = {"emlib": {"format": 1, **about}}
    nbformat.write(new_notebook(cells=list(content), metadata=metadata), path)
    return path


def tagged(text, *tags, slide=None):
    return prose(text, metadata={"tags": list(tags), "slideshow": {"slide_type": slide or ""}})


def code(source, html=None, tags=()):
    outputs = [new_output("display_data", {"text/html": html})] if html else []
    return new_code_cell(source, outputs=outputs, execution_count=1, metadata={"tags": list(tags)})


def text_of(page):
    return " ".join(page.extract_text().replace("\xad\n", "").split())


@pytest.fixture
def printed(tmp_path):
    """Builds, and returns the text of each PDF's pages."""

    def build(source, *options):
        assert main(["build", "pdf", str(source), "-o", str(tmp_path / "out"), *options]) == 0
        files = sorted((tmp_path / "out").glob("*.pdf"))
        return {path.stem: [*map(text_of, PdfReader(path).pages)] for path in files}

    return build


@pytest.mark.sweep
def test_the_whole_course_is_set_with_every_formula_picture_and_section(tmp_path, capsys):
    assert main(["build", "pdf", "-o", str(tmp_path)]) == 0
    assert capsys.readouterr().err == ""  # pandoc warns of any formula that it leaves as TeX.
    book = PdfReader(tmp_path / "em-course.pdf")

    def titles(outline):
        for each in outline:
            yield from titles(each) if isinstance(each, list) else [each.title]

    sections = [
        heading.replace("'", "’")
        for path in NOTEBOOKS
        for cell in cells(path, "markdown")
        for heading in re.findall(r"^##+ ([\w ,:.'?()-]+)$", cell.source, flags=re.M)
    ]
    bookmarks = (title.replace("'", "’") for title in titles(book.outline))
    assert [each for each in sections if each not in bookmarks] == []  # In order, as it is used up.

    def kinds(element):
        if isinstance(element := element.get_object(), dict) and "/S" in element:
            yield element["/S"]
        children = element.get("/K", []) if isinstance(element, dict) else element
        if isinstance(element, dict | list):
            for child in children if isinstance(children, list) else [children]:
                yield from kinds(child)

    found = list(kinds(book.root_object["/StructTreeRoot"]))
    everything = [cell for path in NOTEBOOKS for cell in cells(path)]
    shown = [out.get("data", {}) for cell in everything for out in cell.get("outputs", [])]
    text = "\n".join(cell.source for cell in everything if cell.cell_type == "markdown")
    text = re.sub(r"```.*?```|`[^`]*`", "", text, flags=re.S)
    tables = sum(data.get("text/html", "").count("<table") for data in shown)
    assert found.count("/Table") == tables + len(re.findall(r"^[> ]*\|[-:| ]+\|$", text, re.M))
    assert found.count("/Figure") == sum("image/png" in data for data in shown)
    assert found.count("/Formula") >= len(re.findall(r"\$\$.*?\$\$|\$.*?\$", text, re.S))


def test_a_books_references_give_the_pages_on_which_things_are(tmp_path, printed):
    write(
        tmp_path / "mine" / "1.ipynb",
        prose("# 1. Apples\n\nSee [the far end](2.ipynb#What's-there?) and [nothing](9.ipynb)."),
        tagged("### Count them\n\n<details><summary>Hint</summary>\n\nFingers.\n\n</details>"),
        tagged("<details><summary>Solution</summary>\n\nEleven.\n\n</details>", "solution"),
        part="Fruit",
    )
    write(
        tmp_path / "mine" / "2.ipynb", prose("# Pears\n\n" + "Pip.\n\n" * 70 + "## What's there?")
    )
    pages = printed(tmp_path / "mine")["em-course"]

    def page_with(words):
        (page,) = (each for each in pages[3:] if words in each)
        return page.split()[-1]

    end, asked = page_with("Pip. What’s there?"), page_with("See the far end")
    assert f"See the far end (p. {end}) and nothing." in pages[4]
    assert f"Hint on page {page_with('Fingers')} Solution on page {page_with('Eleven')}" in pages[4]
    assert f"Count them page {asked} Eleven." in pages[-1]
    assert re.search(rf"Fruit 1. Apples[ .]+{asked} Pears.* What’s there\? {end} Hints", pages[2])


def test_a_hint_or_solution_keeps_any_name_that_says_more_than_its_kind(tmp_path, printed):
    def fold(name, body):
        return f"<details><summary>{name}</summary>\n\n{body}\n\n</details>"

    sheet = write(
        tmp_path / "problems" / "sheet.ipynb",
        prose("# Sheet\n\n### Count them"),
        tagged(fold("Hint 1: What is easy?", "Fingers.\n\n" + fold("Hint 2", "Toes.")), "hint"),
        tagged(fold("Solution: by hand", "Eleven."), "solution"),
        prose("### Weigh them"),
        tagged(fold("Hint", "Scales."), "hint"),
    )
    texts = printed(sheet)
    assert "Hint 1: What is easy? Fingers. Hint 2 Toes." in texts["sheet"][-1]
    assert "Weigh them page 1 Scales." in texts["sheet"][-1]
    assert "Solution: by hand Eleven." in texts["sheet-with-solutions"][0]


SECRETS = [
    tagged("A push.\n\n<details><summary>Solution</summary>\n\nSecret.\n\n</details>", "hint"),
    tagged("Secret.", "solution"),
    tagged("Secret.", "answer"),
    code("mine = 'secret'", tags=["exercise"]),
    code("### BEGIN SOLUTION\nsecret = 2\n### END SOLUTION"),
    prose("<details><summary>Show the answer</summary>Secret.</details>"),
    code("secret = 1", "<b>Secret</b>", ["solution"]),
    prose("Kept.\n\n<details><summary><b>Solution</b> to it</summary>\n\nSecret.\n\n</details>"),
    prose("<details><summary>Solution</summary>\n\nSecret, and never closed."),
    prose(
        "<details><summary>Hint</summary>\n\nNudge.\n\n"
        "<details><summary>Solution</summary>\n\nSecret.\n\n</details>\n\n</details>"
    ),
]


@pytest.mark.parametrize("folder", ["problems", "anywhere"])
def test_only_the_copy_that_says_so_has_solutions(tmp_path, printed, folder):
    check = code("from emlib.exercises import Value\nkey = Value('secret')")
    blank = code("given = 3\nanswer = ...\ncheck(key, answer)", "Not attempted", ["exercise"])
    paper = write(tmp_path / folder / "paper.ipynb", prose("# Paper"), check, blank, *SECRETS)
    texts = {name: " ".join(pages).lower() for name, pages in printed(paper).items()}
    assert list(texts) == ["paper-with-solutions", "paper"]
    assert texts["paper-with-solutions"].count("secret") == len(SECRETS) + 1
    assert not re.search("secret|solution|answer|attempted", texts["paper"])
    assert all(words in texts["paper"] for words in ("given = 3", "kept.", "nudge."))


def test_a_lecture_prints_with_and_without_its_notes(tmp_path, printed):
    talk = write(
        tmp_path / "talk.ipynb",
        prose("# Talk"),
        tagged("## Vote\n\nWhich?", slide="slide"),
        tagged("The third.", "answer", slide="fragment"),
        tagged("Wait for hands.", slide="notes"),
        tagged("Spare.", slide="skip"),
    )
    texts = printed(talk, "--layout", "lecture")
    assert "Which? Answer on page 2 1 of 2" in texts["talk"][0] and "The third." in texts["talk"][1]
    assert "hands" not in str(texts["talk"]) and "Spare" not in str(texts)
    assert "The third. Wait for hands." in texts["talk-with-notes"][0]


@pytest.mark.sweep
@pytest.mark.parametrize("folder", ["lectures", "problems"])
def test_every_lecture_and_problem_prints_without_a_warning(tmp_path, capsys, folder):
    assert main(["build", "pdf", str(FOLDER / folder), "-o", str(tmp_path)]) == 0
    names = {path.stem for path in (FOLDER / folder).glob("*.ipynb")}
    assert names < {path.stem for path in tmp_path.glob("*.pdf")}
    assert capsys.readouterr().err == ""


def test_an_explorer_is_its_still_and_caption_without_the_line_on_waking_it(tmp_path, printed):
    (cell,) = (each for each in cells(FOLDER / "00-start-here.ipynb") if "explorer(" in each.source)
    (page,) = printed(write(tmp_path / "a.ipynb", cell))["a"]
    assert "The lost tosses as EM fills them in" in page and not re.search(
        r"Run All|explorer\(", page
    )
    assert "so we expect 14.0 heads among the 20 lost tosses" in page  # 20 × 0.7
    stored = Image.open(BytesIO(b64decode(cell.outputs[0].data["image/png"]))).convert("RGB")
    shown = PdfReader(tmp_path / "out" / "a.pdf").pages[0].images[0].image.convert("RGB")
    margin = [stored.getpixel((0, y)) for y in range(stored.height)]
    assert shown.size == (stored.width, margin.index((240, 240, 240)))


def test_text_stays_text(tmp_path, printed):
    words = [
        "#panic()",
        "$x$",
        "@home",
        "<b>",
        "*a*",
        "_b_",
        "//c",
        "]",
        "1. d",
        "- e",
        "= f",
        "/ g",
    ]
    table = Table([[each] for each in words], ["#h"])._repr_html_()
    forged = (
        '<div data-call="panic">one</div> <table><tr><td typst:fill="panic()">two</td></tr></table>'
    )
    path = write(
        tmp_path / "a.ipynb",
        prose('# A #panic() "title"\n\nC# costs @5 // or ~6 ] --flag\n\n' + forged),
        code("print('```#panic()')", table),
        part="#panic()",
        summary="] #panic()",
    )
    text = " ".join(printed(path, "--layout", "book")["em-course"])
    assert "A #panic() “title”" in text and "C# costs @5 // or ~6 ] --flag one two" in text
    assert "print('```#panic()') #h " + " ".join(words) in text


def test_nothing_runs_off_the_page(tmp_path, printed):
    frame = pd.DataFrame([range(1000, 1030)], columns=[f"column{n}" for n in range(30)])
    grouped = frame.set_axis(pd.MultiIndex.from_product([["a", "b"], range(15)]), axis=1)
    path = write(
        tmp_path / "a.ipynb",
        prose("$$\n" + " + ".join(map(str, range(2000, 2030))) + "\n$$"),
        code(f"dna = '{'ACGT' * 60}'", frame.to_html() + grouped.to_html()),
    )
    (text,) = printed(path)["a"]
    assert text.count("1029") == 2 and "2029" in text
    starts = []

    def note(words, page, line, *_):
        starts.extend([line[4] * page[0] + page[4]] * bool(words.strip()))

    PdfReader(tmp_path / "out" / "a.pdf").pages[0].extract_text(visitor_text=note)
    assert max(starts) < RIGHT_MARGIN
    assert not re.search("[ACGT]{120}", text.replace("\u200b", ""))


def test_what_cannot_be_printed_is_named_and_the_rest_is_printed(tmp_path, printed, capsys):
    Image.new("RGB", (9, 9)).save(bitmap := BytesIO(), "bmp")
    (tmp_path / "torn.png").write_bytes(b"not a picture")
    pasted = prose("![](attachment:a.bmp) ![torn](torn.png) $\\nonesuch{x}$")
    pasted.attachments = {"a.bmp": {"image/bmp": b64encode(bitmap.getvalue()).decode()}}
    (text,) = printed(write(tmp_path / "a.ipynb", pasted))["a"]
    assert "[Image: torn]" in text and "\\nonesuch{x}" in text
    assert len(PdfReader(tmp_path / "out" / "a.pdf").pages[0].images) == 1
    warnings = capsys.readouterr().err
    assert "a.ipynb, cell 1 has an image that cannot" in warnings and "nonesuch" in warnings


def test_a_notebook_that_was_never_run_is_run_first(tmp_path, printed):
    path = write(tmp_path / "a.ipynb", new_code_cell("print(6 * 7)"))
    assert "42" not in printed(path, "--no-run")["a"][0]
    assert "42" in printed(path)["a"][0]


def test_prints_join_each_other_and_never_replace_a_file_of_the_users(tmp_path, printed, capsys):
    first, second = (write(tmp_path / "mine" / f"{name}.ipynb", prose(name)) for name in "ab")
    printed(first)
    printed(second)
    assert list(printed(first.parent)) == ["a", "b", "em-course"]
    (tmp_path / "out" / "a.pdf").write_bytes(b"with my annotations")
    assert main(["build", "pdf", str(first), "-o", str(tmp_path / "out")]) == 1
    assert "a.pdf was changed" in capsys.readouterr().err
    assert (tmp_path / "out" / "a.pdf").read_bytes() == b"with my annotations"
