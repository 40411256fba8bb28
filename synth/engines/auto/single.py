"""The engines for one objective, or none: a search for the design, and a solver for its proof."""

from __future__ import annotations

from synth.errors import EngineError

from .. import numeric
from ..run import Proposal, Run

_PROOF_SECONDS = 4.0  # for SCIP, unless the user sets a limit: more proofs against a longer wait
_NONLINEAR_TERMS = 3000  # for so many seconds; more take too long even to write down


def search(run: Run) -> Proposal:
    from .. import algebraic

    problem = run.problem
    try:
        most = _NONLINEAR_TERMS * max((run.settings.time_limit or 0) / _PROOF_SECONDS, 1)
        formulation = algebraic.Formulation(problem, most)
    except algebraic.TooLarge:
        run.note("Chose scipy. The study is too large for a quick proof; --engine pyomo tries one.")
        return numeric.search(run)
    except EngineError as obstacle:
        run.note(f"Chose scipy. No proof is possible: {obstacle}.")
        return numeric.search(run)
    if formulation.linear:
        run.note("Chose pyomo, because the study is linear.")
        return algebraic.solve(run, formulation)

    run.note("Chose scipy for a design and pyomo for a proof, because the study is algebraic.")
    if run.wants_proof and problem.objectives:
        algebraic.warm_up()
    found = numeric.search(run)
    if not run.wants_proof or (len(found.points) and not problem.objectives):
        return found
    seconds = None if run.settings.time_limit else _PROOF_SECONDS
    return algebraic.solve(run, formulation, found, brief=seconds)
