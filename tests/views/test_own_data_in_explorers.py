"""A lecturer's own data, as an explorer's argument."""

import numpy as np
import pandas as pd
import pytest

from emlib.data.motifs import simulate
from emlib.views import coins, dice, linkage, mixtures, motifs
from tests.views.driving import move_everything

RNG = np.random.default_rng(0)
CLUSTERS = RNG.normal(size=(80, 2)) * [300, 0.01] + np.repeat([[4e3, 0.5], [6e3, 0.6]], 40, axis=0)
# The sums of two three-faced dice, (0.5, 0.3, 0.2) and (0.1, 0.1, 0.8), in 1,000 rolls.
SUMS = pd.Series([50, 80, 450, 260, 160], index=range(2, 7))
CASES = {
    "coins": (
        lambda: coins.explorer(pd.Series([2] * 9 + [19] * 6), 20),
        "A 0.950, bias of B 0.100",
    ),
    "linkage": (lambda: linkage.explorer([500, 100, 100, 100]), "The MLE is 0.500000"),
    "dice": (lambda: dice.explorer(SUMS), "0.00 short"),
    "motifs": (lambda: motifs.explorer(simulate(seed=3).sequences, 6), "from place 1 of"),
    "mixture": (lambda: mixtures.explorer(pd.DataFrame(CLUSTERS, columns=["$", "$$"])), "0.500"),
}


@pytest.mark.parametrize("name", CASES)
def test_it_fits_them_and_every_control_works(name):
    make, said = CASES[name]
    move_everything(explorer := make())
    explorer.show("Rising" if name == "mixture" else None, step=explorer.steps[-1])
    assert said in explorer.caption
    assert not explorer.state.drawing.why_pictures


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: coins.explorer([11], 10), "heads"),
        (lambda: linkage.explorer([1, 2]), "counts"),
        (lambda: dice.explorer(dict.fromkeys(range(2, 61), 1)), "30 faces"),
        (lambda: motifs.explorer(["ACGT"], 9), "width"),
        (lambda: mixtures.explorer(np.ones((9, 3))), "data"),
    ],
)
def test_what_cannot_be_shown_is_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()
