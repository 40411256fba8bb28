"""Writes relations as a Pyomo model, and has SCIP or HiGHS solve it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.core.expr.numeric_expr import (
    LinearExpression,
    MonomialTermExpression,
    UnaryFunctionExpression,
)

from synth.maths import Value

from ..silence import silenced
from .options import worth_keeping
from .terms import Atom, Choice, Relation, Term

_GAP = 2e-7  # well inside the gap that earns "optimal"


@dataclass(frozen=True)
class Effort:
    seconds: float
    nodes: int | None = None  # unlike seconds, these give the same result on every run


@dataclass(frozen=True)
class Outcome:
    bound: float  # on the objective; infinite if the relations cannot hold
    values: dict[Atom | Choice, float] | None  # for a choice, the number of its option
    nodes: int = 0
    timed_out: bool = False
    interrupted: bool = False  # SCIP catches Ctrl-C itself

    def value(self, term: Value) -> float:
        """Of a study's variable. One that nothing depends on takes its least value."""
        if not isinstance(term, Term):
            return float(term)
        assert self.values is not None
        total = term.constant + sum(t[int(self.values.get(c, 0))] for c, t in term.tables.items())
        for atom, weight in term.parts.items():
            if atom.form == "exp":
                total += weight * math.exp(self.value(atom.arguments[0]))
            elif not atom.choice:
                total += weight * self.values.get(atom, atom.span.low)
        return total


class Program:
    def __init__(self, objective: Value, relations: list[Relation]) -> None:
        self.model = pyo.ConcreteModel()
        self.model.unknowns = pyo.VarList()
        self.model.relations = pyo.ConstraintList()
        self.unknowns: dict[Atom, tuple[Any, float]] = {}  # each with its scale
        self.kept = worth_keeping(objective, relations)
        self.switches: dict[Choice, list[Any]] = {}  # a 0/1 variable for each option that is kept
        self.linear = True
        self.size = 60  # about in proportion to the time that a node of the search tree takes
        self.well_scaled = True  # if not, the solver drops something and its bound proves nothing
        self._waiting = list(relations)
        written: set[int] = set()
        self.idle = self.model.unknowns.add()  # so that a constant is still an expression
        self.idle.bounds = (0, 0)
        self.model.objective = pyo.Objective(expr=self._expression(objective) + self.idle)
        while self._waiting:
            relation = self._waiting.pop()
            if id(relation) not in written and isinstance(relation.term, Term):
                written.add(id(relation))
                self._add(relation)

    def _add(self, relation: Relation) -> None:
        # Never as one ranged constraint: PySCIPOpt would move its constant to one side only.
        expression = self._expression(relation.term) + self.idle
        if relation.low == relation.high:
            self.model.relations.add(expression == relation.low)
            return
        if relation.low > -math.inf:
            self.model.relations.add(expression >= relation.low)
        if relation.high < math.inf:
            self.model.relations.add(expression <= relation.high)

    def _expression(self, term: Value) -> Any:
        if not isinstance(term, Term):
            return float(term)
        parts = [self._part(atom, weight) for atom, weight in term.parts.items() if not atom.choice]
        constant, picks = term.constant, []
        for choice, table in term.tables.items():
            kept = table[self.kept[choice]]
            nearest = kept[np.abs(kept).argmin()]
            constant += nearest
            self.well_scaled &= bool(np.ptp(kept) < 1e9)
            self.size += len(kept) // 4
            pairs = zip((kept - nearest).tolist(), self._switches(choice), strict=True)
            picks += [MonomialTermExpression(pair) for pair in pairs if pair[0]]
        return sum(parts, LinearExpression(picks) + float(constant) if picks else float(constant))

    def _switches(self, choice: Choice) -> list[Any]:
        if choice not in self.switches:
            block = pyo.Var(range(len(self.kept[choice])), domain=pyo.Binary)
            self.model.add_component(f"choice{len(self.switches)}", block)
            self.switches[choice] = list(block.values())
            self.model.relations.add(LinearExpression(self.switches[choice][:]) == 1)
        return self.switches[choice]

    def _part(self, atom: Atom, weight: float) -> Any:
        self.size += 1
        if atom.form == "exp":  # a weight is safe inside, however small
            self.linear = False
            inner = self._expression(atom.arguments[0] + math.log(abs(weight)))
            return pyo.exp(inner) if weight > 0 else -pyo.exp(inner)
        written, scale = self._function(atom) if atom.arguments else self._unknown(atom)
        reach = abs(weight) * atom.span.magnitude
        self.well_scaled &= abs(weight * scale) < 1e12 and (
            abs(weight * scale) > 2e-9 or reach < 2e-9
        )
        return weight * scale * written

    def _function(self, atom: Atom) -> tuple[Any, float]:
        self.linear = False
        first, *others = map(self._expression, atom.arguments)
        if atom.form == "product":
            return first * others[0], 1.0
        if atom.form == "power":
            return first ** (int(atom.exponent) if atom.exponent % 1 == 0 else atom.exponent), 1.0
        # Pyomo's own abs() makes a node that its SCIP interface does not know.
        function = {"abs": abs, "sin": math.sin, "cos": math.cos}[atom.form]
        return UnaryFunctionExpression((first,), atom.form, function), 1.0

    def _unknown(self, atom: Atom) -> tuple[Any, float]:
        if atom not in self.unknowns:
            size, whole = atom.span.magnitude, atom.form == "integer"
            scale = 1.0 if whole or not 0 < size < math.inf else size / min(max(size, 1), 1e4)
            pad = 1e-9 * bool(atom.relations and not whole)  # intervals were rounded either way
            unknown = self.model.unknowns.add()
            unknown.domain = pyo.Integers if whole else pyo.Reals
            unknown.bounds = (atom.span.low / scale - pad, atom.span.high / scale + pad)
            self.unknowns[atom] = unknown, scale
            self._waiting += atom.relations
        return self.unknowns[atom]

    def solve(self, effort: Effort, enough: float = math.inf) -> Outcome:
        """Stops once the bound reaches `enough`."""
        solver, options = _highs(effort) if self.linear else _scip(effort, enough)
        try:
            with _uncaptured(), silenced(), LoggingIntercept(module="pyomo"):
                results = solver.solve(
                    self.model,
                    load_solutions=False,
                    raise_exception_on_nonoptimal_result=False,
                    time_limit=max(effort.seconds, 0.01),
                    rel_gap=0.0,
                    abs_gap=_GAP,
                    solver_options=options,
                )
        except Exception as error:  # PySCIPOpt raises the bare class on numerical trouble
            if not str(error).startswith("SCIP"):
                raise
            return Outcome(-math.inf, None)
        ended = results.termination_condition
        bound = results.objective_bound
        if ended == TerminationCondition.provenInfeasible:
            bound = math.inf
        elif bound is None or not math.isfinite(bound):
            bound = -math.inf
        values: dict[Atom | Choice, float] | None = None
        if results.incumbent_objective is not None:
            found = results.solution_loader.get_vars()
            values = {a: found[v] * scale for a, (v, scale) in self.unknowns.items() if v in found}
            for choice, switches in self.switches.items():
                values[choice] = self.kept[choice][np.argmax([found.get(s, 0) for s in switches])]
        nodes = getattr(results.extra_info, "NNodes", 0)
        timed_out = ended == TerminationCondition.maxTimeLimit
        return Outcome(
            bound if self.well_scaled else -math.inf,
            values,
            nodes,
            timed_out,
            ended == TerminationCondition.interrupted,
        )


@contextmanager
def _uncaptured() -> Iterator[None]:
    """Pyomo would collect a solver's output through a pipe, which nothing empties while SCIP holds
    the interpreter's lock. A run with many warnings then hangs past any time limit."""
    before, tee.OVERRIDE_CAPTURE_OUTPUT = tee.OVERRIDE_CAPTURE_OUTPUT, CaptureOutputMode.DISABLE
    try:
        yield
    finally:
        tee.OVERRIDE_CAPTURE_OUTPUT = before


def _highs(effort: Effort) -> tuple[Any, dict[str, Any]]:
    from pyomo.contrib.solver.solvers.highs import Highs

    kinds = ("primal_feasibility", "dual_feasibility", "mip_feasibility")
    options: dict[str, Any] = {f"{kind}_tolerance": 1e-9 for kind in kinds}
    return Highs(), options | {"output_flag": False}


def _scip(effort: Effort, enough: float) -> tuple[Any, dict[str, Any]]:
    from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

    return ScipDirect(), {
        "display/verblevel": 0,
        "numerics/feastol": 1e-7,  # any finer, and its LP solver stalls
        "constraints/nonlinear/tightenlpfeastol": False,
        "heuristics/multistart/freq": -1,  # the batched search has done that
        "limits/totalnodes": effort.nodes or -1,
        **({"limits/dual": enough} if math.isfinite(enough) else {}),
    }
