"""A study's variable as the solver's unknowns."""

from __future__ import annotations

import math

import numpy as np

from synth import maths
from synth.errors import EngineError
from synth.maths import Interval, Value
from synth.problem import Continuous, Discrete, Stepped, Variable

from .terms import Algebra, Atom, Relation

_MAX_OPTIONS = 5000


def unknown(variable: Variable, algebra: Algebra, *, plain: bool) -> Value:
    """With `plain`, no variable is replaced by its logarithm, so a linear study stays linear."""
    name, low, high = frozenset([variable.name]), variable.low, variable.high
    if low == high:
        return np.float64(low)
    if isinstance(variable, Continuous):
        if not plain and low > 0 and (variable.logarithmic or high > 1e3 * low):
            span = Interval(0, math.log(high / low))
            return maths.exp(algebra.term(Atom("real", span, variables=name))) * low
        return algebra.term(Atom("real", Interval(low, high), variables=name))
    if isinstance(variable, Stepped):
        steps = Atom("integer", Interval(0, variable.count - 1), variables=name)
        return algebra.term(steps) * float(variable.step) + low
    assert isinstance(variable, Discrete)
    if variable.count > _MAX_OPTIONS:
        raise EngineError(f"variables.{variable.name}: more than {_MAX_OPTIONS:,} choices")
    options = tuple(Atom("integer", Interval(0, 1), variables=name) for _ in range(variable.count))
    exactly_one = Relation(sum(algebra.term(option) for option in options) - 1)
    for option in options:
        option.options, option.relations = options, [exactly_one]
    values = variable.at(np.arange(variable.count))
    return sum(algebra.term(option) * value for option, value in zip(options, values, strict=True))
