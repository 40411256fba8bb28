"""A floating-point filter: rounding decides no comparison, whole number or zero.

1. The expression is worked out in floats, with a running bound on its rounding error.
2. Where a comparison, a `floor`, a `ceil` or a sign lies within that bound of changing, those
   points alone are worked out again in long decimals.
3. Where that cannot be done, as with pi, numbers so close are taken as equal.

What changes continuously has no such points that count. But a quotient of it may be 0/0 at an
instant, and is worked out again where it has lost its digits.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import lru_cache, reduce

import numpy as np

from synth.maths import Array, Chance, Value, is_symbolic

from .evaluation import Scope, truth
from .facts import Facts
from .functions import Tabulated
from .multiprecision import DIGITS, as_meant, each, in_decimals, long_decimals
from .nodes import Call, Comparison, Name, Node, Number, Power, Product, Sum, names_in, walk

_ROUNDING = 2.0**-51  # of one step, relative: a larger bound sends more points to the decimals
_TIE = 10.0 ** (30 - DIGITS)  # of the floats' error, below which the decimals' own is felt
_LOST = 1e-9  # the relative error from which a continuous quotient is worked out again
_CROSS_ZERO = ("sin", "cos", "log", "log10")

_names = lru_cache(4096)(names_in)


class FilteredScope(Scope):
    """`steps` has the names that are multiples of a step, and `continuous` those that take any
    value. A factor that is a false condition makes a product 0, whatever the other factors are."""

    def __init__(
        self,
        facts: Mapping[Node, Facts],
        values: Mapping[str, Value],
        steps: Mapping[str, float],
        continuous: frozenset[str],
    ) -> None:
        super().__init__(facts)
        self.values, self.steps, self.continuous = values, steps, continuous
        self._known: dict[Node, Value] | None = None  # the parts of the node that is being checked

    def named(self, name: str) -> Value:
        return self.values[name]

    def named_chance(self, name: str) -> Chance:
        return Chance.of(self.values[name])

    def value(self, node: Node) -> Value:
        if self._known is None:
            method = self._method(node)
            return self._keeping_parts(method, node) if method else super().value(node)
        if node not in self._known:
            self._known[node] = (self._method(node) or super().value)(node)
        return self._known[node]

    def whole(self, node: Node) -> Value:
        """The value, which is a whole number if the exact one is."""
        return (
            self.value(node) if self.facts[node].whole else self._keeping_parts(self._whole, node)
        )

    def _keeping_parts(self, method: Callable[[Node], Value], node: Node) -> Value:
        self._known = {}
        try:
            with np.errstate(all="ignore"):
                return method(node)
        finally:
            self._known = None

    def _method(self, node: Node) -> Callable[[Node], Value] | None:
        """How a node that needs a check is worked out."""
        method: Callable[[Node], Value]
        match node:
            case Product() if any(map(self._flows, _divisors(node))):
                method = self._quotient
            case Comparison(operator="<" | "<=" | ">" | ">="):
                method = self._comparison
            case Call(function="floor" | "ceil"):
                method = self._rounded
            case Sum():
                method = self._signed
            case Call() if node.function in _CROSS_ZERO:
                method = self._signed
            case _:
                return None
        if method != self._quotient and (
            self._flows(node) or all(self.facts[part].whole for part in node.children)
        ):
            return None
        return None if is_symbolic(*(self.values[name] for name in _names(node))) else method

    def _flows(self, node: Node) -> bool:
        return not self.continuous.isdisjoint(self.facts[node].variables)

    def _product(self, node: Product) -> Value:
        product = super()._product(node)
        if is_symbolic(product) or np.all(np.isfinite(product)):
            return product
        return np.where(self._is_guarded(node), 0.0, product)[()]

    def _is_guarded(self, node: Node) -> Value:
        off = (self.value(guard) == 0 for guard in guards(node, self.facts))
        return reduce(np.logical_or, off, np.False_)

    def _comparison(self, node: Node) -> Value:
        assert isinstance(node, Comparison)
        left, right = map(self.value, node.operands)
        holds = truth(node.operator, left, right)
        error = sum(map(self._error, node.operands, (left, right)))
        if not np.any(close := _within(left - right, error)):
            return holds
        difference = Sum(node.text, node.operands, (False, True))
        exact = truth(node.operator, self._excess(difference, 0.0, error, close), 0.0)
        return _replaced(holds, close, exact)

    def _rounded(self, node: Node) -> Value:
        assert isinstance(node, Call)
        value, rounded = self.value(node.operands[0]), getattr(np, node.function)
        nearest, error = np.rint(value), self._error(node.operands[0], value)
        if not np.any(close := _within(value - nearest, error)):
            return rounded(value)
        excess = self._excess(node.operands[0], nearest, error, close)
        return _replaced(rounded(value), close, _at(nearest, close) + rounded(excess))

    def _whole(self, node: Node) -> Value:
        value = self.value(node)
        nearest = np.rint(value)
        close = _within(value - nearest, self._error(node, value))
        return np.where(close, nearest, value)

    def _signed(self, node: Node) -> Value:
        value = super().value(node)
        error = self._error(node, value)
        if not np.any(close := _within(value, error)):
            return value
        return _replaced(value, close, self._excess(node, 0.0, error, close))

    def _quotient(self, node: Node) -> Value:
        value = super().value(node)
        lost = ~(self._error(node, value) <= _LOST * np.abs(value)) & ~self._is_guarded(node)
        if not np.any(lost):
            return value
        with long_decimals():
            better = in_decimals(node, lambda leaf: each(Decimal, _at(self.value(leaf), lost)))
        better = better.astype(float)
        return _replaced(value, lost, np.where(np.isfinite(better), better, _at(value, lost)))

    def _excess(self, node: Node, over: Value, error: Value, where: Value) -> Array:
        """By how much the exact value passes a whole number, at those points."""
        if any(map(_rests_on_pi, walk(node))):
            return np.zeros(np.count_nonzero(where))
        first, alike = _distinct([_at(self.values[name], where) for name in _names(node)])

        def leaf(part: Node) -> Array:
            values = _at(self.value(part), where)[first]
            if isinstance(part, Name) and (step := self.steps.get(part.name)):
                return each(Decimal, np.rint(values / step)) * each(as_meant, step)
            distinct, rows = np.unique(values, return_inverse=True)
            return each(as_meant, distinct)[rows]

        with long_decimals():
            exact = in_decimals(node, leaf) - each(Decimal, _at(over, where)[first])
        excess = exact.astype(float)[alike]
        return np.where(np.abs(excess) > _TIE * _at(error, where), excess, 0.0)

    def _error(self, node: Node, value: Value) -> Value:
        """A bound on the rounding error of the node's value, to first order."""
        if self.facts[node].whole:
            return 0.0
        own = _ROUNDING * np.abs(value)
        if isinstance(node, Number) or _is_step(node):
            return own
        if isinstance(node, Name):
            return 2 * own * (value != np.rint(value))
        values = [self.value(part) for part in node.children]
        errors = list(map(self._error, node.children, values))
        if isinstance(node, Call | Power):
            function = node.rule.compute if isinstance(node, Call) else np.power
            return own + _shift(function, values, errors, value)
        if isinstance(node, Product):
            carried = _of_product(values, errors, node.inverted)
            own, carried = own * len(values), np.where(self._is_guarded(node), 0.0, carried)
        else:
            carried, size = sum(errors), sum(map(np.abs, values))
            if isinstance(node, Sum) and node.taken_from_one is not None:
                direct = (np.abs(value) < _LOST) & (value != 1 - values[1])  # it kept its digits
                carried, size = np.where(direct, 8 * own, carried), np.where(direct, 0.0, size)
            own = _ROUNDING * size
        exact = (carried == 0) & (value == np.rint(value)) & (own < 1)  # whole numbers throughout
        return np.where(exact, 0.0, carried + own)


def guards(node: Node, facts: Mapping[Node, Facts]) -> list[Node]:
    """The factors that are conditions."""
    if not isinstance(node, Product):
        return [node] if facts[node].condition else []
    factors = zip(node.operands, node.inverted, strict=True)
    return [guard for factor, under in factors if not under for guard in guards(factor, facts)]


def _is_step(node: Node) -> bool:
    return isinstance(node, Call) and isinstance(node.rule, Tabulated) and node.rule.curve.jumps


def _divisors(node: Product) -> list[Node]:
    return [factor for factor, under in zip(node.operands, node.inverted, strict=True) if under]


def _rests_on_pi(node: Node) -> bool:
    """Whether it is a number whose `exact` holds only a float's digits."""
    if not isinstance(node, Number):
        return False
    return node.text.endswith("pi") or bool(node.unit and node.unit.dimension.angle.power)


def _of_product(values: list[Value], errors: list[Value], inverted: tuple[bool, ...]) -> Value:
    size, carried = 1.0, 0.0
    for value, error, under in zip(map(np.abs, values), errors, inverted, strict=True):
        factor, slip = (1 / value, error / value / value) if under else (value, error)
        size, carried = size * factor, carried * (factor + slip) + size * slip
    return carried


def _shift(
    function: Callable[..., Value], values: list[Value], errors: list[Value], result: Value
) -> Value:
    """How far the result moves when each argument moves by its error."""
    total = 0.0
    for k, error in enumerate(errors):
        if np.any(error):
            up, down = (
                np.abs(function(*values[:k], values[k] + by, *values[k + 1 :]) - result)
                for by in (error, -error)
            )
            total = total + np.fmax(np.fmax(up, down), 0)
    return total


def _within(difference: Value, error: Value) -> Value:
    return (np.abs(difference) < error) & (error < np.inf)


def _at(values: Value, where: Value) -> Array:
    return np.asarray(np.broadcast_to(values, np.shape(where))[where])


def _replaced(values: Value, where: Value, new: Array) -> Value:
    values = np.array(np.broadcast_to(values, np.shape(where)), dtype=float)
    values[where] = new
    return values[()]


def _distinct(columns: list[Array]) -> tuple[Array, Array]:
    """A row of each sort, and each row's sort."""
    first = alike = np.zeros(1, dtype=int)
    for column in columns:
        _, first, alike = np.unique(alike + 1j * column, return_index=True, return_inverse=True)
    return first, alike
