"""The base of the kinds that build a Markov chain, in continuous time (a CTMC) or in steps, and
the outputs that they all have: steady-state availability, failure frequency, MTBF and MTTF."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from synth.expressions import RATE, TIME, YEAR
from synth.maths import Array, Chance, Value

from ..inputs import Amount
from ..model import Model, output, probability
from ..pictures import ChainPicture
from ..simulation import Simulator
from .chain import Chain, Flow
from .long_run import LongRun, SteadyState, chance_of_up, total
from .simulators import random_walk
from .stationary import elimination_effort, sparse_effort, stationary_weights

_MOST_DRAWN = 16
_MOST_COUNTED = 600  # states, beyond which the effort over time is taken to grow no more
_OF_BREAKS = (
    "break_rate",
    "mean_up_time",
    "mean_break_time",
    "mean_time_between_failures",
    "break_exceedance",
)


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

    def simulator(self) -> Simulator | None:
        return partial(random_walk, self.chain)

    def effort(self) -> float:
        size = min(self.chain.size, _MOST_COUNTED)
        over_time = self.mission_time is not None or self.break_limit is not None
        steady = min(elimination_effort(self.chain), sparse_effort(self.chain))
        return 0.1 + steady + over_time * size**2 * (0.2 + size / 300)

    def state_names(self) -> list[str]:
        """For the report's diagram."""
        return [f"state {number}" for number in range(self.chain.size)]

    def picture(self) -> ChainPicture | None:
        if self.chain.size > _MOST_DRAWN:
            return None
        rates = np.nan_to_num(self.chain.matrix()[:, :, 0], posinf=0)
        moves = [(int(i), int(j), float(rates[i, j])) for i, j in np.argwhere(rates)]
        return ChainPicture(
            self.state_names(), self.chain.up.tolist(), moves, self.chain.step is not None
        )

    @cached_property
    def _steady_state(self) -> SteadyState:
        return SteadyState(self.chain)

    @cached_property
    def long_run(self) -> LongRun:
        """A kind whose times are not all exponential gives its own."""
        return self._steady_state

    @property
    def weights(self) -> Array:
        return self._steady_state.weights

    def _while_repaired(self, value: Value) -> Value:
        ends_down = self.long_run.ends_down
        return np.where(ends_down, np.nan, value)[()] if ends_down.any() else value

    def why_undefined(self, name: str) -> str:
        if name in _OF_BREAKS and self.long_run.ends_down:
            return (
                "the chain may end down for good, and then has no more breaks; "
                "use mean_time_to_first_failure or mission_reliability, or add a repair"
            )
        if name in _OF_BREAKS and self.long_run.breaks == 0:
            return "the chain has no breaks in the long run; limit its unavailability instead"
        return ""

    @probability(complement="unavailability")
    def availability(self) -> Chance:
        """long-run share of time in an up state"""
        return Chance.from_odds(self.long_run.up, self.long_run.down)

    @probability()
    def unavailability(self) -> Chance:
        """long-run share of time in a down state, summed directly"""
        return ~self.availability

    @output(RATE, units=("/year",))
    def break_rate(self) -> Value:
        """how often a break begins"""
        return self._while_repaired(self.long_run.breaks / self.long_run.whole)

    @output(TIME)
    def mean_up_time(self) -> Value:
        """mean time from the end of one break to the start of the next"""
        return self._while_repaired(self.long_run.up / self.long_run.breaks)

    @output(TIME)
    def mean_break_time(self) -> Value:
        """mean length of a break"""
        return self._while_repaired(self.long_run.down / self.long_run.breaks)

    @output(TIME)
    def mean_time_between_failures(self) -> Value:
        """mean time from the start of one break to the start of the next"""
        return self._while_repaired(self.long_run.whole / self.long_run.breaks)

    @output(TIME)
    def mean_time_to_first_failure(self) -> Value:
        """mean time from the start state to the first break"""
        if not self.chain.up[0]:
            return np.float64(0)
        # Restart at rate 1 after each failure: up time is then to down time as this mean is to 1.
        mission = self.chain.confined(self.chain.up)
        weights = stationary_weights(mission.with_flow(Flow.of(mission.size - 1, 0, 1.0)))
        return total(weights[:-1]) / self.chain.per_second(total(weights[-1:]))

    @output(TIME)
    def downtime_per_year(self) -> Value:
        """unavailability times 8,760 h"""
        return self.unavailability.yes * YEAR

    @probability(needs="break_limit")
    def break_exceedance(self) -> Chance:
        """probability that a break lasts longer than break_limit"""
        lasts = self.long_run.outlasts(self.break_limit)
        return Chance(self._while_repaired(lasts.yes), self._while_repaired(lasts.no))

    @probability(needs="mission_time", complement="mission unreliability")
    def mission_reliability(self) -> Chance:
        """probability of no break from the start state until mission_time"""
        if not self.chain.up[0]:
            return Chance.of(np.float64(0))
        return self.up_at_mission_time(unbroken=True)

    @probability(needs="mission_time")
    def mission_unreliability(self) -> Chance:
        """probability of some break from the start state until mission_time"""
        return ~self.mission_reliability

    @probability(needs="mission_time")
    def point_availability(self) -> Chance:
        """probability of being up at mission_time"""
        return self.up_at_mission_time(unbroken=False)

    def up_at_mission_time(self, *, unbroken: bool) -> Chance:
        chain = self.chain.confined(self.chain.up) if unbroken else self.chain
        return chance_of_up(chain, np.eye(chain.size, 1), self.mission_time)
