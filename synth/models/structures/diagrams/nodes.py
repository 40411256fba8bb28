"""A finished decision diagram as arrays, and its sums for a batch of designs, level by level.

1. From the bottom up, each node's probability of ending up, or down: nothing is subtracted.
2. From the top down, the probability of reaching each node.
3. Birnbaum's importance is the sum, over a block's nodes, of that times the difference between the
   two branches. A difference that would lose its digits is expanded by Shannon's rule instead.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.maths import Array

from .circuit import DOWN, UP

_CELLS = 2**22  # nodes times designs that are held at once: more save calls, and cost memory
_MOST_CANCELLED = 1e4  # the factor by which a difference may be smaller than its terms
_MOST_PAIRS = 2**24  # times designs, in expanding differences


@dataclass(frozen=True, eq=False)
class Nodes:
    """Nodes 0 and 1 are the terminals. The deepest level follows, and so on up to the root."""

    levels: Array
    branches: Array  # [node, whether its block is up]
    root: int

    @staticmethod
    def under(root: int, levels: Array, branches: Array) -> Nodes:
        """What one root leads to, among nodes in any order."""
        by_level = np.argsort(levels, kind="stable")
        reached = np.zeros(len(levels), bool)
        reached[[DOWN, UP, root]] = True
        for nodes in np.split(by_level, np.flatnonzero(np.diff(levels[by_level])) + 1):
            reached[branches[nodes[reached[nodes]]]] = True
        kept = np.concatenate([[DOWN, UP], by_level[reached[by_level]][-3::-1]])
        numbers = np.zeros(len(levels), np.int32)
        numbers[kept] = np.arange(len(kept))
        return Nodes(levels[kept], numbers[branches[kept]], int(numbers[root]))

    @cached_property
    def rows(self) -> list[tuple[int, int, int]]:
        """Each node's level, and where it leads if its block is down, and if it is up."""
        return list(zip(self.levels.tolist(), *self.branches.T.tolist(), strict=True))

    @cached_property
    def _layers(self) -> list[tuple[int, slice]]:
        starts = (np.flatnonzero(np.diff(self.levels)) + 1).tolist()
        ends = zip(starts, [*starts[1:], len(self.levels)], strict=False)
        return [(int(self.levels[start]), slice(start, end)) for start, end in ends]

    def probability(self, blocks: Array, ending: int) -> Array:
        """`blocks` are [level, down or up, design], here and below."""
        found = np.empty(blocks.shape[-1])
        for chunk in self._chunks(blocks):
            found[chunk] = self._weights(blocks[..., chunk], ending)[self.root]
        return found

    def importances(self, blocks: Array) -> Array:
        """By level and design."""
        found = np.empty((len(blocks), blocks.shape[-1]))
        for chunk in self._chunks(blocks):
            found[:, chunk] = self._importances(blocks[..., chunk])
        return found

    def _chunks(self, blocks: Array) -> Iterator[slice]:
        width = max(_CELLS // len(self.levels), 1)
        return (slice(start, start + width) for start in range(0, blocks.shape[-1], width))

    def _weights(self, blocks: Array, ending: int) -> Array:
        weights = np.empty((len(self.levels), blocks.shape[-1]))
        weights[ending], weights[1 - ending] = 1.0, 0.0
        for level, layer in self._layers:
            down, up = weights.take(self.branches[layer].T, axis=0)
            down *= blocks[level, DOWN]
            up *= blocks[level, UP]
            np.add(down, up, out=weights[layer])
        return weights

    def _importances(self, blocks: Array) -> Array:
        width, no = blocks.shape[-1], self._weights(blocks, DOWN)
        reach, found = np.zeros_like(no), np.zeros((len(blocks), width))
        reach[self.root] = 1.0
        put_off = [np.empty(0, int)]  # the nodes whose differences need more care
        for level, layer in reversed(self._layers):
            cells = self.branches[layer, :, None] * np.int64(width) + np.arange(width)
            np.add.at(reach.ravel(), cells.ravel(), (reach[layer, None] * blocks[level]).ravel())
            down, up = no.take(self.branches[layer].T, axis=0) * reach[layer]
            gaps = down - up
            allowed = _MOST_CANCELLED * abs(gaps).sum(axis=0)
            if np.any(down.sum(axis=0) > allowed):
                large = np.flatnonzero(np.any(down > allowed / len(down), axis=1))
                gaps[large] = 0.0
                put_off.append(layer.start + large)
            found[level] = gaps.sum(axis=0)
        if not len(nodes := np.concatenate(put_off)):
            return found
        exact = self._expanded(blocks, (no, self._weights(blocks, UP)), self.branches[nodes])
        if exact is None and width > 1:
            del no, reach
            return np.hstack([self._importances(half) for half in np.array_split(blocks, 2, -1)])
        np.add.at(found, self.levels[nodes], reach[nodes] * (np.nan if exact is None else exact))
        return found

    def _expanded(self, blocks: Array, weights: tuple[Array, Array], pairs: Array) -> Array | None:
        """The differences for these pairs of nodes, or None if that takes too much room."""

        def asked(pairs: Array) -> tuple[Array, Array, Array]:
            """Those that a subtraction answers stand at the terminals' level."""
            gaps, terms = _subtracted(weights, *pairs.T)
            lost = np.any(terms > _MOST_CANCELLED * abs(gaps), axis=1)
            levels = np.minimum(*self.levels[pairs.T])
            levels[~lost | (pairs[:, 0] == pairs[:, 1])] = len(blocks)
            return packed(*pairs.T), levels, gaps

        keys, levels, gaps = asked(pairs)
        end, steps = len(keys), []
        for level, _ in reversed(self._layers):
            if len(here := np.flatnonzero(levels[:end] == level)):
                distinct, which = np.unique(keys[here], return_inverse=True)
                start, end = end, end + 2 * len(distinct)
                if end * blocks.shape[-1] > _MOST_PAIRS:
                    return None
                keys, levels, gaps = (with_room(array, end) for array in (keys, levels, gaps))
                below = cofactors(self.levels, self.branches, unpacked(distinct), level)
                keys[start:end], levels[start:end], gaps[start:end] = asked(below.reshape(2, -1).T)
                steps.append((level, here, which, start, end))
        for level, here, which, start, end in reversed(steps):
            down, up = gaps[start:end:2], gaps[start + 1 : end : 2]
            gaps[here] = (blocks[level, DOWN] * down + blocks[level, UP] * up)[which]
        return gaps[: len(pairs)]


def _subtracted(weights: tuple[Array, Array], down: Array, up: Array) -> tuple[Array, Array]:
    """How much likelier `up` is to end up than `down`, and the size of the terms that gave it."""
    no, yes = weights
    first, second, third, fourth = no[down], no[up], yes[up], yes[down]
    is_rare = first + second < third + fourth
    first, second = np.where(is_rare, first, third), np.where(is_rare, second, fourth)
    return first - second, first + second


def cofactors(levels: Array, branches: Array, nodes: Array, level: int) -> Array:
    """With a last axis for the level's block being down, and up."""
    return np.where((levels[nodes] == level)[..., None], branches.take(nodes, 0), nodes[..., None])


def packed(first: Array, second: Array) -> Array:
    """Two nodes as one number, to be sorted."""
    return first.astype(np.int64) << 32 | second


def unpacked(keys: Array) -> Array:
    return np.array([keys >> 32, keys & 0xFFFFFFFF])


def with_room(array: Array, length: int) -> Array:
    if length <= len(array):
        return array
    larger = np.empty((2 * length, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
