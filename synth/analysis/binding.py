"""Which constraints hold a design back.

One does if the design lies on its limit, or if a better design breaks that constraint alone. If
neither shows any, the study is solved again without its constraints.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from synth.constraints import Constraint
from synth.engines import OPTIMAL_GAP, Run, engine, single_moves
from synth.maths import Array
from synth.problem import Problem

from .extra_calls import ExtraCalls
from .marginal_costs import change_on_solving, first_objective, replacing

Evidence: TypeAlias = Literal["proven", "searched"]

_TIGHT = 1e-6
_NEARLY = 1e-3  # of its usual margin: a search by trials ends so near to a limit, and not on it
_MOST_SOLVES = 12  # without one constraint each
_MOST_STEPS = (5000, 200)  # designs next to the chosen one; and for a user's function
_NUDGES = (-0.1, -0.01, 0.01, 0.1)  # of its range, since a function's design is not on a limit


@dataclass(frozen=True)
class Binding:
    constraints: list[Constraint]
    none: Evidence | None = None  # that no constraint holds the design back, if that was checked


def among_tried(problem: Problem, point: Array, tried: Array | None) -> Binding:
    """With no new evaluation."""
    points = np.vstack([point, point[None] if tried is None else tried])
    margins = problem.margins(points)
    usual = np.median(np.where(np.isfinite(margins), np.abs(margins), 0), axis=0)
    tight = margins[0] <= np.maximum(_TIGHT, _NEARLY * usual)
    return Binding(_marked(problem, tight | _blocking(problem, points, margins)))


def beyond_known_limits(
    calls: ExtraCalls, point: Array, found: list[Constraint]
) -> list[Constraint]:
    """No trial breaks a constraint that is known without a call, so none shows that it binds. The
    discrete steps that break one are called."""
    from synth.engines.blackbox.surrogate import Surrogate  # Optuna is slow to import

    problem = calls.run.problem
    known = Surrogate(problem).known
    unmarked = [c for c in known.constraints if c.name not in {b.name for b in found}]
    steps = problem.space.from_unit(single_moves(problem, problem.space.to_unit(point), far=False))
    if unmarked and len(steps):
        breaks = np.any(replace(known, constraints=tuple(unmarked)).margins(steps) < 0, axis=1)
        calls(steps[breaks][: calls.allowed])
    if not calls.made:
        return found
    more = among_tried(problem, point, calls.points).constraints
    return [c for c in problem.constraints if c in found or c in more]


def can_solve_again(run: Run) -> bool:
    """Not if that would be another long search by trials."""
    is_cheap = run.log.tried is None and all(f.cheap for f in run.problem.functions.values())
    return is_cheap or not run.problem.black_box


def find_binding(run: Run, point: Array) -> Binding:
    problem = run.problem
    points = np.vstack([point, neighbours(run, point)])
    if not can_solve_again(run):
        tried = points if run.log.tried is None else np.vstack([points, run.log.tried])
        found = among_tried(problem, point, tried).constraints
        return Binding(found, None if found else "searched" if problem.constraints else "proven")

    margins = problem.margins(points)
    binds = (margins[0] <= _TIGHT) | _blocking(problem, points, margins, alone_only=True)
    # A step that is no better by itself may be so once the other variables follow it.
    suspects = np.flatnonzero(~binds & np.any(margins < 0, axis=0) & bool(problem.objectives))
    likely = np.any(margins[_better(problem, points)] < 0, axis=0)
    for k in suspects[np.argsort(~likely[suspects], kind="stable")][:_MOST_SOLVES]:
        without = replacing(first_objective(problem, point)[0], problem.constraints[k])
        change = change_on_solving(run, without, point) or 0.0
        binds[k] = change > 0 if problem.objectives[0].maximize else change < 0
    found = _marked(problem, binds)
    if found or not problem.objectives or not problem.variables:
        return Binding(found)
    return _without_constraints(run, point) if problem.constraints else Binding([], "proven")


def neighbours(run: Run, point: Array) -> Array:
    """The designs that `find_binding` evaluates."""
    problem, units = run.problem, run.problem.space.to_unit(point)
    steps = single_moves(problem, units, far=False)
    if not problem.black_box:
        return problem.space.from_unit(steps)[: run.affordable(1, 0, _MOST_STEPS[0])]
    nudged = [np.clip(units + nudge * np.eye(len(units)), 0, 1) for nudge in _NUDGES]
    return problem.space.from_unit(np.vstack([steps, *nudged]))[: _MOST_STEPS[1]]


def _better(problem: Problem, points: Array) -> Array:
    """Which designs are clearly better than the first."""
    judged = problem.evaluate(points, exact=problem.black_box)  # as its calls were made
    losses, own = judged.losses, judged.losses[0]
    gains = np.any(losses < own - OPTIMAL_GAP * np.abs(own), axis=1)
    return np.asarray(np.all(losses <= own, axis=1) & gains & judged.defined)


def _blocking(
    problem: Problem, points: Array, margins: Array, *, alone_only: bool = False
) -> Array:
    """The constraints that a better design breaks, where it breaks as few as any does."""
    broken = margins[_better(problem, points)] < 0
    counts = broken.sum(axis=1)
    fewest = 1 if alone_only else counts[counts > 0].min(initial=len(problem.constraints))
    return np.asarray(broken[counts == fewest].any(axis=0))


def _marked(problem: Problem, marks: Array) -> list[Constraint]:
    """But for those that nothing ties to an objective, since they are tight by chance."""
    marked = [c for c, mark in zip(problem.constraints, marks, strict=True) if mark]
    if not problem.objectives:
        return marked
    tied = {name for o in problem.objectives for name in problem.graph.facts[o.node].variables}
    behind = [problem.graph.variables_behind(c.limits) for c in problem.constraints]
    while reached := [names for names in behind if tied & names and names - tied]:
        tied = tied.union(*reached)
    return [c for c in marked if tied & problem.graph.variables_behind(c.limits)]


def _without_constraints(run: Run, point: Array) -> Binding:
    problem = run.problem
    single, holds = first_objective(problem, point)
    free = replace(run, problem=replace(single, constraints=tuple(holds)), wants_proof=not holds)
    found = engine("scipy" if problem.black_box else "auto")(free)
    points = np.vstack([point, found.points])
    losses = single.evaluate(points, exact=True).losses[:, 0]
    enough = losses[0] - 2 * OPTIMAL_GAP * abs(losses[0])
    if np.any(better := losses < enough):
        broken = np.any(problem.margins(points[better][:1]) < 0, axis=0)
        return Binding(_marked(problem, broken))
    proven = found.bound is not None and enough <= found.bound < np.inf and not holds
    return Binding([], "proven" if proven else None if run.log.cut_short else "searched")
