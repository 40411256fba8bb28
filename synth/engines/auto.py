"""Combines the engines, and notes what it chose and why."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.errors import EngineError

from . import numeric
from .budget import Budget
from .run import Proposal, Run

_PROOF_SECONDS = 4.0  # for SCIP, unless the user sets a limit: more proofs against a longer wait
_NONLINEAR_TERMS = 3000  # for so many seconds; more take too long even to write down
_EXTRA_TRIALS = Budget(seconds=1, least=50, most=600)  # Optuna's, on a front that is not smooth


def search(run: Run) -> Proposal:
    problem = run.problem
    if problem.black_box or (run.storage and run.storage.url):
        why = "a model is a black box" if problem.black_box else "its trials are to be stored"
        run.note(f"Chose optuna, because {why}.")
        from . import blackbox

        return blackbox.search(run)
    if numeric.is_enumerable(run):
        if problem.variables:
            run.note("Chose scipy, because the space is discrete and small.")
        return numeric.search(run)
    several = len(problem.objectives) > 1
    if several and (problem.space.size == np.inf or problem.objectives[2:]):
        return _front(run)

    from . import algebraic

    try:
        most = _NONLINEAR_TERMS * max((run.settings.time_limit or 0) / _PROOF_SECONDS, 1)
        formulation = algebraic.Formulation(problem, most * (not several))
    except algebraic.TooLarge:
        if several:
            return _front(run)
        run.note("Chose scipy. The study is too large for a quick proof; --engine pyomo tries one.")
        return numeric.search(run)
    except EngineError as obstacle:
        run.note(f"Chose scipy. No proof is possible: {obstacle}.")
        return _front(run) if several else numeric.search(run)
    if formulation.linear:
        run.note("Chose pyomo, because the study is linear.")
        return (algebraic.front if several else algebraic.solve)(run, formulation)
    if several:
        return _front(run)

    run.note("Chose scipy for a design and pyomo for a proof, because the study is algebraic.")
    if run.wants_proof and problem.objectives:
        algebraic.warm_up()
    found = numeric.search(run)
    if not run.wants_proof or (len(found.points) and not problem.objectives):
        return found
    seconds = None if run.settings.time_limit else _PROOF_SECONDS
    return algebraic.solve(run, formulation, found, brief=seconds)


def _front(run: Run) -> Proposal:
    run.note("Chose scipy, because it solves all points of a front in one batch.")
    found = numeric.search(run)
    if not len(found.points):
        return _first_objective_alone(run, found)
    if run.problem.smooth or run.out_of_time():
        return found

    from . import blackbox

    run.note("Added optuna, because the study is not smooth and local solves may stall.")
    trials = run.settings.trials or _EXTRA_TRIALS.designs(run)
    tried = blackbox.search(
        replace(run, settings=run.settings.overridden(trials=trials), storage=None), found
    )
    return replace(found, points=np.vstack([found.points, tried.points]))


def _first_objective_alone(run: Run, found: Proposal) -> Proposal:
    """Whether there is a design at all does not depend on the number of objectives."""
    alone = search(run.on(replace(run.problem, objectives=run.problem.objectives[:1])))
    return alone if alone.bound == np.inf else replace(found, points=alone.points)
