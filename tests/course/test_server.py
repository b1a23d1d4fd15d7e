import copy
from base64 import b64decode

import pytest
from nbformat import v4, validate

from emlib._course.server import keep_stills
from emlib.views._kit import stills
from emlib.views._kit.stills import WAKE, WIDGET_VIEW
from tests.views.test_explorer import line_explorer


def saved(text, **metadata):
    data = {"text/plain": text, "image/png": "AAAA", WIDGET_VIEW: {"model_id": "gone"}}
    output = v4.new_output("display_data", data, metadata=metadata)
    return v4.new_notebook(cells=[v4.new_code_cell(outputs=[output])])


def test_a_still_of_format_1_loses_only_its_widget():
    keep_stills(notebook := saved("Form (run this cell to …", **{"emlib.still": 1}), {})
    assert [set(each.data) for each in notebook.cells[0].outputs] == [{"text/plain", "image/png"}]


def test_a_still_saved_with_no_format_gets_the_line_once():
    notebook = saved("Explorer (run this cell for the sliders): …")
    keep_stills(notebook, {})
    keep_stills(notebook, {})
    validate(notebook)
    still, line = notebook.cells[0].outputs
    assert (set(still.data), line["data"]) == ({"text/plain", "image/png"}, {"text/plain": WAKE})


def test_a_readers_own_widget_is_left_alone():
    before = copy.deepcopy(notebook := saved("IntSlider(value=0)"))
    keep_stills(notebook, {})
    assert notebook == before


def test_an_explorer_that_has_moved_is_stored_as_if_it_had_opened_there(tmp_path, monkeypatch):
    monkeypatch.setenv(stills.FOLDER, str(tmp_path))
    explorer = line_explorer([])
    data, metadata = explorer._repr_mimebundle_()
    cell = {"outputs": [{"data": dict(data), "metadata": dict(metadata)}]}
    explorer.show("Steep", 1)
    keep_stills({"cells": [cell]}, stills.kept(tmp_path))
    (output,) = cell["outputs"]
    there, _ = explorer._repr_mimebundle_()
    assert b64decode(output["data"]["image/png"]) == there["image/png"] != data["image/png"]
    assert output["metadata"] == metadata | {stills.CAPTION: "height 2.0"} != metadata


@pytest.mark.parametrize(
    "outputs",
    [
        None,
        [None, "text"],
        [{"data": None}],
        [{"data": {"text/plain": 7}}],
        [{"data": {"text/plain": [7]}}],
        [{"data": {"text/plain": "Explorer (run this cell", "image/png": ""}, "metadata": None}],
    ],
)
def test_an_invalid_cell_is_left_as_it_is_and_the_next_is_mended(outputs):
    notebook = saved("Explorer (run this cell", **{"emlib.still": 1})
    notebook.cells.insert(0, {"outputs": copy.deepcopy(outputs)})
    keep_stills(notebook, {})
    assert notebook.cells[0] == {"outputs": outputs}
    assert WIDGET_VIEW not in notebook.cells[1].outputs[0].data
