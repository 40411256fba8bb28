"""A stored front in the coordinates in which it is plotted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.maths import Array
from synth.objectives import knee
from synth.results import ObjectiveInfo, Record, ShownUnit


@dataclass(frozen=True)
class Axis:
    title: str
    values: Array  # in the unit that the title names
    logarithmic: bool
    rising: bool  # more is better

    def place(self, values: Array) -> Array:
        """From 0 at the best design to 1 at the worst."""
        own, other = (np.log(v) if self.logarithmic else v for v in (self.values, values))
        share = (other - own.min()) / (np.ptp(own) or 1.0)
        return 1 - share if self.rising else share


@dataclass(frozen=True)
class Front:
    axes: list[Axis]
    ends: list[int]  # the best design in each objective
    knee: int


def front_of(record: Record) -> Front:
    axes = [axis_of(objective, record) for objective in record.outline.objectives]
    placed = np.column_stack([axis.place(axis.values) for axis in axes])
    return Front(axes, placed.argmin(axis=0).tolist(), knee(placed))


def titled(name: str, unit: ShownUnit) -> str:
    return f"{name} [{unit.symbol}]" if unit.symbol else name


def axis_of(objective: ObjectiveInfo, record: Record) -> Axis:
    name = objective.name
    values = np.array([design.values.get(name) or 0 for design in record.designs], dtype=float)
    if (
        objective.probability
        and objective.maximize
        and (objective.logarithmic or values.min() > 0.99)
    ):
        misses = [
            d.complements.get(name, 1 - v) for d, v in zip(record.designs, values, strict=True)
        ]
        return Axis(f"1 - {name}", np.array(misses), objective.logarithmic, rising=False)
    unit = record.outline.unit(name)
    return Axis(titled(name, unit), values / unit.size, objective.logarithmic, objective.maximize)
