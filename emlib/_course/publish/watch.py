"""In a kernel: write down which files of its folder a notebook reads."""

import json
import os
import sys
from pathlib import Path
from typing import Any


def reads(log: str) -> None:
    """From now on, add a line of JSON to `log` for each. Not for one that the notebook wrote."""
    root, seen = Path.cwd(), set[Path]()

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        path = Path(os.path.abspath(os.fsdecode(arguments[0])))
        if path.is_relative_to(root) and path not in seen:
            seen.add(path)
            if path.is_file() and not arguments[2] & os.O_TRUNC:
                with open(log, "a", encoding="utf-8") as file:
                    print(json.dumps(path.relative_to(root).as_posix()), file=file)

    sys.addaudithook(note)
