"""Why there is no design: an irreducible infeasible subset of the constraints, and the best that
each of them can attain while the others hold."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from synth.constraints import AllOf, Constraint, Limit
from synth.engines import Run, engine, least_binary
from synth.expressions import Sum
from synth.maths import Array, Interval
from synth.objectives import Objective
from synth.problem import Named, Problem

from .readings import Reading, read_limit

_MOST_SEARCHES = 40
_PROOF_SHARE = 0.5  # of the time limit, for each set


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

    If the run's log holds `tried` designs, only those are looked at: a black box is costly.
    """
    problem = run.problem
    members, smallest, proven = _smallest_set(run)
    if not members:
        return None
    details = {}
    for done, constraint in enumerate(members[:12]):
        if done and run.out_of_time():
            break
        run.progress("Finding attainable values", done, len(members))
        pools = {"all": problem.constraints, "set": members}
        for beside, pool in pools.items():
            best = _best(run, constraint, [c for c in pool if c is not constraint], beside)
            if best is not None:
                details[constraint.name] = best
                break
    names = sorted(constraint.name for constraint in members)
    attainable = {name: details[name].reading.value if name in details else None for name in names}
    return Conflict(names, attainable, smallest, details, proven)


def _search(run: Run, constraints: list[Constraint], *objectives: Objective) -> Array:
    problem = replace(run.problem, constraints=tuple(constraints), objectives=objectives)
    points = engine("auto")(run.on(problem)).points if run.log.tried is None else run.log.tried
    judged = problem.evaluate(points, exact=True)
    order = np.argsort(judged.losses.sum(axis=1), kind="stable")
    return points[order[judged.feasible[order]]][:1]


def _settle(run: Run, constraints: list[Constraint]) -> tuple[Array, bool]:
    """A design that meets these constraints; or none, and whether it is proven that none does."""
    if run.log.tried is not None:
        return _search(run, constraints), False
    problem = replace(run.problem, constraints=tuple(constraints), objectives=())
    limit = run.settings.time_limit  # a proof may take for ever, so it gets a share of its own
    share = run.settings.overridden(time_limit=limit and limit * _PROOF_SHARE)
    own = replace(run, problem=problem, settings=share, wants_proof=True, started=time.monotonic())
    searching = run.settings.engine in ("scipy", "optuna")  # whoever chose so wants no solver
    proposal = engine("scipy" if searching else "auto")(own)
    points = proposal.points[problem.evaluate(proposal.points, exact=True).feasible][:1]
    return points, not len(points) and proposal.bound == math.inf and not problem.sampled


def _smallest_set(run: Run) -> tuple[list[Constraint], bool, bool]:
    """Every design breaks something in a conflicting set. So try the smallest set that each design
    seen so far breaks: either it conflicts, or a design that meets it rules more sets out.

    With the set come whether it is a smallest one, and whether its conflict is proven.
    """
    problem = run.problem
    count = run.affordable(seconds=0.1, least=4, most=512)
    seen = run.log.tried
    broken = (
        problem.margins(
            problem.space.from_unit(run.random.random((count, len(problem.variables))))
            if seen is None
            else seen
        )
        < 0
    )
    for attempt in range(_MOST_SEARCHES):
        if not broken.any(axis=1).all():
            return [], True, False
        if run.out_of_time():
            break
        run.progress("Looking for conflicting constraints", attempt, None)
        members = [problem.constraints[k] for k in _smallest_hitting_set(broken)]
        found, proven = _settle(run, members)
        if not len(found):
            return members, proven or not run.log.cut_short, proven
        broken = np.vstack([broken, problem.margins(found) < 0])
    members = list(problem.constraints)
    for constraint in problem.constraints:  # settle for a set from which nothing can be dropped
        fewer = [c for c in members if c is not constraint]
        if fewer and not run.out_of_time() and not len(_search(run, fewer)):
            members = fewer
    found, proven = _settle(run, members)
    if len(found) and len(members) < len(problem.constraints):
        members = list(problem.constraints)  # since the solver met what a search did not
        found, proven = _settle(run, members)
    return [] if len(found) else members, False, proven


def _smallest_hitting_set(broken: Array) -> Array:
    size, each_hit = broken.shape[1], np.unique(broken, axis=0).astype(float)
    earlier_first = 1 + np.arange(size) / (size + 1) ** 2
    chosen = least_binary(earlier_first, each_hit, np.ones(len(each_hit)))
    assert chosen is not None  # every design breaks something
    return np.flatnonzero(chosen)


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
