"""Works an expression out, on numbers, batches or symbols."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import reduce

import numpy as np

import synth.maths as maths
from synth.maths import Chance, Value

from .facts import Facts, odds_against
from .functions import FUNCTIONS
from .nodes import Call, Comparison, Logic, Name, Node, Number, Pick, Power, Product, Sum

EQUALITY_TOLERANCE = 1e-9


class Scope(ABC):
    """Gives names their values. An undefined value is NaN, and stays NaN through every step
    but an `and` or an `or` that another operand decides."""

    def __init__(self, facts: Mapping[Node, Facts]) -> None:
        self.facts = facts

    @abstractmethod
    def named(self, name: str) -> Value: ...

    @abstractmethod
    def named_chance(self, name: str) -> Chance: ...

    def final(self, node: Node) -> Value:
        """The value as it is compared and stored."""
        return self.value(node)

    def final_chance(self, node: Node) -> Chance:
        return self.chance(node)

    def value(self, node: Node) -> Value:
        match node:
            case Name():
                return self.named(node.name)
            case Number():
                return node.value
            case Sum():
                return self._sum(node)
            case Product():
                return self._product(node)
            case Power():
                return self._power(node)
            case Call():
                return node.rule.compute(*map(self.value, node.operands))
            case Pick():
                return _pick(*map(self.value, node.operands))
            case Comparison():
                return truth(node.operator, *map(self.final, node.operands))
        assert isinstance(node, Logic)
        truths = [self.value(operand) for operand in node.operands]
        if node.operator == "not":
            return 1 - truths[0]
        return _kleene(truths, deciding=float(node.operator == "or"))

    def chance(self, node: Node) -> Chance:
        """The value with its complement, which is worked out directly wherever it can be."""
        match node:
            case Name():
                return self.named_chance(node.name)
            case Number():
                return node.chance
            case Sum(taken_from_one=Node() as inner):
                return ~self.chance(inner)
            case Sum(is_complement=True):
                return ~Chance.of(sum(map(self.value, node.operands[1:])))
            case Call(function="exp"):
                return Chance.of_no_event(-self.value(node.operands[0]))
            case Call(function="normal_cdf"):
                return Chance.normal_below(self.value(node.operands[0]))
            case Call(function="min" | "max"):
                parts = [self.chance(operand) for operand in node.operands]
                opposite = "max" if node.function == "min" else "min"
                return Chance(
                    node.rule.compute(*(part.yes for part in parts)),
                    FUNCTIONS[opposite].compute(*(part.no for part in parts)),
                )
            case Pick():
                index = self.value(node.operands[0])
                parts = [self.chance(option) for option in node.operands[1:]]
                return Chance(
                    _pick(index, *(part.yes for part in parts)),
                    _pick(index, *(part.no for part in parts)),
                )
            case Product() if odds_against(node, self.facts):
                rest = sum(map(self.value, node.rest_of_whole))
                return Chance.from_odds(self.value(node.operands[0]), rest)
            case Product() if not any(node.inverted) and all(map(self._is_share, node.operands)):
                return Chance.all_of(map(self.chance, node.operands))
            case Power() if self._is_share(node.operands[0]) and self._is_share(node):
                return self.chance(node.operands[0]) ** self.value(node.operands[1])
        return Chance.of(self.value(node))

    def _is_share(self, node: Node) -> bool:
        return self.facts[node].is_share

    def _sum(self, node: Sum) -> Value:
        if node.taken_from_one is not None:
            return self.chance(node.taken_from_one).no
        first = self.value(node.operands[0])
        total = -first if node.negated[0] else first
        for term, minus in zip(node.operands[1:], node.negated[1:], strict=True):
            total = total - self.value(term) if minus else total + self.value(term)
        return total

    def _product(self, node: Product) -> Value:
        product = self.value(node.operands[0])
        for factor, under in zip(node.operands[1:], node.inverted[1:], strict=True):
            product = product / self._nonzero(factor) if under else product * self.value(factor)
        return product

    def _power(self, node: Power) -> Value:
        base, exponent = map(self.value, node.operands)
        power = base**exponent
        fixed = self.facts[node.operands[1]].span
        if fixed.low > 0 and not self.facts[node.operands[1]].variables:
            return power
        if maths.is_symbolic(base, exponent):
            return power
        # NumPy makes 1 of NaN^0 and 1^NaN, and infinity of 0^-1.
        undefined = np.isnan(base) | np.isnan(exponent) | ((base == 0) & (exponent < 0))
        return np.where(undefined, np.nan, power)[()]

    def _nonzero(self, node: Node) -> Value:
        value, span = self.value(node), self.facts[node].span
        if span.low > 0 or span.high < 0 or maths.is_symbolic(value):
            return value
        return np.where(value == 0, np.nan, value)[()]


def _pick(index: Value, *options: Value) -> Value:
    if maths.is_symbolic(index):
        return index.apply("pick", index, *options)
    return np.select([index == k for k in range(len(options))], options, np.nan)[()]


def _kleene(truths: list[Value], deciding: float) -> Value:
    """Three-valued `and` or `or`: one operand that decides it outweighs any that is undefined."""
    decided = reduce(np.logical_or, (one == deciding for one in truths))
    return np.where(decided, deciding, reduce(np.minimum, truths))[()]


def truth(operator: str, left: Value, right: Value) -> Value:
    maths.numeric("a comparison used as a number", left, right)
    if operator in ("==", "!="):
        size = np.maximum(np.abs(left), np.abs(right))
        holds = (np.abs(left - right) <= EQUALITY_TOLERANCE * size) == (operator == "==")
    else:
        order = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
        holds = order[operator](left, right)
    return np.where(np.isnan(left) | np.isnan(right), np.nan, holds)[()]
