"""A real drag in JupyterLab: today's explorers, the first release's, and `ipywidgets.interact`.

python -m benchmarks.sliders            every explorer of every notebook
python -m benchmarks.sliders dice 04    the notebooks whose names contain one of these
"""

import inspect
import io
import random
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import median

import nbformat
from nbformat.v4 import new_code_cell

from tests.browser import lab
from tests.notebooks.course import FOLDER, NOTEBOOKS, cells

RELEASE = "17ca8d8"
MOVES = 15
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
    (function look() {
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
        if (!cell.done) requestAnimationFrame(look);
    })();
    new PerformanceObserver(list => list.getEntries().forEach(paint => {
        if (paint.element === cell.dot) cell.first ??= paint.renderTime - cell.moved;
    })).observe({type: 'element'});
}"""


def peer(explorer):
    """The usual way to write the slider of the same start. It runs in the kernel."""
    import ipywidgets
    from matplotlib import pyplot

    from emlib.views import Slider, style

    drawing, kept = explorer._drawing, explorer._drawing.scene.figure
    sliders = [name for name, each in explorer.controls.items() if isinstance(each, Slider)]
    slider = explorer.controls[explorer.handles[0].sliders[0] if explorer.handles else sliders[0]]

    @style.styled
    def plot(value):
        result, explanation = explorer._attempt(explorer.values | {slider.name: value})
        figure = pyplot.figure(figsize=kept.get_size_inches(), dpi=kept.dpi, layout="constrained")
        axes = drawing.stage(figure)
        if not explanation:
            drawing.backdrop(axes, result)
            steps = explorer._steps.of(result, explorer.step)
            drawing.draw(axes, result, steps[explorer._steps.shown(result, explorer.step)])
        pyplot.show()

    kind = ipywidgets.IntSlider if slider.whole else ipywidgets.FloatSlider
    ends = {"min": slider.low, "max": slider.high, "step": slider.step}
    ipywidgets.interact(plot, value=kind(explorer.values[slider.name], **ends))


def prepare(path, target, first_cell, after=None):
    """Write the notebook up to its last explorer, and say in which cells the explorers are."""
    notebook, kept, places = nbformat.read(path, as_version=4), [new_code_cell(first_cell)], []
    for cell in notebook.cells:
        kept.append(cell)
        if lab.shows_an_explorer(cell):
            places.append(len(kept) - 1)
            kept.append(new_code_cell(after or ""))
    notebook.cells, notebook.nbformat_minor = kept[: places[-1] + 2], 5
    nbformat.write(notebook, target)
    return places


def timed(page, cell, gesture):
    """Milliseconds to the first new picture and to the whole run, or None if nothing changes."""
    cell.evaluate("cell => { cell.moved = cell.first = cell.whole = null }")
    time.sleep(random.random() / 60)  # Or every move would fall at the same moment of a frame.
    gesture()
    for _ in range(60):
        page.wait_for_timeout(50)
        if (times := cell.evaluate("cell => [cell.first, cell.whole]"))[1]:
            page.wait_for_timeout(PAUSE_MS)
            return times
    return None


def measure(page, place, label="none"):
    """Take hold of a handle, or else of a slider: the one called `label`, or the first."""
    page.bring_to_front()
    cell = lab.scroll_to(page, place)
    cell.wait_for_selector("img:visible").scroll_into_view_if_needed()
    named = f".widget-slider:has(label:text-is({label!r})) .noUi-handle"
    kinds = ".emlib-handle", named, ".emlib-controls [type=range]", ".noUi-handle"
    grip = next(filter(None, map(cell.query_selector, kinds)))
    name = (grip.get_attribute("aria-valuetext") or "none ").partition(",")[0].rpartition(" ")[0]
    up = grip.evaluate("node => 'up' in node.dataset && !('across' in node.dataset)")
    # A notch must be passed, and the pointer stays in the middle part of a slider's track.
    track = grip.evaluate("n => n.closest('.noUi-base, input')?.getBoundingClientRect().toJSON()")
    box = grip.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    if grip.evaluate("node => node.matches('input')"):
        x = track["x"] + track["width"] * grip.evaluate("n => (n.value - n.min) / (n.max - n.min)")
    reach = 0.2 * track["width"] if track else 24
    if grip.evaluate("n => n.max - n.min < 3 && n.step == 1 || n.ariaValueMax == 3"):
        reach *= 2.5
    reach *= -1 if x > (track["x"] + track["width"] / 2 if track else 0) else 1

    def to(share):
        page.mouse.move(x + (0 if up else share * reach), y + (share * reach if up else 0))

    to(0)
    page.mouse.down()
    if not track:
        held = grip.get_attribute("aria-valuetext")
        to(1)
        page.wait_for_timeout(PAUSE_MS)
        reach *= 2.5 if grip.get_attribute("aria-valuetext") == held else 1  # Wide notches.
        to(0)
    page.wait_for_timeout(5 * PAUSE_MS)
    cell.evaluate(WATCH)
    _, *moves = [timed(page, cell, lambda n=n: to((n + 1) % 2)) for n in range(1 + MOVES)]
    before, began = cell.evaluate("cell => cell.pictures"), time.perf_counter()
    while (passed := time.perf_counter() - began) < DRAG_SECONDS:
        to(abs((6 * passed + 1) % 2 - 1))
    rate = (cell.evaluate("cell => cell.pictures") - before) / passed
    page.mouse.up()
    page.wait_for_timeout(5 * PAUSE_MS)
    jumps = []
    if step := cell.query_selector(".emlib-steps [type=range]"):
        step.press("End")
        page.wait_for_timeout(PAUSE_MS)
        jumps = [timed(page, cell, lambda k=k: page.keyboard.press(k)) for k in ["Home", "End"] * 2]
    cell.evaluate("cell => cell.done = true")

    def typical(times, which):
        return median([each[which] for each in times if each] or [float("nan")])

    first, whole, jump = typical(moves, 0), typical(moves, 1), typical(jumps, 0)
    return {"first": first, "whole": whole, "rate": rate, "jump": jump, "name": name}


def rows(browser, url, folder, release, path):
    ours = prepare(path, folder / path.name, inspect.getsource(peer), "peer(Out[max(Out)])")
    with lab.opened(browser, url(path.name)) as page:
        results = [(measure(page, place), measure(page, place + 1)) for place in ours]
    released = [None] * len(results)
    if (old := release / "notebooks" / path.name).exists():
        first_cell = f"import sys; sys.path.insert(0, {str(release)!r})"
        theirs = zip(prepare(old, folder / "old.ipynb", first_cell), results, strict=True)
        with lab.opened(browser, url("old.ipynb")) as page:
            released = [measure(page, place, new["name"]) for place, (new, _) in theirs]
    for number, ((new, usual), was) in enumerate(zip(results, released, strict=True), 1):
        row = [
            f"{path.stem} ({number})" if len(ours) > 1 else path.stem,
            f"{usual['first']:.0f}",
            f"{was['first']:.0f}" if was else "",
            f"{new['first']:.0f}",
            f"{new['first'] / was['first']:.2f}" if was else "",
            f"{new['whole']:.0f}",
            " → ".join(f"{each['rate']:.0f}" for each in (was, new) if each),
            f"{new['jump']:.0f}".replace("nan", ""),
        ]
        yield f"| {' | '.join(row)} |"


def run(*names):
    """A Markdown table, with a row for each explorer."""
    lines = [
        "| Explorer | `interact` | First release | Today | Ratio | Whole run | Pictures a second "
        "| Jump |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    ]
    with tempfile.TemporaryDirectory() as scratch, lab.chromium() as browser:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=FOLDER.parent)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(release := Path(scratch, "release"), filter="data")
        paths = [path for path in NOTEBOOKS if any(map(lab.shows_an_explorer, cells(path)))]
        paths = [path for path in paths if not names or any(name in path.stem for name in names)]
        if not paths:
            raise ValueError(f"No notebook matches {names}: give part of a name, such as dice.")
        folder = lab.copy_of_the_course(Path(scratch))
        with lab.jupyterlab(folder, Path(scratch)) as url:
            for path in paths:
                for line in rows(browser, url, folder, release, path):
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
