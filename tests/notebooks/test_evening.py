"""The evening is one table in chapter 0. The signposts in the chapters must agree with it."""

import re

import pytest

from tests.notebooks.course import FOLDER, NOTEBOOKS, cells

(PATH,) = cells(FOLDER / "00-start-here.ipynb", tag="front-page")
STOPS = re.findall(r"^\| \d \| \[.*?\]\((.*?)\).*? \| (.*?) \| (\d+) \|$", PATH.source, flags=re.M)


def test_the_minutes_add_up_and_every_signpost_is_on_the_path():
    assert sum(int(minutes) for *_, minutes in STOPS) == 150 and "two and a half" in PATH.source
    assert sum(len(cells(path, tag="evening")) for path in NOTEBOOKS) == len(STOPS)


@pytest.mark.parametrize("number", range(len(STOPS)))
def test_a_stop_ends_where_the_table_says_and_links_to_the_next(number):
    link, last_heading, minutes = STOPS[number]
    name, _, anchor = link.partition("#")
    text = "\n\n".join(cell.source for cell in cells(FOLDER / name, "markdown"))
    start = text.index(f"# {anchor.replace('-', ' ')}")
    reading, signpost, after = re.split(r"(\*\*EM in an evening.*)\n\n", text[start:], maxsplit=1)
    assert re.findall(r"^#+ (.+)", reading, flags=re.M)[-1] == last_heading and after[0] == "#"
    assert all(f"({following})" in signpost for following, *_ in STOPS[number + 1 : number + 2])
    assert 25 < len(reading.split()) / int(minutes) < 65  # Words a minute, with the mathematics.
