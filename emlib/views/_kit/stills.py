"""What stands in for a live output in a stored notebook: its picture, and how to wake it."""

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


@style.styled
def live_bundle(
    widget: Any, figure: Any, image: Any, alt: str, text: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The line is part of the picture, so that it shows wherever the widget does not."""
    from PIL import Image

    strip = style.blank_figure(round(figure.get_figwidth() * style.PIXELS_PER_INCH), LINE_PIXELS)
    strip.set_facecolor("#F0F0F0")
    strip.text(0.5, 0.5, WAKE, ha="center", va="center_baseline", size=10.5)
    strip.canvas.draw()
    line = image_of(strip).resize((image.width, round(strip.bbox.height)))
    both = np.vstack([np.asarray(image), np.asarray(line)])
    data, metadata = png_bundle(small_png(Image.fromarray(both)), figure, f"{alt} {WAKE}", text)
    return data | view(widget), metadata | CARRIES_THE_LINE


def view(widget: Any) -> dict[str, Any]:
    """Written out, because ipywidgets 7 has no method that gives it."""
    return {WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}}
