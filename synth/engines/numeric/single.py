"""The search for one best design: evolve, solve locally, walk the discrete values, finish."""

from __future__ import annotations

import numpy as np

from .designs import Designs
from .finishing import finished
from .landscape import Landscape
from .local import centred, descend, descend_relaxed
from .moves import double_moves, offspring, single_moves


def find_best(landscape: Landscape) -> Designs:
    run = landscape.run
    ranked = landscape.pilot.ranked()
    if not landscape.problem.objectives and ranked.feasible[0]:
        return centred(landscape, ranked[:1])

    size = len(landscape.problem.variables)
    members = run.affordable(seconds=0.01, least=12, most=min(40 + 10 * size, 200))
    generations = run.affordable(seconds=0.5, least=120, most=100 * members) // members
    young = _evolve(landscape, ranked[:members], generations // 8)
    old = _evolve(landscape, young, generations if landscape.problem.smooth else 3 * generations)

    run.progress("Solving locally", 0, None)
    count = max(run.affordable(seconds=0.002, least=2, most=160) // size, 2)
    starts = ranked[:count] + young.ranked()[:count] + old.ranked()[:2]
    units = np.vstack([starts.units, descend_relaxed(landscape, starts.units[-4:])])
    found = (descend(landscape, landscape.snapped(units)) + old).ranked()
    if landscape.discrete.any():
        found = walk(landscape, found)
    best = finished(landscape, found[:1], fallback=old.ranked()[:1])
    return centred(landscape, best) if best.feasible[0] else best


def _evolve(landscape: Landscape, population: Designs, generations: int) -> Designs:
    run = landscape.run
    for generation in range(generations):
        if run.out_of_time() or np.ptp(population.units, axis=0).max() < 1e-9:
            break
        run.progress("Evolving designs", generation, generations)
        children = landscape.survey(offspring(population.units, run.random))
        population = children.where(children.beats(population), population)
    return population


def walk(landscape: Landscape, found: Designs, objective: int = 0, *, beam: int = 3) -> Designs:
    """Best-first search over the discrete variables, solving for the others at each stop.

    It ends when the neighbours of the `beam` best designs are all known.
    """
    run, discrete = landscape.run, landscape.discrete
    continuous = int(np.count_nonzero(~discrete))
    most = max(run.affordable(seconds=0.01, least=10, most=3000) // (1 + continuous), 10)
    tried: set[bytes] = set()
    expanded: set[bytes] = set()
    for stop in range(30 + 10 * len(discrete)):
        units = landscape.snapped(found.units)
        first_of = {row[discrete].tobytes(): k for k, row in reversed(list(enumerate(units)))}
        leaders = sorted(first_of.items(), key=lambda item: item[1])
        found = found[[row for _, row in leaders[:50]]]
        waiting = [(key, row) for key, row in leaders[:beam] if key not in expanded]
        if not waiting or run.out_of_time():
            break
        run.progress("Trying neighbours", stop, None)
        key, row = waiting[0]
        expanded.add(key)
        near = single_moves(landscape.problem, units[row], far=False)
        pairs = double_moves(units[row], near, run.random, most)
        moves = np.vstack([units[row], single_moves(landscape.problem, units[row]), pairs])
        keys = [move[discrete].tobytes() for move in moves]
        moves = moves[[key not in tried for key in keys]]
        tried.update(keys)
        found = found + descend(landscape, moves, objective)
        found = found.ranked(found.losses[:, objective] if found.losses.size else None)
    return found
