"""The door of a hidden Markov model: choosing its family, and reading its sequences."""

from typing import Any, NamedTuple

import numpy as np

from emlib._support.checks import Array, same_columns
from emlib._support.kinds import Distribution, Positive, Real
from emlib._support.reading import Labels
from emlib.exponential import Categorical, Emits, Normal, Poisson
from emlib.models._symbols import Alphabet, as_sequences


class NormalEmission(NamedTuple):
    """Each state's mean and variance; shapes (K,)."""

    means: Array
    variances: Array


class NormalPair(Normal):
    """The normal, with its members as a `NormalEmission`."""

    parameters = NormalEmission(Real(), Positive())  # type: ignore[arg-type]

    def unpack(self, members: Any) -> tuple[Array, Array]:
        return members[0][:, None], members[1][:, None]

    def pack(self, means: Array, variances: Array) -> NormalEmission:
        return NormalEmission(means[:, 0], variances[:, 0])


class Symbols(Categorical):
    """A category for each symbol of an alphabet, even if it has only one."""

    def __init__(self, alphabet: Alphabet) -> None:
        self.alphabet, self.categories = alphabet, max(len(alphabet.symbols), 1)
        self.parameters = Distribution(self.categories).but(labels=alphabet.symbols)

    def read(self, name: str, values: Any, gaps: bool = False) -> tuple[Array, Labels]:
        return self.alphabet.places(name, values, gaps), None


def chosen(sequences: Any, emission: Any, symbols: Any, gaps: bool) -> tuple[dict[str, Any], Emits]:
    """The sequences by name, and the family."""
    names = {"categorical": None, "poisson": Poisson(), "normal": Normal()}
    if not isinstance(emission, Emits) and (not isinstance(emission, str) or emission not in names):
        raise ValueError(
            f'emission is {emission!r}: give "categorical", "poisson", "normal" or a family, '
            "such as emlib.exponential.MultivariateNormal()."
        )
    family = names[emission] if isinstance(emission, str) else emission
    named = as_sequences("sequences", sequences, bool(family and family.takes_rows), first=True)
    if family is not None:
        if symbols is not None:
            raise ValueError("This emission gives numbers: leave symbols out.")
        return named, NormalPair() if type(family) is Normal else family
    alphabet = Alphabet.of("sequences", named, gaps) if symbols is None else Alphabet(symbols)
    fractions = [each for each in alphabet.symbols if isinstance(each, float) and each % 1]
    if fractions and symbols is None:
        raise ValueError(
            f"sequences has the value {fractions[0]:g}, which looks like a measurement: give "
            'emission="normal". If such values are symbols, list them in symbols=.'
        )
    return named, Symbols(alphabet)


class Sequences(NamedTuple):
    """Sequences laid end to end."""

    steps: Array
    lengths: Any
    names: list[str]
    columns: Labels
    symbols: Any
    stop: bool

    def apart(self, by_step: Any) -> list[Any]:
        return np.split(by_step, self.lengths.cumsum()[:-1])

    def impossible(self, t: int, scores: Array) -> ValueError:
        """For the first step that no path reaches. `scores` are its own, in each state."""
        ends, x = self.lengths.cumsum(), self.steps[t]
        i = ends.searchsorted(t, side="right")
        is_symbol = bool(self.symbols) and x == x
        value = repr(self.symbols[int(x)]) if is_symbol else str(x).removesuffix(".0")
        then = " and then stop" if self.stop and t == ends[i] - 1 else ""
        unseen = is_symbol and not np.isfinite(scores).any()
        return ValueError(
            f"{self.names[i]}[{t - ends[i] + self.lengths[i]}] is {value}, which has "
            f"probability 0: no state that the chain can reach there can emit it{then}. In the "
            "start, put small probabilities in place of zeros."
            + " A fit with prior=1 keeps every symbol possible."
            * bool(unseen)
        )


def read(named: dict[str, Any], family: Emits, gaps: bool, stop: bool) -> Sequences:
    arrays, columns = zip(*(family.read(*each, gaps) for each in named.items()), strict=True)
    for name, x, names in zip(named, arrays, columns, strict=True):
        if x.ndim > 1:
            same_columns(name, x.shape, names, arrays[0].shape[1], columns[0])
    symbols = family.alphabet.symbols if isinstance(family, Symbols) else None
    lengths = np.array([len(each) for each in arrays])
    return Sequences(np.concatenate(arrays), lengths, list(named), columns[0], symbols, stop)
