"""Figures, tables and explorers: one shared kit, and a module for each chapter.

Import a chapter's module by name, as in `from emlib.views import dice`.
"""

from emlib._support.table import Table
from emlib.views import style
from emlib.views._any_model import explore
from emlib.views._listing import listing
from emlib.views._plots.plot import plot
from emlib.views.controls import Choice, Handle, Pixels, Points, Slider
from emlib.views.explorer import Explorer
from emlib.views.picture import Picture
from emlib.views.tables import beside_source
from emlib.views.traces import climb, paths

__all__ = [
    "Choice",
    "Explorer",
    "Handle",
    "Picture",
    "Pixels",
    "Points",
    "Slider",
    "Table",
    "beside_source",
    "climb",
    "explore",
    "listing",
    "paths",
    "plot",
    "style",
]
