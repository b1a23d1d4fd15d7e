"""One way to work a page with a real pointer and keyboard, in Chromium and in Firefox.

A test that takes the fixture `hand` runs in both. A selector is CSS, or steps joined by ` >> `,
where a number picks one match and a word in quotes a button: `.emlib-exercise >> 2 >> 'Check'`.
"""

import json
import shutil
import time
from contextlib import contextmanager

WINDOW = {"width": 1280, "height": 800}
_FIND = """steps => steps.reduce((nodes, step) =>
    /^\\d+$/.test(step) ? nodes.slice(+step, +step + 1) : nodes.flatMap(node => step[0] === "'"
        ? [...node.querySelectorAll('button')].filter(b => b.textContent === step.slice(1, -1))
        : [...node.querySelectorAll(step)]), [document])[0]"""


def node(selector):
    """JavaScript for the first match."""
    return f"({_FIND})({json.dumps(selector.split(' >> '))})"


class Hand:
    """Each browser adds `js`, `move`, `down`, `up`, `keys`, `reload`, `resize` and `popup`."""

    def open(self, address):
        """Afresh, even if only the fragment is new."""
        self.go("about:blank")
        self.go(address)

    def box(self, selector):
        return self.js(f"{node(selector)}.getBoundingClientRect().toJSON()")

    def at(self, selector, across=0.5, down=0.5):
        box = self.box(selector)
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def reach(self, selector):
        """Wait for it, and scroll to it unless it is in plain view."""
        self.until(node(selector))
        self.js(
            f"""(node => {{
                const {{x, y, width, height}} = node.getBoundingClientRect();
                if (node.contains(document.elementFromPoint(x + width / 2, y + height / 2))) return;
                node.scrollIntoView({{block: 'center', behavior: 'instant'}});
            }})({node(selector)})"""
        )

    def click(self, selector, *where):
        self.reach(selector)
        self.move(*self.at(selector, *where))
        self.down()
        self.up()

    def drag(self, selector, across, down):
        self.reach(selector)
        x, y = self.at(selector)
        self.move(x, y)
        self.down()
        self.move(x + across, y + down)
        self.up()

    def text(self, selector):
        return self.js(f"{node(selector)}.textContent")

    def value(self, selector):
        return self.js(f"{node(selector)}.value")

    def until(self, expression):
        for _ in range(6000):
            if self.js(f"!!({expression})"):
                return
            time.sleep(0.02)
        raise TimeoutError(expression)

    def type(self, selector, text):
        """Key by key over what is there, and then Enter."""
        self.js(f"(box => [box.focus(), box.select()])({node(selector)})")
        self.keys(*text, "Enter")

    def paste(self, selector, text):
        """All at once, over what is there."""
        self.until(node(selector))
        self.js(f"(box => [box.focus(), box.select()])({node(selector)})")
        self.js(f"document.execCommand('insertText', false, {json.dumps(text)})")


class InChromium(Hand):
    def __init__(self, page):
        self.page, self.go, self.reload, self.js = page, page.goto, page.reload, page.evaluate
        self.move, self.down, self.up = page.mouse.move, page.mouse.down, page.mouse.up
        page.set_default_timeout(120_000)

    def keys(self, *names):
        for name in names:
            self.page.keyboard.press(name)

    def resize(self, width, height):
        self.page.set_viewport_size({"width": width, "height": height})

    @contextmanager
    def popup(self, opening):
        """A hand on the window that `opening()` opens."""
        with self.page.expect_popup() as opened:
            opening()
        with opened.value as page:
            yield InChromium(page)


class InFirefox(Hand):
    #: As the WebDriver standard numbers them.
    KEYS = {"Backspace": 3, "Tab": 4, "Enter": 7, "Shift": 8, "Control": 9, "Escape": 12}
    KEYS |= {"End": 16, "Home": 17, "Delete": 23}
    KEYS |= {"ArrowLeft": 18, "ArrowUp": 19, "ArrowRight": 20, "ArrowDown": 21}

    def __init__(self, session, window):
        self._session, self._window = session, window

    @property
    def session(self):
        """Marionette works one window at a time."""
        if self._session.window != self._window:
            self._session.switch_to_window(self._window)
        return self._session

    def go(self, address):
        self.session.navigate(address)

    def reload(self):
        self.session.refresh()

    def js(self, expression):
        script = f"return JSON.stringify(({expression}) ?? null)"
        return json.loads(self.session.execute_script(script, sandbox=None))

    def _mouse(self):
        return self.session.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})

    def move(self, x, y):
        self._mouse().pointer_move(round(x), round(y), duration=0).perform()

    def down(self):
        self._mouse().pointer_down().perform()

    def up(self):
        self._mouse().pointer_up().perform()

    def keys(self, *names):
        presses = self.session.actions.sequence("key", "keyboard")
        for name in names:
            chord = name.split("+") if len(name) > 1 else [name]
            keys = [chr(0xE000 + self.KEYS[key]) if key in self.KEYS else key for key in chord]
            for key in keys:
                presses.key_down(key)
            for key in reversed(keys):
                presses.key_up(key)
        presses.perform()

    def resize(self, width, height):
        across, down = self.js("[outerWidth - innerWidth, outerHeight - innerHeight]")
        self.session.set_window_rect(width=width + across, height=height + down)

    @contextmanager
    def popup(self, opening):
        from marionette_driver import Wait

        before = set(self.session.window_handles)
        opening()
        (window,) = Wait(self.session, 120).until(lambda each: set(each.window_handles) - before)
        other = InFirefox(self.session, window)
        try:
            yield other
        finally:
            other.session.close()


def find_firefox():
    return shutil.which("firefox-esr") or shutil.which("firefox")


@contextmanager
def firefox(scratch):
    """Playwright drives only its own build of Firefox. Marionette drives the usual one."""
    from marionette_driver.marionette import Marionette

    log = str(scratch / "firefox.log")
    session = Marionette(
        bin=find_firefox(), port=0, headless=True, gecko_log=log, workspace=str(scratch)
    )
    try:
        session.start_session()
        hand = InFirefox(session, session.current_window_handle)
        hand.resize(**WINDOW)
        yield hand
    finally:
        session.cleanup()
