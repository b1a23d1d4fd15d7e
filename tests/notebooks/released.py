"""Run a release's notebooks, and the examples in its docs, on today's `emlib`. Any error fails.

python -m tests.notebooks.released FOLDER   which holds its notebooks/, docs/ and README.md
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from emlib._course.refresh import execute
from tests.course.own_lecture import blocks

#: A block in which a function has no body is an outline, and is not meant to run.
OUTLINE = "): ..."


def examples(page):
    return [code for language, code in blocks(page) if language == "python" and OUTLINE not in code]


def pages_with_examples(root):
    return [
        page for page in [root / "README.md", *sorted(root.glob("docs/*.md"))] if examples(page)
    ]


def errors(path):
    """Of a notebook, or of a page's examples when they are run in order as one."""
    if path.suffix == ".md":
        notebook = new_notebook(cells=[*map(new_code_cell, examples(path))])
    else:
        notebook = nbformat.read(path, as_version=4)
    try:
        with TemporaryDirectory() as empty:
            execute(notebook, Path(empty))
    except CellExecutionError as error:
        return [f"{path.name}: {error}"]
    # An object that fails to show itself raises nothing, and only leaves an output.
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [f"{path.name}: {each.evalue}" for each in outputs if each.output_type == "error"]


if __name__ == "__main__":
    root = Path(sys.argv[1]).resolve()
    notebooks, pages = sorted(root.glob("notebooks/**/*.ipynb")), pages_with_examples(root)
    if not (notebooks and pages):
        sys.exit(f"{root} should hold a release's notebooks/, docs/ and README.md.")
    with ProcessPoolExecutor(2) as pool:
        found = [error for each in pool.map(errors, [*notebooks, *pages]) for error in each]
    if found:
        sys.exit("\n".join(found))
    print(f"{len(notebooks)} notebooks and the examples of {len(pages)} pages ran with no error.")
