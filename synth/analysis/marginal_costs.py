"""The marginal cost (shadow price) of each binding constraint.

1. The slope is a finite difference: the limit is nudged, and the discrete variables are held.
2. It is checked by solving again, a whole step tighter and a whole step easier: from the design,
   and from the other local optima.
3. With jumps or many discrete variables, each step also gets a search of its own.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.constraints import Constraint, Limit
from synth.engines import Run, needs_a_new_search, rivals, solve_afresh, solve_again, solve_near
from synth.expressions import PLAIN, Name, names_in
from synth.maths import Array
from synth.objectives import Objective
from synth.problem import Batch, Problem, epsilon_constraint
from synth.words import listed

from .readings import Reading, read_node

_NUDGE = 1e-4
_MOST_PRICED = 12
_SEARCHING_AFRESH = 12.0  # estimated seconds for all steps: fewer are left in doubt, against time
NEAR_THE_DESIGN = "The marginal costs were sought only near the design"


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
    run: Run, problem: Problem, point: Array, *others: Array, hold_discrete: bool = False
) -> float | None:
    """How the first objective's value changes from `point` to the best design of `problem`, which
    is sought from the `others` too."""
    again = run.on(problem)
    if hold_discrete:
        found = solve_near(again, point, hold_discrete=True)
    else:
        found = solve_again(again, np.array([point, *others]))
    return _change(problem, point, found)


def _change(problem: Problem, point: Array, found: Array) -> float | None:
    judged = problem.evaluate(np.vstack([point, found]), exact=True)
    if not len(found) or not judged.feasible[1]:
        return None
    return change_between(problem.objectives[0], *judged.losses[:, 0])


def change_between(objective: Objective, first_loss: float, second_loss: float) -> float:
    before, after = objective.shown(first_loss), objective.shown(second_loss)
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


def _room_below_one(limits: Sequence[Limit], batch: Batch) -> float:
    """Of a floor that 1% would take past 1, on what a function returns: it may be a probability,
    though nothing says so. That room as a share of the floor; or else 1."""
    limit, facts = limits[0], batch.facts
    if (
        limits[1:]
        or limit.below
        or limit.on_risk
        or facts[limit.subject].probability
        or facts[limit.subject].dimension != PLAIN
        or facts[limit.bound].variables
        or not batch.graph.rests_on_a_function(list(names_in(limit.subject)))
    ):
        return 1.0
    floor = np.asarray(batch.value(limit.bound)).item()
    return float(1 / floor - 1) if 0.99 <= floor < 1 else 1.0


@dataclass(frozen=True)
class Step:
    """How a constraint is tightened and eased for its price."""

    constraint: Constraint
    unpriced: Price
    reach: float = 1.0  # the share of its limit to which a factor applies

    @staticmethod
    def each(
        problem: Problem, point: Array, wanted: list[Constraint], holds: list[Constraint]
    ) -> list[Step]:
        """For those that can give way."""
        batch, steps = problem.batch(point[None], exact=True), []
        for constraint in [*wanted, *holds][:_MOST_PRICED]:
            limits = constraint.limits
            with np.errstate(all="ignore"):
                if not all(limit.can_give_way(batch) for limit in limits):
                    continue
                halving = all(limit.limits_a_small_probability(batch) for limit in limits)
                flipped = all(limit.by_complement(batch) for limit in limits) and not halving
                reach = _room_below_one(limits, batch)
            halving |= reach < 1
            halved, held = _halved(problem, limits[0]) * halving, constraint in holds
            price = Price(constraint.name, held, halving, None, None, None, halved, flipped)
            steps.append(Step(constraint, price, reach))
        return steps

    @property
    def factors(self) -> tuple[float, float]:
        """Tighter, and easier."""
        return (0.5, 2.0) if self.unpriced.halving else (0.99, 1.01)

    def eased(self, problem: Problem, factor: float) -> Problem:
        return replacing(
            problem, self.constraint, self.constraint.eased(1 + self.reach * (factor - 1))
        )

    def priced(self, slope: float | None, tighter: float | None, easier: float | None) -> Price:
        """`slope` is the change for a share of the limit, towards the easier side."""
        step = math.log(0.5) if self.unpriced.halving else -0.01
        marginal = slope * step if slope and self.reach == 1 else None  # or it is lost in rounding
        return replace(self.unpriced, marginal=marginal, tighter=tighter, easier=easier)


def price_requirements(
    run: Run, point: Array, binding: list[Constraint]
) -> tuple[list[Price], list[str]]:
    """The prices, and what is to be said of them."""
    if not run.problem.objectives or not run.problem.variables:
        return [], []
    problem, holds = first_objective(run.problem, point)
    steps = Step.each(problem, point, binding, holds)
    others = list(rivals(run.on(problem), point)) if steps else []
    prices: list[Price] = []
    for step in steps:
        run.progress("Finding marginal costs", len(prices), len(steps))
        nudged, tighter, easier = (
            change_on_solving(run, step.eased(problem, f), point, *others, hold_discrete=not k)
            for k, f in enumerate((1 + _NUDGE, *step.factors))
        )
        if run.out_of_time():
            break
        prices.append(step.priced(nudged and nudged / _NUDGE, tighter, easier))
    if not prices or not needs_a_new_search(run.on(problem)):
        return prices, []

    afresh, unsearched = run.stage(_SEARCHING_AFRESH, share=0.5), []
    for k, step in enumerate(steps[: len(prices)]):
        if not afresh.out_of_time():
            afresh.progress("Checking marginal costs by new searches", k, len(prices))
            prices[k] = _bettered(afresh, problem, point, step, prices[k])
        unsearched += [step.constraint.name] * afresh.out_of_time()
    note = (
        f"{NEAR_THE_DESIGN} for {listed(unsearched)}: a tighter step may cost less, and a looser "
        "one save more. To be sure, run the study with the other limit."
    )
    return prices, [note] * bool(unsearched)


def _bettered(run: Run, problem: Problem, point: Array, step: Step, price: Price) -> Price:
    best, changes = max if problem.objectives[0].maximize else min, []
    for factor, known in zip(step.factors, (price.tighter, price.easier), strict=True):
        changed = step.eased(problem, factor)
        found = _change(changed, point, solve_afresh(run.on(changed)))
        changes.append(best((one for one in (known, found) if one is not None), default=None))
    return replace(price, tighter=changes[0], easier=changes[1])
