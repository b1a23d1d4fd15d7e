import sys
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageColor

import emlib
from emlib.models import Coins
from emlib.views import Choice, Explorer, Handle, Picture, Pixels, Points, Slider, Table, style
from emlib.views._kit import answers, stills, widget
from emlib.views._kit.colours import css_colour
from tests.views.driving import drag, move_everything, press, shown


def line_explorer(fits):
    def fit(slope, colour):
        fits.append(slope)
        if slope == 0:
            raise ValueError("<b>Flat</b> for $1 or $\\oops.")
        if slope == 0.5 and fits.count(0.5) == 1:
            raise KeyboardInterrupt
        return slope, colour

    def stage(figure):
        return figure.add_subplot(xlim=(0, 3), ylim=(0, 9))

    def draw(ax, line, step):
        ax.plot([0, step], [0, line[0] * step], color=line[1], gid="line")
        return f"height {line[0] * step}"

    return Explorer(
        "A line.",
        controls=[Slider("slope", "Slope", 0, 3, 0.5), Choice("colour", "Colour", ["r", "b"])],
        presets={"Gentle": {"slope": 1, "colour": "r"}, "Steep": {"slope": 2, "colour": "b"}},
        fit=fit,
        stage=stage,
        draw=draw,
        steps=range(4),
    )


def test_every_control_works():
    move_everything(line_explorer([]))


def test_a_start_costs_one_fit_and_a_step_none():
    explorer = line_explorer(fits := [])
    press(explorer, "Steep")
    drag(explorer, step=2)
    drag(explorer, step=1)
    assert fits == [1, 2]
    assert [line.get_ydata()[-1] for line in explorer.drawn("line")] == [2]


def plain(draw, **options):
    return Explorer(
        "Plain.",
        **{
            "controls": [Slider("a", "A", 0, 1, 0.1)],
            "presets": {"Only": {"a": 0.5}},
            "fit": lambda a: a,
            "stage": lambda figure: figure.add_subplot(xlim=(0, 1), ylim=(0, 1)),
            "draw": draw,
            "steps": range(3),
        }
        | options,
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda ax, step: ax.set_title(f"Step {step}"),
        lambda ax, step: ax.set_xlabel(f"Step {step}"),
        lambda ax, step: ax.legend(ax.plot([], []), [f"Step {step}"]),
        lambda ax, step: ax.table([[f"Step {step}"]], loc="center"),
        lambda ax, step: ax.inset_axes([0.5, 0.5, 0.4, 0.4]).plot([0, step]),
        lambda ax, step: ax.figure.suptitle(f"Step {step}"),
        lambda ax, step: ax.plot([0, 1], [0, step], drawstyle="steps"),
    ],
)
def test_any_of_matplotlib_appears_and_is_taken_away_again(call):
    explorer = plain(lambda ax, a, step: call(ax, step) and "drawn")
    pictures = [drag(explorer, step=step)["frames"][str(step)]["picture"] for step in (1, 2, 0, 1)]
    assert len(set(pictures)) == 3 and pictures[0] == pictures[3]


def test_an_author_is_told_which_line_made_it_send_pictures():
    def draw(ax, a, step):
        ax.plot([0, a], color="tomato", label="a")
        if a == 1:
            ax.legend()

    player = widget.player_for((explorer := plain(draw)).state)
    assert not player.advice
    explorer.show({"a": 1})
    assert "“ax.legend()”" in player.advice and "only the presets" in player.advice


def test_a_colour_needs_no_matplotlib_and_is_the_one_that_it_means(monkeypatch):
    from matplotlib import colors

    given = [*colors.BASE_COLORS, *colors.TABLEAU_COLORS, *colors.CSS4_COLORS]
    given += ["tab:grey", "Red", "0.25", "1", "#f80", "#11223344", (0.2, 0.4, 1)]
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib.colors", None)
        in_css = [*map(css_colour, given)]
    # Pillow reads CSS on its own.
    ours = [ImageColor.getcolor(each, "RGBA") for each in in_css]
    np.testing.assert_allclose(ours, 255 * colors.to_rgba_array(given), atol=0.51)
    with pytest.raises(ValueError, match="rde"):
        plain(lambda ax, a, step: ax.plot([0, 1], color="rde"))


def test_a_phone_gets_a_legend_whole_and_the_panels_apart():
    def stage(figure):
        axes = figure.subplots(1, 2)
        axes[0].plot([], label="A name that is long enough to reach under both panels")
        figure.legend(loc="outside lower center").set_gid("legend")
        return axes

    explorer = plain(lambda *_: "", stage=stage)
    *panels, (left, top, right, bottom) = answers.description(explorer.state)["panes"]
    (legend,) = explorer.drawn("legend")
    box = legend.get_window_extent().transformed(legend.figure.transFigure.inverted())
    assert left < 820 * box.x0 < 820 * box.x1 < right < 820
    assert top < 340 * (1 - box.y1) < 340 * (1 - box.y0) < bottom
    assert len(panels) == 2


def test_in_colab_the_output_names_the_manager_that_can_show_it(monkeypatch):
    """Colab's module, as far as anywidget uses it."""
    colab = SimpleNamespace(
        enable_custom_widget_manager=lambda: None, _widgets=SimpleNamespace(_installed_url="there")
    )
    monkeypatch.setitem(sys.modules, "google.colab.output", colab)
    data, metadata = line_explorer([])._repr_mimebundle_()
    assert metadata[stills.WIDGET_VIEW] == {"colab": {"custom_widget_manager": {"url": "there"}}}
    assert {stills.WIDGET_VIEW, "image/png"} <= data.keys()


def test_a_still_that_cannot_be_kept_is_said_to_be_old(monkeypatch, tmp_path):
    monkeypatch.setenv(stills.FOLDER, str(tmp_path / "gone"))
    player = widget.player_for((explorer := line_explorer([])).state)
    explorer.show("Steep")
    assert player.advice.startswith("A save will store an earlier picture")


def test_a_fault_in_draw_is_reported_as_itself():
    with pytest.raises(ZeroDivisionError):
        plain(lambda ax, a, step: 1 / 0)


def test_a_trace_can_be_read_at_every_step_and_the_slider_ends_with_it():
    model = Coins([5, 9, 8, 4, 7], 10)
    explorer = plain(
        lambda ax, trace, step: f"{step}: {trace[step]}",
        fit=lambda a: emlib.em(model, [a, 0.5]),
        steps=[0, 1, 10, 100, 5000],
    )
    assert explorer.caption.startswith("2: ")  # Equal coins stay equal.
    assert [name for _, name in drag(explorer)["steps"]] == ["0", "1", "2"]
    drag(explorer, a=0.6, step=7)
    assert explorer.caption == f"7: {emlib.em(model, [0.6, 0.5])[7]}"


def test_a_slow_fit_gives_its_first_iterations_and_then_the_whole_run(monkeypatch):
    monkeypatch.setattr(answers, "FIRST_ITERATIONS", 0)
    model = Coins([5, 9, 8, 4, 7], 10)
    explorer = plain(
        lambda ax, trace, step: str(step),
        fit=lambda a: emlib.em(model, [a, 0.55], max_iter=9),
        steps=[0, 9],
        hurry=True,
    )
    request = {"values": {"a": 0.9}, "rank": 9, "have": [], "hurry": True}
    draft = answers.answer(explorer.state, request)
    assert draft["draft"] and draft["shown"] < 9
    assert answers.answer(explorer.state, request | {"hurry": False})["shown"] == 9
    assert (explorer.values, explorer.caption) == ({"a": 0.9}, "9")


def test_drawing_on_two_threads_leaves_the_readers_settings_alone():
    before = dict(matplotlib.rcParams)

    def work():
        explorer = plain(lambda ax, a, step: ax.set_title(step) and "")
        for step in [0, 1, 2] * 3:
            drag(explorer, step=step)

    with ThreadPoolExecutor(2) as threads:
        for job in [threads.submit(work) for _ in range(2)]:
            job.result()  # It raises what its thread raised.
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize(
    "options, words",
    [
        ({"handles": [Handle("H", "b")]}, "names 'b': choose from"),
        ({"handles": [Handle("H", "a", axes=1)]}, "from 0 to 0"),
        ({"controls": [Points("a", "A")], "presets": {"Only": {"a": [1, 2, 3]}}}, "shape"),
        ({"controls": [Pixels("a", "A", 1, 2)], "presets": {"Only": {"a": [[1]]}}}, "shape"),
        ({"controls": [Pixels("a", "A", 1, 1)], "presets": {"Only": {"a": [[2]]}}}, "1 for ink"),
        ({"controls": [Pixels("a", "A", 1, 1, 1)], "presets": {"Only": {"a": [[1]]}}}, "0 to 0"),
    ],
)
def test_a_misplaced_handle_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        plain(lambda ax, a, step: "", **options)


def test_a_value_from_the_browser_is_checked():
    with pytest.raises(ValueError, match="from 0 to 3"):
        drag(line_explorer([]), slope=4)


def test_a_released_explorer_comes_back_where_it_was():
    explorer = line_explorer([])
    drag(explorer, slope=2, step=1)
    before = shown(explorer)
    widget.release(explorer.state)
    assert explorer.drawn("line")
    assert shown(explorer) == before


def test_a_stored_picture_keeps_pale_tints_among_thousands_of_colours():
    figure, ax = style.canvas()
    noise = np.random.default_rng(0).random((60, 60, 3))
    ax.imshow(noise, extent=(0, 1, 0, 1), interpolation="nearest")
    ax.set(xlim=(0, 9), facecolor="#F2F7FB")
    stored = Image.open(BytesIO(Picture(figure, "Noise.").png())).convert("RGB")
    assert stored.getpixel((stored.width // 2, stored.height // 2)) == (0xF2, 0xF7, 0xFB)


def test_an_explanation_stays_text():
    explorer = line_explorer([])
    drag(explorer, slope=0)
    assert explorer.caption.startswith("<b>Flat</b>")
    assert not explorer.drawn("line")


def test_it_stays_usable_after_an_interrupt():
    explorer = line_explorer([])
    with pytest.raises(KeyboardInterrupt):
        drag(explorer, slope=0.5)
    drag(explorer, slope=0.5, step=2)
    assert explorer.caption == "height 1.0"


def test_without_a_kernel_there_is_a_still_and_a_fixed_line():
    data, metadata = line_explorer([])._repr_mimebundle_()
    assert data["image/png"].startswith(b"\x89PNG")
    assert data["text/plain"].endswith("A line.")
    assert metadata["image/png"]["alt"] == f"A line. {stills.WAKE}"


def test_a_readers_own_style_neither_leaks_in_nor_is_changed():
    usual = line_explorer([]).image()
    with matplotlib.rc_context({"xtick.color": "white", "font.size": 30}):
        assert line_explorer([]).image() == usual
        assert matplotlib.rcParams["font.size"] == 30


def test_saving_never_overwrites(tmp_path):
    (path := tmp_path / "mine.png").write_text("mine")
    with pytest.raises(FileExistsError):
        line_explorer([]).save(path)
    assert path.read_text() == "mine"


def test_a_table_escapes_text_and_shows_no_negative_zero():
    html = Table([["<i>", -1e-9]], ["<i>", "x"], index=["<i>"], caption="<i>", formats=".2f")
    assert "<i>" not in html._repr_html_()
    assert "<td>0.00</td>" in html._repr_html_()
