"""The free variables, and the map between their values and the unit cube that engines search."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from synth.maths import Array

from .mixes import Mix
from .variables import Discrete, Variable


@dataclass(frozen=True)
class DesignSpace:
    variables: tuple[Variable, ...]
    mixes: tuple[Mix, ...] = ()

    @property
    def size(self) -> float:
        """How many designs there are. It is infinite only if some variable is continuous."""
        mixed = {name for mix in self.mixes for name in mix.names}
        alone = [v for v in self.variables if v.name not in mixed]
        counts = [v.count for v in alone if isinstance(v, Discrete)]
        if len(counts) < len(alone):
            return math.inf
        return float(min(math.prod(counts + [mix.size for mix in self.mixes]), 10**300))

    @property
    def bounds(self) -> Array:
        """[side, variable], the lower side first."""
        return np.array([[v.low, v.high] for v in self.variables]).T

    @cached_property
    def unit_bounds(self) -> Array:
        """The same in the unit cube, where a stepped variable's lie half a step inside."""
        return self.to_unit(self.bounds)

    def columns(self, mix: Mix) -> list[int]:
        return [self._column[name] for name in mix.names]

    @cached_property
    def _column(self) -> dict[str, int]:
        return {variable.name: k for k, variable in enumerate(self.variables)}

    @cached_property
    def _alike(self) -> list[tuple[Variable, Array | int]]:
        """Variables that differ only in name, with their columns. They are mapped in one step."""
        columns: dict[Variable, list[int]] = {}
        for k, variable in enumerate(self.variables):
            columns.setdefault(replace(variable, name=""), []).append(k)
        return [(v, np.array(ks) if ks[1:] else ks[0]) for v, ks in columns.items()]

    def from_unit(self, units: Array) -> Array:
        units = np.asfortranarray(units)  # so that a variable's values lie together
        points = np.empty(units.shape, order="F")
        for variable, k in self._alike:
            points[..., k] = variable.from_unit(units[..., k])
        for mix in self.mixes:
            points[..., self.columns(mix)] = mix.mended(points[..., self.columns(mix)])
        return points

    def to_unit(self, points: Array) -> Array:
        units = np.empty(points.shape)
        for variable, k in self._alike:
            units[..., k] = variable.to_unit(points[..., k])
        return units

    def restored(self, stored: Iterable[Mapping[str, Any]]) -> Array:
        """The points of designs, from their values as a result holds them."""
        return np.array([[v.restored(one[v.name]) for v in self.variables] for one in stored])
