"""A study's variable as the solver's unknowns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum

import numpy as np

import synth.maths as maths
from synth.errors import EngineError
from synth.maths import Array, Interval, Value
from synth.problem import Continuous, Discrete, Mix, Stepped, Variable

from .terms import Algebra, Atom, Choice

_MAX_OPTIONS = 1_000_000


class Style(Enum):
    PLAIN = "each variable as it is, so that a linear study stays linear"
    TABLES = "a small whole variable as a choice, so that any function of it alone is linear"
    LOGARITHMS = "a positive variable by its logarithm, so that products become sums"


def unknown(variable: Variable, algebra: Algebra, style: Style) -> Value:
    name, low, high = frozenset([variable.name]), variable.low, variable.high
    if low == high:
        return np.float64(low)
    if isinstance(variable, Continuous):
        if (
            style is Style.LOGARITHMS
            and 0 < 1e3 * (1 - high) < 1 - low < 1
            and not variable.dimension.powers
        ):
            span = Interval(math.log((1 - high) / (1 - low)), 0)  # a reliability: by its complement
            return 1 - maths.exp(algebra.term(Atom("real", span, variables=name))) * (1 - low)
        if style is Style.LOGARITHMS and low > 0 and (variable.logarithmic or high > 1e3 * low):
            span = Interval(0, math.log(high / low))
            return maths.exp(algebra.term(Atom("real", span, variables=name))) * low
        return algebra.term(Atom("real", Interval(low, high), variables=name))
    if isinstance(variable, Stepped) and (style is not Style.TABLES or variable.count > 500):
        steps = Atom("integer", Interval(0, variable.count - 1), variables=name)
        return algebra.term(steps) * float(variable.step) + low
    assert isinstance(variable, Discrete)
    return _tables(algebra, [variable.name], variable.at(np.arange(variable.count))[:, None])[
        variable.name
    ]


def mixed(mix: Mix, algebra: Algebra) -> dict[str, Value]:
    """Counts that are chosen together become one choice among their configurations."""
    if mix.size > _MAX_OPTIONS:
        raise EngineError(
            f"{mix.names[0]} and its like make more than {_MAX_OPTIONS:,} configurations"
        )
    return _tables(algebra, mix.names, mix.every)


def _tables(algebra: Algebra, names: Sequence[str], options: Array) -> dict[str, Value]:
    choice = Choice(len(options), frozenset(names))
    return {name: algebra.table(choice, options[:, k].copy()) for k, name in enumerate(names)}
