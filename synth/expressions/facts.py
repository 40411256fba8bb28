"""What is known of an expression before any design is tried: above all, its dimension."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from operator import add, mul

from synth.errors import FROM_PYTHON, StudyError, at, quoted
from synth.maths import Interval

from .dimensions import LENGTH, PI, PLAIN, RADIAN, RATE, SPEED, TIME, Dimension, turns_or_radians
from .functions import Tabulated
from .nodes import Call, Comparison, Logic, Name, Node, Number, Pick, Power, Product, Sum
from .units import Unit
from .vocabulary import may_be_name

_RARE = 0.01  # what falls short of 1 by less may be an availability
_USUAL_UNITS = {TIME: "h", RATE: "/h", LENGTH: "km"}
_LIKE_SI = 1000  # a bare time or length from this size on may well be copied from a result


@dataclass(frozen=True)
class Facts:
    dimension: Dimension = PLAIN
    span: Interval = field(default_factory=Interval)
    variables: frozenset[str] = frozenset()  # those on which it depends
    whole: bool = False
    probability: bool = False  # its complement can be had without losing digits
    near_one: bool = False  # written like an availability: 1 - a - b, or a / (a + b), for small b
    condition: bool = False  # true or false, counted as 1 or 0
    smooth: bool = True

    @property
    def is_zero(self) -> bool:
        """A bare 0, which needs no unit."""
        return self.dimension == PLAIN and self.span == Interval(0, 0)

    @property
    def is_share(self) -> bool:
        return self.dimension == PLAIN and self.span.within(0, 1)


def agree(node: Node, facts: Facts, wanted: Dimension, unit: str = "") -> None:
    """Refuse an expression that does not have the wanted dimension."""
    if facts.is_zero:
        return
    if facts.dimension == wanted:
        if facts.dimension.clashes(wanted):
            raise turns_or_radians(node.text)
        return
    usual = _USUAL_UNITS.get(wanted, wanted.symbol)
    if isinstance(node, Number) and node.unit is None:
        raise _needs_unit(node, wanted, unit or (wanted.symbol if FROM_PYTHON.get() else usual))
    unit = unit or usual
    cure = "leave the unit out, or divide by one" if wanted == PLAIN else f"use a unit like {unit}"
    cure = _fraction_cure(node, wanted) or cure
    raise StudyError(
        f"{quoted(node.text)} is {facts.dimension.noun}, but {wanted.noun} is needed; {cure}"
    )


def _needs_unit(number: Number, wanted: Dimension, unit: str) -> StudyError:
    """Whoever follows the advice must not turn 14400 seconds into as many hours."""
    of = {TIME: "time", RATE: "rate", LENGTH: "length"}.get(wanted, wanted.symbol)
    needs, in_si = f"{number.text} needs a unit of {of}", f'"{number.text} {wanted.symbol}"'
    if unit == wanted.symbol or abs(number.value) >= _LIKE_SI:
        return StudyError(f"{needs}; add its own, or write {in_si} if it is in SI, as results are")
    return StudyError(f'{needs}, such as "{number.text} {unit}", or {in_si} if it is in SI')


def _fraction_cure(node: Node, wanted: Dimension) -> str:
    """For "1/2 h", which divides by 2 h, where half an hour was meant."""
    match node:
        case Product(operands=(Number(unit=None), Number(unit=Unit() as unit)), inverted=(_, True)):
            if unit.dimension == wanted:
                fraction = node.text.removesuffix(unit.symbol).strip()
                return f'it divides by the unit too, so write "{fraction} * 1 {unit.symbol}"'
    return ""


def infer(node: Node, facts_of: Callable[[str], Facts], found: dict[Node, Facts]) -> Facts:
    """Check the dimensions of `node`, and note the facts of each of its parts in `found`."""
    if isinstance(node, Name):
        facts = facts_of(node.name)
    elif isinstance(node, Number):
        value = float(node.value)
        dimension = node.unit.dimension if node.unit else PI if node.text == "pi" else PLAIN
        facts = Facts(dimension, Interval(value, value), whole=node.exact.denominator == 1)
    else:
        parts = [infer(child, facts_of, found) for child in node.children]
        facts = _of_operation(node, parts)
        variables = frozenset[str]().union(*(part.variables for part in parts))
        smooth = not variables or (facts.smooth and all(part.smooth for part in parts))
        if odds := odds_against(node, found):
            facts = replace(facts, span=(odds + Interval(1, 1)).inverse())
        probability = facts.probability and facts.is_share
        near_one = facts.is_share and _may_be_near_one(node, parts, odds)
        facts = replace(
            facts, variables=variables, smooth=smooth, probability=probability, near_one=near_one
        )
    found[node] = facts
    return facts


def odds_against(node: Node, facts: Mapping[Node, Facts]) -> Interval | None:
    """The span of b / a, if this is a / (a + b) and all its terms are positive."""
    if not (isinstance(node, Product) and node.rest_of_whole):
        return None
    part, *rest = (facts[term].span for term in (node.operands[0], *node.rest_of_whole))
    if min(span.low for span in (part, *rest)) <= 0 or part.high == math.inf:
        return None
    return reduce(add, rest) * part.inverse()


def _may_be_near_one(node: Node, parts: list[Facts], odds: Interval | None) -> bool:
    match node:
        case Sum(is_complement=True):
            short = reduce(add, (part.span for part in parts[1:]))
        case Product() if odds:
            short = odds
        case Product() | Call(function="min" | "max"):
            divides = isinstance(node, Product) and any(node.inverted)
            return not divides and all(p.is_share for p in parts) and any(p.near_one for p in parts)
        case Power():
            return parts[0].near_one
        case _:
            return False
    return 0 < short.low < _RARE or short.high < _RARE


def _of_operation(node: Node, parts: list[Facts]) -> Facts:
    whole = all(part.whole for part in parts)
    match node:
        case Sum():
            spans = [
                -p.span if minus else p.span for p, minus in zip(parts, node.negated, strict=True)
            ]
            inner = node.taken_from_one
            # 1 - x for a lone variable is just arithmetic; 1 - (1 - r)^n is a reliability.
            probability = inner is not None and (parts[1].probability or isinstance(inner, Power))
            dimension = _shared(node, node.operands, parts)
            return Facts(dimension, reduce(add, spans), whole=whole, probability=probability)
        case Product():
            return _of_product(node, parts)
        case Power():
            return _of_power(node, *parts)
        case Call(rule=Tabulated() as rule):
            return _of_curve(node, rule, *parts)
        case Call(function="present_value"):
            return _of_present_value(node, *parts)
        case Call():
            return _of_call(node, parts)
        case Pick():
            options = parts[1:]
            span = Interval.around(end for p in options for end in (p.span.low, p.span.high))
            return Facts(_shared(node, node.operands[1:], options), span, whole=whole)
        case Comparison():
            _shared(node, node.operands, parts)
        case Logic():
            for operand, part in zip(node.operands, parts, strict=True):
                if not part.condition:
                    raise StudyError(
                        f'"{node.operator}" needs a condition, and {quoted(operand.text)} is '
                        "none; compare it with something"
                    )
    return Facts(span=Interval(0, 1), whole=True, condition=True, smooth=False)


def _of_product(node: Product, parts: list[Facts]) -> Facts:
    pairs = list(zip(parts, node.inverted, strict=True))
    _refuse_stray_units(node, parts)
    dimensions = [p.dimension**-1 if under else p.dimension for p, under in pairs]
    dimension = reduce(mul, dimensions).cancelled()
    at_radius = [d for d in dimensions if d.powers and not d.is_rotation] == [LENGTH]
    if at_radius and dimension == SPEED and dimension.angle.power == 1:
        dimension = SPEED  # that of an antenna's tip
    span = reduce(mul, (p.span.inverse() if under else p.span for p, under in pairs))
    divides = any(node.inverted)
    of_shares = not divides and all(part.is_share for part in parts)
    return Facts(
        dimension,
        span,
        whole=not divides and all(part.whole for part in parts),
        probability=of_shares and any(part.probability for part in parts),
    )


def _refuse_stray_units(node: Product, parts: list[Facts]) -> None:
    """A short word after a slash is a unit only where it cancels one, as in "power / W"."""
    for factor, part in zip(node.operands, parts, strict=True):
        if isinstance(factor, Number) and factor.unit and factor.text[0].isalpha():
            word = factor.text.partition("^")[0].partition("*")[0].strip()
            others = [p.dimension for p in parts if p is not part and p.dimension.powers]
            meant = word == ("c" if LENGTH in others else "d")  # light's speed, or the day
            if may_be_name(word) and not meant and part.dimension not in others:
                raise StudyError(
                    f'unknown name "{word}"; define it, or write "(1 {word})" if it is a unit'
                )


def _of_power(node: Power, base: Facts, exponent: Facts) -> Facts:
    if isinstance(raised := node.operands[1], Number) and raised.unit and exponent.dimension.powers:
        raise StudyError(
            f"in {quoted(node.text)}, the exponent has a unit; if that is the unit of the whole, "
            f'write "* 1 {raised.unit.symbol}" in its place'
        )
    agree(raised, exponent, PLAIN)
    dimension = PLAIN
    fixed = not exponent.variables and exponent.span.magnitude < 1e6
    if fixed or base.dimension != PLAIN or base.dimension.in_turns:
        if not fixed:
            raise StudyError(
                f"{quoted(node.text)} raises {base.dimension.noun} to a power that is not a small "
                "fixed number; divide the base by a value with the same unit"
            )
        dimension = base.dimension ** Fraction(exponent.span.low).limit_denominator(10**6)
    return Facts(
        dimension,
        base.span**exponent.span,
        whole=base.whole and exponent.whole and exponent.span.low >= 0,
        probability=base.probability,
    )


def _of_call(node: Call, parts: list[Facts]) -> Facts:
    function = node.rule
    if function.unit_power is None:
        for argument, part in zip(node.operands, parts, strict=True):
            agree(argument, part, RADIAN if node.function in ("sin", "cos") else PLAIN)
    dimension = _shared(node, node.operands, parts) ** (function.unit_power or 0)
    selects = node.function in ("min", "max")
    keeps_whole = (selects or node.function == "abs") and all(part.whole for part in parts)
    picks_probability = selects and any(part.probability for part in parts)
    return Facts(
        RADIAN if node.function == "atan" else dimension,
        function.span(*(part.span for part in parts)),
        whole=node.function in ("floor", "ceil") or keeps_whole,
        probability=node.function in ("exp", "normal_cdf") or picks_probability,
        smooth=function.smooth,
    )


def _of_curve(node: Call, rule: Tabulated, x: Facts) -> Facts:
    if x.dimension != PLAIN == rule.takes:
        raise StudyError(
            f"in {quoted(node.text)}, {quoted(node.operands[0].text)} is {x.dimension.noun}, but "
            "the curve's x has no unit; give it one in its points, its heading or x_unit"
        )
    with at(f"in {quoted(node.text)}"):
        agree(node.operands[0], x, rule.takes)
    whole = rule.curve.jumps and not any(rule.curve.y % 1)
    return Facts(rule.gives, rule.span(x.span), whole=whole, smooth=False)


def _of_present_value(node: Call, yearly: Facts, rate: Facts, span: Facts) -> Facts:
    paid, interest, period = node.operands
    if yearly.dimension == RATE:
        raise StudyError(
            f"present_value needs the sum of one year, and {quoted(paid.text)} is a rate; "
            'multiply it by "1 year"'
        )
    agree(interest, rate, PLAIN)
    agree(period, span, TIME, "years")
    if rate.span.low >= 1 and "%" not in interest.text:
        raise StudyError(
            f"{quoted(interest.text)} is a rate of {100 * rate.span.low:g}% or more a year; "
            "write a percentage with its sign, as in 4 %"
        )
    if rate.span.high <= -1 or span.span.high < 0:
        raise StudyError(
            f"{quoted(node.text)} is undefined; give a rate above -100 %, and no negative time"
        )
    return Facts(yearly.dimension, node.rule.span(yearly.span, rate.span, span.span))


def _shared(node: Node, operands: Sequence[Node], parts: Sequence[Facts]) -> Dimension:
    """The one dimension of values that are added, compared or chosen among."""
    pairs = [pair for pair in zip(operands, parts, strict=True) if not pair[1].is_zero]
    if not pairs:
        return PLAIN
    leader, wanted = min(pairs, key=lambda pair: isinstance(pair[0], Number) and not pair[0].unit)
    for operand, part in pairs:
        if part.dimension != wanted.dimension:
            if isinstance(operand, Number) and operand.unit is None:
                beside = leader.unit.symbol if isinstance(leader, Number) and leader.unit else ""
                agree(operand, part, wanted.dimension, beside)
            cure = _fraction_cure(leader, part.dimension) or _fraction_cure(
                operand, wanted.dimension
            )
            raise StudyError(
                f"in {quoted(node.text)}, {quoted(leader.text)} is {wanted.dimension.noun} but "
                f"{quoted(operand.text)} is {part.dimension.noun}; "
                + (cure or "give them like units")
            )
    # The one that says most about its angle speaks for all.
    dimensions = [part.dimension for _, part in pairs]
    shared = max(dimensions, key=lambda d: (d.in_turns, bool(d.angle.power), len(d.angle.written)))
    if any(map(shared.clashes, dimensions)):
        raise turns_or_radians(node.text)
    return shared
