"""The Expectation-Maximization algorithm.

`em` runs any model that has an E step and an M step, `fit` searches for its best maximum, and
`select` chooses among models. `drivers.py` has the loop, `models/` has a file for each model, and
`exponential/` has the families that mixtures and chains are made of.

>>> import emlib
>>> trace = emlib.em(emlib.models.Dice([3, 4, 1]), start=([0.6, 0.4], [0.4, 0.6]))
>>> trace.stop, trace.params.first.round(3).tolist()
('converged', [0.75, 0.25])
"""

from emlib import data, exponential, families, maxent, models, special
from emlib._fit.fit import Fit, fit, load
from emlib._fit.select import Selection, select
from emlib._judge.bootstrap import Bootstrap, bootstrap
from emlib._judge.criteria import aic, bic
from emlib._judge.diagnosis import ModelReport, check_model
from emlib._judge.errors import covariance_matrix, standard_errors
from emlib._judge.restarts import Restarts, restarts
from emlib._support.covariance import Covariance
from emlib._support.kinds import Distribution, Positive, Probability, Real
from emlib.acceleration import squarem
from emlib.corpus import likelihood, log_likelihood, relative_frequency
from emlib.drivers import em, gem, iterate
from emlib.families import mle
from emlib.information import cross_entropy, entropy, kl_divergence, perplexity
from emlib.monte_carlo import MonteCarloTrace, monte_carlo_em, monte_carlo_steps
from emlib.online import incremental_em, stepwise_em
from emlib.shards import Sharded
from emlib.trace import FitError, Trace

__version__ = "0.1.0"

__all__ = [
    "Bootstrap",
    "Covariance",
    "Distribution",
    "Fit",
    "FitError",
    "ModelReport",
    "MonteCarloTrace",
    "Positive",
    "Probability",
    "Real",
    "Restarts",
    "Selection",
    "Sharded",
    "Trace",
    "aic",
    "bic",
    "bootstrap",
    "check_model",
    "covariance_matrix",
    "cross_entropy",
    "data",
    "em",
    "entropy",
    "exponential",
    "families",
    "fit",
    "gem",
    "incremental_em",
    "iterate",
    "kl_divergence",
    "likelihood",
    "load",
    "log_likelihood",
    "maxent",
    "mle",
    "models",
    "monte_carlo_em",
    "monte_carlo_steps",
    "perplexity",
    "relative_frequency",
    "restarts",
    "select",
    "special",
    "squarem",
    "standard_errors",
    "stepwise_em",
]
