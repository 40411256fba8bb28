"""The scipy engine: enumeration, or differential evolution and multistart SQP in batches."""

from __future__ import annotations

from ..run import Proposal, Run
from .enumeration import enumerate_designs, is_enumerable, numbered_designs
from .front import trace_front
from .local import maximise_slack, solve_locally
from .neighbourhood import neighbourhood_search, single_moves
from .polishing import polish
from .population import Population
from .restoration import restore_feasibility
from .scalarisation import solve_epsilon_constraint, solve_pascoletti_serafini
from .scaling import ScaledProblem
from .single_objective import find_optimum

__all__ = [
    "Population",
    "ScaledProblem",
    "is_enumerable",
    "maximise_slack",
    "neighbourhood_search",
    "numbered_designs",
    "polish",
    "restore_feasibility",
    "search",
    "single_moves",
    "solve_epsilon_constraint",
    "solve_locally",
    "solve_pascoletti_serafini",
]


def search(run: Run) -> Proposal:
    if is_enumerable(run):
        return enumerate_designs(run)
    scaled = ScaledProblem(run)
    found = trace_front(scaled) if len(run.problem.objectives) > 1 else find_optimum(scaled)
    run.note("Searched by Latin hypercube sampling, differential evolution and multistart SQP.")
    return Proposal("scipy", scaled.points(found))
