"""A saved fit opens in another process, in every later version, and holds no rows."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import emlib
from emlib._support.tree import flatten
from emlib.data import carcinoma, faithful
from emlib.models import GaussianMixture, HiddenMarkov, LatentClasses, MissingNormal, Mixture
from tests.models.families import FAMILIES, with_gaps
from tests.test_declared import ExtraZeros

GEYSER = pd.DataFrame(faithful.DATA, columns=faithful.COLUMNS)
WIDE = np.random.default_rng(0).normal(size=(20, 101))
OURS = [name for name in FAMILIES if name not in ("own", "owns", "three_methods")]
CASES = {
    "geyser": (lambda x: GaussianMixture(x, 2), GEYSER),
    "wide": (lambda x: GaussianMixture(x, 1, "diagonal"), WIDE),
    "classes": (lambda x: LatentClasses(x, 2, [*carcinoma.SLIDES.values()]), [*carcinoma.SLIDES]),
    "gaps": (MissingNormal, with_gaps(faithful.DATA)),
    "letters": (lambda x: HiddenMarkov([x], 2, stop=True), "aaabbbaaaabbab"),
    **{n: (lambda x, n=n: HiddenMarkov([x], 2, FAMILIES[n][0]), FAMILIES[n][1]) for n in OURS},
}


@pytest.fixture(scope="module")
def geyser():
    return emlib.fit(GaussianMixture(GEYSER, 2))


@pytest.mark.parametrize("name", CASES)
def test_a_loaded_fit_is_the_same_fit(name, tmp_path):
    make, data = CASES[name]
    fit = emlib.fit(make(data), starts=0)
    loaded = emlib.load(fit.save(tmp_path / "fit.json"))
    assert type(loaded.params) is type(fit.params) and repr(loaded) == repr(fit)
    assert np.array_equal(flatten(loaded.params), flatten(fit.params))
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary())
    pd.testing.assert_frame_equal(loaded.predict(data), fit.predict(data))
    with pytest.raises(ValueError, match="holds no rows of data"):
        loaded.predict()


def test_it_predicts_the_same_in_a_new_process_and_holds_no_rows(geyser, tmp_path):
    path = geyser.save(tmp_path / "géyser fit.json")
    code = "import sys, emlib; print(emlib.load(sys.argv[1]).predict([[3, 66]]).iloc[0, 1].item())"
    said = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert float(said) == geyser.predict([[3, 66]]).iloc[0, 1]
    larger = emlib.fit(GaussianMixture(pd.concat([GEYSER] * 5), 2)).save(tmp_path / "larger")
    assert larger.stat().st_size < 1.1 * path.stat().st_size < 3000


def test_a_file_of_format_1_opens():
    fit = emlib.load(Path(__file__).with_name("format-1.json"))
    assert_allclose(flatten(fit.params), flatten(faithful.REFERENCE_FIT), atol=1e-5)
    assert fit.bic == pytest.approx(2322.1917, abs=1e-4)
    assert fit.predict({"waiting": [50, 85], "eruptions": [2, 4.5]})["label"].tolist() == [0, 1]
    assert (fit.summary()["error"] > 0).all()


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: text.replace("54.47", "64.47"),
        lambda text: "",
        lambda text: "[1, 2]",
        lambda text: "eruptions,waiting\n3.6,79\n",
    ],
)
def test_a_damaged_file_is_named(geyser, tmp_path, damage):
    path = geyser.save(tmp_path / "fit.json")
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=r"fit\.json is damaged"):
        emlib.load(path)


def test_a_file_from_a_later_version_is_named_and_a_reformatted_one_opens(geyser, tmp_path):
    path = geyser.save(tmp_path / "fit.json")
    content = json.loads(path.read_text())
    path.write_text(json.dumps(content, indent=2, sort_keys=True), "utf-8-sig", newline="\r\n")
    assert emlib.load(path).bic == geyser.bic
    path.write_text(json.dumps(content | {"version": 2}))
    with pytest.raises(ValueError, match=r"format version 2.*Upgrade"):
        emlib.load(path)


def test_saving_loses_nothing(geyser, tmp_path, monkeypatch):
    (data := tmp_path / "data.csv").write_text("a\n1\n")
    with pytest.raises(FileExistsError, match="was kept"):
        geyser.save(data)
    before = geyser.save(geyser.save(tmp_path / "fit.json")).read_bytes()

    def full(_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        emlib.fit(GaussianMixture(GEYSER, 1)).save(tmp_path / "fit.json")
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == {
        "data.csv": b"a\n1\n",
        "fit.json": before,
    }


def test_what_is_the_readers_own_says_what_it_needs(tmp_path):
    path = emlib.fit(ExtraZeros()).save(tmp_path / "own.json")
    assert emlib.load(path).params.rate == pytest.approx(2.13377, abs=1e-5)
    family, x, _ = FAMILIES["three_methods"]
    fit = emlib.fit(Mixture(x, 2, family))
    for saved, name in (path, "ExtraZeros"), (fit.save(tmp_path / "family.json"), "LogNormal"):
        with pytest.raises(ValueError, match=rf"{name} is your own.*emlib.load\(path, model\)"):
            emlib.load(saved).predict(x)
    loaded = emlib.load(tmp_path / "family.json", Mixture(x[:9], 2, family))
    pd.testing.assert_frame_equal(loaded.predict(x), fit.predict(x))
    dated = GEYSER.set_axis(pd.date_range("2020-01-01", periods=2), axis=1)
    with pytest.raises(ValueError, match="a Timestamp cannot be saved"):
        emlib.fit(GaussianMixture(dated, 1)).save(tmp_path / "dated.json")
