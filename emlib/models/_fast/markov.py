"""Forward-backward and Viterbi, tuned for NumPy. The tests hold them to the plain recursions.

The sequences are laid end to end, and the chain forgets its state wherever a new one begins.
A Python loop over every step would be slow, so time is cut into chunks that advance together:

1. Multiply each chunk's steps into one K × K matrix.
2. Combine those matrices in pairs, to get the forward and backward vectors at every cut.
3. Run the usual recursions inside all the chunks at once.

`log_weights[k, t]` is the log-probability that state k emits observation t. At the first step
of a sequence it includes starting in k, and at the last, stopping. `first` marks first steps.
With `columns`, step t reads `log_weights[:, columns[t]]`, so that equal steps share their work.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from emlib._support.checks import Array
from emlib.models.trellis import Impossible

# While no transition is rarer than this, whatever underflows in a rescaled recursion is too
# small ever to matter again.
FLOOR = 1e-80
CACHE_FLOATS = 2**16


class Arithmetic(NamedTuple):
    """How to add and multiply probabilities. Chunks cost K³, and pay up to `most_states`."""

    plus: np.ufunc
    times: np.ufunc
    over: np.ufunc
    matmul: Callable[[Array, Array], Array]
    zero: float
    one: float
    most_states: int


def _log_matmul(plus: np.ufunc, a: Array, b: Array) -> Any:
    return plus.reduce(a[..., None] + b[..., None, :, :], axis=-2)


def _in_logs(plus: np.ufunc, most_states: int) -> Arithmetic:
    return Arithmetic(
        plus, np.add, np.subtract, partial(_log_matmul, plus), -np.inf, 0, most_states
    )


SCALED = Arithmetic(np.add, np.multiply, np.divide, np.matmul, 0, 1, most_states=40)
LOGS = _in_logs(np.logaddexp, most_states=8)
BEST = _in_logs(np.maximum, most_states=14)


@np.errstate(all="ignore")
def forward_backward(
    log_weights: Array, transition: Array, first: Any, columns: Any = None
) -> tuple[Array, Array, float]:
    """The posterior, shape (K, T), the expected moves, shape (K, K), and the log-likelihood."""
    chain = _Chain(SCALED, log_weights, np.maximum(transition, FLOOR), first, columns)
    posterior, pairs = chain.backward()
    moves = transition * pairs
    # The floor lets in paths that the model forbids. If their expected number of forbidden
    # moves is below rounding, they changed nothing. Otherwise start again, in logarithms.
    leak = FLOOR * pairs[transition < FLOOR].sum()
    log_likelihood = chain.log_scales.sum()
    if np.isfinite(log_likelihood) and leak <= 1e-16 * min(moves.sum(axis=1).min(), 1):
        return posterior, moves, float(log_likelihood)
    chain = _Chain(LOGS, log_weights, np.log(transition), first, columns)
    log_likelihood = _possible(chain.log_scales).sum()
    posterior, pairs = chain.backward()
    posterior = np.exp(posterior)
    return posterior / posterior.sum(axis=0), np.exp(chain.moves + pairs), float(log_likelihood)


@np.errstate(all="ignore")
def viterbi(log_weights: Array, transition: Array, first: Any, columns: Any = None) -> Any:
    """The likeliest path; shape (T,)."""
    chain = _Chain(BEST, log_weights, np.log(transition), first, columns)
    _possible(chain.log_scales)
    best = chain.in_order(chain.alpha[1:])
    # came_from[k, t] is the best state at step t for a path that goes on to state k.
    came_from = np.array([(best + into[:, None]).argmax(axis=0) for into in chain.moves.T])
    last = np.roll(first, -1)
    came_from[:, last] = best[:, last].argmax(axis=0)
    path, state = np.empty(len(first), dtype=np.intp), 0
    for t in reversed(range(len(path))):
        path[t] = state = came_from.item(state, t)
    return path


def _possible(log_scales: Array) -> Array:
    if not (finite := np.isfinite(log_scales)).all():
        raise Impossible(int(finite.argmin()))
    return log_scales


def _chunk_length(steps: int, states: int, use: Arithmetic) -> int:
    if states > use.most_states:
        return steps
    return max(math.isqrt(steps // 50), math.ceil(steps * states**2 / CACHE_FLOATS))


class _Chain:
    """The forward pass, and on request the backward one. Arrays are (step, state, chunk)."""

    def __init__(
        self, use: Arithmetic, log_weights: Array, moves: Array, first: Any, columns: Any
    ) -> None:
        self.use, self.moves = use, moves
        self.states, self.steps = len(log_weights), len(first)
        self.length = _chunk_length(self.steps, self.states, use)
        self.chunks = math.ceil(self.steps / self.length)
        # Fresh memory costs as much as the arithmetic, so one block is used again and again.
        block = np.empty((2 * self.length + 1, self.states, self.chunks))
        self.weights, self.alpha = block[: self.length], block[self.length :]
        # The last chunk is filled up with one-step sequences, which touch nothing before them.
        top = self._set_weights(log_weights, columns)
        self._fill(begins := np.empty((self.length, self.chunks), dtype=bool), first, True)
        steps = np.flatnonzero(begins.any(axis=1)).tolist()
        self.begins = {step: np.flatnonzero(begins[step]) for step in steps}
        before, self.after = self._cuts(self._products())
        self.scales = np.empty((self.length, self.chunks))
        self.alpha[0] = self._rescaled(before)[:, 0].T
        for step in range(self.length):
            joint = self._advance(self.alpha[step], step)
            use.plus.reduce(joint, axis=0, out=self.scales[step])
            use.over(joint, self.scales[step], out=self.alpha[step + 1])
        top += np.log(self.scales) if use is SCALED else self.scales
        self.log_scales = self.in_order(top)

    def backward(self) -> tuple[Array, Array]:
        """The posterior, and the expected moves before they are multiplied by the transitions."""
        use, beta = self.use, self.after[..., 0].T
        beta = use.over(beta, use.plus.reduce(use.times(self.alpha[-1], beta), axis=0))
        posterior = self.weights  # Each step is overwritten once it has been used.
        pairs = np.full(self.moves.shape, use.zero, dtype=float)
        for step in reversed(range(self.length)):
            ahead = use.over(use.times(self.weights[step], beta), self.scales[step])
            use.times(self.alpha[step + 1], beta, out=posterior[step])
            beta = use.matmul(self.moves, ahead)
            if (new := self.begins.get(step)) is not None:
                beta[:, new] = use.plus.reduce(ahead[:, new], axis=0)
                ahead[:, new] = use.zero
            use.plus(pairs, use.matmul(self.alpha[step], ahead.T), out=pairs)
        return self.in_order(posterior, out=self.alpha[1:]), pairs

    def _set_weights(self, log_weights: Array, columns: Any) -> Any:
        """Each step's weights, as fractions of the largest. Returns the log of that largest."""
        if columns is None:
            self._fill(self.weights, log_weights, 0)
            return self._rescale_logs(self.weights)
        table = np.column_stack([log_weights, np.zeros(self.states)])
        top = self._rescale_logs(table)
        self._fill(places := np.empty((self.length, self.chunks), np.intp), columns, len(top) - 1)
        for step, weights in enumerate(self.weights):
            table.take(places[step], axis=1, out=weights, mode="clip")  # "raise" makes a copy.
        return top.take(places)

    def _rescale_logs(self, logs: Array) -> Any:
        top = logs.max(axis=-2)
        logs -= top[..., None, :]
        if self.use is SCALED:
            np.exp(logs, out=logs)
        return top

    def _advance(self, alpha: Array, step: int) -> Array:
        """Move, then emit. The first axis is the state, and the last is the chunk."""
        use = self.use
        moved = use.matmul(self.moves.T, alpha.reshape(self.states, -1)).reshape(alpha.shape)
        if (new := self.begins.get(step)) is not None:
            moved[..., new] = use.plus.reduce(alpha[..., new], axis=0)
        weights = self.weights[step]
        return use.times(moved, weights if alpha.ndim == 2 else weights[:, None], out=moved)

    def _products(self) -> Array:
        """For each chunk, the weight of entering from state i and ending in j; (chunk, i, j)."""
        use = self.use
        product = np.full((self.states, self.states, self.chunks), use.zero, dtype=float)
        product[range(self.states), range(self.states)] = use.one
        # One step shrinks a product by the rarest transition at worst, so rescale only so often.
        safe = int(math.log(FLOOR, min(self.moves.min(), 0.1))) if use is SCALED else 16
        for step in range(self.length if self.chunks > 1 else 0):
            product = self._advance(product, step)
            if (step + 1) % safe == 0:
                use.over(product, use.plus.reduce(product, axis=(0, 1)), out=product)
        return self._rescaled(np.ascontiguousarray(product.T))

    def _cuts(self, products: Array) -> tuple[Array, Array]:
        """Up to scale, the forward row before each product and the backward column after it."""
        n, matmul = len(products), self.use.matmul
        if n == 1:
            ones = np.full((1, 1, self.states), self.use.one, dtype=float)
            return ones, ones.mT
        left, right = products[: n - 1 : 2], products[1::2]
        merged = self._rescaled(matmul(left, right))
        before, after = self._cuts(np.concatenate([merged, products[-1:]]) if n % 2 else merged)
        before, after = before.repeat(2, axis=0)[:n], after.repeat(2, axis=0)[:n]
        before[1::2] = self._rescaled(matmul(before[1::2], left))
        after[: n - 1 : 2] = self._rescaled(matmul(right, after[1::2]))
        return before, after

    def _rescaled(self, stack: Array) -> Array:
        return self.use.over(stack, self.use.plus.reduce(stack, axis=(1, 2), keepdims=True))

    def _fill(self, target: Any, by_time: Any, filler: Any) -> None:
        """Copy from (…, time) into (step, …, chunk)."""
        cut = target.transpose(*range(1, target.ndim), 0)
        whole, rest = divmod(self.steps, self.length)
        cut[..., :whole, :] = by_time[..., : self.steps - rest].reshape(cut[..., :whole, :].shape)
        if rest:
            cut[..., -1, :rest], cut[..., -1, rest:] = by_time[..., -rest:], filler

    def in_order(self, array: Array, out: Array | None = None) -> Array:
        """From (step, …, chunk) to (…, time)."""
        cut = array.transpose(*range(1, array.ndim), 0)
        by_time = np.empty(cut.shape) if out is None else out.reshape(cut.shape)
        by_time[...] = cut
        return by_time.reshape(*cut.shape[:-2], -1)[..., : self.steps]
