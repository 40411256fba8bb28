"""Formulas that are at once a study's text and a plain NumPy function. Nothing here uses synth."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np


@dataclass(frozen=True)
class Variable:
    name: str
    low: float
    high: float
    sort: str = "linear"  # or log, integer, choice
    choices: tuple = ()

    @property
    def values(self):
        """All that it can take, or None if it is continuous."""
        if self.sort == "integer":
            return np.arange(self.low, self.high + 1.0)
        return np.array(self.choices) if self.choices else None

    @property
    def table(self):
        if self.choices:
            return {"choices": list(self.choices)}
        more = {"log": {"scale": "log"}, "integer": {"integer": True}}.get(self.sort, {})
        return {"min": self.low, "max": self.high, **more}

    def from_unit(self, unit):
        if self.choices:
            return self.values[
                np.minimum(unit * len(self.choices), len(self.choices) - 1).astype(int)
            ]
        if self.sort == "integer":
            return np.minimum(np.floor(self.low + unit * (self.high - self.low + 1)), self.high)
        if self.sort == "log":
            return np.clip(self.low * (self.high / self.low) ** unit, self.low, self.high)
        return np.clip(self.low + unit * (self.high - self.low), self.low, self.high)

    def to_unit(self, value):
        if self.choices:
            return (np.searchsorted(self.values, value) + 0.5) / len(self.choices)
        if self.sort == "integer":
            return (value - self.low + 0.5) / (self.high - self.low + 1)
        if self.sort == "log":
            return np.log(value / self.low) / np.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Formula:
    """`at` takes designs as [design, variable], and gives NaN where it is undefined.

    For a condition it gives the margin, which is negative where the condition is false.
    """

    text: str
    at: Callable

    def __add__(self, other):
        return call("({} + {})", operator.add, self, other)

    def __sub__(self, other):
        return call("({} - {})", operator.sub, self, other)

    def __mul__(self, other):
        return call("{} * {}", operator.mul, self, other)

    def __truediv__(self, other):
        return call("({} / ({}))", lambda a, b: a / np.where(b == 0, np.nan, b), self, other)

    def __pow__(self, other):
        def power(a, b):
            return np.where((a == 0) & (b < 0) | np.isnan(a + b), np.nan, a**b)

        return call("({})^({})", power, self, other)

    def __le__(self, other):
        return call("{} <= {}", lambda a, b: (b - a) / _size(b), self, other)

    def __ge__(self, other):
        return call("{} >= {}", lambda a, b: (a - b) / _size(b), self, other)

    def equals(self, other):
        return call("{} == {}", lambda a, b: 1e-9 - _apart(a, b), self, other)

    def differs(self, other):
        return call("{} != {}", lambda a, b: _apart(a, b) - 1e-9, self, other)

    def __or__(self, other):
        def either(a, b):
            return np.where(np.fmax(a, b) >= 0, np.fmax(a, b), np.maximum(a, b))

        return call("{} or {}", either, self, other)


def _size(value):
    return np.where(value == 0, 1.0, np.abs(value))


def _apart(a, b):
    return np.abs(a - b) / _size(np.maximum(np.abs(a), np.abs(b)))


def number(value):
    value = np.float64(value)
    return Formula(f"({value})" if value < 0 else f"{value}", lambda _: value)


def call(form, function, *operands):
    parts = [part if isinstance(part, Formula) else number(part) for part in operands]
    return Formula(
        form.format(*(part.text for part in parts)),
        lambda designs: function(*(part.at(designs) for part in parts)),
    )


def total(parts):
    form = "(" + " + ".join(["{}"] * len(parts)) + ")"
    return call(form, lambda *values: reduce(operator.add, values), *parts)


def exp(x):
    return call("exp({})", np.exp, x)


def log(x):
    return call("log({})", lambda a: np.log(np.where(a > 0, a, np.nan)), x)


def sqrt(x):
    return call("sqrt({})", np.sqrt, x)


def absolute(x):
    return call("abs({})", np.abs, x)


def larger(x, y):
    return call("max({}, {})", np.maximum, x, y)
