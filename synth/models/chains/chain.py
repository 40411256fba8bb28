"""A Markov chain whose rates may differ from design to design."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import ArrayLike

from synth.maths import Array, Value, is_symbolic


@dataclass(frozen=True)
class Flow:
    """Transitions of one sort. No state is the source of two of them."""

    sources: Array
    targets: Array
    rates: Array  # a row for each transition and a column for each design, or one for all

    @staticmethod
    def of(sources: ArrayLike, targets: ArrayLike, rate: Value, times: Any = 1.0) -> Flow:
        """`times` multiplies the rate, and is a number or has a row for each transition."""
        sources, targets = np.atleast_1d(sources), np.atleast_1d(targets)
        row = np.array(rate, dtype=object if is_symbolic(rate) else float, ndmin=2, copy=None)
        return Flow(sources, targets, row * (np.ones((len(sources), 1)) * times))

    def only(self, kept: Array) -> Flow:
        return Flow(self.sources[kept], self.targets[kept], self.rates[kept])


@dataclass(frozen=True)
class Chain:
    """State 0 is the start. With a `step`, the rates are probabilities per step."""

    up: Array
    flows: list[Flow]
    step: Value = None

    @property
    def size(self) -> int:
        return len(self.up)

    @cached_property
    def designs(self) -> int:
        return max((flow.rates.shape[1] for flow in self.flows), default=1)

    @cached_property
    def symbolic(self) -> bool:
        return any(flow.rates.dtype == object for flow in self.flows)

    @cached_property
    def band(self) -> tuple[int, int]:
        """The longest jump to a later state, and to an earlier one."""
        jumps = [flow.targets - flow.sources for flow in self.flows]
        return max((int(j.max(initial=0)) for j in jumps), default=0), max(
            (-int(j.min(initial=0)) for j in jumps), default=0
        )

    def matrix(self, *, banded: bool = False) -> Array:
        """The rates as [source, target, design]. The diagonal means nothing.

        If `banded`, only the band is stored, and entries outside it must not be touched.
        """
        size, sort = self.size, object if self.symbolic else float
        stride = sum(self.band)
        if banded and stride < size // 2:
            cells = np.zeros((size * (stride + 1), self.designs))
            rates = as_strided(
                cells, (size, size, self.designs), (stride * cells.strides[0], *cells.strides)
            )
        else:
            rates = np.zeros((size, size, self.designs), sort)
        for flow in self.flows:
            rates[flow.sources, flow.targets] += flow.rates
        return rates

    def crossing(self, inside: Array) -> list[Flow]:
        """The transitions that leave a set of states."""
        flows = [flow.only(inside[flow.sources] & ~inside[flow.targets]) for flow in self.flows]
        return [flow for flow in flows if len(flow.sources)]

    def confined(self, inside: Array) -> Chain:
        """The states `inside`, all called up, and one last state that absorbs all who leave."""
        count = int(inside.sum())
        number = np.where(inside, np.cumsum(inside) - 1, count)
        kept = [flow.only(inside[flow.sources]) for flow in self.flows]
        flows = [Flow(number[flow.sources], number[flow.targets], flow.rates) for flow in kept]
        return Chain(np.arange(count + 1) < count, flows, self.step)

    def with_flow(self, flow: Flow) -> Chain:
        return Chain(self.up, [*self.flows, flow], self.step)
