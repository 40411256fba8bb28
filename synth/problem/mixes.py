"""Counts that are chosen together, such as those of the parts in one subsystem."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from synth.maths import Array


@dataclass(frozen=True)
class Mix:
    """The counts `names` add up to between `fewest` and `most`."""

    names: tuple[str, ...]
    fewest: int
    most: int
    mixing: bool = True  # whether more than one of them may be above 0

    def without(self, fixed: dict[str, int]) -> Mix:
        """What is left to choose, once some of the counts are fixed."""
        taken = sum(fixed.get(name, 0) for name in self.names)
        most = 0 if taken and not self.mixing else max(self.most - taken, 0)
        free = tuple(name for name in self.names if name not in fixed)
        return Mix(free, min(max(self.fewest - taken, 0), most), most, self.mixing)

    @property
    def size(self) -> int:
        count = len(self.names)
        if not self.mixing:
            return count * (self.most - max(self.fewest, 1) + 1) + (self.fewest == 0)
        return comb(self.most + count, count) - (
            comb(self.fewest - 1 + count, count) if self.fewest else 0
        )

    @cached_property
    def every(self) -> Array:
        """All that is allowed, as [configuration, count]."""
        rows = np.zeros((1, 0), dtype=int)
        for _ in self.names:
            used = rows.sum(axis=1)
            room = np.where((used > 0) & (not self.mixing), 0, self.most - used) + 1
            counts = np.arange(room.sum()) - np.repeat(np.cumsum(room) - room, room)
            rows = np.column_stack([np.repeat(rows, room, axis=0), counts])
        return rows[rows.sum(axis=1) >= self.fewest].astype(float)

    def mended(self, counts: Array) -> Array:
        """The same counts where they are allowed, and elsewhere allowed ones in like proportion."""
        leading = np.arange(counts.shape[-1]) == counts.argmax(axis=-1)[..., None]
        counts = counts if self.mixing else counts * leading
        total = counts.sum(axis=-1, keepdims=True)
        counts = np.floor(counts * np.minimum(self.most / np.maximum(total, 1), 1) + 1e-9)
        return np.asarray(
            counts + leading * np.maximum(self.fewest - counts.sum(axis=-1, keepdims=True), 0)
        )
