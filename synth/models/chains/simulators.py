"""Any chain, walked along its own transitions: this checks the solver, not the modelling."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.maths import Array

from ..simulation import Process, Tallies, observe
from .chain import Chain


def random_walk(chain: Chain, given: Any, draws: np.random.Generator, size: int) -> Tallies:
    moves = ((flow.sources, flow.targets, flow.rates[:, 0]) for flow in chain.flows)
    sources, targets, rates = (np.concatenate(parts) for parts in zip(*moves, strict=True))
    order = np.argsort(sources, kind="stable")
    leaving = np.bincount(sources, rates, chain.size)
    # Each state's transitions divide a stretch of length 1 among them.
    ends, targets = np.cumsum(np.nan_to_num(rates / leaving[sources])[order]), targets[order]
    before = np.append(0, np.cumsum(leaving > 0))

    def jump(states: Array) -> tuple[Array, Array]:
        rate, clock = leaving[states[:, 0]], draws.exponential(size=len(states))
        stay = (
            clock / rate
            if chain.step is None
            else np.abs(np.floor(clock / -np.log1p(-np.minimum(rate, 1))) + 1) * chain.step
        )
        taken = np.searchsorted(ends, before[states[:, 0]] + draws.random(len(states))).clip(
            max=len(ends) - 1
        )
        return stay, np.where(rate > 0, targets[taken], states[:, 0])[:, None]

    process = Process(np.zeros(1, dtype=int), jump, lambda states: chain.up[states[:, 0]])
    return observe(process, size, given.break_limit, given.mission_time)
