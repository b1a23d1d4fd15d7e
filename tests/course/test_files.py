import json

import pytest

from emlib._course.files import RECORD, copy_course

#: The example of FIPS 180-2.
SHA256_OF_ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"


@pytest.fixture
def course(tmp_path):
    (source := tmp_path / "source").mkdir()
    for name in "ab":
        (source / f"{name}.ipynb").write_text(f"{name} 1")
    copy_course(source, tmp_path / "my notes")
    return source, tmp_path / "my notes"


def contents(folder):
    return {path.stem: path.read_text() for path in folder.glob("*.ipynb")}


def test_changed_work_is_kept_in_silence_while_the_course_is_the_same(course):
    source, mine = course
    (mine / "a.ipynb").write_text("my work")
    assert copy_course(source, mine) == []
    assert contents(mine) == {"a": "my work", "b": "b 1"}


def test_a_newer_course_updates_only_untouched_notebooks_and_says_how_to_get_the_rest(course):
    source, mine = course
    (mine / "a.ipynb").write_text("my work")
    for name in "abc":
        (source / f"{name}.ipynb").write_text(f"{name} 2")
    for _ in range(2):
        assert any("a.ipynb" in n and "newer" in n and "--fresh" in n for n in copy_course(*course))
    assert contents(mine) == {"a": "my work", "b": "b 2", "c": "c 2"}
    copy_course(source, mine, fresh=True)
    assert contents(mine) == {"a": "my work", "a-fresh": "a 2", "b": "b 2", "c": "c 2"}
    (mine / "a-fresh.ipynb").write_text("more work")
    assert copy_course(source, mine) == []


def test_a_fresh_copy_never_replaces_an_earlier_one_that_was_changed(course):
    source, mine = course
    (mine / "a.ipynb").write_text("my work")
    (mine / "a-fresh.ipynb").write_text("more work")
    for _ in range(2):
        copy_course(source, mine, fresh=True)
    assert contents(mine) == {
        "a": "my work",
        "a-fresh": "more work",
        "a-fresh-2": "a 1",
        "b": "b 1",
    }


def test_a_stored_record_of_format_1_opens(course):
    source, mine = course
    for name in "ab":
        (mine / f"{name}.ipynb").write_text("abc")
    record = {"format": 1, "notebooks": {"a.ipynb": SHA256_OF_ABC}}
    (mine / ".emlib-course.json").write_text(json.dumps(record))
    copy_course(source, mine)
    assert contents(mine) == {"a": "a 1", "b": "abc"}


@pytest.mark.parametrize("record", ["", "[]", json.dumps({"notebooks": 3})])
def test_a_damaged_record_loses_nothing(course, record):
    source, mine = course
    (mine / "a.ipynb").write_text("my work")
    (mine / RECORD).write_text(record)
    assert "different" in copy_course(source, mine)[0]
    assert contents(mine)["a"] == "my work"


def test_lectures_and_problems_are_kept_and_updated_apart_from_chapters_of_the_same_name(course):
    source, mine = course
    for edition in "12":
        for folder in "lectures", "problems":
            (source / folder).mkdir(exist_ok=True)
            (source / folder / "a.ipynb").write_text(f"{folder} {edition}")
        news = copy_course(source, mine, fresh=True)
        (mine / "problems" / "a.ipynb").write_text("my work")
    assert "Updated lectures/a.ipynb" in news[0] and "Kept your problems/a.ipynb" in news[1]
    assert contents(mine) == {"a": "a 1", "b": "b 1"}
    assert contents(mine / "lectures") == {"a": "lectures 2"}
    assert contents(mine / "problems") == {"a": "my work", "a-fresh": "problems 2"}


def test_a_file_in_place_of_a_subfolder_is_kept(course):
    source, mine = course
    (source / "problems").mkdir()
    (source / "problems" / "c.ipynb").write_text("c 1")
    (mine / "problems").write_text("my list")
    assert "rename your file" in copy_course(source, mine)[0]
    assert (mine / "problems").read_text() == "my list"


def test_a_file_in_place_of_the_folder_is_refused(course):
    with pytest.raises(ValueError, match="is a file"):
        copy_course(course[0], course[1] / "a.ipynb")
