"""Bryant's apply on binary decision diagrams, breadth first, so that NumPy does the work.

1. Expansion: from the top level down, each distinct request "f and g" makes two for its cofactors.
2. Reduction: from the bottom level up, each request becomes a node of the level's unique table.

An edge is twice a node's number, plus 1 if it is complemented. So `edge ^ 1` is its negation, and
"and" is the only operation. Many conjunctions share one pass.
"""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from synth.maths import Array

from .circuit import DOWN, UP
from .nodes import cofactors, packed, unpacked, with_room

_VISIT = 400  # the work of visiting a level, in requests that take as long
_SCANNED = 2000  # and how many waiting requests are looked through in the time of one


class Forest:
    """Reduced diagrams that share their nodes. By edge: its level, and where it leads."""

    def __init__(self, depth: int) -> None:
        self.depth = depth
        self.count = 2 * depth + 2  # of edges; node k + 1 is the block at level k itself
        levels = np.roll(np.arange(depth + 1, dtype=np.min_scalar_type(depth)), 1)
        self.level = np.repeat(levels, 2)
        self.branches = np.tile(np.array([[DOWN, UP], [UP, DOWN]], np.int32), (depth + 1, 1))
        # Each unique table ends in a key above all others, so that a search always lands in it.
        self._keys = [np.array([UP, np.iinfo(np.int64).max])] * depth
        self._edges = [np.array([2 * level + 2, 0], np.int32) for level in range(depth)]

    def conjoin(self, first: Array, second: Array) -> Generator[int, None, Array]:
        """The edge for "first and second", pair by pair. It yields the work of each level."""
        # By request: its operands until it is answered, and then its answer.
        requests, levels = self._requests(first, second)
        waiting = np.zeros(self.depth + 1, bool)
        waiting[levels] = waiting[-1] = True
        end, expanded = len(requests), []
        while (level := int(waiting.argmax())) < self.depth:
            here = np.flatnonzero(levels[:end] == level)
            distinct, which = np.unique(requests[here], return_inverse=True)
            yield _VISIT + len(here) + end // _SCANNED
            start, end = end, end + 2 * len(distinct)
            requests, levels = with_room(requests, end), with_room(levels, end)
            operands = cofactors(self.level, self.branches, unpacked(distinct), level)
            requests[start:end], levels[start:end] = self._requests(*operands.reshape(2, -1))
            waiting[levels[start:end]], waiting[level] = True, False
            expanded.append((level, here, which, start, end))
        for level, here, which, start, end in reversed(expanded):
            requests[here] = self._nodes(level, *requests[start:end].reshape(-1, 2).T)[which]
        return requests[: len(first)]

    def _requests(self, first: Array, second: Array) -> tuple[Array, Array]:
        """Those that are trivial are answered at once, and stand at the terminal's level."""
        low, high = np.minimum(first, second), np.maximum(first, second)
        never = (low == DOWN) | (low ^ 1 == high)
        trivial = never | (low == UP) | (low == high)
        levels = np.minimum(self.level[low], self.level[high])
        levels[trivial] = self.depth
        return np.where(trivial, high * ~never, packed(low, high)), levels

    def _nodes(self, level: int, down: Array, up: Array) -> Array:
        """A node's "down" edge is never complemented, which makes the diagram canonical."""
        edges, asks = down.copy(), np.flatnonzero(down != up)
        negated = down[asks] & 1
        keys, which = np.unique(packed(down[asks] ^ negated, up[asks] ^ negated), False, True)
        places = self._keys[level].searchsorted(keys)
        found = self._edges[level][places]
        new = np.flatnonzero(self._keys[level][places] != keys)
        if len(new):
            start, self.count = self.count, self.count + 2 * len(new)
            found[new] = np.arange(start, self.count, 2)
            self.level = with_room(self.level, self.count)
            self.branches = with_room(self.branches, self.count)
            self.level[start : self.count] = level
            self.branches[start : self.count : 2] = branches = unpacked(keys[new]).T
            self.branches[start + 1 : self.count : 2] = branches ^ 1
            merged = np.concatenate([self._keys[level], keys[new]])
            order = merged.argsort(kind="stable")
            self._keys[level] = merged[order]
            self._edges[level] = np.concatenate([self._edges[level], found[new]])[order]
        edges[asks] = found[which] ^ negated
        return edges
