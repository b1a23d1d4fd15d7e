"""EM with no guard: a run that goes on after a fall, and notes how a step misbehaves."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emlib._recorder import objective, rounding
from emlib._support.progress import Progress
from emlib._support.protocol import checked_e_step, checked_m_step, optional
from emlib._support.tree import flatten, largest_change
from emlib.trace import FitError

SAMPLED_ITERATIONS = (0, 1, 4)


class Misstep(Exception):
    """A step broke the rules. The arguments are what it did, and the likely culprits."""


@dataclass
class Run:
    """The objective at every iteration, a few early estimates, and the last one."""

    heights: list[float] = field(default_factory=list)
    samples: dict[int, Any] = field(default_factory=dict)
    last: Any = None
    settled: bool = False
    misstep: Misstep | None = None


def run_em(model: Any, params: Any, max_iter: int) -> Run:
    run = Run()
    change = math.inf
    try:
        with Progress("Checking") as progress:
            for iteration in range(max_iter + 1):
                stats, height = _e_step(model, params, iteration)
                run.heights.append(height)
                run.last = params
                if iteration in SAMPLED_ITERATIONS:
                    run.samples[iteration] = params
                # The height must be still too, or tiny units would pass for convergence.
                run.settled = change <= 1e-8 and abs(height - run.heights[-2]) <= rounding(height)
                if run.settled or iteration == max_iter:
                    break
                params = _m_step(model, stats, params, iteration + 1)
                change = _change(model, run.last, params)
                progress.advance()
    except Misstep as misstep:
        run.misstep = misstep
    return run


def check_memory(model: Any, start: Any, other: Any) -> None:
    """Raise Misstep unless each step answers the same after an E step somewhere else."""
    stats, height = _e_step(model, start, 0)
    first = copy.deepcopy(_m_step(model, stats, start, 1))
    stats, again = _e_step(model, start, 0)
    advice = "It must depend only on its arguments and the data: store nothing on self."
    if abs(again - height) > rounding(height):
        raise Misstep(f"e_step gave two answers for the same parameters. {advice}", "e_step")
    stats = copy.deepcopy(stats)
    _e_step(model, other, 0)
    if _change(model, first, _m_step(model, stats, start, 1)) > 1e-8:
        message = f"The same iteration, made twice, gave two answers. {advice}"
        raise Misstep(message.replace("It must", "A step must"), "e_step", "m_step")


def _change(model: Any, old: Any, new: Any) -> float:
    if change := optional(model, "change"):
        return float(change(old, new))
    return largest_change(old, new) / max(1.0, 1e-4 * float(np.abs(flatten(new)).max()))


def _e_step(model: Any, params: Any, iteration: int) -> tuple[Any, float]:
    # After the start, the E step may only be the victim of what the M step gave it.
    blame = ("e_step", "m_step") if iteration else ("e_step",)
    stats, score = _call(lambda p: checked_e_step(model, p), params, iteration, blame)
    height = objective(model, params, score)
    if not math.isfinite(height):
        raise Misstep(
            f"At iteration {iteration} the log-likelihood is {height}. Look for a log of 0 or of "
            "a negative number, and for densities that underflow: add their logs instead.",
            *(blame if iteration else ("e_step", "start")),
        )
    return stats, height


def _m_step(model: Any, stats: Any, params: Any, iteration: int) -> Any:
    def step(given: Any) -> Any:
        new = checked_m_step(model, stats, given)
        before, after = len(flatten(params)), len(flatten(new))
        if before != after and not isinstance(new, Mapping):
            raise ValueError(f"it was given {before} parameters and returned {after}. Check axis=.")
        largest_change(params, new)  # Raises if the parts do not match.
        return new

    new = _call(step, params, iteration, ("m_step",))
    if not np.isfinite(flatten(new)).all():
        raise Misstep(
            f"At iteration {iteration} m_step returned a parameter that is not finite. Look for "
            "a division by zero, there or in the statistics.",
            *("m_step", "e_step"),
        )
    return new


def _call(step: Callable[[Any], Any], params: Any, iteration: int, blame: tuple[str, ...]) -> Any:
    given = copy.deepcopy(params)
    try:
        result = step(given)
    except FitError as error:  # The model's own word that this run, not its code, went wrong.
        raise Misstep(f"At iteration {iteration} the model gave up: {error}", "start") from error
    except Exception as error:
        message = f"At iteration {iteration} {blame[0]} raised {type(error).__name__}: {error}"
        refused = iteration == 0 and isinstance(error, ValueError)
        raise Misstep(message, *blame, *["start"] * refused) from error
    if largest_change(params, given) > 0:
        message = f"{blame[0]} changed the parameters that it was given. Build new ones instead."
        raise Misstep(message, blame[0])
    return result
