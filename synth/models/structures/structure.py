"""What stays the same in a structure from one design to the next."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from .events import Item
from .gates import Gate, gates_in
from .modules import Decomposition


@dataclass(eq=False)
class Structure:
    gate: Gate
    blocks: Mapping[str, Gate | str]  # the leaves and modules whose importance is an output
    items: Mapping[str, Item] = field(default_factory=dict)  # by leaf, unless its name says all
    groups: Mapping[str, Gate] = field(default_factory=dict)  # each is an output too
    members: Mapping[str, Gate] = field(default_factory=dict)  # blocks with their common causes

    def __post_init__(self) -> None:
        self._trees: dict[tuple[Gate | str | int, ...], Decomposition] = {}

    def item(self, leaf: str) -> Item:
        return self.items.get(leaf) or Item(leaf, leaf)

    @cached_property
    def votes(self) -> list[Gate]:
        return [gate for gate in gates_in(self.gate) if gate.sort == "at_least"]

    def decomposed(self, part: Gate | str, counts: Mapping[str, int]) -> Decomposition:
        """Made once for each set of at_least counts."""
        if (key := (part, *counts.values())) not in self._trees:
            self._trees[key] = Decomposition(part, counts)
        return self._trees[key]
