"""Where a rate is not smooth, by interval arithmetic over pieces of time.

Each part of the expression is bounded from its operands' bounds, and marks the pieces in which it
may switch, bend or have a pole. Sampling the rate could step over those.

This is apart from synth.maths.Bounds, which bounds one box with its slopes for a proof. Here there
are up to millions of pieces at a time, no slope is needed, and the result is the marks.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import reduce

import numpy as np

from synth.expressions import (
    EQUALITY_TOLERANCE,
    Call,
    Comparison,
    Logic,
    Name,
    Node,
    Power,
    Product,
    Scope,
    Sum,
    Tabulated,
    guards,
)
from synth.expressions.functions import FUNCTIONS
from synth.maths import Array, Value
from synth.maths.curve import Curve

Bounds = tuple[Value, Value]

# How far a function's argument may move within a piece: further makes fewer pieces, whose samples
# say less about what lies between them.
_SWING = 2.0  # in radians or powers of e
_SWING_IN_TAIL = 0.25  # more, for each power of e by which it is away from 1
_LOW_DEGREE = 8  # up to which a whole power has no narrow peak
_UNDERFLOW = 745.0  # powers of e


class Smoothness:
    """Bounds expressions on each piece from `start` to `end`, and on the way marks three things.

    `switching`: a piece in which there may be a jump, a kink, or the edge of a function's domain.
    `coarse`: one that is long against the scale on which some part of an expression bends.
    `near_pole`: one that is long against its distance from a zero of a divisor or of a root.
    """

    def __init__(self, scope: Scope, start: Array, end: Array) -> None:
        self.scope = scope  # for what does not depend on time
        self.time = start, end
        self.switching, self.coarse, self.near_pole = np.zeros((3, len(start)), dtype=bool)

    def bounds(self, node: Node) -> Bounds:
        if "time" not in self.scope.facts[node].variables:
            value = self.scope.value(node)
            return value, value
        if isinstance(node, Name):
            return self.time
        if isinstance(node, Product):
            return self._product(node)
        parts = [self.bounds(child) for child in node.children]
        match node:
            case Sum():
                signed = zip(parts, node.negated, strict=True)
                lows, highs = zip(*((-p[1], -p[0]) if m else p for p, m in signed), strict=True)
                return sum(lows), sum(highs)
            case Power():
                return self._power(*parts)
            case Call(rule=Tabulated(curve=curve)):
                return self._curve(curve, *parts[0])
            case Call(function="present_value"):  # it is monotone in each argument
                self._mark_zero(parts[2])
                corners = [node.rule.compute(*corner) for corner in itertools.product(*parts)]
                return reduce(np.fmin, corners), reduce(np.fmax, corners)
            case Call():
                return self._call(node.function, parts)
            case Comparison():
                return self._stepwise(_compared(node.operator, *parts))
        assert isinstance(node, Logic)
        if node.operator == "not":
            return 1 - parts[0][1], 1 - parts[0][0]
        lows, highs = zip(*parts, strict=True)
        join = np.maximum if node.operator == "or" else np.minimum
        return reduce(join, lows), reduce(join, highs)

    def _product(self, node: Product) -> Bounds:
        product = self.bounds(node.operands[0])
        for factor, under in zip(node.operands[1:], node.inverted[1:], strict=True):
            part = self.bounds(factor)
            product = self._over(product, part) if under else _corners(np.multiply, product, part)
        low, high = product
        if np.all(np.isfinite(low + high)):
            return product
        for guard in guards(node, self.scope.facts):
            off = self.bounds(guard)[1] == 0
            low, high = np.where(off, 0.0, low), np.where(off, 0.0, high)
        return low, high

    def _call(self, name: str, parts: list[Bounds]) -> Bounds:
        function, (low, high) = FUNCTIONS[name].compute, parts[0]
        match name:
            case "min" | "max":
                for other in parts[1:]:
                    self._mark_zero((low - other[1], high - other[0]))
                    low, high = function(low, other[0]), function(high, other[1])
                return low, high
            case "abs":
                self._mark_zero((low, high))
                return _size((low, high))
            case "floor" | "ceil":
                return self._stepwise((function(low), function(high)))
            case "sin" | "cos":
                self.coarse |= high - low > _SWING
                return _wave(function, low, high, crest=np.pi / 2 * (name == "sin"))
            case "sqrt":
                return self._power((low, high), (0.5, 0.5))
            case "log" | "log10":
                self._mark_pole((low, high))
                function = getattr(np, name)
                return function(np.maximum(low, 0)), function(high)
            case "exp":
                self.coarse |= _swings(low, high)
            case "normal_cdf":
                self.coarse |= _swings(low * abs(low) / 2, high * abs(high) / 2)
            case "atan":
                self.coarse |= _swings(np.arcsinh(low), np.arcsinh(high))
            case _:
                raise NotImplementedError(name)
        return function(low), function(high)

    def _curve(self, curve: Curve, low: Value, high: Value) -> Bounds:
        first, last = np.searchsorted(curve.x, low), np.searchsorted(curve.x, high, side="right")
        self.switching |= (first < last) & (low < high)
        ends = [curve(np.clip(end, curve.x[0], curve.x[-1])) for end in (low, high)]
        inner = np.where(first < last, curve.y[np.minimum(first, len(curve.y) - 1)], ends[0])
        least = np.where(last - first > 1, curve.y.min(), reduce(np.minimum, [*ends, inner]))
        most = np.where(last - first > 1, curve.y.max(), reduce(np.maximum, [*ends, inner]))
        if curve.log_x:
            self._mark_pole((low, high))
        if curve.log_y:
            self.coarse |= _swings(np.log(least / curve.y.max()), np.log(most / curve.y.max()))
        return least, most

    def _over(self, above: Bounds, below: Bounds) -> Bounds:
        self._mark_pole(below)
        low, high = _corners(np.divide, above, below)
        pole = (below[0] < 0) & (below[1] >= 0)
        return np.where(pole, -np.inf, low), np.where(pole, np.inf, high)

    def _power(self, base: Bounds, exponent: Bounds) -> Bounds:
        fixed = exponent[0] == exponent[1]
        whole = fixed & (exponent[0] % 1 == 0)
        polynomial = whole & (exponent[0] >= 0)
        self._mark_pole(base, ~np.asarray(polynomial))
        least, most = _size(base)
        steep = ~np.asarray(fixed) | (np.abs(exponent[0]) > _LOW_DEGREE)
        logarithm = _corners(np.multiply, (np.log(least), np.log(most)), exponent)
        self.coarse |= steep & _swings(*logarithm)

        odd, even = whole & (exponent[0] % 2 == 1), whole & (exponent[0] % 2 == 0)
        lowest = np.where(even, least, np.where(odd | (base[1] < 0), base[0], least))
        low, high = _corners(np.power, (lowest, np.where(even, most, base[1])), exponent)
        pole = odd & ~np.asarray(polynomial) & (base[0] < 0) & (base[1] >= 0)
        return np.where(pole, -np.inf, low), np.where(pole, np.inf, high)

    def _stepwise(self, bounds: Bounds) -> Bounds:
        self.switching |= bounds[0] < bounds[1]
        return bounds

    def _mark_zero(self, bounds: Bounds, where: Value = True) -> None:
        low, high = bounds
        self.switching |= where & (low <= 0) & (high >= 0) & (low < high)

    def _mark_pole(self, bounds: Bounds, where: Value = True) -> None:
        """For an argument at whose zero the function is not smooth."""
        self._mark_zero(bounds, where)
        least, most = _size(bounds)
        self.near_pole |= where & _swings(np.log(least), np.log(most))


def _swings(low: Value, high: Value) -> Value:
    """Whether a value moves far, from the bounds of its logarithm."""
    nearest = _size((low, high))[0]
    return (high - low > _SWING + _SWING_IN_TAIL * nearest) & (nearest < _UNDERFLOW)


def _corners(operation: Callable[[Value, Value], Value], a: Bounds, b: Bounds) -> Bounds:
    """Where 0 meets infinity, the other corners decide."""
    values = [operation(x, y) for x in a for y in (b[:1] if b[0] is b[1] else b)]
    return reduce(np.fmin, values), reduce(np.fmax, values)


def _size(bounds: Bounds) -> Bounds:
    low, high = bounds
    return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)


def _wave(function: Callable[[Value], Value], low: Value, high: Value, crest: float) -> Bounds:
    def passes(angle: float) -> Value:
        return np.floor((high - angle) / (2 * np.pi)) > np.floor((low - angle) / (2 * np.pi))

    ends = function(low), function(high)
    least = np.where(passes(crest + np.pi), -1, np.minimum(*ends))
    return least, np.where(passes(crest), 1, np.maximum(*ends))


def _compared(operator: str, left: Bounds, right: Bounds) -> Bounds:
    """Whether it surely holds, and whether it may."""
    if operator in (">", ">="):
        left, right = right, left
    low, high = left[0] - right[1], left[1] - right[0]
    if operator in ("==", "!="):
        (near, far), sizes = _size((low, high)), zip(_size(left), _size(right), strict=True)
        least, most = (EQUALITY_TOLERANCE * np.maximum(*pair) for pair in sizes)
        sure, may = far <= least, near <= most
        sure, may = (sure, may) if operator == "==" else (~may, ~sure)
    else:
        sure, may = (high <= 0, low <= 0) if "=" in operator else (high < 0, low < 0)
    return 1.0 * sure, 1.0 * may
