"""From named sequences to a fit of a motif."""

from collections.abc import Mapping, Sequence
from typing import Any

from emlib._support.table import Table
from emlib.models import Motif
from emlib.views._forms.findings import (
    SURE,
    Findings,
    Size,
    Tables,
    keywords,
    listed,
    search_code,
    searched,
)

SITES_SHOWN = 6


def fit_sequences(
    sequences: Mapping[str, str] | Sequence[str],
    width: Size,
    *,
    both_strands: bool = True,
    prior: float = 0.25,
    starts: int = 50,
    seed: int = 0,
) -> Findings:
    """What the DNA form does: `emlib.fit` of a `Motif`, or `emlib.select` among a range of widths.

    The tables are "motif", which is the fit's summary, and "sites", with each sequence's likeliest
    site. There `start` and `end` count from 1 along the sequence as written, and include both
    ends. On the strand "-", `letters` is the reverse complement.

    >>> found = fit_sequences(["ACAGCA", "AGGCAG", "TCAGTC"], 3, both_strands=False)
    >>> found.params.consensus, found.tables["sites"]["start"].tolist()
    ('CAG', [2, 4, 2])
    """
    options: dict[str, Any] = {"both_strands": both_strands, "prior": prior}
    fit, selection = searched(lambda k: Motif(sequences, k, **options), width, seed, starts)
    sites = fit.predict().reset_index(drop=True)
    names = list(sequences) if isinstance(sequences, Mapping) else range(1, len(sites) + 1)
    sites.insert(0, "sequence", names)
    sites.insert(2, "end", sites["start"] + fit.model.width)
    sites["start"] += 1
    code = [
        *search_code("Motif(sequences", keywords(options), width, seed, starts),
        "motif, sites = fit.summary(), fit.predict()",
        'sites["start"] += 1  # to count from 1',
    ]
    first = sites.head(SITES_SHOWN)
    caption = f"The likeliest site in {len(first)} of the {len(sites):,} sequences"
    summary = Table(first.to_numpy(), sites.columns, caption=caption, formats=".2f")
    unsure = sites["sequence"][sites["probability"] < SURE].tolist()
    remarks = (
        f"Sequences whose best site has a probability under {SURE}: {listed(unsure) or 'none'}.",
        "The model gives every sequence a site, and so finds a motif even in random letters.",
    )
    tables = Tables({"motif": fit.summary, "sites": sites.copy})
    return Findings(fit, selection, summary, remarks, "\n".join(code), tables)
