"""Choosing the picture."""

from collections.abc import Callable

from emlib._fit.fit import Fit
from emlib._fit.select import Selection
from emlib.views import style
from emlib.views._plots import estimates, mixtures, rows, searches
from emlib.views.picture import Picture

#: By the kind of reading. Each gives None if it lacks what it needs, such as the data.
_FOR_KIND: dict[str, Callable[[Fit], Picture | None]] = {
    "alignment": estimates.translations,
    "chain": rows.chain,
    "classes": estimates.classes,
    "factors": estimates.loadings,
    "mixture": mixtures.mixture,
    "motif": searches.motif,
    "normal": rows.gaps,
    "regression": rows.regression,
    "variational": mixtures.mixture,
}


@style.styled
def plot(result: Fit | Selection) -> Picture:
    """The picture that suits a `Fit`, or the curve of a `Selection`.

    A mixture is drawn over its data, a chain as its states step by step, latent classes as
    profiles, factors as loadings, and a motif as a logo. A regression shows its line, and a normal
    with gaps what fills them. Any other fit shows its estimates and their errors; so does one that
    was loaded, if its picture needs the data.

    Examples
    --------
    >>> import emlib
    >>> plot(emlib.fit(emlib.models.GaussianMixture(emlib.data.faithful.WAITING, 2)))
    Figure: The fitted components, over a histogram of the data.
    """
    if isinstance(result, Selection):
        return searches.curve(result)
    if not isinstance(result, Fit):
        raise ValueError(
            f"plot takes what emlib.fit or emlib.select returns, not a {type(result).__name__}. "
            "For a run of emlib.em, use climb or paths."
        )
    draw = _FOR_KIND.get(result.reading.kind)
    return (draw and draw(result)) or estimates.strips(result)
