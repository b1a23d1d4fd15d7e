"""AIC and BIC: the likelihood, less a charge for each free parameter."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from emlib._recorder import objective
from emlib._support.checks import as_number
from emlib._support.protocol import checked_e_step, checked_start, optional, require
from emlib.trace import Trace


def bic(model: Any, params: Any, observations: float) -> float:
    """The Bayesian information criterion, −2 ℓ + d log(observations). Lower is better.

    ℓ is the log-likelihood of `params`, without any prior, and d the number of free parameters.

    Examples
    --------
    >>> import emlib
    >>> model = emlib.models.GaussianMixture(emlib.data.faithful.DATA, components=2)
    >>> round(bic(model, emlib.em(model).params, observations=272), 2)
    2322.19
    """
    if (size := as_number("observations", observations)) < 1:
        raise ValueError(f"observations is {size:g}: give the size of the data, 1 or more.")
    return _criterion(model, params, "bic", math.log(size))


def aic(model: Any, params: Any) -> float:
    """Akaike's information criterion, −2 ℓ + 2 d, with ℓ and d as for `bic`. Lower is better."""
    return _criterion(model, params, "aic", 2)


def _criterion(model: Any, params: Any, purpose: str, charge: float) -> float:
    params = checked_estimate(model, params, purpose, free=True)
    with np.errstate(all="ignore"):
        free = np.size(coordinates(model, params)[0](params))
    return -2 * checked_e_step(model, params)[1] + free * charge


def checked_estimate(model: Any, params: Any, purpose: str, *, free: bool) -> Any:
    require(model, purpose, "e_step")
    if free and not optional(model, "coordinates_near"):
        require(model, purpose, "to_free", "from_free")
    if params is None or isinstance(params, Trace):
        raise ValueError("params must be an estimate, such as emlib.em(model).params.")
    try:
        params = checked_start(model, params)
    except ValueError as error:
        raise ValueError(re.sub(r"^start\b", "params", str(error))) from None
    if not math.isfinite(top := height(model, params)):
        raise ValueError(f"The objective at params is {top}: give the result of a sound run.")
    return params


def coordinates(model: Any, params: Any) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    near = optional(model, "coordinates_near")
    to_free, from_free = (
        near(params) if near else (optional(model, n) for n in ("to_free", "from_free"))
    )
    return to_free, from_free


def height(model: Any, params: Any) -> float:
    return objective(model, params, checked_e_step(model, params)[1])
