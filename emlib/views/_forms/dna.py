"""From named sequences to a motif, its diagnostics and its tables."""

from collections.abc import Mapping, Sequence

import pandas as pd

from emlib._judge.restarts import Restarts, restarts
from emlib._support.checks import as_whole
from emlib._support.table import Table
from emlib.models.motif import LETTERS, Motif, MotifParams
from emlib.views import logos, style
from emlib.views._forms.findings import SURE, Findings, listed
from emlib.views._forms.search import LIMITS, draw_endings, search_notes
from emlib.views.picture import Picture

SITES_SHOWN = 6


def fit_sequences(
    sequences: Mapping[str, str] | Sequence[str],
    width: int,
    *,
    both_strands: bool = True,
    prior: float = 0.25,
    starts: int = 50,
    seed: int = 0,
) -> Findings:
    """The best `Motif` from several starts.

    The tables are "motif", with a row for each position and one for the background, and "sites",
    with each sequence's likeliest site. There `start` and `end` count from 1 along the sequence as
    written, and include both ends. On the strand "-", `letters` is the reverse complement.

    >>> found = fit_sequences(["ACAGCA", "AGGCAG", "TCAGTC"], 3, both_strands=False)
    >>> found.params.consensus, found.tables["sites"]["start"].tolist()
    ('CAG', [2, 4, 2])
    """
    model = Motif(sequences, width, both_strands, prior=prior)
    runs = restarts(model, as_whole("starts", starts), seed, **LIMITS)
    params = runs.best.params
    names = sequences if isinstance(sequences, Mapping) else range(1, len(model.sequences) + 1)
    sites = pd.DataFrame(
        [
            (name, site.start + 1, site.start + width, site.strand, site.letters, site.probability)
            for name, site in zip(names, model.best_sites(params), strict=True)
        ],
        columns=["sequence", "start", "end", "strand", "letters", "probability"],
    )
    motif = pd.DataFrame([*params.motif, params.background], columns=list(LETTERS))
    motif.insert(0, "position", [*range(1, width + 1), "background"])
    first = sites.head(SITES_SHOWN)
    caption = f"The likeliest site in {len(first)} of the {len(sites):,} sequences"
    summary = Table(first.to_numpy(), sites.columns, caption=caption, formats=".2f")
    unsure = sites["sequence"][sites["probability"] < SURE].tolist()
    notes = [
        f"The consensus of {len(sites):,} sequences is {params.consensus}.",
        *search_notes(runs),
        f"Sequences whose best site has a probability under {SURE}: {listed(unsure) or 'none'}.",
        "The model gives every sequence a site, and so finds a motif even in random letters.",
    ]
    tables = {"motif": motif, "sites": sites}
    return Findings(model, params, runs, _picture(params, runs), summary, tuple(notes), tables)


@style.styled
def _picture(params: MotifParams, runs: Restarts) -> Picture:
    figure, (left, right) = style.canvas(1, 2, height=280, width_ratios=[1.8, 1])
    logos.logo_axes(left, len(params.motif))
    logos.draw_logo(left, params)
    left.set_title("The motif")
    draw_endings(right, runs)
    return Picture(figure, "The logo of the best motif, and where each start ended.")
