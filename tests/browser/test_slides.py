"""The slides in Chromium, from file:// and with the network off."""

import re

import pytest
from nbformat import v4
from playwright.sync_api import expect

from emlib._course.publish import slides, source
from tests.browser import lab, published
from tests.browser.published import ADDED, LIVE, check_content, visit
from tests.browser.served import page_of, served
from tests.course.test_publish import build
from tests.notebooks.course import LECTURES

built, chapters, page = published.built, published.chapters, published.page  # Fixtures.
SMALLEST_TEXT = 16  # px of 720, for code and tables. Prose is at least 26.

#: Measures the words and pictures themselves, slide by slide, as the room would see them.
FAULTS = """smallest => Reveal.getSlides().flatMap((slide, number) => {
    Reveal.slide(number);
    const faults = new Set(), body = slide.querySelector('.body');
    const outside = box => box.left < 0 || box.top < 0 || box.right > 1280 || box.bottom > 700;
    for (const node of body.querySelectorAll('img, table, button, mjx-container > svg')) {
        if (outside(node.getBoundingClientRect())) faults.add(`${node.tagName} overflows`);
    }
    const walker = document.createTreeWalker(body, NodeFilter.SHOW_TEXT), range = new Range();
    while (walker.nextNode()) {
        const text = walker.currentNode, parent = text.parentElement;
        if (!text.data.trim() || parent.closest('mjx-container, script, style, sub, sup')) continue;
        range.selectNode(text);
        if (outside(range.getBoundingClientRect())) faults.add('text overflows');
        const zoom = parent.closest('.body > *').style.zoom || 1;
        const size = parseFloat(getComputedStyle(parent).fontSize) * zoom;
        if (size < smallest) faults.add(`text of ${size.toFixed(1)} px`);
    }
    if (!body.innerText.trim() && !body.querySelector('img, svg')) faults.add('empty');
    return [...faults].map(f => `slide ${number + 1}, ${f}: ${body.innerText.slice(0, 60)}`);
})"""


@pytest.mark.parametrize("name", [LIVE, ADDED])
def test_every_slide_of_a_chapter_fits_and_can_be_read(page, built, name):
    visit(page, built(slides, name))
    assert page.evaluate("Reveal.getTotalSlides()") > 1
    assert page.evaluate(FAULTS, SMALLEST_TEXT) == []
    check_content(page)


def test_the_measure_of_a_slide_can_fail(page, built):
    visit(page, built(slides, LIVE))
    page.evaluate("document.querySelector('h1').append('many words '.repeat(99))")
    page.evaluate("document.querySelector('h2').style.zoom = 0.25")
    faults = " ".join(page.evaluate(FAULTS, SMALLEST_TEXT))
    assert "slide 1, text overflows" in faults
    assert "text of 10.5 px" in faults


def test_a_long_cell_is_split_and_loses_nothing(page, tmp_path):
    prose = v4.new_markdown_cell(" ".join(f"Zebra{n} is in a line." for n in range(70)))
    code = v4.new_code_cell("\n".join(f"line{n} = {'1 + ' * n}1" for n in range(45)))
    open_deck(page, tmp_path, prose, code)
    assert page.evaluate(FAULTS, SMALLEST_TEXT) == []
    text = " ".join(page.locator(".body").all_text_contents())
    for word, count in {"Zebra": 70, "line": 45}.items():
        assert re.findall(rf"{word}(\d+)", text) == [str(n) for n in range(count)]


def test_splitting_loses_nothing_and_repeats_table_headings(page, built):
    visit(page, built(slides, ADDED))
    text = " ".join(page.locator(".body").all_text_contents())
    for word, count in {"Zebra": 70, "item": 40, "out": 50, "row": 40}.items():
        assert re.findall(rf"{word}(\d+)", text) == [str(n) for n in range(count)]
    assert page.locator("table").count() == page.locator("table:has(thead)").count() > 1
    assert page.locator("ol").last.evaluate("list => list.start + list.children.length") == 41


#: What a lecture's slide must never need, and a line that begins with a full stop.
UNFIT = r"""() => Reveal.getSlides().flatMap((slide, number) => {
    Reveal.slide(number);
    const faults = [], body = slide.querySelector('.body');
    if (slide.matches('.continued')) faults.push('split');
    if ([...body.children].some(block => (block.style.zoom || 1) < 0.85)) faults.push('shrunk');
    const walker = document.createTreeWalker(body, NodeFilter.SHOW_TEXT), range = new Range();
    while (walker.nextNode()) {
        const text = walker.currentNode, before = text.previousSibling;
        if (!/^[.,;:?!)]/.test(text.data) || !before || text.parentElement.closest('pre')) continue;
        range.setStart(text, 0);
        range.setEnd(text, 1);
        const left = text.parentElement.closest('p, li, td, th, div').getBoundingClientRect().left;
        if (range.getBoundingClientRect().left < left + 2) faults.push('stray stop');
    }
    return faults.map(f => `slide ${number + 1}, ${f}: ${body.innerText.slice(0, 60)}`);
})"""


def open_deck(page, folder, *cells):
    slides.build([source.Chapter(folder / "talk.ipynb", v4.new_notebook(cells=[*cells]))], folder)
    visit(page, (folder / "talk.html").as_uri())


def typed(text, kind, *tags):
    return v4.new_markdown_cell(text, metadata={"slideshow": {"slide_type": kind}, "tags": [*tags]})


@pytest.mark.parametrize("path", lab.sweep(LECTURES), ids=lambda path: path.stem)
def test_every_slide_of_a_lecture_fits_whole(browser, page, path, tmp_path, capsys):
    build("slides", path, "-o", folder := tmp_path / "slides")
    said = capsys.readouterr()
    assert not said.err and "Only in the notebook" not in said.out
    # Served, an explorer has its sliders. From a disk, it says why it has none.
    with served(folder) as address, page_of(browser, address) as online:
        for each, home in (online, address), (page, f"{folder.as_uri()}/"):
            visit(each, f"{home}{path.stem}.html")
            assert each.evaluate(FAULTS, SMALLEST_TEXT) + each.evaluate(UNFIT) == []
    check_content(page)


def test_the_measure_of_a_lecture_can_fail_and_the_build_foresees_a_split(page, tmp_path, capsys):
    texts = ["A few more words. " * 50, "A few more words. " * 130, f"$${'x + ' * 40}x$$"]
    open_deck(page, tmp_path, *map(v4.new_markdown_cell, [*texts, "<p><b>One</b><br>. Two.</p>"]))
    faults = [re.split("[,:] ", fault)[:2] for fault in page.evaluate(UNFIT)]
    assert faults == [["slide 4", "split"], ["slide 5", "shrunk"], ["slide 6", "stray stop"]]
    assert re.findall(r"cell (\d) is too long", capsys.readouterr().err) == ["2"]


def test_a_key_press_shows_a_votes_answer_and_each_line_of_a_derivation(page, tmp_path):
    vote = typed("## Vote\n- **A.** No\n- **B.** Yes", "slide", "vote")
    answer = "<details>\n<summary>Answer</summary>\n\n**B.** Since.\n\n</details>"
    lines = typed(r"$$\begin{aligned} a &= b \\ &= c \\ &= d \end{aligned}$$", "slide", "stepwise")
    cells = [vote, typed(answer, "fragment", "answer"), lines, typed("So.", "fragment")]
    open_deck(page, tmp_path, *cells)
    page.keyboard.press("ArrowRight")
    wrong, right = page.locator(".options > li").all()
    plain = wrong.evaluate("option => getComputedStyle(option).backgroundColor")
    expect(right).to_have_css("background-color", plain)
    expect(page.locator(".answer")).to_be_hidden()
    page.keyboard.press("ArrowRight")
    expect(page.locator(".answer")).to_be_visible()
    expect(right).not_to_have_css("background-color", plain)
    expect(wrong).to_have_css("background-color", plain)
    steps = page.locator("[data-mml-node=mtr], p:text('So.')").all()
    assert len(steps) == 4
    for shown in range(4):
        page.keyboard.press("ArrowRight")
        for number, step in enumerate(steps):
            expect(step).to_have_css("visibility", "visible" if number <= shown else "hidden")


def test_a_full_stop_stays_with_its_formula_at_any_width(page, tmp_path):
    open_deck(page, tmp_path, v4.new_markdown_cell("It is $x + y$. It is ($z$), too."))
    page.add_style_tag(content=".body > p { width: calc(var(--w) * 1px) }")
    for width in range(100, 500, 8):
        page.evaluate("w => document.querySelector('.slides').style.setProperty('--w', w)", width)
        assert page.evaluate(UNFIT) == []


def test_escape_shows_every_slide_and_leads_to_any(page, built):
    visit(page, built(slides, "04-two-coins"))
    page.keyboard.press("Escape")
    choices = page.get_by_role("button", name="Slide")
    assert choices.count() == page.evaluate("Reveal.getTotalSlides()") > 30
    assert choices.evaluate_all(
        """all => all.map(n => n.getBoundingClientRect()).every(box => box.width > 100
            && box.top >= 0 && box.left >= 0
            && box.bottom <= innerHeight && box.right <= innerWidth)"""
    )
    choices.nth(29).click()
    is_at(page, 29)
    for key in "Escape", "ArrowRight", "ArrowRight", "Enter":
        page.keyboard.press(key)
    is_at(page, 31)
    for key in "Escape", "ArrowLeft", "Escape":
        page.keyboard.press(key)
    page.wait_for_selector("dialog", state="detached")
    is_at(page, 31)


def is_at(page, index):
    page.wait_for_function("index => Reveal.getIndices().h === index", arg=index)


def open_speaker(page):
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    opened.value.wait_for_function("typeof joined !== 'undefined' && joined")
    return opened.value


def test_the_speaker_sees_the_notes_and_both_windows_turn_together(page, tmp_path):
    cells = [typed("One", "slide"), typed("Shown", "slide"), typed("Said $x$ aloud", "notes")]
    open_deck(page, tmp_path, *cells, typed("Later", "fragment"), typed("Last", "slide"))
    for _ in range(2):
        page.keyboard.press("ArrowRight")
    speaker = open_speaker(page)
    assert page.locator("section.present").inner_text().split() == ["talk", "Shown"]
    assert speaker.locator(".next").inner_text().split() == ["talk", "Last"]
    assert speaker.locator(".said").inner_text().startswith("Said")
    assert speaker.locator(".said svg").bounding_box()["width"] > 5
    assert speaker.locator(".said mjx-assistive-mml").bounding_box()["width"] <= 2

    speaker.keyboard.press("ArrowRight")
    page.wait_for_selector(".fragment.visible")
    is_at(page, 2)
    page.keyboard.press("ArrowRight")
    is_at(speaker, 3)
    page.reload()
    page.wait_for_function("Reveal.isReady() && other")
    speaker.keyboard.press("Home")
    is_at(page, 0)
