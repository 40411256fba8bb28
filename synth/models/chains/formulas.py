"""Expressions that a model works out for itself, because they use its own names: a chain's
counters, or `time`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from synth.errors import StudyError, at, quoted
from synth.expressions import Dimension, Facts, FilteredScope, Node, agree, infer, names_in

from ..inputs import Amount, Binder, Slot


@dataclass(eq=False)
class Formulas:
    """All those of one model. The study's names that they use become inputs of the model."""

    place: str
    own: Mapping[str, Facts]
    slots: dict[str, Slot] = field(default_factory=dict)
    places: dict[Node, str] = field(default_factory=dict)
    facts: dict[Node, Facts] = field(default_factory=dict)

    def read(self, place: str, written: object, binder: Binder, *, shapes: bool = False) -> Node:
        """With `shapes`, the formula decides which states there are."""
        with at(place):
            node = binder.read(written, self.own)
        self.places[node] = place.removeprefix(f"{self.place}.")
        for name in names_in(node):
            if name not in self.own:
                if name not in self.slots:
                    spec = Amount(name, least=-math.inf, any_unit=True)
                    self.slots[name] = binder.borrow(place, name, spec, self.own)
                self.slots[name].spec.shapes |= shapes
        return node

    def check(
        self, node: Node, dimension: Dimension | None = None, *, condition: bool = False
    ) -> Facts:
        """To be called once the facts of the slots are known."""
        known = {name: slot.facts for name, slot in self.slots.items()} | dict(self.own)
        with at(self.places[node]):
            facts = infer(node, known.__getitem__, self.facts)
            if condition and not facts.condition:
                raise StudyError(f"{quoted(node.text)} is no condition; compare it with something")
            if dimension is not None:
                agree(node, facts, dimension)
        return facts

    def scope(self, values: Mapping[str, Any], step: float | None = None) -> FilteredScope:
        """The model's own names that are not whole take any value, or with `step` its multiples."""
        real = [name for name, facts in self.own.items() if not facts.whole]
        if step is None:
            return FilteredScope(self.facts, values, {}, frozenset(real))
        return FilteredScope(self.facts, values, dict.fromkeys(real, step), frozenset())
