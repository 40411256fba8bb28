"""Static orders for the blocks of a decision diagram, whose size hangs on the order.

None is good for all structures. Each gives the literals of the blocks that the circuit uses.
"""

from __future__ import annotations

from functools import reduce
from operator import or_

from .circuit import Circuit

_WEIGHING_STEPS = 150_000  # more weigh the blocks anew more often, and take longer


def as_written(circuit: Circuit) -> list[int]:
    return _blocks(circuit, circuit.walk())


def smallest_first(circuit: Circuit) -> list[int]:
    """Depth first, into the input with the fewest blocks."""
    support = _supports(circuit)
    return _blocks(circuit, circuit.walk(lambda part: support[part].bit_count()))


def largest_first(circuit: Circuit) -> list[int]:
    support = _supports(circuit)
    return _blocks(circuit, circuit.walk(lambda part: -support[part].bit_count()))


def most_used_first(circuit: Circuit) -> list[int]:
    """Depth first, into the input with the largest fan-out."""
    leaves = dict.fromkeys(circuit.blocks, 1)  # of the circuit if it were written out as a tree
    for gate in circuit.gates:
        leaves[gate] = sum(leaves[part] for part in circuit.parts(gate))
    return _blocks(circuit, circuit.walk(lambda part: (-circuit.uses[part], -leaves[part])))


def by_weight(circuit: Circuit) -> list[int]:
    """Minato's dynamic weight assignment: each gate shares its weight among its inputs, and the
    heaviest block is taken out, again and again."""
    left, order = as_written(circuit), []
    parts = {gate: circuit.parts(gate) for gate in circuit.gates}
    at_once = 1 + len(left) * circuit.uses.total() // _WEIGHING_STEPS
    while left:
        weights = dict.fromkeys(left, 0.0)
        for gate in circuit.gates:
            parts[gate] = [part for part in parts[gate] if part in weights]
            weights |= {gate: 0.0} if parts[gate] else {}
        weights[circuit.root & ~1] = 1.0
        for gate in reversed(circuit.gates):
            for part in parts[gate]:
                weights[part] += weights[gate] / len(parts[gate])
        ranked = sorted(left, key=lambda block: -weights[block])
        order += ranked[:at_once]
        left = sorted(ranked[at_once:], key={block: k for k, block in enumerate(left)}.__getitem__)
    return order


def clustered(circuit: Circuit) -> list[int]:
    """Each block next to those with which it shares the smallest gates."""
    support, rows = _supports(circuit), {block: [block] for block in as_written(circuit)}
    joined: dict[int, int] = {}  # union-find: the gate that took over each part's row

    def owner(part: int) -> int:
        while part in joined:
            joined[part] = joined.get(joined[part], joined[part])
            part = joined[part]
        return part

    for gate in sorted(circuit.gates, key=lambda gate: support[gate].bit_count()):
        first, *others = met = dict.fromkeys(map(owner, circuit.parts(gate)), gate)
        rows[gate] = rows.pop(first)
        for other in others:
            rows[gate] += rows.pop(other)
        joined |= met
    return [block for row in rows.values() for block in row]


def _blocks(circuit: Circuit, parts: list[int]) -> list[int]:
    return [part for part in parts if part not in circuit.inputs]


def _supports(circuit: Circuit) -> dict[int, int]:
    """The blocks under each part, as bits."""
    support = {block: 1 << k for k, block in enumerate(circuit.blocks)}
    for gate in circuit.gates:
        support[gate] = reduce(or_, (support[part] for part in circuit.parts(gate)))
    return support
