"""emlib beside its peers: same simulated data, start, threads and iterations, and the same answer.

python -m benchmarks.models
"""

import gc
import logging
import sys
import tracemalloc
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from statistics import median
from time import process_time
from typing import Any

import numpy as np
from hmmlearn.hmm import CategoricalHMM, GaussianHMM
from nltk.translate import AlignedSent, IBMModel1
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

import emlib
from benchmarks.simulated import clusters, sentence_pairs, symbols
from emlib.data import faithful, prescher

ROUNDS = 5
Fit = Callable[[], Any]


def fitted(model: Any, start: Any, iterations: int) -> Any:
    trace = emlib.em(model, start, tol=0, max_iter=iterations)
    assert trace.iterations == iterations
    return trace.params


def mixture(n: int, d: int, k: int, iterations: int = 10, kind: str = "full") -> tuple[Fit, Fit]:
    return mixture_of(clusters(n, d, k), k, iterations, kind)


def mixture_of(points: Any, k: int, iterations: int, kind: str = "full") -> tuple[Fit, Fit]:
    d = points.shape[1]
    weights, means, identities = np.full(k, 1 / k), points[:k], np.stack([np.eye(d)] * k)
    precisions = identities if kind == "full" else np.ones((k, d))

    def ours() -> Any:
        model = emlib.models.GaussianMixture(points, k, kind)
        return fitted(model, (weights, means, identities), iterations).means

    def theirs() -> Any:
        peer = GaussianMixture(
            k,
            covariance_type=kind[:4],
            tol=0,
            reg_covar=0,
            max_iter=iterations,
            init_params="random_from_data",  # The cheapest, and then overridden.
            weights_init=weights,
            means_init=means,
            precisions_init=precisions,
        )
        return peer.fit(points).means_

    return ours, theirs


def to_the_same_likelihood(points: Any, k: int) -> tuple[Fit, Fit]:
    """From each side's own default start, to the height at which the peer's default call stops."""

    def theirs() -> Any:
        return GaussianMixture(k, reg_covar=0, random_state=0).fit(points)

    goal = theirs().score(points) * len(points)

    def ours() -> Any:
        steps = islice(emlib.iterate(emlib.models.GaussianMixture(points, k)), 1000)
        return next(params for params, _, height in steps if height >= goal)

    return ours, theirs


def chain_of_vectors(steps: int, d: int, k: int, iterations: int = 20) -> tuple[Fit, Fit]:
    x = clusters(steps, d, k).reshape(-1, 10, k, d).swapaxes(1, 2).reshape(-1, d)  # Stays of ten.
    initial, moves, covariances = np.full(k, 1 / k), (1 + 9 * np.eye(k)) / (k + 9), [np.eye(d)] * k

    def ours() -> Any:
        model = emlib.models.HiddenMarkov([x], k, emlib.exponential.MultivariateNormal())
        return fitted(
            model, (initial, moves, (x[::10][:k], covariances)), iterations
        ).emission.means

    def theirs() -> Any:
        options = {"covars_prior": 0, "covars_weight": d, "implementation": "scaling"}
        peer = GaussianHMM(k, "full", n_iter=iterations, tol=-np.inf, init_params="", **options)
        peer.startprob_, peer.transmat_, peer.means_ = initial, moves, x[::10][:k].copy()
        peer.covars_ = np.array(covariances)
        return peer.fit(x).means_

    return ours, theirs


def markov(steps: int, k: int, iterations: int = 20) -> tuple[Fit, Fit]:
    sequence, rng = symbols(steps, k, alphabet=10), np.random.default_rng(1)
    start = np.full(k, 1 / k), rng.dirichlet([5] * k, k), rng.dirichlet([5] * 10, k)

    def ours() -> Any:
        return fitted(emlib.models.HiddenMarkov([sequence], k), start, iterations).emission

    def theirs() -> Any:
        peer = CategoricalHMM(
            k, n_iter=iterations, tol=-np.inf, init_params="", implementation="scaling"
        )
        peer.startprob_, peer.transmat_, peer.emissionprob_ = (each.copy() for each in start)
        return peer.fit(sequence[:, None]).emissionprob_

    return ours, theirs


def alignment(count: int, iterations: int = 5) -> tuple[Fit, Fit]:
    pairs = sentence_pairs(count, vocabulary=5000, repeats=False)  # NLTK miscounts repeats.
    probes = [(s, t) for source, target in pairs[:5] for s in [None, *source] for t in target]

    def ours() -> Any:
        table = fitted(emlib.models.WordAlignment(pairs), None, iterations)
        return [table[s][t] for s, t in probes]

    def theirs() -> Any:
        peer = IBMModel1([AlignedSent(target, source) for source, target in pairs], iterations)
        return [peer.translation_table[t][s] for s, t in probes]

    return ours, theirs


def dice(iterations: int = 2000) -> tuple[Fit, Fit]:
    """The peer is the bare loop: both steps and the log-likelihood, with no guard and no trace."""
    sums = np.array(prescher.SUMS, dtype=float)
    cell_sum = np.add.outer(np.arange(6), np.arange(6))

    def ours() -> Any:
        return fitted(emlib.models.Dice(prescher.SUMS), prescher.START, iterations)

    def theirs() -> Any:
        first, second = map(np.array, prescher.START)
        for _ in range(iterations):
            joint = np.outer(first, second)
            totals = np.bincount(cell_sum.ravel(), joint.ravel())
            _log_likelihood = sums @ np.log(totals)
            counts = joint * (sums / totals)[cell_sum]
            first, second = counts.sum(axis=1) / sums.sum(), counts.sum(axis=0) / sums.sum()
        return first, second

    return ours, theirs


def seconds(fit: Fit) -> tuple[float, Any]:
    gc.collect()  # Or one side pays for clearing up after the other.
    began = process_time()
    answer = fit()
    return process_time() - began, answer


def megabytes(fit: Fit) -> tuple[float, Any]:
    tracemalloc.start()
    answer = fit()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6, answer


def take_turns(fits: tuple[Fit, Fit], cost: Any, rounds: int) -> tuple[list[float], list[Any]]:
    """Each fit's median cost, and its answer. They take turns, so a busy machine slows both."""
    turns = [[cost(fit) for fit in fits] for _ in range(rounds)]
    costs = [median(spent for spent, _ in side) for side in zip(*turns, strict=True)]
    return costs, [answer for _, answer in turns[0]]


def race(fits: tuple[Fit, Fit], cost: Any = seconds, rounds: int = ROUNDS) -> list[float]:
    """Our median cost and the peer's, provided that the answers agree."""
    costs, (ours, theirs) = take_turns(fits, cost, rounds)
    np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-9)
    return costs


def against_peers() -> Iterator[str]:
    def row(work: str, peer: str, costs: list[float], unit: str = "ms", per: float = 100) -> str:
        ours, theirs = (f"{cost * per:,.{int(cost * per < 100)}f} {unit}" for cost in costs)
        return f"| {work} | {peer} | {ours} | {theirs} | {costs[1] / costs[0]:.2f}× |"

    yield "| Work | Peer | emlib | Peer's | Peer ÷ emlib |\n|---|---|--:|--:|--:|"
    for n, d, k, kind in [
        (100_000, 2, 5, "full"),
        (100_000, 10, 10, "full"),
        (20_000, 50, 10, "full"),
        (20_000, 50, 10, "diagonal"),
    ]:
        work = f"Mixture, {kind}: {n:,} points, {d} dimensions, {k} components"
        yield row(work, "scikit-learn", race(mixture(n, d, k, kind=kind)))
    work, fits = "Mixture, full: Old Faithful, 2 components", mixture_of(faithful.DATA, 2, 15)
    yield row(work, "scikit-learn", race(fits, rounds=51), "µs", per=1e6 / 15)
    for title, points, k in [
        ("100,000 points, 2 dimensions, 5 components", clusters(100_000, 2, 5), 5),
        ("100,000 points, 10 dimensions, 10 components", clusters(100_000, 10, 10), 10),
        ("Old Faithful", faithful.DATA, 2),
    ]:
        costs, _ = take_turns(to_the_same_likelihood(points, k), seconds, ROUNDS)
        yield row(f"To the same likelihood: {title}", "scikit-learn", costs, per=1000)
    memory = race(mixture(1_000_000, 2, 5, iterations=2), megabytes, rounds=1)
    work = "Peak memory above the data: 1,000,000 points, 2 dimensions, 5 components"
    yield row(work, "scikit-learn", memory, "MB", 1)
    for steps, k in (50_000, 2), (50_000, 8), (50_000, 32), (500, 2):
        yield row(f"HMM: {steps:,} steps, {k} states", "hmmlearn", race(markov(steps, k)), per=50)
    work = "HMM, full covariance: 50,000 steps, 4 dimensions, 4 states"
    yield row(work, "hmmlearn", race(chain_of_vectors(50_000, 4, 4)), per=50)
    work = "IBM Model 1, a whole fit: 5,000 pairs"
    yield row(work, "NLTK", race(alignment(5000), rounds=3), per=1000)
    yield row("The two dice", "a bare NumPy loop", race(dice(), rounds=15), "µs", per=500)


def growth() -> Iterator[str]:
    yield "| Model | Data | Ten times the data costs |\n|---|---|--:|"
    for name, size, unit, case in [
        ("Mixture", 100_000, "points", lambda n: mixture(n, 2, 5)),
        ("HMM", 50_000, "steps", lambda n: markov(n, 8)),
        ("IBM Model 1", 5000, "pairs", alignment),
    ]:
        fits = case(size)[0], case(10 * size)[0]
        (small, large), _ = take_turns(fits, seconds, ROUNDS)
        yield f"| {name} | {size:,} {unit} | {large / small:.1f}× |"


def measured(lines: Iterable[str]) -> str:
    """A table's lines, made on one thread, and shown as they come."""
    shown = []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for line in lines:
            print(line, file=sys.stderr)
            shown.append(line)
    return "\n".join(shown)


def run() -> str:
    """Two Markdown tables."""
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    return f"{measured(against_peers())}\n\n{measured(growth())}"


if __name__ == "__main__":
    print(run())
