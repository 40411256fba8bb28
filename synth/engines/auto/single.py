"""The engines for one objective, or none: a search for the design, and a solver for its proof."""

from __future__ import annotations

from dataclasses import replace

from synth.errors import EngineError
from synth.problem import Discrete

from .. import numeric
from ..run import Proposal, Run

_NONLINEAR_TERMS = 3000  # for a brief proof; more take too long even to write down
_TERMS_A_SECOND = 750  # of the user's time limit
_SECOND_TRY = 0.5  # the share of its work for a proof, where one of another sort has failed


def search(run: Run) -> Proposal:
    from .. import algebraic

    problem, formulation = run.problem, None
    try:
        most = max(_NONLINEAR_TERMS, _TERMS_A_SECOND * (run.settings.time_limit or 0))
        formulation = algebraic.Formulation(problem, most)
        reason = " for a design and pyomo for a proof, because the study is algebraic"
    except algebraic.TooLarge:
        reason = ". The study is too large for a quick proof; --engine pyomo tries one"
    except EngineError as obstacle:
        reason = f". No proof is possible: {obstacle}"
    if formulation and formulation.linear:
        run.note("Chose pyomo, because the study is linear.")
        return algebraic.solve(run, formulation)

    # Branch and bound is the better with discrete variables, and SCIP without.
    allocates = run.wants_proof and numeric.Allocation.of(problem) is not None
    discrete = any(isinstance(variable, Discrete) for variable in problem.variables)
    if allocates and (discrete or not formulation):
        reason = ", because the study is an allocation, for which it has a branch and bound"
    elif formulation and run.wants_proof and problem.objectives:
        algebraic.warm_up()
    run.note(f"Chose scipy{reason}.")
    found = numeric.search(run)
    if not run.wants_proof or (len(found.points) and not problem.objectives):
        return found
    if formulation and not numeric.is_proven(run, found):
        share = 1 if found.bound is None else _SECOND_TRY
        work = algebraic.Work.of(run, share * algebraic.BRIEF, brief=True)
        found = _stronger(run, found, algebraic.solve(run, formulation, found, work))
    if allocates and not discrete and not numeric.is_proven(run, found):
        again = numeric.bounded(numeric.ScaledProblem(run), found.points, _SECOND_TRY)
        found = _stronger(run, found, again)
    return found


def _stronger(run: Run, first: Proposal, second: Proposal) -> Proposal:
    """The second's design, which is no worse, with the higher bound."""
    if first.bound is not None and (second.bound is None or second.bound < first.bound):
        second = replace(first, points=second.points)
    if numeric.is_proven(run, second):
        run.log.notes[:] = [note for note in run.log.notes if note != numeric.SPENT]
    return second
