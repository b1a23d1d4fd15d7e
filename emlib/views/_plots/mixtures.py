"""A mixture, over its data if the fit has them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from emlib._fit.fit import Fit
from emlib._support.checks import Array
from emlib.views import style
from emlib.views._plots import parts
from emlib.views.mixtures import CIRCLE, TAG, blended_colours, colour_of, weighted_bells
from emlib.views.picture import Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Rows(NamedTuple):
    """The data, how often each row occurred, and a column of responsibilities for each member."""

    x: Array
    frequencies: Array
    responsibilities: Array


class Normals(NamedTuple):
    weights: Array
    means: Array
    covariances: Array


def mixture(fit: Fit) -> Picture | None:
    reading: Any = fit.reading
    weights, rows, d = fit.params.weights, _rows(fit), reading.width
    names = parts.weighted_names(reading, weights)
    if reading.kind == "variational":  # A spare component has under one row, and is only its prior.
        least = min(1 / (fit.scores.observations or 1), weights.max())
        names = {k: name for k, name in names.items() if weights[k] >= least}
    is_normal = reading.family[0] in ("multivariate normal", "normal")
    if not is_normal and (rows is None or d > 1 or reading.family[0] in ("answers", "symbols")):
        return None
    columns = parts.column_names(reading, d) if reading.columns or d > 1 else ["value"]
    widths, height = [1, 1.6] if d > 2 else [1], max(360, parts.height_for(d))
    figure, axes = style.canvas(1, len(widths), height=height, width_ratios=widths, squeeze=False)
    ax = axes[0, -1]
    parts.key(figure, names)
    if not is_normal and rows is not None:
        _draw_shared_bars(ax, rows)
        ax.set(xlabel=columns[0], ylabel="rows", title="The rows, shared among the components")
        return Picture(figure, "A histogram of the data, each bar shared among the components.")
    means, covariances = fit.params.members
    normals = Normals(weights, means.reshape(-1, d), covariances.reshape(-1, d, d))
    if d == 1:
        _draw_bells(ax, normals, rows, names)
        ax.set(xlabel=columns[0], ylabel="density", title="The mixture (line) and its components")
        over = ", over a histogram of the data" * (rows is not None)
        return Picture(figure, f"The fitted components{over}.")
    apart = normals.means - weights @ normals.means
    apart /= np.sqrt(weights @ (apart**2 + normals.covariances.diagonal(0, 1, 2)))
    pair = np.sort(np.argsort(-(weights @ apart**2).round(9), kind="stable")[:2])
    _draw_ellipses(ax, normals, rows, names, pair)
    ax.set(xlabel=columns[pair[0]], ylabel=columns[pair[1]])
    alt = "The fitted components as ellipses" + ", over the rows" * (rows is not None)
    if d == 2:
        return Picture(figure, f"{alt}.")
    ax.set_title(f"Where they differ most\n{ax.get_title('left')}".strip())
    axes[0, 0].set(title="The means", xlabel="standardised")
    parts.draw_profiles(axes[0, 0], columns, {k: apart[k] for k in names})
    return Picture(figure, f"{alt}, beside their means in each column.")


def _rows(fit: Fit) -> Rows | None:
    if fit.model is None:
        return None
    model = getattr(fit.model, "plain", fit.model)
    x = model.values.reshape(len(model.values), -1)
    return Rows(x, model.frequencies, fit.predict().iloc[:, 1:].to_numpy(float))


def _bins(rows: Rows) -> tuple[Rows, Array]:
    """Whole numbers get bins of whole widths, or the bars would be uneven for no reason."""
    rows = Rows(*(part[~np.isnan(rows.x[:, 0])] for part in rows))
    low, high, count = rows.x.min(), rows.x.max(), min(60, 5 + int(rows.frequencies.sum() ** 0.5))
    if (rows.x % 1 == 0).all():
        step = np.ceil((high - low + 1) / (2 * count))
        return rows, np.arange(low - 0.5, high + step, step)
    return rows, np.histogram_bin_edges(rows.x, count)


def _draw_shared_bars(ax: Axes, rows: Rows) -> None:
    (x, frequencies, responsibilities), edges = _bins(rows)
    below = np.zeros(len(edges) - 1)
    for k, each in enumerate(responsibilities.T):
        counts = np.histogram(x[:, 0], edges, weights=frequencies * each)[0]
        width = 0.9 * np.diff(edges)
        ax.bar((edges[1:] + edges[:-1]) / 2, counts, width, below, color=colour_of(k), gid="share")
        below += counts
    ax.set_ylim(0, 1.05 * below.max())


def _draw_bells(ax: Axes, normals: Normals, rows: Rows | None, names: dict[int, str]) -> None:
    means, sds = normals.means[[*names], 0], np.sqrt(normals.covariances[[*names], 0, 0])
    near = means[:, None] + sds[:, None] * np.linspace(-3, 3, 61)  # So that no spike is missed.
    ends, ceiling = [near.min(), near.max()], np.inf
    if rows is not None:
        (x, frequencies, _), edges = _bins(rows)
        density = np.histogram(x[:, 0], edges, weights=frequencies, density=True)[0]
        ax.stairs(density, edges, fill=True, color=style.DATA, alpha=0.4, gid="data")
        ends, ceiling = [*ends, edges[0], edges[-1]], 4 * density.max()
    grid = np.sort(np.append(np.linspace(min(ends), max(ends), 400), near))
    bells = weighted_bells(normals, grid)
    ax.plot(grid, bells.sum(axis=0), color=style.ESTIMATE, gid="mixture")
    for k in names:
        ax.fill_between(grid, bells[k], color=colour_of(k), alpha=0.3, linewidth=0)
    ax.set_ylim(0, min(ax.get_ylim()[1], ceiling))  # A spike would flatten the rest.


def _draw_ellipses(
    ax: Axes, normals: Normals, rows: Rows | None, names: dict[int, str], pair: Any
) -> None:
    if rows is not None:
        some = parts.some_rows(len(rows.x))
        colours = blended_colours(rows.responsibilities[some])
        across, up = rows.x[some][:, pair].T
        ax.scatter(across, up, s=16, c=colours, lw=0, gid="points")
        if len(some) < len(rows.x):
            ax.set_title(f"{len(some):,} of the {len(rows.x):,} rows")
    for k in names:
        mean, covariance = normals.means[k, pair], normals.covariances[k][np.ix_(pair, pair)]
        ring = mean[:, None] + 2 * np.linalg.cholesky(covariance) @ CIRCLE
        ax.plot(*ring, color=colour_of(k), linewidth=2, gid="ellipse")
        ax.plot(*mean, "o", color=colour_of(k), mfc="white", mew=2, ms=15, zorder=2.5)
        ax.text(mean[0], mean[1], str(k), **TAG)
