"""Terms as Pyomo's expressions, for a model that its user may go on to change.

Unlike a Program, this drops no dominated option and narrows no range: either would be wrong as soon
as a constraint is added or switched off.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import UnaryFunctionExpression

from synth.maths import Array, Interval, Value

from .terms import Atom, Choice, Relation, Term, span_of

WELL_SCALED = Interval(1e-3, 1e4)  # for an unknown's size; any other is scaled to the nearer end
LARGEST = 1e9  # of a coefficient, of an objective or of a Var, for a solver to take it as it is
_BIG_M = 1e3  # beyond which a solver's tolerance would open a switch, so that a product is safer


class Expressions:
    """`block` gets the unknowns that are not the user's, and the relations that define them."""

    def __init__(self, block: Any) -> None:
        block.unknowns, block.definitions = pyo.VarList(), pyo.ConstraintList()
        block.zero = pyo.Var(bounds=(0, 0), initialize=0)  # so that a constant is an expression
        self.block = block
        self.atoms: dict[Atom, Any] = {}
        self.switches: dict[Choice, list[Any]] = {}
        self.largest = 0.0  # of the coefficients

    def new(self, low: float, high: float, domain: Any = pyo.Reals) -> Any:
        unknown = self.block.unknowns.add()
        unknown.domain, unknown.bounds = domain, (float(low), float(high))
        unknown.value = next((float(end) for end in (low, high) if math.isfinite(end)), 0.0)
        return unknown

    def choose(self, choice: Choice, switches: list[Any] | None = None) -> list[Any]:
        """A 0/1 unknown for each option, of which one is 1."""
        if choice not in self.switches:
            own = switches or [self.new(0, 1, pyo.Binary) for _ in range(choice.count)]
            self.switches[choice] = own
            self.block.definitions.add(pyo.quicksum(own) == 1)
        return self.switches[choice]

    def of(self, term: Value) -> Any:
        if not isinstance(term, Term):
            return float(term) + self.block.zero
        parts = [self._part(a, float(w)) for a, w in term.parts.items() if not a.choice]
        parts += [self._table(choice, table) for choice, table in term.tables.items()]
        return pyo.quicksum(parts) + float(term.constant)

    def rows(self, relation: Relation, switch: Any = None) -> list[Any]:
        """With a 0/1 `switch`, the relation holds only where that is 1."""
        body, span = self.of(relation.term), span_of(relation.term)
        low, high = float(relation.low), float(relation.high)
        if low == high and switch is None:
            return [body == low]
        # Never one ranged constraint: PySCIPOpt would move its constant to one side only.
        slacks = [(body - low, low - span.low)] * (low > -math.inf)
        slacks += [(high - body, span.high - high)] * (high < math.inf)
        if switch is None:
            return [slack >= 0 for slack, _ in slacks]
        return [
            (slack + float(depth) * (1 - switch) if depth <= _BIG_M else switch * slack) >= 0
            for slack, depth in slacks
            if depth > 0
        ]

    def _table(self, choice: Choice, values: Array) -> Any:
        nearest = float(values[np.abs(values).argmin()])
        steps = values - nearest
        self.largest = max(self.largest, float(np.abs(steps).max()))
        pairs = zip(steps.tolist(), self.choose(choice), strict=True)
        return pyo.quicksum(step * switch for step, switch in pairs if step) + nearest

    def _part(self, atom: Atom, weight: float) -> Any:
        if atom.form == "exp":  # a weight is safe inside, however small
            exponent = self.of(atom.arguments[0]) + math.log(abs(weight))
            return math.copysign(1, weight) * pyo.exp(exponent)
        if atom not in self.atoms:
            self.atoms[atom] = self._function(atom) if atom.arguments else self._unknown(atom)
            for relation in atom.relations:
                for row in self.rows(relation):
                    self.block.definitions.add(row)
        return weight * self.atoms[atom]

    def _function(self, atom: Atom) -> Any:
        first, *others = map(self.of, atom.arguments)
        if atom.form == "product":
            return first * others[0]
        if atom.form == "power":
            return first ** (int(atom.exponent) if atom.exponent % 1 == 0 else atom.exponent)
        # Pyomo's own abs() makes a node that its SCIP interface does not know.
        return UnaryFunctionExpression((first,), atom.form, getattr(math, atom.form, abs))

    def _unknown(self, atom: Atom) -> Any:
        span, size = atom.span, atom.span.magnitude
        if atom.form == "integer":
            return self.new(span.low, span.high, pyo.Integers)
        scale = size / min(max(size, 1), WELL_SCALED.high) if 0 < size < math.inf else 1.0
        pad = 1e-9 * bool(atom.relations)  # intervals were rounded either way
        return float(scale) * self.new(span.low / scale - pad, span.high / scale + pad)
