"""The outages of every unit of a structure, within one window of time.

1. A unit with no pool fails as a Poisson process in its own up time. Each repair puts off the rest.
2. The units of a pool are taken in the order of their failures, by thinning: one that is down
   cannot fail. Each orders a spare, which takes the lead time, and waits for the first at hand.
3. A unit that has only a probability is drawn afresh in each of many equal slots.
Every unit starts new, so long before the window that this is forgotten.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from synth.maths import Array

from ..events import Pool
from .timelines import Timeline, down_together

# Longer warm-ups leave less bias, and cost more events.
_WARM_UP = 20  # times the shorter of a unit's mean up and down times: a bias of 2e-9
_POOL_WARM_UP = (10, 20)  # times lead time plus repair; drawn at random, which breaks any rhythm
_TICKS_IN_A_SLOT = 2**10


@dataclass(frozen=True)
class Units:
    """The like units that a leaf stands for. Those with no rate have a `hazard`."""

    takes: Array  # for each, the spares that a failure uses
    failure_rate: float = 0.0  # while up
    mttr: float = 0.0
    pool: Pool | None = None
    awaits: int = 1  # of the spares that it takes, before the repair begins
    hazard: float = 0.0  # minus the logarithm of the probability of being up


class Fleet:
    """All units, numbered leaf by leaf."""

    def __init__(self, leaves: Sequence[Units]) -> None:
        sizes = [len(leaf.takes) for leaf in leaves]
        self.firsts = np.append(0, np.cumsum(sizes, dtype=int))
        self.ticks = 2 ** (61 - max(int(self.firsts[-1]).bit_length(), 4))
        pools = dict.fromkeys(leaf.pool for leaf in leaves if leaf.pool)
        numbers = {pool: number for number, pool in enumerate(pools)}
        self.rate, self.mttr, self.hazard, self.awaits = (
            np.repeat([getattr(leaf, key) for leaf in leaves], sizes)
            for key in ("failure_rate", "mttr", "hazard", "awaits")
        )
        self.takes = np.concatenate([np.zeros(0, int), *(leaf.takes for leaf in leaves)])
        pool_of = np.repeat([numbers[leaf.pool] if leaf.pool else -1 for leaf in leaves], sizes)
        fails = self.rate > 0
        self.alone, self.drawn = np.flatnonzero(fails & (pool_of < 0)), np.flatnonzero(self.hazard)
        members = {pool: np.flatnonzero(fails & (pool_of == n)) for pool, n in numbers.items()}
        self.pools = {pool: units for pool, units in members.items() if len(units)}

    @property
    def warm_up_failures(self) -> float:
        """Of the pools, at most."""
        return sum(
            self.rate[units].sum() * _POOL_WARM_UP[1] * self._memory(pool)
            for pool, units in self.pools.items()
        )

    def _memory(self, pool: Pool) -> float:
        return float(pool.lead_time + self.mttr[self.pools[pool]].max())

    def window_for(self, failures: float) -> float:
        """The time in which about so many happen. It means nothing where no unit has a rate."""
        return failures / float(self.rate.sum() or failures)

    def run(self, failures: float, draws: np.random.Generator) -> list[Timeline]:
        """Each leaf's time line, over the window for so many failures."""
        window = self.window_for(failures)
        found = [self._alone(window, draws), self._drawn(failures, draws)]
        found += [self._pooled(pool, window, draws) for pool in self.pools]
        every = down_together(found, 1)
        origins = self.firsts * (2 * self.ticks)
        cuts = np.searchsorted(every.starts, origins)
        shift = np.repeat(origins[:-1], np.diff(cuts))
        own = Timeline(every.starts - shift, every.ends - shift)
        return [own.only(slice(*pair)) for pair in pairwise(cuts.tolist())]

    def _in_ticks(self, units: Array, starts: Array, lengths: Array) -> Timeline:
        """From shares of the window, to which the outages are cut."""
        kept = (starts < 1) & (starts + lengths > 0)
        units, starts, lengths = units[kept], starts[kept], lengths[kept]
        first = (np.maximum(starts, 0) * self.ticks).astype(np.int64)
        lengths = np.minimum(lengths + np.minimum(starts, 0), 1)
        last = first + np.maximum((lengths * self.ticks).astype(np.int64), 1)
        origins = units * (2 * self.ticks)
        return Timeline(origins + first, origins + np.minimum(last, self.ticks))

    def _alone(self, window: float, draws: np.random.Generator) -> Timeline:
        rate, mttr = self.rate[self.alone] * window, self.mttr[self.alone] / window
        warm_up = _WARM_UP * np.minimum(mttr, 1 / rate)
        counts = draws.poisson(rate * (1 + warm_up))
        units = np.repeat(self.alone, counts)
        warm_up = np.repeat(warm_up, counts)
        up_times = _sorted_uniform(counts, draws) * (1 + warm_up)
        repairs = draws.standard_exponential(len(units)) * np.repeat(mttr, counts)
        repairs = np.minimum(repairs, 2 + warm_up)  # longer ones only make the sums inexact
        before = np.append(0, np.cumsum(repairs))
        put_off = before[:-1] - np.repeat(before[np.cumsum(counts) - counts], counts)
        return self._in_ticks(units, up_times + put_off - warm_up, repairs)

    def _pooled(self, pool: Pool, window: float, draws: np.random.Generator) -> Timeline:
        members, warm_up = self.pools[pool], draws.uniform(*_POOL_WARM_UP) * self._memory(pool)
        counts = draws.poisson(self.rate[members] * (warm_up + window))
        which = draws.permutation(np.repeat(np.arange(len(members)), counts))
        units = members[which]
        times = _sorted_uniform(np.array([len(which)]), draws) * (warm_up + window) - warm_up
        repairs = draws.standard_exponential(len(units)) * self.mttr[units]
        waits = _waits(pool, times, which, repairs, self.takes[members], self.awaits[members])
        failed = np.flatnonzero(waits >= 0)
        by_unit = which[failed].astype(np.min_scalar_type(len(members)))  # for a radix sort
        failed = failed[np.argsort(by_unit, kind="stable")]
        lengths = (waits + repairs)[failed]
        return self._in_ticks(units[failed], times[failed] / window, lengths / window)

    def _drawn(self, failures: float, draws: np.random.Generator) -> Timeline:
        """A slot is down if a Poisson number of marks falls in it, so rare ones cost little."""
        hazard = self.hazard[self.drawn]
        certain = np.isinf(hazard)
        hazard = np.where(certain, 0, hazard)
        wanted = np.clip(failures / (hazard.sum() or failures), 1, self.ticks / _TICKS_IN_A_SLOT)
        slots = int(wanted)
        counts, width = draws.poisson(hazard * slots), self.ticks // slots
        units = np.repeat(self.drawn, counts)
        slot = np.minimum((_sorted_uniform(counts, draws) * slots).astype(np.int64), slots - 1)
        starts = units * (2 * self.ticks) + slot * width
        ends = starts + width + (slot == slots - 1) * (self.ticks % slots)
        whole = self.drawn[certain] * (2 * self.ticks)
        return Timeline(np.append(starts, whole), np.append(ends, whole + self.ticks))


def _sorted_uniform(counts: Array, draws: np.random.Generator) -> Array:
    """Runs of so many rising points in (0, 1), from exponential spacings, which spares a sort."""
    sums = np.append(0, np.cumsum(draws.standard_exponential(counts.sum())))
    lasts = np.cumsum(counts)
    before = sums[lasts - counts]
    totals = sums[lasts] - before + draws.standard_exponential(len(counts))
    return np.asarray((sums[1:] - np.repeat(before, counts)) / np.repeat(totals, counts))


def _waits(
    pool: Pool, times: Array, units: Array, repairs: Array, takes: Array, awaits: Array
) -> Array:
    """Each failure's wait for its spare, or -1 where the unit was down already."""
    lead_time, taken, awaited = float(pool.lead_time), takes.tolist(), awaits.tolist()
    # When each spare that is not yet promised comes to hand.
    shelf = deque([-np.inf] * min(round(pool.stock), int(takes[units].sum() + awaits.max())))
    up_from, waits = [-np.inf] * len(takes), []
    for time, unit, repair in zip(times.tolist(), units.tolist(), repairs.tolist(), strict=True):
        if time < up_from[unit]:
            waits.append(-1.0)
            continue
        if taken[unit] == 1:
            shelf.append(time + lead_time)
            ready = shelf.popleft()
        else:
            ready = shelf[awaited[unit] - 1] if awaited[unit] <= len(shelf) else time + lead_time
            for _ in range(taken[unit]):
                shelf.append(time + lead_time)
                shelf.popleft()
        wait = ready - time if ready > time else 0.0
        up_from[unit] = time + wait + repair
        waits.append(wait)
    return np.array(waits)
