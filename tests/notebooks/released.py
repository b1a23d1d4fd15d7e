"""Run a folder of a release's notebooks on today's `emlib`. Any error fails.

python -m tests.notebooks.released FOLDER
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat

from emlib._course.refresh import execute


def errors(path):
    """A failing cell raises. An object that fails to show itself only leaves an output."""
    notebook = nbformat.read(path, as_version=4)
    execute(notebook, path.parent)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [f"{path.name}: {each.evalue}" for each in outputs if each.output_type == "error"]


if __name__ == "__main__":
    paths = sorted(Path(sys.argv[1]).glob("*.ipynb"))
    with ProcessPoolExecutor(2) as pool:
        found = [error for each in pool.map(errors, paths) for error in each]
    if found or not paths:
        sys.exit("\n".join(found) or f"There is no notebook in {sys.argv[1]}.")
    print(f"{len(paths)} notebooks ran with no error.")
