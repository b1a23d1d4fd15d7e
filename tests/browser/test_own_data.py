import csv

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser import lab


@pytest.fixture
def form(browser, lab_url, lab_folder, request):
    name = f"{request.node.name}.ipynb"
    cell = nbformat.v4.new_code_cell("from emlib.views import own\nown.table_form(components=2)")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), lab_folder / name)
    with lab.opened(browser, lab_url(name)) as page:
        form = page.locator(".emlib-form")
        says(form, "penguins.csv: 344 rows")
        yield form


def says(form, words):
    expect(form).to_contain_text(words, timeout=120_000)


def upload(form, path):
    with form.page.expect_file_chooser() as chooser:
        form.get_by_role("button", name="Upload").click()
    chooser.value.set_files(path)


def test_a_file_is_uploaded_fitted_and_saved(form, tmp_path, lab_folder, request):
    mine = tmp_path / "mine.csv"
    mine.write_text("name;size\na;1,5\nb;2\nc;3\nd;\ne;11\nf;12\ng;14\n")
    upload(form, mine)
    says(form, "mine.csv: 7 rows")
    fit = form.get_by_role("button", name="Fit")
    form.get_by_label("Components").fill("2.5")
    fit.click()
    says(form, "Components is '2.5'")
    form.get_by_label("Components").fill("2")
    form.get_by_label("Starts").fill("100000000")
    fit.click()
    says(form, "Fitting…")
    form.get_by_role("button", name="Stop").click()
    says(form, "Stopped before there was a result")
    form.get_by_label("Starts").fill("3")
    fit.dblclick()
    says(form, "6 of 7 rows were fitted")
    says(form, "read_table('mine.csv')")
    form.get_by_label("Save as").fill(str(tmp_path / "fit"))
    form.get_by_role("button", name="Save").dblclick()
    says(form, "Saved fit-parameters.csv and fit-rows.csv")
    with open(tmp_path / "fit-rows.csv") as file:
        rows = list(csv.DictReader(file, delimiter=";"))
    assert [row["component"] for row in rows] == [*"000", "", *"111"] and rows[0]["size"] == "1,5"

    opening = lab.cell_models(form.page)[0]["outputs"][0]["data"]["image/png"]
    lab.command(form.page, "docmanager:save")
    (cell,) = nbformat.read(lab_folder / f"{request.node.name}.ipynb", as_version=4).cells
    assert cell.outputs[0].data["image/png"].strip() != opening.strip()
    expect(form).not_to_contain_text("exists already")

    form.page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(form.get_by_role("alert")).to_contain_text("run its cell again", timeout=120_000)
    expect(form.get_by_role("button", name="Upload")).to_be_disabled()


def test_large_uploads(form, tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(100_000_001)
    upload(form, tmp_path / "huge.csv")
    says(form, "huge.csv: it holds more than the limit of 100 MB")
    expect(form.get_by_label("Columns").locator("option")).to_have_count(0)
    (tmp_path / "large.csv").write_text("x,note\n" + f"1.5,{'a' * 4000}\n" * 3000)
    upload(form, tmp_path / "large.csv")
    says(form, "large.csv: 3,000 rows")


def test_enter_opens_a_path_and_applies_an_option(form, tmp_path):
    (tmp_path / "mine.csv").write_text(",age,x\n0,31,1.5\n1,lost,2.5\n2,47,3\n3,52,9\n")
    form.get_by_label("or a path").press_sequentially(f"{tmp_path / 'mine.csv'}\n")
    says(form, "missing=['lost']")
    expect(form.get_by_label("Columns")).to_have_values(["x"])
    form.get_by_label("Options").press_sequentially("missing=['lost']\n")
    expect(form.get_by_label("Columns")).to_have_values(["age", "x"], timeout=120_000)
