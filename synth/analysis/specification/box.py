"""A box of designs: a range for each variable, or a set of its choices."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from synth.maths import Array
from synth.problem import Discrete, Listed, Named, Variable


def is_choice(variable: Variable) -> bool:
    return isinstance(variable, Listed | Named)


def towards(variable: Variable, start: Array, end: Array, share: Array | float) -> Array:
    """So far along the way, on the variable's own scale and steps."""
    first, last = variable.to_unit(start), variable.to_unit(end)
    moved = variable.from_unit(first + share * (last - first))
    moved = np.clip(moved, np.minimum(start, end), np.maximum(start, end))
    return np.where(np.equal(share, 1), end, np.where(np.equal(share, 0), start, moved))


@dataclass(frozen=True, eq=False)
class Box:
    variables: tuple[Variable, ...]
    ends: Array  # [side, variable], the lower side first
    choices: Mapping[int, Array] = field(default_factory=dict)  # the values allowed, by variable

    def wide(self, columns: Array) -> Array:
        """Those of these variables that have more than one value."""
        return columns[self.ends[0, columns] < self.ends[1, columns]]

    def with_ends(self, ends: Array) -> Box:
        """Choices that lie outside them are dropped."""
        ends, choices = ends.copy(), {}
        for k, values in self.choices.items():
            choices[k] = values[(ends[0, k] <= values) & (values <= ends[1, k])]
            ends[:, k] = choices[k][[0, -1]]
        return Box(self.variables, ends, choices)

    def with_range(self, column: int, low: float, high: float) -> Box:
        ends = self.ends.copy()
        ends[:, column] = low, high
        return self.with_ends(ends)

    def without_choice(self, column: int, value: float) -> Box:
        left = self.choices[column][self.choices[column] != value]
        return replace(self, choices={**self.choices, column: left}).with_ends(self.ends)

    def covers(self, other: Box, columns: Array) -> bool:
        """Whether it holds all of the other, as far as these variables go."""
        (low, high), (inner_low, inner_high) = self.ends[:, columns], other.ends[:, columns]
        return bool(np.all((low <= inner_low) & (inner_high <= high))) and all(
            np.isin(other.choices[k], self.choices[k]).all() for k in columns if k in self.choices
        )

    def count(self, column: int) -> float:
        """How many values the variable has here."""
        variable = self.variables[column]
        if column in self.choices:
            return len(self.choices[column])
        if not isinstance(variable, Discrete):
            return math.inf
        return float(np.ptp(variable.nearest(self.ends[:, column])) + 1)

    def values(self, column: int) -> Array:
        """All those of a discrete variable."""
        variable = self.variables[column]
        assert isinstance(variable, Discrete)
        if column in self.choices:
            return self.choices[column]
        return variable.at(variable.nearest(self.ends[0, column]) + np.arange(self.count(column)))

    def at(self, column: int, shares: Array) -> Array:
        """The values that lie so far across its range."""
        if column in self.choices:
            values = self.choices[column]
            return values[np.minimum((shares * len(values)).astype(int), len(values) - 1)]
        return towards(self.variables[column], self.ends[0, column], self.ends[1, column], shares)

    def beside(self, column: int, values: Array) -> Array:
        """[side, value]: the allowed values next at or below each, and next above it."""
        variable = self.variables[column]
        if column in self.choices:
            allowed = self.choices[column]
            above = np.searchsorted(allowed, values, side="right")
            return allowed[np.clip([above - 1, above], 0, len(allowed) - 1)]
        if not isinstance(variable, Discrete):
            return np.array([values, values])
        index = variable.nearest(values)
        index = index - (variable.at(index) > values)
        return variable.at(np.clip([index, index + 1], 0, variable.count - 1))
