"""Best-first search over the discrete variables, solving for the others at each stop."""

from __future__ import annotations

import numpy as np

from synth.maths import Array

from ..binary import least_binary
from .designs import Designs
from .differential_evolution import double_moves, single_moves
from .landscape import Landscape
from .local import descend

_MANY = 6  # discrete variables, beyond which pairs of moves are too many to try, and too few


def neighbourhood_search(
    landscape: Landscape,
    found: Designs,
    objective: int = 0,
    *,
    beam: int = 3,
    stops: int = 1000,
    far: bool = True,
) -> Designs:
    """It ends when the neighbours of the `beam` best designs are all known."""
    run, discrete, problem = landscape.run, landscape.discrete, landscape.problem
    many = np.count_nonzero(discrete) > _MANY and bool(problem.objectives)
    pairs = run.affordable(seconds=0.01, least=10, most=3000) // (
        1 + int(np.count_nonzero(~discrete))
    )
    beam = 1 if many and not discrete.all() else beam
    tried: set[bytes] = set()
    expanded: set[bytes] = set()

    def untried(moves: Array) -> Array:
        fresh = {key: move for move in moves if (key := move[discrete].tobytes()) not in tried}
        tried.update(fresh)
        return np.array(list(fresh.values())).reshape(-1, len(discrete))

    for stop in range(min(stops, 30 + 10 * len(discrete))):
        units = landscape.snapped(found.units)
        first_of = {row[discrete].tobytes(): k for k, row in reversed(list(enumerate(units)))}
        leaders = sorted(first_of.items(), key=lambda item: item[1])
        found = found[[row for _, row in leaders[:50]]]
        waiting = [(key, units[row]) for key, row in leaders[:beam] if key not in expanded]
        if not waiting or run.out_of_time():
            break
        run.progress("Trying neighbours", stop, None)
        key, here = waiting[0]
        expanded.add(key)
        near = single_moves(problem, here, far=False)
        if many:
            stepped = descend(landscape, np.vstack([here, near]), objective)
            moves = _combined(landscape, stepped, objective)
            found += stepped
        else:
            moves = np.vstack([here, double_moves(here, near, run.random, max(pairs, 10))])
        if not many or discrete.all() or landscape.fine_grained.any():
            moves = np.vstack([moves, single_moves(problem, here, far=far)])
        found += descend(landscape, untried(moves), objective)
        found = found.ranked(found.losses[:, objective] if found.losses.size else None)
    return found


def _combined(landscape: Landscape, stepped: Designs, objective: int) -> Array:
    """The best sets of single moves if their effects add up, as they nearly do in an allocation.

    The first of `stepped` is the design from which the others are one move away.
    """
    problem, discrete = landscape.problem, landscape.discrete
    stepped = stepped[np.isfinite(stepped.violation) | (np.arange(len(stepped)) == 0)]
    seen = problem.evaluate(problem.space.from_unit(stepped.units))
    losses, room = seen.losses[:, objective], seen.upper - seen.lower
    losses = np.log1p(losses) if problem.objectives[objective].probability else losses
    # The continuous variables have made up for their own rows, and the losses show at what price.
    rigid = ~landscape.slacks_depending_on(~discrete)[: room.shape[1]] & np.isfinite(room).all(
        axis=0
    )
    usable = 1 + np.flatnonzero(np.all(landscape.slacks(seen)[1:, ~rigid] > -1e-6, axis=1))
    if not len(usable) or not np.isfinite(losses[0]):
        return stepped.units[:0]

    here, moves = stepped.units[0], stepped.units[usable] - stepped.units[0]
    gains, effects = losses[usable] - losses[0], (room[usable] - room[0])[:, rigid].T
    sizes = np.maximum(np.abs(effects).max(axis=1), 1e-300)
    each_once = -1.0 * (moves[:, discrete] != 0).T
    rows = [*effects / sizes[:, None], *each_once, np.ones(len(gains))]
    floors = [*-room[0, rigid] / sizes, *[-1] * len(each_once), 1]
    gains = 1e3 * gains / max(np.abs(gains).max(), 1e-300)
    picks = []
    # Small sets are the better predicted, so each size gets its turn; and each set only one.
    for most in (2, 2, 3, 4, 4, 6, 6, 10, len(gains)):
        few = np.array([*rows, -np.ones(len(gains))]), np.array([*floors, -most])
        best = least_binary(gains, *few, mip_max_nodes=300, mip_rel_gap=0.02)
        if best is not None:
            picks.append(best)
            rows.append(1 - 2 * best)
            floors.append(1 - best.sum())
    return landscape.snapped(np.clip(here + np.reshape(picks, (-1, len(moves))) @ moves, 0, 1))
