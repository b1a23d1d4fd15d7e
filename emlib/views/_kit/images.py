"""From a drawn figure to a PNG image, for a notebook or a file."""

from __future__ import annotations

from io import BytesIO
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from emlib.views import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from PIL import Image

_EXACT_COLOURS = 96


def image_of(figure: Figure) -> Image.Image:
    from PIL import Image

    canvas: Any = figure.canvas
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def small_png(image: Image.Image) -> bytes:
    """256 colours look the same here, at a third of the size in a stored notebook."""
    from PIL import Image

    # A palette that covers all the colours evenly has no room for pale tints, and turns them grey.
    # So it is used only for edges: the commonest colours, which fill the areas, are kept exactly.
    edges = image.quantize(256 - _EXACT_COLOURS, Image.Quantize.MAXCOVERAGE)
    codes = np.asarray(image.convert("RGBX")).view("<u4")[..., 0]
    colours, counts = np.unique(codes, return_counts=True)
    common = np.sort(colours[np.argsort(-counts, kind="stable")[:_EXACT_COLOURS]])
    place = np.searchsorted(common, codes).clip(max=len(common) - 1)
    entries = np.where(common[place] == codes, place, np.asarray(edges, dtype=int) + len(common))
    small = Image.fromarray(entries.astype(np.uint8))
    exact = common.view(np.uint8).reshape(-1, 4)[:, :3]
    small.putpalette([*exact.ravel().tolist(), *(edges.getpalette() or [])])
    file = BytesIO()
    small.save(file, "png")
    return file.getvalue()


def png_bundle(
    png: bytes, figure: Figure, alt: str, text: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    width = round(figure.get_figwidth() * style.PIXELS_PER_INCH)
    return {"image/png": png, "text/plain": text}, {"image/png": {"width": width, "alt": alt}}


def write_new(path: str | PathLike[str], content: bytes) -> None:
    try:
        with open(path, "xb") as file:
            file.write(content)
    except FileExistsError:
        raise FileExistsError(f"{path} exists already: choose another name.") from None
