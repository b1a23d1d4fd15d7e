"""Give a build its Python, and tell each explorer and exercise how to run there, or why not."""

import hashlib
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nbformat.v4 import new_output

from emlib._course.publish import frames, live, runtime
from emlib._course.publish.source import Chapter, tags
from emlib.views._kit.stills import WIDGET_VIEW

FOLDER = "python"


def wake(chapters: list[Chapter], draft: Path, *, exercises: bool, python: bool = True) -> None:
    wanted = [[*_items(chapter, exercises)] for chapter in chapters]
    lacking = "" if python else "this site was built without Python"
    if python and any("why" not in item for items in wanted for _, _, item in items):
        worker = f"{FOLDER}/{runtime.install(draft / FOLDER)}"
    for chapter, items in zip(chapters, wanted, strict=True):
        to_try = [item for _, _, item in items if "why" not in item]
        results = iter([{"why": lacking}] * len(to_try) if lacking else _trial(to_try))
        for index, output, item in items:
            result = item if "why" in item else next(results)
            if "why" in result and result["why"] != lacking:
                print(f"Only in the notebook: {chapter.place(index)}: {result['why']}.", flush=True)
            if "why" not in result:
                kept = {key: item[key] for key in ("source", "number", "layout") if key in item}
                result |= kept | {
                    "worker": worker,
                    "code": _stored(draft, _code(chapter)),
                    "before": len(item["cells"]),
                }
            _tell(chapter.notebook.cells[index], output, result)


def _code(chapter: Chapter, before: int | None = None) -> list[str]:
    cells = chapter.notebook.cells[:before]
    return [
        c.source for c in cells if c.cell_type == "code" and not tags(c) & {"exercise", "solution"}
    ]


def _items(chapter: Chapter, exercises: bool) -> Iterator[tuple[int, Any, dict[str, Any]]]:
    """The place of each cell with something to run, its output, and what the trial needs."""
    cells, stages = chapter.notebook.cells, list[str]()
    for index, cell in enumerate(cells):
        if cell.cell_type != "code":
            continue
        code = {"cells": _code(chapter, index), "source": cell.source}
        if "exercise" in tags(cell):
            solution, staged = _solution(cells[index + 1 : index + 3]), "stage" in tags(cell)
            if exercises:
                yield index, None, code | {"solution": solution, "earlier": stages * staged}
            stages += [solution] * staged
            continue
        explorers = [each for each in cell.outputs if frames.FRAMES in each.get("data", {})]
        for number, output in enumerate(explorers):
            layout, position = output.data[frames.FRAMES]["layout"], frames.read(output)["position"]
            item = code | {"number": number, "layout": layout, "position": position}
            yield index, output, item if layout else {"why": "its frames are drawn by Matplotlib"}
        for output in cell.outputs:
            if WIDGET_VIEW in output.get("data", {}) and frames.FRAMES not in output.data:
                yield index, output, {"why": "it is a widget, which needs a kernel"}


def _solution(following: list[Any]) -> str:
    for cell in following:
        if "exercise" in tags(cell):
            break
        if "solution" in tags(cell):
            blocks = re.findall(r"```python\n(.*?)```", cell.source, flags=re.S)
            return cell.source if cell.cell_type == "code" else "\n".join(blocks)
    return ""


def _trial(items: list[dict[str, Any]]) -> list[dict[str, Any]]:
    if not items:
        return []
    with TemporaryDirectory(prefix="emlib-") as empty:
        done = subprocess.run(
            [sys.executable, "-m", f"{__package__}.trial"],
            input=json.dumps(items),
            cwd=empty,
            env=os.environ | {"EMLIB_PROGRESS": "0"},
            capture_output=True,
            errors="replace",
        )
    if done.returncode:
        return [{"why": "on its own, its code stops Python"} for _ in items]
    return list(json.loads(done.stdout.splitlines()[-1]))


def _stored(draft: Path, cells: list[str]) -> str:
    content = json.dumps(cells).encode()
    name = f"{FOLDER}/{hashlib.sha256(content).hexdigest()[:16]}.json"
    (draft / name).write_bytes(content)
    return name


def _tell(cell: Any, output: Any, result: dict[str, Any]) -> None:
    why = result.get("why")
    if output is None:
        cell.metadata[live.ABOUT] = (
            {"why": f"This exercise cannot be checked here: {why}."} if why else result
        )
    elif frames.FRAMES in output.data:
        output.data[frames.FRAMES]["python"] = (
            {"why": f"Only the presets play here: {why}."} if why else result
        )
    elif "image/png" in output.data:  # Any other widget is replaced by such a line already.
        note = live.why_not(f"This is only a picture here: {why}.")
        cell.outputs.append(new_output("display_data", {"text/html": note}))
