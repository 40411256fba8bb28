"""What the long-run outputs of a process rest on, and how a chain's steady state gives it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.maths import Array, Chance, NotAlgebraic, Value

from .chain import Chain
from .stationary import stationary_weights
from .transient import transient_solution


def total(rows: Array) -> Value:
    """The sum over states: an entry for each design, or one value if all designs share it."""
    sums = rows.sum(axis=0)
    value = sums[0] if len(sums) == 1 else sums
    return np.float64(value) if isinstance(value, int | float) else value


def share_of(weights: Array, states: Array) -> Chance:
    return Chance.from_odds(total(weights[states]), total(weights[~states]))


def chance_of_up(chain: Chain, initial: Array, time: Value) -> Chance:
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


class LongRun(ABC):
    """The time up, the time down and the number of breaks, in one long stretch of any length."""

    @property
    @abstractmethod
    def up(self) -> Value: ...

    @property
    @abstractmethod
    def down(self) -> Value: ...

    @property
    @abstractmethod
    def breaks(self) -> Value: ...

    @abstractmethod
    def outlasts(self, limit: Value) -> Chance:
        """That a break lasts longer than this."""

    @property
    def whole(self) -> Value:
        return self.up + self.down

    @property
    def ends_down(self) -> Value:
        """Whether it may end among down states that it never leaves, and so have no more breaks."""
        return np.False_


@dataclass
class SteadyState(LongRun):
    chain: Chain

    @cached_property
    def weights(self) -> Array:
        return stationary_weights(self.chain)

    @cached_property
    def up(self) -> Value:
        return total(self.weights[self.chain.up])

    @cached_property
    def down(self) -> Value:
        return total(self.weights[~self.chain.up])

    @cached_property
    def breaks(self) -> Value:
        """As many end as begin."""
        ending = self.chain.crossing(~self.chain.up)
        flux = sum((total(self.weights[f.sources] * f.rates) for f in ending), np.float64(0))
        return self.chain.per_second(flux)

    def outlasts(self, limit: Value) -> Chance:
        down = ~self.chain.up
        entries = np.zeros_like(self.weights)
        for flow in self.chain.crossing(self.chain.up):
            np.add.at(entries, flow.targets, self.weights[flow.sources] * flow.rates)
        initial = np.vstack([entries[down], 0 * entries[:1]])
        return chance_of_up(self.chain.confined(down), initial, limit)

    @cached_property
    def ends_down(self) -> Value:
        chain = self.chain
        if chain.symbolic:
            if _may_end_down(chain.possible(), 0):
                raise NotAlgebraic("a chain that may end down for good")
            return np.False_
        ends = np.atleast_1d(self.up == 0)
        passing = np.flatnonzero((self.weights[0] == 0) & ~ends)  # it never returns to its start
        if len(passing):
            moves = np.vstack([flow.rates > np.zeros(len(ends)) for flow in chain.flows])
            _, first, alike = np.unique(
                moves[:, passing], axis=1, return_index=True, return_inverse=True
            )
            ends[passing] = np.array([_may_end_down(chain, k) for k in passing[first]])[alike]
        return ends if len(ends) > 1 else ends[0]
