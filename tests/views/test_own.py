import csv
import json
import re
import signal
import threading

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import multivariate_normal

import emlib
from emlib._support import progress
from emlib.data import motifs, read_named_sequences, read_table, samples
from emlib.models import GaussianMixture
from emlib.views import own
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
    for _, (_, weight, mean, sd, other_mean, other_sd, correlation) in parameters.iterrows():
        covariance = np.outer([sd, other_sd], [sd, other_sd]) * (correlation ** (1 - np.eye(2)))
        joint.append(
            weight * multivariate_normal([mean, other_mean], covariance).pdf(rows[columns])
        )
    assert_allclose(rows.iloc[:, -3:].T, joint / np.sum(joint, axis=0), atol=1e-12)
    assert len(rows) == 344 and np.flatnonzero(rows["component"].isna()).tolist() == [3, 271]
    assert "342 of 344" in found.notes[0] and "rows 4, 272" in found.notes[0]
    assert parameters["mean of flipper_length_mm"].is_monotonic_increasing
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
    assert "use more starts" in own.fit_sequences(noise, 6, starts=1).notes[1]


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
    assert_allclose([float(r["mean of size"]) for r in saved("other-parameters.csv")], [2, 37 / 3])


def test_a_fit_never_outlives_its_file_or_its_settings(form):
    form._settings["components"].value = 1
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
    form._settings["components"].value = 1
    assert press(form, "Fit").startswith("Fitted")
    assert "mean of &lt;b&gt;" in form._report.value
    (folder / "there.csv").write_bytes(SMALL)
    open_path(form, f'"{folder / "there.csv"}"')
    assert form._settings["columns"].value == ("size",)


def test_trouble_is_shown_as_plain_text(form):
    assert "Type the path" in open_path(form, " ") and form.findings
    form._settings["starts"].value = 0
    assert press(form, "Fit").startswith("starts is 0")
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
    form._settings["components"].value = 1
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
    advice = re.search(r"floor=(\[.*?\]|[\d.e-]*\d)", form.message)
    form._settings["floor"].value = advice[0]
    assert press(form, "Fit").startswith("Fitted")
    for found in form.findings, own.fit_table(table, columns, 2, floor=json.loads(advice[1])):
        assert_allclose(found.params.means[:, 0], [0, 51.75], atol=1e-6)
    form._settings["floor"].value = "1,5"
    assert press(form, "Fit").startswith("Floor is '1,5'")
    upload(form, "other.csv", SMALL)
    assert not form._settings["floor"].value


def test_the_fit_is_no_lower_than_from_the_default_start():
    table, columns = read_table(samples.PENGUINS), ["bill_length_mm", "flipper_length_mm"]
    fits = [own.fit_table(table, columns, 3, starts=1, seed=seed) for seed in range(10)]
    usual = emlib.em(fits[0].model).log_likelihood[-1]
    assert min(fit.runs.best.log_likelihood[-1] for fit in fits) > usual - 1e-3
    assert any(fit.runs.traces[0].log_likelihood[-1] < usual - 1 for fit in fits)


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


def test_a_long_fit_shows_a_bar_in_the_form_even_in_its_first_run(form, monkeypatch, capsys):
    monkeypatch.delenv("EMLIB_PROGRESS")
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    seen = []
    at_step(monkeypatch, 2, lambda: seen.append(form._bar.widget.value))
    assert press(form, "Fit").startswith("Fitted")
    assert "Restarts" in seen[0] and "0/10" in seen[0]
    assert not form._bar.widget.value and not capsys.readouterr().err


def test_an_interrupt_keeps_the_best_so_far(form, monkeypatch):
    at_step(monkeypatch, 2, lambda: signal.raise_signal(signal.SIGINT))
    assert press(form, "Fit").startswith("Stopped early")
    assert "only the best so far" in form._report.value
    assert press(form, "Save").startswith("Saved")


def test_off_the_main_thread_a_button_stops_the_fit(form, monkeypatch):
    stop, locked, done = form._buttons["Stop"], [], threading.Event()

    def click_stop():
        locked.append(form._settings["components"].disabled)
        stop.click()

    at_step(monkeypatch, 2, click_stop)
    stop.layout.observe(lambda change: change.new == "none" and done.set(), "display")
    threading.Thread(target=press, args=(form, "Fit")).start()
    assert done.wait(60) and locked == [True]
    assert form.message.startswith("Stopped early") and len(form.findings.runs.traces) == 1
    assert not form._buttons["Fit"].disabled and press(form, "Fit").startswith("Fitted")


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
    assert saved("simulated-fit-motif.csv")[-1]["position"] == "background"
    upload(form, "short.fa", b">tiny\nACGT\n")
    assert "'tiny'" in press(form, "Fit")


def test_each_route_is_drawn_from_its_start_to_its_end():
    class Bowl:
        def e_step(self, params):
            return None, -1000 * np.sum(np.subtract(params, (0.6, 1)) ** 2)

        def m_step(self, stats, params):
            return 0.6, 1.0

    (ax,) = own.routes(Bowl(), {"one": emlib.em(Bowl(), (0.5, 2.0))}).figure.axes
    (route,) = (line for line in ax.lines if line.get_gid() == "route")
    assert_allclose(route.get_xydata()[[0, -1]], [[0.5, 2], [0.6, 1]])
