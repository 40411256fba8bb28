"""The engine's formulation as one Pyomo model, under the study's own names.

1. The study is run on symbols, as for a solve, and each relation is kept with its constraint.
2. Where the engine would solve case by case, a 0/1 switch for each case turns its relations on.
3. Each variable becomes a Var in SI, tied to the unknowns that stand for it in the relations.
Whatever differs from the study as it is written is said in the model's notes.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.core as pyo

import synth.maths as maths
from synth.errors import EngineError
from synth.expressions import names_in
from synth.maths import Value
from synth.objectives import Objective
from synth.problem import Continuous, Discrete, Named, Problem, Variable
from synth.words import listed

from .export_cases import DOMAIN, stated_cases
from .export_notes import beyond_range, remarks
from .expressions import LARGEST, WELL_SCALED, Expressions
from .formulation import Formulation
from .functions import apply
from .slacks import simplified
from .symbols import Symbols, translating
from .terms import Algebra, Choice, Term, reachable, span_of
from .unknowns import mixed, unknown


class StudyModel(pyo.ConcreteModel):  # type: ignore[misc]
    """`notes` says in which ways it differs from the study as that is written."""

    def design(self) -> dict[str, float | int | str]:
        """The variables' present values, in SI and on their steps, for `Study.evaluate_many`."""
        design: dict[str, float | int | str] = {}
        for variable, name in self._variables:
            held = self.component(name)
            if isinstance(variable, Named):
                design[variable.name] = max(held, key=lambda label: held[label].value or 0)
                continue
            value = np.clip(pyo.value(held), variable.low, variable.high)
            if isinstance(variable, Discrete):
                value = variable.at(variable.nearest(value))
            design[variable.name] = variable.stored(float(value))
        return design


def as_pyomo(problem: Problem) -> StudyModel:
    try:
        for constraint in problem.chance_constraints:
            raise EngineError(f"constraints.{constraint.name}: a confidence has no algebraic form")
        formulation = Formulation(problem)
        with translating():
            return _Export(formulation).model
    except EngineError as obstacle:
        raise EngineError(f"pyomo cannot take this study: {obstacle}") from None


class _Export:
    def __init__(self, formulation: Formulation) -> None:
        self.problem = problem = formulation.problem
        self.algebra, self.notes = Algebra(apply), list[str]()
        self.values = {
            v.name: unknown(v, self.algebra, formulation.style) for v in problem.variables
        }
        for mix in problem.space.mixes:
            self.values |= mixed(mix, self.algebra)
        self.cases = stated_cases(formulation, self.values, self.algebra)
        self.case = Choice(len(self.cases), frozenset())
        for name in self.cases[0].fixing.values:
            each = np.array([case.fixing.values[name] for case in self.cases])
            self.values[name] = self.algebra.table(self.case, each)

        self.model = model = StudyModel(problem.declared.title or "study")
        model.notes, model._variables = self.notes, []
        self.write = Expressions(self._add("auxiliary", pyo.Block(), own=False))
        for variable in problem.variables:
            self._variable(variable)
        goals = [self._objective(k, objective) for k, objective in enumerate(problem.objectives)]
        if not goals:
            self._add("no_objective", pyo.Objective(expr=self.write.of(0.0)), own=False)
        for constraint in problem.constraints:
            self._constraint(constraint.name)
        self.write.block.domain = pyo.ConstraintList()
        for row in self._rows(DOMAIN):
            self.write.block.domain.add(row)
        self._quantities()
        self.notes += remarks(formulation, self.cases)
        self.notes += beyond_range(self.cases, goals, self.write.largest)

    def _add(self, name: str, component: Any, suffix: str = "", *, own: bool = True) -> Any:
        """Under its name; or if Pyomo or something else has that, with a suffix."""
        declared = self.problem.declared
        users = () if own else {*declared.reported, *(c.name for c in self.problem.constraints)}
        free = name
        while hasattr(self.model, free) or free in users:
            free += "_" + suffix * (free == name and self.model.component(name) is not None)
        if own and free != name:
            self.notes.append(f"The {suffix} {name} is called {free}, since its name is taken.")
        self.model.add_component(free, component)
        return component

    def _variable(self, variable: Variable) -> None:
        name, term, write = variable.name, self.values[variable.name], self.write
        if isinstance(variable, Named):
            held = self._add(name, pyo.Var(variable.labels, domain=pyo.Binary), "variable")
            self._tie_labels(held, term)
        elif (unit := _unit_of(variable, term)) is None:
            held = self._add(name, pyo.Expression(expr=write.of(term)), "variable")
            self.notes.append(
                f"{name} is an Expression in SI and no Var, since a solver's tolerances would "
                "swallow its values. Divide any limit that you add on it by its size."
            )
        else:
            domain = pyo.Integers if variable.whole else pyo.Reals
            bounds = (variable.low, variable.high)
            held = pyo.Var(domain=domain, bounds=bounds, initialize=variable.low)
            self._tie(self._add(name, held, "variable"), term, unit)
        if symbol := variable.dimension.symbol:
            held.doc = f"in {symbol}"
        self.model._variables.append((variable, held.local_name))

    def _tie_labels(self, held: Any, term: Value) -> None:
        switches = list(held.values())
        if isinstance(term, Term) and self.case not in term.tables:
            self.write.choose(next(iter(term.tables)), switches)
            return
        for k, switch in enumerate(switches):
            is_it = term == k
            if isinstance(term, Term):
                is_it = self.algebra.table(self.case, 1.0 * (term.table == k))
            self.write.block.definitions.add(switch == self.write.of(is_it))

    def _tie(self, held: Any, term: Value, unit: float) -> None:
        write = self.write
        atom, weight = next(iter(term.parts.items())) if isinstance(term, Term) else (None, 0.0)
        is_whole = atom is not None and atom.form == "integer" and held.is_integer()
        is_plain = (
            atom is not None and atom.form == "real" and held.ub - held.lb <= WELL_SCALED.high
        )
        if atom is not None and weight == 1 and (is_whole or is_plain):
            write.atoms[atom] = held - float(term.constant)
        elif atom is not None and atom.form == "exp":  # a nonlinear row's tolerance is absolute
            share = write.new(held.lb / unit, held.ub / unit)
            write.block.definitions.add(share == write.of(term / unit))
            write.block.definitions.add(held == unit * share)
        else:
            write.block.definitions.add(held == write.of(term))

    def _by_case(self, terms: list[Value]) -> Any:
        if len({term.key if isinstance(term, Term) else term for term in terms}) == 1:
            return self.write.of(terms[0])
        pairs = zip(self.write.choose(self.case), terms, strict=True)
        return pyo.quicksum(
            switch * (self.write.of(term) if isinstance(term, Term) else float(term))
            for switch, term in pairs
        )

    def _objective(self, number: int, objective: Objective) -> list[Value]:
        """Returns what the solver sees of it, in each case."""
        name, goals = objective.name, [case.goals[number] for case in self.cases]
        maximize, words = objective.maximize and not objective.probability, name
        if objective.probability:
            goals = [goal.no if objective.maximize else goal.yes for goal in goals]
            words = f"(1 - {name})" if objective.maximize else name
            if all(simplified(goal)[1] == 1 for goal in goals):
                goals = [simplified(goal)[0] for goal in goals]
                words = f"-log({name})" if objective.maximize else f"-log(1 - {name})"
        spans = [span_of(goal) for goal in goals]
        least, size = min(span.low for span in spans), max(span.magnitude for span in spans)
        is_power = all(g.exponential if isinstance(g, Term) else g > 0 for g in goals)
        is_faint = objective.probability or 0 < size < WELL_SCALED.low
        if is_power and (is_faint or least < WELL_SCALED.low) and maths.is_symbolic(*goals):
            goals, words = [maths.log(goal) for goal in goals], f"log({words})"
        elif size and (is_faint or LARGEST < least < math.inf):
            factor = 10.0 ** (3 - math.ceil(math.log10(min(size, 1) if is_faint else least)))
            goals, words = [goal * factor for goal in goals], f"{factor:g} * {words}"
        sense = pyo.maximize if maximize else pyo.minimize
        held = pyo.Objective(expr=self._by_case(goals), sense=sense, doc=words)
        is_free = words == name and name not in self.problem.declared.variables
        self._add(name if is_free else f"{name}_objective", held, "objective")
        if words != name:
            self.notes.append(
                f"{held.local_name} {'maximises' if maximize else 'minimises'} {words}, which has "
                f"the optimum of {name} on a scale that a solver can see."
            )
        if number:
            held.deactivate()
        return goals

    def _rows(self, name: str) -> list[Any]:
        each = [case.relations[name] for case in self.cases]
        keys = [[(getattr(r.term, "key", r.term), r.low, r.high) for r in rows] for rows in each]
        if all(key == keys[0] for key in keys):
            return [row for relation in each[0] for row in self.write.rows(relation)]
        pairs = zip(self.write.choose(self.case), each, strict=True)
        return [
            row for on, own in pairs for relation in own for row in self.write.rows(relation, on)
        ]

    def _constraint(self, name: str) -> None:
        rows = self._rows(name) or [self.write.of(0.0) >= 0]  # it holds within the ranges
        if len(rows) == 1:
            self._add(name, pyo.Constraint(expr=rows[0]), "constraint")
        else:
            indexed = pyo.Constraint(range(len(rows)), rule=dict(enumerate(rows)))
            self._add(name, indexed, "constraint")

    def _quantities(self) -> None:
        """Those that need no further relation, which could rule designs out or spoil linearity."""
        problem, lacking = self.problem, []
        used = set(problem.graph.behind(name for root in problem.roots for name in names_in(root)))
        taken = {*problem.declared.variables, *self.model.component_map(pyo.Objective)}
        for name in dict.fromkeys(
            [*problem.declared.reported, *(o.name for o in problem.objectives)]
        ):
            if name in taken or (name in problem.graph.outputs and name not in used):
                continue
            meant = problem.declared.names.meant(name)
            terms = [self._known(case.scope, meant) for case in self.cases]
            if any(term is None for term in terms):
                lacking.append(name)
            else:
                self._add(name, pyo.Expression(expr=self._by_case(terms)), "quantity")
        if lacking:
            self.notes.append(
                f"There is no Expression for {listed(lacking)}; use Study.evaluate_many."
            )

    def _known(self, scope: Symbols, name: str) -> Value:
        """Its value in terms of what the model holds already, or None."""
        with suppress(EngineError), translating():
            ways = [scope.named(name)]
            if self.problem.graph.named_facts[name].probability:
                ways.append(1 - scope.named_chance(name).no)
            for term in ways:
                is_held = all(not a.relations or a in self.write.atoms for a in reachable([term]))
                if is_held and (isinstance(term, Term) or math.isfinite(term)):
                    return term
        return None


def _unit_of(variable: Variable, term: Value) -> float | None:
    """The least size that matters in it, or None if a solver cannot hold it in SI."""
    size = unit = max(abs(variable.low), abs(variable.high))
    if isinstance(variable, Continuous) and any(atom.form == "exp" for atom in reachable([term])):
        unit = 1 - variable.high if term.constant else variable.low
    return unit if size == 0 or (unit >= WELL_SCALED.low and size <= LARGEST) else None
