"""The sorts of variable. Each maps the unit interval, where engines search, to its values."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from synth.expressions import Dimension
from synth.maths import Array


@dataclass(frozen=True)
class Variable(ABC):
    name: str
    dimension: Dimension
    low: float
    high: float

    @abstractmethod
    def from_unit(self, unit: Array) -> Array: ...

    @abstractmethod
    def to_unit(self, value: Array) -> Array: ...

    @property
    def whole(self) -> bool:
        return False

    def stored(self, value: float) -> float | int | str:
        """A value as a result holds it."""
        return int(value) if self.whole else float(value)

    def restored(self, stored: Any) -> float:
        return float(stored)


@dataclass(frozen=True)
class Continuous(Variable):
    logarithmic: bool = False

    def from_unit(self, unit: Array) -> Array:
        if self.logarithmic:
            value = self.low * np.exp(unit * (math.log(self.high) - math.log(self.low)))
        else:
            value = self.low + unit * (self.high - self.low)
        if self._reaches_high:
            return np.minimum(value, self.high)
        return np.where(unit < 1, np.minimum(value, self.high), self.high)

    @cached_property
    def _reaches_high(self) -> bool:
        """Whether rounding surely leaves the far end of the unit interval at `high`, or above."""
        return not self.logarithmic and self.low + (self.high - self.low) >= self.high

    def to_unit(self, value: Array) -> Array:
        if self.logarithmic:
            unit = np.log(value / self.low) / (math.log(self.high) - math.log(self.low))
        else:
            unit = (value - self.low) / (self.high - self.low)
        return np.where(value < self.high, np.clip(unit, 0, 1), 1.0)


@dataclass(frozen=True)
class Discrete(Variable):
    """Takes one of `count` values, which are numbered from 0 in rising order."""

    count: int

    @abstractmethod
    def at(self, index: Array) -> Array: ...

    @abstractmethod
    def nearest(self, value: Array) -> Array:
        """The number of the nearest value."""

    def from_unit(self, unit: Array) -> Array:
        return self.at(np.minimum(np.floor(unit * self.count), self.count - 1))

    def to_unit(self, value: Array) -> Array:
        return (self.nearest(value) + 0.5) / self.count


@dataclass(frozen=True)
class Stepped(Discrete):
    first: Fraction
    step: Fraction
    logarithmic: bool = False

    @property
    def whole(self) -> bool:
        return not self.dimension.powers and self.first.denominator == self.step.denominator == 1

    @cached_property
    def relaxed(self) -> Continuous:
        """The range without its steps, wider by half a step so that the ends get their share."""
        half = float(self.step) / 2
        low = max(self.low - half, self.low / 2) if self.logarithmic else self.low - half
        return Continuous(self.name, self.dimension, low, self.high + half, self.logarithmic)

    @cached_property
    def _ratio(self) -> tuple[float, float, float]:
        """The first value and the step as whole numbers, and what both are to be divided by."""
        scale = math.lcm(self.first.denominator, self.step.denominator)
        scale = scale if scale < 2**53 else 1
        return float(self.first * scale), float(self.step * scale), float(scale)

    def at(self, index: Array) -> Array:
        first, step, scale = self._ratio  # one division, so that three steps of 0.1 are 0.3
        return (first + index * step) / scale

    def nearest(self, value: Array) -> Array:
        index = np.rint((value - self.low) / float(self.step))
        return np.asarray(np.minimum(np.maximum(index, 0), self.count - 1))

    def from_unit(self, unit: Array) -> Array:
        return self.at(self.nearest(self.relaxed.from_unit(unit)))

    def to_unit(self, value: Array) -> Array:
        return self.relaxed.to_unit(value)


@dataclass(frozen=True)
class Listed(Discrete):
    values: tuple[float, ...]

    @property
    def whole(self) -> bool:
        return not self.dimension.powers and all(value.is_integer() for value in self.values)

    def at(self, index: Array) -> Array:
        return np.array(self.values)[np.asarray(index, dtype=int)]

    def nearest(self, value: Array) -> Array:
        values = np.array(self.values)
        return np.asarray(np.searchsorted((values[1:] + values[:-1]) / 2, value))


@dataclass(frozen=True)
class Named(Discrete):
    """A choice among names. Its value is the number of the name."""

    labels: tuple[str, ...]

    def at(self, index: Array) -> Array:
        return np.asarray(index, dtype=float)

    def nearest(self, value: Array) -> Array:
        return np.asarray(np.clip(np.rint(value), 0, self.count - 1))

    def stored(self, value: float) -> str:
        return self.labels[int(value)]

    def restored(self, stored: Any) -> float:
        return float(self.labels.index(stored))
