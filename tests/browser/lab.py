"""A real JupyterLab on the loopback address, and a real Chromium to work it."""

import json
import os
import secrets
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.notebooks.course import FOLDER

PROJECTOR = {"width": 1280, "height": 720}
NO_BROWSER = "No Chromium on PATH. Install one, for example with `apt install chromium`."


def sweep(cases, *always):
    """Parameters of which only those that begin with one of `always` run without --sweep."""
    usual = [each for each in cases if Path(each).name.startswith(always)]
    assert len(usual) >= len(always), f"one of {always} names no case"
    return [pytest.param(each, marks=[] if each in usual else pytest.mark.sweep) for each in cases]


def find_chromium():
    names = ["chromium", "chromium-browser", "google-chrome", "chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        # Without a graphics card, emulating one is far slower than doing without.
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=["--disable-gpu"]
        )
        yield browser
        browser.close()


def copy_of_the_course(scratch):
    """JupyterLab saves what it runs, so it never gets the real notebooks."""
    return shutil.copytree(FOLDER, scratch / "course")


@contextmanager
def jupyterlab(folder, scratch, *options):
    """Serve `folder`, with none of the user's settings. Yields a function from path to URL."""
    token = secrets.token_hex()
    private = ["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    environment = os.environ | {name: str(scratch / name) for name in private}
    settings = scratch / "settings" / "@jupyterlab" / "apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    environment["JUPYTERLAB_SETTINGS_DIR"] = str(scratch / "settings")
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        *(f"--IdentityProvider.token={token}", "--expose-app-in-browser"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        *options,
    ]
    with open(scratch / "lab.log", "w") as log:
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        url = _wait_for_url(server, scratch)
        yield lambda path: f"{url}lab/tree/{path}?token={token}&reset"
    finally:
        stop(server, server.send_signal)


def stop(server, send):
    """Once its kernels are down, Jupyter Server now and then waits for ever on an idle thread."""
    send(signal.SIGTERM)
    try:
        server.wait(20)
    except subprocess.TimeoutExpired:
        send(signal.SIGKILL)
        server.wait()


def _wait_for_url(server, scratch):
    for _ in range(1200):
        # The server writes this file as it begins to listen, and may be halfway through.
        with suppress(StopIteration, ValueError):
            return json.loads(next(scratch.glob("*/jpserver-*.json")).read_text())["url"]
        if server.poll() is not None:
            break
        time.sleep(0.1)
    raise RuntimeError(f"JupyterLab did not start:\n{(scratch / 'lab.log').read_text()}")


def command(page, name, arguments=None):
    page.evaluate(
        "async ([name, args]) => { await window.jupyterapp.commands.execute(name, args) }",
        [name, arguments or {}],
    )


@contextmanager
def opened(browser, url, window=PROJECTOR, run=True):
    """A notebook in a projector-sized window, after Run All."""
    page = browser.new_page(viewport=window)
    page.set_default_timeout(120_000)
    try:
        page.goto(url)
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status"
            " === 'idle'"
        )
        if run:
            command(page, "notebook:run-all-cells")
        yield page
        page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    finally:
        page.close()


def settle(page):
    """Wait until the kernel has answered every explorer, and the page has drawn the answers."""
    page.wait_for_function("!document.querySelector('.emlib-explorer[aria-busy=true]')")
    page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")


def cell_models(page):
    return page.evaluate("window.jupyterapp.shell.currentWidget.model.toJSON().cells")


def scroll_to(page, index):
    """Bring a cell on screen, since JupyterLab draws only what is near the window."""
    cell = page.evaluate_handle(
        """async index => {
            const notebook = window.jupyterapp.shell.currentWidget.content;
            await notebook.scrollToItem(index, 'start');
            return notebook.widgets[index].node;
        }""",
        index,
    )
    return cell.as_element()


def render_everything(page):
    """Visit each Markdown cell that JupyterLab has put off drawing."""
    page.evaluate(
        """async () => {
            const notebook = window.jupyterapp.shell.currentWidget.content;
            for (const [index, cell] of notebook.widgets.entries()) {
                const drawn = () => cell.node.querySelector('.jp-RenderedMarkdown > *');
                if (cell.model.type !== 'markdown' || drawn()) continue;
                await notebook.scrollToItem(index);
                for (let tries = 0; !drawn(); tries++) {
                    if (tries > 3000) throw new Error(`Cell ${index} was never drawn`);
                    await new Promise(resolve => setTimeout(resolve, 20));
                }
            }
        }"""
    )


def in_cells(page, selector, expression):
    """A JavaScript `expression` for each `node` that matches, on screen or not."""
    return page.evaluate(
        f"""selector => window.jupyterapp.shell.currentWidget.content.widgets.flatMap(
            cell => [...cell.node.querySelectorAll(selector)].map(node => {expression}))""",
        selector,
    )


def switch_theme(page):
    """From light to dark, or back."""
    theme = "JupyterLab " + ("Dark" if is_light(page) else "Light")
    command(page, "apputils:change-theme", {"theme": theme})
    page.wait_for_selector(f'body[data-jp-theme-name="{theme}"]', state="attached")
    page.wait_for_selector("#jupyterlab-splash", state="detached")


def is_light(page):
    return page.get_attribute("body", "data-jp-theme-light") == "true"


def drag(page, handle, across, down, steps=5):
    """By so many pixels. The button is still down at the end."""
    handle.hover()
    box = handle.bounding_box()
    page.mouse.down()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x + across, y + down, steps=steps)


def shows_an_explorer(cell):
    texts = [str(output.get("data", {}).get("text/plain")) for output in cell.get("outputs", [])]
    return any("Explorer (" in text for text in texts)


def explorers(page):
    """Each live explorer in turn, scrolled into view."""
    for index, cell in enumerate(cell_models(page)):
        if shows_an_explorer(cell):
            explorer = scroll_to(page, index).wait_for_selector(".emlib-explorer")
            explorer.wait_for_selector(".emlib-picture img:visible")
            explorer.evaluate("node => node.scrollIntoView({block: 'center'})")
            yield explorer
