"""The form of a lecture, as "Add a lecture" in docs/contributing.md gives it."""

import re
from itertools import pairwise

import pytest

from emlib._course.publish.slides import slide_type
from emlib._course.publish.source import tags
from tests.notebooks.course import LECTURES, cells

MOST_WORDS, MOST_IN_A_VOTE = 50, 70
LONGEST_WITHOUT_A_VOTE = 15  # minutes
SPAN = r"([\d.]+)–([\d.]+)"
NOTES = re.compile(
    rf"> \*\*Notes, minutes {SPAN}\*\*"
    rf"(?: \(short lecture: {SPAN}\)| \((cut) from the short lecture\))?\. \S"
)


@pytest.fixture(scope="module", params=LECTURES, ids=lambda path: path.stem)
def slides(request):
    """The cells of each slide. The last of them is its notes."""
    found = []
    for cell in cells(request.param):
        assert "slideshow" in cell.metadata, cell.source
        if slide_type(cell) == "slide":
            found.append([])
        if slide_type(cell) != "skip":
            found[-1].append(cell)
    return found


def words(slide):
    """Below the title. A formula counts as one, and a table as none."""
    text = "\n".join(cell.source for cell in slide[:-1] if cell.cell_type == "markdown")
    text = re.sub(r"\$\$.*?\$\$|\$.*?\$", "x", text, flags=re.S)
    text = re.sub(r"^[#|].*|<summary>.*|<.*?>|\]\(.*?\)|\*\*[A-E]\.\*\*", "", text, flags=re.M)
    return sum(bool(re.search(r"\w", word)) for word in text.split())


def test_it_opens_with_its_title_and_its_reading(slides):
    assert re.match(r"# .+\n.*^Reading: .*\]\(\.\./\d\d", slides[0][0].source, flags=re.S | re.M)


def test_each_slide_has_one_title_few_words_and_notes(slides):
    for slide in slides[1:]:
        prose = "\n".join(cell.source for cell in slide if cell.cell_type == "markdown")
        assert prose.startswith("## ") and len(re.findall(r"^#+ ", prose, flags=re.M)) == 1, prose
        assert words(slide) <= (MOST_IN_A_VOTE if "vote" in tags(slide[0]) else MOST_WORDS), prose
        assert [cell for cell in slide if slide_type(cell) == "notes"] == slide[-1:], prose
    assert any("*If late:*" in slide[-1].source for slide in slides)


def test_a_vote_has_lettered_options_and_folds_one_of_them_away_as_its_answer(slides):
    for slide in slides:
        answers = [cell for cell in slide if "answer" in tags(cell)]
        assert len(answers) == ("vote" in tags(slide[0])), slide[0].source
        for answer in answers:
            letters = "".join(re.findall(r"^- \*\*(\w)\.\*\* ", slide[0].source, flags=re.M))
            assert letters in ("ABC", "ABCD", "ABCDE"), slide[0].source
            folded = rf"<details>\n<summary>Answer</summary>\n\n\*\*[{letters}]\.\*\* "
            assert re.match(folded, answer.source) and slide_type(answer) == "fragment"


def test_the_minutes_add_up_and_the_room_votes_often_with_and_without_the_cuts(slides):
    whole, short = [], []
    for slide in slides:
        found = NOTES.match(slide[-1].source)
        assert found, slide[-1].source
        assert bool(found[5]) == ("cut" in tags(slide[0])), slide[0].source
        votes = "vote" in tags(slide[0])
        whole.append((float(found[1]), float(found[2]), votes))
        if found[3]:
            short.append((float(found[3]), float(found[4]), votes))
    cuts = sum("cut" in tags(slide[0]) for slide in slides)
    assert len(short) == (len(slides) - cuts if cuts else 0)
    for timed, lengths in [(whole, (75, 90)), (short, (50,))][: 1 + bool(cuts)]:
        begins, ends, _ = zip(*timed, strict=True)
        assert begins == (0, *ends[:-1]) and ends[-1] in lengths
        assert all(0 < end - begin <= 5 for begin, end, _ in timed)
        stops = [0, *(begin for begin, _, votes in timed if votes), ends[-1]]
        assert max(b - a for a, b in pairwise(stops)) <= LONGEST_WITHOUT_A_VOTE, stops
