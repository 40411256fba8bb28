"""Builds a circuit's reduced ordered binary decision diagram, within a budget of work.

1. For an order of the blocks, break the circuit down into conjunctions of two.
2. Apply them one by one, depth first, for as long as each takes only a few steps.
3. Otherwise race several orders, each applying its conjunctions in rounds, breadth first. The one
   that promises to end with the least work always moves next. A wide vote makes too many
   rounds for that, so it is first given longer depth first.

Work is counted and not timed, so that every machine builds the same diagram, or none.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Generator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from synth.errors import StudyError

from . import ordering
from .apply import Forest
from .circuit import DOWN, UP, Circuit
from .nodes import Nodes

_DEPTH_FIRST = (ordering.as_written, ordering.smallest_first, ordering.clustered)
_FREE_STEPS, _STEPS_EACH = 5_000, 20  # depth first; beyond these, breadth first is the faster
_RACING = (ordering.largest_first, ordering.by_weight, ordering.most_used_first, ordering.clustered)
_GROWTH = 40.0  # of the work, as expected from the first round to the last
_MOST_WORK = 50_000_000  # in all, at about 0.2 microseconds and 25 bytes each
_EARLY_SHARE = 0.2  # of that, at first; the rest comes with progress, so that a refusal is quick
_MOST_CONJUNCTIONS = 3_000_000
_WIDE_VOTE, _PATIENT_STEPS = 20, (100_000, 1_500_000)
_LARGE_KEPT = 4  # a sweep, or a scenario, binds the same structure again


def construct(circuit: Circuit) -> tuple[list[int], Nodes]:
    """The order of the blocks, and the diagram."""
    return _in_turn(circuit, _FREE_STEPS) or _large(circuit)


def _in_turn(circuit: Circuit, free_steps: int) -> tuple[list[int], Nodes] | None:
    for heuristic in _DEPTH_FIRST:
        order = heuristic(circuit)
        if nodes := _depth_first(_Conjunctions(circuit, order, balanced=False), free_steps):
            return order, nodes
    return None


@lru_cache(_LARGE_KEPT)
def _large(circuit: Circuit) -> tuple[list[int], Nodes]:
    if any(len(circuit.inputs[gate]) > _WIDE_VOTE for gate in circuit.needed):
        for steps in _PATIENT_STEPS:
            if found := _in_turn(circuit, steps):
                return found
    racers = [_Racer(_Conjunctions(circuit, order(circuit), balanced=True)) for order in _RACING]
    while True:
        spent = sum(racer.work for racer in racers)
        able = [r for r in racers if spent < _MOST_WORK * max(r.progress**2, _EARLY_SHARE)]
        if not able:
            raise _too_large(circuit)
        racer = min(able, key=lambda racer: racer.work * _GROWTH ** (1 - racer.progress))
        try:
            racer.work += next(racer.steps)
        except StopIteration as finish:
            return racer.plan.order, finish.value


def _too_large(circuit: Circuit) -> StudyError:
    return StudyError(
        f"is too large to work out exactly: {len(circuit.names):,} of its parts are too entangled "
        "for a binary decision diagram; simplify it, or work out its branches one at a time"
    )


class _Conjunctions:
    """Literals as in a circuit: first the blocks by level, and then one for each pair."""

    def __init__(self, circuit: Circuit, order: list[int], *, balanced: bool) -> None:
        self.order, self._balanced = order, balanced
        self.pairs: dict[tuple[int, int], int] = {}
        self.rounds = [0] * (len(order) + 1)  # by number: how many must go before it
        self._tops = [len(order), *range(len(order))]  # and the first level that it asks about,
        self._bottoms = list(self._tops)  # and the last
        votes = [(k, len(circuit.inputs[gate])) for gate, k in circuit.needed.items()]
        if sum(3 * k * (n - k) for k, n in votes) > _MOST_CONJUNCTIONS:
            raise _too_large(circuit)
        made = {block: 2 * number for number, block in enumerate([DOWN, *order])}
        for gate in circuit.gates:
            inputs = [made[literal & ~1] ^ (literal & 1) for literal in circuit.inputs[gate]]
            inputs.sort(key=lambda x: (-self._tops[x >> 1], -self._bottoms[x >> 1]))
            count = circuit.needed.get(gate)
            made[gate] = self._at_least(count, inputs) if count else self._all(inputs)
        self.root = made[circuit.root & ~1] ^ (circuit.root & 1)

    def _both(self, first: int, second: int) -> int:
        low, high = pair = min(first, second), max(first, second)
        if low <= UP:
            return high if low else DOWN
        if pair not in self.pairs:
            self.pairs[pair] = 2 * len(self.rounds)
            self.rounds.append(1 + max(self.rounds[low >> 1], self.rounds[high >> 1]))
            self._tops.append(min(self._tops[low >> 1], self._tops[high >> 1]))
            self._bottoms.append(max(self._bottoms[low >> 1], self._bottoms[high >> 1]))
        return self.pairs[pair]

    def _all(self, inputs: list[int]) -> int:
        """From the deepest up: as a chain, or balanced so as to take few rounds."""

        def ranked(literal: int) -> tuple[int, int, int]:
            return self.rounds[literal >> 1] * self._balanced, -self._tops[literal >> 1], literal

        waiting = sorted(map(ranked, inputs))
        while len(waiting) > 1:
            joined = self._both(heapq.heappop(waiting)[-1], heapq.heappop(waiting)[-1])
            heapq.heappush(waiting, ranked(joined))
        return waiting[0][-1]

    def _at_least(self, count: int, inputs: list[int]) -> int:
        enough = {0: UP}  # by j: that at least j of the inputs so far are up
        for done, literal in enumerate(inputs, 1):
            wanted = range(max(count - (len(inputs) - done), 1), min(count, done) + 1)
            enough = {0: UP} | {
                j: self._if_then_else(literal, enough[j - 1], enough.get(j, DOWN)) for j in wanted
            }
        return enough[count]

    def _if_then_else(self, test: int, then: int, otherwise: int) -> int:
        return self._both(self._both(test, then) ^ 1, self._both(test ^ 1, otherwise) ^ 1) ^ 1


def _depth_first(plan: _Conjunctions, free_steps: int) -> Nodes | None:
    """Bryant's apply with a computed table, on edges as in `Forest`. None if it is too slow."""
    depth = len(plan.order)
    table = [(level, DOWN ^ sign, UP ^ sign) for level in (depth, *range(depth)) for sign in (0, 1)]
    unique = {node: edge for edge, node in enumerate(table)}
    computed: dict[tuple[int, int], int] = {}
    edges = list(range(len(table)))  # by literal

    def answer(f: int, g: int) -> int | None:
        if min(f, g) == DOWN or f ^ 1 == g:
            return DOWN
        return max(f, g) if min(f, g) == UP or f == g else computed.get((f, g))

    for done, (first, second) in enumerate(plan.pairs):
        waiting = [(edges[first], edges[second])]
        while waiting:
            f, g = waiting[-1]
            if (edge := answer(f, g)) is not None:
                waiting.pop()
                continue
            level = min(table[f][0], table[g][0])
            f0, f1 = table[f][1:] if table[f][0] == level else (f, f)
            g0, g1 = table[g][1:] if table[g][0] == level else (g, g)
            down, up = answer(f0, g0), answer(f1, g1)
            if down is None or up is None:
                waiting.append((f0, g0) if down is None else (f1, g1))
                continue
            if down != up and (level, down, up) not in unique:
                for sign in (down & 1, ~down & 1):
                    unique[level, down ^ sign, up ^ sign] = len(table)
                    table.append((level, down ^ sign, up ^ sign))
            computed[f, g] = unique.get((level, down, up), down)
            if len(computed) > free_steps + _STEPS_EACH * done:
                return None
        assert edge is not None
        edges += (edge, edge ^ 1)
    columns = np.array(table)
    return Nodes.under(edges[plan.root], columns[:, 0], columns[:, 1:])


@dataclass
class _Racer:
    plan: _Conjunctions
    work: int = 0
    progress: float = 0.0  # the share of its rounds that it has begun

    def __post_init__(self) -> None:
        self.steps = self._breadth_first()

    def _breadth_first(self) -> Generator[int, None, Nodes]:
        rounds = defaultdict(list)
        for pair, literal in self.plan.pairs.items():
            rounds[self.plan.rounds[literal >> 1]].append((literal, *pair))
        forest = Forest(len(self.plan.order))
        edges = np.arange(2 * len(self.plan.rounds))  # by literal
        for number in range(1, len(rounds) + 1):
            self.progress = number / len(rounds)
            literals, first, second = np.array(rounds[number]).T
            edges[literals] = yield from forest.conjoin(edges[first], edges[second])
            edges[literals ^ 1] = edges[literals] ^ 1
        return Nodes.under(edges[self.plan.root], forest.level[: forest.count], forest.branches)
