"""The scipy engine: enumeration, or differential evolution and multistart SQP in batches."""

from __future__ import annotations

from dataclasses import replace

from ..run import Proposal, Run
from .allocation import MORE_WORK, SPENT, Allocation, bounded, is_proven
from .enumeration import enumerate_designs, is_enumerable, numbered_designs
from .fronts import solve_epsilon_constraint, solve_pascoletti_serafini, trace_front
from .local import maximise_slack, solve_locally
from .neighbourhood import neighbourhood_search, single_moves
from .pieces import on_better_sides
from .polishing import polish
from .population import Population
from .restoration import restore_feasibility
from .scaling import ScaledProblem
from .single_objective import escape, find_optimum

__all__ = [
    "MORE_WORK",
    "SPENT",
    "Allocation",
    "Population",
    "ScaledProblem",
    "bounded",
    "is_enumerable",
    "is_proven",
    "maximise_slack",
    "neighbourhood_search",
    "numbered_designs",
    "on_better_sides",
    "polish",
    "restore_feasibility",
    "search",
    "single_moves",
    "solve_epsilon_constraint",
    "solve_locally",
    "solve_pascoletti_serafini",
]


def search(run: Run, *, bounding: bool = True) -> Proposal:
    """Without `bounding`, an allocation gets no branch and bound."""
    if is_enumerable(run):
        return enumerate_designs(run)
    scaled = ScaledProblem(run)
    run.note("Searched by Latin hypercube sampling, differential evolution and multistart SQP.")
    if len(run.problem.objectives) > 1:
        return Proposal("scipy", scaled.points(trace_front(scaled)))
    best = find_optimum(scaled)
    if not scaled.discrete.any():
        return Proposal("scipy", scaled.points(best))
    if not scaled.discrete.all():  # the bound is slow to find a better design by itself
        return bounded(scaled, scaled.points(escape(scaled, best)), float(bounding))
    found = bounded(scaled, scaled.points(best), float(bounding))
    if is_proven(run, found):
        return found
    best = (best + scaled.evaluate(run.problem.space.to_unit(found.points))).ranked()[:1]
    return replace(found, points=scaled.points(escape(scaled, best)))
