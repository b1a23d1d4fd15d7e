"""A progress bar inside a form."""

from html import escape

import ipywidgets as widgets


class Bar:
    """A file for tqdm to write to, whose last line is shown in a widget."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self.widget = widgets.HTML(layout={"display": "none"})

    def write(self, text: str) -> None:
        if text:
            line = escape(text.strip())
            self.widget.value = line and f'<pre style="margin:0;line-height:1.4">{line}</pre>'
            self.widget.layout.display = None if line else "none"

    def flush(self) -> None:
        pass
