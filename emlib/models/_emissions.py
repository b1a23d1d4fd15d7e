"""The family of a hidden Markov model: choosing it, reading data for it, and starting it."""

from typing import Any, NamedTuple

import numpy as np

from emlib._support import declared
from emlib._support.checks import Array, same_columns
from emlib._support.reading import Labels
from emlib.exponential import Categorical, Family, MultivariateNormal, Normal, Poisson
from emlib.models import _members, _starts
from emlib.models._symbols import Alphabet, as_sequences
from emlib.models.mixture import Mixture


class NormalEmission(NamedTuple):
    """Each state's mean and variance; shapes (K,)."""

    means: Array
    variances: Array


class _NormalPair(Normal):
    """The normal, with its members as a `NormalEmission`."""

    _prior_constant = 0.0

    def _unpack(self, members: Any) -> tuple[Array, Array]:
        return members[0][:, None] - self._centre, members[1][:, None]

    def _pack(self, means: Array, covariances: Array) -> Any:
        return NormalEmission((self._centre + means)[:, 0], covariances[:, 0])

    def _kinds(self, count: int) -> Any:
        return NormalEmission(*self._pair(count))  # type: ignore[arg-type]


class _Symbols(Categorical):
    _fewest = 1


def chosen(sequences: Any, emission: Any, symbols: Any, gaps: bool) -> tuple[Any, Family, Any]:
    """The sequences by name, the family, and its alphabet if it has one."""
    names = {"categorical": None, "poisson": Poisson(), "normal": Normal()}
    if not isinstance(emission, Family) and (
        not isinstance(emission, str) or emission not in names
    ):
        raise ValueError(
            f'emission is {emission!r}: give "categorical", "poisson", "normal" or a family, '
            "such as emlib.exponential.MultivariateNormal()."
        )
    family = names[emission] if isinstance(emission, str) else emission
    named = as_sequences("sequences", sequences, bool(family and family._takes_rows()), first=True)
    if family is not None:
        if symbols is not None:
            raise ValueError("This emission gives numbers: leave symbols out.")
        return named, _NormalPair() if type(family) is Normal else family, None
    alphabet = Alphabet.of("sequences", named, gaps) if symbols is None else Alphabet(symbols)
    fractions = [each for each in alphabet.symbols if isinstance(each, float) and each % 1]
    if fractions and symbols is None:
        raise ValueError(
            f"sequences has the value {fractions[0]:g}, which looks like a measurement: give "
            'emission="normal". If such values are symbols, list them in symbols=.'
        )
    family = _Symbols(max(len(alphabet.symbols), 1))
    family.parameters = family.parameters.but(labels=alphabet.symbols)
    return named, family, alphabet


def read(named: dict[str, Any], family: Family, alphabet: Any, gaps: bool) -> tuple[Any, Labels]:
    if alphabet:
        return [alphabet.places(*each, gaps) for each in named.items()], None
    arrays, columns = zip(*(family._read(*each, gaps) for each in named.items()), strict=True)
    for name, x, names in zip(named, arrays, columns, strict=True):
        if x.ndim > 1:
            same_columns(name, x.shape, names, arrays[0].shape[1], columns[0])
    return list(arrays), columns[0]


def adapted(family: Family, x: Array, columns: Labels, floor: Any, states: int) -> Family:
    family = _members.adapted("sequences", family, x, np.ones(len(x)), columns, floor, states)
    if isinstance(family, Categorical):  # Its prior is even, so that no symbol is impossible.
        family._average = np.append(1, np.full(family.categories, 1 / family.categories))
    elif isinstance(family, Poisson):  # Measured from the mean rate, the log prior stays small.
        family._prior_constant = -family._score(
            family._average[None], np.maximum(family._pooled, 1)
        )
    elif isinstance(family, MultivariateNormal) or family._takes_rows():
        _members.refuse_too_few("states", states, x)
    return family


def start(model: Any, rng: np.random.Generator | None, emission: Any = None) -> Any:
    """Without a generator: sticky states, whose emissions run from low to high."""
    k, family = model.states, model.family
    moves: Any
    stickiness: Any
    if rng is None:
        initial, moves, stickiness = np.full(k, 1 / k), 1 / k, np.linspace(0.8, 0.7, k)[:, None]
    else:
        initial, *rows = rng.dirichlet(np.full(k, 2.0), size=k + 1)
        moves, stickiness = np.array(rows), rng.uniform(0, 0.9)
    moves = stickiness * np.eye(k) + (1 - stickiness) * moves
    if model.stop:
        chance = 1 / (model.lengths.mean() + 1)
        moves = np.column_stack([(1 - chance) * moves, np.full(k, chance)])
    x = model._x[~np.isnan(model._x.reshape(len(model._x), -1)).all(axis=1)]
    if emission is None and isinstance(family, Categorical):
        size = family.categories
        even = np.exp(np.outer(np.linspace(-1, 1, k), np.linspace(-1, 1, size)))
        tilts = rng.exponential(size=(k, size)) if rng else even
        emission = tilts * (np.bincount(x.astype(int), minlength=size) + 1)
        emission /= emission.sum(axis=1, keepdims=True)
    elif emission is None and family._takes_rows():
        emission = _starts.for_mixture(_mixture(model), rng).members
    elif emission is None:
        emission = _starts.in_groups(family, x, None, k, rng)
    return declared.imposed(model.parameters, type(model.parameters)(initial, moves, emission))


def default_start(model: Any) -> Any:
    first, k, rng = start(model, None), model.states, np.random.default_rng(0)
    if k == 1:
        return first
    rivals = []
    if not isinstance(model.family, Categorical) and len(np.unique(model._x[:9999], axis=0)) >= k:
        rivals.append(start(model, None, _mixture(model).default_start().members))
    # Long sequences get fewer and shorter trials, so that choosing costs about as much as fitting.
    affordable = 3e7 / (len(model._x) * k * (k + model.family._dimension))
    rivals += [start(model, rng) for _ in range(int(np.clip(affordable / 10, 2, 8)))]
    return _starts.best_of(model, [first, *rivals], int(np.clip(affordable, 15, 100)))[0]


def _mixture(model: Any) -> Mixture:
    """The same family on the same observations, whose order is forgotten."""
    mixture = Mixture.__new__(Mixture)
    mixture.components, mixture.prior, mixture._imaginary_count = model.states, 0, 0
    mixture._declare(model.family, None)
    return mixture._hold("sequences", model._x, np.broadcast_to(1.0, len(model._x)), None)


def why_impossible(model: Any, params: Any, t: int) -> str:
    i, x = model._ends.searchsorted(t), model._x[t]
    value = repr(model.symbols[int(x)]) if model.symbols and x == x else str(x).removesuffix(".0")
    then = " and then stop" if model.stop and t == model._ends[i] else ""
    unseen = model._of_symbols and x == x and not params.emission[:, int(x)].any()
    refit = " A fit with prior=1 keeps every symbol possible." * bool(unseen and not model.prior)
    return (
        f"{model._names[i]}[{t - model._begins[i]}] is {value}, which has probability 0: no state "
        f"that the chain can reach there can emit it{then}. In the start, put small probabilities "
        f"in place of zeros.{refit}"
    )
