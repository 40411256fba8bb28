"""The one gate through which every design leaves the program."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from synth.engines import OPTIMAL_GAP, Proposal, Run
from synth.errors import StudyError
from synth.expressions import PLAIN
from synth.maths import Array
from synth.objectives import Axes, spread_evenly, undominated
from synth.problem import Discrete, Problem
from synth.results import Status
from synth.study import MAX_POINTS

from .replication import confirmed

_NEAR_ONE = 100 * OPTIMAL_GAP  # from which on the tolerance is over 1% of the complement


@dataclass(frozen=True)
class Verdict:
    status: Status
    engine: str
    points: Array
    losses: Array
    gap: float | None = None
    complete: bool = False  # the designs are the whole, exact front


def verify(run: Run, proposal: Proposal) -> Verdict:
    """Evaluate each proposed design again, exactly as it will be stored, with no tolerance."""
    problem = run.problem
    proposal = replace(proposal, points=proposal.points[_allowed(problem, proposal.points)])
    if problem.black_box:
        proposal = confirmed(run, proposal, partial(leaving, run, proposal.complete))
    judged = problem.evaluate(proposal.points, exact=True)
    points, losses = proposal.points[judged.feasible], judged.losses[judged.feasible]
    if not len(points):
        if not run.log.evaluations and not problem.black_box:
            # A solver saw none: is the fault in the study itself?
            run.evaluate(problem.space.from_unit(run.random.random((256, len(problem.variables)))))
        if run.log.rejected == run.log.evaluations > 0 and not run.stop.requested:
            raise StudyError(f"{run.log.first_rejection}, at every design that was tried")
        status: Status = "infeasible" if proposal.bound == math.inf else "not_found"
        return Verdict(status, proposal.engine, points, losses)

    kept = leaving(run, proposal.complete, losses)
    if proposal.engine == "pyomo" and _blind_to_complement(run, losses[kept]):
        proposal = replace(proposal, complete=False)
    if len(problem.objectives) < 2:
        gap = _gap(losses[kept], proposal.bound)
        status = "optimal" if gap is not None and gap <= OPTIMAL_GAP else "feasible"
        return Verdict(status, proposal.engine, points[kept], losses[kept], gap)

    complete = proposal.complete and len(kept) == len(undominated(losses))
    gap = proposal.front_gap
    status = "feasible" if gap is None else "optimal"
    return Verdict(status, proposal.engine, points[kept], losses[kept], gap, complete)


def _blind_to_complement(run: Run, losses: Array) -> bool:
    """Warns of a plain number so near 1 that a solver's tolerance hides the rest of the way."""
    names = [
        objective.name
        for objective, column in zip(run.problem.objectives, losses.T, strict=True)
        if objective.maximize
        and not objective.probability
        and run.problem.graph.facts[objective.node].dimension == PLAIN
        and 1e-12 < 1 + column.min() < _NEAR_ONE
    ]
    for name in names:
        run.note(
            f"Warning: {name} is near 1, but is not known to be a probability. A proof holds to "
            f"{OPTIMAL_GAP:g} of {name} itself, so another design may have a far smaller "
            f"1 - {name}; to find it, minimise that difference, written without a subtraction."
        )
    return bool(names)


def leaving(run: Run, complete: bool, losses: Array) -> Array:
    """The rows of the best design, or of as many of the front as are wanted."""
    kept, objectives = undominated(losses), run.problem.objectives
    if len(objectives) < 2 or not len(kept):
        return kept
    kept = kept[np.lexsort(losses[kept].T[::-1])]
    count = (run.settings.points or MAX_POINTS) if complete else run.points
    if complete and len(kept) <= count:
        return kept
    return kept[spread_evenly(Axes.of(objectives, losses[kept]).place(losses[kept]), count)]


def _allowed(problem: Problem, points: Array) -> Array:
    """Whether each variable is within its range, and on one of its steps."""
    allowed = np.ones(len(points), dtype=bool)
    for variable, values in zip(problem.variables, points.T, strict=True):
        if isinstance(variable, Discrete):
            allowed &= values == variable.at(variable.nearest(values))
        else:
            allowed &= (variable.low <= values) & (values <= variable.high)
    return allowed


def _gap(losses: Array, bound: float | None) -> float | None:
    if bound is None or not losses.size:
        return None
    loss = float(losses.item())
    if bound > loss + OPTIMAL_GAP * abs(loss):  # the design itself disproves the bound
        return None
    if loss == 0:  # nothing is relative to it
        return 0.0 if bound >= 0 else None
    return max(loss - bound, 0.0) / abs(loss)
