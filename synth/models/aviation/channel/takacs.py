"""Takács's machine-repair problem: like units with exponential lives, and one crew whose repairs
follow any law. Time is counted in mean repairs, and the load is mttr / mtbf.

1. For a repair that starts with all the others working, quadrature gives the mean time that it
   spends with each number working. Taking one unit away at random gives those of every other start.
2. The starts of repairs are an embedded Markov chain, in which the number working rises by at most
   1. So the balance across each level gives the next start's rate from the earlier ones.
3. Those rates times those mean times are the shares of time.

All terms are positive, so a small share keeps its digits.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np

from synth.errors import StudyError
from synth.maths import Array, Chance, Value

from ...upkeep import Law, integrate

# The first panels end where these shares of repairs have ended, or have not.
_ENDED = np.array([1e-15, 0.5, 1 - 1e-3, 1 - 1e-15, 1])
_LASTING = np.array([1 - 1e-15, 0.5, 1e-3, 1e-15, 1e-300])
_EARLY = np.array([-36.0, -16.0, -4.0])  # and at these logarithms of the shortest time scale
_LIVES = np.array([1.0, 40.0])  # and after so many mean lives
_HEAVY = 0.1  # a chance of no failure in a repair, below which 1 minus the others loses digits
_CHECK = 1e-7  # on the mean repair that the quadrature gives back
_LOG_RANGE = 700
_COMPLAINT = "repair_law: is too extreme to be worked out for one crew; give it a milder shape"


class MachineRepair:
    """Arrays have a row for each design, and then a column for each number of working units."""

    def __init__(self, law: Law, load: Value, units: int) -> None:
        self.law, self.units = replace(law, mean=np.float64(1)), units
        columns = np.broadcast_arrays(*map(np.atleast_1d, (load, law.shape)))
        self.load, self.shapes = (column[:, None] for column in columns)

    @cached_property
    def shares(self) -> Array:
        """Of time. With all working, the crew is idle."""
        rates, idle = self._starts
        return np.hstack([self._weighted(self._spent, rates), idle])

    def late_shares(self, limit: Value) -> Array:
        """Of the time in which the repair in hand has more than `limit` to go."""
        load, limit = np.broadcast_arrays(self.load[:, 0], limit)
        each = MachineRepair(self.law, load, self.units)  # the limit alone may vary in the batch
        return self._weighted(each._times_spent(limit[:, None]), self._starts[0])

    @cached_property
    def _spent(self) -> Array:
        return self._times_spent(0 * self.load)

    @cached_property
    def _starts(self) -> tuple[Array, Array]:
        """How often a repair starts with each number working, and the share of idle time."""
        units, load, spent = self.units, self.load, self._spent.copy()
        unharmed = self._no_failure()
        rates = np.zeros_like(spent)
        rates[:, -1], idle = 1, unharmed[:, -1:] / (units * load)
        for working, row in islice(_thinned(self._spent), 1, None):
            falling = working * load * spent[:, working, None]
            # The others are scaled down, as the chance of a rise may underflow.
            scale = unharmed[:, working, None]
            whole = falling + scale * (rates.sum(axis=1, keepdims=True) + idle)
            rates, spent, idle = (part * (scale / whole) for part in (rates, spent, idle))
            rates[:, working, None] = falling / whole
            spent[:, : working + 1] += falling / whole * row
        whole = rates.sum(axis=1, keepdims=True) + idle
        return rates / whole, idle / whole

    def _weighted(self, spent: Array, rates: Array) -> Array:
        shares = np.zeros_like(spent)
        for working, row in _thinned(spent):
            shares[:, : working + 1] += rates[:, working, None] * row
        return shares

    def _times_spent(self, limit: Array) -> Array:
        from scipy.special import gammaln

        working = np.arange(self.units)[:, None, None]
        failed = working[::-1]
        ways = gammaln(self.units) - gammaln(working + 1) - gammaln(failed + 1)

        def logarithm(k: Array, time: Array, lives: Array) -> Array:
            lasting = -self._law_of(k).cumulative_hazard(time + limit[k, 0])
            return ways + lasting - working * lives + failed * np.log(-np.expm1(-lives))

        ends = self._quantiles - limit
        spent = self._integrals(logarithm, ends, ends[:, -1:], np.arange(len(limit)))
        known = self._law_of(np.arange(len(limit))).excess(limit[:, 0])
        if np.any(np.abs(spent.sum(axis=1) - known) > _CHECK * known + 1e-250):
            raise StudyError(_COMPLAINT)
        return spent

    def _no_failure(self) -> Array:
        """The chance that all who work at the start of a repair still do at its end."""
        chance = np.ones_like(self._spent)
        for working, row in _thinned(self._spent):
            chance[:, working] -= working * self.load[:, 0] * row[:, working]
        heavy = np.flatnonzero(chance[:, -1] < _HEAVY)
        counts = np.maximum(np.arange(self.units), 1)[:, None, None]

        def logarithm(k: Array, time: Array, lives: Array) -> Array:  # a first failure after it
            ended = self._law_of(k).survival(time).no
            return np.log(counts * self.load[k, 0]) + (np.log(ended) - counts * lives)

        last = self._quantiles[:, 1:2] + _LIVES[-1] / self.load
        chance[heavy, 1:] = self._integrals(logarithm, self._quantiles, last, heavy)[:, 1:]
        return chance

    @cached_property
    def _quantiles(self) -> Array:
        shape = self.shapes if np.ndim(self.law.shape) else self.law.shape
        times = replace(self.law, shape=shape).quantile(Chance(_ENDED, _LASTING))
        return np.broadcast_to(times, (len(self.load), len(_ENDED)))

    def _law_of(self, designs: Array) -> Law:
        return replace(self.law, shape=self.shapes[designs, 0])

    def _integrals(
        self, logarithm: Callable[..., Array], turns: Array, last: Array, designs: Array
    ) -> Array:
        """From 0 to `last`, over the logarithm of time, in which every integrand is smooth."""
        shortest = np.minimum(self._quantiles[:, 1:2], 1 / (self.units * self.load))
        early = shortest * np.exp(_EARLY)
        times = np.hstack([early, turns, _LIVES / self.load, last]).clip(early[:, :1], last)
        edges = np.log(times[designs].clip(0)).clip(-_LOG_RANGE, _LOG_RANGE)

        def integrand(rows: Array, log_time: Array) -> Array:
            k, time = designs[rows], np.exp(log_time)
            lives = np.clip(self.load[k, 0] * time, 1e-300, 1e300)
            return np.exp(logarithm(k, time, lives) + log_time)

        return integrate(integrand, edges, self.units, _COMPLAINT)


def _thinned(row: Array) -> Iterator[tuple[int, Array]]:
    """Each number working at the start of a repair, from the most to 1, with its mean times."""
    for working in range(row.shape[1] - 1, 0, -1):
        yield working, row
        left = np.arange(working)
        row = (row[:, :-1] * (working - left) + row[:, 1:] * (left + 1)) / working
