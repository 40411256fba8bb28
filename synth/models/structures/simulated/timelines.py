"""When something is down within a window, as sorted intervals; and gates worked out on those.

Times are whole ticks, so that ties are exact. The instances of a repeated part lie end to end on
one axis, two windows apart, so that one sort serves them all.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from synth.maths import Array


@dataclass(frozen=True)
class Timeline:
    starts: Array
    ends: Array

    @staticmethod
    def joined(starts: Array, ends: Array) -> Timeline:
        """From intervals that may overlap or touch, whose starts and ends both rise."""
        apart = starts[1:] > ends[:-1]
        if apart.all():
            return Timeline(starts, ends)
        return Timeline(starts[np.append(True, apart)], ends[np.append(apart, True)])

    @staticmethod
    def always(instances: int, ticks: int) -> Timeline:
        starts = np.arange(instances) * (2 * ticks)
        return Timeline(starts, starts + ticks)

    def __len__(self) -> int:
        return len(self.starts)

    def only(self, kept: Array | slice) -> Timeline:
        return Timeline(self.starts[kept], self.ends[kept])

    @property
    def downtime(self) -> float:
        """An outage of no length is given one tick, so that it still breaks the service."""
        lengths = self.ends - self.starts
        return float(lengths.sum() - np.count_nonzero(lengths == 1))

    def changes(self, ticks: int) -> int:
        """How many outages begin within the window."""
        return int(np.count_nonzero(self.starts & (ticks - 1)))

    def inverted(self, instances: int, ticks: int) -> Timeline:
        whole = Timeline.always(instances, ticks)
        starts, ends = merged([whole.starts, self.ends]), merged([whole.ends, self.starts])
        return Timeline(starts, ends).only(starts < ends)

    def folded(self, copies: int, ticks: int) -> Timeline:
        """With each run of so many instances laid on top of one another, for `down_together`."""
        instance = self.starts // (2 * ticks)
        shift = (instance - instance // copies) * (2 * ticks)
        return Timeline(self.starts - shift, self.ends - shift)


NEVER = Timeline(np.zeros(0, np.int64), np.zeros(0, np.int64))


def merged(runs: Iterable[Array]) -> Array:
    """The stable sort finds the runs that are in order already, and merges them."""
    together = np.concatenate([NEVER.starts, *runs])
    together.sort(kind="stable")
    return together


def down_together(parts: Sequence[Timeline], count: int) -> Timeline:
    """When `count` or more are down: from each start until the end `count` - 1 places before it."""
    starts = merged(part.starts for part in parts)[count - 1 :]
    ends = merged(part.ends for part in parts)[: len(starts)]
    if count > 1:
        overlap = starts < ends
        starts, ends = starts[overlap], ends[overlap]
    return Timeline.joined(starts, ends)
