"""Work an explorer by the messages that its player sends."""

import json

from emlib.views import Slider
from emlib.views._kit import answers


def drag(explorer, step=None, **values):
    """The run as the player ends up with it, once the hand has come to rest."""
    request = {
        "values": json.loads(
            answers.as_json(answers.sent(explorer.state, explorer.values | values))
        ),
        "rank": explorer.state.steps.rank(explorer.step if step is None else step),
        "have": [],
        "hurry": True,
    }
    run = answers.answer(explorer.state, request)
    if run.get("draft"):
        run = answers.answer(explorer.state, request | {"hurry": False})
    return json.loads(answers.as_json(run))


def press(explorer, preset):
    return drag(explorer, **explorer.presets[preset])


def shown(explorer):
    """All that the player is given to draw."""
    run = drag(explorer)
    frame = run["frames"].get(str(run.get("shown")), {})
    return json.dumps([run["backdrop"], frame.get("shapes"), frame.get("picture")])


def on_a_notch(control, value):
    """The browser moves any other value to the nearest notch."""
    notches = (value - control.low) / control.step if isinstance(control, Slider) else 0
    return abs(notches - round(notches)) < 1e-6


def move_everything(explorer):
    """Every preset, and both ends of every control, at the first, a middle and the last step."""
    steps = dict.fromkeys(explorer.steps[i] for i in (0, len(explorer.steps) // 2, -1))
    controls = {name: each for name, each in explorer.controls.items() if hasattr(each, "ends")}

    def look():
        seen = []
        for step in steps:
            drag(explorer, step=step)
            assert explorer.caption.strip()
            assert "nan" not in explorer.caption.lower().replace(",", " ").split(), explorer.values
            seen.append(shown(explorer))
        return tuple(seen)

    explorer.reset()
    opening, first = explorer.image(), next(iter(explorer.presets))
    assert not explorer.explanation
    by_preset = {}
    for name, values in explorer.presets.items():
        press(explorer, name)
        assert explorer.values == values
        assert all(on_a_notch(explorer.controls[key], value) for key, value in values.items()), name
        by_preset[name] = look()
        explorer.image()
    assert len(set(by_preset.values())) == len(by_preset), "two presets draw the same pictures"
    assert len(steps) == 1 or len(set(by_preset[first])) > 1, "the step changes nothing"
    for name, control in controls.items():
        press(explorer, first)
        for handle in (each for each in explorer.handles if name in each.sliders):
            drag(explorer, **handle.when)
        by_end = {look()}
        for end in control.ends:
            drag(explorer, **{name: end})
            assert explorer.values[name] == end
            by_end.add(look())
        assert len(by_end) > 1, f"{name} changes nothing"
    for side in 0, -1:
        explorer.show({name: control.ends[side] for name, control in controls.items()})
        look()
    explorer.reset()
    assert explorer.image() == opening, "an earlier frame left something behind"
