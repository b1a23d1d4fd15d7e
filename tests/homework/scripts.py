"""Homework as students fill it in, and the varied problem of docs/homework.md."""

import nbformat
from nbformat.v4 import new_code_cell

from emlib._course.files import shipped
from tests.course.own_lecture import blocks

GUIDE = blocks("homework.md")
LYNX = shipped() / "problems" / "07-lynx-never-seen.ipynb"

STEPS = """
def e_step(data, rate):
    return len(data["photos"]) / -np.expm1(-data["q"] * rate)

def m_step(data, animals):
    return data["photos"].sum() / data["q"] / animals
"""
ITERATE = """
rate = 2.0
for _ in range(1000):
    rate = m_step(data, e_step(data, rate))
estimate = rate, len(data["photos"]) / -np.expm1(-data["q"] * rate)
"""


def read(path):
    return nbformat.read(path, as_version=4)


def write(path, notebook):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def cell(notebook, name):
    [found] = [each for each in notebook.cells if each.id == name]
    return found


def answered(notebook, **answers):
    for part, text in answers.items():
        cell(notebook, f"answer-{part}").source = text
    return notebook


def data_in(notebook):
    [code] = [each.source for each in notebook.cells if "data" in each.metadata.get("tags", [])]
    exec(code, variables := {})
    return variables["data"]


def varied():
    notebook = read(LYNX)
    [code] = [source for language, source in GUIDE if language == "python"]
    last = max(at for at, c in enumerate(notebook.cells) if "data" in c.metadata.get("tags", []))
    notebook.cells.insert(last + 1, new_code_cell(code))
    for each in notebook.cells:
        each.source = each.source.replace('"lynx.steps"', "steps")
        each.source = each.source.replace('"lynx.estimate"', "answers")
    return notebook
