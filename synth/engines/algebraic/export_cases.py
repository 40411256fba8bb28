"""The cases of a formulation on shared unknowns, with the relations of each constraint apart."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

import synth.maths as maths
from synth.constraints import AnyOf
from synth.errors import EngineError, at
from synth.maths import Chance, Value
from synth.problem import Problem
from synth.words import listed

from .case import Case
from .disjunctions import impose, impose_by_value
from .formulation import Fixing, Formulation
from .slacks import room
from .symbols import Symbols
from .terms import Algebra, Relation, reachable, span_of

_MOST_CASES = 200  # more make a model that no solver finishes
NEVER = Relation(0.0, 1.0, math.inf)
DOMAIN = ""  # stands for the conditions under which the models are defined


@dataclass
class Stated:
    """One case."""

    fixing: Fixing
    scope: Symbols
    relations: dict[str, list[Relation]] = field(default_factory=dict)  # by constraint
    goals: list[Value] = field(default_factory=list)  # a probability as a Chance

    def terms(self) -> Iterator[Value]:
        yield from (relation.term for rows in self.relations.values() for relation in rows)
        yield from (goal.no if isinstance(goal, Chance) else goal for goal in self.goals)


def stated_cases(
    formulation: Formulation, values: dict[str, Value], algebra: Algebra
) -> list[Stated]:
    names = listed([variable.name for variable in formulation.split] or ['an "or"'])
    cure = "fix some with --set" if formulation.split else "keep one of its operands"
    split = f"the engine solves {formulation.count:,} cases apart, by {names}, and"
    if formulation.count > _MOST_CASES:
        raise EngineError(f"{split} one model holds at most {_MOST_CASES}; {cure}")
    cases = [
        case
        for fixing in formulation.fixings()
        if (case := _stated(formulation.problem, fixing, values, algebra))
    ]
    if not cases:
        raise EngineError("a model or an objective is undefined for every design")
    partial = [{atom for atom in reachable(case.terms()) if atom.partial} for case in cases]
    if any(atoms != partial[0] for atoms in partial):  # it would rule out others' designs
        raise EngineError(f"{split} one has a term that may be undefined in another; {cure}")
    return cases


def _stated(
    problem: Problem, fixing: Fixing, values: dict[str, Value], algebra: Algebra
) -> Stated | None:
    """None if no design of that case is defined."""
    values = values | {name: np.float64(value) for name, value in fixing.values.items()}
    stated, domain = Stated(fixing, scope := Symbols(problem, values)), Case(values)
    for model in problem.graph.models.values():
        if not (applied := scope.of_model(model)).defined:
            return None
        for condition in applied.conditions():
            sides = (condition.smaller, condition.larger)
            if maths.is_symbolic(*sides) and span_of(sides[0]).high > span_of(sides[1]).low:
                domain.require(Relation(room(*sides), 0, math.inf))
    for objective in problem.objectives:
        stated.goals.append(
            (scope.chance if objective.probability else scope.value)(objective.node)
        )
    if any(isinstance(goal, float) and not math.isfinite(goal) for goal in stated.goals):
        return None
    parts = {DOMAIN: domain}
    for constraint in problem.constraints:
        case = parts[constraint.name] = Case(values)
        with at(f"constraints.{constraint.name}"):
            for row in constraint.rows:
                if not impose_by_value(row, case, problem):
                    way = fixing.ways.get(row, row) if isinstance(row, AnyOf) else row
                    impose(way, case, scope, algebra)
    stated.relations = {n: [NEVER] if c.impossible else c.relations for n, c in parts.items()}
    return stated
