"""The site in Chromium, from file:// and with the network off."""

import re
from io import BytesIO
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import nbformat
import pytest
from nbformat import v4
from pypdf import PdfReader

from emlib._course.publish import frames, front, pages, site, slides, source
from tests.browser import lab, published
from tests.browser.published import ADDED, LIVE, NAMES, check_content, visit
from tests.browser.served import page_of, served
from tests.notebooks.course import FOLDER, cells

built, chapters, page = published.built, published.chapters, published.page  # Fixtures.
PHONE = {"width": 390, "height": 844}


def file_of(url):
    return Path(url2pathname(urlparse(url).path))


def test_the_site_builds_without_warnings_and_lists_everything(page, built, chapters):
    visit(page, built(site, "index"))
    assert built.warnings(site) == ""
    listed = page.locator(".sidebar-tree a").all_text_contents()
    assert [name.replace("’", "'") for name in listed[: len(NAMES)]] == [c.title for c in chapters]
    page.locator(".sidebar-tree").get_by_text("emlib", exact=True).click()
    entry = page.locator('dl:has(> [id="emlib.em"])')
    assert entry.locator("dd strong", has_text="max_iter").inner_text() == "max_iter"
    assert ">>> trace = em(" in entry.inner_text()


@pytest.mark.parametrize("name", lab.sweep(NAMES, "00", "06", "zz"))
def test_a_page_is_whole(page, built, name):
    visit(page, built(site, name))
    check_content(page)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    solutions = [] if name == ADDED else cells(FOLDER / f"{name}.ipynb", tag="solution")
    folded = page.locator("details:not([open]) > summary", has_text="Solution")
    assert folded.count() == len(solutions)


def test_a_page_prints_with_all_of_its_code_and_none_of_its_furniture(page, built):
    name = "06-two-dice"
    visit(page, built(site, name))
    text = "".join(each.extract_text() for each in PdfReader(BytesIO(page.pdf(format="A5"))).pages)
    assert not re.search("Skip to content|Download the|Scroll sideways|Tap to|Furo|Reset", text)
    shown = page.locator("article .highlight pre:not(details pre)").all_text_contents()
    longest = max((line for code in shown for line in code.splitlines()), key=len)
    assert len(longest) > 90 and "".join(longest.split()) in "".join(text.split())


def test_the_front_page_offers_the_evening(page, built):
    visit(page, built(site, "index"))
    assert page.locator("#em-in-an-evening tbody tr").count() == 4


def test_the_front_page_leads_to_a_deck_that_shares_the_sites_files(page, built):
    visit(page, built(site, "index"))
    page.locator("#lectures ~ ul").get_by_text("EM in one lecture").click()
    page.wait_for_selector(".reveal:not(.measuring) mjx-container", state="attached")
    assert len([*file_of(page.url).parent.rglob("mathjax.js")]) == 1
    assert "reveal.js" in (file_of(page.url).parent / "about/credits.html").read_text("utf-8")
    page.locator("section.present").get_by_role("link", name="7", exact=True).click()
    page.wait_for_selector("article h1:has-text('The lower bound')")


@pytest.mark.parametrize("word, found", [("saddle", "Two dice"), ("zebra7", ADDED)])
def test_search_finds_a_chapter(page, built, word, found):
    visit(page, built(site, "index"))
    page.get_by_placeholder("Search").fill(word)
    page.keyboard.press("Enter")
    page.locator("#search-results a", has_text=found).first.click()
    page.wait_for_selector(f"h1:has-text('{found}')")


@pytest.mark.parametrize("builder", [site, slides], ids=["site", "slides"])
def test_an_explorer_is_alive(page, built, chapters, builder):
    outputs = [out for cell in chapters[0].notebook.cells for out in cell.get("outputs", [])]
    record = next(frames.read(o) for o in outputs if frames.FRAMES in o.get("data", {}))
    visit(page, built(builder, LIVE))
    explorer = page.locator(".emlib-explorer").first
    if builder is slides:
        explorer.evaluate("node => Reveal.slide(Reveal.getIndices(node.closest('section')).h)")
    height, run = explorer.bounding_box()["height"], record["stored"][0]

    def shows(step):
        caption = explorer.locator(".emlib-caption").text_content()
        assert caption == run["frames"][str(step)]["caption"]
        assert explorer.bounding_box()["height"] == pytest.approx(height, abs=1)

    explorer.locator(".emlib-presets button").nth(1).click()
    scrubber = explorer.get_by_role("slider", name="Iteration")
    scrubber.press("Home")
    shows(0)
    for key in "End", "ArrowLeft":
        scrubber.press(key)
    shows(14)
    explorer.get_by_role("button", name="Play").click()
    explorer.get_by_role("button", name="Play").wait_for()
    shows(15)
    if builder is slides:
        scrubber.press("PageDown")
        assert page.locator("section.past .emlib-explorer").count() == 1


# The front page


def test_the_front_page_has_an_explorer_and_a_card_for_each_chapter(page, built):
    visit(page, built(site, "index"))
    check_content(page)
    page.wait_for_selector(".emlib-opening .emlib-explorer")
    parts = ["Counting", "EM by example", "EM in general", "In practice"]
    parts += ["Beyond the basics", "Reference"]
    assert [h for h in page.locator("article h2").all_text_contents() if h in parts] == parts
    cards = page.locator("a.emlib-chapter:has(img):has(> strong + span:not(:empty))")
    assert [file_of(url).stem for url in cards.evaluate_all("all => all.map(a => a.href)")] == NAMES
    assert "Zebra0 is" in cards.last.inner_text()
    assert "Zebra1" not in cards.last.inner_text()


def test_the_course_names_pictures_that_exist():
    course = source.read(FOLDER)
    assert course
    for chapter in course:
        named = chapter.notebook.metadata.emlib.picture
        (cell,) = (cell for cell in chapter.notebook.cells if cell.id == named)
        assert any("image/png" in output.get("data", {}) for output in cell.outputs)


def entry(name, *, tags=(), prose="Words.", **notes):
    """A chapter with one live explorer, whose HTML is its name in brackets."""
    output = v4.new_output("display_data", {frames.FRAMES: {}})
    cell = v4.new_code_cell("explore()", outputs=[output], metadata={"tags": [*tags]})
    notebook = v4.new_notebook(cells=[v4.new_markdown_cell(prose), cell])
    notebook.metadata.emlib = {"format": 1, **notes}
    chapter = source.Chapter(Path(f"{name}.ipynb"), notebook)
    return front.Entry(chapter, [(cell, [f'[{name}]<img src="media/{name}.png">'])])


def front_page(folder, *entries):
    return front.page([*entries], pages.Pages([], folder, ".ipynb"), [])


def test_the_two_coins_open_the_site_or_else_the_first_explorer(tmp_path):
    invited = [each for each in source.read(FOLDER) if each.about("invitation")]
    assert [each.name for each in invited] == ["04-two-coins"]
    assert "[b]" in front_page(tmp_path / "1", entry("a"), entry("b", invitation="Drag."))
    assert "[a]" in front_page(tmp_path / "2", entry("a"), entry("b"))


def test_the_front_page_gives_no_solution_away(tmp_path):
    home = front_page(
        tmp_path, entry("a", tags=["solution"], prose="<details>\n\nSecret.</details>")
    )
    assert not any(part in home for part in ["[a]", "a.png", "Secret"])


@pytest.mark.sweep
def test_a_lecturers_names_and_words_stay_as_they_are(page, tmp_path):
    odd = '<b>"A": *b* ``` & {c}</b> #1'
    notes = {
        "about": {"format": 1, "part": odd, "summary": odd},
        "install": {"format": 1, "part": 3, "summary": None},
        "notebooks": "not ours",
    }
    for name, note in notes.items():
        prose = v4.new_markdown_cell(f"# On {name}\n\nSee [this](#on-{name}) if a < b. No more.")
        notebook = v4.new_notebook(cells=[prose], metadata={"emlib": note})
        nbformat.write(notebook, tmp_path / f"{name}.ipynb")
    site.build(source.read(tmp_path), tmp_path / "site")
    visit(page, (tmp_path / "site" / "index.html").as_uri())
    check_content(page)
    assert page.locator("article h2").all_text_contents() == [odd]
    summaries = page.locator(".emlib-chapter > strong + span").all_text_contents()
    assert summaries == [odd, "See this if a < b.", "See this if a < b."]
    assert not page.locator(":is(article, .sidebar-tree) b").count()
    assert "drag" not in page.locator("article").inner_text()


@pytest.mark.parametrize("name", [LIVE, ADDED])
def test_a_chapter_offers_its_notebook_and_says_how_to_install(page, built, chapters, name):
    visit(page, built(site, name))
    offered = page.locator(".emlib-note a[download]").evaluate("a => a.href")
    assert file_of(offered).read_bytes() == chapters[NAMES.index(name)].path.read_bytes()
    assert file_of(page.locator(".current-page > a").get_attribute("href")).name == f"{name}.html"
    page.get_by_role("link", name="How to install").click()
    text = page.locator("#install-the-course").inner_text()
    assert "python course.py lab" in text
    assert "pip install em" not in text


def test_the_reference_has_no_noise(built):
    pages = [*file_of(built(site, "index")).parent.glob("api/*.html")]
    assert pages
    for path in pages:
        text = path.read_text(encoding="utf-8")
        assert "Alias for field" not in text
        assert ">float64<" not in "".join(re.findall(r'<em class="sig-param">.*?</em>', text))
        # Napoleon takes what precedes a colon in an attribute's docstring for its type.
        assert '>Type<span class="colon">' not in text, path.name


# On a phone

#: What sticks out of the page or of its box, unless that box scrolls and says so.
CUT_OFF = """async () => {
    document.querySelectorAll('details').forEach(each => each.open = true);
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    const cued = () => document.querySelectorAll('.emlib-scrolls').length, before = cued();
    await new Promise(requestAnimationFrame);
    if (cued() !== before) return ['a cue blinks'];
    const root = document.documentElement;
    const cut = [...document.querySelectorAll('article :is(div, p, pre, span.math)')].filter(box =>
        box.scrollWidth > box.clientWidth + 2 && box.clientWidth > 1
        && getComputedStyle(box).overflowX !== 'visible' && !box.closest('.emlib-explorer')
        && !(getComputedStyle(box, '::after').content.includes('Scroll') && box.tabIndex === 0));
    if (root.scrollWidth > root.clientWidth) cut.push(root);
    return cut.map(box => box.outerHTML.slice(0, 100));
}"""
OTHERS = ["index", front.INSTALL, "api/emlib", "api/emlib.models", "api/emlib.views"]


@pytest.mark.parametrize("name", lab.sweep([*NAMES, *OTHERS], "06", "zz", "index"))
def test_nothing_is_cut_off_on_a_phone(page, built, name):
    page.set_viewport_size(PHONE)
    visit(page, built(site, name))
    assert page.evaluate(CUT_OFF) == []


def test_most_formulas_fit_a_phone_and_the_rest_scroll(page, built):
    page.set_viewport_size(PHONE)
    visit(page, built(site, "07-lower-bound"))
    assert page.evaluate(CUT_OFF) == []
    scrolling = page.locator("div.math.emlib-scrolls")
    assert 0 < scrolling.count() < page.locator("div.math").count() / 2
    page.add_style_tag(content="div.math::after { content: none }")
    assert page.evaluate(CUT_OFF)


@pytest.mark.parametrize("key", [None, "Enter"], ids=["tap", "keyboard"])
def test_a_figure_can_be_enlarged(page, built, key):
    page.set_viewport_size(PHONE)
    visit(page, built(site, "06-two-dice"))
    figure, dialog = page.locator(".emlib-zoom").first, page.get_by_role("dialog")
    figure.press(key) if key else figure.click()
    assert dialog.locator("img").bounding_box()["width"] > 2 * figure.bounding_box()["width"]
    page.keyboard.press("Escape") if key else dialog.get_by_text("Close").click()
    dialog.wait_for(state="detached")
    assert figure.evaluate("node => node === document.activeElement")


# Search


def results(page, address, words):
    page.goto(f"{address}?q={words}")
    page.get_by_text("Search finished").wait_for()
    return page.locator("#search-results li > a").evaluate_all("all => all.map(a => a.href)")


@pytest.mark.parametrize(
    "words, first",
    [("two dice", "06-two-dice"), ("dice", "06-two-dice"), ("entropy", "02-entropy")],
)
def test_search_puts_a_title_first_and_the_reference_last(page, built, words, first):
    found = results(page, built(site, "search"), words)
    assert found[0] == built(site, first)
    in_reference = [file_of(url).parent.name == "api" for url in found]
    assert any(in_reference)
    assert in_reference == sorted(in_reference)


def test_search_puts_a_heading_with_the_phrase_before_its_scattered_words(page, built):
    found = results(page, built(site, "search"), "k-means")
    assert found[0].startswith(built(site, "09-gaussian-mixtures"))


def test_a_result_marks_the_words_and_leaves_pictures_and_formulas_whole(page, built):
    results(page, built(site, "search"), "heads")
    visit(page, built(site, LIVE))
    marked = page.evaluate("[...CSS.highlights.get('found')].map(each => `${each}`.toLowerCase())")
    assert set(marked) == {"heads"}
    assert not page.locator(".highlighted").count()
    check_content(page)


def test_the_site_credits_what_it_carries(page, built):
    visit(page, built(site, "index"))
    page.locator(".sidebar-tree").get_by_text("Credits and licences").click()
    for work, terms in [
        ("MathJax", "Apache License"),
        ("Sphinx", "Redistribution and use"),
        ("Furo is", "Permission is hereby granted"),
        ("The data", "CC BY 4.0"),
    ]:
        assert terms in page.locator(f"details:has(summary:has-text('{work}'))").text_content()


def test_served_under_any_path_search_has_excerpts_and_asks_no_one_else(browser, built):
    folder = file_of(built(site, "index")).parent
    with served(folder) as root, page_of(browser, root) as page:
        visit(page, f"{root}index.html")
        results(page, f"{root}search.html", "dice")
        excerpt = page.locator("#search-results li").first.locator(".context").inner_text()
    assert excerpt.startswith("Someone throws two loaded dice")
