"""Inside the kernel of a build: an explorer shows itself with the whole run of every preset."""

import json
import pickle
from base64 import b64encode
from contextlib import suppress
from typing import Any

from emlib.views import Explorer
from emlib.views._kit import answers

FRAMES = "application/vnd.emlib.frames+json"


def install() -> None:
    from IPython.core.getipython import get_ipython

    def bundle(explorer: Explorer) -> tuple[dict[str, Any], dict[str, Any]]:
        data, metadata = explorer._repr_mimebundle_()
        # As text, since Jupyter would look at every number of a nested list.
        kept = {"json": answers.as_json(record(explorer)), "layout": None}
        if not explorer.state.drawing.why_pictures:
            with suppress(Exception):  # What `stage` returned may be anything.
                kept["layout"] = b64encode(pickle.dumps(explorer.state.drawing.layout)).decode()
        return {**data, FRAMES: kept}, metadata

    shell: Any = get_ipython()
    shell.display_formatter.mimebundle_formatter.for_type(Explorer, bundle)


def record(explorer: Explorer) -> dict[str, Any]:
    """What the player needs with no kernel. The explorer is left where it was."""
    description, opening = answers.description(explorer.state), answers.position(explorer.state)
    if explorer.values not in explorer.presets.values():
        description["presets"].append(("As set here", opening["values"]))
    stored = [
        answers.whole_run(explorer.state, start) | {"values": answers.sent(explorer.state, start)}
        for start in explorer.presets.values()
        if start != explorer.values
    ]
    return {"explorer": description, "position": opening, "stored": stored}


def read(output: Any) -> dict[str, Any]:
    kept = output.data[FRAMES]
    return {**json.loads(kept["json"]), "python": kept.get("python")}
