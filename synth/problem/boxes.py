"""The values of a study's names over whole boxes of designs, as enclosures."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce

import numpy as np

import synth.maths as maths
from synth.expressions import EQUALITY_TOLERANCE, Comparison, Logic, Node, Product
from synth.maths import Array, Bounds, Chance, Enclosure, Meter, NotAlgebraic, Value
from synth.maths.bounds import monotone, stepwise
from synth.models import Amount, Probability, Slot

from .batch import Batch
from .graph import BoundModel, Graph
from .model_batch import ModelBatch

_NOISE = 1e-13  # relative: two values that may be this close have no known order


class Boxes(Batch):
    """`ends` are [end, box] for the variables that have a range; the others are `fixed`."""

    def __init__(
        self, graph: Graph, fixed: Mapping[str, Value], ends: Mapping[str, Array], meter: Meter
    ) -> None:
        ranged = {n: Enclosure.coordinate(meter, k, e) for k, (n, e) in enumerate(ends.items())}
        super().__init__(graph, {**fixed, **ranged}, exact=True)
        self.fixed, self.ends = fixed, ends
        self._like = next(iter(ranged.values()))

    def bounds(self, value: Value) -> Bounds:
        return self._like.bounds_of(value)

    def value(self, node: Node) -> Value:
        if self.facts[node].variables.isdisjoint(self.ends):
            return super().value(node)
        if isinstance(node, Comparison):
            return Enclosure.of(self._compared(node))
        if isinstance(node, Logic) and node.operator != "not":
            return Enclosure.of(self._joined(node))
        value = super().value(node)
        repeats = isinstance(node, Product) and any(node.inverted) and self._repeats(node)
        return self._at_corners(node, value) if repeats and maths.is_symbolic(value) else value

    def _compared(self, node: Comparison) -> Bounds:
        left, right = map(self.final, node.operands)
        gap = self.bounds(left - right if ">" in node.operator else right - left)
        size = np.maximum(*(np.abs(self.bounds(side).value).max(axis=0) for side in (left, right)))
        if node.operator in ("==", "!="):
            apart = np.maximum(gap.value[0], -gap.value[1]) > 2 * EQUALITY_TOLERANCE * size
            known = float(node.operator == "!=")
            return stepwise(np.where(apart, known, [[0.0], [1.0]]), [(0, gap)])
        truth = [gap.value[0] > _NOISE * size, gap.value[1] >= -_NOISE * size]
        return stepwise(np.array(truth, dtype=float), [(1, gap)])

    def _joined(self, node: Logic) -> Bounds:
        """Three-valued: an operand that decides it in the whole box outweighs an undefined one."""
        parts = [self.bounds(self.value(operand)) for operand in node.operands]
        deciding, extreme = (1.0, np.maximum) if node.operator == "or" else (0.0, np.minimum)
        decided = np.any([np.all(part.value == deciding, axis=0) for part in parts], axis=0)
        found = stepwise(reduce(extreme, (p.value for p in parts)), [(1, p) for p in parts])
        value, slope = np.where(decided, deciding, found.value), np.where(decided, 0, found.slope)
        return Bounds(found.meter, value, found.columns, slope)

    def _repeats(self, node: Node) -> bool:
        behind = [self.facts[part].variables.intersection(self.ends) for part in node.children]
        return sum(map(len, behind)) > len(frozenset[str]().union(*behind))

    def _at_corners(self, node: Node, enclosure: Enclosure) -> Enclosure:
        """A quotient such as x / (x + y) has a loose range. Where it is monotone, two corners
        give the true one."""
        found, names = enclosure.bounds, list(self.ends)
        rises, falls = found.slope[0] >= 0, found.slope[1] <= 0
        known = np.all(rises | falls, axis=0) & ~np.isnan(found.value[0])
        if not known.any() or any(model.kind.black_box for model in self.graph.models.values()):
            return enclosure
        corners = {name: ends.ravel() for name, ends in self.ends.items()}
        for column, up in zip(found.columns, rises, strict=True):
            ends = self.ends[names[column]]
            corners[names[column]] = np.where(up, ends, ends[::-1]).ravel()
        batch = Batch(self.graph, {**self.fixed, **corners})
        batch.prepare(name for name in self.graph.needs if name in self._values)
        values = np.broadcast_to(batch.value(node), 2 * len(known)).reshape(2, -1)
        return Enclosure.of(found.with_value(np.where(known, values, found.value)))

    def of_model(self, model: BoundModel) -> ModelBatch:
        for slot in model.slots:
            counted = isinstance(slot.spec, Amount) and slot.spec.whole and not slot.facts.whole
            if counted and maths.is_symbolic(value := self.named(slot.place)):
                raise NotAlgebraic("a count that may not be whole", value)
        return super().of_model(model)

    def _output(self, model: BoundModel, key: str) -> Value | Chance:
        """By the kind's trends if it declares enough of them, which takes two evaluations at any
        size. Otherwise by running the model itself on enclosures."""
        trends = model.kind.trends(key)
        free = [slot for slot in model.slots if maths.is_symbolic(self.named(slot.place))]
        if not free or any(slot.key not in trends for slot in free):
            return super()._output(model, key)
        found = ModelBatch(model, self._extremes(model, trends)).output(key)
        moving = [(trends[s.key], self.bounds(self._input(s).yes)) for s in free if trends[s.key]]
        shape = self._like.bounds.value.shape

        def enclosed(values: Value, sign: int) -> Enclosure:
            ends = np.broadcast_to(values, np.prod(shape)).reshape(shape)[::sign]
            arguments = [(sign * trend, part) for trend, part in moving] or [(0, self.bounds(0))]
            return Enclosure.of(monotone(ends, arguments))

        if isinstance(found, Chance):
            return Chance(enclosed(found.yes, 1), enclosed(found.no, -1))
        return enclosed(found, 1)

    def _input(self, slot: Slot) -> Chance:
        is_chance = isinstance(slot.spec, Probability)
        return self.named_chance(slot.place) if is_chance else Chance(self.named(slot.place), 0.0)

    def _extremes(self, model: BoundModel, trends: Mapping[str, int]) -> Batch:
        """The inputs at which an output is least in each box, and then those of its most."""
        inputs = {slot.place: self._input(slot) for slot in model.slots}
        for slot in model.slots:
            given, sign = inputs[slot.place], trends.get(slot.key) or 1
            if maths.is_symbolic(given.yes, given.no):
                yes, no = self.bounds(given.yes).value[::sign], self.bounds(given.no).value[::-sign]
                inputs[slot.place] = Chance(yes.ravel(), no.ravel())
        return Batch(self.graph, {place: c.yes for place, c in inputs.items()}, chances=inputs)
