"""Fit your own table or your own DNA: with a form, or with one call that does the same.

The two figures of the chapter's own model, the zero-inflated Poisson, are here too.
"""

from emlib.views._forms.dna import fit_sequences
from emlib.views._forms.dna_form import dna_form
from emlib.views._forms.findings import Findings
from emlib.views._forms.form import Form
from emlib.views._forms.table import fit_table
from emlib.views._forms.table_form import table_form
from emlib.views._widows import model_diagram, routes

__all__ = [
    "Findings",
    "Form",
    "dna_form",
    "fit_sequences",
    "fit_table",
    "model_diagram",
    "routes",
    "table_form",
]
