"""A condition as limits, each of which reads `lower <= upper`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import TypeAlias

import numpy as np

from synth.errors import StudyError, quoted
from synth.expressions import (
    EQUALITY_TOLERANCE,
    Call,
    Comparison,
    Facts,
    Logic,
    Name,
    Node,
    Pick,
    Power,
    Product,
    Scope,
    Sum,
    names_in,
)
from synth.maths import Value, is_symbolic, maximum, minimum, settled

_MIRRORED = {"<=": ">=", ">=": "<=", "<": ">", ">": "<", "==": "==", "!=": "!="}
_DENIED = {"<=": ">", ">=": "<", "<": ">=", ">": "<=", "==": "!=", "!=": "=="}


@dataclass(frozen=True)
class Limit:
    """`subject` is to stay below `bound`, or above it."""

    subject: Node
    bound: Node
    below: bool
    strict: bool = False
    tolerance: float = 0.0  # relative: positive for half of an equality, negative for !=
    eased: float = 1.0  # a factor by which the bound, or its complement near 1, gives way
    on_risk: bool = False  # the subject is written as 1 - risk, so this is a limit on that risk

    def by_complement(self, scope: Scope) -> Value:
        """Whether the limit is judged by complements, as an availability is by unavailability."""
        if self.on_risk:
            return True
        if not (scope.facts[self.subject].probability and scope.facts[self.bound].is_share):
            return False
        bound = scope.value(self.bound)
        return scope.facts[self.bound].span.low > 0.5 if is_symbolic(bound) else bound > 0.5

    def limits_a_small_probability(self, scope: Scope) -> bool:
        """Whether it keeps a small probability small, as a limit on availability does."""
        return scope.facts[self.subject].probability and self.below != self.by_complement(scope)

    def _terms(self, scope: Scope) -> tuple[Value, Value, Value]:
        """The lower side, the upper side, and which of them is the bound."""
        flipped = self.by_complement(scope)
        if np.ndim(flipped):
            pairs = zip(self._ordered(scope, True), self._ordered(scope, False), strict=True)
            lower, upper, bound = (np.where(flipped, *pair) for pair in pairs)
            return lower, upper, bound
        return self._ordered(scope, bool(flipped))

    def _ordered(self, scope: Scope, flipped: bool) -> tuple[Value, Value, Value]:
        if flipped:
            subject, bound = scope.final_chance(self.subject).no, scope.final_chance(self.bound).no
        else:
            subject, bound = scope.final(self.subject), scope.final(self.bound)
        is_upper = self.below != flipped
        if self.eased != 1:
            bound = settled(_stretched(bound, self.eased if is_upper else 2 - self.eased))
        return (subject, bound, bound) if is_upper else (bound, subject, bound)

    def sides(self, scope: Scope) -> tuple[Value, Value]:
        lower, upper, _ = self._terms(scope)
        return lower, upper

    def margin(self, scope: Scope) -> Value:
        """The room that is left, as a share of the bound. Negative exactly where it is broken."""
        lower, upper, bound = self._terms(scope)
        if self.tolerance:
            size = reduce(np.maximum, map(np.abs, [lower, upper, *self.summands(scope)]))
            return (upper - lower) / _nonzero(size) + self.tolerance
        share = (upper - lower) / _nonzero(np.abs(bound))
        broken = lower >= upper if self.strict else lower > upper
        return np.where(broken, np.minimum(share, -5e-324), share)[()]

    def summands(self, scope: Scope) -> list[Value]:
        """An equality is relative to these too, since `a - b == 0` is read like `a == b`."""
        if isinstance(self.subject, Sum) and scope.facts[self.bound].is_zero:
            return [scope.final(term) for term in self.subject.operands]
        return []

    def can_give_way(self, scope: Scope) -> bool:
        """An equality has no "1% tighter", and nor has a limit of 0."""
        return not self.tolerance and bool(np.all(self._terms(scope)[2] != 0))

    def limits(self) -> Iterator[Limit]:
        yield self

    def changed(self, change: Callable[[Limit], Limit]) -> Limit:
        return change(self)


def _stretched(bound: Value, factor: float) -> Value:
    """Raised by a factor above 1, whatever its sign."""
    return maximum(bound, 0.0) * factor + minimum(bound, 0.0) * (2 - factor)


def _nonzero(size: Value) -> Value:
    return np.where((size == 0) | np.isinf(size), 1.0, size)


@dataclass(frozen=True)
class _Group:
    parts: tuple[Requirement, ...]

    def limits(self) -> Iterator[Limit]:
        for part in self.parts:
            yield from part.limits()

    def changed(self, change: Callable[[Limit], Limit]) -> Requirement:
        assert isinstance(self, AllOf | AnyOf)
        return replace(self, parts=tuple(part.changed(change) for part in self.parts))


class AllOf(_Group):
    def margin(self, scope: Scope) -> Value:
        """One broken part decides, even beside one that is undefined."""
        margins = [part.margin(scope) for part in self.parts]
        least = reduce(np.fmin, margins)
        return np.where(least < 0, least, reduce(np.minimum, margins))[()]


class AnyOf(_Group):
    def margin(self, scope: Scope) -> Value:
        """One part that holds decides, even beside one that is undefined."""
        margins = [part.margin(scope) for part in self.parts]
        most = reduce(np.fmax, margins)
        return np.where(most >= 0, most, reduce(np.maximum, margins))[()]

    def sides(self, scope: Scope) -> tuple[Value, Value]:
        return -self.margin(scope), np.float64(0)


Requirement: TypeAlias = Limit | AllOf | AnyOf


def requirement(
    node: Node, facts: Mapping[Node, Facts], definitions: Mapping[str, Node], *, holds: bool = True
) -> Requirement:
    """The limits that make `node` true, or false."""
    while isinstance(node, Name) and facts[node].condition:
        node = definitions[node.name]
    if isinstance(node, Comparison):
        return _compared(
            node, node.operator if holds else _DENIED[node.operator], facts, definitions
        )
    if not isinstance(node, Logic):
        raise StudyError(
            f"{quoted(node.text)} is no condition; compare it with a limit by <= or >="
        )
    holds ^= node.operator == "not"
    parts = tuple(requirement(part, facts, definitions, holds=holds) for part in node.operands)
    if node.operator == "not":
        return parts[0]
    return AllOf(parts) if (node.operator == "and") == holds else AnyOf(parts)


def _compared(
    node: Comparison, operator: str, facts: Mapping[Node, Facts], definitions: Mapping[str, Node]
) -> Requirement:
    subject, bound = node.operands
    rank = [
        (bool(facts[side].variables), facts[side].probability, bool(names_in(side)))
        for side in node.operands
    ]
    if rank[0] < rank[1] and not rank[0][0]:
        subject, bound, operator = bound, subject, _MIRRORED[operator]
    if facts[subject].probability and facts[bound].span.low > 1:
        raise StudyError(
            f"{quoted(subject.text)} is a probability, but its limit {bound.text} is above 1; "
            'write a share such as 0.999, or a percentage such as "99.9 %"'
        )
    if operator in ("==", "!="):
        tolerance = EQUALITY_TOLERANCE if operator == "==" else -EQUALITY_TOLERANCE
        halves = tuple(Limit(subject, bound, below, tolerance=tolerance) for below in (True, False))
        return AllOf(halves) if operator == "==" else AnyOf(halves)
    on_risk = (
        not facts[subject].probability
        and facts[bound].is_share
        and facts[bound].span.low > _least_complemented(subject, definitions)
    )
    return Limit(subject, bound, operator[0] == "<", strict=len(operator) == 1, on_risk=on_risk)


def _least_complemented(node: Node, definitions: Mapping[str, Node]) -> float:
    """Above which limit this is read as an availability, though no model says that it is one.

    1 - risk always is. A product of such, or mtbf / (mtbf + mttr), is for a limit over a half.
    """
    while isinstance(node, Name) and node.name in definitions:
        node = definitions[node.name]
    match node:
        case Sum(is_complement=True):
            return 0.0
        case Product() if node.rest_of_whole:
            return 0.5
        case Product(inverted=under) if not any(under):
            parts = node.operands
        case Call(function="min" | "max") | Pick():
            parts = node.operands[isinstance(node, Pick) :]
        case Power():
            parts = node.operands[:1]
        case _:
            return math.inf
    return max(min(_least_complemented(part, definitions) for part in parts), 0.5)
