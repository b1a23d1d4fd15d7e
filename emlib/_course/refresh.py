"""Run notebooks again and store their outputs. If nothing changed, the files do not either."""

import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellExecutionError

from emlib._course import files, kernel
from emlib._course.publish import source
from emlib.views._kit.stills import WIDGET_VIEW

METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def execute(notebook: Any, folder: Path) -> None:
    """Run every cell in a fresh kernel, and keep only what is the same in every run."""
    kernel.run(notebook, folder, timeout=600)
    notebook.metadata.pop("widgets", None)
    notebook.metadata.update(METADATA)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            # It points into a kernel that is gone, and would hide the still picture.
            output.get("data", {}).pop(WIDGET_VIEW, None)


def refresh(path: Path) -> bool:
    """Whether the file changed. If a cell fails, the file is left as it was."""
    notebook = source.load(path)
    before = path.read_text(encoding="utf-8", errors="replace")
    execute(notebook, path.parent)
    after = nbformat.writes(notebook) + "\n"
    if after != before:
        files.write_whole(path, after.encode())
    return after != before


def main(*names: str) -> int:
    for path in map(Path, names) if names else files.notebooks_in(Path("notebooks")):
        if not path.is_file():
            sys.exit(f"There is no notebook {path}: give a path such as notebooks/NAME.ipynb.")
        try:
            print(f"{path}: {'updated' if refresh(path) else 'unchanged'}", flush=True)
        except CellExecutionError as error:
            sys.exit(f"{path} failed, and was left as it was.\n{error}")
        except ValueError as error:
            sys.exit(str(error))
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
