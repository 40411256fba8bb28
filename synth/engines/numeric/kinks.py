"""A limit on a kink, as several smooth limits: abs(e) <= c is e <= c and -e <= c.

A slope that is taken across a kink is that of neither side, and a narrow band has little else.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product

from synth.constraints import AllOf, Limit, Requirement
from synth.expressions import Call, Name, Node, Product, Sum, infer
from synth.problem import Problem
from synth.problem.graph import Graph

_MOST_BRANCHES = 16  # of one limit: more rows make every step dearer


def without_kinks(problem: Problem) -> Problem:
    """It allows the same designs but for rounding noise, so it may steer a search, not judge it."""
    if problem.smooth:
        return problem
    graph = replace(problem.graph, facts=dict(problem.graph.facts))
    constraints = []
    for constraint in problem.constraints:
        rows = tuple(_split(r, graph) if isinstance(r, Limit) else r for r in constraint.rows)
        is_same = rows == tuple(constraint.rows) or constraint in problem.sampled
        constraints.append(
            constraint if is_same else replace(constraint, requirement=AllOf(rows), cases={})
        )
    if tuple(constraints) == problem.constraints:
        return problem
    return replace(problem, graph=graph, constraints=tuple(constraints))


def _split(limit: Limit, graph: Graph) -> Requirement:
    if limit.tolerance or limit.on_risk:
        return limit
    pairs = list(
        product(
            _branches(limit.subject, limit.below, graph),
            _branches(limit.bound, not limit.below, graph),
        )
    )
    if not 1 < len(pairs) <= _MOST_BRANCHES:
        return limit
    for side in (side for pair in pairs for side in pair):
        infer(side, graph.named_facts.__getitem__, graph.facts)
    return AllOf(tuple(replace(limit, subject=subject, bound=bound) for subject, bound in pairs))


def _branches(node: Node, greatest: bool, graph: Graph) -> list[Node]:
    """Expressions of which the node is the greatest, or else the least."""
    facts = graph.facts[node]
    if facts.smooth or not facts.variables:
        return [node]
    match node:
        case Name() if graph.places.get(node.name, "").startswith("quantities."):
            found = _branches(graph.definitions[node.name], greatest, graph)
            return found if found[1:] else [node]
        case Call(function="abs", operands=(inner,)) if greatest:
            negated = (Sum(f"-({b.text})", (b,), (True,)) for b in _branches(inner, False, graph))
            return [*_branches(inner, True, graph), *negated]
        case Call(function="max" | "min") if greatest == (node.function == "max"):
            return [b for operand in node.operands for b in _branches(operand, greatest, graph)]
        case Sum():
            terms = zip(node.operands, node.negated, strict=True)
            parts = [_branches(term, greatest != minus, graph) for term, minus in terms]
        case Product() if (k := _only_factor(node, graph)) is not None:
            parts = [[factor] for factor in node.operands]
            parts[k] = _branches(node.operands[k], greatest, graph)
        case _:
            return [node]
    if not 1 < math.prod(map(len, parts)) <= _MOST_BRANCHES:
        return [node]
    return [replace(node, operands=operands) for operands in product(*parts)]


def _only_factor(node: Product, graph: Graph) -> int | None:
    """The one that is not smooth, if the product rises with it."""
    facts = [graph.facts[factor] for factor in node.operands]
    rough = [k for k, f in enumerate(facts) if f.variables and not f.smooth]
    if len(rough) != 1 or node.inverted[rough[0]]:
        return None
    return rough[0] if all(f.span.low > 0 for k, f in enumerate(facts) if k != rough[0]) else None
