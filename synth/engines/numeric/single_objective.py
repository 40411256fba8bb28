"""The search for one optimum: differential evolution, then multistart local search.

1. Evolve the best of a Latin hypercube sample.
2. Run SQP from the best of the sample, of the early and of the final population, and from the
   continuous relaxation of a few of those.
3. Search the neighbourhood of the discrete variables.
4. Polish the best design, and maximise its slack where that costs nothing.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

from ..budget import Budget
from .designs import Designs
from .differential_evolution import evolve
from .landscape import Landscape
from .local import descend, maximise_slack, solve_relaxation
from .neighbourhood import neighbourhood_search
from .polishing import finished

# A larger population finds more basins; a smaller one gets more generations from the budget.
_POPULATION = Budget(seconds=0.01, least=12, most=200)
_MEMBERS, _MEMBERS_PER_VARIABLE = 40, 10  # its limit in a small problem
_EVOLUTION = Budget(seconds=0.5, least=120, most=100)  # `most` is for each member
_EARLY_DIVISOR = 8  # the early population has had 1/8 of the generations, and is still diverse
_NONSMOOTH_FACTOR = 3  # times the generations, where local solves may stall
_STARTS = Budget(seconds=0.002, least=2, most=160)  # starts times variables: basins against time
_FINAL_STARTS = 2  # few, since the final population lies in one basin
_RELAXED_STARTS = 4  # the last so many are also solved with their integers relaxed


def find_optimum(landscape: Landscape) -> Designs:
    run = landscape.run
    sample = landscape.initial_sample.ranked()
    if not landscape.problem.objectives and sample.feasible[0]:
        return maximise_slack(landscape, sample[:1])

    size = len(landscape.problem.variables)
    members = min(_POPULATION.designs(run), _MEMBERS + _MEMBERS_PER_VARIABLE * size)
    generations = _EVOLUTION.designs(run, times=members) // members
    early = evolve(landscape, sample[:members], generations // _EARLY_DIVISOR)
    if not landscape.problem.smooth:
        generations *= _NONSMOOTH_FACTOR
    final = evolve(landscape, early, generations)

    run.progress("Solving locally", 0, None)
    count = max(_STARTS.designs(run) // size, _STARTS.least)
    starts = sample[:count] + early.ranked()[:count] + final.ranked()[:_FINAL_STARTS]
    found = (_multistart(landscape, starts.units) + final).ranked()
    if landscape.discrete.any():
        found = neighbourhood_search(landscape, found)
    best = finished(landscape, found[:1], fallback=final.ranked()[:1])
    return maximise_slack(landscape, best) if best.feasible[0] else best


def _multistart(landscape: Landscape, starts: Array) -> Designs:
    relaxed = solve_relaxation(landscape, starts[-_RELAXED_STARTS:], 0, landscape.relaxable)
    return descend(landscape, landscape.snapped(np.vstack([starts, relaxed])))
