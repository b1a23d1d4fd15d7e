import pytest

from emlib._course.publish import browser, needs

CELLS = (
    "try:\n    import numpy as np, nosuch\nexcept ImportError:\n    raise",
    "%time x = 0",
    "a = 1\nb = a + 1\na = 10\nunused = nosuch.thing",
    "def late(unused):\n    return c + unused\nc = 5",
    "rows = []\nfor a in range(3):\n    rows.append(a)\nrows[0] = 7\nrows += [8]",
    "rng = np.random.default_rng(0)\nfirst = rng.random()\ndef draw():\n    return rng.random()",
    "draw()\nthird = draw()",
    "class K:\n    size = b\nK.more = [b * n for n in (1, 2)]",
)


@pytest.mark.parametrize(
    "code", ["b", "a", "late(1)", "rows", "third", "K.size, K.more", "c = 6\nlate(1)"]
)
def test_what_is_needed_gives_what_running_every_cell_gives(code):
    everything = {}
    for cell in ("import numpy as np", *CELLS[2:], "c = 6" * code.startswith("c =")):
        exec(cell.replace("nosuch.thing", "0"), everything)
    assert browser.shown_by(CELLS, code)[-1] == eval(code.splitlines()[-1], everything)


@pytest.mark.parametrize("code", ["[a for a in (1, 2)]", "{a for a in ()}", "{a: a for a in ()}"])
def test_a_comprehensions_variable_is_its_own(code):
    assert needs.needed(needs.statements(["a = 1"]), code) == ()
    assert needs.needed(needs.statements([code]), "a") == ()


def test_nothing_else_is_run():
    earlier = needs.statements(list(CELLS))
    assert [earlier[i].source for i in needs.needed(earlier, "b")] == ["a = 1", "b = a + 1"]


def test_a_star_import_is_run_only_for_a_name_that_has_no_other_origin():
    cells = ("from math import *", "def root(x):\n    return sqrt(x)", "a = len('ab')")
    assert browser.shown_by(cells, "root(9)")[-1] == 3
    assert needs.needed(needs.statements(list(cells)), "a") == (2,)
