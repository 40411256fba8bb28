"""Why there is no design: an irreducible infeasible subset of the constraints, and the best that
each of them can attain while the others hold."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from synth.constraints import AllOf, Constraint, Limit
from synth.engines import Run, engine
from synth.expressions import Sum
from synth.maths import Array, Interval
from synth.objectives import Objective
from synth.problem import Named, Problem

from .infeasible_subset import irreducible_subset
from .readings import Reading, read_limit

# Estimated seconds, and further designs for a costly model: a fuller answer against a longer wait.
_WORK, _FURTHER_DESIGNS = 10.0, 200_000
_SUBSET_SHARE = 0.7  # of that, or of the time limit; the attainable values get the rest
_MOST_DETAILED = 12


@dataclass(frozen=True)
class Best:
    """What one constraint of the set can reach."""

    reading: Reading
    asked: Reading
    at_most: bool
    beside: str  # "all": while every other constraint holds; "set": while those of the set do
    bounds: dict[str, str]  # the variables that stop it, each at its "min" or "max"
    beside_scenarios: bool = False  # while the constraint itself holds in the other scenarios


@dataclass(frozen=True)
class Conflict:
    constraints: list[str]
    attainable: dict[str, float | None]  # the best value of each one's left side, in SI
    smallest: bool = True  # False if the search for a smaller set was given up
    details: dict[str, Best] = field(default_factory=dict)
    proven: bool = False  # that these cannot hold together; otherwise a search did not meet them


def find_conflict(run: Run) -> Conflict | None:
    """None if this search does find a design that meets every constraint.

    If the run's log holds `tried` designs, only those are looked at: a black box is costly. The log
    is marked as cut short if a budget was reached.
    """
    problem = run.problem
    whole = run.stage(_WORK + _FURTHER_DESIGNS * problem.effort / 1e6)
    subset = irreducible_subset(whole.stage(share=_SUBSET_SHARE))
    members, details = subset.members, {}
    for done, constraint in enumerate(members[:_MOST_DETAILED]):
        if whole.out_of_time():
            break
        run.progress("Finding attainable values", done, len(members))
        pools = {"all": problem.constraints, "set": members}
        for beside, pool in pools.items():
            best = _best(whole, constraint, [c for c in pool if c is not constraint], beside)
            if best is not None:
                details[constraint.name] = best
                break
    run.log.cut_short |= whole.log.cut_short or (not subset.smallest and run.log.tried is None)
    if not members:
        return None
    names = sorted(constraint.name for constraint in members)
    attainable = {name: details[name].reading.value if name in details else None for name in names}
    return Conflict(names, attainable, subset.smallest, details, subset.proven)


def _search(run: Run, constraints: list[Constraint], *objectives: Objective) -> Array:
    problem = replace(run.problem, constraints=tuple(constraints), objectives=objectives)
    points = engine("auto")(run.on(problem)).points if run.log.tried is None else run.log.tried
    judged = problem.evaluate(points, exact=True)
    order = np.argsort(judged.losses.sum(axis=1), kind="stable")
    return points[order[judged.feasible[order]]][:1]


def _best(run: Run, constraint: Constraint, others: list[Constraint], beside: str) -> Best | None:
    problem = run.problem
    if constraint.cases and (alone := _best_in_worst_scenario(run, constraint, others, beside)):
        return alone
    limit, rest_holds = constraint.limits[0], False
    if len(constraint.limits) > 1:  # work on the part that is broken, and keep the rest if possible
        start = _search(run, others)
        if not len(start):
            return None
        limit = _furthest_from_met(problem, constraint, start[0])
        rest = tuple(row for row in constraint.rows if row is not limit and isinstance(row, Limit))
        kept = [*others, replace(constraint, requirement=AllOf(rest), cases={})] if rest else others
        rest_holds = bool(len(_search(run, kept)))
        others = kept if rest_holds else others
    objective = _as_objective(problem, limit)
    found = _search(run, others, objective)
    if not len(found):
        return None
    reading, asked = read_limit(problem, constraint, limit, found)
    bounds = _stopping_bounds(problem, objective, found[0])
    between = rest_holds and len(constraint.cases) > 1
    return Best(reading, asked, limit.below, beside, bounds, between)


def _best_in_worst_scenario(
    run: Run, constraint: Constraint, others: list[Constraint], beside: str
) -> Best | None:
    """None unless some scenario fails even alone. Otherwise they conflict with one another."""
    failing = []
    for case in {c.requirement: c for c in constraint.by_scenario.values()}.values():
        if run.out_of_time() or len(_search(run, [*others, case])):
            continue
        if best := _best(run, case, others, beside):
            failing.append(best)
    return max(failing, key=_shortfall, default=None)


def _shortfall(best: Best) -> float:
    reached, asked = best.reading.value or 0.0, best.asked.value or 0.0
    return abs(reached - asked) / (abs(asked) or 1.0)


def _furthest_from_met(problem: Problem, constraint: Constraint, point: Array) -> Limit:
    with np.errstate(all="ignore"):
        batch = problem.batch(point, exact=True)
        row = min(constraint.rows, key=lambda row: float(row.margin(batch)))
        return max(row.limits(), key=lambda limit: float(limit.margin(batch)))


def _as_objective(problem: Problem, limit: Limit) -> Objective:
    facts, node = problem.graph.facts, limit.subject
    if facts[limit.bound].variables:  # both sides move, so it is their difference that counts
        node = Sum("", (limit.subject, limit.bound), (False, True))
        moving = facts[limit.subject].variables | facts[limit.bound].variables
        facts[node] = replace(
            facts[limit.subject], span=Interval(), variables=moving, probability=False
        )
    return Objective(node.text, node, not limit.below, facts[node].probability)


def _stopping_bounds(problem: Problem, objective: Objective, point: Array) -> dict[str, str]:
    """Variables at a bound, from which any move inward makes the objective worse."""
    alone = replace(problem, objectives=(objective,), constraints=())
    units, stopped = problem.space.to_unit(point), {}
    loss = alone.evaluate(point[None]).losses.item()
    for k, variable in enumerate(problem.variables):
        if isinstance(variable, Named) or variable.low == variable.high:
            continue
        for side, bound, inward in (("min", variable.low, 1), ("max", variable.high, -1)):
            if abs(point[k] - bound) <= 1e-7 * (abs(bound) or variable.high - variable.low):
                moved = point.copy()
                moved[k] = variable.from_unit(
                    units[k] + inward * max(1e-3, 1 / getattr(variable, "count", 1e3))
                )
                if alone.evaluate(moved[None]).losses.item() > loss + 1e-12 * abs(loss):
                    stopped[variable.name] = side
    return stopped
