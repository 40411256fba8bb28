"""Applies one model to a batch: checks its inputs, and groups designs by the model's shape."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

import synth.maths as maths
from synth.errors import at
from synth.expressions import Scope
from synth.maths import Array, Chance, Value
from synth.models import Amount, Condition, Model, Slot, fill, slots_in

from .graph import EVERY, BoundModel, is_batch


@dataclass(frozen=True)
class _Part:
    """The designs that share a shape, and the model for them."""

    rows: Array | slice
    model: Model
    conditions: list[Condition]
    holds: Value  # for which designs they do; one True if for all


class ModelBatch:
    """`constant` are inputs and figures of the model that are known from an earlier batch."""

    def __init__(
        self, bound: BoundModel, scope: Scope, constant: Mapping[str, Any] | None = None
    ) -> None:
        self.bound = bound
        self.scope = scope
        self._constant = constant or {}
        self._inputs = {key: v for key, v in bound.inputs.items() if key not in self._constant}
        slots = slots_in(self._inputs) if constant else bound.slots
        self.values = {slot: scope.named(slot.place) for slot in slots}
        self.size = max((len(v) for v in self.values.values() if is_batch(v)), default=0)
        # Fixed inputs were checked when the study was read.
        varying = [s for s, value in self.values.items() if s.facts.variables or is_batch(value)]
        unchecked = [slot for slot in varying if not _always_in_range(slot)]
        self.ranges = [c for slot in unchecked for c in range_conditions(slot, self.values[slot])]
        with at(bound.place):
            self.parts = list(self._split(_all_hold(self.ranges)))

    def _split(self, in_range: Value) -> Iterator[_Part]:
        shapes = [s for s in self.values if s.spec.shapes]
        for slot in shapes:
            maths.numeric(f"a free {slot.place.rpartition('.')[2]}", self.values[slot])
        columns = [self.values[slot] for slot in shapes if is_batch(self.values[slot])]
        if not columns and in_range is np.True_:
            yield self._part(EVERY)
        elif np.any(in_range):
            rows = np.flatnonzero(np.broadcast_to(in_range, self.size))
            group = np.zeros(len(rows), dtype=int)
            for column in columns:
                distinct, number = np.unique(column[rows], return_inverse=True)
                group = np.unique(group * len(distinct) + number, return_inverse=True)[1]
            for shape in range(group.max() + 1):
                yield self._part(rows[group == shape])

    def _part(self, rows: Array | slice) -> _Part:
        inputs = fill(self._inputs, lambda slot: self.bound.input(slot, self.scope, rows))
        model = self.bound.kind({**self._constant, **inputs})
        conditions = list(model.conditions())
        return _Part(rows, model, conditions, _all_hold(conditions))

    def conditions(self) -> Iterator[Condition]:
        yield from self.ranges
        for part in self.parts:
            yield from part.conditions

    def complaint(self) -> str:
        """Why the model is undefined for some design of the batch, or nothing."""
        broken = (c for c in self.conditions() if not np.all(_all_hold([c])))
        return next((f"{self.bound.place}.{c.key}: {c.complaint}" for c in broken), "")

    def why_undefined(self, key: str) -> str:
        """For an output that was found to be so."""
        return next((part.model.why_undefined(key) for part in self.parts), "")

    @cached_property
    def defined(self) -> Value:
        return self._gather([(part, part.holds) for part in self.parts], False)

    def room(self) -> Value:
        """How far inside the model's domain each design is: negative outside, at most 1."""
        inner = [(replace(part, holds=np.True_), _room(part.conditions)) for part in self.parts]
        return np.minimum(_room(self.ranges), self._gather(inner, 1.0))

    def output(self, key: str) -> Value | Chance:
        with at(f"{self.bound.place} ({self.bound.kind.kind})"):
            results = [
                (part, part.model.value_of(key))
                for part in self.parts
                if part.holds is np.True_ or part.holds.any()
            ]
        if key not in self.bound.outputs or not self.bound.outputs[key].probability:
            return self._gather(results, np.nan)
        return Chance(
            self._gather([(part, chance.yes) for part, chance in results], np.nan),
            self._gather([(part, chance.no) for part, chance in results], np.nan),
        )

    def _gather(self, results: list[tuple[_Part, Value]], otherwise: float) -> Value:
        if len(results) == 1 and results[0][0].rows is EVERY and results[0][0].holds is np.True_:
            return results[0][1]
        whole = np.full(self.size or 1, otherwise)
        for part, value in results:
            whole[part.rows] = np.where(part.holds, value, otherwise)
        return whole if self.size else whole[0]


def _always_in_range(slot: Slot) -> bool:
    """Whether it is just a variable, whose own range lies within the input's."""
    spec, span = slot.spec, slot.facts.span
    if not isinstance(spec, Amount) or not slot.is_variable or (spec.positive and span.low <= 0):
        return False
    return span.within(spec.least, spec.most)


def range_conditions(slot: Slot, value: Value) -> Iterator[Condition]:
    spec = slot.spec
    if not isinstance(spec, Amount):
        return
    if slot.optional:  # if it is undefined, so is only what rests on it
        value = value if maths.is_symbolic(value) else np.where(np.isnan(value), 0.0, value)[()]
    key, complaint = slot.place.split(".", 2)[2], f"must be {spec.valid}"
    yield Condition(spec.least, value, key, complaint, strict=spec.positive)
    yield Condition(value, spec.most, key, complaint, strict=spec.most == math.inf)
    if spec.whole and not slot.facts.whole and not maths.is_symbolic(value):
        yield Condition(np.abs(value - np.rint(value)), 1e-9, key, complaint)


def _all_hold(conditions: list[Condition]) -> Value:
    """NumPy's one True if they hold for all designs. Those on symbols are left to the solver."""
    holds = np.True_
    for c in conditions:
        if not maths.is_symbolic(c.smaller, c.larger) and (one := c.holds) is not True:
            holds = holds & one
    return np.True_ if holds is np.True_ or holds.all() else holds


def _room(conditions: list[Condition]) -> Value:
    room = 1.0
    for c in conditions:
        share = (c.larger - c.smaller) / np.float64(np.abs(c.larger) + np.abs(c.smaller))
        room = np.fmin(room, share)
    return room
