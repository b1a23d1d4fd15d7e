"""What makes a page live: the explorers, the exercises, and the script that runs them."""

from base64 import b64decode
from collections.abc import Callable
from html import escape
from mimetypes import guess_extension
from pathlib import Path
from typing import Any

from emlib._course.publish.source import tags
from emlib.views._kit import answers
from emlib.views._kit.scripts import PLAYER, joined

LIVE = Path(__file__).parent / "assets" / "live"
#: In the metadata of an exercise's cell, during a build: what the page needs to offer it.
ABOUT = "emlib.live"


def script() -> str:
    """Our modules as one, to be written into a page: one opened from a disk cannot load any."""
    return joined(LIVE / "explorers.js", LIVE / "exercises.js")


def copy_styles(folder: Path) -> None:
    styles = (PLAYER / "player.css").read_bytes() + (LIVE / "live.css").read_bytes()
    (folder / "player.css").write_bytes(styles)


def exercise(cell: Any) -> list[str]:
    about = cell.metadata.get(ABOUT)
    if not about:
        return []
    if "why" in about:
        return [why_not(about["why"])]
    return [_host("emlib-exercise", "", about | {"stage": "stage" in tags(cell)})]


def left_to_the_reader(cell: Any) -> list[str]:
    """A line for a cell of comments alone, which asks for code that no check marks."""
    if any(line.strip()[:1] not in "#" for line in cell.source.splitlines()):
        return []
    return ['<p class="emlib-yours">Write the code for this cell in the notebook.</p>']


def why_not(words: str) -> str:
    return f'<p class="emlib-why">{escape(words)}</p>'


def _host(kind: str, content: str, data: Any) -> str:
    text = answers.as_json(data).replace("<", r"\u003c")
    return f'<div class="{kind}">{content}<script type="application/json">{text}</script></div>'


def explorer(record: dict[str, Any], still: str, store: Callable[[bytes, str], str]) -> str:
    """The still, which the player brings to life. `store` keeps a file, and gives its address."""

    def linked(data_url: str) -> str:
        kind, content = data_url.removeprefix("data:").split(";base64,")
        return store(b64decode(content), guess_extension(kind) or "")

    record["explorer"]["stage"] = linked(record["explorer"]["stage"])
    for run in record["position"]["run"], *record["stored"]:
        for frame in run["frames"].values():
            if "picture" in frame:
                frame["picture"] = linked(frame["picture"])
    return _host("emlib-stored", still, record)
