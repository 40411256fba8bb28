"""Nonlinear functions of terms. Each is exact, or a relaxation that cuts off no design."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from itertools import count, takewhile

import numpy as np

import synth.maths as maths
from synth.maths import Interval, NotAlgebraic, Value

from .disjunctions import DEEPEST
from .piecewise import piecewise
from .spanning_trees import tree_weights
from .terms import Relation, Term, is_partial, marked_partial, reachable, span_of, tabulated

_INFINITY = math.inf
_SHORT_SERIES = 1.0
_TINY = 1e-4
_NOISE = 1e-12
_LEAST_LOGARITHM = -1500.0  # of a ratio of two floats


def apply(function: str, *arguments: Value) -> Value:
    table = tabulated(_ON_NUMBERS[function], *arguments) if function in _ON_NUMBERS else None
    if table is not None:
        return table
    if function not in _ON_TERMS:
        terms = (argument for argument in arguments if isinstance(argument, Term))
        raise NotAlgebraic(f"the function {function}", *terms)
    return _ON_TERMS[function](*arguments)


def _exp(term: Term) -> Value:
    constant = term.constant if abs(term.constant) < 200 else 0.0
    inner = term - constant
    return term.algebra.inline("exp", inner.span.through(np.exp), inner) * math.exp(constant)


def _log(term: Term) -> Value:
    if term.exponential:
        return _log_of_sum(term)
    if term.constant == 1 and (1 - term).exponential and 0 < (1 - term).span.low < 0.01:
        return _log1p(term - 1)
    if term.span.high <= 0:
        raise NotAlgebraic("a logarithm of what is never positive")
    leading = abs(next(iter(term.parts.values())))  # so that multiples share their logarithm
    unit = term / leading
    span = unit.span.clipped(0).through(np.log).clipped(_LEAST_LOGARITHM)
    middle = (max(span.low, span.high - 20) + span.high) / 2 if span.high < _INFINITY else 0
    logarithm = term.algebra.defined(
        "log", span, lambda z: [Relation((unit - _exp(z)) / math.exp(middle))], unit
    )
    return marked_partial(logarithm, not term.positive) + math.log(leading)


def _log_of_sum(term: Term) -> Value:
    """The largest summand is taken out. What is left is often near 1, and so is tightly bound."""
    logs = [atom.arguments[0] + math.log(weight) for atom, weight in term.parts.items()]
    logs += [math.log(term.constant)] if term.constant else []
    largest = max(logs, key=lambda log: span_of(log).low + span_of(log).high)
    others = [log - largest for log in logs if log is not largest]
    if not others:
        return largest
    rest: Value = sum(map(maths.exp, others))
    span = rest.span.through(np.log1p)

    def relations(z: Term) -> list[Relation]:
        if span.high < 12:  # a variable for the sum gives SCIP its tightest envelope
            total = term.algebra.defined("sum", rest.span, lambda s: [Relation(s - rest)], rest)
            return [Relation(total + 1 - _exp(z))]
        return [Relation(sum(maths.exp(log - z) for log in others) + _exp(-z) - 1)]

    return largest + term.algebra.defined("log1p", span, relations, rest)


def _sign(term: Term) -> int:
    return 1 if term.positive else -1 if (-term).positive else 0


def _multiply(a: Term, b: Term) -> Value:
    x, y = a * _sign(a), b * _sign(b)
    if _sign(a) and _sign(b) and (x.prefers_logarithm or y.prefers_logarithm):
        return maths.exp(maths.log(x) + maths.log(y)) * (_sign(a) * _sign(b))
    if a.key == b.key:
        return _power(a, 2)
    x, y = a / a.size, b / b.size
    return a.algebra.inline("product", x.span * y.span, x, y) * (a.size * b.size)


def _divide(a: Value, b: Term) -> Value:
    if sign := _sign(b):
        return a * (_power(b * sign, -1) * sign)
    # The divisor may be 0, where the quotient is left free.
    top = span_of(a)
    size = a.size if isinstance(a, Term) else abs(a) or 1.0
    span = top * b.span.inverse() * Interval(b.size / size, b.size / size)
    arguments = (a, b) if isinstance(a, Term) else (b,)
    name = "quotient" if isinstance(a, Term) else f"{a} over"
    quotient = b.algebra.defined(
        name, span, lambda z: [Relation(z * (b / b.size) - a / size)], *arguments
    )
    next(iter(quotient.parts)).ratio = a / size, b / b.size
    return marked_partial(quotient) * (size / b.size)


def _power(base: Value, exponent: Value) -> Value:
    if isinstance(exponent, Term):
        if not (base.positive if isinstance(base, Term) else base > 0):
            raise NotAlgebraic("a free power of what may be 0 or less", exponent)
        return maths.exp(exponent * maths.log(base))
    if exponent in (0, 1):
        return base if exponent else np.float64(1)
    if base.prefers_logarithm or (base.positive and abs(exponent) > 4):
        return maths.exp(_log(base) * exponent)
    if exponent < 0 and not base.positive:
        return 1 / _power(base, -exponent)
    unit = base / base.size
    span = unit.span ** Interval(exponent, exponent)
    power = base.algebra.inline("power", span, unit, exponent=float(exponent))
    if exponent % 1 != 0 and base.span.low < 0:  # SCIP may simplify a root, and forget its domain
        next(iter(marked_partial(power).parts)).relations = [Relation(unit, 0, _INFINITY)]
    return power * base.size**exponent


def _expm1(term: Term) -> Value:
    result = _well_scaled_expm1(term)
    term.algebra.note_hazard(-result, -term)
    return result


def _well_scaled_expm1(term: Term) -> Value:
    u = -term
    if not u.positive and u.span.magnitude < _TINY:  # exp would be 1 to nearly all of its digits
        return term + term**2 / 2 + term**3 / 6
    if not u.positive or u.span.low > 0.01:
        return _exp(term) - 1
    if u.span.high <= _SHORT_SERIES:
        return -_damped_series(u, lambda k: 1 / math.factorial(k))

    def relations(w: Term) -> list[Relation]:  # w = log((1 - exp(-u)) / u), between Pade bounds
        slope = _exp(-w) - 1 - u / 2
        exact = [Relation(_exp(w) * u + _exp(-u) - 1, -1e-9, 1e-9)] * (u.span.high > 1e-3)
        return [Relation(slope, 0, _INFINITY), Relation(slope - u * u / 12, -_INFINITY, 0), *exact]

    span = Interval(-math.log1p(u.span.high), 0)
    return -maths.exp(_log(u) + u.algebra.defined("expm1", span, relations, u))


def _mean_loss(u: Term) -> Value:
    """1 - (1 - exp(-u)) / u."""
    if u.positive and u.span.high <= _SHORT_SERIES:
        return _damped_series(u, lambda k: k / math.factorial(k + 1))
    return 1 + _expm1(-u) / u


def _damped_series(u: Term, coefficient: Callable[[int], float]) -> Value:
    """exp(-u) times a series of positive terms, taken as far as a float has digits."""
    powers = takewhile(lambda k: coefficient(k) * u.span.high ** (k - 1) > 1e-16, count(1))
    return maths.exp(maths.log(sum(maths.exp(k * _log(u)) * coefficient(k) for k in powers)) - u)


def _log1p(term: Term) -> Value:
    u = -term
    if not u.positive or u.span.low > 0.01:
        return _log(term + 1)

    def relations(w: Term) -> list[Relation]:  # w = log(-log(1 - u) / u), between two means
        exact = [Relation(maths.exp(-_exp(w) * u) + u - 1, -1e-9, 1e-9)] * (u.span.high > 1e-3)
        above, below = _exp(-w) - 1 + u / 2, _exp(-2 * w) - 1 + u
        return [Relation(above, -_INFINITY, 0), Relation(below, 0, _INFINITY), *exact]

    span = Interval(0, -math.log1p(-u.span.high) / 2 if u.span.high < 1 else _INFINITY)
    ratio = marked_partial(u.algebra.defined("hazard", span, relations, u), u.span.high >= 1)
    return -maths.exp(_log(u) + ratio)


def _abs(term: Value) -> Value:
    if not isinstance(term, Term):
        return abs(term)
    if term.span.low >= 0 or term.span.high <= 0:
        return term if term.span.low >= 0 else -term
    unit = term / term.size
    return term.algebra.inline("abs", abs(unit.span), unit) * term.size


def _max(a: Value, b: Value) -> Value:
    ahead = a - b
    lead = span_of(ahead)
    if lead.low >= 0 or lead.high <= 0:
        return a if lead.low >= 0 else b
    spans = [span_of(a), span_of(b)]
    span = Interval(max(s.low for s in spans), max(s.high for s in spans))
    exact = (a + b + _abs(ahead)) / 2
    return ahead.algebra.defined("max", span, lambda z: [Relation((z - exact) / z.size)], exact)


def envelope(branches: list[Value], *, above: bool) -> Value:
    """A variable that lies above, or else below, every branch: the epigraph form of a minimax."""
    terms = [branch for branch in branches if isinstance(branch, Term)]
    if not terms or not branches[1:]:
        return reduce(np.maximum if above else np.minimum, branches)
    extreme, sign = (max, 1) if above else (min, -1)
    spans = list(map(span_of, branches))
    span = Interval(extreme(s.low for s in spans), extreme(s.high for s in spans))

    def relations(z: Term) -> list[Relation]:
        return [Relation(sign * (z - term) / z.size, 0, _INFINITY) for term in terms]

    return terms[0].algebra.defined("envelope", span, relations, *terms)


def _floor(term: Term) -> Value:
    if term.whole:
        return term
    span = (term.span + Interval(-1e-9 * bool(term.span.low), 1e-9)).through(np.floor)  # 0 is exact
    # The remainder is below 1. Nothing says how far, unless the term moves in whole steps.
    step = 1 / max(abs(weight) for weight in term.parts.values())
    stepped = math.isclose(step, round(step)) and (term * round(step)).whole
    most = 1 - 0.5 / step if stepped else 1.0
    return term.algebra.defined(
        "floor", span, lambda k: [Relation(term - k, 0, most)], term, form="integer"
    )


def _step(term: Term) -> Value:
    """1 where the term is above 0, and 0 where it is below. At 0 it is 1 if the term moves in
    whole steps, and may otherwise be either."""
    if len(term.parts) == 1 and next(iter(term.parts)).form == "integer":
        term = term / abs(*term.parts.values())
        term = (
            term - term.constant + math.floor(term.constant + _NOISE * max(abs(term.constant), 1))
        )
    if term.whole:
        term = term + 0.5
    elif all(atom.form != "real" for atom in reachable([term])):
        raise NotAlgebraic("a comparison used as a number", term)  # case by case, it is exact
    unit = term / term.size
    if unit.span.low > _NOISE or unit.span.high < -_NOISE:
        return np.float64(unit.span.low > 0)
    if is_partial(term) or not unit.span.magnitude < DEEPEST:
        raise NotAlgebraic("a comparison of what may be undefined or huge, used as a number", term)

    span = Interval(min(unit.span.low, 0), max(unit.span.high, 0))

    def relations(switch: Term) -> list[Relation]:
        above, below = unit - span.low * (1 - switch), unit - span.high * switch
        return [Relation(above, 0, _INFINITY), Relation(below, -_INFINITY, 0)]

    return term.algebra.defined("step", Interval(0, 1), relations, unit, form="integer")


def _pick(index: Term, *options: Value) -> Value:
    (choice,) = index.tables
    if not maths.is_symbolic(*options):
        return index.algebra.table(choice, np.array(options))
    if any(map(is_partial, options)):  # it need be defined only where it is picked
        raise NotAlgebraic("an option that may be undefined", index)
    switches = np.eye(choice.count)
    return sum(
        index.algebra.table(choice, s) * option for s, option in zip(switches, options, strict=True)
    )


def _sin(term: Term) -> Value:
    """By range reduction, to where it is monotone. SCIP passes over some peaks of a longer wave."""
    algebra, halves = term.algebra, term.span.through(lambda x: np.floor(x / math.pi + 0.5))
    if halves.low == halves.high:
        return algebra.inline("sin", term.span.through(np.sin), term)
    whole = halves.through(lambda count: np.floor(count / 2))
    turns = algebra.defined("turns", whole, lambda _: [], term, form="integer")
    half = algebra.defined("half turn", Interval(0, 1), lambda _: [], term, form="integer")
    rest = term - (2 * turns + half) * math.pi
    span = Interval(-math.pi / 2, math.pi / 2)
    angle = algebra.defined("angle", span, lambda z: [Relation(z - rest)], term)
    return (1 - 2 * half) * algebra.inline("sin", Interval(-1, 1), angle)


_ON_TERMS: dict[str, Callable[..., Value]] = {
    "multiply": _multiply,
    "divide": _divide,
    "power": _power,
    "exp": _exp,
    "expm1": _expm1,
    "mean_loss": _mean_loss,
    "log": _log,
    "log1p": _log1p,
    "log10": lambda term: _log(term) / math.log(10),
    "abs": _abs,
    "max": _max,
    "min": lambda a, b: -_max(-a, -b),
    "floor": _floor,
    "ceil": lambda term: -_floor(-term),
    "step": _step,
    "sin": _sin,
    "cos": lambda term: _sin(term + math.pi / 2),
    "pick": _pick,
    "curve": piecewise,
    "tree_weights": tree_weights,
}
_UNARY = (
    "exp",
    "expm1",
    "log",
    "log1p",
    "log10",
    "floor",
    "ceil",
    "sin",
    "cos",
    "atan",
    "normal_cdf",
)
_ON_NUMBERS: dict[str, Callable[..., Value]] = {name: getattr(maths, name) for name in _UNARY}
_ON_NUMBERS |= {"multiply": np.multiply, "divide": np.divide, "power": np.power, "abs": np.abs}
_ON_NUMBERS |= {"min": np.minimum, "max": np.maximum}
