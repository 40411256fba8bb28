"""The search for one best design: evolve, solve locally, neighbourhood_search the discrete values, finish."""

from __future__ import annotations

import numpy as np

from .designs import Designs
from .differential_evolution import trial_vectors
from .landscape import Landscape
from .local import descend, maximise_slack, solve_relaxation
from .neighbourhood import neighbourhood_search
from .polishing import finished


def find_optimum(landscape: Landscape) -> Designs:
    run = landscape.run
    ranked = landscape.initial_sample.ranked()
    if not landscape.problem.objectives and ranked.feasible[0]:
        return maximise_slack(landscape, ranked[:1])

    size = len(landscape.problem.variables)
    members = run.affordable(seconds=0.01, least=12, most=min(40 + 10 * size, 200))
    generations = run.affordable(seconds=0.5, least=120, most=100 * members) // members
    young = _evolve(landscape, ranked[:members], generations // 8)
    old = _evolve(landscape, young, generations if landscape.problem.smooth else 3 * generations)

    run.progress("Solving locally", 0, None)
    count = max(run.affordable(seconds=0.002, least=2, most=160) // size, 2)
    starts = ranked[:count] + young.ranked()[:count] + old.ranked()[:2]
    units = np.vstack(
        [starts.units, solve_relaxation(landscape, starts.units[-4:], 0, landscape.relaxable)]
    )
    found = (descend(landscape, landscape.snapped(units)) + old).ranked()
    if landscape.discrete.any():
        found = neighbourhood_search(landscape, found)
    best = finished(landscape, found[:1], fallback=old.ranked()[:1])
    return maximise_slack(landscape, best) if best.feasible[0] else best


def _evolve(landscape: Landscape, population: Designs, generations: int) -> Designs:
    run = landscape.run
    for generation in range(generations):
        if run.out_of_time() or np.ptp(population.units, axis=0).max() < 1e-9:
            break
        run.progress("Evolving designs", generation, generations)
        children = landscape.survey(trial_vectors(population.units, run.random))
        population = children.where(children.no_worse_than(population), population)
    return population
