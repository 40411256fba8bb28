"""The transient solution of an inhomogeneous chain, whose rates change with time, by adaptive
Radau IIA steps on Kolmogorov's forward equations.

1. The mission is cut into pieces in which the rates are smooth.
2. Each piece is crossed in one step, and in two. The difference, carried to the end of the mission,
   is that piece's share of the error (a dual-weighted residual).
3. The pieces with a large share are halved, until the sum meets the aim.

A large chain cannot keep a matrix for each piece, so all are halved until two runs agree.
A chain in discrete steps is multiplied out, and has no such error.
"""

from __future__ import annotations

import numpy as np

import synth.maths as maths
from synth.errors import StudyError
from synth.maths import Array, Value

from . import radau, squaring
from .accuracy import AIM, MOST_EFFORT, NEGLIGIBLE, WORST, relative_error, without_noise
from .schedule import Pieces, Schedule, TooManyPieces
from .transient import sparse_solution

MAX_DENSE = 40  # states: more are refined piece by piece, at the cube of their number
_MOST_CELLS = 10_000_000  # of all the pieces' matrices, which bounds the memory
_PIECES_AT_ONCE = 200  # whose rates a large chain works out together
_MOST_PASSES = 60
_LEAST_GAIN = 1.5  # by which a pass must cut the error, or rounding is taken to have stopped it
_CAUTION_AT_ZERO = 30  # a pole's error falls so slowly that two steps show only this part of it
_OCTAVES_AT_ZERO = 24  # by which the first piece shrinks in a pass
_SHORTEST = 1e-280  # seconds
_NARROWEST_AT_POLE = 2.0**-34  # of its time, below which rounding spoils the fit


def inhomogeneous_solution(schedule: Schedule, length: Value, step: Value) -> Array:
    """[state, design] after `length`, from the start. NaN for a design among the faults."""
    given: list[Value] = [length, step, *schedule.values.values(), *schedule.laws]
    lengths = length + np.zeros(max(map(np.size, given)))
    final = np.tile(np.eye(1, schedule.size), (len(lengths), 1))
    final[~np.isfinite(lengths)] = np.nan
    designs = np.flatnonzero((lengths > 0) & (lengths < np.inf))
    if step is not None:
        for design, each in zip(designs.tolist(), (step + 0 * lengths)[designs], strict=True):
            final[design] = _discrete(schedule, design, maths.floor(lengths[design] / each), each)
    elif len(designs):
        final[designs] = _continuous(schedule, designs, lengths)
    final[list(schedule.faults)] = np.nan
    return final.T


def _continuous(schedule: Schedule, designs: Array, lengths: Array) -> Array:
    """[design, state]"""
    try:
        if schedule.size <= MAX_DENSE or len(designs) == 1:
            pieces = schedule.pieces(designs, lengths)
            # Fewer steps could damp a long cycle of states, and agree on its average.
            parts = np.ceil(pieces.width / lengths[pieces.design] * schedule.size / 4)
            pieces = pieces.split(np.maximum(parts, 1).astype(int))
            return (_adaptive if schedule.size <= MAX_DENSE else _by_step_halving)(schedule, pieces)
    except TooManyPieces:
        if len(designs) == 1:
            raise StudyError(
                "its rates switch or swing too often to follow to the end of mission_time; shorten "
                "that, or give a rate that repeats quickly as its mean"
            ) from None
    return np.vstack([_continuous(schedule, half, lengths) for half in np.array_split(designs, 2)])


def _adaptive(schedule: Schedule, pieces: Pieces) -> Array:
    size, designs = schedule.size, np.unique(pieces.design)
    most = min(_MOST_CELLS / size**2, MOST_EFFORT / 6 / radau.effort(size))
    final, best = np.empty((len(designs), size)), np.full(len(designs), np.inf)
    moves, new = np.empty((len(pieces), 2, size, size)), np.ones(len(pieces), dtype=bool)
    for _ in range(_MOST_PASSES):
        if len(pieces) > most:
            break
        halves = radau.matrices(schedule, pieces[new].split(2))
        moves[new, 0] = halves[::2] @ halves[1::2]
        moves[new, 1] = radau.matrices(schedule, pieces[new])
        ends, shares = _error_shares(pieces, moves[:, 0], moves[:, 1])
        at_zero = (pieces.pole < 0) & (pieces.start == 0)
        shares[at_zero] *= _CAUTION_AT_ZERO

        present, row, counts = np.unique(pieces.design, return_inverse=True, return_counts=True)
        errors, slots = np.bincount(row, shares), np.searchsorted(designs, present)
        errors[np.isin(present, list(schedule.faults))] = 0
        stalled = (errors > best[slots] / _LEAST_GAIN) & (best[slots] <= WORST)  # on rounding
        better = errors < best[slots]
        final[slots[better]], best[slots[better]] = ends[better], errors[better]
        going = (~(errors <= AIM) & ~stalled)[row]
        if not going.any():
            break
        least = np.where(pieces.pole == 0, 0, _NARROWEST_AT_POLE * pieces.end) + _SHORTEST
        halved = ~(shares <= AIM / counts[row]) & (pieces.width > least)
        pieces, origin = _refined(pieces[going], halved[going])
        if len(pieces) > most:
            break
        moves, new = moves[going][origin], halved[going][origin]
    if not np.all(best <= WORST):
        raise TooManyPieces
    return without_noise(final)


def _refined(pieces: Pieces, halved: Array) -> tuple[Pieces, Array]:
    """The new pieces, and the old one that each came from."""
    origin = np.arange(len(pieces))
    for _ in range(_OCTAVES_AT_ZERO):
        pieces, rows = pieces.split(1 + halved), np.repeat(np.arange(len(pieces)), 1 + halved)
        origin, halved = origin[rows], halved[rows] & (pieces.pole < 0) & (pieces.start == 0)
        if not halved.any():
            break
    return pieces, origin


def _error_shares(pieces: Pieces, fine: Array, coarse: Array) -> tuple[Array, Array]:
    """The ends [design, state], and each piece's part in their relative error."""
    first = np.append(True, np.diff(pieces.design) != 0)
    last = np.roll(first, -1)
    before = _products_before(fine, first)[:, :1]
    onward = _products_before(fine[::-1].swapaxes(1, 2), last[::-1])[::-1].swapaxes(1, 2)
    ends = (before[last] @ fine[last])[:, 0]
    errors = np.abs(before @ (fine - coarse) @ onward)[:, 0]
    return ends, (errors / np.maximum(np.abs(ends), NEGLIGIBLE)[np.cumsum(first) - 1]).max(axis=1)


def _products_before(moves: Array, first: Array) -> Array:
    """For each matrix, the product of those before it in its run. `first` marks the runs."""
    identity = np.eye(moves.shape[-1])
    products = _prefix_products(np.concatenate([identity[None], moves[:-1]]), np.roll(first, 1))
    return np.where(first[:, None, None], identity, products)


def _prefix_products(moves: Array, first: Array) -> Array:
    """Running products that begin afresh at each `first`, by pairs so that no loop is long."""

    def times(earlier: Array, later: Array, afresh: Array) -> Array:
        return np.where(afresh[:, None, None], later, earlier @ later)

    products = moves.copy()
    if len(moves) > 1:
        pairs = times(moves[:-1:2], moves[1::2], first[1::2])
        products[1::2] = _prefix_products(pairs, first[:-1:2] | first[1::2])
        products[2::2] = times(products[1:-1:2], moves[2::2], first[2::2])
    return products


def _by_step_halving(schedule: Schedule, pieces: Pieces) -> Array:
    """For one design."""
    coarse, before = None, np.inf
    while 3 * len(pieces) * (500 + 12 * len(schedule.laws)) < MOST_EFFORT:
        fine = _crossed(schedule, pieces)
        error = np.inf if coarse is None else relative_error(coarse, fine)
        if (
            error <= AIM
            or before / _LEAST_GAIN < error <= WORST
            or pieces.design[0] in schedule.faults
        ):
            return without_noise(fine[None])
        coarse, before, pieces = fine, error, pieces.split(2)
    raise TooManyPieces


def _crossed(schedule: Schedule, pieces: Pieces) -> Array:
    from scipy.sparse import csr_array

    each = np.eye(schedule.size)
    final, ends = each[0], (schedule.sources, schedule.targets)
    for first in range(0, len(pieces), _PIECES_AT_ONCE):
        for exposure in radau.exposures(schedule, pieces[first : first + _PIECES_AT_ONCE]):
            if np.any(exposure != exposure[0]):
                final = radau.sparse_step(schedule, exposure, final)
            else:
                rates = csr_array((exposure[0], ends), shape=each.shape)
                rates.eliminate_zeros()
                final = sparse_solution(rates, None, np.maximum(final, 0), 1.0, each)
    return np.asarray(final)


def _discrete(schedule: Schedule, design: int, steps: float, step: float) -> Array:
    size, dense = schedule.size, schedule.size <= MAX_DENSE
    each = 0.3 + size**2 / 40 if dense else 10 + len(schedule.laws) / 20
    if not steps * each <= MOST_EFFORT / 2:
        raise StudyError(
            f"mission_time is more than {MOST_EFFORT / 2 / each:,.0f} steps; "
            "take a longer step, or rates"
        )
    final, count = np.eye(1, size)[0], _MOST_CELLS // 20 // (size**2 if dense else size)
    for first in range(0, int(steps), count):
        times = np.arange(first, min(first + count, steps)) * step
        chances = schedule.rates(np.full(len(times), design), times, step)
        stays = np.ones((len(times), size))
        np.subtract.at(stays.T, schedule.sources, chances.T)
        if stays.min() < -1e-12:
            late = times[(stays < -1e-12).any(axis=1).argmax()] / 3600
            fault = (
                f"the probabilities of leaving a state pass 1 at time = {late:.6g} h; lower them"
            )
            schedule.faults.setdefault(design, fault)
        if design in schedule.faults:
            break
        stays = np.maximum(stays, 0)
        if dense:
            moves = squaring.with_diagonal(schedule.matrices(chances), stays)
            final = final @ _prefix_products(moves, np.zeros(len(times), dtype=bool))[-1]
        else:
            for chance, stay in zip(chances, stays, strict=True):
                moving = np.bincount(schedule.targets, final[schedule.sources] * chance, size)
                final = final * stay + moving
    return np.asarray(final / final.sum())
