import numpy as np
import pytest

from emlib.data.motifs import simulate
from emlib.views import motifs
from tests.views.comparing import assert_allclose
from tests.views.driving import drag, press


@pytest.fixture
def explorer():
    return motifs.explorer()


def heights(explorer):
    """Of every letter in the logo, shape (width, 4)."""
    outlines = [explorer.drawn(f"logo-{c}")[0].get_xy()[:-1, 1] for c in "ACGT"]
    letters = [each.reshape(explorer.values["width"], -1)[:, :-1] for each in outlines]
    return np.transpose([np.ptp(each, axis=1) for each in letters])


def spelt(explorer):
    return "".join("ACGT"[c] for c in heights(explorer).argmax(axis=1))


def test_the_logo_begins_as_the_smoothed_window_and_sharpens(explorer):
    drag(explorer, step=0, place=18, weight=0.7)
    assert spelt(explorer) == simulate().sequences[0][17:24]
    information = 2 + 0.7 * np.log2(0.7) + 0.3 * np.log2(0.1)
    assert_allclose(heights(explorer).sum(axis=1), information)
    drag(explorer, step=300, place=33)
    assert spelt(explorer) == "GATTACA"
    assert heights(explorer).sum(axis=1).min() > information


@pytest.mark.parametrize(("preset", "shift"), [("On the copy", 0), ("One late", 1)])
def test_the_shading_lies_on_the_boxes_or_beside_them(explorer, preset, shift):
    press(explorer, preset)
    shading = np.reshape(explorer.drawn("sites")[0].get_array(), (12, 50))
    assert_allclose(shading.sum(axis=1), 7)
    boxes = explorer.drawn("planted")[0].get_xdata()[::6] - 0.5
    assert_allclose(boxes, simulate().starts[:12])
    assert_allclose((shading > 0.5).argmax(axis=1), boxes + shift)


def test_a_shifted_start_converges_lower(explorer):
    best = explorer.drawn("now")[0].get_ydata()[0]
    for preset, part in [("One late", "ATTACA"), ("One early", "GATTAC")]:
        press(explorer, preset)
        assert part in spelt(explorer) != "GATTACA"
        assert "converged" in explorer.caption
        assert explorer.drawn("now")[0].get_ydata()[0] < best - 10


def test_a_wide_motif_has_blank_flanks(explorer):
    press(explorer, "Wide")
    stacks = heights(explorer).sum(axis=1)
    assert spelt(explorer)[2:9] == "GATTACA"
    assert stacks[[0, 1, 9, 10]].max() < stacks[2:9].min() / 3


def test_an_unsmoothed_start_is_explained(explorer):
    drag(explorer, weight=1.0)
    assert "only exact copies of GATTACA" in explorer.caption
    assert not explorer.drawn("logo-A")


def test_the_motifs_dice_roll_the_site_and_the_background_the_rest():
    dice = motifs.hiding("TTCAGT", 3, 3).figure.findobj(lambda artist: artist.get_gid() == "die")
    assert [die.get_text() for die in dice] == [rf"$\theta_{{{k}}}$" for k in (0, 0, 1, 2, 3, 0)]


@pytest.mark.parametrize(("place", "width"), [(0, 3), (5, 3), (1, 0)])
def test_a_site_must_fit_in_its_sequence(place, width):
    with pytest.raises(ValueError, match="does not fit"):
        motifs.hiding("TTCAGT", place, width)
