"""Runs a study on symbols, to state it as a mixed-integer linear or nonlinear program."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np

import synth.maths as maths
from synth.constraints import AllOf, AnyOf, Limit
from synth.errors import EngineError, at
from synth.maths import Chance, NotAlgebraic
from synth.objectives import Objective
from synth.problem import Batch, Discrete, Problem, Stepped

from ..numeric.kinks import branches_of, without_kinks
from .case import Case
from .disjunctions import MAX_CASES, NeedsCases, alternatives, impose, impose_by_value
from .functions import apply, envelope
from .piecewise import jumps_passed
from .slacks import room, simplified
from .symbols import Symbols, translating
from .terms import Algebra, Relation, Term, TooLarge, reachable, span_of
from .unknowns import Style, mixed, unknown

# Nonlinear terms that a linear study may make on the way, for each row, objective and model.
# Fewer give up sooner on a large study that is not linear.
_UNUSED_TERMS = 100


@dataclass(frozen=True)
class Fixing:
    values: Mapping[str, float]  # of some discrete variables
    ways: Mapping[AnyOf, AllOf]  # in which some disjunctions are to hold


class Formulation:
    """A discrete variable that shapes a model, or enters a step with no algebraic form, is not
    left to the solver: each of its values makes a case of its own. So does each operand of an
    `or` that cannot be stated with switches.

    Raises an EngineError that names what stands in the way: `TooLarge` if a case has more than
    `most_nonlinear` nonlinear terms.
    """

    def __init__(self, problem: Problem, most_nonlinear: float = math.inf) -> None:
        for model in problem.graph.models.values():
            if model.kind.black_box:
                raise EngineError(
                    f"{model.place} ({model.kind.kind}): a black box has no algebraic form"
                )
        for constraint in problem.sampled:
            raise EngineError(f"constraints.{constraint.name}: a confidence has no algebraic form")
        self.problem = problem = without_kinks(problem)
        self.split: list[Discrete] = []
        self.ways: dict[AnyOf, list[AllOf]] = {}
        self._unused: tuple[Fixing, Case] | None = None  # made here, and not yet given out
        stepped = any(isinstance(variable, Stepped) for variable in problem.variables)
        self._most: float = _UNUSED_TERMS * len(
            [*problem.rows, *problem.objectives, *problem.graph.models]
        )
        for style in [Style.PLAIN] + [Style.TABLES] * stepped:
            with suppress(EngineError):
                self.linear = _is_linear(self._any_case(style, whole=True), problem)
                if self.linear:
                    self._most = math.inf
                    return
        self.linear, self._most = False, most_nonlinear
        try:
            self._any_case(Style.LOGARITHMS)
        except EngineError as obstacle:
            if not (stepped and self.split) or isinstance(obstacle, TooLarge):
                raise
            self._any_case(Style.TABLES)  # which need no case for a function of one variable
        self._most = math.inf

    def _any_case(self, style: Style, *, whole: bool = False) -> Case:
        """With `whole`, it is not split into cases."""
        self.style, self.split, self.ways = style, [], {}
        discrete = {v.name: v for v in self.problem.variables if isinstance(v, Discrete)}
        for mix in self.problem.space.mixes:  # these cannot be fixed one by one
            discrete = {name: v for name, v in discrete.items() if name not in mix.names}
        while True:
            try:
                middle = {v.name: float(v.from_unit(np.array(0.5))) for v in self.split}
                fixed = Fixing(middle, {row: ways[0] for row, ways in self.ways.items()})
                self._unused = None
                self._unused = fixed, self.case(fixed)
                return self._unused[1]
            except NeedsCases as obstacle:
                self.ways[obstacle.row] = list(islice(alternatives(obstacle.row), MAX_CASES + 1))
                if whole or self.count > MAX_CASES:
                    raise EngineError(f"{obstacle}, and there are too many to try each") from None
            except NotAlgebraic as obstacle:
                behind = {n for s in obstacle.symbols if isinstance(s, Term) for n in s.variables}
                if whole or not behind or not behind <= discrete.keys():
                    raise
                self.split += [discrete[name] for name in sorted(behind)]
                if self.count > MAX_CASES:
                    names = ", ".join(variable.name for variable in self.split)
                    raise EngineError(f"{obstacle}, and {names} take too many values") from None

    @property
    def count(self) -> int:
        return math.prod([*(v.count for v in self.split), *map(len, self.ways.values())])

    def fixings(self) -> Iterator[Fixing]:
        for values in product(*(v.at(np.arange(v.count)) for v in self.split)):
            named = {v.name: float(value) for v, value in zip(self.split, values, strict=True)}
            for ways in product(*self.ways.values()):
                yield Fixing(named, dict(zip(self.ways, ways, strict=True)))

    def case(self, fixed: Fixing, hopeless: Callable[[Case], bool] | None = None) -> Case:
        """`hopeless` sees the goals, and may spare the work on the constraints."""
        if self._unused and self._unused[0] == fixed:
            (_, case), self._unused = self._unused, None
            return case
        with translating():
            return self._case(fixed, hopeless)

    def _case(self, fixed: Fixing, hopeless: Callable[[Case], bool] | None) -> Case:
        problem, algebra = self.problem, Algebra(apply, self._most)
        values = {v.name: unknown(v, algebra, self.style) for v in problem.variables}
        for mix in problem.space.mixes:
            values |= mixed(mix, algebra)
        case = Case(values | {name: np.float64(value) for name, value in fixed.values.items()})
        scope = Symbols(problem, case.values)
        for model in problem.graph.models.values():
            self._keep_defined(case, scope, model.place)
            if case.impossible:
                return case
        for objective in problem.objectives:
            case.goals.append(self._goal(objective, scope))
        case.impossible |= any(isinstance(g, float) and not math.isfinite(g) for g in case.goals)
        if case.impossible or (hopeless and hopeless(case)):
            return case
        for constraint in problem.constraints:
            with at(f"constraints.{constraint.name}"):
                for row in constraint.rows:
                    if not impose_by_value(row, case, problem):
                        way = fixed.ways.get(row, row) if isinstance(row, AnyOf) else row
                        impose(way, case, scope, algebra)
        for row in problem.rows if algebra.switches else ():
            if isinstance(row, Limit) and not row.strict:
                case.relations += jumps_passed(row, scope)
        return case

    def _goal(self, objective: Objective, scope: Batch) -> Any:
        if objective.probability:
            return scope.chance(objective.node)
        if self.problem.objectives[1:]:  # an envelope is tight only while it is the one sought
            return scope.value(objective.node)
        above = not objective.maximize
        branches = branches_of(objective.node, self.problem.graph, greatest=above)
        return envelope(list(map(scope.value, branches)), above=above)

    def _keep_defined(self, case: Case, scope: Batch, place: str) -> None:
        applied = scope.of_model(self.problem.graph.models[place])
        case.impossible |= not applied.defined
        for condition in applied.conditions():
            sides = (condition.smaller, condition.larger)
            if maths.is_symbolic(*sides) and span_of(sides[0]).high > span_of(sides[1]).low:
                case.require(Relation(room(*sides), 0, math.inf))


def _is_linear(case: Case, problem: Problem) -> bool:
    """A probability is judged by the side that is to be small."""
    goals = [
        (goal.no if objective.maximize else goal.yes) if isinstance(goal, Chance) else goal
        for goal, objective in zip(case.goals, problem.objectives, strict=False)
    ]
    atoms = reachable([*(simplified(goal)[0] for goal in goals), *(r.term for r in case.relations)])
    return not case.impossible and all(atom.form in ("real", "integer", "table") for atom in atoms)
