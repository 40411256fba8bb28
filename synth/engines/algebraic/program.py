"""Writes relations for a solver, with every number inside the range in which it can be trusted.

SCIP and HiGHS take 1e-9 for 0, and treat 1e15 as huge, also in a term that they multiply out.
Either cuts off designs in silence. So what does not fit is, in this order:

1. narrowed, to the ranges that the relations themselves leave;
2. rescaled, as a power or a product of new unknowns;
3. relaxed: a summand with too small a coefficient is left free, and a relation with too large a
   term is left out. A bound on what remains is still a bound.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import replace
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from synth.maths import Interval, Value

from .options import worth_keeping
from .process import Answer, Watch, solve_apart
from .terms import Atom, Choice, Relation, Term
from .tightening import Ranges
from .work import Work

# The number of an unknown; ("sum", constant, [(weight, expression), ...]); ("product", a, b);
# ("power", a, exponent); or a function's name and its argument.
Expression: TypeAlias = Any

# Wider limits keep more proofs, and leave less room for the solver's own arithmetic.
_LARGEST = 1e12  # of a term
_COMFORTABLE = 1e6  # beyond this, narrowing is worth its time
_WELL_SCALED = 1e3  # narrowed to this, a program keeps no trace of its larger terms
_COEFFICIENTS = Interval(1e-8, 1e9)
_MULTIPLIED_OUT = Interval(1e-6, 1e6)  # for the coefficients and the value of a power or a product
_NEGLIGIBLE = 1e-9  # a term that the solver would take for 0
_STEEP, _BAND = 10.0, 3e-8  # an exponential's size, and the share by which it may then be off
_WIDEST_UNKNOWN = 1e4
_WIDEST_INTEGER = 1e9


class _OutOfRange(Exception):
    pass


def in_range(objective: Value, relations: list[Relation]) -> Program:
    program = Program(objective, relations, Ranges())
    if program.relaxed or program.largest > _COMFORTABLE:
        narrowed = Program(objective, relations, Ranges(relations, objective))
        cured = not narrowed.relaxed and narrowed.largest <= _WELL_SCALED
        narrowed.beyond_range = narrowed.rescaled or (program.relaxed and not cured)
        return narrowed
    return program


class Program:
    def __init__(self, objective: Value, relations: list[Relation], ranges: Ranges) -> None:
        self.linear = True
        self.summands = 0
        self.relaxed = False  # something did not fit, so the bound may be weak
        self.beyond_range = False  # as the study states it, and narrowing alone was no cure
        self.has_objective = True
        self.largest = 0.0  # of its terms
        self._ranges, self._kept = ranges, worth_keeping(objective, relations)
        self._bounds: list[tuple[float, float, bool]] = []  # of each unknown, and if it is whole
        self._rows: list[tuple[Expression, float, float]] = []
        self._unknowns: dict[Atom, tuple[int, float]] = {}  # each one's number and scale
        self._switches: dict[Choice, list[int]] = {}  # a 0/1 unknown for each option that is kept
        self._stand_ins: dict[Hashable, Term] = {}
        self._unseen = 0.0  # the least that the objective's faint summands add
        self._waiting = list(relations)
        try:
            self._objective, faint = self._sum(objective)
            self._unseen = faint.low
        except _OutOfRange:
            self._objective, self.has_objective, self.relaxed = ("sum", 0.0, []), False, True
        written: set[Relation] = set()
        while self._waiting:
            relation = self._waiting.pop()
            try:
                if relation not in written and isinstance(relation.term, Term):
                    written.add(relation)
                    self._rows += [self._row(part) for part in self._banded(relation)]
            except _OutOfRange:
                self.relaxed = True

    @property
    def rescaled(self) -> bool:
        return bool(self._stand_ins)

    def _banded(self, relation: Relation) -> list[Relation]:
        """SCIP holds an unknown to a relative 1e-9. On a steep exponential that can miss an
        equality by more than its tolerance, and lose the design. So it gets a band instead."""
        term = relation.term
        steep = [
            term.algebra.term(atom) * abs(weight)
            for atom, weight in term.parts.items()
            if atom.form == "exp" and abs(weight) * self._ranges.of(atom).high > _STEEP
        ]
        if relation.low != relation.high or not steep:
            return [relation]
        band = sum(steep) * _BAND
        return [
            Relation(term + band, relation.low, math.inf),
            Relation(term - band, -math.inf, relation.high),
        ]

    def _row(self, relation: Relation) -> tuple[Expression, float, float]:
        expression, faint = self._sum(relation.term)
        return expression, relation.low - faint.high, relation.high - faint.low

    def _expression(self, term: Value) -> Expression:
        """As a function's argument, where a free unknown stands for the faint summands."""
        (_, constant, parts), faint = self._sum(term)
        if size := faint.magnitude and max(faint.magnitude, _COEFFICIENTS.low):
            parts.append((size, self._new(faint.low / size, faint.high / size, whole=False)))
        return "sum", constant, parts

    def _sum(self, term: Value) -> tuple[Expression, Interval]:
        """Without the summands that are too faint for the solver; and the range of those."""
        if not isinstance(term, Term):
            if not abs(term) <= _LARGEST:
                raise _OutOfRange
            return ("sum", float(term), []), Interval(0, 0)
        parts, constant, faint = [], term.constant, Interval(0, 0)
        for atom, weight in term.parts.items():
            if atom.choice:
                continue
            span = self._ranges.of(atom) * Interval(weight, weight)
            if not span.magnitude <= _LARGEST:
                raise _OutOfRange
            self.largest = max(self.largest, span.magnitude)
            part = self._part(atom, weight) if span.magnitude > _NEGLIGIBLE else (0.0, None)
            if abs(part[0]) >= _COEFFICIENTS.low:
                parts.append(part)
            else:
                faint += span
        for choice, table in term.tables.items():
            kept = table[self._kept[choice]]
            nearest = kept[np.abs(kept).argmin()]
            constant += nearest
            self.summands += len(kept) // 4
            steps = kept - nearest
            seen = np.abs(steps) >= _COEFFICIENTS.low
            faint += Interval.around([steps[~seen].min(), steps[~seen].max()])
            pairs = zip(steps.tolist(), self._choose(choice), strict=True)
            parts += compress(pairs, seen)
        if faint.magnitude:
            faint = Interval(min(faint.low, -_NEGLIGIBLE), max(faint.high, _NEGLIGIBLE))
            self.relaxed |= faint.magnitude > 10 * _COEFFICIENTS.low
        if not abs(constant) <= _LARGEST or any(abs(w) > _COEFFICIENTS.high for w, _ in parts):
            raise _OutOfRange
        return ("sum", float(constant), parts), faint

    def _choose(self, choice: Choice) -> list[int]:
        if choice not in self._switches:
            self._switches[choice] = [self._new(0, 1, whole=True) for _ in self._kept[choice]]
            self._rows.append((("sum", 0.0, [(1.0, k) for k in self._switches[choice]]), 1, 1))
        return self._switches[choice]

    def _part(self, atom: Atom, weight: float) -> tuple[float, Expression]:
        self.summands += 1
        self.linear &= not atom.arguments
        if atom.form == "exp":  # a weight is safe inside, however small
            exponent = atom.arguments[0] + math.log(abs(weight))
            if self._ranges.span(exponent).high > math.log(_LARGEST):  # only relations keep it less
                exponent = self._stand_in(exponent, 1.0, math.log(_LARGEST))
            return math.copysign(1, weight), ("exp", self._expression(exponent))
        if atom.form == "abs":
            return math.copysign(1, weight), ("abs", self._expression(atom.arguments[0] * weight))
        written, scale = self._function(atom, weight) if atom.arguments else self._unknown(atom)
        return float(weight * scale), written

    def _function(self, atom: Atom, weight: float) -> tuple[Expression, float]:
        arguments, scale = atom.arguments, 1.0
        self._waiting += atom.relations
        if atom.form in ("product", "power") and not self._multiplies_out(atom, weight):
            # The weight goes inside, unless a root would then need an even wider argument.
            reach = abs(weight) * self._ranges.of(atom).magnitude
            degree = atom.exponent * len(arguments)
            size = max(reach, 1) ** (1 / degree) if degree > 1 else 1.0
            units = [(self._ranges.span(a).magnitude or 1.0) / size for a in arguments]
            arguments = tuple(map(self._stand_in, arguments, units))
            scale = math.prod(units) ** atom.exponent
        written = [self._expression(argument) for argument in arguments]
        return (atom.form, *written, *[atom.exponent] * (atom.form == "power")), scale

    def _multiplies_out(self, atom: Atom, weight: float) -> bool:
        """Whether it stays in range when the solver does that."""
        own, limits = self._coefficients(atom), (_MULTIPLIED_OUT.low, _MULTIPLIED_OUT.high)
        return (
            self._ranges.of(atom).magnitude <= _MULTIPLIED_OUT.high
            and own.within(*limits)
            and (own * Interval(abs(weight), abs(weight))).within(*limits)
        )

    def _coefficients(self, atom: Atom) -> Interval:
        """The sizes of those that it has as a sum of products of unknowns and functions."""
        if atom.form not in ("product", "power"):
            scale = 1.0 if atom.arguments or atom.choice else self._scale(atom)
            return Interval(scale, scale)
        sizes = []
        for term in atom.arguments:
            each = [
                end * abs(weight)
                for inner, weight in term.parts.items()
                if not inner.choice
                for end in (self._coefficients(inner).low, self._coefficients(inner).high)
            ]
            each += [float(np.abs(table).max()) for table in term.tables.values()]
            sizes.append(Interval.around(each + [abs(term.constant)] * bool(term.constant)))
        if atom.form == "product":
            return sizes[0] * sizes[1]
        return sizes[0] ** Interval(atom.exponent, atom.exponent)

    def _stand_in(self, term: Term, unit: float, most: float = math.inf) -> Term:
        """A new unknown that equals the term over `unit`."""
        if (key := (term.key, unit, most)) not in self._stand_ins:
            span = self._ranges.span(term) * Interval(1 / unit, 1 / unit)
            atom = Atom("stand-in", span.clipped(-math.inf, most))
            self._stand_ins[key] = named = term.algebra.term(atom)
            atom.relations = [Relation(named - term / unit)]
        return self._stand_ins[key]

    def _scale(self, atom: Atom) -> float:
        size = self._ranges.of(atom).magnitude
        if self._is_whole(atom) or atom.form == "stand-in" or not 0 < size < math.inf:
            return 1.0
        return size / min(max(size, 1), _WIDEST_UNKNOWN)

    def _is_whole(self, atom: Atom) -> bool:
        return atom.form == "integer" and self._ranges.of(atom).magnitude <= _WIDEST_INTEGER

    def _unknown(self, atom: Atom) -> tuple[int, float]:
        if atom not in self._unknowns:
            span, scale, whole = self._ranges.of(atom), self._scale(atom), self._is_whole(atom)
            if not span.magnitude / scale <= _LARGEST:
                raise _OutOfRange
            pad = 1e-9 * bool(atom.relations and not whole)  # intervals were rounded either way
            number = self._new(span.low / scale - pad, span.high / scale + pad, whole=whole)
            self._unknowns[atom] = number, scale
            self._waiting += atom.relations
        return self._unknowns[atom]

    def _new(self, low: float, high: float, *, whole: bool) -> int:
        self._bounds.append((float(low), float(high), whole))
        return len(self._bounds) - 1

    def solve(self, work: Work, tolerance: float, enough: float, watch: Watch) -> Answer:
        """Stops once the bound reaches `enough`."""
        if self._ranges.empty:
            return Answer(math.inf)
        task = {
            "unknowns": self._bounds,
            "kept_apart": [k for a, (k, _) in self._unknowns.items() if a.form == "stand-in"],
            "objective": self._objective,
            "rows": self._rows,
            "linear": self.linear,
            "seconds": max(float(work.seconds), 0.01),
            "work": float(work.left),
            "brief": work.brief,
            "tolerance": tolerance,
            "enough": float(enough) if self.has_objective else math.inf,
        }
        answer = solve_apart(task, watch)
        work.spend(answer.work)
        if answer.bound == math.inf and not self.linear and self.beyond_range:
            # No design can contradict that verdict, and SCIP has given it wrongly on such programs.
            self.relaxed = True
            return replace(answer, bound=-math.inf)
        if self.has_objective or answer.bound == math.inf:
            return replace(answer, bound=answer.bound + self._unseen)
        return replace(answer, bound=-math.inf)

    def value(self, term: Value, values: list[float | None]) -> float:
        """Of a study's variable in a solution. One that nothing depends on is at its least."""
        if not isinstance(term, Term):
            return float(term)
        total = term.constant
        for choice, table in term.tables.items():
            switches = [values[k] or 0 for k in self._switches.get(choice, ())]
            total += table[self._kept[choice][np.argmax(switches)] if switches else 0]
        for atom, weight in term.parts.items():
            if atom.form == "exp":
                total += weight * math.exp(self.value(atom.arguments[0], values))
            elif not atom.choice:
                number, scale = self._unknowns.get(atom, (None, 1.0))
                found = None if number is None else values[number]
                total += weight * (self._ranges.of(atom).low if found is None else found * scale)
        return total
