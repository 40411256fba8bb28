"""The search for one optimum: differential evolution, then multistart local search.

1. Evolve the best of a Latin hypercube sample.
2. Run SQP from the best of the sample, of the early and of the final population, and from the
   continuous relaxation of a few of those. Hop between basins if that shows many.
3. Search the neighbourhood of the discrete variables, and the pieces between any jumps.
4. Polish the best design, and maximise its slack where that costs nothing.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

from ..budget import Budget
from .basin_hopping import hop_basins
from .differential_evolution import evolve
from .local import maximise_slack, solve_locally, solve_relaxation
from .neighbourhood import iterated_search, neighbourhood_search
from .pieces import search_pieces
from .polishing import polish
from .population import Population
from .scaling import ScaledProblem

# A larger population finds more basins; a smaller one gets more generations from the budget.
_POPULATION = Budget(seconds=0.01, least=12, most=200)
_MEMBERS, _MEMBERS_PER_VARIABLE = 40, 10  # its limit in a small problem
_EVOLUTION = Budget(seconds=0.5, least=120, most=100)  # `most` is for each member
_EARLY_DIVISOR = 8  # the early population has had 1/8 of the generations, and is still diverse
_NONSMOOTH_FACTOR = 3  # times the generations, where local solves may stall
_STARTS = Budget(seconds=0.002, least=2, most=160)  # starts times variables: basins against time
_FINAL_STARTS = 2  # few, since the final population lies in one basin
_RELAXED_STARTS = 4  # the last so many are also solved with their integers relaxed
_MOST_RELAXED = 60  # with more integers of few steps, compound moves get there sooner


def find_optimum(scaled: ScaledProblem) -> Population:
    """A system that is never up gives a search no direction. If the best is one, the search starts
    again without any such design, and so comes from the side that is too dear."""
    best = _searched(scaled)
    for objective in scaled.problem.objectives[:1]:
        if best.feasible[0] and best.losses[0, 0] >= objective.worst:
            again = _searched(ScaledProblem(scaled.run, shunned=objective.worst))
            return again if again.feasible[0] else best
    return best


def _searched(scaled: ScaledProblem) -> Population:
    run = scaled.run
    sample = scaled.initial_sample.ranked()
    if not scaled.problem.objectives and sample.feasible[0]:
        return maximise_slack(scaled, sample[:1])

    size = len(scaled.problem.variables)
    members = min(_POPULATION.designs(run), _MEMBERS + _MEMBERS_PER_VARIABLE * size)
    generations = _EVOLUTION.designs(run, times=members) // members
    early = evolve(scaled, sample[:members], generations // _EARLY_DIVISOR)
    if not scaled.problem.smooth:
        generations *= _NONSMOOTH_FACTOR
    final = evolve(scaled, early, generations)

    run.progress("Multistart local search", 0, None)
    count = max(_STARTS.designs(run) // size, _STARTS.least)
    starts = sample[:count] + early.ranked()[:count] + final.ranked()[:_FINAL_STARTS]
    solved = _multistart(scaled, starts.units)
    found = hop_basins(scaled, (solved + final).ranked(), solved)
    if scaled.discrete.any():
        found = neighbourhood_search(scaled, found)
    found = search_pieces(scaled, found)
    best = polish(scaled, found[:1], fallback=final.ranked()[:1])
    return maximise_slack(scaled, best) if best.feasible[0] else best


def escape(scaled: ScaledProblem, best: Population) -> Population:
    """The same design, or a better one from another basin of the discrete variables."""
    found = iterated_search(scaled, best)[:1]
    if np.array_equal(found.units, best.units):
        return best
    found = (best + polish(scaled, found)).ranked()[:1]
    return maximise_slack(scaled, found) if found.feasible[0] else found


def _multistart(scaled: ScaledProblem, starts: Array) -> Population:
    which = scaled.relaxable if scaled.relaxable.sum() <= _MOST_RELAXED else scaled.fine_grained
    relaxed = solve_relaxation(scaled, starts[-_RELAXED_STARTS:], 0, which)
    return solve_locally(scaled, scaled.snapped(np.vstack([starts, relaxed])))
