"""Reads an expression as a sum: of terms in few variables each, and of structures' probabilities.

Sums and constant factors are opened, and so are a catalogue's totals. A structure's output, or a
product of probabilities, becomes gates round events. Whatever else is met stays whole, as one term
or event in all its variables, so the reading is always right, and at worst of no use.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from synth.expressions import YEAR, Call, Name, Node, Power, Product, Sum
from synth.maths import Chance, NotAlgebraic, Symbol, Value
from synth.models import Probability, Slot, StructureModel, fill
from synth.models.general.catalogue import Catalogue
from synth.models.structures import gates_in
from synth.models.structures.modules import Copies, Entangled, Leaf, Logic, Module, Vote
from synth.problem import Batch, BoundModel, Problem

from .condensation import Event, Gate, as_event, opposite, vote

_MOST_COPIES = 100  # of a part of a structure, each of which becomes an input of a gate


@dataclass(frozen=True)
class Term:
    variables: frozenset[str]
    value: Callable[[Batch], Value]


Summands = list[tuple[float, Term | Gate]]  # a gate stands for the probability that it is down


class Separation:
    def __init__(self, problem: Problem) -> None:
        self.graph, self._free = problem.graph, {v.name for v in problem.variables}
        self.anywhere = problem.batch(problem.space.from_unit(np.full(len(self._free), 0.5)))
        self._model = lru_cache(maxsize=4 * len(self.graph.models))(_applied)
        self._structures: dict[tuple[BoundModel, str], Gate | Event] = {}

    def variables(self, node: Node) -> frozenset[str]:
        return self.graph.facts[node].variables & self._free

    def summands(self, node: Node, weight: float = 1.0) -> Summands:
        """Of its value times the weight."""
        varying = [part for part in node.children if self.variables(part)]
        if len(self.variables(node)) > 1:
            if self.graph.facts[node].is_share and isinstance(gate := self.gate(node), Gate):
                return self.down(opposite(gate), weight)
            match node:
                case Name(name=name) if name in self.graph.definitions:
                    return self.summands(self.graph.definitions[name], weight)
                case Name(name=name) if name in self.graph.outputs:
                    if found := self._of_output(*self.graph.outputs[name], weight):
                        return found
                case Sum():
                    signed = zip(node.operands, node.negated, strict=True)
                    return [
                        s for p, minus in signed for s in self.summands(p, weight * (-1) ** minus)
                    ]
                case Product() if len(varying) == 1:
                    if not node.inverted[node.operands.index(varying[0])]:
                        for part, under in zip(node.operands, node.inverted, strict=True):
                            if part is not varying[0]:
                                weight *= self.anywhere.value(part) ** (-1.0 if under else 1.0)
                        return self.summands(varying[0], weight)
                case Call(function="present_value") if varying == [node.operands[0]]:
                    factor = node.rule.compute(1.0, *map(self.anywhere.value, node.operands[1:]))
                    return self.summands(varying[0], weight * factor)
        return [(weight, Term(self.variables(node), lambda batch: batch.value(node)))]

    def down(self, one: Gate | Event, weight: float) -> Summands:
        """The weight times the probability that it is down. No gate gets a negative weight."""
        if isinstance(one, Event):
            return [(weight, Term(one.variables, lambda batch: one.chance(batch).no))]
        if weight < 0:
            return [(weight, Term(frozenset(), lambda _: 1.0)), *self.down(opposite(one), -weight)]
        return [(weight, one)]

    def gate(self, node: Node) -> Gate | Event:
        """What is up with this probability."""
        shares = [self.graph.facts[part].is_share for part in node.children]
        match node if len(self.variables(node)) > 1 else None:
            case Name(name=name) if name in self.graph.definitions:
                return self.gate(self.graph.definitions[name])
            case Name(name=name) if name in self.graph.outputs:
                if found := self._structure(*self.graph.outputs[name]):
                    return found
            case Sum(taken_from_one=Node() as inner) if shares[1]:
                return opposite(self.gate(inner))
            case Product(inverted=under) if all(shares) and not any(under):
                return vote(len(shares), [self.gate(part) for part in node.children])
            case Power(operands=(base, power)) if shares[0] and not self.variables(power):
                times = self.anywhere.value(power)
                if times in range(1, _MOST_COPIES) and isinstance(one := self.gate(base), Gate):
                    return vote(int(times), [one] * int(times))
        return Event(self.variables(node), lambda batch: batch.chance(node))

    def _of_output(self, bound: BoundModel, key: str, weight: float) -> Summands:
        if key == "downtime_per_year" and (whole := self._structure(bound, "availability")):
            return self.down(whole, weight * YEAR)
        model = self._traced(bound)
        if not isinstance(model, Catalogue) or key not in model.parts.totals:
            return []

        def share(subsystem: str, batch: Batch) -> Value:
            return self._model(bound, batch).total_in(subsystem, key)

        return [
            (weight, Term(_behind([model.total_in(name, key)]), partial(share, name)))
            for name in model.chosen
        ]

    def _traced(self, bound: BoundModel) -> StructureModel | None:
        """A structure whose figures tell on which variables they depend, if its shape is fixed."""

        def traced(slot: Slot) -> Any:
            if not (names := slot.facts.variables & self._free):
                return bound.input(slot, self.anywhere)
            one = _Dependence(names)
            return Chance(one, one) if isinstance(slot.spec, Probability) else one

        reshaped = any(s.spec.shapes and s.facts.variables & self._free for s in bound.slots)
        if reshaped or not issubclass(bound.kind, StructureModel):
            return None
        return bound.kind(fill(bound.inputs, traced))

    def _structure(self, bound: BoundModel, key: str) -> Gate | Event | None:
        if key in ("unavailability", "unreliability"):
            whole = self._structure(bound, "availability")
            return whole and opposite(whole)
        key = "availability" if key == "reliability" else key
        if (bound, key) not in self._structures:
            if (model := self._traced(bound)) is None or not (part := _part(model, key)):
                return None
            try:
                tree = model.layout.decomposed(part, model.counts)
                self._structures[bound, key] = self._module(bound, model, tree.root)
            except NotAlgebraic:
                return None
        return self._structures[bound, key]

    def _module(self, bound: BoundModel, model: StructureModel, module: Module) -> Gate | Event:
        if isinstance(module, Leaf):
            name, chance = module.name, model.event(module.name).chance
            return Event(
                _behind([chance.yes, chance.no]),
                lambda batch: self._model(bound, batch).event(name).chance,
            )
        inputs = [self._module(bound, model, inner) for inner in module.inputs]
        inputs = [one if (event := as_event(one)).variables else event for one in inputs]
        if isinstance(module, Vote):
            return vote(module.needed, inputs)
        if isinstance(module, Entangled):
            coherent = all(gate.sort != "not" for gate in gates_in(module.logic.gate))
            return Gate(partial(_by_diagram, module.logic), tuple(inputs), int(coherent))
        assert isinstance(module, Copies)
        (one,), key, copies = inputs, module.key, model.redundancy(module.key)
        counted = _behind([copies.needed, copies.copies, copies.beta])
        fixed = not counted and not copies.beta and copies.needed <= copies.copies <= _MOST_COPIES
        if isinstance(one, Gate) and fixed:
            return vote(round(copies.needed), [one] * round(copies.copies))
        unit = as_event(one)
        return Event(
            counted | unit.variables,
            lambda batch: self._model(bound, batch).redundancy(key).chance(unit.chance(batch)),
        )


def _applied(bound: BoundModel, batch: Batch) -> Any:
    """The model for all designs of a batch, even those for which some other part is undefined."""
    return bound.kind(fill(bound.inputs, lambda slot: bound.input(slot, batch)))


def _part(model: StructureModel, key: str) -> Any:
    """Of the structure, whose chance of being up is this output; or None."""
    layout, (sort, _, name) = model.layout, key.partition(".")
    named = {"group": layout.groups, "block": {**layout.blocks, **layout.members}}
    return layout.gate if key == "availability" else named.get(sort, {}).get(name)


def _by_diagram(logic: Logic, inputs: Sequence[Chance]) -> Chance:
    return logic.diagram.chance({str(k): chance for k, chance in enumerate(inputs)})


def _behind(values: Iterable[Value]) -> frozenset[str]:
    return frozenset[str]().union(*(v.names for v in values if isinstance(v, _Dependence)))


class _Dependence(Symbol):
    """A value of which only its variables are known."""

    tabular = False

    def __init__(self, names: frozenset[str]) -> None:
        self.names = names

    def apply(self, function: str, *arguments: Value) -> Value:
        return _Dependence(_behind([self, *arguments]))

    def monotone(
        self, function: Callable[..., Value], arguments: Sequence[Value], trends: Sequence[int]
    ) -> Value:
        return self.apply("", *arguments)

    def __add__(self, other: Value) -> Value:
        return self.apply("", other)

    __radd__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = __pow__ = __rpow__ = __add__
