"""Three ways to state an `or`, none of which cuts off a design at which an operand is undefined.

1. On one discrete variable: the forward model says which of its values are allowed.
2. Operands that are defined everywhere, and bounded, get a 0/1 switch each (the big-M method).
3. Otherwise each operand makes a case of its own, in which the others are not stated at all.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice, product

import numpy as np

from synth.constraints import AllOf, AnyOf, Limit, Requirement
from synth.maths import Interval, NotAlgebraic, Value
from synth.problem import Batch, Discrete, Problem, Stepped

from .case import Case
from .slacks import slack
from .terms import Algebra, Atom, Choice, Relation, Term, is_partial

MAX_CASES = 5000
_MOST_VALUES = 10_000  # of a variable, to try each
DEEPEST = 1e6  # slack that a switch may make up for; beyond it the solver's tolerance opens it


class NeedsCases(NotAlgebraic):
    def __init__(self, row: AnyOf) -> None:
        super().__init__('an "or" with an operand that may be undefined or huge')
        self.row = row


def impose_by_value(row: Limit | AnyOf, case: Case, problem: Problem) -> bool:
    """False if that does not apply, or if a plain relation is just as exact."""
    if isinstance(row, Limit) and not row.strict:
        return False
    names = problem.graph.variables_behind(row.limits())
    variable = next((v for v in problem.variables if {v.name} == names), None)
    mixed = any(names.intersection(mix.names) for mix in problem.space.mixes)
    if not isinstance(variable, Discrete) or variable.count > _MOST_VALUES or mixed:
        return False
    term, values = case.values[variable.name], variable.at(np.arange(variable.count))
    if not isinstance(term, Term):
        values = np.array([term])
    holds = row.margin(Batch(problem.graph, {variable.name: values}, exact=True)) >= 0
    if not isinstance(term, Term) or not holds.any():
        case.impossible |= not holds.any()
    elif term.tabular:
        case.require(Relation(term.algebra.table(next(iter(term.tables)), 1.0 * holds), 1, 1))
    else:  # it lies in one of the runs of allowed steps
        assert isinstance(variable, Stepped)
        edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).astype(float)
        run, steps = Choice(len(edges) // 2, term.variables), term.algebra.term(*term.parts)
        case.require(Relation(steps - term.algebra.table(run, edges[::2]), 0, math.inf))
        case.require(Relation(term.algebra.table(run, edges[1::2] - 1) - steps, 0, math.inf))
    return True


def impose(
    wanted: Requirement, case: Case, scope: Batch, algebra: Algebra, switch: Value = 1.0
) -> None:
    """Add relations that make `wanted` hold wherever the 0/1 value `switch` is 1."""
    if isinstance(wanted, AllOf):
        for part in wanted.parts:
            impose(part, case, scope, algebra, switch)
    elif isinstance(wanted, Limit):
        room = slack(wanted, scope)
        if isinstance(switch, Term) and isinstance(room, Term):
            room = room - min(room.span.low, 0) * (1 - switch)
        elif isinstance(switch, Term) and not room >= -1e-12:
            room = -switch
        case.require(Relation(room, 0, math.inf))
    else:
        rooms = [slack(limit, scope) for limit in wanted.limits()]
        terms = [room for room in rooms if isinstance(room, Term)]
        if any(is_partial(term) or not term.span.low > -DEEPEST for term in terms):
            raise NeedsCases(wanted)
        switches = [algebra.term(Atom("integer", Interval(0, 1))) for _ in wanted.parts]
        case.require(Relation(sum(switches) - switch, 0, math.inf))
        for part, own in zip(wanted.parts, switches, strict=True):
            impose(part, case, scope, algebra, own)


def alternatives(wanted: Requirement) -> Iterator[AllOf]:
    """Its disjunctive normal form. A list of more than MAX_CASES may be incomplete."""
    if isinstance(wanted, Limit):
        yield AllOf((wanted,))
    elif isinstance(wanted, AnyOf):
        for part in wanted.parts:
            yield from alternatives(part)
    else:
        yield from map(
            AllOf, product(*(islice(alternatives(p), MAX_CASES + 1) for p in wanted.parts))
        )
