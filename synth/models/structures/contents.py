"""Which leaves lie under each gate. Each counts once, by however many ways it is reached."""

from __future__ import annotations

from functools import reduce
from operator import or_

import numpy as np

from synth.maths import Array

from .gates import Gate, blocks_in, gates_in
from .structure import Structure


class Contents:
    def __init__(self, root: Gate | str) -> None:
        self.leaves = blocks_in(root)
        self.bits: dict[Gate | str, int] = {leaf: 1 << k for k, leaf in enumerate(self.leaves)}
        for gate in gates_in(root):
            self.add(gate)

    def add(self, gate: Gate) -> None:
        """One whose parts are known."""
        self.bits[gate] = reduce(or_, (self.bits[part] for part in gate.parts), 0)

    def count(self, part: Gate | str) -> int:
        return self.bits[part].bit_count()

    def total(self, part: Gate | str, values: Array) -> float:
        """Of the values, one for each leaf, of those under it."""
        packed = np.frombuffer(self.bits[part].to_bytes(len(values) // 8 + 1, "little"), np.uint8)
        return float(np.unpackbits(packed, count=len(values), bitorder="little") @ values)


def groups_of(layout: Structure) -> set[Gate]:
    """The gates that have names, but for those that only hold one item's copies."""
    items = {layout.item(leaf).label for leaf in blocks_in(layout.gate)}
    named = {gate for gate in gates_in(layout.gate) if gate.name and gate.name not in items}
    return named | set(layout.groups.values())
