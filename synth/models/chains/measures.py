"""The outputs that every Markov chain has."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from synth.expressions import RATE, TIME, find_unit
from synth.maths import Array, Chance, Value

from ..inputs import Amount
from ..model import Model, output, probability
from .chain import Chain, Flow
from .steady import long_run_weights
from .transient import after

YEAR = float(find_unit("year").size)


def total(rows: Array) -> Value:
    """The sum over states: an entry for each design, or one value if all designs share it."""
    sums = rows.sum(axis=0)
    value = sums[0] if len(sums) == 1 else sums
    return np.float64(value) if isinstance(value, int | float) else value


class ChainModel(Model):
    """A kind that builds a chain, and so has these inputs and outputs."""

    break_limit = Amount(
        "a break length, for break_exceedance", TIME, default=None, origin="extension"
    )
    mission_time = Amount("a time from the start, for the mission outputs", TIME, default=None)

    def build(self) -> Chain:
        raise NotImplementedError

    @cached_property
    def chain(self) -> Chain:
        return self.build()

    def effort(self) -> float:
        size, band = self.chain.size, min(self.chain.band)
        over_time = self.mission_time is not None or self.break_limit is not None
        return float(size**2 * (0.005 + band / 2000 + over_time * (0.2 + size / 300)))

    @cached_property
    def _weights(self) -> Array:
        return long_run_weights(self.chain)

    @cached_property
    def _up(self) -> Value:
        return total(self._weights[self.chain.up])

    @cached_property
    def _down(self) -> Value:
        return total(self._weights[~self.chain.up])

    @cached_property
    def _breaks(self) -> Value:
        """Breaks a second, on the scale of the weights. As many end as begin."""
        ending = self.chain.crossing(~self.chain.up)
        flux = sum((total(self._weights[f.sources] * f.rates) for f in ending), np.float64(0))
        return self._per_second(flux)

    def _per_second(self, rate: Value) -> Value:
        return rate if self.chain.step is None else rate / self.chain.step

    @probability()
    def availability(self) -> Chance:
        """long-run share of time in an up state"""
        return Chance.from_odds(self._up, self._down)

    @probability()
    def unavailability(self) -> Chance:
        """long-run share of time in a down state, summed directly"""
        return ~self.availability

    @output(RATE, units=("/year",))
    def break_rate(self) -> Value:
        """how often a break begins"""
        return self._breaks / (self._up + self._down)

    @output(TIME)
    def mean_up_time(self) -> Value:
        """mean time from the end of one break to the start of the next"""
        return self._up / self._breaks

    @output(TIME)
    def mean_break_time(self) -> Value:
        """mean length of a break"""
        return self._down / self._breaks

    @output(TIME)
    def mean_time_between_failures(self) -> Value:
        """mean time from the start of one break to the start of the next"""
        return (self._up + self._down) / self._breaks

    @output(TIME)
    def mean_time_to_first_failure(self) -> Value:
        """mean time from the start state to the first break"""
        if not self.chain.up[0]:
            return np.float64(0)
        # Restart at rate 1 after each failure: up time is then to down time as this mean is to 1.
        mission = self.chain.confined(self.chain.up)
        weights = long_run_weights(mission.with_flow(Flow.of(mission.size - 1, 0, 1.0)))
        return total(weights[:-1]) / self._per_second(total(weights[-1:]))

    @output(TIME)
    def downtime_per_year(self) -> Value:
        """unavailability times 8,760 h"""
        return self.unavailability.yes * YEAR

    @probability(needs="break_limit")
    def break_exceedance(self) -> Chance:
        """probability that a break lasts longer than break_limit"""
        down = ~self.chain.up
        entries = np.zeros_like(self._weights)
        for flow in self.chain.crossing(self.chain.up):
            np.add.at(entries, flow.targets, self._weights[flow.sources] * flow.rates)
        initial = np.vstack([entries[down], 0 * entries[:1]])
        return self._up_after(self.chain.confined(down), self.break_limit, initial)

    @probability(needs="mission_time")
    def mission_reliability(self) -> Chance:
        """probability of no break from the start state until mission_time"""
        if not self.chain.up[0]:
            return Chance.of(np.float64(0))
        return self._up_after(self.chain.confined(self.chain.up), self.mission_time)

    @probability(needs="mission_time")
    def mission_unreliability(self) -> Chance:
        """probability of some break from the start state until mission_time"""
        return ~self.mission_reliability

    @probability(needs="mission_time")
    def point_availability(self) -> Chance:
        """probability of being up at mission_time"""
        return self._up_after(self.chain, self.mission_time)

    def _up_after(self, chain: Chain, time: Value, initial: Array | None = None) -> Chance:
        final = after(chain, np.eye(chain.size, 1) if initial is None else initial, time)
        return Chance.from_odds(total(final[chain.up]), total(final[~chain.up]))
