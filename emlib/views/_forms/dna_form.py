"""The form for DNA: its settings, and what it says of each new file."""

from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from emlib.data import read_named_sequences, samples
from emlib.views._forms import typed
from emlib.views._forms.dna import fit_sequences
from emlib.views._forms.findings import Findings, Size
from emlib.views._forms.form import Form, box, reading_code


def dna_form(path: Any = samples.DNA, width: Size = 10, **reading: Any) -> Form:
    """A form for `fit_sequences`, which opens on a fit of `path`: by default simulated DNA.

    Any other option goes to `emlib.data.read_named_sequences`.
    """
    settings = {
        "width": box("Width", "10, or 8 to 12", typed.size_as_text(width)),
        "both_strands": widgets.Checkbox(True, description="Both strands"),
        "starts": box("Starts", "random starts", "50"),
        "prior": box("Prior", "a pseudocount", "0.25"),
    }
    opening = ""

    def read(file: Any, **options: Any) -> dict[str, str]:
        nonlocal opening
        opening = reading_code("sequences", "read_named_sequences", file, reading | options)
        return read_named_sequences(file, **reading | options)

    def offer(sequences: dict[str, str]) -> str:
        lengths = sorted({len(sequence) for sequence in sequences.values()})
        longest = f" to {lengths[-1]:,}" * (len(lengths) > 1)
        return f"{len(sequences):,} sequences of {lengths[0]:,}{longest} letters."

    def fit(sequences: Any, width: str, both_strands: bool, starts: str, prior: str) -> Findings:
        found = fit_sequences(
            sequences,
            typed.as_size("Width", width),
            both_strands=both_strands,
            prior=typed.as_prior(prior),
            starts=typed.as_count("Starts", starts, least=0),
        )
        return replace(found, code=opening + found.code)

    form = Form(path, read, offer, fit, settings, ["encoding"])
    if form.data is not None:
        form.attempt(form.run)
    return form
