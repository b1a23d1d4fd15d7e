"""A form that carries a file from upload to saved tables."""

import os
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from emlib._support import interrupts, progress
from emlib.trace import FitError
from emlib.views import style
from emlib.views._forms.bar import Bar
from emlib.views._forms.findings import Findings, as_list
from emlib.views._forms.opener import Opener
from emlib.views._forms.typed import as_options
from emlib.views._kit import stills
from emlib.views._kit.images import image_of

WIDE_LABEL = {"description_width": "12ch"}


class Form:
    """Open a file, choose, fit, save. Without a kernel it shows the picture of its first fit.

    `data` is what was read, `findings` the fit on show (or None), and `message` the last line
    that the form said. Only the Save button writes a file.
    """

    def __init__(
        self,
        source: Any,
        read: Callable[..., Any],
        offer: Callable[[Any], str],
        fit: Callable[..., Findings],
        settings: Mapping[str, widgets.Widget],
        options: Sequence[str] = (),
    ) -> None:
        """`offer(data)` adapts the settings to a new file, and returns a few words about it.

        `options` names the keywords of `read` that the reader can type into the form.
        """
        self._read, self._offer, self._fit, self._settings = read, offer, fit, settings
        self.data: Any = None
        self._was_read: Any = None
        self.findings: Findings | None = None
        self.message = ""
        self._opener, self._source, self._known = Opener(self._receive), source, options
        self._options = _text("Options", "what a message asks you to give, then Enter")
        self._options.layout.display = None if options else "none"
        self._name = _text("Save as", "the start of each file's name")
        self._buttons = {name: _button(name) for name in ("Fit", "Stop", "Save")}
        self._buttons["Stop"].layout.display = "none"
        self._bar, self._stop = Bar(), threading.Event()
        self._buttons["Fit"].button_style = "primary"
        self._about, self._status, self._report = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._picture = widgets.Image(format="png", layout={"width": "100%", "margin": "0"})
        self._box = self._lay_out()
        self.attempt(self._open)
        self._connect()

    def _lay_out(self) -> widgets.VBox:
        for widget in self._settings.values():
            widget.style, widget.layout.width = WIDE_LABEL, "auto"
        tall = [w for w in self._settings.values() if isinstance(w, widgets.SelectMultiple)]
        small = [w for w in self._settings.values() if w not in tall]
        groups = [tall, small] if tall else [small[::2], small[1::2]]
        fit, stop, save = (self._buttons[name] for name in ("Fit", "Stop", "Save"))
        rows = [
            self._opener,
            self._options,
            self._about,
            widgets.HBox([widgets.VBox(group, layout={"width": "50%"}) for group in groups]),
            widgets.HBox([fit, stop, self._name, save]),
            self._status,
            self._bar.widget,
            self._picture,
            self._report,
        ]
        return widgets.VBox(rows, layout={"max_width": f"{style.WIDTH}px"}).add_class("emlib-form")

    def _connect(self) -> None:
        self._options.observe(lambda _: self._watch(self._open), "value")
        self._buttons["Fit"].on_click(lambda _: self._press_fit())
        self._buttons["Stop"].on_click(lambda _: self._stop.set())
        self._buttons["Save"].on_click(lambda _: self.attempt(self._save))
        for widget in self._settings.values():
            widget.observe(lambda _: self.attempt(self._outdate), "value")

    def _press_fit(self) -> None:
        if threading.current_thread() is threading.main_thread():
            self._watch(self.run)
            return
        # Some versions of JupyterLab send clicks to a thread that an interrupt cannot reach.
        # Leave that thread free to hear a Stop button.
        self._offer_stop(True)
        threading.Thread(target=self._run_until_stopped, daemon=True).start()

    def _run_until_stopped(self) -> None:
        self._watch(lambda: self.run("press Stop"))
        self._offer_stop(False)

    def _offer_stop(self, running: bool) -> None:
        self._stop.clear()
        buttons = self._opener, self._options, self._buttons["Fit"]
        for widget in *buttons, *self._settings.values():
            widget.disabled = running
        self._buttons["Stop"].layout.display = None if running else "none"

    def _watch(self, action: Callable[[], str]) -> None:
        """From a button, a bar would go to the log, where nobody looks: show it in the form."""
        with progress.written_to(self._bar), interrupts.stopped_by(self._stop):
            self.attempt(action)

    def attempt(self, action: Callable[[], str]) -> None:
        """Do `action`, and show the line that it returns, or what went wrong."""
        try:
            self._say(action())
        except (ValueError, OSError, FitError) as error:
            self._say(str(error), trouble=True)
        except (Exception, KeyboardInterrupt) as error:  # Or the button would just seem dead.
            self._say(f"Stopped by {type(error).__name__}. {error}", trouble=True)

    def _say(self, message: str, trouble: bool = False) -> None:
        self.message = message
        self._status.value = (
            '<div class="emlib-status tex2jax_ignore mathjax_ignore" role="status" '
            'style="line-height:1.4;padding:.3em .6em;overflow-wrap:anywhere;border-left:4px solid '
            f'{style.ESTIMATE if trouble else style.DATA}">{escape(message)}</div>'
        )

    def _receive(self, source: Any) -> None:
        if source == "":
            self._say("Type the path of a file first, or press Upload.", trouble=True)
            return
        before, self._source = self._source, source
        if self._options.value and _name(source) != _name(before):
            self._options.value = ""  # They were for another file. Clearing them opens this one.
        else:
            self._watch(self._open)

    def _open(self) -> str:
        # Forget the old file first: after a failure, it must not pass for the new one.
        self.data, self._about.value = None, ""
        for widget in self._settings.values():
            if isinstance(widget, widgets.SelectMultiple):
                widget.value, widget.options = (), ()
        self._show(None)
        source, name = self._source, Path(_name(self._source))
        if isinstance(source, Exception):
            raise source
        if hasattr(source, "seekable") and self._was_read is source:
            source.seek(0)
        self._was_read = source
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always", UserWarning)
            data = self._read(source, **as_options(self._options.value, self._known))
        about = [f"{name.name}: {self._offer(data)}", *(str(n.message) for n in notes)]
        self.data, self._about.value = data, _compact(as_list(about))
        self._name.value = f"{name.stem}-fit"
        return "Choose the settings, and press Fit."

    def _outdate(self) -> str:
        self._show(None)
        return "Press Fit for these settings."

    def run(self, how_to_stop: str = "interrupt the kernel") -> str:
        """Fit with the present settings, show the findings, and return a line for the reader."""
        if self.data is None:
            raise ValueError("There is no data: upload a file or open one first.")
        self._show(None)
        self._say(f"Fitting… To stop and keep the best so far, {how_to_stop}.")
        values = {name: widget.value for name, widget in self._settings.items()}
        findings = self._fit(self.data, **values)
        self._show(findings)
        if findings.runs.interrupted:
            return "Stopped early. This is the best so far, and you can save it."
        return "Fitted. Read the notes under the picture before you save."

    def _save(self) -> str:
        if self.findings is None:
            raise ValueError("There is nothing to save yet: press Fit.")
        paths = self.findings.save(self._name.value)
        return f"Saved {' and '.join(p.name for p in paths)} in {paths[0].absolute().parent}."

    def _show(self, findings: Findings | None) -> None:
        self.findings = findings
        self._buttons["Save"].disabled = findings is None
        self._picture.layout.display = None if findings else "none"
        self._picture.value = findings.picture.png() if findings else b""
        self._report.value = _compact(findings._repr_html_()) if findings else ""

    def __repr__(self) -> str:
        words = self.findings.picture.alt if self.findings else self.message
        return f"Form (run this cell to use your own file): {words}"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        if not self.findings:
            return {"text/plain": repr(self)} | stills.view(self._box), {}
        figure, alt = self.findings.picture.figure, self.findings.picture.alt
        return stills.live_bundle(self._box, figure, image_of(figure), alt, repr(self))


def _name(source: Any) -> str:
    return str(source if isinstance(source, str | os.PathLike) else getattr(source, "name", "data"))


def _button(text: str) -> widgets.Button:
    return widgets.Button(description=text, layout={"width": "auto", "flex": "0 0 auto"})


def _text(label: str, hint: str) -> widgets.Text:
    layout = {"flex": "1 1 auto", "width": "auto"}
    return widgets.Text(description=label, placeholder=hint, layout=layout, continuous_update=False)


def _compact(html: str) -> str:
    """Widgets do not get the notebook's style for lists and tables unless they ask."""
    return f'<div class="jp-RenderedHTMLCommon" style="line-height:1.4;padding:0">{html}</div>'
