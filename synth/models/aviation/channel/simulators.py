"""Channels of parallel subsystems."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.maths import Array

from ...simulation import Process, Tallies, observe


def stepped(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    """The state is the number of failed subsystems. Steps in which nothing happens are skipped."""
    failing = np.append(given.failure_probabilities, 0.0)

    def jump(states: Array) -> tuple[Array, Array]:
        rises = failing[states[:, 0]]
        moves = rises + given.repair_probability * (states[:, 0] > 0)
        idle = np.floor(draws.exponential(size=len(states)) / -np.log1p(-np.minimum(moves, 1)))
        rose = draws.random(len(states)) * moves < rises
        return np.abs(idle + 1) * given.step, states + np.where(rose, 1, -1)[:, None] * (moves > 0)[
            :, None
        ]

    process = Process(np.zeros(1, dtype=int), jump, lambda states: states[:, 0] < len(failing) - 1)
    return observe(process, size, given.break_limit, given.mission_time)


def redundant(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    """The state says which subsystems have failed. Each has its own clock, and the first wins."""
    count = given.units or max(np.size(given.mtbf), np.size(given.mttr))

    def jump(failed: Array) -> tuple[Array, Array]:
        waiting = failed & (failed.cumsum(axis=1) > given.crews)
        means = np.where(waiting, np.inf, np.where(failed, given.mttr, given.mtbf))
        clocks = draws.exponential(size=failed.shape) * means
        shock = draws.exponential(size=len(failed)) / np.float64(given.common_cause_rate)
        first = clocks.min(axis=1)
        following = failed ^ (clocks == first[:, None])
        return np.minimum(first, shock), following | (shock < first)[:, None]

    process = Process(
        np.zeros(count, dtype=bool), jump, lambda failed: (~failed).sum(axis=1) >= given.needed
    )
    return observe(
        process, max(4 * size // max(count, 4), 1), given.break_limit, given.mission_time
    )
