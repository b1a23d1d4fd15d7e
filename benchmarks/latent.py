"""Factor analysis and latent classes beside their peers, by the time to the same likelihood.

python -m benchmarks.latent
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from sklearn.decomposition import FactorAnalysis
from stepmix.stepmix import StepMix

import emlib
from benchmarks.models import ROUNDS, measured, seconds, take_turns
from benchmarks.simulated import answer_table, factor_table
from emlib.data import carcinoma, digits, wine

MOST_ITERATIONS = 2000


def row(work: str, name: str, x: Any, model: Callable[[], Any], peer: Callable[[], Any]) -> str:
    """Each side chooses its own start. The goal is where the peer's default call stops."""
    goal = peer().fit(x).score(x) * len(x)

    def to_the_goal() -> bool:
        steps = islice(emlib.iterate(model()), MOST_ITERATIONS)
        return any(height >= goal - 1e-9 * abs(goal) for _, _, height in steps)

    fits = to_the_goal, lambda: peer().fit(x)
    (ours, theirs), (reached, _) = take_turns(fits, seconds, ROUNDS)
    whole, trace = seconds(lambda: emlib.em(model()))
    race = [f"{1000 * ours:,.0f} ms", f"{theirs / ours:.2f}×"] if reached else ["never", ""]
    end = f"{1000 * whole:,.0f} ms | {trace.log_likelihood[-1] - goal:+,.2f}"
    return f"| {work} | {name} | {race[0]} | {1000 * theirs:,.0f} ms | {race[1]} | {end} |"


def table() -> Iterator[str]:
    yield "| Work | Peer | emlib | Peer's | Peer ÷ emlib | `em` to its end | Nats higher |"
    yield "|---|---|--:|--:|--:|--:|--:|"
    wines = (wine.DATA - wine.DATA.mean(axis=0)) / wine.DATA.std(axis=0)
    for title, x, k in [
        ("the wines", wines, 2),
        ("the wines", wines, 3),
        ("50,000 × 50", factor_table(50_000, 50, 5), 5),
        ("2,000 × 500", factor_table(2000, 500, 10), 10),
        ("100 × 3,000", factor_table(100, 3000, 5), 5),
    ]:
        ours, peer = partial(emlib.models.FactorAnalysis, x, k), partial(FactorAnalysis, k)
        yield row(f"{k} factors: {title}", "scikit-learn", x, ours, peer)
    slides = np.repeat([*carcinoma.SLIDES], [*carcinoma.SLIDES.values()], axis=0)
    quiet = {"measurement": "binary", "random_state": 0, "progress_bar": 0}
    for title, x, k in [
        ("the pathologists", slides, 3),
        ("the digits", (digits.IMAGES >= 8).astype(int), 10),
        ("100,000 × 20", answer_table(100_000, 20, 5), 5),
    ]:
        ours, peer = partial(emlib.models.LatentClasses, x, k), partial(StepMix, k, **quiet)
        yield row(f"{k} classes: {title}", "StepMix", x, ours, peer)


def run() -> str:
    """A Markdown table."""
    return measured(table())


if __name__ == "__main__":
    print(run())
