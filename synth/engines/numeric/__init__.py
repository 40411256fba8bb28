"""The scipy engine: batched sampling and local solves, or every design of a small space."""

from __future__ import annotations

from ..run import Proposal, Run
from .designs import Designs
from .exhaustive import is_small, numbered_designs, try_every_design
from .finishing import finished
from .front import trace_front
from .landscape import Landscape
from .local import centred, descend, descend_capped, descend_towards, pulled_inside
from .moves import single_moves
from .single import find_best
from .walking import walk

__all__ = [
    "Designs",
    "Landscape",
    "centred",
    "descend",
    "descend_capped",
    "descend_towards",
    "finished",
    "is_small",
    "numbered_designs",
    "pulled_inside",
    "search",
    "single_moves",
    "walk",
]


def search(run: Run) -> Proposal:
    if is_small(run):
        return try_every_design(run)
    landscape = Landscape(run)
    found = trace_front(landscape) if len(run.problem.objectives) > 1 else find_best(landscape)
    run.note("Searched by wide sampling, evolution and local solves, in batches.")
    return Proposal("scipy", landscape.points(found))
