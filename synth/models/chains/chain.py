"""A Markov chain's generator matrix, as flows whose rates may differ from design to design."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import ArrayLike

from synth.maths import Array, Chance, Value, is_symbolic

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True)
class Flow:
    """Transitions of one sort. No state is the source of two of them."""

    sources: Array
    targets: Array
    rates: Array  # a row for each transition and a column for each design, or one for all
    complement: Value = None  # of a probability per step, with its own digits

    @staticmethod
    def of(sources: ArrayLike, targets: ArrayLike, rate: Value, times: Any = 1.0) -> Flow:
        """`times` multiplies the rate, and is a number or has a row for each transition."""
        sources, targets = np.atleast_1d(sources), np.atleast_1d(targets)
        row = np.array(rate, dtype=object if is_symbolic(rate) else float, ndmin=2, copy=None)
        return Flow(sources, targets, row * (np.ones((len(sources), 1)) * times))

    @staticmethod
    def per_step(sources: ArrayLike, targets: ArrayLike, chance: Chance) -> Flow:
        return replace(Flow.of(sources, targets, chance.yes), complement=chance.no)

    def only(self, kept: Array) -> Flow:
        return Flow(self.sources[kept], self.targets[kept], self.rates[kept], self.complement)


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

    def per_second(self, rate: Value) -> Value:
        return rate if self.step is None else rate / self.step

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

    def sparse(self, design: int) -> csr_array:
        """One design's rates as [source, target], with no diagonal and no stored zero."""
        from scipy.sparse import csr_array

        flows, shape = self.flows, (self.size, self.size)
        if not flows:
            return csr_array(shape)
        rates = np.concatenate([f.rates[:, min(design, f.rates.shape[1] - 1)] for f in flows])
        sources = np.concatenate([flow.sources for flow in flows])
        targets = np.concatenate([flow.targets for flow in flows])
        kept = (rates != 0) & (sources != targets)
        return csr_array((rates[kept], (sources[kept], targets[kept])), shape=shape)

    def stays(self) -> Array:
        """[state, design]: the chance of no move in a step. It is taken from the complement of the
        likeliest move, and so keeps its digits when that is nearly certain."""
        likeliest, others = np.zeros((2, self.size, self.designs))
        complement = np.ones_like(others)
        for flow in self.flows:
            at, own = flow.sources, 1 - flow.rates if flow.complement is None else flow.complement
            complement[at] = np.where(flow.rates > likeliest[at], own, complement[at])
            others[at] += np.minimum(flow.rates, likeliest[at])
            likeliest[at] = np.maximum(flow.rates, likeliest[at])
        return np.asarray(np.maximum(complement - others, 0))

    def crossing(self, inside: Array) -> list[Flow]:
        """The transitions that leave a set of states."""
        flows = [flow.only(inside[flow.sources] & ~inside[flow.targets]) for flow in self.flows]
        return [flow for flow in flows if len(flow.sources)]

    def confined(self, inside: Array) -> Chain:
        """The states `inside`, all called up, and one last state that absorbs all who leave."""
        count = int(inside.sum())
        number = np.where(inside, np.cumsum(inside) - 1, count)
        kept = [flow.only(inside[flow.sources]) for flow in self.flows]
        flows = [replace(f, sources=number[f.sources], targets=number[f.targets]) for f in kept]
        return Chain(np.arange(count + 1) < count, flows, self.step)

    def possible(self) -> Chain:
        """With a rate of 1 for each that is not the number 0."""
        rates = ([[is_symbolic(r) or r != 0] for r in flow.rates[:, 0]] for flow in self.flows)
        flows = zip(self.flows, rates, strict=True)
        return Chain(self.up, [Flow(f.sources, f.targets, np.array(r, float)) for f, r in flows])

    def with_flow(self, flow: Flow) -> Chain:
        return Chain(self.up, [*self.flows, flow], self.step)
