"""Fronts by the epsilon-constraint method: minimise one objective, with the others capped.

A linear, discrete study with two objectives is traced by lexicographic solves, which bisect the
widest stretch that may still hold a design. Any other takes the numeric engine's front, and each
point is certified by one solve for each objective.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from synth.maths import Array
from synth.objectives import Axes, Objective, spread_evenly, undominated
from synth.problem import epsilon_constraint

from .. import numeric
from ..numeric.fronts import AUGMENTATION, NO_CAP
from ..run import OPTIMAL_GAP, Proposal, Run
from .bounding import Goal, minimise
from .formulation import Formulation
from .single import gap_open, solve
from .work import THOROUGH, Work

# Where a smooth front runs along an axis, a solver's tolerance in one objective buys its square
# root in another. So a tie in the first is broken only to this share of the front's extent.
_TIE = 0.01
_PARTS = 2  # of the work that is left, one of which a solve may take


def front(run: Run, formulation: Formulation) -> Proposal:
    problem = run.problem
    if formulation.linear and problem.space.size < math.inf and len(problem.objectives) == 2:
        return _stepped_front(run)
    first = numeric.search(run)
    if len(first.points):
        return _certified(run, formulation, first)
    alone = run.on(replace(problem, objectives=problem.objectives[:1]))
    return solve(alone, Formulation(alone.problem), first)


def _certified(run: Run, formulation: Formulation, first: Proposal) -> Proposal:
    """At each point of a first front, minimise each objective with the others capped. Bounds that
    meet the point prove that no design dominates it."""
    problem = run.problem
    losses = run.evaluate(first.points, exact=True).losses
    kept = undominated(losses)
    kept = kept[np.argsort(losses[kept, 0], kind="stable")]
    axes = Axes.of(problem.objectives, losses[kept])
    kept = kept[spread_evenly(axes.place(losses[kept]), run.points)]
    points, losses = first.points[kept], losses[kept]

    scaled, proven = numeric.ScaledProblem(run), 0
    work = Work.of(run, THOROUGH * len(problem.objectives))
    sizes = np.where(axes.logarithmic, np.abs(losses), np.ptp(losses, axis=0))
    leasts = np.where(axes.logarithmic, 0.0, 0.01 * sizes)
    for row in range(len(points)):
        step = _at_step(run, "Certifying the front", row, len(points))
        if run.out_of_time():
            break
        # At an end, a cap on its own objective leaves no room, so that one is minimised first.
        order, shown = np.argsort(axes.place(losses[row : row + 1])[0]), True
        for free in order:
            least = leasts[row, free]
            caps = dict(zip(problem.objectives, losses[row], strict=True))
            if free != order[0] and problem.space.size == math.inf:
                least = sizes[row, free] * _TIE / OPTIMAL_GAP
                beyond = caps | {problem.objectives[free]: losses[row, free] - OPTIMAL_GAP * least}
                lead = problem.objectives[order[0]]
                held = Goal(lead, beyond.pop(lead), leasts[row, order[0]])
                if _costs(step, formulation, held, work.part(_PARTS), beyond):
                    continue
            goal = Goal(problem.objectives[free], caps.pop(problem.objectives[free]), least)
            bounded = minimise(step, formulation, goal, work.part(_PARTS), caps=caps)
            tolerance = OPTIMAL_GAP * max(abs(losses[row, free]), least)
            if bounded.points and bounded.bound < losses[row, free] - tolerance:
                better = _dominating(scaled, axes, losses[row], free, bounded.points)
                if len(better):
                    points[row], losses[row] = scaled.points(better)[0], better.losses[0]
            if not (shown := abs(bounded.bound - losses[row, free]) <= tolerance):
                if bounded.spent:
                    run.note(numeric.SPENT)
                break
        proven += shown
        if not shown and (bounded.spent or run.log.cut_short):  # the front cannot be proven now
            break
    run.note(f"Proved {proven} of the {len(points)} points by epsilon-constraint solves.")
    whole = first.complete and len(points) == len(first.points)
    return Proposal(
        "pyomo", points, front_gap=OPTIMAL_GAP if proven == len(points) else None, complete=whole
    )


def _costs(
    run: Run, formulation: Formulation, held: Goal, work: Work, caps: dict[Objective, float]
) -> bool:
    """Whether every design within the caps is worse in the goal. That rules out a tie far sooner
    than a solve with the goal capped at its minimum, which leaves the solver only a sliver."""
    if held.reference is None or any(o.probability and cap <= 0 for o, cap in caps.items()):
        return False
    tolerance = OPTIMAL_GAP * max(abs(held.reference), held.least_size)
    goal = replace(held, reference=held.reference + 2 * tolerance)
    return minimise(run, formulation, goal, work, caps=caps).bound > held.reference + tolerance


def _at_step(run: Run, stage: str, done: int, total: int) -> Run:
    """A run whose solves all report this one step as their progress."""
    run.progress(stage, done, total)
    return replace(run, progress=lambda *_: run.progress(stage, done, total))


def _dominating(
    scaled: numeric.ScaledProblem, axes: Axes, losses: Array, free: int, proposed: list[Array]
) -> numeric.Population:
    """From a solver's designs, the best in one objective that is no worse in any; or none."""
    starts, placed = (
        scaled.problem.space.to_unit(np.array(proposed)),
        axes.place(losses[None])[0],
    )
    weights = np.tile(np.arange(len(placed)) == free, (len(starts), 1))
    found = numeric.solve_epsilon_constraint(
        scaled, starts, axes, AUGMENTATION + weights, placed + NO_CAP * weights
    )
    found = found[found.feasible & np.all(axes.place(found.losses) <= placed + 1e-9, axis=1)]
    return found.ranked(found.losses[:, free])[:1]


@dataclass
class _Point:
    values: Array
    losses: Array
    proven: bool
    clear_to: float  # no design has a second loss above this point's and up to here


def _stepped_front(run: Run) -> Proposal:
    """For a linear, discrete study: halve the widest stretch that may still hold a design."""
    problem, (first, second) = run.problem, run.problem.objectives
    work, step = Work.of(run, THOROUGH), _at_step(run, "Tracing the front", 0, run.points)
    start = _best_in_turn(step, work, first, second)
    if not isinstance(start, _Point):
        return start
    end = _best_in_turn(step, work, second, first, known=start)
    found = [start, end] if isinstance(end, _Point) and end.losses[1] < start.losses[1] else [start]
    start.proven &= isinstance(end, _Point) and end.proven  # or the front may go on beyond it
    while len(found) < run.points and not run.out_of_time():
        step = _at_step(run, "Tracing the front", len(found), run.points)
        losses = np.array([point.losses for point in found])
        axes = Axes.of(problem.objectives, losses)
        widths = np.linalg.norm(np.diff(axes.place(losses), axis=0), axis=1)
        tops = (
            losses[:-1, 1]
            - 2 * OPTIMAL_GAP * np.abs(losses[:-1, 1])
            - 1e-9 * np.ptp(losses[:, 1]) * (not axes.logarithmic[1])
        )
        stretches = [k for k in np.argsort(-widths) if found[k + 1].clear_to < tops[k]]
        if not stretches:
            break
        if work.left <= 0:
            run.note(numeric.SPENT)
            break
        k = stretches[0]
        low, high = found[k + 1].clear_to, tops[k]
        middle = (
            math.copysign(math.sqrt(low * high), low) if axes.logarithmic[1] else (low + high) / 2
        )
        cap = middle if low == losses[k + 1, 1] else high
        point = _best_in_turn(step, work, first, second, cap, found[k + 1])
        if isinstance(point, _Point) and point.losses[0] < losses[k + 1, 0]:
            found.insert(k + 1, point)
        else:
            found[k + 1].proven &= isinstance(point, _Point) and point.proven
        found[k + 1].clear_to = cap
    else:
        stretches = [0]
    proven = all(point.proven for point in found)
    run.note("Traced the front by epsilon-constraint solves with HiGHS.")
    points = np.array([point.values for point in found])
    return Proposal(
        "pyomo",
        points,
        front_gap=OPTIMAL_GAP if proven else None,
        complete=proven and not stretches,
    )


def _best_in_turn(
    run: Run,
    work: Work,
    first: Objective,
    second: Objective,
    cap: float | None = None,
    known: _Point | None = None,
) -> _Point | Proposal:
    """The best in one objective, and among equals the best in the other. Else the failed solve.

    A `known` design sets the scale, and stands in where the solver's own misses a cap by rounding.
    """
    problem, proven, best = run.problem, True, None
    held = [] if cap is None else [epsilon_constraint(problem.graph, second, cap)]
    for objective in (first, second):
        alone = replace(problem, objectives=(objective,), constraints=(*problem.constraints, *held))
        start = best or known
        is_usable = start and alone.evaluate(start.values[None], exact=True).feasible[0]
        first_design = Proposal("pyomo", start.values[None]) if start and is_usable else None
        found = solve(run.on(alone), Formulation(alone), first_design, work)
        if not len(found.points):
            return found if best is None else replace(best, proven=False)
        loss = alone.evaluate(found.points, exact=True).losses.item()
        proven &= found.bound is not None and not gap_open(loss, found.bound)
        held.append(epsilon_constraint(problem.graph, objective, loss + 1e-12 * abs(loss)))
        losses = problem.evaluate(found.points, exact=True).losses[0]
        best = _Point(found.points[0], losses, proven, losses[1])
    assert best is not None
    return best
