"""The symbols that a model is run on, to translate it for a solver.

A solver works to about 1e-8 absolutely, so a probability of 1e-12 means nothing to it. Here a
product of positive terms becomes the exponential of a sum of logarithms, and the logarithm of a
sum becomes a variable of its own. Whatever the solver sees is then of about size 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from synth.errors import EngineError
from synth.maths import Array, Interval, NotAlgebraic, Symbol, Value

_WIDE = 1e3  # a positive term that spans more than this factor is multiplied by its logarithm
_MAX_INLINE = 200


class TooLarge(EngineError):
    def __init__(self) -> None:
        super().__init__("it has too many nonlinear terms")


@dataclass(frozen=True)
class Relation:
    """low <= term <= high, already scaled."""

    term: Value
    low: float = 0.0
    high: float = 0.0


@dataclass(frozen=True, eq=False)
class Choice:
    """One of so many options. Whatever depends on it alone is a table, and so is linear."""

    count: int
    variables: frozenset[str]


@dataclass(eq=False)
class Atom:
    """A solver's variable, or a function that is written out wherever it is used."""

    form: str  # real, integer, stand-in, table, exp, product, power, abs or sin
    span: Interval
    arguments: tuple[Term, ...] = ()
    exponent: float = 1.0
    variables: frozenset[str] = frozenset()  # the study's variables behind it
    relations: list[Relation] = field(default_factory=list)  # which define it, or its domain
    choice: Choice | None = None  # of a table,
    values: Value = None  # and its value for each option
    weight: int = 1  # its length when written out
    ratio: tuple[Value, Term] | None = None  # of a quotient: the dividend and the divisor
    partial: bool = False  # undefined for some designs, which a solver that sees it rules out


class Algebra:
    """Makes atoms, each only once, and at most `most_nonlinear` of those that are functions."""

    def __init__(self, apply: Callable[..., Value], most_nonlinear: float = math.inf) -> None:
        self.apply = apply  # a named function of terms
        self._left = most_nonlinear
        self.switches: dict[Hashable, dict[float, Term]] = {}  # of curves, by argument and point
        self._made: dict[Hashable, Term] = {}
        self._hazards: dict[frozenset[Atom], tuple[Term, Term]] = {}

    def table(self, choice: Choice, values: Array) -> Value:
        if values.min() == values.max():
            return np.float64(values[0])
        key = (choice, values.tobytes())
        if key not in self._made:
            span = Interval(float(values.min()), float(values.max()))
            self._made[key] = self.term(
                Atom("table", span, variables=choice.variables, choice=choice, values=values)
            )
        return self._made[key]

    def note_hazard(self, chance: Term, hazard: Term) -> None:
        """`chance` is 1 - exp(-hazard)."""
        self._hazards[frozenset(chance.parts)] = chance, hazard

    def hazard_behind(self, term: Term) -> tuple[float, Term] | None:
        """If the term is factor * (1 - exp(-hazard)): both. A limit on it is then one on the
        hazard, which is simpler, and for blocks in series often linear."""
        chance, hazard = self._hazards.get(frozenset(term.parts), (None, term))
        if chance is None:
            return None
        leading = next(iter(chance.parts))
        factor = term.parts[leading] / chance.parts[leading]
        rest = term - chance * factor
        rounding = 1e-15 * abs(chance.constant) * factor
        same = factor > 0 and not isinstance(rest, Term) and abs(rest) <= rounding
        return (factor, hazard) if same else None

    def term(self, atom: Atom) -> Term:
        return Term(self, {atom: 1.0})

    def inline(self, form: str, span: Interval, *arguments: Term, exponent: float = 1.0) -> Term:
        key = (form, exponent, *(argument.key for argument in arguments))
        if key not in self._made:
            self._left -= 1
            if self._left < 0:
                raise TooLarge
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
        low = high = self.constant
        for atom, weight in self.parts.items():
            if weight and not atom.choice:
                ends = weight * atom.span.low, weight * atom.span.high
                low, high = low + min(ends), high + max(ends)
        for table in self.tables.values():
            low, high = low + table.min(), high + table.max()
        return Interval.around([low, high])

    @cached_property
    def tables(self) -> dict[Choice, Array]:
        """What each choice adds, for each of its options."""
        tables: dict[Choice, Array] = {}
        for atom, weight in self.parts.items():
            if atom.choice:
                tables[atom.choice] = tables.get(atom.choice, 0) + weight * atom.values
        return tables

    @cached_property
    def table(self) -> Value:
        """Its value for each option, if it depends on one choice alone."""
        if len(self.tables) != 1 or not all(atom.choice for atom in self.parts):
            return None
        return self.constant + next(iter(self.tables.values()))

    @property
    def tabular(self) -> bool:
        return self.table is not None

    @property
    def variables(self) -> frozenset[str]:
        return frozenset[str]().union(*(atom.variables for atom in self.parts))

    @property
    def weight(self) -> int:
        return sum(atom.weight for atom in self.parts if not atom.choice) + len(self.tables)

    @property
    def size(self) -> float:
        """What to divide by before a solver sees it."""
        magnitude = self.span.magnitude
        return magnitude if 0 < magnitude < 0.1 or 1e3 < magnitude < math.inf else 1.0

    @property
    def whole(self) -> bool:
        weights = [self.constant, *self.parts.values()]
        return all(
            a.form == "integer" or (a.choice and np.all(a.values % 1 == 0)) for a in self.parts
        ) and all(w % 1 == 0 for w in weights)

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
        return 0 < self.span.low < self.span.high / (1 if self.table is not None else _WIDE)

    def monotone(
        self, function: Callable[..., Value], arguments: Sequence[Value], trends: Sequence[int]
    ) -> Value:
        return tabulated(function, *arguments)

    def apply(self, function: str, *arguments: Value) -> Value:
        return self.algebra.apply(function, *arguments)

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
        if not factor:
            return np.float64(0)
        if not all(0 < abs(weight) < math.inf for weight in parts.values()):
            raise OverflowError
        return Term(self.algebra, parts, _number(self.constant * factor))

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


def tabulated(function: Callable[..., Value], *arguments: Value) -> Value:
    """A function of one choice is again a table, and so linear. None if that does not apply."""
    first, *others = terms = [argument for argument in arguments if isinstance(argument, Term)]
    if not all(term.tabular for term in terms) or any(
        term.tables.keys() != first.tables.keys() for term in others
    ):
        return None
    values = function(*(a.table if isinstance(a, Term) else a for a in arguments))
    if not np.all(np.isfinite(values)):
        return None
    return first.algebra.table(next(iter(first.tables)), values)


def reachable(terms: Iterable[Value]) -> list[Atom]:
    """The atoms of these terms, and all that those rest on."""
    found: dict[Atom, None] = {}
    waiting = list(terms)
    while waiting:
        term = waiting.pop()
        for atom in term.parts if isinstance(term, Term) else ():
            if atom not in found:
                found[atom] = None
                waiting += [*atom.arguments, *(relation.term for relation in atom.relations)]
    return list(found)


def marked_partial(function: Term, partial: bool = True) -> Term:
    for atom in function.parts:
        atom.partial |= partial
    return function


def is_partial(value: Value) -> bool:
    return any(atom.partial for atom in reachable([value]))


def span_of(value: Value) -> Interval:
    return value.span if isinstance(value, Term) else Interval(value, value)


def _number(value: Value) -> float:
    if not math.isfinite(value):
        raise NotAlgebraic("an infinite or undefined value")
    return float(value)
