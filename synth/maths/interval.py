"""The range that a value can take, found without trying designs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, slots=True)
class Interval:
    low: float = -math.inf
    high: float = math.inf

    @staticmethod
    def around(values: Iterable[float]) -> Interval:
        numbers = [float(value) for value in values]
        return Interval() if any(map(math.isnan, numbers)) else Interval(min(numbers), max(numbers))

    @property
    def magnitude(self) -> float:
        return max(-self.low, self.high)

    def within(self, low: float, high: float) -> bool:
        return low <= self.low and self.high <= high

    def clipped(self, low: float, high: float = math.inf) -> Interval:
        return Interval(min(max(self.low, low), high), max(min(self.high, high), low))

    def through(self, monotone: Callable[[float], float]) -> Interval:
        with np.errstate(all="ignore"):
            return Interval.around([monotone(self.low), monotone(self.high)])

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)

    def __abs__(self) -> Interval:
        return Interval(max(self.low, -self.high, 0.0), self.magnitude)

    def __add__(self, other: Interval) -> Interval:
        return Interval.around([self.low + other.low, self.high + other.high])

    def __mul__(self, other: Interval) -> Interval:
        ends = [(a, b) for a in (self.low, self.high) for b in (other.low, other.high)]
        return Interval.around(a * b if a and b else 0.0 for a, b in ends)

    def inverse(self) -> Interval:
        if self.low < 0 < self.high:
            return Interval()
        if self.low < 0:
            return -(-self).inverse()
        return Interval(*(1 / end if end else math.inf for end in (self.high, self.low)))

    def __pow__(self, exponent: Interval) -> Interval:
        power = exponent.low
        if power != exponent.high:
            if self.low < 0:
                return Interval()
            return (self.through(np.log) * exponent).through(np.exp)
        if power < 0:
            return (self**-exponent).inverse()
        base = abs(self) if power % 2 == 0 else self if power % 1 == 0 else self.clipped(0)
        return base.through(lambda x: float(np.float64(x) ** power))
