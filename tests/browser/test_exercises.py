"""A reader's answers on the built site, in Chromium and in Firefox."""

import json

import nbformat
import pytest
from nbformat import v4

from emlib._course import cli, kernel
from tests.browser.hands import node
from tests.browser.served import served
from tests.notebooks.course import NOTEBOOKS, cells

ASKED = ["coins.one_run", "mixtures.m_step_by_hand", "faster.calls", "mixtures.far_out"]
OWN = """\
import numpy as np
from emlib import em
from emlib.exercises import Function, Value, check
from emlib.models import Linkage
third = Value(lambda: 1 / 3, "A third.", "No.")
pair = Value(lambda: (1, 2), "Both.", "No.")
double = Function(lambda x: 2 * x, [(1,), (5,)], "Twice.", "No.")
fourfold = Function(lambda x: 4 * x, [(1,), (5,)], "Four times.", "No.")
"""
STAGES = ["share = ...\ncheck(third, share)", "twice = ...\ncheck(double, twice)"]
STAGES += ["again = ...\ncheck(fourfold, again)"]
TWO, SEVEN, DATA, PICK, THIRD, TWICE, AGAIN, PAIR = (
    f".emlib-exercise >> {n} >> " for n in range(8)
)
TWICE_RIGHT, AGAIN_RIGHT = "def twice(x):\n    return x + x", "again = lambda x: twice(twice(x))"
STORED = "localStorage['emlib:/site/sheet']"
#: As commit e6e3aaa stores it.
FORMAT_1 = r"""{"format":1,"answers":{
"check('coins.one_run', answer)":{"blanks":[null,"2,5"]},
"check('mixtures.m_step_by_hand', (weight, mean, covariance))":{"source":"weight = 0.5"},
"check('mixtures.far_out', answer)":{"blanks":["b"],"status":"right","words":"Right. Far out."},
"check(third, share)":{"blanks":["7"],"inCode":true,"source":"share = 1 / 3\ncheck(third, share)"},
"check(double, twice)":{"source":"twice = lambda x: 2 * x\ncheck(double, twice)\nprint(1)",
"status":"not attempted","words":"Not attempted. Replace every `...`."}},
"keys":["check('mixtures.far_out', answer)","check(third, share)"]}"""


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """One short chapter: some of the course's own exercises, and a project of three stages."""
    starters = [cell.source for path in NOTEBOOKS for cell in cells(path, "code", "exercise")]
    asked = [next(each for each in starters if f'"{name}"' in each) for name in ASKED]
    chapter = [
        v4.new_markdown_cell("# Sheet"),
        v4.new_code_cell(OWN),
        v4.new_markdown_cell("## Exercises"),
        *(v4.new_code_cell(each, metadata={"tags": ["exercise"]}) for each in asked),
        *(v4.new_code_cell(each, metadata={"tags": ["exercise", "stage"]}) for each in STAGES),
        v4.new_code_cell("check(pair, ...)", metadata={"tags": ["exercise"]}),
        v4.new_code_cell("# Your plot goes here."),
    ]
    folder = tmp_path_factory.mktemp("sheet")
    nbformat.write(v4.new_notebook(cells=chapter), source := folder / "sheet.ipynb")
    assert cli.main(["build", "site", str(source), "-o", str(folder / "site")]) == 0
    with (folder / "site/_static/site.css").open("a") as styles:
        styles.write("html { scroll-behavior: auto }")  # A button that glides by cannot be hit.
    with served(folder / "site") as address:
        yield f"{address}sheet.html"


@pytest.fixture
def reader(hand, address):
    hand.open(address)
    return hand


def status(hand, exercise):
    return hand.js(f"{node(exercise + '.emlib-verdict')}.dataset.status")


def verdict(hand, exercise):
    hand.until(f"{node(exercise + '.emlib-verdict')}.dataset.status")
    return hand.text(exercise + ".emlib-verdict")


def submit(hand, exercise, text, field="textarea"):
    hand.paste(exercise + field, text)
    hand.click(exercise + "'Check'")
    return verdict(hand, exercise)


def progress(hand):
    return hand.text(".sidebar-tree .emlib-progress")


def download(hand, place=".emlib-work"):
    hand.js(
        """(window.file = null, URL.createObjectURL = blob => {
            blob.text().then(text => window.file = text);
            HTMLAnchorElement.prototype.click = () => {};
        }, 0)"""
    )
    hand.click(f"{place} >> 'Download my work'")
    hand.until("window.file")
    return hand.js("window.file")


def load(hand, text):
    said = node(".emlib-work >> [role=status]")
    hand.js(
        f"""((chooser, files) => {{
            files.items.add(new File([{json.dumps(text)}], 'mine.ipynb'));
            [chooser.files, {said}.textContent] = [files.files, ''];
            chooser.dispatchEvent(new Event('change'));
        }})({node(".emlib-work >> input")}, new DataTransfer())"""
    )
    hand.until(f"{said}.textContent")
    return hand.js(f"{said}.textContent")


def test_the_check_cannot_be_deleted_and_a_verdict_goes_with_its_answer(reader, address):
    assert "check" not in reader.value(TWICE + "textarea")
    assert submit(reader, TWICE, f"{TWICE_RIGHT}\nprint('<b>x</b>')") == "Right. Twice."
    assert reader.text(TWICE + "pre") == "<b>x</b>"
    assert submit(reader, AGAIN, AGAIN_RIGHT) == "Right. Four times."
    assert submit(reader, THIRD, "θ = 33.3%", "input") == "Right. A third."
    reader.reload()
    assert progress(reader) == "3/8" and status(reader, AGAIN) == "right"
    reader.go(address.replace("sheet.html", ""))
    assert reader.text(".emlib-chapter .emlib-progress") == "3/8"
    reader.go(address)

    reader.paste(THIRD + "input", "0.5")  # No later stage uses it.
    assert progress(reader) == "2/8"
    reader.paste(TWICE + "textarea", "twice = abs")
    reader.reload()
    assert progress(reader) == "0/8"
    assert [status(reader, each) for each in (THIRD, TWICE, AGAIN)] == ["", "", ""]

    reader.click(TWICE + "'Start again'")
    assert reader.value(TWICE + "textarea") == "twice = ..."
    reader.reload()
    reader.click(TWICE + "'Bring back my last answer'")
    assert reader.value(TWICE + "textarea") == "twice = abs"


def test_verdicts_give_the_true_reason_and_a_loop_can_be_stopped(reader):
    reader.paste(TWICE + "textarea", "while True: print('again')")
    reader.click(TWICE + "'Check'")
    reader.until(f"{node(TWICE + '.emlib-loading')}.hidden")
    reader.click(TWICE + "'Stop'")
    assert verdict(reader, TWICE) == "Stopped."

    reader.paste(TWICE + "textarea", "def twice(x)")
    assert "“Stage 2” did not run. Line 1: def twice(x)" in submit(reader, AGAIN, AGAIN_RIGHT)
    reader.paste(TWICE + "textarea", "from numpy import *")
    assert submit(reader, AGAIN, "again = lambda x: multiply(x, 4)") == "Right. Four times."
    assert submit(reader, THIRD, "one third", "input").startswith("Type a number")
    assert submit(reader, TWO, "1", "input") == "Not attempted. Fill in every box."
    for box, text in enumerate(["1/2", "1,5", "0.5", "2.75", "0.25", "0.25"]):
        reader.paste(f"{SEVEN}input >> {box}", text)
    told = submit(reader, SEVEN, "9", "input >> 6")
    assert told.startswith("Not yet. Parts 1 and 2 are right, but part 3 is not.")

    reader.paste(AGAIN + "textarea", "import time\ntime.sleep(1)\nagain = lambda x: 4 * x")
    reader.js(f"""({node(AGAIN + "'Check'")}.click(), {node(AGAIN + "textarea")}.focus(),
        document.execCommand('insertText', false, ' + 1'))""")
    reader.until(f"""{node(AGAIN + "'Stop'")}.hidden""")
    assert status(reader, AGAIN) == ""  # The code that earned it has changed meanwhile.

    large = [
        "np.array([100_000]) ** 2",
        "np.prod(range(1, 21))",
        "np.arange(1, 21).prod()",
        "np.zeros(1, dtype=int) + 3 * 10**9",
        "np.bincount([0], minlength=1) * 2**40",
        "em(Linkage(np.array([125, 18, 20, 34]) * 10**8)).params",
    ]
    submit(reader, TWICE, "\n".join(f"print(np.round({each}, 4))" for each in large))
    factorial = "2432902008176640000"
    printed = ["[10000000000]", factorial, factorial, "[3000000000]", "[1099511627776]", "0.6268"]
    assert reader.text(TWICE + "pre").splitlines() == printed


def test_numbers_are_read_as_people_write_them_and_an_exercise_shows_its_data(reader):
    assert "minutes = [1013, 2261" in reader.js(f"{node(DATA + '.emlib-fields')}.innerText")
    one = {"33.3%": "0.333", "θ = 0.333": "0.333", "2^3": "2**3", "−0,5": "-0.5", "7 % 2": None}
    one |= {"1,234.5": "1234.5", "p(a) ≈ 2 × 3": "2 * 3", "np.std([1, 2], ddof=1)": None}
    several = {"122.0 16.2": "122.0, 16.2", "0,5; 1,5": "0.5, 1.5", "1,2,3": None, "3 - 1": None}
    several |= {"a = 1, b = -2": "1, -2", "10% 90%": "0.1, 0.9", "1 -2": "1, -2"}
    for exercise, table in (THIRD, one), (PAIR, several):
        for typed, meant in table.items():
            reader.paste(exercise + "input", typed)
            assert reader.text(exercise + "small >> 1") == (f"Read as {meant}" if meant else "")


def test_a_second_tab_shows_newer_work_and_never_overwrites_it(reader):
    with reader.popup(lambda: reader.js("void open(location.href)")) as other:
        other.paste(TWICE + "textarea", TWICE_RIGHT)
        reader.until(f"{node(TWICE + 'textarea')}.value.includes('x + x')")
        reader.js(
            f"(box => [box.focus(), box.setSelectionRange(99, 99)])({node(TWICE + 'textarea')})"
        )
        reader.keys(" ")
        other.until(f"{node(TWICE + 'textarea')}.value === {json.dumps(TWICE_RIGHT + ' ')}")
    # A tab hears nothing of what it stores itself, so this is one that slept through the news.
    reader.js(f"{STORED} = {STORED}.replace('x + x', '2 * x')")
    reader.paste(TWICE + "textarea", "stale")
    reader.reload()
    assert "2 * x" in reader.value(TWICE + "textarea")


def test_work_downloads_as_a_notebook_that_runs_and_loads_on_another_machine(reader, tmp_path):
    reader.paste(THIRD + "input", "33.3%")
    reader.paste(TWO + "input", "1/3")
    reader.paste(TWICE + "textarea", TWICE_RIGHT)
    reader.paste(AGAIN + "textarea", AGAIN_RIGHT)
    reader.click(PICK + "'(b)'")
    text = download(reader)
    assert download(reader, ".emlib-yours") == text
    nbformat.validate(notebook := nbformat.reads(text, as_version=4))
    kernel.run(notebook, tmp_path)
    told = [cell.outputs[0].data["text/plain"].split(".")[0] for cell in notebook.cells[3:10]]
    assert told == ["Not attempted"] * 3 + ["Right"] * 4

    notebook.cells[9].source = "mine = lambda y: 4 * y\ncheck(fourfold, mine)"  # In JupyterLab.
    notebook.cells.insert(0, v4.new_code_cell("mine = 1"))
    verdict(reader, PICK)
    reader.js("localStorage.clear()")
    reader.reload()
    reader.paste(DATA + "input", "1, 2")
    reader.paste(TWICE + "textarea", "twice = 'newer'")
    for wrong, why in ("{", "is not a notebook"), (json.dumps(v4.new_notebook()), "has none of"):
        assert load(reader, wrong).startswith(f"Nothing was loaded: mine.ipynb {why}")
    assert load(reader, nbformat.writes(notebook)) == (
        "Loaded 5 answers. You can bring back the 1 answer that this replaced."
    )
    assert [verdict(reader, each)[:6] for each in (PICK, THIRD, TWICE, AGAIN)] == ["Right."] * 4
    assert [reader.value(each + "input") for each in (THIRD, TWO, DATA)] == ["0.333", "1/3", "1, 2"]
    assert reader.value(TWICE + "textarea") == TWICE_RIGHT and progress(reader) == "4/8"
    reader.click(TWICE + "'Bring back my last answer'")
    assert reader.value(TWICE + "textarea") == "twice = 'newer'"


def test_answers_of_format_1_open_and_those_of_a_later_one_are_left_alone(reader):
    reader.js(f"{STORED} = {json.dumps(FORMAT_1)}")
    reader.reload()
    assert [reader.value(f"{TWO}input >> {n}") for n in (0, 1)] == ["", "2,5"]
    assert [reader.value(each + "textarea") for each in (SEVEN, THIRD, TWICE)] == [
        "weight = 0.5",
        "share = 1 / 3",
        "twice = lambda x: 2 * x\nprint(1)",
    ]
    assert reader.text(PICK + "[aria-pressed=true]") == "(b)" and progress(reader) == "1/2"
    assert verdict(reader, PICK) == "Right. Far out." and status(reader, TWICE) == ""
    reader.click(THIRD + "'Type numbers'")
    assert reader.value(THIRD + "input") == "7"

    reader.js(f"""{STORED} = '{{"format": 2}}'""")
    reader.reload()
    reader.paste(THIRD + "input", "0.25")
    assert reader.js(STORED) == '{"format": 2}' and "share = 0.25" in download(reader)
    assert "does not let us keep" in reader.js(f"{node(THIRD[:-4])}.innerText")
