"""A condition as limits, each of which reads `lower <= upper`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import TypeAlias

import numpy as np

from synth.errors import StudyError, quoted
from synth.expressions import EQUALITY_TOLERANCE, Comparison, Facts, Logic, Name, Node, Scope, Sum
from synth.maths import Value, is_symbolic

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

    def by_complement(self, scope: Scope) -> Value:
        """Whether the limit is judged by complements, as an availability is by unavailability."""
        if not (scope.facts[self.subject].probability and scope.facts[self.bound].is_share):
            return False
        bound = scope.value(self.bound)
        return scope.facts[self.bound].span.low > 0.5 if is_symbolic(bound) else bound > 0.5

    def limits_a_miss(self, scope: Scope) -> bool:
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
            grows = is_upper == (scope.facts[self.bound].span.high > 0)
            bound = bound * (self.eased if grows else 2 - self.eased)
        return (subject, bound, bound) if is_upper else (bound, subject, bound)

    def sides(self, scope: Scope) -> tuple[Value, Value]:
        lower, upper, _ = self._terms(scope)
        return lower, upper

    def margin(self, scope: Scope) -> Value:
        """The room that is left, as a share of the bound. Negative exactly where it is broken."""
        lower, upper, bound = self._terms(scope)
        if self.tolerance:
            return (upper - lower) / _nonzero(self._size(scope, lower, upper)) + self.tolerance
        share = (upper - lower) / _nonzero(np.abs(bound))
        broken = lower >= upper if self.strict else lower > upper
        return np.where(broken, np.minimum(share, -5e-324), share)[()]

    def _size(self, scope: Scope, lower: Value, upper: Value) -> Value:
        """What an equality is relative to. `a - b == 0` is read like `a == b`."""
        parts = [lower, upper]
        if isinstance(self.subject, Sum) and scope.facts[self.bound].is_zero:
            parts += [scope.value(term) for term in self.subject.operands]
        return reduce(np.maximum, map(np.abs, parts))

    def limits(self) -> Iterator[Limit]:
        yield self

    def changed(self, change: Callable[[Limit], Limit]) -> Limit:
        return change(self)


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
        return _compared(node, node.operator if holds else _DENIED[node.operator], facts)
    if not isinstance(node, Logic):
        raise StudyError(
            f"{quoted(node.text)} is no condition; compare it with a limit by <= or >="
        )
    holds ^= node.operator == "not"
    parts = tuple(requirement(part, facts, definitions, holds=holds) for part in node.operands)
    if node.operator == "not":
        return parts[0]
    return AllOf(parts) if (node.operator == "and") == holds else AnyOf(parts)


def _compared(node: Comparison, operator: str, facts: Mapping[Node, Facts]) -> Requirement:
    subject, bound = node.operands
    rank = [(bool(facts[side].variables), facts[side].probability) for side in node.operands]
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
    return Limit(subject, bound, below=operator[0] == "<", strict=len(operator) == 1)
