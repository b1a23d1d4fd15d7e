"""For each kind of model, how its fit is read: in the user's words, and on new rows."""

from typing import Any

from emlib import models
from emlib._fit.readings import chains, linear, mixtures, small, texts
from emlib._fit.readings.base import Reading
from emlib.exponential import NormalMembers

_FOR_MODEL: dict[type, type[Reading]] = {
    models.Analysed: small.AnalysedReading,
    models.Coins: small.CoinsReading,
    models.Dice: small.DiceReading,
    models.FactorAnalysis: linear.FactorReading,
    models.HiddenMarkov: chains.ChainReading,
    models.LatentClasses: mixtures.ClassesReading,
    models.Linkage: small.LinkageReading,
    models.MissingNormal: mixtures.NormalReading,
    models.Mixture: mixtures.MixtureReading,
    models.Motif: texts.MotifReading,
    models.StudentRegression: linear.RegressionReading,
    models.ToyMixture: small.ToyReading,
    models.VariationalMixture: mixtures.VariationalReading,
    models.WordAlignment: texts.AlignmentReading,
}
_PARAMS: list[Any] = [
    NormalMembers,
    models.dice.DiceParams,
    models.factor_analysis.FactorParams,
    models.gaussian_mixture.GaussianParams,
    models.hidden_markov.MarkovParams,
    models.hidden_markov.NormalEmission,
    models.latent_classes.ClassParams,
    models.missing_normal.NormalParams,
    models.mixture.MixtureParams,
    models.mixture.PoissonParams,
    models.motif.MotifParams,
    models.student.StudentParams,
]

#: By the names that saved files use, which must never change.
READINGS = {Reading.kind: Reading} | {each.kind: each for each in _FOR_MODEL.values()}
PARAMS = {each.__name__: each for each in _PARAMS}


def reading_for(model: Any) -> type[Reading]:
    return next((_FOR_MODEL[kind] for kind in type(model).__mro__ if kind in _FOR_MODEL), Reading)
