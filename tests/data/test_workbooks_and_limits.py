"""Excel workbooks, and files that are too large to read."""

import datetime
import gzip
import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter

from emlib.data import read_pairs, read_sequences, read_table
from emlib.data._io import files

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROWS = [["x", "y"], [1.234, 5], [2, 6]]
TABLE = {"x": [1.234, 2], "y": [5, 6]}


def workbook(merge=None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        if merge:
            sheet.merge_cells(merge)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def edited(content, old, new):
    source, stream = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    assert any(old in source.read(name) for name in source.namelist())
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


def test_stored_numbers_keep_their_value_beside_typed_ones():
    rows = [["x", "day"], [1.234, datetime.datetime(2024, 1, 2)], [" 2,5", "soon"]]
    table = read_table(workbook(data=rows))
    assert table.to_dict("list") == {"x": [1.234, 2.5], "day": ["2024-01-02", "soon"]}


def test_a_title_and_a_margin():
    rows = [[], [None, "Survey"], [], *([None, *row] for row in ROWS)]
    with pytest.warns(UserWarning, match="left out line 2"):
        assert read_table(workbook(data=rows)).to_dict("list") == TABLE


def test_the_choice_of_sheet():
    with pytest.warns(UserWarning, match="read the sheet 'data'"):
        assert read_table(workbook(about=[["Read me"]], data=ROWS)).to_dict("list") == TABLE
    two = workbook(old=[["z"], [1], [2]], new=ROWS)
    with pytest.raises(ValueError, match=r"\['old', 'new'\].*sheet="):
        read_table(two)
    assert read_table(two, sheet="new").to_dict("list") == TABLE
    with pytest.raises(ValueError, match="no sheet 'New'"):
        read_table(two, sheet="New")


def test_an_understated_size_drops_no_rows():
    content = edited(workbook(data=ROWS), b'"A1:B3"', b'"A1:A2"')
    assert read_table(content).to_dict("list") == TABLE


def test_merged_rows_are_announced():
    with pytest.warns(UserWarning, match="A2:A3 are merged"):
        read_table(workbook(data=ROWS, merge="A2:A3"))


def test_a_formula_with_no_result_is_not_a_gap():
    with pytest.raises(ValueError, match="formula in cell B4"):
        read_table(workbook(data=[*ROWS, [3, "=B2+B3"]]))


def with_formula(*result, mode="auto"):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        book.set_calc_mode(mode)
        book.add_worksheet("empty")
        sheet = book.add_worksheet("data")
        for i, row in enumerate(ROWS):
            sheet.write_row(i, 0, row)
        sheet.write_formula("B3", "=B2+1", None, *result)
    return stream.getvalue()


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_a_zero_that_stands_in_for_a_result(mode):
    with pytest.raises(ValueError, match="formula in cell B3"):
        read_table(with_formula(mode=mode))
    assert read_table(with_formula(6, mode=mode)).to_dict("list") == TABLE


def test_a_zero_that_was_calculated():
    content = edited(with_formula(), b' fullCalcOnLoad="1"', b"")
    assert read_table(content)["y"].tolist() == [5, 0]


def prefixed(content):
    old = zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet2.xml")
    return edited(
        content, old, re.sub(rb"<(/?)(?=\w)", rb"<\1x:", old).replace(b"xmlns=", b"xmlns:x=")
    )


def test_however_the_xml_is_spelt():
    content = workbook(data=[*ROWS, [3, "=B2+B3"]])
    for spelt in prefixed(content), edited(content, b'<c r="B4"', b"<c s='0'\n r='B4'"):
        with pytest.raises(ValueError, match="formula in cell B4"):
            read_table(spelt)
    with pytest.warns(UserWarning, match="A2:A3 are merged"):
        read_table(prefixed(workbook(data=ROWS, merge="A2:A3")))


def test_an_error_in_a_cell_is_not_a_gap():
    with pytest.raises(ValueError, match="line 4: '#DIV/0!'"):
        read_table(workbook(data=[*ROWS, [3, "#DIV/0!"]]))


def test_strict_open_xml_is_named():
    usual = b"schemas.openxmlformats.org/spreadsheetml/2006/main"
    with pytest.raises(ValueError, match="Strict Open XML"):
        read_table(edited(workbook(data=ROWS), usual, b"purl.oclc.org/ooxml/spreadsheetml/main"))


def test_a_damaged_workbook():
    content = workbook(data=ROWS)
    for damaged in (content[:-100], edited(content, b"</sheetData>", b"")):
        with pytest.raises(ValueError, match="damaged"):
            read_table(damaged)


@pytest.mark.parametrize("size", [b'"A1:XFD1048576"', b'"A1:B999999999"'])
def test_a_workbook_that_claims_a_huge_sheet(size):
    with pytest.raises(ValueError, match="more than the limit"):
        read_table(edited(workbook(data=ROWS), b'"A1:B3"', size))


def test_a_far_cell_that_the_sheet_does_not_declare(monkeypatch):
    monkeypatch.setattr(files, "MAX_LINES", 1000)
    with pytest.raises(ValueError, match="1,000 lines"):
        read_table(edited(workbook(data=ROWS), b'<row r="3"', b'<row r="999999999"'))


def test_small_files_that_unpack_past_the_limit(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 100_000)
    for content in (
        edited(workbook(data=ROWS), b"</sheetData>", b" " * 200_000 + b"</sheetData>"),
        workbook(data=[["a" * 10_000]] * 20),
        gzip.compress(b"1\n" * 100_000),
    ):
        assert len(content) < 10_000
        with pytest.raises(ValueError, match="unpacks to more than the limit"):
            read_table(content)


@pytest.mark.parametrize("reader", [read_table, read_sequences, read_pairs])
def test_every_reader_has_the_stated_limits(reader, tmp_path):
    with (path := tmp_path / "large").open("wb") as stream:
        stream.truncate(100_000_001)
    with pytest.raises(ValueError, match="limit of 100 MB"):
        reader(path)
    with pytest.raises(ValueError, match="limit of 2,000,000 lines"):
        reader(b"A\n" * 2_000_001)


def test_padding_cannot_blow_up_a_small_file():
    with pytest.raises(ValueError, match="10,000,000 cells"):
        read_table(b"x," * 5000 + b"\n" + b"1,2\n" * 5000, pad=True)
    with pytest.raises(ValueError, match="100,000 columns"):
        read_table(b"x," * 100_001, sep=",")


def test_a_long_cell():
    assert len(read_table(b'x,y\n1,"' + b"a" * 200_000 + b'"\n')["y"][0]) == 200_000
