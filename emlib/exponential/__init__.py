"""Families: how one observation is distributed. Each scores, adds up and fits.

Any of them, and any of your own, goes into a `Mixture` or a `HiddenMarkov`. For one of your own,
write the three methods of `Emits`, or the five of an exponential `Family`.
"""

from emlib.exponential._discrete import Binomial, Categorical, Poisson
from emlib.exponential._emits import Emits
from emlib.exponential._family import Family
from emlib.exponential._independent import Independent
from emlib.exponential._normal import MultivariateNormal, Normal, NormalMembers

__all__ = [
    "Binomial",
    "Categorical",
    "Emits",
    "Family",
    "Independent",
    "MultivariateNormal",
    "Normal",
    "NormalMembers",
    "Poisson",
]
