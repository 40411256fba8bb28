"""Works an expression out in long decimals, at the few points where floats lose its digits."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from synth.maths import Array, Value, settled

from .functions import FUNCTIONS
from .nodes import Call, Node, Number, Power, Product, Sum

DIGITS = 120  # more tell closer numbers apart, and make exp and log slower
_LARGEST_DENOMINATOR = 10**5  # of a fraction that a float is taken for: a larger fits by accident
_UNKNOWN = Decimal("NaN")


def long_decimals() -> AbstractContextManager[Context]:
    """Within it, what is undefined is NaN."""
    return localcontext(Context(prec=DIGITS, traps=[]))


def each(function: Callable[[Any], Decimal], values: Value) -> Array:
    return np.array([function(value) for value in np.ravel(values).tolist()], dtype=object)


def as_meant(value: float) -> Decimal:
    """The short decimal or the simple fraction that a float stands for, or NaN if there is none."""
    if value.is_integer() or not np.isfinite(value):
        return Decimal(value)
    if float(short := f"{value:.12g}") == settled(value):
        return Decimal(short)
    simple = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return _decimal(simple) if abs(simple - value) <= 4 * np.spacing(abs(value)) else _UNKNOWN


def in_decimals(node: Node, leaf: Callable[[Node], Array]) -> Array:
    """`leaf` gives the names, the curves, and whatever is a whole number already."""

    def value(part: Node) -> Array:
        return in_decimals(part, leaf)

    match node:
        case Number():
            return each(_decimal, node.exact)
        case Sum():
            terms = zip(map(value, node.operands), node.negated, strict=True)
            return reduce(np.add, (-term if minus else term for term, minus in terms))
        case Product():
            factors = zip(map(value, node.operands), node.inverted, strict=True)
            return reduce(
                np.multiply, (1 / factor if under else factor for factor, under in factors)
            )
        case Power():
            return np.asarray(value(node.operands[0]) ** value(node.operands[1]))
        case Call(function="min" | "max"):
            pair = np.frompyfunc(_least if node.function == "min" else _greatest, 2, 1)
            return reduce(pair, map(value, node.operands))
        case Call(function=name) if name not in ("floor", "ceil") and name in FUNCTIONS:
            return each(_FUNCTIONS.get(name, lambda _: _UNKNOWN), value(node.operands[0]))
    return leaf(node)


def _decimal(fraction: Fraction) -> Decimal:
    return Decimal(fraction.numerator) / fraction.denominator


def _least(a: Decimal, b: Decimal) -> Decimal:
    return a if a < b or a.is_nan() else b


def _greatest(a: Decimal, b: Decimal) -> Decimal:
    return -_least(-a, -b)


def _taylor(x: Decimal, power: int) -> Decimal:
    """The sine from the power 1, or the cosine from 0, of an angle of up to one radian."""
    if not abs(x) <= 1:
        return _UNKNOWN
    total = term = x if power else Decimal(1)
    for k in range(power + 2, DIGITS, 2):
        term *= -x * x / (k * (k - 1))
        total += term
    return total


_FUNCTIONS: dict[str, Callable[[Decimal], Decimal]] = {
    "abs": abs,
    "sqrt": Decimal.sqrt,
    "exp": Decimal.exp,
    "log": Decimal.ln,
    "log10": Decimal.log10,
    "sin": lambda x: _taylor(x, 1),
    "cos": lambda x: _taylor(x, 0),
}
