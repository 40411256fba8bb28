"""A search over the pieces of a study that jumps, as a stepped cost does.

A comparison that is used as a number, `floor`, `ceil` and a curve in steps each have a level. With
all levels held the study is smooth, and the region in which they apply is a further constraint.

1. Solve locally in the piece of the best design, and then in those one level away from the best.
2. Go on with the pieces of other good designs, while the budget lasts.
3. Polish the best design within its piece, since it often lies at the very edge.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from synth.constraints import AllOf, Constraint, Limit
from synth.expressions import Call, Comparison, Facts, Node, Number, Tabulated, names_in, walk
from synth.maths import Array, Interval
from synth.maths.curve import Curve
from synth.problem import Continuous, Problem

from ..budget import Budget
from .local import solve_locally
from .polishing import polish
from .population import Population
from .scaling import ScaledProblem

Levels: TypeAlias = tuple[int, ...]

_PIECES = Budget(seconds=1e-3, least=4, most=48)  # each costs some local solves
_NUDGE, _JUMP = 1e-6, 100  # of a range, beyond a solver's tolerance; a steeper change is a jump
_SPECK = 1e-11  # of a range: what a local solve may stay away from a bound
_STARTS = 3  # from a piece's own sample, beside the best design


def search_pieces(scaled: ScaledProblem, found: Population) -> Population:
    """`found`, which is ranked, with the best design of each piece that was tried."""
    problem, run = scaled.problem, scaled.run
    jumps = _Jumps(problem)
    if not jumps.groups or problem.sampled or problem.black_box:
        return found
    others = jumps.levels(problem.space.from_unit((found + scaled.initial_sample).ranked().units))
    tried: dict[Levels, ScaledProblem] = {}
    for count in range(_PIECES.designs(run)):
        own = jumps.levels(problem.space.from_unit(found.units[:1]))
        near = [levels for one in own for levels in jumps.neighbours(one, run.random)]
        levels = next((one for one in (*own, *near, *others) if one not in tried), None)
        if levels is None or run.out_of_time():
            break
        run.progress("Searching the pieces between jumps", count, None)
        piece = tried[levels] = ScaledProblem(run.stage().on(jumps.piece(levels)))
        starts = np.vstack([found.units[:1], piece.initial_sample.ranked().units[:_STARTS]])
        found = (found + _judged(scaled, solve_locally(piece, starts).units)).ranked()
    for levels in jumps.levels(problem.space.from_unit(found.units[:1])):
        if best := tried.get(levels):
            found += _polished(scaled, best, found.units[:1])
    # A piece has a log of its own, since what is undefined outside it is no fault of the study.
    run.log.evaluations += sum(piece.run.log.evaluations for piece in tried.values())
    run.log.cut_short |= any(piece.run.log.cut_short for piece in tried.values())
    return found.ranked()


def on_better_sides(scaled: ScaledProblem, design: Population) -> Population:
    """For a solver's design, which noise may have put on the wrong side of each jump."""
    jumps, size = _Jumps(scaled.problem), design.units.shape[1]
    if not jumps.groups:
        return design
    nudges = _NUDGE * np.eye(size) * ~scaled.discrete
    nudged = np.clip(design.units + np.stack([0 * nudges, -nudges, nudges]), 0, 1)
    seen = scaled.evaluate(nudged.reshape(-1, size))
    merit = (scaled.scaled_losses(seen.losses).sum(axis=1) + seen.violation).reshape(3, size)
    merit[0] -= _JUMP * _NUDGE
    start = nudged[merit.argmin(axis=0), np.arange(size), np.arange(size)][None]
    for levels in jumps.levels(scaled.problem.space.from_unit(start)):
        piece = ScaledProblem(scaled.run.stage().on(jumps.piece(levels)))
        design += _polished(scaled, piece, solve_locally(piece, start).units)
    return design


def by_piece(scaled: ScaledProblem, units: Array) -> Iterator[tuple[ScaledProblem, Array]]:
    """The pieces in which most of these designs lie, each with its rows."""
    problem, jumps = scaled.problem, _Jumps(scaled.problem)
    if not jumps.groups or problem.sampled or problem.black_box:
        return
    table = jumps.table(problem.space.from_unit(units))
    known = Counter(tuple(map(int, row)) for row in table if np.isfinite(row).all())
    for levels, _ in known.most_common(_PIECES.designs(scaled.run)):
        if not scaled.run.out_of_time():
            piece = ScaledProblem(scaled.run.stage().on(jumps.piece(levels)))
            yield piece, np.flatnonzero((table == levels).all(axis=1))


def _polished(scaled: ScaledProblem, piece: ScaledProblem, units: Array) -> Population:
    return _judged(scaled, polish(piece, piece.evaluate(units)).units)


def _judged(scaled: ScaledProblem, units: Array) -> Population:
    """And again without specks, since a fixed charge is paid for any amount above 0."""
    cleaned = np.where(np.abs(units - units.round()) < _SPECK, units.round(), units)
    return scaled.evaluate(np.vstack([cleaned, units]))


class _Jumps:
    """Those in a continuous variable. Comparisons of the same two sides jump together, and their
    level is 1 where the first one's left side is the greater."""

    def __init__(self, problem: Problem) -> None:
        self.problem, graph = problem, problem.graph
        continuous = {v.name for v in problem.variables if isinstance(v, Continuous)}
        names = graph.behind(
            [*(n for root in problem.roots for n in names_in(root)), *graph.models]
        )
        formulas = [
            *problem.roots,
            *(graph.definitions[n] for n in names if n in graph.definitions),
        ]
        grouped: dict[object, dict[Node, None]] = {}
        for node in (part for f in formulas if not graph.facts[f].smooth for part in walk(f)):
            if continuous & graph.facts[node].variables:
                if isinstance(node, Comparison) and node.operator[0] in "<>":
                    sides = frozenset(side.text for side in node.operands)
                    grouped.setdefault(sides, {})[node] = None
                elif _steps(node) or (
                    isinstance(node, Call) and node.function in ("floor", "ceil")
                ):
                    grouped.setdefault(node.text, {})[node] = None
        self.groups = [list(group) for group in grouped.values()]

    def table(self, points: Array) -> Array:
        """[design, group]: the levels."""
        with np.errstate(all="ignore"):
            batch, columns = self.problem.batch(points), []
            for first, *_ in self.groups:
                level = batch.value(first)
                if curve := _steps(first):
                    x = curve.snapped(batch.value(first.children[0]))
                    level = np.searchsorted(curve.x, x, side="right") - 1 + 0 * level
                is_less = isinstance(first, Comparison) and first.operator[0] == "<"
                columns.append(1 - level if is_less else level)
        return np.column_stack(columns)

    def levels(self, points: Array) -> list[Levels]:
        """The distinct ones, in the order of the designs."""
        table = self.table(points)
        rows = table[np.isfinite(table).all(axis=1)].tolist()
        return list(dict.fromkeys(tuple(map(int, row)) for row in rows))

    def neighbours(self, levels: Levels, random: np.random.Generator) -> Iterator[Levels]:
        for k in random.permutation(len(levels)):
            span = self.problem.graph.facts[first := self.groups[k][0]].span
            if curve := _steps(first):
                span = Interval(0, len(curve.x) - 1)
            for level in (levels[k] - 1, levels[k] + 1):
                if span.low <= level <= span.high:
                    yield (*levels[:k], level, *levels[k + 1 :])

    def piece(self, levels: Levels) -> Problem:
        problem, facts = self.problem, dict(self.problem.graph.facts)

        def number(value: float) -> Node:
            node = Number(str(value), Fraction(value))
            facts[node] = Facts(span=Interval(value, value))
            return node

        def held(node: Node) -> Node:
            if node not in copies:
                operands = tuple(map(held, node.children))
                changes: dict[str, Any] = {"operands": operands}
                copies[node] = node if operands == node.children else replace(node, **changes)
                facts[copies[node]] = facts[node]
            return copies[node]

        copies = {
            node: number(_value(node, group[0], level))
            for group, level in zip(self.groups, levels, strict=True)
            for node in group
        }
        edges: list[Limit] = []
        for (first, *_), level in zip(self.groups, levels, strict=True):
            sides = list(map(held, first.children))
            if curve := _steps(first):
                ends = enumerate(curve.x[level : level + 2].tolist())
                edges += [Limit(sides[0], number(end), below=bool(up)) for up, end in ends]
            elif isinstance(first, Call):
                low = level - (first.function == "ceil")
                edges += [Limit(sides[0], number(low + up), below=bool(up)) for up in (0, 1)]
            else:
                edges.append(Limit(sides[0], sides[1], below=not level))

        def holding(limit: Limit) -> Limit:
            return replace(limit, subject=held(limit.subject), bound=held(limit.bound))

        constraints = [
            replace(c, requirement=c.requirement.changed(holding), cases={})
            for c in problem.constraints
        ]
        definitions = {name: held(node) for name, node in problem.graph.definitions.items()}
        return replace(
            problem,
            graph=replace(problem.graph, definitions=definitions, facts=facts),
            objectives=tuple(replace(o, node=held(o.node)) for o in problem.objectives),
            constraints=(*constraints, Constraint("piece", "", AllOf(tuple(edges)))),
        )


def _steps(node: Node) -> Curve | None:
    rule = node.rule if isinstance(node, Call) else None
    return rule.curve if isinstance(rule, Tabulated) and rule.curve.jumps else None


def _value(node: Node, first: Node, level: int) -> float:
    if curve := _steps(node):
        return float(curve.y[level])
    if not isinstance(node, Comparison):
        return level
    is_mirrored = node.operands[0].text != first.children[0].text
    return level ^ is_mirrored ^ (node.operator[0] == "<")
