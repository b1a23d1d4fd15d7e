"""A real drag in JupyterLab: each explorer, beside `ipywidgets.interact`.

python -m benchmarks.sliders            every explorer of every notebook
python -m benchmarks.sliders dice 04    the notebooks whose names contain one of these
"""

import inspect
import random
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import nbformat
from nbformat.v4 import new_code_cell

from tests.browser import lab
from tests.notebooks.course import NOTEBOOKS, cells

MOVES = 41  # A picture catches a frame or waits 17 ms, so a few moves give an unsteady median.
INTERACT_MOVES = 7  # Each takes many frames.
PAUSE_MS = 200
DRAG_SECONDS = 2

# The clock runs in the page, from the pointer's event to the frame that shows another picture.
# A dot is painted in that frame, since Chromium reports when such an element reaches the screen.
WATCH = """cell => {
    const level = image => +getComputedStyle(image).zIndex || 0;
    const picture = () => {
        const images = [...cell.querySelectorAll('img')].filter(each => each.checkVisibility());
        const top = images.sort((a, b) => level(a) - level(b)).at(-1);
        const marks = cell.querySelector('.emlib-picture svg');
        return marks ? marks.innerHTML : top?.complete ? top.src : cell.last;
    };
    const busy = () => !!cell.querySelector('[aria-busy=true]');
    Object.assign(cell, {last: picture(), pictures: 0});
    for (const kind of ['pointermove', 'keydown'])
        addEventListener(kind, event => cell.moved ??= event.timeStamp, true);
    cell.look = () => {
        const now = picture();
        if (now !== cell.last) {
            cell.pictures++;
            cell.dot?.remove();
            cell.dot = Object.assign(document.createElement('div'), {textContent: '.'});
            cell.dot.style = 'position: absolute; top: 0; left: 0';
            cell.dot.setAttribute('elementtiming', '');
            cell.append(cell.dot);
        }
        if (cell.first && !busy()) cell.whole ??= performance.now() - cell.moved;
        cell.last = now;
        cell.frame = requestAnimationFrame(cell.look);
    };
    new PerformanceObserver(list => list.getEntries().forEach(paint => {
        if (paint.element === cell.dot) cell.first ??= paint.renderTime - cell.moved;
    })).observe({type: 'element'});
}"""


def peer(explorer):
    """The usual way to write the slider of the same start. It runs in the kernel."""
    import ipywidgets
    from matplotlib import pyplot

    from emlib.views import Slider, style

    drawing, kept = explorer.state.drawing, explorer.state.drawing.scene.figure
    sliders = [name for name, each in explorer.controls.items() if isinstance(each, Slider)]
    slider = explorer.controls[explorer.handles[0].sliders[0] if explorer.handles else sliders[0]]

    @style.styled
    def plot(value):
        outcome = explorer.state.attempt(explorer.values | {slider.name: value})
        result = outcome.result
        figure = pyplot.figure(figsize=kept.get_size_inches(), dpi=kept.dpi, layout="constrained")
        axes = drawing.stage(figure)
        if not outcome.explanation:
            drawing.backdrop(axes, result)
            steps = explorer.state.steps.of(result, explorer.step)
            drawing.draw(axes, result, steps[explorer.state.steps.shown(result, explorer.step)])
        pyplot.show()

    kind = ipywidgets.IntSlider if slider.whole else ipywidgets.FloatSlider
    ends = {"min": slider.low, "max": slider.high, "step": slider.step}
    ipywidgets.interact(plot, value=kind(explorer.values[slider.name], **ends))


def prepare(path, target):
    """Write the notebook up to its last explorer, each followed by its peer, and say where."""
    notebook, places = nbformat.read(path, as_version=4), []
    kept = [new_code_cell(inspect.getsource(peer))]
    for cell in notebook.cells:
        kept.append(cell)
        if lab.shows_an_explorer(cell):
            places.append(len(kept) - 1)
            kept.append(new_code_cell("peer(Out[max(Out)])"))
    notebook.cells, notebook.nbformat_minor = kept[: places[-1] + 2], 5
    nbformat.write(notebook, target)
    return places


class Drag:
    """A hand on an explorer's handle, or else on its first slider."""

    def __init__(self, page, place):
        self.page, self.cell = page, lab.scroll_to(page, place)
        self.cell.wait_for_selector("img:visible").scroll_into_view_if_needed()
        kinds = ".emlib-handle", ".emlib-controls [type=range]", ".noUi-handle"
        grip = next(filter(None, map(self.cell.query_selector, kinds)))
        held = grip.get_attribute("aria-valuetext")
        self.up = grip.evaluate("node => 'up' in node.dataset && !('across' in node.dataset)")
        # A notch must be passed, and the pointer stays in the middle part of a slider's track.
        track = grip.evaluate(
            "n => n.closest('.noUi-base, input')?.getBoundingClientRect().toJSON()"
        )
        box = grip.bounding_box()
        self.x, self.y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        if grip.evaluate("node => node.matches('input')"):
            share = grip.evaluate("n => (n.value - n.min) / (n.max - n.min)")
            self.x = track["x"] + track["width"] * share
        self.reach = 0.2 * track["width"] if track else 24
        if grip.evaluate("n => n.max - n.min < 3 && n.step == 1 || n.ariaValueMax == 3"):
            self.reach *= 2.5
        self.reach *= -1 if self.x > (track["x"] + track["width"] / 2 if track else 0) else 1
        self.to(0)
        page.mouse.down()
        if not track:
            self.to(1)
            page.wait_for_timeout(PAUSE_MS)
            if grip.get_attribute("aria-valuetext") == held:  # Wide notches.
                self.reach *= 2.5
            self.to(0)
        page.wait_for_timeout(5 * PAUSE_MS)
        self.cell.evaluate(WATCH)

    def to(self, share):
        way = share * self.reach
        self.page.mouse.move(self.x + (0 if self.up else way), self.y + (way if self.up else 0))

    @contextmanager
    def watched(self):
        """A cell is watched only while it is timed, so that it costs the others nothing."""
        self.cell.evaluate("cell => cell.look()")
        self.page.wait_for_timeout(PAUSE_MS)
        yield
        self.cell.evaluate("cell => cancelAnimationFrame(cell.frame)")

    def timed(self, gesture, *given):
        """Milliseconds to the first new picture and to the whole run, or None for no change."""
        with self.watched():
            self.cell.evaluate("cell => { cell.moved = cell.first = cell.whole = null }")
            time.sleep(random.random() / 60)  # Or every move would fall at one moment of a frame.
            gesture(*given)
            for _ in range(60):
                self.page.wait_for_timeout(50)
                if (times := self.cell.evaluate("cell => [cell.first, cell.whole]"))[1]:
                    return times
        return None

    def measure(self, count):
        """Move `count` times, drag to and fro, let go, and jump along the run."""
        _warm_up, *moves = [self.timed(self.to, (n + 1) % 2) for n in range(1 + count)]
        with self.watched():
            before, began = self.cell.evaluate("cell => cell.pictures"), time.perf_counter()
            while (passed := time.perf_counter() - began) < DRAG_SECONDS:
                self.to(abs((6 * passed + 1) % 2 - 1))
            rate = (self.cell.evaluate("cell => cell.pictures") - before) / passed
        self.page.mouse.up()
        self.page.wait_for_timeout(5 * PAUSE_MS)
        jumps = []
        if step := self.cell.query_selector(".emlib-steps [type=range]"):
            step.press("End")
            jumps = [self.timed(self.page.keyboard.press, key) for key in ["Home", "End"] * 2]

        def typical(times, which):
            return median([each[which] for each in times if each] or [float("nan")])

        first, whole = typical(moves, 0), typical(moves, 1)
        return {"first": first, "whole": whole, "rate": rate, "jump": typical(jumps, 0)}


def rows(browser, url, folder, path):
    places = prepare(path, folder / path.name)
    with lab.opened(browser, url(path.name)) as page:
        for number, place in enumerate(places, 1):
            ours = Drag(page, place).measure(MOVES)
            usual = Drag(page, place + 1).measure(INTERACT_MOVES)
            name = f"{path.stem} ({number})" if len(places) > 1 else path.stem
            figures = usual["first"], ours["first"], ours["whole"], ours["rate"], ours["jump"]
            row = [name, *(f"{each:.0f}".replace("nan", "") for each in figures)]
            yield f"| {' | '.join(row)} |"


def run(*names):
    """A Markdown table, with a row for each explorer."""
    lines = [
        "| Chapter | `interact` | Explorer | Whole run | Pictures a second | Jump |",
        "|---|--:|--:|--:|--:|--:|",
    ]
    with tempfile.TemporaryDirectory() as scratch, lab.chromium() as browser:
        paths = [path for path in NOTEBOOKS if any(map(lab.shows_an_explorer, cells(path)))]
        paths = [path for path in paths if not names or any(name in path.stem for name in names)]
        if not paths:
            raise ValueError(f"No notebook matches {names}: give part of a name, such as dice.")
        folder = lab.copy_of_the_course(Path(scratch))
        with lab.jupyterlab(folder, Path(scratch)) as url:
            for path in paths:
                for line in rows(browser, url, folder, path):
                    print(line, file=sys.stderr)
                    lines.append(line)
    return "\n".join(lines)


if __name__ == "__main__":
    if not lab.find_chromium():
        sys.exit(lab.NO_BROWSER)
    try:
        print(run(*sys.argv[1:]))
    except ValueError as error:
        sys.exit(str(error))
