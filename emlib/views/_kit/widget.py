"""The player in a notebook. The browser asks, the kernel answers, and no value is written back."""

import math
from typing import Any

import anywidget
from IPython.core.getipython import get_ipython
from traitlets import Unicode

from emlib.views import style
from emlib.views._kit import answers, stills
from emlib.views._kit.scripts import PLAYER, joined
from emlib.views._kit.state import State

_ADVICE = (
    "{why} So each step comes as a picture, and on a built site or deck only the presets will "
    "play. Move what never changes, such as a legend or a title, into stage()."
)


class Player(anywidget.AnyWidget):
    """Data travels as JSON text, since Jupyter would look at every number of a nested list."""

    _esm = joined(PLAYER / "notebook.js")
    _css = (PLAYER / "player.css").read_text(encoding="utf-8")
    explorer = Unicode().tag(sync=True)
    position = Unicode().tag(sync=True)
    advice = Unicode().tag(sync=True)

    def __init__(self, state: State) -> None:
        self._state, self._moves = state, 0
        super().__init__(
            explorer=answers.as_json(answers.description(state)), position=self._position()
        )
        self._advise()
        self.on_msg(self._answer)

    def _position(self) -> str:
        """Marks come for the whole run, so that it plays while the kernel runs the next cells."""
        self._moves += 1  # The same position may be a move, if the reader has dragged since.
        seconds = 0 if self._state.drawing.why_pictures else math.inf
        return answers.as_json(answers.position(self._state, seconds) | {"move": self._moves})

    def follow(self) -> None:
        self.position = self._position()
        self._advise()
        self._keep_still()

    def _advise(self) -> None:
        why = self._state.drawing.why_pictures
        self.advice = why and _ADVICE.format(why=why)

    def _keep_still(self) -> None:
        try:
            stills.keep(self, self._still)
        except OSError as error:
            self.advice = f"A save will store an earlier picture than this one. {error}"

    def _still(self) -> tuple[Any, Any, str]:
        with style.DRAWING_LOCK:
            scene = self._state.still()
            return scene.figure, scene.image(), self._state.caption

    def _answer(self, _: Any, request: Any, __: Any) -> None:
        try:
            run = answers.as_json(answers.answer(self._state, request))
            self._advise()
            if request["settled"]:
                self._keep_still()
        except (Exception, KeyboardInterrupt) as error:
            run = answers.as_json(answers.fault(error))
        self.send({"id": request["id"]}, [run.encode()])

    def close(self) -> None:
        """ipywidgets keeps every widget, and all it refers to, until it is closed."""
        if self.comm is not None:
            self.layout.close()
        super().close()


_players: dict[State, Player] = {}
# For each cell: the run that last showed an explorer there, and the explorers that it showed.
_on_show: dict[str, tuple[str, set[State]]] = {}


def player_for(state: State) -> Player:
    """The one widget of an explorer that the running cell is about to show."""
    for old in _superseded(state):
        release(old)
    if state in _players:
        _players[state].follow()
    else:
        _players[state] = Player(state)
        state.follower = _players[state].follow
    return _players[state]


def release(state: State) -> None:
    """Give up the widget and the figure, since `Out` keeps an explorer. Both return on demand."""
    if state in _players:
        _players.pop(state).close()
    state.follower = None
    state.drawing.release()


def _superseded(state: State) -> set[State]:
    """Note that the running cell shows `state`, and return those that no cell shows any more."""
    request: Any = getattr(get_ipython(), "get_parent", dict)() or {}
    cell = request.get("metadata", {}).get("cellId")
    if cell is None:
        return set()
    run = request["header"]["msg_id"]
    last_run, before = _on_show.get(cell, (run, set()))
    _on_show[cell] = run, {state} | (before if run == last_run else set())
    return before.difference(*(shown for _, shown in _on_show.values()))
