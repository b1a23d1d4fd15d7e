"""A Jupyter Server extension that keeps our live outputs in notebook files as still pictures.

A saved widget points into a kernel. Once that is gone, JupyterLab shows "model not found", and
does not fall back to the picture beside it. Nothing but our own outputs is touched.
"""

import inspect
from functools import wraps
from typing import Any

from emlib.views._kit.stills import CARRIES_THE_LINE, WAKE, WIDGET_VIEW

_OURS = ("Explorer (run this cell", "Form (run this cell")


def keep_stills(notebook: Any) -> None:
    for cell in notebook.get("cells", []):
        outputs = cell.get("outputs", [])
        for at, output in reversed([*enumerate(outputs)]):
            data = output.get("data", {})
            if not "".join(data.get("text/plain", "")).startswith(_OURS):
                continue
            data.pop(WIDGET_VIEW, None)
            metadata = output.setdefault("metadata", {})
            if "image/png" in data and not CARRIES_THE_LINE.keys() & metadata.keys():
                # A still that was saved with no format has no line in its picture.
                metadata.update(CARRIES_THE_LINE)
                line = {"output_type": "display_data", "data": {"text/plain": WAKE}, "metadata": {}}
                outputs.insert(at + 1, type(output)(line))


def _in_model(model: Any, **_: Any) -> Any:
    if model.get("type") == "notebook" and model.get("content"):
        keep_stills(model["content"])
    return model


def _load_jupyter_server_extension(server: Any) -> None:
    contents = server.contents_manager
    contents.register_pre_save_hook(_in_model)
    get = contents.get

    # There is no hook for opening, which is when a file that was saved without us is mended.
    @wraps(get)
    def opened(*args: Any, **options: Any) -> Any:
        async def later(model: Any) -> Any:
            return _in_model(await model)

        model = get(*args, **options)
        return later(model) if inspect.isawaitable(model) else _in_model(model)

    contents.get = opened
