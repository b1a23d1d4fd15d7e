"""Neither a code for a gap nor a summary row is handed over as data, and the advice works."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from emlib.data import read_table
from emlib.views import own
from emlib.views._forms.typed import as_options

FIVE = "k,x\na,1.2\nb,2.3\nc,1.9\nd,2.8\ne,1.1\n"  # Sum 9.3, mean 1.86, sd 0.723, median 1.9.
X = [1.2, 2.3, 1.9, 2.8, 1.1]


def following(content, line, **options):
    """The table that each option in the error gives, copied as the message spells it."""
    with pytest.raises(ValueError, match=f"line {line}:") as caught:
        read_table(content.encode(), **options)
    return [
        read_table(content.encode(), **options, **as_options(advice[0], [advice[1]]))
        for advice in re.finditer(r'(\w+)=("\w+"|\[.*?\])', str(caught.value))
    ]


@pytest.mark.filterwarnings("ignore:.*read as gaps")
@pytest.mark.parametrize("code", ["-999", "999", "-999.0", "−999", "-9", "99", "9999.9", "-99.99"])
def test_a_code_is_questioned(code):
    gaps, kept, listed = following(f"x\n5.1\n4.9\n5.3\n{code}\n5.0\n", 5)
    for table in gaps, listed:
        assert_array_equal(table["x"], [5.1, 4.9, 5.3, np.nan, 5.0])
    assert kept["x"][3] == float(code.replace("−", "-"))


@pytest.mark.parametrize("listed", ["-999", -999, -999.0, "-999,0"])
@pytest.mark.parametrize("written", ["-999", "-999,00"])
def test_a_missing_number_counts_however_it_is_written(listed, written):
    table = read_table(f"x;y\n5;1\n{written};2\n".encode(), missing=[listed])
    assert_array_equal(table["x"], [5, np.nan])


def test_codes_become_gaps_only_where_they_stand_apart():
    content = b"id,answer,income\n97,1,52000\n98,98,-999\n99,5,300\n100,99,91000\n"
    with pytest.warns(UserWarning, match="98, 99 in column 'answer'; -999 in column 'income'"):
        table = read_table(content, codes="gaps")
    assert table.isna().sum().tolist() == [0, 2, 1]


@pytest.mark.parametrize("column", ["40 72 99 85", "1005 999 1020", "-2400 -999 310", "-9 -4 3 8"])
def test_nines_among_their_like_are_measurements(column):
    table = read_table("\n".join(["x", *column.split()]).encode())
    assert table["x"].tolist() == list(map(int, column.split()))


@pytest.mark.filterwarnings("ignore:.*left out the totals")
@pytest.mark.parametrize(
    "foot",
    [
        "Mean,1.86\nSD,0.72",
        "Std. dev.,0.72",
        "Avg,1.9",
        "Median,1.9",
        "Mittelwert,1.86",
        "All,9.3",
        "Yhteensä,9.3",
        ",9.4",
        "Min,1.1\nMax,2.8\nN,5\nSkewness,0.2",
    ],
)
def test_summary_rows_are_questioned(foot):
    dropped, kept = following(f"{FIVE}{foot}\n", 7)
    assert dropped["x"].tolist() == X
    assert len(kept) == 5 + len(foot.split("\n"))


@pytest.mark.filterwarnings("ignore:.*left out the totals")
@pytest.mark.parametrize(
    ("content", "line", "options"),
    [
        ("x\n1.2\n2.3\n1.9\n2.8\n1.1\n9.4\n", 7, {}),
        (FIVE + "Mean,1.86\nSD,0.72\n", 8, {"skip": [7]}),
        (FIVE + "Avg,1.86\nSource: us,\n", 7, {}),
        (FIVE.replace("a,", "All,9.3\na,"), 2, {}),
        (FIVE.replace("c,", "N Total,3.5\nc,") + "S Total,5.8\nGrand Total,9.3\n", 4, {}),
        (FIVE.replace("c,", "Avg,1.75\nc,") + "Avg,1.93\n", 4, {}),
        ("id,x\n1,1.2\n2,2.3\n3,1.9\n4,2.8\n5,1.1\nAvg,1.86\n", 7, {"text": "id"}),
    ],
)
def test_wherever_a_summary_stands(content, line, options):
    assert following(content, line, **options)[0]["x"].dropna().tolist() == X


@pytest.mark.parametrize("last", ["SD,2.1", "Max,1.4", "All,2.0", "f,1.9", "f,7.5", ",2.8"])
def test_an_ordinary_last_row_is_data(last):
    assert len(read_table(f"{FIVE}{last}\n".encode())) == 6


def test_a_category_called_average_is_data():
    assert len(read_table(b"k,x\nPoor,1\nGood,8\nAverage,3\nPoor,2\nGood,9\nAverage,7\n")) == 6


def test_simulated_tables_are_refused_only_with_their_totals():
    rng = np.random.default_rng(0)
    for _ in range(100):
        shape = rng.integers(8, 60), rng.integers(2, 5)
        values = rng.lognormal(rng.uniform(1, 5), 0.5, shape)
        table = pd.DataFrame(values).add_prefix("x")
        assert read_table(table.round(1).to_csv(index=False).encode()).shape == shape
        table.loc[len(table)] = values.sum(axis=0)
        with pytest.raises(ValueError, match=f"line {shape[0] + 2}:.*totals="):
            read_table(table.round(1).to_csv(index=False).encode())


def test_the_form_fits_no_code_until_it_is_told_what_it_is():
    content = b"x\n5.1\n4.9\n5.3\n-999\n5.0\n"
    form = own.table_form(content, components=1)
    assert form.findings is None and 'codes="gaps"' in form.message
    for codes, mean in ("gaps", 20.3 / 4), ("keep", (20.3 - 999) / 5):
        form = own.table_form(content, components=1, codes=codes)
        assert_allclose(form.findings.params.means, [[mean]])
