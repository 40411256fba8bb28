"""The present value of an ordinary annuity: (1 - (1 + rate)^-years) / rate for each unit paid."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

import synth.maths as maths
from synth.maths import Interval, NotAlgebraic, Value

from .vocabulary import YEAR

_LONGEST_SUM = 100  # years that are written out for a free rate, whose quotient is 0/0 at 0


def present_value(yearly: Value, rate: Value, span: Value) -> Value:
    """Undefined for a negative span, and for a rate of -100 % or less."""
    years = span / YEAR
    undefined = 0 * maths.sqrt(years) + 0 * maths.log1p(rate)
    return yearly * (_annuity(rate, years) + undefined)


def present_value_span(yearly: Interval, rate: Interval, span: Interval) -> Interval:
    years = span.clipped(0).through(lambda seconds: seconds / YEAR)
    with np.errstate(all="ignore"):
        least, most = _annuity(rate.high, years.low), _annuity(rate.low, years.high)
    return yearly * Interval(float(np.fmax(least, 0)), float(np.fmin(most, math.inf)))


def _annuity(rate: Value, years: Value) -> Value:
    if maths.is_number(rate, 0):
        return years
    if maths.is_symbolic(rate) and not maths.is_symbolic(years) and years in range(_LONGEST_SUM):
        return sum((1 + rate) ** -float(year) for year in range(1, int(years) + 1))
    if maths.is_symbolic(rate):
        with suppress(NotAlgebraic):
            return maths.monotone("a present value", _annuity, [rate, years], [-1, 1])
    lost = -maths.expm1(-years * maths.log1p(rate))
    if maths.is_symbolic(rate, years):
        return lost / rate
    return np.where(rate == 0, years, lost / np.where(rate == 0, 1, rate))[()]
