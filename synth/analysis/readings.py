"""Values as they are reported: a probability comes with its complement."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from synth.constraints import Constraint, Limit
from synth.expressions import Node
from synth.maths import Array, Value
from synth.problem import Batch, Problem


@dataclass(frozen=True)
class Reading:
    of: str  # the expression
    value: float | None  # None if infinite or undefined
    complement: float | None = None


def finite(values: Value, count: int) -> list[float | None]:
    return [v if math.isfinite(v) else None for v in np.broadcast_to(1.0 * values, count).tolist()]


def read_node(node: Node, batch: Batch, count: int) -> list[Reading]:
    with np.errstate(all="ignore"):
        if not (batch.facts[node].probability or batch.facts[node].near_one):
            return [Reading(node.text, value) for value in finite(batch.final(node), count)]
        chance = batch.final_chance(node)
    return list(
        map(Reading, [node.text] * count, finite(chance.yes, count), finite(chance.no, count))
    )


def read_constraint(constraint: Constraint, batch: Batch, count: int) -> list[Reading]:
    """What the limit that decides it is on."""
    margins = [np.broadcast_to(limit.margin(batch), count) for limit in constraint.limits]
    deciding = np.argmax(np.equal(margins, constraint.requirement.margin(batch)), axis=0)
    readings = [read_node(limit.subject, batch, count) for limit in constraint.limits]
    return [readings[limit][row] for row, limit in enumerate(deciding)]


def worst_case(problem: Problem, constraint: Constraint, point: Array) -> Constraint:
    """The constraint as it is in the scenario in which this design has its least margin."""
    if not constraint.cases:
        return constraint
    cases = tuple(constraint.by_scenario.values())
    return cases[replace(problem, constraints=cases).margins(point[None]).argmin()]


def read_limit(
    problem: Problem, constraint: Constraint, limit: Limit, points: Array
) -> tuple[Reading, Reading]:
    """Its two sides at the first of these designs."""
    batch = problem.at_critical_sample(constraint, points[:1]) or problem.batch(
        points[:1], exact=True
    )
    return read_node(limit.subject, batch, 1)[0], read_node(limit.bound, batch, 1)[0]
