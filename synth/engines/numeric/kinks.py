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

# Of one limit, and of one sum, where they multiply: more rows make every step dearer.
_MOST_ROWS, _MOST_BRANCHES = 200, 16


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
    return replace(problem, graph=graph, constraints=tuple(constraints))


def branches_of(node: Node, graph: Graph, *, greatest: bool) -> list[Node]:
    """Expressions of which the node is the greatest, or else the least. Their facts are noted."""
    found = _branches(node, greatest, graph)
    for branch in found if found[1:] else ():
        infer(branch, graph.named_facts.__getitem__, graph.facts)
    return found


def _split(limit: Limit, graph: Graph) -> Requirement:
    if limit.tolerance or limit.on_risk:
        return limit
    pairs = list(
        product(
            branches_of(limit.subject, graph, greatest=limit.below),
            branches_of(limit.bound, graph, greatest=not limit.below),
        )
    )
    if not 1 < len(pairs) <= _MOST_ROWS:
        return limit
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
    if not 1 < math.prod(map(len, parts)) <= max(_MOST_BRANCHES, *map(len, parts)):
        return [node]
    return [replace(node, operands=operands) for operands in product(*parts)]


def _only_factor(node: Product, graph: Graph) -> int | None:
    """The one that is not smooth, if the product rises with it."""
    facts = [graph.facts[factor] for factor in node.operands]
    rough = [k for k, f in enumerate(facts) if f.variables and not f.smooth]
    if len(rough) != 1 or node.inverted[rough[0]]:
        return None
    return rough[0] if all(f.span.low > 0 for k, f in enumerate(facts) if k != rough[0]) else None
