"""Class lists, as people save them."""

import openpyxl
import pytest

from emlib._course.homework.students import read_students

CLASS = {"007": "Zoë Example", "NA": "Bo Sample"}


def read(tmp_path, text, encoding="utf-8", column=None):
    (tmp_path / "class.csv").write_bytes(text.encode(encoding))
    return read_students(tmp_path / "class.csv", column)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "id,name\n007,Zoë Example\nNA,Bo Sample",
        "Surname;First name;Student No.\r\nExample;Zoë;007\r\n;;\r\nSample;Bo; NA \r\n",
        "Statistics 2\t\n\nName\tUsername\nZoë Example\t007\nBo Sample\tNA\n2 students\t\n",
        "id,name\n007,Zoë Example\nid,name\nNA,Bo Sample\n007,Zoë Example\n",
    ],
)
def test_the_same_class_however_it_is_saved(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == CLASS


def test_a_workbook_a_bare_list_and_a_chosen_column(tmp_path):
    book = openpyxl.Workbook()
    for row in ["ID", "Name"], *CLASS.items(), [1024, None]:
        book.active.append(row)
    book.save(tmp_path / "class.xlsx")
    assert read_students(tmp_path / "class.xlsx") == CLASS | {"1024": ""}
    assert [*read(tmp_path, "007\nNA\n")] == [*CLASS]
    assert read(tmp_path, "ID,SIS Login ID\n1,ada\n", column="sis login id") == {"ada": ""}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,name\n../ada,A\n", "line 2: the ID '../ada' cannot name a folder"),
        ("id,name\na*,A\n", "cannot name a folder"),
        ("id,name\nada,A\nAda,A\n", "line 3: the ID 'Ada' is on line 2 too"),
        ("id,name\n1,A\n1,B\n", "is on line 2 too"),
        ("id,name\n1.23E+08,A\n", "saved as a number"),
        ("name,id\nAda,1\nSample, Bo,2\nCy,3\n", "line 3: this row has more cells"),
        ("ID,SIS Login ID\n1,ada\n", "Choose one with --id-column"),
        ("Matrikel,Name\n1,A\n", "no column is headed 'id'"),
        ("id,name\n", "lists no student"),
    ],
)
def test_a_doubtful_list_is_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)
