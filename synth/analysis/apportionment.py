"""The classic first cuts at sharing an availability target among blocks, as a baseline.

Each gives every block a hazard, -log(availability), in proportion to a weight, and scales all
until the system just meets the target. In series these are the textbook formulas.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from synth.constraints import Constraint
from synth.engines import Run
from synth.expressions import Name
from synth.maths import Array, Chance
from synth.models import StructureModel
from synth.objectives import Objective
from synth.problem import BoundModel, Problem, epsilon_constraint

from .marginal_costs import best_near, first_objective
from .readings import Reading, read_node

_MOST_BLOCKS = 30
_MOSTLY_DOWN = 0.5  # the rules were made for blocks in series, and may allow a backup more


@dataclass(frozen=True)
class Share:
    method: str
    unavailability: dict[str, float]  # what each block is allowed
    objective: Reading | None  # of the best design that keeps to that, if one was found


@dataclass(frozen=True)
class Apportionment:
    model: str
    target: float  # the system's unavailability: its limit, or else what the design reaches
    required: bool
    shares: list[Share]  # the design's own first
    left_out: list[str] = field(default_factory=list)  # methods that make no sense here


def apportion(run: Run, point: Array) -> list[Apportionment]:
    problem = run.problem
    with np.errstate(all="ignore"):
        models = [m for m in problem.graph.models.values() if issubclass(m.kind, StructureModel)]
        return [found for model in models[:4] if (found := _for_model(run, model, point))]


def _for_model(run: Run, bound: BoundModel, point: Array) -> Apportionment | None:
    problem = run.problem
    batch = problem.batch(point)
    model = batch.of_model(bound).parts[0].model
    assert isinstance(model, StructureModel)
    limit, target = _target(problem, bound, point)
    depends = problem.graph.named_facts[f"{bound.name}.availability"].variables
    if not (1 < len(model.complexities()) <= _MOST_BLOCKS and 0 < target < 1 and depends):
        return None
    own = (
        read_node(problem.objectives[0].node, problem.batch(point[None]), 1)[0]
        if problem.objectives
        else None
    )
    shares = [Share("This design", {name: float(c.no) for name, c in model.chances.items()}, own)]
    left_out = []
    for method, weights in _weights(problem, bound, model):
        allowed = _scaled(model, weights, target)
        if allowed is None or max(allowed.values()) > max(_MOSTLY_DOWN, target):
            left_out.append(method)
            continue
        solved = _solved(run, bound, allowed, point) if limit and own else None
        shares.append(Share(method, allowed, solved))
    if run.log.cut_short or len(shares) < 2:
        return None
    return Apportionment(bound.name, target, limit is not None, shares, left_out)


def _target(problem: Problem, bound: BoundModel, point: Array) -> tuple[Constraint | None, float]:
    batch = problem.batch(point)
    names = {f"{bound.name}.{key}" for key in ("availability", "reliability")}
    misses = {f"{bound.name}.un{key}" for key in ("availability", "reliability")}
    for constraint in problem.constraints:
        for limit in constraint.limits:
            if limit.subject.text in (misses if limit.below else names):
                chance = batch.chance(limit.bound)
                return constraint, float(chance.yes if limit.below else chance.no)
    return None, float(batch.named(f"{bound.name}.unavailability"))


def _weights(
    problem: Problem, bound: BoundModel, model: StructureModel
) -> Iterator[tuple[str, dict[str, float]]]:
    """ARINC goes by today's hazards, and AGREE by complexity. Where the study gives none, today
    is the middle of the variables' ranges, and a block's complexity is its number of copies."""
    yield "Equal", dict.fromkeys(model.chances, 1.0)
    middle = (
        problem.batch(problem.space.from_unit(np.full(len(problem.variables), 0.5)))
        .of_model(bound)
        .parts
    )
    today = middle[0].model if middle else model
    assert isinstance(today, StructureModel)
    hazards = {name: -chance.log_yes() for name, chance in today.predictions().items()}
    yield "ARINC", {name: float(np.clip(h, 1e-300, 1e3)) for name, h in hazards.items()}
    yield (
        "AGREE",
        {name: max(float(weight), 1.0e-9) for name, weight in model.complexities().items()},
    )


def _scaled(
    model: StructureModel, weights: dict[str, float], target: float
) -> dict[str, float] | None:
    """None if no scale meets the target."""
    from scipy.optimize import brentq

    largest = max(weights.values())

    def blocks(log_scale: float) -> dict[str, Chance]:
        return {
            name: Chance.of_no_event(w / largest * np.exp(log_scale)) for name, w in weights.items()
        }

    def excess(log_scale: float) -> float:
        return model.availability_with(blocks(log_scale)).no - target

    if not excess(-745) < 0 < excess(700):
        return None
    root = brentq(excess, -745, 700, xtol=1e-13, maxiter=500)
    return {name: float(chance.no) for name, chance in blocks(root).items()}


def _solved(run: Run, bound: BoundModel, allowed: dict[str, float], point: Array) -> Reading | None:
    problem, holds = first_objective(run.problem, point)
    caps = []
    for block, unavailability in allowed.items():
        name = f"{bound.name}.block.{block}"
        node = Name(name, name)
        problem.graph.facts[node] = problem.graph.named_facts[name]
        caps.append(
            epsilon_constraint(
                problem.graph,
                Objective(name, node, True, True),
                unavailability / max(1 - unavailability, 1e-300),
            )
        )
    problem = replace(
        problem, constraints=(*(c for c in problem.constraints if c not in holds), *caps)
    )
    return best_near(run.on(problem), point)
