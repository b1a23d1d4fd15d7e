"""The form for DNA: its settings, and what it says of each new file."""

from typing import Any

import ipywidgets as widgets

from emlib.data import read_named_sequences, samples
from emlib.views._forms.dna import fit_sequences
from emlib.views._forms.form import Form


def dna_form(path: Any = samples.DNA, width: int = 10, **reading: Any) -> Form:
    """A form for `fit_sequences`, which opens on a fit of `path`: by default simulated DNA.

    Any other option goes to `emlib.data.read_named_sequences`.
    """
    settings = {
        "width": widgets.IntText(width, description="Width"),
        "both_strands": widgets.Checkbox(True, description="Both strands"),
        "starts": widgets.IntText(50, description="Starts"),
        "prior": widgets.FloatText(0.25, step=0.25, description="Prior"),
    }

    def offer(sequences: dict[str, str]) -> str:
        lengths = sorted({len(sequence) for sequence in sequences.values()})
        longest = f" to {lengths[-1]:,}" * (len(lengths) > 1)
        return f"{len(sequences):,} sequences of {lengths[0]:,}{longest} letters."

    def read(file: Any, **options: Any) -> dict[str, str]:
        return read_named_sequences(file, **reading | options)

    form = Form(path, read, offer, fit_sequences, settings, ["encoding"])
    if form.data is not None:
        form.attempt(form.run)
    return form
