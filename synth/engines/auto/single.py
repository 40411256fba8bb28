"""The engines for one objective, or none: a search for the design, and a solver for its proof."""

from __future__ import annotations

from synth.errors import EngineError

from .. import numeric
from ..run import Proposal, Run

_NONLINEAR_TERMS = 3000  # for a brief proof; more take too long even to write down
_TERMS_A_SECOND = 750  # of the user's time limit


def search(run: Run, share: float = 1.0) -> Proposal:
    from .. import algebraic

    problem = run.problem
    try:
        most = max(_NONLINEAR_TERMS, _TERMS_A_SECOND * (run.settings.time_limit or 0))
        formulation = algebraic.Formulation(problem, most)
    except algebraic.TooLarge:
        run.note("Chose scipy. The study is too large for a quick proof; --engine pyomo tries one.")
        return numeric.search(run)
    except EngineError as obstacle:
        run.note(f"Chose scipy. No proof is possible: {obstacle}.")
        return numeric.search(run)
    if formulation.linear:
        run.note("Chose pyomo, because the study is linear.")
        return algebraic.solve(
            run, formulation, None, algebraic.Work.of(run, share * algebraic.THOROUGH)
        )

    run.note("Chose scipy for a design and pyomo for a proof, because the study is algebraic.")
    if run.wants_proof and problem.objectives:
        algebraic.warm_up()
    found = numeric.search(run)
    if not run.wants_proof or (len(found.points) and not problem.objectives):
        return found
    work = algebraic.Work.of(run, share * algebraic.BRIEF, brief=True)
    return algebraic.solve(run, formulation, found, work)
