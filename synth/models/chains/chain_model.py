"""The base of the kinds that build a Markov chain, in continuous time (a CTMC) or in steps, and
the outputs that they all have: steady-state availability, failure frequency, MTBF and MTTF."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from synth.expressions import RATE, TIME, YEAR
from synth.maths import Array, Chance, NotAlgebraic, Value

from ..inputs import Amount
from ..model import Model, output, probability
from ..pictures import ChainPicture
from ..simulation import Simulator
from .chain import Chain, Flow
from .simulators import random_walk
from .stationary import elimination_effort, sparse_effort, stationary_weights
from .transient import transient_solution

_MOST_DRAWN = 16
_MOST_COUNTED = 600  # states, beyond which the effort over time is taken to grow no more
_OF_BREAKS = (
    "break_rate",
    "mean_up_time",
    "mean_break_time",
    "mean_time_between_failures",
    "break_exceedance",
)


def total(rows: Array) -> Value:
    """The sum over states: an entry for each design, or one value if all designs share it."""
    sums = rows.sum(axis=0)
    value = sums[0] if len(sums) == 1 else sums
    return np.float64(value) if isinstance(value, int | float) else value


def share_of(weights: Array, states: Array) -> Chance:
    return Chance.from_odds(total(weights[states]), total(weights[~states]))


def _chance_of_up(chain: Chain, initial: Array, time: Value) -> Chance:
    return share_of(
        transient_solution(chain, initial, time, chain.up.astype(int)), np.array([False, True])
    )


def _may_end_down(chain: Chain, design: int) -> bool:
    """Whether the start leads to a state that leads to no up state."""
    from scipy.sparse.csgraph import dijkstra

    moves = chain.sparse(design)
    reached = dijkstra(moves, indices=0, unweighted=True) < np.inf
    back = dijkstra(moves.T, indices=np.flatnonzero(chain.up), unweighted=True, min_only=True)
    return bool(np.any(reached & (back == np.inf)))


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
    def weights(self) -> Array:
        return stationary_weights(self.chain)

    @cached_property
    def _up(self) -> Value:
        return total(self.weights[self.chain.up])

    @cached_property
    def _down(self) -> Value:
        return total(self.weights[~self.chain.up])

    @cached_property
    def _breaks(self) -> Value:
        """Breaks a second, on the scale of the weights. As many end as begin."""
        ending = self.chain.crossing(~self.chain.up)
        flux = sum((total(self.weights[f.sources] * f.rates) for f in ending), np.float64(0))
        return self._per_second(flux)

    @cached_property
    def _ends_down(self) -> Value:
        """Whether it may end among down states that it never leaves, and so have no more breaks."""
        chain = self.chain
        if chain.symbolic:
            if _may_end_down(chain.possible(), 0):
                raise NotAlgebraic("a chain that may end down for good")
            return np.False_
        ends = np.atleast_1d(self._up == 0)
        passing = np.flatnonzero((self.weights[0] == 0) & ~ends)  # it never returns to its start
        if len(passing):
            moves = np.vstack([flow.rates > np.zeros(len(ends)) for flow in chain.flows])
            _, first, alike = np.unique(
                moves[:, passing], axis=1, return_index=True, return_inverse=True
            )
            ends[passing] = np.array([_may_end_down(chain, k) for k in passing[first]])[alike]
        return ends if len(ends) > 1 else ends[0]

    def _while_repaired(self, value: Value) -> Value:
        ends_down = self._ends_down
        return np.where(ends_down, np.nan, value)[()] if ends_down.any() else value

    def why_undefined(self, name: str) -> str:
        if name in _OF_BREAKS and self._ends_down:
            return (
                "the chain may end down for good, and then has no more breaks; "
                "use mean_time_to_first_failure or mission_reliability, or add a repair"
            )
        if name in _OF_BREAKS and self._breaks == 0:
            return "the chain has no breaks in the long run; limit its unavailability instead"
        return ""

    def _per_second(self, rate: Value) -> Value:
        return rate if self.chain.step is None else rate / self.chain.step

    @probability(complement="unavailability")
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
        return self._while_repaired(self._breaks / (self._up + self._down))

    @output(TIME)
    def mean_up_time(self) -> Value:
        """mean time from the end of one break to the start of the next"""
        return self._while_repaired(self._up / self._breaks)

    @output(TIME)
    def mean_break_time(self) -> Value:
        """mean length of a break"""
        return self._while_repaired(self._down / self._breaks)

    @output(TIME)
    def mean_time_between_failures(self) -> Value:
        """mean time from the start of one break to the start of the next"""
        return self._while_repaired((self._up + self._down) / self._breaks)

    @output(TIME)
    def mean_time_to_first_failure(self) -> Value:
        """mean time from the start state to the first break"""
        if not self.chain.up[0]:
            return np.float64(0)
        # Restart at rate 1 after each failure: up time is then to down time as this mean is to 1.
        mission = self.chain.confined(self.chain.up)
        weights = stationary_weights(mission.with_flow(Flow.of(mission.size - 1, 0, 1.0)))
        return total(weights[:-1]) / self._per_second(total(weights[-1:]))

    @output(TIME)
    def downtime_per_year(self) -> Value:
        """unavailability times 8,760 h"""
        return self.unavailability.yes * YEAR

    @probability(needs="break_limit")
    def break_exceedance(self) -> Chance:
        """probability that a break lasts longer than break_limit"""
        down = ~self.chain.up
        entries = np.zeros_like(self.weights)
        for flow in self.chain.crossing(self.chain.up):
            np.add.at(entries, flow.targets, self.weights[flow.sources] * flow.rates)
        initial = np.vstack([entries[down], 0 * entries[:1]])
        lasting = self.chain.confined(down)
        lasts = _chance_of_up(lasting, initial, self.break_limit)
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
        return _chance_of_up(chain, np.eye(chain.size, 1), self.mission_time)
