"""Monotonic basin hopping, for a study in which multistart found many local optima.

1. Move a few variables of the best design at random, or exchange two, in many copies at once.
2. Take a few SQP steps from each, and solve the best of them to the end.
3. Repeat from the new best design, until some rounds in a row gain nothing.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

from ..budget import Budget
from .local import screen_starts, solve_locally
from .population import Population
from .scaling import ScaledProblem

_MANY_OPTIMA, _DISTINCT = 5, 1e-4  # so many, whose losses differ by that share, call for it
_HOPS = Budget(seconds=0.002, least=0, most=800)  # in a round, times the variables
_MOST_HOPS, _LEAST_HOPS = 40, 4
_ROUNDS, _PATIENCE = 12, 3  # more reach deeper basins, at a batch of local solves each
_MOVED = 2  # variables on average: few keep what is good, and more leave a wide basin
_EXCHANGES = 0.3  # the share of hops that exchange two variables


def hop_basins(scaled: ScaledProblem, found: Population, solved: Population) -> Population:
    """`found` is ranked, and `solved` holds the ends of local solves."""
    run, size = scaled.run, len(scaled.discrete)
    losses = np.sort(solved.losses[solved.feasible].ravel())
    optima = 1 + np.count_nonzero(np.diff(losses) > _DISTINCT * np.abs(losses[1:]))
    if scaled.discrete.any() or optima < _MANY_OPTIMA:
        return found
    count, idle = min(_HOPS.designs(run) // size, _MOST_HOPS), 0
    for round_ in range(_ROUNDS * (count >= _LEAST_HOPS)):
        if idle == _PATIENCE or run.out_of_time():
            break
        run.progress("Basin hopping", round_, None)
        best, starts = found.losses[0, 0], _hops(found.units[0], count, run.random)
        screened = screen_starts(scaled, starts, np.zeros(count, int)).ranked()
        found = (found + solve_locally(scaled, screened.units[:2])).ranked()
        idle = 0 if found.losses[0, 0] < best - _DISTINCT * abs(best) else idle + 1
    return found


def _hops(unit: Array, count: int, random: np.random.Generator) -> Array:
    size, rows = len(unit), np.arange(count)
    one, other = random.integers(size, size=(2, count))
    moved = random.random((count, size)) < (_MOVED - 1) / size
    moved[rows, one] = True
    hops = np.where(moved, random.random((count, size)), unit)
    exchanged = np.tile(unit, (count, 1))
    exchanged[rows, one], exchanged[rows, other] = unit[other], unit[one]
    return np.where(random.random((count, 1)) < _EXCHANGES, exchanged, hops)
