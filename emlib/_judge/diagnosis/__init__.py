"""Five checks that a model's E step and M step are what the theory says they are."""

import copy
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from emlib._judge.diagnosis import probes
from emlib._judge.diagnosis.probes import Score, has_free, noticeable
from emlib._judge.diagnosis.report import Check, ModelReport
from emlib._judge.diagnosis.running import Misstep, Run, check_memory, run_em
from emlib._recorder import objective, rounding
from emlib._support.checks import as_whole
from emlib._support.protocol import checked_start, is_monotone, optional, require
from emlib._support.tree import FrozenDict, flatten

__all__ = ["ModelReport", "check_model"]

Q = "expected_log_likelihood"
FREE = "a declaration of `parameters`, or the methods to_free(params) and from_free(vector)"
NEEDS_Q = Check("not checked", f"It needs the method {Q}(stats, params), which is Q.")
EITHER_STEP = ("e_step", "m_step")


def check_model(model: Any, start: Any = None, *, max_iter: int | None = None) -> ModelReport:
    """Run EM from `start`, and look for the mistakes that people make in writing a model.

    - "runs": the steps return finite values, change no argument and remember nothing.
    - "rises": the log-likelihood, plus any log prior, never falls.
    - "e_step": Q and the log-likelihood have the same gradient. It needs `expected_log_likelihood`.
    - "m_step": no point near the M step's answer has a higher Q. It needs that, and `parameters`.
    - "maximum": no point near the limit is higher. It needs `parameters`.

    The methods `to_free` and `from_free` will do in place of that declaration.

    A check that lacks a method is "not checked". A pass is evidence, not proof: it covers one
    run, and beyond 24 free parameters only a few random directions. Nor can any check tell that
    the log-likelihood is that of the model you meant.

    `max_iter` limits the run: by default to 5,000 iterations, and to as few as 30 for a model
    with very many parameters. A small data set checks the same code faster.

    Examples
    --------
    >>> from emlib.models import Linkage
    >>> class Forgetful(Linkage):
    ...     def m_step(self, stats, theta):
    ...         return stats[4] / (stats[2] + stats[3] + stats[4])
    >>> report = check_model(Forgetful([125, 18, 20, 34]), 0.5)
    >>> report.ok, report.checks["e_step"].status, report.suspects
    (False, 'passed', ('m_step',))
    """
    require(model, "check_model", "e_step", "m_step")
    start = checked_start(model, start)
    if max_iter is None:
        max_iter = min(5000, max(30, 300_000 // len(flatten(start))))
    max_iter = as_whole("max_iter", max_iter)
    with np.errstate(all="ignore"):
        run = run_em(model, start, max_iter)
        checks = {"runs": _guarded(_runs, model, run)}
        others = {"rises": _rises, "e_step": _e_step, "m_step": _m_step, "maximum": _maximum}
        for name, check in others.items():
            if not is_monotone(model):
                checks[name] = Check("not checked", "The model says that its steps are inexact.")
            elif len(run.heights) < 2 or checks["runs"].suspects == ("to_free", "from_free"):
                checks[name] = Check("not checked", "Mend the failure above first.")
            else:
                checks[name] = _guarded(check, model, run)
    return ModelReport(FrozenDict(checks))


def _guarded(check: Callable[[Any, Run], Check], model: Any, run: Run) -> Check:
    try:
        return check(model, run)
    except Misstep as misstep:
        return Check("failed", misstep.args[0], misstep.args[1:])
    except probes.OUTSIDE as error:
        return Check("not checked", f"The model raised {type(error).__name__}: {error}")


def _runs(model: Any, run: Run) -> Check:
    if run.misstep:
        raise run.misstep
    if is_monotone(model):
        start = run.samples[0]
        check_memory(model, start, run.last)
        if has_free(model) and not probes.round_trips(model, start, start):
            message = "from_free(to_free(start)) is not the start. Each must undo the other."
            raise Misstep(message, "to_free", "from_free")
    return Check("passed", "They return finite values and leave their arguments alone.")


def _rises(model: Any, run: Run) -> Check:
    heights = np.array(run.heights)
    plain = objective(model, run.last, 0.0) == 0
    name = "The log-likelihood" if plain else "The log-likelihood plus the log prior"
    highest = np.maximum.accumulate(heights)
    for t in np.flatnonzero(heights < highest - np.vectorize(rounding)(highest)):
        message = f"{name} fell by {highest[t] - heights[t]:.3g} at iteration {t}."
        return Check("failed", f"{message} EM cannot do that.", EITHER_STEP)
    return Check("passed", f"{name} went from {heights[0]:.2f} to {heights[-1]:.2f}, never down.")


def _e_step(model: Any, run: Run) -> Check:
    """ℓ − Q is least at the parameters of the E step, so there the two have the same gradient."""
    if not optional(model, Q):
        return NEEDS_Q
    compared = False
    for t, params in list(run.samples.items())[:2]:
        stats, height = model.e_step(copy.deepcopy(params))
        q = partial(getattr(model, Q), copy.deepcopy(stats))
        if has_free(model):
            lines = list(probes.free_lines(model, params, run.samples[0]))
        else:
            lines = [probes.chord(params, other) for i, other in run.samples.items() if i != t]
        scores = q, lambda p: model.e_step(p)[1]
        for line in lines:
            step = probes.feel(model, q, line, q(params))[0] / 10
            ours, theirs = (
                [probes.score_at(model, score, line, s) for s in (-step, 0, step)]
                for score in scores
            )
            gap = np.subtract(theirs, ours)
            compared |= bool(np.isfinite(gap[1:]).all())
            # Wherever the gap shrinks the bound is broken, however long the step was.
            shrinks = np.fmax.reduce(gap[1] - gap) - rounding(max(abs(height), abs(ours[1])))
            if shrinks > 0 and shrinks > sum(probes.noise(each, params) for each in scores):
                return Check(
                    "failed",
                    f"At iteration {t}, Q and the log-likelihood have different derivatives along "
                    f"{probes.what_moved(params, line(step))}. So the statistics are not the "
                    "expected ones, or the log-likelihood or Q has a wrong term.",
                    ("e_step",),
                )
    if not compared:
        return Check("not checked", "Q is not finite near this start, or there is no room to move.")
    return Check("passed", "Q and the log-likelihood have the same gradient where they touch.")


def _m_step(model: Any, run: Run) -> Check:
    if not optional(model, Q):
        return NEEDS_Q
    looked = False
    for t, params in run.samples.items():
        stats = copy.deepcopy(model.e_step(copy.deepcopy(params))[0])
        new = model.m_step(copy.deepcopy(stats), copy.deepcopy(params))
        q = _q_with_prior(model, stats)
        if why := _why_outside(model, new, run.samples[0]):
            return Check("failed", f"At iteration {t + 1} its answer {why}", ("m_step",))
        if not np.isfinite(q(new)):
            continue  # A probability was rounded to 0 or 1 beside a count that is not quite 0.
        if (loss := q(params) - q(new) - noticeable(q(params))) > 0 and loss > probes.noise(q, new):
            message = f"At iteration {t + 1} it lowered Q by {q(params) - q(new):.3g}."
            return Check("failed", message, ("m_step",))
        best = probes.best_nearby(model, q, new, run.samples[0]) if has_free(model) else None
        looked |= best is not None
        if best and best[0] > noticeable(q(new)):
            return Check(
                "failed",
                f"At iteration {t + 1}, changing {probes.what_moved(new, best[1])} in its answer "
                "raises Q further. Unless this is generalised EM on purpose, look at that update.",
                ("m_step",),
            )
    if not looked:
        why = "its answer is on a boundary" if has_free(model) else f"that needs {FREE}"
        return Check("not checked", f"It never lowered Q. It may still miss the top, but {why}.")
    return Check("passed", "No point tried near its answer has a higher Q.")


def _q_with_prior(model: Any, stats: Any) -> Score:
    return lambda params: objective(model, params, getattr(model, Q)(stats, params))


def _why_outside(model: Any, params: Any, start: Any) -> str:
    try:
        checked_start(model, params)
    except ValueError as error:
        return f"would be refused as a start: {error}"
    if has_free(model) and not probes.round_trips(model, params, start):
        return "is outside the model, for from_free cannot make it. Do probabilities sum to 1?"
    return ""


def _maximum(model: Any, run: Run) -> Check:
    if not has_free(model):
        return Check("not checked", f"It needs {FREE}, to know which way the parameters may move.")
    if run.misstep:
        return Check("not checked", "The run did not get there.")
    if not run.settled:
        count = len(run.heights) - 1
        return Check("not checked", f"Still moving after {count} iterations: raise max_iter.")
    start, top = run.samples[0], run.heights[-1]
    if why := _why_outside(model, run.last, start):
        return Check("failed", f"The limit {why}", EITHER_STEP)
    best = probes.best_nearby(
        model, lambda p: objective(model, p, model.e_step(p)[1]), run.last, start
    )
    if best and best[0] > noticeable(top) and not _is_level(model, run.last, best[1], best[0]):
        moved = probes.what_moved(run.last, best[1])
        return Check("failed", f"EM stopped on a slope: changing {moved} goes higher.", EITHER_STEP)
    # A saddle may fall away along every axis. EM itself finds the way up, given a nudge.
    again = run_em(model, probes.nudged(model, run.last, start), min(len(run.heights) + 200, 1000))
    if again.heights and max(again.heights) > top + 10 * noticeable(top):
        return Check(
            "failed",
            "After a small nudge, EM climbs higher. It had stopped at a saddle or against a "
            "boundary, as it does from a start with equal components or with a zero.",
            ("start",),
        )
    if best is None:
        return Check("not checked", "The start and the limit are both on a boundary.")
    return Check("passed", "No point tried nearby is higher. A higher peak may lie elsewhere.")


def _is_level(model: Any, limit: Any, higher: Any, gain: float) -> bool:
    """Whether a gain comes from curvature, not slope: a tenth of the way gives a hundredth."""
    here, near = (
        objective(model, params, model.e_step(params)[1])
        for params in (limit, probes.between(limit, higher, 0.1))
    )
    return near - here < 0.03 * gain
