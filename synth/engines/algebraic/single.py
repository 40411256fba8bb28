"""One objective, from a solver's answers to a proposal.

1. The solver's designs hold only to its tolerance, so each is polished until exactly feasible.
2. A new incumbent may set a better scale, and the solver then runs once more.
3. The bound is dropped if a verified design beats it.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from synth.maths import Array
from synth.objectives import undominated

from .. import numeric
from ..interrupt import Stop
from ..numeric import polish, solve_locally
from ..run import OPTIMAL_GAP, Proposal, Run
from .bounding import NEARLY, Goal, minimise
from .formulation import Formulation
from .work import THOROUGH, Work

_SOLVER_DIGITS = 7  # that its tolerance leaves right
_LINEAR_GAP = 1e-4  # that faint summands leave; so small a one is not worth a search
_AFTER_CTRL_C = 0.5  # seconds


def solve(
    run: Run, formulation: Formulation, first: Proposal | None = None, work: Work | None = None
) -> Proposal:
    problem, work = run.problem, work or Work.of(run, THOROUGH)
    best = first.points[:1] if first else np.empty((0, len(problem.variables)))
    for _ in range(2):
        known = _loss(run, best)
        goal = Goal(problem.objectives[0], known) if problem.objectives else None
        bounded = minimise(run, formulation, goal, work)
        best = _better(run, best, bounded.points)
        loss = _loss(run, best)
        if loss is None or loss == known or run.log.cut_short or bounded.spent:
            break
        nearly = gap_open(loss, bounded.bound) and loss - bounded.bound < NEARLY * abs(loss)
        if not (bounded.out_of_scale or nearly):
            break  # otherwise once more, with the design found to set the scale and the ranges
    tolerated = _LINEAR_GAP if formulation.linear else OPTIMAL_GAP
    if (
        first is None
        and not (len(best) and run.stop.requested)
        and bounded.bound < math.inf
        and (not len(best) or gap_open(loss, bounded.bound, tolerated))
    ):
        # The solver's design may be one that its tolerance allows and the forward model does not.
        best = _best_of(run, best, numeric.search(run).points)
        loss = _loss(run, best)
    bound: float | None = bounded.bound
    if len(best) and bounded.bound > (loss or 0) + OPTIMAL_GAP * abs(loss or 0):
        run.note(f"{bounded.solver}'s bound is contradicted by a verified design, and is not used.")
        bound = None
    elif bound == -math.inf:
        bound = None
    else:
        cases = f", in {formulation.count} cases" if formulation.split else ""
        run.note(f"The bound is {bounded.solver}'s{cases}.")
    if bound != math.inf and (bound is None or not len(best) or gap_open(loss, bound)):
        if bounded.obstacle:
            run.note(f"There is no proof, because {bounded.obstacle}.")
        if bounded.spent:
            run.note(numeric.SPENT)
    return Proposal("pyomo" if bound is not None or not work.brief else "scipy", best, bound)


def gap_open(loss: float | None, bound: float, share: float = OPTIMAL_GAP) -> bool:
    return loss is not None and loss - bound > share * abs(loss)


def _loss(run: Run, best: Array) -> float | None:
    losses = run.evaluate(best, exact=True).losses
    return losses.item() if losses.size else None


def _better(run: Run, best: Array, proposed: list[Array]) -> Array:
    """The solver's best design, made exactly feasible, or the known one."""
    if not proposed:
        return best
    problem = run.problem
    if problem.space.size < math.inf:
        points = problem.space.from_unit(problem.space.to_unit(np.array(proposed)))
        return _best_of(run, best, _best_feasible(run, points))
    # The solver's work is lost unless its design is mended, so that goes on past any limit.
    seconds = _AFTER_CTRL_C if run.stop.requested else None
    settings = run.settings.model_copy(update={"time_limit": seconds})
    stop = Stop() if run.stop.requested else run.stop
    scaled = numeric.ScaledProblem(
        replace(run, settings=settings, stop=stop, started=time.monotonic())
    )
    found = scaled.evaluate(problem.space.to_unit(np.array(proposed)))
    if problem.objectives and not problem.smooth:  # noise may put it on the wrong side of a jump
        sided = scaled.points(numeric.on_better_sides(scaled, found.ranked()[:1]))
        best = _best_of(run, best, _rounded(run, [*proposed, *sided], scaled.discrete))
        best = _best_of(run, best, _best_feasible(run, sided))
    found = found + solve_locally(scaled, found.units)
    return _best_of(run, best, scaled.points(polish(scaled, found.ranked()[:1])))


def _rounded(run: Run, proposed: list[Array], discrete: Array) -> Array:
    """The best of these designs that is feasible at round values, if any is."""
    space = run.problem.space
    rounded = [[float(f"{value:.{_SOLVER_DIGITS}g}") for value in point] for point in proposed]
    lows, highs = np.transpose([(variable.low, variable.high) for variable in space.variables])
    on_steps = space.from_unit(space.to_unit(np.array(proposed)))
    return _best_feasible(run, np.where(discrete, on_steps, np.clip(rounded, lows, highs)))


def _best_feasible(run: Run, points: Array) -> Array:
    judged = run.evaluate(points, exact=True)
    return np.asarray(points[judged.feasible][undominated(judged.losses[judged.feasible])])


def _best_of(run: Run, best: Array, points: Array) -> Array:
    """`points` only if clearly better, so that a result does not hang on when a solver stopped."""
    old, new = _loss(run, best), _loss(run, points)
    if len(best) and (old is None or new is None or new > old - 1e-8 * abs(old)):
        return best
    return points
