"""Probabilities after a time, from products of matrices that have no negative entry."""

from __future__ import annotations

import numpy as np

from synth import maths
from synth.maths import Array, NotAlgebraic, Value

from .chain import Chain

MAX_DENSE = 600
_TAYLOR_TERMS = 16


def after(chain: Chain, initial: Array, time: Value) -> Array:
    """[state, design] after `time`, from the probabilities `initial` [state, design]."""
    if chain.symbolic or initial.dtype == object:
        raise NotAlgebraic("a chain's behaviour over time")
    maths.numeric("a chain's behaviour over time", time, chain.step)
    if chain.size > MAX_DENSE and chain.step is None:
        from . import sparse

        designs = max(chain.designs, initial.shape[1], np.size(time))
        starts, times = np.broadcast_to(initial, (chain.size, designs)).T, time + np.zeros(designs)
        return np.column_stack(
            [sparse.after(chain, k, starts[k], times[k]) for k in range(designs)]
        )
    rates = np.moveaxis(chain.matrix(), -1, 0)
    if chain.step is None:
        moves = _exponential(rates * np.reshape(time, (-1, 1, 1)))
    else:
        moves = _power(_stochastic(rates), np.atleast_1d(maths.floor(time / chain.step)))
    return np.asarray((initial.T[:, None, :] @ moves)[:, 0, :].T)


def _stochastic(moves: Array, total: Value = 1.0) -> Array:
    """With the diagonal set so that each row adds up to `total`."""
    identity = np.eye(moves.shape[-1])
    others = moves * (1 - identity)
    return np.asarray(others + identity * np.maximum(total - others.sum(-1, keepdims=True), 0))


def _normalised(moves: Array) -> Array:
    """Rows that drift from 1 would double their error with each squaring."""
    return np.asarray(moves / moves.sum(-1, keepdims=True))


def _exponential(exposure: Array) -> Array:
    size = exposure.shape[-1]
    fastest = exposure.sum(-1, keepdims=True).max(1, keepdims=True)
    # Slices so thin that the series converges, and that no path needs many jumps in one of them.
    slices = 2 * max(np.nan_to_num(fastest, posinf=0).max(), size)
    squarings = int(np.ceil(np.log2(slices)))
    shifted = _stochastic(exposure, fastest) / 2.0**squarings
    moves = identity = np.eye(size)
    for term in range(_TAYLOR_TERMS, 0, -1):
        moves = identity + shifted @ moves / term
    moves = _normalised(moves)
    for _ in range(squarings):
        moves = _normalised(moves @ moves)
    return moves


def _power(moves: Array, steps: Array) -> Array:
    left = np.nan_to_num(steps, posinf=0)[:, None, None]
    result = np.eye(moves.shape[-1]) + 0 * steps[:, None, None]
    while left.any():
        result = np.where(left % 2 == 1, result @ moves, result)
        moves, left = _normalised(moves @ moves), left // 2
    return result
