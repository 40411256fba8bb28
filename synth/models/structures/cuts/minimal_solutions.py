"""Rauzy's minimal cut sets of a coherent decision diagram, as a zero-suppressed diagram (ZBDD).

1. A node's sets without its block are those of its "up" branch.
2. Those with its block are the sets of its "down" branch that are not among these.
"""

from __future__ import annotations

import heapq
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from ..diagrams.circuit import DOWN, UP
from ..diagrams.nodes import Nodes

_NO_SET, _EMPTY_SET = 0, 1  # the terminals


class TooMany(Exception):
    """The budget of work is spent."""


@dataclass
class Budget:
    left: int

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise TooMany


class MinimalSolutions:
    """Sets of levels. A row is a level, the sets without it, and the rest of those with it."""

    def __init__(self, nodes: Nodes, always_down: Collection[int], budget: Budget) -> None:
        budget.spend(2 * len(nodes.levels))
        self._rows = [(int(nodes.levels[UP]), end, end) for end in (_NO_SET, _EMPTY_SET)]
        self._unique: dict[tuple[int, int, int], int] = {}
        self._computed: dict[int, int] = {}
        sets = {UP: _NO_SET, DOWN: _EMPTY_SET}
        for node, (level, down, up) in enumerate(nodes.rows[2:], 2):
            if level in always_down:
                sets[node] = sets[down]
            else:
                sets[node] = self._node(level, sets[up], self._minus(sets[down], sets[up], budget))
        self._root = sets[nodes.root]
        used = {self._root}
        for node in range(self._root, _EMPTY_SET, -1):
            if node in used:
                used.update(self._rows[node][1:])
        self._own = {node: self._rows[node] for node in sorted(used) if node > _EMPTY_SET}
        del self._rows, self._unique, self._computed

    def _node(self, level: int, without: int, within: int) -> int:
        if within == _NO_SET:
            return without
        node = self._unique.setdefault(row := (level, without, within), len(self._rows))
        if node == len(self._rows):
            self._rows.append(row)
        return node

    def _minus(self, first: int, second: int, budget: Budget) -> int:
        rows, computed, steps = self._rows, self._computed, 0
        waiting, answers = [(first, second, False)], list[int]()
        while waiting and steps <= budget.left:
            f, g, is_expanded = waiting.pop()
            level, without, within = rows[f]
            if is_expanded:
                computed[f << 32 | g] = answers[-1] = self._node(level, answers.pop(), answers[-1])
                continue
            while f != _NO_SET and rows[g][0] < level:
                g = rows[g][1]
            if f in (g, _NO_SET):
                answers.append(_NO_SET)
            elif g == _NO_SET:
                answers.append(f)
            elif (known := computed.get(f << 32 | g)) is not None:
                answers.append(known)
            else:
                steps += 1
                g0, g1 = rows[g][1:] if rows[g][0] == level else (g, _NO_SET)
                waiting += ((f, g, True), (without, g0, False), (within, g1, False))
        budget.spend(steps)
        return answers[0]

    def __len__(self) -> int:
        return len(self._own)

    def total(self, weights: Sequence[int]) -> int:
        """The sum over the sets of the product of their levels' weights."""
        totals = {_NO_SET: 0, _EMPTY_SET: 1}
        for node, (level, without, within) in self._own.items():
            totals[node] = totals[without] + weights[level] * totals[within]
        return totals[self._root]

    def cheapest(self, costs: Sequence[int | None]) -> Iterator[tuple[int, ...]]:
        """The sets by the sum of their levels' costs, by A*. None bars a level."""
        least = {_EMPTY_SET: 0}

        def ways_on(node: int) -> Iterator[tuple[int, int, tuple[int, ...]]]:
            level, without, within = self._own[node]
            if within in least and (cost := costs[level]) is not None:
                yield cost + least[within], within, (level,)
            if without in least:
                yield least[without], without, ()

        for node in self._own:
            if ways := list(ways_on(node)):
                least[node] = min(ways)[0]
        # Among equals the lowest node goes first, so that a path is followed to its end.
        waiting = [(0, self._root, tuple[int, ...]())] if self._root in least else []
        while waiting:
            excess, node, levels = heapq.heappop(waiting)
            if node == _EMPTY_SET:
                yield levels
                continue
            for cost, below, added in ways_on(node):
                heapq.heappush(waiting, (excess + cost - least[node], below, levels + added))
