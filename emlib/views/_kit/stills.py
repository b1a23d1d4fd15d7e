"""What stands in for a live output in a stored notebook: its picture, and how to wake it."""

import json
import os
from base64 import b64encode
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from emlib.views import style
from emlib.views._kit.images import image_of, png_bundle, small_png

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
WAKE = "A still picture. To bring it to life, run the notebook: Run ▸ Run All Cells."
#: In an output's metadata: its picture carries that line. The number is the format.
CARRIES_THE_LINE = {"emlib.still": 1}
LINE_PIXELS = 26
#: There too: an explorer's caption for that picture, which print shows under it.
CAPTION = "emlib.caption"
#: In a kernel's environment: the folder from which its server takes stills as it saves a notebook.
FOLDER = "EMLIB_STILLS"


def live_bundle(
    widget: Any, figure: Any, image: Any, alt: str, text: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    from anywidget import AnyWidget

    data, metadata = png_bundle(_with_line(figure, image), figure, f"{alt} {WAKE}", text)
    # Colab shows no anywidget without this metadata, even inside a box. Elsewhere it is empty.
    _, for_the_host = AnyWidget._repr_mimebundle_(widget) or ({}, {})
    return data | view(widget), metadata | for_the_host | CARRIES_THE_LINE


def keep(widget: Any, draw: Callable[[], tuple[Any, Any, str]]) -> None:
    """Have the next save store `draw()`, a figure, its image and a caption, as this widget's still.

    To update the output itself would make JupyterLab build the widget anew, under the hand.
    """
    if folder := os.environ.get(FOLDER):
        figure, image, caption = draw()
        png = b64encode(_with_line(figure, image)).decode()
        draft = Path(folder, f"{widget.model_id}.part")
        draft.write_text(json.dumps({"data": {"image/png": png}, "metadata": {CAPTION: caption}}))
        draft.replace(draft.with_suffix(".json"))


def kept(folder: Path) -> dict[str, Path]:
    """The files that hold what has changed in an output, by the id of its widget."""
    return {path.stem: path for path in folder.glob("*.json")}


@style.styled
def _with_line(figure: Any, image: Any) -> bytes:
    """The line is part of the picture, so that it shows wherever the widget does not."""
    from PIL import Image

    strip = style.blank_figure(round(figure.get_figwidth() * style.PIXELS_PER_INCH), LINE_PIXELS)
    strip.set_facecolor("#F0F0F0")
    strip.text(0.5, 0.5, WAKE, ha="center", va="center_baseline", size=10.5)
    strip.canvas.draw()
    line = image_of(strip).resize((image.width, round(strip.bbox.height)))
    return small_png(Image.fromarray(np.vstack([np.asarray(image), np.asarray(line)])))


def view(widget: Any) -> dict[str, Any]:
    """Written out, because ipywidgets 7 has no method that gives it."""
    return {WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}}
