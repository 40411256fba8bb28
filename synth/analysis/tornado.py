"""One-at-a-time sensitivity: each input is moved down and up, with the design otherwise held."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from synth.constraints import Constraint
from synth.expressions import PLAIN, Node, names_in
from synth.maths import Array
from synth.models import Amount, Figure, figure_named
from synth.problem import Batch, Discrete, Named, Problem

from .readings import finite, worst_case

_BARS = 10
_SHARE = 0.1

_Move: TypeAlias = tuple[str, str, Array]  # an input, its step in words, and its two values


@dataclass(frozen=True)
class Swing:
    input: str
    step: str  # how far it was moved
    down: float | None  # the measure with the input lowered, in SI
    up: float | None


@dataclass(frozen=True)
class Tornado:
    measure: str  # an objective's name, or what a binding constraint limits
    constraint: str | None
    complement: bool  # the numbers are 1 minus the measure
    nominal: float
    swings: list[Swing]  # the widest first


def tornadoes(
    problem: Problem, point: Array, binding: list[Constraint], most: int
) -> list[Tornado]:
    """`most` limits the number of inputs."""
    with np.errstate(all="ignore"):
        nominal = problem.batch(point)
        moves = list(_moves(problem, point))[:most]
        binding = [worst_case(problem, constraint, point) for constraint in binding]
        subjects = [(subject, c.name) for c in binding for subject in c.subjects]
        measures: dict[str, tuple[Node, str | None]] = {}
        for node, constraint in [*((o.node, None) for o in problem.objectives), *subjects]:
            measures.setdefault(node.text, (node, constraint))
        held = dict(zip((v.name for v in problem.variables), point, strict=True))
        groups = _in_groups(problem, moves, nominal)
        moves = [move for group in groups for move in group]
        batches = [problem.scope(held | _one_at_a_time(group, nominal)) for group in groups]

        found, on_risk = [], {part.subject for c in binding for part in c.limits if part.on_risk}
        for node, constraint in list(measures.values())[:6]:
            is_share = nominal.facts[node].probability or node in on_risk
            flipped = bool(is_share and nominal.value(node) > 0.5)
            values = [b.chance(node).no if flipped else b.value(node) for b in (nominal, *batches)]
            pairs = [
                pair
                for group, value in zip(groups, values[1:], strict=True)
                for pair in np.broadcast_to(value, 2 * len(group)).reshape(-1, 2)
            ]
            swings = [
                Swing(name.removeprefix("models."), step, *finite(pair, 2))
                for (name, step, _), pair in zip(moves, pairs, strict=True)
                if name != node.text
            ]
            centre = float(values[0])
            swings.sort(key=lambda swing: -_width(swing, centre))
            swings = [s for s in swings[:_BARS] if _width(s, centre) > 1e-9 * abs(centre)]
            if swings and np.isfinite(centre):
                found.append(Tornado(node.text, constraint, flipped, centre, swings))
    return found


def _in_groups(problem: Problem, moves: list[_Move], nominal: Batch) -> list[list[_Move]]:
    """That can share a batch. Not so a parameter, which may rest on another; nor a fixed
    probability near 1, which would lose its complement in the others' rows."""
    free = {variable.name for variable in problem.variables}

    def can_share(name: str) -> bool:
        is_fixed_input = (
            name not in problem.declared.parameters and not 0.9 < nominal.named(name) < 1
        )
        return not problem.black_box and (name in free or is_fixed_input)

    shared = [move for move in moves if can_share(move[0])]
    alone = [[move] for move in moves if not can_share(move[0])]
    return [shared[chunk] for chunk in problem.chunks(len(shared))] + alone


def _one_at_a_time(moves: list[_Move], nominal: Batch) -> dict[str, Array]:
    """Two designs for each move."""
    given = {name: np.full(2 * len(moves), nominal.named(name), float) for name, _, _ in moves}
    for k, (name, _, values) in enumerate(moves):
        given[name][2 * k : 2 * k + 2] = values
    return given


def _width(swing: Swing, centre: float) -> float:
    ends = [centre, *(end for end in (swing.down, swing.up) if end is not None)]
    return max(ends) - min(ends)


def _moves(problem: Problem, point: Array) -> Iterator[_Move]:
    graph, nominal = problem.graph, problem.batch(point)
    slots = [slot for model in graph.models.values() for slot in model.slots]
    written = [s for s in slots if not names_in(graph.definitions[s.place]) and not s.spec.shapes]
    written = [slot for slot in written if not slot.defaulted]
    amounts = {s.place: s.spec for s in slots if isinstance(s.spec, Amount)}
    counts = {place for place, spec in amounts.items() if spec.whole}
    counts |= {graph.definitions[place].text for place in counts}
    sides = np.array([-1.0, 1.0])
    for name in [
        *problem.declared.variables,
        *problem.declared.parameters,
        *dict.fromkeys(slot.place for slot in written),
    ]:
        variable, value = problem.declared.variables.get(name), float(nominal.named(name))
        figure = amounts[name].figure if name in amounts else figure_named(name)
        if isinstance(variable, Named):
            continue
        if isinstance(variable, Discrete):
            index = np.clip(variable.nearest(np.array(value)) + sides, 0, variable.count - 1)
            yield name, "one step", variable.at(index)
        elif name in counts:
            yield name, "1", value + sides
        elif step := _step(figure, value, graph.named_facts[name].dimension == PLAIN):
            moved = value + sides * step[1]
            inside = np.clip(moved, variable.low, variable.high) if variable else moved
            yield name, step[0] + ", within its range" * bool(np.any(inside != moved)), inside


def _step(figure: Figure, value: float, plain: bool) -> tuple[str, float] | None:
    if figure == "decibels":
        return "1 dB", 1.0
    if plain and 0.9 < value <= 1:
        return ("10% of its complement", _SHARE * (1 - value)) if value < 1 else None
    return ("10%", _SHARE * abs(value)) if value else None
