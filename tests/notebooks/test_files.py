"""The notebooks as files: what GitHub shows, and what must never be stored."""

import re

import nbformat
import pytest

from tests.notebooks.course import EVERY_NOTEBOOK, FOLDER, NOTEBOOKS, cells


@pytest.fixture(params=EVERY_NOTEBOOK, ids=lambda path: path.stem)
def path(request):
    return request.param


def prose(path):
    """The Markdown cells, without their code."""
    code = re.compile(r"```.*?```|`[^`]*`", flags=re.DOTALL)
    texts = [code.sub("", cell.source) for cell in cells(path, "markdown")]
    assert texts
    return texts


def test_it_is_valid_small_and_holds_nothing_of_the_machine_that_ran_it(path):
    nbformat.validate(nbformat.read(path, as_version=4))
    text = path.read_text(encoding="utf-8")
    assert len(text.encode()) < 1_000_000
    text = re.sub(r'"image/png": ".*"', "", text)
    assert not re.search(r"jupyter\.widget|site-packages|/home/|/tmp/|/Users/| at 0x", text)
    assert str(FOLDER.parent) not in text


def test_every_cell_ran_in_order_and_cleanly_and_is_checked_by_nbval(path):
    code = cells(path, "code")
    assert code or path.parent.name == "problems"  # A proof has none.
    for number, cell in enumerate(code, 1):
        assert cell.execution_count == number
        assert "nbval" not in (cell.source + str(cell.metadata)).lower()
        for output in cell.outputs:
            assert output.output_type != "error"
            assert output.get("name") != "stderr"


def test_every_picture_has_alt_text(path):
    outputs = [output for cell in cells(path, "code") for output in cell.outputs]
    pictures = [output for output in outputs if "image/png" in output.get("data", {})]
    assert pictures or path.stem == "glossary" or path.parent.name == "problems"
    assert all(picture.metadata["image/png"]["alt"] for picture in pictures)


def test_mathematics_is_written_so_that_github_renders_it(path):
    for text in prose(path):
        inline = re.sub(r"(?<=\n\n)\$\$\n.+?\n\$\$(?=\n\n)", "", f"\n\n{text}\n\n", flags=re.DOTALL)
        assert "$$" not in inline, text
        assert all(line.count("$") % 2 == 0 for line in inline.splitlines()), text
        assert not re.search(r"\\(newcommand|def\b|operatorname|\(|\[)", text), text


def test_links_lead_somewhere(path):
    text = "\n".join(re.sub(r"\$[^$]+\$", "", each) for each in prose(path))
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", text)
    assert targets
    assert [target for target in targets if not (path.parent / target).exists()] == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_last_cell_links_to_the_neighbours(path):
    at = NOTEBOOKS.index(path)
    neighbours = [each.name for each in NOTEBOOKS[max(at - 1, 0) : at + 2] if each != path]
    assert re.findall(r"\]\((.*?)\)", cells(path)[-1].source) == neighbours
