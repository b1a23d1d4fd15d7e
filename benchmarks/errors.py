"""Standard errors beside a plain numerical Hessian of the same likelihood.

python -m benchmarks.errors
"""

from collections.abc import Iterator
from functools import partial
from time import process_time
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import emlib
from benchmarks.models import take_turns
from emlib._support.tree import flatten


def crab_like(n: int) -> Any:
    """Four equal groups, in five measurements that nearly all follow from an animal's size."""
    rng = np.random.default_rng(0)
    shapes = np.array([16, 13, 32, 36, 14]) * rng.normal(1, 0.05, (4, 5))
    return shapes.repeat(n // 4, axis=0) * rng.normal(1, 0.2, (n, 1)) + rng.normal(0, 0.35, (n, 5))


def plain_errors(model: Any, params: Any, h: float = 3e-5) -> Any:
    """Central differences with one fixed step, in the fewest E steps: d² + d + 1."""
    centre = model.to_free(params)
    steps, top = h * np.eye(len(centre)), model.e_step(model.from_free(centre))[1]

    def bend(step: Any) -> Any:
        return 2 * top - sum(model.e_step(model.from_free(centre + s))[1] for s in (step, -step))

    information = np.diag([*map(bend, steps)])
    for i, j in zip(*np.triu_indices(len(steps), 1), strict=True):
        both = bend(steps[i] + steps[j]) - information[i, i] - information[j, j]
        information[i, j] = information[j, i] = both / 2
    ends = np.array([[flatten(model.from_free(centre + s)) for s in (e, -e)] for e in steps])
    moves = (ends[:, 0] - ends[:, 1]) / 2
    return np.sqrt((moves * np.linalg.solve(information, moves)).sum(axis=0))


def seconds(work: Any) -> tuple[float, Any]:
    began, answer = process_time(), work()
    return process_time() - began, answer


def table() -> Iterator[str]:
    yield "| Work | Free parameters | emlib | Plain Hessian | Plain ÷ emlib |"
    yield "|---|--:|--:|--:|--:|"
    for title, x, k in [
        ("Old Faithful", emlib.data.faithful.DATA, 2),
        ("200 × 5, simulated", crab_like(200), 4),
        ("10,000 × 5, simulated", crab_like(10_000), 4),
    ]:
        params = emlib.em(model := emlib.models.GaussianMixture(x, k)).params
        sides = partial(emlib.standard_errors, model, params), partial(plain_errors, model, params)
        (ours, plain), (found, wanted) = take_turns(sides, seconds, 3)
        np.testing.assert_allclose(flatten(found), wanted, rtol=0.01)
        times = f"{1000 * ours:,.0f} ms | {1000 * plain:,.0f} ms | {plain / ours:.2f}×"
        yield f"| {k} full components: {title} | {len(model.to_free(params))} | {times} |"


def run() -> str:
    """A Markdown table."""
    with threadpool_limits(1):
        return "\n".join(table())


if __name__ == "__main__":
    print(run())
