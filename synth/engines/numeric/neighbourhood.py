"""Best-first neighbourhood search over the discrete variables.

1. Take the best design that has not been expanded, among the few best (the beam).
2. Form its neighbours: moves of one variable, and of two. With many variables, a 0/1 program on
   the effects of the single moves picks compound moves in place of the pairs.
3. Solve for the continuous variables at each new neighbour, rank all, and repeat.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array
from synth.problem import Discrete, Named, Problem

from ..binary import least_binary
from ..budget import Budget
from .local import solve_locally
from .population import Population
from .scaling import ScaledProblem

_BEAM = 3  # a wider one escapes more local optima, and expands more designs
_KEPT = 50  # designs carried from one expansion to the next, each of which ranks them all
# A long descent is followed to its end, against the time on a plateau.
_EXPANSIONS, _EXPANSIONS_PER_VARIABLE, _MAX_EXPANSIONS = 30, 10, 1000
_DOUBLE_MOVES = Budget(seconds=0.01, least=10, most=3000)  # sampled: coverage against time
_MANY = 6  # discrete variables, beyond which pairs of moves are too many to try, and too few
_COMPOUND_SIZES = (2, 2, 3, 4, 4, 6, 6, 10)  # one 0/1 program each; more reach farther
_MIP_NODES, _MIP_GAP = 300, 0.02  # loose, for speed: the program only predicts
_COST_SCALE = 1e3  # the largest cost, so that small ones stay above HiGHS's tolerances
_SLACK_TOLERANCE = 1e-6  # a move is usable if the local solve came this near to its constraints


def neighbourhood_search(
    scaled: ScaledProblem,
    found: Population,
    objective: int = 0,
    *,
    beam: int = _BEAM,
    expansions: int = _MAX_EXPANSIONS,
    far: bool = True,
) -> Population:
    """It ends when the neighbours of the `beam` best designs are all known."""
    run, discrete, problem = scaled.run, scaled.discrete, scaled.problem
    many = np.count_nonzero(discrete) > _MANY and bool(problem.objectives)
    pairs = _DOUBLE_MOVES.designs(run) // (1 + int(np.count_nonzero(~discrete)))
    beam = 1 if many and not discrete.all() else beam
    tried: set[bytes] = set()
    expanded: set[bytes] = set()

    def untried(moves: Array) -> Array:
        fresh = {key: move for move in moves if (key := move[discrete].tobytes()) not in tried}
        tried.update(fresh)
        return np.array(list(fresh.values())).reshape(-1, len(discrete))

    for expansion in range(min(expansions, _EXPANSIONS + _EXPANSIONS_PER_VARIABLE * len(discrete))):
        units = scaled.snapped(found.units)
        first_of = {row[discrete].tobytes(): k for k, row in reversed(list(enumerate(units)))}
        distinct = sorted(first_of.items(), key=lambda item: item[1])
        found = found[[row for _, row in distinct[:_KEPT]]]
        waiting = [(key, units[row]) for key, row in distinct[:beam] if key not in expanded]
        if not waiting or run.out_of_time():
            break
        run.progress("Neighbourhood search", expansion, None)
        key, current = waiting[0]
        expanded.add(key)
        adjacent = single_moves(problem, current, far=False)
        if many:
            neighbours = solve_locally(scaled, np.vstack([current, adjacent]), objective)
            moves = _compound_moves(scaled, neighbours, objective)
            found += neighbours
        else:
            moves = np.vstack(
                [
                    current,
                    _double_moves(current, adjacent, run.random, max(pairs, _DOUBLE_MOVES.least)),
                ]
            )
        if not many or discrete.all() or scaled.fine_grained.any():
            moves = np.vstack([moves, single_moves(problem, current, far=far)])
        found += solve_locally(scaled, untried(moves), objective)
        found = found.ranked(found.losses[:, objective] if found.losses.size else None)
    return found


def _compound_moves(scaled: ScaledProblem, neighbours: Population, objective: int) -> Array:
    """The best sets of single moves if their effects add up, as they nearly do in an allocation.

    The first of `neighbours` is the design from which the others are one move away.
    """
    problem, discrete = scaled.problem, scaled.discrete
    neighbours = neighbours[np.isfinite(neighbours.violation) | (np.arange(len(neighbours)) == 0)]
    seen = problem.evaluate(problem.space.from_unit(neighbours.units))
    losses, room = seen.losses[:, objective], seen.upper - seen.lower
    losses = np.log1p(losses) if problem.objectives[objective].probability else losses
    # The continuous variables have made up for their own rows, and the losses show at what price.
    rigid = ~scaled.slacks_depending_on(~discrete)[: room.shape[1]] & np.isfinite(room).all(axis=0)
    usable = 1 + np.flatnonzero(np.all(scaled.slacks(seen)[1:, ~rigid] > -_SLACK_TOLERANCE, axis=1))
    if not len(usable) or not np.isfinite(losses[0]):
        return neighbours.units[:0]

    current, moves = neighbours.units[0], neighbours.units[usable] - neighbours.units[0]
    gains, effects = losses[usable] - losses[0], (room[usable] - room[0])[:, rigid].T
    sizes = np.maximum(np.abs(effects).max(axis=1), 1e-300)
    each_once = -1.0 * (moves[:, discrete] != 0).T
    rows = [*effects / sizes[:, None], *each_once, np.ones(len(gains))]
    floors = [*-room[0, rigid] / sizes, *[-1] * len(each_once), 1]
    gains = _COST_SCALE * gains / max(np.abs(gains).max(), 1e-300)
    picks = []
    # Small sets are the better predicted, so each size gets its turn; and each set only one.
    for most in (*_COMPOUND_SIZES, len(gains)):
        few = np.array([*rows, -np.ones(len(gains))]), np.array([*floors, -most])
        best = least_binary(gains, *few, mip_max_nodes=_MIP_NODES, mip_rel_gap=_MIP_GAP)
        if best is not None:
            picks.append(best)
            rows.append(1 - 2 * best)
            floors.append(1 - best.sum())
    return scaled.snapped(np.clip(current + np.reshape(picks, (-1, len(moves))) @ moves, 0, 1))


def single_moves(problem: Problem, unit: Array, *, far: bool = True) -> Array:
    """The designs that differ in one discrete variable: by one step, or `far`, by 2, 4, 8..."""
    moved = []
    for k, variable in enumerate(problem.variables):
        if not isinstance(variable, Discrete):
            continue
        here = variable.nearest(variable.from_unit(unit[k]))
        if isinstance(variable, Named):
            there = np.arange(variable.count, dtype=float)
        else:
            strides = 2.0 ** np.arange(variable.count.bit_length() if far else 1)
            there = np.unique(np.clip(here + np.append(-strides, strides), 0, variable.count - 1))
        block = np.tile(unit, (len(there[there != here]), 1))
        block[:, k] = variable.to_unit(variable.at(there[there != here]))
        moved.append(block)
    return np.vstack(moved) if moved else np.empty((0, len(unit)))


def _double_moves(unit: Array, singles: Array, random: np.random.Generator, most: int) -> Array:
    """Two single moves at once, as when one count rises and another falls."""
    changed = (singles != unit).argmax(axis=1)
    first, second = np.nonzero(changed[:, None] < changed[None, :])
    kept = random.permutation(len(first))[:most]
    return np.where(singles[first[kept]] != unit, singles[first[kept]], singles[second[kept]])
