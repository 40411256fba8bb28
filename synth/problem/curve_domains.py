"""Keeps a search, and a specification, between the ends of each curve that the study needs.

1. Find the calls without which an objective, a constraint or a model is undefined.
2. One whose argument may pass an end gets a model with no outputs, defined only between the ends.
   Every engine and proof already keeps to the domain of each model.
3. Shave off the ends of a variable's range that lie wholly beyond, where a search would be lost.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from synth.expressions import Call, Logic, Name, Node, Pick, Tabulated, walk
from synth.maths import Interval, Meter, NotAlgebraic, Value
from synth.models import Amount, Condition, Model, Slot

from .batch import Batch
from .boxes import Boxes
from .graph import BoundModel, Graph
from .names import Names
from .variables import Continuous, Variable

_AT_END = 1e-7  # relative: a search may stop so far short of an end
_SLICES, _ROUNDS = 512, 3  # more of either find a narrower domain, and slow the reading of a study


class _Within(Model):
    kind = "curve"

    x: Value
    rule: Tabulated

    def conditions(self) -> Iterator[Condition]:
        domain = self.rule.curve.domain
        yield Condition(domain.low, self.x, "x", self.rule.beyond)
        yield Condition(self.x, domain.high, "x", self.rule.beyond)

    def effort(self) -> float:
        return 0.01


@dataclass(eq=False)
class CurveDomain(BoundModel):
    call: str = ""  # as it was written

    @property
    def own_name(self) -> str:
        return self.call

    @property
    def place(self) -> str:
        return f"curves.{self.call}"

    @property
    def is_curve(self) -> bool:
        return True

    def is_at_end(self, batch: Batch) -> Value:
        x, (low, high) = batch.named(self.slots[0].place), self.inputs["rule"].curve.x[[0, -1]]
        near = (
            np.abs(x - end) <= _AT_END * min(abs(end) or math.inf, high - low)
            for end in (low, high)
        )
        return np.logical_or(*near)


def curve_domains(roots: Iterable[Node], names: Names) -> Iterator[CurveDomain]:
    """Each is added to the graph, and is then to be checked like any model."""
    graph = names.graph
    slots = [slot for model in graph.models.values() for slot in model.slots if not slot.optional]
    seen, uses = set(), Counter[str]()
    for call, rule in _needed([*roots, *(graph.definitions[s.place] for s in slots)], graph):
        (argument,), domain = call.operands, rule.curve.domain
        # An equipment list has one formula for all its types, so the text alone is not enough.
        parts = (call.function, *(getattr(part, "name", part.text) for part in walk(argument)))
        if parts not in seen and not graph.facts[argument].span.within(domain.low, domain.high):
            seen.add(parts)
            uses[text := f"{call.function}({' '.join(parts[1].split())})"] += 1
            model = CurveDomain(call.function, _Within, {}, call=text)
            model.call += f"[{uses[text]}]" * (uses[text] > 1)
            slot = Slot(f"{model.place}.x", Amount("x", least=-math.inf, any_unit=True))
            # By way of a name of its own, or a specification would list the curve as an item.
            own = f"{model.place}.argument"
            for name, node in ((own, argument), (slot.place, Name(own, own))):
                names.define(name, name, node)
                names.check_definition(name)
            model.inputs, graph.models[model.place] = {"x": slot, "rule": rule}, model
            yield model


def _needed(waiting: list[Node], graph: Graph) -> Iterator[tuple[Call, Tabulated]]:
    """An operand of `and` or `or` may not be, and nor may one option of a choice."""
    seen = set()
    while waiting:
        if (node := waiting.pop()) in seen:
            continue
        seen.add(node)
        if isinstance(node, Call) and isinstance(node.rule, Tabulated):
            yield node, node.rule
        if isinstance(node, Name) and node.name in graph.definitions:
            waiting.append(graph.definitions[node.name])
        elif not isinstance(node, Pick) and not (isinstance(node, Logic) and node.operands[1:]):
            waiting += node.children


def shaved(variables: Iterable[Variable], graph: Graph) -> tuple[Variable, ...]:
    """A slice beyond each end is left on, so that a specification states that end as a limit."""
    found = {variable.name: variable for variable in variables}
    for model in graph.models.values():
        if model.is_curve and len(behind := model.slots[0].facts.variables) == 1:
            (name,), domain = behind, model.inputs["rule"].curve.domain
            for _ in range(_ROUNDS):
                if isinstance(variable := found.get(name), Continuous):
                    found[name] = _shaved(variable, graph, model.slots[0].place, domain)
    return tuple(found.values())


def _shaved(variable: Continuous, graph: Graph, argument: str, domain: Interval) -> Continuous:
    needed = graph.behind([argument])
    if any(name in graph.models for name in needed):  # a model's bounds may take long
        return variable
    cuts = variable.from_unit(np.linspace(0, 1, _SLICES + 1))
    slices = {variable.name: np.array([cuts[:-1], cuts[1:]])}
    try:
        with np.errstate(all="ignore"):
            boxes = Boxes(graph, {}, slices, Meter(math.inf))
            boxes.prepare(needed)
            low, high = boxes.bounds(boxes.named(argument)).value
    except NotAlgebraic:
        return variable
    kept = np.flatnonzero(~((high < domain.low) | (low > domain.high)))
    if not len(kept):
        return variable
    first, last = max(kept[0] - 1, 0), min(kept[-1] + 2, _SLICES)
    return replace(variable, low=float(cuts[first]), high=float(cuts[last]))
