"""The engines for several objectives."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.errors import EngineError

from .. import numeric
from ..budget import Budget
from ..numeric.fronts import joined_fronts
from ..run import Proposal, Run

_EXTRA_TRIALS = Budget(seconds=1, least=50, most=600)  # Optuna's, on a front that is not smooth
_MOST_PROVEN = 100  # variables; with more, each point of a linear front takes HiGHS seconds


def search(run: Run) -> Proposal:
    if linear := _linear_front(run):
        if linear.front_gap is not None or not 0 < len(linear.points) < run.points:
            return linear
        run.note("Added scipy, because the solver left points of the front unproven or unfound.")
        return replace(linear, points=np.vstack([linear.points, numeric.search(run).points]))
    run.note("Chose scipy, because it solves all points of a front in one batch.")
    found = numeric.search(run)
    if not len(found.points) or run.problem.smooth or run.out_of_time():
        return found

    from .. import blackbox

    run.note("Added optuna, because the study is not smooth and local solves may stall.")
    trials = run.settings.trials or _EXTRA_TRIALS.designs(run)
    tried = blackbox.search(
        replace(run, settings=run.settings.overridden(trials=trials), storage=None), found
    )
    if run.problem.space.size < np.inf:
        return replace(found, points=np.vstack([found.points, tried.points]))
    return replace(found, points=joined_fronts(run, found.points, tried.points))


def _linear_front(run: Run) -> Proposal | None:
    """Proven, for a linear and discrete study with two objectives."""
    if run.problem.space.size == np.inf or run.problem.objectives[2:]:
        return None
    if len(run.problem.variables) > _MOST_PROVEN:
        run.note("No proof was tried, because the study is large; --engine pyomo tries one.")
        return None

    from .. import algebraic

    try:
        formulation = algebraic.Formulation(run.problem, most_nonlinear=0)
    except algebraic.TooLarge:
        return None
    except EngineError as obstacle:
        run.note(f"Chose scipy. No proof is possible: {obstacle}.")
        return None
    if not formulation.linear:
        return None
    run.note("Chose pyomo, because the study is linear.")
    return algebraic.front(run, formulation)
