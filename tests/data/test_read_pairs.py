import pytest

from emlib.data import read_pairs

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PAIRS = [(["schön", "!"], ["красиво"]), (["这", "本", "书"], ["هذا", "الكتاب"])]
TEXT = "schön ! ||| красиво\n这\u3000本 书 ||| هذا الكتاب\n"


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.replace(" ||| ", "\t").encode("utf-16"),
        TEXT.replace(" ||| ", "|||").replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        TEXT.replace(" !", "\t!").replace("ö", "o\u0308").encode(),
    ],
)
def test_one_file(content):
    assert read_pairs(content) == PAIRS


def test_two_files_break_only_at_line_ends(tmp_path):
    (source := tmp_path / "a.txt").write_bytes("schön\u2028!\n\n这 本\x85书\n\n\n".encode())
    assert read_pairs(source, "красиво\n\nهذا الكتاب".encode()) == PAIRS


def test_only_a_spreadsheets_quotes_are_taken_off():
    with pytest.warns(UserWarning, match="quotation marks"):
        assert read_pairs(b'"a ""b"""\tx\n') == [(["a", '"b"'], ["x"])]
    assert read_pairs(b'"a"\t"x" y\n') == [(['"a"'], ['"x"', "y"])]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([b"a\nb\nc\n", b"x\ny\n"], "3 in the source file and 2 in the target file"),
        ([b"a\nb\nc\n", b"x\n\nz\n"], "target file, line 2: the target side is empty"),
        ([b"a\tx\n\n\ty\n"], "line 3: the source side is empty"),
        ([b"a ||| x\nb ||| \n"], "line 2: the target side is empty"),
        ([b"a ||| x\nb y\n"], "line 2: there is no tab"),
        ([b"a\tx\tcredit\n"], "line 1: there is more than one tab"),
        ([b"German\tEnglish\nHaus\thouse\n"], "names the columns"),
        (["这是一本书\tthis is a book\n".encode()], "no spaces"),
        ([b"|||\n"], "no words"),
    ],
)
def test_refusals(files, message):
    with pytest.raises(ValueError, match=message):
        read_pairs(*files)
