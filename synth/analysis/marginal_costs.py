"""The marginal cost (shadow price) of each binding constraint.

1. The slope is a finite difference: the limit is nudged, and the discrete variables are held.
2. It is checked by solving again from the design, a whole step tighter and a whole step easier.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from synth.constraints import Constraint, Limit
from synth.engines import Run, solve_again, solve_near
from synth.expressions import Name
from synth.maths import Array
from synth.problem import Problem, epsilon_constraint

from .readings import Reading, read_node

_NUDGE = 1e-4
_MOST_PRICED = 12


@dataclass(frozen=True)
class Price:
    """Changes in the first objective, in SI. On a front the other objectives are held."""

    name: str  # of a constraint, or of another objective
    is_objective: bool
    halving: bool  # the step halves or doubles an unavailability; otherwise it is 1% of the limit
    marginal: float | None  # for one step tighter, from the slope at the design
    tighter: float | None  # from solving again; None if no design was found
    easier: float | None
    halved: str = ""  # what a step halves, in words
    of_complement: bool = False  # the 1% is of 1 minus the limit


def first_objective(problem: Problem, point: Array) -> tuple[Problem, list[Constraint]]:
    """The problem of the first objective, and the constraints that hold the others."""
    losses = problem.evaluate(point[None], exact=True).losses[0]
    others = list(zip(problem.objectives, losses + 1e-12 * np.abs(losses), strict=True))[1:]
    holds = [epsilon_constraint(problem.graph, objective, loss) for objective, loss in others]
    constraints = (*problem.constraints, *holds)
    return replace(problem, objectives=problem.objectives[:1], constraints=constraints), holds


def replacing(problem: Problem, old: Constraint, *new: Constraint) -> Problem:
    return replace(problem, constraints=(*(c for c in problem.constraints if c is not old), *new))


def change_on_solving(
    run: Run, problem: Problem, point: Array, *, hold_discrete: bool = False
) -> float | None:
    """How the first objective's value changes from `point` to the best design of `problem`."""
    again = run.on(problem)
    found = (
        solve_near(again, point, hold_discrete=True) if hold_discrete else solve_again(again, point)
    )
    judged = problem.evaluate(np.vstack([point, found]), exact=True)
    if not len(found) or not judged.feasible[1]:
        return None
    objective = problem.objectives[0]
    before, after = objective.shown(judged.losses[:, 0])
    if abs(after - before) <= 3e-9 * abs(before):
        return 0.0
    return float(before - after if objective.probability and objective.maximize else after - before)


def best_near(run: Run, point: Array) -> Reading | None:
    """The first objective, after solving again from this design."""
    problem, found = run.problem, solve_near(run, point)
    if not len(found):
        return None
    return read_node(problem.objectives[0].node, problem.batch(found, exact=True), 1)[0]


def _halved(problem: Problem, limit: Limit) -> str:
    """The small probability that a limit keeps small."""
    text = " ".join(limit.subject.text.split())
    if limit.below:
        return text
    model, key = problem.graph.outputs.get(text, (None, ""))
    if model and model.outputs[key].complement:
        return f"the {model.outputs[key].complement}"
    return f"1 - {text}" if isinstance(limit.subject, Name) else "the probability of failure"


def price_requirements(run: Run, point: Array, binding: list[Constraint]) -> list[Price]:
    if not run.problem.objectives or not run.problem.variables:
        return []
    problem, holds = first_objective(run.problem, point)
    batch = problem.batch(point)
    prices: list[Price] = []
    for constraint in [*binding, *holds][:_MOST_PRICED]:
        limits = constraint.limits
        with np.errstate(all="ignore"):
            if not all(limit.can_give_way(batch) for limit in limits):
                continue
            halving = all(limit.limits_a_small_probability(batch) for limit in limits)
            flipped = all(limit.by_complement(batch) for limit in limits) and not halving
        run.progress("Finding marginal costs", len(prices), len(binding) + len(holds))
        factors = (1 + _NUDGE, 0.5, 2.0) if halving else (1 + _NUDGE, 0.99, 1.01)
        slope, tighter, easier = (
            change_on_solving(
                run, replacing(problem, constraint, constraint.eased(f)), point, hold_discrete=not k
            )
            for k, f in enumerate(factors)
        )
        if run.out_of_time():
            break
        step = math.log(0.5) if halving else -0.01
        marginal = slope / _NUDGE * step if slope else None
        prices.append(
            Price(
                constraint.name,
                constraint in holds,
                halving,
                marginal,
                tighter,
                easier,
                _halved(problem, limits[0]) * halving,
                flipped,
            )
        )
    return prices
