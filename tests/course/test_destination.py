"""A build never changes or removes what another built or edited file needs."""

import json
import shutil

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell as code
from nbformat.v4 import new_markdown_cell as prose

from emlib._course.files import fingerprint
from emlib._course.publish import destination
from tests.course.test_publish import build, contents, write


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def week(folder, notebook, **data):
    path = write(folder / notebook, *(code(f"open('{name}.csv')") for name in data))
    for name, text in data.items():
        (folder / f"{name}.csv").write_text(text)
    return path


def hand_out(source, out):
    build("handouts", source, "-o", out, "--no-run")
    return {name: text for name, text in contents(out).items() if name != destination.RECORD}


@pytest.mark.parametrize("whole", [True, False])
def test_a_second_weeks_handout_joins_the_first_or_is_refused(tmp_path, out, whole):
    def source(*arguments, **data):
        path = week(*arguments, **data)
        return path.parent if whole else path

    before = hand_out(source(tmp_path / "1", "one.ipynb", data="1"), out)
    with pytest.raises(ValueError, match=r"would change .*data\.csv, which one\.ipynb needs"):
        hand_out(source(tmp_path / "2", "two.ipynb", data="2"), out)
    with pytest.raises(ValueError, match=r"one\.ipynb was built from another folder"):
        hand_out(source(tmp_path / "3", "one.ipynb"), out)
    after = hand_out(source(tmp_path / "4", "four.ipynb", data="1", more="4"), out)
    assert after.items() > before.items() and after.keys() >= {"four.ipynb", "more.csv"}
    assert hand_out(tmp_path / "1", out) == after
    assert str(tmp_path) not in (out / destination.RECORD).read_text()


def test_a_source_that_moves_with_its_handouts_is_the_same_source(tmp_path):
    (home := tmp_path / "here").mkdir()
    hand_out(week(home / "mine", "a.ipynb", data="old"), home / "out")
    home = shutil.move(home, tmp_path / "there")
    assert hand_out(week(home / "mine", "a.ipynb", data="new"), home / "out")["data.csv"] == b"new"


@pytest.mark.parametrize("name", ["a.ipynb", "renamed.ipynb"])
def test_an_edited_handout_keeps_its_data_for_as_long_as_it_is_there(tmp_path, out, name):
    hand_out(dropped := week(tmp_path / "mine", "a.ipynb", data="1"), out)
    edited = (out / "a.ipynb").rename(out / name)
    edited.write_text(edited.read_text().replace("open('data.csv')", "open(computed)"))
    dropped.unlink()
    week(tmp_path / "mine", "b.ipynb")
    assert hand_out(tmp_path / "mine", out).keys() == {name, "data.csv", "b.ipynb"}
    edited.unlink()
    assert hand_out(tmp_path / "mine", out).keys() == {"b.ipynb"}


def test_a_file_whose_link_was_deleted_is_removed_and_that_is_said(tmp_path, out, capsys):
    mine = week(tmp_path / "mine", "b.ipynb", data="1").parent
    for name in "key.pdf", "monkey.pdf":
        (mine / name).write_text(name)
    write(mine / "a.ipynb", prose("[Key](key.pdf)"))
    write(mine / "c.ipynb", prose("[Ape](monkey.pdf)"))
    before = hand_out(mine, out)
    after = hand_out(write(mine / "a.ipynb", prose("Text")), out)
    assert before.keys() - after.keys() == {"key.pdf"}
    assert f"Removed {out / 'key.pdf'}" in capsys.readouterr().out


def test_a_handout_of_format_1_keeps_its_files(tmp_path, out):
    write(out / "old.ipynb", code("import helper\nopen('./data.csv')"), prose("![](a%20b.png)"))
    for name, text in {"helper.py": "", "data.csv": "1", "a b.png": "", "key.pdf": ""}.items():
        (out / name).write_text(text)
    before = contents(out)
    files = {name: [fingerprint(content)] for name, content in before.items()}
    record = {"format": 1, "kind": "handouts", "files": files}
    (out / destination.RECORD).write_text(json.dumps(record))
    with pytest.raises(ValueError, match=r"which old\.ipynb needs"):
        hand_out(week(tmp_path / "mine", "new.ipynb", data="2"), out)
    after = hand_out(week(tmp_path / "mine", "new.ipynb"), out)
    assert after.keys() ^ before.keys() == {"new.ipynb", "key.pdf"}


def test_a_record_from_a_later_release_is_left_alone(tmp_path, out):
    out.mkdir()
    (out / destination.RECORD).write_text('{"format": 3, "kind": "handouts", "files": {}}')
    with pytest.raises(ValueError, match="later emlib"):
        hand_out(week(tmp_path / "mine", "a.ipynb"), out)


def test_a_renamed_deck_keeps_its_figures_and_a_dropped_one_does_not(tmp_path, out, capsys):
    mine = tmp_path / "mine"
    for name in "abc":
        write(mine / f"{name}.ipynb", prose(f"![]({name}.png)"))
        (mine / f"{name}.png").write_text(name)
    build("slides", mine, "-o", out, "--no-run")
    deck = (out / "a.html").rename(out / "my deck.html")
    for name in "ab":
        (mine / f"{name}.ipynb").unlink()
    build("slides", mine, "-o", out, "--no-run")
    assert (out / BeautifulSoup(deck.read_bytes(), "html.parser").img["src"]).read_text() == "a"
    assert sorted(path.read_text() for path in out.glob("media/*")) == ["a", "c"]
    assert f"Kept the files that {deck} needs" in capsys.readouterr().out
