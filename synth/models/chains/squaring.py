"""The matrix exponential [..., source, target], by scaling and squaring.

1. The generator is shifted until no entry is negative, and scaled to a short slice of the time.
2. A Taylor series gives the slice's transition matrix, which is squared up to the whole time.

Nothing is subtracted, so each probability keeps its relative accuracy, and stiffness costs only a
few more squarings.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array, Value

# A slice expects at most half a jump, or half a step of any path; so the rest is below 1e-19.
_TAYLOR_TERMS = 16
_TINY = 1e-280  # dropped, since products of such numbers are slow


def effort(size: int, jumps: float) -> float:
    """In microseconds."""
    return float(_TAYLOR_TERMS + np.log2(2 * max(jumps, size))) * size**2 * (0.01 + size / 15_000)


def with_diagonal(moves: Array, diagonal: Value) -> Array:
    return np.where(np.eye(moves.shape[-1], dtype=bool), diagonal[..., None], moves)


def normalised(moves: Array) -> Array:
    """Rows that drift from 1 would double their error with each squaring."""
    return np.asarray(moves / moves.sum(-1, keepdims=True))


def exponential(exposure: Array) -> Array:
    """From rates times a time, with nothing on the diagonal."""
    size, leaving = exposure.shape[-1], exposure.sum(-1)
    fastest = leaving.max(-1, keepdims=True)
    slices = 2 * max(np.nan_to_num(fastest, posinf=0).max(initial=0), size)
    squarings = int(np.ceil(np.log2(slices)))
    shifted = with_diagonal(exposure, fastest - leaving) / 2.0**squarings
    moves = identity = np.eye(size)
    for term in range(_TAYLOR_TERMS, 0, -1):
        moves = identity + shifted @ moves / term
    moves = normalised(moves)
    for _ in range(squarings):
        moves = _squared(moves)
    return moves


def stepped(rows: Array, moves: Array, steps: Array) -> Array:
    """Probabilities [design, 1, state] after so many steps."""
    left = np.nan_to_num(steps, posinf=0)[:, None, None]
    rows = rows + 0 * steps[:, None, None]
    while left.any():
        rows = np.where(left % 2 == 1, rows @ moves, rows)
        moves, left = _squared(moves), left // 2
    return rows


def _squared(moves: Array) -> Array:
    square = normalised(moves @ moves)
    square[square < _TINY] = 0
    return square
