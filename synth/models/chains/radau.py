"""One step across a piece of time, by five-stage Radau IIA collocation.

It is of order 9, and a step may be far longer than the fastest transition. A piece whose rates are
constant takes the exponential instead. So does the last piece before a pole, with the integral of
a constant plus a power of the distance, fitted to three points.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from synth.maths import Array

from . import squaring
from .schedule import Pieces, Schedule

STAGES = 5
_NODES = (legendre.legroots([0] * (STAGES - 1) + [-1, 1]) + 1) / 2
_POWERS = np.vander(_NODES, increasing=True)
_BUTCHER = _POWERS * _NODES[:, None] / np.arange(1, STAGES + 1) @ np.linalg.inv(_POWERS)
_CELLS = 1_000_000  # of the systems that are solved at a time
_WIDEST_BAND = 60  # diagonals, beyond which a general sparse factorisation is quicker


def effort(size: int) -> float:
    """In microseconds for one piece."""
    return 2 + (STAGES * size) ** 2 * (0.015 + size / 8000)


def exposures(schedule: Schedule, pieces: Pieces) -> Array:
    """[piece, stage, transition]: the rates at the stages, times the width."""
    towards = 0.5 ** np.minimum(np.arange(STAGES), 2)
    pole = pieces.pole[:, None]
    shares = np.where(pole == 0, _NODES, np.where(pole < 0, towards, 1 - towards))
    times = pieces.start[:, None] + pieces.width[:, None] * shares
    times = np.minimum(times, pieces.end[:, None] * (1 - 1e-15))  # on this side of a switch
    rates = schedule.rates(np.repeat(pieces.design, STAGES), times.ravel())
    rates = rates.reshape(len(pieces), STAGES, len(schedule.laws))
    if (last := pieces.pole != 0).any():
        at = np.where(pieces.pole < 0, pieces.start, pieces.end)[last]
        means = _mean_at_pole(*np.moveaxis(rates[last, :3], 1, 0))
        rates[last] = schedule.checked(means, pieces.design[last], at, "has no integral")[:, None]
    return np.asarray(rates * pieces.width[:, None, None])


def _mean_at_pole(far: Array, middle: Array, near: Array) -> Array:
    """Of c + k d^(shape - 1) for d from 0 to 1, from its values at 1, 1/2 and 1/4."""
    growth = (near - middle) / (middle - far)
    shape, peak = 1 - np.log2(growth), (middle - far) / (growth - 1)
    mean = np.where(shape > 1e-4, far + peak * (1 / shape - 1), np.inf)
    return np.where((middle > far * (1 + 1e-9)) & (growth > 1.001), mean, middle)


def matrices(schedule: Schedule, pieces: Pieces) -> Array:
    """[piece, source, target]: the chance of each move across each piece."""
    size = schedule.size
    moves, count = np.empty((len(pieces), size, size)), max(_CELLS // (STAGES * size) ** 2, 1)
    for first in range(0, len(pieces), count):
        exposure, part = exposures(schedule, pieces[first : first + count]), moves[first:][:count]
        constant = np.all(exposure == exposure[:, :1], axis=(1, 2))
        if constant.any():
            part[constant] = squaring.exponential(schedule.matrices(exposure[constant, 0]))
        if not constant.all():
            part[~constant] = _collocated(schedule.matrices(exposure[~constant]))
    return moves


def _collocated(exposure: Array) -> Array:
    count, _, size, _ = exposure.shape
    generator = squaring.with_diagonal(exposure, -exposure.sum(-1))
    coupling = np.einsum("ij,pjst->ptisj", _BUTCHER, generator).reshape(count, STAGES * size, -1)
    starts = np.repeat(np.eye(size), STAGES, axis=0)
    stages = np.linalg.solve(np.eye(STAGES * size) - coupling, starts)
    return squaring.normalised(stages[:, STAGES - 1 :: STAGES].swapaxes(1, 2))


def sparse_step(schedule: Schedule, exposure: Array, probabilities: Array) -> Array:
    """For a large chain: the probabilities after a piece, from its [stage, transition]."""
    from scipy import sparse
    from scipy.linalg import solve_banded
    from scipy.sparse.linalg import splu

    size, cells = STAGES * schedule.size, _BUTCHER * exposure.T[:, None, :]
    rows, columns = _pattern(schedule)
    entries = np.concatenate([np.ones(size), cells, -cells], axis=None)
    starts, offsets = np.repeat(probabilities, STAGES), rows - columns
    below, above = offsets.max(), -offsets.min()
    if below + above <= _WIDEST_BAND:
        band = np.bincount((above + offsets) * size + columns, entries, (below + above + 1) * size)
        stages = solve_banded((below, above), band.reshape(-1, size), starts, check_finite=False)
    else:
        system = sparse.csc_array((entries, (rows, columns)))
        stages = splu(system, diag_pivot_thresh=0.01).solve(starts)
    final = stages[STAGES - 1 :: STAGES]
    return np.asarray(final / final.sum())


@lru_cache(2)
def _pattern(schedule: Schedule) -> tuple[Array, Array]:
    """The rows and columns of the stages' system: its diagonal, the flows out, the flows in."""
    stage, diagonal = np.arange(STAGES), np.arange(STAGES * schedule.size)
    sources, targets = (
        STAGES * ends[:, None, None] for ends in (schedule.sources, schedule.targets)
    )
    out, into, columns = np.broadcast_arrays(
        sources + stage[:, None], targets + stage[:, None], sources + stage
    )
    return (
        np.concatenate([diagonal, out, into], axis=None),
        np.concatenate([diagonal, columns, columns], axis=None),
    )
