"""Runs a study on symbols, to state it as relations between terms."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from synth import maths
from synth.constraints import AllOf, Limit, Requirement
from synth.errors import EngineError, at
from synth.maths import Chance, Interval, NotAlgebraic, Value
from synth.problem import Batch, Discrete, Problem, Stepped

from .terms import Algebra, Atom, Relation, Term, reachable, span_of
from .unknowns import Style, mixed, unknown

_MAX_CASES = 5000


@dataclass
class Case:
    """The study with some discrete variables fixed."""

    values: dict[str, Value]  # of every variable: a number or a term
    goals: list[Value | Chance] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    impossible: bool = False

    def require(self, relation: Relation) -> None:
        term = relation.term
        if not isinstance(term, Term):
            self.impossible |= not relation.low - 1e-12 <= term <= relation.high + 1e-12
        elif not term.span.within(relation.low, relation.high):
            self.relations.append(relation)


class Formulation:
    """A discrete variable that shapes a model, or enters a step with no algebraic form, is not
    left to the solver: each of its values makes a case of its own.

    Raises an EngineError that names what stands in the way.
    """

    def __init__(self, problem: Problem) -> None:
        for model in problem.graph.models.values():
            if model.kind.black_box:
                raise EngineError(
                    f"{model.place} ({model.kind.kind}): a black box has no algebraic form"
                )
        for constraint in problem.sampled:
            raise EngineError(f"constraints.{constraint.name}: a confidence has no algebraic form")
        self.problem = problem
        self.split: list[Discrete] = []
        stepped = any(isinstance(variable, Stepped) for variable in problem.variables)
        for style in [Style.PLAIN] + [Style.TABLES] * stepped:
            self.style, self.split = style, []
            with suppress(EngineError):
                self.linear = _is_linear(self._any_case()) and not self.split
                if self.linear:
                    return
        self.style, self.split, self.linear = Style.LOGARITHMS, [], False
        self._any_case()

    def _any_case(self) -> Case:
        discrete = {v.name: v for v in self.problem.variables if isinstance(v, Discrete)}
        for mix in self.problem.mixes:  # these cannot be fixed one by one
            discrete = {name: v for name, v in discrete.items() if name not in mix.names}
        while True:
            try:
                middle = {v.name: float(v.from_unit(np.array(0.5))) for v in self.split}
                return self.case(middle)
            except NotAlgebraic as obstacle:
                behind = {n for s in obstacle.symbols if isinstance(s, Term) for n in s.variables}
                if not behind or not behind <= discrete.keys():
                    raise
                self.split += [discrete[name] for name in sorted(behind)]
                if self.count > _MAX_CASES:
                    names = ", ".join(variable.name for variable in self.split)
                    raise EngineError(f"{obstacle}, and {names} take too many values") from None

    @property
    def count(self) -> int:
        return math.prod(variable.count for variable in self.split)

    def fixings(self) -> Iterator[dict[str, float]]:
        for values in product(*(v.at(np.arange(v.count)) for v in self.split)):
            yield {v.name: float(value) for v, value in zip(self.split, values, strict=True)}

    def case(
        self, fixed: Mapping[str, float], hopeless: Callable[[Case], bool] | None = None
    ) -> Case:
        """`hopeless` sees the goals, and may spare the work on the constraints."""
        problem, algebra = self.problem, Algebra()
        values = {v.name: unknown(v, algebra, self.style) for v in problem.variables}
        for mix in problem.mixes:
            values |= mixed(mix, algebra)
        case = Case(values | {name: np.float64(value) for name, value in fixed.items()})
        with np.errstate(all="ignore"):
            scope = problem.scope(case.values)
            for model in problem.graph.models.values():
                self._keep_defined(case, scope, model.place)
                if case.impossible:
                    return case
            for objective in problem.objectives:
                measure = scope.chance if objective.probability else scope.value
                case.goals.append(measure(objective.node))
            if hopeless and hopeless(case):
                return case
            for constraint in problem.constraints:
                with at(f"constraints.{constraint.name}"):
                    _impose(constraint.requirement, case, scope, algebra)
        return case

    def _keep_defined(self, case: Case, scope: Batch, place: str) -> None:
        application = scope.application(self.problem.graph.models[place])
        case.impossible |= not application.defined
        for condition in application.conditions():
            sides = (condition.smaller, condition.larger)
            if maths.is_symbolic(*sides) and span_of(sides[0]).high > span_of(sides[1]).low:
                case.require(Relation(room(*sides), 0, math.inf))


def room(lower: Value, upper: Value) -> Value:
    """What is positive where lower < upper, on a scale on which 1e-8 is a relative 1e-8."""
    if not isinstance(upper, Term):
        lower, factor = simplified(lower)
        upper = as_hazard(upper, factor)
    sides = (lower, upper)
    if not maths.is_symbolic(*sides):
        return 1.0 if lower <= upper else (upper - lower) / max(abs(lower), abs(upper))
    terms = [side for side in sides if isinstance(side, Term)]
    limits = [abs(side) for side in sides if not isinstance(side, Term)]
    positive = all(side.positive if isinstance(side, Term) else side > 0 for side in sides)
    if positive and all(term.exponential for term in terms):
        # A sum of exponentials below one of them is convex as it stands.
        if isinstance(lower, Term) and len(lower.parts) + bool(lower.constant) > 1 and limits:
            return 1 - lower / upper
        return maths.log(upper) - maths.log(lower)
    difference = upper - lower
    if not isinstance(difference, Term):
        return np.sign(difference)
    if limits and limits[0]:
        return difference / min(limits[0], difference.span.magnitude)
    return difference / min(abs(w) * _span_size(atom) for atom, w in difference.parts.items())


def _span_size(atom: Atom) -> float:
    return min(atom.span.magnitude, 1.0) or 1.0


def _impose(
    wanted: Requirement, case: Case, scope: Batch, algebra: Algebra, switch: Value = 1.0
) -> None:
    """Add relations that make `wanted` hold wherever the 0/1 value `switch` is 1."""
    if isinstance(wanted, AllOf):
        for part in wanted.parts:
            _impose(part, case, scope, algebra, switch)
    elif isinstance(wanted, Limit):
        lower, upper = wanted.sides(scope)
        difference = upper - lower
        if (wanted.strict or wanted.tolerance < 0) and _counts_singly(difference):
            slack = difference - 1
        else:
            slack = room(lower, upper) + max(wanted.tolerance, 0)
        if isinstance(switch, Term):
            if not (deepest := min(span_of(slack).low, 0)) > -1e6:
                raise NotAlgebraic('an "or" between conditions of so wide a range')
            slack = slack - deepest * (1 - switch)
        case.require(Relation(slack, 0, math.inf))
    else:
        switches = [algebra.term(Atom("integer", Interval(0, 1))) for _ in wanted.parts]
        case.require(Relation(sum(switches) - switch, 0, math.inf))
        for part, own in zip(wanted.parts, switches, strict=True):
            _impose(part, case, scope, algebra, own)


def _counts_singly(difference: Value) -> bool:
    return isinstance(difference, Term) and difference.whole and difference.span.magnitude < 1e6


def _is_linear(case: Case) -> bool:
    goals = [goal.no if isinstance(goal, Chance) else goal for goal in case.goals]
    atoms = reachable([*(simplified(goal)[0] for goal in goals), *(r.term for r in case.relations)])
    return not case.impossible and all(atom.form in ("real", "integer", "table") for atom in atoms)


def simplified(value: Value) -> tuple[Value, float | None]:
    """The hazard that a value rises with, and its factor; or else the value, and None."""
    behind = value.algebra.hazard_behind(value) if isinstance(value, Term) else None
    return (value, None) if behind is None else (behind[1], behind[0])


def as_hazard(value: float, factor: float | None) -> float:
    if factor is None:
        return value
    return -math.log1p(-value / factor) if value < factor else 1e3
