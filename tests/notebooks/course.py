"""The notebooks, as the tests find and run them."""

import ast
import re
from itertools import pairwise
from pathlib import Path

import nbformat

FOLDER = Path(__file__).parents[2] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
CHAPTERS = [path for path in NOTEBOOKS if re.match(r"\d\d-", path.name)]
PROJECTS = [path for path in NOTEBOOKS if "-project-" in path.name]
LECTURES = sorted(FOLDER.glob("lectures/*.ipynb"))
PROBLEMS = sorted(FOLDER.glob("problems/*.ipynb"))
EVERY_NOTEBOOK = [*NOTEBOOKS, *LECTURES, *PROBLEMS]
assert CHAPTERS and PROJECTS and LECTURES, "pytest would skip every test of an empty list"


def cells(path, kind=None, tag=None):
    return [
        cell
        for cell in nbformat.read(path, as_version=4).cells
        if kind in (None, cell.cell_type) and (tag is None or tag in cell.metadata.get("tags", []))
    ]


def run_cell(source, namespace):
    """Execute the source, and return the value of its last line as Jupyter would."""
    tree = ast.parse(source)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<cell>", "exec"), namespace)
    return eval(compile(ast.Expression(last.value), "<cell>", "eval"), namespace) if last else None


def solution_code(cell):
    return "\n".join(re.findall(r"```python\n(.*?)```", cell.source, flags=re.DOTALL))


def exercises(path):
    """Each starter, with the solution that follows it."""
    found = [cell for cell in cells(path) if cell.metadata.get("tags")]
    pairs = [
        (cell, after)
        for cell, after in pairwise(found)
        if cell.cell_type == "code" and "exercise" in cell.metadata.tags
    ]
    assert len(pairs) == len(cells(path, "code", "exercise"))
    assert all("solution" in solution.metadata.tags for _, solution in pairs)
    return pairs
