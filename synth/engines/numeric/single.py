"""The search for one best design: evolve, solve locally, walk the discrete values, finish."""

from __future__ import annotations

import numpy as np

from .designs import Designs
from .finishing import finished
from .landscape import Landscape
from .local import centred, descend, descend_relaxed
from .moves import offspring
from .walking import walk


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
    units = np.vstack(
        [starts.units, descend_relaxed(landscape, starts.units[-4:], 0, landscape.relaxable)]
    )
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
