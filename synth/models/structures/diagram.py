"""A structure as a binary decision diagram, whose paths are disjoint products.

1. Order the blocks, and build the reduced diagram gate by gate with if-then-else.
2. Sum the probabilities of its paths to "up" and to "down" apart, so that nothing is subtracted.
3. Birnbaum's importance is the probability of the paths on which a block is critical.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property

from synth.errors import StudyError
from synth.maths import Chance, Value, is_symbolic

from .gates import Gate, blocks_in, gates_in

_DOWN, _UP = 0, 1
_LIMITS = (20_000, 200_000, 1_500_000)  # on the work of building it
_MOST_PRODUCTS = 300  # written out for a solver: more give it a tighter bound, and a larger model


class _TooLarge(Exception):
    pass


class Diagram:
    """A node asks about one block, and leads on to a node for "down" and one for "up"."""

    def __init__(
        self, gate: Gate, needed: Mapping[str, int], order: list[str], limit: float
    ) -> None:
        self.order, self._limit = order, limit
        self._level = {name: level for level, name in enumerate(order)}
        self.nodes = [(len(order), _DOWN, _DOWN), (len(order), _UP, _UP)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._computed: dict[tuple[int, int, int], int] = {}
        self.root = self._build(gate, needed)
        self._limit = float("inf")

    @staticmethod
    def of(gate: Gate, needed: Mapping[str, int]) -> Diagram:
        """Its size hangs on the order of the blocks, so a few are tried, with growing room."""
        smallest_first = sorted(gates_in(gate), key=lambda inner: len(blocks_in(inner)))
        orders = (blocks_in(gate), _clustered_order(smallest_first), blocks_in(gate)[::-1])
        for limit in _LIMITS:
            for order in orders:
                with suppress(_TooLarge):
                    return Diagram(gate, needed, order, limit)
        raise StudyError(
            "structure: its repeated blocks are too entangled to work out; simplify it"
        )

    def _node(self, level: int, down: int, up: int) -> int:
        key = (level, down, up)
        if down != up and key not in self._numbers:
            self._numbers[key] = len(self.nodes)
            self.nodes.append(key)
        return self._numbers.get(key, down)

    def _if_then_else(self, test: int, otherwise: int, then: int) -> int:
        """The node for "`then` where `test` is up, and `otherwise` where it is down"."""
        known, nodes, waiting = self._computed, self.nodes, [(test, otherwise, then)]
        while waiting:
            key = a, b, c = waiting[-1]
            if a <= _UP or b == c or (b, c) == (_DOWN, _UP):
                known[key] = (b, c)[a] if a <= _UP else b if b == c else a
            if key not in known:
                level = min(nodes[n][0] for n in key)
                (a0, a1), (b0, b1), (c0, c1) = (
                    nodes[n][1:] if nodes[n][0] == level else (n, n) for n in key
                )
                down, up = (a0, b0, c0), (a1, b1, c1)
                if down not in known or up not in known:
                    waiting += (down, up)
                    continue
                known[key] = self._node(level, known[down], known[up])
                if len(known) > self._limit:
                    raise _TooLarge
            waiting.pop()
        return known[test, otherwise, then]

    def _build(self, part: Gate | str, needed: Mapping[str, int]) -> int:
        if isinstance(part, str):
            return self._node(self._level[part], _DOWN, _UP)
        inputs = sorted(
            (self._build(inner, needed) for inner in part.parts), key=lambda n: -self.nodes[n][0]
        )
        count = len(inputs)
        k = {"series": count, "parallel": 1}.get(part.sort) or needed[part.needed]
        enough = {0: _UP}  # by j: that at least j of the inputs so far are up
        for done, node in enumerate(inputs, 1):
            wanted = range(max(k - (count - done), 1), min(k, done) + 1)
            enough = {0: _UP} | {
                j: self._if_then_else(node, enough.get(j, _DOWN), enough[j - 1]) for j in wanted
            }
        return enough.get(k, _DOWN)

    def _below(self, roots: list[int]) -> list[int]:
        """These nodes and all that they lead to, each after its own."""
        found, waiting = {_DOWN, _UP}, list(roots)
        while waiting:
            if (node := waiting.pop()) not in found:
                found.add(node)
                waiting += self.nodes[node][1:]
        return sorted(found)[2:]

    @cached_property
    def own(self) -> list[int]:
        return self._below([self.root])

    @property
    def size(self) -> int:
        return len(self.own)

    def _probabilities(
        self, nodes: list[int], blocks: list[Chance], ending: int
    ) -> dict[int, Value]:
        """For each node, the probability of ending up, or down."""
        weight: dict[int, Value] = {ending: 1.0, 1 - ending: 0.0}
        for node in nodes:
            level, down, up = self.nodes[node]
            weight[node] = blocks[level].no * weight[down] + blocks[level].yes * weight[up]
        return weight

    def chance(self, blocks: Mapping[str, Chance]) -> Chance:
        chances = [blocks[name] for name in self.order]
        symbolic = is_symbolic(*(chance.no for chance in chances))
        yes, no = (
            (symbolic and self._multiplied_out(chances, end))
            or [self._probabilities(self.own, chances, end)[self.root]]
            for end in (_UP, _DOWN)
        )
        return Chance(sum(yes), sum(no))

    def _multiplied_out(self, blocks: list[Chance], ending: int) -> list[Value] | None:
        """A solver bounds a plain sum of products far better than a nested one."""
        products: dict[int, list[Value]] = {ending: [1.0], 1 - ending: []}
        for node in self.own:
            level, down, up = self.nodes[node]
            if len(products[down]) + len(products[up]) > _MOST_PRODUCTS:
                return None
            products[node] = [blocks[level].no * p for p in products[down]] + [
                blocks[level].yes * p for p in products[up]
            ]
        return products[self.root]

    @cached_property
    def _critical(self) -> tuple[dict[int, int], list[int]]:
        """For each node, the one for "up with its block, and down without"; and all below those."""
        critical = {
            node: self._if_then_else(self.nodes[node][1], self.nodes[node][2], _DOWN)
            for node in self.own
        }
        return critical, self._below(list(critical.values()))

    def importance(self, blocks: Mapping[str, Chance]) -> dict[str, Value]:
        """Birnbaum's: the probability that each block is critical. No subtraction."""
        chances = [blocks[name] for name in self.order]
        critical, nodes = self._critical
        weight, reach = self._probabilities(nodes, chances, _UP), {self.root: 1.0}
        found: dict[str, Value] = dict.fromkeys(self.order, 0.0)
        for node in reversed(self.own):
            level, down, up = self.nodes[node]
            found[self.order[level]] += reach[node] * weight[critical[node]]
            reach[down] = reach.get(down, 0.0) + reach[node] * chances[level].no
            reach[up] = reach.get(up, 0.0) + reach[node] * chances[level].yes
        return found


def _clustered_order(gates: list[Gate]) -> list[str]:
    """Each block next to those with which it shares the smallest gates."""
    rows = {name: [name] for name in blocks_in(gates[-1])}
    for gate in gates:
        runs = {id(rows[name]): rows[name] for name in blocks_in(gate)}
        joined = [name for run in runs.values() for name in run]
        rows |= dict.fromkeys(joined, joined)
    return joined
