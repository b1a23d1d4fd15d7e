"""`emlib build`, as far as it can be seen without a browser."""

import argparse
import json
import re
import subprocess
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as prose
from nbformat.v4 import new_notebook, new_output

from emlib._course import publish
from emlib._course.publish import destination, frames, pages, reference, slides, source
from emlib._course.refresh import refresh
from emlib.views import Explorer, Slider
from tests.course.test_files import SHA256_OF_ABC
from tests.notebooks.course import LECTURES, NOTEBOOKS


def build(*words):
    parser = argparse.ArgumentParser()
    publish.add_arguments(parser)
    assert publish.run(parser.parse_args(map(str, words))) == 0


def write(path, *cells):
    path.parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=list(cells)), path)
    return path


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def typed(kind):
    return {"metadata": {"slideshow": {"slide_type": kind}}}


def deck(tmp_path, *cells, run=False):
    """The slides after the title."""
    write(tmp_path / "mine" / "a.ipynb", *cells)
    build("slides", tmp_path / "mine", "-o", tmp_path / "out", *([] if run else ["--no-run"]))
    html = (tmp_path / "out" / "a.html").read_text(encoding="utf-8")
    return BeautifulSoup(html, "html.parser").select("section")[1:]


def words(node):
    return " ".join(node.get_text().split())


# The source


def test_the_command_line_loads_no_builder():
    script = "import sys, emlib._course.publish; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"sphinx", "nbformat", "nbclient", "matplotlib"} & set(loaded)


def test_a_missing_tool_is_named_and_handouts_need_none(tmp_path, monkeypatch):
    monkeypatch.setattr(publish, "find_spec", lambda name: name != "furo")
    with pytest.raises(ValueError, match=r"pip install furo$"):
        build("site", "-o", tmp_path / "site")
    monkeypatch.setattr(publish, "find_spec", lambda name: None)
    build("handouts", NOTEBOOKS[0], "-o", tmp_path / "handouts", "--no-run")


@pytest.mark.parametrize(
    "text", ["", "<<<<<<< HEAD", "[]", "{}", '{"nbformat": 4}', '{"cells": [{}]}', '{"cells": 1}']
)
def test_a_damaged_notebook_is_named(tmp_path, text):
    (tmp_path / "bad.ipynb").write_text(text)
    with pytest.raises(ValueError, match=r"bad\.ipynb is not a notebook"):
        build("handouts", tmp_path, "-o", tmp_path / "out", "--no-run")


@pytest.mark.parametrize("kind", ["handouts", "slides"])
def test_a_byte_order_mark_and_bare_cells_are_no_damage(tmp_path, kind):
    cells = [{"cell_type": "markdown"}, {"cell_type": "code"}]
    cells.append({"cell_type": "markdown", "source": "Café"})
    text = json.dumps({"nbformat": 4, "nbformat_minor": 4, "metadata": {}, "cells": cells})
    (tmp_path / "a.ipynb").write_text(text, encoding="utf-8-sig")
    build(kind, tmp_path / "a.ipynb", "-o", tmp_path / "out", "--no-run")
    (built,) = (tmp_path / "out").glob("a.*")
    assert "Café" in built.read_text(encoding="utf-8")


def test_a_source_without_notebooks_is_refused(tmp_path):
    with pytest.raises(ValueError, match="holds no notebook"):
        build("site", tmp_path)
    with pytest.raises(ValueError, match="There is no"):
        build("site", tmp_path / "typo")


# The user's files


def test_handouts_never_replace_their_source(tmp_path):
    write(tmp_path / "a.ipynb", prose("Mine"))
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=r"a\.ipynb is not from a build"):
        build("handouts", tmp_path, "-o", tmp_path, "--no-run")
    assert contents(tmp_path) == before


def test_a_second_build_replaces_and_removes_only_its_own_files(tmp_path, capsys):
    mine, out = tmp_path / "mine", tmp_path / "out"
    for name in "abc":
        write(mine / f"{name}.ipynb", prose("old"))
    build("handouts", mine, "-o", out, "--no-run")
    (out / "CNAME").write_text("mine")
    (out / "c.ipynb").write_text("annotated")
    write(mine / "a.ipynb", prose("new"))
    for name in "bc":
        (mine / f"{name}.ipynb").unlink()
    build("handouts", mine, "-o", out, "--no-run")
    assert f"Removed {out / 'b.ipynb'}" in capsys.readouterr().out
    after = contents(out)
    assert after.keys() == {"a.ipynb", "c.ipynb", "CNAME", destination.RECORD}
    assert b"new" in after["a.ipynb"]
    assert (after["c.ipynb"], after["CNAME"]) == (b"annotated", b"mine")


def test_a_stored_record_of_format_1_opens(tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "gone.ipynb").write_text("abc")
    record = {"format": 1, "kind": "handouts", "files": {"gone.ipynb": [SHA256_OF_ABC]}}
    (out / ".emlib-build.json").write_text(json.dumps(record))
    build(
        "handouts",
        write(tmp_path / "mine" / "a.ipynb", prose("Text")).parent,
        "-o",
        out,
        "--no-run",
    )
    assert contents(out).keys() == {"a.ipynb", ".emlib-build.json"}


def test_building_one_notebook_removes_no_other(tmp_path):
    mine = tmp_path / "mine"
    for name in "ab":
        write(mine / f"{name}.ipynb", prose("old"))
    for kind in "handouts", "slides":
        build(kind, mine, "-o", tmp_path / kind, "--no-run")
    write(mine / "a.ipynb", prose("new"))

    build("handouts", mine / "a.ipynb", "-o", tmp_path / "handouts", "--no-run")
    after = contents(tmp_path / "handouts")
    assert b"new" in after["a.ipynb"] and b"old" in after["b.ipynb"]
    build(
        "handouts", mine, "-o", tmp_path / "handouts", "--no-run"
    )  # The record still holds them both.

    before = contents(tmp_path / "slides")
    with pytest.raises(ValueError, match=r"holds other chapters, such as b\.html"):
        build("slides", mine / "a.ipynb", "-o", tmp_path / "slides", "--no-run")
    assert contents(tmp_path / "slides") == before


def test_an_edited_output_or_another_kind_stops_the_build(tmp_path):
    source, out = write(tmp_path / "a.ipynb", prose("Text")), tmp_path / "out"
    build("handouts", source, "-o", out, "--no-run")
    (out / "a.ipynb").write_text("annotated")
    before = contents(out)
    with pytest.raises(ValueError, match="was changed after it was built"):
        build("handouts", source, "-o", out, "--no-run")
    with pytest.raises(ValueError, match="holds the handouts"):
        build("slides", source, "-o", out)
    with pytest.raises(ValueError, match="is in the way"):
        build("slides", source, "-o", out / "a.ipynb")
    assert contents(out) == before


def test_a_clash_found_late_writes_nothing(tmp_path):
    (tmp_path / "out" / "about").mkdir(parents=True)
    (tmp_path / "out" / "about" / "credits.html").write_text("mine")
    with pytest.raises(ValueError, match=r"credits\.html is not from a build"):
        deck(tmp_path, prose("Text"))
    assert [*contents(tmp_path / "out").values()] == [b"mine"]


def test_a_record_gives_no_right_to_files_outside_its_folder(tmp_path):
    source, out = write(tmp_path / "a.ipynb", prose("Text")), tmp_path / "out"
    build("handouts", source, "-o", out, "--no-run")
    record = json.loads((out / destination.RECORD).read_text())
    record["files"]["../moved.ipynb"] = record["files"]["a.ipynb"]
    (out / destination.RECORD).write_text(json.dumps(record))
    (out / "a.ipynb").rename(tmp_path / "moved.ipynb")
    build("handouts", source, "-o", out, "--no-run")
    assert (tmp_path / "moved.ipynb").exists()


def test_an_interrupted_build_can_be_run_again(tmp_path, monkeypatch):
    mine, out = tmp_path / "mine", tmp_path / "out"
    for name in "ab":
        write(mine / f"{name}.ipynb", prose("Text"))
    copy = destination.shutil.copyfile

    def only_the_first(original, path):
        if path.name != "a.ipynb":
            raise KeyboardInterrupt
        copy(original, path)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(destination.shutil, "copyfile", only_the_first)
        build("handouts", mine, "-o", out, "--no-run")
    build("handouts", mine, "-o", out, "--no-run")
    assert (out / "b.ipynb").exists()


# Running


def test_refresh_uses_its_own_python_and_takes_a_byte_order_mark(tmp_path, monkeypatch):
    stranger = tmp_path / "kernels" / "python3" / "kernel.json"
    stranger.parent.mkdir(parents=True)
    stranger.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "Other"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    path = write(tmp_path / "a.ipynb", code("import sys; print(sys.prefix)"))
    path.write_text(path.read_text(), encoding="utf-8-sig")
    assert refresh(path)
    assert nbformat.read(path, 4).cells[0].outputs[0].text.strip() == sys.prefix


def test_cells_run_afresh_beside_their_data_and_leave_the_source_alone(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "data.txt").write_text("fresh <b>")
    script = "print(open('data.txt').read())\nopen('data.txt', 'w').close()"
    (slide,) = deck(
        tmp_path,
        code(script, outputs=[new_output("stream", text="stale")]),
        code("import ipywidgets\nipywidgets.FileUpload()"),
        code("1 / 0", metadata={"tags": ["raises-exception"]}),
        run=True,
    )
    assert [words(output) for output in slide.select(".emlib-output")] == [
        "fresh <b>",
        "Run the notebook to use the controls here.",
        "ZeroDivisionError: division by zero",
    ]
    assert (tmp_path / "mine" / "data.txt").read_text() == "fresh <b>"


def test_a_failing_cell_is_named_in_one_line(tmp_path):
    with pytest.raises(ValueError) as caught:
        deck(tmp_path, prose("# A\n## Mine"), code("x = 1"), code("y = 2\nx / 0"), run=True)
    (line,) = str(caught.value).splitlines()
    assert 'a.ipynb, cell 3 (under "Mine"), which begins `y = 2`, failed: ZeroDivision' in line
    assert not (tmp_path / "out").exists()


def test_frames_are_the_explorers_own_and_it_is_left_where_it_was():
    def draw(ax, slope, step):
        ax.plot([0, 1], [0, slope * step / 9])
        return f"{slope} × {step}"

    explorer = Explorer(
        "A line.",
        controls=[Slider("slope", "Slope", 1, 3, 1)],
        presets={"Gentle": {"slope": 1}, "Steep": {"slope": 3}},
        fit=lambda slope: slope,
        stage=lambda figure: figure.subplots(),
        draw=draw,
        steps=[1, 3],
    )
    explorer.show({"slope": 2}, 1)
    record = frames.record(explorer)
    assert explorer.caption == "2 × 1"
    runs = [record["position"]["run"], *record["stored"]]
    assert [name for name, _ in record["explorer"]["presets"]] == ["Gentle", "Steep", "As set here"]
    assert [[frame["caption"] for frame in run["frames"].values()] for run in runs] == [
        ["2 × 1", "2 × 3"],
        ["1 × 1", "1 × 3"],
        ["3 × 1", "3 × 3"],
    ]


# Slides


def test_metadata_decides_what_goes_on_which_slide(tmp_path):
    slides = deck(
        tmp_path,
        prose("# Title", **typed("slide")),
        prose("one", **typed("slide")),
        prose("joined", **typed("-")),
        prose("said", **typed("notes")),
        prose("skipped", **typed("skip")),
        code("two", **typed("subslide")),
        prose("later", **typed("fragment")),
    )
    assert [words(slide.select_one(".body")) for slide in slides] == ["one joined", "two later"]
    assert words(slides[0].select_one(".notes")) == "said"
    assert words(slides[1].select_one(".pause")) == "later"


def test_without_metadata_prose_and_headings_start_slides(tmp_path):
    slides = deck(
        tmp_path,
        prose("## A"),
        prose("one\n## B\ntwo"),
        code("joined", **typed("")),
        prose("secret", metadata={"tags": ["solution"]}),
        prose("three"),
    )
    assert [words(slide) for slide in slides] == ["A one", "B two joined", "three"]


def test_code_is_shown_unless_it_is_collapsed(tmp_path):
    printed = {"outputs": [new_output("stream", text="42")]}
    collapsed = {"metadata": {"jupyter": {"source_hidden": True}}}
    (slide,) = deck(tmp_path, code("shown()", **printed), code("hidden()", **printed, **collapsed))
    assert [words(block) for block in slide.select(".body > *")] == ["shown()", "42", "42"]


def test_a_few_words_and_their_notes_stay_with_the_title(tmp_path):
    assert not deck(tmp_path, prose("# Title\n\nBy me"), prose("said", **typed("notes")))
    page = BeautifulSoup((tmp_path / "out" / "a.html").read_text(encoding="utf-8"), "html.parser")
    assert words(page.select_one(".title")).endswith("Title By me said")


@pytest.mark.parametrize(
    "long", [prose("Many words. " * 200), prose("- item\n" * 30), code("x = 1\n" * 40)]
)
def test_the_build_names_a_cell_that_is_too_long_for_a_slide(tmp_path, capsys, long):
    deck(tmp_path, prose("## Fine\n" + "Some words. " * 30), prose("## Not so"), long)
    (warning,) = capsys.readouterr().err.splitlines()
    assert 'a.ipynb, cell 3 (under "Not so") is too long' in warning


def test_a_notebook_with_cuts_gets_a_short_deck_too(tmp_path):
    cut = prose("two", metadata={"tags": ["cut"]})
    cells = [prose("one"), cut, code("joined"), prose("said", **typed("notes")), prose("three")]
    assert len(deck(tmp_path, *cells)) == 3
    short = BeautifulSoup((tmp_path / "out" / "a-short.html").read_bytes(), "html.parser")
    assert [words(slide) for slide in short.select("section")[1:]] == ["one", "three"]
    assert b'href="a-short.html"' in (tmp_path / "out" / "index.html").read_bytes()
    write(tmp_path / "mine" / "a-short.ipynb", prose("Mine"))
    with pytest.raises(ValueError, match=r"a-short\.ipynb has the name of a short deck"):
        deck(tmp_path, *cells)


def test_the_slides_are_the_lectures_by_default(tmp_path):
    build("slides", "-o", tmp_path, "--no-run")
    decks = {path.stem.removesuffix("-short") for path in tmp_path.glob("*.html")}
    assert decks == {"index", *(path.stem for path in LECTURES)}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_chapters_slides_drop_no_sentence(tmp_path, path):
    (chapter,) = source.read(path)
    writer = pages.Pages([chapter], tmp_path, ".html")
    html = "".join(part for slide in slides.slides_of(chapter, writer) for part in slide.parts)

    def letters(html):
        return "".join(BeautifulSoup(html, "html.parser").get_text().split())

    deck = letters(html)
    parts = []
    for index, cell in enumerate(chapter.notebook.cells):
        if slides.slide_type(cell) in ("skip", "notes"):
            continue
        if cell.cell_type == "code":
            if not cell.metadata.get("jupyter", {}).get("source_hidden"):
                parts.append("".join(cell.source.split()))
            continue
        whole = pages.MARKDOWN.render(writer.prose(chapter, index))
        blocks = BeautifulSoup(whole, "html.parser").select("p, li, td, .math")
        parts += [letters(str(block)) for block in blocks]
    assert any(parts)
    assert [part for part in parts if part not in deck] == []


@pytest.mark.parametrize(
    "name, markup",
    [
        ("coin (1).png", "![a](coin (1).png)"),
        ("coin (1).png", "![a [b]](coin%20(1).png 'Title') (aside)"),
        ("coin (1).png", '![a](<coin (1).png> "Title (old)")'),
        ("coin(.png", r"![a](coin\(.png)"),
        ("#1.png", "![a](%231.png)"),
        ("../coin.png", "[![a](../coin.png)](https://example.org/a_(b))"),
        ("../coin.png", "![a][coin]\n\n[coin]: ../coin.png"),
        ("../coin.png", "<img width=9 src=../coin.png>"),
        ("a&b's.png", '<img src="a&amp;b\'s.png">'),
    ],
)
def test_an_image_is_carried_along_or_else_reported(tmp_path, capsys, name, markup):
    deck(tmp_path, prose(markup))
    assert f"names {name}, which is missing" in capsys.readouterr().err
    (tmp_path / "mine" / name).write_bytes(b"picture")
    (slide,) = deck(tmp_path, prose(markup))
    assert (tmp_path / "out" / slide.img["src"]).read_bytes() == b"picture"
    assert not capsys.readouterr().err


def test_links_lead_into_the_build_and_a_missing_image_is_reported(tmp_path, capsys):
    write(tmp_path / "mine" / "week 2.ipynb", prose("Text"))
    text = "[here](week%202.ipynb) [left out](09.ipynb) `[code](x)` $E[z](t)$ ![lost](lost.png)"
    (slide,) = deck(tmp_path, prose(text))
    assert [link["href"] for link in slide.select("a")] == ["week%202.html"]
    assert words(slide) == r"here left out [code](x) \(E[z](t)\) lost"
    (warning,) = capsys.readouterr().err.splitlines()
    assert "a.ipynb, cell 1 names lost.png" in warning


# The API reference


def test_every_public_name_has_one_entry(tmp_path):
    import emlib

    reference.write_pages(tmp_path)
    text = "".join(path.read_text(encoding="utf-8") for path in tmp_path.glob("api/*"))
    entries = re.findall(r"auto(?:class|function):: (\w+)", text)
    for name in ["em", "Trace", "Explorer", "check", *emlib.models.__all__]:
        assert entries.count(name) == 1, name
