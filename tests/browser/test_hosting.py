"""Python starts on any static host, and a page says so when it cannot."""

import re
import shutil
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import urlopen

import nbformat
import pytest
from playwright.sync_api import expect

from emlib._course import cli
from emlib._course.publish import runtime
from tests.browser.served import page_of, served
from tests.course import own_lecture

PATIENCE = {"timeout": 120_000}


@pytest.fixture(scope="module")
def lecture(tmp_path_factory):
    nbformat.write(own_lecture.notebook(), path := tmp_path_factory.mktemp("source") / "own.ipynb")
    return path


@pytest.fixture(scope="module")
def decks(lecture, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server") / "a-path"
    assert cli.main(["build", "slides", str(lecture), "-o", str(folder)]) == 0
    return folder


def open_explorer(page, address):
    page.goto(address)
    page.wait_for_function("Reveal.isReady()")
    explorer = page.locator(".emlib-explorer").first
    explorer.evaluate("node => Reveal.slide(Reveal.getIndices(node.closest('section')).h)")
    explorer.get_by_role("slider", name="Iteration").press("Home")
    return explorer


def start_from(explorer, guess):
    """No preset has it, so only Python can answer."""
    explorer.get_by_label("First guess, typed").evaluate(
        """(box, guess) => {
            box.value = guess;
            for (const kind of ["input", "change"]) box.dispatchEvent(new Event(kind));
        }""",
        guess,
    )


def test_a_file_that_fails_is_reported_and_the_next_try_needs_no_special_type(browser, decks):
    with served(decks) as address, page_of(browser, address) as page:
        explorer = open_explorer(page, f"{address}own.html")
        for guess, (name, failure, said) in enumerate(
            [
                ("worker-*.js", lambda route: route.abort(), "its script did not load"),
                ("python_stdlib.zip", lambda route: route.abort(), "stdlib.zip did not load"),
                ("*.wasm", lambda route: route.abort(), "WebAssembly file did not load"),
                ("*.wasm", lambda route: route.fulfill(body="Log in"), "WebAssembly file did not"),
            ],
            3,
        ):
            page.context.route(f"**/{name}", failure, times=1)
            with page.context.expect_event("request", lambda r: "worker-" in r.url):
                start_from(explorer, guess)
            expect(explorer).to_have_attribute("aria-busy", "false", **PATIENCE)
            expect(explorer).to_contain_text(re.compile(f"{said}.*try again"))
        (wasm,) = decks.rglob("*.wasm")
        untyped = {"path": wasm, "content_type": "application/octet-stream"}
        page.context.route("**/*.wasm", lambda route: route.fulfill(**untyped))
        start_from(explorer, 7)
        expect(explorer).to_contain_text("Iteration 0: the mean life is 7.00", **PATIENCE)


def test_a_renamed_deck_still_runs_after_its_chapter_is_dropped(browser, decks, tmp_path):
    folder = shutil.copytree(decks, tmp_path / "server" / "decks")
    (folder / "own.html").rename(folder / "mine.html")
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "other.ipynb")
    assert cli.main(["build", "slides", str(tmp_path), "-o", str(folder), "--no-run"]) == 0
    with served(folder) as address, page_of(browser, address) as page:
        start_from(explorer := open_explorer(page, f"{address}mine.html"), 7)
        expect(explorer).to_contain_text("Iteration 0: the mean life is 7.00", **PATIENCE)


def test_the_decks_credit_what_they_carry(browser, decks):
    with served(decks) as address, page_of(browser, address) as page:
        page.goto(address)
        page.get_by_role("link", name="Credits and licences").click()
        for work, terms in [
            ("MathJax", "Apache License"),
            ("reveal.js", "Hakim El Hattab"),
            ("Pyodide runs", "Mozilla Public License Version 2.0"),
            ("CPython", "PYTHON SOFTWARE FOUNDATION LICENSE"),
            ("NumPy", "NumPy Developers"),
        ]:
            assert terms in page.locator(f"details:has(summary:has-text('{work}'))").text_content()


def test_all_that_a_deck_loads_has_a_hash_in_its_name(decks):
    loaded = [path for path in decks.glob("*/**/*") if path.is_file() and path.suffix != ".html"]
    assert {".js", ".css", ".wasm", ".zip"} <= {path.suffix for path in loaded}
    assert all(re.search("[0-9a-f]{16}", str(path.relative_to(decks))) for path in loaded)


def test_new_code_gets_new_names_and_python_itself_stays_cached(tmp_path, monkeypatch):
    def names(folder):
        runtime.install(tmp_path / folder)
        return {
            p.relative_to(tmp_path / folder).as_posix() for p in tmp_path.glob(f"{folder}/**/*")
        }

    before = names("before")
    assert before == names("again")
    monkeypatch.setattr(runtime, "_package", lambda: b"another release")
    assert sorted(name.partition("-")[0] for name in names("after") - before) == ["emlib", "worker"]


def test_a_build_that_cannot_fetch_python_fails(lecture, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("EMLIB_CACHE", str(tmp_path / "empty"))
    monkeypatch.setattr(runtime.shutil, "which", lambda _: str(tmp_path / "no-npm"))
    assert cli.main(["build", "site", str(lecture), "-o", str(tmp_path / "site")]) == 1
    assert "no Python for the browser" in capsys.readouterr().err
    assert not (tmp_path / "site").exists()


def test_serve_gives_the_pages_and_nothing_hidden_whatever_types_the_machine_has(decks, capsys):
    script = (
        "import mimetypes, sys; mimetypes.add_type('text/plain', '.js');"
        "from emlib._course.cli import main; main(sys.argv[1:])"
    )
    command = [sys.executable, "-c", script, "serve", decks, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address, port = re.search(
                r"(http://127.0.0.1:(\d+)/)", server.stdout.readline()
            ).groups()
            assert urlopen(address).read() == (decks / "index.html").read_bytes()
            (worker,) = decks.glob("python/worker-*.js")
            assert "javascript" in urlopen(f"{address}python/{worker.name}").headers["Content-Type"]
            for hidden in ".emlib-build.json", "%2Eemlib-build.json", "python/":
                with pytest.raises(HTTPError, match="404"):
                    urlopen(address + hidden)
            assert cli.main(["serve", str(decks), "--port", port]) == 1
            assert "another --port" in capsys.readouterr().err
        finally:
            server.terminate()
    assert cli.main(["serve", str(decks.parent)]) == 1
    assert "holds no index.html" in capsys.readouterr().err


def test_a_build_ends_with_the_command_that_serves_it(lecture, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("EMLIB_COMMAND", raising=False)
    assert cli.main(["build", "slides", str(lecture), "-o", "my decks", "--no-run"]) == 0
    assert re.search(r"emlib serve .my decks.\n$", capsys.readouterr().out)
