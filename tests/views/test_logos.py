import numpy as np
import pytest

from emlib.views import style
from emlib.views.logos import draw_logo, letter_heights, logo
from tests.views.comparing import assert_allclose


def test_a_stack_is_as_tall_as_its_information():
    heights = letter_heights([[0, 0, 1, 0], [0.25] * 4, [0.5, 0.25, 0.25, 0]])
    assert_allclose(heights, [[0, 0, 2, 0], [0] * 4, [0.25, 0.125, 0.125, 0]], atol=1e-12)


def test_letters_fill_their_share_of_the_stack_with_the_likeliest_on_top():
    _, ax = style.canvas()
    draw_logo(ax, [[0.25, 0, 0.5, 0.25]], first=3)
    boxes = {patch.get_gid(): patch.get_xy() for patch in ax.patches}
    spans = [np.nanpercentile(boxes[f"logo-{c}"][:, 1], [0, 100]) for c in "ATG"]
    assert_allclose(spans, [[0, 0.125], [0.125, 0.25], [0.25, 0.5]], atol=0.005)
    assert np.nanpercentile(boxes["logo-G"][:, 0], [0, 100]).mean() == pytest.approx(3, abs=0.02)


def test_a_logo_says_what_it_spells_and_keeps_a_title_as_text():
    picture = logo(np.eye(4)[[1, 0, 3]], title=r"$\broken{$")
    assert "CAT" in picture.alt
    assert picture.png()


def test_counts_are_refused():
    with pytest.raises(ValueError, match=r"motif\[0\] sums to 10"):
        logo([[1, 2, 3, 4]])
