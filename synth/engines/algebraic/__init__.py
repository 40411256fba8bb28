"""The pyomo engine: the study as a well-scaled model for SCIP or HiGHS, which give a bound."""

from __future__ import annotations

from synth.errors import EngineError

from .. import numeric
from ..run import Proposal, Run
from .formulation import Formulation
from .fronts import front
from .process import warm_up
from .single import solve
from .terms import TooLarge
from .work import BRIEF, Work

__all__ = [
    "BRIEF",
    "Formulation",
    "TooLarge",
    "Work",
    "front",
    "search",
    "solve",
    "warm_up",
]


def search(run: Run) -> Proposal:
    try:
        formulation = Formulation(run.problem)
    except EngineError as obstacle:
        cure = "use --engine auto, scipy or optuna"
        raise EngineError(f"pyomo cannot take this study: {obstacle}; {cure}") from None
    warm_up()
    if len(run.problem.objectives) > 1:
        return front(run, formulation)
    # A first design sets the scale of the objective, and lets SCIP drop what cannot beat it.
    return solve(
        run, formulation, None if formulation.linear else numeric.search(run, bounding=False)
    )
