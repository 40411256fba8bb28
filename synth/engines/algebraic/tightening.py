"""Feasibility-based bound tightening: the ranges that the relations leave to each atom.

1. Forward: a function's range follows from those of its arguments.
2. Backward: a relation confines each summand, and a function confines its arguments.
3. Repeat a few times. Each range is widened by more than rounding could have cost.
"""

from __future__ import annotations

import math
from itertools import accumulate
from operator import add

import numpy as np

from synth.maths import Interval, Value

from .terms import Atom, Relation, Term, reachable

_PASSES = 4
_ROUNDING = 1e-9  # relative
_TOLERANCE = 1e-7  # by which a relation may be missed, as for the solver


class Ranges:
    """Without relations, each atom has the range that it was made with."""

    def __init__(self, relations: list[Relation] | None = None, objective: Value = 0.0) -> None:
        self._narrowed: dict[Atom, Interval] = {}
        self.empty = False  # the relations cannot hold
        if relations is None:
            return
        atoms = reachable([objective, *(relation.term for relation in relations)])
        every = [*relations, *(relation for atom in atoms for relation in atom.relations)]
        for _ in range(_PASSES):
            for atom in sorted(atoms, key=lambda atom: atom.weight):  # arguments are shorter
                if atom.arguments:
                    self._forward(atom)
            for relation in every:
                sides = Interval(relation.low - _TOLERANCE, relation.high + _TOLERANCE)
                if isinstance(relation.term, Term):
                    self._confine(relation.term, sides)

    def of(self, atom: Atom) -> Interval:
        return self._narrowed.get(atom, atom.span)

    def span(self, term: Term) -> Interval:
        if not self._narrowed:
            return term.span
        return sum(self._summands(term), _point(term.constant))

    def _summands(self, term: Term) -> list[Interval]:
        return [_widened(self.of(atom) * _point(weight)) for atom, weight in term.parts.items()]

    def _narrow(self, atom: Atom, span: Interval) -> bool:
        old, span = self.of(atom), _widened(span)
        new = Interval(max(old.low, span.low), min(old.high, span.high))
        if atom.form == "integer":
            new = Interval(float(np.ceil(new.low)), float(np.floor(new.high)))
        if new.low > new.high:
            self.empty = True
        elif new != old:
            self._narrowed[atom] = new
        return new.low <= new.high and new != old

    def _forward(self, atom: Atom) -> None:
        first, *others = map(self.span, atom.arguments)
        if atom.form == "exp":
            self._narrow(atom, first.through(np.exp))
        elif atom.form == "product":
            self._narrow(atom, first * others[0])
        elif atom.form == "power":
            self._narrow(atom, first ** _point(atom.exponent))
        elif atom.form == "abs":
            self._narrow(atom, abs(first))

    def _confine(self, term: Term, allowed: Interval) -> None:
        summands = self._summands(term)
        before = accumulate(summands, add, initial=_widened(_point(term.constant)))
        after = list(accumulate(reversed(summands), add, initial=_point(0)))[-2::-1]
        for (atom, weight), left, right in zip(term.parts.items(), before, after, strict=False):
            own = (_widened(allowed) + -(left + right)) * _point(1 / weight)
            if self._narrow(atom, own) and atom.arguments:
                self._backward(atom)

    def _backward(self, atom: Atom) -> None:
        span, (first, *others) = self.of(atom), atom.arguments
        if atom.form == "exp":
            self._confine(first, span.through(np.log))
        elif atom.form == "product":
            for factor, other in ((first, others[0]), (others[0], first)):
                divisor = self.span(other)
                if not (divisor.low <= 0 <= divisor.high and span.low <= 0 <= span.high):
                    self._confine(factor, span * divisor.inverse())
        elif atom.form in ("abs", "power"):
            sizes = abs(span) ** _point(1 / atom.exponent)
            signed = self.span(first).low < 0
            self._confine(first, Interval(-sizes.high, sizes.high) if signed else sizes)


def _point(value: float) -> Interval:
    return Interval(value, value)


def _widened(span: Interval) -> Interval:
    low = span.low - _ROUNDING * abs(span.low) if span.low < math.inf else 1e300
    high = span.high + _ROUNDING * abs(span.high) if span.high > -math.inf else -1e300
    return Interval(low, high)
