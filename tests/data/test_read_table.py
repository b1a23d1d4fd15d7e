"""Each way of saving a table gives the clean table, or a message whose remedy works."""

import csv
import gzip
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emlib.data import read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CLEAN = "site,length,count\nZoë Bay,3.6,79\nSouth,-1.85,54\nEast,1234.5,7\n"
TABLE = {"site": ["Zoë Bay", "South", "East"], "length": [3.6, -1.85, 1234.5], "count": [79, 54, 7]}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, **options):
    table = read_table(content.encode() if isinstance(content, str) else content, **options)
    return {name: [None if pd.isna(x) else x for x in table[name]] for name in table}


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        GERMAN,
        GERMAN.replace("1234", "1.234"),
        GERMAN.replace("1234", "1\xa0234"),
        GERMAN.replace(";", "\t"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace("\n", ",\n") + ",,,\n\n",
        CLEAN.replace("South", ' "South" '),
        CLEAN.replace("Zoë Bay", '"Zoë Bay"').replace(",", "   "),
        CLEAN.replace("-", "−").replace("79", "７９"),
        CLEAN.replace("ë ", "e\u0308\xa0"),
        CLEAN.rstrip(),
        "sep=;\n" + GERMAN,
        f"```csv\n{CLEAN}```\n",
        gzip.compress(CLEAN.encode(), mtime=0),
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-32")),
    ],
)
def test_gives_the_clean_table_without_a_word(content):
    assert read(content) == TABLE


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (CLEAN.encode("cp1252"), "Windows-1252.*Zoë"),
        ("Survey, 2024\n\n" + CLEAN, "left out line 1, above the table"),
        ("Survey, 2024\n" + GERMAN, "left out line 1, above the table"),
        ("Survey,,\nRows,3,\n,,\n" + CLEAN, "left out lines 1, 2,"),
        ("# made by a, b, c, d\n" + CLEAN, "left out line 1,"),
        (CLEAN.replace("South", "\n,,\nSouth"), "left out lines 3, 4, with nothing"),
        (CLEAN.replace("South", "# checked, twice\nSouth"), "comment on line 3"),
    ],
)
def test_says_what_it_left_out_or_assumed(content, note):
    with pytest.warns(UserWarning, match=note) as caught:
        assert read(content) == TABLE
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("content", "note", "expected"),
    [
        ("1.5\n2\n", "read as data", {"column 1": [1.5, 2]}),
        ("Heights\n\ncm\n1\n2\n", "left out line 1", {"cm": [1, 2]}),
        ("Rows,2\n\nx,y\n1,2\n3,4\n", "left out line 1", {"x": [1, 3], "y": [2, 4]}),
        ('"x" "y"\n"a" 1 2\n', "row names", {"column 1": ["a"], "x": [1], "y": [2]}),
        ("x\na 1 2\nb 3 4\n", "as one column", {"x": ["a 1 2", "b 3 4"]}),
        ("x\n1\n\n2\n", "left out line 3", {"x": [1, 2]}),
        ("x,x\n1,2\n", "used twice", {"x": [1], "x (2)": [2]}),
        ("id\n007\n12\n", "looks like a code", {"id": ["007", "12"]}),
        ("id\n9007199254740993\n", "looks like a code", {"id": ["9007199254740993"]}),
        ("x\n5%\n7%\n", "kept as text", {"x": ["5%", "7%"]}),
        ("x\n1\n2\n3\nA\nB\nC\n", "kept as text", {"x": list("123ABC")}),
        ("land\nNA\nZA\n", "NA in column", {"land": [None, "ZA"]}),
        ("x,y\n-,-\n1,2\n", "row of units", {"x": [None, 1], "y": [None, 2]}),
        ("x;y\n1,5;1.234\n", "read as thousands", {"x": [1.5], "y": [1234]}),
        ('x,y\n"1,5",2.5\n', "decimal comma", {"x": [1.5], "y": [2.5]}),
        ('x,y\n1,"a\n2,b"\n', "several lines", {"x": [1], "y": ["a\n2,b"]}),
    ],
)
def test_a_doubtful_reading_is_announced(content, note, expected):
    with pytest.warns(UserWarning, match=note):
        assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        ('x\n"1,234"\n', "line 2: '1,234'.*decimal=", {"decimal": "."}, {"x": [1234]}),
        ('x\n"1,234"\n', "decimal=", {"decimal": ","}, {"x": [1.234]}),
        ("x;y\n1.234;5\n", "decimal=", {"decimal": ","}, {"x": [1234], "y": [5]}),
        ("x\n1.234\n56\n", "decimal=", {"decimal": ","}, {"x": [1234, 56]}),
        ("x\n1.234\n56\n", "decimal=", {"decimal": "."}, {"x": [1.234, 56]}),
        ("x\n1,5\n2.5\n", "line 3: '2.5'.*text=", {"text": "x"}, {"x": ["1,5", "2.5"]}),
        ("x\n1\nlost\n", r"line 3.*missing=\['lost'\]", {"missing": ["lost"]}, {"x": [1, None]}),
        ("x\ncm\n1\n", r"skip=\[2\]", {"skip": [2]}, {"x": [1]}),
        ("A,B\nx,y\n1,2\n", "header=2", {"header": 2}, {"x": [1], "y": [2]}),
        ("2019,2020\n1,2\n", "header=1", {"header": 1}, {"2019": [1], "2020": [2]}),
        (
            "1,a\n2,b\n",
            "header=None",
            {"header": None},
            {"column 1": [1, 2], "column 2": ["a", "b"]},
        ),
        ("x,y\n1,2\n3\n", "line 3.*pad=True", {"pad": True}, {"x": [1, 3], "y": [2, None]}),
        ("x,y\n1,2\n3,4,5\n", r"3 cells.*skip=\[3\]", {"skip": 3}, {"x": [1], "y": [2]}),
        (CLEAN + "Source: us\n", r"skip=\[5\]", {"skip": [5]}, TABLE),
        (CLEAN.encode("utf-16-le"), '"utf-16-le"', {"encoding": "utf-16-le"}, TABLE),
        ("k,x\na,1\nSum,2\n", "totals=", {"totals": "keep"}, {"k": ["a", "Sum"], "x": [1, 2]}),
        (
            "имя\nЯна\nИван\n".encode("cp1251"),
            "encoding=",
            {"encoding": "cp1251"},
            {"имя": ["Яна", "Иван"]},
        ),
    ],
)
def test_the_option_that_a_message_names_settles_it(content, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert read(content, **options) == expected


def test_totals_can_be_dropped():
    with pytest.warns(UserWarning, match="totals on line 5"):
        assert read(CLEAN + "Total,1236.25,140\n", totals="drop") == TABLE


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x\n3,6\n1,8\n", {"x": [3.6, 1.8]}),
        ("x y\n3,6 1\n1,8 2\n", {"x": [3.6, 1.8], "y": [1, 2]}),
        ("# x y\n1 2\n3 4\n", {"x": [1, 3], "y": [2, 4]}),
        ("waiting time\n79\n54\n", {"waiting time": [79, 54]}),
        ("x, cm;y, g\n1,5;2,5\n", {"x, cm": [1.5], "y, g": [2.5]}),
        (",x\n0,5\n1,6\n", {"column 1": [0, 1], "x": [5, 6]}),
        ("id,2019\n1,5\n", {"id": [1], "2019": [5]}),
        ("x\n5.1\n4.9\n5.3\n−456\n5.0\n", {"x": [5.1, 4.9, 5.3, -456, 5]}),
        ("α;€\n56;<5\n47;a\n", {"α": [56, 47], "€": ["<5", "a"]}),
        ("x,y\n1.234,a;b\n", {"x": [1.234], "y": ["a;b"]}),
        ('x,y\n5" nail,"a ""b"""\n', {"x": ['5" nail'], "y": ['a "b"']}),
        ("strand,risk\n-,high\n-,None\n", {"strand": ["-", "-"], "risk": ["high", "None"]}),
        ("ok,day\nTRUE,01/02/2024\nfalse,\n", {"ok": [True, False], "day": ["01/02/2024", None]}),
    ],
)
def test_small_tables(content, expected):
    assert read(content) == expected


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "#N/A", "null", "None", ".", "-", "?"])
def test_spellings_of_missing(gap):
    assert read(f"x,y\n1,2\n{gap},3\n") == {"x": [1, None], "y": [2, 3]}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (" \n", {}, "empty"),
        ("ann,NA\nbob,2\n", {}, "'NA'.*header=None"),
        ("x,y\n", {}, "no rows of data"),
        ('x,y\n1,"a\n2,b\n', {}, "line 2: the quotation mark"),
        ('x,y\n1,"a\n2,"b"\n', {}, "line 2: the quotation mark"),
        ('x,y\n1,a\n2,"\n3,"\n', {}, "line 3.*ditto"),
        ('x,y\n1,a\n2,"b\n', {}, "line 3: the quotation mark"),
        ('x,y\n1,"a\nb"\n2,c,d\n', {}, "line 4: this row has 3"),
        ("x,y\n3,6,79\n1,8,54\n", {}, "line 2: this row has 3"),
        ("x\na\0\n", {}, "line 2: the character"),
        ("<!DOCTYPE html>\n<p>", {}, "web page"),
        ('[{"x": 1}]', {}, "JSON"),
        (b"\xd0\xcf\x11\xe0", {}, r"\.xls"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "cut short"),
        (io.StringIO(CLEAN), {}, '"rb"'),
        (CLEAN, {"header": 0}, "counting from 1"),
        (CLEAN, {"header": 9}, "holds nothing"),
        (CLEAN, {"decimal": ","}, "'3.6' does not fit"),
        (CLEAN, {"decimal": ";"}, "decimal is"),
        (CLEAN, {"sep": ", "}, "one character"),
        (CLEAN, {"encoding": "western"}, "encoding is"),
        (CLEAN, {"text": ["size"]}, "'size', but the columns"),
    ],
)
def test_refusals(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_paths_uploads_and_notes(tmp_path):
    path = tmp_path / "my data.CSV"
    path.write_bytes(CLEAN.encode())
    for source in (path, str(path), io.BytesIO(CLEAN.encode()), memoryview(CLEAN.encode())):
        table = read_table(source)
        assert table.to_dict("list") == TABLE
        assert [table["length"].dtype, table["count"].dtype] == [np.float64, np.int64]
    with pytest.warns(UserWarning) as caught:
        table = read_table(f"Title\n{CLEAN}".encode())
    assert table.attrs["notes"] == [str(caught[0].message)]
    with pytest.raises(FileNotFoundError, match="other"):
        read_table(tmp_path / "other")
    with pytest.raises(ValueError, match="folder"):
        read_table(tmp_path)


@settings(deadline=None, max_examples=60, derandomize=True)
@given(
    st.lists(
        st.tuples(st.floats(-1e15, 1e15), st.text('ab ,;|"\n\té', max_size=6)),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from(",;\t"),
)
def test_reads_what_the_csv_module_writes(rows, sep):
    rows = [(number, f"a{text}a") for number, text in rows]
    stream = io.StringIO()
    csv.writer(stream, delimiter=sep).writerows([("x", "y"), *rows])
    with warnings.catch_warnings(action="ignore"):
        found = read(stream.getvalue(), sep=sep, decimal=".", totals="keep", codes="keep")
    assert list(zip(found["x"], found["y"], strict=True)) == rows
