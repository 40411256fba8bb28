"""A limit as a slack: a term that is 0 or more where the limit holds, and of about size 1."""

from __future__ import annotations

import math

import synth.maths as maths
from synth.constraints import Limit
from synth.expressions import Scope
from synth.maths import Interval, Value

from .terms import Atom, Relation, Term, span_of

_HUGE = 1e9
_ROUNDING = 1e-15  # relative; a design that misses a limit by less meets it


def slack(limit: Limit, scope: Scope) -> Value:
    """A strict limit counts as met at its edge, unless its sides are whole numbers."""
    lower, upper = limit.sides(scope)
    if limit.tolerance > 0:
        return _saturated(_room_for_equality(limit, scope, lower, upper))
    difference = upper - lower
    if (limit.strict or limit.tolerance < 0) and _counts_singly(difference):
        return difference - 1
    return _saturated(room(lower, upper))


def _saturated(room: Value) -> Value:
    """With each huge summand cut off where it alone makes the slack positive. That keeps a limit
    such as power / distance^2 >= 10 in range, however near 0 the distance comes."""
    if not isinstance(room, Term) or room.span.high < _HUGE:
        return room
    summands = [room.algebra.term(atom) * weight for atom, weight in room.parts.items()]
    total: Value = room.constant
    for summand in summands:
        if summand.span.high >= _HUGE:
            rest = room.constant + sum(s.span.low for s in summands if s is not summand)
            enough = max(-rest, summand.span.low, 0) + 1
            summand = _at_most(summand, enough) if enough < _HUGE else summand
        total = total + summand
    return total


def _at_most(summand: Term, ceiling: float) -> Value:
    """What may be anything up to the smaller of the two; or the summand, if that is no help."""
    ((atom, weight),), algebra = summand.parts.items(), summand.algebra
    if atom.choice:
        return maths.minimum(summand, ceiling)
    if atom.form == "exp" and weight > 0:
        exponent = atom.arguments[0] + math.log(weight)
        top = math.log(ceiling)
        cut = Atom("real", Interval(min(exponent.span.low, top), top), variables=atom.variables)
        cut.relations = [Relation(exponent - algebra.term(cut), 0, math.inf)]
        return maths.exp(algebra.term(cut))
    if atom.ratio and atom.ratio[1].span.low >= 0:
        dividend, divisor = atom.ratio
        span = Interval(summand.span.low, ceiling)
        cut = Atom("real", span, variables=atom.variables, partial=True)
        cleared = (dividend * weight - algebra.term(cut) * divisor) / min(abs(weight), 1)
        cut.relations = [Relation(cleared, 0, math.inf)]
        return algebra.term(cut)
    return summand


def _counts_singly(difference: Value) -> bool:
    return isinstance(difference, Term) and difference.whole and difference.span.magnitude < 1e6


def _room_for_equality(limit: Limit, scope: Scope, lower: Value, upper: Value) -> Value:
    """For one of its halves, with all that its tolerance allows."""
    share, sizes = 1.001 * limit.tolerance, limit.summands(scope)
    if not sizes:  # where it holds, either side gives the size
        if not isinstance(upper, Term):
            return room(lower, upper + share * abs(upper))
        if not isinstance(lower, Term):
            return room(lower - share * abs(lower), upper)
        if upper.exponential:
            return room(lower, upper * (1 + share))
        sizes = [min(lower, upper, key=lambda side: side.span.magnitude)]
    largest, difference = _largest(sizes), upper - lower
    size = _finest(difference) if isinstance(difference, Term) else span_of(largest).high or 1.0
    return (difference + largest * share) / size


def _largest(values: list[Value]) -> Value:
    """Something that can be as large as any of these, and is linear in them."""
    spans = [span_of(value) for value in values]
    most = max(span.magnitude for span in spans)
    signs = [1 if span.low >= 0 else -1 if span.high <= 0 else 0 for span in spans]
    total = sum(
        value * sign if sign else span.magnitude
        for value, sign, span in zip(values, signs, spans, strict=True)
    )
    if not isinstance(total, Term):
        return most
    atom = Atom("real", Interval(0, most), variables=total.variables)
    size = total.algebra.term(atom)
    atom.relations = [Relation((total - size) / total.size, 0, math.inf)]
    return size


def room(lower: Value, upper: Value) -> Value:
    """What is positive where lower < upper, on a scale on which 1e-8 is a relative 1e-8."""
    if not isinstance(upper, Term):
        lower, factor = simplified(lower)
        upper = as_hazard(upper, factor)
    sides = (lower, upper)
    if not maths.is_symbolic(*sides):
        return 1.0 if lower <= upper else (upper - lower) / max(abs(lower), abs(upper))
    terms = [side for side in sides if isinstance(side, Term)]
    limits = [abs(side) for side in sides if not isinstance(side, Term)]
    positive = all(side.positive if isinstance(side, Term) else side > 0 for side in sides)
    if positive and all(term.exponential for term in terms):
        # A sum of exponentials below one of them is convex as it stands.
        if isinstance(lower, Term) and len(lower.parts) + bool(lower.constant) > 1 and limits:
            return 1 - lower / upper
        return maths.log(upper) - maths.log(lower) + _ROUNDING
    difference = upper - lower
    if not isinstance(difference, Term):
        return difference / (max(abs(lower.constant), abs(upper.constant)) or 1.0)
    if limits and limits[0]:
        return (difference + _ROUNDING * limits[0]) / min(limits[0], difference.span.magnitude)
    underflows = any(atom.form == "exp" and not atom.span.low for atom in difference.parts)
    return (
        difference / _finest(difference) + 1e-9 * underflows
    )  # to a solver, an exponential is never 0


def _finest(term: Term) -> float:
    """The size of its least summand, or of one unit of that."""
    return min(abs(w) * (min(atom.span.magnitude, 1.0) or 1.0) for atom, w in term.parts.items())


def simplified(value: Value) -> tuple[Value, float | None]:
    """The hazard that a value rises with, and its factor; or else the value, and None."""
    behind = value.algebra.hazard_behind(value) if isinstance(value, Term) else None
    return (value, None) if behind is None else (behind[1], behind[0])


def as_hazard(value: float, factor: float | None) -> float:
    if factor is None:
        return value
    return -math.log1p(-value / factor) if value < factor else 1e3
