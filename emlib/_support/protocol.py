"""What the drivers ask of a model, and what they say when it cannot answer."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol

import numpy as np

from emlib._support.checks import Array, as_array, as_number, as_whole
from emlib._support.declared import Declared, declaration
from emlib._support.tree import named_leaves, tree_map

_INSTEAD = {
    "to_free": "For error bars, refit on resampled data; to compare fits, score held-out data.",
    "with_data": "Its data cannot be split, so use emlib.em.",
    "sample_e_step": "Its E step is exact, so use emlib.em.",
    "simulated": "It cannot generate its data, so refit on resampled data.",
}


class Model(Protocol):
    """Any object with these two methods. It holds its data, and never its parameters."""

    def e_step(self, params: Any, /) -> tuple[Any, float]:
        """The expected statistics under `params`, and the log-likelihood of `params`."""

    def m_step(self, stats: Any, params: Any, /) -> Any:
        """The parameters that fit the expected statistics best."""


class SampledModel(Protocol):
    """For `monte_carlo_em`: a model that can draw its latent variables, but not sum over them."""

    def sample_e_step(self, params: Any, draws: int, rng: np.random.Generator, /) -> Any:
        """What `m_step` reads, from `draws` draws of the latent variables given the data.

        That is their statistics, averaged over the draws; or the draws themselves, if no
        statistics sum them up. All its randomness comes from `rng`.
        """

    def m_step(self, stats: Any, params: Any, /) -> Any:
        """The parameters that fit those draws best."""


class FullModel(Model, SampledModel, Protocol):
    """All that a model may add. Nothing else is ever looked up on one."""

    #: A kind, such as `emlib.Positive()`, for each part of the parameters, and in their form.
    #: It stands in for `check_params`, `to_free`, `from_free` and `change`.
    parameters: Any
    #: False if the steps are inexact on purpose, so that the objective may fall.
    monotone: bool
    #: True if the objective is an evidence lower bound, so that tables and figures call it that.
    variational: bool

    def default_start(self) -> Any:
        """For a run without a start."""

    def random_start(self, rng: np.random.Generator, /) -> Any:
        """For `restarts`."""

    def check_params(self, params: Any, /) -> Any:
        """Nothing, or the tidied parameters. It raises ValueError if they are invalid."""

    def check_step(self, stats: Any, params: Any, /) -> None:
        """Raise FitError if the M step's answer to `stats` is no fit, as after a collapse."""

    def to_free(self, params: Any, /) -> Array:
        """The parameters as an unconstrained vector."""

    def from_free(self, vector: Array, /) -> Any:
        """The inverse of `to_free`."""

    def coordinates_near(self, params: Any, /) -> tuple[Any, Any]:
        """A `to_free` and a `from_free` that hold near `params`, if none hold everywhere."""

    def change(self, old: Any, new: Any, /) -> float:
        """The size of a step, for the stopping rule."""

    def log_prior(self, params: Any, /) -> float:
        """For MAP-EM, up to a constant."""

    def expected_log_likelihood(self, stats: Any, params: Any, /) -> float:
        """Q."""

    def with_data(self, batch: Any, /) -> Any:
        """The same model on other data."""

    def simulated(self, params: Any, rng: np.random.Generator, /) -> Any:
        """The same model on as much data again, drawn under `params`."""

    def relabelled(self, params: Any, like: Any, /) -> Any:
        """The same fit, with its components in the order of another's."""

    def spurious(self, params: Any, /) -> str:
        """Why this maximum should lose to any sound one, however high. Empty if it is sound."""

    def remark(self, params: Any, /) -> str:
        """What a trace should say about its last estimate."""


def optional(model: Any, name: str, default: Any = None) -> Any:
    """A method of `FullModel`: the model's own, or one that follows from its declaration."""
    assert hasattr(FullModel, name), name
    if callable(method := getattr(model, name, None)):
        return method
    if hasattr(Declared, name) and (kinds := declaration(model)) is not None:
        declared = Declared()
        declared.parameters = kinds
        return getattr(declared, name)
    return default


def is_monotone(model: Any) -> bool:
    return bool(getattr(model, "monotone", True))


def require(model: Any, purpose: str, *methods: str) -> None:
    if isinstance(model, type):
        raise ValueError(f"model is a class: give it its data first, as in {model.__name__}(data).")
    for method in (each for each in methods if not optional(model, each)):
        if type(model).__module__.startswith("emlib.models."):  # Not the user's to add to.
            raise ValueError(
                f"{purpose} is not available for {type(model).__name__}, which has no method "
                f"{method}. {_INSTEAD.get(method, '')}".rstrip()
            )
        instead = ", or declare its `parameters`" if hasattr(Declared, method) else ""
        call = method + ("(params, draws, rng)" if method == "sample_e_step" else "")
        raise ValueError(f"{purpose} needs the method {call}: add it to the model{instead}.")


def checked_start(model: Any, start: Any) -> Any:
    """A float64 copy of the start, or of the model's default one, in the model's own form."""
    if start is None:
        require(model, "A run without a start", "default_start")
        start = model.default_start()
    if check := optional(model, "check_params"):
        verdict = check(start)
        if verdict is False or verdict is np.False_:
            raise ValueError("The model's check_params rejects start: choose another.")
        if verdict is not None and not isinstance(verdict, bool | np.bool_):
            return verdict
    copies = (as_array(_start_name(name), leaf) for name, leaf in named_leaves(start))
    return tree_map(lambda _: copy if (copy := next(copies)).ndim else float(copy), start)


def _start_name(leaf: str) -> str:
    return f"start.{leaf}" if leaf[:1].isalpha() else f"start{leaf}"


def checked_e_step(model: Any, params: Any) -> tuple[Any, float]:
    result = model.e_step(params)
    if isinstance(result, tuple) and len(result) == 2:
        stats, score = result
        if isinstance(score, float) or (np.ndim(score) == 0 and hasattr(score, "__float__")):
            return stats, float(score)
    raise ValueError("e_step must return a pair: (statistics, log-likelihood as one number).")


def checked_m_step(model: Any, stats: Any, params: Any) -> Any:
    new = model.m_step(stats, params)
    if new is None:
        raise ValueError("the M step returned None: it must return the new parameters.")
    if hasattr(model, "check_step"):
        model.check_step(stats, new)
    return new


def check_limits(tol: float, max_iter: int | None) -> None:
    if as_number("tol", tol) < 0:
        raise ValueError(f"tol is {tol!r}: give 0 or more.")
    if max_iter is not None:
        as_whole("max_iter", max_iter, least=0)


def numbered_batches(name: str, batches: Any) -> Iterator[tuple[str, Any]]:
    """Each batch with its name, such as blocks[3]. They are read only as they are asked for."""
    if isinstance(batches, str | Mapping) or not isinstance(batches, Iterable):
        raise ValueError(f"{name} must be a list or a generator of batches of data.")
    number = -1
    for number, batch in enumerate(batches):
        yield f"{name}[{number}]", batch
    if number < 0:
        raise ValueError(f"{name} is empty, or is a generator that was read before: give a batch.")


def checked_batch(model: Any, name: str, batch: Any) -> Any:
    try:
        return model.with_data(batch)
    except ValueError as error:
        raise ValueError(f"In {name}: {error}") from None


def checked_batches(model: Any, name: str, batches: Any) -> Iterator[Any]:
    """The model on each batch in turn."""
    return (checked_batch(model, *each) for each in numbered_batches(name, batches))
