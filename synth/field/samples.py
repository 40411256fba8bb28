"""The lives or the repairs of one item: what is unknown about each, and how they were rounded."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from synth.maths import Array

# Times count as rounded only if the step is at least this share of their spread, and so many share
# each value on average. Lower values correct smaller errors, but mistake more round figures.
_COARSE = 0.05
_TIES = 2
_FINEST = 1e-3  # seconds: no finer grid is looked for


@dataclass(frozen=True)
class Sample:
    """In seconds, in the order in which they happened if that is known."""

    times: Array
    ended: Array  # the others are censored: they lasted at least so long
    counts: Array
    entries: Array  # how long each had lasted when the window opened (left truncation)
    resolution: float = 0.0  # of the times as they were written
    between_stamps: bool = False  # each is a difference of two rounded times
    first_wait: float | None = None  # to the end of a life that began at an unknown time

    @staticmethod
    def of(times: Array, ended: Array, resolution: float, *, between_stamps: bool) -> Sample:
        ones, zeros = np.ones(len(times)), np.zeros(len(times))
        return Sample(times, ended, ones, zeros, resolution, between_stamps)

    @property
    def complete(self) -> int:
        return int(self.counts[self.ended].sum())

    @property
    def censored(self) -> int:
        return int(self.counts[~self.ended].sum())

    @property
    def events(self) -> int:
        return self.complete + (self.first_wait is not None)

    @property
    def exposure(self) -> float:
        """The total time on test."""
        return float(self.counts @ (self.times - self.entries)) + (self.first_wait or 0.0)

    def grouped(self) -> Sample:
        """In rising order, with like rows made one."""
        order = np.lexsort((self.entries, ~self.ended, self.times))
        times, ended, entries = self.times[order], self.ended[order], self.entries[order]
        differs = (np.diff(times) != 0) | np.diff(ended) | (np.diff(entries) != 0)
        first = np.flatnonzero(np.append(True, differs)[: len(order)])
        counts = np.add.reduceat(self.counts[order], first)
        return replace(
            self, times=times[first], ended=ended[first], counts=counts, entries=entries[first]
        )

    def common_time(self) -> float | None:
        """The one time that all took, if they did."""
        ends = self.times[self.ended]
        longest = max(self.times.max(initial=0), self.first_wait or 0)
        return float(ends[0]) if len(ends) and longest - ends.min() <= 1e-9 * longest else None

    def rounding(self) -> float:
        """The step to which the times were rounded, or 0 if they may be taken as exact."""
        times, counts = self.times[self.ended], self.counts[self.ended]
        if not len(times) or self.common_time():
            return 0.0
        step = max(self.resolution, common_step(times))
        if not times.all() or times.min() < step / 2:  # which no law has a density for
            return step or float(self.times[self.times > 0].min(initial=1.0))
        spread = min(np.sqrt(np.cov(times, fweights=counts, ddof=0)), np.median(times))
        is_coarse = step > _COARSE * spread > 0
        is_tied = is_coarse and counts.sum() >= _TIES * len(np.unique(np.rint(times / step)))
        return step if is_tied else 0.0


def common_step(times: Array) -> float:
    """The greatest step of which all are multiples, if there are several to show it."""
    ticks = times / _FINEST
    whole = np.rint(ticks)
    if ticks.max(initial=0) > 2**53 or np.any(np.abs(ticks - whole) > 0.1):
        return 0.0
    distinct = np.unique(whole[whole > 0]).astype(np.int64)
    return float(np.gcd.reduce(distinct)) * _FINEST if len(distinct) > 1 else 0.0
