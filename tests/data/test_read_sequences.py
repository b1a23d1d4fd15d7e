import gzip

import pytest

from emlib.data import read_named_sequences, read_sequences

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FASTA = ">lac operon\nACGTAC\n>ara\nGGNT\n"


@pytest.mark.parametrize(
    "content",
    [
        FASTA.encode(),
        FASTA.lower().encode(),
        FASTA.replace("\n", "\r\n\r\n").encode("utf-16"),
        FASTA.replace("ACGT", "AC G\nT").encode("utf-8-sig"),
        gzip.compress(FASTA.encode(), mtime=0),
        b">\nACGTAC\n>\nGGNT",
        b">same\nACGTAC\n>same\nGGNT\n",
        b";a comment\n>a\nACGTAC\n\xef\xbb\xbf>b\nGGNT\n",
        b"acgtac \n\nGGNT\n",
    ],
)
def test_the_same_sequences(content):
    assert read_sequences(content) == ["ACGTAC", "GGNT"]
    assert list(read_named_sequences(content).values()) == ["ACGTAC", "GGNT"]


def test_every_record_has_its_own_name():
    names = read_named_sequences(b">a x\nA\n> a\nC\n>\nG\n>a\nT\n")
    assert names == {"a": "A", "a (2)": "C", "sequence 3": "G", "a (4)": "T"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b">a\nAC\n>b\nACG\nT E\n", "line 5: 'b' has 'E' at position 5.*Write N"),
        (b">a\nAC*\nG\n", r"line 2: 'a' has '\*' at position 3.*Remove it"),
        (b">insulin\nMALWMRLLPLLALLALWGPDPAAA*\n", "'insulin'.*looks like protein"),
        (b">a\nAC\n>b\n---\n", "'b' has only gaps"),
        (b">a\n>b\nACG\n", "line 1: 'a' has a header but no sequence"),
        (b"ACG\n>b\nACG\n", "line 1: 'ACG' comes before the first header"),
        (b"tag\tACGT\n", "tab"),
        (b"@r1\nACGT\n+\nIIII\n", "FASTQ"),
        (b";nothing\n", "no sequence"),
        (b"", "empty"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(ValueError, match=message):
        read_sequences(content)


@pytest.mark.parametrize(
    ("letters", "read", "message"),
    [
        ("ACryswkmBDHVXGT", "AC" + "N" * 11 + "GT", "read as N.*22 in all"),
        ("ACuGU", "ACTGT", "U was read as T"),
        ("-AC\n..GT", "ACGT", "gaps were dropped"),
        ("AC\nGT*", "ACGT", r"\* at the end"),
    ],
)
def test_other_nucleotide_codes_give_one_warning(letters, read, message):
    with pytest.warns(UserWarning, match=f"{message}.*the first in 'b'") as warned:
        assert read_sequences(f">a\nA\n>b\n{letters}\n>c\n{letters}".encode()) == ["A", read, read]
    assert len(warned) == 1


def test_wrapped_lines_are_not_taken_for_sequences():
    wrapped = b"A" * 60 + b"\nCC\n"
    with pytest.raises(ValueError, match=r"wrapped at 60.*starts with >"):
        read_sequences(wrapped)
    assert read_sequences(b">\n" + wrapped) == ["A" * 60 + "CC"]
