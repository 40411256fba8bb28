"""The symbols that a model is run on, to translate it for a solver.

A solver works to about 1e-8 absolutely, so a probability of 1e-12 means nothing to it. Here a
product of positive terms becomes the exponential of a sum of logarithms, and the logarithm of a
sum becomes a variable of its own. Whatever the solver sees is then of about size 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import add

import numpy as np

from synth.maths import Interval, NotAlgebraic, Symbol, Value

_WIDE = 1e3  # a positive term that spans more than this factor is multiplied by its logarithm
_MAX_INLINE = 200


@dataclass(frozen=True)
class Relation:
    """low <= term <= high, already scaled."""

    term: Value
    low: float = 0.0
    high: float = 0.0


@dataclass(eq=False)
class Atom:
    """A solver's variable, or a function that is written out wherever it is used."""

    form: str  # real, integer, exp, product, power, abs, sin or cos
    span: Interval
    arguments: tuple[Term, ...] = ()
    exponent: float = 1.0
    variables: frozenset[str] = frozenset()  # the study's variables behind it
    relations: list[Relation] = field(default_factory=list)  # which define a solver's variable
    options: tuple[Atom, ...] = ()  # for a 0/1 variable of a choice: all of them, one being 1
    weight: int = 1  # its length when written out


class Algebra:
    """Makes atoms, each only once."""

    def __init__(self) -> None:
        self._made: dict[Hashable, Term] = {}

    def term(self, atom: Atom) -> Term:
        return Term(self, {atom: 1.0})

    def inline(self, form: str, span: Interval, *arguments: Term, exponent: float = 1.0) -> Term:
        key = (form, exponent, *(argument.key for argument in arguments))
        if key not in self._made:
            parts = arguments
            if (
                _length(form, parts, exponent) > _MAX_INLINE
            ):  # shared parts would grow without bound
                parts = tuple(self._named(part) for part in parts)
            weight = _length(form, parts, exponent)
            atom = Atom(form, span, parts, exponent, _behind(arguments), weight=weight)
            self._made[key] = self.term(atom)
        return self._made[key]

    def defined(
        self,
        name: str,
        span: Interval,
        relations: Callable[[Term], list[Relation]],
        *arguments: Term,
        form: str = "real",
    ) -> Term:
        """A new variable, tied to its arguments by relations."""
        key = (name, *(argument.key for argument in arguments))
        if key not in self._made:
            atom = Atom(form, span, variables=_behind(arguments))
            self._made[key] = self.term(atom)
            atom.relations = relations(self._made[key])
        return self._made[key]

    def _named(self, term: Term) -> Term:
        if term.weight == 1 and not term.constant:
            return term
        return self.defined("same", term.span, lambda z: [Relation((z - term) / term.size)], term)


def _length(form: str, arguments: tuple[Term, ...], exponent: float) -> int:
    """PySCIPOpt multiplies products and whole powers out."""
    sizes = [argument.weight + bool(argument.constant) for argument in arguments]
    if form == "power" and exponent % 1 == 0 and exponent > 0:
        return sizes[0] ** int(min(exponent, 20))
    return math.prod(sizes) if form == "product" else 1 + sum(sizes)


def _behind(terms: tuple[Term, ...]) -> frozenset[str]:
    return frozenset[str]().union(*(term.variables for term in terms))


class Term(Symbol):
    """A constant plus a weighted sum of atoms."""

    def __init__(self, algebra: Algebra, parts: dict[Atom, float], constant: float = 0.0) -> None:
        self.algebra, self.parts, self.constant = algebra, parts, constant

    @cached_property
    def key(self) -> Hashable:
        return frozenset(self.parts.items()), self.constant

    @cached_property
    def span(self) -> Interval:
        if self.table is not None:
            return Interval.around(self.table)
        spans = (atom.span * Interval(weight, weight) for atom, weight in self.parts.items())
        return reduce(add, spans, Interval(self.constant, self.constant))

    @cached_property
    def table(self) -> Value:
        """Its value for each option, if it depends on one choice alone."""
        options = next(iter(self.parts)).options
        if not options or any(atom.options is not options for atom in self.parts):
            return None
        return np.array([self.constant + self.parts.get(option, 0.0) for option in options])

    @property
    def variables(self) -> frozenset[str]:
        return frozenset[str]().union(*(atom.variables for atom in self.parts))

    @property
    def weight(self) -> int:
        return sum(atom.weight for atom in self.parts)

    @property
    def size(self) -> float:
        """What to divide by before a solver sees it."""
        magnitude = self.span.magnitude
        return magnitude if 0 < magnitude < 0.1 or 1e3 < magnitude < math.inf else 1.0

    @property
    def whole(self) -> bool:
        weights = [self.constant, *self.parts.values()]
        return all(a.form == "integer" for a in self.parts) and all(w % 1 == 0 for w in weights)

    @property
    def exponential(self) -> bool:
        """Whether it is a sum of exponentials with positive weights, and so never 0."""
        return self.constant >= 0 and all(a.form == "exp" and w > 0 for a, w in self.parts.items())

    @property
    def positive(self) -> bool:
        return self.exponential or self.span.low > 0

    @property
    def prefers_logarithm(self) -> bool:
        if any(atom.form == "exp" for atom in self.parts):
            return self.positive
        return 0 < self.span.low < self.span.high / _WIDE

    def tabulated(self, function: Callable[[Value], Value]) -> Value:
        """A function of one choice is again a table, and so linear. None if that does not apply."""
        if self.table is None or not np.all(np.isfinite(values := function(self.table))):
            return None
        options = next(iter(self.parts)).options
        return sum(self.algebra.term(o) * v for o, v in zip(options, values, strict=True))

    def apply(self, function: str, *arguments: Value) -> Value:
        from .functions import apply

        return apply(function, *arguments)

    def __add__(self, other: Value) -> Value:
        if not isinstance(other, Term):
            return Term(self.algebra, self.parts, self.constant + _number(other))
        parts = dict(self.parts)
        for atom, weight in other.parts.items():
            parts[atom] = parts.get(atom, 0.0) + weight
            if abs(parts[atom]) <= 1e-15 * abs(weight):
                del parts[atom]
        constant = self.constant + other.constant
        return Term(self.algebra, parts, constant) if parts else np.float64(constant)

    def __mul__(self, other: Value) -> Value:
        if isinstance(other, Term):
            return self.apply("multiply", self, other)
        factor = _number(other)
        parts = {atom: weight * factor for atom, weight in self.parts.items()}
        return Term(self.algebra, parts, self.constant * factor) if factor else np.float64(0)

    def __neg__(self) -> Value:
        return self * -1.0

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def __truediv__(self, other: Value) -> Value:
        if isinstance(other, Term):
            return self.apply("divide", self, other)
        return self * (1 / np.float64(other))

    def __rtruediv__(self, other: Value) -> Value:
        return self.apply("divide", other, self)

    def __pow__(self, other: Value) -> Value:
        return self.apply("power", self, other)

    def __rpow__(self, other: Value) -> Value:
        return self.apply("power", other, self)

    __radd__ = __add__
    __rmul__ = __mul__


def span_of(value: Value) -> Interval:
    return value.span if isinstance(value, Term) else Interval(value, value)


def _number(value: Value) -> float:
    if not math.isfinite(value):
        raise NotAlgebraic("an infinite or undefined value")
    return float(value)
