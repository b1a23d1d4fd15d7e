"""The default start of a regression with t errors, whose likelihood can have several maxima."""

import math
from typing import TYPE_CHECKING

import numpy as np

from emlib.drivers import em
from emlib.trace import FitError

if TYPE_CHECKING:
    from emlib.models.student import StudentParams, StudentRegression

_DRAWN, _TRIED, _MOST_ROWS = 60, 4, 2000
_COST_OF_COLLAPSE = 2  # nats, by which a fit must be better before its collapse is reported


@np.errstate(under="ignore", over="ignore")
def best(
    model: "StudentRegression", robust: "StudentParams", least_squares: "StudentParams"
) -> "StudentParams":
    """Of those two starts and of fits through a few rows, the one that leads highest."""
    rng = np.random.default_rng(0)
    # With many columns, hardly any few rows are free of outliers.
    count = _DRAWN if len(robust.coefficients) <= 20 else 0
    few = _thinned(model)
    drawn = [few.random_start(rng)._replace(df=robust.df) for _ in range(count)]
    drawn.sort(key=lambda start: -few.e_step(start)[1])
    starts = [robust, least_squares, *drawn[:_TRIED]]
    merits = [_merit(model, start) for start in starts]
    return next(s for s, merit in zip(starts, merits, strict=True) if merit >= max(merits) - 0.01)


def _merit(model: "StudentRegression", start: "StudentParams") -> float:
    """The log-likelihood where a run ends, unless that may be a sliver.

    With a small df, a fit is tall if just a few rows happen to line up. Such a run is judged by
    another, with a df at which the fit needs most of the rows. If that one collapses too, most rows
    do lie exactly on the fit, which the user should hear of.
    """
    n, p = len(model.y), len(start.coefficients)
    # A fit must pass near a fraction df / (1 + df) of the rows, and any fit can pass through p.
    sliver_df = p / max(n - p, 1)
    sound_df = max(1, 2 * sliver_df)
    end = _end(model, start)
    if end is not None and end.df >= min(sound_df, 5 * sliver_df):
        return model.e_step(end)[1]
    df = max(model.df or 0, sound_df)
    stricter = type(model)(model.x, model.y, df, floor=model.floor)
    if (other := _end(stricter, start._replace(df=df))) is None:
        return math.inf
    return stricter.e_step(other)[1] - _COST_OF_COLLAPSE * (end is None)


def _end(model: "StudentRegression", start: "StudentParams") -> "StudentParams | None":
    """None for a collapse, even one that is still under way."""
    try:
        run = em(_thinned(model), start, tol=1e-4, max_iter=300, keep="last")
    except FitError:
        return None
    if run.stop == "interrupted":
        raise KeyboardInterrupt
    end: StudentParams = run.params
    return None if run.stop == "max_iter" and end.scale < start.scale / 100 else end


def _thinned(model: "StudentRegression") -> "StudentRegression":
    if len(model.y) <= _MOST_ROWS:
        return model
    rows = np.random.default_rng(0).choice(len(model.y), _MOST_ROWS, replace=False)
    return model.with_data((model.x[rows], model.y[rows]))
