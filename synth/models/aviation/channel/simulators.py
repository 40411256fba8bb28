"""Channels of parallel subsystems."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.maths import Array

from ...simulation import Process, Tallies, observe
from ...upkeep import law_of

_INSTANT = 1e-300  # the least that is left of a repair which has not ended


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
    count = _count(given)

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


def timed_repairs(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    """The state holds the time that each repair still takes: 0 for a subsystem that works, and
    infinity for one that waits. A crew finishes the repair that it has begun."""
    count = _count(given)
    written = given.repair_law if isinstance(given.repair_law, list) else [given.repair_law]
    laws = list(map(law_of, written * (count // len(written)), np.broadcast_to(given.mttr, count)))

    def jump(left: Array) -> tuple[Array, Array]:
        rows = np.arange(len(left))
        clocks = np.where(left > 0, left, draws.exponential(size=left.shape) * given.mtbf)
        first, stay = clocks.argmin(axis=1), clocks.min(axis=1)
        following = np.where(left > 0, np.maximum(left - stay[:, None], _INSTANT), 0)
        following[rows, first] = np.where(left[rows, first] > 0, 0, np.inf)
        waiting = following == np.inf
        starts = waiting.any(axis=1) & (((following > 0) & ~waiting).sum(axis=1) < given.crews)
        taken = np.where(starts, waiting.argmax(axis=1), -1)
        for k in np.unique(taken[starts]):
            repairs = laws[k].draw(draws, int(np.sum(taken == k)))
            following[taken == k, k] = np.maximum(repairs, _INSTANT)
        return stay, following

    process = Process(np.zeros(count), jump, lambda left: (left == 0).sum(axis=1) >= given.needed)
    return observe(process, max(4 * size // max(count, 4), 1), given.break_limit, None)


def _count(given: Any) -> int:
    return given.units or max(map(np.size, (given.mtbf, given.mttr, given.repair_law)))
