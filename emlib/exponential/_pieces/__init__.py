"""All that a reader can skip: gaps, priors, `fixed`, floors, blocks and the tuned kernel.

Each is a family that wraps another. A `Setup` puts them together, once, when a model is made.
With no options and small data it uses none, and the steps call the plain family itself.
"""

from typing import Any

from emlib.exponential._emits import Emits
from emlib.exponential._independent import Independent
from emlib.exponential._normal import MultivariateNormal, Normal
from emlib.exponential._pieces.independent_setup import IndependentSetup
from emlib.exponential._pieces.normal_setup import NormalSetup, SingleNormalSetup
from emlib.exponential._pieces.setup import Data, Setup, refuse_unmeasured

__all__ = ["Data", "NormalSetup", "Setup", "set_up"]


def set_up(family: Emits, count: int, data: Data, floor: Any = 0) -> Setup:
    """For `count` members of the family, or a ValueError if it cannot be fitted to these data."""
    refuse_unmeasured(data)
    setup: Setup
    if isinstance(family, Independent):
        setup = IndependentSetup(family, count, data, floor, set_up)
    elif isinstance(family, MultivariateNormal):
        setup = NormalSetup(family, count, data, floor)
    elif isinstance(family, Normal):
        setup = SingleNormalSetup(family, count, data, floor)
    else:
        setup = Setup(family, count, data, floor)
    setup.refuse_data(data)
    return setup
