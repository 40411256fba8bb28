"""The scipy engine: enumeration, or differential evolution and multistart SQP in batches."""

from __future__ import annotations

from ..run import Proposal, Run
from .designs import Designs
from .enumeration import enumerate_designs, is_small, numbered_designs
from .front import trace_front
from .landscape import Landscape
from .local import descend, maximise_slack
from .neighbourhood import neighbourhood_search, single_moves
from .polishing import finished
from .restoration import restore_feasibility
from .scalarisation import descend_capped, solve_pascoletti_serafini
from .single_objective import find_optimum

__all__ = [
    "Designs",
    "Landscape",
    "descend",
    "descend_capped",
    "finished",
    "is_small",
    "maximise_slack",
    "neighbourhood_search",
    "numbered_designs",
    "restore_feasibility",
    "search",
    "single_moves",
    "solve_pascoletti_serafini",
]


def search(run: Run) -> Proposal:
    if is_small(run):
        return enumerate_designs(run)
    landscape = Landscape(run)
    found = trace_front(landscape) if len(run.problem.objectives) > 1 else find_optimum(landscape)
    run.note("Searched by Latin hypercube sampling, differential evolution and multistart SQP.")
    return Proposal("scipy", landscape.points(found))
