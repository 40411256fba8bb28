"""From a solver's answers to a proposal: polish its designs, and check its bound against them."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from synth.errors import EngineError
from synth.maths import Array
from synth.objectives import Axes, spread_evenly, undominated

from .. import numeric
from ..numeric import descend, descend_capped, finished
from ..run import OPTIMAL_GAP, Proposal, Run, no_progress
from .bounding import Goal, minimise
from .formulation import Formulation

_DEFAULT_SECONDS = 60.0


def search(run: Run) -> Proposal:
    try:
        formulation = Formulation(run.problem)
    except EngineError as obstacle:
        cure = "use --engine auto, scipy or optuna"
        raise EngineError(f"pyomo cannot take this study: {obstacle}; {cure}") from None
    if len(run.problem.objectives) > 1:
        return _front(run, formulation)
    # A first design sets the scale of the objective, and lets SCIP drop what cannot beat it.
    return solve(run, formulation, None if formulation.linear else numeric.search(run))


def solve(
    run: Run, formulation: Formulation, first: Proposal | None = None, brief: float | None = None
) -> Proposal:
    """With `brief`, spend no more than those seconds, and a fixed number of nodes."""
    problem = run.problem
    best = first.points[:1] if first else np.empty((0, len(problem.variables)))
    budget = replace(run, settings=run.settings.overridden(time_limit=_limit(run)))
    for _ in range(2):
        known = _loss(run, best)
        goal = Goal(problem.objectives[0], known) if problem.objectives else None
        seconds = min(brief or math.inf, budget.seconds_left())
        bounded = minimise(run, formulation, goal, seconds, brief=brief is not None)
        improved = _better(run, best, bounded.points)
        best, loss = improved, _loss(run, improved)
        # A first solve with no design to go by may have had the wrong scale.
        if known is not None or loss is None or not goal or brief or run.log.cut_short:
            break
    if (
        first is None
        and bounded.bound < math.inf
        and (not len(best) or _gap_open(loss, bounded.bound))
    ):
        # The solver's design may be one that its tolerance allows and the forward model does not.
        best = _best_of(run, best, numeric.search(run).points)
        loss = _loss(run, best)
    bound: float | None = bounded.bound
    if len(best) and bounded.bound > (loss or 0) + OPTIMAL_GAP * abs(loss or 0):
        run.note(f"{bounded.solver}'s bound is contradicted by a verified design, and is not used.")
        bound = None
    elif bounded.bound == -math.inf:
        bound = None
    else:
        cases = f", in {formulation.count} cases" if formulation.split else ""
        run.note(f"The bound is {bounded.solver}'s{cases}.")
    return Proposal("pyomo" if bound is not None or not brief else "scipy", best, bound)


def _gap_open(loss: float | None, bound: float) -> bool:
    return loss is not None and loss - bound > OPTIMAL_GAP * abs(loss)


def _limit(run: Run) -> float:
    return run.settings.time_limit or _DEFAULT_SECONDS


def _loss(run: Run, best: Array) -> float | None:
    losses = run.evaluate(best, exact=True).losses
    return losses.item() if losses.size else None


def _better(run: Run, best: Array, proposed: list[Array]) -> Array:
    """The solver's best design, made exactly feasible, or the known one."""
    if not proposed:
        return best
    problem = run.problem
    landscape = numeric.Landscape(
        replace(run, settings=run.settings.model_copy(update={"time_limit": None}))
    )
    found = landscape.survey(problem.to_unit(np.array(proposed)))
    found = found + descend(landscape, found.units)
    return _best_of(run, best, landscape.points(finished(landscape, found.ranked()[:1])))


def _best_of(run: Run, best: Array, points: Array) -> Array:
    """`points` only if clearly better, so that a result does not hang on when a solver stopped."""
    old, new = _loss(run, best), _loss(run, points)
    if len(best) and (old is None or new is None or new > old - 1e-8 * abs(old)):
        return best
    return points


def _front(run: Run, formulation: Formulation) -> Proposal:
    """Epsilon-constraint: at each point of a first front, minimise one objective with the others
    capped where they are. A bound that meets the point proves that nothing is better."""
    problem = run.problem
    first = numeric.search(run)
    if not len(first.points):
        alone = run.on(replace(problem, objectives=problem.objectives[:1]))
        return solve(alone, Formulation(alone.problem), first)
    losses = run.evaluate(first.points, exact=True).losses
    kept = undominated(losses)
    kept = kept[np.argsort(losses[kept, 0], kind="stable")]
    axes = Axes.of(problem.objectives, losses[kept])
    kept = kept[spread_evenly(axes.place(losses[kept]), run.points)]
    points, losses = first.points[kept], losses[kept]

    landscape = numeric.Landscape(run)
    budget = replace(run, settings=run.settings.overridden(time_limit=_limit(run)))
    silent = replace(run, progress=no_progress)
    proven = 0
    for row, placed in enumerate(axes.place(losses)):
        run.progress("Certifying the front", row, len(points))
        if budget.out_of_time():
            break
        # At an end, the cap on its own objective would leave a solver no room.
        free = int(placed.argmin())
        caps = {o: losses[row, k] for k, o in enumerate(problem.objectives) if k != free}
        least = 0.0 if axes.logarithmic[free] else 0.01 * np.ptp(losses[:, free])
        goal = Goal(problem.objectives[free], losses[row, free], least)
        seconds = budget.seconds_left() / (len(points) - row)
        bounded = minimise(silent, formulation, goal, seconds, caps=caps)
        tolerance = OPTIMAL_GAP * max(abs(losses[row, free]), least)
        if bounded.points and bounded.bound < losses[row, free] - tolerance:
            starts = problem.to_unit(np.array(bounded.points))
            weights = np.tile(np.arange(len(placed)) == free, (len(starts), 1))
            found = descend_capped(landscape, starts, axes, 1e-4 + weights, placed + 1e3 * weights)
            found = found[
                found.feasible & np.all(axes.place(found.losses) <= placed + 1e-9, axis=1)
            ]
            if len(found):
                best = found.ranked(found.losses[:, free])[:1]
                points[row], losses[row] = landscape.points(best)[0], best.losses[0]
        proven += abs(bounded.bound - losses[row, free]) <= tolerance
    run.note(f"Proved {proven} of the {len(points)} points by epsilon-constraint solves.")
    whole = first.complete and len(points) == len(first.points)
    return Proposal(
        "pyomo", points, front_gap=OPTIMAL_GAP if proven == len(points) else None, complete=whole
    )
