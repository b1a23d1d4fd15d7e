"""The default starts of the coins and the dice."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from emlib._support.checks import Array
from emlib.models._starts.trials import best_of

if TYPE_CHECKING:
    from emlib.models.coins import Coins
    from emlib.models.dice import Dice


def for_coins(model: "Coins") -> Array:
    """Unequal biases, the highest first, since equal coins would stay equal."""
    k, rng = model.coins, np.random.default_rng(0)
    even = np.arange(k, 0, -1) / (k + 1)

    def proportions(runs: NDArray[np.int64]) -> Array:
        """A different imaginary toss for each coin keeps them apart, and off 0 and 1."""
        return np.sort((model.heads[runs] + even) / (model.tosses[runs] + 1))[::-1]

    ranked = np.argsort(-model.heads / model.tosses, kind="stable")
    typical = ranked[((np.arange(k) + 0.5) / k * len(ranked)).astype(int)]
    others = [proportions(_far_apart(model, rng)) for _ in range(6)]
    return np.asarray(best_of(model, [even, proportions(typical), *others])[0])


def _far_apart(model: "Coins", rng: np.random.Generator) -> NDArray[np.int64]:
    """A run for each coin, each more likely to be chosen the less it is like those before it."""
    angles = np.arcsin(np.sqrt(model.heads / model.tosses))  # Equally noisy, whatever the bias.
    chosen, distances = [], np.full(len(angles), 10.0)
    for _ in range(model.coins):
        chances = model.tosses * distances**2 + 1e-12
        chosen.append(rng.choice(len(angles), p=chances / chances.sum()))
        distances = np.minimum(distances, abs(angles - angles[chosen[-1]]))
    return np.array(chosen)


def for_dice(model: "Dice") -> tuple[Array, Array]:
    """One die leaning high and one low, unless random dice do clearly better."""
    tilt, rng = np.linspace(1, 1.5, model.faces), np.random.default_rng(0)
    tilt /= tilt.cumsum()[-1]
    others = [model.random_start(rng) for _ in range(min(20, 200_000 // model.faces**2))]
    first, second = best_of(model, [(tilt, tilt[::-1]), *others], 500)[0]
    return first, second
