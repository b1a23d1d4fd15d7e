"""A Jupyter Server extension that keeps our live outputs in notebook files as still pictures.

A saved widget points into a kernel. Once that is gone, JupyterLab shows "model not found", and
does not fall back to the picture beside it. Nothing but our own outputs is touched.
"""

import inspect
import json
import os
from collections.abc import Mapping
from functools import wraps
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from emlib.views._kit import stills
from emlib.views._kit.stills import CARRIES_THE_LINE, WAKE, WIDGET_VIEW

_OURS = ("Explorer (run this cell", "Form (run this cell")


def keep_stills(notebook: Any, latest: Mapping[str, Path]) -> None:
    """`latest` has the pictures of the widgets that have moved since they were first shown.

    The notebook may be invalid. Whatever has not the shape of our outputs is passed over.
    """
    for cell in notebook.get("cells", []):
        match cell:
            case {"outputs": [*outputs]}:
                cell["outputs"] = [new for old in outputs for new in _as_stored(old, latest)]


def _as_stored(output: Any, latest: Mapping[str, Path]) -> list[Any]:
    match output:
        case {
            "data": {"text/plain": str(text) | [str(text), *_]} as data,
            "metadata": dict(metadata),
        } if text.startswith(_OURS):
            pass
        case _:
            return [output]
    match data.pop(WIDGET_VIEW, None):
        case {"model_id": str(widget)} if widget in latest:
            changes = json.loads(latest[widget].read_bytes())
            data.update(changes["data"])
            metadata.update(changes["metadata"])
    if "image/png" in data and CARRIES_THE_LINE.keys() - metadata:
        # A still that was saved with no format has no line in its picture.
        metadata.update(CARRIES_THE_LINE)
        line = {"output_type": "display_data", "data": {"text/plain": WAKE}, "metadata": {}}
        return [output, type(output)(line)]
    return [output]


def _attach(contents: Any, folder: TemporaryDirectory[str]) -> None:
    def mended(model: Any, **_: Any) -> Any:
        if model.get("type") == "notebook" and model.get("content"):
            keep_stills(model["content"], stills.kept(Path(folder.name)))
        return model

    contents.register_pre_save_hook(mended)
    get = contents.get

    # There is no hook for opening, which is when a file that was saved without us is mended.
    @wraps(get)
    def opened(*args: Any, **options: Any) -> Any:
        async def later(model: Any) -> Any:
            return mended(await model)

        model = get(*args, **options)
        return later(model) if inspect.isawaitable(model) else mended(model)

    contents.get = opened


def _load_jupyter_server_extension(server: Any) -> None:
    folder = TemporaryDirectory(prefix="emlib-stills-")  # It goes when the server does.
    os.environ[stills.FOLDER] = folder.name
    # Once every extension has loaded, since Jupytext's replaces the contents manager.
    server.io_loop.add_callback(lambda: _attach(server.contents_manager, folder))
