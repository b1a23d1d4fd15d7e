"""From chosen columns of a table to a mixture of normals, its diagnostics and its tables."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from emlib._judge.criteria import bic
from emlib._judge.restarts import Restarts
from emlib._support.checks import Array
from emlib._support.table import Table
from emlib.data._io.frames import as_frame
from emlib.models import GaussianMixture
from emlib.models.gaussian_mixture import GaussianParams
from emlib.views import style
from emlib.views._forms.columns import checked_columns
from emlib.views._forms.findings import SURE, Findings, listed
from emlib.views._forms.search import draw_endings, search, search_notes
from emlib.views.mixtures import CIRCLE, TAG, blended_colours, colour_of, weighted_bells
from emlib.views.picture import Picture

MOST_DOTS = 5000


def fit_table(
    table: Any,
    columns: Sequence[str] | str,
    components: int,
    *,
    covariance: str = "full",
    prior: float = 0,
    floor: float | Sequence[float] = 0,
    starts: int = 10,
    seed: int = 0,
) -> Findings:
    """The best `GaussianMixture` of some columns from several starts.

    `table` is a pandas or polars DataFrame. `floor` is a least variance, for all of `columns` or
    for each, and is the cure for a collapse. The model's default start joins the random `starts`
    if it ends higher than they do.

    Components are numbered from 0, in order of their means in the first column. The tables are
    "parameters", with a row for each component, and "rows": the whole of `table`, with each row's
    likeliest component and its responsibilities. A row with a gap in `columns` takes no part in
    the fit. The notes name it, and it keeps its place in "rows", with the new cells empty.

    >>> table = pd.DataFrame({"size": [1, 2, 3, None, 11, 12, 14]})
    >>> fit_table(table, "size", 2).tables["rows"]["component"].tolist()
    [0, 0, 0, <NA>, 1, 1, 1]
    """
    table = as_frame(table)
    columns = checked_columns(table, columns)
    whole = table[columns].notna().all(axis=1).to_numpy()
    if not whole.any():
        raise ValueError(f"Every row has a gap in {listed(columns)}: choose fewer columns.")
    points = table.loc[whole, columns].reset_index(drop=True)
    model = GaussianMixture(points, components, covariance, prior=prior, floor=floor)
    runs = search(model, starts, seed)
    order = np.argsort(runs.best.params.means[:, 0], kind="stable")
    params = GaussianParams(*(part[order] for part in runs.best.params))
    shares = model.responsibilities(params)
    parameters = _parameters(params, columns)
    shown = parameters.iloc[:, 1 : 2 + 2 * min(len(columns), 3)]
    summary = Table(
        shown.to_numpy(), shown.columns, index=range(components), corner="component", formats=".4g"
    )
    notes = [
        _gap_note(whole),
        *(
            f"The column {name!r} was fitted as a measurement. If it says how often each row "
            "occurred, repeat the rows that often instead."
            for name in columns
            if name in ("count", "proportion")
        ),
        *search_notes(runs),
        *_size_notes(shares, len(columns)),
        f"Log-likelihood {runs.best.log_likelihood[-1]:,.1f}; BIC "
        f"{bic(model, params, len(shares)):,.1f} (on the same rows and columns, lower is better).",
    ]
    tables = {"parameters": parameters, "rows": _rows(table, whole, shares)}
    picture = _picture(model.data, columns, params, shares, runs)
    return Findings(model, params, runs, picture, summary, tuple(notes), tables)


def _gap_note(whole: Any) -> str:
    gaps = (np.flatnonzero(~whole) + 1).tolist()
    if not gaps:
        return f"All {len(whole):,} rows were fitted."
    return (
        f"{whole.sum():,} of {len(whole):,} rows were fitted. Left out for a gap in a chosen "
        f"column: row{'s' * (len(gaps) > 1)} {listed(gaps)} (the first under the header is 1)."
    )


def _size_notes(shares: Array, dimensions: int) -> list[str]:
    unsure = np.count_nonzero(shares.max(axis=1) < SURE)
    return [f"Rows whose likeliest component has a probability under {SURE}: {unsure:,}."] + [
        f"Component {k} rests on about {count:.0f} of the rows, and may be an accident of them. "
        "Try fewer components, or a prior."
        for k, count in enumerate(shares.sum(axis=0))
        if count < 5 * (dimensions + 1) and shares.shape[1] > 1
    ]


def _parameters(params: GaussianParams, columns: list[Any]) -> pd.DataFrame:
    weights, means, covariances = params
    sds = np.sqrt(np.einsum("kii->ki", covariances))
    table = {"component": np.arange(len(weights)), "weight": weights}
    for j, name in enumerate(columns):
        table |= {f"mean of {name}": means[:, j], f"sd of {name}": sds[:, j]}
    for (i, first), (j, second) in combinations(enumerate(columns), 2):
        correlation = covariances[:, i, j] / (sds[:, i] * sds[:, j])
        table[f"correlation of {first} and {second}"] = correlation
    return pd.DataFrame(table)


def _rows(table: pd.DataFrame, whole: Any, shares: Array) -> pd.DataFrame:
    names = [f"responsibility {k}" for k in range(shares.shape[1])]
    added = pd.DataFrame(shares, np.flatnonzero(whole), names)
    added.insert(0, "component", pd.array(shares.argmax(axis=1), dtype="Int64"))
    while added.columns.isin(table.columns).any():  # The reader's own columns keep their names.
        added = added.add_prefix("new ")
    added = added.reindex(range(len(table)))
    return table.assign(**{name: added[name].array for name in added})


@style.styled
def _picture(
    data: Array, columns: list[Any], params: GaussianParams, shares: Array, runs: Restarts
) -> Picture:
    figure, (left, right) = style.canvas(1, 2, height=320, width_ratios=[1.8, 1])
    names = [style.plain(name if len(str(name)) <= 32 else f"{name[:31]}…") for name in columns]
    names = [name.replace("_", " ") for name in names]
    if len(columns) == 1:
        _draw_bells(left, data[:, 0], params)
    else:
        _draw_ellipses(left, data, params, shares)
    left.set(xlabel=names[0], ylabel=[*names, "density"][1])
    draw_endings(right, runs)
    return Picture(figure, "The fitted components over the data, and where each start ended.")


def _draw_bells(ax: Axes, values: Array, params: GaussianParams) -> None:
    density, edges = np.histogram(values, min(60, 2 + int(len(values) ** 0.5)), density=True)
    ax.stairs(density, edges, fill=True, color=style.DATA, alpha=0.4)
    x = np.sort(np.append(np.linspace(edges[0], edges[-1], 400), params.means))
    bells = weighted_bells(params, x)
    ax.plot(x, bells.sum(axis=0), color=style.ESTIMATE, gid="mixture")
    for k, bell in enumerate(bells):
        ax.fill_between(x, bell, color=colour_of(k), alpha=0.3, linewidth=0)
        ax.text(params.means[k, 0], min(bell.max(), density.max()) / 2, str(k), **TAG)
    top = np.clip(bells.sum(axis=0).max(), density.max(), 4 * density.max())  # A spike is cut.
    ax.set(title="The mixture (line) and its components", ylim=(0, 1.05 * top))


def _draw_ellipses(ax: Axes, data: Array, params: GaussianParams, shares: Array) -> None:
    some = np.random.default_rng(0).permutation(len(data))[:MOST_DOTS]
    ax.scatter(
        data[some, 0], data[some, 1], s=16, c=blended_colours(shares[some]), lw=0, gid="points"
    )
    for k, (mean, covariance) in enumerate(zip(params.means, params.covariances, strict=True)):
        ring = mean[:2, None] + 2 * np.linalg.cholesky(covariance[:2, :2]) @ CIRCLE
        ax.plot(*ring, color=colour_of(k), linewidth=2, gid="ellipse")
        ax.plot(*mean[:2], "o", color=colour_of(k), mfc="white", mew=2, ms=15, zorder=2.5)
        ax.text(mean[0], mean[1], str(k), **TAG)
    rows = f"{len(some):,} of the rows" if len(some) < len(data) else "The rows"
    part = f", in 2 of {data.shape[1]} columns" * (data.shape[1] > 2)
    ax.set_title(f"{rows} and the components{part}")
