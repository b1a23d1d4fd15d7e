"""The whole job of choosing among 1 to 6 components, beside peers that must reach the same heights.

python -m benchmarks.choosing
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn.mixture import GaussianMixture
from stepmix.stepmix import StepMix

import emlib
from benchmarks.models import measured, seconds
from benchmarks.simulated import answer_table, clusters
from emlib.data import carcinoma

SIZES = range(1, 7)
LEVEL = 1.0  # nats. A peer that ends this near has reached the same height.
PATIENCE = 3  # The peer is stopped once it has had this many times our own time.
Peer = Callable[..., Any]


def scikit_learn(k: int, seed: int, tol: float = 1e-3) -> Any:
    return GaussianMixture(k, tol=tol, max_iter=1000, random_state=seed)


def step_mix(k: int, seed: int, tol: float = 1e-10) -> Any:
    return StepMix(k, measurement="binary", abs_tol=tol, random_state=seed, progress_bar=0)


def height(peer: Any, x: Any) -> float:
    return float(peer.fit(x).score(x) * len(x))


def to_the_goals(peer: Peer, x: Any, goals: dict[int, float], limit: float) -> tuple[float, int]:
    """The peer's time, and how many goals it met. It is told when it has had starts enough."""
    spent, left, seed = 0.0, dict(goals), 0
    while left and spent < limit:
        for k in list(left):
            if spent < limit:
                took, reached = seconds(partial(height, peer(k, seed, 1e-3 / len(x)), x))
                spent += took
                if reached >= left[k] - LEVEL:
                    del left[k]
        seed += 1
    return spent, len(goals) - len(left)


def row(work: str, name: str, x: Any, model: Any, peer: Peer, sizes: range = SIZES) -> str:
    ours, found = seconds(lambda: emlib.select(partial(model, x), sizes))
    goals = {k: fit.log_likelihood for k, fit in found.fits.items()}
    theirs, met = to_the_goals(peer, x, goals, PATIENCE * ours)
    quick, ends = seconds(lambda: {k: height(peer(k, 0), x) for k in goals})
    ratio = f"{'over ' * (met < len(goals))}{theirs / ours:.1f}×"
    short = max(goals[k] - ends[k] for k in goals)
    return (
        f"| {work} | {name} | {ours:.1f} s | {theirs:.1f} s | {met} of {len(goals)} | {ratio} "
        f"| {quick:.2f} s | {short:.1f} |"
    )


def table() -> Iterator[str]:
    yield "| Data | Peer | emlib | Peer's | Goals met | Peer ÷ emlib | Default call | Nats short |"
    yield "|---|---|--:|--:|--:|--:|--:|--:|"
    normals, classes = emlib.models.GaussianMixture, emlib.models.LatentClasses
    for n in 300, 10_000, 100_000:
        yield row(f"{n:,} × 4", "scikit-learn", clusters(n, 4, 3), normals, scikit_learn)
    slides = np.repeat([*carcinoma.SLIDES], [*carcinoma.SLIDES.values()], axis=0)
    yield row("The pathologists, 1 to 4 classes", "StepMix", slides, classes, step_mix, range(1, 5))
    for n in 300, 10_000:
        yield row(f"{n:,} × 12 answers", "StepMix", answer_table(n, 12, 3), classes, step_mix)


def run() -> str:
    """A Markdown table."""
    return measured(table())


if __name__ == "__main__":
    print(run())
