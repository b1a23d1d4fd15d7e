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
from emlib.data import samples
from emlib.trace import FitError
from emlib.views import style
from emlib.views._forms.bar import Bar
from emlib.views._forms.findings import Findings, as_list, keywords
from emlib.views._forms.opener import Opener
from emlib.views._forms.typed import as_options
from emlib.views._forms.wording import for_a_form
from emlib.views._kit import stills
from emlib.views._kit.images import image_of
from emlib.views._plots.plot import plot

WIDE_LABEL = {"description_width": "12ch"}
_ALT = "The picture of the form's last fit."
_SAMPLES = {getattr(samples, name): f"emlib.data.samples.{name}" for name in samples.__all__}


class Form:
    """Open a file, choose, fit, save. Without a kernel it shows the picture of its last fit.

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
        self._options = box("Options", "what a message asks you to give, then Enter")
        self._options.layout.display = None if options else "none"
        self._name = box("Save as", "the start of each file's name")
        self._buttons = {name: _button(name) for name in ("Fit", "Stop", "Save")}
        self._buttons["Stop"].disabled = True
        self._worker: threading.Thread | None = None
        self._saved: tuple[str, list[Path]] | None = None
        self._bar, self._stop = Bar(), threading.Event()
        self._buttons["Fit"].button_style = "primary"
        self._about, self._status, self._report = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._picture, self._curve = (
            widgets.Image(format="png", layout={"width": "100%", "margin": "0"}) for _ in range(2)
        )
        self._box = self._lay_out()
        self.attempt(self._open)
        self._connect()

    def _lay_out(self) -> widgets.VBox:
        for widget in self._settings.values():
            widget.style, widget.layout.width, widget.layout.flex = WIDE_LABEL, "auto", "none"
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
            self._curve,
            self._report,
        ]
        return widgets.VBox(rows, layout={"max_width": f"{style.WIDTH}px"}).add_class("emlib-form")

    def _connect(self) -> None:
        self._options.observe(lambda _: self._reopen(), "value")
        self._buttons["Fit"].on_click(lambda _: self._press_fit())
        self._buttons["Stop"].on_click(lambda _: self._stop.set())
        self._buttons["Save"].on_click(lambda _: self._begin(self._save))
        for widget in self._settings.values():
            widget.observe(lambda _: self._outdate(), "value")

    def _press_fit(self) -> None:
        if self.findings is None or _was_stopped(
            self.findings
        ):  # Or it would only be the same again.
            self._begin(lambda: self.run("press Stop"))

    def _begin(self, action: Callable[[], str]) -> None:
        """On a thread of its own, so that the kernel is free to hear Stop."""
        if self._buttons["Fit"].disabled:  # The second half of a double click.
            return

        def work() -> None:
            self._watch(action)
            self._lock(False)

        self._stop.clear()
        self._lock(True)
        self._worker = threading.Thread(target=work, daemon=True)
        self._worker.start()

    def wait(self) -> None:
        """Until the work of the last button is done."""
        if self._worker:
            self._worker.join()

    def _abandon(self) -> None:
        """A change that was on its way as the form locked: the work is for the old settings."""
        self._stop.set()
        self.wait()
        self._stop.clear()

    def _lock(self, busy: bool) -> None:
        self._buttons["Stop"].disabled = not busy
        self._buttons["Save"].disabled = busy or self.findings is None
        for widget in self._opener, self._options, *self._settings.values(), self._buttons["Fit"]:
            widget.disabled = busy

    def _reopen(self) -> None:
        self._abandon()
        self._watch(self._open)

    def _watch(self, action: Callable[[], str]) -> None:
        """From a button, a bar would go to the log, where nobody looks: show it in the form."""
        with progress.written_to(self._bar), interrupts.stopped_by(self._stop):
            self.attempt(action)

    def attempt(self, action: Callable[[], str]) -> None:
        """Do `action`, and show the line that it returns, or what went wrong."""
        try:
            self._say(action())
        except (ValueError, OSError, FitError) as error:
            self._say(for_a_form(str(error), self._known), trouble=True)
        except KeyboardInterrupt:
            self._say("Stopped before there was a result.")
        except Exception as error:  # Or the button would just seem dead.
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
            self._reopen()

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
        self._say(f"Reading {name.name}…")
        if hasattr(source, "seekable") and self._was_read is source:
            source.seek(0)
        self._was_read = source
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always", UserWarning)
            data = self._read(source, **as_options(self._options.value, self._known))
        told = [for_a_form(str(note.message), self._known) for note in notes]
        about = [f"{name.name}: {self._offer(data)}", *told]
        self.data, self._about.value = data, _compact(as_list(about))
        self._name.value = f"{name.stem}-fit"
        return "Choose the settings, and press Fit."

    def _outdate(self) -> None:
        if self.data is not None:  # Or the status is about the file, and still holds.
            self._abandon()
            self._show(None)
            self._say("Press Fit for these settings.")

    def run(self, how_to_stop: str = "interrupt the kernel") -> str:
        """Fit with the present settings, show the findings, and return a line for the reader."""
        if self.data is None:
            raise ValueError("There is no data: upload a file or open one first.")
        self._show(None)
        self._say(f"Fitting… To give up, {how_to_stop}.")
        values = {name: widget.value for name, widget in self._settings.items()}
        findings = self._fit(self.data, **values)
        self._show(findings)
        if _was_stopped(findings):
            return "Stopped early. This is the best of those that were finished."
        return "Fitted. Read the notes under the picture before you save."

    def _save(self) -> str:
        if self.findings is None:
            raise ValueError("There is nothing to save yet: press Fit.")
        name, paths = self._saved or ("", [])
        if not paths or name != self._name.value or not all(map(Path.exists, paths)):
            self._say("Working out the standard errors, and saving…")
            name = self._name.value
            self._saved = name, (paths := self.findings.save(name))
        return f"Saved {' and '.join(p.name for p in paths)} in {paths[0].absolute().parent}."

    def _show(self, findings: Findings | None) -> None:
        curve = findings and findings.selection and plot(findings.selection)
        for widget, picture in (self._picture, findings and findings.picture), (self._curve, curve):
            widget.value = picture.png() if picture else b""
            widget.layout.display = None if picture else "none"
        self.findings, self._saved = findings, None
        self._buttons["Save"].disabled = findings is None or self._buttons["Fit"].disabled
        self._report.value = _compact(_report(findings)) if findings else ""
        if findings:
            figure = findings.picture.figure
            stills.keep(self._box, lambda: (figure, image_of(figure), ""))

    def __repr__(self) -> str:
        return (
            f"Form (run this cell to use your own file): {_ALT if self.findings else self.message}"
        )

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        if not self.findings:  # A later fit will bring a still, and that carries its own line.
            return {"text/plain": repr(self)} | stills.view(self._box), {**stills.CARRIES_THE_LINE}
        figure = self.findings.picture.figure
        return stills.live_bundle(self._box, figure, image_of(figure), _ALT, repr(self))


def reading_code(variable: str, reader: str, source: Any, options: Mapping[str, Any]) -> str:
    """The lines that read a form's file."""
    path, remark = _SAMPLES.get(Path(_name(source)), repr(_name(source))), ""
    if not isinstance(source, str | os.PathLike):
        remark = "# Put the file beside this notebook, or give its whole path.\n"
    return f"import emlib\n\n{remark}{variable} = emlib.data.{reader}({path}{keywords(options)})\n"


def _was_stopped(findings: Findings) -> bool:
    tried = findings.selection
    return tried is not None and len(tried.fits) + len(tried.failures) < len(tried.candidates)


def _report(findings: Findings) -> str:
    notes = as_list([*map(for_a_form, findings.notes)])
    code = f'<pre class="emlib-code" style="margin:0">{escape(findings.code)}</pre>'
    return f"{notes}{findings.summary._repr_html_()}<p><em>The same in code</em></p>{code}"


def _name(source: Any) -> str:
    return str(source if isinstance(source, str | os.PathLike) else getattr(source, "name", "data"))


def _button(text: str) -> widgets.Button:
    return widgets.Button(description=text, layout={"width": "auto", "flex": "0 0 auto"})


def box(label: str, hint: str, text: str = "") -> widgets.Text:
    """Also for numbers, since a box for whole numbers would turn 2.5 into 25."""
    layout = {"flex": "1 1 auto", "width": "auto"}
    return widgets.Text(
        text, description=label, placeholder=hint, layout=layout, continuous_update=False
    )


def _compact(html: str) -> str:
    """Widgets do not get the notebook's style for lists and tables unless they ask."""
    return f'<div class="jp-RenderedHTMLCommon" style="line-height:1.4;padding:0">{html}</div>'
