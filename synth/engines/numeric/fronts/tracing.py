"""The search for a Pareto front: Pascoletti-Serafini scalarisation, with a global search around it.

1. Approximate the front by differential evolution, and by marginal analysis if it has many discrete
   variables. Find its ends (the payoff table).
2. Solve at reference points that cover it evenly, and keep the results in an archive.
3. Search globally, for designs that dominate the archive or lie far from it.
4. Fill in to the points asked for: by `refinement` for two objectives, or else by `surface`.
5. Take any discrete move that improves one of them, and fill in again.
6. With jumps, or with three objectives or more, test each chosen design for `efficiency`.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from synth.maths import Array
from synth.objectives import Axes, undominated

from ..differential_evolution import evolve_front
from ..local import solve_locally
from ..population import Population
from ..scaling import ScaledProblem
from ..single_objective import find_optimum
from .archive import Archive
from .covering import Covering
from .discrete_moves import descend
from .efficiency import efficient_designs
from .global_search import GlobalSearch
from .marginal_analysis import marginal_front
from .payoff_table import settle_ends
from .refinement import Refinement
from .surface import fill_surface

# The first approximation: a better start against evaluations that local solves would save.
_LEAST_FEASIBLE = 4  # with fewer in the sample, feasible designs are solved for
_FEASIBILITY_STARTS = 32
_FIRST_GENERATIONS, _BREADTH = 3, 2  # the second multiplies their trials
_STRETCHES = 5  # for each point, when thinning: evenness against a wider choice in each
_REFILLS = 2  # after discrete moves have improved the front


def trace_front(scaled: ScaledProblem) -> Population:
    run = scaled.run
    seen = scaled.initial_sample
    if np.count_nonzero(seen.feasible) < _LEAST_FEASIBLE:
        seen += _first_feasible(scaled)
    if not seen.feasible.any():
        return seen[:0]
    feasible = seen[seen.feasible]
    axes = Axes.of(scaled.problem.objectives, feasible.losses[undominated(feasible.losses)])
    evolved = evolve_front(scaled, seen, _FIRST_GENERATIONS, axes, _BREADTH)
    first_front = marginal_front(scaled, evolved[evolved.feasible])
    covering = Covering(scaled, Archive(first_front[:0], axes))
    covering.add_ends(first_front + feasible)
    search = GlobalSearch(covering, evolved[~evolved.feasible])
    _approximate(search, first_front)
    if not (finished := search.search()):
        run.note("The search of the front reached its budget, and was still gaining.")
    run.progress("Refining the front", 0, None)
    if scaled.discrete.all():
        return covering.archive.designs if finished else _thinned(covering.archive, run.points)
    front = _filled(covering, search.close_calls)
    if covering.objectives == 2 and scaled.problem.smooth:
        return front
    return efficient_designs(scaled, covering.archive, front[:0])


def _first_feasible(scaled: ScaledProblem) -> Population:
    """For constraints that sampling cannot hit, such as equalities."""
    starts = scaled.initial_sample.ranked().units[:_FEASIBILITY_STARTS]
    found = solve_locally(scaled, scaled.snapped(starts))
    if found.feasible.any():
        return found
    any_design = ScaledProblem(scaled.run.on(replace(scaled.problem, objectives=())))
    return scaled.evaluate(find_optimum(any_design).units)


def _approximate(search: GlobalSearch, first_front: Population) -> None:
    covering, archive = search.covering, search.archive
    pool = archive.designs + first_front
    archive.axes = Axes.of(archive.axes.objectives, pool.losses[undominated(pool.losses)])
    archive.add(pool[:0])
    if covering.scaled.discrete.all():
        archive.add(first_front)
    else:
        search.start_early(first_front)
        covering.cover_coarsely(first_front)


def _thinned(archive: Archive, points: int) -> Population:
    """Of an unfinished discrete front, the designs on its convex parts are likeliest to stay."""
    if archive.placed.shape[1] > 2 or len(archive) <= _STRETCHES * points:
        return archive.designs
    supported = archive.supported(_STRETCHES * points)
    return supported if len(supported) >= points else archive.designs


def _filled(covering: Covering, close_calls: Array) -> Population:
    scaled, archive, is_curve = covering.scaled, covering.archive, covering.objectives == 2
    refinement = Refinement(scaled, archive, covering.run.points)
    fill = refinement.front if is_curve else partial(fill_surface, covering)
    front = fill()
    if is_curve and settle_ends(scaled, archive):
        front = fill()
    for _ in range(_REFILLS):
        if not descend(scaled, archive, front, close_calls):
            return front
        front = fill()
    descend(scaled, archive, front, close_calls)
    return refinement.chosen() if is_curve else archive.designs
