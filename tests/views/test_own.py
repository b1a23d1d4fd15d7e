import csv
import html
import json
import os
import pickle
import re
import threading
from base64 import b64decode

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import multivariate_normal

import emlib
from emlib._course.server import keep_stills
from emlib._support import progress
from emlib.data import motifs, read_named_sequences, read_table, samples
from emlib.models import GaussianMixture
from emlib.views import own
from emlib.views._kit import stills
from tests.data.test_workbooks_and_limits import workbook
from tests.views.comparing import assert_allclose

SMALL = b"name,size,component\n=1+1,1,a\nb,2,a\nc,3,a\nd,,a\ne,11,b\nf,12,b\ng,14,b\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def form():
    return own.table_form(SMALL, components=2)


def press(form, name):
    form._buttons[name].click()
    form.wait()
    return form.message


def upload(form, name, content, size=None):
    form._opener._hear(None, {"offset": 0}, [memoryview(content)])
    form._opener._hear(None, {"name": name, "size": size or len(content)}, [])
    return form.message


def open_path(form, path):
    form._opener._hear(None, {"path": path}, [])
    return form.message


def saved(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_saved_parameters_give_the_saved_responsibilities():
    columns = ["flipper_length_mm", "bill_length_mm"]
    found = own.fit_table(read_table(samples.PENGUINS), columns, 3, starts=2)
    parameters, rows = map(pd.read_csv, found.save("penguins"))
    joint = []
    for _, part in parameters.groupby("component"):
        weight, *means, first, second, both = part["estimate"]
        normal = multivariate_normal(means, [[first, both], [both, second]])
        joint.append(weight * normal.pdf(rows[columns]))
    assert_allclose(rows.iloc[:, -3:].T, joint / np.sum(joint, axis=0), atol=1e-12)
    assert len(rows) == 344 and np.flatnonzero(rows["component"].isna()).tolist() == [3, 271]
    assert "342 of 344" in repr(found) and "rows 4, 272" in repr(found)
    assert (parameters["error"] > 0).all() and (np.diff(found.params.means[:, 0]) > 0).all()
    points = found.picture.figure.axes[0].collections[0].get_offsets()
    assert sorted(map(tuple, points)) == sorted(map(tuple, rows[columns].dropna().to_numpy()))


def test_rows_line_up_whatever_the_index():
    table = pd.DataFrame({"x": [12, 1, None, 2, 11, 3, 14]}, index=[5, 5, 3, 2, 1, 0, 9])
    rows = own.fit_table(table, "x", 2).tables["rows"]
    assert rows["component"].fillna(-1).tolist() == [1, 0, -1, 0, 1, 0, 1]
    assert list(table) == ["x"]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ([], "No column is chosen"),
        ("word", "does not hold only numbers"),
        ("nowhere", "is not in the table"),
        (["a", "b"], "Every row has a gap"),
        ("huge", "infinite in row 2"),
    ],
)
def test_unusable_columns_are_refused(columns, message):
    table = pd.DataFrame({"word": ["x", "y"], "a": [1, None], "b": [None, 1], "huge": [1, np.inf]})
    with pytest.raises(ValueError, match=message):
        own.fit_table(table, columns, 1)


def test_a_doubtful_fit_says_so(form):
    assert any("Component 0 rests on about 3" in note for note in form.findings.notes)
    noise = motifs.simulate("ACGTAC", count=10, fidelity=0.25).sequences
    assert "give more starts" in own.fit_sequences(noise, 6, starts=1).notes[1]


def test_only_save_writes_and_it_replaces_nothing(form, folder):
    assert not list(folder.iterdir())
    form._name.value = "fit"
    (folder / "fit-rows.csv").write_text("mine")
    assert "exists already" in press(form, "Save")
    assert [path.read_text() for path in folder.iterdir()] == ["mine"]
    form._name.value = "other"
    assert press(form, "Save").startswith("Saved other-parameters.csv and other-rows.csv")
    rows = saved("other-rows.csv")
    assert rows[0]["name"] == "=1+1" and rows[0]["component"] == "a"
    assert [row["new component"] for row in rows] == ["0", "0", "0", "", "1", "1", "1"]
    means = [r["estimate"] for r in saved("other-parameters.csv") if "mean" in r["parameter"]]
    assert_allclose([*map(float, means)], [2, 37 / 3])


def test_a_fit_never_outlives_its_file_or_its_settings(form):
    form._settings["components"].value = "1"
    assert form.findings is None and form._buttons["Save"].disabled
    press(form, "Fit")
    assert_allclose(form.findings.params.means, [[43 / 6]])
    upload(form, "empty.csv", b"")
    assert form.message.startswith("empty.csv") and form.findings is None
    assert not form._settings["columns"].options
    assert "no data" in press(form, "Fit")


def test_an_upload_or_a_path_brings_its_own_columns(form, folder):
    content = "Survey\n\n<b>;$\\x$\n1,5;2\n2,5;1\n4;7\n3;3\n".encode("utf-16")
    upload(form, "mine.csv", content)
    assert form._settings["columns"].value == ("<b>", "$\\x$") and form._name.value == "mine-fit"
    assert "Survey" in form._about.value, "the title that was left out is announced"
    form._settings["components"].value = "1"
    assert press(form, "Fit").startswith("Fitted")
    assert "mean of &lt;b&gt;" in form._report.value
    (folder / "there.csv").write_bytes(SMALL)
    open_path(form, f'"{folder / "there.csv"}"')
    assert form._settings["columns"].value == ("size",)


def test_trouble_is_shown_as_plain_text(form):
    assert "Type the path" in open_path(form, " ") and form.findings
    assert "There is no file" in open_path(form, "<i>.csv")
    assert "&lt;i&gt;" in form._status.value
    assert "There is no file" in repr(own.table_form("nowhere.csv"))


@pytest.mark.parametrize(
    ("content", "chosen"),
    [
        ('"","x","y"\n"1",1.5,2\n"4",2.5,9\n"9",7,4\n', ("x", "y")),
        ('"","x"\n"1",1.5\n"2",2.5\n"3",7\n', ("x",)),
        (",Unnamed: 0,x\n0,5,1.5\n1,2,2.5\n2,9,7\n", ("x",)),
        ("t,PatientID,plot_id,case no,acid\n3,7,1,10,4\n1,7,1,20,8\n2,9,5,40,1\n", ("acid",)),
        ("1.5,2\n2.5,9\n7,4\n", ("column 1", "column 2")),
    ],
)
def test_row_numbers_and_ids_are_not_preselected(form, content, chosen):
    upload(form, "mine.csv", content.encode())
    assert form._settings["columns"].value == chosen


# {H} is where our names go, {R} a fitted row's cells, and {G} those of a row with a gap.
COMMAS = {"H": ",component,responsibility 0", "R": ",0,1.0", "G": ",,"}
SEMICOLONS = {"H": ";component;responsibility 0", "R": ";0;1,0", "G": ";;"}
SPACES = {"H": ' component "responsibility 0"', "R": " 0 1.0", "G": " NA NA"}


@pytest.mark.parametrize(
    ("text", "ours"),
    [
        ('land,n,x{H}\nNA,1,1.50{R}\n"Zoë",,2e0{R}\n -ve ,007,NA{G}\n"\na ""b""",3,7{R}', COMMAS),
        (
            "Title\r\n\r\nn;x;y{H}\r\na;1,5;1.200,5{R}\r\n# c\r\nb;-2;3{R}\r\nc;-;4{G}\r\n",
            SEMICOLONS,
        ),
        ("sep=;\rn;x{H}\ra;1{R}\rb;5{R}\r", SEMICOLONS),
        ("x{H}\n1,5{R}\n2,5{R}\n", SEMICOLONS),
        ("x,y,{H}\n1.5,a,{R}\n2.5,b{P}{R}\n", COMMAS | {"P": ","}),
        ('x{H}\n"1,5"{R}\n"2,5"{R}\n', SEMICOLONS),
        ('"x" "y"{H}\n"1" 1.5 2{R}\n"2" NA 3{G}\n"3" 4 9{R}\n', SPACES),
        ("{T}1.5{R}\n2.5{R}\n", COMMAS | {"T": "column 1,component,responsibility 0\n"}),
    ],
)
@pytest.mark.parametrize(
    ("mark", "encoding"), [("", "cp1252"), ("\ufeff", "utf-8"), ("\ufeff", "utf-16-be")]
)
def test_the_saved_rows_are_the_file_as_written(folder, text, ours, mark, encoding):
    content = (mark + re.sub("{.}", "", text)).encode(encoding)
    form = own.table_form(content, None if "T" in ours else "x", components=1)
    assert press(form, "Save").startswith("Saved")
    expected = (mark + text.format(**ours)).encode(encoding)
    assert (folder / "data-fit-rows.csv").read_bytes() == expected


def test_the_saved_rows_of_a_workbook():
    rows = [["land", "n", "x"], ["NA", 1, 1.5], ["-A1", None, 2.5]]
    press(own.table_form(workbook(data=rows), "x", 1), "Save")
    assert [list(row.values()) for row in saved("data-fit-rows.csv")] == [
        ["NA", "1", "1.5", "0", "1.0"],
        ["'-A1", "", "2.5", "0", "1.0"],
    ]


STRAY = b"age,x\n31,1.5\nlost,2.5\n47,3\n52,9\n"


def test_a_stray_word_costs_only_its_column_and_an_option_mends_it(form):
    form._settings["components"].value = "1"
    upload(form, "mine.csv", STRAY)
    assert form._settings["columns"].options == ("x",) and press(form, "Fit").startswith("Fitted")
    form._options.value = re.search(r"missing=\[.*?\]", own.table_form(STRAY, "age").message)[0]
    assert form.findings is None and form._settings["columns"].options == ("age", "x")
    upload(form, "other.csv", STRAY)
    assert not form._options.value and form._settings["columns"].options == ("x",)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("decimal=,", "as the message does"),
        ("sep=str(1)", "as the message does"),
        ("colour=1", "no option 'colour'"),
        ("skip=[2], skip=[3]", "twice"),
    ],
)
def test_options_that_cannot_be_read(form, typed, message):
    form._options.value = typed
    assert message in form.message and form.data is None


def test_an_upload_that_is_too_large_or_cut_short(form):
    assert "limit of 100 MB" in upload(form, "large.csv", b"", size=10**9)
    assert "cut short" in upload(form, "cut.csv", SMALL[:30], size=len(SMALL))
    assert form.data is None and "press Fit" in upload(form, "whole.csv", SMALL)


@pytest.mark.parametrize("columns", [["x"], ["x", "y"]])
def test_the_advice_for_a_collapse_can_be_followed(columns):
    table = pd.DataFrame({"x": [0, 0, 0, 50, 51, 52, 54], "y": [0, 0, 0, 520, 500, 530, 510]})
    form = own.table_form(table.to_csv().encode(), columns, 2)
    advice = re.search(r"Type (.*) in the box Floor", form.message)
    form._settings["floor"].value = advice[1]
    assert press(form, "Fit").startswith("Fitted")
    for found in form.findings, own.fit_table(table, columns, 2, floor=json.loads(advice[1])):
        assert_allclose(found.params.means[:, 0], [0, 51.75], atol=1e-6)
    form._settings["floor"].value = "1,5"
    assert press(form, "Fit").startswith("Floor is '1,5'")
    upload(form, "other.csv", SMALL)
    assert not form._settings["floor"].value


def shown_code(form):
    return html.unescape(re.search("<pre.*?>(.*)</pre>", form._report.value, re.S)[1])


def run(code):
    exec(code, names := {})
    return names


AWKWARD = 'it\'s a\\new "file" {k} <b>.csv' if os.name != "nt" else "it's a {k} file.csv"


@pytest.mark.parametrize("components", ["2", "1 to 2"])
@pytest.mark.parametrize("uploaded", [True, False])
def test_the_code_on_show_gives_the_forms_result(form, folder, components, uploaded):
    header = '"\'); 1/0 #";"</pre>""\\n{}";age\n'
    rows = [
        f"{x},5;{y};{age}"
        for x, y, age in zip(
            [1, 2, 4, 3, 21, 22, 25, 23],
            [3, 1, 4, "?!", 9, 7, 8, 11],
            [31, 40, "lost", 47, 52, 33, 20, 61],
            strict=True,
        )
    ]
    (folder / AWKWARD).write_text(header + "\n".join(rows))
    upload(form, AWKWARD, (folder / AWKWARD).read_bytes()) if uploaded else open_path(form, AWKWARD)
    form._options.value = 'missing=["?!"]'
    typed = {"components": components, "prior": "0.5", "floor": "[0.1, 0.2]", "starts": "2"}
    for name, value in (typed | {"covariance": "diagonal"}).items():
        form._settings[name].value = value
    assert press(form, "Fit").startswith("Fitted")
    theirs, ours = run(shown_code(form)), form.findings
    assert list(theirs["rows"]) == ["'); 1/0 #", '</pre>"\\n{}']
    assert theirs["fit"].endings == ours.fit.endings
    pd.testing.assert_frame_equal(theirs["parameters"], ours.tables["parameters"])
    assert_allclose(theirs["labels"], ours.tables["rows"].iloc[:, 3:].dropna().astype(float))
    assert theirs["labels"]["label"].to_dict() == {0: 0, 1: 0, 2: 0, 4: 1, 5: 1, 6: 1, 7: 1}
    assert (
        bool(form._curve.value) == ("BIC chooses 2" in form._report.value) == ("to" in components)
    )


def test_the_code_of_the_dna_form_gives_its_result():
    form = own.dna_form(width=range(9, 11))
    theirs, ours = run(code := shown_code(form)), form.findings.tables
    assert "samples.DNA" in code and theirs["selection"].choice == 10
    pd.testing.assert_frame_equal(theirs["motif"], ours["motif"])
    assert (
        theirs["sites"].to_dict()
        == ours["sites"].set_index("sequence").drop(columns="end").to_dict()
    )


def test_a_wide_table_shows_every_column_and_survives_pickling():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 9))).add_prefix("x")
    found = own.fit_table(table, list(table), 1, starts=0)
    assert all(f"mean of {name}" in repr(found) for name in table)
    picture = found.picture
    assert pickle.loads(pickle.dumps(found)).picture.png() == picture.png()


@pytest.mark.parametrize(
    ("box", "typed", "message"),
    [
        ("components", "2.5", "Components is '2.5': type a whole number"),
        ("components", "3 to 1", "Components is '3 to 1'"),
        ("components", "9", "Components is 9, but"),
        ("starts", "1e3", "Starts is '1e3'"),
        ("prior", "0,5", "Prior is '0,5'"),
        ("floor", "-1", "Floor is -1"),
        ("floor", "[1, 2]", "Floor must be"),
    ],
)
def test_an_error_names_the_box(form, box, typed, message):
    form._settings[box].value = typed
    assert press(form, "Fit").startswith(message) and form.findings is None


def test_the_status_tells_of_reading_and_saving_while_they_last(form):
    said = []
    form._status.observe(lambda _: said.append(form.message), "value")
    press(form, "Save")
    assert "saving…" in said[0] and said[1].startswith("Saved")
    upload(form, "mine.csv", SMALL)
    assert said[2] == "Reading mine.csv…" and "press Fit" in said[-1]


def test_a_double_click_fits_once_and_saves_once(form, folder, monkeypatch):
    form._settings["starts"].value = "1"
    fits, fit = [], form._fit
    form._fit = lambda *data, **settings: fits.append(1) or fit(*data, **settings)
    at_step(monkeypatch, 1, form._buttons["Fit"].click)  # One during the fit, and one after it.
    assert press(form, "Fit") == press(form, "Fit") and form.findings and fits == [1]
    assert press(form, "Save").startswith("Saved") and press(form, "Save").startswith("Saved")
    assert len(list(folder.iterdir())) == 2
    form._settings["starts"].value = "2"
    press(form, "Fit")
    assert "exists already" in press(form, "Save"), "another fit never passes for the saved one"


def test_a_saved_notebook_keeps_the_picture_of_the_last_fit(folder, monkeypatch):
    monkeypatch.setenv(stills.FOLDER, str(folder))
    form = own.table_form(SMALL, components=2)
    output = dict(zip(["data", "metadata"], form._repr_mimebundle_(), strict=True))
    opening = output["data"]["image/png"]
    upload(form, "mine.csv", b"x\n1.5\n2.5\n7\n8\n9.5\n")
    press(form, "Fit")
    keep_stills({"cells": [{"outputs": [output]}]}, stills.kept(folder))
    assert (
        b64decode(output["data"]["image/png"])
        == form._repr_mimebundle_()[0]["image/png"]
        != opening
    )


def test_a_polars_table():
    table = pl.DataFrame({"who": [*"abcdefg"], "size": [1, 2, 3, None, 11, 12, 14]})
    found = own.fit_table(table, "size", 2)
    assert_allclose(found.params.means, [[2], [37 / 3]])
    assert found.tables["rows"]["who"].tolist() == [*"abcdefg"]


def at_step(monkeypatch, step, action):
    """Call `action` during that M step of the fits to come."""
    steps, m_step = iter(range(1, 10**6)), GaussianMixture.m_step

    def counted(self, stats, params):
        if next(steps) == step:
            action()
        return m_step(self, stats, params)

    monkeypatch.setattr(GaussianMixture, "m_step", counted)


def test_a_long_fit_shows_a_bar_in_the_form(form, monkeypatch, capsys):
    monkeypatch.delenv("EMLIB_PROGRESS")
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    seen = []
    form._settings["starts"].value = "3"
    form._bar.widget.observe(lambda change: seen.append(change.new), "value")
    assert press(form, "Fit").startswith("Fitted")
    assert "Searching" in seen[0]
    assert not form._bar.widget.value and not capsys.readouterr().err


def test_stop_ends_a_fit_and_the_form_is_locked_until_then(form, monkeypatch):
    stop, locked = form._buttons["Stop"], []

    def click_stop():
        locked.append((form._settings["components"].disabled, stop.disabled))
        stop.click()

    form._settings["starts"].value = "3"
    at_step(monkeypatch, 2, click_stop)
    assert press(form, "Fit").startswith("Stopped before") and locked == [(True, False)]
    assert stop.disabled and form.findings is None and press(form, "Fit").startswith("Fitted")


def test_stop_keeps_the_sizes_that_were_finished(form, monkeypatch):
    m_step = GaussianMixture.m_step

    def stopping(self, stats, params):
        if self.components == 2:
            form._buttons["Stop"].click()
        return m_step(self, stats, params)

    form._settings["components"].value = "1-2"
    with monkeypatch.context() as patch:
        patch.setattr(GaussianMixture, "m_step", stopping)
        assert press(form, "Fit").startswith("Stopped early")
    assert [*form.findings.selection.fits] == [1] and press(form, "Save").startswith("Saved")
    assert press(form, "Fit").startswith("Fitted") and form.findings.selection.choice == 2


def test_a_setting_that_changes_during_a_fit_ends_it(form, monkeypatch):
    form._settings["starts"].value = "3"
    begun = threading.Event()
    at_step(monkeypatch, 1, lambda: (begun.set(), form._stop.wait(60)))
    form._buttons["Fit"].click()
    assert begun.wait(60)
    form._settings["components"].value = "1"
    assert form.findings is None and form.message == "Press Fit for these settings."


def test_without_a_kernel_a_form_is_a_picture(form):
    data, metadata = form._repr_mimebundle_()
    assert data["image/png"].startswith(b"\x89PNG") and metadata["image/png"]["alt"]
    assert "application/vnd.jupyter.widget-view+json" in data


def test_the_saved_sites_are_the_planted_ones():
    form = own.dna_form()
    press(form, "Save")
    sites = saved("simulated-fit-sites.csv")
    headers = [line.split() for line in samples.DNA.read_text().splitlines()[::2]]
    assert [f"start={site['start']}" for site in sites] == [words[1] for words in headers]
    agree = {f"strand={s['strand']}" == words[2] for s, words in zip(sites, headers, strict=True)}
    assert len(agree) == 1, "all on the planted strand, or all on the other"
    sequences = read_named_sequences(samples.DNA)
    for site in sites:
        window = sequences[site["sequence"]][int(site["start"]) - 1 : int(site["end"])]
        other = window.translate(str.maketrans("ACGT", "TGCA"))[::-1]
        assert site["letters"] == {"+": window, "-": other}[site["strand"]]
    assert saved("simulated-fit-motif.csv")[-1]["parameter"] == "chance elsewhere"
    upload(form, "short.fa", b">tiny\nACGT\n")
    assert press(form, "Fit").startswith("The sequence 'tiny' has length 4")
    for table in samples.PENGUINS.read_bytes(), b"flipper\n181\n186\n", b"life\tx\na\t1\n":
        assert "looks like a table" in upload(form, "table.csv", table)


def test_each_route_is_drawn_from_its_start_to_its_end():
    class Bowl:
        def e_step(self, params):
            return None, -1000 * np.sum(np.subtract(params, (0.6, 1)) ** 2)

        def m_step(self, stats, params):
            return 0.6, 1.0

    (ax,) = own.routes(Bowl(), {"one": emlib.em(Bowl(), (0.5, 2.0))}).figure.axes
    (route,) = (line for line in ax.lines if line.get_gid() == "route")
    assert_allclose(route.get_xydata()[[0, -1]], [[0.5, 2], [0.6, 1]])
