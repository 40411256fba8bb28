"""The branch and bound for allocations as a step of a run: its budget, and what it says."""

from __future__ import annotations

from synth.maths import Array

from ...run import OPTIMAL_GAP, Proposal, Run
from ..scaling import ScaledProblem
from .branch_and_bound import branch_and_bound
from .rows import Allocation

# Estimated seconds of work: more close more gaps, against a longer wait for those that stay open.
_WORK, _WORK_WITHOUT_PROOF = 3.0, 0.3  # the second where only a better design is of use
_SHARE_OF_TIME_LIMIT = 0.5  # the rest is for the search, and for a solver
MORE_WORK = "--time-limit SECONDS lets it go on for longer"
SPENT = f"The proof stopped at its budget of work; {MORE_WORK}."


def bounded(scaled: ScaledProblem, known: Array, share: float = 1.0) -> Proposal:
    """The known design or a better one; with a bound if the study is an allocation. It gets this
    `share` of the usual work."""
    run = scaled.run
    wanted = share and (run.wants_proof or scaled.discrete.all())
    if not wanted or (len(known) and not run.problem.objectives):
        return Proposal("scipy", known)
    if (allocation := Allocation.of(run.problem)) is None or run.out_of_time():
        return Proposal("scipy", known)
    work, limit = _WORK_WITHOUT_PROOF, run.settings.time_limit
    if run.wants_proof:
        work = max(_WORK, _SHARE_OF_TIME_LIMIT * (limit or 0))
    work = min(share * work, run.allowance.left)
    found, spent = branch_and_bound(scaled, allocation, known, work, brief=not limit)
    if found.bound is not None:
        run.note("Bounded by branch and bound over the configurations of the subsystems.")
    if spent and run.wants_proof and not is_proven(run, found):
        run.note(SPENT)
    return found


def is_proven(run: Run, found: Proposal) -> bool:
    if found.bound is None or not len(found.points):
        return found.bound == float("inf")
    loss = run.problem.evaluate(found.points[:1], exact=True).losses.sum()
    return bool(abs(loss - found.bound) <= OPTIMAL_GAP * abs(loss))
