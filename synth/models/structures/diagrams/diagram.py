"""A structure as a binary decision diagram, whose paths are disjoint products.

1. Simplify its gates, order the blocks, and build the reduced diagram.
2. Sum the probabilities of its paths to "up" and to "down" apart, so that nothing is subtracted.
3. Birnbaum's importance is the probability of the paths on which a block is critical.

Symbols, and numbers in a small diagram, go node by node. Other numbers go level by level.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from synth.maths import Array, Chance, Value, is_symbolic, numeric

from ..gates import Gate
from .circuit import DOWN, UP, Circuit
from .construction import construct
from .nodes import Nodes

_Pair: TypeAlias = tuple[int, int]

_SMALL = 100  # nodes; beyond, arrays are the faster
_MOST_SYMBOLIC = 50_000  # nodes, or pairs of them, that a solver or an enclosure is given
_MOST_PRODUCTS = 300  # written out for a solver: more give it a tighter bound, and a larger model
_MOSTLY_DOWN = 0.9  # below this, 1 minus the probability of being down keeps its digits


@dataclass(frozen=True, eq=False)
class Diagram:
    """A node asks about one block, and leads on to a node for "down" and one for "up"."""

    order: list[str]  # the blocks by level, and then any that simplifying removed
    nodes: Nodes

    @staticmethod
    def of(gate: Gate, needed: Mapping[str, int]) -> Diagram:
        circuit = Circuit.of(gate, needed)
        order, nodes = construct(circuit)
        names = [circuit.names[circuit.blocks.index(block)] for block in order]
        return Diagram(list(dict.fromkeys(names + circuit.names)), nodes)

    @property
    def size(self) -> int:
        """Its nodes, without the terminals."""
        return len(self.nodes.levels) - 2

    def chance(self, blocks: Mapping[str, Chance]) -> Chance:
        chances = self._by_level(blocks)
        if self._takes_arrays(chances):
            table, shape = _as_table(chances)
            no = self.nodes.probability(table, DOWN)
            yes, mostly_down = 1 - no, no > _MOSTLY_DOWN
            yes[mostly_down] = self.nodes.probability(table[..., mostly_down], UP)
            return Chance(yes.reshape(shape)[()], no.reshape(shape)[()])
        symbolic = is_symbolic(*(chance.no for chance in chances))
        ups, downs = (
            (symbolic and self._multiplied_out(chances, end))
            or [self._probabilities(chances, end)[self.nodes.root]]
            for end in (UP, DOWN)
        )
        return Chance(sum(ups), sum(downs))

    def importance(self, blocks: Mapping[str, Chance]) -> dict[str, Value]:
        """Birnbaum's: how much likelier the whole is to be up with each block up than with it
        down. It is negative for a block that does harm."""
        chances = self._by_level(blocks)
        found: dict[str, Value] = dict.fromkeys(self.order, 0.0)
        if self._takes_arrays(chances):
            table, shape = _as_table(chances)
            by_level = self.nodes.importances(table).reshape(len(table), *shape)
            return found | dict(zip(self.order, by_level, strict=False))
        gaps = self._differences(chances)
        reach: dict[int, Value] = {self.nodes.root: 1.0}
        for node in range(self.size + 1, UP, -1):
            level, down, up = self.nodes.rows[node]
            found[self.order[level]] += reach[node] * gaps[down, up]
            reach[down] = reach.get(down, 0.0) + reach[node] * chances[level].no
            reach[up] = reach.get(up, 0.0) + reach[node] * chances[level].yes
        return found

    def _by_level(self, blocks: Mapping[str, Chance]) -> list[Chance]:
        return [blocks[name] for name in self.order[: self.nodes.levels[DOWN]]]

    def _takes_arrays(self, blocks: list[Chance]) -> bool:
        if self.size > _MOST_SYMBOLIC:
            _refuse_symbols(blocks)
        return self.size > _SMALL and not is_symbolic(*(block.no for block in blocks))

    def _probabilities(self, blocks: list[Chance], ending: int) -> list[Value]:
        """For each node, the probability of ending up, or down."""
        weights: list[Value] = [float(ending == DOWN), float(ending == UP)]
        for level, down, up in self.nodes.rows[2:]:
            weights.append(blocks[level].no * weights[down] + blocks[level].yes * weights[up])
        return weights

    def _multiplied_out(self, blocks: list[Chance], ending: int) -> list[Value] | None:
        """A solver bounds a plain sum of products far better than a nested one."""
        products: list[list[Value]] = [[1.0] * (ending == DOWN), [1.0] * (ending == UP)]
        for level, down, up in self.nodes.rows[2:]:
            if len(products[down]) + len(products[up]) > _MOST_PRODUCTS:
                return None
            products.append(
                [blocks[level].no * p for p in products[down]]
                + [blocks[level].yes * p for p in products[up]]
            )
        return products[self.nodes.root]

    def _differences(self, blocks: list[Chance]) -> dict[_Pair, Value]:
        """By pair of nodes: how much likelier the second is to end up. Without a subtraction."""
        if len(self._pairs) > _MOST_SYMBOLIC:
            _refuse_symbols(blocks)
        no, yes = (self._probabilities(blocks, ending) for ending in (DOWN, UP))
        gaps: dict[_Pair, Value] = {}
        for (first, second), (level, down, up) in self._pairs.items():
            if first == second:
                gap = 0.0
            elif first <= UP:
                gap = -no[second] if first else yes[second]
            elif second <= UP:
                gap = no[first] if second else -yes[first]
            else:
                gap = blocks[level].no * gaps[down] + blocks[level].yes * gaps[up]
            gaps[first, second] = gap
        return gaps

    @cached_property
    def _pairs(self) -> dict[_Pair, tuple[int, _Pair, _Pair]]:
        """Each node's branches and the pairs below them, by Shannon's rule; the deepest first."""
        rows, found = self.nodes.rows, dict[_Pair, tuple[int, _Pair, _Pair]]()
        waiting = [(down, up) for _, down, up in rows[2:]]
        while waiting and len(found) <= _MOST_SYMBOLIC:
            if (pair := waiting.pop()) not in found:
                level = min(rows[node][0] for node in pair)
                first, second = (rows[n][1:] if rows[n][0] == level else (n, n) for n in pair)
                down, up = zip(first, second, strict=True)
                found[pair] = level, down, up
                waiting += (down, up) if min(pair) > UP and pair[0] != pair[1] else ()
        return dict(sorted(found.items(), key=lambda entry: -entry[1][0]))


def _refuse_symbols(blocks: list[Chance]) -> None:
    numeric("so large a decision diagram", *(block.no for block in blocks))


def _as_table(blocks: list[Chance]) -> tuple[Array, tuple[int, ...]]:
    """[level, down or up, design], and the shape of the batch."""
    table = np.array(np.broadcast_arrays(*(p for b in blocks for p in (b.no, b.yes))), float)
    return table.reshape(len(blocks), 2, -1), table.shape[1:]
