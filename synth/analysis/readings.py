"""Values as they are reported: a probability comes with its complement."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from synth.constraints import Constraint
from synth.expressions import Node
from synth.maths import Value
from synth.problem import Batch


@dataclass(frozen=True)
class Reading:
    value: float | None  # None if infinite or undefined
    complement: float | None = None


def finite(values: Value, count: int) -> list[float | None]:
    return [v if math.isfinite(v) else None for v in np.broadcast_to(1.0 * values, count).tolist()]


def read_node(node: Node, batch: Batch, count: int) -> list[Reading]:
    if not batch.facts[node].probability:
        return [Reading(value) for value in finite(batch.final(node), count)]
    chance = batch.final_chance(node)
    return list(map(Reading, finite(chance.yes, count), finite(chance.no, count)))


def read_constraint(constraint: Constraint, batch: Batch, count: int) -> list[Reading]:
    """The value that a constraint limits, if it limits just one."""
    subject = constraint.subject
    return read_node(subject, batch, count) if subject else [Reading(None)] * count
