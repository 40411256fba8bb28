"""The functions that an expression may call."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np

import synth.maths as maths
from synth.maths import Interval, Value
from synth.maths.curve import Curve

from .dimensions import Dimension
from .discounting import present_value, present_value_span


@dataclass(frozen=True)
class Function:
    compute: Callable[..., Value]
    span: Callable[..., Interval]  # the range of the result, from those of the arguments
    unit_power: Fraction | None = None  # of the argument's unit; None: plain numbers only
    arguments: int | None = 1  # None: two or more
    smooth: bool = True


@dataclass(frozen=True, kw_only=True)
class Tabulated(Function):
    """One of a study's own curves."""

    curve: Curve
    takes: Dimension
    gives: Dimension
    beyond: str  # the complaint about an argument that is past an end
    described: str


def _logarithm(log: Callable[[Value], Value]) -> Function:
    def compute(x: Value) -> Value:  # undefined at 0, where minus infinity would win every search
        return log(x if maths.is_symbolic(x) else np.where(x > 0, x, np.nan)[()])

    return Function(compute, lambda x: x.clipped(0).through(log))


def _extreme(pair: Callable[[Value, Value], Value]) -> Function:
    def span(*spans: Interval) -> Interval:
        lows, highs = [s.low for s in spans], [s.high for s in spans]
        return Interval(float(reduce(pair, lows)), float(reduce(pair, highs)))

    return Function(lambda *values: reduce(pair, values), span, Fraction(1), None, smooth=False)


def _monotone(function: Callable[[Value], Value], *, smooth: bool = True) -> Function:
    return Function(function, lambda x: x.through(function), smooth=smooth)


FUNCTIONS: dict[str, Function] = {
    "exp": _monotone(maths.exp),
    "log": _logarithm(maths.log),
    "log10": _logarithm(maths.log10),
    "sqrt": Function(maths.sqrt, lambda x: x.clipped(0).through(math.sqrt), Fraction(1, 2)),
    "abs": Function(maths.absolute, abs, Fraction(1), smooth=False),
    "min": _extreme(maths.minimum),
    "max": _extreme(maths.maximum),
    "floor": _monotone(maths.floor, smooth=False),
    "ceil": _monotone(maths.ceil, smooth=False),
    "sin": Function(maths.sin, lambda _: Interval(-1, 1)),
    "cos": Function(maths.cos, lambda _: Interval(-1, 1)),
    "atan": _monotone(maths.atan),
    "normal_cdf": Function(maths.normal_cdf, lambda _: Interval(0, 1)),
}

BUILT_IN = FUNCTIONS | {"present_value": Function(present_value, present_value_span, arguments=3)}

COST_CURVES = {
    "power_cost": (("x", "reference", "exponent"), "(x / reference)^exponent"),
    # Mettas's exponential effort: 1 at today's value, and without limit at the best possible.
    "effort_cost": (
        ("x", "today", "best", "feasibility"),
        "exp((1 - feasibility) * (x - today) / (best - x))",
    ),
}

RESERVED = frozenset([*BUILT_IN, *COST_CURVES])
